//! The LP of a component, and what can be proved from its solves.

use std::time::Instant;

use polytrace_separation::Inequality;
use rustc_hash::FxHashSet;

use super::context::Scope;
use super::exact::{Checker, RAY_WORK, USUAL_WORK, cone};
use super::node::Bounds;
use super::outcome::Statistics;
use super::safe_bound::{SafeBound, make_usable, safe_bound};
use crate::lp::{Lp, LpStatus};
use crate::{Column, Pricer, Row};

pub(super) struct Relaxation<'a> {
    scope: Scope<'a>,
    pub lp: Box<dyn Lp>,
    objective: Vec<f64>,
    /// As in the LP, but without generated columns. The program's come first, then the cuts.
    pub rows: Vec<Row>,
    pricer: Option<Box<dyn Pricer + 'a>>,
    generated: FxHashSet<Inequality>,
    checker: Checker<'a>,
    pub is_rigorous: bool,
    pub solves: usize,
    seconds: f64,
}

/// What the duals of one solve show.
pub(super) struct Evidence {
    pub bound: SafeBound,
    pub duals: Vec<f64>,
    /// If so, the LP's solution is stale.
    pub has_new_columns: bool,
}

fn load(lp: &mut dyn Lp, objective: &[f64], bounds: &[Bounds], rows: &[Row]) {
    let column = |(&cost, &(lower, upper)): (&f64, &Bounds)| Column::new(cost, lower, upper, []);
    lp.add_columns(&objective.iter().zip(bounds).map(column).collect::<Vec<_>>());
    lp.add_rows(rows);
}

impl<'a> Relaxation<'a> {
    pub(super) fn new(
        scope: Scope<'a>,
        rows: Vec<Row>,
        bounds: &[Bounds],
        pricer: Option<Box<dyn Pricer + 'a>>,
    ) -> Self {
        let (mut lp, objective) = (scope.context.new_lp(), Vec::from_iter(scope.objective()));
        load(&mut *lp, &objective, bounds, &rows);
        Self {
            scope,
            lp,
            objective,
            rows,
            pricer,
            generated: FxHashSet::default(),
            checker: Checker { work_left: USUAL_WORK, limits: scope.context.limits },
            is_rigorous: true,
            solves: 0,
            seconds: 0.0,
        }
    }

    pub(super) fn generates_columns(&self) -> bool {
        self.pricer.is_some()
    }

    /// The rows that a solution is checked against; none if they lack their generated columns.
    pub(super) fn checkable_rows(&self) -> &[Row] {
        &self.rows[..if self.generates_columns() { 0 } else { self.scope.part.rows.len() }]
    }

    pub(super) fn bytes(&self) -> usize {
        let terms: usize = self.rows.iter().map(|row| row.terms.len() + 8).sum();
        120 * terms + 300 * (self.objective.len() + self.generated.len())
    }

    pub(super) fn count_in(&self, statistics: &mut Statistics) {
        (statistics.rounds, statistics.lp_seconds) = (self.solves, self.seconds);
        statistics.pivots = self.lp.iterations();
        statistics.generated_columns = self.generated.len();
    }

    pub(super) fn solve(&mut self, cutoff: Option<f64>) -> LpStatus {
        let started = Instant::now();
        let status = self.lp.solve(cutoff, self.scope.context.limits);
        self.solves += 1;
        self.seconds += started.elapsed().as_secs_f64();
        status
    }

    /// Asks the pricer at these duals. Returns the most that generated columns gain, and whether any were added.
    fn generate_columns(&mut self, duals: &[f64]) -> (f64, bool) {
        let Some(pricer) = &mut self.pricer else { return (0.0, false) };
        let own_rows = self.scope.part.rows.len();
        let mut priced = pricer.price(&duals[..own_rows]);
        priced.columns.retain(|column| {
            let fits =
                column.entries.iter().all(|&(row, entry)| row < own_rows && entry.is_finite());
            fits && self
                .generated
                .insert(Inequality::new(column.entries.iter().copied(), column.upper))
        });
        if !priced.columns.is_empty() {
            self.lp.add_columns(&priced.columns);
        }
        let rounding = 1e-12 * duals[..own_rows].iter().map(|dual| dual.abs()).sum::<f64>();
        (
            if priced.most_gain.is_nan() { f64::INFINITY } else { priced.most_gain + rounding },
            !priced.columns.is_empty(),
        )
    }

    fn evidence(&mut self, weight: f64, bounds: &[Bounds]) -> Option<Evidence> {
        let duals = self.lp.duals(self.scope.context.limits);
        let mut duals = duals.filter(|duals| duals.len() == self.rows.len())?;
        make_usable(&mut duals, &self.rows);
        let (gain, has_new_columns) = self.generate_columns(&duals);
        let objective = self.objective.iter().map(|cost| weight * cost);
        let mut bound = safe_bound(objective, &self.rows, &duals, |variable| bounds[variable]);
        bound.value += gain;
        Some(Evidence { bound, duals, has_new_columns })
    }

    /// A bound on the objective within `bounds`, from the LP's duals.
    pub(super) fn bound(&mut self, bounds: &[Bounds]) -> Option<Evidence> {
        let mut evidence = self.evidence(1.0, bounds)?;
        if !evidence.bound.is_rigorous && evidence.bound.value.is_finite() {
            let may_check = !self.generates_columns() && self.checker.work_left > 0;
            let check = || self.checker.bound(&self.objective, &self.rows, bounds, &evidence.duals);
            match may_check.then(check) {
                Some(Ok(value)) => {
                    evidence.bound =
                        SafeBound { value, reduced_costs: Vec::new(), is_rigorous: true }
                }
                _ => self.is_rigorous = false,
            }
        }
        Some(evidence)
    }

    fn ray_checker(&self) -> Checker<'a> {
        Checker { work_left: RAY_WORK, ..self.checker }
    }

    /// After a solve that found no point: whether its ray proves that there is none within `bounds`,
    /// and whether it gave new columns.
    pub(super) fn is_infeasible(&mut self, bounds: &[Bounds]) -> (bool, bool) {
        let Some(Evidence { bound, duals, has_new_columns }) = self.evidence(0.0, bounds) else {
            return (false, false);
        };
        let holds_exactly = || {
            let nothing = vec![0.0; bounds.len()];
            let exact = self.ray_checker().bound(&nothing, &self.rows, bounds, &duals);
            exact.is_ok_and(|value| value < 0.0)
        };
        let holds = bound.is_rigorous || (!self.generates_columns() && holds_exactly());
        (bound.value < 0.0 && holds, has_new_columns)
    }

    /// Whether a checked ray raises the objective without end. An LP over the directions proposes it.
    pub(super) fn has_ray(&self, bounds: &[Bounds]) -> bool {
        let rows = &self.rows[..self.scope.part.rows.len()];
        let homogeneous = |row: &Row| {
            let (lower, upper) = cone(row.bounds());
            Row { lower, upper, ..row.clone() }
        };
        let unit = |&bounds: &Bounds| (cone(bounds).0.max(-1.0), cone(bounds).1.min(1.0));
        let (mut lp, directions) =
            (self.scope.context.new_lp(), Vec::from_iter(bounds.iter().map(unit)));
        load(&mut *lp, &self.objective, &directions, &Vec::from_iter(rows.iter().map(homogeneous)));
        lp.solve(None, self.scope.context.limits) == LpStatus::Optimal
            && lp.values().iter().all(|value| value.is_finite())
            && self.ray_checker().is_ray(&self.objective, rows, bounds, lp.values()) == Ok(true)
    }
}
