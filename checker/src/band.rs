//! Parts of lattices.
//!
//! Node (a, b) of a pair stands for the first a letters of one sequence and the first b of the
//! other. An alignment's columns lead through the nodes from (0, 0) to the far corner: its *path*.

use std::ops::Range;

use crate::evidence::Numbers;
use crate::fault::Checked;

/// Some consecutive columns, and the place of the first in a table.
#[derive(Clone, Copy, Default)]
pub(crate) struct Row {
    pub start: usize,
    pub end: usize,
    first_place: usize,
}

impl Row {
    #[inline]
    pub(crate) fn place(self, column: usize) -> Option<usize> {
        self.columns().contains(&column).then(|| self.first_place + column - self.start)
    }

    #[inline]
    pub(crate) fn columns(self) -> Range<usize> {
        self.start..self.end
    }

    pub(crate) fn common(self, other: Self) -> Range<usize> {
        self.start.max(other.start)..self.end.min(other.end)
    }

    /// Each column with its place.
    pub(crate) fn places(self) -> impl DoubleEndedIterator<Item = (usize, usize)> {
        self.columns().zip(self.first_place..self.first_place + self.columns().len())
    }
}

/// Some columns in each row. In the band of a pair, their starts and ends never fall.
pub(crate) struct Band {
    pub rows: Vec<Row>,
    /// The number of places.
    pub size: usize,
}

impl Band {
    pub(crate) fn new(columns: impl IntoIterator<Item = Range<usize>>) -> Self {
        let mut size = 0;
        let row = |columns: Range<usize>| {
            let row = Row { start: columns.start, end: columns.end, first_place: size };
            size += columns.len();
            row
        };
        Self { rows: columns.into_iter().map(row).collect(), size }
    }

    /// For sequences of these lengths.
    pub(crate) fn read(numbers: &mut Numbers, [first, second]: [usize; 2]) -> Checked<Self> {
        let (mut start, mut end, mut rows) = (0, 0, Vec::new());
        for _ in 0..=first {
            start += numbers.up_to(second - start)?;
            end += numbers.up_to(second + 1 - end)?;
            rows.push(start..end);
        }
        Ok(Self::new(rows))
    }

    /// It is empty past the last row.
    #[inline]
    pub(crate) fn row(&self, row: usize) -> Row {
        self.rows.get(row).copied().unwrap_or_default()
    }

    /// The rows that have this column.
    pub(crate) fn rows_with(&self, column: usize) -> Range<usize> {
        self.rows.partition_point(|row| row.end <= column)
            ..self.rows.partition_point(|row| row.start <= column)
    }
}
