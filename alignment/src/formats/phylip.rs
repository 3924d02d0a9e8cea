//! PHYLIP. A file does not say whether it is interleaved or how long its names are, so each
//! reading is tried against the counts in its header.

use super::blocks;
use super::record::{Record, is_comment, split_name};
use crate::Alignment;
use crate::error::{Error, quoted};
use crate::text::numbered_lines;

pub(super) const STRICT_NAME_WIDTH: usize = 10;

type SplitName = fn(&str) -> (&str, &str);
type Line<'a> = (usize, &'a str);

#[derive(Clone, Copy)]
struct Header {
    line: usize,
    rows: usize,
    columns: usize,
}

fn counts(line: &str) -> Option<(usize, usize)> {
    let mut words = line.split_whitespace();
    let counts = (words.next()?.parse().ok()?, words.next()?.parse().ok()?);
    words.all(|option| option.len() == 1).then_some(counts)
}

pub(super) fn is_header(line: &str) -> bool {
    counts(line).is_some()
}

fn split_strict_name(line: &str) -> (&str, &str) {
    let end = line.char_indices().nth(STRICT_NAME_WIDTH).map_or(line.len(), |(at, _)| at);
    (line[..end].trim(), &line[end..])
}

pub(super) fn read(text: &str) -> Result<Vec<Record>, Error> {
    let lines: Vec<Line> = numbered_lines(text)
        .filter(|(_, line)| !line.trim().is_empty() && !is_comment(line))
        .collect();
    let Some((&(line, first), body)) = lines.split_first() else {
        return Ok(Vec::new());
    };
    let Some((rows @ 1.., columns)) = counts(first) else {
        return Ok(Vec::new());
    };
    if let Some((second, _)) = body.iter().find(|(_, line)| is_header(line)) {
        return Err(Error::at(
            *second,
            "a second alignment starts here; give one alignment in a file",
        ));
    }
    let header = Header { line, rows, columns };
    read_either_layout(header, body, split_name)
        .or_else(|error| read_either_layout(header, body, split_strict_name).map_err(|_| error))
}

fn read_either_layout(
    header: Header,
    body: &[Line],
    split: SplitName,
) -> Result<Vec<Record>, Error> {
    match (read_interleaved(header, body, split), read_sequential(header, body, split)) {
        (Ok(interleaved), Ok(sequential)) if interleaved != sequential => Err(Error::at(
            header.line,
            "this PHYLIP file reads as both interleaved and sequential; put each row on one line",
        )),
        (Ok(records), _) | (_, Ok(records)) => Ok(records),
        // The second row's line is indented only in the sequential layout.
        (_, Err(error)) if body.get(1).is_some_and(|(_, line)| line.starts_with(' ')) => Err(error),
        (Err(error), _) => Err(error),
    }
}

fn start_row(
    records: &mut Vec<Record>,
    (number, line): Line,
    split: SplitName,
) -> Result<(), Error> {
    let (name, piece) = split(line);
    // Other formats end a name at its first space.
    Record::start(records, &name.replace(char::is_whitespace, "_"), number)?.extend(piece, number)
}

fn read_interleaved(header: Header, body: &[Line], split: SplitName) -> Result<Vec<Record>, Error> {
    let mut records = Vec::new();
    for (index, &(number, line)) in body.iter().enumerate() {
        if index < header.rows {
            start_row(&mut records, (number, line), split)?;
        } else {
            records[index % header.rows].extend(line, number)?;
        }
    }
    check_counts(header, records)
}

fn read_sequential(header: Header, body: &[Line], split: SplitName) -> Result<Vec<Record>, Error> {
    let mut records: Vec<Record> = Vec::new();
    for &(number, line) in body {
        match records.last_mut() {
            Some(open) if open.row.len() < header.columns => open.extend(line, number)?,
            _ => start_row(&mut records, (number, line), split)?,
        }
    }
    check_counts(header, records)
}

fn check_counts(header: Header, records: Vec<Record>) -> Result<Vec<Record>, Error> {
    if let Some(odd) = records.iter().find(|record| record.row.len() != header.columns) {
        let (name, found) = (quoted(&odd.name), odd.row.len());
        return Err(Error::at(
            odd.line,
            format!("{name} has {found} columns but the PHYLIP header says {}", header.columns),
        ));
    }
    if records.len() != header.rows {
        let (said, found) = (header.rows, records.len());
        return Err(Error::at(
            header.line,
            format!("the PHYLIP header says {said} rows but there are {found}"),
        ));
    }
    Ok(records)
}

pub(super) fn write(alignment: &Alignment, names: &[String]) -> String {
    let pad = blocks::name_column_width(names, STRICT_NAME_WIDTH);
    let mut text = format!(" {} {}\n", names.len(), alignment.width());
    for (name, row) in names.iter().zip(blocks::rows(alignment)) {
        text += &format!("{}{row}\n", blocks::padded(name, pad));
    }
    text
}
