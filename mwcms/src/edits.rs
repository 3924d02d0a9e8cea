//! Plain edit distances, and the edits behind them.

use rayon::prelude::*;

use crate::bit_parallel::Pattern;
use crate::problem::{NEVER, Problem, Table, least};

/// One step from an input to the result. Positions count from 0 in the input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Edit {
    /// The letter at this position stays.
    Keep(usize),
    /// It is replaced by this letter.
    Substitute(usize, u8),
    /// It is taken out.
    Delete(usize),
    /// This letter is put before that position.
    Insert(usize, u8),
}

/// The cost of editing each prefix of the input into nothing.
pub(crate) fn first_row(table: &Table) -> Vec<f64> {
    let mut sum = 0.0;
    (0..=table.length)
        .map(|position| {
            let before = sum;
            sum += table.delete(position);
            before
        })
        .collect()
}

/// The costs of the prefixes once the result has one more letter.
pub(crate) fn next_row(table: &Table, above: &[f64], letter: u8) -> Vec<f64> {
    let (letter, mut arriving) = (usize::from(letter), NEVER);
    let cell = |(costs, &above): (&[f64], &f64)| {
        let cost = least(arriving, above + costs[letter]);
        arriving = least(above + costs[table.letters + letter], cost + costs[2 * table.letters]);
        cost
    };
    table.entries.chunks_exact(2 * table.letters + 1).zip(above).map(cell).collect()
}

pub(crate) fn all_rows(table: &Table, result: impl Iterator<Item = u8>) -> Vec<Vec<f64>> {
    let mut rows = vec![first_row(table)];
    result.for_each(|letter| rows.push(next_row(table, &rows[rows.len() - 1], letter)));
    rows
}

pub(crate) fn distance(table: &Table, result: &[u8]) -> f64 {
    result.iter().fold(first_row(table), |row, &letter| next_row(table, &row, letter))[table.length]
}

/// The one cost of all edits, and the input as bits, where its table is large enough for that to pay.
fn as_bits(problem: &Problem, input: usize, result: &[u8]) -> Option<(f64, Pattern)> {
    const FEWEST_CELLS: usize = 1 << 14;
    let cost = problem.uniform.filter(|costs| costs[0] < NEVER && *costs == [costs[0]; 3])?[0];
    let letters = &problem.inputs[input];
    (letters.len() * result.len() >= FEWEST_CELLS)
        .then(|| (cost, Pattern::new(letters, problem.alphabet.len())))
}

pub(crate) fn total(problem: &Problem, result: &[u8]) -> f64 {
    let of_input = |(input, table): (usize, &Table)| match as_bits(problem, input, result) {
        Some((cost, bits)) => {
            cost * result
                .iter()
                .fold(bits.first_row(), |row, &letter| bits.next_row(&row, letter))
                .at(table.length) as f64
        }
        None => distance(table, result),
    };
    // Summed in order, so that threads do not change the rounding.
    problem.tables.par_iter().enumerate().map(of_input).collect::<Vec<_>>().iter().sum()
}

/// The cheapest edits, with letters by their numbers. The distance must be finite.
pub(crate) fn script(problem: &Problem, input: usize, result: &[u8]) -> Vec<Edit> {
    let (table, letters) = (&problem.tables[input], &problem.inputs[input][..]);
    if let Some((_, bits)) = as_bits(problem, input, result) {
        return trace_back(
            [letters, result],
            bits.first_row(),
            |row, letter| bits.next_row(row, letter),
            |[above, row], at, letter| {
                [
                    at > 0
                        && row.at(at) == above.at(at - 1) + usize::from(letters[at - 1] != letter),
                    row.at(at) == above.at(at) + 1,
                ]
            },
        );
    }
    trace_back(
        [letters, result],
        first_row(table),
        |row, letter| next_row(table, row, letter),
        |[above, row], at, letter| {
            let letter = usize::from(letter);
            [
                at > 0 && row[at] == above[at - 1] + table.emits(at - 1)[letter],
                row[at] == above[at] + table.inserts(at)[letter],
            ]
        },
    )
}

/// `explains` says whether a cell's cost comes from the input's last letter, and whether from an insertion.
fn trace_back<Row: Clone>(
    [input, result]: [&[u8]; 2],
    first: Row,
    next_row: impl Fn(&Row, u8) -> Row,
    explains: impl Fn([&Row; 2], usize, u8) -> [bool; 2],
) -> Vec<Edit> {
    // Only every so many rows are kept, and the others computed again.
    let stride = result.len().isqrt().max(1);
    let mut kept = vec![first];
    for part in result.chunks(stride) {
        kept.push(
            part.iter().fold(kept[kept.len() - 1].clone(), |row, &letter| next_row(&row, letter)),
        );
    }
    let (mut edits, mut position) = (Vec::new(), input.len());
    for (part, first) in result.chunks(stride).zip(kept).rev() {
        let mut rows = vec![first];
        part.iter().for_each(|&letter| rows.push(next_row(&rows[rows.len() - 1], letter)));
        let mut row = part.len();
        while row > 0 {
            let letter = part[row - 1];
            let [is_emitted, is_inserted] =
                explains([&rows[row - 1], &rows[row]], position, letter);
            if is_emitted {
                (row, position) = (row - 1, position - 1);
                edits.push(if input[position] == letter {
                    Edit::Keep(position)
                } else {
                    Edit::Substitute(position, letter)
                });
            } else if is_inserted {
                row -= 1;
                edits.push(Edit::Insert(position, letter));
            } else {
                position -= 1;
                edits.push(Edit::Delete(position));
            }
        }
    }
    edits.extend((0..position).rev().map(Edit::Delete));
    edits.reverse();
    edits
}
