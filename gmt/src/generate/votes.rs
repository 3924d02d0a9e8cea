//! The edges that other alignments agree on.
//!
//! If two of three alignments join two letters, that edge weighs 2, and the maximum trace is the
//! alignment with the most votes. Counting takes time in the aligned pairs of letters.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering};

use polytrace_alignment::{Alignment, Error, Sequence, Trace};
use polytrace_anytime::{Limits, Observer, Stop};
use polytrace_bounds::Scale;
use polytrace_sparse::{EdgeGraph, PairPlan, Table, in_order};

use crate::Instance;

impl Instance {
    /// The sum of weighted instances over the same sequences. Equal blocks become one.
    ///
    /// The sequences of each must be those of `sequences`, in that order.
    pub fn sum<'a>(
        sequences: &[Sequence],
        parts: impl IntoIterator<Item = (&'a Self, f64)>,
    ) -> Result<Self, Error> {
        let mut sum = Self::new(sequences.to_vec());
        let mut weights = BTreeMap::new();
        for (part, weight) in parts {
            if part.lengths() != sum.lengths() {
                return Err(Error::new("instances that are added must have the same sequences"));
            }
            part.blocks().iter().for_each(|block| {
                *weights.entry((block.pair, &block.edges)).or_insert(0.0) += weight * block.weight
            });
        }
        for ((pair, edges), weight) in weights.into_iter().filter(|&(_, weight)| weight != 0.0) {
            sum.add_block(weight, pair, edges.clone())?;
        }
        Ok(sum)
    }
}

/// An edge of weight 1 for each pair of letters that `alignment` aligns.
pub fn votes(alignment: &Alignment) -> Instance {
    let (mut instance, trace) = (Instance::new(alignment.sequences().to_vec()), alignment.trace());
    let count = alignment.sequences().len();
    for [x, y] in (0..count).flat_map(|x| (x + 1..count).map(move |y| [x, y])) {
        for (a, b) in trace.matches(x, y) {
            instance
                .add_block(1.0, [x, y], vec![[a, b]])
                .expect("an alignment's edges lie within its sequences");
        }
    }
    instance
}

/// The votes of many or large alignments, as a compact graph.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Votes {
    /// An edge weighs as much as the alignments that hold it.
    pub graph: EdgeGraph,
    /// The limit that left pairs out, if one did.
    pub stop: Option<Stop>,
    /// Which edges the graph has, if those are not exactly the votes.
    pub origin: Option<String>,
    /// What all alignments together weigh in its tables.
    pub full_vote: f64,
}

impl Votes {
    /// The weights of all alignments are at most so many units, which single precision holds exactly.
    const MOST_UNITS: f64 = 1e7;

    /// Counts traces of these sequences with their weights, for as many pairs as the limits allow.
    pub fn count(
        sequences: &[Sequence],
        voters: &[(Trace, f64)],
        limits: &Limits,
        observer: &dyn Observer,
    ) -> Result<Self, Error> {
        let lengths = Vec::from_iter(sequences.iter().map(Sequence::len));
        let total: f64 = voters.iter().map(|voter| voter.1).sum();
        if !voters.iter().all(|(trace, weight)| trace.fits(&lengths) && *weight >= 0.0)
            || !total.is_normal()
        {
            return Err(Error::new(
                "votes need traces of the same sequences, and weights that are not negative",
            ));
        }
        let common =
            Scale::of(voters.iter().map(|voter| voter.1)).unit().map(|unit| unit.times(1.0));
        let common = common.filter(|unit| total / unit <= Self::MOST_UNITS);
        let unit = common.unwrap_or(total / Self::MOST_UNITS);
        let units = Vec::from_iter(voters.iter().map(|voter| (voter.1 / unit).round() as f32));
        let (plan, bytes) = (
            PairPlan::new(sequences, &limits.time_share(0.3)).completed(limits),
            AtomicUsize::new(0),
        );
        let of_pair = |(): &mut (), index: usize| {
            let ([x, y], mut edges) = (plan.pairs()[index], Vec::new());
            for ((trace, _), &units) in voters.iter().zip(&units).filter(|voter| *voter.1 > 0.0) {
                edges.extend(trace.matches(x, y).map(|(a, b)| (a as u32, b as u32, units)));
            }
            let table = Table::from_edges(lengths[x], edges);
            let is_full = bytes.fetch_add(table.bytes(), Ordering::Relaxed) > limits.memory() / 2;
            if is_full { Err(Stop::Memory) } else { Ok(table) }
        };
        let (tables, stop) = in_order(plan.pairs().len(), limits, ("votes", observer), of_pair);
        let stop = stop.or(plan.stop());
        let rounding = if common.is_some() { "" } else { ", with weights rounded to seven digits" };
        let origin = Some(format!("the votes{}{rounding}", plan.restriction(tables.len(), stop)))
            .filter(|origin| origin != "the votes");
        let mut graph = EdgeGraph::new(lengths);
        plan.pairs().iter().zip(tables).for_each(|(&pair, table)| graph.add(pair, table, unit));
        Ok(Self { graph, stop, origin, full_vote: units.iter().sum::<f32>().into() })
    }
}

/// For each column of an alignment of the instance's sequences, the mean weight of its pairs of
/// letters; `None` if it has one letter. A realised block's weight is shared among its edges.
pub fn column_support(instance: &Instance, alignment: &Alignment) -> Vec<Option<f64>> {
    let (mut weights, mut letters) =
        (vec![0.0; alignment.width()], vec![0usize; alignment.width()]);
    (0..alignment.sequences().len())
        .flat_map(|row| alignment.columns_of(row))
        .for_each(|&column| letters[column as usize] += 1);
    for block in instance.realised_by(&alignment.trace()).map(|block| &instance.blocks()[block]) {
        let columns = alignment.columns_of(block.pair[0]);
        block.edges.iter().for_each(|edge| {
            weights[columns[edge[0]] as usize] += block.weight / block.edges.len() as f64
        });
    }
    weights
        .into_iter()
        .zip(letters)
        .map(|(weight, letters)| {
            (letters > 1).then(|| weight / (letters * (letters - 1) / 2) as f64)
        })
        .collect()
}
