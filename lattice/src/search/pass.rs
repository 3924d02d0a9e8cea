//! What a pass of the search is given, and what it finds.

use polytrace_alignment::Trace;

use crate::tables::band::Span;

/// What a pass may keep.
#[derive(Clone, Copy)]
pub(crate) enum Breadth {
    /// The best states of each level, so many at most.
    Beam(usize),
    /// Everything; the pass is given up once it seems to need more than so much work.
    Exhaustive(usize),
}

pub(crate) struct Pass {
    /// The best alignment found that reaches the target, and its score.
    pub best: Option<(i64, Trace)>,
    /// A bound on the alignments that were not looked at; `None` if none of them reaches the target.
    pub unseen: Option<i64>,
    pub states: usize,
    /// In evaluations of one factor at one position, or the like.
    pub work: usize,
    /// The share of the levels that the pass got through.
    pub progress: f64,
    /// Whether it was given up for want of memory.
    pub out_of_memory: bool,
    /// Where a proof was given up: for each pair and row, the columns that its open paths can use.
    pub open_paths: Option<Vec<Vec<Span>>>,
}
