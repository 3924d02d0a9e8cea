//! The code of `docs/tutorial.md`. It uses only what any crate outside the workspace can.
//!
//! ```
//! use polytrace_kit::prelude::*;
//! use polytrace_tutorial::{Spokes, graph};
//!
//! let instance = graph()?;
//! let model = MaximumTrace::new(&instance);
//! assert!(cuts_at(&Spokes(&model), &model.start().unwrap()).is_empty());
//! # Ok::<(), Error>(())
//! ```

mod spokes;

use polytrace_kit::gmt::Instance;
use polytrace_kit::gmt::generate::Comparison;
use polytrace_kit::prelude::*;
pub use spokes::Spokes;

/// The edges of near-optimal pairwise alignments of three fibronectin domains.
pub fn graph() -> Result<Instance, Error> {
    let sequences = formats::read_sequences(include_str!("../domains.fasta"))?;
    let family = Scoring::default_for(Alphabet::Protein).bind(&sequences)?;
    Ok(Comparison::NearOptimal(5.0).instance_within(&family, &Limits::none(), &())?.0)
}

/// Switches off the built-in classes that hold the one which the tutorial finds.
pub fn earlier_classes() -> Settings {
    Settings::default().without_oracle("triad").without_oracle("odd-ring")
}

/// Solves the graph without and with the new class.
pub fn experiment() -> Result<Experiment, Box<dyn std::error::Error>> {
    let instance = graph()?;
    let model = MaximumTrace::new(&instance);
    let mut experiment = Experiment::new().with_settings(earlier_classes());
    experiment.add("domains", &model, Spokes(&model), &Limits::none())?;
    Ok(experiment)
}
