//! RNAfold's PostScript dot plots. Each `ubox` line holds the square root of a pair's probability.

use polytrace_alignment::Error;

use super::record::{Line, rna_at};
use crate::{Annotation, Rna};

/// The line where the PostScript string after `key` starts, and its content.
fn string_after(lines: &[Line], key: &str) -> Option<(usize, String)> {
    let start = lines.iter().position(|(_, line)| line.starts_with(key))?;
    let end = start + lines[start..].iter().position(|(_, line)| line.contains(')'))?;
    let joined: String =
        lines[start..=end].iter().map(|(_, line)| line.trim_end_matches('\\')).collect();
    Some((lines[start].0, joined.split_once('(')?.1.rsplit_once(')')?.0.to_owned()))
}

pub(super) fn read(lines: &[Line], name: &str) -> Result<Rna, Error> {
    let is_box =
        |line: &str| line.starts_with(|c: char| c.is_ascii_digit()) && line.ends_with("ubox");
    let has_boxes = lines.iter().any(|(_, line)| line.starts_with("/ubox") || is_box(line));
    let (line, residues) = string_after(lines, "/sequence")
        .filter(|_| has_boxes)
        .ok_or_else(|| Error::at(1, "this PostScript file is no RNAfold dot plot"))?;
    let mut pairs = Vec::new();
    for &(number, text) in lines.iter().filter(|(_, line)| is_box(line)) {
        let entry = || {
            let [i, j, root, _] = text.split_whitespace().collect::<Vec<_>>()[..] else {
                return None;
            };
            let (i, j, root) =
                (i.parse::<usize>().ok()?, j.parse::<usize>().ok()?, root.parse::<f64>().ok()?);
            (0 < i && i < j && j <= residues.len() && (0.0..1.001).contains(&root))
                .then(|| ([i - 1, j - 1], (root * root).min(1.0)))
        };
        pairs.push(entry().ok_or_else(|| {
            Error::at(
                number,
                format!(
                    "expected two positions from 1 to {} and a number from 0 to 1",
                    residues.len()
                ),
            )
        })?);
    }
    if !lines.iter().any(|(_, line)| line.starts_with("showpage") || line.starts_with("%%EOF")) {
        return Err(Error::at(lines.last().map_or(1, |line| line.0), "the dot plot is cut short"));
    }
    let title = string_after(lines, "/DPtitle")
        .map(|(_, title)| title)
        .filter(|title| !title.is_empty() && title != "dot.ps");
    rna_at(line, title.as_deref().unwrap_or(name), &residues, Annotation::Probabilities(pairs))
}
