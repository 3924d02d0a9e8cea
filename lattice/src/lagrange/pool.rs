//! The dualised cycles and their multipliers, by triple.

use rayon::prelude::*;

use super::cycles::{self, Cycle};
use super::mean::Mean;
use super::path::Rank;
use super::penalties::Penalties;
use crate::certificate::evidence::{Block, CYCLES, Numbers};
use crate::factors::relaxation::triples;
use crate::problem::pair_index;

/// The share of its last direction that a multiplier keeps. Single subgradients are mostly noise.
const MOMENTUM: f32 = 0.93;
/// A cycle enters if the mean violates it by more than this. Slighter ones are too many.
const LEAST_VIOLATION: f64 = 0.2;
/// In coarse units; far above any use, and exact in an `f32`.
const LARGEST_MULTIPLIER: f32 = 1e7;

struct Multiplier {
    cycle: Cycle,
    value: f32,
    direction: f32,
}

impl Multiplier {
    /// Bounds use this whole number alone, so they are exact.
    fn penalty(&self) -> i32 {
        self.value as i32
    }
}

struct Triple {
    /// The indices of the sides of its cycles.
    pairs: [usize; 3],
    /// Ordered by cycle.
    multipliers: Vec<Multiplier>,
}

pub(super) struct Pool {
    /// In the order of [`triples`].
    triples: Vec<Triple>,
}

impl Pool {
    pub(super) fn new(count: usize) -> Self {
        let triple = |[x, y, z]: [usize; 3]| Triple {
            pairs: [pair_index(x, y), pair_index(y, z), pair_index(x, z)],
            multipliers: Vec::new(),
        };
        Self { triples: triples(count).map(triple).collect() }
    }

    /// The memory for so many sequences and cycles. A growing list is up to half empty.
    pub(super) fn bytes(count: usize, cycles: usize) -> usize {
        count.pow(3) / 6 * size_of::<Triple>() + 2 * cycles * size_of::<Multiplier>()
    }

    pub(super) fn len(&self) -> usize {
        self.triples.iter().map(|triple| triple.multipliers.len()).sum()
    }

    /// The part of the Lagrangian function that does not depend on the paths.
    pub(super) fn constant(&self) -> i64 {
        let multipliers =
            self.triples.par_iter().with_min_len(16).flat_map_iter(|triple| &triple.multipliers);
        multipliers
            .map(|multiplier| i64::from(multiplier.cycle.bound() * multiplier.penalty()))
            .sum()
    }

    pub(super) fn evidence(&self) -> Block {
        let mut numbers = Numbers::default();
        numbers.natural(CYCLES);
        for triple in &self.triples {
            let charged = triple.multipliers.iter().filter(|multiplier| multiplier.penalty() > 0);
            numbers.natural(charged.clone().count());
            for multiplier @ Multiplier { cycle, .. } in charged {
                let sides = [0, 1, 2].map(|side| cycle.obstacle(side));
                sides[..2].iter().for_each(|side| numbers.natural(side.letter));
                sides.iter().for_each(|side| numbers.natural(side.rank as usize));
                numbers.natural(cycle.bound() as usize);
                numbers.natural(multiplier.penalty() as usize);
            }
        }
        numbers.into_block()
    }

    /// Charges the pair (x, y) for the cycles through `third`.
    #[inline]
    pub(super) fn charge(&self, (x, y): (usize, usize), third: usize, penalties: &mut Penalties) {
        let ([first, middle, last], side) = match (third < x, third < y) {
            (true, _) => ([third, x, y], 1),
            (false, true) => ([x, third, y], 2),
            (false, false) => ([x, y, third], 0),
        };
        let index = last * (last - 1) * (last - 2) / 6 + pair_index(first, middle);
        for multiplier @ Multiplier { cycle, .. } in &self.triples[index].multipliers {
            penalties.add(cycle.obstacle(side), -cycle.coefficient(side) * multiplier.penalty());
        }
    }

    /// Looks at one triple in `turns`: drops its idle cycles, and adds those that the means violate
    /// if there is room. Returns how many are new.
    pub(super) fn separate(
        &mut self,
        means: &[Mean],
        turn: usize,
        turns: usize,
        has_room: bool,
    ) -> usize {
        // Scattered, so that each pair has some of its triples in each turn.
        let turn_of = |index: usize| {
            ((index as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 32) as usize % turns
        };
        let least = (LEAST_VIOLATION * f64::from(means[0].paths())) as i32;
        let renew = |(_, Triple { pairs, multipliers }): (usize, &mut Triple)| {
            multipliers.retain(|multiplier| multiplier.value > 0.0);
            if !has_room {
                multipliers.shrink_to_fit();
                return 0;
            }
            let kept = multipliers.len();
            cycles::separate(pairs.map(|pair| &means[pair]), least, |cycle| {
                multipliers.push(Multiplier { cycle, value: 0.0, direction: 0.0 })
            });
            multipliers.sort_by_key(|multiplier| multiplier.cycle);
            multipliers.dedup_by_key(|multiplier| multiplier.cycle);
            multipliers.len() - kept
        };
        self.triples
            .par_iter_mut()
            .enumerate()
            .filter(|(index, _)| turn_of(*index) == turn % turns)
            .map(renew)
            .sum()
    }

    /// Moves the multipliers by `length` along their directions, after turning those towards the
    /// subgradient at `paths`. Returns the square of that subgradient's norm.
    pub(super) fn step(&mut self, paths: &[&[Rank]], length: f32) -> usize {
        let step = |Triple { pairs, multipliers }: &mut Triple| {
            let (paths, mut norm) = (pairs.map(|pair| paths[pair]), 0);
            for Multiplier { cycle, value, direction } in multipliers {
                let slope = cycle.violation(paths).max(if *value > 0.0 { i32::MIN } else { 0 });
                norm += (slope * slope) as usize;
                *direction += (1.0 - MOMENTUM) * (slope as f32 - *direction);
                // Directions that die away would become subnormal, and slow.
                *direction = if direction.abs() < 1e-6 { 0.0 } else { *direction };
                *value = (*value + length * *direction).clamp(0.0, LARGEST_MULTIPLIER);
            }
            norm
        };
        self.triples.par_iter_mut().with_min_len(16).map(step).sum()
    }
}
