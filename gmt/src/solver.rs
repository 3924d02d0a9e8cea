use std::fmt;

use polytrace_alignment::{Error, Objective, Trace};
use polytrace_anytime::{Limits, Observer, Progress, Stop};
use polytrace_solver::{BranchAndCut, Model, Program, Settings, Statistics};

use crate::by_lattice::EdgeWeights;
use crate::instance::Instance;
use crate::model::{MaximumTrace, greedy, heaviest_first, split};

/// The lattice takes groups of single edges with at least so many edges, on at most so many sequences.
const FEWEST_LATTICE_EDGES: usize = 150;
const MOST_LATTICE_SEQUENCES: usize = 32;

/// A way to a proof.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// The lattice search for large groups of single edges on up to 32 sequences, and branch and cut for the rest.
    #[default]
    Auto,
    /// The lattice search for every group of single edges.
    Search,
    /// Branch and cut.
    Cuts,
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Auto => "auto",
            Self::Search => "search",
            Self::Cuts => "cuts",
        })
    }
}

/// The best trace found, and how good any can be.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Solution {
    /// The smallest trace that realises the chosen blocks.
    pub trace: Trace,
    /// Computed from the trace itself.
    pub score: f64,
    /// No trace of this instance scores more.
    pub bound: f64,
    /// Why there is no proof; `None` if the trace is optimal.
    pub stop: Option<Stop>,
    /// The method that took most of the blocks.
    pub method: Method,
    /// What branch and cut took, for the groups that it was given.
    pub statistics: Statistics,
    /// The integer program of those groups with the cuts that were found, if the settings keep cuts.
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
    starts: Vec<Trace>,
    settings: Settings,
    observer: &'a dyn Observer,
    checks_cuts: bool,
}

/// Blocks that are solved together, and where they stand.
struct Task {
    blocks: Vec<usize>,
    lattice: Option<EdgeWeights>,
    is_chosen: Vec<bool>,
    score: f64,
    bound: f64,
    stop: Option<Stop>,
}

impl<'a> Solver<'a> {
    /// A solver that picks its method itself.
    pub fn new(instance: &'a Instance) -> Self {
        Self {
            instance,
            method: Method::Auto,
            starts: Vec::new(),
            settings: Settings::default(),
            observer: &(),
            checks_cuts: false,
        }
    }

    /// Uses this method.
    pub fn with_method(mut self, method: Method) -> Self {
        self.method = method;
        self
    }

    /// Returns nothing worse than this trace. It may be called several times.
    pub fn with_start(mut self, start: Trace) -> Self {
        self.starts.push(start);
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

    /// Checks every cut against the best trace that is known beforehand.
    pub fn checking_cuts(mut self, checks_cuts: bool) -> Self {
        self.checks_cuts = checks_cuts;
        self
    }

    /// Runs until the proof or a limit. It is an error if a start belongs to other sequences or the
    /// engine refuses its settings.
    pub fn solve(self, limits: &Limits) -> Result<Solution, Error> {
        let mut tasks = self.tasks(limits)?;
        let (mut statistics, mut program) = (Statistics::default(), None);
        for index in 0..tasks.len() {
            let (earlier, rest) = tasks.split_at_mut(index);
            let Some((task, later)) = rest.split_first_mut() else { break };
            let others = || earlier.iter().chain(&*later);
            let (other_score, other_bound) = (
                others().map(|task| task.score).sum::<f64>(),
                others().map(|task| task.bound).sum::<f64>(),
            );
            let first_bound = task.bound;
            let observer = |own: &Progress| {
                let progress = Progress::new(
                    own.phase,
                    own.score.map(|score| score + other_score),
                    own.bound.min(first_bound) + other_bound,
                );
                self.observer.observe(&progress.with_detail(own.detail.clone()));
            };
            // Larger tasks come later, so each may use half of the time that is left.
            let limits = limits
                .time_left()
                .filter(|_| !later.is_empty())
                .map_or(limits.clone(), |left| limits.clone().with_time(left / 2));
            if !self.search(task, &limits, &observer) {
                let (own_statistics, own_program) =
                    self.branch_and_cut(task, &limits, &observer)?;
                if own_statistics.variables >= statistics.variables {
                    (statistics, program) = (own_statistics, own_program);
                }
            }
        }
        let chosen = tasks
            .iter()
            .flat_map(|task| task.blocks.iter().zip(&task.is_chosen))
            .filter(|(_, is_chosen)| **is_chosen);
        let trace = self.instance.trace_of(
            chosen
                .map(|(&block, _)| block)
                .filter(|&block| self.instance.blocks()[block].weight > 0.0),
        )?;
        let (score, bound) =
            (self.instance.score(&trace), tasks.iter().map(|task| task.bound).sum::<f64>());
        assert!(score <= bound * (1.0 + 1e-8), "a trace beats the bound");
        let stop = tasks.iter().find_map(|task| task.stop);
        let by_search: usize =
            tasks.iter().filter(|task| task.lattice.is_some()).map(|task| task.blocks.len()).sum();
        let method = if by_search > statistics.variables { Method::Search } else { Method::Cuts };
        Ok(Solution {
            trace,
            score,
            bound: if stop.is_none() { score } else { bound.max(score) },
            stop,
            method,
            statistics,
            program,
        })
    }

    /// One task for branch and cut, and one for each group that the lattice takes, small ones first.
    fn tasks(&self, limits: &Limits) -> Result<Vec<Task>, Error> {
        let instance = self.instance;
        if self.starts.iter().any(|start| !start.fits(&instance.lengths())) {
            return Err(Error::new("the start belongs to sequences of other lengths"));
        }
        if instance.lengths().iter().sum::<usize>() * instance.sequences().len() * 4
            > limits.memory()
        {
            return Err(Error::new(
                "so many letters in so many sequences are over the memory limit",
            ));
        }
        let order = heaviest_first(instance);
        let realised = self.starts.iter().map(|start| instance.realised_by(start).collect());
        let starts: Vec<Vec<bool>> = realised
            .chain([Vec::new()])
            .map(|first: Vec<usize>| {
                let mut is_chosen = vec![false; order.len()];
                greedy(instance, first.into_iter().chain(order.iter().copied()))
                    .into_iter()
                    .for_each(|block| is_chosen[block] = true);
                is_chosen
            })
            .collect();
        let weight = |block: &usize| instance.blocks()[*block].weight.max(0.0);
        // Each group takes the start that suits it best.
        let mut is_chosen = starts[0].clone();
        let (mut for_cuts, groups) = split(instance);
        let mut for_search = Vec::new();
        for group in groups {
            let score = |start: &[bool]| {
                group.iter().filter(|&&block| start[block]).map(weight).sum::<f64>()
            };
            let best = starts
                .iter()
                .rev()
                .max_by(|a, b| score(a).total_cmp(&score(b)))
                .unwrap_or(&starts[0]);
            group.iter().for_each(|&block| is_chosen[block] = best[block]);
            match EdgeWeights::new(instance, &group)
                .filter(|weights| self.suits_lattice(weights, group.len()))
            {
                Some(weights) => for_search.push((group, Some(weights))),
                None => for_cuts.extend(group),
            }
        }
        for_cuts.sort_unstable();
        for_search.sort_by_key(|(group, _)| group.len());
        let task = |(blocks, lattice): (Vec<usize>, _)| Task {
            is_chosen: blocks.iter().map(|&block| is_chosen[block]).collect(),
            score: blocks.iter().filter(|&&block| is_chosen[block]).map(weight).sum(),
            bound: blocks.iter().map(weight).sum(),
            stop: None,
            blocks,
            lattice,
        };
        Ok([(for_cuts, None)].into_iter().chain(for_search).map(task).collect())
    }

    fn suits_lattice(&self, weights: &EdgeWeights, edges: usize) -> bool {
        match self.method {
            Method::Auto => {
                edges >= FEWEST_LATTICE_EDGES && weights.lengths().len() <= MOST_LATTICE_SEQUENCES
            }
            Method::Search => true,
            Method::Cuts => false,
        }
    }

    /// Returns whether the task is dealt with; it is not if it has no lattice or that needs too much memory.
    fn search(&self, task: &mut Task, limits: &Limits, observer: &dyn Observer) -> bool {
        let Some(Ok((outcome, is_chosen))) =
            task.lattice.as_ref().map(|weights| weights.solve(&task.is_chosen, limits, observer))
        else {
            return false;
        };
        (task.is_chosen, task.score, task.bound, task.stop) =
            (is_chosen, outcome.score, task.bound.min(outcome.bound), outcome.stop);
        outcome.stop != Some(Stop::Memory)
    }

    fn branch_and_cut(
        &self,
        task: &mut Task,
        limits: &Limits,
        observer: &dyn Observer,
    ) -> Result<(Statistics, Option<Program>), Error> {
        let instance = self.instance.with_only(task.blocks.iter().copied());
        let start =
            instance.trace_of((0..task.blocks.len()).filter(|&block| task.is_chosen[block]))?;
        let model = MaximumTrace::new(&instance).with_start(&start);
        let mut engine =
            BranchAndCut::new(&model).with_settings(self.settings.clone()).with_observer(observer);
        if let Some(known) = model.start().filter(|_| self.checks_cuts) {
            engine = engine.checking_cuts_against(known);
        }
        let outcome = engine.solve(limits).map_err(|error| Error::new(error.to_string()))?;
        let (values, score) =
            outcome.solution.as_ref().zip(outcome.value).expect("the start is feasible");
        task.is_chosen = values.iter().map(|&value| value > 0.5).collect();
        (task.score, task.bound, task.stop) = (score, task.bound.min(outcome.bound), outcome.stop);
        let program = self.settings.keeps_cuts().then(|| outcome.strengthen(model.program()));
        Ok((outcome.statistics, program))
    }
}
