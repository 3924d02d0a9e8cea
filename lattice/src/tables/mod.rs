//! Where the dynamic programs keep their numbers.

pub(crate) mod band;
pub(crate) mod grid;
pub(crate) mod lanes;
pub(crate) mod planes;
