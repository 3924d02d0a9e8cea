//! One table for both stages of relax-and-cut.

use polytrace_lattice::LagrangianBound;
use polytrace_solver::{OracleStatistics, Statistics};

use crate::GappedTrace;

/// Counts the iterations on the lattices as the first part of the root of the tree, if there was a tree.
pub(crate) fn with_lattice_iterations(
    tree: Option<Statistics>,
    first: LagrangianBound,
    pairwise_bound: f64,
) -> Statistics {
    let mut statistics = tree.unwrap_or_else(|| {
        let mut root = Statistics::default();
        (root.nodes, root.root_bound) = (1, first.bound);
        root.oracles.push(OracleStatistics::named(GappedTrace::ORACLES[1]));
        root
    });
    statistics.rounds += first.iterations;
    statistics.first_bound = pairwise_bound;
    statistics.root_bound = statistics.root_bound.min(first.bound);
    // The tree's classes share what they gained beyond the lattices.
    let gained: f64 = statistics.oracles.iter().map(|oracle| oracle.bound_gained).sum();
    let scale = if gained > 0.0 { (first.bound - statistics.root_bound) / gained } else { 0.0 };
    statistics.oracles.iter_mut().for_each(|oracle| oracle.bound_gained *= scale);
    let cycles = &mut statistics.oracles[0];
    cycles.bound_gained += pairwise_bound - first.bound;
    cycles.calls += first.separations;
    cycles.cuts += first.cycles;
    cycles.seconds += first.separation_seconds;
    statistics
}
