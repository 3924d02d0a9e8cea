//! Of `t` cliques of edges, any choice from which closes a mixed cycle, `t − 1` at most have an edge.

use polytrace_separation::graph::lifted_mixed_cycles;
use polytrace_separation::{Cuts, Oracle, Point};

use crate::GappedTrace;

pub(crate) struct LiftedMixedCycles<'a>(pub &'a GappedTrace);

impl Oracle for LiftedMixedCycles<'_> {
    fn name(&self) -> &str {
        GappedTrace::ORACLES[1]
    }

    fn separate(&self, point: &Point, cuts: &mut Cuts) {
        lifted_mixed_cycles(self.0.edges(), point, cuts);
    }

    fn is_required(&self) -> bool {
        true
    }

    /// Where the cliques hold.
    fn is_exact(&self) -> bool {
        true
    }
}
