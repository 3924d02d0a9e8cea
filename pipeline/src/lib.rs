//! The way from an input to a proof, written once. A model supplies a [`Recipe`]: a start, a
//! reduction, a formulation and a decoding. [`solve`] keeps the limits, reports the progress, hands
//! the model and the caller's oracles to the engine, and gathers the statistics.
//!
//! ```text
//! start ─► reduce ─► formulate ─► branch and cut ─► decode
//!   └────────┴──────────┬──────────────┴──────────────┘
//!                    Bracket
//! ```
//!
//! The crates of the four models are its examples; `polytrace-gmt` has the shortest.

mod lookups;
mod options;
mod run;

pub use lookups::EdgeLookups;
pub use options::Options;
#[doc(hidden)]
pub use polytrace_anytime::Observer;
#[doc(hidden)]
pub use polytrace_separation::Oracle;
#[doc(hidden)]
pub use polytrace_solver::Settings;
pub use run::{Decoded, Halt, Recipe, Run, Solved, check_optional, solve, solve_apart};
