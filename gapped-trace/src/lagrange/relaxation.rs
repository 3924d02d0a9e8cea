//! The Lagrangian function: pairs on their own, with penalties for the inequalities that they break.

use polytrace_separation::graph::Corner;
use polytrace_solver::Model;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::graph::PairGraph;
use super::multipliers::Multiplier;
use super::pairwise::PairSolver;
use crate::GappedTrace;

/// Fewer arcs than this are not worth handing to other threads.
const PARALLEL_ARCS: usize = 20_000;

/// Obstacles are variables that follow the model's.
pub(super) struct Relaxation {
    pub pairs: Vec<PairSolver>,
    pub variable_of: FxHashMap<Corner, usize>,
    scores: Vec<f64>,
    /// A better path than the one found may hold the best score, and a loss as large that cancels it.
    hidden_size: f64,
    /// Of the last solution.
    pub profits: Vec<f64>,
    /// The last solution, over the model's variables and the obstacles.
    point: Vec<f64>,
}

impl Relaxation {
    pub(super) fn new(model: &GappedTrace, graphs: Vec<PairGraph>) -> Self {
        let scores: Vec<f64> =
            model.program().variables().iter().map(|variable| variable.objective).collect();
        Self {
            pairs: graphs.into_iter().map(PairSolver::new).collect(),
            variable_of: FxHashMap::default(),
            profits: Vec::new(),
            point: vec![0.0; scores.len()],
            hidden_size: 2.0 * scores.iter().copied().fold(0.0, f64::max),
            scores,
        }
    }

    pub(super) fn graphs(&self) -> impl Iterator<Item = &PairGraph> {
        self.pairs.iter().map(|pair| &pair.graph)
    }

    /// The variable that is 1 when an edge lies in this corner. A new one has no value until
    /// [`mark_obstacles`](Self::mark_obstacles).
    pub(super) fn obstacle(&mut self, corner: Corner) -> usize {
        let variable = *self.variable_of.entry(corner).or_insert(self.point.len());
        if variable == self.point.len() {
            let [x, y] = corner.sequences;
            let pair =
                self.pairs.partition_point(|pair| pair.graph.sequences < [x.min(y), x.max(y)]);
            self.pairs[pair].add_obstacle(&corner, variable);
            self.point.push(0.0);
        }
        variable
    }

    pub(super) fn mark_obstacles(&mut self) {
        self.pairs.iter().for_each(|pair| pair.mark_obstacles(&mut self.point));
    }

    /// Keeps each pair to its `alive` arcs.
    pub(super) fn load(&mut self, alive: &[Vec<u32>]) {
        self.pairs.iter_mut().zip(alive).for_each(|(pair, alive)| pair.load(alive));
    }

    /// Solves every pair. The value is raised by more than its rounding error.
    pub(super) fn solve(&mut self, multipliers: &[Multiplier]) -> f64 {
        self.profits.clone_from(&self.scores);
        self.profits.resize(self.point.len(), 0.0);
        let (mut constant, mut size) = (0.0, 0.0);
        for Multiplier { inequality, value, .. } in
            multipliers.iter().filter(|multiplier| multiplier.value > 0.0)
        {
            constant += value * inequality.bound();
            size += value * inequality.bound().abs();
            for &(variable, coefficient) in inequality.terms() {
                self.profits[variable] -= value * coefficient;
                size += value * coefficient.abs();
            }
        }
        self.pairs
            .iter()
            .flat_map(PairSolver::variables)
            .for_each(|variable| self.point[variable] = 0.0);
        let solve = |pair: &mut PairSolver| pair.solve(&self.profits, pair.is_dense());
        let totals: Vec<f64> =
            if self.pairs.iter().map(PairSolver::arc_count).sum::<usize>() < PARALLEL_ARCS {
                self.pairs.iter_mut().map(solve).collect()
            } else {
                self.pairs.par_iter_mut().map(solve).collect()
            };
        for variable in self.pairs.iter().flat_map(PairSolver::variables) {
            self.point[variable] = 1.0;
            size += self.scores[variable].abs();
        }
        self.mark_obstacles();
        totals.iter().sum::<f64>() + constant + 1e-12 * f64::max(size, self.hidden_size)
    }

    /// The last solution: the model's variables, and then the obstacles.
    pub(super) fn point(&self) -> &[f64] {
        &self.point
    }

    /// The model's variables that are 1 in the last solution.
    pub(super) fn chosen(&self) -> Vec<usize> {
        self.pairs.iter().flat_map(PairSolver::variables).collect()
    }

    /// Drops the arcs that would lower the last value by more than `slack`.
    pub(super) fn fix(&mut self, alive: &mut [Vec<u32>], slack: f64) {
        self.pairs
            .iter_mut()
            .zip(alive)
            .for_each(|(pair, alive)| pair.prune(alive, &self.profits, slack));
    }
}
