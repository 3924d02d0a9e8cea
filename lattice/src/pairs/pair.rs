//! The dynamic program of one pair, a row at a time.
//!
//! Between two matches a path stays in one [`GapLayer`], which it pays to enter. Layer 0 of a row
//! holds the best value with no gap open, and layer `1 + i` the best within gap layer `i`. The
//! recurrence reads the same in both directions.

use fearless_simd::{Level, Select, Simd, SimdBase};

use crate::problem::GapLayer;
use crate::tables::band::Span;
use crate::tables::grid::Row;
use crate::tables::lanes::{
    LANES, Lanes, Maximum, NONE, last_lane, load, nth, or_none, run_along, source_offset, splat,
    steps, store, vectorised, weight_offset, within,
};

/// The layers of one factor's weights: a match, and the row's letter alone. The column's letter
/// alone weighs nothing.
pub(crate) const MATCH: usize = 0;
pub(crate) const DOWN: usize = 1;
pub(crate) const ARC_KINDS: usize = 2;

/// The weights of the arcs that lead into one row.
#[derive(Clone, Copy)]
pub(crate) struct Arcs<'a> {
    pub matched: Row<'a>,
    pub down: Row<'a>,
}

/// Computes the row on `span` into `out` from the row before, or from the corner if there is none.
#[inline(never)]
pub(crate) fn advance<const FORWARD: bool>(
    level: Level,
    max: impl Maximum,
    layers: &[GapLayer],
    before: Option<Row>,
    arcs: Arcs,
    span: Span,
    out: &mut [i32],
) {
    vectorised!(level, simd => match (GapLayer::affine(layers), before) {
        (Some(layers), Some(_)) => advance_with::<_, FORWARD>(simd, max, &layers, before, arcs, span, out),
        _ => advance_with::<_, FORWARD>(simd, max, layers, before, arcs, span, out),
    });
}

#[inline(always)]
fn advance_with<S: Simd, const FORWARD: bool>(
    simd: S,
    max: impl Maximum,
    layers: &[GapLayer],
    before: Option<Row>,
    arcs: Arcs,
    span: Span,
    out: &mut [i32],
) {
    let (stride, vectors) = (span.stride() as isize, span.vectors());
    let none = splat(simd, NONE);
    let corner = if FORWARD { span.start } else { span.end - 1 };
    for step in 0..vectors {
        let column = span.column_of(nth::<FORWARD>(step, vectors));
        let at = column - span.start;
        let inside = within(simd, column, span.start, span.end);
        let weight_column = column + weight_offset(FORWARD);
        let matched = match before {
            Some(before) => {
                before.window(simd, column + source_offset(FORWARD))
                    + arcs.matched.unmasked(simd, weight_column)
            }
            None => within(simd, column, corner, corner + 1).select(splat(simd, 0), none),
        };
        let matched = or_none(inside, matched);
        let down = arcs.down.unmasked(simd, column);
        let mut closed = matched;
        for (index, layer) in layers.iter().enumerate() {
            let at = at + (1 + index as isize) * stride;
            let mut value = if before.is_none() || layer.follows_match(FORWARD) {
                matched - layer.open
            } else {
                none
            };
            if let (Some(extend), Some(before)) = (layer.down, before) {
                let stayed = before.layer(1 + index).window(simd, column) + down - extend;
                value = max.of(value, or_none(inside, stayed));
            }
            if let Some(extend) = layer.across {
                let behind = if step == 0 {
                    none
                } else {
                    load(simd, out, at + source_offset(FORWARD) * LANES as isize)
                };
                let (ramp, carried) =
                    (steps::<S, FORWARD>(simd) * extend, last_lane::<S, FORWARD>(behind));
                value = max.of(run_along::<S, FORWARD>(max, value + ramp), carried - extend) - ramp;
            }
            value = or_none(inside, value.max(none));
            store(value, out, at);
            if layer.follows_match(!FORWARD) {
                closed = max.of(closed, value);
            }
        }
        store(closed.max(none), out, at);
    }
}

/// The best paths through the matches and the down arcs between two rows that lead to the lanes from
/// `column` in `ahead`. `before` comes from one corner and `ahead` from the other.
#[inline(always)]
pub(crate) fn arc_values<S: Simd, const FORWARD: bool>(
    simd: S,
    max: impl Maximum,
    layers: &[GapLayer],
    [before, ahead]: [Row; 2],
    arcs: Arcs,
    column: isize,
) -> [Lanes<S>; ARC_KINDS] {
    let matched = before.window(simd, column + source_offset(FORWARD))
        + arcs.matched.unmasked(simd, column + weight_offset(FORWARD))
        + ahead.unmasked(simd, column);
    let mut down = splat(simd, 2 * NONE);
    for (index, layer) in layers.iter().enumerate() {
        if let Some(extend) = layer.down {
            let both = before.layer(1 + index).window(simd, column)
                + ahead.layer(1 + index).unmasked(simd, column);
            down = max.of(down, both + (layer.open - extend));
        }
    }
    let inside = within(simd, column, ahead.span.start, ahead.span.end);
    [or_none(inside, matched), or_none(inside, down + arcs.down.unmasked(simd, column))]
}

/// The best path through each node from `column`, given the row as seen from either corner.
#[inline(always)]
pub(crate) fn node_values<S: Simd>(
    simd: S,
    layers: &[GapLayer],
    [from, to]: [Row; 2],
    column: isize,
) -> Lanes<S> {
    let mut best = from.unmasked(simd, column) + to.unmasked(simd, column);
    for (index, layer) in layers.iter().enumerate() {
        let both = from.layer(1 + index).unmasked(simd, column)
            + to.layer(1 + index).unmasked(simd, column);
        // Both sides paid to enter the layer.
        best = best.max(both + layer.open);
    }
    best
}

/// The best path's value, read at the corner where a pass ends.
pub(crate) fn final_value(layers: &[GapLayer], row: Row, corner: isize) -> i32 {
    (0..=layers.len()).filter_map(|layer| row.layer(layer).get(corner)).max().unwrap_or(NONE)
}
