/// A maximal run of letters of one sequence that are aligned to no letter of another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct Gap {
    /// The sequence whose letters are unaligned.
    pub sequence: usize,
    /// The sequence that shows dashes.
    pub against: usize,
    /// The position of the first unaligned letter.
    pub start: usize,
    /// The number of letters, at least 1.
    pub length: usize,
}

impl Gap {
    /// The letters `run` of `sequence`, unaligned to `against`.
    pub fn new(sequence: usize, against: usize, run: std::ops::Range<usize>) -> Self {
        Self { sequence, against, start: run.start, length: run.len() }
    }

    /// The position after the last unaligned letter.
    pub fn end(&self) -> usize {
        self.start + self.length
    }
}

/// Whether a gap that holds the first or the last letter of its sequence costs anything.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum EndGaps {
    /// It costs what any other gap costs.
    #[default]
    Charged,
    /// It costs nothing.
    Free,
}

/// The cost of a gap: a finite number, not negative. Any `Fn(Gap) -> f64` is one.
///
/// ```
/// use polytrace_alignment::{Gap, GapCost};
///
/// let dearer_in_helix = |gap: Gap| {
///     let opening = if (10..25).contains(&gap.start) { 20.0 } else { 8.0 };
///     opening + gap.length as f64
/// };
/// assert_eq!(dearer_in_helix.cost(Gap::new(0, 1, 12..15)), 23.0);
/// ```
pub trait GapCost: Send + Sync {
    /// What `gap` takes off the score.
    fn cost(&self, gap: Gap) -> f64;

    /// Whether the cost depends on nothing but the gap's length. Saying so makes solvers faster.
    fn depends_on_length_only(&self) -> bool {
        false
    }
}

impl<F: Fn(Gap) -> f64 + Send + Sync> GapCost for F {
    fn cost(&self, gap: Gap) -> f64 {
        self(gap)
    }
}
