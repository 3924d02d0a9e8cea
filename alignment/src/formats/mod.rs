//! Sequence and alignment files. The format of an input is told from its content.
//!
//! ```
//! use polytrace_alignment::formats::{self, Format};
//!
//! let alignment = formats::read_alignment("CLUSTAL W\n\na  AC-T\nb  ACGT\n")?;
//! assert_eq!(formats::write(&alignment, Format::Fasta), ">a\nAC-T\n>b\nACGT\n");
//! # Ok::<(), polytrace_alignment::Error>(())
//! ```

mod blocks;
mod clustal;
mod fasta;
mod instance;
mod msf;
mod phylip;
mod record;
mod stockholm;

pub use instance::InstanceFile;
pub use record::MAX_RECORDS;
use record::{Record, is_comment};

use crate::error::{Error, quoted};
use crate::text::numbered_lines;
use crate::{Alignment, Sequence};

/// A format that alignments are written in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Aligned FASTA.
    #[default]
    Fasta,
    /// Clustal.
    Clustal,
    /// Stockholm.
    Stockholm,
    /// Relaxed PHYLIP, with whole names. It is strict PHYLIP too if none has over nine characters.
    Phylip,
    /// PHYLIP with names cut to nine characters and kept distinct.
    PhylipStrict,
    /// GCG's multiple sequence format.
    Msf,
}

/// Reads FASTA, A2M, PIR, Clustal, MSF, Stockholm or PHYLIP, and drops any gaps.
///
/// A `*` that ends a sequence is a stop mark, not a residue. A record without residues is an error.
pub fn read_sequences(text: &str) -> Result<Vec<Sequence>, Error> {
    read_records(text)?.iter().map(Record::sequence).collect()
}

/// Reads an alignment in any format of [`read_sequences`]. Columns of gaps alone are dropped.
pub fn read_alignment(text: &str) -> Result<Alignment, Error> {
    let records = read_records(text)?;
    let sequences = records.iter().map(Record::sequence).collect::<Result<_, _>>()?;
    record::check_equal_widths(&records)?;
    Ok(Alignment::from_columns(sequences, records.iter().map(Record::columns).collect()))
}

/// An alignment as the text of a file, with the names that [`row_names`] gives.
pub fn write(alignment: &Alignment, format: Format) -> String {
    let names = row_names(alignment.sequences(), format);
    match format {
        Format::Fasta => fasta::write(alignment),
        Format::Clustal => clustal::write(alignment, &names),
        Format::Stockholm => stockholm::write(alignment, &names),
        Format::Phylip | Format::PhylipStrict => phylip::write(alignment, &names),
        Format::Msf => msf::write(alignment, &names),
    }
}

/// The names as a format writes them. FASTA keeps them all. The others tell rows apart by name,
/// so they number names that are empty or repeated, and mend those that would read as markup.
pub fn row_names(sequences: &[Sequence], format: Format) -> Vec<String> {
    match format {
        Format::Fasta => sequences.iter().map(|sequence| sequence.name().to_owned()).collect(),
        Format::PhylipStrict => blocks::distinct_names(sequences, phylip::STRICT_NAME_WIDTH - 1),
        _ => blocks::distinct_names(sequences, usize::MAX),
    }
}

fn read_records(text: &str) -> Result<Vec<Record>, Error> {
    let mut lines = numbered_lines(text)
        .map(|(number, line)| (number, line.trim()))
        .filter(|(_, line)| !line.is_empty());
    let first_content = lines.find(|(_, line)| stockholm::is_header(line) || !is_comment(line));
    let Some((number, first)) = first_content else {
        return Err(Error::new("there are no sequences"));
    };
    let records = if first.starts_with('>') {
        fasta::read(text)
    } else if stockholm::is_header(first) {
        stockholm::read(text)
    } else if phylip::is_header(first) {
        phylip::read(text)
    } else if lines.clone().any(|(_, line)| line.starts_with('>')) {
        fasta::read(text)
    } else if msf::has_header(text) {
        msf::read(text)
    } else if clustal::is_header(first) {
        clustal::read(text, number)
    } else {
        Err(Error::at(
            number,
            format!(
                "{} starts no FASTA, PIR, Clustal, MSF, Stockholm or PHYLIP file; a FASTA record starts with '>' and a name",
                quoted(first)
            ),
        ))
    }?;
    if records.is_empty() {
        return Err(Error::at(number, "no sequences follow this header"));
    }
    Ok(records)
}
