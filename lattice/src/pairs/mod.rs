//! Aligns two sequences by dynamic programming (Needleman and Wunsch 1970; Gotoh 1982).
//!
//! The *lattice* of a pair has a node for each two prefixes, and an alignment is a path through it.
//! A pass takes time in the product of the lengths, or in the nodes of a band. The pairs' optima add
//! up to a first bound for the family (Carrillo and Lipman 1988).
//!
//! For example, `AW` against `W` has two good paths: past `A` in a gap and then through the match
//! of `W`, or through `A` with `W` and then a gap.

pub(crate) mod batch;
mod corridor;
pub(crate) mod near_optimal;
pub(crate) mod pair;
pub(crate) mod scan;
#[cfg(test)]
mod tests;
