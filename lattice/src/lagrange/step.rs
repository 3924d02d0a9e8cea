//! The length of the steps: Polyak's, times a factor that follows how the values move. The
//! rule of Althaus and Canzar takes shares of the bound, which here can be a thousand times the gap.

/// Values between two changes of the factor.
const PERIOD: usize = 20;

pub(super) struct StepSize {
    factor: f64,
    /// The squared norm of the subgradients. It follows a rise at once and a fall slowly.
    norm: f64,
    values: Vec<f64>,
    last_mean: Option<f64>,
}

impl StepSize {
    pub(super) fn new() -> Self {
        Self { factor: 0.5, norm: 0.0, values: Vec::new(), last_mean: None }
    }

    pub(super) fn factor(&self) -> f64 {
        self.factor
    }

    /// For a value that lies `gap` above the best alignment.
    pub(super) fn length(&self, gap: f64) -> f64 {
        if self.norm > 0.0 { self.factor * gap.max(0.0) / self.norm } else { 0.0 }
    }

    /// Shortens the steps if the values rise on the way much more than they fall in the end, and
    /// lengthens them if they hardly ever rise.
    pub(super) fn record(&mut self, value: f64, norm: usize) {
        self.norm = (0.8 * self.norm).max(norm as f64);
        self.values.push(value);
        if self.values.len() < PERIOD {
            return;
        }
        let mean = self.values.iter().sum::<f64>() / PERIOD as f64;
        let rises: f64 = self.values.windows(2).map(|two| (two[1] - two[0]).max(0.0)).sum();
        if let Some(fall) = self.last_mean.replace(mean).map(|last| last - mean) {
            if fall <= 0.1 * rises {
                self.factor *= 0.7;
            } else if fall > 5.0 * rises {
                self.factor *= 1.5;
            }
        }
        self.values.clear();
    }
}
