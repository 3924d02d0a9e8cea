//! Pictures of a result, as SVG.

use polytrace_alignment::text::escape_markup;
use polytrace_alignment::{Alignment, Error};

use crate::{Instance, StructuralAlignment};

const MATCHED: &str = "#0b6bcb";
const UNMATCHED: &str = "#b0b6bf";
const REFERENCE: &str = "#e8710a";
const TEXT: &str = "font-family=\"monospace\" font-size=\"12\" fill=\"#222\"";

fn document(width: f64, height: f64, title: &str, body: &str) -> String {
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\">\n\
         <title>{title}</title>\n<rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n{body}</svg>\n"
    )
}

fn legend(entries: &[(&str, &str)]) -> String {
    let entry = |(index, (colour, label)): (usize, &(&str, &str))| {
        let x = 10 + 150 * index;
        format!(
            "<rect x=\"{x}\" y=\"9\" width=\"10\" height=\"10\" fill=\"{colour}\"/><text x=\"{}\" y=\"18\" {TEXT}>{label}</text>\n",
            x + 15
        )
    };
    entries.iter().enumerate().map(entry).collect()
}

/// The rows with their base pairs as arcs: below the last row, and above every other.
pub fn arcs(result: &StructuralAlignment) -> String {
    const STEP: f64 = 9.0;
    let alignment = &result.alignment;
    let names: Vec<String> = alignment
        .sequences()
        .iter()
        .map(|sequence| sequence.name().chars().take(30).collect())
        .collect();
    let left = 20.0 + 7.3 * names.iter().map(|name| name.chars().count()).max().unwrap_or(0) as f64;
    let x_of = |column: usize| left + STEP * (column as f64 + 0.5);
    let rise = |[i, j]: [usize; 2]| (9.0 * ((j - i) as f64).sqrt()).round();
    let (mut body, mut y) =
        (legend(&[(MATCHED, "matched pair"), (UNMATCHED, "unmatched pair")]), 30.0);
    for (row, name) in names.iter().enumerate() {
        let (pairs, matched) = (
            result.in_columns(row, &result.structures[row]),
            result.in_columns(row, &result.matched[row]),
        );
        let (room, is_below) = (
            pairs.iter().copied().map(rise).fold(0.0, f64::max) + 4.0,
            row > 0 && row + 1 == names.len(),
        );
        y += 14.0 + if is_below { 0.0 } else { room };
        let places: Vec<String> =
            (0..alignment.width()).map(|column| format!("{:.1}", x_of(column) - 3.6)).collect();
        body += &format!("<text x=\"10\" y=\"{y}\" {TEXT}>{}</text>\n", escape_markup(name));
        body += &format!(
            "<text x=\"{}\" y=\"{y}\" {TEXT}>{}</text>\n",
            places.join(" "),
            escape_markup(&alignment.row(row))
        );
        for pair in pairs {
            let (colour, [start, end]) = (
                if matched.binary_search(&pair).is_ok() { MATCHED } else { UNMATCHED },
                pair.map(x_of),
            );
            let (base, sweep) = if is_below { (y + 3.0, 0) } else { (y - 11.0, 1) };
            body += &format!(
                "<path d=\"M{start:.1} {base}A{:.1} {} 0 0 {sweep} {end:.1} {base}\" fill=\"none\" stroke=\"{colour}\"/>\n",
                (end - start) / 2.0,
                rise(pair)
            );
        }
        y += if is_below { room } else { 0.0 };
    }
    document(
        (x_of(alignment.width()) + 10.0).max(320.0).ceil(),
        y + 14.0,
        "Structural alignment",
        &body,
    )
}

/// For the first two sequences: the candidate edges, those of the result, and those of a reference.
/// It is an error if there are not two sequences, or the reference has other ones.
pub fn dot_plot(
    instance: &Instance,
    result: &Alignment,
    reference: Option<&Alignment>,
) -> Result<String, Error> {
    const MARGIN: f64 = 56.0;
    let ([first, second, ..], true) =
        (instance.sequences(), result.trace().fits(&instance.lengths()))
    else {
        return Err(Error::new("a dot plot needs an alignment of two sequences"));
    };
    let reference =
        reference.map(|reference| reference.reordered_like(instance.sequences())).transpose()?;
    let longest = first.len().max(second.len()).max(1);
    let scale = (800.0 / longest as f64).clamp(1.0, 12.0);
    let mut entries = vec![(UNMATCHED, "candidate"), (MATCHED, "result")];
    entries.extend(reference.is_some().then_some((REFERENCE, "reference")));
    let (width, height) = (scale * second.len() as f64, scale * first.len() as f64);
    let mut body = legend(&entries)
        + &format!("<g transform=\"translate({MARGIN} {}) scale({scale})\">\n", MARGIN + 16.0);

    let mut candidates: Vec<[usize; 2]> = instance
        .edges()
        .iter()
        .filter(|edge| edge.pair == [0, 1])
        .map(|edge| edge.positions)
        .collect();
    candidates.sort_unstable();
    let runs = candidates
        .chunk_by(|a, b| [a[0], a[1] + 1] == *b)
        .map(|run| format!("M{} {}h{}v1h-{2}z", run[0][1], run[0][0], run.len()));
    body += &format!(
        "<path d=\"{}\" fill=\"{UNMATCHED}\" opacity=\"0.55\"/>\n",
        runs.collect::<String>()
    );
    for (alignment, colour, size) in reference
        .iter()
        .map(|reference| (reference, REFERENCE, 1.5))
        .chain([(result, MATCHED, 0.8)])
    {
        let dots: String =
            alignment.trace().matches(0, 1).map(|(a, b)| format!("M{b}.5 {a}.5h0")).collect();
        body += &format!(
            "<path d=\"{dots}\" stroke=\"{colour}\" stroke-width=\"{}\" stroke-linecap=\"round\"/>\n",
            size * (3.0 / scale).max(1.0)
        );
    }
    body += &format!(
        "</g>\n<g transform=\"translate({MARGIN} {})\" {TEXT}>\n<rect width=\"{width}\" height=\"{height}\" fill=\"none\" stroke=\"#222\"/>\n",
        MARGIN + 16.0
    );
    body += &format!("<text y=\"-22\">{}</text>\n", escape_markup(second.name()));
    body += &format!(
        "<text transform=\"translate(-42) rotate(-90)\" text-anchor=\"end\">{}</text>\n",
        escape_markup(first.name())
    );
    let spacing = 10usize.pow(longest.ilog10())
        / if longest / 10usize.pow(longest.ilog10()) < 4 && longest >= 10 { 5 } else { 1 };
    for position in (spacing..=longest).step_by(spacing) {
        let at = scale * (position as f64 - 0.5);
        body.extend((position <= second.len()).then(|| {
            format!("<text x=\"{at:.1}\" y=\"-5\" text-anchor=\"middle\">{position}</text>\n")
        }));
        body.extend((position <= first.len()).then(|| {
            format!("<text x=\"-4\" y=\"{:.1}\" text-anchor=\"end\">{position}</text>\n", at + 4.0)
        }));
    }
    Ok(document(
        (width + MARGIN + 24.0).max(460.0).ceil(),
        (height + MARGIN + 32.0).ceil(),
        "Candidate edges",
        &(body + "</g>\n"),
    ))
}
