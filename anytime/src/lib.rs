//! What every polytrace solver shares with its caller: [`Limits`] going in, [`Progress`] coming out.
//!
//! ```
//! use polytrace_anytime::{Interrupt, Limits, Stop};
//!
//! let interrupt = Interrupt::new();
//! let limits = Limits::none().with_interrupt(interrupt.clone());
//! assert_eq!(limits.reached(), None);
//! interrupt.raise();
//! assert_eq!(limits.reached(), Some(Stop::Interrupted));
//! ```

mod effort;
mod tolerance;

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

pub use effort::Effort;
pub use tolerance::Watch;

/// Why a solver ended without a proof.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stop {
    /// The time limit passed.
    Time,
    /// Going on would take more memory than allowed.
    Memory,
    /// An [`Interrupt`] was raised.
    Interrupted,
    /// The caller asked for only part of the work, such as the root node or a number of nodes.
    Work,
    /// Rounding kept the solver from certifying a step.
    Precision,
    /// The bound came within the [tolerance](Limits::with_tolerance).
    Tolerance,
    /// More work no longer paid, in a [quick](Limits::with_quick) run.
    Quick,
}

impl fmt::Display for Stop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Time => "time limit",
            Self::Memory => "memory limit",
            Self::Interrupted => "interrupt",
            Self::Work => "work limit",
            Self::Precision => "precision limit",
            Self::Tolerance => "tolerance",
            Self::Quick => "quick rule",
        })
    }
}

/// A flag that stops running solvers from another thread or a signal handler. Clones share it.
#[derive(Clone, Debug, Default)]
pub struct Interrupt(Arc<AtomicBool>);

impl Interrupt {
    /// A flag that is not raised.
    pub fn new() -> Self {
        Self::default()
    }

    /// Asks every solver that holds this flag to return its best result.
    pub fn raise(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Whether [`raise`](Self::raise) was called.
    pub fn is_raised(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// When a solver must give up its proof and return what it has.
#[derive(Clone, Debug, Default)]
pub struct Limits {
    deadline: Option<Instant>,
    memory: Option<usize>,
    interrupt: Interrupt,
    /// In a quick run, the work that may pass without a gain.
    patience: Option<f64>,
    /// Until a [`Watch`] takes it over; that raises `is_near_enough`.
    tolerance: Option<f64>,
    is_near_enough: Interrupt,
}

impl Limits {
    /// No limit on time or memory.
    pub fn none() -> Self {
        Self::default()
    }

    /// Ends `time` from now, unless an earlier deadline is already set.
    #[must_use]
    pub fn with_time(mut self, time: Duration) -> Self {
        let deadline = Instant::now().checked_add(time);
        self.deadline = [self.deadline, deadline].into_iter().flatten().min();
        self
    }

    /// The same limits for a step that may take this `share` of the time that is left.
    #[must_use]
    pub fn time_share(&self, share: f64) -> Self {
        self.shortened(|left| left.mul_f64(if share > 0.0 { share.min(1.0) } else { 0.0 }))
    }

    /// The same limits, but ending so much earlier.
    #[must_use]
    pub fn time_reserve(&self, reserve: Duration) -> Self {
        self.shortened(|left| left.saturating_sub(reserve))
    }

    fn shortened(&self, time: impl FnOnce(Duration) -> Duration) -> Self {
        self.time_left().map(time).into_iter().fold(self.clone(), Self::with_time)
    }

    /// Keeps the solver's tables within `bytes`.
    #[must_use]
    pub fn with_memory(mut self, bytes: usize) -> Self {
        self.memory = Some(bytes);
        self
    }

    /// Ends when `interrupt` is raised.
    #[must_use]
    pub fn with_interrupt(mut self, interrupt: Interrupt) -> Self {
        self.interrupt = interrupt;
        self
    }

    /// The time that is left, if there is a deadline.
    pub fn time_left(&self) -> Option<Duration> {
        self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()))
    }

    /// The bytes that may be used; `usize::MAX` without a limit.
    pub fn memory(&self) -> usize {
        self.memory.unwrap_or(usize::MAX)
    }

    /// The reason to stop now, if there is one. Solvers account for memory themselves.
    pub fn reached(&self) -> Option<Stop> {
        if self.interrupt.is_raised() {
            Some(Stop::Interrupted)
        } else if self.is_near_enough.is_raised() {
            Some(Stop::Tolerance)
        } else if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            Some(Stop::Time)
        } else {
            None
        }
    }

    /// [`reached`](Self::reached), for use with `?`.
    pub fn check(&self) -> Result<(), Stop> {
        self.reached().map_or(Ok(()), Err)
    }
}

/// A solver's state after one step.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// The step, in a word or two.
    pub phase: &'static str,
    /// The value of the best solution so far.
    pub score: Option<f64>,
    /// A valid bound on the optimum; infinite while there is none.
    pub bound: f64,
    /// Figures of this step for a log, as free text.
    pub detail: String,
}

impl Progress {
    /// A report without detail.
    pub fn new(phase: &'static str, score: Option<f64>, bound: f64) -> Self {
        Self { phase, score, bound, detail: String::new() }
    }

    /// The same for a whole of which this is a part: `score` and `bound` are what the rest adds.
    #[must_use]
    pub fn plus(&self, score: f64, bound: f64) -> Self {
        Self { score: self.score.map(|own| own + score), bound: self.bound + bound, ..self.clone() }
    }

    /// Adds text for a log.
    #[must_use]
    pub fn with_detail(mut self, detail: String) -> Self {
        self.detail = detail;
        self
    }
}

/// Receives [`Progress`]. Any `Fn(&Progress)` is one, and `()` is the one that ignores it.
pub trait Observer: Sync {
    /// Called after each step, from any thread.
    fn observe(&self, progress: &Progress);
}

impl<F: Fn(&Progress) + Sync> Observer for F {
    fn observe(&self, progress: &Progress) {
        self(progress);
    }
}

impl Observer for () {
    fn observe(&self, _: &Progress) {}
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_step_gets_its_part_of_the_time() {
        let hour = Duration::from_secs(3600);
        let limits = Limits::none().with_time(4 * hour).with_memory(7);
        for part in [limits.time_share(0.25), limits.time_reserve(3 * hour)] {
            assert!((hour / 2..=hour).contains(&part.time_left().unwrap()) && part.memory() == 7);
        }
        assert_eq!(limits.time_reserve(5 * hour).reached(), Some(Stop::Time));
        assert_eq!(Limits::none().time_share(0.0).time_left(), None);
    }
}
