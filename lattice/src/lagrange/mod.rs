//! A Lagrangian bound on the lattices of the pairs, after Althaus and Canzar (2008).
//!
//! Each pair picks its own best path, and the mixed cycles through three sequences that the mean of
//! the last paths violates are charged to its arcs. The columns of an alignment have an order, so
//! it places even the letters in gaps against each other. The cycles hold for that order, and a
//! path pays for an obstacle whether it enters by a match or by a gap.
//!
//! For example, if u stands no earlier than v in one pair's path, and v no earlier than w in another,
//! the third pays a penalty for putting u before w. An iteration takes time in the nodes near the
//! pairs' best paths and in the cycles, so it reaches hundreds of sequences.

mod cycles;
mod mean;
mod path;
mod penalties;
mod pool;
mod step;
#[cfg(test)]
mod tests;

use std::time::Instant;

use fearless_simd::Level;
use mean::Mean;
use path::{Rank, best_path};
use penalties::Penalties;
use polytrace_alignment::Trace;
use polytrace_anytime::{Limits, Stop};
use polytrace_bounds::subgradient::Dual;
use pool::Pool;
use rayon::prelude::*;
pub(crate) use step::Trend;

use crate::certificate::evidence::Block;
use crate::factors::certify::certify_pair;
use crate::factors::relaxation::{FactorSet, Relaxation, share_layer, share_limit, unshared};
use crate::problem::{Problem, pair_index, pairs};
use crate::reduction::eliminate::band_within;
use crate::tables::band::Band;
use crate::tables::grid::Grid;
use crate::tables::lanes::NONE;

/// Iterations between two separations.
const SEPARATION_PERIOD: usize = 4;
/// Of each pair's triples, about so many are looked at in one separation.
const TRIPLES_PER_TURN: usize = 8;
/// The core holds at least the paths that lose so many typical arcs.
const LEAST_REACH: i32 = 3;
/// The longest step, in typical arcs.
const LONGEST_STEP: f64 = 0.05;
/// The share of the last norm that the next is at least.
const NORM_MEMORY: f64 = 0.8;
/// With more sequences, or more rows in all lattices, the first bounds take minutes.
const MOST_SEQUENCES: usize = 256;
const MOST_ROWS: usize = 3 << 20;
/// With more nodes in one band, its passes would keep a limit waiting.
const MOST_NODES: usize = 1 << 25;
/// What a node of a band takes while its pair is solved, without the gap layers.
const BYTES_PER_NODE: usize = 40;

struct Pair {
    sequences: (usize, usize),
    band: Band,
    /// The part of the band near the best paths, which the iterations keep to.
    core: Band,
    /// The most that a path through a node of the core lost when that was chosen.
    reach: i32,
    /// The last paths, latest first.
    paths: Vec<Vec<Rank>>,
}

pub(crate) struct Lagrangian<'a> {
    problem: &'a Problem<'a>,
    level: Level,
    limits: &'a Limits,
    pairs: Vec<Pair>,
    pool: Pool,
    /// The squared norm of the subgradients. It follows a rise at once and a fall slowly.
    norm: f64,
    /// In coarse units: the steps go towards the first, and end after a value below the second.
    pub goals: [i64; 2],
    /// Of the last paths. They keep to the cores, so it is no bound.
    value: i64,
    history: usize,
    /// The memory besides the pool, with room for that to grow once.
    fixed_bytes: usize,
    pub iterations: usize,
    /// The cycles that have entered the pool.
    pub found: usize,
    pub separation_seconds: f64,
}

/// A pair's weights on `band` under all multipliers, and the constant that goes with them.
fn penalised(problem: &Problem, pool: &Pool, pair: (usize, usize), band: &Band) -> (Grid, i64) {
    let mut penalties = Penalties::new(band);
    thirds(problem, pair).for_each(|third| pool.charge(pair, third, &mut penalties));
    penalties.weights(problem, pair)
}

fn best_in_core(problem: &Problem, level: Level, pool: &Pool, pair: &Pair) -> (Vec<Rank>, i64) {
    let (weights, constant) = penalised(problem, pool, pair.sequences, &pair.core);
    let layers = &problem.scores(pair_index(pair.sequences.0, pair.sequences.1)).layers;
    let (path, best) = best_path(level, layers, &pair.core, &weights);
    (path, constant + i64::from(best))
}

fn thirds(problem: &Problem, (x, y): (usize, usize)) -> impl Iterator<Item = usize> + use<> {
    (0..problem.count()).filter(move |&z| z != x && z != y)
}

impl<'a> Lagrangian<'a> {
    /// Whether there are three sequences, and not too many.
    pub(crate) fn takes(problem: &Problem) -> bool {
        let letters: usize = problem.lengths.iter().map(|length| length + 1).sum();
        (3..=MOST_SEQUENCES).contains(&problem.count())
            && letters * (problem.count() - 1) / 2 <= MOST_ROWS
    }

    /// With all multipliers at 0, to separate at the mean of `history` paths. `None` if it does
    /// not take the family, or the bands are too large.
    pub(crate) fn new(
        problem: &'a Problem<'a>,
        level: Level,
        limits: &'a Limits,
        bands: &[Band],
        history: usize,
    ) -> Option<Self> {
        let (count, largest) = (problem.count(), bands.iter().map(Band::padded_nodes).max()?);
        let rows: usize = bands.iter().map(Band::rows).sum();
        let in_passes = largest
            * (BYTES_PER_NODE + 4 * problem.scores(0).layers.len())
            * rayon::current_num_threads().min(bands.len());
        // A row has two spans, its ranks, and a few steps of their mean.
        let in_rows =
            rows.saturating_mul(history.saturating_mul(size_of::<Rank>()).saturating_add(100));
        let in_one_separation = Pool::bytes(0, rows * TRIPLES_PER_TURN / 2);
        let fixed_bytes = (in_passes + in_one_separation).saturating_add(in_rows);
        let fits = fixed_bytes.saturating_add(Pool::bytes(count, rows)) < limits.memory();
        let pair = |(sequences, band): (_, &Band)| Pair {
            sequences,
            band: band.clone(),
            core: band.clone(),
            reach: 2 * LEAST_REACH * problem.typical_arc,
            paths: Vec::new(),
        };
        (Self::takes(problem) && fits && largest <= MOST_NODES).then(|| Self {
            problem,
            level,
            limits,
            pairs: pairs(count).zip(bands).map(pair).collect(),
            pool: Pool::new(count),
            norm: 0.0,
            goals: [0, i64::MIN],
            value: 0,
            history,
            fixed_bytes,
            iterations: 0,
            found: 0,
            separation_seconds: 0.0,
        })
    }

    pub(crate) fn bytes(&self) -> usize {
        self.fixed_bytes + Pool::bytes(self.problem.count(), self.cycles())
    }

    /// Of all bands.
    pub(crate) fn nodes(&self) -> usize {
        self.pairs.iter().map(|pair| pair.band.padded_nodes()).sum()
    }

    pub(crate) fn bands(&self) -> Vec<&Band> {
        self.pairs.iter().map(|pair| &pair.band).collect()
    }

    pub(crate) fn cycles(&self) -> usize {
        self.pool.len()
    }

    /// The present multipliers, as a step of a certificate.
    pub(crate) fn evidence(&self) -> Block {
        self.pool.evidence()
    }

    pub(crate) fn separations(&self) -> usize {
        self.iterations.div_ceil(SEPARATION_PERIOD)
    }

    /// The nodes and cycles that one iteration visits.
    pub(crate) fn iteration_work(&self) -> usize {
        self.pairs.iter().map(|pair| pair.core.padded_nodes()).sum::<usize>() + 4 * self.cycles()
    }

    /// A bound, in coarse units, on all alignments within the bands. It also moves the cores to the best paths.
    pub(crate) fn certify(&mut self) -> Result<i64, Stop> {
        let Self { problem, level, limits, pool, .. } = self;
        let certify = |(index, pair): (usize, &mut Pair)| {
            limits.check()?;
            let (weights, constant) = penalised(problem, pool, pair.sequences, &pair.band);
            let (best, _, losses) = certify_pair::<false, true>(
                *level,
                &problem.scores(index).layers,
                &pair.band,
                &weights,
            )?;
            let value = constant + i64::from(best);
            if !pair.paths.is_empty() {
                // Where a better path lay outside the core, the penalties have been fitted to too few.
                let missed = (value - best_in_core(problem, *level, pool, pair).1).max(0);
                let reach = i64::from(pair.reach) * 4 / 5 + 2 * missed;
                pair.reach = reach
                    .clamp((LEAST_REACH * problem.typical_arc).into(), (-NONE / 2).into())
                    as i32;
            }
            pair.core = band_within(&losses, pair.reach).expect("the best path loses nothing");
            Ok(value)
        };
        Ok(self.pairs.par_iter_mut().enumerate().map(certify).sum::<Result<i64, Stop>>()?
            + pool.constant())
    }

    fn means(&self) -> Vec<Mean> {
        self.pairs.par_iter().map(|pair| Mean::of(&pair.paths)).collect()
    }

    /// An alignment that agrees with the last paths as far as it can. There must have been an iteration.
    pub(crate) fn rounded(&self) -> Trace {
        mean::rounded(self.problem.lengths, &self.means())
    }

    /// Keeps only the nodes of `bands`, from the next [`certify`](Self::certify) on.
    pub(crate) fn restrict(&mut self, bands: Vec<Band>) {
        self.pairs.iter_mut().zip(bands).for_each(|(pair, band)| pair.band = band);
    }

    /// Pair factors under the present penalties, and what to add to their bound. They serve to
    /// eliminate, not to search: their weights do not add up to an alignment's score.
    pub(crate) fn penalised_pairs(&self) -> Result<(Relaxation<'a>, i64), Stop> {
        let weigh = |pair: &Pair| {
            self.limits.check()?;
            let (weights, constant) =
                penalised(self.problem, &self.pool, pair.sequences, &pair.band);
            Ok(((pair.band.clone(), weights), constant))
        };
        let (pairs, constants): (Vec<_>, Vec<i64>) =
            self.pairs.par_iter().map(weigh).collect::<Result<_, Stop>>()?;
        let constant = constants.iter().sum::<i64>() + self.pool.constant();
        Ok((Relaxation::of_weights(self.problem, self.level, pairs, FactorSet::Pairs), constant))
    }

    /// Pair and triple factors with a bound that is no weaker. Each triple refunds what its cycles
    /// charge, and can gain no more from that than the cycles allow.
    pub(crate) fn into_triples(self) -> Result<Relaxation<'a>, Stop> {
        let Self { problem, level, limits, pairs, pool, .. } = self;
        let split = |Pair { sequences: pair @ (x, y), band, paths, .. }| {
            limits.check()?;
            let mut weights = unshared(problem, pair, &band, problem.count() - 1);
            for (third, path) in
                thirds(problem, pair).filter_map(|third| Some((third, paths.first()?)))
            {
                let mut penalties = Penalties::new(&band);
                pool.charge(pair, third, &mut penalties);
                penalties.move_out_of(
                    &mut weights,
                    share_layer(x, y, third),
                    path,
                    share_limit(problem.count()),
                );
            }
            Ok((band, weights))
        };
        let weights = pairs.into_par_iter().map(split).collect::<Result<_, Stop>>()?;
        Ok(Relaxation {
            starts_from_penalties: true,
            ..Relaxation::of_weights(problem, level, weights, FactorSet::WithTriples)
        })
    }
}

impl Dual for Lagrangian<'_> {
    type Halt = Stop;

    fn evaluate(&mut self) -> Result<f64, Stop> {
        let Self { problem, level, limits, pool, history, .. } = self;
        let solve = |pair: &mut Pair| {
            limits.check()?;
            let (path, value) = best_in_core(problem, *level, pool, pair);
            pair.paths.truncate(*history - 1);
            pair.paths.insert(0, path);
            Ok(value)
        };
        self.value =
            self.pairs.par_iter_mut().map(solve).sum::<Result<i64, Stop>>()? + pool.constant();
        Ok(self.value as f64)
    }

    fn goal(&mut self, _: f64, _: bool) -> Result<Option<f64>, Stop> {
        if self.iterations.is_multiple_of(SEPARATION_PERIOD) {
            let turns = (self.problem.count() - 2).div_ceil(TRIPLES_PER_TURN);
            let (started, has_room) = (Instant::now(), self.bytes() < self.limits.memory());
            let turn = self.iterations / SEPARATION_PERIOD;
            self.found += self.pool.separate(&self.means(), turn, turns, has_room);
            self.separation_seconds += started.elapsed().as_secs_f64();
        }
        Ok(Some(self.goals[0] as f64))
    }

    /// The pool turns and moves in one pass, so this is the norm of the steps before.
    fn turn(&mut self) -> f64 {
        self.norm
    }

    fn advance(&mut self, length: f64) -> bool {
        let length = length.min(LONGEST_STEP * f64::from(self.problem.typical_arc));
        let paths: Vec<&[Rank]> = self.pairs.iter().map(|pair| &pair.paths[0][..]).collect();
        self.norm = (NORM_MEMORY * self.norm).max(self.pool.step(&paths, length as f32) as f64);
        self.iterations += 1;
        self.value >= self.goals[1]
    }
}
