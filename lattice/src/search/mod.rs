//! Goes through the lattice of all sequences, level by level, among the states that the factors
//! cannot rule out. A level is the number of letters placed.
//!
//! This is dynamic programming over all sequences at once, cut down by bounds (Gupta, Kececioglu and
//! Schäffer 1995). A state is dropped if its score so far, plus the most that the factors can still
//! gain, is below the target. The states can be exponentially many, and the closer the bound the
//! fewer. With few states a level it is a heuristic, a *beam*. A pass that drops nothing else is a proof.

mod ancestors;
mod column;
mod expand;
mod packed;
mod pass;
mod space;
mod state;
mod terms;
mod walk;

use expand::General;
use packed::Packed;
pub(crate) use pass::{Breadth, Pass};
use polytrace_anytime::{Limits, Stop};
use walk::Walk;

use crate::factors::certify::Certificate;
use crate::factors::relaxation::Relaxation;
use crate::problem::Problem;

/// Whether the search has its fast form for this problem, which can also start from the end.
pub(crate) fn is_fast(problem: &Problem) -> bool {
    Packed::opening_of(problem).is_some()
}

/// Looks for the best alignment within the bands that scores at least `target`, in `memory` bytes.
/// It travels the way that the certificate was made for.
pub(crate) fn search(
    relaxation: &Relaxation,
    certificate: &Certificate,
    target: i64,
    breadth: Breadth,
    limits: &Limits,
    memory: usize,
) -> Result<Pass, Stop> {
    if !certificate.is_in_range {
        return Err(Stop::Precision);
    }
    if let Some(space) = Packed::new(relaxation, certificate) {
        Walk::new(relaxation, &space, limits, target).run(breadth, memory)
    } else if relaxation.problem.count() <= 32 {
        let space = General::<u32>::new(relaxation, certificate);
        Walk::new(relaxation, &space, limits, target).run(breadth, memory)
    } else {
        let space = General::<Box<[u8]>>::new(relaxation, certificate);
        Walk::new(relaxation, &space, limits, target).run(breadth, memory)
    }
}
