//! From any basis to a verdict.

use fastrand::Rng;
use polytrace_anytime::{Limits, Stop};

use super::iterate::Step;
use super::{DUAL_TOLERANCE, NONBASIC, Simplex};
use crate::lp::LpStatus;

/// Random changes to the costs break the ties on which the method would cycle. Each attempt ends
/// with the true costs; where that shows a fault, the next one perturbs less.
const PERTURBATIONS: [f64; 8] = [1e-6, 1e-8, 1e-9, 1e-10, 1e-11, 1e-11, 1e-11, 1e-11];
/// Pivots without progress after which the costs are perturbed again, and more.
const STALL_LENGTH: usize = 500;

impl Simplex {
    /// `cutoff` is on the objective that is minimised.
    pub(super) fn run_phases(&mut self, mut cutoff: f64, limits: &Limits) -> LpStatus {
        self.duals.clear();
        if self.lower.iter().zip(&self.upper).any(|(lower, upper)| lower > upper) {
            return LpStatus::Infeasible;
        }
        if !self.is_factorised {
            self.factorise();
        }
        self.restore_costs();
        for (attempt, size) in (1..).zip(PERTURBATIONS) {
            if !self.place_nonbasics().0 {
                match self.find_dual_feasible_basis(size, limits) {
                    Ok(true) => {}
                    Ok(false) => return self.infeasible_or_unbounded(limits),
                    Err(stop) => return LpStatus::Stopped(stop),
                }
            }
            let status = self.optimise(size, cutoff, limits);
            if status == LpStatus::Infeasible {
                return status;
            }
            self.restore_costs();
            match status {
                // Costs near the tolerance can flip for ever. The point is feasible and all but optimal.
                LpStatus::Optimal if attempt == PERTURBATIONS.len() => return status,
                LpStatus::Optimal if self.place_nonbasics() == (true, false) => return status,
                LpStatus::Optimal => {}
                LpStatus::Cutoff if self.true_bound() > cutoff => return status,
                LpStatus::Cutoff => cutoff = f64::INFINITY,
                _ => return status,
            }
        }
        LpStatus::Stopped(Stop::Precision)
    }

    fn restore_costs(&mut self) {
        self.state.costs = (0..self.lower.len()).map(|variable| self.true_cost(variable)).collect();
        self.compute_duals();
    }

    /// The bound that the present reduced costs give, whatever their signs.
    fn true_bound(&self) -> f64 {
        let least = |(variable, &reduced): (usize, &f64)| match if reduced > 0.0 {
            self.lower[variable]
        } else {
            self.upper[variable]
        } {
            bound if bound.is_infinite() && reduced.abs() <= DUAL_TOLERANCE => 0.0,
            bound => reduced * bound,
        };
        self.state.reduced.iter().enumerate().map(least).sum()
    }

    /// Moves the costs of nonbasic variables away from a tie.
    fn perturb(&mut self, size: f64) {
        let mut rng = Rng::with_seed(self.iterations as u64);
        let state = &mut self.state;
        for variable in
            (0..self.lower.len()).filter(|&variable| state.position[variable] == NONBASIC)
        {
            let direction = f64::from(state.values[variable] == self.lower[variable])
                - f64::from(state.values[variable] == self.upper[variable]);
            let change = direction * size * (1.0 + rng.f64());
            state.costs[variable] += change;
            state.reduced[variable] += change;
            state.objective += change * state.values[variable];
        }
    }

    /// Factorises again, and shifts the cost of any variable whose reduced cost has drifted to the wrong sign.
    fn refresh(&mut self) {
        self.factorise();
        self.compute_duals();
        let state = &mut self.state;
        for variable in
            (0..self.lower.len()).filter(|&variable| state.position[variable] == NONBASIC)
        {
            let (value, reduced) = (state.values[variable], state.reduced[variable]);
            if (reduced < 0.0 && value < self.upper[variable])
                || (reduced > 0.0 && value > self.lower[variable])
            {
                state.costs[variable] -= reduced;
                state.reduced[variable] = 0.0;
            }
        }
        self.place_nonbasics();
        self.compute_values();
    }

    /// Pivots from a dual feasible basis until there is a verdict under the working costs.
    fn optimise(&mut self, mut perturbation: f64, cutoff: f64, limits: &Limits) -> LpStatus {
        self.perturb(perturbation);
        self.compute_values();
        // The perturbation alone must not trigger the cutoff.
        let cutoff = cutoff
            + 2.0 * perturbation * self.state.values.iter().map(|value| value.abs()).sum::<f64>();
        let (mut is_checked, mut stalled, mut best) = (true, 0, self.state.objective);
        for step in 0..1000 * (self.lower.len() + 10) {
            if let Some(stop) = (step % 32 == 31).then(|| limits.reached()).flatten() {
                return LpStatus::Stopped(stop);
            }
            match self.iterate() {
                Step::Feasible if is_checked => return LpStatus::Optimal,
                Step::Feasible => {
                    self.compute_values();
                    is_checked = true;
                }
                Step::Infeasible if self.factor.updates() == 0 => return LpStatus::Infeasible,
                Step::Inaccurate if self.factor.updates() == 0 => break,
                Step::Infeasible | Step::Inaccurate => self.refresh(),
                Step::Pivoted if self.state.objective > cutoff => return LpStatus::Cutoff,
                Step::Pivoted => {
                    is_checked = false;
                    stalled = if self.state.objective > best { 0 } else { stalled + 1 };
                    best = best.max(self.state.objective);
                    if stalled == STALL_LENGTH {
                        perturbation = (10.0 * perturbation).clamp(1e-8, 1e-4);
                        self.perturb(perturbation);
                        (stalled, best) = (0, self.state.objective);
                    }
                    if self.factor.is_worn() {
                        self.refresh();
                    }
                }
            }
        }
        LpStatus::Stopped(Stop::Precision)
    }

    /// Minimises the reduced costs that have no bound to rest on, by solving the LP with every
    /// finite bound at 0 and every infinite one at ±1. Returns whether none is left.
    fn find_dual_feasible_basis(
        &mut self,
        perturbation: f64,
        limits: &Limits,
    ) -> Result<bool, Stop> {
        let unit = |bounds: &[f64]| {
            bounds
                .iter()
                .map(|&bound| if bound.is_finite() { 0.0 } else { bound.signum() })
                .collect()
        };
        let (unit_lower, unit_upper) = (unit(&self.lower), unit(&self.upper));
        let bounds = (
            std::mem::replace(&mut self.lower, unit_lower),
            std::mem::replace(&mut self.upper, unit_upper),
        );
        self.place_nonbasics();
        let mut result = Err(Stop::Precision);
        for size in PERTURBATIONS.into_iter().filter(|&size| size <= perturbation) {
            let status = self.optimise(size, f64::INFINITY, limits);
            self.restore_costs();
            result = match status {
                LpStatus::Optimal if self.place_nonbasics().1 => continue,
                LpStatus::Optimal => Ok(()),
                LpStatus::Stopped(stop) => Err(stop),
                _ => Err(Stop::Precision),
            };
            break;
        }
        (self.lower, self.upper) = bounds;
        result.map(|()| self.place_nonbasics().0)
    }

    /// With no dual solution, the LP is unbounded if it has any point at all.
    fn infeasible_or_unbounded(&mut self, limits: &Limits) -> LpStatus {
        self.state.costs.fill(0.0);
        self.state.reduced.fill(0.0);
        match self.optimise(PERTURBATIONS[0], f64::INFINITY, limits) {
            LpStatus::Optimal => LpStatus::Unbounded,
            other => other,
        }
    }

    /// A few pivots from an optimal basis under other bounds on a basic column, all taken back afterwards.
    pub(super) fn estimate_with_bounds(
        &mut self,
        column: usize,
        lower: f64,
        upper: f64,
        steps: usize,
    ) -> Option<f64> {
        if !self.is_factorised || self.state.position[column] == NONBASIC {
            return None;
        }
        let (state, duals, (updates, pivots)) =
            (self.state.clone(), self.duals.clone(), self.factor.checkpoint());
        let bounds = (
            std::mem::replace(&mut self.lower[column], lower),
            std::mem::replace(&mut self.upper[column], upper),
        );
        self.perturb(PERTURBATIONS[0]);
        self.rank();
        let before = self.state.objective;
        let last = (0..steps).map(|_| self.iterate()).find(|step| !matches!(step, Step::Pivoted));
        let loss = if matches!(last, Some(Step::Infeasible)) {
            f64::INFINITY
        } else {
            (self.state.objective - before) / self.cost_scale
        };
        (self.lower[column], self.upper[column]) = bounds;
        (self.state, self.duals) = (state, duals);
        self.factor.undo_to(updates, &pivots);
        Some(crate::lp::Lp::objective(self) - loss)
    }
}
