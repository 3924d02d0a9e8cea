//! The way back from the states of a search.
//!
//! A pass that is given up has still settled much: the paths that it leaves open mostly share their
//! beginning. If a better alignment exists, one of the best continues such a path, so the bands can
//! shrink to them. The bound is then exact on that beginning, and the rest has less slack.

use std::collections::BTreeMap;

use polytrace_alignment::Trace;

use super::column::Column;
use crate::problem::pairs;
use crate::tables::band::Span;

/// Each state's parent and last column. States are numbered as they come, from 0 for the first,
/// which has neither.
pub(super) struct History<C> {
    links: Vec<(u32, C)>,
}

impl<C> Default for History<C> {
    fn default() -> Self {
        Self { links: Vec::new() }
    }
}

impl<C: Column> History<C> {
    pub(super) fn states(&self) -> usize {
        self.links.len() + 1
    }

    pub(super) fn push(&mut self, parent: u32, column: C) {
        self.links.push((parent, column));
    }

    fn link(&self, id: u32) -> Option<&(u32, C)> {
        self.links.get((id as usize).checked_sub(1)?)
    }

    /// The alignment of the columns that lead to a state.
    pub(super) fn trace(&self, id: u32, count: usize, is_mirrored: bool) -> Trace {
        let links = std::iter::successors(self.link(id), |(parent, _)| self.link(*parent));
        let mut columns: Vec<&C> = links.map(|(_, column)| column).collect();
        if !is_mirrored {
            columns.reverse();
        }
        let labels_of = |sequence| {
            (0..)
                .zip(&columns)
                .filter(|(_, column)| column.has(sequence))
                .map(|(label, _)| label)
                .collect()
        };
        Trace::from_labels((0..count).map(labels_of).collect())
            .expect("labels increase along each sequence")
    }
}

/// For each pair and row, the columns on the paths to `ends`, or that can follow one of those.
/// An end is a state's number and its position.
pub(super) fn open_spans<'a, C: Column>(
    lengths: &[usize],
    history: &History<C>,
    ends: impl Iterator<Item = (u32, &'a [u16])>,
    is_mirrored: bool,
) -> Vec<Vec<Span>> {
    let mut open: BTreeMap<u32, Vec<u16>> =
        ends.map(|(id, position)| (id, position.to_vec())).collect();
    let least = |x: usize| open.values().map(|position| position[x]).min().map_or(0, usize::from);
    let beyond = |(x, y): (usize, usize)| {
        let mut spans = vec![Span::EMPTY; lengths[x] + 1];
        spans[least(x)..].fill(Span::new(least(y), lengths[y] + 1));
        spans
    };
    let mut spans: Vec<Vec<Span>> = pairs(lengths.len()).map(beyond).collect();
    // A parent has a lower number than its children, so each state is visited once.
    while let Some((id, mut position)) = open.pop_last() {
        for ((x, y), spans) in pairs(lengths.len()).zip(&mut spans) {
            let (span, column) = (&mut spans[usize::from(position[x])], usize::from(position[y]));
            *span = span.hull(Span::new(column, column + 1));
        }
        if let Some((parent, column)) = history.link(id) {
            position
                .iter_mut()
                .enumerate()
                .for_each(|(x, placed)| *placed -= u16::from(column.has(x)));
            open.insert(*parent, position);
        }
    }
    for ((_, y), spans) in pairs(lengths.len()).zip(&mut spans).filter(|_| is_mirrored) {
        let columns = lengths[y] as isize + 1;
        spans.reverse();
        spans
            .iter_mut()
            .for_each(|span| *span = Span { start: columns - span.end, end: columns - span.start });
    }
    spans
}
