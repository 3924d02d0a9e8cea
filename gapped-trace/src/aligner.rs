use std::fmt;

use polytrace_alignment::{Alignment, Error, Objective, ScoredFamily, Trace};
use polytrace_anytime::{Limits, Observer, Progress, Stop};
use polytrace_lattice::{Outcome, Pricing, Reduction, Search};
use polytrace_solver::{BranchAndCut, Model, OracleStatistics, Program, Settings, Statistics};

use crate::heuristic::Heuristic;
use crate::lagrange::RelaxAndCut;
use crate::model::GappedTrace;

/// With more sequences, an LP is no use where the search has run out of memory.
const MOST_SEQUENCES_FOR_FALLBACK: usize = 8;

/// A way to a proof.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// The search, after a Lagrangian bound where sequences are many. Branch and cut follows if it
    /// runs out of memory on few sequences.
    #[default]
    Auto,
    /// Pair and triple bounds, and a bounded search through the lattice.
    Search,
    /// Branch and cut on the integer program of Althaus et al. (2002).
    Cuts,
    /// Lagrangian relax-and-cut (Althaus and Canzar 2008): first on the lattices of the pairs, then
    /// with branching on what is left of that program.
    Lagrange,
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Auto => "auto",
            Self::Search => "search",
            Self::Cuts => "cuts",
            Self::Lagrange => "lagrange",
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
    /// What branch and cut took if it ran, or relax-and-cut under [`Method::Lagrange`].
    pub statistics: Option<Statistics>,
    /// The integer program with the cuts that were found, if the settings keep cuts.
    pub program: Option<Program>,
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
    reduction: Option<Reduction>,
    settings: Settings,
    checks_cuts: bool,
    history: Option<usize>,
}

impl<'a> Aligner<'a> {
    /// An aligner that picks its method itself.
    pub fn new(family: &'a ScoredFamily) -> Self {
        Self {
            family,
            method: Method::Auto,
            start: None,
            observer: &(),
            is_portable: false,
            reduction: None,
            settings: Settings::default(),
            checks_cuts: false,
            history: None,
        }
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

    /// Removes variables by this bound first. The default is the Lagrangian bound for
    /// [`Method::Lagrange`], and otherwise that of the triples.
    pub fn with_reduction(mut self, reduction: Reduction) -> Self {
        self.reduction = Some(reduction);
        self
    }

    /// Runs branch and cut with these settings.
    pub fn with_settings(mut self, settings: Settings) -> Self {
        self.settings = settings;
        self
    }

    /// Checks every cut against the best alignment that is known beforehand.
    pub fn checking_cuts(mut self, checks_cuts: bool) -> Self {
        self.checks_cuts = checks_cuts;
        self
    }

    /// Makes relax-and-cut separate at the mean of so many solutions.
    pub fn with_history(mut self, solutions: usize) -> Self {
        self.history = Some(solutions);
        self
    }

    /// The integer program that is left after the reduction, for runs of the engine with oracles
    /// of one's own. It holds every optimal alignment. `None` if a limit is reached first.
    pub fn formulate(self, limits: &Limits) -> Result<Option<GappedTrace>, Error> {
        let heuristic = Heuristic::new(self.family, limits);
        Ok(self.reduce(&heuristic, self.first_alignment(&heuristic)?, limits)?.1)
    }

    /// Runs until the proof or a limit. It is an error if the start belongs to other sequences, the
    /// scores alone exceed the memory limit, or the engine refuses its settings.
    pub fn solve(self, limits: &Limits) -> Result<Solution, Error> {
        let heuristic = Heuristic::new(self.family, limits);
        let first = self.first_alignment(&heuristic)?;
        match self.method {
            Method::Cuts => return self.branch_and_cut(&heuristic, first, limits),
            Method::Lagrange => return self.relax_and_cut(&heuristic, first, limits),
            Method::Auto | Method::Search => {}
        }
        let improver = |best: &Trace, attempt: usize| heuristic.improve(best, attempt);
        let outcome = self.search(first).with_improver(&improver).run(limits)?;
        let may_fall_back = self.method == Method::Auto
            && self.family.lengths().len() <= MOST_SEQUENCES_FOR_FALLBACK;
        if may_fall_back && outcome.stop == Some(Stop::Memory) {
            let second = self.branch_and_cut(&heuristic, outcome.trace.clone(), limits)?;
            if second.statistics.is_some() || second.score > outcome.score {
                return Ok(Solution { bound: second.bound.min(outcome.bound), ..second });
            }
        }
        let is_lagrangian = outcome.pricing.is_some_and(|pricing| pricing.bound <= outcome.bound);
        self.solution(outcome, if is_lagrangian { Method::Lagrange } else { Method::Search })
    }

    fn first_alignment(&self, heuristic: &Heuristic) -> Result<Trace, Error> {
        if self.start.as_ref().is_some_and(|start| !start.fits(self.family.lengths())) {
            return Err(Error::new("the start belongs to sequences of other lengths"));
        }
        let progressive = heuristic.progressive();
        self.observer.observe(&Progress::new("progressive", None, f64::INFINITY));
        let is_as_good = |start: &&Trace| {
            let score = self.family.score(start);
            score >= self.family.score(&progressive) - 1e-12 * score.abs()
        };
        Ok(self.start.as_ref().filter(is_as_good).cloned().unwrap_or(progressive))
    }

    fn search(&self, start: Trace) -> Search<'a> {
        let search = Search::new(self.family)
            .with_start(start)
            .with_observer(self.observer)
            .with_portable_code(self.is_portable)
            .with_lagrangian_bound(self.method != Method::Search);
        self.history.into_iter().fold(search, Search::with_history)
    }

    fn reduce(
        &self,
        heuristic: &Heuristic,
        start: Trace,
        limits: &Limits,
    ) -> Result<(Outcome, Option<GappedTrace>), Error> {
        let improver = |best: &Trace, attempt: usize| heuristic.improve(best, attempt);
        let usual =
            if self.method == Method::Lagrange { Reduction::Lagrangian } else { Reduction::Triple };
        let search = self.search(start).with_improver(&improver);
        let (outcome, variables) = search.reduce(self.reduction.unwrap_or(usual), limits)?;
        let model = variables.map(|left| {
            GappedTrace::new(self.family, left.edges, left.gaps)?.with_start(&outcome.trace)
        });
        Ok((outcome, model.transpose()?))
    }

    fn branch_and_cut(
        &self,
        heuristic: &Heuristic,
        start: Trace,
        limits: &Limits,
    ) -> Result<Solution, Error> {
        let (mut outcome, model) = self.reduce(heuristic, start, limits)?;
        let Some(model) = model else {
            return self.solution(outcome, Method::Cuts);
        };
        let mut engine = BranchAndCut::new(&model)
            .with_settings(self.settings.clone())
            .with_observer(self.observer);
        if let Some(known) = model.start().filter(|_| self.checks_cuts) {
            engine = engine.checking_cuts_against(known);
        }
        let result = engine.solve(limits).map_err(|error| Error::new(error.to_string()))?;
        let values = result.solution.as_ref().expect("the start is feasible");
        outcome.trace = model.trace_of(values)?;
        outcome.score = self.family.score(&outcome.trace);
        assert_eq!(
            model.incidence(&outcome.trace).as_ref(),
            Some(values),
            "the engine's solution is no alignment"
        );
        conclude(&mut outcome, result.bound, result.stop);
        let program = self.settings.keeps_cuts().then(|| result.strengthen(model.program()));
        Ok(Solution {
            statistics: Some(result.statistics),
            program,
            ..self.solution(outcome, Method::Cuts)?
        })
    }

    fn relax_and_cut(
        &self,
        heuristic: &Heuristic,
        start: Trace,
        limits: &Limits,
    ) -> Result<Solution, Error> {
        let (mut outcome, model) = self.reduce(heuristic, start, limits)?;
        let (pricing, mut statistics) = (outcome.pricing, None);
        if let Some(model) = model.filter(|_| pricing.is_none() || outcome.stop.is_some()) {
            // The tree starts from the pairs' own optima again, far above that bound.
            let first_bound = pricing.map_or(f64::INFINITY, |pricing| pricing.bound);
            let observer = |progress: &Progress| {
                let mut progress = progress.clone();
                progress.bound = progress.bound.min(first_bound);
                self.observer.observe(&progress);
            };
            let method = RelaxAndCut::new(&model)
                .with_settings(self.settings.clone())
                .with_observer(&observer);
            let result =
                self.history.into_iter().fold(method, RelaxAndCut::with_history).solve(limits)?;
            (outcome.score, outcome.trace) = (self.family.score(&result.trace), result.trace);
            conclude(&mut outcome, result.bound.min(first_bound), result.stop);
            statistics = result.bound.is_finite().then_some(result.statistics);
        }
        if let Some((pricing, pairwise_bound)) = pricing.zip(outcome.pairwise_bound) {
            statistics = Some(counting_pricing(statistics, pricing, pairwise_bound));
        }
        Ok(Solution { statistics, ..self.solution(outcome, Method::Lagrange)? })
    }

    fn solution(&self, outcome: Outcome, method: Method) -> Result<Solution, Error> {
        Ok(Solution {
            alignment: Alignment::new(self.family.sequences().to_vec(), &outcome.trace)?,
            score: outcome.score,
            bound: outcome.bound,
            stop: outcome.stop,
            method,
            pairwise_bound: outcome.pairwise_bound,
            start_score: self.start.as_ref().map(|start| self.family.score(start)),
            statistics: None,
            program: None,
        })
    }
}

/// Joins the bound of the reduction with that of the method that followed it.
fn conclude(outcome: &mut Outcome, bound: f64, stop: Option<Stop>) {
    // An experiment that stops a method on purpose wants that method's own bound.
    let other_bound = if stop == Some(Stop::Work) { f64::INFINITY } else { outcome.bound };
    outcome.stop = stop.filter(|_| other_bound > outcome.score);
    outcome.bound = if outcome.stop.is_none() {
        outcome.score
    } else {
        bound.min(other_bound).max(outcome.score)
    };
}

/// Counts the iterations on the lattices as the first part of the root of the tree, if there was a tree.
fn counting_pricing(tree: Option<Statistics>, pricing: Pricing, pairwise_bound: f64) -> Statistics {
    let mut statistics = tree.unwrap_or_else(|| {
        let mut root = Statistics::default();
        (root.nodes, root.root_bound) = (1, pricing.bound);
        root.oracles.push(OracleStatistics::named(GappedTrace::ORACLES[1]));
        root
    });
    statistics.rounds += pricing.iterations;
    statistics.first_bound = pairwise_bound;
    statistics.root_bound = statistics.root_bound.min(pricing.bound);
    // The tree's classes share what they gained beyond the lattices.
    let gained: f64 = statistics.oracles.iter().map(|oracle| oracle.bound_gained).sum();
    let scale = if gained > 0.0 { (pricing.bound - statistics.root_bound) / gained } else { 0.0 };
    statistics.oracles.iter_mut().for_each(|oracle| oracle.bound_gained *= scale);
    let cycles = &mut statistics.oracles[0];
    cycles.bound_gained += pairwise_bound - pricing.bound;
    cycles.calls += pricing.separations;
    cycles.cuts += pricing.cycles;
    cycles.seconds += pricing.separation_seconds;
    statistics
}
