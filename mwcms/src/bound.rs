//! The lower bound. Each input's costs are split among its pairs, and each pair finds its own
//! cheapest result. The sum is a bound for any split; subgradient steps improve the split.
//!
//! With three inputs and an even split, the bound is half the sum of the three pairs' costs. A full
//! table takes time in the product of a pair's lengths, and a step only in a band around its paths.
//! This is the pairwise bound of Carrillo and Lipman (1988), with the split set free.

use std::ops::Range;

use polytrace_anytime::{Limits, Stop};
use polytrace_bounds::subgradient::{Descent, Dual, Patience};
use rayon::prelude::*;

use crate::edits::distance;
use crate::factor::Rests;
use crate::problem::{Problem, Table};

/// Steps are taken within so many columns of the best paths of earlier full tables.
const MARGIN: usize = 6;
/// An input gets fewer partners if all would make more cells than this.
const MOST_CELLS: usize = 40_000_000;
/// Taking the least start and the greatest end with this changes nothing.
pub(crate) const NO_COLUMNS: Range<usize> = Range { start: usize::MAX, end: 0 };
/// The share of the last direction that each step keeps.
const MOMENTUM: f64 = 0.8;
/// The factor of the steps shrinks by this when they stall, down to the least, and regrows between rounds.
const SHRINK: f64 = 0.7;
const LEAST_FACTOR: f64 = 0.01;
const REGROWTH: f64 = 1.5;

#[derive(Clone)]
pub(crate) struct Factor {
    pub inputs: [usize; 2],
    pub shares: [Table; 2],
}

/// A split with its full tables.
pub(crate) struct Bound {
    pub factors: Vec<Factor>,
    pub rests: Vec<Rests>,
    /// Not yet made safe against rounding.
    pub value: f64,
}

pub(crate) struct Tuner<'a> {
    problem: &'a Problem,
    factors: Vec<Factor>,
    /// For each input, its factors and its side in each.
    places: Vec<Vec<(usize, usize)>>,
    bands: Vec<Vec<Range<usize>>>,
    directions: Vec<[Vec<f64>; 2]>,
    factor: f64,
    steps: usize,
    /// Of one set of full tables, and of the shares.
    pub bytes: usize,
}

impl<'a> Tuner<'a> {
    /// An even split among each input's nearest neighbours in a ring, or among all others.
    pub(crate) fn new(
        problem: &'a Problem,
        memory: usize,
        needs_all_pairs: bool,
    ) -> Result<Self, Stop> {
        let (tables, count) = (&problem.tables, problem.tables.len());
        let (mut pairs, mut cells, mut bytes) = (Vec::new(), 0, 0);
        for distance in 1..=count / 2 {
            let ring = (0..if 2 * distance == count { distance } else { count })
                .map(|x| [x, (x + distance) % count]);
            let ring: Vec<[usize; 2]> = ring.map(|[x, y]| [x.min(y), x.max(y)]).collect();
            let more: usize = ring
                .iter()
                .map(|pair| (tables[pair[0]].length + 1) * (tables[pair[1]].length + 1))
                .sum();
            let more_bytes = 8 * more
                + 16 * ring
                    .iter()
                    .flatten()
                    .map(|&input| tables[input].entries.len())
                    .sum::<usize>();
            // An old and a new set exist side by side, and the search needs room too.
            let fits = 3 * (bytes + more_bytes) < memory;
            if !fits && (distance == 1 || needs_all_pairs) {
                return Err(Stop::Memory);
            }
            if distance > 1 && !needs_all_pairs && (!fits || cells + more_bytes / 8 > MOST_CELLS) {
                break;
            }
            (cells, bytes) = (cells + more_bytes / 8, bytes + more_bytes);
            pairs.extend(ring);
        }
        let mut places = vec![Vec::new(); count];
        pairs.iter().enumerate().for_each(|(factor, pair)| {
            (0..2).for_each(|side| places[pair[side]].push((factor, side)))
        });
        let share = |input: usize| Table {
            entries: tables[input]
                .entries
                .iter()
                .map(|cost| cost / places[input].len() as f64)
                .collect(),
            ..tables[input]
        };
        let factors: Vec<Factor> =
            pairs.iter().map(|&inputs| Factor { inputs, shares: inputs.map(share) }).collect();
        let directions = pairs
            .iter()
            .map(|pair| pair.map(|input| vec![0.0; tables[input].entries.len()]))
            .collect();
        let bands = pairs.iter().map(|pair| vec![NO_COLUMNS; tables[pair[0]].length + 1]).collect();
        Ok(Self { problem, factors, places, bands, directions, factor: 1.0, steps: 0, bytes })
    }

    /// The bound of the present split.
    pub(crate) fn certify(&mut self, limits: &Limits) -> Result<Bound, Stop> {
        let solve = |(factor, band): (&Factor, &mut Vec<Range<usize>>)| {
            limits.check()?;
            let (rests, ends) = (
                Rests::whole(factor.shares.each_ref()),
                factor.shares.each_ref().map(|share| share.length),
            );
            for [row, column] in
                rests.path(factor.shares.each_ref(), 0).into_iter().map(|step| step.0).chain([ends])
            {
                band[row] = band[row].start.min(column.saturating_sub(MARGIN))
                    ..band[row].end.max((column + MARGIN).min(ends[1]) + 1);
            }
            Ok(rests)
        };
        let rests: Vec<Rests> =
            self.factors.par_iter().zip(&mut self.bands).map(solve).collect::<Result<_, Stop>>()?;
        Ok(Bound {
            value: rests.iter().map(|rests| rests.at(0, 0)).sum(),
            factors: self.factors.clone(),
            rests,
        })
    }

    /// Takes steps towards a bound of `target` until it is above `enough`, and ends at the best split that it met.
    pub(crate) fn tune(
        &mut self,
        steps: usize,
        [enough, target]: [f64; 2],
        limits: &Limits,
    ) -> Result<(), Stop> {
        let mut descent = Descent::new(Patience::new(SHRINK, LEAST_FACTOR));
        descent.rule.factor = self.factor;
        let mut round = Round { tuner: self, enough, target, best: None, disputed: Vec::new() };
        descent.run(&mut round, steps, limits)?;
        round.best.into_iter().for_each(|best| self.factors = best);
        self.factor = (descent.rule.factor * REGROWTH).min(1.0);
        Ok(())
    }
}

/// One round of tuning. The descent lowers its values, so they are negated costs.
struct Round<'t, 'a> {
    tuner: &'t mut Tuner<'a>,
    enough: f64,
    target: f64,
    best: Option<Vec<Factor>>,
    /// The input, the entry and the mean direction of each edit that the pairs disagree on.
    disputed: Vec<(usize, usize, f64)>,
}

impl Dual for Round<'_, '_> {
    type Halt = Stop;

    fn evaluate(&mut self) -> Result<f64, Stop> {
        let tuner = &mut *self.tuner;
        tuner.steps += 1;
        let solve = |(index, directions): (usize, &mut [Vec<f64>; 2])| {
            let factor = &tuner.factors[index];
            let rests = Rests::within(factor.shares.each_ref(), tuner.bands[index].clone());
            directions.iter_mut().flatten().for_each(|direction| {
                *direction = if direction.abs() < 1e-4 { 0.0 } else { *direction * MOMENTUM }
            });
            for (_, entries) in rests.path(factor.shares.each_ref(), tuner.steps) {
                (0..2).for_each(|side| {
                    entries[side]
                        .into_iter()
                        .for_each(|entry| directions[side][entry] += 1.0 - MOMENTUM)
                });
            }
            rests.at(0, 0)
        };
        let values: Vec<f64> = tuner.directions.par_iter_mut().enumerate().map(solve).collect();
        Ok(-values.iter().sum::<f64>())
    }

    fn goal(&mut self, value: f64, is_lowest: bool) -> Result<Option<f64>, Stop> {
        if is_lowest {
            self.best = Some(self.tuner.factors.clone());
        }
        Ok((-value <= self.enough).then_some(-self.target))
    }

    fn turn(&mut self) -> f64 {
        let (tuner, mut norm) = (&*self.tuner, 0.0);
        self.disputed.clear();
        for (input, places) in tuner.places.iter().enumerate() {
            let (mut sums, mut squares) =
                (vec![0.0; tuner.problem.tables[input].entries.len()], 0.0);
            for &(factor, side) in places {
                sums.iter_mut()
                    .zip(&tuner.directions[factor][side])
                    .for_each(|(sum, direction)| *sum += direction);
            }
            for (entry, sum) in sums.into_iter().enumerate().filter(|(_, sum)| *sum != 0.0) {
                let mean = sum / places.len() as f64;
                let spread: f64 = places
                    .iter()
                    .map(|&(factor, side)| (tuner.directions[factor][side][entry] - mean).powi(2))
                    .sum();
                squares += spread;
                self.disputed.extend((spread > 1e-9).then_some((input, entry, mean)));
            }
            norm += squares;
        }
        norm.max(0.05)
    }

    /// Makes an edit dearer in the pairs that use it more than the input's other pairs do.
    fn advance(&mut self, length: f64) -> bool {
        let (tuner, length) = (&mut *self.tuner, length * (1.0 - MOMENTUM));
        for &(input, entry, mean) in &self.disputed {
            let (places, table) = (&tuner.places[input], &tuner.problem.tables[input]);
            let moved = |&(factor, side): &(usize, usize)| {
                tuner.factors[factor].shares[side].entries[entry]
                    + length * (tuner.directions[factor][side][entry] - mean)
            };
            let mut shares: Vec<f64> = places.iter().map(moved).collect();
            let limit = 4.0 * tuner.problem.largest_cost;
            project(
                &mut shares,
                table.entries[entry],
                if table.is_insertion(entry) { 0.0 } else { -limit },
            );
            places.iter().zip(shares).for_each(|(&(factor, side), share)| {
                tuner.factors[factor].shares[side].entries[entry] = share
            });
        }
        !self.disputed.is_empty() && length.is_finite()
    }
}

/// The nearest shares that are at least `floor` and sum to `total`.
fn project(shares: &mut [f64], total: f64, floor: f64) {
    let mut shift = (shares.iter().sum::<f64>() - total) / shares.len() as f64;
    for _ in 0..shares.len() {
        let above = shares.iter().filter(|&&share| share - shift > floor);
        let (count, sum) = (above.clone().count(), above.sum::<f64>());
        if count == shares.len() || count == 0 {
            break;
        }
        shift = (sum + floor * (shares.len() - count) as f64 - total) / count as f64;
    }
    shares.iter_mut().for_each(|share| *share = (*share - shift).max(floor));
}

/// The bound of the even split around a ring, which needs no tables but uniform costs.
pub(crate) fn ring_bound(
    problem: &Problem,
    [insert, delete, substitute]: [f64; 3],
    limits: &Limits,
) -> f64 {
    let (count, gap) = (problem.inputs.len(), insert.min(delete));
    let of_pair = |input: usize| {
        let (table, other) = (&problem.tables[input], &problem.inputs[(input + 1) % count]);
        // A letter that one of a pair lacks is inserted there or deleted from the other.
        let entry = |index: usize| {
            let (position, place) =
                (index / (2 * table.letters + 1), index % (2 * table.letters + 1));
            match (problem.inputs[input].get(position), place.checked_sub(table.letters)) {
                (Some(&own), Some(letter)) if letter < table.letters => {
                    if letter == usize::from(own) { 0.0 } else { substitute }
                }
                _ => gap,
            }
        };
        let table = Table { entries: (0..table.entries.len()).map(entry).collect(), ..*table };
        if limits.reached().is_none() { distance(&table, other) } else { 0.0 }
    };
    (0..count).into_par_iter().map(of_pair).collect::<Vec<_>>().iter().sum::<f64>() / 2.0
}
