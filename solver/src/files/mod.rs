//! Programs as files: CPLEX LP format in and out, and free MPS out.
//!
//! ```
//! use polytrace_solver::files;
//!
//! let program = files::read_lp("maximize 2x + 3y subject to x + y <= 1.5 binary x y end")?;
//! assert_eq!(files::read_lp(&files::write_lp(&program))?.variables(), program.variables());
//! # Ok::<(), polytrace_solver::Error>(())
//! ```

mod read;
mod tokens;
mod write;

pub use read::read_lp;
pub use write::{write_lp, write_mps};
