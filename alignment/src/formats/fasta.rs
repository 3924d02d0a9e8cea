//! FASTA, with A2M and PIR, which differ from it in their gaps and headers.

use super::record::{Record, is_comment, split_name};
use crate::error::{Error, quoted};
use crate::text::numbered_lines;
use crate::{Alignment, Sequence};

const LINE_WIDTH: usize = 60;
const PIR_TYPES: [&str; 9] = ["P1;", "F1;", "D1;", "DL;", "DC;", "RL;", "RC;", "N3;", "N1;"];

pub(super) fn read(text: &str) -> Result<Vec<Record>, Error> {
    let mut records = Vec::new();
    let mut lines = numbered_lines(text).map(|(number, line)| (number, line.trim())).peekable();
    while let Some((number, line)) = lines.next() {
        let Some(header) = line.strip_prefix('>') else {
            if !is_comment(line) {
                check_preamble(line, number)?;
            }
            continue;
        };
        let mut body = Vec::new();
        while let Some(line) = lines.next_if(|(_, line)| !line.starts_with('>')) {
            body.push(line);
        }
        match pir_name(header) {
            Some(name) => read_pir(Record::start(&mut records, name, number)?, &body)?,
            None => {
                let (name, description) = split_name(header);
                let record = Record::start(&mut records, name, number)?;
                record.description = description.to_owned();
                for &(number, line) in body.iter().filter(|(_, line)| !is_comment(line)) {
                    record.extend(line, number)?;
                }
            }
        }
    }
    Ok(records)
}

/// Prose above the first record is a title. Anything else there may be a sequence that lost its header.
fn check_preamble(line: &str, number: usize) -> Result<(), Error> {
    let is_prose = line.contains(' ')
        && line.contains(|c: char| c.is_uppercase())
        && line.contains(|c: char| c.is_lowercase());
    if line.is_empty() || is_prose {
        return Ok(());
    }
    Err(Error::at(number, format!("{} stands before the first '>' header", quoted(line))))
}

fn pir_name(header: &str) -> Option<&str> {
    let (kind, name) = header.split_at_checked(3)?;
    PIR_TYPES.iter().any(|known| known.eq_ignore_ascii_case(kind)).then(|| split_name(name).0)
}

/// A PIR record has one line of description, which may be blank, and ends in `*`.
fn read_pir(record: &mut Record, body: &[(usize, &str)]) -> Result<(), Error> {
    let mut lines = body.iter().copied();
    record.description = lines.next().map_or("", |(_, line)| line).to_owned();
    let is_annotation = |line: &str| line.as_bytes().get(1) == Some(&b';');
    for (number, line) in lines.filter(|(_, line)| !is_comment(line) && !is_annotation(line)) {
        record.extend(line, number)?;
    }
    if record.row.pop() != Some(b'*') {
        let name = quoted(&record.name);
        return Err(Error::at(
            record.line,
            format!("the PIR record {name} needs a description line, and a '*' at its end"),
        ));
    }
    Ok(())
}

pub(super) fn write(alignment: &Alignment) -> String {
    let mut text = String::new();
    for (index, sequence) in alignment.sequences().iter().enumerate() {
        write_record(&mut text, sequence, &alignment.row(index));
    }
    text
}

fn write_record(text: &mut String, sequence: &Sequence, row: &str) {
    let header = format!(">{} {}", sequence.name(), sequence.description());
    text.push_str(header.trim_end());
    text.push('\n');
    for start in (0..row.len()).step_by(LINE_WIDTH) {
        text.push_str(&row[start..row.len().min(start + LINE_WIDTH)]);
        text.push('\n');
    }
}
