//! Lifted mixed cycles through three sequences or more.

use polytrace_separation::graph::lifted_mixed_cycles;
use polytrace_separation::{Cuts, Oracle, Point};

use crate::StructuralTrace;

pub(crate) struct MixedCycles<'a>(pub &'a StructuralTrace<'a>);

impl Oracle for MixedCycles<'_> {
    fn name(&self) -> &str {
        StructuralTrace::ORACLES[1]
    }

    fn separate(&self, point: &Point, cuts: &mut Cuts) {
        if self.is_required() {
            lifted_mixed_cycles(self.0.edges(), point, cuts);
        }
    }

    fn is_required(&self) -> bool {
        self.0.instance().sequences().len() > 2
    }

    /// Where the cliques hold.
    fn is_exact(&self) -> bool {
        true
    }
}
