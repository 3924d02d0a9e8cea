//! The extended pairwise alignment problem: the best alignment of two sequences that pays once for
//! each *obstacle* in which it has an edge.
//!
//! An obstacle is a corner of the lattice, such as all edges from letter 5 on in one sequence to
//! letters up to 3 in the other (Althaus and Canzar 2008). The solution is a longest path from edge
//! to edge, in time linear in the arcs.

use std::ops::Range;

use polytrace_separation::graph::Corner;
use rustc_hash::FxHashSet;

use super::estimates::Estimates;
use super::graph::{Arc, PairGraph, Place};
use super::obstacles::Obstacles;

const NEVER: f64 = f64::NEG_INFINITY;
/// The estimates are renewed once a search has weighed more than one in so many arcs.
const STALE_SHARE: usize = 4;
/// With fewer arcs for each letter, the estimates cost more than they save.
const DENSE_ARCS: usize = 20;

/// Solves one pair under changing profits. An obstacle's profit is that of a variable.
pub(super) struct PairSolver {
    pub graph: PairGraph,
    /// From the first sequence to the second, and back.
    obstacles: [Obstacles; 2],
    /// The arcs that are left.
    arcs: Vec<Arc>,
    /// The nodes that have such arcs, and where those lie.
    tails: Vec<(usize, Range<usize>)>,
    estimates: Estimates,
    /// The last best path, last arc first.
    path: Vec<Arc>,
}

fn turned([first, second]: [usize; 2]) -> [usize; 2] {
    [second, first]
}

impl PairSolver {
    pub(super) fn new(graph: PairGraph) -> Self {
        let lengths = graph.nodes[graph.nodes.len() - 1].map(|end| end - 1);
        let obstacles = [lengths, turned(lengths)].map(Obstacles::new);
        let estimates = Estimates::default();
        Self { graph, obstacles, arcs: Vec::new(), tails: Vec::new(), estimates, path: Vec::new() }
    }

    pub(super) fn add_obstacle(&mut self, corner: &Corner, variable: usize) {
        let side = usize::from(corner.sequences != self.graph.sequences);
        self.obstacles[side].add(corner, variable);
        self.estimates.watch(variable, Place { side, letter: corner.from }, true);
    }

    /// Keeps to these arcs of the graph, which must be in order.
    pub(super) fn load(&mut self, alive: &[u32]) {
        let nodes = &self.graph.nodes;
        self.arcs = alive.iter().map(|&arc| self.graph.arcs[arc as usize]).collect();
        let mut end = 0;
        let tail = |arcs: &[Arc]| {
            end += arcs.len();
            (arcs[0].from as usize, end - arcs.len()..end)
        };
        self.tails = self.arcs.chunk_by(|a, b| a.from == b.from).map(tail).collect();
        let ends =
            || self.arcs.iter().map(|arc| [arc.from, arc.to].map(|node| nodes[node as usize]));
        self.obstacles[0].cover(ends());
        self.obstacles[1].cover(ends().map(|ends| ends.map(turned)));
        self.estimates = Estimates::default();
        let mut seen = FxHashSet::default();
        for (variable, place) in self.arcs.iter().flat_map(|arc| self.graph.places(arc)) {
            if seen.insert(variable) {
                self.estimates.watch(variable, place, false);
            }
        }
        for (side, obstacles) in self.obstacles.iter().enumerate() {
            obstacles.all().for_each(|(letter, variable)| {
                self.estimates.watch(variable, Place { side, letter }, true)
            });
        }
    }

    pub(super) fn arc_count(&self) -> usize {
        self.arcs.len()
    }

    /// Whether A* pays.
    pub(super) fn is_dense(&self) -> bool {
        self.arcs.len()
            >= DENSE_ARCS * self.graph.nodes[self.graph.nodes.len() - 1].iter().sum::<usize>()
    }

    #[inline(always)]
    fn weight(&self, arc: &Arc, profits: &[f64]) -> f64 {
        let [tail, head] = [arc.from, arc.to].map(|node| self.graph.nodes[node as usize]);
        arc.profit(profits)
            + self.obstacles[0].profit(tail[0], head)
            + self.obstacles[1].profit(tail[1], turned(head))
    }

    /// The weight of the best path to the last node from each node, and from the tail of each arc through it.
    fn backward(&self, profits: &[f64]) -> [Vec<f64>; 2] {
        let (mut after, mut through) =
            (vec![NEVER; self.graph.nodes.len()], vec![0.0; self.arcs.len()]);
        after[self.graph.nodes.len() - 1] = 0.0;
        for (arc, through) in self.arcs.iter().zip(&mut through).rev() {
            *through = self.weight(arc, profits) + after[arc.to as usize];
            after[arc.from as usize] = after[arc.from as usize].max(*through);
        }
        [after, through]
    }

    /// Finds the best path. `needed` says, for a node and the weight that it is reached with, what
    /// an arc from it must promise; `None` if no arc does. Returns the path's weight, its arcs, and
    /// how many were weighed.
    #[inline]
    fn search(
        &self,
        profits: &[f64],
        needed: impl Fn(usize, f64) -> Option<f64>,
        promise: impl Fn(usize) -> f64,
    ) -> (f64, Vec<Arc>, usize) {
        let last = self.graph.nodes.len() - 1;
        let (mut best, mut weighed) = (vec![(NEVER, u32::MAX); last + 1], 0);
        best[0].0 = 0.0;
        for &(node, ref arcs) in &self.tails {
            let so_far = best[node].0;
            let Some(needed) = needed(node, so_far) else { continue };
            for index in arcs.clone().filter(|&index| promise(index) >= needed) {
                let arc = &self.arcs[index];
                let total = so_far + self.weight(arc, profits);
                if total > best[arc.to as usize].0 {
                    best[arc.to as usize] = (total, index as u32);
                }
                weighed += 1;
            }
        }
        let into = |node: usize| self.arcs.get(best[node].1 as usize).copied();
        (
            best[last].0,
            std::iter::successors(into(last), |arc| into(arc.from as usize)).collect(),
            weighed,
        )
    }

    /// A* without a queue: the nodes come in order, and a node or an arc is skipped if its estimate
    /// cannot match a known path.
    fn search_by_estimates(&mut self, profits: &[f64]) -> (f64, Vec<Arc>, usize) {
        let known = if self.estimates.after.is_empty() {
            self.estimates.renew(self.backward(profits), profits);
            self.estimates.after[0]
        } else {
            self.path.iter().map(|arc| self.weight(arc, profits)).sum()
        };
        let (nodes, Estimates { after, through, .. }) = (&self.graph.nodes, &self.estimates);
        let gains = self.estimates.gains(nodes[nodes.len() - 1], profits);
        let needed = |node: usize, so_far: f64| {
            let [row, column] = nodes[node];
            Some(known - so_far - gains[0][row] - gains[1][column])
                .filter(|&needed| after[node] >= needed)
        };
        self.search(profits, needed, |arc| through[arc])
    }

    /// Finds the best path, and returns its weight; minus infinity if there is none.
    pub(super) fn solve(&mut self, profits: &[f64], uses_a_star: bool) -> f64 {
        self.obstacles.iter_mut().for_each(|obstacles| obstacles.set_profits(profits));
        let (total, path, weighed) = if uses_a_star {
            self.search_by_estimates(profits)
        } else {
            self.search(profits, |_, _| Some(0.0), |_| 0.0)
        };
        if weighed * STALE_SHARE > self.arcs.len() || path.is_empty() {
            self.estimates.after.clear();
        }
        self.path = path;
        total
    }

    /// The model's variables on the last path.
    pub(super) fn variables(&self) -> impl Iterator<Item = usize> {
        self.path.iter().flat_map(Arc::variables)
    }

    /// Sets each obstacle's variable to whether the last path has an edge in it.
    pub(super) fn mark_obstacles(&self, point: &mut [f64]) {
        let edges = || self.path.iter().skip(1).map(|arc| self.graph.nodes[arc.to as usize]);
        self.obstacles[0].mark(edges(), point);
        self.obstacles[1].mark(edges().map(turned), point);
    }

    /// Keeps those of the loaded arcs, `alive`, that lie on a path within `slack` of the best.
    /// The profits must be those of the last solution.
    pub(super) fn prune(&mut self, alive: &mut Vec<u32>, profits: &[f64], slack: f64) {
        let [after, through] = self.backward(profits);
        let (least, mut before) = ((after[0] - slack).max(f64::MIN), vec![NEVER; after.len()]);
        before[0] = 0.0;
        let mut arcs = self.arcs.iter().zip(through);
        alive.retain(|_| {
            let Some((arc, _)) =
                arcs.next().filter(|(arc, through)| before[arc.from as usize] + through >= least)
            else {
                return false;
            };
            let total = before[arc.from as usize] + self.weight(arc, profits);
            before[arc.to as usize] = before[arc.to as usize].max(total);
            true
        });
        if alive.len() < self.arcs.len() {
            self.load(alive);
        }
    }
}

#[cfg(test)]
mod tests {
    use polytrace_alignment::Trace;
    use polytrace_anytime::Limits;
    use polytrace_fixtures::{brute_force, random};
    use polytrace_solver::Model;

    use super::*;
    use crate::GappedTrace;

    #[test]
    fn it_equals_brute_force_under_random_obstacles() {
        let mut reused = 0;
        for seed in 0..300 {
            let ((family, _), mut rng) =
                (random::small_family(seed, 2, 5), fastrand::Rng::with_seed(seed));
            let model = GappedTrace::complete(&family).unwrap();
            let (lengths, count) = (model.lengths(), model.meanings().len());
            let corner = |_| {
                let sequences = if rng.bool() { [0, 1] } else { [1, 0] };
                let [from, up_to] = sequences.map(|sequence| rng.usize(..=lengths[sequence]));
                Corner::new(sequences, from, up_to)
            };
            let corners: Vec<Corner> = (0..seed % 9).map(corner).collect();
            let point_of = |trace: &Trace| {
                let is_hit = |corner: &Corner| {
                    let mut edges = trace.matches(corner.sequences[0], corner.sequences[1]);
                    f64::from(edges.any(|(a, b)| a >= corner.from && b <= corner.up_to))
                };
                model
                    .incidence(trace)
                    .unwrap()
                    .into_iter()
                    .chain(corners.iter().map(is_hit))
                    .collect()
            };
            let points: Vec<Vec<f64>> =
                brute_force::all_traces(lengths).iter().map(point_of).collect();

            let mut solver =
                PairSolver::new(PairGraph::all(&model, &Limits::none()).unwrap().remove(0));
            (count..)
                .zip(&corners)
                .for_each(|(variable, corner)| solver.add_obstacle(corner, variable));
            let mut alive: Vec<u32> = (0..solver.graph.arcs.len() as u32).collect();
            solver.load(&alive);
            let mut profits: Vec<f64> =
                model.program().variables().iter().map(|variable| variable.objective).collect();
            profits.extend(corners.iter().map(|_| -6.0 * rng.f64()));
            // Profits rise and fall, and later rounds reuse estimates where those are not too stale.
            for round in 0..4 {
                profits.iter_mut().for_each(|profit| {
                    *profit += (rng.f64() - 0.5) * [0.1, 3.0][seed as usize % 2]
                });
                let value = |point: &Vec<f64>| {
                    point.iter().zip(&profits).map(|(x, profit)| x * profit).sum::<f64>()
                };
                let best = points.iter().max_by(|a, b| value(a).total_cmp(&value(b))).unwrap();
                for uses_a_star in [true, false].into_iter().take(1 + round / 3) {
                    reused += usize::from(uses_a_star && !solver.estimates.after.is_empty());
                    let (found, mut point) =
                        (solver.solve(&profits, uses_a_star), vec![0.0; profits.len()]);
                    solver.variables().for_each(|variable| point[variable] = 1.0);
                    solver.mark_obstacles(&mut point);
                    assert!(
                        (found - value(best)).abs() < 1e-9 && point == *best,
                        "seed {seed}: {found}"
                    );
                }
                if round == 3 {
                    solver.prune(&mut alive, &profits, 5.0);
                    let mut is_left = vec![false; count];
                    solver
                        .arcs
                        .iter()
                        .flat_map(Arc::variables)
                        .for_each(|variable| is_left[variable] = true);
                    let is_used = |variable: usize| {
                        points.iter().any(|point| {
                            point[variable] == 1.0 && value(point) >= value(best) - 5.0
                        })
                    };
                    assert_eq!(is_left, Vec::from_iter((0..count).map(is_used)), "seed {seed}");
                }
            }
        }
        assert!(reused > 50, "{reused}");
    }
}
