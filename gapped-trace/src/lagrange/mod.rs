//! Lagrangian relax-and-cut (Althaus and Canzar 2008).

mod node;
mod pairwise;
mod relaxation;

use node::{Component, Node, Subgradient};
use pairwise::PairGraph;
use polytrace_alignment::{Error, Trace};
use polytrace_anytime::{Limits, Observer, Progress, Stop};
use polytrace_separation::Oracle;
use polytrace_solver::{Model, OpenNodes, OracleStatistics, Settings, Statistics, common_step};
use relaxation::Relaxation;

use crate::GappedTrace;

const ROOT_ITERATIONS: usize = 3000;
const NODE_ITERATIONS: usize = 120;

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
    /// Its `rounds` are subgradient iterations.
    pub statistics: Statistics,
}

/// The tree of one component.
struct Tree {
    component: Component,
    open: OpenNodes<Node>,
    nodes: usize,
}

impl Tree {
    fn gap(&self, step: f64) -> f64 {
        Some(self.open.bound() - self.component.best).filter(|&gap| gap >= step).unwrap_or(0.0)
    }

    /// Solves the next node, and branches on the open edge whose average is nearest to a half.
    fn advance(&mut self, method: &mut Subgradient) -> Result<(), Stop> {
        let Some((mut bound, mut node)) =
            self.open.pop().filter(|(bound, _)| *bound >= self.component.best + method.step)
        else {
            return Ok(());
        };
        self.nodes += 1;
        let iterations = if node.depth == 0 { ROOT_ITERATIONS } else { NODE_ITERATIONS };
        if let Err(stop) = method.optimise(&mut node, &mut bound, &mut self.component, iterations) {
            self.open.push(bound, node.depth, node);
            return Err(stop);
        }
        if bound < self.component.best + method.step {
            return Ok(());
        }
        let graphs = method.relaxation.graphs().zip(&node.alive).enumerate();
        let open = graphs.flat_map(|(pair, (graph, alive))| {
            graph
                .open_edges(alive)
                .into_iter()
                .map(move |(edge, variable)| (pair, graph, edge, variable))
        });
        let doubt = |variable: usize| (method.average[variable] - 0.5).abs();
        if let Some((pair, graph, edge, _)) = open.min_by(|a, b| doubt(a.3).total_cmp(&doubt(b.3)))
        {
            node.depth += 1;
            let mut without = node.clone();
            without.alive[pair].retain(|&arc| graph.arcs[arc as usize].to != edge);
            node.alive[pair].retain(|&arc| !graph.avoids(arc, edge));
            let bytes =
                4 * node.alive.iter().map(Vec::len).sum::<usize>() + 100 * node.multipliers.len();
            [without, node].into_iter().for_each(|child| self.open.push(bound, child.depth, child));
            if bytes * self.open.len() > method.limits.memory() / 4 {
                return Err(Stop::Memory);
            }
        }
        Ok(())
    }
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

    /// Dualises this class too.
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

    /// Runs until the proof or a limit. It is an error if the model has no start.
    pub fn solve(self, limits: &Limits) -> Result<Relaxed, Error> {
        let (model, settings) = (self.model, &self.settings);
        let (mut values, components) = model
            .start()
            .zip(model.components())
            .ok_or_else(|| Error::new("relax-and-cut needs a model with a start"))?;
        let start = values.clone();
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
        let mut trees = Vec::new();
        for variables in components {
            let is_usable = |variable: usize| {
                start[variable] == 1.0 || variables.binary_search(&variable).is_ok()
            };
            let chosen: Vec<usize> =
                variables.iter().copied().filter(|&variable| start[variable] == 1.0).collect();
            if chosen.len() < variables.len() {
                let alive = |graph: &PairGraph| {
                    graph
                        .arcs
                        .iter()
                        .zip(0..)
                        .filter(|(arc, _)| arc.variables().all(is_usable))
                        .map(|(_, index)| index)
                        .collect()
                };
                let mut open = OpenNodes::new(settings.selection());
                open.push(
                    f64::INFINITY,
                    0,
                    Node {
                        alive: graphs.iter().map(alive).collect(),
                        multipliers: Vec::new(),
                        depth: 0,
                    },
                );
                trees.push(Tree {
                    component: Component { variables, best: first, chosen },
                    open,
                    nodes: 0,
                });
            }
        }
        // Each pair's own alignment satisfies the cliques, and obstacles take the place of lifted cycles.
        let [_, cycles, transitivity] = GappedTrace::ORACLES;
        let own = model.oracles().into_iter().filter(|oracle| oracle.name() == transitivity);
        let oracles: Vec<_> =
            own.chain(self.oracles).filter(|oracle| settings.uses_oracle(oracle.name())).collect();
        let mut statistics = Statistics::default();
        statistics.oracles = [cycles]
            .into_iter()
            .chain(oracles.iter().map(|oracle| oracle.name()))
            .map(OracleStatistics::named)
            .collect();
        let (relaxation, dualises_cycles) =
            (Relaxation::new(model, graphs), settings.uses_oracle(cycles));
        let mut method = Subgradient {
            model,
            relaxation,
            dualises_cycles,
            oracles,
            history: self.history,
            start: &start,
            step,
            limits,
            statistics,
            average: start.clone(),
        };
        for tree in &mut trees {
            let (_, root) = tree.open.pop().expect("it was just pushed");
            tree.open.push(method.relaxation.solve(&root.alive, &[]), 0, root);
        }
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
        for Tree { component, .. } in &trees {
            component.variables.iter().for_each(|&variable| values[variable] = 0.0);
            component.chosen.iter().for_each(|&variable| values[variable] = 1.0);
        }
        let (mut statistics, (_, bound)) = (method.statistics, totals(&trees));
        (statistics.variables, statistics.components, statistics.root_bound) =
            (values.len(), trees.len(), root_bound.unwrap_or(bound));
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
            stop: trees
                .iter()
                .any(|tree| tree.gap(step) > 0.0)
                .then(|| ending.err().unwrap_or(Stop::Work)),
            statistics,
        })
    }
}
