//! The instance of a pair HMM's match probabilities. [`polytrace_posterior`] has the trained model too,
//! and graphs of any size.
//!
//! ```
//! use polytrace_alignment::{Alphabet, Scoring, formats};
//! use polytrace_anytime::Limits;
//! use polytrace_gmt::generate;
//!
//! let sequences = formats::read_sequences(">a\nHEAGAWGHEE\n>b\nPAWGHEAE\n")?;
//! let family = Scoring::default_for(Alphabet::Protein).bind(&sequences)?;
//! let instance = generate::posterior(&family, 1, &Limits::none())?;
//! // The two W are joined.
//! assert!(instance.blocks().iter().any(|block| block.edges.contains(&[5, 2])));
//! # Ok::<(), polytrace_alignment::Error>(())
//! ```

use polytrace_alignment::{Error, ScoredFamily};
use polytrace_anytime::{Limits, Stop};
use polytrace_posterior::{Estimator, PairModel};

use super::pairwise::stopped;
use crate::Instance;
use crate::instance::BYTES_PER_EDGE;

/// Single edges weighted by the probability that their letters are homologous, so that the
/// maximum trace is the alignment of maximum expected accuracy. Edges below 0.01 are left out.
///
/// The odds of a match come from the family's matrix; its gap cost is not used. Each round of
/// `consistency` replaces a probability by its mean over the routes through up to 32 sequences.
pub fn posterior(
    family: &ScoredFamily,
    consistency: usize,
    limits: &Limits,
) -> Result<Instance, Error> {
    let estimator = Estimator::new(family).with_model(PairModel::Hmm).with_consistency(consistency);
    let found = estimator.with_all_pairs(true).estimate(limits);
    let is_too_large = found.graph.edge_count() > limits.memory() / BYTES_PER_EDGE;
    match found.stop.or(is_too_large.then_some(Stop::Memory)) {
        Some(stop) => Err(stopped(stop)),
        None => {
            Ok(Instance::from_graph(family.sequences(), &found.graph)?.with_origin(found.origin))
        }
    }
}
