use std::fmt;
use std::time::Duration;

use polytrace_alignment::{Alignment, Error, Objective, ScoredFamily, Trace};
use polytrace_anytime::{Limits, Observer, Progress, Stop};
use polytrace_bounds::{Bracket, Conclusion, Scale, Status};
use polytrace_lattice::{
    Certifier, Evidence, LagrangianBound, Outcome, Reduction, Search, Variables, score_of,
};
use polytrace_pipeline::{
    Decoded, Halt, Options, Recipe, Run, Solved, oracle_makers, shared_builders,
};
use polytrace_separation::Oracle;
use polytrace_solver::{Program, Statistics};

use crate::heuristic::Heuristic;
use crate::lagrange::{RelaxAndCut, with_lattice_iterations};
use crate::model::GappedTrace;

/// With more sequences, an LP is no use where the search has run out of memory.
const MOST_SEQUENCES_FOR_FALLBACK: usize = 8;

/// Scoring a trace takes this long for each two rows, in either order. It is done after the first
/// alignment and after the last, so that time is held back twice.
const SCORING_TIME: Duration = Duration::from_nanos(100);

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
        f.write_str(&format!("{self:?}").to_lowercase())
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
    /// What is known.
    pub status: Status,
    /// By how much an optimal result may be beaten; 0 if the scores have a common unit.
    pub allowance: f64,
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
    /// The bytes of a file that `polytrace-checker` verifies, if [`Aligner::with_certificate`] asked for it.
    pub certificate: Option<Vec<u8>>,
}

impl Solution {
    /// Whether the alignment is proved to be the best.
    pub fn is_optimal(&self) -> bool {
        self.status == Status::Optimal
    }
}

/// One run on one family. It uses the threads of the current `rayon` pool.
#[must_use]
pub struct Aligner<'a> {
    family: &'a ScoredFamily,
    method: Method,
    start: Option<Trace>,
    is_portable: bool,
    reduction: Option<Reduction>,
    options: Options<'a>,
    oracles: oracle_makers!('a, GappedTrace),
    history: Option<usize>,
    wants_certificate: bool,
}

impl<'a> Aligner<'a> {
    /// An aligner that picks its method itself.
    pub fn new(family: &'a ScoredFamily) -> Self {
        let (method, start, reduction, options, oracles, history) = Default::default();
        Self {
            family,
            method,
            start,
            is_portable: false,
            reduction,
            options,
            oracles,
            history,
            wants_certificate: false,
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

    shared_builders!('a, GappedTrace);

    /// Makes relax-and-cut separate at the mean of so many solutions.
    pub fn with_history(mut self, solutions: usize) -> Self {
        self.history = Some(solutions);
        self
    }

    /// Also proves the bound in a form that others can check. [`solve`](Self::solve) then fails at
    /// once if the method or the scoring has no such form.
    pub fn with_certificate(mut self, is_wanted: bool) -> Self {
        self.wants_certificate = is_wanted;
        self
    }

    /// The integer program that is left after the reduction, for runs of the engine with oracles
    /// of one's own. It holds every optimal alignment. `None` if a limit is reached first.
    pub fn formulate(self, limits: &Limits) -> Result<Option<GappedTrace>, Error> {
        let mut recipe = Gapped::new(&self, limits);
        let start = recipe.start()?.0;
        let (outcome, left) =
            recipe.on_lattice(start, Some(self.reduction()), limits, self.options.observer)?;
        left.map(|left| recipe.formulate(&left, &outcome.trace)).transpose()
    }

    /// Runs until the proof or a limit. It is an error if the start belongs to other sequences, the
    /// scores alone exceed the memory limit, or the engine refuses its settings.
    pub fn solve(self, limits: &Limits) -> Result<Solution, Error> {
        let certifier = self.wants_certificate.then(|| self.certifier()).transpose()?;
        let rows = self.family.lengths().len() as u32;
        let limits = &limits.time_reserve(SCORING_TIME * rows * rows);
        let for_heuristic = limits.time_reserve(SCORING_TIME * rows * rows);
        let mut recipe = Gapped::new(&self, &for_heuristic);
        let Solved { best, bracket, stop, statistics, program, .. } =
            polytrace_pipeline::solve(&mut recipe, &self.options, limits)?;
        let score = recipe
            .score
            .filter(|_| statistics.is_none())
            .unwrap_or_else(|| self.family.score(&best));
        let Conclusion { status, bound, stop, allowance, .. } = bracket.conclude(score, stop);
        let (alignment, start_score) = (
            Alignment::new(self.family.sequences().to_vec(), &best)?,
            self.start.as_ref().map(|start| self.family.score(start)),
        );
        let Gapped { method, pairwise_bound, evidence, .. } = recipe;
        let certificate = certifier
            .zip(evidence)
            .map(|(certifier, evidence)| certifier.certificate(&best, &evidence));
        Ok(Solution {
            alignment,
            score,
            bound,
            stop,
            status,
            allowance,
            method,
            pairwise_bound,
            start_score,
            statistics,
            program,
            certificate,
        })
    }

    fn certifier(&self) -> Result<Certifier, Error> {
        if !matches!(self.method, Method::Auto | Method::Search) || !self.oracles.is_empty() {
            return Err(Error::new(
                "a certificate cannot be written yet for a method that branches; use auto or search",
            ));
        }
        Certifier::new(self.family)
    }

    fn reduction(&self) -> Reduction {
        let is_lagrange = self.method == Method::Lagrange;
        self.reduction.unwrap_or(if is_lagrange {
            Reduction::Lagrangian
        } else {
            Reduction::Triple
        })
    }
}

struct Gapped<'a> {
    aligner: &'a Aligner<'a>,
    heuristic: Heuristic<'a>,
    /// The method that is to be reported.
    method: Method,
    pairwise_bound: Option<f64>,
    /// Of the lattice's alignment; scoring thousands of sequences again takes long.
    score: Option<f64>,
    evidence: Option<Evidence>,
}

impl<'a> Gapped<'a> {
    fn new(aligner: &'a Aligner, limits: &'a Limits) -> Self {
        let keeps_method = aligner.oracles.is_empty() || aligner.method == Method::Lagrange;
        let method = if keeps_method { aligner.method } else { Method::Cuts };
        Self {
            aligner,
            heuristic: Heuristic::new(aligner.family, limits),
            method,
            pairwise_bound: None,
            score: None,
            evidence: None,
        }
    }

    /// Proves the optimum, or with a `reduction` finds the variables that it leaves.
    fn on_lattice(
        &self,
        start: Trace,
        reduction: Option<Reduction>,
        limits: &Limits,
        observer: &dyn Observer,
    ) -> Result<(Outcome, Option<Variables>), Error> {
        let (aligner, improver) =
            (self.aligner, |best: &Trace, attempt| self.heuristic.improve(best, attempt));
        let search = Search::new(aligner.family)
            .with_start(start)
            .with_improver(&improver)
            .with_observer(observer)
            .with_evidence(aligner.wants_certificate)
            .with_portable_code(aligner.is_portable)
            .with_lagrangian_bound(self.method != Method::Search);
        let search = aligner.history.into_iter().fold(search, Search::with_history);
        match reduction {
            Some(reduction) => search.reduce(reduction, limits),
            None => Ok((search.run(limits)?, None)),
        }
    }

    /// The same as a step of a run. The lattice knows the unit of the scores, so its bracket takes over.
    fn advance(
        &mut self,
        run: &mut Run<Trace>,
        reduction: Option<Reduction>,
    ) -> Result<(Outcome, Option<Variables>), Error> {
        let (outcome, left) =
            self.on_lattice(run.best.clone(), reduction, run.limits, run.observer)?;
        let earlier = std::mem::replace(&mut run.bracket, outcome.bracket);
        run.bracket.absorb(&[earlier], 0.0);
        run.best.clone_from(&outcome.trace);
        self.evidence.clone_from(&outcome.evidence);
        (self.score, self.pairwise_bound) =
            (Some(outcome.score), outcome.pairwise_bound.or(self.pairwise_bound));
        Ok((outcome, left))
    }

    fn relax_and_cut(
        &self,
        run: &mut Run<Trace>,
        left: &Variables,
        first: Option<LagrangianBound>,
    ) -> Result<(), Halt> {
        let (aligner, model) = (self.aligner, self.formulate(left, &run.best)?);
        // The tree starts from the pairs' own optima again, far above that bound.
        let first_bound = first.map_or(f64::INFINITY, |first| first.bound);
        let outer = run.observer;
        let observer = |progress: &Progress| {
            let mut progress = progress.clone();
            progress.bound = progress.bound.min(first_bound);
            outer.observe(&progress);
        };
        let tree = RelaxAndCut::new(&model)
            .with_settings(aligner.options.settings.clone())
            .with_observer(&observer);
        let tree = aligner.history.into_iter().fold(tree, RelaxAndCut::with_history);
        let mut tree = self
            .oracles(&model)
            .into_iter()
            .fold(tree, RelaxAndCut::with_oracle)
            .solve(run.limits)?;
        let score = score_of(aligner.family, &tree.trace);
        run.offer((tree.trace, score));
        run.statistics = tree.bound.is_finite().then_some(tree.statistics);
        tree.bracket.tighten(first_bound);
        run.conclude(tree.bracket, 0.0, tree.stop)
    }
}

impl Recipe for Gapped<'_> {
    type Solution = Trace;
    type Reduced = Variables;
    type Model<'m> = GappedTrace;

    /// The bracket stays empty until the lattice has scored the start.
    fn start(&mut self) -> Result<(Trace, Bracket), Error> {
        let Aligner { family, start, options, .. } = self.aligner;
        if start.as_ref().is_some_and(|start| !start.fits(family.lengths())) {
            return Err(Error::new("the start belongs to sequences of other lengths"));
        }
        let (progressive, empty) =
            (self.heuristic.progressive(), Bracket::new(Scale::of([]).without_unit()));
        options.observer.observe(&Progress::new("progressive", None, f64::INFINITY));
        let mut given = empty;
        let is_as_good = |start: &&Trace| {
            given.offer(score_of(*family, start)) && !given.offer(score_of(*family, &progressive))
        };
        Ok((start.as_ref().filter(is_as_good).cloned().unwrap_or(progressive), empty))
    }

    fn reduce(&mut self, run: &mut Run<Trace>) -> Result<Option<Variables>, Halt> {
        if matches!(self.method, Method::Auto | Method::Search) {
            let (outcome, _) = self.advance(run, None)?;
            let may_fall_back = self.method == Method::Auto
                && !self.aligner.wants_certificate
                && self.aligner.family.lengths().len() <= MOST_SEQUENCES_FOR_FALLBACK;
            let is_lagrangian = outcome.pricing.is_some_and(|first| first.is_last_bound);
            self.method = if is_lagrangian { Method::Lagrange } else { Method::Search };
            if !may_fall_back || outcome.stop != Some(Stop::Memory) {
                return Ok(outcome.stop.map_or(Ok(None), Err)?);
            }
        }
        let (outcome, left) = self.advance(run, Some(self.aligner.reduction()))?;
        let left = left.ok_or(outcome.stop.unwrap_or(Stop::Memory));
        if self.aligner.method != Method::Lagrange {
            self.method = if left.is_ok() { Method::Cuts } else { self.method };
            return Ok(Some(left?));
        }
        let needs_tree = outcome.pricing.is_none()
            || !run.bracket.is_closed()
            || !self.aligner.oracles.is_empty();
        let ending = left.map_err(Halt::from).and_then(|left| {
            if needs_tree { self.relax_and_cut(run, &left, outcome.pricing) } else { Ok(()) }
        });
        if let Some((first, pairwise_bound)) = outcome.pricing.zip(outcome.pairwise_bound) {
            run.statistics =
                Some(with_lattice_iterations(run.statistics.take(), first, pairwise_bound));
        }
        ending.map(|()| None)
    }

    fn formulate(&self, left: &Variables, best: &Trace) -> Result<GappedTrace, Error> {
        GappedTrace::new(self.aligner.family, left.edges.clone(), left.gaps.clone())?
            .with_start(best)
    }

    fn oracles<'m>(&self, model: &'m GappedTrace) -> Vec<Box<dyn Oracle + 'm>> {
        self.aligner.oracles.iter().map(|make| make(model)).collect()
    }

    fn decode(&self, _: &Variables, model: &GappedTrace, values: &[f64]) -> Decoded<Self> {
        let trace = model.checked_trace(values)?;
        let score = score_of(self.aligner.family, &trace);
        Ok((trace, score))
    }
}
