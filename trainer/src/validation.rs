//! Accuracy on families that were held out.

use polytrace_alignment::{Alignment, Alphabet, Layout, Scoring, Sequence};
use polytrace_anytime::Limits;
use polytrace_posterior::network::Network;
use polytrace_posterior::{Estimator, PairModel};
use rayon::prelude::*;

use crate::examples::Example;

/// Closer pairs are nearly always right, and would hide the differences.
const MOST_IDENTITY: f32 = 0.25;

/// The mean share of the reference's matches that is recovered, over the distant pairs of a family.
fn accuracy(model: PairModel, network: &Network, reference: &Alignment) -> Option<f64> {
    let count = reference.sequences().len();
    let rows = (0..count).flat_map(|x| (x + 1..count).map(move |y| [x, y]));
    let is_distant = |pair: &Example| !pair.matches.is_empty() && pair.identity() < MOST_IDENTITY;
    let pairs: Vec<_> = rows
        .map(|rows| (rows, Example::new(reference, rows)))
        .filter(|pair| is_distant(&pair.1))
        .collect();
    pairs.first()?;
    let sequences: Vec<Sequence> = reference.sequences().to_vec();
    let family = Scoring::default_for(Alphabet::Protein).bind(&sequences).ok()?;
    let estimator = Estimator::new(&family).with_model(model).with_network(network);
    let trace = estimator.estimate(&Limits::none()).graph.first_trace(None, &Limits::none(), &());
    let found = Alignment::laid_out(sequences, &trace, Layout::Packed).ok()?;
    let share = |([x, y], pair): &([usize; 2], Example)| {
        let recovered = pair
            .matches
            .iter()
            .filter(|&&[a, b]| found.columns_of(*x)[a] == found.columns_of(*y)[b]);
        recovered.count() as f64 / pair.matches.len() as f64
    };
    mean(pairs.iter().map(share).collect())
}

fn mean(values: Vec<f64>) -> Option<f64> {
    (!values.is_empty()).then(|| values.iter().sum::<f64>() / values.len() as f64)
}

/// Each group of relatives counts once.
pub(crate) fn mean_accuracy(
    model: PairModel,
    network: &Network,
    groups: &[Vec<&Alignment>],
) -> Option<f64> {
    let of_group = |group: &Vec<&Alignment>| {
        mean(group.iter().filter_map(|family| accuracy(model, network, family)).collect())
    };
    mean(groups.par_iter().filter_map(of_group).collect())
}
