//! Lowers a Lagrangian bound by the subgradient method (Held and Karp 1971).
//!
//! Constraints that make a problem hard are dropped, and a *multiplier* charges for breaking each.
//! The best value of what is left is a bound for any multipliers. Each iteration solves it once and
//! moves the multipliers against the broken constraints, by Polyak's step: as far as
//! would reach a goal if the value fell in a straight line, times the factor of a [`StepRule`].
//!
//! ```
//! use polytrace_anytime::{Limits, Stop};
//! use polytrace_bounds::subgradient::{Descent, Dual, Patience};
//!
//! /// The most of 3x + 2y with x + y ≤ 1 dropped, for x and y in {0, 1}.
//! struct Choice(f64);
//!
//! impl Choice {
//!     fn gains(&self) -> impl Iterator<Item = f64> {
//!         [3.0 - self.0, 2.0 - self.0].into_iter().filter(|&gain| gain > 0.0)
//!     }
//! }
//!
//! impl Dual for Choice {
//!     type Halt = Stop;
//!
//!     fn evaluate(&mut self) -> Result<f64, Stop> {
//!         Ok(self.0 + self.gains().sum::<f64>())
//!     }
//!     fn goal(&mut self, value: f64, _: bool) -> Result<Option<f64>, Stop> {
//!         Ok((value > 3.0).then_some(3.0))
//!     }
//!     fn turn(&mut self) -> f64 {
//!         1.0
//!     }
//!     fn advance(&mut self, length: f64) -> bool {
//!         self.0 += length * (self.gains().count() as f64 - 1.0);
//!         true
//!     }
//! }
//!
//! let mut descent = Descent::new(Patience::new(0.5, 0.0));
//! descent.run(&mut Choice(0.0), 10, &Limits::none())?;
//! assert_eq!(descent.lowest, 3.0);
//! # Ok::<(), Stop>(())
//! ```

use polytrace_anytime::{Limits, Stop};

/// A bound as a function of its multipliers.
pub trait Dual {
    /// What can end an iteration early.
    type Halt: From<Stop>;

    /// Solves the relaxed problem under the present multipliers, and returns its value.
    fn evaluate(&mut self) -> Result<f64, Self::Halt>;

    /// Makes use of that solution, and names the value to step towards. `None` ends the descent.
    fn goal(&mut self, value: f64, is_lowest: bool) -> Result<Option<f64>, Self::Halt>;

    /// Turns the direction towards the subgradient, and returns the squared norm that the step is divided by.
    fn turn(&mut self) -> f64;

    /// Moves the multipliers by `length` times the direction. Returns whether to go on.
    fn advance(&mut self, length: f64) -> bool;
}

/// How bold the steps are.
pub trait StepRule {
    /// Takes in a value, and the lowest before it. Returns the factor of the step that follows.
    fn factor(&mut self, value: f64, lowest: f64) -> f64;

    /// Whether further steps are of no use.
    fn is_spent(&self) -> bool {
        false
    }
}

/// The state of the method between iterations.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Descent<R> {
    /// The step rule.
    pub rule: R,
    /// The lowest value so far.
    pub lowest: f64,
}

impl<R: StepRule> Descent<R> {
    /// Before the first iteration.
    pub fn new(rule: R) -> Self {
        Self { rule, lowest: f64::INFINITY }
    }

    /// Makes so many `iterations`, or fewer if `dual` says so or the rule is spent.
    pub fn run<D: Dual>(
        &mut self,
        dual: &mut D,
        iterations: usize,
        limits: &Limits,
    ) -> Result<(), D::Halt> {
        for _ in 0..iterations {
            limits.check()?;
            let value = dual.evaluate()?;
            let (factor, is_lowest) = (self.rule.factor(value, self.lowest), value < self.lowest);
            self.lowest = self.lowest.min(value);
            let Some(goal) = dual.goal(value, is_lowest)? else { break };
            let norm = dual.turn();
            let length = if norm > 0.0 { factor * (value - goal).max(0.0) / norm } else { 0.0 };
            if !dual.advance(length) || self.rule.is_spent() {
                break;
            }
        }
        Ok(())
    }
}

/// The rule that shortens the steps whenever twenty in a row have not lowered the value.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Patience {
    /// The present factor.
    pub factor: f64,
    shrink: f64,
    least: f64,
    stalled: usize,
}

impl Patience {
    /// The factor starts at 1, and is multiplied by `shrink` until it is down to `least`.
    pub fn new(shrink: f64, least: f64) -> Self {
        Self { factor: 1.0, shrink, least, stalled: 0 }
    }
}

impl StepRule for Patience {
    fn factor(&mut self, value: f64, lowest: f64) -> f64 {
        const STEPS: usize = 20;
        const NOTICEABLE: f64 = 1e-9;
        self.stalled = if value < lowest - NOTICEABLE * value.abs() { 0 } else { self.stalled + 1 };
        if self.stalled == STEPS {
            (self.factor, self.stalled) = ((self.factor * self.shrink).max(self.least), 0);
        }
        self.factor
    }
}
