//! Finds and proves the best multiple alignment under any [`Objective`].
//!
//! An alignment projects to a path in the lattice of each pair and of each triple of sequences.
//! Splitting the score among these *factors* and letting each pick its own best path gives an
//! upper bound. Sweeps tighten the split, nodes that lose too much are eliminated, and a search
//! through the lattice of all sequences closes what is left of the gap.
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
mod lanes;
mod pair;
mod passes;
mod problem;
mod relaxation;
mod scan;
mod search;
mod sweep;
mod triple;

use driver::Driver;
use fearless_simd::Level;
use polytrace_alignment::{Error, MAX_SEQUENCE_LENGTH, Objective, Trace};
use polytrace_anytime::{Limits, Observer, Stop};
use problem::Problem;

/// A heuristic: given the best trace so far and the number of earlier calls, it proposes another.
pub type Improver<'a> = dyn Fn(&Trace, usize) -> Trace + Sync + 'a;

/// One run of the solver. It uses the threads of the current `rayon` pool.
#[must_use]
pub struct Search<'a> {
    objective: &'a dyn Objective,
    start: Option<Trace>,
    improver: Option<&'a Improver<'a>>,
    observer: &'a dyn Observer,
    level: Level,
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
}

impl<'a> Search<'a> {
    /// A search that starts with nothing aligned.
    pub fn new(objective: &'a dyn Objective) -> Self {
        Self { objective, start: None, improver: None, observer: &(), level: Level::new() }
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

    /// Runs until the proof or a limit.
    ///
    /// It is an error if a sequence is too long, the start belongs to other sequences, a score is
    /// not finite, a gap cost is negative, or the tables of scores alone exceed the memory limit.
    pub fn run(self, limits: &Limits) -> Result<Outcome, Error> {
        let lengths = self.objective.lengths();
        if lengths.iter().any(|&length| length > MAX_SEQUENCE_LENGTH) {
            return Err(Error::new(format!("a sequence has more than {MAX_SEQUENCE_LENGTH} letters")));
        }
        let start = self.start.unwrap_or_else(|| Trace::unaligned(lengths));
        if !start.fits(lengths) {
            return Err(Error::new("the start belongs to sequences of other lengths"));
        }
        if lengths.len() < 2 {
            return Ok(Outcome { trace: start, score: 0.0, bound: 0.0, stop: None, pairwise_bound: Some(0.0) });
        }
        let needed = Problem::bytes_needed(self.objective);
        if needed > limits.memory() {
            return Err(Error::new(format!("the scores alone need {} MiB, which is over the memory limit", needed.div_ceil(1 << 20))));
        }
        // Within the pool, handing out work costs much less than from outside.
        rayon::scope(|_| {
            let problem = Problem::new(self.objective)?;
            let mut driver = Driver::new(&problem, self.level, limits, self.observer, self.improver, start);
            let stop = driver.run().err();
            let score = self.objective.score(&driver.best);
            let tolerance = problem.units.points(problem.rounding_error()) + 1e-9 * problem.magnitude();
            assert!((score - driver.score_in_points()).abs() <= tolerance, "the objective scores the result otherwise");
            let bound = if stop.is_none() { score } else { driver.bound_in_points().max(score) };
            Ok(Outcome { score, bound, stop, pairwise_bound: driver.pairwise_bound_in_points(), trace: driver.best })
        })
    }
}
