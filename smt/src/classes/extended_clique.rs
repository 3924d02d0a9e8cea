//! Of edges and matches that conflict pairwise, one at most is chosen (Reinert 1999, Theorem 6.3.2).

use polytrace_separation::graph::ConflictGraph;
use polytrace_separation::{Cuts, Oracle, Point};

use crate::StructuralTrace;

pub(crate) struct ExtendedCliques<'a>(pub &'a StructuralTrace<'a>);

impl Oracle for ExtendedCliques<'_> {
    fn name(&self) -> &str {
        StructuralTrace::ORACLES[2]
    }

    fn separate(&self, point: &Point, cuts: &mut Cuts) {
        ConflictGraph::new(&self.0.conflicts, point, &self.0.conflicts.candidates(point))
            .cliques(cuts);
    }

    fn is_costly(&self) -> bool {
        true
    }
}
