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
use polytrace_anytime::{Limits, Stop};

use super::pairwise::{Compare, classes, whole};
use crate::Instance;

/// Single edges: those of all pairwise alignments within `suboptimality` of the best, as in
/// Kececioglu's PRIMAL. An edge weighs its matrix entry, shifted so that the least one weighs 1.
pub fn near_optimal(
    family: &ScoredFamily,
    suboptimality: f64,
    limits: &Limits,
) -> Result<Instance, Error> {
    whole(family, comparison(family, suboptimality), limits)
}

pub(super) fn comparison(family: &ScoredFamily, suboptimality: f64) -> (Compare<'_>, String) {
    let shift =
        1.0 - family.score_chances().iter().map(|&(score, _)| score).fold(f64::INFINITY, f64::min);
    let compare = move |pair: [usize; 2], limits: &Limits| {
        let [first, second] = pair.map(|sequence| classes(family, sequence));
        // The scores of a family are valid, so only a limit can fail.
        let edges = polytrace_lattice::near_optimal_edges(
            &family.unweighted_part(&pair),
            suboptimality,
            limits,
        )
        .map_err(|_| limits.reached().unwrap_or(Stop::Memory))?;
        let block = |([a, b], _): ([usize; 2], f64)| {
            (family.class_score(first[a], second[b]) + shift, vec![[a, b]])
        };
        Ok(edges.into_iter().map(block).collect())
    };
    (
        Box::new(compare),
        format!("the edges of pairwise alignments within {suboptimality} of the best"),
    )
}
