use std::fmt;

use polytrace_alignment::{Error, Trace};
use polytrace_anytime::{Limits, Observer, Progress, Stop};
use polytrace_solver::{BranchAndCut, Model, Program, Settings, Statistics};

use crate::instance::Instance;
use crate::model::StructuralTrace;
use crate::run::Run;
use crate::selection::Selection;

/// Subgradient steps between two reductions.
const STEPS_PER_ROUND: usize = 25;
const MOST_ROUNDS: usize = 60;
/// Elimination is run once it takes no more steps than this times the work of the bound so far.
const ELIMINATION_RATIO: f64 = 10.0;
/// When the bound has converged, elimination of this many steps is still preferred to branch and cut.
const MOST_ELIMINATION_STEPS: f64 = 2e10;
/// What an edge or a match takes in the engine.
const BYTES_PER_VARIABLE: usize = 1500;

/// A way to a proof.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// A Lagrangian bound removes edges and matches. Elimination solves the rest where two
    /// sequences allow it, and else branch and cut.
    #[default]
    Auto,
    /// Reported when the Lagrangian bound alone ends the run. As a choice it is `Auto`.
    Lagrange,
    /// Reported when variable elimination does. As a choice it is `Auto`.
    Elimination,
    /// Branch and cut, on what the Lagrangian bound leaves.
    Cuts,
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Auto => "auto",
            Self::Lagrange => "lagrange",
            Self::Elimination => "elimination",
            Self::Cuts => "cuts",
        })
    }
}

/// The best structural trace found, and how good any can be.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Solution {
    /// The smallest trace that holds the chosen edges.
    pub trace: Trace,
    /// The chosen edges, as indices into the instance.
    pub edges: Vec<usize>,
    /// The chosen matches, likewise.
    pub matches: Vec<usize>,
    /// For each sequence, the base pairs of those matches.
    pub pairs: Vec<Vec<[usize; 2]>>,
    /// The weight of the edges, less the gap costs.
    pub sequence_score: f64,
    /// The weight of the matches.
    pub structure_score: f64,
    /// Their sum.
    pub score: f64,
    /// No structural trace of this instance scores more.
    pub bound: f64,
    /// Why there is no proof; `None` if the trace is optimal.
    pub stop: Option<Stop>,
    /// The method that ran last.
    pub method: Method,
    /// What branch and cut took, if it ran.
    pub statistics: Option<Statistics>,
    /// Its integer program with the cuts that were found, if the settings keep cuts.
    pub program: Option<Program>,
}

impl Solution {
    /// Whether the trace is proved to be the best.
    pub fn is_optimal(&self) -> bool {
        self.stop.is_none()
    }
}

/// One run on one instance. It uses the threads of the current `rayon` pool.
#[must_use]
pub struct Solver<'a> {
    instance: &'a Instance,
    method: Method,
    settings: Settings,
    observer: &'a dyn Observer,
    checks_cuts: bool,
    reduces: bool,
}

impl<'a> Solver<'a> {
    /// A solver that picks its method itself.
    pub fn new(instance: &'a Instance) -> Self {
        Self {
            instance,
            method: Method::Auto,
            settings: Settings::default(),
            observer: &(),
            checks_cuts: false,
            reduces: true,
        }
    }

    /// Uses this method.
    pub fn with_method(mut self, method: Method) -> Self {
        self.method = method;
        self
    }

    /// Runs branch and cut with these settings.
    pub fn with_settings(mut self, settings: Settings) -> Self {
        self.settings = settings;
        self
    }

    /// Tells `observer` of the progress.
    pub fn with_observer(mut self, observer: &'a dyn Observer) -> Self {
        self.observer = observer;
        self
    }

    /// Checks every cut against the best solution that is known beforehand.
    pub fn checking_cuts(mut self, checks_cuts: bool) -> Self {
        self.checks_cuts = checks_cuts;
        self
    }

    /// Whether the Lagrangian bound comes first. Without it, branch and cut gets the whole graph
    /// and starts from a conventional alignment.
    pub fn reducing(mut self, reduces: bool) -> Self {
        self.reduces = reduces;
        self
    }

    /// Runs until the proof or a limit. It is an error if the engine refuses its settings.
    pub fn solve(self, limits: &Limits) -> Result<Solution, Error> {
        let mut run = Run::new(self.instance);
        let stop = match self.bound_and_eliminate(&mut run, limits) {
            Ok(true) => None,
            Ok(false) => self.branch_and_cut(&mut run, limits)?,
            Err(stop) => Some(stop),
        };
        let (trace, pairs) =
            run.best.decode(self.instance).expect("every solution that is taken is feasible");
        let (sequence_score, structure_score) = run.best.score_parts(self.instance);
        let score = sequence_score + structure_score;
        let bound = if stop.is_none() { score } else { run.bound.max(score) };
        let Run { best: Selection { edges, matches }, method, statistics, program, .. } = run;
        Ok(Solution {
            trace,
            edges,
            matches,
            pairs,
            sequence_score,
            structure_score,
            score,
            bound,
            stop,
            method,
            statistics,
            program,
        })
    }

    /// Returns whether that gave the proof.
    fn bound_and_eliminate(&self, run: &mut Run, limits: &Limits) -> Result<bool, Stop> {
        let may_finish = self.method != Method::Cuts && self.reduces;
        let mut work = 0.0;
        // One step is always made, so that there is a bound.
        run.bound_step(self.reduces);
        for round in 1..=if self.reduces { MOST_ROUNDS } else { 0 } {
            for _ in 1..STEPS_PER_ROUND {
                if !run.is_closed() && !run.has_converged() {
                    limits.check()?;
                    run.bound_step(true);
                }
            }
            let size = run.size();
            run.combine_recent(ELIMINATION_RATIO * (size * STEPS_PER_ROUND) as f64, limits)?;
            work += (size * STEPS_PER_ROUND) as f64;
            self.observer.observe(
                &Progress::new("lagrange", Some(run.score), run.bound)
                    .with_detail(format!("{size} edges and matches")),
            );
            if may_finish && run.is_closed() {
                return Ok(true);
            }
            run.reduce();
            let is_last = round == MOST_ROUNDS || run.is_closed() || run.has_converged();
            if may_finish
                && run.eliminate(
                    if is_last { MOST_ELIMINATION_STEPS } else { ELIMINATION_RATIO * work },
                    limits,
                )?
            {
                return Ok(true);
            }
            if is_last {
                run.search_cores(limits)?;
                run.reduce();
                break;
            }
        }
        Ok(false)
    }

    fn branch_and_cut(&self, run: &mut Run, limits: &Limits) -> Result<Option<Stop>, Error> {
        if run.size() > limits.memory() / BYTES_PER_VARIABLE {
            return Ok(Some(Stop::Memory));
        }
        let graphs = || run.relaxations.iter().map(|relaxation| &relaxation.graph);
        let mut edges: Vec<usize> =
            graphs().flat_map(|graph| &graph.edges).map(|edge| edge.index).collect();
        let mut matches: Vec<usize> =
            graphs().flat_map(|graph| &graph.matches).map(|item| item.index).collect();
        edges.sort_unstable();
        matches.sort_unstable();
        let reduced = self.instance.with_only(&edges, &matches);
        let places = |chosen: &[usize], all: &[usize]| {
            chosen
                .iter()
                .map(|index| all.binary_search(index).expect("the best solution is kept"))
                .collect()
        };
        let model = StructuralTrace::new(&reduced).starting_with(&Selection {
            edges: places(&run.best.edges, &edges),
            matches: places(&run.best.matches, &matches),
        });
        let mut engine = BranchAndCut::new(&model)
            .with_settings(self.settings.clone())
            .with_observer(self.observer);
        if let Some(known) = model.start().filter(|_| self.checks_cuts) {
            engine = engine.checking_cuts_against(known);
        }
        let outcome = engine.solve(limits).map_err(|error| Error::new(error.to_string()))?;
        let found = model.selection_of(outcome.solution.as_ref().expect("the start is feasible"));
        run.offer(Selection {
            edges: found.edges.iter().map(|&edge| edges[edge]).collect(),
            matches: found.matches.iter().map(|&item| matches[item]).collect(),
        });
        assert!(
            outcome.value.is_some_and(|value| value <= run.score + run.noise),
            "the engine's solution scores less than it says"
        );
        // An experiment that stops the engine on purpose wants the engine's own bound.
        run.bound = if outcome.stop == Some(Stop::Work) {
            outcome.bound
        } else {
            run.bound.min(outcome.bound)
        };
        run.program = self.settings.keeps_cuts().then(|| outcome.strengthen(model.program()));
        (run.method, run.statistics) = (Method::Cuts, Some(outcome.statistics));
        Ok(outcome.stop.filter(|_| !run.is_closed()))
    }
}
