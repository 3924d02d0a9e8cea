//! Gapless diagonals weighted by how unlikely they are (Morgenstern, Dress and Werner 1996).
//!
//! A *diagonal* aligns a stretch of one sequence to an equally long one of another. A dynamic
//! program finds the best chain of them, in the product of the lengths times the longest diagonal.
//!
//! ```
//! use polytrace_alignment::{Alphabet, Scoring, formats};
//! use polytrace_anytime::Limits;
//! use polytrace_gmt::generate;
//!
//! let sequences = formats::read_sequences(">a\nHEAGAWGHEE\n>b\nPAWGHEAE\n")?;
//! let family = Scoring::default_for(Alphabet::Protein).bind(&sequences)?;
//! let instance = generate::diagonals(&family, 0.0, &Limits::none())?;
//! // The two W are joined.
//! assert!(instance.blocks().iter().any(|block| block.edges.contains(&[5, 2])));
//! # Ok::<(), polytrace_alignment::Error>(())
//! ```

use polytrace_alignment::{Error, ScoredFamily};
use polytrace_anytime::{Limits, Stop};

use super::pairwise::{Compare, PairBlock, check_table, classes, whole};
use crate::Instance;

const LONGEST: usize = 40;
/// Matrix entries are put on a scale of at most this many steps.
const MOST_STEPS: f64 = 40.0;

/// −ln P of diagonals, by length and score.
struct Surprise {
    least_score: f64,
    steps_per_point: f64,
    by_length: Vec<Vec<f64>>,
}

impl Surprise {
    fn new(chances: &[(f64, f64)]) -> Self {
        let scores = || chances.iter().map(|&(score, _)| score);
        let least_score = scores().fold(f64::INFINITY, f64::min);
        let range = scores().fold(least_score, f64::max) - least_score;
        let is_whole = scores().all(|score| score.fract() == 0.0) && range <= MOST_STEPS;
        let steps_per_point = if is_whole || range == 0.0 { 1.0 } else { MOST_STEPS / range };
        let mut surprise = Self { least_score, steps_per_point, by_length: vec![Vec::new()] };
        let mut single = vec![0.0; MOST_STEPS as usize + 1];
        chances.iter().for_each(|&(score, chance)| single[surprise.steps(score)] += chance);
        let mut sums = vec![1.0];
        for _ in 1..=LONGEST {
            let mut longer = vec![0.0; sums.len() + single.len() - 1];
            for (sum, chance) in sums.iter().enumerate() {
                longer[sum..]
                    .iter_mut()
                    .zip(&single)
                    .for_each(|(slot, step)| *slot += chance * step);
            }
            sums = longer;
            let mut tail = 0.0;
            let of_tail = |chance: &f64| {
                tail += chance;
                -f64::ln(tail.max(f64::MIN_POSITIVE))
            };
            let mut weights: Vec<f64> = sums.iter().rev().map(of_tail).collect();
            weights.reverse();
            surprise.by_length.push(weights);
        }
        surprise
    }

    fn steps(&self, score: f64) -> usize {
        ((score - self.least_score) * self.steps_per_point).round() as usize
    }
}

fn best_chain(
    family: &ScoredFamily,
    pair: [usize; 2],
    surprise: &Surprise,
    least_weight: f64,
    limits: &Limits,
) -> Result<Vec<PairBlock>, Stop> {
    check_table(family, pair, 16, limits)?;
    let [first, second] = pair.map(|sequence| classes(family, sequence));
    let width = second.len() + 1;
    // For each node: the best chain up to it, and the steps along its diagonal so far.
    let (mut best, mut sums) =
        (vec![0.0f64; (first.len() + 1) * width], vec![0u32; (first.len() + 1) * width]);
    let mut last_length = vec![0u8; best.len()];
    let weight = |sums: &[u32], node: usize, length: usize| {
        surprise.by_length[length][(sums[node] - sums[node - length * (width + 1)]) as usize]
    };
    for a in 1..=first.len() {
        limits.check()?;
        for b in 1..width {
            let node = a * width + b;
            sums[node] = sums[node - width - 1]
                + surprise.steps(family.class_score(first[a - 1], second[b - 1])) as u32;
            best[node] = best[node - 1].max(best[node - width]);
            for length in 1..=LONGEST.min(a).min(b) {
                // Each diagonal pays the least weight, or chains would fall into many weak pieces.
                let value =
                    best[node - length * (width + 1)] + weight(&sums, node, length) - least_weight;
                if value > best[node] {
                    (best[node], last_length[node]) = (value, length as u8);
                }
            }
        }
    }
    let (mut node, mut blocks) = (best.len() - 1, Vec::new());
    while best[node] > 0.0 {
        match usize::from(last_length[node]) {
            0 => node -= if best[node - 1] == best[node] { 1 } else { width },
            length => {
                let edges = (1..=length)
                    .rev()
                    .map(|back| [node / width - back, node % width - back])
                    .collect();
                blocks.push(((weight(&sums, node, length) * 100.0).round() / 100.0, edges));
                node -= length * (width + 1);
            }
        }
    }
    blocks.reverse();
    Ok(blocks)
}

/// The best chain of diagonals of each pair, as in DIALIGN. A diagonal has up to 40 edges, and
/// weighs −ln of the chance that a random one of its length scores as much, under the family's own
/// letter frequencies. Only diagonals of more than `least_weight` are used.
pub fn diagonals(
    family: &ScoredFamily,
    least_weight: f64,
    limits: &Limits,
) -> Result<Instance, Error> {
    whole(family, comparison(family, least_weight), limits)
}

pub(super) fn comparison(family: &ScoredFamily, least_weight: f64) -> (Compare<'_>, String) {
    let surprise = Surprise::new(&family.score_chances());
    let compare = move |pair, limits: &Limits| {
        best_chain(family, pair, &surprise, least_weight.max(0.0), limits)
    };
    (Box::new(compare), format!("each pair's best chain of diagonals above weight {least_weight}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn weights_are_binomial_tails() {
        let surprise = Surprise::new(&[(-4.0, 0.75), (5.0, 0.25)]);
        let two_of_three = 3.0 * 0.25 * 0.25 * 0.75 + 0.25f64.powi(3);
        assert!((surprise.by_length[3][2 * surprise.steps(5.0)] + two_of_three.ln()).abs() < 1e-12);
    }
}
