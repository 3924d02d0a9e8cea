use std::fmt;

use polytrace_alignment::{Error, Trace};
use polytrace_anytime::{Limits, Observer, Progress, Stop};
use polytrace_solver::{BranchAndCut, Model, Program, Settings, Statistics, common_step};
use rayon::prelude::*;

use crate::instance::Instance;
use crate::model::StructuralTrace;
use crate::pairwise::{PairGraph, Relaxation, best_by_elimination};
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

/// A run in progress.
struct Run<'a> {
    instance: &'a Instance,
    relaxations: Vec<Relaxation>,
    best: Selection,
    /// The edges of this round's relaxed alignments.
    is_recent: Vec<bool>,
    score: f64,
    bound: f64,
    step: Option<f64>,
    /// What rounding may do to a sum over an alignment.
    noise: f64,
    method: Method,
    statistics: Option<Statistics>,
    program: Option<Program>,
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

impl<'a> Run<'a> {
    fn new(instance: &'a Instance) -> Self {
        let relaxations: Vec<Relaxation> =
            PairGraph::all_of(instance).into_iter().map(Relaxation::new).collect();
        let edges = instance.edges().iter().map(|edge| edge.weight);
        let weights = edges
            .chain(instance.matches().iter().map(|item| item.weight))
            .chain([instance.gap.open, instance.gap.extend]);
        let terms = (instance.lengths().iter().sum::<usize>() * instance.sequences().len()) as f64;
        let noise =
            4.0 * f64::EPSILON * terms * terms * weights.clone().map(f64::abs).fold(0.0, f64::max);
        let (best, step) = (Selection::default(), common_step(weights));
        let score = best.score(instance);
        let mut run = Self {
            instance,
            relaxations,
            best,
            is_recent: vec![false; instance.edges().len()],
            score,
            bound: f64::INFINITY,
            step,
            noise,
            method: Method::Lagrange,
            statistics: None,
            program: None,
        };
        run.offer_chains(run.relaxations.iter().map(Relaxation::conventional).collect(), &[]);
        run
    }

    fn size(&self) -> usize {
        self.relaxations
            .iter()
            .map(|relaxation| relaxation.graph.edges.len() + relaxation.graph.matches.len())
            .sum()
    }

    fn has_converged(&self) -> bool {
        self.relaxations.iter().all(Relaxation::has_converged)
    }

    /// Below this, no alignment is better than the best one.
    fn target(&self) -> f64 {
        let least_gain = self.step.map(|step| step - 2.0 * self.noise).filter(|&gain| gain > 0.0);
        self.score + least_gain.unwrap_or(2.0 * self.noise)
    }

    fn is_closed(&self) -> bool {
        self.bound <= self.score || self.bound < self.target()
    }

    fn offer(&mut self, selection: Selection) {
        let score = selection.score(self.instance);
        if score > self.score + self.noise {
            (self.best, self.score) = (selection, score);
        }
    }

    /// Makes one solution of an alignment for each pair. `agreed` matches, which are in order, go first.
    fn offer_chains(&mut self, mut chains: Vec<Vec<usize>>, agreed: &[usize]) {
        let instance = self.instance;
        let edges = if chains.len() == 1 {
            chains.concat()
        } else {
            let weight = |chain: &Vec<usize>| {
                chain.iter().map(|&edge| instance.edges()[edge].weight).sum::<f64>()
            };
            chains.sort_by(|a, b| weight(b).total_cmp(&weight(a)));
            let paired = agreed
                .iter()
                .flat_map(|&item| [instance.matches()[item].left, instance.matches()[item].right]);
            let mut edges = Selection::consistent_edges(instance, paired.chain(chains.concat()));
            // Edges that the trace implies come for free, and close gaps.
            if let Ok((trace, _)) =
                (Selection { edges: edges.clone(), matches: Vec::new() }).decode(instance)
            {
                let remaining = self
                    .relaxations
                    .iter()
                    .flat_map(|relaxation| &relaxation.graph.edges)
                    .filter(|edge| edge.weight > 0.0);
                let is_implied = |&edge: &usize| {
                    trace.aligns(
                        instance.edges()[edge].letters().0,
                        instance.edges()[edge].letters().1,
                    )
                };
                edges.extend(remaining.map(|edge| edge.index).filter(is_implied));
                edges.sort_unstable();
                edges.dedup();
            }
            edges
        };
        let remaining = self
            .relaxations
            .iter()
            .flat_map(|relaxation| &relaxation.graph.matches)
            .map(|item| item.index);
        let priority = |item: usize| {
            instance.matches()[item].weight
                * if agreed.binary_search(&item).is_ok() { 2.0 } else { 1.0 }
        };
        self.offer(Selection::with_matches(instance, edges, remaining, priority));
    }

    fn relaxed_bound(&self) -> f64 {
        self.relaxations.iter().map(|relaxation| relaxation.bound).sum()
    }

    fn bound_step(&mut self, offers_solution: bool) {
        let (gap, count) = (self.relaxed_bound() - self.score, self.relaxations.len() as f64);
        let score = self.score;
        let step = |relaxation: &mut Relaxation| {
            relaxation.step(if gap.is_finite() {
                relaxation.bound - gap / count
            } else {
                score / count
            })
        };
        let (chains, agreed): (Vec<_>, Vec<_>) = self.relaxations.par_iter_mut().map(step).unzip();
        chains.iter().flatten().for_each(|&edge| self.is_recent[edge] = true);
        if offers_solution {
            let mut agreed = agreed.concat();
            agreed.sort_unstable();
            self.offer_chains(chains, &agreed);
        }
        let bound = self.relaxed_bound() + self.noise;
        self.bound = self.bound.min(
            self.step.map_or(bound, |step| step * (bound / step + 1e-9).floor()).max(self.score),
        );
    }

    fn reduce(&mut self) {
        let marks = |chosen: &[usize], count: usize| {
            let mut is_chosen = vec![false; count];
            chosen.iter().for_each(|&index| is_chosen[index] = true);
            is_chosen
        };
        let (edges, matches) = (
            marks(&self.best.edges, self.instance.edges().len()),
            marks(&self.best.matches, self.instance.matches().len()),
        );
        // Alignments that tie with the best are kept, so that the engine has a problem left to prove.
        let slack = self.relaxed_bound() - self.score + 2.0 * self.noise;
        self.relaxations
            .par_iter_mut()
            .for_each(|relaxation| relaxation.reduce(relaxation.bound - slack, &edges, &matches));
    }

    /// A heuristic: the best alignment of two sequences within the recent edges and the best ones.
    fn combine_recent(&mut self, most_steps: f64, limits: &Limits) -> Result<(), Stop> {
        let mut is_kept =
            std::mem::replace(&mut self.is_recent, vec![false; self.instance.edges().len()]);
        self.best.edges.iter().for_each(|&edge| is_kept[edge] = true);
        if let ([Relaxation { graph, .. }], false) = (&self.relaxations[..], self.is_closed())
            && let Some((_, selection)) =
                best_by_elimination(&graph.restricted(&is_kept), most_steps, limits)?
        {
            self.offer(selection);
        }
        Ok(())
    }

    /// Returns whether elimination was cheap enough to be run.
    fn eliminate(&mut self, most_steps: f64, limits: &Limits) -> Result<bool, Stop> {
        let [Relaxation { graph, .. }] = &self.relaxations[..] else { return Ok(false) };
        let Some((value, selection)) = best_by_elimination(graph, most_steps, limits)? else {
            return Ok(false);
        };
        assert!(
            (selection.score(self.instance) - value).abs() <= self.noise,
            "elimination misjudged an alignment"
        );
        self.offer(selection);
        self.method = Method::Elimination;
        Ok(true)
    }
}
