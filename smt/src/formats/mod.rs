//! RNA files. The format of an input is told from its content.

mod brackets;
mod dot_bracket;
mod dot_plot;
mod helices;
mod record;
mod stockholm;
mod tables;

pub use dot_bracket::write_dot_bracket;
pub use helices::write_helices;
use polytrace_alignment::{Error, formats};
use record::Line;
pub use stockholm::write_stockholm;

use crate::{Annotation, Rna};

/// Reads dot-bracket, CT, BPSEQ, Stockholm with WUSS structures, an RNAfold dot plot, or any
/// sequence format, whose structures are then unknown. Records without a name are called `name`.
pub fn read(text: &str, name: &str) -> Result<Vec<Rna>, Error> {
    let lines: Vec<Line> =
        (1..).zip(text.lines().map(str::trim)).filter(|(_, line)| !line.is_empty()).collect();
    let starts_with = |start: &str| {
        lines.first().is_some_and(|(_, line)| line.to_ascii_uppercase().starts_with(start))
    };
    let rnas = if starts_with("%!") {
        vec![dot_plot::read(&lines, name)?]
    } else if lines.iter().any(|(_, line)| line.to_ascii_uppercase().starts_with("# STOCKHOLM")) {
        stockholm::read(text, &lines)?
    } else if tables::is_table(&lines) {
        tables::read(&lines, name)?
    } else if dot_bracket::has_structure(&lines) {
        dot_bracket::read(&lines, name)?
    } else {
        formats::read_sequences(text)?
            .into_iter()
            .map(|sequence| Rna::new(sequence, Annotation::Unknown))
            .collect::<Result<_, _>>()?
    };
    if rnas.len() > formats::MAX_RECORDS {
        return Err(Error::new(format!(
            "there are more than {} records, which is the limit",
            formats::MAX_RECORDS
        )));
    }
    Ok(rnas)
}
