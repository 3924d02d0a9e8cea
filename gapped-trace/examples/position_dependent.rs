//! Aligns four globins with gaps that cost more inside the helices of the first one.
//!
//! `cargo run --release --example position_dependent`

use std::ops::Range;
use std::time::Duration;

use polytrace_alignment::formats::{self, Format};
use polytrace_alignment::{Error, Gap, Matrix, Scoring};
use polytrace_anytime::Limits;
use polytrace_gapped_trace::Aligner;

/// Roughly the helices A, B, E, G and H of the β chain of haemoglobin.
const HELICES: [Range<usize>; 5] = [4..18, 19..34, 57..76, 99..117, 123..143];

fn gap_cost(gap: Gap) -> f64 {
    let cuts_a_helix = gap.sequence == 0 && HELICES.iter().any(|helix| helix.contains(&gap.start));
    let opening = if cuts_a_helix { 14.0 } else { 6.0 };
    opening + 4.0 * gap.length as f64
}

fn main() -> Result<(), Error> {
    let sequences = formats::read_sequences(polytrace_fixtures::GLOBINS)?;
    let family = Scoring::new(Matrix::named("BLOSUM62")?, gap_cost).bind(&sequences)?;
    let solution =
        Aligner::new(&family).solve(&Limits::none().with_time(Duration::from_secs(30)))?;
    print!("{}", formats::write(&solution.alignment, Format::Clustal));
    println!(
        "score {}, bound {}, proved: {}",
        solution.score,
        solution.bound,
        solution.is_optimal()
    );
    Ok(())
}
