//! What a triple loses by the arcs between two planes.
//!
//! A sweep needs a loss only up to some depth, so it looks only at the *front*: the cells whose best
//! path loses less. In wide bands those are a few in a hundred.

use fearless_simd::{Simd, SimdBase, SimdMask};

use crate::factors::triple::{Shares, Slot, prepare, with_successors};
use crate::pairs::pair::{DOWN, MATCH};
use crate::tables::band::Span;
use crate::tables::lanes::{
    LANES, Lanes, Maximum, NONE, Vector, nth, predecessors, source_offset, splat, weight_offset,
};
use crate::tables::planes::{Plane, Shape, Strip};

/// Some cells of a plane.
#[derive(Default)]
pub(crate) struct Front {
    first_row: isize,
    columns: Span,
    strips: Vec<Strip>,
}

/// One factor's best path through each match and each down arc between two rows of a pair, by the
/// column that the arc leads to.
pub(crate) struct Through {
    values: [Vec<Vector>; 2],
    /// Elsewhere they are `NONE`.
    pub span: Span,
    pub best: i32,
}

impl Through {
    pub(crate) fn new(columns: usize) -> Self {
        Self {
            values: [(); 2].map(|()| vec![[NONE; LANES]; columns.div_ceil(LANES)]),
            span: Span::EMPTY,
            best: NONE,
        }
    }

    #[inline(always)]
    pub(crate) fn lanes<S: Simd>(&self, simd: S, kind: usize, vector: usize) -> Lanes<S> {
        Lanes::load_array_ref(simd, &self.values[kind][vector])
    }

    #[inline(always)]
    pub(crate) fn set<S: Simd>(&mut self, kind: usize, vector: usize, lanes: Lanes<S>) {
        self.values[kind][vector] = lanes.to_array();
    }

    pub(crate) fn get(&self, kind: usize, column: usize) -> i32 {
        self.values[kind].as_flattened()[column]
    }

    #[inline(always)]
    pub(crate) fn find_best<S: Simd>(&mut self, simd: S) {
        let mut best = splat(simd, NONE);
        for vector in self.span.aligned_vectors() {
            best = best.max(self.lanes(simd, MATCH, vector)).max(self.lanes(simd, DOWN, vector));
        }
        self.best = best.reduce_max();
    }

    #[inline(always)]
    pub(crate) fn clear(&mut self) {
        for vector in std::mem::replace(&mut self.span, Span::EMPTY).aligned_vectors() {
            self.values.iter_mut().for_each(|values| values[vector] = [NONE; LANES]);
        }
    }
}

/// The columns of the lanes whose bits are set.
#[inline(always)]
pub(super) fn span_of_bits(vector: usize, bits: u64) -> Span {
    let ends = [bits.trailing_zeros(), u64::BITS - bits.leading_zeros()];
    let [start, end] = ends.map(|lane| vector * LANES + lane as usize);
    Span::new(start.min(end), end)
}

impl Front {
    /// Its cells in the table of the whole plane.
    #[inline(always)]
    pub(crate) fn of<'a>(&'a self, table: &'a [Vector]) -> Plane<'a> {
        let shape =
            Shape { first_row: self.first_row, columns: self.columns, strips: &self.strips };
        Plane { shape, table }
    }

    /// Becomes the cells that lose less than `depth`, and those between them in a row. `so_far`
    /// has the values of the plane from the other corner.
    #[inline(always)]
    pub(crate) fn find<S: Simd>(&mut self, simd: S, so_far: &[Vector], rest: Plane, depth: i32) {
        let so_far = &so_far[..rest.table.len()];
        let through = |at: usize| {
            Lanes::load_array_ref(simd, &so_far[at]) + Lanes::load_array_ref(simd, &rest.table[at])
        };
        // The best path mostly goes on from the last front. If not, this one is only larger.
        let mut best = splat(simd, NONE);
        let rows = Span {
            start: self.first_row - 1,
            end: self.first_row + self.strips.len() as isize + 1,
        };
        let rows =
            if self.strips.is_empty() { rest.shape.rows() } else { rows.meet(rest.shape.rows()) };
        for row in rows.columns() {
            for at in rest.shape.strip(row).place() {
                best = best.max(through(at));
            }
        }
        let floor = splat(simd, best.reduce_max() - depth);
        let (strips, mut index) = (rest.shape.strips, 0);
        self.strips.clear();
        self.columns = Span::EMPTY;
        for at in 0..so_far.len() {
            let bits = through(at).simd_gt(floor).to_bitmask();
            if bits == 0 {
                continue;
            }
            while strips.get(index + 1).is_some_and(|next| next.place().start <= at) {
                index += 1;
            }
            let (strip, row) = (strips[index], rest.shape.first_row + index as isize);
            let vector = strip.span().aligned_vectors().start + at - strip.place().start;
            let found = span_of_bits(vector, bits);
            if self.strips.is_empty() {
                self.first_row = row;
            }
            self.strips.resize((row - self.first_row) as usize + 1, Strip::default());
            let last = &mut self.strips[(row - self.first_row) as usize];
            *last = strip.narrowed(last.span().hull(found));
            self.columns = self.columns.hull(found);
        }
    }
}

/// The best paths from `before` to `ahead`, which come from opposite corners, through the arcs of
/// the pair (x, y) and of the pair (x, z).
#[inline(always)]
pub(crate) fn arc_values<S: Simd, const FORWARD: bool>(
    simd: S,
    max: impl Maximum,
    [before, ahead]: [Plane; 2],
    shares: &Shares,
    [xy, xz]: &mut [Through; 2],
    slots: &mut Vec<Slot>,
) {
    let (none, step) = (splat(simd, NONE), -source_offset(FORWARD));
    xy.clear();
    xz.clear();
    xy.span = with_successors::<FORWARD>(before.shape.rows()).meet(ahead.shape.rows());
    xz.span = with_successors::<FORWARD>(before.shape.columns).meet(ahead.shape.columns);
    let base = xz.span.aligned_vectors().start;
    prepare::<S, FORWARD>(simd, slots, shares.xz, xz.span.aligned_vectors());
    for row in xy.span.columns() {
        let (straight, diagonal, rest) = (before.row(row), before.row(row - step), ahead.row(row));
        let sources = straight.span.hull(diagonal.span);
        let vectors = with_successors::<FORWARD>(sources).meet(rest.span).aligned_vectors();
        if sources.is_empty() || vectors.is_empty() {
            continue;
        }
        let [yz_match, yz_down] = shares.yz_into::<FORWARD>(row, vectors.clone());
        let slots = &mut slots[vectors.start - base..][..vectors.len()];
        let rest =
            &rest.vectors[vectors.start - rest.span.aligned_vectors().start..][..slots.len()];
        let xy_down = splat(simd, shares.xy.down.any(row));
        let xy_match = splat(simd, shares.xy.matched.any(row + weight_offset(FORWARD)));
        let behind = (vectors.start + nth::<FORWARD>(0, slots.len())).wrapping_add_signed(-step);
        let mut last = [straight.lanes(simd, behind), diagonal.lanes(simd, behind)];
        let (mut row_match, mut row_down) = (none, none);
        for index in 0..slots.len() {
            let index = nth::<FORWARD>(index, slots.len());
            let (slot, vector) = (&mut slots[index], vectors.start + index);
            let read = |vector: &Vector| Lanes::load_array_ref(simd, vector);
            let here = [straight.lanes(simd, vector), diagonal.lanes(simd, vector)];
            let without_z = read(&rest[index]) + read(&slot.xz_down);
            let with_z = read(&rest[index]) + read(&slot.xz_match);
            let x = here[0] + without_z + xy_down;
            let xz = predecessors::<S, FORWARD>(here[0], last[0]) + with_z + xy_down;
            let xy = here[1] + without_z + xy_match + read(&yz_down[index]);
            let xyz = predecessors::<S, FORWARD>(here[1], last[1])
                + with_z
                + xy_match
                + read(&yz_match[index]);
            row_match = max.of(row_match, max.of(xy, xyz));
            row_down = max.of(row_down, max.of(x, xz));
            slot.with_z = max.of(read(&slot.with_z), max.of(xz, xyz)).to_array();
            slot.without_z = max.of(read(&slot.without_z), max.of(x, xy)).to_array();
            last = here;
        }
        let bests = max.of_lanes([row_match, row_down]);
        for kind in [MATCH, DOWN] {
            xy.values[kind].as_flattened_mut()[row as usize] = bests[kind];
        }
    }
    for (vector, slot) in (base..).zip(slots) {
        (xz.values[MATCH][vector], xz.values[DOWN][vector]) = (slot.with_z, slot.without_z);
    }
    xy.find_best(simd);
    xz.find_best(simd);
}
