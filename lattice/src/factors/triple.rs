//! The dynamic program of one triple (x, y, z), a plane at a time.
//!
//! A plane holds the cells at one position of x. Its rows are positions of y and its lanes
//! positions of z. A cell is `NONE` unless all three of its projections lie in their bands, so
//! the weights read for arcs that leave a band may be anything.

use fearless_simd::{Simd, SimdBase};

use crate::pairs::pair::{ACROSS, Arcs, DOWN, MATCH};
use crate::tables::band::Span;
use crate::tables::grid::{Grid, Row};
use crate::tables::lanes::{
    LANES, Lanes, Maximum, NONE, load, nth, or_none, predecessors, run_along, source_offset, splat,
    store, weight_offset, within,
};

/// The rectangle of a plane.
#[derive(Clone, Copy)]
pub(crate) struct Shape {
    pub rows: Span,
    pub columns: Span,
}

impl Shape {
    /// The length of the plane's table, which has a vector of padding at each end.
    #[inline(always)]
    pub(crate) fn length(self) -> usize {
        self.rows.width() * self.columns.stride() + 2 * LANES
    }

    /// The index that column 0 of `row` would have.
    #[inline(always)]
    pub(crate) fn origin(self, row: isize) -> isize {
        LANES as isize + (row - self.rows.start) * self.columns.stride() as isize
            - self.columns.start
    }

    /// The vectors of a row that meet `span`.
    #[inline(always)]
    fn vectors_meeting(self, span: Span) -> std::ops::Range<usize> {
        let shared = self.columns.meet(span);
        if shared.width() == 0 {
            return 0..0;
        }
        (shared.start - self.columns.start) as usize / LANES
            ..((shared.end - self.columns.start) as usize).div_ceil(LANES)
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Plane<'a> {
    pub shape: Shape,
    pub table: &'a [i32],
}

impl Plane<'_> {
    const EMPTY: Plane<'static> =
        Plane { shape: Shape { rows: Span::EMPTY, columns: Span::EMPTY }, table: &[NONE; LANES] };
}

/// A triple's shares of the arcs that lead into a plane.
#[derive(Clone, Copy)]
pub(crate) struct Shares<'a> {
    pub xy: Arcs<'a>,
    pub xz: Arcs<'a>,
    pub yz: &'a Grid,
    pub yz_layer: usize,
}

/// What is the same for all rows of a plane: the weights along z, `NONE` where no arc starts.
#[derive(Default)]
pub(crate) struct Scratch(Vec<[[i32; LANES]; 3]>);

impl Scratch {
    #[inline(always)]
    fn prepare<S: Simd, const FORWARD: bool>(
        &mut self,
        simd: S,
        xz: Arcs,
        before: Span,
        columns: Span,
    ) -> &[[[i32; LANES]; 3]] {
        self.0.clear();
        for vector in 0..columns.vectors() {
            let column = columns.column_of(vector);
            let weight_column = column + weight_offset(FORWARD);
            let has_diagonal =
                within(simd, column + source_offset(FORWARD), before.start, before.end);
            let has_straight = within(simd, column, before.start, before.end);
            let mut weights = [[0; LANES]; 3];
            weights[MATCH] =
                or_none(has_diagonal, xz.matched.unmasked(simd, weight_column)).to_array();
            weights[DOWN] = or_none(has_straight, xz.down.unmasked(simd, column)).to_array();
            weights[ACROSS] = xz.across.unmasked(simd, weight_column).to_array();
            self.0.push(weights);
        }
        &self.0
    }
}

/// What is the same for all cells of a row.
struct RowArcs<'a, S: Simd> {
    before: &'a [i32],
    straight_origin: isize,
    diagonal_origin: isize,
    xy_down: Lanes<S>,
    xy_match: Lanes<S>,
    yz_table: &'a [i32],
    yz_origins: [isize; 3],
    yz_span: Span,
}

/// The values of the four moves that take a letter of x.
struct Moves<S: Simd> {
    x: Lanes<S>,
    xz: Lanes<S>,
    xy: Lanes<S>,
    xyz: Lanes<S>,
}

#[inline(always)]
fn weight_if(exists: bool, weights: Row, column: isize) -> i32 {
    if exists { weights.table[(weights.origin + column) as usize] } else { NONE }
}

impl<'a, S: Simd> RowArcs<'a, S> {
    #[inline(always)]
    fn new<const FORWARD: bool>(
        simd: S,
        before: Plane<'a>,
        shares: &Shares<'a>,
        row: isize,
    ) -> Self {
        let (source, weight_row) = (row + source_offset(FORWARD), row + weight_offset(FORWARD));
        let last_row = shares.yz.row_range().end - 1;
        let entering = shares.yz.row((weight_row as usize).min(last_row), shares.yz_layer);
        let across = shares.yz.row(row as usize, shares.yz_layer + ACROSS);
        let offset = weight_offset(FORWARD);
        Self {
            before: before.table,
            straight_origin: before.shape.origin(row),
            diagonal_origin: before.shape.origin(source),
            xy_down: splat(simd, weight_if(before.shape.rows.contains(row), shares.xy.down, row)),
            xy_match: splat(
                simd,
                weight_if(before.shape.rows.contains(source), shares.xy.matched, weight_row),
            ),
            yz_table: shares.yz.table(),
            yz_origins: [
                entering.layer(MATCH).origin + offset,
                entering.layer(DOWN).origin,
                across.origin + offset,
            ],
            yz_span: across.span,
        }
    }

    /// The weights of the pair (y, z), indexed by `MATCH`, `DOWN` and `ACROSS`.
    #[inline(always)]
    fn yz_weights(&self, simd: S, column: isize) -> [Lanes<S>; 3] {
        let [matched, down, across] = self.yz_origins;
        let table = self.yz_table;
        [
            load(simd, table, matched + column),
            load(simd, table, down + column),
            load(simd, table, across + column),
        ]
    }

    #[inline(always)]
    fn moves<const FORWARD: bool>(
        &self,
        simd: S,
        column: isize,
        xz: &[[i32; LANES]; 3],
        yz: &[Lanes<S>; 3],
    ) -> Moves<S> {
        let source = column + source_offset(FORWARD);
        let (xz_match, xz_down) =
            (Lanes::load_array(simd, xz[MATCH]), Lanes::load_array(simd, xz[DOWN]));
        Moves {
            x: load(simd, self.before, self.straight_origin + column) + xz_down,
            xz: load(simd, self.before, self.straight_origin + source) + xz_match + yz[ACROSS],
            xy: load(simd, self.before, self.diagonal_origin + column) + xz_down + yz[DOWN],
            xyz: load(simd, self.before, self.diagonal_origin + source) + xz_match + yz[MATCH],
        }
    }
}

/// Computes the plane of `shape` into `out` from the plane before, or from the corner if there is none.
#[inline(always)]
pub(crate) fn advance<S: Simd, const FORWARD: bool>(
    simd: S,
    max: impl Maximum,
    before: Option<Plane>,
    shares: &Shares,
    shape: Shape,
    out: &mut [i32],
    scratch: &mut Scratch,
) {
    let none = splat(simd, NONE);
    let is_first = before.is_none();
    let before = before.unwrap_or(Plane::EMPTY);
    let xz = scratch.prepare::<S, FORWARD>(simd, shares.xz, before.shape.columns, shape.columns);
    let corner = if FORWARD { shape.columns.start } else { shape.columns.end - 1 };
    for row_step in 0..shape.rows.width() {
        let row = shape.rows.start + nth::<FORWARD>(row_step, shape.rows.width()) as isize;
        let arcs = RowArcs::new::<FORWARD>(simd, before, shares, row);
        let xy_across =
            splat(simd, weight_if(row_step > 0, shares.xy.across, row + weight_offset(FORWARD)));
        let cells = shape.columns.meet(arcs.yz_span);
        let vectors = shape.vectors_meeting(cells);
        let (origin, above_origin) =
            (shape.origin(row), shape.origin(row + source_offset(FORWARD)));
        for vector in (0..vectors.start).chain(vectors.end..xz.len()) {
            store(none, out, origin + shape.columns.column_of(vector));
        }
        let passed = if FORWARD { vectors.start.wrapping_sub(1) } else { vectors.end };
        let mut above_behind = if passed < xz.len() {
            load(simd, out, above_origin + shape.columns.column_of(passed))
        } else {
            none
        };
        let mut behind = none;
        for step in 0..vectors.len() {
            let vector = vectors.start + nth::<FORWARD>(step, vectors.len());
            let column = shape.columns.column_of(vector);
            let yz = arcs.yz_weights(simd, column);
            let moves = arcs.moves::<FORWARD>(simd, column, &xz[vector], &yz);
            let mut with_x = max.of(
                max.of(moves.x, moves.xz) + arcs.xy_down,
                max.of(moves.xy, moves.xyz) + arcs.xy_match,
            );
            if is_first && row_step == 0 {
                with_x = or_none(within(simd, column, corner, corner + 1), splat(simd, 0));
            }
            let xz_across = Lanes::load_array(simd, xz[vector][ACROSS]);
            let above = load(simd, out, above_origin + column);
            let y = above + (yz[DOWN] + xy_across);
            let yz_move = predecessors::<S, FORWARD>(above, above_behind)
                + (xz_across + yz[MATCH] + xy_across);
            let inside = within(simd, column, cells.start, cells.end);
            let value = or_none(inside, max.of(with_x.max(none), max.of(y, yz_move)));
            behind = or_none(
                inside,
                run_along::<S, FORWARD>(max, value, xz_across + yz[ACROSS], behind),
            );
            store(behind, out, origin + column);
            above_behind = above;
        }
    }
}

/// Which of x's two pairs is meant.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Side {
    /// The pair (x, y).
    Rows,
    /// The pair (x, z).
    Columns,
}

/// The best path through each match and each down arc of one of x's pairs between two planes, by
/// the position in `ahead`. `before` comes from one corner and `ahead` from the other.
#[inline(always)]
pub(crate) fn arc_values<S: Simd, const FORWARD: bool>(
    simd: S,
    max: impl Maximum,
    side: Side,
    [before, ahead]: [Plane; 2],
    shares: &Shares,
    [through_match, through_down]: [&mut [i32]; 2],
    scratch: &mut Scratch,
) {
    let (shape, none) = (ahead.shape, splat(simd, NONE));
    let xz = scratch.prepare::<S, FORWARD>(simd, shares.xz, before.shape.columns, shape.columns);
    for vector in 0..if side == Side::Rows { shape.rows } else { shape.columns }.vectors() {
        store(none, through_match, (vector * LANES) as isize);
        store(none, through_down, (vector * LANES) as isize);
    }
    for (index, row) in shape.rows.columns().enumerate() {
        let arcs = RowArcs::new::<FORWARD>(simd, before, shares, row);
        let (mut row_match, mut row_down) = (none, none);
        for vector in shape.vectors_meeting(arcs.yz_span) {
            let column = shape.columns.column_of(vector);
            let moves =
                arcs.moves::<FORWARD>(simd, column, &xz[vector], &arcs.yz_weights(simd, column));
            let rest = load(simd, ahead.table, shape.origin(row) + column);
            if side == Side::Rows {
                row_match = max.of(row_match, max.of(moves.xy, moves.xyz) + rest);
                row_down = max.of(row_down, max.of(moves.x, moves.xz) + rest);
            } else {
                let at = (vector * LANES) as isize;
                let matched = max.of(moves.xz + arcs.xy_down, moves.xyz + arcs.xy_match) + rest;
                let down = max.of(moves.x + arcs.xy_down, moves.xy + arcs.xy_match) + rest;
                store(max.of(load(simd, through_match, at), matched), through_match, at);
                store(max.of(load(simd, through_down, at), down), through_down, at);
            }
        }
        if side == Side::Rows {
            through_match[index] = max.of_lanes(row_match + arcs.xy_match);
            through_down[index] = max.of_lanes(row_down + arcs.xy_down);
        }
    }
}

/// Raises each node of the three pairs to the best path through its cells in this plane, and
/// returns the largest value in either table.
#[inline(always)]
pub(crate) fn project<S: Simd>(
    simd: S,
    position: usize,
    [from, to]: [Plane; 2],
    [xy, xz, yz]: &mut [Grid; 3],
) -> i32 {
    let shape = from.shape;
    let mut largest = splat(simd, NONE);
    let (xy, xz) = (xy.values_mut(position, 0), xz.row_mut(position));
    for (row, xy_node) in shape.rows.columns().zip(xy) {
        let Row { origin: yz_origin, span: yz_span, .. } = yz.row(row as usize, 0);
        let yz = yz.table_mut();
        let mut row_best = splat(simd, NONE);
        for vector in shape.vectors_meeting(yz_span) {
            let column = shape.columns.column_of(vector);
            let at = shape.origin(row) + column;
            let (from, to) = (load(simd, from.table, at), load(simd, to.table, at));
            largest = largest.max(from.max(to));
            // Outside the band this is below `NONE`, and changes nothing.
            let through = from + to;
            row_best = row_best.max(through);
            store(
                load(simd, xz, (vector * LANES) as isize).max(through),
                xz,
                (vector * LANES) as isize,
            );
            store(load(simd, yz, yz_origin + column).max(through), yz, yz_origin + column);
        }
        *xy_node = row_best.reduce_max();
    }
    largest.reduce_max()
}
