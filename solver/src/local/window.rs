//! Chooses a few variables that tight rows tie together.

use fastrand::Rng;
use polytrace_separation::{Inequality, Point, TOLERANCE, cuts_near};
use rustc_hash::FxHashMap;

use super::refute::Rules;

/// A row with no more slack than this is tight.
const SLACK: f64 = 1e-4;
/// Without an LP's cuts, the oracles show theirs at the point raised by this share.
const NUDGE: f64 = 0.05;

/// The tight rows at a point, each as its 0/1 variables that are above zero.
pub(super) struct Ties {
    rows: Vec<Vec<usize>>,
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
        let rows = own.iter().map(|&side| &rules.sides[side]).chain(point.cuts());
        let members = |row: &Inequality| {
            let variables = row.terms().iter().map(|term| term.0);
            Vec::from_iter(variables.filter(|variable| support.binary_search(variable).is_ok()))
        };
        let is_fractional =
            |variable: &usize| (TOLERANCE..1.0 - TOLERANCE).contains(&point[*variable]);
        let tight = rows.filter(|row| row.violation(point) > -SLACK).chain(&nearby).map(members);
        let mut rows =
            Vec::from_iter(tight.filter(|row| row.len() > 1 && row.iter().any(is_fractional)));
        rows.sort_unstable();
        rows.dedup();
        let mut rows_of = FxHashMap::<usize, Vec<usize>>::default();
        for (index, row) in rows.iter().enumerate() {
            row.iter().for_each(|&variable| rows_of.entry(variable).or_default().push(index));
        }
        let seeds = support.into_iter().filter(|at| is_fractional(at) && rows_of.contains_key(at));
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
                let (row, count) = (&self.rows[index], inside.entry(index).or_default());
                *count += 1;
                let worth = |count: usize| (count as f64 / row.len() as f64).powi(4);
                let gain = worth(*count) - worth(*count - 1);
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
