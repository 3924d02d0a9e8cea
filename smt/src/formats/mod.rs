//! RNA files. The format of an input is told from its content.

mod brackets;
mod dot_bracket;
mod dot_plot;
mod helices;
mod stockholm;
mod tables;

pub use dot_bracket::write_dot_bracket;
pub use helices::write_helices;
use polytrace_alignment::{Error, Sequence, formats};
pub use stockholm::write_stockholm;

use crate::{Annotation, Rna};

type Line<'a> = (usize, &'a str);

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

/// An RNA whose faults are placed at `line`. `header` is a name and perhaps a description.
fn rna_at(line: usize, header: &str, residues: &str, annotation: Annotation) -> Result<Rna, Error> {
    let (name, description) =
        header.trim().split_once(char::is_whitespace).unwrap_or((header.trim(), ""));
    if residues.is_empty() {
        return Err(Error::at(
            line,
            format!("the record '{}' is empty: it has no residues", name.escape_debug()),
        ));
    }
    let sequence = Sequence::new(name, residues)
        .map(|sequence| sequence.with_description(description.trim()).read_at(line));
    sequence
        .and_then(|sequence| Rna::new(sequence, annotation))
        .map_err(|error| Error::at(line, error.cause()))
}

fn is_gap(letter: char) -> bool {
    "-.~".contains(letter)
}

/// Pairs of columns of a row that may have gaps, as pairs of its letters. Pairs with a gap are dropped.
fn without_gaps(row: &str, pairs: &[[usize; 2]]) -> Vec<[usize; 2]> {
    let mut letters = 0..;
    let positions: Vec<Option<usize>> =
        row.chars().map(|letter| if is_gap(letter) { None } else { letters.next() }).collect();
    pairs
        .iter()
        .filter_map(|&[i, j]| Some([(*positions.get(i)?)?, (*positions.get(j)?)?]))
        .collect()
}
