//! Lagrangian relax-and-cut (Althaus and Canzar 2008).
//!
//! Each pair of sequences is aligned on its own, as a longest path. Where the pairs contradict each
//! other, the broken inequality gets a multiplier that makes those paths dearer. An iteration takes
//! time in the arcs that are left, and branching closes what the multipliers cannot. [`RelaxAndCut`]
//! has an example.

#[cfg(test)]
mod benchmark;
#[cfg(test)]
mod bypass;
mod estimates;
mod graph;
mod multipliers;
mod node;
mod obstacles;
mod pairwise;
mod relaxation;
mod separation;
mod statistics;
mod step;
mod tree;

use graph::PairGraph;
use node::Subgradient;
use polytrace_alignment::{Error, Trace};
use polytrace_anytime::{Limits, Observer, Progress, Stop};
use polytrace_bounds::{Bracket, Conclusion, Scale, Score};
use polytrace_pipeline::Halt;
use polytrace_separation::Oracle;
use polytrace_solver::{Model, Settings, Statistics};
use relaxation::Relaxation;
use separation::Classes;
pub(crate) use statistics::with_lattice_iterations;
use tree::Tree;

use crate::GappedTrace;

/// In a quick run, the work of an iteration for each variable.
const ITERATION_WORK: usize = 100;

/// Branch and bound in which the pairs are aligned on their own, and the inequalities that their
/// average solution breaks are charged to the objective. It dualises lifted mixed cycles,
/// transitivity, and the cuts of any further [`Oracle`].
///
/// ```
/// use polytrace_alignment::{Alphabet, Scoring, formats};
/// use polytrace_anytime::Limits;
/// use polytrace_gapped_trace::{Aligner, RelaxAndCut};
///
/// let sequences = formats::read_sequences(">a\nHEAGAWGHEE\n>b\nPAWHEAE\n>c\nHEAWGHE\n")?;
/// let family = Scoring::default_for(Alphabet::Protein).bind(&sequences)?;
/// let model = Aligner::new(&family).formulate(&Limits::none())?.expect("there is no limit");
/// assert_eq!(RelaxAndCut::new(&model).solve(&Limits::none())?.stop, None);
/// # Ok::<(), polytrace_alignment::Error>(())
/// ```
#[must_use]
pub struct RelaxAndCut<'a> {
    model: &'a GappedTrace,
    oracles: Vec<Box<dyn Oracle + 'a>>,
    history: usize,
    settings: Settings,
    observer: &'a dyn Observer,
}

/// What [`RelaxAndCut`] found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Relaxed {
    /// The best alignment.
    pub trace: Trace,
    /// No solution of the model scores more.
    pub bound: f64,
    /// Why there is no proof; `None` if the alignment is optimal.
    pub stop: Option<Stop>,
    /// Score and bound, with the status that follows and its allowance.
    pub bracket: Bracket,
    /// Its `rounds` are subgradient iterations, and its `lp_seconds` the time spent solving pairs.
    /// The fall of a root's bound is split among the classes by the sums of their multipliers.
    pub statistics: Statistics,
}

impl<'a> RelaxAndCut<'a> {
    /// The model needs a [start](GappedTrace::with_start).
    pub fn new(model: &'a GappedTrace) -> Self {
        Self {
            model,
            oracles: Vec::new(),
            history: 10,
            settings: Settings::default(),
            observer: &(),
        }
    }

    /// Dualises this class too. It must hold for every alignment that the model has variables for.
    pub fn with_oracle(mut self, oracle: impl Oracle + 'a) -> Self {
        self.oracles.push(Box::new(oracle));
        self
    }

    /// Separates at the mean of the last `solutions`, the paper's `h`. The default is 10.
    pub fn with_history(self, solutions: usize) -> Self {
        Self { history: solutions.max(1), ..self }
    }

    /// Takes the node selection, the node limit and the oracles that are switched off from these settings.
    pub fn with_settings(self, settings: Settings) -> Self {
        Self { settings, ..self }
    }

    /// Tells `observer` of each node.
    pub fn with_observer(self, observer: &'a dyn Observer) -> Self {
        Self { observer, ..self }
    }

    /// Runs until the proof or a limit. It is an error if the model has no start, or if an oracle is
    /// [required](Oracle::is_required), gives a malformed cut or cuts off the start.
    pub fn solve(self, limits: &Limits) -> Result<Relaxed, Error> {
        let (model, settings, watch) = (self.model, &self.settings, limits.watch());
        let (limits, observer) = (watch.limits(), watch.before(self.observer));
        let (mut values, mut components) = model
            .start()
            .zip(model.components())
            .ok_or_else(|| Error::new("relax-and-cut needs a model with a start"))?;
        let start = values.clone();
        let classes = Classes::new(model, self.oracles, settings, &start)?;
        let weights = || model.program().variables().iter().map(|variable| variable.objective);
        let scored = |scale: Scale, values: &[f64]| {
            let mut bracket = Bracket::new(scale);
            bracket.offer(Score::of_products(
                weights().zip(values.iter().copied()).filter(|term| term.1 != 0.0),
            ));
            bracket
        };
        let scale = Scale::of(weights());
        let first = scored(scale, &start);
        let graphs = match PairGraph::all(model, limits) {
            Ok(graphs) => graphs,
            Err(stop) => {
                return Relaxed::new(model, &start, first, Some(stop), Statistics::default());
            }
        };
        let (relaxation, statistics, average) =
            (Relaxation::new(model, graphs), Statistics::default(), start.clone());
        let mut method = Subgradient {
            model,
            relaxation,
            classes,
            history: self.history,
            start: &start,
            limits,
            statistics,
            average,
        };
        components.retain(|variables| variables.iter().any(|&variable| start[variable] == 0.0));
        let each = scored(scale.shared_by(components.len()), &start);
        let root = |variables| Tree::new(variables, each, settings.selection(), &mut method);
        let mut trees: Vec<Tree> = components.into_iter().map(root).collect();
        // Each tree counts the start's score of all the others.
        let offset = first.score() * (1.0 - trees.len() as f64);
        let total = |mut whole: Bracket, trees: &[Tree]| {
            whole.absorb(&Vec::from_iter(trees.iter().map(Tree::bracket)), offset);
            whole
        };
        method.statistics.first_bound = total(first, &trees).bound();
        let (mut ending, mut effort) = (Ok(()), limits.effort());
        // All roots come first, for the best bound at a limit.
        for (turn, node_limit) in [1, settings.node_limit()].into_iter().enumerate() {
            for index in 0..trees.len() {
                while ending.is_ok() && trees[index].is_open() && trees[index].nodes < node_limit {
                    let iterations = method.statistics.rounds;
                    ending = trees[index].advance(&mut method);
                    let score = offset
                        + trees.iter().map(|tree| tree.component.bracket.score()).sum::<f64>();
                    let nodes: usize = trees.iter().map(|tree| tree.nodes).sum();
                    let progress =
                        Progress::new("lagrange", Some(score), total(first, &trees).bound());
                    let gap = progress.bound - score;
                    let detail = format!("{nodes} nodes, {} iterations", method.statistics.rounds);
                    observer.observe(&progress.with_detail(detail));
                    let iterations = method.statistics.rounds - iterations;
                    let work = ITERATION_WORK * iterations * trees[index].component.variables.len();
                    ending = ending.and_then(|()| Ok(effort.spend(work, gap)?));
                }
            }
            if turn == 0 {
                method.statistics.root_bound = total(first, &trees).bound();
            }
        }
        let stop = match ending {
            Err(Halt::Fault(error)) => return Err(error),
            Err(Halt::Limit(stop)) => Some(stop),
            _ => trees.iter().any(Tree::is_open).then_some(Stop::Work),
        };
        for Tree { component, .. } in &trees {
            component.variables.iter().for_each(|&variable| values[variable] = 0.0);
            component.chosen.iter().for_each(|&variable| values[variable] = 1.0);
        }
        let mut statistics = method.statistics;
        (statistics.variables, statistics.components) = (values.len(), trees.len());
        statistics.oracles = method.classes.statistics;
        statistics.nodes = trees.iter().map(|tree| tree.nodes).sum();
        Relaxed::new(model, &values, total(scored(scale, &values), &trees), stop, statistics)
    }
}

impl Relaxed {
    fn new(
        model: &GappedTrace,
        values: &[f64],
        bracket: Bracket,
        stop: Option<Stop>,
        statistics: Statistics,
    ) -> Result<Self, Error> {
        let Conclusion { bound, stop, .. } = bracket.conclude(bracket.score(), stop);
        Ok(Self { trace: model.checked_trace(values)?, bound, stop, bracket, statistics })
    }
}
