//! Lagrangian relax-and-cut (Althaus and Canzar 2008).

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
mod step;
mod tree;

use graph::PairGraph;
use node::{Halt, Subgradient};
use polytrace_alignment::{Error, Trace};
use polytrace_anytime::{Limits, Observer, Progress, Stop};
use polytrace_separation::Oracle;
use polytrace_solver::{Model, Settings, Statistics, common_step};
use relaxation::Relaxation;
use separation::Classes;
use tree::Tree;

use crate::GappedTrace;

/// Branch and bound in which the pairs are aligned on their own, and the inequalities that their
/// average solution breaks are priced into the objective. It dualises lifted mixed cycles,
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
        let (model, settings) = (self.model, &self.settings);
        let (mut values, components) = model
            .start()
            .zip(model.components())
            .ok_or_else(|| Error::new("relax-and-cut needs a model with a start"))?;
        let start = values.clone();
        let classes = Classes::new(model, self.oracles, settings, &start)?;
        let graphs = match PairGraph::all(model, limits) {
            Ok(graphs) => graphs,
            Err(stop) => {
                return Ok(Relaxed {
                    trace: model.trace_of(&start)?,
                    bound: f64::INFINITY,
                    stop: Some(stop),
                    statistics: Statistics::default(),
                });
            }
        };
        let weights = || model.program().variables().iter().map(|variable| variable.objective);
        let (first, tolerance) = (
            model.program().value_at(&start),
            1e-9 * (1.0
                + weights().zip(&start).map(|(weight, value)| (weight * value).abs()).sum::<f64>()),
        );
        let unit = common_step(weights());
        let step = unit.map_or(tolerance, |unit| (unit - tolerance).max(unit / 2.0));
        let mut method = Subgradient {
            model,
            relaxation: Relaxation::new(model, graphs),
            classes,
            history: self.history,
            start: &start,
            step,
            limits,
            statistics: Statistics::default(),
            average: start.clone(),
        };
        let root = |variables| Tree::new(variables, first, settings.selection(), &mut method);
        let mut trees: Vec<Tree> = components.into_iter().filter_map(root).collect();
        let totals = |trees: &[Tree]| {
            let score = first + trees.iter().map(|tree| tree.component.best - first).sum::<f64>();
            let rounded = |gap: f64| {
                if gap == 0.0 {
                    0.0
                } else {
                    unit.map_or(gap + tolerance, |unit| ((gap + tolerance) / unit).floor() * unit)
                }
            };
            (score, score + trees.iter().map(|tree| rounded(tree.gap(step))).sum::<f64>())
        };
        method.statistics.first_bound = totals(&trees).1;
        let (mut ending, mut root_bound) = (Ok(()), None);
        // All roots come first, for the best bound at a limit.
        for node_limit in [1, settings.node_limit()] {
            for index in 0..trees.len() {
                while ending.is_ok()
                    && trees[index].gap(step) > 0.0
                    && trees[index].nodes < node_limit
                {
                    ending = trees[index].advance(&mut method);
                    let ((score, bound), nodes) =
                        (totals(&trees), trees.iter().map(|tree| tree.nodes).sum::<usize>());
                    let detail = format!("{nodes} nodes, {} iterations", method.statistics.rounds);
                    self.observer.observe(
                        &Progress::new("lagrange", Some(score), bound).with_detail(detail),
                    );
                }
            }
            root_bound.get_or_insert(totals(&trees).1);
        }
        let stop = match ending {
            Ok(()) => Stop::Work,
            Err(Halt::Limit(stop)) => stop,
            Err(Halt::Fault(error)) => return Err(error),
        };
        for Tree { component, .. } in &trees {
            component.variables.iter().for_each(|&variable| values[variable] = 0.0);
            component.chosen.iter().for_each(|&variable| values[variable] = 1.0);
        }
        let (mut statistics, (_, bound)) = (method.statistics, totals(&trees));
        (statistics.variables, statistics.components, statistics.root_bound) =
            (values.len(), trees.len(), root_bound.unwrap_or(bound));
        statistics.oracles = method.classes.statistics;
        statistics.nodes = trees.iter().map(|tree| tree.nodes).sum();
        let trace = model.trace_of(&values)?;
        assert_eq!(
            model.incidence(&trace),
            Some(values),
            "the components do not join to an alignment"
        );
        Ok(Relaxed {
            trace,
            bound,
            stop: trees.iter().any(|tree| tree.gap(step) > 0.0).then_some(stop),
            statistics,
        })
    }
}
