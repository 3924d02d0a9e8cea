//! What the engine asks of a backend.

use polytrace_anytime::{Limits, Stop};

use crate::{Column, Row};

/// How a solve ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum LpStatus {
    /// Values and duals are optimal within tolerances.
    Optimal,
    /// No point satisfies the rows and bounds. The duals are a ray that shows it.
    Infeasible,
    /// The objective has no bound.
    Unbounded,
    /// The duals show that the optimum is below the cutoff.
    Cutoff,
    /// A limit was reached, or the backend failed ([`Stop::Precision`]).
    Stopped(Stop),
}

/// An LP backend. Nothing that it reports is trusted: bounds are recomputed from its duals.
pub trait Lp: Send {
    /// Appends columns.
    fn add_columns(&mut self, columns: &[Column]);

    /// Appends rows.
    fn add_rows(&mut self, rows: &[Row]);

    /// Removes the rows that are marked; the others keep their order.
    fn remove_rows(&mut self, is_removed: &[bool]);

    /// Changes the bounds of a column.
    fn set_bounds(&mut self, column: usize, lower: f64, upper: f64);

    /// Solves the LP. It may end early once the optimum is known to be below `cutoff`.
    fn solve(&mut self, cutoff: Option<f64>, limits: &Limits) -> LpStatus;

    /// The objective at the end of the last solve.
    fn objective(&self) -> f64;

    /// The value of each column at the end of the last solve.
    fn values(&self) -> &[f64];

    /// For each row, what one more unit of its bound would add to the objective.
    fn duals(&mut self, limits: &Limits) -> Option<Vec<f64>>;

    /// For each column, its objective less the duals times its entries.
    fn reduced_costs(&mut self, limits: &Limits) -> Option<Vec<f64>>;

    /// Whether [`duals`](Self::duals) costs much less than a solve.
    fn has_cheap_duals(&self) -> bool {
        true
    }

    /// Estimates the optimum under other bounds on one column, in few steps, and leaves the LP as
    /// it was. `None` if the backend cannot do that cheaply.
    fn probe(&mut self, _column: usize, _lower: f64, _upper: f64, _steps: usize) -> Option<f64> {
        None
    }

    /// The pivots so far, if the backend counts them.
    fn iterations(&self) -> usize {
        0
    }
}
