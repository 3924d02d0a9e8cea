//! Cliques and mixed cycles that overlap in a ring: half of their sum, rounded down.

use polytrace_separation::{Cuts, Oracle, Point, cuts_near, halved_sums};

use super::order::Orders;
use crate::MaximumTrace;

/// Beside the LP's own cuts, the sums draw on the order inequalities that fail at this much more.
const NUDGE: f64 = 0.1;

pub(crate) struct OddRings<'a>(pub &'a MaximumTrace<'a>);

impl Oracle for OddRings<'_> {
    fn name(&self) -> &str {
        MaximumTrace::CLASSES[7]
    }

    fn separate(&self, point: &Point, cuts: &mut Cuts) {
        let near = cuts_near(&Orders(self.0), point, NUDGE);
        halved_sums(point.cuts().chain(&near), point, cuts);
    }

    fn is_costly(&self) -> bool {
        true
    }
}
