//! The best sum-of-pairs alignment of a family under any gap cost: the *gapped trace* problem.
//!
//! ```
//! use polytrace_alignment::{GapExpression, Matrix, Scoring, formats};
//! use polytrace_anytime::Limits;
//! use polytrace_gapped_trace::Aligner;
//!
//! let sequences = formats::read_sequences(">a\nHEAGAWGHEE\n>b\nHEAWGHEE\n>c\nHEAGAWHEE\n")?;
//! let gap: GapExpression = "8+2l+2sqrt(l)".parse()?;
//! let family = Scoring::new(Matrix::named("BLOSUM62")?, gap).bind(&sequences)?;
//! let solution = Aligner::new(&family).solve(&Limits::none())?;
//! assert!(solution.is_optimal());
//! assert_eq!(solution.alignment.row(2), "HEAGAW-HEE");
//! # Ok::<(), polytrace_alignment::Error>(())
//! ```

mod adding;
mod aligner;
mod classes;
mod heuristic;
mod lagrange;
mod model;

pub use adding::add_to_alignment;
pub use aligner::{Aligner, Method, Solution};
pub use lagrange::{RelaxAndCut, Relaxed};
pub use model::{GappedTrace, Meaning};
pub use polytrace_lattice::Reduction;
