//! The crate `minilp` as a backend.

use std::cell::Cell;
use std::sync::{Once, mpsc};
use std::time::Duration;

use minilp::{ComparisonOp, OptimizationDirection, Problem, Solution};
use polytrace_anytime::{Limits, Stop};

use super::{Lp, LpStatus};
use crate::{Column, Row};

/// `minilp` factorises again for each added row, so more than this many are faster from scratch.
const MOST_INCREMENTAL_ROWS: usize = 32;

#[derive(Default)]
pub(super) struct Minilp {
    columns: Vec<Column>,
    rows: Vec<Row>,
    /// The last solution and the number of rows that it covers, while nothing else has changed.
    solved: Option<(Solution, usize)>,
    values: Vec<f64>,
    is_infeasible: bool,
}

thread_local! {
    static IS_CONTAINED: Cell<bool> = const { Cell::new(false) };
}

/// Runs `work` on a thread of its own, because `minilp` can neither be interrupted nor be kept
/// from panicking on a singular basis. At a limit the thread is left to finish unobserved.
fn contained<T: Send + 'static>(
    limits: &Limits,
    work: impl FnOnce() -> T + Send + 'static,
) -> Result<T, Stop> {
    static QUIET_HOOK: Once = Once::new();
    QUIET_HOOK.call_once(|| {
        let earlier = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            if !IS_CONTAINED.get() {
                earlier(panic);
            }
        }));
    });
    let (sender, receiver) = mpsc::channel();
    let spawned = std::thread::Builder::new().spawn(move || {
        IS_CONTAINED.set(true);
        _ = sender.send(work());
    });
    spawned.map_err(|_| Stop::Memory)?;
    loop {
        match receiver.recv_timeout(Duration::from_millis(20)) {
            Ok(result) => return Ok(result),
            Err(mpsc::RecvTimeoutError::Timeout) => limits.check()?,
            Err(mpsc::RecvTimeoutError::Disconnected) => return Err(Stop::Precision),
        }
    }
}

type Constraint = (Vec<(minilp::Variable, f64)>, ComparisonOp, f64);

/// A column as the sum of these parts, each with a sign. `minilp` mishandles free variables.
type Parts = Vec<(minilp::Variable, f64)>;

fn add_split(problem: &mut Problem, objective: f64, lower: f64, upper: f64) -> Parts {
    if lower.is_finite() {
        vec![(problem.add_var(objective, (lower, upper)), 1.0)]
    } else if upper.is_finite() {
        vec![(problem.add_var(-objective, (-upper, f64::INFINITY)), -1.0)]
    } else {
        [1.0, -1.0]
            .map(|sign| (problem.add_var(sign * objective, (0.0, f64::INFINITY)), sign))
            .to_vec()
    }
}

fn constraints(rows: &[Row], parts: &[Parts]) -> Vec<Constraint> {
    let mut constraints = Vec::new();
    for row in rows {
        let terms = row.terms.iter().flat_map(|&(column, coefficient)| {
            parts[column].iter().map(move |&(part, sign)| (part, sign * coefficient))
        });
        let sides = if row.lower == row.upper {
            vec![(ComparisonOp::Eq, row.upper)]
        } else {
            vec![(ComparisonOp::Ge, row.lower), (ComparisonOp::Le, row.upper)]
        };
        constraints.extend(
            sides
                .into_iter()
                .filter(|side| side.1.is_finite())
                .map(|(sense, bound)| (terms.clone().collect(), sense, bound)),
        );
    }
    constraints
}

fn value_of(solution: &Solution, parts: &Parts) -> f64 {
    parts.iter().map(|&(part, sign)| sign * solution[part]).sum()
}

impl Lp for Minilp {
    fn add_columns(&mut self, columns: &[Column]) {
        for column in columns {
            column
                .entries
                .iter()
                .for_each(|&(row, entry)| self.rows[row].terms.push((self.columns.len(), entry)));
            self.columns.push(Column { entries: Vec::new(), ..*column });
        }
        self.solved = None;
    }

    fn add_rows(&mut self, rows: &[Row]) {
        self.rows.extend_from_slice(rows);
    }

    fn remove_rows(&mut self, is_removed: &[bool]) {
        let mut marks = is_removed.iter();
        self.rows.retain(|_| marks.next() != Some(&true));
        self.solved = None;
    }

    fn set_bounds(&mut self, column: usize, lower: f64, upper: f64) {
        (self.columns[column].lower, self.columns[column].upper) = (lower, upper);
        self.solved = None;
    }

    fn solve(&mut self, _: Option<f64>, limits: &Limits) -> LpStatus {
        let mut problem = Problem::new(OptimizationDirection::Maximize);
        let parts: Vec<Parts> = self
            .columns
            .iter()
            .map(|column| add_split(&mut problem, column.objective, column.lower, column.upper))
            .collect();
        let warm = self
            .solved
            .take()
            .filter(|(_, covered)| self.rows.len() - covered <= MOST_INCREMENTAL_ROWS);
        let warm = warm.and_then(|(solution, covered)| {
            let added = constraints(&self.rows[covered..], &parts);
            // It can add only inequalities to a solved problem.
            let is_addable = |(terms, sense, _): &Constraint| {
                !terms.is_empty() && !matches!(sense, ComparisonOp::Eq)
            };
            added.iter().all(is_addable).then_some((solution, added))
        });
        let add_all = |(solution, added): (Solution, Vec<Constraint>)| {
            added.into_iter().try_fold(solution, |solution, (terms, sense, bound)| {
                solution.add_constraint(terms, sense, bound)
            })
        };
        let result = match warm.map(|warm| contained(limits, move || add_all(warm))) {
            None | Some(Err(Stop::Precision)) => {
                constraints(&self.rows, &parts)
                    .into_iter()
                    .for_each(|(terms, sense, bound)| problem.add_constraint(terms, sense, bound));
                contained(limits, move || problem.solve())
            }
            Some(result) => result,
        };
        self.is_infeasible = matches!(result, Ok(Err(minilp::Error::Infeasible)));
        match result {
            Ok(Ok(solution)) if solution.objective().is_finite() => {
                self.values = parts.iter().map(|parts| value_of(&solution, parts)).collect();
                self.solved = Some((solution, self.rows.len()));
                LpStatus::Optimal
            }
            Ok(Err(minilp::Error::Infeasible)) => LpStatus::Infeasible,
            Ok(_) => LpStatus::Unbounded,
            Err(stop) => LpStatus::Stopped(stop),
        }
    }

    fn objective(&self) -> f64 {
        self.columns.iter().zip(&self.values).map(|(column, value)| column.objective * value).sum()
    }

    fn values(&self) -> &[f64] {
        &self.values
    }

    /// Solves the dual LP: each finite bound has a multiplier, and each column is an equation.
    /// For an infeasible LP the objective is dropped and the rows' multipliers are capped.
    fn duals(&mut self, limits: &Limits) -> Option<Vec<f64>> {
        let mut dual = Problem::new(OptimizationDirection::Minimize);
        let (cap, weight) = if self.is_infeasible { (1.0, 0.0) } else { (f64::INFINITY, 1.0) };
        let mut multipliers = |lower: f64, upper: f64, cap: f64| -> Parts {
            let sides =
                [(upper, 1.0), (lower, -1.0)].into_iter().filter(|(bound, _)| bound.is_finite());
            sides.map(|(bound, sign)| (dual.add_var(sign * bound, (0.0, cap)), sign)).collect()
        };
        let row_parts: Vec<Parts> =
            self.rows.iter().map(|row| multipliers(row.lower, row.upper, cap)).collect();
        let mut equations: Vec<Parts> = self
            .columns
            .iter()
            .map(|column| multipliers(column.lower, column.upper, f64::INFINITY))
            .collect();
        for (row, parts) in self.rows.iter().zip(&row_parts) {
            for &(column, coefficient) in &row.terms {
                equations[column]
                    .extend(parts.iter().map(|&(part, sign)| (part, sign * coefficient)));
            }
        }
        for (terms, column) in equations.into_iter().zip(&self.columns) {
            dual.add_constraint(terms, ComparisonOp::Eq, weight * column.objective);
        }
        let solution = contained(limits, move || dual.solve()).ok()?.ok()?;
        Some(row_parts.iter().map(|parts| value_of(&solution, parts)).collect())
    }

    fn reduced_costs(&mut self, limits: &Limits) -> Option<Vec<f64>> {
        let mut costs: Vec<f64> = self.columns.iter().map(|column| column.objective).collect();
        for (dual, row) in self.duals(limits)?.into_iter().zip(&self.rows) {
            row.terms.iter().for_each(|&(column, coefficient)| costs[column] -= dual * coefficient);
        }
        Some(costs)
    }

    fn has_cheap_duals(&self) -> bool {
        false
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_a_failed_solve() {
        assert_eq!(
            contained(&Limits::none(), || -> u8 { panic!("singular") }),
            Err(Stop::Precision)
        );
        assert_eq!(contained(&Limits::none(), || 7), Ok(7));
    }
}
