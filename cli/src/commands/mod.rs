//! One module a command.

pub(crate) mod align;
pub(crate) mod discover;
pub(crate) mod facets;
pub(crate) mod median;
pub(crate) mod merge;
pub(crate) mod rna;
pub(crate) mod root;
pub(crate) mod score;
pub(crate) mod solve;
pub(crate) mod trace;
pub(crate) mod verify;
