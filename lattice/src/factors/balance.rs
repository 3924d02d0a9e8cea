//! Moves weight between a pair and its triples on one cut, towards losses that agree.
//!
//! They agree when the pair loses as much by each arc as all triples of one of its sequences would
//! with equal shares. A pair that keeps that much learns twice as fast as with an equal share.

use fearless_simd::{Select, Simd, SimdBase, SimdFloat, SimdInt, SimdMask, f32x8};

use crate::factors::front::{Through, span_of_bits};
use crate::pairs::pair::{ARC_KINDS, DOWN, MATCH};
use crate::tables::band::Span;
use crate::tables::grid::{Grid, Row};
use crate::tables::lanes::{LANES, Lanes, NONE, load, splat, store, weight_offset, within};

/// All pairs of a sequence move at once, and with whole steps they would overshoot.
const DAMPING: f32 = 0.8;

#[derive(Clone, Copy)]
pub(super) struct Balance {
    /// A triple's losses count as at most this.
    pub depth: i32,
    pub share_limit: i32,
}

/// The arcs that lead into one row, in the direction of travel.
#[derive(Clone, Copy)]
pub(super) struct Cut {
    pub position: usize,
    /// The columns that the matches and the down arcs lead to.
    pub arcs: [Span; ARC_KINDS],
}

#[inline(always)]
fn scaled<S: Simd>(value: Lanes<S>, factor: f32) -> Lanes<S> {
    (value.to_float::<f32x8<S>>() * factor).to_int()
}

#[inline(always)]
fn losses<S: Simd>(
    simd: S,
    through: &Through,
    (kind, vector): (usize, usize),
    depth: i32,
) -> Lanes<S> {
    (through.lanes(simd, kind, vector) - through.best).max(-depth)
}

impl Balance {
    /// The pair pays for what the triples get, so each arc's sum is kept exactly.
    #[inline(always)]
    pub(super) fn apply<'a, S: Simd, const FORWARD: bool>(
        &self,
        simd: S,
        weights: &mut Grid,
        cut: Cut,
        own: &Through,
        triples: impl ExactSizeIterator<Item = &'a Through> + Clone,
    ) {
        let own_parts = triples.len() + 1;
        let own_depth = own_parts as i32 * self.depth;
        // Where all factors lose their whole depth they agree already.
        let mut disputed = Span::EMPTY;
        for vector in own.span.aligned_vectors() {
            let best = own.lanes(simd, MATCH, vector).max(own.lanes(simd, DOWN, vector));
            disputed = disputed
                .hull(span_of_bits(vector, best.simd_gt(own.best - own_depth).to_bitmask()));
        }
        for triple in triples.clone() {
            if triple.best < NONE / 2 {
                return;
            }
            disputed = disputed.hull(triple.span);
        }
        let Row { origin, span, .. } =
            weights.row(cut.position.wrapping_add_signed(weight_offset(FORWARD)), 0);
        let (table, stride) = (weights.table_mut(), span.stride() as isize);
        let part = 1.0 / (own_parts + triples.len()) as f32;
        for (kind, offset) in [(MATCH, weight_offset(FORWARD)), (DOWN, 0)] {
            let arcs = cut.arcs[kind];
            for vector in arcs.meet(disputed).aligned_vectors() {
                let column = (vector * LANES) as isize;
                let mut sum = losses(simd, own, (kind, vector), own_depth);
                for triple in triples.clone() {
                    sum += losses(simd, triple, (kind, vector), self.depth);
                }
                let (fair, is_arc) =
                    (scaled(sum, part), within(simd, column, arcs.start, arcs.end));
                let own_place = origin + kind as isize * stride + column + offset;
                let (mut place, mut given) = (own_place, splat(simd, 0));
                for triple in triples.clone() {
                    place += ARC_KINDS as isize * stride;
                    let loss = losses(simd, triple, (kind, vector), self.depth);
                    // A loss of the whole depth may hide a larger one, so it is never deepened.
                    let wanted = scaled(
                        loss.simd_gt(-self.depth).select(fair - loss, (fair + self.depth).max(0)),
                        DAMPING,
                    );
                    let share = load(simd, table, place);
                    // Lanes without an arc may belong to other layers.
                    let new = is_arc.select(
                        (share + wanted).min(self.share_limit).max(-self.share_limit),
                        share,
                    );
                    store(new, table, place);
                    given += new - share;
                }
                store(load(simd, table, own_place) - given, table, own_place);
            }
        }
    }
}
