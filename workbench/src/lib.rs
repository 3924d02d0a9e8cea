//! The polytope bench: for any [`Model`](polytrace_solver::Model), its points, its facets by
//! class, verdicts through the engine, an [`Audit`] of an oracle, and an [`Experiment`] with one.
//!
//! ```
//! use polytrace_anytime::Limits;
//! use polytrace_gmt::{Instance, MaximumTrace};
//! use polytrace_workbench::Survey;
//!
//! let instance = Instance::complete(&[2, 3])?;
//! let survey = Survey::of(&MaximumTrace::new(&instance), &Limits::none())?;
//! assert_eq!((survey.polytope().dimension(), survey.facets().len()), (6, 9));
//! assert!(survey.unexplained().is_empty());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod audit;
mod by_engine;
mod discover;
mod draw;
mod enumerate;
mod experiment;
mod graph;
mod judge;
mod probe;
mod survey;

pub use audit::{Audit, Findings};
pub use by_engine::ByEngine;
pub use discover::{Discovery, Example, RootGain, Shape};
pub use draw::{draw, draw_point};
pub use enumerate::polytope_of;
pub use experiment::{Experiment, Run};
pub use graph::{Drawable, Graph, Mark};
pub use judge::optimizer_for;
pub use polytrace_polytope::{
    Error, Inequality, Optimizer, Polytope, Verdict, files, lift, verdict,
};
pub use survey::{Facet, Orbit, Survey};
