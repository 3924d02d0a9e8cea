//! The search where letters can only be deleted. Each letter of the result is then best taken at
//! its next place in every input, and the rest is no longer than any pair's common subsequence.
//!
//! In `GATC` and `AGTC`, taking `A` moves to the positions 2 and 1. The tables of the pairs take
//! time in the products of their lengths, and the states can be exponentially many in the number of
//! inputs.

use std::cmp::Reverse;

use polytrace_anytime::{Limits, Stop};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::problem::Problem;

const ABSENT: u16 = u16::MAX;
/// Further pairs are left out once the tables have this many cells.
const MOST_CELLS: usize = 100_000_000;

pub(crate) struct Subsequences<'a> {
    problem: &'a Problem,
    /// By input, position and letter: the position after that letter's next place.
    after: Vec<Vec<u16>>,
    /// For two inputs, the length of the longest common subsequence from each two positions.
    pairs: Vec<([usize; 2], Vec<u16>)>,
    memory: usize,
}

/// What a pass found.
pub(crate) struct Longest {
    pub result: Vec<u8>,
    /// No common subsequence that the pass left out is longer.
    pub left_out: usize,
}

fn common_lengths(first: &[u8], second: &[u8]) -> Vec<u16> {
    let width = second.len() + 1;
    let mut lengths = vec![0; (first.len() + 1) * width];
    for (row, column) in (0..first.len())
        .rev()
        .flat_map(|row| (0..second.len()).rev().map(move |column| (row, column)))
    {
        let at = row * width + column;
        lengths[at] = lengths[at + 1]
            .max(lengths[at + width])
            .max(lengths[at + width + 1] + u16::from(first[row] == second[column]));
    }
    lengths
}

impl<'a> Subsequences<'a> {
    pub(crate) fn new(problem: &'a Problem, limits: &Limits) -> Result<Self, Stop> {
        let (inputs, letters) = (&problem.inputs, problem.alphabet.len());
        let after_of = |input: &Vec<u8>| {
            let mut after = vec![ABSENT; (input.len() + 1) * letters];
            for position in (0..input.len()).rev() {
                after.copy_within(
                    (position + 1) * letters..(position + 2) * letters,
                    position * letters,
                );
                after[position * letters + usize::from(input[position])] = position as u16 + 1;
            }
            after
        };
        let (mut cells, most) = (0, MOST_CELLS.min(limits.memory() / 8));
        let near_first = (1..inputs.len())
            .flat_map(|distance| (distance..inputs.len()).map(move |y| [y - distance, y]));
        let fitting = near_first.take_while(|pair| {
            cells += (inputs[pair[0]].len() + 1) * (inputs[pair[1]].len() + 1);
            cells <= most
        });
        let table = |pair: [usize; 2]| {
            limits.check().map(|()| (pair, common_lengths(&inputs[pair[0]], &inputs[pair[1]])))
        };
        let pairs = fitting
            .take(10 * inputs.len())
            .collect::<Vec<_>>()
            .into_par_iter()
            .map(table)
            .collect::<Result<_, _>>()?;
        Ok(Self {
            problem,
            after: inputs.iter().map(after_of).collect(),
            pairs,
            memory: limits.memory() / 2,
        })
    }

    /// The most letters that can follow, and the sum over the pairs to break ties.
    pub(crate) fn promise(&self, state: &[u16]) -> (usize, usize) {
        let (inputs, at) = (&self.problem.inputs, |input: usize| usize::from(state[input]));
        let shortest = inputs
            .iter()
            .enumerate()
            .map(|(index, input)| input.len() - at(index))
            .min()
            .unwrap_or(0);
        let lengths = self.pairs.iter().map(|([x, y], lengths)| {
            usize::from(lengths[at(*x) * (inputs[*y].len() + 1) + at(*y)])
        });
        lengths.fold((shortest, shortest), |(least, sum), length| (least.min(length), sum + length))
    }

    /// Looks for a result of more than `known` letters, with `width` states for each length.
    pub(crate) fn search(
        &self,
        known: usize,
        width: usize,
        limits: &Limits,
    ) -> Result<Longest, Stop> {
        let (count, letters) = (self.after.len(), self.problem.alphabet.len());
        let (mut states, mut history, mut left_out) =
            (vec![0_u16; count], Vec::<Vec<(u32, u8)>>::new(), 0);
        let mut room = self.memory;
        while !states.is_empty() {
            let (mut children, mut origins) = (Vec::new(), Vec::new());
            for (parent, state) in (0..).zip(states.chunks(count)) {
                if parent % 1024 == 0 {
                    limits.check()?;
                }
                for letter in 0..letters {
                    let start = children.len();
                    children.extend(
                        self.after
                            .iter()
                            .zip(state)
                            .map(|(after, &at)| after[usize::from(at) * letters + letter]),
                    );
                    match (!children[start..].contains(&ABSENT))
                        .then(|| self.promise(&children[start..]))
                    {
                        Some(promise) if history.len() + 1 + promise.0 > known => {
                            origins.push((promise, parent, letter as u8))
                        }
                        _ => children.truncate(start),
                    }
                }
                if origins.len() * (4 * count + 120) > room {
                    return Err(Stop::Memory);
                }
            }
            let mut distinct: Vec<usize> = children
                .chunks(count)
                .zip(0..)
                .collect::<FxHashMap<_, _>>()
                .into_values()
                .collect();
            if distinct.len() > width {
                let (_, first_dropped, _) = distinct
                    .select_nth_unstable_by_key(width, |&child| (Reverse(origins[child].0), child));
                left_out = left_out.max(history.len() + 1 + origins[*first_dropped].0.0);
                distinct.truncate(width);
            }
            states = distinct
                .iter()
                .flat_map(|&child| &children[child * count..][..count])
                .copied()
                .collect();
            room = room.saturating_sub(8 * distinct.len());
            history
                .push(distinct.iter().map(|&child| (origins[child].1, origins[child].2)).collect());
        }
        let mut state = 0;
        let letter = |level: &Vec<(u32, u8)>| {
            let (parent, letter) = level[state];
            state = parent as usize;
            letter
        };
        let mut result: Vec<u8> = history.iter().rev().skip(1).map(letter).collect();
        result.reverse();
        Ok(Longest { result, left_out })
    }
}
