//! Inequalities and points, drawn on the alignment graph.

use polytrace_alignment::text::escape_markup;
use polytrace_alignment::{Gap, Letter};
use polytrace_separation::TOLERANCE;
use polytrace_solver::Program;

use crate::{Graph, Inequality, Mark};

const STEP: f64 = 110.0;
const MARGIN: f64 = 60.0;
const CAPTION_CHARACTERS: usize = 70;
const LINE_HEIGHT: f64 = 16.0;
/// One for each term in turn. They stay apart under the common kinds of colour blindness.
pub(crate) const COLOURS: [&str; 6] =
    ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#b8860b", "#444"];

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
    picture(width, top + LINE_HEIGHT, &body)
}

pub(crate) fn picture(width: f64, height: f64, body: &str) -> String {
    format!(
        "<svg xmlns='http://www.w3.org/2000/svg' width='{width}' height='{height}' font-family='monospace' font-size='12'>\n<rect width='100%' height='100%' fill='white'/>\n{body}</svg>\n"
    )
}

/// An SVG picture of a point on the whole graph. Variables at 1 are grey. Fractional ones have a
/// colour and show their value, and each shows its name under the pointer.
pub fn draw_point(graph: &Graph, program: &Program, point: &[f64]) -> String {
    const LETTER_STEP: f64 = 16.0;
    let place = |letter: Letter| {
        (MARGIN + LETTER_STEP * letter.position as f64, MARGIN + STEP * letter.sequence as f64)
    };
    let (mut whole, mut fractional, mut colours) =
        (String::new(), String::new(), COLOURS.iter().cycle());
    for (variable, (marks, &value)) in graph.marks.iter().zip(point).enumerate() {
        if value <= TOLERANCE || marks.is_empty() {
            continue;
        }
        let (mut path, mut label) = (String::new(), (0.0, 0.0));
        for &mark in marks {
            let (ends, bend) = match mark {
                Mark::Link(first, second) => {
                    ([first, second], -0.8 * STEP * f64::from(first.sequence == second.sequence))
                }
                Mark::Gap(gap) => (
                    [gap.start, gap.end() - 1].map(|at| Letter::new(gap.sequence, at)),
                    12.0 * (gap.against as f64 - gap.sequence as f64),
                ),
            };
            let [(x1, y1), (x2, y2)] = ends.map(place);
            let (cx, cy) = ((x1 + x2) / 2.0, (y1 + y2) / 2.0 + bend);
            path += &match mark {
                Mark::Link(..) => format!("M{x1} {y1}Q{cx} {cy} {x2} {y2}"),
                Mark::Gap(_) => format!("M{} {cy}H{}", x1 - 6.0, x2 + 6.0),
            };
            // Labels stand at several heights, so that neighbours can be read.
            let along = 0.2 + 0.1 * (variable % 7) as f64;
            label = (x1 + along * (x2 - x1), y1 + along * (y2 - y1) + bend / 2.0);
        }
        let title =
            format!("<title>{} = {value:.3}</title>", escape_markup(&program.name_of(variable)));
        match (value < 1.0 - TOLERANCE).then(|| colours.next()).flatten() {
            None => whole += &format!("<path d='{path}' stroke='#ccc'>{title}</path>\n"),
            Some(colour) => {
                fractional += &format!(
                    "<path d='{path}' stroke='{colour}' stroke-width='{:.1}'>{title}</path><text x='{:.0}' y='{:.0}' fill='{colour}' font-size='9'>{value:.2}</text>\n",
                    0.5 + 2.0 * value,
                    label.0,
                    label.1
                )
            }
        }
    }
    let mut body = format!("<g fill='none'>\n{whole}{fractional}</g>\n");
    for (sequence, &length) in graph.lengths.iter().enumerate() {
        for letter in (0..length).map(|position| Letter::new(sequence, position)) {
            let (x, y) = place(letter);
            body += &format!("<circle cx='{x}' cy='{y}' r='2'/>");
            if letter.position.is_multiple_of(5) {
                body += &format!(
                    "<text x='{x}' y='{}' text-anchor='middle'>{letter}</text>\n",
                    y - 6.0
                );
            }
        }
    }
    let longest = graph.lengths.iter().copied().max().unwrap_or(0) as f64;
    picture(2.0 * MARGIN + LETTER_STEP * longest, MARGIN + STEP * graph.lengths.len() as f64, &body)
}
