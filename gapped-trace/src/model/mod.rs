//! The integer program of Althaus et al. (2002).
//!
//! An alignment is described by which letters are joined and where the gaps are, so any gap cost is
//! a linear function. All gaps of k sequences of n letters take about k²n²/2 variables, and the
//! edges as many; a reduction removes most. [`GappedTrace`] has an example.

mod for_engine;

use std::ops::Range;

use polytrace_alignment::{Error, Gap, Letter, MAX_SEQUENCE_LENGTH, Objective, Trace};
use polytrace_pipeline::EdgeLookups;
use polytrace_separation::graph::{Edge, Edges};
use polytrace_solver::{Program, Row, Sense, Variable};
use rustc_hash::FxHashMap;

/// What a variable stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Meaning {
    /// These two letters, the earlier sequence first, share a column. It is named like `x_a0_b1`.
    Edge(Letter, Letter),
    /// This gap occurs. It is named like `y_a0_2_b`: letters 0 to 2 of a, against b.
    Gap(Gap),
}

/// The variables at one letter against one other sequence.
#[derive(Clone, Default)]
pub(crate) struct Cover {
    pub edges: Vec<usize>,
    pub gaps: Vec<usize>,
}

/// A 0/1 variable for each edge and each gap. Its rows say that each letter, against each other
/// sequence, has one edge or lies in one gap, and that gaps do not touch. Its oracles are
/// `clique`, `lifted-mixed-cycle` and `transitivity`.
///
/// ```
/// use polytrace_alignment::{Alphabet, Scoring, formats};
/// use polytrace_anytime::Limits;
/// use polytrace_gapped_trace::GappedTrace;
/// use polytrace_solver::BranchAndCut;
///
/// let sequences = formats::read_sequences(">a\nWHE\n>b\nWE\n>c\nHE\n")?;
/// let model = GappedTrace::complete(&Scoring::default_for(Alphabet::Protein).bind(&sequences)?)?;
/// let outcome = BranchAndCut::new(&model).solve(&Limits::none())?;
/// assert_eq!(model.trace_of(&outcome.solution.unwrap())?.width(), 3);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct GappedTrace {
    lengths: Vec<usize>,
    meanings: Vec<Meaning>,
    variable_of: FxHashMap<Meaning, usize>,
    edges: Edges,
    /// By sequence, other sequence and position.
    covers: Vec<Vec<Vec<Cover>>>,
    program: Program,
    start: Option<(Trace, Vec<f64>)>,
}

fn ordered_pairs(count: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..count).flat_map(move |x| (0..count).filter(move |&y| y != x).map(move |y| (x, y)))
}

impl GappedTrace {
    /// The names of the oracles, in the order in which they are called.
    pub const ORACLES: [&str; 3] = ["clique", "lifted-mixed-cycle", "transitivity"];

    /// With every edge and every gap. Its size grows with the cube of the lengths.
    pub fn complete(objective: &dyn Objective) -> Result<Self, Error> {
        let lengths = objective.lengths();
        let (mut edges, mut gaps) = (Vec::new(), Vec::new());
        for (x, y) in ordered_pairs(lengths.len()) {
            for a in 0..lengths[x] {
                edges.extend(
                    (0..lengths[y])
                        .filter(|_| x < y)
                        .map(|b| (Letter::new(x, a), Letter::new(y, b))),
                );
                gaps.extend((a + 1..=lengths[x]).map(|end| Gap::new(x, y, a..end)));
            }
        }
        Self::new(objective, edges, gaps)
    }

    /// With these edges and gaps only, numbered in this order. It is an error if one lies outside
    /// the sequences or is given twice.
    pub fn new(
        objective: &dyn Objective,
        edges: Vec<(Letter, Letter)>,
        gaps: Vec<Gap>,
    ) -> Result<Self, Error> {
        let lengths = objective.lengths().to_vec();
        let edges = edges
            .into_iter()
            .map(|(first, second)| Meaning::Edge(first.min(second), first.max(second)));
        let meanings: Vec<Meaning> = edges.chain(gaps.into_iter().map(Meaning::Gap)).collect();
        let exists = |letter: Letter| {
            lengths
                .get(letter.sequence)
                .is_some_and(|&length| letter.position < length && length <= MAX_SEQUENCE_LENGTH)
        };
        let mut covers: Vec<Vec<Vec<Cover>>> = lengths
            .iter()
            .map(|&length| vec![vec![Cover::default(); length]; lengths.len()])
            .collect();
        let (mut program, mut variable_of, mut graph) =
            (Program::new(Sense::Maximize), FxHashMap::default(), Vec::new());
        for (variable, &meaning) in meanings.iter().enumerate() {
            let is_new = variable_of.insert(meaning, variable).is_none();
            match meaning {
                Meaning::Edge(first, second)
                    if is_new
                        && exists(first)
                        && exists(second)
                        && first.sequence != second.sequence =>
                {
                    program.add_named_variable(
                        format!("x_{first}_{second}"),
                        Variable::binary(objective.match_score(first, second)),
                    );
                    graph.push(Edge::new(
                        [first.sequence, second.sequence],
                        [first.position, second.position],
                        variable,
                    ));
                    covers[first.sequence][second.sequence][first.position].edges.push(variable);
                    covers[second.sequence][first.sequence][second.position].edges.push(variable);
                }
                Meaning::Gap(gap)
                    if is_new
                        && gap.length > 0
                        && exists(Letter::new(gap.sequence, gap.end() - 1))
                        && gap.against != gap.sequence
                        && gap.against < lengths.len() =>
                {
                    let name = format!(
                        "y_{}_{}_{}",
                        Letter::new(gap.sequence, gap.start),
                        gap.end() - 1,
                        Letter::sequence_label(gap.against)
                    );
                    program.add_named_variable(name, Variable::binary(-objective.charge(gap)));
                    covers[gap.sequence][gap.against][gap.start..gap.end()]
                        .iter_mut()
                        .for_each(|cover| cover.gaps.push(variable));
                }
                _ => {
                    return Err(Error::new(format!(
                        "{meaning:?} lies outside the sequences or is given twice"
                    )));
                }
            }
        }
        let mut model = Self {
            lengths,
            meanings,
            variable_of,
            edges: Edges::new(graph),
            covers,
            program,
            start: None,
        };
        model.add_rows();
        Ok(model)
    }

    fn add_rows(&mut self) {
        let ones = |variables: Vec<usize>| variables.into_iter().map(|variable| (variable, 1.0));
        for (x, y) in ordered_pairs(self.lengths.len()) {
            let covers = &self.covers[x][y];
            for (position, cover) in covers.iter().enumerate() {
                let place = format!("{}_{}", Letter::new(x, position), Letter::sequence_label(y));
                self.program.add_row(
                    Row::equal(ones([&cover.edges[..], &cover.gaps].concat()), 1.0)
                        .named(format!("cover_{place}")),
                );
                // Gaps are numbered in order, so both lists are sorted.
                let next = covers.get(position + 1).map_or(&[][..], |next| &next.gaps);
                let starting: Vec<usize> = next
                    .iter()
                    .copied()
                    .filter(|gap| cover.gaps.binary_search(gap).is_err())
                    .collect();
                let has_ending = cover.gaps.len() > next.len() - starting.len();
                if has_ending && !starting.is_empty() {
                    self.program.add_row(
                        Row::at_most(ones([&cover.gaps[..], &starting].concat()), 1.0)
                            .named(format!("apart_{place}")),
                    );
                }
            }
        }
    }

    /// Starts the engine from this alignment. It is an error if it needs a variable that is missing.
    pub fn with_start(mut self, start: &Trace) -> Result<Self, Error> {
        let values = self
            .incidence(start)
            .ok_or_else(|| Error::new("the start needs a variable that the model lacks"))?;
        self.start = Some((start.clone(), values));
        Ok(self)
    }

    /// The lengths of the sequences.
    pub fn lengths(&self) -> &[usize] {
        &self.lengths
    }

    /// What each variable stands for.
    pub fn meanings(&self) -> &[Meaning] {
        &self.meanings
    }

    /// The variable with this meaning, if there is one. An edge may be given from either end.
    pub fn variable(&self, meaning: Meaning) -> Option<usize> {
        let upright = match meaning {
            Meaning::Edge(first, second) => Meaning::Edge(first.min(second), first.max(second)),
            gap => gap,
        };
        self.variable_of.get(&upright).copied()
    }

    /// The edges, for the routines of [`polytrace_separation::graph`].
    pub fn edges(&self) -> &Edges {
        &self.edges
    }

    /// The variables of the gaps of `sequence` against another that span all of a nonempty
    /// `interval`. [`EdgeLookups`] finds the edges.
    pub fn gaps_over(
        &self,
        sequence: usize,
        interval: Range<usize>,
        against: usize,
    ) -> impl Iterator<Item = usize> + Clone {
        let cover = self.covers.get(sequence).and_then(|own| own.get(against)?.get(interval.start));
        let gaps = cover.filter(|_| !interval.is_empty()).into_iter().flat_map(|cover| &cover.gaps);
        gaps.copied().filter(move |&variable| matches!(self.meanings[variable], Meaning::Gap(gap) if gap.end() >= interval.end))
    }

    pub(crate) fn cover(&self, letter: Letter, against: usize) -> &Cover {
        &self.covers[letter.sequence][against][letter.position]
    }

    /// The edges and gaps of a trace.
    fn meanings_in(&self, trace: &Trace) -> Vec<Meaning> {
        let mut meanings = Vec::new();
        for (x, y) in ordered_pairs(self.lengths.len()) {
            let mut next = 0;
            for (a, b) in
                trace.matches(x, y).map(|(a, b)| (a, Some(b))).chain([(self.lengths[x], None)])
            {
                meanings.extend((next < a).then(|| Meaning::Gap(Gap::new(x, y, next..a))));
                meanings.extend(
                    b.filter(|_| x < y)
                        .map(|b| Meaning::Edge(Letter::new(x, a), Letter::new(y, b))),
                );
                next = a + 1;
            }
        }
        meanings
    }

    /// The point of a trace, if the model has all its variables.
    pub fn incidence(&self, trace: &Trace) -> Option<Vec<f64>> {
        let mut values = vec![0.0; self.meanings.len()];
        for meaning in trace.fits(&self.lengths).then(|| self.meanings_in(trace))? {
            values[self.variable(meaning)?] = 1.0;
        }
        Some(values)
    }

    /// The trace of a feasible point.
    pub fn trace_of(&self, values: &[f64]) -> Result<Trace, Error> {
        Trace::from_edges(
            &self.lengths,
            values
                .iter()
                .enumerate()
                .filter(|(_, value)| **value > 0.5)
                .filter_map(|(variable, _)| self.letters(variable)),
        )
    }

    /// The same for a solver's solution, whose gaps must be those of its edges.
    pub(crate) fn checked_trace(&self, values: &[f64]) -> Result<Trace, Error> {
        let trace = self.trace_of(values)?;
        assert_eq!(self.incidence(&trace).as_deref(), Some(values), "the solution is no alignment");
        Ok(trace)
    }

    fn letters(&self, variable: usize) -> Option<(Letter, Letter)> {
        match self.meanings.get(variable)? {
            Meaning::Edge(first, second) => Some((*first, *second)),
            Meaning::Gap(_) => None,
        }
    }
}

impl EdgeLookups for GappedTrace {
    fn edges(&self) -> &Edges {
        &self.edges
    }
}
