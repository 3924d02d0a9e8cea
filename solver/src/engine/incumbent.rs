//! The best solution of a component, and what it rules out.

use polytrace_separation::{Cuts, Point, TOLERANCE};

use super::part::common_step;
use super::search::{Node, Search};

/// Without a step, a solution must be better by this share of the objective's terms to count.
const RELATIVE_GAP: f64 = 1e-9;

pub(super) struct Incumbent {
    best: Option<(f64, Vec<f64>)>,
    step: Option<f64>,
    /// What rounding may have done to the best value.
    noise: f64,
    tolerance: f64,
}

impl Incumbent {
    pub(super) fn new(objective: &[f64], is_integer: &[bool], given_step: Option<f64>) -> Self {
        let is_discrete =
            objective.iter().zip(is_integer).all(|(&cost, &is_integer)| is_integer || cost == 0.0);
        let step = given_step
            .filter(|step| *step > 0.0)
            .or_else(|| common_step(objective.iter().copied()).filter(|_| is_discrete));
        Self { best: None, step, noise: 0.0, tolerance: 0.0 }
    }

    pub(super) fn value(&self) -> Option<f64> {
        self.best.as_ref().map(|best| best.0)
    }

    pub(super) fn into_solution(self) -> Option<Vec<f64>> {
        self.best.map(|best| best.1)
    }

    /// A node whose bound is below this holds nothing better.
    pub(super) fn cutoff(&self) -> Option<f64> {
        let least_gain =
            self.step.map(|step| step * (1.0 - 1e-5) - self.noise).filter(|&gain| gain > 0.0);
        Some(self.value()? + least_gain.unwrap_or(self.tolerance))
    }

    pub(super) fn rules_out(&self, bound: f64) -> bool {
        bound <= self.cutoff().unwrap_or(f64::NEG_INFINITY)
    }

    /// The bound on all solutions, given one on those that are still open.
    pub(super) fn reported_bound(&self, open: f64) -> f64 {
        match (self.value(), self.step) {
            (Some(value), _) if self.rules_out(open) => value,
            (_, Some(step)) if open.is_finite() => {
                step * ((open + self.noise) / step + 1e-5).floor()
            }
            _ => open,
        }
    }

    fn would_gain(&self, solution: &[f64], objective: &[f64]) -> bool {
        let value: f64 = objective.iter().zip(solution).map(|(cost, value)| cost * value).sum();
        self.value().is_none_or(|best| value > best + self.noise)
    }

    /// Takes a feasible solution.
    pub(super) fn offer(&mut self, solution: Vec<f64>, objective: &[f64]) {
        let terms = || objective.iter().zip(&solution).map(|(cost, value)| cost * value);
        let size: f64 = terms().map(f64::abs).sum();
        self.noise = f64::EPSILON * size * terms().filter(|&term| term != 0.0).count() as f64;
        let smallest_cost =
            objective.iter().map(|cost| cost.abs()).filter(|&cost| cost > 0.0).reduce(f64::min);
        self.tolerance = RELATIVE_GAP * (size + smallest_cost.unwrap_or(1.0));
        self.best = Some((terms().sum(), solution));
    }
}

impl Search<'_> {
    pub(super) fn is_integral(&self, values: &[f64]) -> bool {
        values
            .iter()
            .zip(&self.is_integer)
            .all(|(value, &is_integer)| !is_integer || (value - value.round()).abs() <= TOLERANCE)
    }

    pub(super) fn rounded(&self, values: &[f64]) -> Vec<f64> {
        values
            .iter()
            .zip(&self.is_integer)
            .map(|(&value, &is_integer)| if is_integer { value.round() + 0.0 } else { value })
            .collect()
    }

    /// Writes this component's `values` into the whole model's.
    pub(super) fn publish(&self, values: &[f64], point: &mut [f64]) {
        self.part
            .variables
            .iter()
            .zip(values)
            .for_each(|(&variable, &value)| point[variable] = value);
    }

    fn is_feasible(&self, solution: &[f64], point: &mut [f64]) -> bool {
        let variables =
            self.part.variables.iter().map(|&variable| &self.shared.program.variables()[variable]);
        let fits = variables.zip(solution).all(|(variable, value)| {
            (variable.lower..=variable.upper).contains(value)
                && (!variable.is_integer || value.fract() == 0.0)
        });
        if !fits
            || (self.pricer.is_none()
                && !self.rows[..self.part.rows.len()].iter().all(|row| row.holds_at(solution)))
        {
            return false;
        }
        self.publish(solution, point);
        let point = Point::new(point).with_active(&self.part.variables);
        self.shared.engine.oracles.iter().filter(|oracle| oracle.is_required()).all(|oracle| {
            let mut cuts = Cuts::new(point).with_stop(&|| true);
            oracle.separate(&point, &mut cuts);
            cuts.into_vec().is_empty()
        })
    }

    /// Takes `solution` if it is feasible and the best so far.
    pub(super) fn offer(&mut self, solution: Vec<f64>, point: &mut [f64]) {
        if self.incumbent.would_gain(&solution, &self.objective)
            && self.is_feasible(&solution, point)
        {
            self.incumbent.offer(solution, &self.objective);
            self.fix_by_root_certificate();
        }
    }

    /// Tries the model's heuristic, and plain rounding, often at first and less often deep in a long search.
    pub(super) fn try_heuristic(&mut self, node: &Node, values: &[f64], point: &mut [f64]) {
        let round = node.history.len();
        let is_due = if node.depth == 0 {
            round <= 4 || round.is_multiple_of(4)
        } else {
            round == 1 && (self.statistics.nodes < 64 || self.statistics.nodes.is_multiple_of(8))
        };
        if !is_due {
            return;
        }
        self.publish(values, point);
        let solution = match self
            .shared
            .engine
            .model
            .round(&Point::new(point).with_active(&self.part.variables))
        {
            Some(proposal) => {
                let mut solution = vec![0.0; values.len()];
                for (variable, value) in proposal {
                    if let Some(local) = self.shared.partition.local(self.part, variable) {
                        solution[local] = value;
                    }
                }
                solution
            }
            None if self.pricer.is_some() => return,
            None => self.rounded(values),
        };
        self.offer(solution, point);
    }
}
