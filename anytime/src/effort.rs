use crate::{Limits, Stop};

/// The work that may pass without a gain.
const PATIENCE: f64 = 4e8;
/// A gain leaves at most this share of the gap.
const GAIN: f64 = 0.7;

/// Decides when more work no longer pays. It counts steps of about a nanosecond, as a solver
/// estimates them from the sizes of its tables, and never reads a clock.
#[derive(Clone, Debug)]
pub struct Effort {
    patience: f64,
    spent: f64,
    gap: f64,
}

impl Limits {
    /// Ends once so much counted work has passed without closing a good part of the gap.
    /// The result is the same on any machine and number of threads, unless another limit comes first.
    #[must_use]
    pub fn with_quick(mut self, is_quick: bool) -> Self {
        self.patience = is_quick.then_some(PATIENCE);
        self
    }

    /// Whether the run is [quick](Self::with_quick).
    pub fn is_quick(&self) -> bool {
        self.patience.is_some()
    }

    /// The same limits for a step that has this `share` of a quick run's patience.
    #[must_use]
    pub fn effort_share(&self, share: f64) -> Self {
        Self { patience: self.patience.map(|patience| patience * share), ..self.clone() }
    }

    /// A new count, for work that is done in one order.
    pub fn effort(&self) -> Effort {
        Effort { patience: self.patience.unwrap_or(f64::INFINITY), spent: 0.0, gap: f64::INFINITY }
    }
}

impl Effort {
    /// Asks for so much more `work`, where the bound is `gap` away from the score. Unless the run is
    /// quick, it is always granted.
    pub fn spend(&mut self, work: usize, gap: f64) -> Result<(), Stop> {
        if gap < GAIN * self.gap {
            (self.spent, self.gap) = (0.0, gap);
        }
        self.spent += work as f64;
        if self.spent > self.patience { Err(Stop::Quick) } else { Ok(()) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_shrinking_gap_earns_more_work() {
        let (mut effort, work) =
            (Limits::none().with_quick(true).effort(), (0.4 * PATIENCE) as usize);
        let granted = [100.0, 90.0, 60.0, 59.0, 58.0].map(|gap| effort.spend(work, gap).is_ok());
        assert_eq!(granted, [true, true, true, true, false]);
        assert_eq!(Limits::none().effort().spend(usize::MAX, 1.0), Ok(()));
    }
}
