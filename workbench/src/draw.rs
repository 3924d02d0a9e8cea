//! Inequalities drawn on the alignment graph.

use polytrace_alignment::text::escape_markup;
use polytrace_alignment::{Gap, Letter};

use crate::{Graph, Inequality, Mark};

const STEP: f64 = 110.0;
const MARGIN: f64 = 60.0;
const CAPTION_CHARACTERS: usize = 70;
const LINE_HEIGHT: f64 = 16.0;
/// One for each term in turn. They stay apart under the common kinds of colour blindness.
const COLOURS: [&str; 6] = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#b8860b", "#444"];

fn place(letter: Letter) -> (f64, f64) {
    (MARGIN + STEP * letter.position as f64, MARGIN + STEP * letter.sequence as f64)
}

/// The path of a mark, and where its label goes. `drawn` holds the gaps so far, so that bars stack.
fn path(mark: Mark, drawn: &mut Vec<Gap>) -> (String, (f64, f64)) {
    match mark {
        Mark::Link(first, second) => {
            let ((x1, y1), (x2, y2)) = (place(first), place(second));
            // Links bend around the letters that lie between their ends.
            let (dx, dy) = match second.sequence.abs_diff(first.sequence) {
                0 => (0.0, -0.6 * STEP),
                1 => (0.0, 0.0),
                _ if (first.position + second.position).is_multiple_of(2) => (0.7 * STEP, 0.0),
                _ => (-0.2 * STEP, 0.0),
            };
            let (cx, cy) = ((x1 + x2) / 2.0 + dx, (y1 + y2) / 2.0 + dy);
            let along = |from: f64, control: f64, to: f64| 0.49 * from + 0.42 * control + 0.09 * to;
            (
                format!("M{x1} {y1}Q{cx} {cy} {x2} {y2}"),
                (along(x1, cx, x2) + 4.0, along(y1, cy, y2)),
            )
        }
        Mark::Gap(gap) => {
            let (x, y) = place(Letter::new(gap.sequence, gap.start));
            let side = |gap: &Gap| (gap.sequence, gap.against > gap.sequence);
            let distance =
                20.0 + 12.0 * drawn.iter().filter(|other| side(other) == side(&gap)).count() as f64;
            let y = y + if gap.against > gap.sequence { distance } else { -distance };
            drawn.push(gap);
            (
                format!("M{} {y}h{}", x - 16.0, STEP * (gap.length - 1) as f64 + 32.0),
                (x - 48.0, y + 4.0),
            )
        }
    }
}

fn panel(graph: &Graph, inequality: &Inequality) -> String {
    let (mut svg, mut gaps) = (String::new(), Vec::new());
    for (&(variable, coefficient), colour) in inequality.terms().iter().zip(COLOURS.iter().cycle())
    {
        for &mark in graph.marks.get(variable).into_iter().flatten() {
            let (path, (x, y)) = path(mark, &mut gaps);
            let dashes = if coefficient < 0.0 { " stroke-dasharray='5 4'" } else { "" };
            svg += &format!(
                "<path d='{path}' fill='none' stroke='{colour}' stroke-width='2.5'{dashes}/>"
            );
            let against = if let Mark::Gap(gap) = mark {
                format!("|{}", Letter::sequence_label(gap.against))
            } else {
                String::new()
            };
            svg += &format!(
                "<text x='{x:.0}' y='{y:.0}' fill='{colour}'>{coefficient}{against}</text>\n"
            );
        }
    }
    for (sequence, &length) in graph.lengths.iter().enumerate() {
        for letter in (0..length).map(|position| Letter::new(sequence, position)) {
            let (x, y) = place(letter);
            svg += &format!(
                "<circle cx='{x}' cy='{y}' r='13' fill='white' stroke='#888'/><text x='{x}' y='{}' text-anchor='middle'>{letter}</text>\n",
                y + 4.0
            );
        }
    }
    svg
}

/// An SVG picture with one panel for each inequality and its caption. Each term has a colour and
/// shows its coefficient; negative ones are dashed, and `1|b` marks a gap against sequence b.
pub fn draw(graph: &Graph, inequalities: &[(Inequality, String)]) -> String {
    let longest = graph.lengths.iter().copied().max().unwrap_or(0) as f64;
    let width = (2.0 * MARGIN + STEP * longest).max(7.5 * CAPTION_CHARACTERS as f64 + MARGIN);
    let (mut body, mut top) = (String::new(), 0.0);
    for (inequality, caption) in inequalities {
        let mut lines = vec![String::new()];
        for word in caption.split(' ') {
            match lines.last_mut() {
                Some(line) if line.len() + word.len() < CAPTION_CHARACTERS => {
                    *line += &format!(" {word}")
                }
                _ => lines.push(word.to_owned()),
            }
        }
        for line in lines {
            top += LINE_HEIGHT;
            body += &format!("<text x='12' y='{top}'>{}</text>\n", escape_markup(line.trim()));
        }
        body += &format!("<g transform='translate(0 {top})'>\n{}</g>\n", panel(graph, inequality));
        top += STEP * graph.lengths.len() as f64 + MARGIN / 2.0;
    }
    format!(
        "<svg xmlns='http://www.w3.org/2000/svg' width='{width}' height='{}' font-family='monospace' font-size='12'>\n<rect width='100%' height='100%' fill='white'/>\n{body}</svg>\n",
        top + LINE_HEIGHT
    )
}
