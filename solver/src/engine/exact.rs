//! Rays, duals and fractional solutions, checked in rational arithmetic.
//!
//! Where a variable has no finite bound, an error of any size can undo a proof, so no allowance
//! will do. The backend's vector is taken as a guess, the conditions that it misses are made to
//! hold exactly by Gaussian elimination, and the result is checked. Each number of the program
//! stands for the shortest decimal that gives it, which is what a file says.
//!
//! A ray (1, 0.3333333333333333) for x − 3y = 0 thus becomes (1, ⅓). The numbers can grow long, so
//! the work is limited.

use std::collections::BTreeMap;

use num_rational::BigRational as Exact;
use num_traits::{Signed, ToPrimitive, Zero};
use polytrace_anytime::{Limits, Stop};

use super::node::Bounds;
use crate::{Row, Variable};

/// The work that one ray may take; and one solution, or all bounds of a component together.
pub(super) const RAY_WORK: u64 = 50_000_000;
pub(super) const USUAL_WORK: u64 = 5_000_000;

type Terms = BTreeMap<usize, Exact>;

/// Rational arithmetic with a limit on its work.
pub(super) struct Checker<'a> {
    /// In products of machine words.
    pub work_left: u64,
    pub limits: &'a Limits,
}

fn decimal(value: f64) -> Exact {
    let text = format!("{value:e}");
    let parsed = text.split_once('e').and_then(|(digits, exponent)| {
        let decimals = digits.split_once('.').map_or(0, |(_, decimals)| decimals.len() as i32);
        let power = Exact::from_integer(10.into()).pow(exponent.parse::<i32>().ok()? - decimals);
        Some(digits.replace('.', "").parse::<Exact>().ok()? * power)
    });
    parsed.expect("the number is finite")
}

fn exact_terms(terms: &[(usize, f64)]) -> Terms {
    let nonzero = terms.iter().filter(|term| term.1 != 0.0);
    nonzero.map(|&(variable, coefficient)| (variable, decimal(coefficient))).collect()
}

/// The bounds on a direction in which one can go on for ever.
pub(super) fn cone((lower, upper): Bounds) -> Bounds {
    (if lower.is_finite() { 0.0 } else { lower }, if upper.is_finite() { 0.0 } else { upper })
}

/// The values of `factor` at which `factor` times anything within `bounds` has a finite maximum.
fn with_finite_maximum((lower, upper): Bounds) -> Bounds {
    let reach = |bound: f64| if bound.is_finite() { f64::INFINITY } else { 0.0 };
    (-reach(lower), reach(upper))
}

fn maximum(factor: &Exact, (lower, upper): Bounds) -> Exact {
    if factor.is_zero() {
        return Exact::zero();
    }
    factor * decimal(if factor.is_positive() { upper } else { lower })
}

impl Checker<'_> {
    fn product(&mut self, a: &Exact, b: &Exact) -> Result<Exact, Stop> {
        let words = |number: &Exact| 1 + (number.numer().bits() + number.denom().bits()) / 64;
        self.work_left = self.work_left.saturating_sub((words(a) + words(b)).pow(2));
        self.limits.check()?;
        if self.work_left == 0 { Err(Stop::Work) } else { Ok(a * b) }
    }

    fn activity(&mut self, terms: &Terms, point: &[Exact]) -> Result<Exact, Stop> {
        let mut used = terms.iter().filter(|(variable, _)| !point[**variable].is_zero());
        used.try_fold(Exact::zero(), |sum, (&at, own)| Ok(sum + self.product(own, &point[at])?))
    }

    /// A point near `guess` that satisfies `rows`, if one is found. Each row that the point breaks
    /// becomes an equation, and determines one more of the variables that `may_move`.
    fn repaired(
        &mut self,
        guess: &[f64],
        rows: &[Row],
        may_move: impl Fn(usize) -> bool,
    ) -> Result<Option<Vec<Exact>>, Stop> {
        let mut point: Vec<Exact> = guess.iter().map(|&value| decimal(value)).collect();
        let mut open: Vec<_> = rows.iter().map(|row| (exact_terms(&row.terms), row)).collect();
        // Each says that its variable, plus its terms, equals its number.
        let mut equations: Vec<(usize, Terms, Exact)> = Vec::new();
        loop {
            let known = equations.len();
            for (mut terms, row) in std::mem::take(&mut open) {
                let activity = self.activity(&terms, &point)?;
                let is_broken = |&(side, sign): &(f64, i32)| {
                    side.is_finite() && activity.cmp(&decimal(side)) as i32 == sign
                };
                let Some((side, _)) = [(row.lower, -1), (row.upper, 1)].into_iter().find(is_broken)
                else {
                    open.push((terms, row));
                    continue;
                };
                let mut side = decimal(side);
                for (variable, others, number) in &equations {
                    let Some(factor) = terms.remove(variable) else { continue };
                    side -= self.product(&factor, number)?;
                    for (&other, coefficient) in others {
                        *terms.entry(other).or_insert_with(Exact::zero) -=
                            self.product(&factor, coefficient)?;
                    }
                }
                terms.retain(|_, coefficient| !coefficient.is_zero());
                // The largest term changes by the least share, and so keeps its sign.
                let size = |at: &usize| (terms[at].to_f64().unwrap_or(0.0) * guess[*at]).abs();
                let Some(pivot) = terms
                    .keys()
                    .copied()
                    .filter(|&at| may_move(at))
                    .max_by(|a, b| size(a).total_cmp(&size(b)))
                else {
                    // The equations of this round may have mended it; the next one tells.
                    if equations.len() == known {
                        return Ok(None);
                    }
                    open.push((exact_terms(&row.terms), row));
                    continue;
                };
                let inverse = terms.remove(&pivot).expect("it is a key").recip();
                for coefficient in terms.values_mut().chain([&mut side]) {
                    *coefficient = self.product(coefficient, &inverse)?;
                }
                equations.push((pivot, terms, side));
            }
            if equations.len() == known {
                return Ok(Some(point));
            }
            for (variable, others, number) in equations.iter().rev() {
                point[*variable] = number - self.activity(others, &point)?;
            }
        }
    }

    /// A point near `guess`, with the same integers, that satisfies the rows and the variables' bounds.
    pub(super) fn solution(
        &mut self,
        rows: &[Row],
        variables: &[&Variable],
        guess: &[f64],
    ) -> Result<Option<Vec<f64>>, Stop> {
        let singles = variables
            .iter()
            .enumerate()
            .map(|(at, own)| row(vec![(at, 1.0)], (own.lower, own.upper)));
        let conditions: Vec<Row> = singles.chain(rows.iter().cloned()).collect();
        let point = self.repaired(guess, &conditions, |at| !variables[at].is_integer)?;
        Ok(point.and_then(|point| point.iter().map(Exact::to_f64).collect()))
    }

    /// Whether a direction near `guess` raises the objective and never leaves the rows or `bounds`.
    pub(super) fn is_ray(
        &mut self,
        objective: &[f64],
        rows: &[Row],
        bounds: &[Bounds],
        guess: &[f64],
    ) -> Result<bool, Stop> {
        let singles = bounds.iter().enumerate().map(|(at, &bounds)| (vec![(at, 1.0)], bounds));
        let conditions = rows.iter().map(|row| (row.terms.clone(), row.bounds())).chain(singles);
        let conditions: Vec<Row> =
            conditions.map(|(terms, bounds)| row(terms, cone(bounds))).collect();
        let Some(ray) = self.repaired(guess, &conditions, |_| true)? else { return Ok(false) };
        let costs: Vec<_> = objective.iter().copied().enumerate().collect();
        Ok(self.activity(&exact_terms(&costs), &ray)?.is_positive())
    }

    /// A bound on `objective` over the rows and `bounds`, from duals near `guess`. It is infinite if
    /// none are found.
    pub(super) fn bound(
        &mut self,
        objective: &[f64],
        rows: &[Row],
        bounds: &[Bounds],
        guess: &[f64],
    ) -> Result<f64, Stop> {
        let mut columns = vec![Vec::new(); objective.len()];
        for (index, row) in rows.iter().enumerate() {
            row.terms.iter().for_each(|&(at, coefficient)| columns[at].push((index, coefficient)));
        }
        let of_column = |at: usize| {
            let (least, most) = with_finite_maximum(bounds[at]);
            row(columns[at].clone(), (objective[at] - most, objective[at] - least))
        };
        let of_row = |at: usize| row(vec![(at, 1.0)], with_finite_maximum(rows[at].bounds()));
        let conditions = (0..columns.len()).map(of_column).chain((0..rows.len()).map(of_row));
        let conditions: Vec<Row> =
            conditions.filter(|row| row.lower.is_finite() || row.upper.is_finite()).collect();
        let Some(duals) = self.repaired(guess, &conditions, |_| true)? else {
            return Ok(f64::INFINITY);
        };
        let mut bound: Exact =
            duals.iter().zip(rows).map(|(dual, row)| maximum(dual, row.bounds())).sum();
        for ((&cost, column), &bounds) in objective.iter().zip(&columns).zip(bounds) {
            bound +=
                maximum(&(decimal(cost) - self.activity(&exact_terms(column), &duals)?), bounds);
        }
        Ok(if bound.is_zero() { 0.0 } else { bound.to_f64().map_or(f64::INFINITY, f64::next_up) })
    }
}

fn row(terms: Vec<(usize, f64)>, (lower, upper): Bounds) -> Row {
    Row { terms, lower, upper, name: None }
}

#[cfg(test)]
mod tests {
    use super::*;

    const FREE: [Bounds; 2] = [(-f64::INFINITY, f64::INFINITY); 2];

    fn checked<T>(check: impl FnOnce(&mut Checker) -> Result<T, Stop>) -> T {
        check(&mut Checker { work_left: u64::MAX, limits: &Limits::none() }).unwrap()
    }

    #[test]
    fn a_rounded_ray_is_mended_and_a_false_one_is_not() {
        let mut rows = vec![Row::equal([(0, 0.1), (1, -0.3)], 5.0)];
        let is_ray =
            |rows: &[Row]| checked(|it| it.is_ray(&[1.0, 0.0], rows, &FREE, &[1.0, 1.0 / 3.0]));
        assert!(is_ray(&rows));
        rows.push(Row::at_most([(0, 1.000_000_000_001), (1, -3.0)], 0.0));
        assert!(!is_ray(&rows));
    }

    #[test]
    fn rows_that_are_nearly_parallel_do_not_contradict_each_other() {
        let bound = |slope: f64| {
            let rows = [
                Row::at_least([(0, 1.0), (1, -1.0)], 1.0),
                Row::at_least([(0, -slope), (1, 3e9)], 0.0),
            ];
            checked(|it| it.bound(&[0.0; 2], &rows, &FREE, &[-1.0, -1.0 / 3e9]))
        };
        assert!(bound(3e9) < 0.0 && bound(3e9 - 1.0) >= 0.0);
    }
}
