//! The extended pairwise alignment problem: the best alignment of two sequences that pays once for
//! each *obstacle* in which it has an edge.
//!
//! The nodes are the model's edges, and an arc leads from each to each that can be next. An
//! alignment's edges within one obstacle follow each other, so exactly one of its arcs enters the
//! obstacle, and that arc pays. This takes the place of the bypass graph of Althaus and Canzar.

use std::collections::BTreeMap;

use polytrace_alignment::{Gap, Letter};
use polytrace_anytime::{Limits, Stop};
use polytrace_separation::graph::Corner;

use crate::{GappedTrace, Meaning};

const NONE: u32 = u32::MAX;
const NEVER: f64 = f64::NEG_INFINITY;
/// An arc with its weight, its places in obstacles and its copies in the tree.
const BYTES_PER_ARC: usize = 100;

#[derive(Clone, Copy)]
pub(super) struct Arc {
    pub from: u32,
    pub to: u32,
    /// The edge at its head and the gaps on the way, where there are such.
    variables: [u32; 3],
}

impl Arc {
    pub(super) fn variables(&self) -> impl Iterator<Item = usize> + use<> {
        self.variables
            .into_iter()
            .filter(|&variable| variable != NONE)
            .map(|variable| variable as usize)
    }
}

/// The alignments of one pair that the model has variables for.
pub(super) struct PairGraph {
    pub sequences: [usize; 2],
    /// Positions from 1, in order. The first node lies before both sequences and the last after them.
    pub nodes: Vec<[usize; 2]>,
    /// Ordered by their heads.
    pub arcs: Vec<Arc>,
    first_arcs: Vec<u32>,
}

impl PairGraph {
    /// The graphs of all pairs.
    pub(super) fn all(model: &GappedTrace, limits: &Limits) -> Result<Vec<Self>, Stop> {
        let (count, mut room) = (model.lengths().len(), limits.memory() / BYTES_PER_ARC);
        let pairs = (0..count).flat_map(|x| (x + 1..count).map(move |y| [x, y]));
        pairs.map(|pair| Self::new(model, pair, limits, &mut room)).collect()
    }

    fn new(
        model: &GappedTrace,
        sequences @ [x, y]: [usize; 2],
        limits: &Limits,
        room: &mut usize,
    ) -> Result<Self, Stop> {
        let ends = sequences.map(|sequence| model.lengths()[sequence] + 1);
        let mut edges = BTreeMap::from([([0, 0], NONE), (ends, NONE)]);
        for position in 0..model.lengths()[x] {
            for &variable in &model.cover(Letter::new(x, position), y).edges {
                edges.insert(
                    model.edges().of(variable)[0].positions.map(|position| position + 1),
                    variable as u32,
                );
            }
        }
        let nodes: Vec<[usize; 2]> = edges.keys().copied().collect();
        // Where the edge before one at this position can be, with the gap between them.
        let origins = |sequence: usize, against: usize, position: usize| -> Vec<(usize, u32)> {
            let gaps = position
                .checked_sub(2)
                .map_or(&[][..], |last| &model.cover(Letter::new(sequence, last), against).gaps);
            let ending = gaps.iter().filter_map(|&variable| match model.meanings()[variable] {
                Meaning::Gap(gap @ Gap { start, .. }) if gap.end() + 1 == position => {
                    Some((start, variable as u32))
                }
                _ => None,
            });
            ending.chain([(position - 1, NONE)]).collect()
        };
        let mut arcs = Vec::new();
        for (to, (&[row, column], &edge)) in edges.iter().enumerate().skip(1) {
            limits.check()?;
            let columns = origins(y, x, column);
            for (earlier_row, own_gap) in origins(x, y, row) {
                let first = nodes.partition_point(|node| node[0] < earlier_row);
                let in_row = &nodes
                    [first..first + nodes[first..].partition_point(|node| node[0] == earlier_row)];
                for &(earlier_column, other_gap) in &columns {
                    if let Ok(index) = in_row.binary_search(&[earlier_row, earlier_column]) {
                        *room = room.checked_sub(1).ok_or(Stop::Memory)?;
                        arcs.push(Arc {
                            from: (first + index) as u32,
                            to: to as u32,
                            variables: [edge, own_gap, other_gap],
                        });
                    }
                }
            }
        }
        let first_arcs = (0..=nodes.len() as u32)
            .map(|node| arcs.partition_point(|arc| arc.to < node) as u32)
            .collect();
        Ok(Self { sequences, nodes, arcs, first_arcs })
    }

    /// The arcs that enter an obstacle.
    pub(super) fn entering(&self, obstacle: &Corner) -> Vec<u32> {
        let own = usize::from(obstacle.sequences[0] != self.sequences[0]);
        let is_inside = |node: u32| {
            let (at, is_edge) =
                (self.nodes[node as usize], node > 0 && node as usize + 1 < self.nodes.len());
            is_edge && at[own] > obstacle.from && at[1 - own] <= obstacle.up_to + 1
        };
        let into = |node: u32| self.first_arcs[node as usize]..self.first_arcs[node as usize + 1];
        let arcs = (0..self.nodes.len() as u32).filter(|&node| is_inside(node)).flat_map(into);
        arcs.filter(|&arc| !is_inside(self.arcs[arc as usize].from)).collect()
    }

    /// The weight of the best path over `alive` arcs from the first node to each, and its last arc.
    fn forward(&self, alive: &[u32], weights: &[f64]) -> Vec<(f64, u32)> {
        let mut best = vec![(NEVER, NONE); self.nodes.len()];
        best[0].0 = 0.0;
        for &index in alive {
            let arc = &self.arcs[index as usize];
            let total = best[arc.from as usize].0 + weights[index as usize];
            if total > best[arc.to as usize].0 {
                best[arc.to as usize] = (total, index);
            }
        }
        best
    }

    /// The weight of the best path and its arcs, last first; minus infinity if there is none.
    pub(super) fn best_path(&self, alive: &[u32], weights: &[f64]) -> (f64, Vec<u32>) {
        let best = self.forward(alive, weights);
        let (total, last) = best[self.nodes.len() - 1];
        let before = |&arc: &u32| self.arcs.get(arc as usize).map(|arc| best[arc.from as usize].1);
        (total, std::iter::successors(Some(last), before).take_while(|&arc| arc != NONE).collect())
    }

    /// Keeps the arcs of the paths within `slack` of the best.
    pub(super) fn prune(&self, alive: &mut Vec<u32>, weights: &[f64], slack: f64) {
        let (before, mut after) = (self.forward(alive, weights), vec![NEVER; self.nodes.len()]);
        after[self.nodes.len() - 1] = 0.0;
        for &index in alive.iter().rev() {
            let arc = &self.arcs[index as usize];
            after[arc.from as usize] =
                after[arc.from as usize].max(weights[index as usize] + after[arc.to as usize]);
        }
        let least = (after[0] - slack).max(f64::MIN);
        alive.retain(|&index| {
            let arc = &self.arcs[index as usize];
            before[arc.from as usize].0 + weights[index as usize] + after[arc.to as usize] >= least
        });
    }

    /// Whether an arc passes the row of a node without visiting the node.
    pub(super) fn avoids(&self, arc: u32, node: u32) -> bool {
        let (Arc { from, to, .. }, row) = (self.arcs[arc as usize], self.nodes[node as usize][0]);
        to != node && self.nodes[from as usize][0] < row && row <= self.nodes[to as usize][0]
    }

    /// The edges that some paths over `alive` arcs use and some do not, as node and variable.
    pub(super) fn open_edges(&self, alive: &[u32]) -> Vec<(u32, usize)> {
        let mut passing = vec![0_i32; self.nodes[self.nodes.len() - 1][0] + 2];
        for arc in alive.iter().map(|&arc| &self.arcs[arc as usize]) {
            passing[self.nodes[arc.from as usize][0] + 1] += 1;
            passing[self.nodes[arc.to as usize][0] + 1] -= 1;
        }
        (1..passing.len()).for_each(|row| passing[row] += passing[row - 1]);
        let by_head = alive
            .chunk_by(|&a, &b| self.arcs[a as usize].to == self.arcs[b as usize].to)
            .map(|same| (self.arcs[same[0] as usize], same.len()));
        let open = by_head.filter(|(arc, count)| {
            arc.variables[0] != NONE && passing[self.nodes[arc.to as usize][0]] as usize > *count
        });
        open.map(|(arc, _)| (arc.to, arc.variables[0] as usize)).collect()
    }
}

#[cfg(test)]
mod tests {
    use polytrace_alignment::{Objective, Trace};
    use polytrace_fixtures::{brute_force, random};
    use polytrace_solver::Model;

    use super::*;

    #[test]
    fn it_equals_brute_force_under_random_obstacles() {
        for seed in 0..200 {
            let ((family, _), mut rng) =
                (random::small_family(seed, 2, 5), fastrand::Rng::with_seed(seed));
            let (model, lengths) = (GappedTrace::complete(&family).unwrap(), family.lengths());
            let obstacle = |_| {
                let sequences = if rng.bool() { [0, 1] } else { [1, 0] };
                (
                    Corner::new(
                        sequences,
                        rng.usize(..=lengths[sequences[0]]),
                        rng.usize(..=lengths[sequences[1]]),
                    ),
                    6.0 * rng.f64(),
                )
            };
            let obstacles: Vec<(Corner, f64)> = (0..seed % 9).map(obstacle).collect();
            let score = |trace: &Trace| {
                let is_hit = |corner: &Corner| {
                    trace
                        .matches(corner.sequences[0], corner.sequences[1])
                        .any(|(a, b)| a >= corner.from && b <= corner.up_to)
                };
                family.score(trace)
                    - obstacles
                        .iter()
                        .filter(|(corner, _)| is_hit(corner))
                        .map(|(_, price)| price)
                        .sum::<f64>()
            };
            let expected = brute_force::all_traces(lengths).iter().map(score).fold(NEVER, f64::max);

            let graph = PairGraph::all(&model, &Limits::none()).unwrap().remove(0);
            let weight = |arc: &Arc| {
                arc.variables()
                    .map(|variable| model.program().variables()[variable].objective)
                    .sum()
            };
            let mut weights: Vec<f64> = graph.arcs.iter().map(weight).collect();
            obstacles.iter().for_each(|(corner, price)| {
                graph.entering(corner).into_iter().for_each(|arc| weights[arc as usize] -= price)
            });
            let (found, _) =
                graph.best_path(&(0..weights.len() as u32).collect::<Vec<_>>(), &weights);
            assert!((found - expected).abs() < 1e-9, "seed {seed}: {found} for {expected}");
        }
    }
}
