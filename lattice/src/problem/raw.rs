//! The scores of a pair as the objective gives them.

use polytrace_alignment::{Gap, Letter, Objective};

use super::units::Units;

/// Costs that are within this share of a straight line are taken to be on it.
const ON_LINE: f64 = 1e-14;
/// The fine units that this can add to the score of an alignment.
pub(super) const STRAIGHTENING: i64 = 1 << 12;

/// The most that one letter adds or takes off, and that one gap costs.
#[derive(Clone, Copy, Default)]
pub(super) struct Extremes {
    pub gain: f64,
    pub loss: f64,
    pub gap: f64,
}

impl Extremes {
    pub(super) fn of(pairs: &[RawScores]) -> Self {
        pairs.iter().map(|pair| pair.extremes).fold(Self::default(), |a, b| Self {
            gain: a.gain.max(b.gain),
            loss: a.loss.max(b.loss),
            gap: a.gap.max(b.gap),
        })
    }
}

pub(super) struct RawScores {
    pub matches: Vec<f64>,
    pub second_classes: usize,
    /// By length. Where cost depends on position, the least over all positions.
    gaps: [Vec<f64>; 2],
    /// The sequences of those gaps and what they are against, if cost depends on position.
    positional: Option<[(usize, usize); 2]>,
    pub extremes: Extremes,
    pub is_valid: bool,
}

/// A letter of each class that occurs in these sequences.
pub(super) fn representatives(
    classes: &[Vec<u32>],
    sequences: std::ops::Range<usize>,
) -> Vec<Option<Letter>> {
    let mut found = Vec::new();
    for sequence in sequences {
        for (position, &class) in classes[sequence].iter().enumerate() {
            found.resize(found.len().max(class as usize + 1), None);
            found[class as usize] = Some(Letter::new(sequence, position));
        }
    }
    found
}

/// The costs of the gaps of one length, at each position that can matter.
fn costs_of(
    objective: &dyn Objective,
    (sequence, against): (usize, usize),
    length: usize,
) -> impl Iterator<Item = f64> {
    let longest = objective.lengths()[sequence];
    let last_start = if objective.gaps_depend_on_position() { longest - length } else { 0 };
    (0..=last_start).map(move |at| objective.gap_cost(Gap::new(sequence, against, at..at + length)))
}

impl RawScores {
    pub(super) fn new(
        objective: &dyn Objective,
        letters: [&[Option<Letter>]; 2],
        runs: [(usize, usize); 2],
    ) -> Self {
        let mut matches = Vec::with_capacity(letters[0].len() * letters[1].len());
        for first in letters[0] {
            let pairs = letters[1].iter().map(|second| first.zip(*second));
            matches
                .extend(pairs.map(|pair| pair.map_or(0.0, |(a, b)| objective.match_score(a, b))));
        }
        let (mut is_valid, mut gap) = (matches.iter().all(|score| score.is_finite()), 0.0);
        let gaps = runs.map(|run| {
            let least = (1..=objective.lengths()[run.0]).map(|length| {
                costs_of(objective, run, length).fold(f64::INFINITY, |least, cost| {
                    is_valid &= (0.0..f64::INFINITY).contains(&cost);
                    gap = cost.max(gap);
                    cost.min(least)
                })
            });
            std::iter::once(0.0).chain(least).collect()
        });
        let (positional, extremes) =
            (objective.gaps_depend_on_position().then_some(runs), Extremes::default());
        let mut raw = Self {
            matches,
            second_classes: letters[1].len(),
            gaps,
            positional,
            extremes,
            is_valid,
        };
        raw.measure(gap);
        raw
    }

    fn measure(&mut self, gap: f64) {
        let steps =
            self.gaps.iter().flat_map(|costs| costs.windows(2)).map(|two| (two[1] - two[0]).abs());
        let steepest = if self.positional.is_some() { gap } else { steps.fold(0.0, f64::max) };
        let widened = |(gain, loss): (f64, f64), &score: &f64| {
            (if score > gain { score } else { gain }, if -score > loss { -score } else { loss })
        };
        let (gain, loss) = self.matches.iter().fold((0.0, steepest), widened);
        self.extremes = Extremes { gain, loss, gap };
    }

    /// All match scores and gap costs.
    pub(super) fn weights(&self, objective: &dyn Objective) -> impl Iterator<Item = f64> {
        let elsewhere = self.positional.into_iter().flatten().flat_map(move |run| {
            (1..=objective.lengths()[run.0])
                .flat_map(move |length| costs_of(objective, run, length))
        });
        self.matches.iter().chain(self.gaps.iter().flatten()).copied().chain(elsewhere)
    }

    pub(super) fn cap(&mut self, cap: f64) {
        self.matches.iter_mut().for_each(|score| *score = score.max(-cap));
        self.gaps.iter_mut().flatten().for_each(|cost| *cost = cost.min(cap));
        self.measure(self.extremes.gap.min(cap));
    }

    pub(super) fn rounded_gaps(&self, units: Units) -> [Vec<i64>; 2] {
        self.gaps.each_ref().map(|costs| {
            let straight =
                self.positional.is_none().then(|| rounded_if_affine(costs, units)).flatten();
            straight.unwrap_or_else(|| costs.iter().map(|&cost| units.fine_below(cost)).collect())
        })
    }
}

/// Rounding each length on its own would hide that a cost is affine, and slow the search.
fn rounded_if_affine(costs: &[f64], units: Units) -> Option<Vec<i64>> {
    let longest = costs.len().checked_sub(1).filter(|&longest| longest > 2 && !units.is_exact())?;
    let extend = (costs[longest] - costs[1]) / (longest - 1) as f64;
    let on_line = |length: usize| {
        (costs[1] + extend * (length - 1) as f64 - costs[length]).abs() <= ON_LINE * costs[length]
    };
    let [first, further] =
        [costs[1], extend].map(|cost| units.fine_below(cost * (1.0 - 2.0 * ON_LINE)));
    let line = (0..longest as i64).map(|more| first + further * more);
    (extend >= 0.0 && (1..=longest).all(on_line)).then(|| [0].into_iter().chain(line).collect())
}
