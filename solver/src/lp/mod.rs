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

mod interface;
mod mini;
mod simplex;

use std::fmt;

pub use interface::{Lp, LpStatus};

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
