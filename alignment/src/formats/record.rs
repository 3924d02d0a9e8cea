//! A row as it stands in a file.

use crate::error::{Error, quoted};
use crate::sequence::{Sequence, is_gap};

/// The most records in one file.
pub const MAX_RECORDS: usize = 10_000;

#[derive(Clone, PartialEq)]
pub(super) struct Record {
    pub name: String,
    pub description: String,
    pub line: usize,
    /// Letters, `*` and `-`.
    pub row: Vec<u8>,
}

impl Record {
    /// Adds an empty record to `records`, within the limit on their number.
    pub(super) fn start<'a>(
        records: &'a mut Vec<Self>,
        name: &str,
        line: usize,
    ) -> Result<&'a mut Self, Error> {
        if records.len() == MAX_RECORDS {
            return Err(Error::at(
                line,
                format!("there are more than {MAX_RECORDS} records, which is the limit"),
            ));
        }
        let index = records.len();
        records.push(Self {
            name: name.to_owned(),
            description: String::new(),
            line,
            row: Vec::new(),
        });
        Ok(&mut records[index])
    }

    /// Appends the residues and gaps of `text`. Digits and white space are layout.
    pub(super) fn extend(&mut self, text: &str, line: usize) -> Result<(), Error> {
        for c in text.chars().filter(|c| !c.is_whitespace() && !c.is_ascii_digit()) {
            match u8::try_from(c) {
                Ok(byte) if byte.is_ascii_alphabetic() || byte == b'*' => self.row.push(byte),
                Ok(byte) if is_gap(byte) => self.row.push(b'-'),
                _ => {
                    let (c, name) = (c.escape_debug(), quoted(&self.name));
                    return Err(Error::at(
                        line,
                        format!("'{c}' in {name} is neither a residue nor a gap"),
                    ));
                }
            }
        }
        Ok(())
    }

    /// The row up to its last residue that is no stop mark.
    fn body(&self) -> &[u8] {
        let last = self.row.iter().rposition(u8::is_ascii_alphabetic);
        &self.row[..last.map_or(0, |last| last + 1)]
    }

    pub(super) fn sequence(&self) -> Result<Sequence, Error> {
        let residues: Vec<u8> = self.body().iter().copied().filter(|&byte| byte != b'-').collect();
        if residues.is_empty() {
            return Err(Error::at(
                self.line,
                format!("the record {} is empty: it has no residues", quoted(&self.name)),
            ));
        }
        let sequence = Sequence::new(&self.name, residues)
            .map_err(|error| Error::at(self.line, error.cause()))?;
        Ok(sequence.with_description(&self.description).read_at(self.line))
    }

    pub(super) fn columns(&self) -> Vec<u32> {
        (0..)
            .zip(self.body())
            .filter(|&(_, &byte)| byte != b'-')
            .map(|(column, _)| column)
            .collect()
    }

    /// A final `*` may or may not have been given a column.
    fn fits_width(&self, width: usize) -> bool {
        self.row.len() == width || (self.row.len() == width + 1 && self.row.ends_with(b"*"))
    }
}

pub(super) fn check_equal_widths(records: &[Record]) -> Result<(), Error> {
    let Some(shortest) = records.iter().min_by_key(|record| record.row.len()) else {
        return Ok(());
    };
    let Some(longer) = records.iter().find(|record| !record.fits_width(shortest.row.len())) else {
        return Ok(());
    };
    let (earlier, later) =
        if longer.line < shortest.line { (longer, shortest) } else { (shortest, longer) };
    Err(Error::at(
        later.line,
        format!(
            "{} has {} columns but {} has {}; the rows of an alignment must be equally long",
            quoted(&later.name),
            later.row.len(),
            quoted(&earlier.name),
            earlier.row.len()
        ),
    ))
}

/// The first word of a line and the rest, both trimmed.
pub(super) fn split_name(line: &str) -> (&str, &str) {
    let line = line.trim();
    line.split_once(char::is_whitespace)
        .map_or((line, ""), |(name, rest)| (name, rest.trim_start()))
}

pub(super) fn is_comment(line: &str) -> bool {
    line.trim_start().starts_with(['#', ';', '!'])
}
