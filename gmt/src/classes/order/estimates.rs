//! The best lower estimates of all claims at a point, each with its derivation.
//!
//! For one letter and another sequence, the estimates rise in a few steps as the claim gets weaker,
//! so only the steps are kept. A round of joins takes time in letters · sequences² · steps².

use polytrace_separation::{Point, TOLERANCE};
use rayon::prelude::*;

use super::claim::Claim;
use crate::Block;

/// An estimate must gain this much to replace another. That, and a cost for each join, keep
/// derivations short.
const LEAST_GAIN: f32 = 2e-3;
const JOIN_COST: f32 = 3e-3;
/// The most joins in one derivation, which is about the right-hand side of its inequality.
const MOST_JOINS: u16 = 24;
/// Less work than this is not handed to another thread.
const PARALLEL_WORK: usize = 20_000;

/// Twice a letter's number, and one more for a strict claim against it. Higher ones say more.
type Rank = u32;
pub(super) type Id = u32;

#[derive(Clone, Copy)]
pub(super) enum Origin {
    /// The estimate 0.
    Nothing,
    /// A block, and the estimate of a claim that it excludes.
    Block(u32, Id),
    /// The claims "u after w" and "w after v".
    Join(Id, Id),
}

#[derive(Clone, Copy)]
pub(super) struct Estimate {
    letter: u32,
    rank: Rank,
    pub value: f32,
    pub joins: u16,
    /// Equal for derivations that have the same terms.
    pub signature: u64,
    pub origin: Origin,
}

#[derive(Clone, Copy)]
struct Step {
    rank: Rank,
    value: f32,
    id: Id,
}

/// The claims from one sequence against another.
#[derive(Default)]
struct Table {
    /// Letter, other letter and block; by rising letter and falling other letter.
    edges: Vec<[u32; 3]>,
    /// For each letter, its steps by falling rank and rising value.
    steps: Vec<Step>,
    starts: Vec<u32>,
    /// The steps that do not follow from the letter before, by letter.
    corners: Vec<Id>,
}

pub(super) struct Estimates<'a> {
    point: &'a [f64],
    /// Sequence and position of the letters that the point touches, in order.
    letters: Vec<(usize, usize)>,
    /// Where each sequence begins among them, and the end.
    firsts: Vec<u32>,
    tables: Vec<Table>,
    all: Vec<Estimate>,
    /// Those from here on came in the last round.
    first_fresh: Id,
    /// Estimates above 1, which contradict the estimate 0 of their opposites.
    excessive: Vec<Id>,
}

/// The highest step of a claim that says at least so much.
fn step_at(steps: &[Step], rank: Rank) -> Step {
    let found = steps.iter().take_while(|step| step.rank >= rank).last();
    found.copied().unwrap_or(Step { rank, value: 0.0, id: 0 })
}

/// `new` must be higher than the step at its rank.
fn insert(steps: &mut Vec<Step>, new: Step) {
    steps.retain(|step| step.rank > new.rank || step.value > new.value);
    steps.insert(steps.partition_point(|step| step.rank > new.rank), new);
}

impl<'a> Estimates<'a> {
    /// From the blocks alone. `None` if the tables would have more than `most_rows`.
    pub(super) fn new(blocks: &[Block], point: &'a Point, most_rows: usize) -> Option<Self> {
        let edges = || {
            point.support().flat_map(|index| {
                let block = &blocks[index];
                block.edges.iter().map(move |edge| (block.pair, *edge, index))
            })
        };
        let mut letters = Vec::from_iter(
            edges().flat_map(|(pair, edge, _)| [(pair[0], edge[0]), (pair[1], edge[1])]),
        );
        letters.sort_unstable_by_key(|&(sequence, position)| {
            (sequence as u64) << 32 | position as u64
        });
        letters.dedup();
        let is_first = |&at: &usize| at == 0 || letters[at - 1].0 != letters[at].0;
        let firsts = (0..letters.len()).filter(is_first).chain([letters.len()]);
        let firsts = Vec::from_iter(firsts.map(|at| at as u32));
        let count = firsts.len() - 1;
        if (letters.len() + count) * count > most_rows {
            return None;
        }
        let nothing = Estimate {
            letter: 0,
            rank: 0,
            value: 0.0,
            joins: 0,
            signature: 0,
            origin: Origin::Nothing,
        };
        let mut estimates = Self {
            point,
            tables: (0..count * count).map(|_| Table::default()).collect(),
            letters,
            firsts,
            all: vec![nothing],
            first_fresh: 0,
            excessive: Vec::new(),
        };
        point.support().for_each(|index| estimates.add_edges(&blocks[index], index));
        for (a, b) in estimates.pairs() {
            let edges = &mut estimates.tables[a * count + b].edges;
            edges.sort_unstable_by_key(|&[u, v, block]| (u, !v, block));
            estimates.rebuild(a, b, Vec::new());
        }
        Some(estimates)
    }

    fn add_edges(&mut self, block: &Block, index: usize) {
        let number = |letter: (usize, usize), guess: u32| match self.letters.get(guess as usize) {
            Some(&found) if found == letter => guess,
            _ => self.letters.partition_point(|&other| other < letter) as u32,
        };
        let (mut numbers, mut own) = ([0, 0], Vec::with_capacity(block.edges.len()));
        for edge in &block.edges {
            numbers = [0, 1].map(|end| number((block.pair[end], edge[end]), numbers[end] + 1));
            own.push(numbers);
        }
        let ([a, b], count) = (numbers.map(|letter| self.sequence_of(letter)), self.count());
        self.tables[a * count + b].edges.extend(own.iter().map(|&[u, v]| [u, v, index as u32]));
        self.tables[b * count + a].edges.extend(own.iter().map(|&[u, v]| [v, u, index as u32]));
    }

    fn count(&self) -> usize {
        self.firsts.len() - 1
    }

    fn sequence_of(&self, letter: u32) -> usize {
        self.firsts.partition_point(|&first| first <= letter) - 1
    }

    fn pairs(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        let count = self.count();
        (0..count).flat_map(move |a| (0..count).filter(move |&b| b != a).map(move |b| (a, b)))
    }

    fn table(&self, a: usize, b: usize) -> &Table {
        &self.tables[a * self.count() + b]
    }

    fn steps(&self, a: usize, b: usize, letter: u32) -> &[Step] {
        let (table, row) = (self.table(a, b), (letter - self.firsts[a]) as usize);
        &table.steps[table.starts[row] as usize..table.starts[row + 1] as usize]
    }

    pub(super) fn get(&self, id: Id) -> &Estimate {
        &self.all[id as usize]
    }

    pub(super) fn claim(&self, id: Id) -> Claim {
        let Estimate { letter, rank, .. } = *self.get(id);
        let [(a, u), (b, v)] = [letter, rank / 2].map(|letter| self.letters[letter as usize]);
        Claim { sequences: [a, b], positions: [u, v], is_strict: rank % 2 == 1 }
    }

    fn keep(&mut self, estimate: Estimate) -> Id {
        self.all.push(estimate);
        (self.all.len() - 1) as Id
    }

    /// Goes along the first sequence, takes `joins` in, and puts blocks on top of all it has.
    fn rebuild(&mut self, a: usize, b: usize, mut joins: Vec<Estimate>) {
        let index = a * self.count() + b;
        let mut table = std::mem::take(&mut self.tables[index]);
        joins.sort_by_key(|join| join.letter);
        let mut old = std::mem::take(&mut table.corners).into_iter().peekable();
        let (mut joins, mut edges) = (joins.into_iter().peekable(), table.edges.iter().peekable());
        let mut row: Vec<Step> = Vec::new();
        table.steps.clear();
        table.starts.clear();
        for letter in self.firsts[a]..self.firsts[a + 1] {
            row.iter_mut().for_each(|step| step.rank |= 1);
            row.dedup_by(|higher, kept| higher.rank == kept.rank && (*kept = *higher, true).1);
            while let Some(id) = old.next_if(|&id| self.get(id).letter == letter) {
                let Estimate { rank, value, .. } = *self.get(id);
                if value > step_at(&row, rank).value {
                    insert(&mut row, Step { rank, value, id });
                }
            }
            while let Some(join) = joins.next_if(|join| join.letter == letter) {
                if join.value > step_at(&row, join.rank).value + LEAST_GAIN {
                    insert(
                        &mut row,
                        Step { rank: join.rank, value: join.value, id: self.keep(join) },
                    );
                }
            }
            while let Some(&[_, other, block]) = edges.next_if(|edge| edge[0] == letter) {
                let (rank, inner) = (2 * other, step_at(&row, 2 * other + 1));
                let value = inner.value + self.point[block as usize] as f32;
                if value > step_at(&row, rank).value + TOLERANCE as f32 {
                    let Estimate { joins, signature, .. } = *self.get(inner.id);
                    let own = (u64::from(block) + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
                    let signature = signature.wrapping_add((own ^ own >> 29).wrapping_mul(own | 1));
                    let origin = Origin::Block(block, inner.id);
                    let id = self.keep(Estimate { letter, rank, value, joins, signature, origin });
                    if value > 1.0 + LEAST_GAIN {
                        self.excessive.push(id);
                    } else {
                        insert(&mut row, Step { rank, value, id });
                    }
                }
            }
            let own = row.iter().map(|step| step.id).filter(|&id| self.get(id).letter == letter);
            table.corners.extend(own);
            table.starts.push(table.steps.len() as u32);
            table.steps.extend(&row);
        }
        table.starts.push(table.steps.len() as u32);
        self.tables[index] = table;
    }

    /// The joins through the sequence `middle` that raise an estimate.
    fn find_joins(&self, [a, middle, b]: [usize; 3], found: &mut Vec<Estimate>) {
        let corners = &self.table(a, middle).corners;
        for &id in corners {
            let (first, known) = (self.get(id), self.steps(a, b, self.get(id).letter));
            for step in self.steps(middle, b, first.rank / 2).iter().rev() {
                let (rank, value) =
                    (step.rank | (first.rank & 1), first.value + step.value - 1.0 - JOIN_COST);
                if value <= LEAST_GAIN {
                    break;
                }
                if id.max(step.id) < self.first_fresh
                    || value <= step_at(known, rank).value + LEAST_GAIN
                {
                    continue;
                }
                let second = self.get(step.id);
                let joins = first.joins + second.joins + 1;
                if joins <= MOST_JOINS {
                    let signature = first.signature.wrapping_add(second.signature);
                    let origin = Origin::Join(id, step.id);
                    found.push(Estimate {
                        letter: first.letter,
                        rank,
                        value,
                        joins,
                        signature,
                        origin,
                    });
                }
            }
        }
    }

    /// The looks at a row that the next round takes.
    pub(super) fn round_work(&self) -> usize {
        self.tables.iter().map(|table| table.corners.len() + 1).sum::<usize>() * self.count()
    }

    /// One round of joins among the estimates so far. Returns whether any estimate rose.
    pub(super) fn deepen(&mut self) -> bool {
        let of_pair = |(a, b): (usize, usize)| {
            let mut found = Vec::new();
            let middles = (0..self.count()).filter(|middle| ![a, b].contains(middle));
            middles.for_each(|middle| self.find_joins([a, middle, b], &mut found));
            (!found.is_empty()).then_some((a, b, found))
        };
        let pairs = Vec::from_iter(self.pairs());
        let least_share = (PARALLEL_WORK * pairs.len()).div_ceil(self.round_work().max(1));
        let changes: Vec<_> =
            pairs.into_par_iter().with_min_len(least_share).filter_map(of_pair).collect();
        self.first_fresh = self.all.len() as Id;
        changes.into_iter().for_each(|(a, b, joins)| self.rebuild(a, b, joins));
        self.all.len() as Id > self.first_fresh
    }

    /// The pairs of estimates, one of them from the last round, that sum to more than 1 though
    /// their claims exclude each other.
    pub(super) fn contradictions(&mut self) -> Vec<[Id; 2]> {
        let mut found = Vec::from_iter(self.excessive.drain(..).map(|id| [id, 0]));
        for (a, b) in self.pairs() {
            for &id in &self.table(a, b).corners {
                let Estimate { letter, rank, value, .. } = *self.get(id);
                let opposite = step_at(self.steps(b, a, rank / 2), 2 * letter + 1 - rank % 2);
                if value + opposite.value > 1.0 + LEAST_GAIN
                    && id.max(opposite.id) >= self.first_fresh
                {
                    found.push([id, opposite.id]);
                }
            }
        }
        found
    }
}
