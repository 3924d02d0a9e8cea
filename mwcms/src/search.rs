//! A bounded search through the lattice of positions. A state's *loss* is how far the best total
//! through it lies above the bound at least.
//!
//! A state is a position in each input. A step deletes one letter, or adds a letter to the result,
//! which each input supplies or inserts. With a bound of 10 and a known result of 12, only states
//! that lose less than 2 are kept. They can be exponentially many, so a pass has a width, and one
//! that drops nothing is the proof. The cut by pairwise bounds is that of Carrillo and Lipman
//! (1988).

use std::collections::hash_map::Entry;

use polytrace_anytime::{Limits, Stop};
use rustc_hash::FxHashMap;

use crate::bound::Bound;
use crate::problem::{NEVER, Problem};

const NO_LETTER: u8 = u8::MAX;

/// What a pass found below its ceiling.
pub(crate) struct Pass {
    pub result: Option<Vec<u8>>,
    /// A bound on every result that the pass left out; infinite if it was complete.
    pub left_out: f64,
    pub stop: Option<Stop>,
}

#[derive(Clone, Copy)]
struct Arrival {
    loss: f64,
    cost: f64,
    /// Into the history.
    parent: u32,
    letter: u8,
}

struct Search<'a> {
    problem: &'a Problem,
    bound: &'a Bound,
    /// For each input, the factors that pair it with an earlier one.
    earlier: Vec<Vec<usize>>,
    /// The open states, by the sum of their positions.
    levels: Vec<FxHashMap<Box<[u16]>, Arrival>>,
    open: usize,
    /// The state in hand, the rests of its factors, and where each input goes from it.
    from: Vec<u16>,
    here: Vec<f64>,
    to: Vec<u16>,
    limit: f64,
    least_cut: f64,
    visits: usize,
    limits: &'a Limits,
    memory: usize,
}

impl Search<'_> {
    fn cut(&mut self, loss: f64) -> bool {
        if loss > self.limit {
            self.least_cut = self.least_cut.min(loss);
        }
        loss > self.limit
    }

    fn arrive(&mut self, arrival: Arrival) {
        let level =
            &mut self.levels[self.to.iter().map(|&position| usize::from(position)).sum::<usize>()];
        match level.entry(self.to[..].into()) {
            Entry::Occupied(mut known) if arrival.cost < known.get().cost => {
                _ = known.insert(arrival)
            }
            Entry::Occupied(_) => {}
            Entry::Vacant(place) => {
                place.insert(arrival);
                self.open += 1;
            }
        }
    }

    fn check(&mut self) -> Result<(), Stop> {
        self.visits += 1;
        if self.visits.is_multiple_of(4096) {
            self.limits.check()?;
            if self.open * (130 + 2 * self.from.len()) > self.memory {
                return Err(Stop::Memory);
            }
        }
        Ok(())
    }

    /// Lets each input from `input` on supply the arrival's letter, by its own next one or by an insertion.
    fn supply(&mut self, input: usize, arrival: Arrival) -> Result<(), Stop> {
        self.check()?;
        let Some(table) = self.problem.tables.get(input) else {
            if self.to != self.from {
                self.arrive(arrival);
            }
            return Ok(());
        };
        let (position, letter) = (usize::from(self.from[input]), usize::from(arrival.letter));
        // Under uniform costs it never hurts to keep a letter that fits.
        let must_keep = self.problem.uniform.is_some()
            && self.problem.inputs[input].get(position) == Some(&arrival.letter);
        for (entry, advance) in
            [(table.emit_at(position, letter), 1), (table.insert_at(position, letter), 0)]
        {
            if table.entries[entry] == NEVER || (must_keep && advance == 0) {
                continue;
            }
            self.to[input] = self.from[input] + advance;
            let loss_of = |&index: &usize| {
                let ([other, _], [own, partner]) =
                    (self.bound.factors[index].inputs, &self.bound.factors[index].shares);
                let (row, next) = (usize::from(self.from[other]), usize::from(self.to[other]));
                let used =
                    if next > row { own.emit_at(row, letter) } else { own.insert_at(row, letter) };
                own.entries[used]
                    + partner.entries[entry]
                    + self.bound.rests[index].at(next, self.to[input].into())
                    - self.here[index]
            };
            let loss = arrival.loss + self.earlier[input].iter().map(loss_of).sum::<f64>();
            if !self.cut(loss) {
                self.supply(
                    input + 1,
                    Arrival { loss, cost: arrival.cost + table.entries[entry], ..arrival },
                )?;
            }
        }
        Ok(())
    }

    fn expand(&mut self, state: &[u16], arrival: Arrival) -> Result<(), Stop> {
        let bound = self.bound;
        self.from.copy_from_slice(state);
        self.to.copy_from_slice(state);
        let mut losses = vec![arrival.loss; state.len()];
        for (index, (factor, rests)) in bound.factors.iter().zip(&bound.rests).enumerate() {
            let [row, column] = factor.inputs.map(|input| usize::from(state[input]));
            self.here[index] = rests.at(row, column);
            losses[factor.inputs[0]] +=
                factor.shares[0].delete(row) + rests.at(row + 1, column) - self.here[index];
            losses[factor.inputs[1]] +=
                factor.shares[1].delete(column) + rests.at(row, column + 1) - self.here[index];
        }
        for (input, loss) in losses.into_iter().enumerate() {
            if !self.cut(loss) {
                self.to[input] += 1;
                let cost = arrival.cost + self.problem.tables[input].delete(state[input].into());
                self.arrive(Arrival { loss, cost, letter: NO_LETTER, ..arrival });
                self.to[input] -= 1;
            }
        }
        // Under uniform costs, a letter that no input has next is never the cheapest.
        let problem = self.problem;
        let is_next = |letter: &u8| {
            problem
                .inputs
                .iter()
                .zip(state)
                .any(|(input, &position)| input.get(usize::from(position)) == Some(letter))
        };
        (0..problem.alphabet.len() as u8)
            .filter(|letter| problem.uniform.is_none() || is_next(letter))
            .try_for_each(|letter| self.supply(0, Arrival { letter, ..arrival }))
    }
}

/// Where letters can only be inserted, the rest of the result holds each letter as often as the
/// rest of any input does.
struct Counts {
    /// By input, position and letter.
    left: Vec<Vec<Vec<u16>>>,
    insert: f64,
}

impl Counts {
    fn new(problem: &Problem) -> Option<Self> {
        let [insert, ..] = problem.uniform.filter(|&[insert, delete, substitute]| {
            insert < NEVER && delete == NEVER && substitute == NEVER
        })?;
        let of_input = |input: &Vec<u8>| {
            let mut counts = vec![vec![0; problem.alphabet.len()]; input.len() + 1];
            for position in (0..input.len()).rev() {
                counts[position] = counts[position + 1].clone();
                counts[position][usize::from(input[position])] += 1;
            }
            counts
        };
        Some(Self { left: problem.inputs.iter().map(of_input).collect(), insert })
    }

    fn rest(&self, state: &[u16]) -> f64 {
        let rows = || {
            self.left.iter().zip(state).map(|(counts, &position)| &counts[usize::from(position)])
        };
        let length: usize = (0..self.left[0][0].len())
            .map(|letter| rows().map(|row| usize::from(row[letter])).max().unwrap_or(0))
            .sum();
        let letters: usize = self
            .left
            .iter()
            .zip(state)
            .map(|(counts, &position)| counts.len() - 1 - usize::from(position))
            .sum();
        self.insert * (length * state.len() - letters) as f64
    }
}

/// Looks for the best result whose computed total is at most `ceiling`, with `width` states a level.
pub(crate) fn search(
    problem: &Problem,
    bound: &Bound,
    ceiling: f64,
    width: usize,
    limits: &Limits,
    memory: usize,
) -> Pass {
    if bound.value == NEVER {
        return Pass { result: None, left_out: NEVER, stop: None };
    }
    let (count, last) =
        (problem.tables.len(), problem.tables.iter().map(|table| table.length).sum::<usize>());
    let mut earlier = vec![Vec::new(); count];
    bound
        .factors
        .iter()
        .enumerate()
        .for_each(|(index, factor)| earlier[factor.inputs[1]].push(index));
    let (levels, here) = (vec![FxHashMap::default(); last + 1], vec![0.0; bound.factors.len()]);
    let (from, to) = (vec![0; count], vec![0; count]);
    let mut search = Search {
        problem,
        bound,
        earlier,
        levels,
        open: 0,
        from,
        here,
        to,
        limit: NEVER,
        least_cut: NEVER,
        visits: 0,
        limits,
        memory,
    };
    search.arrive(Arrival { loss: 0.0, cost: 0.0, parent: 0, letter: NO_LETTER });
    let (slack, counts) = ((ceiling - bound.value).min(f64::MAX), Counts::new(problem));
    let (mut history, mut left_out, mut is_narrowed) = (vec![(0_u32, NO_LETTER)], NEVER, false);
    for level in 0..last {
        let ranked = |(state, arrival): (Box<[u16]>, Arrival)| {
            let by_counts = counts
                .as_ref()
                .map_or(0.0, |counts| arrival.cost + counts.rest(&state) - bound.value);
            (arrival.loss.max(by_counts), state, arrival)
        };
        let mut states: Vec<_> =
            std::mem::take(&mut search.levels[level]).into_iter().map(ranked).collect();
        search.open -= states.len();
        states.retain(|state| state.0 <= slack);
        let order = |a: &(f64, Box<[u16]>, Arrival), b: &(f64, Box<[u16]>, Arrival)| {
            a.0.total_cmp(&b.0).then(a.2.loss.total_cmp(&b.2.loss)).then_with(|| a.1.cmp(&b.1))
        };
        if states.len() > width {
            left_out = left_out.min(states.select_nth_unstable_by(width, order).1.0);
            states.truncate(width);
            is_narrowed = true;
        }
        // Once states are dropped, steps that lose much more than the kept ones are not worth making.
        let worst = states.iter().map(|state| state.2.loss).fold(0.0, f64::max);
        let is_choosy = (is_narrowed || count > 8)
            && problem.uniform.is_some_and(|costs| !costs.contains(&NEVER));
        search.limit = if is_choosy {
            slack.min(worst + problem.largest_cost * (1.0 + (width as f64).log10() / 2.0))
        } else {
            slack
        };
        for (_, state, arrival) in states {
            let parent = if arrival.letter == NO_LETTER {
                arrival.parent
            } else {
                history.push((arrival.parent, arrival.letter));
                search.memory = search.memory.saturating_sub(16);
                history.len() as u32 - 1
            };
            let has_room =
                if history.len() < u32::MAX as usize { Ok(()) } else { Err(Stop::Memory) };
            if let Err(stop) =
                has_room.and_then(|()| search.expand(&state, Arrival { parent, ..arrival }))
            {
                // Freeing many small keys takes long, and the caller has a deadline.
                let levels = search.levels;
                rayon::spawn(move || drop(levels));
                return Pass { result: None, left_out: -NEVER, stop: Some(stop) };
            }
        }
    }
    let result = search.levels[last].values().next().map(|end| {
        let steps = std::iter::successors(Some((end.parent, end.letter)), |&(parent, _)| {
            (parent > 0).then(|| history[parent as usize])
        });
        let mut letters: Vec<u8> =
            steps.map(|(_, letter)| letter).filter(|&letter| letter != NO_LETTER).collect();
        letters.reverse();
        letters
    });
    let left_out = left_out.min(if search.least_cut <= slack { search.least_cut } else { NEVER });
    Pass { result, left_out: bound.value + left_out, stop: None }
}
