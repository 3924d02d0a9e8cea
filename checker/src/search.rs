//! Builds alignments column by column, and finds that none becomes a rival.
//!
//! A *state* is a position in each sequence, the open gaps of each pair, and a score so far. It is
//! dropped if it stays below the target even though every pair and triple finishes in its own best
//! way, or if another at its position is ahead by more than open gaps can make up.

use std::collections::BTreeMap;

use crate::arithmetic::{highest, minus, sum, times};
use crate::band::Band;
use crate::claim::{Family, pair_index};
use crate::fault::{Checked, require};
use crate::pair::Pair;
use crate::prices::{Kind, Prices};
use crate::triple::{MOST_CELLS, Triple};

const MOST_STATES: u64 = 1 << 32;
/// States that may wait at one time, times their pairs and a little more: about their bytes.
const MOST_WAITING: usize = 1 << 32;
/// For each state that the evidence announces, so many may be tried, and so many parts of columns.
const STATES_PER_STATE: u64 = 4;
const CHOICES_PER_STATE: u64 = 1 << 12;

struct State {
    score: i64,
    /// For each pair.
    open: Vec<u8>,
}

struct Search<'a> {
    family: &'a Family,
    /// By the number of letters placed, then by position. Every column leads to a later key.
    waiting: BTreeMap<(usize, Vec<usize>), Vec<State>>,
    waiting_states: usize,
    choices_left: u64,
    position: Vec<usize>,
    /// How far each step of each pair and triple stays below its best step.
    pair_losses: Vec<[i64; 4]>,
    triple_losses: Vec<[i64; 8]>,
    /// For each sequence so far, 1 if it gives a letter.
    column: Vec<usize>,
}

/// Appends the losses of the steps, and returns `total` with the best step added.
fn add_best<const N: usize>(
    total: i64,
    mut finishes: [i64; N],
    losses: &mut Vec<[i64; N]>,
) -> Checked<i64> {
    let best = highest(finishes);
    for finish in &mut finishes {
        *finish = minus(*finish, best)?;
    }
    losses.push(finishes);
    sum([total, best])
}

pub(crate) fn exhaust(
    family: &Family,
    bands: &[Band],
    prices: &Prices,
    states: u64,
) -> Checked<()> {
    require(prices.kind != Kind::Cycles, "it cannot follow cycles")?;
    require(states <= MOST_STATES, format_args!("it has more than {MOST_STATES} states"))?;
    let pairs: Vec<Pair> = family
        .pairs()
        .map(|pair| Pair::solve(family, pair, bands, prices))
        .collect::<Checked<_>>()?;
    let (mut triples, mut cells) = (Vec::new(), 0);
    for sequences in prices.triples(family) {
        let triple = Triple::solve(family, sequences, bands, prices)?;
        cells += triple.cells.size;
        require(
            cells <= MOST_CELLS,
            format_args!("its triples have more than {MOST_CELLS} cells"),
        )?;
        triples.push(triple);
    }
    let first = State { score: 0, open: vec![0; pairs.len()] };
    let mut search = Search {
        family,
        waiting: BTreeMap::from([((0, vec![0; family.sequences.len()]), vec![first])]),
        waiting_states: 1,
        choices_left: CHOICES_PER_STATE * (states + 1000),
        position: Vec::new(),
        pair_losses: Vec::new(),
        triple_losses: Vec::new(),
        column: Vec::new(),
    };
    let (mut states_left, letters) =
        (STATES_PER_STATE * (states + 1000), family.sequences.iter().map(Vec::len).sum());
    while let Some(((placed, position), states)) = search.waiting.pop_first() {
        require(
            placed < letters || states.iter().all(|state| state.score < family.target),
            "an alignment scores more than the bound",
        )?;
        require(states.len() as u64 <= states_left, "it takes more states than the evidence says")?;
        require(
            search.waiting_states * (pairs.len() + 128) <= MOST_WAITING,
            "it takes too much memory",
        )?;
        states_left -= states.len() as u64;
        search.waiting_states -= states.len();
        search.position = position;
        search.expand(&states, &pairs, &triples)?;
    }
    Ok(())
}

impl Search<'_> {
    /// The prices of a column's pairs and the shares of its triples cancel. So a state's score plus
    /// all finishes by that column bounds every alignment that goes on with it.
    fn expand(&mut self, states: &[State], pairs: &[Pair], triples: &[Triple]) -> Checked<()> {
        let mut of_triples = 0;
        self.triple_losses.clear();
        for triple in triples {
            let [a, b, c] = triple.sequences.map(|x| self.position[x]);
            of_triples = add_best(
                of_triples,
                triple.finishes(&triple.lines([a, b]), c)?,
                &mut self.triple_losses,
            )?;
        }
        let arcs: Vec<_> =
            pairs.iter().map(|pair| pair.arcs(pair.sequences.map(|x| self.position[x]))).collect();
        for state in states {
            let mut most = sum([state.score, of_triples])?;
            self.pair_losses.clear();
            for ((pair, arcs), &open) in pairs.iter().zip(&arcs).zip(&state.open) {
                most = add_best(most, pair.finishes(arcs, open.into())?, &mut self.pair_losses)?;
            }
            self.choose(state, most)?;
        }
        Ok(())
    }

    /// Tries the next sequence in and out of the column. `most` counts the losses of the pairs and
    /// triples among the sequences before it; later ones only lower it.
    fn choose(&mut self, state: &State, most: i64) -> Checked<()> {
        let z = self.column.len();
        if most < self.family.target {
            return Ok(());
        } else if z == self.position.len() {
            return if self.column.contains(&1) { self.add_successor(state) } else { Ok(()) };
        }
        require(self.choices_left > 0, "it takes more columns than the evidence says")?;
        self.choices_left -= 1;
        for gives in 0..=usize::from(self.position[z] < self.family.sequences[z].len()) {
            let mut most = most;
            let mut triples =
                self.triple_losses.iter().skip(z * z.saturating_sub(1) * z.saturating_sub(2) / 6);
            for (y, &second) in self.column.iter().enumerate() {
                most = sum([most, self.pair_losses[pair_index(y, z)][second | gives << 1]])?;
                for (&first, losses) in self.column[..y].iter().zip(&mut triples) {
                    most = sum([most, losses[first | second << 1 | gives << 2]])?;
                }
            }
            self.column.push(gives);
            self.choose(state, most)?;
            self.column.pop();
        }
        Ok(())
    }

    fn add_successor(&mut self, parent: &State) -> Checked<()> {
        let family = self.family;
        let position: Vec<usize> =
            self.position.iter().zip(&self.column).map(|(at, gives)| at + gives).collect();
        let mut state = State { score: parent.score, open: Vec::with_capacity(parent.open.len()) };
        for ([x, y], &open) in family.pairs().zip(&parent.open) {
            let step = self.column[x] | self.column[y] << 1;
            let matched = if step == 3 {
                family.matched([x, y], [self.position[x], self.position[y]])
            } else {
                0
            };
            let (open, gain) = family.after(open.into(), step, matched)?;
            // An open gap is of no use to a sequence without further letters.
            let goes_on = |x: usize| u8::from(position[x] < family.sequences[x].len());
            state.open.push(open as u8 & (goes_on(x) | goes_on(y) << 1));
            state.score = sum([state.score, gain])?;
        }
        let others = self.waiting.entry((position.iter().sum(), position)).or_default();
        for index in (0..others.len()).rev() {
            if dominates(family, &others[index], &state)? {
                return Ok(());
            } else if dominates(family, &state, &others[index])? {
                others.swap_remove(index);
                self.waiting_states -= 1;
            }
        }
        others.push(state);
        self.waiting_states += 1;
        Ok(())
    }
}

/// Whatever follows, a gap that only `second` has open saves it one opening at most.
fn dominates(family: &Family, first: &State, second: &State) -> Checked<bool> {
    if first.score < second.score {
        return Ok(false);
    }
    let only_second = first.open.iter().zip(&second.open).map(|(first, second)| second & !first);
    let gaps: u32 = only_second.map(|bits| u32::from((bits & 1) + (bits >> 1))).sum();
    Ok(minus(first.score, second.score)? >= times(family.open, gaps)?)
}
