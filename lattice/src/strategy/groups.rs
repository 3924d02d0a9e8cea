//! A bound for families whose triples do not fit in memory together. The pairs are packed into
//! small groups of sequences that share no pair, and each group is solved on its own.

use std::cmp::Reverse;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use polytrace_anytime::Stop;
use rayon::prelude::*;

use super::driver::Driver;
use crate::problem::{Part, Problem, pair_index, pairs};

/// Without a deadline, a larger group might never end.
const LARGEST_UNTIMED_GROUP: usize = 4;
/// A group may take at least this share of the time that is left.
const LEAST_TIME_SHARE: f64 = 0.05;

/// Solves one group.
pub(super) type Prover = fn(&mut Driver) -> Result<(), Stop>;

/// Hands out groups greedily, first those whose pairs are furthest from their own optima.
struct Packing {
    count: usize,
    size: usize,
    /// How far each pair is below its optimum in the best alignment; `None` once it is in a group.
    shortfall: Vec<Option<i64>>,
    seeds: std::vec::IntoIter<(usize, usize)>,
}

impl Iterator for Packing {
    type Item = Vec<usize>;

    fn next(&mut self) -> Option<Vec<usize>> {
        let (x, y) = self.seeds.find(|&(x, y)| self.shortfall[pair_index(x, y)].is_some())?;
        let mut members = vec![x, y];
        while members.len() < self.size {
            let gain = |z: usize| {
                members
                    .iter()
                    .map(|&member| self.shortfall[pair_index(member, z)])
                    .sum::<Option<i64>>()
            };
            let outsiders = (0..self.count).filter(|z| !members.contains(z));
            let Some((_, z)) = outsiders.filter_map(|z| Some((gain(z)?, z))).max() else { break };
            members.push(z);
        }
        members.sort_unstable();
        pairs(members.len())
            .for_each(|(i, j)| self.shortfall[pair_index(members[i], members[j])] = None);
        Some(members)
    }
}

impl Driver<'_> {
    /// Bounds by groups of `size` sequences. Whatever is done when a limit is reached still counts.
    pub(super) fn bound_by_groups(&mut self, size: usize, prove: Prover) -> Result<(), Stop> {
        self.limits.check()?;
        let (problem, count) = (self.problem, self.problem.count());
        let Some(optima) = self.pair_optima.as_ref().filter(|_| !self.is_certified()) else {
            return Ok(());
        };
        let optimum = |x: usize, y: usize| problem.units.widened(optima[pair_index(x, y)].into());
        let mut seeds: Vec<_> = pairs(count).collect();
        let shortfall: Vec<_> = seeds
            .par_iter()
            .map(|&(x, y)| Some(optimum(x, y) - problem.pair_score(&self.best, (x, y))))
            .collect();
        seeds.sort_by_key(|&(x, y)| Reverse(shortfall[pair_index(x, y)]));
        let groups = (seeds.len() / (size * (size - 1) / 2)).max(1);
        let packing = Mutex::new(Packing { count, size, shortfall, seeds: seeds.into_iter() });

        let workers = rayon::current_num_threads().min(groups);
        let share = (workers as f64 / groups as f64).max(LEAST_TIME_SHARE);
        let time_each = self.limits.time_share(share).time_left();
        let next_group = || packing.lock().ok()?.next().filter(|_| self.limits.reached().is_none());
        let gain_of = |members: Vec<usize>| {
            let limits = self.limits.clone().with_memory(self.limits.memory() / workers);
            let limits = time_each.map_or(limits.clone(), |time| limits.with_time(time));
            let group =
                Part::new(problem.objective, members.iter().map(|&x| (x, 0..problem.lengths[x])));
            let start = self.best.project(&members);
            let Ok(group) = Problem::new(&group, Some(&start)) else { return 0 };
            let mut driver = self.for_part(&group, &limits, start);
            // A group that is stopped has a valid bound all the same.
            _ = prove(&mut driver);
            let points = driver.bound_in_points();
            let bound = problem.units.fine_above(points + 4.0 * f64::EPSILON * points.abs())
                + problem.rounding_error();
            (pairs(members.len()).map(|(i, j)| optimum(members[i], members[j])).sum::<i64>()
                - bound)
                .max(0)
        };
        let work = |_| {
            std::iter::from_fn(next_group)
                .filter(|members| members.len() > 2)
                .map(gain_of)
                .sum::<i64>()
        };
        let gain: i64 = (0..workers).into_par_iter().map(work).sum();
        self.tighten_bound(pairs(count).map(|(x, y)| optimum(x, y)).sum::<i64>() - gain);
        self.report("groups", format!("of {size} sequences"));
        self.limits.check()
    }

    /// With no proof in reach, shares the time between better alignments and better bounds.
    pub(super) fn narrow_the_gap(
        &mut self,
        patience: usize,
        largest: usize,
        prove: Prover,
    ) -> Result<(), Stop> {
        self.overview = None;
        let largest =
            if self.limits.time_left().is_some() { largest } else { LARGEST_UNTIMED_GROUP };
        let mut sizes = 3..self.problem.count().min(largest + 1);
        let (mut failures, mut improving, mut bounding) = (0, Duration::ZERO, Duration::ZERO);
        while !self.is_proved() && (failures < patience || !sizes.is_empty()) {
            let started = Instant::now();
            if let Some(size) =
                (bounding <= improving || failures >= patience).then(|| sizes.next()).flatten()
            {
                self.bound_by_groups(size, prove)?;
                bounding += started.elapsed();
            } else {
                failures = if self.improve()? { 0 } else { failures + 1 };
                improving += started.elapsed();
            }
        }
        Ok(())
    }
}
