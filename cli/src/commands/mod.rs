//! One module a command.

pub(crate) mod align;
pub(crate) mod score;
