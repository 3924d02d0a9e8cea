//! The integer program of Reinert (1999), section 6.2.
//!
//! It has one variable for each block. The rule that the chosen blocks fit in one alignment takes
//! exponentially many inequalities, so oracles find those that are needed. Two blocks that cross
//! give d0 + d1 ≤ 1, for example.

mod for_engine;
mod runs;

use petgraph::unionfind::UnionFind;
use polytrace_alignment::{Letter, Trace, TraceBuilder};
use polytrace_pipeline::EdgeLookups;
use polytrace_separation::Point;
use polytrace_separation::graph::{Conflicts, Edge, Edges, tangles};
use polytrace_solver::{Program, Sense, Variable};
use runs::Runs;
use rustc_hash::FxHashMap;

use crate::instance::{Block, Instance};

/// A 0/1 variable for each block, in the instance's order, and no rows but those of its oracles.
/// A variable is named by its index, as in `d3`, or like `x_a0_b1` if all blocks are single edges.
pub struct MaximumTrace<'a> {
    instance: &'a Instance,
    edges: Edges,
    pub(crate) runs: Runs,
    blocks_of_pair: FxHashMap<[usize; 2], Vec<usize>>,
    program: Program,
    start: Vec<f64>,
}

/// The blocks that conflict with nothing, and groups of the others that can be solved apart.
pub(crate) fn split(instance: &Instance) -> (Vec<usize>, Vec<Vec<usize>>) {
    let (edges, count) = (edges_of(instance), instance.blocks().len());
    let (mut sets, mut first_block, mut is_free) =
        (UnionFind::new(count), FxHashMap::default(), vec![true; count]);
    for (edge, tangle) in edges.all().iter().zip(tangles(edges.all())) {
        if let Some(tangle) = tangle {
            sets.union(*first_block.entry(tangle).or_insert(edge.variable), edge.variable);
            is_free[edge.variable] = false;
        }
    }
    let mut groups = vec![Vec::new(); count];
    (0..count)
        .filter(|&block| !is_free[block])
        .for_each(|block| groups[sets.find_mut(block)].push(block));
    groups.retain(|group| !group.is_empty());
    ((0..count).filter(|&block| is_free[block]).collect(), groups)
}

fn edges_of(instance: &Instance) -> Edges {
    let blocks = instance.blocks().iter().enumerate();
    Edges::new(blocks.flat_map(|(variable, block)| {
        block.edges.iter().map(move |&positions| Edge::new(block.pair, positions, variable))
    }))
}

/// Takes each block of positive weight, in this order, that fits those before it.
pub(crate) fn greedy(instance: &Instance, order: impl IntoIterator<Item = usize>) -> Vec<usize> {
    let mut builder = TraceBuilder::new(&instance.lengths());
    let fits = |&index: &usize| {
        let block = &instance.blocks()[index];
        block.weight > 0.0
            && block.letters().all(|(first, second)| builder.allows(first, second))
            && TraceBuilder::quick_order(&block.edges).all(|[a, b]| {
                builder.add(Letter::new(block.pair[0], a), Letter::new(block.pair[1], b))
            })
    };
    order.into_iter().filter(fits).collect()
}

/// The order in which blocks are tried where nothing else decides. A few stay as they are, since
/// neighbours fit each other.
pub(crate) fn tie_order(blocks: impl Iterator<Item = usize>) -> Vec<usize> {
    const MOST_IN_ORDER: usize = 5000;
    let blocks = Vec::from_iter(blocks);
    if blocks.len() <= MOST_IN_ORDER {
        blocks
    } else {
        TraceBuilder::quick_order(&blocks).collect()
    }
}

pub(crate) fn heaviest_first(instance: &Instance) -> Vec<usize> {
    let mut order = tie_order(0..instance.blocks().len());
    order.sort_by(|&a, &b| instance.blocks()[b].weight.total_cmp(&instance.blocks()[a].weight));
    order
}

impl<'a> MaximumTrace<'a> {
    /// The names of the oracles.
    pub const CLASSES: &'static [&'static str] = &[
        "clique",
        "block-clique",
        "lifted-mixed-cycle",
        "mixed-cycle",
        "ladder",
        "order",
        "triad",
        "odd-ring",
    ];

    /// Those of [`CLASSES`](Self::CLASSES) that the papers have.
    pub const ORACLES: [&'static str; 5] =
        ["clique", "block-clique", "lifted-mixed-cycle", "mixed-cycle", "ladder"];

    /// The model, started from the greedy solution.
    pub fn new(instance: &'a Instance) -> Self {
        let edges = edges_of(instance);
        let mut places: Vec<_> =
            edges.all().iter().map(|edge| (edge.sequences, edge.positions)).collect();
        places.sort_unstable();
        places.dedup();
        let are_plain_edges =
            places.len() == instance.blocks().len() && edges.all().len() == places.len();
        let (mut program, mut blocks_of_pair) =
            (Program::new(Sense::Maximize), FxHashMap::<_, Vec<usize>>::default());
        for (index, block) in instance.blocks().iter().enumerate() {
            let as_edge = |(first, second): (Letter, Letter)| format!("x_{first}_{second}");
            let name = block
                .letters()
                .next()
                .filter(|_| are_plain_edges)
                .map_or_else(|| format!("d{index}"), as_edge);
            program.add_named_variable(name, Variable::binary(block.weight));
            blocks_of_pair.entry(block.pair).or_default().push(index);
        }
        Self {
            instance,
            edges,
            runs: Runs::new(instance.blocks()),
            blocks_of_pair,
            program,
            start: Vec::new(),
        }
        .starting_with(std::iter::empty())
    }

    fn starting_with(mut self, first: impl Iterator<Item = usize>) -> Self {
        self.start = vec![0.0; self.instance.blocks().len()];
        greedy(self.instance, tie_order(first).into_iter().chain(heaviest_first(self.instance)))
            .into_iter()
            .for_each(|block| self.start[block] = 1.0);
        self
    }

    /// Starts from the blocks that this trace of the instance's sequences realises, and any that still fit.
    #[must_use]
    pub fn with_start(self, start: &Trace) -> Self {
        let instance = self.instance;
        if start.fits(&instance.lengths()) {
            self.starting_with(instance.realised_by(start))
        } else {
            self
        }
    }

    /// The instance.
    pub fn instance(&self) -> &'a Instance {
        self.instance
    }

    /// The edges, for the routines of [`polytrace_separation::graph`].
    pub fn edges(&self) -> &Edges {
        &self.edges
    }

    /// The active blocks in the order in which a cut is lifted: by falling value, and then weight.
    pub(crate) fn by_value(&self, point: &Point) -> Vec<usize> {
        let mut active = Vec::from_iter(point.active());
        let weight = |block: usize| self.block(block).weight;
        active
            .sort_by(|&a, &b| point[b].total_cmp(&point[a]).then(weight(b).total_cmp(&weight(a))));
        active
    }

    fn block(&self, index: usize) -> &Block {
        &self.instance.blocks()[index]
    }
}

impl Conflicts for MaximumTrace<'_> {
    fn conflict(&self, first: usize, second: usize) -> bool {
        self.block(first).conflicts_with(self.block(second))
    }
}

impl EdgeLookups for MaximumTrace<'_> {
    fn edges(&self) -> &Edges {
        &self.edges
    }
}
