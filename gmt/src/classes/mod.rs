//! The inequality classes, one file each.

mod block_clique;
mod clique;
mod ladder;
mod lifted_mixed_cycle;
mod mixed_cycle;
mod odd_ring;
mod order;
mod triad;

pub(crate) use block_clique::BlockCliques;
pub(crate) use clique::Cliques;
pub(crate) use ladder::Ladders;
pub(crate) use lifted_mixed_cycle::LiftedMixedCycles;
pub(crate) use mixed_cycle::MixedCycles;
pub(crate) use odd_ring::OddRings;
pub(crate) use order::Orders;
pub(crate) use triad::Triads;
