//! The dynamic program of one triple (x, y, z), a [plane](crate::tables::planes) at a time.
//!
//! A cell is `NONE` unless all three of its projections lie in their bands, so the weights read for
//! arcs that leave a band may be anything. A letter of z alone weighs nothing.

use std::ops::Range;

use fearless_simd::{Select, Simd, SimdBase};

use crate::pairs::pair::{Arcs, DOWN, MATCH};
use crate::tables::band::Span;
use crate::tables::grid::Grid;
use crate::tables::lanes::{
    LANES, Lanes, Maximum, NONE, Vector, nth, predecessors, run_along, source_offset, splat, steps,
    weight_offset,
};
use crate::tables::planes::{Plane, Shape};

/// A triple's shares of the arcs that lead into a plane.
#[derive(Clone, Copy)]
pub(crate) struct Shares<'a> {
    pub xy: Arcs<'a>,
    pub xz: Arcs<'a>,
    pub yz: &'a Grid,
    pub yz_layer: usize,
}

impl<'a> Shares<'a> {
    /// The matches and the down arcs of (y, z) that lead into some vectors of a row.
    #[inline(always)]
    pub(super) fn yz_into<const FORWARD: bool>(
        &self,
        row: isize,
        vectors: Range<usize>,
    ) -> [&'a [Vector]; 2] {
        // No arc leads into the last row from behind, so any weights will do.
        let row = ((row + weight_offset(FORWARD)) as usize).min(self.yz.row_range().end - 1);
        let (weights, column) = (self.yz.row(row, self.yz_layer), (vectors.start * LANES) as isize);
        [
            weights.layer(MATCH).vectors(column + weight_offset(FORWARD), vectors.len()),
            weights.layer(DOWN).vectors(column, vectors.len()),
        ]
    }
}

/// What a pass through a plane knows of one vector of columns.
#[derive(Clone, Copy)]
#[repr(align(32))]
pub(crate) struct Slot {
    pub(super) xz_match: Vector,
    pub(super) xz_down: Vector,
    /// The best ways from the row before into the next one, with a letter of z and without. They
    /// lack the weights of (y, z).
    pub(super) with_z: Vector,
    pub(super) without_z: Vector,
    /// The row's own values while they are made.
    value: Vector,
}

/// Makes `slots` those of these vectors, before any row.
#[inline(always)]
pub(super) fn prepare<S: Simd, const FORWARD: bool>(
    simd: S,
    slots: &mut Vec<Slot>,
    xz: Arcs,
    vectors: Range<usize>,
) {
    slots.clear();
    for vector in vectors {
        let column = (vector * LANES) as isize;
        slots.push(Slot {
            xz_match: xz.matched.unmasked(simd, column + weight_offset(FORWARD)).to_array(),
            xz_down: xz.down.unmasked(simd, column).to_array(),
            with_z: [NONE; LANES],
            without_z: [NONE; LANES],
            value: [NONE; LANES],
        });
    }
}

/// The span, and the columns that one step from it leads to.
#[inline(always)]
pub(super) fn with_successors<const FORWARD: bool>(span: Span) -> Span {
    if FORWARD {
        Span { end: span.end + 1, ..span }
    } else {
        Span { start: span.start - 1, ..span }
    }
}

/// Computes the plane of `shape` into `out` from the plane before, or from the corner if there is
/// none. Returns its largest value.
#[inline(always)]
pub(crate) fn advance<S: Simd, const FORWARD: bool>(
    simd: S,
    max: impl Maximum,
    before: Option<Plane>,
    shares: &Shares,
    shape: Shape,
    out: &mut [Vector],
    slots: &mut Vec<Slot>,
) -> i32 {
    let (none, step) = (splat(simd, NONE), -source_offset(FORWARD));
    let (mut carried, mut largest) = (if before.is_some() { none } else { splat(simd, 0) }, none);
    let before = before.unwrap_or(Plane::EMPTY);
    let (columns, own_rows) = (shape.columns, shape.rows());
    let base = columns.aligned_vectors().start;
    prepare::<S, FORWARD>(simd, slots, shares.xz, columns.aligned_vectors());
    // The row ahead of the first may have no cells here, but arcs from the plane before.
    let rows = own_rows.hull(own_rows.moved(-step).meet(before.shape.rows()));
    for row in 0..rows.width() {
        let row = rows.start + nth::<FORWARD>(row, rows.width()) as isize;
        let vectors = with_successors::<FORWARD>(shares.yz.row(row as usize, 0).span)
            .meet(columns)
            .aligned_vectors();
        if vectors.is_empty() {
            continue;
        }
        let (sources, strip) = (before.row(row), shape.strip(row));
        let (out, span) = (&mut out[strip.place()], strip.span());
        let [yz_match, yz_down] = shares.yz_into::<FORWARD>(row, vectors.clone());
        let slots = &mut slots[vectors.start - base..][..vectors.len()];
        let xy_down = splat(simd, shares.xy.down.any(row));
        let next_match = splat(simd, shares.xy.matched.any(row + step + weight_offset(FORWARD)));
        let first = vectors.start + nth::<FORWARD>(0, slots.len());
        // With this offset, one signed comparison tells whether a column is in the span.
        let first_column = steps::<S, true>(simd)
            + i32::MIN.wrapping_add((first * LANES) as i32 - span.start as i32);
        let end = splat(simd, i32::MIN + span.width() as i32);
        let read = |vector: &Vector| Lanes::load_array_ref(simd, vector);
        // In one loop the chain of dependent steps would be too long to overlap with the next.
        let (mut column, mut last) =
            (first_column, sources.lanes(simd, first.wrapping_add_signed(-step)));
        for index in 0..slots.len() {
            let index = nth::<FORWARD>(index, slots.len());
            let (slot, source) = (&mut slots[index], sources.lanes(simd, vectors.start + index));
            let x = source + read(&slot.xz_down);
            let xz = predecessors::<S, FORWARD>(source, last) + read(&slot.xz_match);
            let with_y = max.of(
                read(&slot.without_z) + read(&yz_down[index]),
                read(&slot.with_z) + read(&yz_match[index]),
            );
            slot.value = column
                .simd_lt(end)
                .select(max.of(max.of(x, xz) + xy_down, with_y), none)
                .to_array();
            (slot.without_z, slot.with_z) =
                ((x + next_match).to_array(), (xz + next_match).to_array());
            (column, last) = (column + step as i32 * LANES as i32, source);
        }
        for slot in &mut *slots {
            slot.value = run_along::<S, FORWARD>(max, read(&slot.value)).to_array();
        }
        (column, last) = (first_column, none);
        for index in 0..slots.len() {
            let index = nth::<FORWARD>(index, slots.len());
            let slot = &mut slots[index];
            let value = column.simd_lt(end).select(max.of(read(&slot.value), carried), none);
            carried = max.of(splat(simd, slot.value[nth::<FORWARD>(LANES - 1, LANES)]), carried);
            if let Some(out) =
                out.get_mut((vectors.start + index).wrapping_sub(span.start as usize / LANES))
            {
                *out = value.to_array();
            }
            slot.without_z = max.of(read(&slot.without_z), value).to_array();
            slot.with_z =
                max.of(read(&slot.with_z), predecessors::<S, FORWARD>(value, last)).to_array();
            (column, last) = (column + step as i32 * LANES as i32, value);
        }
        largest = largest.max(std::mem::replace(&mut carried, none));
    }
    largest.reduce_max()
}
