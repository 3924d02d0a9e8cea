//! Shrinks the bands by what it costs to pass through each node.
//!
//! A *loss* is a pair's best value through a node less its best value, so never positive. An
//! alignment through node (a, b) of the pair (x, y) is at some position c of each other sequence
//! z, and so also bears the losses at (a, c) and (c, b).

use fearless_simd::{Level, Simd, SimdBase};
use polytrace_anytime::{Limits, Stop};
use rayon::prelude::*;

use crate::problem::{pair_index, pairs};
use crate::tables::band::{Band, Span};
use crate::tables::grid::Grid;
use crate::tables::lanes::{LANES, NONE, load, splat, store, vectorised};

/// Whether a node also bears the losses that it forces on each third sequence.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Detours {
    Ignored,
    Counted,
}

/// A pair's losses on the band that they allow, from both sides.
struct Views {
    band: Band,
    natural: Grid,
    transposed: Grid,
}

pub(crate) fn band_within(losses: &Grid, slack: i32) -> Option<Band> {
    let span_of = |row: usize| {
        let row = losses.row(row, 0);
        let is_kept = |loss: &i32| *loss >= -slack;
        let (first, last) =
            (row.values().iter().position(is_kept)?, row.values().iter().rposition(is_kept)?);
        Some(Span {
            start: row.span.start + first as isize,
            end: row.span.start + last as isize + 1,
        })
    };
    let columns = losses.row(losses.row_range().end - 1, 0).span.end as usize;
    Band::trimmed(losses.row_range().map(span_of).collect::<Option<_>>()?, columns)
}

impl Views {
    fn new(losses: &Grid, slack: i32) -> Option<Self> {
        let band = band_within(losses, slack)?;
        let natural = losses.restricted(&band);
        let transposed = natural.transposed(&band.transposed());
        Some(Self { band, natural, transposed })
    }
}

/// The band of each pair outside which an alignment loses more than `slack`; `None` if all do.
pub(crate) fn surviving_bands(
    level: Level,
    limits: &Limits,
    count: usize,
    losses: &[Grid],
    slack: i32,
) -> Result<Option<Vec<Band>>, Stop> {
    Ok(node_losses(level, limits, count, losses, slack, Detours::Counted)?
        .and_then(|losses| bands_of(&losses, slack)))
}

pub(crate) fn bands_of(node_losses: &[Grid], slack: i32) -> Option<Vec<Band>> {
    node_losses.iter().map(|losses| band_within(losses, slack)).collect()
}

/// For each pair, what an alignment through each node loses at least, if that is within `slack`;
/// `None` if every alignment loses more.
pub(crate) fn node_losses(
    level: Level,
    limits: &Limits,
    count: usize,
    losses: &[Grid],
    slack: i32,
    detours: Detours,
) -> Result<Option<Vec<Grid>>, Stop> {
    let Some(views) =
        losses.par_iter().map(|losses| Views::new(losses, slack)).collect::<Option<Vec<_>>>()
    else {
        return Ok(None);
    };
    let view = |from: usize, to: usize| {
        let views = &views[pair_index(from, to)];
        if from < to { &views.natural } else { &views.transposed }
    };
    let total_of = |&(x, y): &(usize, usize)| {
        let own = &views[pair_index(x, y)];
        let mut total = own.natural.restricted(&own.band);
        for z in (0..count).filter(|&z| detours == Detours::Counted && z != x && z != y) {
            for row in total.row_range() {
                if row % 64 == 0 {
                    limits.check()?;
                }
                vectorised!(level, simd => add_least_detour(simd, &mut total, row, [view(x, z), view(z, y)], slack));
            }
        }
        Ok(Some(total))
    };
    pairs(count).collect::<Vec<_>>().par_iter().map(total_of).collect()
}

#[inline(always)]
fn add_least_detour<S: Simd>(
    simd: S,
    total: &mut Grid,
    row: usize,
    [xz, zy]: [&Grid; 2],
    slack: i32,
) {
    let span = total.row(row, 0).span;
    let total = total.row_mut(row);
    let first_legs = xz.row(row, 0);
    for vector in 0..span.vectors() {
        let at = (vector * LANES) as isize;
        let so_far = load(simd, total, at);
        if so_far.reduce_max() < -slack {
            continue;
        }
        let mut best = splat(simd, NONE);
        for (via, &first_leg) in (first_legs.span.start as usize..).zip(first_legs.values()) {
            best = best.max(zy.row(via, 0).window(simd, span.column_of(vector)) + first_leg);
        }
        store((so_far + best).max(NONE), total, at);
    }
}
