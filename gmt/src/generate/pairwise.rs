//! Building an instance pair by pair, within the limits.

use polytrace_alignment::{Error, Letter, Objective, ScoredFamily};
use polytrace_anytime::{Limits, Stop};
use rayon::prelude::*;

use crate::Instance;

/// A weight and edges.
pub(super) type PairBlock = (f64, Vec<[usize; 2]>);

/// The memory that a block takes on its way through a solver.
const BYTES_PER_EDGE: usize = 400;

pub(super) fn stopped(stop: Stop) -> Error {
    Error::new(format!("the {stop} was reached while the graph was built"))
}

pub(super) fn pairs(count: usize) -> Vec<[usize; 2]> {
    (0..count).flat_map(|x| (x + 1..count).map(move |y| [x, y])).collect()
}

/// Refuses a pair whose table would not fit in one thread's share of the memory.
pub(super) fn check_table(
    family: &ScoredFamily,
    [x, y]: [usize; 2],
    bytes_per_cell: usize,
    limits: &Limits,
) -> Result<(), Error> {
    let bytes = (family.lengths()[x] + 1) * (family.lengths()[y] + 1) * bytes_per_cell;
    if bytes
        > limits.memory()
            / rayon::current_num_threads().min(pairs(family.lengths().len().min(64)).len())
    {
        return Err(stopped(Stop::Memory));
    }
    Ok(())
}

/// The instance of the blocks that `blocks_of` gives for each pair, weighted by the pair's weight.
pub(super) fn from_pairs(
    family: &ScoredFamily,
    limits: &Limits,
    blocks_of: impl Fn([usize; 2]) -> Result<Vec<PairBlock>, Error> + Sync,
) -> Result<Instance, Error> {
    let pairs = pairs(family.lengths().len());
    let edges = std::sync::atomic::AtomicUsize::new(0);
    let checked = |&pair: &[usize; 2]| {
        limits.check().map_err(stopped)?;
        let blocks = blocks_of(pair)?;
        let own: usize = blocks.iter().map(|(_, edges)| edges.len()).sum();
        let all = own + edges.fetch_add(own, std::sync::atomic::Ordering::Relaxed);
        if all > limits.memory() / BYTES_PER_EDGE { Err(stopped(Stop::Memory)) } else { Ok(blocks) }
    };
    let blocks: Vec<Vec<PairBlock>> = pairs.par_iter().map(checked).collect::<Result<_, _>>()?;
    let mut instance = Instance::new(family.sequences().to_vec());
    for (pair, blocks) in pairs.into_iter().zip(blocks) {
        for (weight, edges) in blocks {
            instance.add_block(weight * family.pair_weight(pair[0], pair[1]), pair, edges)?;
        }
    }
    Ok(instance)
}

pub(super) fn classes(family: &ScoredFamily, sequence: usize) -> Vec<usize> {
    (0..family.lengths()[sequence])
        .map(|position| family.letter_class(Letter::new(sequence, position)))
        .collect()
}

/// The matrix entry of each two classes that occur, with the chance of drawing those two from the family.
pub(super) fn score_chances(family: &ScoredFamily) -> Vec<(f64, f64)> {
    let mut all: Vec<usize> =
        (0..family.lengths().len()).flat_map(|sequence| classes(family, sequence)).collect();
    all.sort_unstable();
    let shares: Vec<(usize, f64)> = all
        .chunk_by(|a, b| a == b)
        .map(|same| (same[0], same.len() as f64 / all.len() as f64))
        .collect();
    shares
        .iter()
        .flat_map(|&(a, p)| shares.iter().map(move |&(b, q)| (family.class_score(a, b), p * q)))
        .collect()
}
