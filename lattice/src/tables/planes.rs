//! Numbers at the cells of a triple (x, y, z).
//!
//! A *plane* holds the cells at one position of x. Its rows are positions of y and its lanes
//! positions of z. A row keeps only the vectors that meet its cells, and their other lanes are `NONE`.

use std::ops::Range;

use fearless_simd::{Simd, SimdBase};

use crate::tables::band::{Band, Span};
use crate::tables::lanes::{Buffer, LANES, Lanes, NONE, Vector};

/// Where one row's cells lie in the table of its plane.
#[derive(Clone, Copy, Default)]
pub(crate) struct Strip {
    first_vector: u32,
    start: u16,
    end: u16,
}

impl Strip {
    #[inline(always)]
    pub(crate) fn span(self) -> Span {
        Span::new(self.start.into(), self.end.into())
    }

    #[inline(always)]
    pub(crate) fn place(self) -> Range<usize> {
        let first = self.first_vector as usize;
        first..first + self.span().aligned_vectors().len()
    }

    /// A part of this row, in the same table.
    #[inline(always)]
    pub(crate) fn narrowed(self, span: Span) -> Self {
        if span.is_empty() {
            return Self::default();
        }
        let skipped = span.start as usize / LANES - usize::from(self.start) / LANES;
        let first_vector = self.first_vector + skipped as u32;
        Self { first_vector, start: span.start as u16, end: span.end as u16 }
    }

    #[inline(always)]
    pub(crate) fn cells(self, table: &[Vector]) -> Cells<'_> {
        Cells { span: self.span(), vectors: &table[self.place()] }
    }
}

/// One row of a plane.
#[derive(Clone, Copy)]
pub(crate) struct Cells<'a> {
    pub span: Span,
    pub vectors: &'a [Vector],
}

impl Cells<'_> {
    #[inline(always)]
    fn vector(&self, vector: usize) -> &Vector {
        let index = vector.wrapping_sub(self.span.start as usize / LANES);
        self.vectors.get(index).unwrap_or(&[NONE; LANES])
    }

    /// The lanes from column `vector * LANES`.
    #[inline(always)]
    pub(crate) fn lanes<S: Simd>(&self, simd: S, vector: usize) -> Lanes<S> {
        Lanes::load_array_ref(simd, self.vector(vector))
    }

    #[inline(always)]
    pub(crate) fn get(&self, column: usize) -> i32 {
        self.vector(column / LANES)[column % LANES]
    }
}

/// The rows of a plane.
#[derive(Clone, Copy)]
pub(crate) struct Shape<'a> {
    pub first_row: isize,
    /// They hold the cells of all rows.
    pub columns: Span,
    pub strips: &'a [Strip],
}

impl Shape<'_> {
    #[inline(always)]
    pub(crate) fn rows(&self) -> Span {
        Span { start: self.first_row, end: self.first_row + self.strips.len() as isize }
    }

    #[inline(always)]
    pub(crate) fn strip(&self, row: isize) -> Strip {
        self.strips.get((row - self.first_row) as usize).copied().unwrap_or_default()
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Plane<'a> {
    pub shape: Shape<'a>,
    pub table: &'a [Vector],
}

impl<'a> Plane<'a> {
    pub(crate) const EMPTY: Plane<'static> =
        Plane { shape: Shape { first_row: 0, columns: Span::EMPTY, strips: &[] }, table: &[] };

    #[inline(always)]
    pub(crate) fn row(&self, row: isize) -> Cells<'a> {
        self.shape.strip(row).cells(self.table)
    }
}

/// Where a plane starts.
#[derive(Clone, Copy)]
struct Start {
    row: isize,
    columns: Span,
    strip: usize,
    vector: usize,
}

/// Where consecutive planes lie in one table.
pub(crate) struct Stack {
    first: usize,
    starts: Vec<Start>,
    strips: Vec<Strip>,
}

impl Stack {
    /// The cells that lie in the bands of (x, y), (x, z) and (y, z).
    pub(crate) fn new([xy, xz, yz]: [&Band; 3], positions: Range<usize>) -> Self {
        let rows = xy.spans()[positions.clone()].iter().map(|span| span.width()).sum();
        let (mut starts, mut strips) = (Vec::new(), Vec::with_capacity(rows));
        let mut vector = 0;
        for position in positions.clone() {
            let (rows, columns) = (xy.span(position), xz.span(position));
            starts.push(Start { row: rows.start, columns, strip: strips.len(), vector });
            let mut first_vector = 0;
            strips.extend(yz.spans()[rows.start as usize..rows.end as usize].iter().map(|span| {
                let span = columns.meet(*span);
                let strip = Strip { first_vector, start: span.start as u16, end: span.end as u16 };
                first_vector += span.aligned_vectors().len() as u32;
                strip
            }));
            vector += first_vector as usize;
        }
        starts.push(Start { row: 0, columns: Span::EMPTY, strip: strips.len(), vector });
        Self { first: positions.start, starts, strips }
    }

    pub(crate) fn positions(&self) -> Range<usize> {
        self.first..self.first + self.starts.len() - 1
    }

    pub(crate) fn vectors(&self) -> usize {
        self.starts[self.starts.len() - 1].vector
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&self.strips[..]) + size_of_val(&self.starts[..])
    }

    /// In vectors.
    pub(crate) fn largest_plane(&self) -> usize {
        self.starts.windows(2).map(|ends| ends[1].vector - ends[0].vector).max().unwrap_or(0)
    }

    #[inline(always)]
    pub(crate) fn place(&self, position: usize) -> Range<usize> {
        self.starts[position - self.first].vector..self.starts[position - self.first + 1].vector
    }

    #[inline(always)]
    pub(crate) fn shape(&self, position: usize) -> Shape<'_> {
        let (start, end) =
            (self.starts[position - self.first], self.starts[position - self.first + 1]);
        Shape {
            first_row: start.row,
            columns: start.columns,
            strips: &self.strips[start.strip..end.strip],
        }
    }

    #[inline(always)]
    pub(crate) fn plane<'a>(&'a self, table: &'a [Vector], position: usize) -> Plane<'a> {
        Plane { shape: self.shape(position), table: &table[self.place(position)] }
    }
}

/// The vectors of `table` at `own`, and those at `other`, which must not overlap them.
pub(crate) fn apart(
    table: &mut [Vector],
    own: Range<usize>,
    other: Range<usize>,
) -> (&mut [Vector], &[Vector]) {
    let (earlier, rest) = table.split_at_mut(own.start);
    let (out, later) = rest.split_at_mut(own.len());
    if other.end <= own.start {
        (out, &earlier[other])
    } else {
        (out, &later[other.start - own.end..][..other.len()])
    }
}

/// Cuts a table into consecutive parts, one for each stack.
pub(crate) fn share_out<'a, 's>(
    table: &'a mut Buffer,
    stacks: impl Iterator<Item = &'s Stack> + Clone,
) -> Vec<&'a mut [Vector]> {
    table.reuse(LANES * stacks.clone().map(Stack::vectors).sum::<usize>());
    let mut rest = table.vectors_mut();
    stacks.map(|stack| rest.split_off_mut(..stack.vectors()).expect("there is room")).collect()
}
