//! One module a command.

pub(crate) mod align;
pub(crate) mod score;
pub(crate) mod solve;
