//! The two ways to forbid crossings.

use polytrace_separation::graph::{Edges, pairgraph_cliques};
use polytrace_separation::{Cuts, Inequality, Oracle, Point};

/// Of arcs that cross pairwise, one at most is used.
pub(super) struct Cliques<'a>(pub &'a Edges);

impl Oracle for Cliques<'_> {
    fn name(&self) -> &str {
        "clique"
    }

    fn separate(&self, point: &Point, cuts: &mut Cuts) {
        pairgraph_cliques(self.0, point, cuts);
    }

    fn is_required(&self) -> bool {
        true
    }

    fn is_exact(&self) -> bool {
        true
    }
}

/// Of two arcs that cross, one at most is used.
pub(super) struct CrossingPairs<'a>(pub &'a Edges);

impl Oracle for CrossingPairs<'_> {
    fn name(&self) -> &str {
        "crossing-pair"
    }

    fn separate(&self, point: &Point, cuts: &mut Cuts) {
        let support: Vec<_> = point.support().flat_map(|variable| self.0.of(variable)).collect();
        for heavy in support.iter().filter(|edge| point[edge.variable] > 0.5) {
            for other in support.iter().filter(|other| heavy.conflicts_with(other)) {
                cuts.push(Inequality::at_most(1, [heavy.variable, other.variable]));
            }
        }
    }

    fn is_required(&self) -> bool {
        true
    }

    fn is_exact(&self) -> bool {
        true
    }
}
