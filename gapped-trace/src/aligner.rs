use std::fmt;

use polytrace_alignment::{Alignment, Error, Objective, ScoredFamily, Trace};
use polytrace_anytime::{Limits, Observer, Progress, Stop};
use polytrace_lattice::Search;

use crate::heuristic::Heuristic;

/// A way to a proof.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Whichever suits the input.
    #[default]
    Auto,
    /// Pair and triple bounds, and a bounded search through the lattice.
    Search,
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Auto => "auto",
            Self::Search => "search",
        })
    }
}

/// The best alignment found, and how good any can be.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Solution {
    /// Its rows are in the order of the family.
    pub alignment: Alignment,
    /// Computed from the alignment itself.
    pub score: f64,
    /// No alignment scores more.
    pub bound: f64,
    /// Why there is no proof; `None` if the alignment is optimal.
    pub stop: Option<Stop>,
    /// The method that ran.
    pub method: Method,
    /// The sum of the pairs' own optima, or a little more where the gap cost is not affine.
    pub pairwise_bound: Option<f64>,
    /// The score of the alignment given to [`Aligner::with_start`].
    pub start_score: Option<f64>,
}

impl Solution {
    /// Whether the alignment is proved to be the best.
    pub fn is_optimal(&self) -> bool {
        self.stop.is_none()
    }
}

/// One run on one family. It uses the threads of the current `rayon` pool.
#[must_use]
pub struct Aligner<'a> {
    family: &'a ScoredFamily,
    method: Method,
    start: Option<Trace>,
    observer: &'a dyn Observer,
    is_portable: bool,
}

impl<'a> Aligner<'a> {
    /// An aligner that picks its method itself.
    pub fn new(family: &'a ScoredFamily) -> Self {
        Self { family, method: Method::Auto, start: None, observer: &(), is_portable: false }
    }

    /// Uses this method.
    pub fn with_method(mut self, method: Method) -> Self {
        self.method = method;
        self
    }

    /// Returns nothing worse than this alignment, and this one if it is optimal.
    pub fn with_start(mut self, start: Trace) -> Self {
        self.start = Some(start);
        self
    }

    /// Tells `observer` of each step.
    pub fn with_observer(mut self, observer: &'a dyn Observer) -> Self {
        self.observer = observer;
        self
    }

    /// Uses plain scalar code in place of the processor's vector instructions. The result is the same.
    pub fn with_portable_code(mut self, is_portable: bool) -> Self {
        self.is_portable = is_portable;
        self
    }

    /// Runs until the proof or a limit. It is an error if the start belongs to other sequences, or
    /// the scores alone exceed the memory limit.
    pub fn solve(self, limits: &Limits) -> Result<Solution, Error> {
        let family = self.family;
        if self.start.as_ref().is_some_and(|start| !start.fits(family.lengths())) {
            return Err(Error::new("the start belongs to sequences of other lengths"));
        }
        let start_score = self.start.as_ref().map(|start| family.score(start));
        let heuristic = Heuristic::new(family, limits);
        let mut first = heuristic.progressive();
        if let Some((start, score)) = self.start.zip(start_score)
            && score >= family.score(&first) - 1e-12 * score.abs()
        {
            first = start;
        }
        self.observer.observe(&Progress::new("progressive", None, f64::INFINITY));
        let improver = |best: &Trace, attempt: usize| heuristic.improve(best, attempt);
        let outcome = Search::new(family)
            .with_start(first)
            .with_improver(&improver)
            .with_observer(self.observer)
            .with_portable_code(self.is_portable)
            .run(limits)?;
        Ok(Solution {
            alignment: Alignment::new(family.sequences().to_vec(), &outcome.trace)?,
            score: outcome.score,
            bound: outcome.bound,
            stop: outcome.stop,
            method: Method::Search,
            pairwise_bound: outcome.pairwise_bound,
            start_score,
        })
    }
}
