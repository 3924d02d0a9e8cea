//! Of blocks that conflict pairwise, one at most is chosen. They may conflict at different
//! places, which no path of the pairgraph shows.

use std::collections::BTreeMap;

use polytrace_separation::graph::ConflictGraph;
use polytrace_separation::{Cuts, Oracle, Point};

use crate::MaximumTrace;

pub(crate) struct BlockCliques<'a>(pub &'a MaximumTrace<'a>);

impl Oracle for BlockCliques<'_> {
    fn name(&self) -> &str {
        MaximumTrace::ORACLES[1]
    }

    fn separate(&self, point: &Point, cuts: &mut Cuts) {
        let blocks = self.0.instance().blocks();
        let mut by_pair: BTreeMap<[usize; 2], Vec<usize>> = BTreeMap::new();
        point.active().for_each(|block| by_pair.entry(blocks[block].pair).or_default().push(block));
        for candidates in by_pair
            .values()
            .filter(|candidates| candidates.iter().any(|&block| blocks[block].edges.len() > 1))
        {
            ConflictGraph::new(self.0, point, candidates).cliques(cuts);
        }
    }
}
