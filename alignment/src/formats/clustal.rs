//! Clustal, under the header of any program.

use super::blocks::{self, Blocks};
use super::record::{Record, check_equal_widths, is_comment, split_name};
use crate::text::numbered_lines;
use crate::{Alignment, Error};

const BLOCK_WIDTH: usize = 60;

pub(super) fn is_header(line: &str) -> bool {
    const SIGNS: [&str; 9] = [
        "clustal",
        "alignment",
        "muscle",
        "probcons",
        "msaprobs",
        "kalign",
        "mafft",
        "coffee",
        "biopython",
    ];
    let line = line.to_lowercase();
    SIGNS.iter().any(|sign| line.contains(sign))
}

pub(super) fn read(text: &str, header_line: usize) -> Result<Vec<Record>, Error> {
    let mut blocks = Blocks::default();
    for (number, line) in numbered_lines(text).skip(header_line) {
        let is_conservation = line.chars().all(|c| c.is_whitespace() || "*:.".contains(c));
        if !is_conservation && !is_comment(line) {
            let (name, piece) = split_name(line);
            blocks.add(name, piece, number)?;
        }
    }
    let records = blocks.finish();
    check_equal_widths(&records)?;
    Ok(records)
}

pub(super) fn write(alignment: &Alignment, names: &[String]) -> String {
    let rows = blocks::rows(alignment);
    let pad = blocks::name_column_width(names, 16);
    let mut text = String::from("CLUSTAL multiple sequence alignment by polytrace\n\n");
    for span in blocks::spans(alignment.width(), BLOCK_WIDTH) {
        text.push('\n');
        for (name, row) in names.iter().zip(&rows) {
            text += &format!("{}{}\n", blocks::padded(name, pad), &row[span.clone()]);
        }
        text += &" ".repeat(pad);
        for column in span {
            let first = rows[0].as_bytes()[column];
            let is_conserved =
                rows.iter().all(|row| row.as_bytes()[column].eq_ignore_ascii_case(&first));
            text.push(if is_conserved { '*' } else { ' ' });
        }
        text.push('\n');
    }
    text
}
