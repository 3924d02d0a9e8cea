//! Good results without a proof: plain starts, and single changes that lower the cost.
//!
//! This is hill climbing: if dropping one letter of the result lowers the cost, it is dropped. With
//! the edit distances of all prefixes and suffixes at hand, one pass tries every change in about
//! the time of one distance table for each letter of the alphabet.

use std::cell::LazyCell;

use polytrace_anytime::Limits;

use crate::edits::{all_rows, first_row, next_row, total};
use crate::problem::{NEVER, Problem, Table, least};

/// The starts are tried from so many inputs at most.
const MOST_STARTS: usize = 4;

/// One pass from left to right, which keeps, drops or replaces each letter or puts one before it.
fn sweep(problem: &Problem, mirrored: &[Table], result: &[u8], limits: &Limits) -> Vec<u8> {
    let rests: Vec<_> =
        mirrored.iter().map(|table| all_rows(table, result.iter().rev().copied())).collect();
    let joined = |rows: &[Vec<f64>], next: usize| -> f64 {
        let of_input = |(row, rest): (&Vec<f64>, &Vec<Vec<f64>>)| {
            row.iter()
                .zip(rest[result.len() - next].iter().rev())
                .map(|(a, b)| a + b)
                .fold(NEVER, least)
        };
        rows.iter().zip(&rests).map(of_input).sum()
    };
    let (mut rows, mut better, mut next): (Vec<_>, _, _) =
        (problem.tables.iter().map(first_row).collect(), Vec::new(), 0);
    let mut cost = joined(&rows, 0);
    while limits.reached().is_none() {
        let grown = |letter: u8| {
            problem
                .tables
                .iter()
                .zip(&rows)
                .map(|(table, row)| next_row(table, row, letter))
                .collect()
        };
        let mut grown: Vec<Vec<Vec<f64>>> = (0..problem.alphabet.len() as u8).map(grown).collect();
        let (mut best, can_pass) = ((result.get(next).copied(), next + 1), next < result.len());
        let letters = (0..grown.len() as u8)
            .flat_map(|letter| [(Some(letter), next), (Some(letter), next + 1)]);
        for (letter, after) in
            letters.chain([(None, next + 1)]).filter(|&(_, after)| after == next || can_pass)
        {
            let changed = joined(letter.map_or(&rows, |letter| &grown[usize::from(letter)]), after);
            // Of equal results the shorter is kept, since the network holds only such.
            let is_shorter = letter.is_none() && changed <= cost && changed < NEVER;
            if changed < cost - problem.error || is_shorter {
                (cost, best) = (changed, (letter, after));
            }
        }
        if best.1 > result.len() {
            break;
        }
        if let Some(letter) = best.0 {
            rows = grown.swap_remove(letter.into());
            better.push(letter);
        }
        next = best.1;
    }
    better.extend(&result[next..]);
    better
}

/// A result that no single change improves, if the limits allow.
pub(crate) fn climb(problem: &Problem, mut result: Vec<u8>, limits: &Limits) -> Vec<u8> {
    let cells: usize = problem.tables.iter().map(|table| table.length + 1).sum();
    let mirrored = LazyCell::new(|| Vec::from_iter(problem.tables.iter().map(Table::reversed)));
    let mut effort = limits.effort();
    // The first half of a sweep cannot be stopped, and takes some nanoseconds for each cell.
    let fits = |cells: usize| {
        cells * 8 < limits.memory() / 2
            && limits.time_left().is_none_or(|left| left.as_nanos() > 5 * cells as u128)
    };
    while limits.reached().is_none() && fits(cells * (result.len() + 1)) {
        let better = sweep(problem, &mirrored, &result, limits);
        let is_settled = std::mem::replace(&mut result, better) == result;
        let work = 4 * cells * result.len() * problem.alphabet.len();
        if is_settled || effort.spend(work, f64::INFINITY).is_err() {
            break;
        }
    }
    result
}

/// Joins the inputs one by one at the longest overlap, so that each is a substring.
fn overlapped(inputs: &[Vec<u8>], limits: &Limits) -> Vec<u8> {
    let mut left: Vec<&Vec<u8>> = inputs.iter().collect();
    left.sort_by_key(|input| input.len());
    let mut text = left.pop().cloned().unwrap_or_default();
    let overlap = |a: &[u8], b: &[u8]| {
        (0..=a.len().min(b.len())).rev().find(|&size| a[a.len() - size..] == b[..size]).unwrap_or(0)
    };
    while limits.reached().is_none() {
        left.retain(|input| {
            !input.is_empty() && !text.windows(input.len()).any(|window| window == &input[..])
        });
        let joins = left.iter().enumerate().flat_map(|(index, input)| {
            [(overlap(&text, input), true, index), (overlap(input, &text), false, index)]
        });
        let Some((size, is_after, index)) = joins.max() else { break };
        let input = left.swap_remove(index);
        text = if is_after {
            [&text, &input[size..]].concat()
        } else {
            [input, &text[size..]].concat()
        };
    }
    text.extend(left.into_iter().flatten());
    text
}

/// Appends the letter that most inputs need next, until each is a subsequence.
fn majority_merge(problem: &Problem) -> Vec<u8> {
    let (mut rests, mut result): (Vec<&[u8]>, _) =
        (problem.inputs.iter().map(Vec::as_slice).collect(), Vec::new());
    while rests.iter().any(|rest| !rest.is_empty()) {
        let mut needs = vec![0; problem.alphabet.len()];
        rests
            .iter()
            .filter(|rest| !rest.is_empty())
            .for_each(|rest| needs[usize::from(rest[0])] += rest.len());
        let letter = (0..needs.len()).max_by_key(|&letter| needs[letter]).unwrap_or(0) as u8;
        rests.iter_mut().for_each(|rest| *rest = rest.strip_prefix(&[letter]).unwrap_or(rest));
        result.push(letter);
    }
    result
}

/// The cheapest of some plain results. Its cost is infinite only under unusual prohibitions.
pub(crate) fn start(problem: &Problem, limits: &Limits) -> (f64, Vec<u8>) {
    let mut by_length: Vec<&Vec<u8>> = problem.inputs.iter().collect();
    by_length.sort_by_key(|input| input.len());
    let middling =
        by_length.iter().skip(by_length.len().saturating_sub(MOST_STARTS) / 2).take(MOST_STARTS);
    let cost_of_nothing = total(problem, &[]);
    let mut best = (cost_of_nothing, Vec::new());
    let offer = |best: &mut (f64, Vec<u8>), result: Vec<u8>| {
        let cost = total(problem, &result);
        if cost < best.0 {
            *best = (cost, result);
        }
    };
    // Under a preset, one input seldom serves for the others.
    let is_preset = problem
        .uniform
        .is_some_and(|costs| costs.iter().filter(|&&cost| cost == NEVER).count() > 1);
    for (tried, input) in middling.enumerate() {
        if !is_preset && (tried == 0 || limits.reached().is_none()) {
            offer(&mut best, input.to_vec());
        }
    }
    if cost_of_nothing == NEVER {
        offer(&mut best, majority_merge(problem));
    }
    if best.0 == NEVER {
        offer(&mut best, overlapped(&problem.inputs, limits));
    }
    best
}
