//! 0/1 polytopes in exact arithmetic: dimension, equations, facets, and the [`verdict`] on an
//! inequality. It knows nothing of alignment or of solvers.
//!
//! ```
//! use polytrace_polytope::{Inequality, Polytope, Verdict, verdict};
//!
//! let points = vec![vec![false, false], vec![true, false], vec![false, true]];
//! let triangle = Polytope::new(vec!["a".into(), "b".into()], points)?;
//! assert_eq!(triangle.dimension(), 2);
//! let clique = Inequality::parse("a + b <= 1", triangle.names())?;
//! assert!(matches!(verdict(&triangle, &clique)?, Verdict::Facet { .. }));
//! # Ok::<(), polytrace_polytope::Error>(())
//! ```

mod adjacency;
mod double_description;
mod error;
mod face;
pub mod files;
mod form;
mod hull;
mod inequality;
mod parse;
mod polytope;

pub use error::Error;
pub use face::{Optimizer, Verdict, lift, verdict};
pub use inequality::Inequality;
pub use polytope::{MOST_POINTS, Polytope};
