//! Shrinks the bands by what it costs to pass through each node.
//!
//! A *loss* is a pair's best value through a node less its best value, so never positive. An
//! alignment through node (a, b) of the pair (x, y) is at some position c of each other sequence
//! z, and so also bears the losses at (a, c) and (c, b).

use fearless_simd::{Level, Simd, SimdBase, SimdMask};
use polytrace_anytime::{Limits, Stop};
use rayon::prelude::*;

use crate::problem::{pair_index, pairs};
use crate::tables::band::{Band, Span};
use crate::tables::grid::Grid;
use crate::tables::lanes::{LANES, Lanes, NONE, splat, store, vectorised};

/// Rows between two looks at the clock.
const ROWS_PER_CHECK: usize = 64;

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

/// The losses of all pairs, for a family of `count` sequences.
struct Family {
    count: usize,
    views: Vec<Views>,
    detours: Detours,
    slack: i32,
}

impl Family {
    fn new(count: usize, losses: &[Grid], slack: i32, detours: Detours) -> Option<Self> {
        let views =
            losses.par_iter().map(|losses| Views::new(losses, slack)).collect::<Option<_>>()?;
        Some(Self { count, views, detours, slack })
    }

    #[inline(always)]
    fn view(&self, from: usize, to: usize) -> &Grid {
        let views = &self.views[pair_index(from, to)];
        if from < to { &views.natural } else { &views.transposed }
    }

    /// What an alignment through each of these lanes loses at least, if that is within the slack.
    #[inline(always)]
    fn totals<S: Simd>(
        &self,
        simd: S,
        (x, y): (usize, usize),
        row: usize,
        column: isize,
    ) -> Lanes<S> {
        let mut total = self.view(x, y).row(row, 0).window(simd, column);
        for z in (0..self.count).filter(|&z| self.detours == Detours::Counted && z != x && z != y) {
            let spare = total.reduce_max() + self.slack;
            if spare < 0 {
                break;
            }
            let (first_legs, second_legs) = (self.view(x, z).row(row, 0), self.view(z, y));
            let mut best = splat(simd, NONE);
            for (via, &first_leg) in (first_legs.span.start as usize..).zip(first_legs.values()) {
                if first_leg >= -spare {
                    best = best.max(second_legs.row(via, 0).window(simd, column) + first_leg);
                }
            }
            total = (total + best).max(NONE);
        }
        total
    }

    /// A band's edges never turn back, so it is enough to follow them.
    #[inline(always)]
    fn band<S: Simd>(
        &self,
        simd: S,
        limits: &Limits,
        pair: (usize, usize),
    ) -> Result<Option<Band>, Stop> {
        let band = &self.views[pair_index(pair.0, pair.1)].band;
        let (mut spans, mut edges) = (band.spans().to_vec(), [0, band.columns() as isize]);
        for (side, edge) in edges.iter_mut().enumerate() {
            for step in 0..spans.len() {
                if step % ROWS_PER_CHECK == 0 {
                    limits.check()?;
                }
                let row = if side == 0 { step } else { spans.len() - 1 - step };
                let span = &mut spans[row];
                *span = span.meet(if side == 0 {
                    Span { start: *edge, ..*span }
                } else {
                    Span { end: *edge, ..*span }
                });
                loop {
                    if span.start >= span.end {
                        return Ok(None);
                    }
                    let column = if side == 0 { span.start } else { span.end - LANES as isize };
                    let kept =
                        self.totals(simd, pair, row, column).simd_ge(-self.slack).to_bitmask()
                            as u8;
                    if side == 0 {
                        span.start += kept.trailing_zeros() as isize;
                    } else {
                        span.end -= kept.leading_zeros() as isize;
                    }
                    if kept != 0 {
                        break;
                    }
                }
                *edge = [span.start, span.end][side];
            }
        }
        Ok(Band::trimmed(spans, band.columns()))
    }
}

/// The band of each pair outside which an alignment loses more than `slack`; `None` if all do.
pub(crate) fn surviving_bands(
    level: Level,
    limits: &Limits,
    count: usize,
    losses: &[Grid],
    slack: i32,
    detours: Detours,
) -> Result<Option<Vec<Band>>, Stop> {
    let Some(family) = Family::new(count, losses, slack, detours) else { return Ok(None) };
    let band_of =
        |&pair: &(usize, usize)| vectorised!(level, simd => family.band(simd, limits, pair));
    pairs(count).collect::<Vec<_>>().par_iter().map(band_of).collect()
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
    let Some(family) = Family::new(count, losses, slack, detours) else { return Ok(None) };
    let totals_of = |&pair: &(usize, usize)| {
        let band = &family.views[pair_index(pair.0, pair.1)].band;
        let mut totals = Grid::new(band.spans(), 1);
        for (row, span) in band.spans().iter().enumerate() {
            if row % ROWS_PER_CHECK == 0 {
                limits.check()?;
            }
            vectorised!(level, simd => for vector in 0..span.vectors() {
                store(family.totals(simd, pair, row, span.column_of(vector)), totals.row_mut(row), (vector * LANES) as isize);
            });
        }
        Ok(Some(totals))
    };
    pairs(count).collect::<Vec<_>>().par_iter().map(totals_of).collect()
}
