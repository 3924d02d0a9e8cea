//! Branch and cut for any [`Model`]: a [`Program`] of variables and rows, and oracles for the rows
//! that are too many to list. It knows nothing of alignment.
//!
//! ```
//! use polytrace_anytime::Limits;
//! use polytrace_solver::{BranchAndCut, Program, Row, Sense, Status, Variable};
//!
//! let mut program = Program::new(Sense::Maximize);
//! let [a, b, c] = [2.0, 3.0, 4.0].map(|weight| program.add_variable(Variable::binary(weight)));
//! for pair in [[a, b], [b, c], [a, c]] {
//!     program.add_row(Row::at_most(pair.map(|variable| (variable, 1.0)), 1.0));
//! }
//! let outcome = BranchAndCut::new(&program).solve(&Limits::none())?;
//! assert_eq!((outcome.status, outcome.value), (Status::Optimal, Some(4.0)));
//! # Ok::<(), polytrace_solver::Error>(())
//! ```

mod engine;
mod error;
pub mod files;
mod local;
pub mod lp;
mod model;
mod program;

pub use engine::{
    BranchAndCut, Branching, FoundCut, OpenNodes, OracleStatistics, Outcome, Root, Selection,
    Settings, Statistics, common_step,
};
pub use error::Error;
pub use local::LocalCuts;
pub use model::{Model, Priced, Pricer};
pub use polytrace_bounds::Status;
pub use program::{Column, Program, Row, Sense, Variable};
