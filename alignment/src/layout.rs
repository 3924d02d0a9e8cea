//! Laying a trace out in columns.

use crate::trace::Trace;

/// What becomes of the letters that a trace leaves unaligned.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Layout {
    /// Each gets a column of its own, so the alignment has exactly this trace.
    #[default]
    Apart,
    /// Columns are pushed together as far as they go, which aligns further letters.
    Packed,
    /// They are packed and in lower case; aligned letters are in upper case, and share a column
    /// only if the trace says so.
    Marked,
}

/// For each column of the trace, its column in the layout; and whether it holds several letters.
pub(crate) fn pack(trace: &Trace, keeps_groups_apart: bool) -> (Vec<u32>, Vec<bool>) {
    let mut members = vec![Vec::new(); trace.width()];
    for sequence in 0..trace.sequence_count() {
        trace
            .columns_of(sequence)
            .iter()
            .for_each(|&column| members[column as usize].push(sequence));
    }
    let is_group: Vec<bool> = members.iter().map(|members| members.len() > 1).collect();
    let (mut next_free, mut has_group) =
        (vec![0; trace.sequence_count()], vec![false; trace.width()]);
    let mut places = Vec::with_capacity(trace.width());
    for (members, &is_group) in members.iter().zip(&is_group) {
        let mut place = members.iter().map(|&sequence| next_free[sequence]).max().unwrap_or(0);
        while keeps_groups_apart && is_group && std::mem::replace(&mut has_group[place], true) {
            place += 1;
        }
        members.iter().for_each(|&sequence| next_free[sequence] = place + 1);
        places.push(place as u32);
    }
    // Letters before a sequence's first aligned one go next to it, not to the left edge.
    for columns in (0..trace.sequence_count()).map(|sequence| trace.columns_of(sequence)) {
        for position in
            (0..columns.iter().position(|&column| is_group[column as usize]).unwrap_or(0)).rev()
        {
            places[columns[position] as usize] = places[columns[position + 1] as usize] - 1;
        }
    }
    (places, is_group)
}
