//! Of the blocks on a mixed cycle, not all are chosen.

use polytrace_separation::graph::mixed_cycles;
use polytrace_separation::{Cuts, Inequality, Oracle, Point};

use crate::MaximumTrace;

pub(crate) struct MixedCycles<'a>(pub &'a MaximumTrace<'a>);

impl Oracle for MixedCycles<'_> {
    fn name(&self) -> &str {
        MaximumTrace::ORACLES[3]
    }

    fn separate(&self, point: &Point, cuts: &mut Cuts) {
        let is_whole = point.support().all(|block| point[block] == 1.0);
        if let Some(obstacle) = is_whole.then(|| self.0.runs.obstacle(point.support())).flatten() {
            let Some(most) = obstacle.len().checked_sub(1) else { return };
            cuts.push(Inequality::at_most(most, obstacle));
            if cuts.has_enough() {
                return;
            }
        }
        mixed_cycles(self.0.edges(), point, 0.0, |cycle| {
            let mut blocks: Vec<usize> = cycle.iter().map(|edge| edge.variable).collect();
            blocks.sort_unstable();
            blocks.dedup();
            cuts.push(Inequality::at_most(blocks.len() - 1, blocks));
            cuts.has_enough()
        });
    }

    fn is_required(&self) -> bool {
        true
    }

    fn is_exact(&self) -> bool {
        true
    }

    fn is_costly(&self) -> bool {
        true
    }
}
