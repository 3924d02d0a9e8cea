//! One module a command.

pub(crate) mod align;
pub(crate) mod score;
pub(crate) mod solve;
pub(crate) mod merge;
pub(crate) mod trace;
pub(crate) mod rna;
