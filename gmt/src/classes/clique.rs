//! Of blocks whose edges conflict pairwise at one place, one at most is chosen.

use polytrace_separation::graph::pairgraph_cliques;
use polytrace_separation::{Cuts, Oracle, Point};

use crate::MaximumTrace;

pub(crate) struct Cliques<'a>(pub &'a MaximumTrace<'a>);

impl Oracle for Cliques<'_> {
    fn name(&self) -> &str {
        MaximumTrace::ORACLES[0]
    }

    fn separate(&self, point: &Point, cuts: &mut Cuts) {
        pairgraph_cliques(self.0.edges(), point, cuts);
    }

    fn is_exact(&self) -> bool {
        true
    }
}
