//! A step rule that follows how the values move. The rule of Althaus and Canzar takes shares of the
//! bound, which here can be a thousand times the gap.

use polytrace_bounds::subgradient::StepRule;

/// Values between two changes of the factor.
const PERIOD: usize = 20;
/// The steps shrink if the mean value falls by no more than this share of the rises on the way,
const OSCILLATING: f64 = 0.1;
const SHRINK: f64 = 0.7;
/// and grow if it falls by this multiple of them.
const STEADY: f64 = 5.0;
const GROW: f64 = 1.5;

pub(crate) struct Trend {
    /// Falls towards 0 as the multipliers settle.
    pub factor: f64,
    values: Vec<f64>,
    last_mean: Option<f64>,
}

impl Trend {
    pub(crate) fn new() -> Self {
        Self { factor: 0.5, values: Vec::new(), last_mean: None }
    }
}

impl StepRule for Trend {
    fn factor(&mut self, value: f64, _: f64) -> f64 {
        let factor = self.factor;
        self.values.push(value);
        if self.values.len() == PERIOD {
            let mean = self.values.iter().sum::<f64>() / PERIOD as f64;
            let rises: f64 = self.values.windows(2).map(|two| (two[1] - two[0]).max(0.0)).sum();
            self.factor *= match self.last_mean.replace(mean).map(|last| last - mean) {
                Some(fall) if fall <= OSCILLATING * rises => SHRINK,
                Some(fall) if fall > STEADY * rises => GROW,
                _ => 1.0,
            };
            self.values.clear();
        }
        factor
    }
}
