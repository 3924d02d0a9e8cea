//! The exhaustive search for a few inputs under uniform costs. States that differ only in the last
//! input's position make a row, which is filled in plain loops and trimmed by the bound.

use std::collections::BTreeSet;

use polytrace_anytime::{Limits, Stop};
use rustc_hash::FxHashMap;

use crate::bound::{Bound, NO_COLUMNS};
use crate::problem::{NEVER, Problem};

const MOST_INPUTS: usize = 5;
/// What a row costs beyond its states, in states.
const ROW_OVERHEAD: usize = 24;

/// The positions of all inputs but the last.
type Head = [u16; MOST_INPUTS - 1];

struct Rows<'a> {
    problem: &'a Problem,
    /// Insertion, deletion and substitution.
    costs: [f64; 3],
    /// The first position, and the place among the values.
    index: FxHashMap<Head, (usize, std::ops::Range<usize>)>,
    values: Vec<f64>,
}

/// A cheapest letter of a column, with its cost.
type Choice = (f64, u8);

fn cheaper(a: Choice, b: Choice) -> Choice {
    if b.0 < a.0 { b } else { a }
}

impl Rows<'_> {
    fn last(&self) -> usize {
        self.problem.inputs.len() - 1
    }

    /// The head before the inputs of `set` advanced to this one, and its row.
    fn before(&self, mut head: Head, set: usize) -> Option<(Head, usize, &[f64])> {
        for input in (0..self.last()).filter(|input| set >> input & 1 == 1) {
            head[input] = head[input].checked_sub(1)?;
        }
        self.index.get(&head).map(|(first, place)| (head, *first, &self.values[place.clone()]))
    }

    /// For the column in which the inputs of `set` leave `from`: its choice if the last input
    /// inserts. `advancing` gets the choice for each letter that the last input may advance by.
    fn column(&self, from: Head, set: usize, advancing: &mut [Choice]) -> Choice {
        let [insert, _, substitute] = self.costs;
        let members = || {
            (0..self.last())
                .filter(|input| set >> input & 1 == 1)
                .map(|input| self.problem.inputs[input][usize::from(from[input])])
        };
        let times = |count: usize, cost: f64| if count == 0 { 0.0 } else { count as f64 * cost };
        let inserting = times(self.last() - set.count_ones() as usize, insert);
        let choice = |letter: u8| {
            (inserting + times(members().filter(|&own| own != letter).count(), substitute), letter)
        };
        let best = members().map(choice).fold((NEVER, 0), cheaper);
        let (foreign, replaced) = (
            inserting + times(set.count_ones() as usize, substitute),
            (best.0 + substitute, best.1),
        );
        advancing
            .iter_mut()
            .zip(0..)
            .for_each(|(slot, letter)| *slot = cheaper((foreign, letter), replaced));
        members()
            .for_each(|letter| advancing[usize::from(letter)] = cheaper(choice(letter), replaced));
        (best.0 + insert, best.1)
    }

    /// Calls `reach` with each step into the row of `head` from another row: the position reached,
    /// the total there, the state left and the letter made.
    fn steps(
        &self,
        head: Head,
        advancing: &mut [Choice],
        mut reach: impl FnMut(usize, f64, (Head, usize), Option<u8>),
    ) {
        let letters = &self.problem.inputs[self.last()];
        for set in 1..1_usize << self.last() {
            let Some((from, first, values)) = self.before(head, set) else { continue };
            let (cost, letter) = self.column(from, set, advancing);
            let staying = if set.is_power_of_two() && self.costs[1] < cost {
                (self.costs[1], None)
            } else {
                (cost, Some(letter))
            };
            (first..).zip(values).for_each(|(position, value)| {
                reach(position, value + staying.0, (from, position), staying.1)
            });
            for ((position, value), &own) in (first..).zip(values).zip(&letters[first..]) {
                let (cost, letter) = advancing[usize::from(own)];
                reach(position + 1, value + cost, (from, position), Some(letter));
            }
        }
    }

    /// The cost of a step along a row, and whether it makes a letter.
    fn along(&self) -> (f64, bool) {
        let alone = self.last() as f64 * self.costs[0];
        (alone.min(self.costs[1]), alone < self.costs[1])
    }

    fn trace_back(&self, mut head: Head) -> Vec<u8> {
        let (letters, mut result) = (&self.problem.inputs[self.last()], Vec::new());
        let (mut position, mut advancing) =
            (letters.len(), vec![(NEVER, 0); self.problem.alphabet.len()]);
        while (head, position) != (Head::default(), 0) {
            let (_, first, values) = self.before(head, 0).expect("each state has its origin");
            let mut best = (NEVER, (head, 0), None);
            if position > first {
                best = (
                    values[position - 1 - first] + self.along().0,
                    (head, position - 1),
                    self.along().1.then(|| letters[position - 1]),
                );
            }
            self.steps(head, &mut advancing, |reached, total, from, letter| {
                if reached == position && total < best.0 {
                    best = (total, from, letter);
                }
            });
            (head, position) = best.1;
            result.extend(best.2);
        }
        result.reverse();
        result
    }
}

/// The best result whose computed total is at most `ceiling`, if there is one. It is [`Stop::Work`]
/// if the problem does not suit, or takes more than `budget` states.
pub(crate) fn exhaust(
    problem: &Problem,
    bound: &Bound,
    ceiling: f64,
    budget: usize,
    limits: &Limits,
) -> Result<Option<Vec<u8>>, Stop> {
    let costs =
        problem.uniform.filter(|_| problem.inputs.len() <= MOST_INPUTS).ok_or(Stop::Work)?;
    let mut rows = Rows { problem, costs, index: FxHashMap::default(), values: Vec::new() };
    let (last, ceiling) = (rows.last(), ceiling.min(f64::MAX));
    let (length, along) = (problem.inputs[last].len(), rows.along().0);
    let (mut waiting, mut work) = (BTreeSet::from([Head::default()]), 0);
    let (mut row, mut advancing) =
        (vec![NEVER; length + 1], vec![(NEVER, 0); problem.alphabet.len()]);
    while let Some(head) = waiting.pop_first() {
        let (mut low, mut high) = (usize::MAX, 0);
        if head == Head::default() {
            (row[0], low) = (0.0, 0);
        }
        rows.steps(head, &mut advancing, |position, total, _, _| {
            row[position] = if total < row[position] { total } else { row[position] };
            (low, high) = (low.min(position), high.max(position));
        });
        let pairs = || {
            bound.factors.iter().zip(&bound.rests).map(|(factor, rests)| {
                (factor.inputs[1], usize::from(head[factor.inputs[0]]), rests)
            })
        };
        let room = ceiling
            - pairs()
                .filter(|pair| pair.0 < last)
                .map(|(other, at, rests)| rests.at(at, head[other].into()))
                .sum::<f64>();
        let rests: Vec<&[f64]> =
            pairs().filter(|pair| pair.0 == last).map(|(_, at, rests)| rests.row(at)).collect();
        let (mut kept, mut position, mut value) = (NO_COLUMNS, low, NEVER);
        let start = rows.values.len();
        while position <= length && (position <= high || value < NEVER) {
            value = std::mem::replace(&mut row[position], NEVER).min(value + along);
            if value + rests.iter().map(|rests| rests[position]).sum::<f64>() <= room {
                kept = kept.start.min(position)..position + 1;
            } else {
                value = NEVER;
            }
            rows.values.extend((kept.end > 0).then_some(value));
            position += 1;
        }
        rows.values.truncate(start + kept.len());
        work += position - low + ROW_OVERHEAD;
        if work > budget {
            return Err(Stop::Work);
        }
        limits.check()?;
        if !kept.is_empty() {
            rows.index.insert(head, (kept.start, start..rows.values.len()));
            let next = |set: usize| -> Head {
                std::array::from_fn(|input| head[input] + (set >> input & 1) as u16)
            };
            waiting.extend((1..1 << last).map(next).filter(|next| {
                (0..last).all(|input| usize::from(next[input]) <= problem.inputs[input].len())
            }));
        }
    }
    let end: Head =
        std::array::from_fn(
            |input| if input < last { problem.inputs[input].len() as u16 } else { 0 },
        );
    Ok(rows
        .before(end, 0)
        .filter(|(_, first, values)| first + values.len() == length + 1)
        .map(|_| rows.trace_back(end)))
}
