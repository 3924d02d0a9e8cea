//! A state is a position in each sequence, then for each pair the lengths of its two open gaps.

use super::column::Column;
use super::space::key_factors;
use crate::problem::{GapTable, Problem, pairs};

/// One sequence's open gap against another.
struct Run<'a> {
    sequence: usize,
    against: usize,
    sequence_length: u16,
    table: &'a GapTable,
    /// Lengths past this have the same future, and are stored as this.
    longest: u16,
}

pub(crate) struct StateSpace<'a> {
    problem: &'a Problem<'a>,
    runs: Vec<Run<'a>>,
    pub key_factors: Vec<u64>,
    /// The cost of opening, where all gaps have one affine cost.
    common_opening: Option<i64>,
    bits_of_sequence: Vec<u128>,
}

impl<'a> StateSpace<'a> {
    pub(crate) fn new(problem: &'a Problem<'a>) -> Self {
        let run = |(sequence, against): (usize, usize)| {
            let table = problem.gap_table(sequence, against);
            let longest = if problem.free_ends || problem.positional_gaps {
                u16::MAX
            } else {
                table.steady_from as u16
            };
            Run {
                sequence,
                against,
                sequence_length: problem.lengths[sequence] as u16,
                table,
                longest,
            }
        };
        let runs: Vec<Run> =
            pairs(problem.count()).flat_map(|(x, y)| [(x, y), (y, x)]).map(run).collect();
        let common_opening = problem.common_opening();
        let key_factors = key_factors(problem);
        let mut bits_of_sequence = vec![0; problem.count()];
        (0..u128::BITS)
            .zip(&runs)
            .for_each(|(bit, run)| bits_of_sequence[run.sequence] |= 1 << bit);
        Self { problem, runs, key_factors, common_opening, bits_of_sequence }
    }

    /// The numbers in one state.
    pub(crate) fn width(&self) -> usize {
        self.problem.count() + self.runs.len()
    }

    /// The longest length that run number `run` is stored with when it ends at `end`.
    #[inline]
    pub(crate) fn longest_stored(&self, run: usize, end: usize) -> u16 {
        let run = &self.runs[run];
        if end == usize::from(run.sequence_length) { 0 } else { run.longest }
    }

    /// Appends the state that follows `parent` by `column`.
    #[inline]
    pub(crate) fn push_successor(&self, parent: &[u16], column: &impl Column, out: &mut Vec<u16>) {
        let (position, lengths) = parent.split_at(self.problem.count());
        out.extend(
            position.iter().enumerate().map(|(sequence, &at)| at + u16::from(column.has(sequence))),
        );
        out.extend(self.runs.iter().zip(lengths).map(|(run, &length)| {
            // Arithmetic, because branches on the column are not predictable.
            let goes_on =
                !column.has(run.against) & (position[run.sequence] + 1 != run.sequence_length);
            let moves = u16::from(column.has(run.sequence));
            (1 - moves) * length + moves * u16::from(goes_on) * (length + 1).min(run.longest)
        }));
    }

    /// The cost of opening, if a state's open gaps can be told by [`open_gaps`](Self::open_gaps) alone.
    pub(crate) fn opening_for_bits(&self) -> Option<i64> {
        self.common_opening.filter(|_| self.runs.len() <= u128::BITS as usize)
    }

    /// A bit for each run that is open.
    #[inline]
    pub(crate) fn open_gaps(&self, state: &[u16]) -> u128 {
        state[self.problem.count()..]
            .iter()
            .rev()
            .fold(0, |bits, &length| bits << 1 | u128::from(length > 0))
    }

    /// The bits of the runs that `column` leaves as they are.
    #[inline]
    pub(crate) fn untouched_by(&self, column: &impl Column) -> u128 {
        let bits = |(sequence, &bits): (usize, &u128)| if column.has(sequence) { 0 } else { bits };
        self.bits_of_sequence.iter().enumerate().map(bits).fold(0, |all, bits| all | bits)
    }

    /// Whether `first`, which is `lead` ahead, does at least as well as `second` whatever follows.
    #[inline]
    pub(crate) fn dominates(&self, first: &[u16], second: &[u16], mut lead: i64) -> bool {
        let count = self.problem.count();
        if lead < 0 || first[..count].iter().zip(second).any(|(a, b)| a != b) {
            return false;
        }
        let lengths = first[count..].iter().zip(&second[count..]);
        if let Some(opening) = self.common_opening {
            return lead
                >= opening
                    * i64::from(lengths.map(|(own, other)| u32::from(own < other)).sum::<u32>());
        }
        for (run, (&own, &other)) in
            self.runs.iter().zip(lengths).filter(|(_, (own, other))| own != other)
        {
            match self.handicap(run, first[run.sequence].into(), own.into(), other.into()) {
                Some(handicap) if handicap <= lead => lead -= handicap,
                _ => return false,
            }
        }
        true
    }

    /// The most that an open gap of `own` letters can yet cost more than one of `other`.
    fn handicap(&self, run: &Run, end: usize, own: usize, other: usize) -> Option<i64> {
        let problem = self.problem;
        if problem.positional_gaps {
            let cost = |length: usize, more: usize| {
                problem.run_cost(run.sequence, run.against, end + more, length + more)
            };
            let differences = (0..=usize::from(run.sequence_length) - end)
                .map(|more| cost(own, more) - cost(other, more));
            return Some(differences.max()? - (cost(own, 0) - cost(other, 0)));
        }
        if problem.free_ends && other == end {
            return None;
        }
        if !problem.free_ends {
            return Some(run.table.handicap(own, other));
        }
        // A gap that reaches the end of its sequence is refunded.
        let paid = |length| problem.run_cost(run.sequence, run.against, end, length);
        let if_closed = if own == end { paid(other) } else { run.table.handicap(own, other) };
        Some(if_closed.max(paid(other) - paid(own)))
    }
}
