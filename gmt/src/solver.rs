use std::fmt;

use polytrace_alignment::{Error, MAX_SEQUENCE_LENGTH, Objective, Trace};
use polytrace_anytime::{Limits, Stop};
use polytrace_bounds::{Bracket, Conclusion, Scale, Score, Status};
use polytrace_pipeline::{
    Decoded, Halt, Options, Recipe, Run, oracle_makers, shared_builders, solve_apart,
};
use polytrace_separation::Oracle;
use polytrace_solver::{Program, Statistics};
use polytrace_sparse::EdgeGraph;

use crate::by_lattice::EdgeWeights;
use crate::instance::Instance;
use crate::model::{MaximumTrace, greedy, heaviest_first, split, tie_order};

/// The lattice takes groups of single edges with at least so many edges, on at most so many sequences.
const FEWEST_LATTICE_EDGES: usize = 150;
const MOST_LATTICE_SEQUENCES: usize = 32;

/// From so many blocks on, progressive alignment gives a start, and the pairs give a first bound.
const FEWEST_PROGRESSIVE_BLOCKS: usize = 5000;
/// The nanoseconds that the start takes for each letter and sequence, and for each edge. Less than
/// the last figure is spent whatever the limits.
const FRONTIER_WORK: usize = 60;
const EDGE_WORK: usize = 2000;
const NEGLIGIBLE_WORK: usize = 50_000_000;

/// The sum of the pairs' own optima, with room for one rounding at each letter of the longest pair.
fn pair_bound(graph: &EdgeGraph) -> f64 {
    Score::of(graph.pair_optima()).value() * (1.0 + MAX_SEQUENCE_LENGTH as f64 * f64::EPSILON)
}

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
    /// Progressive alignment and the bound of the pairs, and no search. The default ends there too
    /// if the graph is too large, or a limit comes first.
    Progressive,
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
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
    /// What is known.
    pub status: Status,
    /// By how much an optimal result may be beaten; 0 if the scores have a common unit.
    pub allowance: f64,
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
        self.status == Status::Optimal
    }
}

/// One run on one instance. It uses the threads of the current `rayon` pool.
#[must_use]
pub struct Solver<'a> {
    instance: &'a Instance,
    method: Method,
    starts: Vec<Trace>,
    options: Options<'a>,
    oracles: oracle_makers!('a, MaximumTrace<'m>),
}

impl<'a> Solver<'a> {
    /// A solver that picks its method itself.
    pub fn new(instance: &'a Instance) -> Self {
        let (starts, options, oracles) = Default::default();
        Self { instance, method: Method::Auto, starts, options, oracles }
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

    shared_builders!('a, MaximumTrace<'m>);

    /// Runs until the proof or a limit. It is an error if a start belongs to other sequences or the
    /// engine refuses its settings.
    pub fn solve(self, limits: &Limits) -> Result<Solution, Error> {
        Ok(self.solve_with_bracket(limits)?.0)
    }

    pub(crate) fn solve_with_bracket(self, limits: &Limits) -> Result<(Solution, Bracket), Error> {
        let instance = self.instance;
        if self.starts.iter().any(|start| !start.fits(&instance.lengths())) {
            return Err(Error::new("the start belongs to sequences of other lengths"));
        }
        if let Err(stop) = self.afford_search(limits) {
            return Ok(self.without_search(stop, limits));
        }
        let mut parts = self.parts(limits);
        let solved = solve_apart(&mut parts, &self.options, limits)?;
        let trace = instance.trace_of(solved.iter().flat_map(|part| part.best.iter().copied()))?;
        let mut bracket = Bracket::new(parts[0].whole);
        bracket.offer(self.score(instance.realised_by(&trace)));
        bracket.absorb(&Vec::from_iter(solved.iter().map(|part| part.bracket)), 0.0);
        let score = instance.score(&trace);
        let Conclusion { status, bound, stop, allowance, .. } =
            bracket.conclude(score, solved.iter().find_map(|part| part.stop));
        let by_cuts = solved.into_iter().filter_map(|part| Some((part.statistics?, part.program)));
        let (statistics, program) = by_cuts.max_by_key(|part| part.0.variables).unwrap_or_default();
        let by_search: usize =
            parts.iter().filter(|part| part.lattice.is_some()).map(|part| part.blocks.len()).sum();
        let method = if by_search > statistics.variables { Method::Search } else { Method::Cuts };
        Ok((
            Solution { trace, score, bound, stop, status, allowance, method, statistics, program },
            bracket,
        ))
    }

    /// Splitting the graph and the greedy start cannot be stopped halfway, so they must fit the limits.
    fn afford_search(&self, limits: &Limits) -> Result<(), Stop> {
        let frontiers =
            self.instance.lengths().iter().sum::<usize>() * self.instance.sequences().len();
        let edges: usize = self.instance.blocks().iter().map(|block| block.edges.len()).sum();
        let work = FRONTIER_WORK * frontiers + EDGE_WORK * edges;
        if self.method == Method::Progressive {
            return Err(Stop::Work);
        }
        if 4 * frontiers > limits.memory() {
            return Err(Stop::Memory);
        }
        limits.effort().spend(work, f64::INFINITY)?;
        let is_late = limits.time_left().is_some_and(|left| left.as_nanos() < 2 * work as u128);
        let stop = limits.reached().or(is_late.then_some(Stop::Time));
        stop.filter(|_| work > NEGLIGIBLE_WORK).map_or(Ok(()), Err)
    }

    fn without_search(&self, stop: Stop, limits: &Limits) -> (Solution, Bracket) {
        let (instance, all) = (self.instance, 0..self.instance.blocks().len());
        let graph = instance.spread(all.clone());
        let mut bracket = Bracket::new(Scale::of(all.map(|block| self.weight(block))))
            .tightened(pair_bound(&graph));
        let mut trace = graph.first_trace(None, &limits.time_share(0.5), self.options.observer);
        bracket.offer(self.score(instance.realised_by(&trace)));
        for start in &self.starts {
            if bracket.offer(self.score(instance.realised_by(start))) {
                trace.clone_from(start);
            }
        }
        let (score, method) = (bracket.score(), Method::Progressive);
        let Conclusion { status, bound, stop, allowance, .. } = bracket.conclude(score, Some(stop));
        let (statistics, program) = Default::default();
        (
            Solution { trace, score, bound, stop, status, allowance, method, statistics, program },
            bracket,
        )
    }

    fn weight(&self, block: usize) -> f64 {
        self.instance.blocks()[block].weight.max(0.0)
    }

    fn score(&self, blocks: impl Iterator<Item = usize>) -> Score {
        Score::of(blocks.map(|block| self.weight(block)))
    }

    /// One part for branch and cut, and one for each group that the lattice takes, small ones first.
    fn parts(&self, limits: &Limits) -> Vec<Part<'_>> {
        let instance = self.instance;
        let order = heaviest_first(instance);
        let is_large = order.len() >= FEWEST_PROGRESSIVE_BLOCKS && self.starts.is_empty();
        let first = is_large.then(|| {
            instance.spread(0..order.len()).first_trace(None, &limits.time_share(0.2), &())
        });
        let realised =
            self.starts.iter().chain(&first).map(|start| tie_order(instance.realised_by(start)));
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
        // Each group takes the start that suits it best.
        let mut is_chosen = starts[0].clone();
        let (mut for_cuts, groups) = split(instance);
        let mut for_search = Vec::new();
        for group in groups {
            let score = |start: &[bool]| {
                group
                    .iter()
                    .filter(|&&block| start[block])
                    .map(|&block| self.weight(block))
                    .sum::<f64>()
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
        let (whole, count) =
            (Scale::of((0..order.len()).map(|block| self.weight(block))), 1 + for_search.len());
        let part = |(blocks, lattice): (Vec<usize>, _)| {
            let start = blocks.iter().copied().filter(|&block| is_chosen[block]).collect();
            Part { solver: self, blocks, lattice, start, whole, count }
        };
        [(for_cuts, None)].into_iter().chain(for_search).map(part).collect()
    }

    fn suits_lattice(&self, weights: &EdgeWeights, edges: usize) -> bool {
        match self.method {
            _ if !self.oracles.is_empty() => false,
            Method::Auto => {
                edges >= FEWEST_LATTICE_EDGES && weights.lengths().len() <= MOST_LATTICE_SEQUENCES
            }
            Method::Search => true,
            Method::Cuts | Method::Progressive => false,
        }
    }
}

/// Blocks, in increasing order, that are solved together.
struct Part<'a> {
    solver: &'a Solver<'a>,
    blocks: Vec<usize>,
    lattice: Option<EdgeWeights>,
    start: Vec<usize>,
    /// The scale of the instance, and the number of its parts.
    whole: Scale,
    count: usize,
}

impl Part<'_> {
    /// Of its blocks, those that are marked and gain something.
    fn chosen(&self, marks: impl Iterator<Item = bool>) -> (Vec<usize>, Score) {
        let marked = self.blocks.iter().zip(marks).filter_map(|(&block, is)| is.then_some(block));
        let chosen: Vec<usize> = marked.filter(|&block| self.solver.weight(block) > 0.0).collect();
        let score = self.solver.score(chosen.iter().copied());
        (chosen, score)
    }
}

impl Recipe for Part<'_> {
    type Solution = Vec<usize>;
    type Reduced = Instance;
    type Model<'m> = MaximumTrace<'m>;

    fn start(&mut self) -> Result<(Vec<usize>, Bracket), Error> {
        let weights = || self.blocks.iter().map(|&block| self.solver.weight(block));
        let mut bracket = Bracket::new(Scale::of(weights()).within(self.whole, self.count));
        bracket.offer(self.solver.score(self.start.iter().copied()));
        if self.blocks.len() >= FEWEST_PROGRESSIVE_BLOCKS {
            bracket.tighten(pair_bound(&self.solver.instance.spread(self.blocks.iter().copied())));
        }
        Ok((
            std::mem::take(&mut self.start),
            bracket.tightened(Score::of(weights()).value().next_up()),
        ))
    }

    fn effort_share(&self) -> f64 {
        (self.blocks.len() as f64 / self.solver.instance.blocks().len() as f64).max(0.02)
    }

    /// The engine takes over where there is no lattice, or that lacks memory or precision.
    fn reduce(&mut self, run: &mut Run<Vec<usize>>) -> Result<Option<Instance>, Halt> {
        run.limits.check()?;
        let start =
            Vec::from_iter(self.blocks.iter().map(|block| run.best.binary_search(block).is_ok()));
        let searched =
            self.lattice.as_ref().map(|weights| weights.solve(&start, run.limits, run.observer));
        if let Some(Ok((outcome, marks))) = searched {
            run.offer(self.chosen(marks.into_iter()));
            match run.conclude(outcome.bracket, 0.0, outcome.stop) {
                Err(Halt::Limit(Stop::Memory | Stop::Precision)) if !run.bracket.is_closed() => {}
                ending => return ending.map(|()| None),
            }
        }
        Ok(Some(self.solver.instance.with_only(self.blocks.iter().copied())))
    }

    fn formulate<'m>(
        &self,
        instance: &'m Instance,
        best: &Vec<usize>,
    ) -> Result<MaximumTrace<'m>, Error> {
        Ok(MaximumTrace::new(instance)
            .with_start(&self.solver.instance.trace_of(best.iter().copied())?))
    }

    fn oracles<'m>(&self, model: &'m MaximumTrace) -> Vec<Box<dyn Oracle + 'm>> {
        self.solver.oracles.iter().map(|make| make(model)).collect()
    }

    fn decode(&self, _: &Instance, _: &MaximumTrace, values: &[f64]) -> Decoded<Self> {
        Ok(self.chosen(values.iter().map(|&value| value > 0.5)))
    }
}
