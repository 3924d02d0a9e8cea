//! Order inequalities: cliques and mixed cycles, nested in each other.
//!
//! A *claim* says that a letter stands no earlier than another. It is 0 or 1 in each alignment, and
//! has linear lower *estimates*: 0; an estimate of a stronger claim, plus blocks that imply this one
//! and exclude that one and each other; or, through a third letter, two estimates less 1. Estimates
//! of a claim and of its opposite sum to 1 at most. `docs/inequalities.md` has the proof.

mod claim;
mod estimates;
mod writing;

use estimates::Estimates;
use polytrace_separation::{Cuts, Oracle, Point};
use rustc_hash::FxHashSet;
use writing::Writer;

use crate::MaximumTrace;

/// Each round can double the length of the cycles.
const MOST_ROUNDS: usize = 6;
/// The cuts that one round writes out, and those that spare the next round.
const MOST_CUTS: usize = 200;
const ENOUGH_CUTS: usize = 30;
/// Letters times sequences, beyond which nothing is tried, and the work that all rounds may take.
const MOST_ROWS: usize = 1 << 20;
const MOST_WORK: usize = 1 << 23;

pub(crate) struct Orders<'a>(pub &'a MaximumTrace<'a>);

impl Oracle for Orders<'_> {
    fn name(&self) -> &str {
        MaximumTrace::CLASSES[5]
    }

    fn separate(&self, point: &Point, cuts: &mut Cuts) {
        let blocks = self.0.instance().blocks();
        let Some(mut estimates) = Estimates::new(blocks, point, MOST_ROWS) else { return };
        let (mut writer, mut seen, mut found) =
            (Writer::new(blocks, self.0.by_value(point)), FxHashSet::default(), 0);
        let mut work = 0;
        for round in 0..MOST_ROUNDS {
            let mut ranked = Vec::new();
            for ids in estimates.contradictions() {
                let [first, second] = ids.map(|id| estimates.get(id));
                if seen.insert(first.signature.wrapping_add(second.signature)) {
                    let size = f32::from(first.joins + second.joins + 2);
                    ranked.push(((first.value + second.value - 1.0) / size.sqrt(), ids));
                }
            }
            ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
            for (_, ids) in ranked.into_iter().take(MOST_CUTS) {
                found += usize::from(cuts.push(writer.inequality(&estimates, ids)));
            }
            work += estimates.round_work();
            let is_done =
                (round > 0 && found >= ENOUGH_CUTS) || work > MOST_WORK || round + 1 == MOST_ROUNDS;
            if is_done || cuts.is_overdue() || !estimates.deepen() {
                break;
            }
        }
    }
}
