//! Gap costs by length, and the straight lines beneath them that the pair programs use.

use super::units::Units;

/// The longest gap of each chord of a concave cost; a last chord takes the rest.
const CHORD_ENDS: [usize; 2] = [4, 20];

/// The cost of a run of one sequence's letters against another sequence, in fine units.
pub(crate) struct GapTable {
    /// By length. Where cost depends on position, the least over all positions.
    pub cost: Vec<i64>,
    /// From this length on each further letter costs the same, so longer runs need not be told apart.
    pub steady_from: usize,
    /// Running sums of how much dearer than the letter at each length a later one can be.
    rises: Vec<i64>,
    /// The same for how much cheaper.
    falls: Vec<i64>,
}

/// `open + extend * length`, in fine units.
#[derive(Clone, Copy, PartialEq)]
struct Line {
    open: i64,
    extend: i64,
}

impl GapTable {
    pub(crate) fn new(cost: Vec<i64>) -> Self {
        let steps: Vec<i64> = cost.windows(2).map(|pair| pair[1] - pair[0]).collect();
        let steady_from =
            steps.iter().rposition(|step| Some(step) != steps.last()).map_or(0, |last| last + 1);
        let running_excess = |sign: i64| {
            let mut extreme = i64::MIN;
            let mut sums = vec![0; cost.len()];
            for (length, step) in steps.iter().enumerate().rev() {
                extreme = extreme.max(sign * step);
                sums[length + 1] = extreme - sign * step;
            }
            (1..sums.len()).for_each(|length| sums[length] += sums[length - 1]);
            sums
        };
        Self { steady_from, rises: running_excess(1), falls: running_excess(-1), cost }
    }

    /// The most that prolonging a run of `own` letters can cost more than prolonging one of `other`.
    #[inline]
    pub(crate) fn handicap(&self, own: usize, other: usize) -> i64 {
        if own > other {
            self.rises[own] - self.rises[other]
        } else {
            self.falls[other] - self.falls[own]
        }
    }

    fn longest(&self) -> usize {
        self.cost.len() - 1
    }

    /// The line through the cost of `first` that is steepest without passing a cost up to `last`,
    /// lowered if need be so that neither opening nor extending is a gain.
    fn line_below(&self, first: usize, last: usize) -> Line {
        if first > last {
            return Line { open: 0, extend: 0 };
        }
        let chords = (first + 1..=last)
            .map(|length| (self.cost[length] - self.cost[first]) / (length - first) as i64);
        let rays = (first..=last).map(|length| self.cost[length] / length as i64);
        let extend = chords.chain(rays).min().unwrap_or(0).max(0);
        let open = (first..=last)
            .map(|length| self.cost[length] - extend * length as i64)
            .min()
            .unwrap_or(0);
        Line { open, extend }
    }

    fn single_line(&self) -> Line {
        self.line_below(1, self.longest())
    }

    /// Lines of which, at every length, at least one is no dearer than the cost.
    fn lines(&self) -> Vec<Line> {
        let single = self.single_line();
        let mut lines = Vec::new();
        let mut first = 1;
        for last in
            CHORD_ENDS.into_iter().filter(|&end| end < self.longest()).chain([self.longest()])
        {
            lines.push(self.line_below(first, last));
            first = last + 1;
        }
        // Paths take the cheapest line, so chords help only if none dips below the single line.
        let excess = |length: usize| {
            let at = |line: &Line| line.open + line.extend * length as i64;
            lines.iter().map(at).min().unwrap_or(0) - at(&single)
        };
        let noticeable = (single.open + single.extend) / 100;
        let lengths = || 1..=self.longest();
        let helps = lengths().any(|length| excess(length) > noticeable)
            && lengths().all(|length| excess(length) >= -noticeable);
        if helps { lines } else { vec![single] }
    }

    /// A bound on what one letter of a gap costs on any of its lines.
    pub(crate) fn dearest_line(&self) -> i64 {
        self.lines()
            .iter()
            .chain([&self.single_line()])
            .map(|line| line.open + line.extend)
            .max()
            .unwrap_or(0)
    }
}

/// Where in an alignment a gap layer can be used.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Place {
    Anywhere,
    BeforeFirstMatch,
    AfterLastMatch,
}

/// One way to pay for the letters between two matches, in coarse units.
#[derive(Clone, Copy, Debug)]
pub(crate) struct GapLayer {
    pub open: i32,
    /// The cost of a letter of the row sequence, if the layer takes those.
    pub down: Option<i32>,
    /// The same for the column sequence.
    pub across: Option<i32>,
    pub place: Place,
}

impl GapLayer {
    /// Whether a path that travels this way may enter the layer after a match.
    #[inline(always)]
    pub(crate) fn follows_match(&self, forward: bool) -> bool {
        self.place != if forward { Place::BeforeFirstMatch } else { Place::AfterLastMatch }
    }

    /// The same layers if they are those of an affine cost, in a form that the compiler can unroll.
    #[inline(always)]
    pub(crate) fn affine(layers: &[Self]) -> Option<[Self; 3]> {
        use Place::Anywhere as Any;
        match *layers {
            [
                both @ Self { down: Some(_), across: Some(_), place: Any, .. },
                down @ Self { down: Some(_), across: None, place: Any, .. },
                across @ Self { down: None, across: Some(_), place: Any, .. },
            ] => Some([both, down, across]),
            _ => None,
        }
    }

    /// The layers with rows and columns exchanged, in the usual order.
    pub(crate) fn transposed(layers: &[Self]) -> Vec<Self> {
        let turn = |layer: &Self| Self { down: layer.across, across: layer.down, ..*layer };
        let mut layers: Vec<Self> = layers.iter().map(turn).collect();
        layers.sort_by_key(|layer| (layer.place != Place::Anywhere, layer.down.is_none()));
        layers
    }
}

/// Layers of which, for any two runs between matches, at least one is no dearer than their cost.
pub(crate) fn gap_layers(
    [rows, columns]: [&GapTable; 2],
    free_ends: bool,
    units: Units,
) -> Vec<GapLayer> {
    let layer = |down: Option<Line>, across: Option<Line>| GapLayer {
        open: units.coarse_below([down, across].iter().flatten().map(|line| line.open).sum()),
        down: down.map(|line| units.coarse_below(line.extend)),
        across: across.map(|line| units.coarse_below(line.extend)),
        place: Place::Anywhere,
    };
    let mut layers = vec![layer(Some(rows.single_line()), Some(columns.single_line()))];
    if layers[0].open > 0 {
        layers.extend(rows.lines().into_iter().map(|line| layer(Some(line), None)));
        layers.extend(columns.lines().into_iter().map(|line| layer(None, Some(line))));
    }
    if free_ends {
        let free = |place| GapLayer { open: 0, down: Some(0), across: Some(0), place };
        layers.extend([free(Place::BeforeFirstMatch), free(Place::AfterLastMatch)]);
    }
    layers
}
