//! How often each factor occurs in a random alignment of two sequences, which is the derivative of
//! the logarithm of their total odds by the logarithm of that factor.
//!
//! This is forward-backward in plain scalar code that keeps every state, with the backward pass
//! written as the derivative of the forward one.

use polytrace_posterior::terms::{Factors, Shared, Terms};

/// The expected counts, in the shape of the factors.
pub(crate) struct Counts {
    pub log_total: f64,
    /// By row and column.
    pub matches: Vec<f32>,
    pub letters: [Vec<Factors>; 2],
    pub shared: Shared,
}

/// The odds of the chains that end at two letters: in their match, in a run of the first sequence,
/// or in a run of the second.
#[derive(Clone, Copy, Default)]
pub(crate) struct Cell {
    matched: f64,
    down: [f64; 2],
    along: [f64; 2],
}

fn dot(first: [f64; 2], second: [f64; 2]) -> f64 {
    first[0] * second[0] + first[1] * second[1]
}

fn times(first: [f64; 2], second: [f64; 2]) -> [f64; 2] {
    [first[0] * second[0], first[1] * second[1]]
}

fn scaled(values: [f64; 2], factor: f64) -> [f64; 2] {
    [values[0] * factor, values[1] * factor]
}

fn plus(first: [f64; 2], second: [f64; 2]) -> [f64; 2] {
    [first[0] + second[0], first[1] + second[1]]
}

/// The odds of each match, by row and column.
pub(crate) fn match_odds([first, second]: [&Terms; 2]) -> Vec<f32> {
    let (depth, width) = (first.depth, second.factors.len());
    let by_feature: Vec<Vec<f32>> = (0..depth)
        .map(|feature| second.features[1].iter().copied().skip(feature).step_by(depth).collect())
        .collect();
    let mut odds = vec![0.0f32; first.factors.len() * width];
    for (row, features) in odds.chunks_exact_mut(width).zip(first.features[0].chunks_exact(depth)) {
        for (&own, others) in features.iter().zip(&by_feature) {
            row.iter_mut().zip(others).for_each(|(score, other)| *score += own * other);
        }
        row.iter_mut().for_each(|score| *score = score.clamp(-30.0, 30.0).exp());
    }
    odds
}

/// `cells` is scratch space.
pub(crate) fn expected_counts(
    [x, y]: [&[Factors]; 2],
    shared: Shared,
    odds: &[f32],
    cells: &mut Vec<Cell>,
) -> Counts {
    let (rows, width, extend) = (x.len(), y.len(), shared.extend);
    let overhang = |is_double: bool| if is_double { shared.both_overhang } else { 1.0 };
    let is_late = |i: usize, j: usize| i > 0 && j > 0;
    let is_early = |i: usize, j: usize| i + 1 < rows && j + 1 < width;

    cells.resize(cells.len().max((rows + 1) * width), Cell::default());
    cells[..width].fill(Cell::default());
    // Each row is divided by e to its `log_scales`, which is `shrinks` times that of the one before.
    let (mut log_scales, mut shrinks) = (vec![0.0f64; rows + 1], vec![1.0; rows + 1]);
    let (mut before_match, mut total) = (vec![0.0; width], 0.0);
    for i in 0..rows {
        let (shrink, begin, own) = (shrinks[i], x[i].begin * (-log_scales[i]).exp(), x[i]);
        let (above, row) = cells[i * width..(i + 2) * width].split_at_mut(width);
        let (mut diagonal, mut before_run, mut along, mut ended) = (0.0, 0.0, [0.0; 2], 0.0);
        for j in 0..width {
            let matched = f64::from(odds[i * width + j])
                * (shrink * diagonal + begin * y[j].begin * overhang(is_late(i, j)));
            let down = scaled(
                plus(times(extend, above[j].down), scaled(own.open, above[j].matched)),
                shrink,
            );
            along = plus(times(extend, along), scaled(y[j].open, before_run));
            let closed = dot(own.close, down);
            before_run = own.site * matched + closed;
            diagonal = std::mem::replace(
                &mut before_match[j],
                matched + y[j].site * closed + dot(y[j].close, along),
            );
            row[j] = Cell { matched, down, along };
            ended += matched * y[j].end * overhang(is_early(i, j));
        }
        shrinks[i + 1] = 1.0 / ended.max(1.0);
        log_scales[i + 1] = log_scales[i] - shrinks[i + 1].ln();
        total = (total + ended * own.end) * shrinks[i + 1];
    }
    let log_total = total.ln() + log_scales[rows];

    let mut counts = Counts {
        log_total,
        matches: vec![0.0; rows * width],
        letters: [vec![Factors::default(); rows + 1], vec![Factors::default(); width + 1]],
        shared: Shared::default(),
    };
    // Derivatives of the row below: by what arrives at a match, and by the runs down.
    let mut below = vec![(0.0, [0.0; 2]); width];
    for i in (0..rows).rev() {
        let (shrink, own, next_open) =
            (shrinks[i + 1], x[i], x.get(i + 1).map_or([0.0; 2], |next| next.open));
        let (begin, end) =
            (own.begin * (-log_scales[i]).exp(), own.end * (log_scales[i] - log_total).exp());
        let (mut of_row, mut opened, mut extended, mut doubles) =
            (Factors::default(), [0.0; 2], [0.0; 2], 0.0);
        let (mut diagonal, mut right, mut right_open) = (0.0, [0.0; 2], [0.0; 2]);
        for j in (0..width).rev() {
            let Cell { matched, down, along } = cells[(i + 1) * width + j];
            let (by_before_match, by_below) = (shrink * diagonal, scaled(below[j].1, shrink));
            let (by_opening, closed) = (times(right_open, right), dot(own.close, down));
            let by_before_run = by_opening[0] + by_opening[1];
            let by_closed = by_before_run + y[j].site * by_before_match;
            let by_ending = end * y[j].end * overhang(is_early(i, j));
            let by_matched =
                by_before_match + own.site * by_before_run + dot(next_open, by_below) + by_ending;
            let by_arriving = by_matched * f64::from(odds[i * width + j]);
            let (begun, ended) =
                (by_arriving * begin * y[j].begin * overhang(is_late(i, j)), by_ending * matched);

            counts.matches[i * width + j] = (matched * by_matched) as f32;
            opened = plus(opened, scaled(by_below, matched));
            extended = plus(extended, plus(times(down, by_below), times(along, right)));
            doubles +=
                if is_late(i, j) { begun } else { 0.0 } + if is_early(i, j) { ended } else { 0.0 };
            of_row.close = plus(of_row.close, scaled(down, by_closed));
            (of_row.site, of_row.begin, of_row.end) =
                (of_row.site + matched * by_before_run, of_row.begin + begun, of_row.end + ended);
            let next = &mut counts.letters[1][j + 1];
            next.open = plus(next.open, scaled(by_opening, own.site * matched + closed));
            let column = &mut counts.letters[1][j];
            column.close = plus(column.close, scaled(times(y[j].close, along), by_before_match));
            column.site += y[j].site * closed * by_before_match;
            (column.begin, column.end) = (column.begin + begun, column.end + ended);

            (right, right_open) =
                (plus(scaled(y[j].close, by_before_match), times(extend, right)), y[j].open);
            diagonal = below[j].0;
            below[j] = (by_arriving, plus(scaled(own.close, by_closed), times(extend, by_below)));
        }
        counts.letters[0][i] = Factors {
            close: times(of_row.close, own.close),
            site: of_row.site * own.site,
            ..of_row
        };
        counts.letters[0][i + 1].open = times(opened, next_open);
        counts.shared.extend = plus(counts.shared.extend, times(extended, extend));
        counts.shared.both_overhang += doubles;
    }
    counts
}
