//! How much the sweeps smooth, round by round.

use crate::problem::Problem;
use crate::tables::lanes::Smooth;

/// The first round's smoothing reach in the pairs, in shares of a typical arc.
const FIRST_REACH: f64 = 0.08;
/// Triples that start from penalties hold no scores yet, so to them nearly all paths tie.
const REACH_AFTER_PENALTIES: f64 = FIRST_REACH / 2.0;
/// All ways through free ends tie, and smoothing rewards each of them.
const REACH_WITH_FREE_ENDS: f64 = FIRST_REACH / 8.0;
/// The smoothing cools by the square of one plus this for each round, and later in a straight line.
const COOLING_RATE: f64 = 0.25;
const LATE_COOLING_RATE: f64 = 1.4;
/// In so many first rounds the triples gain nothing from smoothing, and are faster without.
const EXACT_ROUNDS: usize = 2;
/// The depth cools too, down to this share of its first value.
const LEAST_DEPTH: f64 = 0.3;
/// The halves of a sweep cannot trade across their border, so it wanders over this much of the
/// middle, by steps of the golden ratio.
const BORDER_START: f64 = 0.48;
const BORDER_RANGE: f64 = 0.04;
const GOLDEN: f64 = 0.618;

#[derive(Clone, Copy)]
pub(crate) struct Settings {
    /// In the pairs, and in the triples.
    pub smoothing: [Smooth; 2],
    /// A triple's losses count as at most this.
    pub depth: i32,
    /// The share of the work that goes to the first half.
    pub split: f64,
}

impl Settings {
    /// For the sweep along sequence `x`.
    pub(crate) fn of_round(
        problem: &Problem,
        round: usize,
        x: usize,
        after_penalties: bool,
    ) -> Self {
        let (count, age) = (problem.count(), round as f64);
        let cooling = (1.0 + COOLING_RATE * age).powi(2).min(LATE_COOLING_RATE * (1.0 + age));
        let reach = match (problem.free_ends, after_penalties) {
            (true, _) => REACH_WITH_FREE_ENDS,
            (_, true) => REACH_AFTER_PENALTIES,
            _ => FIRST_REACH,
        };
        let arc = f64::from(problem.typical_arc);
        let share = arc / (count - 1) as f64;
        let in_triples = if round < EXACT_ROUNDS && !after_penalties { 0.0 } else { share };
        Self {
            smoothing: [arc, in_triples]
                .map(|weight| Smooth { reach: (reach * weight / cooling) as i32 }),
            depth: (share * (1.0 / cooling).max(LEAST_DEPTH)) as i32 + 1,
            split: BORDER_START + BORDER_RANGE * ((round * count + x) as f64 * GOLDEN).fract(),
        }
    }
}
