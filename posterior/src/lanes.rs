//! Vectors of one width on every processor, and no fused operations, so all compute the same numbers.

use fearless_simd::{Bytes, Simd, SimdBase, f32x16, f64x8, i32x16};

pub(crate) const LANES: usize = 8;

/// Eight numbers on one cache line.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(crate) struct Line(pub [f64; LANES]);

/// Twice as many, in single precision.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(crate) struct NarrowLine(pub [f32; 2 * LANES]);

impl Line {
    #[inline(always)]
    pub(crate) fn load<S: Simd>(&self, simd: S) -> f64x8<S> {
        f64x8::load_array_ref(simd, &self.0)
    }
}

impl NarrowLine {
    #[inline(always)]
    pub(crate) fn load<S: Simd>(&self, simd: S) -> f32x16<S> {
        f32x16::load_array_ref(simd, &self.0)
    }
}

/// Scores are kept within this.
const LARGEST_SCORE: f32 = 30.0;

/// e to each lane, to about six digits.
#[inline(always)]
pub(crate) fn exp<S: Simd>(score: f32x16<S>) -> f32x16<S> {
    /// Adding it rounds to a whole number, which is then in the lowest bits.
    const ROUNDER: f32 = 12_582_912.0;
    let score = score.min(LARGEST_SCORE).max(-LARGEST_SCORE);
    let rounded = score * std::f32::consts::LOG2_E + ROUNDER;
    let rest = score - (rounded - ROUNDER) * std::f32::consts::LN_2;
    let series = ((((rest * (1.0 / 120.0) + 1.0 / 24.0) * rest + 1.0 / 6.0) * rest + 0.5) * rest
        + 1.0)
        * rest
        + 1.0;
    (series.bitcast::<i32x16<S>>() + (rounded.bitcast::<i32x16<S>>() << 23)).bitcast()
}
