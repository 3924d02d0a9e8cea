//! The code of `docs/tutorial.md`. It uses only what any crate outside the workspace can.
//!
//! ```
//! use polytrace_kit::prelude::*;
//! use polytrace_tutorial::{OddHoles, five_blocks};
//!
//! let instance = five_blocks()?;
//! assert_eq!(cuts_at(&OddHoles(instance.blocks()), &[0.5; 5]).len(), 1);
//! # Ok::<(), Error>(())
//! ```

mod odd_holes;

pub use odd_holes::OddHoles;
use polytrace_kit::gmt::Instance;
use polytrace_kit::prelude::*;

/// Five blocks of two edges each. Each shares a letter of the first sequence with the next.
pub fn five_blocks() -> Result<Instance, Error> {
    Instance::from_json(include_str!("../five-blocks.json"))
}

/// Blocks of two edges near the main diagonal, far enough apart to conflict in two places.
pub fn random_blocks(seed: u64) -> Result<Instance, Error> {
    let mut rng = fastrand::Rng::with_seed(seed);
    let mut instance =
        Instance::new(vec![Sequence::new("a", [b'N'; 30])?, Sequence::new("b", [b'N'; 32])?]);
    for _ in 0..40 {
        let positions = [rng.usize(..14), rng.usize(16..30)];
        let edges = positions.map(|position| [position, position + rng.usize(..3)]);
        instance.add_block(rng.u8(10..20).into(), [0, 1], edges.to_vec())?;
    }
    Ok(instance)
}

/// Solves the five blocks and some random instances without and with the new class.
pub fn experiment() -> Result<Experiment, Box<dyn std::error::Error>> {
    let mut instances = vec![("five blocks".to_owned(), five_blocks()?)];
    for seed in 0..8 {
        instances.push((format!("random {seed}"), random_blocks(seed)?));
    }
    let mut experiment = Experiment::new();
    for (name, instance) in &instances {
        experiment.add(
            name,
            &MaximumTrace::new(instance),
            OddHoles(instance.blocks()),
            &Limits::none(),
        )?;
    }
    Ok(experiment)
}
