//! An objective in whole numbers.

mod gaps;
mod units;

pub(crate) use gaps::{GapLayer, GapTable, Place};
use polytrace_alignment::{EndGaps, Error, Gap, Letter, Objective, Trace};
use rayon::prelude::*;
use units::Resolution;
pub(crate) use units::Units;

/// The coarse units that one arc may weigh. The rest of the range is left to the multipliers.
const ARC_RANGE: i32 = 1 << 14;
/// The coarse units that one pair's path may weigh.
const PATH_RANGE: i32 = 1 << 25;

/// The scores of one pair, or of all pairs if they score alike.
pub(crate) struct PairScores {
    /// By the classes of the first and the second letter.
    matches: Vec<i64>,
    second_classes: usize,
    /// At least 0.
    best_match: i64,
    /// For runs of the first sequence, and of the second.
    pub gaps: [GapTable; 2],
    pub layers: Vec<GapLayer>,
}

pub(crate) struct Problem<'a> {
    pub objective: &'a dyn Objective,
    pub lengths: &'a [usize],
    pub classes: Vec<Vec<u32>>,
    pub units: Units,
    pub free_ends: bool,
    pub positional_gaps: bool,
    /// The size of an ordinary arc's weight in coarse units, which the smoothing is measured by.
    pub typical_arc: i32,
    /// The largest size of a match score or gap cost, in points.
    largest_value: f64,
    scores: Vec<PairScores>,
}

/// The pairs (x, y) with x < y, in the order of [`pair_index`].
pub(crate) fn pairs(count: usize) -> impl Iterator<Item = (usize, usize)> + Clone {
    (0..count).flat_map(|y| (0..y).map(move |x| (x, y)))
}

#[inline]
pub(crate) fn pair_index(x: usize, y: usize) -> usize {
    let (low, high) = (x.min(y), x.max(y));
    high * (high - 1) / 2 + low
}

/// A pair's scores as the objective gives them.
struct RawScores {
    matches: Vec<f64>,
    second_classes: usize,
    gaps: [Vec<f64>; 2],
    resolution: Resolution,
}

/// A letter of each class that occurs in these sequences.
fn representatives(classes: &[Vec<u32>], sequences: std::ops::Range<usize>) -> Vec<Option<Letter>> {
    let mut found = Vec::new();
    for sequence in sequences {
        for (position, &class) in classes[sequence].iter().enumerate() {
            found.resize(found.len().max(class as usize + 1), None);
            found[class as usize] = Some(Letter::new(sequence, position));
        }
    }
    found
}

impl RawScores {
    fn new(
        objective: &dyn Objective,
        letters: [&[Option<Letter>]; 2],
        runs: [(usize, usize); 2],
    ) -> Self {
        let mut resolution = Resolution::default();
        let mut noted = |value: f64| {
            resolution.include(value);
            value
        };
        let mut matches = Vec::with_capacity(letters[0].len() * letters[1].len());
        for first in letters[0] {
            for second in letters[1] {
                matches.push(
                    first
                        .zip(*second)
                        .map_or(0.0, |(first, second)| noted(objective.match_score(first, second))),
                );
            }
        }
        let gaps = runs.map(|(sequence, against)| {
            let longest = objective.lengths()[sequence];
            let least = (1..=longest).map(|length| {
                let last_start =
                    if objective.gaps_depend_on_position() { longest - length } else { 0 };
                let costs = (0..=last_start).map(|start| {
                    objective.gap_cost(Gap::new(sequence, against, start..start + length))
                });
                costs.map(&mut noted).fold(f64::INFINITY, f64::min)
            });
            std::iter::once(0.0).chain(least).collect()
        });
        Self { matches, second_classes: letters[1].len(), gaps, resolution }
    }

    fn rounded(self, units: Units, positional_gaps: bool) -> PairScores {
        let gaps = self.gaps.map(|costs| {
            let straight = if positional_gaps { None } else { rounded_if_affine(&costs, units) };
            GapTable::new(
                straight.unwrap_or_else(|| costs.iter().map(|&cost| units.fine(cost)).collect()),
            )
        });
        let matches: Vec<i64> = self.matches.iter().map(|&score| units.fine(score)).collect();
        let best_match = matches.iter().copied().fold(0, i64::max);
        PairScores {
            matches,
            best_match,
            second_classes: self.second_classes,
            gaps,
            layers: Vec::new(),
        }
    }
}

/// Rounding each length on its own would hide that a cost is affine, and slow the search.
fn rounded_if_affine(costs: &[f64], units: Units) -> Option<Vec<i64>> {
    let longest =
        costs.len().checked_sub(1).filter(|&longest| longest > 2 && units.rounding_error() > 0)?;
    let extend = (costs[longest] - costs[1]) / (longest - 1) as f64;
    let on_line = |length: usize| {
        (costs[1] + extend * (length - 1) as f64 - costs[length]).abs() <= 1e-14 * costs[length]
    };
    let cost = |length: usize| {
        if length == 0 {
            0
        } else {
            units.fine(costs[1]) + units.fine(extend) * (length as i64 - 1)
        }
    };
    (extend >= 0.0 && (1..=longest).all(on_line)).then(|| (0..=longest).map(cost).collect())
}

impl<'a> Problem<'a> {
    /// Roughly the memory that [`new`](Self::new) takes.
    pub(crate) fn bytes_needed(objective: &dyn Objective) -> usize {
        let lengths = objective.lengths();
        let classes = |x: usize| {
            (0..lengths[x])
                .map(|at| objective.letter_class(Letter::new(x, at)) + 1)
                .max()
                .unwrap_or(0)
        };
        let (all_classes, letters) =
            ((0..lengths.len()).map(classes).sum::<usize>(), lengths.iter().sum::<usize>());
        if objective.is_uniform() {
            64 * letters
        } else {
            8 * all_classes * all_classes + 32 * letters * lengths.len()
        }
    }

    /// `objective` must have two sequences or more.
    pub(crate) fn new(objective: &'a dyn Objective) -> Result<Self, Error> {
        let lengths = objective.lengths();
        let count = lengths.len();
        let class_of = |x, at| objective.letter_class(Letter::new(x, at)) as u32;
        let classes: Vec<Vec<u32>> =
            (0..count).map(|x| (0..lengths[x]).map(|at| class_of(x, at)).collect()).collect();
        let longest = (0..count).max_by_key(|&x| lengths[x]).unwrap_or(0);
        let raw: Vec<RawScores> = if objective.is_uniform() {
            let letters = representatives(&classes, 0..count);
            vec![RawScores::new(objective, [&letters; 2], [(longest, (longest + 1) % count); 2])]
        } else {
            let letters: Vec<_> = (0..count).map(|x| representatives(&classes, x..x + 1)).collect();
            let pairs: Vec<_> = pairs(count).collect();
            pairs
                .par_iter()
                .map(|&(x, y)| {
                    RawScores::new(objective, [&letters[x], &letters[y]], [(x, y), (y, x)])
                })
                .collect()
        };
        let resolution =
            raw.iter().fold(Resolution::default(), |all, pair| all.merged(pair.resolution));
        let has_negative_gap =
            raw.iter().flat_map(|pair| pair.gaps.iter().flatten()).any(|&cost| cost < 0.0);
        if has_negative_gap || !resolution.largest.is_finite() {
            return Err(Error::new("scores must be finite, and gap costs must not be negative"));
        }
        let mut units = Units::new(resolution, terms(lengths));
        let positional_gaps = objective.gaps_depend_on_position();
        let mut scores: Vec<PairScores> =
            raw.into_iter().map(|raw| raw.rounded(units, positional_gaps)).collect();

        let largest_match =
            |pair: &PairScores| pair.matches.iter().map(|score| score.abs()).max().unwrap_or(0);
        let heaviest_arc = |pair: &PairScores| {
            pair.gaps.iter().map(GapTable::dearest_line).fold(largest_match(pair), i64::max)
        };
        let heaviest = scores.iter().map(heaviest_arc).max().unwrap_or(0);
        units.fit_coarse(heaviest, ARC_RANGE.min(PATH_RANGE / (2 * lengths[longest] as i32 + 1)));
        let free_ends = objective.end_gaps() == EndGaps::Free;
        for pair in &mut scores {
            pair.layers = gaps::gap_layers(pair.gaps.each_ref(), free_ends, units);
        }
        let mean_largest_match =
            scores.iter().map(|pair| largest_match(pair) / scores.len() as i64).sum();
        let typical_arc = units
            .coarse_above(if mean_largest_match > 0 { mean_largest_match } else { heaviest })
            .max(1);
        let largest_value = resolution.largest;
        Ok(Self {
            objective,
            lengths,
            classes,
            units,
            free_ends,
            positional_gaps,
            typical_arc,
            largest_value,
            scores,
        })
    }

    pub(crate) fn count(&self) -> usize {
        self.lengths.len()
    }

    /// A bound on the size of any score, in points.
    pub(crate) fn magnitude(&self) -> f64 {
        self.largest_value * terms(self.lengths) as f64
    }

    /// The most, in fine units, by which rounding moves the score of an alignment.
    pub(crate) fn rounding_error(&self) -> i64 {
        self.units.rounding_error() * terms(self.lengths) as i64
    }

    #[inline]
    pub(crate) fn scores(&self, pair: usize) -> &PairScores {
        &self.scores[pair.min(self.scores.len() - 1)]
    }

    /// The score of aligning letter `a` of `x` with letter `b` of `y`, where x < y.
    #[inline]
    pub(crate) fn match_score(&self, (x, y): (usize, usize), a: usize, b: usize) -> i64 {
        self.class_scores((x, y), self.classes[x][a])[self.classes[y][b] as usize]
    }

    /// The scores of one class of `x` against each class of `y`, where x < y.
    #[inline]
    pub(crate) fn class_scores(&self, (x, y): (usize, usize), class: u32) -> &[i64] {
        let scores = self.scores(pair_index(x, y));
        &scores.matches[class as usize * scores.second_classes..][..scores.second_classes]
    }

    #[inline]
    pub(crate) fn gap_table(&self, sequence: usize, against: usize) -> &GapTable {
        &self.scores(pair_index(sequence, against)).gaps[usize::from(sequence > against)]
    }

    /// What the `length` letters of `sequence` before `end` cost as a gap against `against`.
    #[inline]
    pub(crate) fn run_cost(
        &self,
        sequence: usize,
        against: usize,
        end: usize,
        length: usize,
    ) -> i64 {
        if length == 0 || (self.free_ends && (length == end || end == self.lengths[sequence])) {
            0
        } else if self.positional_gaps {
            self.units.fine(self.objective.gap_cost(Gap::new(sequence, against, end - length..end)))
        } else {
            self.gap_table(sequence, against).cost[length]
        }
    }

    pub(crate) fn pair_score(&self, trace: &Trace, (x, y): (usize, usize)) -> i64 {
        let runs = |from: (usize, usize), (a, b): (usize, usize)| {
            self.run_cost(x, y, a, a - from.0) + self.run_cost(y, x, b, b - from.1)
        };
        let (mut score, mut from) = (0, (0, 0));
        for (a, b) in trace.matches(x, y) {
            score += self.match_score((x, y), a, b) - runs(from, (a, b));
            from = (a + 1, b + 1);
        }
        score - runs(from, (self.lengths[x], self.lengths[y]))
    }

    pub(crate) fn score(&self, trace: &Trace) -> i64 {
        let with_earlier = |y: usize| (0..y).map(|x| self.pair_score(trace, (x, y))).sum::<i64>();
        (0..self.count()).into_par_iter().with_min_len(16).map(with_earlier).sum()
    }

    /// A bound that needs no dynamic program: every match is the best there is, and gaps are free.
    pub(crate) fn crude_bound(&self, (x, y): (usize, usize)) -> i64 {
        self.scores(pair_index(x, y)).best_match * self.lengths[x].min(self.lengths[y]) as i64
    }
}

/// A bound on the number of matches and gap letters in an alignment.
fn terms(lengths: &[usize]) -> usize {
    lengths.iter().sum::<usize>() * (lengths.len() - 1)
}
