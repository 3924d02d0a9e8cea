//! The Lagrangian function: pairs on their own, with prices for the inequalities that they break.

use polytrace_separation::Inequality;
use polytrace_separation::graph::Corner;
use polytrace_solver::Model;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::pairwise::PairGraph;
use crate::GappedTrace;

/// Fewer arcs than this are not worth handing to other threads.
const PARALLEL_ARCS: usize = 20_000;

/// A dualised inequality and its multiplier. Obstacles are variables that follow the model's.
#[derive(Clone)]
pub(super) struct Multiplier {
    pub inequality: std::sync::Arc<Inequality>,
    pub value: f64,
    /// Iterations for which it has been 0.
    pub idle: usize,
}

/// One pair under the present prices.
struct Pair {
    graph: PairGraph,
    weights: Vec<f64>,
    /// The number of each obstacle, and the arcs that enter it.
    obstacles: Vec<(usize, Vec<u32>)>,
    path: Vec<u32>,
}

pub(super) struct Relaxation<'a> {
    model: &'a GappedTrace,
    pairs: Vec<Pair>,
    /// The pair and the corner of each obstacle.
    corners: Vec<(usize, Corner)>,
    number_of: FxHashMap<Corner, usize>,
    /// The edges of each pair's best path, in order.
    edges: Vec<Vec<[usize; 2]>>,
    /// The last solution over the model's variables.
    pub point: Vec<f64>,
    pub bytes: usize,
}

impl<'a> Relaxation<'a> {
    pub(super) fn new(model: &'a GappedTrace, graphs: Vec<PairGraph>) -> Self {
        let pairs: Vec<Pair> = graphs
            .into_iter()
            .map(|graph| Pair {
                weights: vec![0.0; graph.arcs.len()],
                graph,
                obstacles: Vec::new(),
                path: Vec::new(),
            })
            .collect();
        let (point, edges) = (vec![0.0; model.meanings().len()], vec![Vec::new(); pairs.len()]);
        Self {
            model,
            pairs,
            corners: Vec::new(),
            number_of: FxHashMap::default(),
            edges,
            point,
            bytes: 0,
        }
    }

    pub(super) fn graphs(&self) -> impl Iterator<Item = &PairGraph> {
        self.pairs.iter().map(|pair| &pair.graph)
    }

    /// The variable that is 1 when an edge lies in this corner.
    pub(super) fn obstacle(&mut self, corner: Corner) -> usize {
        *self.number_of.entry(corner).or_insert_with(|| {
            let ([x, y], number) = (corner.sequences, self.point.len() + self.corners.len());
            let pair =
                self.pairs.partition_point(|pair| pair.graph.sequences < [x.min(y), x.max(y)]);
            let arcs = self.pairs[pair].graph.entering(&corner);
            self.bytes += 4 * arcs.len() + 100;
            self.pairs[pair].obstacles.push((number, arcs));
            self.corners.push((pair, corner));
            number
        })
    }

    /// By how much the last solution breaks an inequality.
    pub(super) fn violation(&self, inequality: &Inequality) -> f64 {
        let value = |variable: usize| {
            self.point.get(variable).copied().unwrap_or_else(|| {
                let (pair, corner) = &self.corners[variable - self.point.len()];
                let (edges, own) =
                    (&self.edges[*pair], usize::from(corner.sequences[0] > corner.sequences[1]));
                f64::from(
                    edges
                        .get(edges.partition_point(|edge| edge[own] < corner.from))
                        .is_some_and(|edge| edge[1 - own] <= corner.up_to),
                )
            })
        };
        inequality
            .terms()
            .iter()
            .map(|&(variable, coefficient)| coefficient * value(variable))
            .sum::<f64>()
            - inequality.bound()
    }

    /// Solves every pair over its `alive` arcs. The value is raised by more than its rounding error.
    pub(super) fn solve(&mut self, alive: &[Vec<u32>], multipliers: &[Multiplier]) -> f64 {
        let mut prices: Vec<f64> =
            self.model.program().variables().iter().map(|variable| variable.objective).collect();
        prices.resize(prices.len() + self.corners.len(), 0.0);
        let (mut constant, mut size) = (0.0, 0.0);
        for Multiplier { inequality, value, .. } in
            multipliers.iter().filter(|multiplier| multiplier.value > 0.0)
        {
            constant += value * inequality.bound();
            size += value * (inequality.bound().abs() + inequality.terms().len() as f64);
            inequality
                .terms()
                .iter()
                .for_each(|&(variable, coefficient)| prices[variable] -= value * coefficient);
        }
        self.pairs
            .iter()
            .for_each(|pair| pair.variables().for_each(|variable| self.point[variable] = 0.0));
        let solve = |((pair, alive), edges): ((&mut Pair, &Vec<u32>), &mut Vec<[usize; 2]>)| {
            alive.iter().for_each(|&arc| {
                pair.weights[arc as usize] =
                    pair.graph.arcs[arc as usize].variables().map(|variable| prices[variable]).sum()
            });
            for (number, arcs) in pair.obstacles.iter().filter(|(number, _)| prices[*number] != 0.0)
            {
                arcs.iter().for_each(|&arc| pair.weights[arc as usize] += prices[*number]);
            }
            let total;
            (total, pair.path) = pair.graph.best_path(alive, &pair.weights);
            let heads = pair
                .path
                .iter()
                .skip(1)
                .rev()
                .map(|&arc| pair.graph.nodes[pair.graph.arcs[arc as usize].to as usize]);
            edges.splice(.., heads.map(|node| node.map(|position| position - 1)));
            total
                + 1e-12 * pair.path.iter().map(|&arc| pair.weights[arc as usize].abs()).sum::<f64>()
        };
        let totals: Vec<f64> = if alive.iter().map(Vec::len).sum::<usize>() < PARALLEL_ARCS {
            self.pairs.iter_mut().zip(alive).zip(&mut self.edges).map(solve).collect()
        } else {
            self.pairs.par_iter_mut().zip(alive).zip(&mut self.edges).map(solve).collect()
        };
        self.pairs
            .iter()
            .for_each(|pair| pair.variables().for_each(|variable| self.point[variable] = 1.0));
        totals.iter().sum::<f64>() + constant + 1e-12 * size
    }

    /// The variables that are 1 in the last solution.
    pub(super) fn chosen(&self) -> Vec<usize> {
        self.pairs.iter().flat_map(Pair::variables).collect()
    }

    /// Drops the arcs that would lower the last value by more than `slack`.
    pub(super) fn fix(&self, alive: &mut [Vec<u32>], slack: f64) {
        self.pairs
            .iter()
            .zip(alive)
            .for_each(|(pair, alive)| pair.graph.prune(alive, &pair.weights, slack));
    }
}

impl Pair {
    fn variables(&self) -> impl Iterator<Item = usize> {
        self.path.iter().flat_map(|&arc| self.graph.arcs[arc as usize].variables())
    }
}
