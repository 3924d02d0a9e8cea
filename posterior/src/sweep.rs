//! One direction of forward-backward, a row at a time.
//!
//! The columns are striped (Farrar 2007): each lane takes a stretch of the second sequence, so a
//! vector depends only on the one before it. What a run of unmatched letters carries from one
//! stretch into the next is added in a second, cheap pass.

use fearless_simd::{Simd, SimdBase, SimdMask, SimdWiden, f64x8};

use crate::lanes::{LANES, Line, NarrowLine};
use crate::terms::{Factors, Shared, Terms};

/// Odds are divided by 2 to this power whenever their sum has passed its square.
pub(crate) const RESCALING_BITS: i32 = 150;
/// A chain may begin anywhere with this share of the largest odds. That keeps all numbers out of the
/// subnormal range, where arithmetic is slow.
const FLOOR: f64 = 1e-230;
const NEGLIGIBLE: f64 = 1e-40;

/// The factors of a letter in the direction of travel.
#[derive(Clone, Copy, Default)]
struct Step<T> {
    /// Of the letter after it.
    open_next: [T; 2],
    close: [T; 2],
    site: T,
    /// With any letter of the other sequence, and with its first.
    begin: [T; 2],
    end: [T; 2],
}

fn step_at<const FORWARD: bool>(letters: &[Factors], at: usize, both_overhang: f64) -> Step<f64> {
    let (own, beside) = (letters[at], |at: usize| letters.get(at).copied().unwrap_or_default());
    let rim = |factor: f64, is_flush: bool| {
        [if is_flush { factor } else { factor * both_overhang }, factor]
    };
    let (begin, end) = (rim(own.begin, at == 0), rim(own.end, at + 1 == letters.len()));
    if FORWARD {
        Step { open_next: beside(at + 1).open, close: own.close, site: own.site, begin, end }
    } else {
        let next = beside(at.wrapping_sub(1));
        Step { open_next: next.close, close: own.open, site: next.site, begin: end, end: begin }
    }
}

/// The vectors of a row with so many columns: an even number, since scores come two at a time.
pub(crate) fn stripes(columns: usize) -> usize {
    2 * columns.div_ceil(2 * LANES)
}

#[derive(Clone, Copy, Default)]
struct Cell {
    /// The odds of all that a match may follow.
    before_match: Line,
    /// Those of short and long runs down the column, for the next row.
    runs: [Line; 2],
}

/// Where a sweep stands between two rows.
#[derive(Clone, Default)]
pub(crate) struct Front {
    cells: Vec<Cell>,
    total: Line,
    /// How often all odds were scaled down.
    pub rescalings: i32,
}

impl Front {
    /// The odds of all chains that have ended so far.
    pub(crate) fn total(&self) -> f64 {
        self.total.0.iter().sum()
    }
}

pub(crate) struct Sweep<'a, const FORWARD: bool> {
    rows: &'a [Factors],
    columns: Vec<Step<Line>>,
    extend: [f64; 2],
    /// `extend` to the power of each number of vectors.
    powers: Vec<[f64; 2]>,
    pub front: Front,
}

impl<'a, const FORWARD: bool> Sweep<'a, FORWARD> {
    pub(crate) fn new([first, second]: [&'a Terms; 2], shared: Shared) -> Self {
        let stripes = stripes(second.factors.len());
        let mut columns = vec![Step::<Line>::default(); stripes];
        for (at, (lane, stripe)) in (0..second.factors.len()).zip(slots(stripes)) {
            let (own, column) = (
                step_at::<FORWARD>(&second.factors, at, shared.both_overhang),
                &mut columns[stripe],
            );
            column.site.0[lane] = own.site;
            for kind in 0..2 {
                column.open_next[kind].0[lane] = own.open_next[kind];
                column.close[kind].0[lane] = own.close[kind];
                column.begin[kind].0[lane] = own.begin[kind];
                column.end[kind].0[lane] = own.end[kind];
            }
        }
        let next = |power: &[f64; 2]| {
            Some([0, 1].map(|kind| {
                if power[kind] < NEGLIGIBLE { 0.0 } else { power[kind] * shared.extend[kind] }
            }))
        };
        let powers = std::iter::successors(Some([1.0; 2]), next).take(stripes + 1).collect();
        let front = Front { cells: vec![Cell::default(); stripes], ..Front::default() };
        Self { rows: &first.factors, columns, extend: shared.extend, powers, front }
    }

    /// Takes the front over one row, whose matches have these `odds`. `out` gets the odds of all
    /// that leads to each match, with its own if the sweep is forward. Returns their rescalings.
    #[inline(always)]
    pub(crate) fn advance<S: Simd>(
        &mut self,
        simd: S,
        row: usize,
        odds: &[NarrowLine],
        out: &mut [Line],
    ) -> i32 {
        let Self { rows, columns, extend, powers, front } = self;
        let (step, extend) = (step_at::<FORWARD>(rows, row, 1.0), *extend);
        let (stripes, rescalings) = (columns.len(), front.rescalings);
        let (cells, out, odds) =
            (&mut front.cells[..stripes], &mut out[..stripes], &odds[..stripes / 2]);
        let (is_top, is_bottom) = (usize::from(row == 0), usize::from(row + 1 == rows.len()));
        let (is_first, is_last) = if FORWARD { (is_top, is_bottom) } else { (is_bottom, is_top) };
        let begin = (step.begin[1] * power_of_two(-RESCALING_BITS * rescalings)).max(FLOOR);
        let nth = |step: usize, count: usize| if FORWARD { step } else { count - 1 - step };
        let wrapped = cells[nth(stripes - 1, stripes)].before_match.load(simd);
        let mut diagonal = if FORWARD {
            wrapped.shift_elements_right::<1>(0.0)
        } else {
            wrapped.shift_elements_left::<1>(0.0)
        };
        let zero = f64x8::splat(simd, 0.0);
        let (mut short, mut long, mut ended) = (zero, zero, zero);
        for two in 0..stripes / 2 {
            let two = nth(two, stripes / 2);
            let (low, high) = odds[two].load(simd).widen();
            for half in [nth(0, 2), nth(1, 2)] {
                let stripe = 2 * two + half;
                let (cell, column) = (&mut cells[stripe], &columns[stripe]);
                let arriving = diagonal + column.begin[is_first].load(simd) * begin;
                let matched = arriving * if half == 0 { low } else { high };
                out[stripe].0 = if FORWARD { matched } else { arriving }.to_array();
                ended += matched * column.end[is_last].load(simd);
                let down = [cell.runs[0].load(simd), cell.runs[1].load(simd)];
                let closed = down[0] * step.close[0] + down[1] * step.close[1];
                cell.runs[0].0 = (down[0] * extend[0] + matched * step.open_next[0]).to_array();
                cell.runs[1].0 = (down[1] * extend[1] + matched * step.open_next[1]).to_array();
                diagonal = cell.before_match.load(simd);
                let along = short * column.close[0].load(simd) + long * column.close[1].load(simd);
                cell.before_match.0 =
                    (matched + closed * column.site.load(simd) + along).to_array();
                let before_run = matched * step.site + closed;
                short = short * extend[0] + before_run * column.open_next[0].load(simd);
                long = long * extend[1] + before_run * column.open_next[1].load(simd);
            }
        }
        let mut carried = [short.to_array(), long.to_array()];
        for (kind, lanes) in carried.iter_mut().enumerate() {
            let mut entering = 0.0;
            for lane in 0..LANES {
                let leaving = std::mem::replace(&mut lanes[nth(lane, LANES)], entering);
                entering = leaving + entering * powers[stripes][kind];
            }
        }
        let (short, long) =
            (f64x8::load_array(simd, carried[0]), f64x8::load_array(simd, carried[1]));
        for (passed, power) in powers[..stripes].iter().enumerate() {
            let (cell, column) = (&mut cells[nth(passed, stripes)], &columns[nth(passed, stripes)]);
            let along = short * power[0] * column.close[0].load(simd)
                + long * power[1] * column.close[1].load(simd);
            cell.before_match.0 = (cell.before_match.load(simd) + along).to_array();
        }
        front.total.0 = (front.total.load(simd) + ended * step.end[1]).to_array();
        if ended.simd_gt(power_of_two(2 * RESCALING_BITS)).any_true() {
            let lines = cells
                .iter_mut()
                .flat_map(|cell| cell.runs.iter_mut().chain([&mut cell.before_match]));
            for line in lines.chain([&mut front.total]) {
                line.0 = (line.load(simd).max(FLOOR) * power_of_two(-RESCALING_BITS)).to_array();
            }
            front.rescalings += 1;
        }
        rescalings
    }
}

/// The lane and the vector of each column.
pub(crate) fn slots(stripes: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..LANES).flat_map(move |lane| (0..stripes).map(move |stripe| (lane, stripe)))
}

/// Kept within the normal numbers.
#[inline(always)]
pub(crate) fn power_of_two(exponent: i32) -> f64 {
    f64::from_bits(((1023 + exponent.clamp(-900, 900)) as u64) << 52)
}
