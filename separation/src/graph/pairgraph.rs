//! Cliques of edges between two sequences, by longest paths (Reinert 1999, section 6.2.2).
//!
//! Of edges that all cross or touch each other, an alignment holds one at most. Sorted the right
//! way, such a set is a chain, so the heaviest one at a point takes O(n log n) for n edges.
//!
//! ```
//! use polytrace_separation::graph::{Edge, Edges, pairgraph_cliques};
//! use polytrace_separation::{Cuts, Inequality, Point};
//!
//! // The first letter to the second, and the second to the first.
//! let edges = Edges::new([Edge::new([0, 1], [0, 1], 0), Edge::new([0, 1], [1, 0], 1)]);
//! let point = Point::new(&[0.7, 0.7]);
//! let mut cuts = Cuts::new(point);
//! pairgraph_cliques(&edges, &point, &mut cuts);
//! assert_eq!(cuts.into_vec(), [Inequality::at_most(1, [0, 1])]);
//! ```

use std::cmp::Reverse;
use std::ops::Range;

use super::{Edge, Edges};
use crate::{Cuts, Inequality, Point, TOLERANCE};

/// Added to each node's value, so that of two equally violated cliques the larger one wins.
const LIFT: f64 = 1e-11;

/// The sparse pairgraph of two sequences at a point (Reinert 1999, section 6.2.2).
///
/// Its nodes are the edges, ordered by rising position in the first sequence and falling position
/// in the second. Edges that conflict pairwise are the *chains* along which the first position
/// never falls and the second never rises. Of parallel edges, which do not conflict, it keeps the
/// one of largest value. Building it takes O(n log n).
pub struct Pairgraph {
    nodes: Vec<Edge>,
    values: Vec<f64>,
    /// For each node, the heaviest chain that starts there: its weight and its next node.
    onward: Vec<(f64, Option<usize>)>,
    /// The least second position from each node on.
    least_second: Vec<usize>,
}

/// The heaviest chains that end at each of these keys and values, along which keys never fall.
fn heaviest_chains(items: impl Iterator<Item = (usize, f64)> + Clone) -> Vec<(f64, Option<usize>)> {
    let least = items.clone().map(|(key, _)| key).min().unwrap_or(0);
    let size = items.clone().map(|(key, _)| key - least + 1).max().unwrap_or(0);
    // A Fenwick tree of prefix maxima.
    let mut tree = vec![(0.0, None); size + 1];
    let chain = |(index, (key, value)): (usize, (usize, f64))| {
        let (mut best, mut at) = ((0.0, None), key - least + 1);
        while at > 0 {
            best = if tree[at].0 > best.0 { tree[at] } else { best };
            at &= at - 1;
        }
        let (weight, mut at) = (best.0 + value.max(0.0) + LIFT, key - least + 1);
        while at <= size {
            tree[at] = if weight > tree[at].0 { (weight, Some(index)) } else { tree[at] };
            at += at & at.wrapping_neg();
        }
        (weight, best.1)
    };
    items.enumerate().map(chain).collect()
}

impl Pairgraph {
    /// The pairgraph of edges that all lead from one sequence to one other.
    pub fn new(edges: impl IntoIterator<Item = Edge>, point: &[f64]) -> Self {
        let mut nodes: Vec<Edge> = edges.into_iter().collect();
        nodes.sort_by_key(|edge| (edge.positions[0], Reverse(edge.positions[1])));
        nodes.dedup_by(|later, kept| {
            let is_parallel = later.positions == kept.positions;
            if is_parallel && point[later.variable] > point[kept.variable] {
                *kept = *later;
            }
            is_parallel
        });
        let values: Vec<f64> = nodes.iter().map(|edge| point[edge.variable]).collect();
        let mut onward = heaviest_chains(
            nodes.iter().zip(&values).rev().map(|(edge, &value)| (edge.positions[1], value)),
        );
        onward.reverse();
        onward.iter_mut().for_each(|(_, next)| *next = next.map(|next| nodes.len() - 1 - next));
        let mut least_second: Vec<usize> = nodes.iter().map(|edge| edge.positions[1]).collect();
        (1..nodes.len()).rev().for_each(|node| {
            least_second[node - 1] = least_second[node - 1].min(least_second[node])
        });
        Self { nodes, values, onward, least_second }
    }

    /// The nodes, in chain order.
    pub fn edges(&self) -> &[Edge] {
        &self.nodes
    }

    /// The nodes whose first position lies in `rows`.
    pub fn nodes_in_rows(&self, rows: Range<usize>) -> Range<usize> {
        let first_from = |row: usize| self.nodes.partition_point(|edge| edge.positions[0] < row);
        first_from(rows.start)..first_from(rows.end)
    }

    /// The nodes from `first` on whose second position is at most `column`.
    pub fn nodes_up_to_column(&self, first: usize, column: usize) -> impl Iterator<Item = usize> {
        let reach =
            (first..self.nodes.len()).take_while(move |&node| self.least_second[node] <= column);
        reach.filter(move |&node| self.nodes[node].positions[1] <= column)
    }

    /// The weight of the heaviest chain that starts at a node.
    pub fn weight_from(&self, node: usize) -> f64 {
        self.onward[node].0
    }

    fn chain_from(&self, node: Option<usize>) -> impl Iterator<Item = usize> {
        std::iter::successors(node, |&node| self.onward[node].1)
    }

    /// The variables of the heaviest chain with first positions from `row` on and second positions up to `column`.
    pub fn heaviest_in_corner(&self, row: usize, column: usize) -> impl Iterator<Item = usize> {
        let starts = self.nodes_up_to_column(self.nodes_in_rows(row..row).start, column);
        let best = starts.max_by(|&a, &b| self.weight_from(a).total_cmp(&self.weight_from(b)));
        self.chain_from(best).map(|node| self.nodes[node].variable)
    }

    /// The variables of chains that weigh more than 1, so chosen that each node of positive value
    /// that lies on such a chain lies on one of them.
    pub fn heavy_chains(&self) -> Vec<Vec<usize>> {
        if self.onward.iter().all(|&(weight, _)| weight <= 1.0 + TOLERANCE) {
            return Vec::new();
        }
        let last = self.nodes.iter().map(|edge| edge.positions[1]).max().unwrap_or(0);
        let back = heaviest_chains(
            self.nodes
                .iter()
                .zip(&self.values)
                .map(|(edge, &value)| (last - edge.positions[1], value)),
        );
        let through = |node: usize| back[node].0 + self.weight_from(node) - self.values[node];
        let mut seeds: Vec<usize> = (0..self.nodes.len())
            .filter(|&node| self.values[node] > 0.0 && through(node) > 1.0 + TOLERANCE)
            .collect();
        seeds.sort_by(|&a, &b| through(b).total_cmp(&through(a)));
        let mut is_covered = vec![false; self.nodes.len()];
        let mut chains = Vec::new();
        for seed in seeds {
            if !is_covered[seed] {
                let chain = std::iter::successors(back[seed].1, |&node| back[node].1)
                    .chain(self.chain_from(Some(seed)));
                chains.push(
                    chain
                        .inspect(|&node| is_covered[node] = true)
                        .map(|node| self.nodes[node].variable)
                        .collect(),
                );
            }
        }
        chains
    }
}

/// Separates the cliques whose edges conflict at one place of one pair of sequences, exactly.
pub fn pairgraph_cliques(edges: &Edges, point: &Point, cuts: &mut Cuts) {
    for edges in edges.active_by_pair(point).into_values() {
        for chain in Pairgraph::new(edges, point).heavy_chains() {
            cuts.push(Inequality::at_most(1, chain));
        }
    }
}
