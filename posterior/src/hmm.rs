//! The pair hidden Markov model of ProbCons (Do et al. 2005), with the odds of any matrix.
//!
//! It has a match state, and a short and a long gap in each sequence. Two gaps never meet, and an
//! overhang is a long gap.

use polytrace_alignment::{Letter, Objective, ScoredFamily};

use crate::terms::{Factors, Shared, Terms};

/// The chances of opening and of extending a short and a long gap, which ProbCons was trained to.
pub(crate) const OPEN: [f64; 2] = [0.011951, 0.008008];
pub(crate) const EXTEND: [f64; 2] = [0.396583, 0.898876];
/// The chance of starting or ending in a long gap in one of the two sequences.
pub(crate) const AT_END: f64 = 0.159176;
/// Added to the logarithm of the odds of each match; it recovers more reference pairs than none.
const MATCH_BONUS: f64 = 0.2;
/// The factor of what this model rules out.
const NEVER: f64 = 1e-12;

pub(crate) struct Hmm<'a> {
    family: &'a ScoredFamily,
    /// The letter classes that occur.
    classes: Vec<usize>,
    scale: f64,
}

/// The factor that makes matrix entries the logarithms of odds that average 1 over random letters.
/// Where there is none, because random letters do not lose, the best entry stands for odds of 4.
fn score_scale(chances: &[(f64, f64)]) -> f64 {
    let best = chances.iter().map(|&(score, _)| score.abs()).fold(f64::MIN_POSITIVE, f64::max);
    let mean_odds = |scale: f64| {
        chances.iter().map(|(score, chance)| chance * (scale * score).exp()).sum::<f64>()
    };
    let (mut low, mut high) = (0.5 / best, 16.0 / best);
    if mean_odds(low) >= 1.0 || mean_odds(high) <= 1.0 {
        return 4f64.ln() / best;
    }
    for _ in 0..40 {
        let middle = (low + high) / 2.0;
        *if mean_odds(middle) < 1.0 { &mut low } else { &mut high } = middle;
    }
    low
}

impl<'a> Hmm<'a> {
    pub(crate) fn new(family: &'a ScoredFamily) -> Self {
        // BLOSUM62 is published in half bits. The unit of another matrix is estimated.
        let is_in_half_bits = family.scoring().matrix().name() == "BLOSUM62";
        let scale =
            if is_in_half_bits { 2f64.ln() / 2.0 } else { score_scale(&family.score_chances()) };
        Self {
            family,
            classes: family.class_shares().into_iter().map(|share| share.0).collect(),
            scale,
        }
    }

    pub(crate) fn log_odds(&self, first: usize, second: usize) -> f64 {
        (MATCH_BONUS + self.scale * self.family.class_score(first, second)).clamp(-29.0, 29.0)
    }

    /// Every letter's odds are divided by the chance of extending a long gap. That changes no
    /// probability, and keeps the odds of a long overhang from vanishing.
    pub(crate) fn shared(&self) -> Shared {
        Shared { extend: EXTEND.map(|extend| extend / EXTEND[1]), both_overhang: NEVER }
    }

    pub(crate) fn terms(&self, sequence: usize) -> Terms {
        let (length, stay) = (self.family.lengths()[sequence], 1.0 - 2.0 * (OPEN[0] + OPEN[1]));
        // Each gap's chances are split evenly between its two ends, which makes it symmetric.
        let rim = [0, 1].map(|kind| (OPEN[kind] * (1.0 - EXTEND[kind])).sqrt());
        let flush = (1.0 - 2.0 * AT_END).sqrt();
        let outer =
            |is_flush: bool| if is_flush { flush } else { AT_END * rim[1] / EXTEND[1] / flush };
        // Each match pays for staying, so a gap pays that back.
        let factors = |at: usize| Factors {
            open: rim.map(|rim| rim / stay / EXTEND[1] * NEVER),
            close: rim,
            site: 1.0 / NEVER,
            begin: outer(at == 0),
            end: outer(at + 1 == length),
        };
        let per_match = (stay / EXTEND[1].powi(2)).ln();
        let own = || (0..length).map(|at| self.family.letter_class(Letter::new(sequence, at)));
        let scores = own().flat_map(|a| {
            self.classes.iter().map(move |&b| (self.log_odds(a, b) + per_match) as f32)
        });
        let marks = own().flat_map(|a| self.classes.iter().map(move |&b| f32::from(a == b)));
        Terms {
            factors: (0..length).map(factors).collect(),
            depth: self.classes.len(),
            features: [scores.collect(), marks.collect()],
        }
    }
}
