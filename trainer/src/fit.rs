//! Gradient ascent by Adam (Kingma and Ba 2015), with weight decay and a running mean of the parameters.

use fastrand::Rng;
use polytrace_alignment::{Alphabet, Matrix};
use polytrace_posterior::network::{AMINO_ACIDS, KNOTS, Network, SHARED, WIDTHS, layers, output};
use rayon::prelude::*;

use crate::examples::Sampler;
use crate::gradient::Objective;

/// A batch is summed in so many parts, whatever the number of threads, so that all give one result.
const PARTS: usize = 4;
const PAIRS_PER_PART: usize = 4;
const OBJECTIVE: Objective = Objective { bonus: 1.5, dropout: 0.1 };
const RATE: f32 = 0.004;
/// The references are few. With little decay the hidden stages learn them by heart, and do worse on
/// other families than no hidden stages at all.
const DECAY: f32 = 4.0;

/// A model that scores as BLOSUM62 does, with usual gaps, and whose hidden stages say nothing yet.
pub(crate) fn untrained(rng: &mut Rng) -> Network {
    /// Added to all scores, this makes them inner products.
    const LIFT: f32 = 1.5;
    let (mut parameters, last) = (vec![0.0; Network::size()], WIDTHS.len() - 1);
    parameters[..3].copy_from_slice(&[0.0, 2.5, 0.0]);
    (1..KNOTS).for_each(|knot| parameters[3 + knot] = -1.0 - 0.7 * knot as f32);
    for layer in layers() {
        let weights = &mut parameters[layer.weights.clone()];
        if (layer.from, layer.to) != (0, last) {
            let inputs = if layer.from == 0 { 2 } else { weights.len() / WIDTHS[layer.to] };
            let size = if layer.to == last { 0.2 } else { 2.0 } / (inputs as f32).sqrt();
            weights.iter_mut().for_each(|weight| *weight = size * (2.0 * rng.f32() - 1.0));
            continue;
        }
        // Cholesky's method finds the vectors with those inner products.
        let (matrix, width) = (Matrix::default_for(Alphabet::Protein), WIDTHS[last]);
        for (a, b) in (0..AMINO_ACIDS.len()).flat_map(|a| (0..=a).map(move |b| (a, b))) {
            let score =
                0.22 * matrix.score(AMINO_ACIDS[a], AMINO_ACIDS[b]).unwrap_or(0.0) as f32 + LIFT;
            let rest = score
                - (0..b).map(|at| weights[a * width + at] * weights[b * width + at]).sum::<f32>();
            weights[a * width + b] =
                if a == b { rest.max(0.05).sqrt() } else { rest / weights[b * width + b] };
        }
        let biases = &mut parameters[layer.biases];
        biases[output::MATCH] = -LIFT / 2.0;
        biases[output::OPEN..output::SITE].copy_from_slice(&[-2.0, -3.0, -2.0, -3.0]);
    }
    Network { parameters }
}

/// The running mean after so many steps.
pub(crate) fn fit(sampler: &Sampler, steps: usize) -> Network {
    let mut network = untrained(&mut Rng::with_seed(0));
    let (mut mean, mut moments) = (network.clone(), vec![(0.0f32, 0.0f32); Network::size()]);
    let mut decays = vec![0.0; Network::size()];
    layers()
        .into_iter()
        .filter(|layer| layer.from > 0)
        .for_each(|layer| decays[layer.weights].fill(DECAY));
    let mut parts = vec![(vec![0.0f32; Network::size()], Vec::new()); PARTS];
    for step in 1..=steps {
        parts.par_iter_mut().enumerate().for_each(|(part, (gradient, cells))| {
            let mut rng = Rng::with_seed((step * PARTS + part) as u64);
            gradient.fill(0.0);
            for _ in 0..PAIRS_PER_PART {
                OBJECTIVE.add_gradient(
                    &network,
                    &sampler.draw(&mut rng),
                    rng.u64(..),
                    (gradient, cells),
                );
            }
        });
        let rate = RATE * (step as f32 / 50.0).min(1.0) * (1.05 - step as f32 / steps as f32);
        let corrections = [0.9f32, 0.99].map(|memory| 1.0 - memory.powi(step as i32));
        let share = (8.0 / step as f32).min(1.0);
        for (at, (parameter, moment)) in network.parameters.iter_mut().zip(&mut moments).enumerate()
        {
            let slope: f32 = parts.iter().map(|part| part.0[at]).sum();
            *moment = (0.9 * moment.0 + 0.1 * slope, 0.99 * moment.1 + 0.01 * slope * slope);
            let direction = moment.0 / corrections[0] / ((moment.1 / corrections[1]).sqrt() + 1e-4);
            // The few shared parameters have far to go.
            *parameter +=
                rate * (if at < SHARED { 5.0 } else { 1.0 } * direction - decays[at] * *parameter);
            mean.parameters[at] += share * (*parameter - mean.parameters[at]);
        }
    }
    mean
}
