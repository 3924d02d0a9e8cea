//! Reading files and standard input.

use std::fs::File;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::{Context, Result};
use polytrace_alignment::{Alignment, Error, GapExpression, Scoring, Sequence, formats, text};
use polytrace_smt::{Rna, RnaScoring};

use crate::usage::usage_error;

pub(crate) fn is_standard_stream(path: &Path) -> bool {
    path == Path::new("-")
}

pub(crate) fn name(path: &Path) -> String {
    if is_standard_stream(path) { "standard input".to_owned() } else { path.display().to_string() }
}

/// Names the file in an error about its content.
pub(crate) fn blame<T>(path: &Path, result: Result<T, Error>) -> Result<T> {
    Ok(result.map_err(|error| error.in_file(name(path)))?)
}

pub(crate) fn text(path: &Path) -> Result<String> {
    static STANDARD_INPUT_IS_READ: AtomicBool = AtomicBool::new(false);
    if !is_standard_stream(path) {
        return blame(path, text::read(File::open(path).with_context(|| name(path))?));
    }
    if STANDARD_INPUT_IS_READ.swap(true, Ordering::Relaxed) {
        return Err(usage_error("only one input can be '-'"));
    }
    blame(path, text::read(std::io::stdin().lock()))
}

/// Whether the text is meant as JSON, even if something stands before it.
pub(crate) fn is_instance(text: &str) -> bool {
    text.lines().any(|line| line.trim_start().starts_with('{'))
        || text.trim_start().starts_with('[')
}

pub(crate) fn sequences(path: &Path) -> Result<Vec<Sequence>> {
    blame(path, formats::read_sequences(&text(path)?))
}

pub(crate) fn alignment(path: &Path) -> Result<Alignment> {
    blame(path, formats::read_alignment(&text(path)?))
}

pub(crate) fn rnas(path: &Path, text: &str, scoring: &RnaScoring) -> Result<Vec<Rna>> {
    let name = path
        .file_stem()
        .filter(|_| !is_standard_stream(path))
        .map_or("input".into(), |stem| stem.to_string_lossy().replace(char::is_whitespace, "_"));
    let found = blame(path, polytrace_smt::formats::read(text, &name))?;
    // Letters are checked here, where their file is known.
    let sequences: Vec<_> = found.iter().map(|rna| rna.sequence().clone()).collect();
    blame(
        path,
        Scoring::new(scoring.matrix().clone(), "0".parse::<GapExpression>()?).bind(&sequences),
    )?;
    Ok(found)
}
