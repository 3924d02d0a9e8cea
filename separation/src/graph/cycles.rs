//! Mixed cycles by shortest paths. An edge costs what it lacks of 1, and a step along a sequence
//! is free. A cycle that holds such a step and costs less than 1 gives a violated inequality.
//!
//! A *mixed cycle* is a set of edges that would put a letter before itself, so no alignment holds
//! all of them (Reinert 1999, Theorem 6.2.3). Separation takes one shortest-path search for each
//! sequence, which is resumed at each letter.
//!
//! ```
//! use polytrace_separation::graph::{Edge, Edges, lifted_mixed_cycles};
//! use polytrace_separation::{Cuts, Inequality, Point};
//!
//! // a1 with b0, b0 with c0, and c0 with a0: the two letters of a would share a column.
//! let ends = [([0, 1], [1, 0]), ([1, 2], [0, 0]), ([0, 2], [0, 0])];
//! let edges = Edges::new((0..3).map(|at| Edge::new(ends[at].0, ends[at].1, at)));
//! let point = Point::new(&[0.8; 3]);
//! let mut cuts = Cuts::new(point);
//! lifted_mixed_cycles(&edges, &point, &mut cuts);
//! assert_eq!(cuts.into_vec(), [Inequality::at_most(2, 0..3)]);
//! ```

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

use super::{Edge, Edges, Pairgraph};
use crate::{Cuts, Inequality, Point, TOLERANCE};

/// Costs are whole numbers of this, and each edge costs one more, so that of equal paths the one
/// with the fewest edges wins. That one visits no sequence twice.
const UNIT: f64 = 1e-10;

/// The letters that have an edge, in order, with the edges that leave them.
struct Network {
    letters: Vec<(usize, usize)>,
    /// Target, cost and edge.
    hops: Vec<Vec<(usize, u64, Edge)>>,
    component: Vec<usize>,
}

impl Network {
    fn new(hops: Vec<(Edge, f64)>) -> Self {
        let end = |edge: &Edge, end: usize| (edge.sequences[end], edge.positions[end]);
        let mut letters: Vec<_> =
            hops.iter().flat_map(|(edge, _)| [end(edge, 0), end(edge, 1)]).collect();
        letters.sort_unstable();
        letters.dedup();
        let mut network = Self {
            hops: vec![Vec::new(); letters.len()],
            component: vec![0; letters.len()],
            letters,
        };
        for (edge, value) in hops {
            let [from, to] = [0, 1]
                .map(|side| network.letters.partition_point(|&letter| letter < end(&edge, side)));
            network.hops[from].push((to, ((1.0 - value).max(0.0) / UNIT) as u64 + 1, edge));
        }
        let arcs = (0..network.letters.len())
            .flat_map(|from| network.steps(from).map(move |(to, ..)| (from as u32, to as u32)));
        for (index, members) in
            kosaraju_scc(&DiGraph::<(), ()>::from_edges(arcs)).into_iter().enumerate()
        {
            members.into_iter().for_each(|node| network.component[node.index()] = index);
        }
        network
    }

    fn next_letter(&self, node: usize) -> Option<usize> {
        self.letters.get(node + 1).filter(|next| next.0 == self.letters[node].0).map(|_| node + 1)
    }

    fn steps(&self, node: usize) -> impl Iterator<Item = (usize, u64, Option<&Edge>)> {
        let along = self.next_letter(node).map(|next| (next, 0, None));
        self.hops[node].iter().map(|(to, cost, edge)| (*to, *cost, Some(edge))).chain(along)
    }

    /// For each letter that `is_wanted`, the cheapest way from the next letter back to it, as
    /// edges in the direction of travel, if that costs less than `1 + shortfall`. Stops when `found` says so.
    fn cycles(
        &self,
        shortfall: f64,
        is_wanted: impl Fn(usize) -> bool,
        mut found: impl FnMut(Vec<Edge>) -> bool,
    ) {
        let limit = ((1.0 + shortfall - TOLERANCE) / UNIT) as u64;
        let mut reached: Vec<(u64, usize, Option<&Edge>)> =
            vec![(limit, 0, None); self.letters.len()];
        let (mut touched, mut queue, mut last) = (Vec::new(), BinaryHeap::new(), Vec::new());
        // An earlier letter reaches all that a later one does, so one search serves a whole
        // sequence from its end, and goes on only where a way gets cheaper.
        for target in (0..self.letters.len()).rev() {
            let in_cycle = |node: &usize| self.component[*node] == self.component[target];
            let Some(source) = self.next_letter(target).filter(in_cycle) else {
                queue.clear();
                touched.drain(..).for_each(|node: usize| reached[node].0 = limit);
                continue;
            };
            reached[source].0 = 0;
            touched.push(source);
            queue.push(Reverse((0, source)));
            if !is_wanted(target) {
                continue;
            }
            while let Some(&Reverse((distance, node))) = queue.peek()
                && distance < reached[target].0
            {
                queue.pop();
                if distance > reached[node].0 {
                    continue;
                }
                for (to, cost, edge) in self.steps(node) {
                    if in_cycle(&to) && distance + cost < reached[to].0 {
                        touched.extend((reached[to].0 == limit).then_some(to));
                        reached[to] = (distance + cost, node, edge);
                        queue.push(Reverse((distance + cost, to)));
                    }
                }
            }
            if reached[target].0 < limit {
                let way_back = std::iter::successors(Some(target), |&node| Some(reached[node].1))
                    .take_while(|&node| reached[node].0 > 0);
                let mut cycle: Vec<Edge> =
                    way_back.filter_map(|node| reached[node].2.copied()).collect();
                cycle.reverse();
                if cycle != last {
                    last.clone_from(&cycle);
                    if found(cycle) {
                        return;
                    }
                }
            }
        }
    }

    /// Whether each block that enters this letter also enters the next one, from the next letter
    /// at its other end too or a later one. A cycle through the step then has a twin further on.
    fn is_continued(&self, node: usize) -> bool {
        let continues = |edge: &Edge| {
            self.hops[node + 1].iter().any(|(.., next)| {
                next.variable == edge.variable && next.sequences == edge.sequences
            })
        };
        self.hops[node].iter().all(|(.., edge)| continues(edge))
    }
}

/// Passes mixed cycles whose edges lack less than `1 + shortfall` in total to `found`, until that
/// returns `true`. With no shortfall their inequalities are violated.
/// It finds one whenever there is one (Reinert 1999, Theorems 6.2.3 and 6.2.4).
///
/// A cycle is its edges in the direction of travel. Each starts where the one before it ends or
/// further on in that sequence, and the first starts strictly after the end of the last.
pub fn mixed_cycles(
    edges: &Edges,
    point: &Point,
    shortfall: f64,
    found: impl FnMut(Vec<Edge>) -> bool,
) {
    let support = point.support().flat_map(|variable| edges.of(variable));
    let network = Network::new(
        support
            .flat_map(|edge| [*edge, edge.reversed()].map(|hop| (hop, point[hop.variable])))
            .collect(),
    );
    network.cycles(shortfall, |node| !network.is_continued(node), found);
}

/// The edges from a position of one sequence onwards to a position of another or an earlier one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Corner {
    /// The two sequences, in the direction of travel.
    pub sequences: [usize; 2],
    /// The least position in the first.
    pub from: usize,
    /// The greatest position in the second.
    pub up_to: usize,
}

impl Corner {
    /// The corner with these limits.
    pub fn new(sequences: [usize; 2], from: usize, up_to: usize) -> Self {
        Self { sequences, from, up_to }
    }
}

type Pairgraphs = BTreeMap<[usize; 2], Pairgraph>;

fn pairgraphs(edges: &Edges, point: &Point) -> Pairgraphs {
    let mut pairgraphs = BTreeMap::new();
    for ([x, y], edges) in edges.active_by_pair(point) {
        pairgraphs.insert([y, x], Pairgraph::new(edges.iter().map(|edge| edge.reversed()), point));
        pairgraphs.insert([x, y], Pairgraph::new(edges, point));
    }
    pairgraphs
}

fn corner_cycles(pairgraphs: &Pairgraphs, point: &Point, mut found: impl FnMut(&[Corner]) -> bool) {
    let mut hops = Vec::new();
    for pairgraph in pairgraphs.values() {
        let support = pairgraph
            .edges()
            .iter()
            .enumerate()
            .filter(|(_, edge)| point[edge.variable] > TOLERANCE / 100.0);
        hops.extend(support.map(|(node, edge)| (*edge, pairgraph.weight_from(node))));
    }
    Network::new(hops).cycles(
        0.0,
        |_| true,
        |cycle| {
            // One step along a sequence is all that a cycle needs; the rest widens the corners.
            let mut arrival = cycle[cycle.len() - 1].positions[1] + 1;
            let corner = |hop: &Edge| {
                Corner::new(
                    hop.sequences,
                    std::mem::replace(&mut arrival, hop.positions[1]),
                    hop.positions[1],
                )
            };
            found(&cycle.iter().map(corner).collect::<Vec<_>>())
        },
    );
}

/// Separates lifted mixed cycles (Althaus et al. 2002, Theorem 3), in which each edge of a cycle
/// is replaced by a clique of edges that would all close it. It is exact at points that satisfy
/// the pairgraph cliques.
pub fn lifted_mixed_cycles(edges: &Edges, point: &Point, cuts: &mut Cuts) {
    let pairgraphs = pairgraphs(edges, point);
    corner_cycles(&pairgraphs, point, |corners| {
        let cliques = corners.iter().flat_map(|corner| {
            pairgraphs[&corner.sequences].heaviest_in_corner(corner.from, corner.up_to)
        });
        cuts.push(Inequality::at_most(corners.len() - 1, cliques));
        cuts.has_enough()
    });
}

/// Passes the same cycles to `found` as the corners that their cliques lie in, until that returns
/// `true`. No alignment has an edge in each corner of a cycle.
pub fn lifted_mixed_cycle_corners(
    edges: &Edges,
    point: &Point,
    found: impl FnMut(&[Corner]) -> bool,
) {
    corner_cycles(&pairgraphs(edges, point), point, found);
}
