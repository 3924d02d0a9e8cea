use crate::{Interrupt, Limits, Observer, Progress};

/// Ends one run when it is shown a score and a bound within the tolerance.
#[derive(Debug)]
pub struct Watch {
    limits: Limits,
    tolerance: Option<f64>,
}

impl Limits {
    /// Ends once the bound is within this share of the score, such as 0.01. That is no proof.
    #[must_use]
    pub fn with_tolerance(mut self, share: f64) -> Self {
        self.tolerance = Some(share);
        self
    }

    /// For a solver whose scores are the ones that the caller means. Inner solvers get the watch's
    /// limits, so that their own scores are not held against the tolerance.
    pub fn watch(&self) -> Watch {
        let mut limits = self.clone();
        let tolerance = limits.tolerance.take();
        if tolerance.is_some() {
            limits.is_near_enough = Interrupt::new();
        }
        Watch { limits, tolerance }
    }
}

impl Watch {
    /// The limits that it ends.
    pub fn limits(&self) -> &Limits {
        &self.limits
    }

    /// A closed gap is left to the solver, which is about to claim a proof.
    pub fn see(&self, score: f64, bound: f64) {
        let gap = (bound - score).abs();
        if self
            .tolerance
            .is_some_and(|share| gap > 0.0 && gap.is_finite() && gap <= share * score.abs())
        {
            self.limits.is_near_enough.raise();
        }
    }

    /// An observer that shows each report to the watch, and passes it on.
    pub fn before<'a>(&'a self, observer: &'a dyn Observer) -> impl Observer + 'a {
        move |progress: &Progress| {
            progress.score.into_iter().for_each(|score| self.see(score, progress.bound));
            observer.observe(progress);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Stop;

    #[test]
    fn a_watch_ends_its_own_run_alone() {
        let limits = Limits::none().with_tolerance(0.1);
        let watch = limits.watch();
        watch.limits().watch().see(100.0, 101.0);
        watch.see(-100.0, -80.0);
        assert_eq!(watch.limits().reached(), None);
        watch.see(-100.0, -95.0);
        assert_eq!(watch.limits().watch().limits().reached(), Some(Stop::Tolerance));
        assert_eq!(limits.reached(), None);
    }
}
