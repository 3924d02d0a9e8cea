//! Of `t` cliques, any choice from which closes a mixed cycle, `t − 1` at most have a block.

use polytrace_separation::graph::lifted_mixed_cycles;
use polytrace_separation::{Cuts, Oracle, Point};

use crate::MaximumTrace;

pub(crate) struct LiftedMixedCycles<'a>(pub &'a MaximumTrace<'a>);

impl Oracle for LiftedMixedCycles<'_> {
    fn name(&self) -> &str {
        MaximumTrace::ORACLES[2]
    }

    fn separate(&self, point: &Point, cuts: &mut Cuts) {
        lifted_mixed_cycles(self.0.edges(), point, cuts);
    }

    /// The order inequalities hold these, and are found sooner.
    fn is_costly(&self) -> bool {
        true
    }

    /// Where the cliques hold.
    fn is_exact(&self) -> bool {
        true
    }
}
