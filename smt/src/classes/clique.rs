//! Of edges that conflict pairwise, one at most is chosen.

use polytrace_separation::graph::pairgraph_cliques;
use polytrace_separation::{Cuts, Oracle, Point};

use crate::StructuralTrace;

pub(crate) struct Cliques<'a>(pub &'a StructuralTrace<'a>);

impl Oracle for Cliques<'_> {
    fn name(&self) -> &str {
        StructuralTrace::ORACLES[0]
    }

    fn separate(&self, point: &Point, cuts: &mut Cuts) {
        pairgraph_cliques(self.0.edges(), point, cuts);
    }

    fn is_required(&self) -> bool {
        true
    }

    fn is_exact(&self) -> bool {
        true
    }
}
