//! The minimum-weight common mutated sequence (Gupta 2008): the sequence that all inputs can be
//! edited into at the least total cost. The median string, the longest common subsequence and the
//! shortest common supersequence and superstring are special cases.
//!
//! ```
//! use polytrace_alignment::formats;
//! use polytrace_anytime::Limits;
//! use polytrace_mwcms::{Solver, Weights};
//!
//! let sequences = formats::read_sequences(">a\nGATTACA\n>b\nGATCACA\n>c\nGTTACA\n")?;
//! let median = Solver::new(&sequences, &Weights::new(1.0, 1.0, 1.0)?).solve(&Limits::none())?;
//! assert_eq!((median.sequence.residues(), median.cost), (&b"GATTACA"[..], 2.0));
//! assert!(median.is_optimal());
//! # Ok::<(), polytrace_alignment::Error>(())
//! ```

mod bit_parallel;
mod bound;
mod climb;
mod costs;
mod edits;
mod factor;
mod network;
mod problem;
mod result;
mod rounds;
mod rows;
mod search;
mod solver;
mod subsequence;
#[cfg(test)]
mod tests;

pub use costs::{Costs, Weights};
pub use edits::Edit;
pub use network::{Crossing, Network, NetworkOptions};
pub use solver::{Method, Solution, Solver};
