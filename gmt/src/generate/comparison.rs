//! Graphs that a limit may cut short.

use polytrace_alignment::{Error, ScoredFamily};
use polytrace_anytime::{Limits, Observer, Stop};

use super::{diagonals, local, near_optimal, pairwise};
use crate::Instance;

/// How two sequences are compared.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Comparison {
    /// See [`near_optimal`](super::near_optimal()), for this suboptimality.
    NearOptimal(f64),
    /// See [`diagonals`](super::diagonals()), for this least weight.
    Diagonals(f64),
    /// See [`local_blocks`](super::local_blocks), for so many alignments, which keep their gaps or not.
    Local(usize, bool),
}

impl Comparison {
    /// The blocks of as many pairs as the limits allow, the most useful pairs first, and the limit
    /// that left pairs out. The instance's origin says so too.
    pub fn instance_within(
        self,
        family: &ScoredFamily,
        limits: &Limits,
        observer: &dyn Observer,
    ) -> Result<(Instance, Option<Stop>), Error> {
        let comparison = match self {
            Self::NearOptimal(suboptimality) => near_optimal::comparison(family, suboptimality),
            Self::Diagonals(least_weight) => diagonals::comparison(family, least_weight),
            Self::Local(count, keeps_gaps) => local::comparison(family, count, keeps_gaps)?,
        };
        pairwise::within(family, comparison, limits, observer)
    }
}
