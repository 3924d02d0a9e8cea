//! Building an instance pair by pair, within the limits.

use std::sync::atomic::{AtomicUsize, Ordering};

use polytrace_alignment::{Error, Letter, Objective, ScoredFamily};
use polytrace_anytime::{Limits, Observer, Stop};
use polytrace_sparse::{PairPlan, in_order};

use crate::Instance;
use crate::instance::BYTES_PER_EDGE;

/// A weight and edges.
pub(super) type PairBlock = (f64, Vec<[usize; 2]>);

/// The blocks of one pair.
pub(super) type Compare<'a> =
    Box<dyn Fn([usize; 2], &Limits) -> Result<Vec<PairBlock>, Stop> + Sync + 'a>;

/// The blocks of as many pairs as the limits allow, and the limit that left some out.
pub(super) fn within(
    family: &ScoredFamily,
    (compare, origin): (Compare, String),
    limits: &Limits,
    observer: &dyn Observer,
) -> Result<(Instance, Option<Stop>), Error> {
    let most_edges = limits.memory() / BYTES_PER_EDGE;
    let plan = PairPlan::new(family.sequences(), &limits.time_share(0.2)).completed(limits);
    let edges = AtomicUsize::new(0);
    let of_pair = |(): &mut (), index: usize| {
        let blocks = compare(plan.pairs()[index], limits)?;
        let own: usize = blocks.iter().map(|(_, edges)| edges.len()).sum();
        if own + edges.fetch_add(own, Ordering::Relaxed) > most_edges {
            Err(Stop::Memory)
        } else {
            Ok(blocks)
        }
    };
    let (blocks, stop) = in_order(plan.pairs().len(), limits, ("pairs", observer), of_pair);
    let stop = stop.or(plan.stop());
    let origin = origin + &plan.restriction(blocks.len(), stop);
    let mut by_pair = Vec::from_iter(plan.pairs().iter().zip(blocks));
    by_pair.sort_unstable_by_key(|entry| entry.0);
    let mut instance = Instance::new(family.sequences().to_vec());
    for (&pair, blocks) in by_pair {
        for (weight, edges) in blocks {
            instance.add_block(weight * family.pair_weight(pair[0], pair[1]), pair, edges)?;
        }
    }
    Ok((instance.with_origin(origin), stop))
}

/// The blocks of all pairs, or an error.
pub(super) fn whole(
    family: &ScoredFamily,
    comparison: (Compare, String),
    limits: &Limits,
) -> Result<Instance, Error> {
    let (instance, stop) = within(family, comparison, limits, &())?;
    stop.map_or(Ok(instance), |stop| Err(stopped(stop)))
}

pub(super) fn stopped(stop: Stop) -> Error {
    Error::new(format!("the {stop} was reached while the graph was built"))
}

/// Refuses a pair whose table would not fit in one thread's share of the memory.
pub(super) fn check_table(
    family: &ScoredFamily,
    [x, y]: [usize; 2],
    bytes_per_cell: usize,
    limits: &Limits,
) -> Result<(), Stop> {
    let (lengths, count) = (family.lengths(), family.lengths().len());
    let threads = rayon::current_num_threads().min(count * (count - 1) / 2);
    let bytes = (lengths[x] + 1) * (lengths[y] + 1) * bytes_per_cell;
    if bytes > limits.memory() / threads { Err(Stop::Memory) } else { Ok(()) }
}

pub(super) fn classes(family: &ScoredFamily, sequence: usize) -> Vec<usize> {
    (0..family.lengths()[sequence])
        .map(|position| family.letter_class(Letter::new(sequence, position)))
        .collect()
}
