//! Separation routines on alignment graphs. They know positions and variables, not residues.

mod components;
mod conflicts;
mod cycles;
mod edges;
mod min_cut;
mod pairgraph;

pub use components::tangles;
pub use conflicts::{ConflictGraph, Conflicts};
pub use cycles::{Corner, lifted_mixed_cycle_corners, lifted_mixed_cycles, mixed_cycles};
pub use edges::{Edge, Edges};
pub use min_cut::best_bipartite_selection;
pub use pairgraph::{Pairgraph, pairgraph_cliques};
