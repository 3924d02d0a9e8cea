//! Removes what no alignment as good as the best one can use (Carrillo and Lipman 1988).
//!
//! If the bound is 100 and the best alignment scores 97, a node whose best path loses 4 is of no use.

pub(crate) mod eliminate;
pub(crate) mod survivors;
