//! Dot-bracket files, as people and RNAfold write them: an optional header, a sequence, and a
//! structure that an energy may follow. Further structures of a record are passed over.

use polytrace_alignment::Error;

use super::brackets::{self, VIENNA};
use super::record::{Line, is_gap, rna_at, without_gaps};
use crate::{Annotation, Rna, StructuralAlignment};

fn first_word(line: &str) -> &str {
    line.split_whitespace().next().unwrap_or("")
}

fn is_comment(line: &str) -> bool {
    line.starts_with(['#', ';', '!'])
}

/// A line of an aligned FASTA file may be all gaps, so a structure must hold a bracket, or a dot and no letter.
fn is_structure(line: &str) -> bool {
    let word = first_word(line).as_bytes();
    let symbols = word.iter().filter(|&&symbol| brackets::is_symbol(symbol)).count();
    let has_bracket = word.iter().any(|symbol| VIENNA.contains(symbol));
    !line.starts_with('>')
        && !is_comment(line)
        && if has_bracket {
            2 * symbols >= word.len()
        } else {
            symbols == word.len() && word.contains(&b'.')
        }
}

pub(super) fn has_structure(lines: &[Line]) -> bool {
    let is_fasta_like = lines.iter().any(|(_, line)| line.starts_with('>'))
        || lines.get(1).is_some_and(|(_, line)| is_structure(line));
    is_fasta_like && lines.iter().any(|(_, line)| is_structure(line))
}

#[derive(Default)]
struct Record {
    line: usize,
    header: String,
    row: String,
    structure: String,
    /// Each line of the structure, and the length before it.
    pieces: Vec<(usize, usize)>,
}

impl Record {
    fn awaits_structure(&self) -> bool {
        !self.structure.is_empty() && self.structure.len() < self.row.len()
    }

    fn finish(self) -> Result<Rna, Error> {
        let residues: String = self.row.chars().filter(|&letter| !is_gap(letter)).collect();
        let Some(&(first_line, _)) = self.pieces.first() else {
            return rna_at(self.line, &self.header, &residues, Annotation::Unknown);
        };
        let (symbols, letters) = (self.structure.chars().count(), self.row.len());
        if symbols != letters {
            let cause = format!(
                "the structure has {symbols} symbols but the sequence has {letters} letters; they part at position {}",
                symbols.min(letters) + 1
            );
            return Err(Error::at(first_line, cause));
        }
        let line_of = |position: usize| {
            self.pieces
                .iter()
                .rfind(|piece| piece.1 <= position)
                .map_or(first_line, |piece| piece.0)
        };
        let pairs = brackets::parse(&self.structure)
            .map_err(|(position, cause)| Error::at(line_of(position), cause))?;
        rna_at(
            self.line,
            &self.header,
            &residues,
            Annotation::Known(without_gaps(&self.row, &pairs)),
        )
    }
}

pub(super) fn read(lines: &[Line], name: &str) -> Result<Vec<Rna>, Error> {
    let mut records: Vec<Record> = Vec::new();
    for &(number, line) in lines.iter().filter(|(_, line)| !is_comment(line)) {
        let word = first_word(line);
        let has_symbols_only = word.bytes().all(brackets::is_symbol);
        let is_letters = line
            .chars()
            .all(|c| c.is_ascii_alphanumeric() || c.is_whitespace() || is_gap(c) || c == '*');
        match records.last_mut() {
            Some(record)
                if (record.structure.is_empty() && is_structure(line))
                    || (record.awaits_structure() && (has_symbols_only || is_structure(line))) =>
            {
                record.pieces.push((number, record.structure.len()));
                // An energy may follow without a space, as in `..((-1.50)`.
                let energy =
                    word.rfind('(').filter(|&at| word[at..].contains(|c: char| c.is_ascii_digit()));
                record.structure += &word[..energy.unwrap_or(word.len())];
            }
            _ if line.starts_with('>') => records.push(Record {
                line: number,
                header: line[1..].to_owned(),
                ..Record::default()
            }),
            Some(record) if !record.structure.is_empty() && (has_symbols_only || !is_letters) => {}
            _ if !is_letters => {
                return Err(Error::at(
                    number,
                    "this line is neither a header, a sequence nor a structure",
                ));
            }
            open => {
                let letters = line
                    .trim_end_matches('*')
                    .chars()
                    .filter(|c| !c.is_whitespace() && !c.is_ascii_digit());
                match open.filter(|record| record.structure.is_empty()) {
                    Some(record) => record.row.extend(letters),
                    None => {
                        let header = if records.is_empty() {
                            name.to_owned()
                        } else {
                            format!("{name}_{}", records.len() + 1)
                        };
                        records.push(Record {
                            line: number,
                            header,
                            row: letters.collect(),
                            ..Record::default()
                        });
                    }
                }
            }
        }
    }
    records.into_iter().map(Record::finish).collect()
}

/// Each row as a header, its aligned letters, and its structure with `-` at its gaps.
pub fn write_dot_bracket(result: &StructuralAlignment) -> String {
    let record = |(index, sequence): (usize, &polytrace_alignment::Sequence)| {
        let row = result.alignment.row(index);
        let structure = brackets::write(
            &result.in_columns(index, &result.structures[index]),
            row.len(),
            VIENNA,
        );
        let structure: String = structure
            .chars()
            .zip(row.chars())
            .map(|(symbol, letter)| if letter == '-' { '-' } else { symbol })
            .collect();
        format!(
            "{}\n{row}\n{structure}\n",
            format!(">{} {}", sequence.name(), sequence.description()).trim_end()
        )
    };
    result.alignment.sequences().iter().enumerate().map(record).collect()
}
