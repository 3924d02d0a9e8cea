//! Exchanges the rows and columns of a pair's weights.
//!
//! Only the arcs that hold a letter of the row sequence have weights. Adding a number to all arcs
//! into a node and taking it from all arcs out of it changes no path's weight. Done with the sum of
//! the down arcs above each node, that frees the down arcs of weight and loads the arcs across.

use fearless_simd::{Level, Select, Simd, SimdBase};

use crate::pairs::pair::{ARC_KINDS, DOWN, MATCH};
use crate::tables::band::{Band, Span};
use crate::tables::grid::{Grid, LooseRow, Row};
use crate::tables::lanes::{LANES, Lanes, load, predecessors, splat, store, vectorised, within};

/// Weights on the transposed `band`. Each factor's paths keep their weights but for a constant,
/// unless a share passes `limit`. The factors' weights of each arc keep their sum.
pub(crate) fn turned(level: Level, weights: &Grid, band: &Band, limit: i32) -> Grid {
    let mut turned = vectorised!(level, simd => onto_arcs_across(simd, weights)).transposed(band);
    vectorised!(level, simd => keep_small(simd, &mut turned, limit));
    turned
}

#[inline(always)]
fn zero_outside<S: Simd>(span: Span, column: isize, value: Lanes<S>) -> Lanes<S> {
    within(value.simd, column, span.start, span.end).select(value, splat(value.simd, 0))
}

/// With the weights of the arcs across in the layers `DOWN`. Sums may wrap around, which cancels.
#[inline(always)]
fn onto_arcs_across<S: Simd>(simd: S, weights: &Grid) -> Grid {
    let spans: Vec<Span> = weights.row_range().map(|row| weights.row(row, 0).span).collect();
    let (factors, mut moved) = (weights.layers() / ARC_KINDS, Grid::new(&spans, weights.layers()));
    let widest = spans.iter().map(|span| span.width()).max().unwrap_or(0);
    let mut above = LooseRow::with_capacity(widest, factors);
    let mut current = LooseRow::with_capacity(widest, factors);
    for (row, &span) in spans.iter().enumerate() {
        let (sums, out, stride) = (current.fill(span), moved.row_mut(row), span.stride());
        for factor in 0..factors {
            let (above, own) = (above.row().layer(factor), weights.row(row, ARC_KINDS * factor));
            let mut behind = splat(simd, 0);
            for vector in 0..span.vectors() {
                let column = span.column_of(vector);
                let down = above.unmasked(simd, column) + own.layer(DOWN).unmasked(simd, column);
                let sum = zero_outside(above.span, column, down);
                let matched = above.unmasked(simd, column - 1) + own.unmasked(simd, column) - sum;
                let across = predecessors::<S, true>(sum, behind) - sum;
                let at = |layer: usize| (layer * stride + vector * LANES) as isize;
                store(sum, sums, at(factor));
                store(
                    zero_outside(above.span.moved(1), column, matched),
                    out,
                    at(ARC_KINDS * factor + MATCH),
                );
                store(
                    zero_outside(span.moved(1), column, across),
                    out,
                    at(ARC_KINDS * factor + DOWN),
                );
                behind = sum;
            }
        }
        std::mem::swap(&mut above, &mut current);
    }
    moved
}

/// Every path takes one arc into each row. So the pair can take over what each triple has on one
/// of those arcs from all of them, which keeps turn after turn from piling up.
#[inline(always)]
fn keep_small<S: Simd>(simd: S, weights: &mut Grid, limit: i32) {
    for row in 1..weights.row_range().end {
        let (Row { span, .. }, above) = (weights.row(row, 0), weights.row(row - 1, 0).span);
        let (downs, stride) = (span.meet(above), span.stride());
        let reference = if downs.is_empty() { MATCH } else { DOWN * stride + downs.width() / 2 };
        let (own, shares) = weights.row_mut(row).split_at_mut(ARC_KINDS * stride);
        for share in shares.chunks_exact_mut(ARC_KINDS * stride) {
            let taken = share[reference];
            for at in (0..share.len() as isize).step_by(LANES) {
                let old = load(simd, share, at);
                let new = (old - taken).max(-limit).min(limit);
                store(new, share, at);
                store(load(simd, own, at) + old - new, own, at);
            }
        }
    }
}
