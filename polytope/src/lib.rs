//! Linear inequalities over numbered variables.
//!
//! ```
//! use polytrace_polytope::Inequality;
//!
//! let clique = Inequality::at_most(1, [0, 2, 3]);
//! assert_eq!(clique.violation(&[0.5, 1.0, 0.5, 0.5]), 0.5);
//! ```

mod inequality;

pub use inequality::Inequality;
