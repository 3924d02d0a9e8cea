//! The part of a pair's lattice that better alignments can still use.

use crate::problem::pairs;
use crate::tables::lanes::LANES;

/// The columns `start..end` of one row.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Span {
    pub start: isize,
    pub end: isize,
}

impl Span {
    pub(crate) const EMPTY: Self = Self { start: 0, end: 0 };

    pub(crate) fn new(start: usize, end: usize) -> Self {
        Self { start: start as isize, end: end as isize }
    }

    #[inline(always)]
    pub(crate) fn width(self) -> usize {
        (self.end - self.start) as usize
    }

    #[inline(always)]
    pub(crate) fn vectors(self) -> usize {
        self.width().div_ceil(LANES)
    }

    /// The width rounded up to whole vectors.
    #[inline(always)]
    pub(crate) fn stride(self) -> usize {
        self.vectors() * LANES
    }

    /// The first column of a vector.
    #[inline(always)]
    pub(crate) fn column_of(self, vector: usize) -> isize {
        self.start + (vector * LANES) as isize
    }

    #[inline(always)]
    pub(crate) fn contains(self, column: isize) -> bool {
        (self.start..self.end).contains(&column)
    }

    #[inline(always)]
    pub(crate) fn meet(self, other: Self) -> Self {
        let start = self.start.max(other.start);
        Self { start, end: self.end.min(other.end).max(start) }
    }

    /// The least span that holds both.
    #[inline(always)]
    pub(crate) fn hull(self, other: Self) -> Self {
        match (self.is_empty(), other.is_empty()) {
            (true, _) => other,
            (_, true) => self,
            _ => Self { start: self.start.min(other.start), end: self.end.max(other.end) },
        }
    }

    #[inline(always)]
    pub(crate) fn is_empty(self) -> bool {
        self.start == self.end
    }

    #[inline(always)]
    pub(crate) fn moved(self, by: isize) -> Self {
        Self { start: self.start + by, end: self.end + by }
    }

    /// The vectors that hold its columns, where vector 0 starts at column 0.
    #[inline(always)]
    pub(crate) fn aligned_vectors(self) -> std::ops::Range<usize> {
        let first = self.start as usize / LANES;
        first..if self.is_empty() { first } else { (self.end as usize).div_ceil(LANES) }
    }

    pub(crate) fn columns(self) -> std::ops::Range<isize> {
        self.start..self.end
    }
}

/// A span for each row. Starts and ends never fall, and a path joins the two corners.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Band {
    spans: Vec<Span>,
}

impl Band {
    pub(crate) fn full(rows: usize, columns: usize) -> Self {
        Self { spans: vec![Span::new(0, columns); rows] }
    }

    /// The whole lattice of each pair of sequences with these lengths.
    pub(crate) fn all_full(lengths: &[usize]) -> Vec<Self> {
        pairs(lengths.len()).map(|(x, y)| Self::full(lengths[x] + 1, lengths[y] + 1)).collect()
    }

    /// The nodes of `spans` that lie on a path from corner to corner, if there is such a path.
    pub(crate) fn trimmed(mut spans: Vec<Span>, columns: usize) -> Option<Self> {
        let last = spans.len() - 1;
        for row in 1..=last {
            spans[row].start = spans[row].start.max(spans[row - 1].start);
        }
        for row in (0..last).rev() {
            spans[row].end = spans[row].end.min(spans[row + 1].end);
        }
        let has_path = spans[0].start == 0
            && spans[last].end == columns as isize
            && spans.iter().all(|span| span.start < span.end)
            && spans.windows(2).all(|rows| rows[1].start <= rows[0].end);
        has_path.then_some(Self { spans })
    }

    /// The paths that also keep to `spans`, if there are any.
    pub(crate) fn within(&self, spans: &[Span]) -> Option<Self> {
        Self::trimmed(
            self.spans.iter().zip(spans).map(|(own, other)| own.meet(*other)).collect(),
            self.columns(),
        )
    }

    #[inline(always)]
    pub(crate) fn span(&self, row: usize) -> Span {
        self.spans[row]
    }

    pub(crate) fn spans(&self) -> &[Span] {
        &self.spans
    }

    pub(crate) fn rows(&self) -> usize {
        self.spans.len()
    }

    pub(crate) fn columns(&self) -> usize {
        self.spans[self.rows() - 1].end as usize
    }

    pub(crate) fn widest(&self) -> usize {
        self.spans.iter().map(|span| span.width()).max().unwrap_or(0)
    }

    pub(crate) fn nodes(&self) -> usize {
        self.spans.iter().map(|span| span.width()).sum()
    }

    /// The nodes when each row is rounded up to whole vectors.
    pub(crate) fn padded_nodes(&self) -> usize {
        self.spans.iter().map(|span| span.stride()).sum()
    }

    pub(crate) fn transposed(&self) -> Self {
        let (mut first, mut end) = (0, 0);
        let span_of = |column: isize| {
            while self.spans[first].end <= column {
                first += 1;
            }
            while end < self.rows() && self.spans[end].start <= column {
                end += 1;
            }
            Span::new(first, end)
        };
        Self { spans: (0..self.columns() as isize).map(span_of).collect() }
    }

    /// The nodes within `radius` of a path through these matches.
    pub(crate) fn around(
        matches: impl Iterator<Item = (usize, usize)>,
        rows: usize,
        columns: usize,
        radius: usize,
    ) -> Self {
        let (mut spans, mut first) = (Vec::with_capacity(rows), 0);
        for (a, b) in matches.chain([(rows - 1, columns - 1)]) {
            spans.resize(a + 1, Span::new(first.max(radius) - radius, columns.min(b + 1 + radius)));
            first = b + 1;
        }
        Self { spans }
    }

    /// The band with a node for each square of `side` that meets this one.
    pub(crate) fn shrunk(&self, side: usize) -> Self {
        let span_of = |rows: &[Span]| {
            Span::new(
                rows[0].start as usize / side,
                (rows[rows.len() - 1].end as usize).div_ceil(side),
            )
        };
        Self { spans: self.spans.chunks(side).map(span_of).collect() }
    }

    /// The column's letter that every path matches with this letter of the rows, if there is one.
    pub(crate) fn forced_partner(&self, letter: usize) -> Option<usize> {
        let column = self.spans[letter].end;
        (self.spans[letter + 1].start == column).then_some(column as usize - 1)
    }

    /// The band of `rows` by `columns` nodes in which each node of this one is a square of `side`.
    pub(crate) fn magnified(&self, side: usize, rows: usize, columns: usize) -> Self {
        let span_of = |row: usize| {
            let span = self.spans[row / side];
            Span::new(span.start as usize * side, columns.min(span.end as usize * side))
        };
        Self { spans: (0..rows).map(span_of).collect() }
    }
}
