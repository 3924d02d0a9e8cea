//! Halves of sums of inequalities, rounded down (Caprara and Fischetti 1996).
//!
//! Three conflicts in a ring sum to 2a + 2b + 2c ≤ 3, so a + b + c ≤ 1. Such a cut is violated if
//! the right side is odd, and the slacks and the odd coefficients cost less than 1 together.
//! Gaussian elimination modulo 2 cancels the dearest coefficients (Koster, Zymolka and Kutschka 2009).

use std::cmp::Reverse;

use crate::{Cuts, Inequality, Point, TOLERANCE};

/// Longer sums give dense cuts, which slow the LP more than they help.
const MOST_ROWS: usize = 60;
const LARGEST_BOUND: f64 = 100.0;
const MOST_SLACK: f64 = 0.2;
/// This leaves a violation of 0.02.
const MOST_COST: f64 = 0.96;
/// Each pass takes the rows in another order. Another is made only if the cuts are few.
const PASSES: usize = 4;
const ENOUGH_CUTS: usize = 20;

/// A sum of rows modulo 2, with the variables above a half complemented.
#[derive(Clone)]
struct Parity {
    /// In increasing order, as are the columns.
    rows: Vec<usize>,
    /// The fractional variables of odd coefficient, as columns.
    odd: Vec<usize>,
    has_odd_bound: bool,
}

fn is_odd(number: f64) -> bool {
    number as i64 & 1 == 1
}

/// What is in one of the lists, but not in both.
fn either(first: &[usize], second: &[usize]) -> Vec<usize> {
    let mut all = [first, second].concat();
    all.sort();
    all.chunk_by(usize::eq).filter(|same| same.len() == 1).map(|same| same[0]).collect()
}

fn halved<'a>(rows: impl Iterator<Item = &'a Inequality> + Clone, point: &[f64]) -> Inequality {
    let terms = rows.clone().flat_map(Inequality::terms).copied();
    let sum = Inequality::new(terms, rows.map(Inequality::bound).sum());
    let raise = |&(variable, coefficient): &(usize, f64)| {
        f64::from(is_odd(coefficient) && point[variable] > 0.5)
    };
    let half = |number: f64| (number / 2.0).floor();
    let bound = half(sum.bound() + sum.terms().iter().map(raise).sum::<f64>());
    Inequality::new(sum.terms().iter().map(|term| (term.0, half(term.1 + raise(term)))), bound)
}

/// Separates halves of sums of `rows` and of the bounds 0 ≤ x ≤ 1, heuristically. All variables of
/// the rows must be 0/1. Rows that are not in small whole numbers are left out.
///
/// ```
/// use polytrace_separation::{Cuts, Inequality, Point, halved_sums};
///
/// let ring = [[0, 1], [1, 2], [0, 2]].map(|pair| Inequality::at_most(1, pair));
/// let point = Point::new(&[0.5; 3]);
/// let mut cuts = Cuts::new(point);
/// halved_sums(ring.iter(), &point, &mut cuts);
/// assert_eq!(cuts.into_vec(), [Inequality::at_most(1, 0..3)]);
/// ```
pub fn halved_sums<'a>(rows: impl Iterator<Item = &'a Inequality>, point: &Point, cuts: &mut Cuts) {
    let is_whole = |row: &&Inequality| {
        let mut numbers = row.terms().iter().map(|term| term.1).chain([row.bound()]);
        numbers.all(|number| number.fract() == 0.0 && number.abs() <= LARGEST_BOUND)
    };
    let with_slack = rows.filter(is_whole).map(|row| (row, (-row.violation(point)).max(0.0)));
    let rows = Vec::from_iter(with_slack.filter(|row| row.1 <= MOST_SLACK));
    let distance = |variable: usize| point[variable].min(1.0 - point[variable]);
    let mut columns =
        Vec::from_iter(point.support().filter(|&variable| distance(variable) > TOLERANCE));
    let key =
        |&variable: &usize| (Reverse((distance(variable) / TOLERANCE).round() as u64), variable);
    columns.sort_by_key(key);
    let parity = |(index, &(row, _)): (usize, &(&Inequality, f64))| {
        let variables = || row.terms().iter().filter(|term| is_odd(term.1)).map(|term| term.0);
        let complemented = variables().filter(|&variable| point[variable] > 0.5).count();
        let mut odd = Vec::from_iter(
            variables().filter_map(|at| columns.binary_search_by_key(&key(&at), key).ok()),
        );
        odd.sort_unstable();
        Parity { rows: vec![index], odd, has_odd_bound: is_odd(row.bound() + complemented as f64) }
    };
    let mut order = Vec::from_iter(rows.iter().enumerate().map(parity));
    let cost = |sum: &Parity| {
        let slacks = sum.rows.iter().map(|&row| rows[row].1);
        slacks.chain(sum.odd.iter().map(|&column| distance(columns[column]))).sum::<f64>()
    };
    let (mut rng, mut found) = (fastrand::Rng::with_seed(0), 0);
    for _ in 0..PASSES {
        rng.shuffle(&mut order);
        order.sort_by_key(|own| {
            ((100.0 * rows[own.rows[0]].1) as u32, rows[own.rows[0]].0.bound() as i64)
        });
        let mut pivots: Vec<Option<Parity>> = vec![None; columns.len()];
        for mut sum in order.iter().cloned() {
            while sum.rows.len() <= MOST_ROWS {
                if sum.has_odd_bound && cost(&sum) < MOST_COST {
                    let cut = halved(sum.rows.iter().map(|&row| rows[row].0), point);
                    found += usize::from(cut.bound() <= LARGEST_BOUND && cuts.push(cut));
                    break;
                }
                let Some(&dearest) = sum.odd.first() else { break };
                let Some(pivot) = &pivots[dearest] else {
                    pivots[dearest] = Some(sum);
                    break;
                };
                sum.has_odd_bound ^= pivot.has_odd_bound;
                (sum.rows, sum.odd) =
                    (either(&sum.rows, &pivot.rows), either(&sum.odd, &pivot.odd));
            }
        }
        if found >= ENOUGH_CUTS || cuts.is_overdue() {
            break;
        }
    }
}
