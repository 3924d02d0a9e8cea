//! The supernodes and arcs that a result as cheap as the best known one can use.

use polytrace_anytime::{Limits, Stop};

use super::NetworkOptions;
use crate::bound::Bound;
use crate::edits::{Edit, script};
use crate::factor::Rests;
use crate::problem::{NEVER, Problem, Table};

/// What an arc of one letter takes on its way through the engine.
const BYTES_PER_ARC: usize = 1500;

/// From a supernode of one layer to one of the next.
pub(crate) struct Arc {
    pub layer: usize,
    pub ends: [usize; 2],
    pub letters: Vec<u8>,
}

pub(crate) struct Layers<'a> {
    pub problem: &'a Problem,
    /// For each input and position, its first supernode: the slots before a letter, then the letter.
    starts: Vec<Vec<usize>>,
    /// By layer and ends.
    pub arcs: Vec<Arc>,
    /// Whether the options left out what a cheaper result might need.
    pub is_restricted: bool,
}

/// The steps with a letter that a factor can take within `slack` of its best: cell, advances and letter.
fn steps_within(
    shares: &[Table; 2],
    rests: &Rests,
    slack: f64,
) -> Vec<([usize; 2], [bool; 2], u8)> {
    let (mirrored, mut steps) = (shares.each_ref().map(Table::reversed), Vec::new());
    let (before, [first, second]) = (Rests::whole(mirrored.each_ref()), shares);
    for (row, column) in
        (0..=first.length).flat_map(|row| (0..=second.length).map(move |column| (row, column)))
    {
        let allowed = (rests.at(0, 0) + slack).min(f64::MAX)
            - before.at(first.length - row, second.length - column);
        if rests.at(row, column) > allowed {
            continue;
        }
        for advances @ [down, across] in
            [[true, true], [true, false], [false, true], [false, false]]
        {
            let (own, other) = (
                if down { first.emits(row) } else { first.inserts(row) },
                if across { second.emits(column) } else { second.inserts(column) },
            );
            let rest = rests.at(row + usize::from(down), column + usize::from(across));
            steps.extend(
                (0..own.len())
                    .filter(|&letter| own[letter] + other[letter] + rest <= allowed)
                    .map(|letter| ([row, column], advances, letter as u8)),
            );
        }
    }
    steps
}

/// How many inputs advance, at least, under each letter of a shortest optimal result. Under a
/// letter with fewer, deleting theirs would cost no more than inserting in the others.
fn least_advancing(problem: &Problem) -> usize {
    let tables = &problem.tables;
    let insert = tables
        .iter()
        .flat_map(|table| (0..=table.length).flat_map(|position| table.inserts(position)))
        .copied()
        .fold(NEVER, f64::min);
    let delete = tables
        .iter()
        .flat_map(|table| (0..table.length).map(|position| table.delete(position)))
        .fold(0.0, f64::max);
    let is_needless = |advancing: &usize| {
        delete < NEVER && *advancing as f64 * delete <= (tables.len() - advancing) as f64 * insert
    };
    1 + (1..tables.len()).take_while(is_needless).count()
}

impl<'a> Layers<'a> {
    /// `bound` must have a factor for each pair.
    pub(crate) fn new(
        problem: &'a Problem,
        bound: &Bound,
        best: f64,
        options: &NetworkOptions,
        limits: &Limits,
    ) -> Result<Self, Stop> {
        let slack = best - bound.value + problem.error;
        let (count, needed) = (problem.tables.len(), least_advancing(problem));
        // By input, position and other input: how far the other can advance while this one waits.
        let mut advances: Vec<Vec<Vec<usize>>> =
            problem.tables.iter().map(|table| vec![vec![0; count]; table.length + 1]).collect();
        let mut between = vec![Vec::new(); count - 1];
        for (factor, rests) in bound.factors.iter().zip(&bound.rests) {
            limits.check()?;
            let mut steps = steps_within(&factor.shares, rests, slack);
            steps.retain(|step| {
                step.1.iter().filter(|&&advances| !advances).count() + needed <= count
            });
            for same in steps
                .chunk_by(|a, b| (a.0, a.1) == (b.0, b.1))
                .filter(|same| same[0].1[0] != same[0].1[1])
            {
                let side = usize::from(same[0].1[0]);
                advances[factor.inputs[side]][same[0].0[side]][factor.inputs[1 - side]] += 1;
            }
            if factor.inputs[0] + 1 == factor.inputs[1] {
                between[factor.inputs[0]] = steps;
            }
        }
        let can_fill = |others: &[usize], slots: usize| {
            others.iter().map(|&letters| letters.min(slots)).sum::<usize>() >= needed * slots
        };
        let most_slots =
            |others: &Vec<usize>| (1..).take_while(|&slots| can_fill(others, slots)).count();
        let slots: Vec<Vec<usize>> =
            advances.iter().map(|positions| positions.iter().map(most_slots).collect()).collect();
        let cap = options.insertion_cap.unwrap_or(usize::MAX);
        let is_restricted = slots.iter().flatten().any(|&count| count > cap);
        let starts_of = |slots: &Vec<usize>| {
            [0].into_iter()
                .chain(slots.iter().scan(0, |next, &count| {
                    *next += count.min(cap) + 1;
                    Some(*next)
                }))
                .collect()
        };
        let mut layers = Self {
            problem,
            starts: slots.iter().map(starts_of).collect(),
            arcs: Vec::new(),
            is_restricted,
        };
        let mut size = 0;
        for (layer, steps) in between.iter().enumerate() {
            let surplus = problem.tables[layer].length.abs_diff(problem.tables[layer + 1].length);
            for same in steps.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
                let (cell, advances, _) = same[0];
                if options
                    .band
                    .is_some_and(|band| cell[0].abs_diff(cell[1]) > band.saturating_add(surplus))
                {
                    layers.is_restricted = true;
                    continue;
                }
                let [from, to] =
                    [0, 1].map(|side| layers.supernodes(layer + side, cell[side], advances[side]));
                size += from.len() * to.len() * same.len() * BYTES_PER_ARC;
                if size > limits.memory() {
                    return Err(Stop::Memory);
                }
                let ends = from.flat_map(|from| to.clone().map(move |to| [from, to]));
                layers.arcs.extend(ends.map(|ends| Arc {
                    layer,
                    ends,
                    letters: same.iter().map(|step| step.2).collect(),
                }));
            }
        }
        layers.arcs.sort_by_key(|arc| (arc.layer, arc.ends));
        layers.drop_dead_ends();
        Ok(layers)
    }

    fn supernodes(&self, input: usize, position: usize, is_letter: bool) -> std::ops::Range<usize> {
        let letter = self.starts[input][position + 1] - 1;
        if is_letter { letter..letter + 1 } else { self.starts[input][position]..letter }
    }

    pub(crate) fn size_of(&self, input: usize) -> usize {
        self.starts[input][self.starts[input].len() - 1]
    }

    /// Keeps the letters of arcs that lie on a path through all layers.
    fn drop_dead_ends(&mut self) {
        for (behind, rim) in [(0, 0), (1, self.starts.len() - 1)] {
            let mut reached: Vec<Vec<u128>> = (0..self.starts.len())
                .map(|input| vec![if input == rim { u128::MAX } else { 0 }; self.size_of(input)])
                .collect();
            for arc in &mut self.arcs {
                arc.letters.retain(|letter| {
                    reached[arc.layer + behind][arc.ends[behind]] >> letter & 1 == 1
                });
                arc.letters.iter().for_each(|letter| {
                    reached[arc.layer + 1 - behind][arc.ends[1 - behind]] |= 1 << letter
                });
            }
            self.arcs.retain(|arc| !arc.letters.is_empty());
            self.arcs.reverse();
        }
    }

    /// The position of a letter, or as the error that of the letter after a slot.
    pub(crate) fn position_of(&self, input: usize, supernode: usize) -> Result<usize, usize> {
        let position = self.starts[input].partition_point(|&start| start <= supernode) - 1;
        if self.starts[input][position + 1] == supernode + 1 { Ok(position) } else { Err(position) }
    }

    /// What an input pays for supplying a letter at a supernode.
    pub(crate) fn cost(&self, input: usize, supernode: usize, letter: u8) -> f64 {
        let table = &self.problem.tables[input];
        self.position_of(input, supernode)
            .map_or_else(|before| table.inserts(before), |at| table.emits(at))[usize::from(letter)]
    }

    /// What an arc adds to a path: its head, and in the first layer its tail too.
    pub(crate) fn arc_cost(&self, arc: &Arc, letter: u8) -> f64 {
        self.cost(arc.layer + 1, arc.ends[1], letter)
            + if arc.layer == 0 { self.cost(0, arc.ends[0], letter) } else { 0.0 }
    }

    /// The arcs of the path of each letter of a result, if the network has them all.
    pub(crate) fn paths_of(&self, result: &[u8]) -> Option<Vec<(u8, Vec<usize>)>> {
        let supernodes_of = |input: usize| {
            let mut next = 0;
            let supernode = |edit| {
                let range = match edit {
                    Edit::Keep(position) | Edit::Substitute(position, _) => {
                        self.supernodes(input, position, true)
                    }
                    Edit::Insert(position, _) => self.supernodes(input, position, false),
                    Edit::Delete(_) => return None,
                };
                next = range.start.max(next) + 1;
                Some((next <= range.end).then_some(next - 1))
            };
            script(self.problem, input, result)
                .into_iter()
                .filter_map(supernode)
                .collect::<Option<Vec<usize>>>()
        };
        let supernodes: Vec<Vec<usize>> =
            (0..self.starts.len()).map(supernodes_of).collect::<Option<_>>()?;
        let path = |(index, &letter): (usize, &u8)| {
            let arc = |layer: usize| {
                let key = (layer, [supernodes[layer][index], supernodes[layer + 1][index]]);
                self.arcs
                    .binary_search_by_key(&key, |arc| (arc.layer, arc.ends))
                    .ok()
                    .filter(|&arc| self.arcs[arc].letters.contains(&letter))
            };
            Some((letter, (0..supernodes.len() - 1).map(arc).collect::<Option<_>>()?))
        };
        result.iter().enumerate().map(path).collect()
    }

    /// The cheapest letter for each path that the chosen arcs make.
    pub(crate) fn result_of(&self, is_chosen: impl Fn(usize) -> bool) -> Vec<u8> {
        let chosen: Vec<&Arc> =
            (0..self.arcs.len()).filter(|&arc| is_chosen(arc)).map(|arc| &self.arcs[arc]).collect();
        // Paths do not cross, so they take the arcs of each layer in order.
        let count = chosen.len() / (self.starts.len() - 1);
        let letter_of = |path: usize| {
            let cost = |letter: &u8| {
                chosen[path..]
                    .iter()
                    .step_by(count)
                    .map(|arc| self.arc_cost(arc, *letter))
                    .sum::<f64>()
            };
            chosen[path].letters.iter().copied().min_by(|a, b| cost(a).total_cmp(&cost(b)))
        };
        (0..count).filter_map(letter_of).collect()
    }
}
