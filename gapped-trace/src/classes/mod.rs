//! The inequality classes of Althaus et al. (2002), one file each.

mod clique;
mod lifted_mixed_cycle;
mod transitivity;

pub(crate) use clique::Cliques;
pub(crate) use lifted_mixed_cycle::LiftedMixedCycles;
pub(crate) use transitivity::Transitivity;
