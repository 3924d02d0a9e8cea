//! Lets third sequences vote on each match, as T-Coffee and ProbCons do.
//!
//! If a is matched with c, and c with b, that speaks for matching a with b. Each probability becomes
//! the mean of itself and those of its routes through the hubs. A hub has no vote where it covers
//! neither letter: a fragment says nothing about the rest of a protein. And a route counts as much as
//! its more distant pair is alike, so that a whole sequence outvotes what two of its fragments make of
//! each other. A pair takes time in its edges, times the edges of a letter, times the hubs.

use polytrace_alignment::Sequence;
use polytrace_anytime::{Limits, Observer, Stop};
use polytrace_sparse::{PairPlan, Table, in_order};

use crate::forward_backward::LEAST_PROBABILITY;

/// A match's own probability stands for the routes through its two sequences.
const OWN_VOTES: f32 = 2.0;
/// Routes take no less probable steps. Those would be most of the work, and change next to nothing.
const LEAST_STEP: f32 = 0.04;
/// Sums are looked through so many at a time.
const CHUNK: usize = 16;
/// The rows that each route takes at a time, so that its tables are read in order.
const BLOCK: usize = 64;
const NO_SPAN: (usize, usize) = (usize::MAX, 0);

/// One number for each hub.
type ByHub = [f32; PairPlan::MOST_HUBS];

/// The steps between a sequence and a hub.
struct Spoke {
    to_hub: Table,
    from_hub: Table,
    votes: f32,
}

/// A sequence's links with the hubs.
struct Wheel {
    spokes: Vec<Option<Spoke>>,
    /// For each letter, how surely it lies within the stretch that is matched with each hub.
    cover: Vec<ByHub>,
}

impl Wheel {
    /// A letter is covered once a match is expected on each side of it, itself included.
    fn new(spokes: Vec<Option<Spoke>>, length: usize) -> Self {
        let mut cover = vec![[0.0; PairPlan::MOST_HUBS]; length];
        for (hub, spoke) in spokes.iter().enumerate() {
            let rows = || spoke.iter().flat_map(|spoke| spoke.to_hub.rows());
            let masses = || rows().map(|row| row.iter().map(|entry| entry.1).sum::<f32>());
            let (total, mut before) = (masses().sum::<f32>(), 0.0);
            for (mass, cover) in masses().zip(&mut cover) {
                cover[hub] = (before + mass).min(total - before).clamp(0.0, 1.0);
                before += mass;
            }
        }
        Self { spokes, cover }
    }
}

/// The square of the expected share of a pair's matches that join equal letters.
fn votes_of(table: &Table, [first, second]: [&Sequence; 2]) -> f32 {
    let (mut equal, mut all) = (0.1f32, 1.0);
    for (row, letter) in table.rows().zip(first.residues()) {
        for &(b, probability) in row {
            equal += f32::from(letter.eq_ignore_ascii_case(&second.residues()[b as usize]))
                * probability;
            all += probability;
        }
    }
    (equal / all) * (equal / all)
}

/// The `votes` of the hubs that cover one of two letters.
fn cast(votes: &ByHub, first: &ByHub, second: &ByHub) -> f32 {
    let mut sums = [0.0; 8];
    for ((votes, first), second) in
        votes.chunks_exact(8).zip(first.chunks_exact(8)).zip(second.chunks_exact(8))
    {
        for at in 0..8 {
            sums[at] += votes[at] * if first[at] > second[at] { first[at] } else { second[at] };
        }
    }
    (0..4).map(|at| sums[at] + sums[at + 4]).sum()
}

/// `sums` is scratch space, all zero.
fn averaged(
    direct: &Table,
    own_votes: f32,
    [first, second]: [&Wheel; 2],
    sums: &mut Vec<f32>,
) -> Table {
    let (mut votes, mut routes) = ([0.0; PairPlan::MOST_HUBS], Vec::new());
    for (hub, spokes) in first.spokes.iter().zip(&second.spokes).enumerate() {
        if let (Some(first), Some(second)) = spokes {
            votes[hub] = first.votes.min(second.votes);
            routes.push((&first.to_hub, &second.from_hub, votes[hub]));
        }
    }
    let (rows, width) = (first.cover.len(), second.cover.len().next_multiple_of(CHUNK).max(CHUNK));
    sums.resize(sums.len().max(BLOCK * width), 0.0);
    let (mut table, mut row, mut spans) = (Table::default(), Vec::new(), [NO_SPAN; BLOCK]);
    for (a, cover) in first.cover.iter().enumerate() {
        if a % BLOCK == 0 {
            let mut add = |a: usize, row: &[(u32, f32)], factor: f32| {
                let (sums, span) = (&mut sums[a % BLOCK * width..][..width], &mut spans[a % BLOCK]);
                let [Some(low), Some(high)] = [row.first(), row.last()] else { return };
                *span = (span.0.min(low.0 as usize), span.1.max(high.0 as usize + 1));
                row.iter().for_each(|&(b, probability)| sums[b as usize] += factor * probability);
            };
            let block = a..rows.min(a + BLOCK);
            block.clone().for_each(|a| add(a, direct.row(a), own_votes));
            for &(to_hub, from_hub, votes) in &routes {
                for a in block.clone() {
                    to_hub.row(a).iter().for_each(|&(c, probability)| {
                        add(a, from_hub.row(c as usize), votes * probability)
                    });
                }
            }
        }
        let (sums, (low, high)) = (
            &mut sums[a % BLOCK * width..][..width],
            std::mem::replace(&mut spans[a % BLOCK], NO_SPAN),
        );
        let least = LEAST_PROBABILITY * (own_votes + cast(&votes, cover, cover));
        for (index, chunk) in sums
            .as_chunks_mut::<CHUNK>()
            .0
            .iter_mut()
            .enumerate()
            .take(high.div_ceil(CHUNK))
            .skip(low / CHUNK)
        {
            let mut likely =
                (0..CHUNK).fold(0u32, |bits, at| bits | u32::from(chunk[at] >= least) << at);
            while likely != 0 {
                let at = likely.trailing_zeros() as usize;
                let mean = chunk[at]
                    / (own_votes + cast(&votes, cover, &second.cover[index * CHUNK + at]));
                row.extend(
                    (mean >= LEAST_PROBABILITY)
                        .then_some(((index * CHUNK + at) as u32, mean.min(1.0))),
                );
                likely &= likely - 1;
            }
            *chunk = [0.0; CHUNK];
        }
        table.push_row(row.drain(..));
    }
    table.shrunk()
}

/// One round for the tables of the plan's first pairs. At a limit, the rest keep their probabilities,
/// as do the pairs among the first `certain` sequences.
pub(crate) fn average(
    tables: &mut [Table],
    plan: &PairPlan,
    (sequences, certain): (&[Sequence], usize),
    limits: &Limits,
    observer: &dyn Observer,
) -> Option<Stop> {
    let (pairs, hubs) = (&plan.pairs()[..tables.len()], plan.hubs());
    let mut places = vec![vec![None; hubs.len()]; sequences.len()];
    for (index, &[x, y]) in pairs.iter().enumerate() {
        for (own, other) in [(x, y), (y, x)] {
            if let Some(hub) = hubs.iter().position(|&hub| hub == other) {
                places[own][hub] = Some(index);
            }
        }
    }
    let votes = |index: usize| votes_of(&tables[index], pairs[index].map(|own| &sequences[own]));
    let wheel = |(): &mut (), own: usize| {
        let spoke = |index: usize| {
            let (steps, [x, y]) = (tables[index].from_weight(LEAST_STEP), pairs[index]);
            let turned = steps.transposed(sequences[y].len());
            let (to_hub, from_hub) = if own == x { (steps, turned) } else { (turned, steps) };
            Spoke { to_hub, from_hub, votes: votes(index) }
        };
        Ok(Wheel::new(
            places[own].iter().map(|index| index.map(spoke)).collect(),
            sequences[own].len(),
        ))
    };
    let (wheels, None) = in_order(sequences.len(), limits, ("hubs", &()), wheel) else {
        return limits.reached();
    };
    let of_pair = |sums: &mut _, index: usize| {
        if pairs[index][1] < certain {
            return Ok(tables[index].clone());
        }
        Ok(averaged(
            &tables[index],
            OWN_VOTES * votes(index),
            pairs[index].map(|own| &wheels[own]),
            sums,
        ))
    };
    let (averaged, stop) = in_order(pairs.len(), limits, ("consistency", observer), of_pair);
    tables.iter_mut().zip(averaged).for_each(|(table, averaged)| *table = averaged);
    stop
}
