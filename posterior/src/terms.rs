//! What a pair model says about one sequence.
//!
//! An alignment of two sequences is a chain of matches, and its odds are a product:
//!
//! - a match gives e to the inner product of its letters' features;
//! - a run of unmatched letters between two matches is short or long. For each kind it gives the
//!   `open` of its first letter, the `close` of its last, and `extend` for each letter but one;
//! - where only one sequence has such a run, the other gives the `site` of the letter before it;
//! - the first match gives the `begin` of both its letters, and `both_overhang` if neither starts
//!   its sequence. The last match does the same with `end`.
//!
//! A match is as probable as the share of the odds that the chains through it have.

/// The factors of one letter.
#[derive(Clone, Copy, Debug, Default)]
pub struct Factors {
    /// For a short and a long run that starts with it.
    pub open: [f64; 2],
    /// For one that ends with it.
    pub close: [f64; 2],
    /// For a run of the other sequence just after it.
    pub site: f64,
    /// For a first match on it.
    pub begin: f64,
    /// For a last match on it.
    pub end: f64,
}

/// The factors that belong to no letter.
#[derive(Clone, Copy, Debug, Default)]
pub struct Shared {
    /// At most 1.
    pub extend: [f64; 2],
    /// See the [module](self).
    pub both_overhang: f64,
}

/// One sequence, as a model sees it.
#[derive(Clone, Debug)]
pub struct Terms {
    /// Of each letter.
    pub factors: Vec<Factors>,
    /// The features of a letter.
    pub depth: usize,
    /// Those of each letter when this is the first sequence, and when it is the second.
    pub features: [Vec<f32>; 2],
}
