//! Graphs of single edges that are too large for an exact solver to start on: which pairs of
//! sequences to compare, a good trace, and a bound, all in about the time that reading the edges takes.
//!
//! ```
//! use polytrace_anytime::Limits;
//! use polytrace_sparse::{EdgeGraph, Table};
//!
//! let mut graph = EdgeGraph::new(vec![2, 2]);
//! graph.add([0, 1], Table::from_edges(2, vec![(0, 0, 2.0), (0, 1, 3.0), (1, 1, 2.0)]), 1.0);
//! let trace = graph.first_trace(None, &Limits::none(), &());
//! assert_eq!(graph.score(&trace), 4.0);
//! ```

mod chain;
mod graph;
mod plan;
mod progressive;
mod table;
mod tree;
mod workers;

pub use graph::EdgeGraph;
pub use plan::PairPlan;
pub use table::Table;
pub use workers::in_order;
