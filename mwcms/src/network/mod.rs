//! The integer programs of Gupta (2008). Each letter of the result is a path that takes one
//! supernode in the layer of each input: a letter of it, or a slot for an insertion. No two paths cross.
//!
//! For `AC` and `C`, the result `AC` is two paths: from `A` to the slot before `C`, and from `C` to
//! `C`. The arcs grow with the product of the lengths of neighbouring inputs, and the bound removes
//! most of them.

mod crossing;
mod layers;
mod model;
mod pricing;

pub(crate) use layers::Layers;
pub use model::Network;

/// The inequalities that keep paths from crossing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Crossing {
    /// Maximal cliques of arcs between supernodes.
    #[default]
    Clique,
    /// Two arcs between supernodes at a time.
    Supernode,
    /// Two arcs of single letters at a time. With paths, which have no such variables, it is `Supernode`.
    Alphabet,
}

/// How the network is built.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct NetworkOptions {
    pub(crate) crossing: Crossing,
    pub(crate) insertion_cap: Option<usize>,
    pub(crate) band: Option<usize>,
    pub(crate) keeps_even_split: bool,
}

impl NetworkOptions {
    /// Uses these inequalities.
    pub fn with_crossing(self, crossing: Crossing) -> Self {
        Self { crossing, ..self }
    }

    /// Allows so many insertions between two letters. Where that leaves an arc out, there is no proof.
    pub fn with_insertion_cap(self, cap: usize) -> Self {
        Self { insertion_cap: Some(cap), ..self }
    }

    /// Joins only positions that differ by so much, beyond the difference in length. Where that
    /// leaves an arc out, there is no proof.
    pub fn with_band(self, band: usize) -> Self {
        Self { band: Some(band), ..self }
    }

    /// Removes arcs by the plain pairwise bound, not the tuned one. More is left to the engine.
    pub fn with_plain_reduction(self) -> Self {
        Self { keeps_even_split: true, ..self }
    }
}
