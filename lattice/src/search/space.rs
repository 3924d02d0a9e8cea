//! What a walk needs to know of its states.

use super::column::{Candidate, Column};
use crate::problem::Problem;

pub(super) trait Space: Sync {
    /// A state is [`width`](Self::width) of these; the first state is all defaults.
    type Word: Copy + Default + Send + Sync;
    type Column: Column;

    fn width(&self) -> usize;

    /// Whether the columns are placed from the last one to the first.
    fn is_mirrored(&self) -> bool;

    /// The fewest states that are worth a parallel task.
    fn least_task(&self) -> usize;

    /// The letters of each sequence that are placed.
    fn position<'s>(&self, state: &'s [Self::Word]) -> &'s [u16];

    /// Appends the state that follows `parent` by `column`.
    fn push_successor(
        &self,
        parent: &[Self::Word],
        column: &Self::Column,
        out: &mut Vec<Self::Word>,
    );

    /// Whether `first`, which is `lead` ahead, does at least as well as `second` whatever follows.
    fn dominates(&self, first: &[Self::Word], second: &[Self::Word], lead: i64) -> bool;

    /// Adds the successors of each group to `out`.
    fn expand<'s>(
        &self,
        groups: impl Iterator<Item = Group<'s, Self::Word>>,
        wanted: &Wanted,
        out: &mut Expansion<Self::Column>,
    ) where
        Self::Word: 's;
}

/// States that share a position.
#[derive(Clone, Copy)]
pub(super) struct Group<'s, W> {
    pub states: &'s [W],
    pub scores: &'s [i64],
    pub first_id: u32,
}

pub(super) struct Wanted<'a> {
    /// Successors with a lower estimate are of no use.
    pub target: i64,
    /// The same or higher, by the number of letters in the column, less one.
    pub floors: &'a [i64],
    /// The most columns that need be taken from one position.
    pub column_limit: usize,
}

pub(super) struct Expansion<C> {
    /// By the number of letters in their column, less one.
    pub successors: Vec<Vec<Candidate<C>>>,
    /// The best estimate that was given up for the limit on columns.
    pub dropped: Option<i64>,
    pub work: usize,
}

impl<C> Expansion<C> {
    pub(super) fn new(count: usize) -> Self {
        Self { successors: (0..count).map(|_| Vec::new()).collect(), dropped: None, work: 0 }
    }

    pub(super) fn append(&mut self, other: Self) {
        self.work += other.work;
        self.dropped = self.dropped.max(other.dropped);
        self.successors
            .iter_mut()
            .zip(other.successors)
            .for_each(|(own, mut more)| own.append(&mut more));
    }
}

/// A position's key is its product with these: its index in the lattice if that fits, which keeps
/// neighbours together, and else a hash.
pub(super) fn key_factors(problem: &Problem) -> Vec<u64> {
    let mut stride = Some(1u64);
    let mut strides: Vec<u64> = Vec::new();
    for &length in problem.lengths.iter().rev() {
        strides.insert(0, stride.unwrap_or(0));
        stride = stride.and_then(|stride| stride.checked_mul(length as u64 + 1));
    }
    if stride.is_some() { strides } else { (1..=strides.len() as u64).map(mix).collect() }
}

fn mix(value: u64) -> u64 {
    let value = value.wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let value = (value ^ value >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    (value ^ value >> 27).wrapping_mul(0x94d0_49bb_1331_11eb)
}
