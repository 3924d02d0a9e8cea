//! Writes a proof for an independent checker. `docs/certificates.md` gives the format.

pub(crate) mod claim;
pub(crate) mod evidence;
