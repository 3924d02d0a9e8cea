//! Fixed-point numbers. The search counts in 64-bit *fine* units, and the bounds in 32-bit *coarse*
//! ones. Every rounding raises scores, so a bound on the rounded scores holds for the true ones.

use polytrace_bounds::Unit;

/// No score of an alignment passes this many fine units.
const FINE_RANGE: f64 = (1u64 << 56) as f64;
/// A double tells up to so many units apart with digits to spare.
const MOST_UNITS: f64 = (1u64 << 48) as f64;
/// Where weights are exact, the heaviest needs no more fine units than this.
const AMPLE: f64 = (1u64 << 40) as f64;
/// Tiny problems leave room for so many terms, since shares of an arc can be far heavier than the arc.
const LEAST_TERMS: f64 = 256.0;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Units {
    /// The unit of the scores, if they are counted in it exactly.
    exact: Option<Unit>,
    /// Steps in one point of score.
    steps_per_point: f64,
    /// Fine units in a step. Two rounded scores differ by a whole number of steps.
    pub step: i64,
    /// A coarse unit is `1 << shift` fine ones.
    shift: u32,
}

impl Units {
    /// For scores of at most `terms` letters, each of which adds or takes `heaviest` at most.
    /// No whole gap costs more than `dearest_gap`.
    pub(crate) fn new(unit: Option<Unit>, [heaviest, dearest_gap]: [f64; 2], terms: usize) -> Self {
        let heaviest = if heaviest > 0.0 { heaviest.max(1e-200) } else { 1.0 };
        let room = FINE_RANGE / (heaviest * terms.max(1) as f64);
        let power_below = |value: f64| value.log2().floor().exp2();
        let fits = |unit: &Unit| {
            unit.times(room) >= 1.0 && heaviest.max(dearest_gap) <= unit.times(MOST_UNITS)
        };
        let exact = unit.filter(fits);
        let rounded = power_below(room.min(FINE_RANGE / (heaviest * LEAST_TERMS)));
        let (steps_per_point, step) = exact.map_or((rounded, 1.0), |unit| {
            (unit.times(1.0).recip(), power_below(unit.times(room.min(AMPLE / heaviest))).max(1.0))
        });
        Self { exact, steps_per_point, step: step as i64, shift: 0 }
    }

    pub(crate) fn is_exact(self) -> bool {
        self.exact.is_some()
    }

    /// Makes coarse units as small as they can be while `fine` is at most `coarse` of them.
    pub(crate) fn fit_coarse(&mut self, fine: i64, coarse: i32) {
        while fine >> self.shift > i64::from(coarse) {
            self.shift += 1;
        }
    }

    #[inline]
    pub(crate) fn fine_above(self, points: f64) -> i64 {
        let steps = (points * self.steps_per_point).min(2.0 * FINE_RANGE / self.step as f64);
        if self.is_exact() {
            return (steps + 0.5f64.copysign(steps)) as i64 * self.step;
        }
        steps as i64 + i64::from((steps as i64 as f64) < steps)
    }

    #[inline]
    pub(crate) fn fine_below(self, points: f64) -> i64 {
        -self.fine_above(-points)
    }

    /// Rounded to the nearest double.
    pub(crate) fn points(self, fine: i64) -> f64 {
        let steps = fine as f64 / self.step as f64;
        self.exact.map_or(steps / self.steps_per_point, |unit| unit.times(steps))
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

    /// The same for a sum, which may pass 32 bits.
    pub(crate) fn coarse_sum_below(self, fine: i64) -> i64 {
        fine >> self.shift
    }

    /// The most coarse units that can be [widened](Self::widened); far more than any alignment scores.
    #[inline]
    pub(crate) fn widest_coarse(self) -> i64 {
        (1 << 60) >> self.shift
    }

    /// In fine units, cut to a range in which a few can be added up. A whole bound stays valid under
    /// that cut. A part of one does only if it is not lowered, which its certificate vouches for.
    #[inline]
    pub(crate) fn widened(self, coarse: i64) -> i64 {
        coarse.clamp(-self.widest_coarse(), self.widest_coarse()) << self.shift
    }
}
