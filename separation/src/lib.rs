//! Finding violated inequalities: the [`Oracle`] trait, a [`Pool`] of cuts, and the [`graph`]
//! routines that alignment models share. An oracle needs no solver to be run or tested.
//!
//! ```
//! use polytrace_separation::{Cuts, Inequality, Oracle, Point, cuts_at};
//!
//! /// Of three variables that conflict pairwise, one at most is 1.
//! struct Triangle;
//!
//! impl Oracle for Triangle {
//!     fn name(&self) -> &str {
//!         "triangle"
//!     }
//!
//!     fn separate(&self, _: &Point, cuts: &mut Cuts) {
//!         cuts.push(Inequality::at_most(1, [0, 1, 2]));
//!     }
//! }
//!
//! assert_eq!(cuts_at(&Triangle, &[0.5, 0.5, 0.5]).len(), 1);
//! assert_eq!(cuts_at(&Triangle, &[1.0, 0.0, 0.0]).len(), 0);
//! ```

pub mod graph;
mod halves;
mod oracle;
mod pool;

pub use halves::halved_sums;
pub use oracle::{Cuts, Oracle, Point, TOLERANCE, cuts_at, cuts_near};
pub use polytrace_polytope::Inequality;
pub use pool::{CutId, Pool};
