//! Finds and proves the best multiple alignment under any [`Objective`].
//!
//! An alignment projects to a path in the lattice of each pair and of each triple of sequences.
//! Splitting the score among these *factors* and letting each pick its own best path gives an
//! upper bound. Sweeps tighten the split, nodes that lose too much are eliminated, and a search
//! through the lattice of all sequences closes what is left of the gap. With many sequences, a
//! Lagrangian bound that needs only the pairs comes first.
//!
//! ```
//! use polytrace_alignment::{Alphabet, Scoring, formats};
//! use polytrace_anytime::Limits;
//! use polytrace_lattice::Search;
//!
//! let sequences = formats::read_sequences(">a\nHEAGAWGHEE\n>b\nPAWHEAE\n>c\nHEAWGHE\n")?;
//! let family = Scoring::default_for(Alphabet::Protein).bind(&sequences)?;
//! let outcome = Search::new(&family).run(&Limits::none())?;
//! assert_eq!((outcome.stop, outcome.bound), (None, outcome.score));
//! # Ok::<(), polytrace_alignment::Error>(())
//! ```

mod band;
mod certify;
mod driver;
mod eliminate;
mod grid;
mod lagrange;
mod lanes;
mod near_optimal;
mod pair;
mod passes;
mod problem;
mod relaxation;
mod scan;
mod search;
mod survivors;
mod sweep;
mod triple;

use driver::Driver;
use fearless_simd::Level;
pub use near_optimal::near_optimal_edges;
use polytrace_alignment::{Error, Gap, Letter, MAX_SEQUENCE_LENGTH, Objective, Trace};
use polytrace_anytime::{Limits, Observer, Stop};
use problem::Problem;

const DEFAULT_HISTORY: usize = 10;

/// A heuristic: given a trace and the number of earlier attempts on the best one, it proposes
/// another. At 0 it should polish the trace, which need not be the best.
pub type Improver<'a> = dyn Fn(&Trace, usize) -> Trace + Sync + 'a;

/// One run of the solver. It uses the threads of the current `rayon` pool.
#[must_use]
pub struct Search<'a> {
    objective: &'a dyn Objective,
    start: Option<Trace>,
    improver: Option<&'a Improver<'a>>,
    observer: &'a dyn Observer,
    level: Level,
    prices_cycles: bool,
    history: usize,
}

/// The best alignment found, and how good any can be.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// The alignment.
    pub trace: Trace,
    /// Its score, as the objective computes it.
    pub score: f64,
    /// No alignment scores more.
    pub bound: f64,
    /// Why there is no proof; `None` if the alignment is optimal.
    pub stop: Option<Stop>,
    /// The sum of the pairs' own optima, or a little more where the gap cost is not affine.
    pub pairwise_bound: Option<f64>,
    /// The Lagrangian bound, if it ran.
    pub pricing: Option<Pricing>,
}

/// What the Lagrangian bound took and gave.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Pricing {
    /// Subgradient iterations.
    pub iterations: usize,
    /// How often violated cycles were looked for.
    pub separations: usize,
    /// How many were found.
    pub cycles: usize,
    /// The time that took.
    pub separation_seconds: f64,
    /// The bound after the last iteration.
    pub bound: f64,
}

/// Which bound decides that an edge or a gap is in no good alignment.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reduction {
    /// The best alignment of its own pair that holds it, plus the optima of the other pairs.
    Pairwise,
    /// That, and what the pairs with each third sequence must lose for it.
    ThirdSequence,
    /// The bound of the triples, tightened until that stops paying.
    #[default]
    Triple,
    /// The pairs, with prices for the mixed cycles through three sequences. It takes many sequences.
    Lagrangian,
}

/// Edges and gaps that are left by a [`Reduction`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Variables {
    /// Each with its earlier sequence first.
    pub edges: Vec<(Letter, Letter)>,
    /// Each once.
    pub gaps: Vec<Gap>,
}

impl<'a> Search<'a> {
    /// A search that starts with nothing aligned.
    pub fn new(objective: &'a dyn Objective) -> Self {
        Self {
            objective,
            start: None,
            improver: None,
            observer: &(),
            level: Level::new(),
            prices_cycles: true,
            history: DEFAULT_HISTORY,
        }
    }

    /// Starts from this trace. The better it is, the less is left to search.
    pub fn with_start(mut self, start: Trace) -> Self {
        self.start = Some(start);
        self
    }

    /// Calls `improver` once at first, and again where sequences are many.
    pub fn with_improver(mut self, improver: &'a Improver<'a>) -> Self {
        self.improver = Some(improver);
        self
    }

    /// Tells `observer` of each step.
    pub fn with_observer(mut self, observer: &'a dyn Observer) -> Self {
        self.observer = observer;
        self
    }

    /// Uses plain scalar code in place of the processor's vector instructions. The result is the same.
    pub fn with_portable_code(mut self, is_portable: bool) -> Self {
        self.level = if is_portable { Level::fallback() } else { Level::new() };
        self
    }

    /// Whether a proof for many sequences starts with a Lagrangian bound, as it does by default.
    pub fn with_lagrangian_bound(mut self, is_used: bool) -> Self {
        self.prices_cycles = is_used;
        self
    }

    /// Makes the Lagrangian bound separate at the mean of so many solutions. The default is 10.
    pub fn with_history(mut self, solutions: usize) -> Self {
        self.history = solutions.max(1);
        self
    }

    /// Runs until the proof or a limit.
    ///
    /// It is an error if a sequence is too long, the start belongs to other sequences, a score is
    /// not finite, a gap cost is negative, or the tables of scores alone exceed the memory limit.
    pub fn run(self, limits: &Limits) -> Result<Outcome, Error> {
        Ok(self.drive(limits, |driver| driver.run())?.0)
    }

    /// Finds a good alignment, and the edges and gaps of all alignments that score as much or more.
    /// There are none if a limit is reached first. The errors are those of [`run`](Self::run).
    pub fn reduce(
        self,
        reduction: Reduction,
        limits: &Limits,
    ) -> Result<(Outcome, Option<Variables>), Error> {
        self.drive(limits, |driver| driver.reduce(reduction))
    }

    fn drive<T: Default + Send>(
        self,
        limits: &Limits,
        work: impl FnOnce(&mut Driver) -> Result<T, Stop> + Send,
    ) -> Result<(Outcome, Option<T>), Error> {
        let lengths = self.objective.lengths();
        if lengths.iter().any(|&length| length > MAX_SEQUENCE_LENGTH) {
            return Err(Error::new(format!(
                "a sequence has more than {MAX_SEQUENCE_LENGTH} letters"
            )));
        }
        let start = self.start.unwrap_or_else(|| Trace::unaligned(lengths));
        if !start.fits(lengths) {
            return Err(Error::new("the start belongs to sequences of other lengths"));
        }
        if lengths.len() < 2 {
            return Ok((
                Outcome {
                    trace: start,
                    score: 0.0,
                    bound: 0.0,
                    stop: None,
                    pairwise_bound: Some(0.0),
                    pricing: None,
                },
                Some(T::default()),
            ));
        }
        let needed = Problem::bytes_needed(self.objective);
        if needed > limits.memory() {
            return Err(Error::new(format!(
                "the scores alone need {} MiB, which is over the memory limit",
                needed.div_ceil(1 << 20)
            )));
        }
        // Within the pool, handing out work costs much less than from outside.
        rayon::scope(|_| {
            let problem = Problem::new(self.objective)?;
            let mut driver =
                Driver::new(&problem, self.level, limits, self.observer, self.improver, start);
            (driver.prices_cycles, driver.history) = (self.prices_cycles, self.history);
            let result = work(&mut driver);
            let stop =
                (!driver.is_proved()).then(|| result.as_ref().err().copied().unwrap_or(Stop::Work));
            let score = self.objective.score(&driver.best);
            let tolerance =
                problem.units.points(problem.rounding_error()) + 1e-9 * problem.magnitude();
            assert!(
                (score - driver.score_in_points()).abs() <= tolerance,
                "the objective scores the result otherwise"
            );
            let bound = if stop.is_none() { score } else { driver.bound_in_points().max(score) };
            let pairwise_bound = driver.pairwise_bound_in_points();
            Ok((
                Outcome {
                    score,
                    bound,
                    stop,
                    pairwise_bound,
                    pricing: driver.pricing,
                    trace: driver.best,
                },
                result.ok(),
            ))
        })
    }
}
