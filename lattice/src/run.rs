//! From an objective to an outcome.

use fearless_simd::Level;
use polytrace_alignment::{Error, MAX_SEQUENCE_LENGTH, Objective, Trace};
use polytrace_anytime::{Limits, Observer, Stop};
use polytrace_bounds::{Bracket, Scale, Score};

use crate::certificate::evidence::{Evidence, Recorder};
use crate::interface::{DEFAULT_HISTORY, Improver, LagrangianBound, Outcome, Reduction, Variables};
use crate::problem::{Problem, score_of};
use crate::strategy::{self, Driver};

/// One run of the solver. It uses the threads of the current `rayon` pool.
#[must_use]
pub struct Search<'a> {
    objective: &'a dyn Objective,
    start: Option<Trace>,
    improver: Option<&'a Improver<'a>>,
    observer: &'a dyn Observer,
    level: Level,
    uses_lagrangian: bool,
    history: usize,
    keeps_evidence: bool,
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
            uses_lagrangian: true,
            history: DEFAULT_HISTORY,
            keeps_evidence: false,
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
        self.uses_lagrangian = is_used;
        self
    }

    /// Makes the Lagrangian bound separate at the mean of so many solutions. The default is 10.
    pub fn with_history(mut self, solutions: usize) -> Self {
        self.history = solutions.max(1);
        self
    }

    /// Makes [`run`](Self::run) keep the evidence for its bound, and do without the steps that a
    /// checker cannot follow. The objective must be one that a [`Certifier`](crate::Certifier) takes.
    pub fn with_evidence(mut self, is_kept: bool) -> Self {
        self.keeps_evidence = is_kept;
        self
    }

    /// Runs until the proof or a limit.
    ///
    /// It is an error if a sequence is too long, the start belongs to other sequences, a score is
    /// not finite, a gap cost is negative, or the tables of scores alone exceed the memory limit.
    pub fn run(self, limits: &Limits) -> Result<Outcome, Error> {
        Ok(self.drive(limits, strategy::prove)?.0)
    }

    /// Finds a good alignment, and the edges and gaps of all alignments that score as much or more.
    /// There are none if a limit is reached first. The errors are those of [`run`](Self::run).
    pub fn reduce(
        self,
        reduction: Reduction,
        limits: &Limits,
    ) -> Result<(Outcome, Option<Variables>), Error> {
        self.with_evidence(false).drive(limits, |driver| strategy::reduce(driver, reduction))
    }

    fn drive<T: Default + Send>(
        mut self,
        limits: &Limits,
        work: impl Fn(&mut Driver) -> Result<T, Stop> + Sync,
    ) -> Result<(Outcome, Option<T>), Error> {
        let lengths = self.objective.lengths();
        if lengths.iter().any(|&length| length > MAX_SEQUENCE_LENGTH) {
            return Err(Error::new(format!(
                "a sequence has more than {MAX_SEQUENCE_LENGTH} letters"
            )));
        }
        let mut start = self.start.take().unwrap_or_else(|| Trace::unaligned(lengths));
        if !start.fits(lengths) {
            return Err(Error::new("the start belongs to sequences of other lengths"));
        }
        if lengths.len() < 2 {
            let mut bracket = Bracket::new(Scale::of([])).tightened(0.0);
            bracket.offer(Score::of([]));
            let outcome = Outcome {
                pairwise_bound: Some(0.0),
                evidence: self.keeps_evidence.then(Evidence::trivial),
                ..self.outcome(start, bracket, None)
            };
            return Ok((outcome, Some(T::default())));
        }
        let needed = Problem::bytes_needed(self.objective);
        if needed > limits.memory() {
            return Err(Error::new(format!(
                "the scores alone need {} MiB, which is over the memory limit",
                needed.div_ceil(1 << 20)
            )));
        }
        let watch = limits.watch();
        let (limits, observer) = (watch.limits(), &watch.before(self.observer));
        // Within the pool, handing out work costs much less than from outside.
        rayon::scope(|_| {
            loop {
                let problem = Problem::new(self.objective, Some(&start))?;
                let mut driver = Driver::new(
                    &problem,
                    self.level,
                    limits,
                    observer,
                    self.improver,
                    start.clone(),
                );
                (driver.uses_lagrangian, driver.history) = (self.uses_lagrangian, self.history);
                if self.keeps_evidence && !problem.units.is_exact() {
                    return Err(Error::new("these scores have too many digits for a certificate"));
                }
                driver.recorder = self.keeps_evidence.then(|| Recorder::new(&problem));
                let result = work(&mut driver);
                let (best, bracket) = self.judge(&problem, &driver, start);
                let stop = result.as_ref().map_or_else(
                    |&stop| Some(stop),
                    |_| (!driver.is_proved()).then_some(Stop::Work),
                );
                let is_cut_short =
                    stop == Some(Stop::Precision) || (stop.is_none() && !bracket.is_closed());
                if is_cut_short && problem.is_outgrown_by(driver.score) && best == driver.best {
                    start = best;
                    continue;
                }
                let outcome = Outcome {
                    evidence: driver.evidence(),
                    pairwise_bound: driver.pairwise_bound_in_points(),
                    pricing: driver.lagrangian.map(|first| LagrangianBound {
                        is_last_bound: first.bound <= driver.bound_in_points(),
                        ..first
                    }),
                    ..self.outcome(best, bracket, stop)
                };
                problem.check_score(outcome.score, driver.score);
                return Ok((outcome, result.ok()));
            }
        })
    }

    /// What the driver's work on the rounded scores shows of the true ones.
    fn judge(&self, problem: &Problem, driver: &Driver, start: Trace) -> (Trace, Bracket) {
        let mut bracket = Bracket::new(problem.scale).tightened(driver.bound_in_points());
        if problem.units.is_exact() {
            bracket.offer(Score::of([driver.score_in_points()]));
            bracket.tighten(if driver.is_proved() { -f64::INFINITY } else { f64::INFINITY });
            return (driver.best.clone(), bracket);
        }
        bracket.offer(score_of(self.objective, &start));
        let is_better =
            driver.best != start && bracket.offer(score_of(self.objective, &driver.best));
        (if is_better { driver.best.clone() } else { start }, bracket)
    }

    fn outcome(&self, trace: Trace, bracket: Bracket, stop: Option<Stop>) -> Outcome {
        let score = self.objective.score(&trace);
        let conclusion = bracket.conclude(score, stop);
        let (bound, stop) = (conclusion.bound, conclusion.stop);
        Outcome {
            trace,
            score,
            bound,
            stop,
            pairwise_bound: None,
            pricing: None,
            bracket,
            evidence: None,
        }
    }
}
