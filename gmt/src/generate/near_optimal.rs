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
