//! Fixed-point numbers. The search counts in 64-bit *fine* units; the bounds count in 32-bit
//! *coarse* units, rounded so that they only rise.

/// Scores that are whole multiples of one over one of these are represented exactly.
const DENOMINATORS: [f64; 8] = [1.0, 2.0, 4.0, 10.0, 20.0, 100.0, 1_000.0, 10_000.0];
/// No score of an alignment passes this many fine units.
const FINE_RANGE: f64 = (1u64 << 56) as f64;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Units {
    /// Steps in one point of score.
    steps_per_point: f64,
    /// Fine units in a step. Two scores differ by a whole number of steps.
    pub step: i64,
    is_exact: bool,
    /// A coarse unit is `1 << shift` fine ones.
    shift: u32,
}

/// Finds the coarsest denominator that fits all values shown to it.
#[derive(Clone, Copy, Default)]
pub(crate) struct Resolution {
    /// A bit for each of `DENOMINATORS` that some value does not fit.
    unfit: u8,
    pub largest: f64,
}

impl Resolution {
    pub(crate) fn include(&mut self, value: f64) {
        self.largest = self.largest.max(if value.is_nan() { f64::INFINITY } else { value.abs() });
        if value as i64 as f64 == value {
            return;
        }
        for (index, denominator) in DENOMINATORS.iter().enumerate() {
            let scaled = value * denominator;
            // Only the error of writing a decimal in binary is forgiven.
            if (scaled - scaled.round()).abs() > 1e-14 * scaled.abs() {
                self.unfit |= 1 << index;
            }
        }
    }

    pub(crate) fn merged(self, other: Self) -> Self {
        Self { unfit: self.unfit | other.unfit, largest: self.largest.max(other.largest) }
    }
}

impl Units {
    /// Units for scores that are sums of at most `terms` values.
    pub(crate) fn new(resolution: Resolution, terms: usize) -> Self {
        let largest = if resolution.largest > 0.0 { resolution.largest.max(1e-200) } else { 1.0 };
        let room = FINE_RANGE / (largest * terms.max(1) as f64);
        let power_below = |value: f64| value.log2().floor().exp2();
        match DENOMINATORS.get(resolution.unfit.trailing_ones() as usize) {
            Some(&denominator) if denominator <= room => Self {
                steps_per_point: denominator,
                step: power_below(room / denominator) as i64,
                is_exact: true,
                shift: 0,
            },
            _ => Self { steps_per_point: power_below(room), step: 1, is_exact: false, shift: 0 },
        }
    }

    /// Makes coarse units as small as they can be while `fine` is at most `coarse` of them.
    pub(crate) fn fit_coarse(&mut self, fine: i64, coarse: i32) {
        while fine >> self.shift > i64::from(coarse) {
            self.shift += 1;
        }
    }

    #[inline]
    pub(crate) fn fine(self, points: f64) -> i64 {
        let steps = points * self.steps_per_point;
        (steps + 0.5f64.copysign(steps)) as i64 * self.step
    }

    /// The most, in fine units, that rounding moves one value.
    pub(crate) fn rounding_error(self) -> i64 {
        i64::from(!self.is_exact)
    }

    pub(crate) fn points(self, fine: i64) -> f64 {
        fine as f64 / self.step as f64 / self.steps_per_point
    }

    /// The highest score that is no more than `fine`.
    pub(crate) fn score_below(self, fine: i64) -> i64 {
        fine - fine.rem_euclid(self.step)
    }

    #[inline]
    pub(crate) fn coarse_above(self, fine: i64) -> i32 {
        -self.coarse_below(-fine)
    }

    #[inline]
    pub(crate) fn coarse_below(self, fine: i64) -> i32 {
        (fine >> self.shift).clamp((-i32::MAX).into(), i32::MAX.into()) as i32
    }

    /// The same for the score of a whole alignment.
    pub(crate) fn coarse_sum_below(self, fine: i64) -> i64 {
        fine >> self.shift
    }

    /// In fine units; a value far beyond any score is cut to one that still is, and that can be added up.
    #[inline]
    pub(crate) fn widened(self, coarse: i64) -> i64 {
        let limit = (1 << 60) >> self.shift;
        coarse.clamp(-limit, limit) << self.shift
    }
}
