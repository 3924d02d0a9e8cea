//! Chooses a few variables that tight rows tie together.

use fastrand::Rng;
use polytrace_separation::{Inequality, Point, TOLERANCE, cuts_near};
use rustc_hash::FxHashMap;

use super::refute::Rules;

/// A row with no more slack than this is tight.
const SLACK: f64 = 1e-4;
/// What another row counts for beside a tight one.
const SLACK_PULL: f64 = 1e-3;
const MOST_ZEROS: usize = 6;
/// Without an LP's cuts, the oracles show theirs at the point raised by this share.
const NUDGE: f64 = 0.05;

/// The rows at a fractional variable, each as its 0/1 variables that matter, and whether it is tight.
pub(super) struct Ties {
    rows: Vec<(Vec<usize>, bool)>,
    rows_of: FxHashMap<usize, Vec<usize>>,
    /// The fractional variables that lie in some row.
    pub seeds: Vec<usize>,
}

impl Ties {
    pub(super) fn at(rules: &Rules, point: &Point) -> Self {
        let support = Vec::from_iter(point.support().filter(|&variable| rules.is_binary(variable)));
        let mut own = Vec::from_iter(support.iter().flat_map(|&at| &rules.sides_of[at]).copied());
        own.sort_unstable();
        own.dedup();
        let mut nearby = Vec::new();
        if point.cuts().next().is_none() {
            nearby.extend(
                rules.model.oracles().iter().flat_map(|oracle| cuts_near(oracle, point, NUDGE)),
            );
        }
        // A variable at 0 matters where raising it would make room, unless there are many such.
        let members = |row: &Inequality| {
            let terms = || row.terms().iter().filter(|term| rules.is_binary(term.0));
            let is_up = |variable: usize| support.binary_search(&variable).is_ok();
            let few = terms().filter(|term| term.1 < 0.0 && !is_up(term.0)).count() <= MOST_ZEROS;
            Vec::from_iter(
                terms().filter(|term| is_up(term.0) || (few && term.1 < 0.0)).map(|term| term.0),
            )
        };
        let is_fractional =
            |variable: &usize| (TOLERANCE..1.0 - TOLERANCE).contains(&point[*variable]);
        let is_tight = |row: &Inequality| row.violation(point) > -SLACK;
        let cuts =
            point.cuts().filter(|cut| is_tight(cut)).chain(&nearby).map(|cut| (members(cut), true));
        let sides =
            own.iter().map(|&side| &rules.sides[side]).map(|side| (members(side), is_tight(side)));
        let mut rows =
            Vec::from_iter(sides.chain(cuts).filter(|row| row.0.iter().any(is_fractional)));
        rows.sort_unstable();
        rows.dedup();
        let mut rows_of = FxHashMap::<usize, Vec<usize>>::default();
        for (index, (row, _)) in rows.iter().enumerate() {
            row.iter().for_each(|&variable| rows_of.entry(variable).or_default().push(index));
        }
        let seeds =
            support.iter().copied().filter(|at| is_fractional(at) && rows_of.contains_key(at));
        Self { seeds: seeds.collect(), rows, rows_of }
    }

    /// Grows from `seed`, each time by a variable that does much to complete rows. In increasing order.
    pub(super) fn window(&self, seed: usize, size: usize, rng: &mut Rng) -> Vec<usize> {
        let (mut window, mut next) = (Vec::new(), Some(seed));
        let (mut inside, mut pull) =
            (FxHashMap::<usize, usize>::default(), FxHashMap::<usize, f64>::default());
        while let Some(variable) = next.filter(|_| window.len() < size) {
            window.push(variable);
            pull.remove(&variable);
            for &index in &self.rows_of[&variable] {
                let ((row, is_tight), count) =
                    (&self.rows[index], inside.entry(index).or_default());
                *count += 1;
                let worth = |count: usize| (count as f64 / row.len() as f64).powi(4);
                let gain =
                    (worth(*count) - worth(*count - 1)) * if *is_tight { 1.0 } else { SLACK_PULL };
                let outside = row.iter().filter(|other| !window.contains(other));
                outside.for_each(|&other| *pull.entry(other).or_default() += gain);
            }
            let merits = pull.iter().map(|(&other, pull)| (pull * (1.0 + rng.f64()), other));
            next = merits.max_by(|a, b| a.0.total_cmp(&b.0)).map(|best| best.1);
        }
        window.sort_unstable();
        window
    }
}
