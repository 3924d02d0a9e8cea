//! The triple bound: dual decomposition into pairs and triples of sequences.
//!
//! Two pairs can each align a letter u with v and with w while the third pair keeps v and w apart.
//! A triple cannot, so its best path is a tighter bound. A pass over one triple takes time in the
//! cells that lie in the bands of its three pairs, at worst the product of the lengths.

pub(crate) mod averaging;
mod balance;
pub(crate) mod certify;
pub(crate) mod front;
pub(crate) mod passes;
pub(crate) mod relaxation;
pub(crate) mod settings;
pub(crate) mod triple;
pub(crate) mod turn;
