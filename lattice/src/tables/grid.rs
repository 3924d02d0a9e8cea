//! Numbers at the nodes of a band, in several layers.

use std::ops::Range;

use fearless_simd::Simd;

use crate::tables::band::{Band, Span};
use crate::tables::lanes::{Buffer, LANES, Lanes, Vector, load, or_none, within};

/// One row of one layer.
#[derive(Clone, Copy)]
pub(crate) struct Row<'a> {
    pub table: &'a [i32],
    /// The index in `table` that column 0 would have.
    pub origin: isize,
    pub span: Span,
}

impl<'a> Row<'a> {
    /// A row without columns.
    pub(crate) const EMPTY: Row<'static> = Row { table: &[0; LANES], origin: 0, span: Span::EMPTY };

    #[inline(always)]
    pub(crate) fn get(&self, column: isize) -> Option<i32> {
        self.span.contains(column).then(|| self.table[(self.origin + column) as usize])
    }

    /// The value at `column`; arbitrary outside the span.
    #[inline(always)]
    pub(crate) fn any(&self, column: isize) -> i32 {
        self.table.get((self.origin + column) as usize).copied().unwrap_or(0)
    }

    pub(crate) fn values(&self) -> &[i32] {
        &self.table[(self.origin + self.span.start) as usize..][..self.span.width()]
    }

    /// The lanes from `column`; arbitrary outside the span.
    #[inline(always)]
    pub(crate) fn unmasked<S: Simd>(&self, simd: S, column: isize) -> Lanes<S> {
        load(simd, self.table, self.origin + column)
    }

    /// So many vectors from `column`. They may reach over the row before, and two vectors further.
    #[inline(always)]
    pub(crate) fn vectors(&self, column: isize, count: usize) -> &'a [Vector] {
        self.table[(self.origin + column) as usize..][..count * LANES].as_chunks().0
    }

    /// The lanes from `column`; `NONE` outside the span.
    #[inline(always)]
    pub(crate) fn window<S: Simd>(&self, simd: S, column: isize) -> Lanes<S> {
        or_none(within(simd, column, self.span.start, self.span.end), self.unmasked(simd, column))
    }

    /// The same row, some layers further on.
    #[inline(always)]
    pub(crate) fn layer(self, layer: usize) -> Self {
        Self { origin: self.origin + (layer * self.span.stride()) as isize, ..self }
    }
}

/// A row's layers lie next to each other, each in whole vectors.
pub(crate) struct Grid {
    first_row: usize,
    layers: usize,
    /// Each row's span and the origin of its first layer.
    rows: Vec<(Span, isize)>,
    table: Buffer,
}

impl Grid {
    /// Zeros on the `rows` of `spans`.
    pub(crate) fn on_rows(spans: &[Span], rows: Range<usize>, layers: usize) -> Self {
        let mut length = 2 * LANES;
        let place = |span: &Span| {
            let origin = length as isize - span.start;
            length += layers * span.stride();
            (*span, origin)
        };
        let first_row = rows.start;
        let rows = spans[rows].iter().map(place).collect();
        Self { first_row, layers, rows, table: Buffer::zeroed(length + 2 * LANES) }
    }

    pub(crate) fn new(spans: &[Span], layers: usize) -> Self {
        Self::on_rows(spans, 0..spans.len(), layers)
    }

    #[inline(always)]
    pub(crate) fn row_range(&self) -> Range<usize> {
        self.first_row..self.first_row + self.rows.len()
    }

    pub(crate) fn layers(&self) -> usize {
        self.layers
    }

    pub(crate) fn bytes(&self) -> usize {
        self.table.bytes() + size_of_val(&self.rows[..])
    }

    #[inline(always)]
    pub(crate) fn table(&self) -> &[i32] {
        &self.table
    }

    pub(crate) fn table_mut(&mut self) -> &mut [i32] {
        &mut self.table
    }

    #[inline(always)]
    pub(crate) fn row(&self, row: usize, layer: usize) -> Row<'_> {
        let (span, origin) = self.rows[row - self.first_row];
        Row { table: &self.table, origin, span }.layer(layer)
    }

    /// All layers of a row, with their padding.
    #[inline(always)]
    pub(crate) fn row_mut(&mut self, row: usize) -> &mut [i32] {
        let (span, origin) = self.rows[row - self.first_row];
        &mut self.table[(origin + span.start) as usize..][..self.layers * span.stride()]
    }

    /// The values of one layer of a row, without padding.
    pub(crate) fn values_mut(&mut self, row: usize, layer: usize) -> &mut [i32] {
        let span = self.rows[row - self.first_row].0;
        &mut self.row_mut(row)[layer * span.stride()..][..span.width()]
    }

    /// A copy of some rows.
    pub(crate) fn part(&self, rows: Range<usize>) -> Self {
        let spans: Vec<Span> = self.rows.iter().map(|row| row.0).collect();
        let mut copy = Self::on_rows(&spans, rows.clone(), self.layers);
        copy.copy_from(self, rows);
        copy
    }

    /// A copy of the nodes in `band`.
    pub(crate) fn restricted(&self, band: &Band) -> Self {
        let mut copy = Self::new(band.spans(), self.layers);
        copy.copy_from(self, 0..band.rows());
        copy
    }

    /// Copies each layer of `source` wherever both grids have a node.
    pub(crate) fn copy_from(&mut self, source: &Self, rows: Range<usize>) {
        for row in rows {
            let own = self.row(row, 0).span;
            let from = source.row(row, 0);
            if from.span == own {
                let all = self.row_mut(row);
                all.copy_from_slice(&from.table[(from.origin + own.start) as usize..][..all.len()]);
                continue;
            }
            let shared = own.meet(from.span);
            for layer in 0..self.layers {
                let from = Row { span: shared, ..source.row(row, layer) };
                let skipped = (shared.start - own.start) as usize;
                self.values_mut(row, layer)[skipped..][..shared.width()]
                    .copy_from_slice(from.values());
            }
        }
    }

    /// The same numbers with rows and columns exchanged; `band` must be this grid's, transposed.
    pub(crate) fn transposed(&self, band: &Band) -> Self {
        let mut copy = Self::new(band.spans(), self.layers);
        let (from, to) = (&*self.table, &mut *copy.table);
        for (row, &(span, origin)) in copy.rows.iter().enumerate() {
            let sources = &self.rows[span.start as usize..span.end as usize];
            for layer in 0..self.layers {
                let out = &mut to[(origin + span.start) as usize + layer * span.stride()..];
                for (out, (span, origin)) in out.iter_mut().zip(sources) {
                    *out = from[(origin + row as isize) as usize + layer * span.stride()];
                }
            }
        }
        copy
    }
}

/// One row of several layers, for a pass that needs only the row before.
#[derive(Default)]
pub(crate) struct LooseRow {
    table: Buffer,
    span: Option<Span>,
}

impl LooseRow {
    pub(crate) fn with_capacity(widest: usize, layers: usize) -> Self {
        Self {
            table: Buffer::zeroed(layers * widest.next_multiple_of(LANES) + 2 * LANES),
            span: None,
        }
    }

    #[inline(always)]
    pub(crate) fn row(&self) -> Row<'_> {
        let span = self.span.unwrap_or(Span::EMPTY);
        Row { table: &self.table, origin: LANES as isize - span.start, span }
    }

    /// Makes this a row on `span`, and gives its layers to be filled.
    #[inline(always)]
    pub(crate) fn fill(&mut self, span: Span) -> &mut [i32] {
        self.span = Some(span);
        &mut self.table[LANES..]
    }

    /// A copy of the first `layers`, without spare room.
    pub(crate) fn duplicate(&self, layers: usize) -> Self {
        let mut copy = Self::with_capacity(self.row().span.width(), layers);
        let length = copy.table.len();
        copy.table.copy_from_slice(&self.table[..length]);
        Self { span: self.span, ..copy }
    }
}
