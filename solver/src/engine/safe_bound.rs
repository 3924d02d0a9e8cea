//! Bounds that hold whatever the LP backend got wrong (Neumaier and Shcherbina 2004).
//!
//! For any multipliers y, `c·x = y·Ax + (c − yA)·x`. The first term is bounded by the rows' bounds
//! and the second by the variables', and a margin covers the rounding of this very sum.
//!
//! For x + y ≤ 1 with x and y between 0 and 1, a multiplier of 1.9 bounds 2x + y by 1.9 + 0.1. It
//! takes one pass over the rows.

use polytrace_bounds::Sum;

use crate::Row;

/// Where a variable has no finite bound, a reduced cost within this share of its terms is passed
/// over. The result is then not rigorous, and is worth a check in exact arithmetic.
const FORGIVEN: f64 = 1e-9;
/// An implied bound is loosened by this share and this amount, so that the rows are met first.
const LOOSENESS: f64 = 1e-3;
/// A larger one would do an LP more harm than none.
const LARGEST_IMPLIED: f64 = 1e30;

pub(super) struct SafeBound {
    pub value: f64,
    /// Each variable's `c − yA`, moved toward zero by its possible error.
    pub reduced_costs: Vec<f64>,
    pub is_rigorous: bool,
}

/// Sets multipliers to zero that would draw on an infinite bound.
pub(super) fn make_usable(duals: &mut [f64], rows: &[Row]) {
    for (dual, row) in duals.iter_mut().zip(rows) {
        if !dual.is_finite() || (if *dual > 0.0 { row.upper } else { row.lower }).is_infinite() {
            *dual = 0.0;
        }
    }
}

/// A bound on `objective` over the rows and the box `bounds`. With an objective of zero, a
/// negative bound proves that there is no point.
pub(super) fn safe_bound(
    objective: impl Iterator<Item = f64>,
    rows: &[Row],
    duals: &[f64],
    bounds: impl Fn(usize) -> (f64, f64),
) -> SafeBound {
    // Each variable's reduced cost, the size of its terms, and their number.
    let mut columns: Vec<(f64, f64, f64)> = objective.map(|cost| (cost, cost.abs(), 2.0)).collect();
    let (mut sum, mut is_rigorous) = (Sum::default(), true);
    for (row, &dual) in rows.iter().zip(duals).filter(|(_, dual)| **dual != 0.0) {
        sum.add(dual * if dual > 0.0 { row.upper } else { row.lower });
        for &(variable, coefficient) in &row.terms {
            let (reduced, size, count) = &mut columns[variable];
            *reduced -= dual * coefficient;
            *size += (dual * coefficient).abs();
            *count += 1.0;
        }
    }
    let largest = columns.iter().map(|column| column.1).fold(0.0, f64::max);
    let mut reduced_costs = Vec::with_capacity(columns.len());
    for (variable, (reduced, size, count)) in columns.into_iter().enumerate() {
        let (uncertainty, (lower, upper)) = (count * f64::EPSILON * size, bounds(variable));
        let mut most = |cost: f64| match if cost > 0.0 { upper } else { lower } {
            _ if cost == 0.0 => 0.0,
            bound if bound.is_infinite() && cost.abs() <= FORGIVEN * size + 1e-13 * largest => {
                is_rigorous = false;
                0.0
            }
            bound => cost * bound,
        };
        let term = most(reduced - uncertainty).max(most(reduced + uncertainty));
        if term != 0.0 {
            sum.add(term);
        }
        reduced_costs.push((reduced.abs() - 2.0 * uncertainty).max(0.0).copysign(reduced));
    }
    let value = sum.value() + 2.0 * f64::EPSILON * sum.size();
    SafeBound {
        value: if value.is_nan() { f64::INFINITY } else { value },
        reduced_costs,
        is_rigorous,
    }
}

/// Replaces infinite bounds by finite ones that the rows imply, with room for rounding.
pub(super) fn implied_bounds(rows: &[Row], stated: Vec<(f64, f64)>) -> Vec<(f64, f64)> {
    const PASSES: usize = 20;
    let mut bounds = stated.clone();
    for _ in 0..PASSES {
        if bounds.iter().all(|(lower, upper)| lower.is_finite() && upper.is_finite()) {
            break;
        }
        for (row, sign, limit) in
            rows.iter().flat_map(|row| [(row, 1.0, row.upper), (row, -1.0, -row.lower)])
        {
            let least = |&(variable, coefficient): &(usize, f64), bounds: &[(f64, f64)]| {
                sign * coefficient
                    * if sign * coefficient > 0.0 { bounds[variable].0 } else { bounds[variable].1 }
            };
            let finite = || {
                row.terms.iter().map(|term| least(term, &bounds)).filter(|least| least.is_finite())
            };
            let (infinite, room) =
                (row.terms.len() - finite().count(), limit - finite().sum::<f64>());
            let margin = 1e-9 * (limit.abs() + finite().map(f64::abs).sum::<f64>());
            for term in row.terms.iter().filter(|_| limit.is_finite() && infinite <= 1) {
                let own = least(term, &bounds);
                if own.is_infinite() || infinite == 0 {
                    let implied =
                        (room + margin + if own.is_finite() { own } else { 0.0 }) / (sign * term.1);
                    let side = if sign * term.1 > 0.0 {
                        &mut bounds[term.0].1
                    } else {
                        &mut bounds[term.0].0
                    };
                    if side.is_infinite() && implied.abs() < LARGEST_IMPLIED {
                        *side = implied;
                    }
                }
            }
        }
    }
    let loosened = |stated: f64, implied: f64| {
        if stated == implied {
            stated
        } else {
            implied + (LOOSENESS * (1.0 + implied.abs())).copysign(stated)
        }
    };
    // A contradiction stands as it is.
    let widened = |(stated, (lower, upper)): ((f64, f64), _)| {
        if lower > upper {
            (lower, upper)
        } else {
            (loosened(stated.0, lower), loosened(stated.1, upper))
        }
    };
    stated.into_iter().zip(bounds).map(widened).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_multipliers_give_a_valid_bound() {
        // The optimum is 4, at (1, 0.5).
        let rows =
            [Row::at_most([(0, 2.0), (1, 2.0)], 3.0), Row::at_least([(0, 1.0), (1, -1.0)], 0.0)];
        let bound = |mut duals: [f64; 2]| {
            make_usable(&mut duals, &rows);
            safe_bound([3.0, 2.0].into_iter(), &rows, &duals, |_| (0.0, 1.0)).value
        };
        let mut rng = fastrand::Rng::with_seed(3);
        assert!((0..1000).all(|_| bound([4.0 * rng.f64() - 1.0, 2.0 * rng.f64() - 1.0]) >= 4.0));
        assert!((4.0..4.0 + 1e-12).contains(&bound([1.0, 0.0])));
        assert!(bound([f64::NAN, 1e300]) >= 4.0);
    }
}
