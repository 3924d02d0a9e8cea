//! The graph of the edges that good alignments of each pair use (Vingron and Argos 1990). It takes
//! a few passes over the lattice of each pair.
//!
//! ```
//! use polytrace_alignment::{Alphabet, Scoring, formats};
//! use polytrace_anytime::Limits;
//! use polytrace_gmt::generate;
//!
//! let sequences = formats::read_sequences(">a\nHEAGAWGHEE\n>b\nPAWGHEAE\n")?;
//! let family = Scoring::default_for(Alphabet::Protein).bind(&sequences)?;
//! let instance = generate::near_optimal(&family, 5.0, &Limits::none())?;
//! // The two W are joined.
//! assert!(instance.blocks().iter().any(|block| block.edges.contains(&[5, 2])));
//! # Ok::<(), polytrace_alignment::Error>(())
//! ```

use polytrace_alignment::{Error, ScoredFamily};
use polytrace_anytime::Limits;

use super::pairwise::{classes, from_pairs, score_chances};
use crate::Instance;

/// Single edges: those of all pairwise alignments within `suboptimality` of the best, as in
/// Kececioglu's PRIMAL. An edge weighs its matrix entry, shifted so that the least one weighs 1.
pub fn near_optimal(
    family: &ScoredFamily,
    suboptimality: f64,
    limits: &Limits,
) -> Result<Instance, Error> {
    let shift =
        1.0 - score_chances(family).iter().map(|&(score, _)| score).fold(f64::INFINITY, f64::min);
    let instance = from_pairs(family, limits, |pair| {
        let [first, second] = pair.map(|sequence| classes(family, sequence));
        let edges = polytrace_lattice::near_optimal_edges(
            &family.unweighted_part(&pair),
            suboptimality,
            limits,
        )?;
        Ok(edges
            .into_iter()
            .map(|([a, b], _)| (family.class_score(first[a], second[b]) + shift, vec![[a, b]]))
            .collect())
    })?;
    Ok(instance.with_origin(format!(
        "the edges of pairwise alignments within {suboptimality} of the best"
    )))
}
