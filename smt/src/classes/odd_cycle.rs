//! Of `2i + 1` extended cliques in a ring of conflicts, `i` at most have a chosen member
//! (Reinert 1999, Theorem 6.3.3).

use polytrace_separation::graph::ConflictGraph;
use polytrace_separation::{Cuts, Oracle, Point};

use crate::StructuralTrace;

pub(crate) struct OddCycles<'a>(pub &'a StructuralTrace<'a>);

impl Oracle for OddCycles<'_> {
    fn name(&self) -> &str {
        StructuralTrace::ORACLES[3]
    }

    fn separate(&self, point: &Point, cuts: &mut Cuts) {
        ConflictGraph::new(&self.0.conflicts, point, &self.0.conflicts.candidates(point))
            .odd_cycles(cuts);
    }

    fn is_costly(&self) -> bool {
        true
    }
}
