//! The classes of inequalities that are dualised.

use std::time::Instant;

use polytrace_alignment::Error;
use polytrace_anytime::Limits;
use polytrace_pipeline::check_optional;
use polytrace_separation::graph::lifted_mixed_cycle_corners;
use polytrace_separation::{Cuts, Inequality, Oracle, Point, TOLERANCE};
use polytrace_solver::{Model, OracleStatistics, Settings};

use super::relaxation::Relaxation;
use crate::GappedTrace;

/// Class 0 is the lifted mixed cycles, and the oracles follow.
pub(super) struct Classes<'a> {
    model: &'a GappedTrace,
    dualises_cycles: bool,
    oracles: Vec<Box<dyn Oracle + 'a>>,
    /// No valid cut removes this point.
    start: &'a [f64],
    pub statistics: Vec<OracleStatistics>,
}

impl<'a> Classes<'a> {
    /// The model's own classes and `further` ones, unless the settings switch them off.
    pub(super) fn new(
        model: &'a GappedTrace,
        further: Vec<Box<dyn Oracle + 'a>>,
        settings: &Settings,
        start: &'a [f64],
    ) -> Result<Self, Error> {
        further.iter().try_for_each(|oracle| check_optional(&**oracle))?;
        // Each pair's own alignment satisfies the cliques, and obstacles take the place of lifted cycles.
        let [_, cycles, transitivity] = GappedTrace::ORACLES;
        let own = model.oracles().into_iter().filter(|oracle| oracle.name() == transitivity);
        let oracles: Vec<_> =
            own.chain(further).filter(|oracle| settings.uses_oracle(oracle.name())).collect();
        let names = [cycles].into_iter().chain(oracles.iter().map(|oracle| oracle.name()));
        let statistics = names.map(OracleStatistics::named).collect();
        Ok(Self {
            model,
            dualises_cycles: settings.uses_oracle(cycles),
            oracles,
            start,
            statistics,
        })
    }

    fn account(&mut self, class: usize, started: Instant) {
        self.statistics[class].calls += 1;
        self.statistics[class].seconds += started.elapsed().as_secs_f64();
    }

    /// The lifted mixed cycles that `point` violates, over the obstacles of `relaxation`.
    pub(super) fn cycles(
        &mut self,
        point: &Point,
        relaxation: &mut Relaxation,
        limits: &Limits,
    ) -> Vec<Inequality> {
        let (started, mut found) = (Instant::now(), Vec::new());
        if self.dualises_cycles {
            let support: Vec<usize> = point.support().collect();
            lifted_mixed_cycle_corners(
                self.model.edges(),
                &point.with_active(&support),
                |corners| {
                    let obstacles = corners.iter().map(|&corner| relaxation.obstacle(corner));
                    found.push(Inequality::at_most(corners.len() - 1, obstacles));
                    limits.reached().is_some()
                },
            );
            relaxation.mark_obstacles();
            self.account(0, started);
        }
        found
    }

    /// The cuts of the oracles, each with its class. It is an error if one is malformed or removes the start.
    pub(super) fn cuts(
        &mut self,
        point: &Point,
        limits: &Limits,
    ) -> Result<Vec<(usize, Inequality)>, Error> {
        let (should_stop, mut found) = (|| limits.reached().is_some(), Vec::new());
        for class in 1..=self.oracles.len() {
            let (started, mut cuts) = (Instant::now(), Cuts::new(*point).with_stop(&should_stop));
            self.oracles[class - 1].separate(point, &mut cuts);
            for cut in cuts.into_vec() {
                if !cut.is_well_formed(point.len()) || cut.violation(self.start) > TOLERANCE {
                    let oracle = self.statistics[class].name.clone();
                    let cut = cut.display_with(|variable| self.model.program().name_of(variable));
                    return Err(Error::from_origin(polytrace_solver::Error::InvalidCut {
                        oracle,
                        cut,
                    }));
                }
                found.push((class, cut));
            }
            self.account(class, started);
        }
        Ok(found)
    }
}
