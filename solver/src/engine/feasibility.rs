//! Whether a point is a solution.

use polytrace_bounds::Sum;
use polytrace_separation::{Cuts, Point};

use super::context::Scope;
use super::exact::{Checker, USUAL_WORK};
use crate::Row;

/// A solution that cannot be made exact is still taken if each row holds within this share of its terms.
const NEARLY: f64 = 1e-9;

/// The solution with its fractions mended, and whether it is exact; `None` if it breaks the rows.
pub(super) fn checked(scope: Scope, solution: Vec<f64>, rows: &[Row]) -> Option<(Vec<f64>, bool)> {
    let variables = Vec::from_iter(scope.variables());
    let fits = variables.iter().zip(&solution).all(|(own, &value)| own.admits(value));
    if !fits || !rows.iter().all(|row| row.holds_at(&solution)) {
        return None;
    }
    if rows.is_empty() || solution.iter().all(|value| value.fract() == 0.0) {
        return Some((solution, true));
    }
    let holds_nearly = |row: &Row| {
        let mut sum = Sum::default();
        row.terms.iter().for_each(|&(at, coefficient)| sum.add(coefficient * solution[at]));
        (row.lower - sum.value()).max(sum.value() - row.upper) <= NEARLY * sum.size()
    };
    let mut checker = Checker { work_left: USUAL_WORK, limits: scope.context.limits };
    match checker.solution(rows, &variables, &solution) {
        Ok(Some(mended)) => Some((mended, true)),
        Ok(None) if !rows.iter().all(holds_nearly) => None,
        _ => Some((solution, false)),
    }
}

pub(super) fn passes_oracles(scope: Scope, solution: &[f64], point: &mut [f64]) -> bool {
    scope.publish(solution, point);
    let point = Point::new(point).with_active(&scope.part.variables);
    scope.context.oracles.iter().filter(|oracle| oracle.is_required()).all(|oracle| {
        let mut cuts = Cuts::new(point).with_stop(&|| true);
        oracle.separate(&point, &mut cuts);
        cuts.into_vec().is_empty()
    })
}
