//! Linear programs that change a little between solves. All of them maximise.
//!
//! ```
//! use polytrace_anytime::Limits;
//! use polytrace_solver::lp::{Backend, LpStatus};
//! use polytrace_solver::{Column, Row};
//!
//! let mut lp = Backend::Simplex.create();
//! lp.add_columns(&[Column::new(3.0, 0.0, 1.0, []), Column::new(2.0, 0.0, 1.0, [])]);
//! lp.add_rows(&[Row::at_most([(0, 2.0), (1, 2.0)], 3.0)]);
//! assert_eq!(lp.solve(None, &Limits::none()), LpStatus::Optimal);
//! assert_eq!((lp.values(), lp.objective()), (&[1.0, 0.5][..], 4.0));
//! assert_eq!(lp.duals(&Limits::none()), Some(vec![1.0]));
//! ```

mod mini;
mod simplex;

use std::fmt;

use polytrace_anytime::{Limits, Stop};

use crate::{Column, Row};

/// The built-in backends.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Backend {
    /// A sparse bounded dual simplex that keeps its basis through every change.
    #[default]
    Simplex,
    /// The crate `minilp`. It starts afresh after most changes, and solves a second LP for duals.
    Minilp,
}

impl Backend {
    /// An empty LP.
    pub fn create(self) -> Box<dyn Lp> {
        match self {
            Self::Simplex => Box::new(simplex::Simplex::default()),
            Self::Minilp => Box::new(mini::Minilp::default()),
        }
    }
}

impl fmt::Display for Backend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Simplex => "simplex",
            Self::Minilp => "minilp",
        })
    }
}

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
