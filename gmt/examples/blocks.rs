//! Aligns four globins by their local alignments, with unaligned letters in lower case.
//!
//! `cargo run --release --example blocks`

use polytrace_alignment::formats::{self, Format};
use polytrace_alignment::{Alignment, Alphabet, Error, Layout, Scoring};
use polytrace_anytime::Limits;
use polytrace_gmt::{Solver, generate};

fn main() -> Result<(), Error> {
    let sequences = formats::read_sequences(polytrace_fixtures::GLOBINS)?;
    let family = Scoring::default_for(Alphabet::Protein).bind(&sequences)?;
    let instance = generate::local_blocks(&family, 5, false, &Limits::none())?;
    let solution = Solver::new(&instance).solve(&Limits::none())?;
    print!(
        "{}",
        formats::write(
            &Alignment::laid_out(sequences, &solution.trace, Layout::Marked)?,
            Format::Clustal
        )
    );
    let chosen = instance.realised_by(&solution.trace).count();
    println!(
        "{chosen} of {} blocks, weight {}, proved: {}",
        instance.blocks().len(),
        solution.score,
        solution.is_optimal()
    );
    Ok(())
}
