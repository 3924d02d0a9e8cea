//! The step-size rule of Althaus and Canzar.

use polytrace_bounds::subgradient::StepRule;

/// Iterations between two changes, the paper's `p`.
const PERIOD: usize = 20;
/// Values that differ by more than this share of the best have overshot.
const WIDE: f64 = 0.01;
/// Values within this share of it hardly move.
const NARROW: f64 = 0.001;
/// Beyond this the steps do not converge.
const LARGEST_FACTOR: f64 = 2.0;
const LEAST_FACTOR: f64 = 0.01;
/// Periods without a better value after which it is better to branch.
const PATIENCE: usize = 5;

/// The factor θ of Held and Karp's step.
pub(super) struct StepSize {
    factor: f64,
    period: Vec<f64>,
    lowest: f64,
    idle_periods: usize,
}

impl StepSize {
    pub(super) fn new(factor: f64) -> Self {
        Self { factor, period: Vec::new(), lowest: f64::INFINITY, idle_periods: 0 }
    }
}

impl StepRule for StepSize {
    fn is_spent(&self) -> bool {
        self.factor < LEAST_FACTOR || self.idle_periods >= PATIENCE
    }

    fn factor(&mut self, value: f64, _: f64) -> f64 {
        let factor = self.factor;
        self.period.push(value);
        if self.period.len() < PERIOD {
            return factor;
        }
        let best = self.period.iter().copied().fold(f64::INFINITY, f64::min);
        let spread = self.period.drain(..).fold(best, f64::max) - best;
        if spread > WIDE * best.abs() {
            self.factor /= 2.0;
        } else if spread < NARROW * best.abs() {
            self.factor = (1.5 * self.factor).min(LARGEST_FACTOR);
        }
        self.idle_periods = if best < self.lowest { 0 } else { self.idle_periods + 1 };
        self.lowest = self.lowest.min(best);
        factor
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_factor_follows_the_spread_of_a_period() {
        for (best, worst, factor) in [
            (1000.0, 1011.0, 0.5),
            (1000.0, 1005.0, 1.0),
            (1000.0, 1000.9, 1.5),
            (-500.0, -494.0, 0.5),
        ] {
            let mut step_size = StepSize::new(1.0);
            (0..PERIOD).for_each(|index| {
                _ = step_size.factor(if index == 7 { worst } else { best }, best)
            });
            assert_eq!(step_size.factor, factor, "{best} to {worst}");
        }
    }
}
