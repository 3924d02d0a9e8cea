//! A sparse bounded dual simplex (after Koberstein 2005).
//!
//! The dual simplex starts from a point that is too good to be feasible, and each *pivot* mends one
//! broken row. After a cut such as x + y ≤ 1 at (1, 1), the old solution is just such a point, so a
//! few pivots do. A pivot takes time in the entries that it touches. The page of [`lp`](super) has
//! an example.
//!
//! It minimises the negated objective. Each row has a *logical* variable that equals its activity,
//! so the constraints read `A x − s = 0`; logicals are numbered after the columns. Rows are scaled
//! by powers of two, which is exact.

mod basis;
mod factor;
mod iterate;
mod markowitz;
mod phases;
mod ranking;
mod ratio;
mod sparse;

use factor::{Factor, Sides};
use polytrace_anytime::Limits;
use ranking::Ranking;
use sparse::{Entry, Lists, Scattered};

use super::{Lp, LpStatus};
use crate::{Column, Row};

const PRIMAL_TOLERANCE: f64 = 1e-8;
/// Against a largest cost of 1.
const DUAL_TOLERANCE: f64 = 1e-10;
/// Fixed columns lose their costs once all others are below this share of the largest.
const HIDDEN_SHARE: f64 = 1e-4;
const NONBASIC: u32 = u32::MAX;

/// What changes from pivot to pivot.
#[derive(Default, Clone)]
struct State {
    /// The variable at each position of the basis.
    basis: Vec<u32>,
    /// For each variable, its position or `NONBASIC`.
    position: Vec<u32>,
    values: Vec<f64>,
    reduced: Vec<f64>,
    /// The costs with their perturbations and shifts.
    costs: Vec<f64>,
    /// The squared norm of each row of the basis inverse.
    weights: Vec<f64>,
    /// Under the working costs.
    objective: f64,
}

#[derive(Default)]
pub(super) struct Simplex {
    by_row: Lists,
    by_column: Lists,
    row_scales: Vec<f64>,
    /// As given, for the columns.
    objective: Vec<f64>,
    /// A power of two that brings the largest cost to about 1.
    cost_scale: f64,
    /// Negated and scaled.
    true_costs: Vec<f64>,
    lower: Vec<f64>,
    upper: Vec<f64>,
    state: State,
    factor: Factor,
    is_transposed: bool,
    is_factorised: bool,
    /// Of the positions, by how much their variables need to leave.
    ranking: Ranking,
    /// The row duals, or the ray that proves infeasibility.
    duals: Vec<Entry>,
    iterations: usize,
    scratch: Scratch,
}

#[derive(Default)]
struct Scratch {
    inverse_row: Vec<Entry>,
    pivot_row: Vec<Entry>,
    single: Sides<1>,
    /// For a pivot without flips, and for one with.
    double: Sides<2>,
    triple: Sides<3>,
    columns: Vec<Entry>,
    scattered: Scattered<1>,
    breakpoints: Vec<Breakpoint>,
    matrix: Lists,
}

/// A nonbasic variable whose reduced cost reaches zero as the dual step grows.
#[derive(Clone, Copy, Default)]
struct Breakpoint {
    variable: u32,
    /// Its entry in the pivot row.
    entry: f64,
    /// How far its reduced cost is from zero.
    slack: f64,
}

fn power_of_two_near_inverse(size: f64) -> f64 {
    if size > 0.0 { (-size.log2().round()).exp2() } else { 1.0 }
}

fn retain_unmarked<T>(items: &mut Vec<T>, first: usize, is_removed: &[bool]) {
    let mut marks = std::iter::repeat_n(&false, first).chain(is_removed);
    items.retain(|_| marks.next() != Some(&true));
}

impl Simplex {
    fn columns(&self) -> usize {
        self.objective.len()
    }

    fn true_cost(&self, variable: usize) -> f64 {
        self.true_costs.get(variable).copied().unwrap_or(0.0)
    }

    /// Scales the costs, so that a heavy column that is fixed does not push the others below the
    /// tolerance. Returns the part of the objective that is left out for that.
    fn scale_costs(&mut self) -> f64 {
        let is_fixed = |column: usize| self.lower[column] == self.upper[column];
        let (mut largest, mut largest_open) = (0.0, 0.0);
        for (column, cost) in self.objective.iter().enumerate() {
            largest = cost.abs().max(largest);
            largest_open =
                if is_fixed(column) { largest_open } else { cost.abs().max(largest_open) };
        }
        let drops_fixed = largest_open < HIDDEN_SHARE * largest;
        let scale = power_of_two_near_inverse(if drops_fixed { largest_open } else { largest });
        let mut left_out = 0.0;
        self.true_costs.clear();
        for (column, &cost) in self.objective.iter().enumerate() {
            let is_dropped = drops_fixed && is_fixed(column);
            left_out += if is_dropped { cost * self.lower[column] } else { 0.0 };
            self.true_costs.push(if is_dropped { 0.0 } else { -cost * scale });
        }
        self.cost_scale = scale;
        left_out
    }

    fn index_positions(&mut self) {
        let state = &mut self.state;
        state.position.clear();
        state.position.resize(self.lower.len(), NONBASIC);
        (0..)
            .zip(&state.basis)
            .for_each(|(position, &variable)| state.position[variable as usize] = position);
        self.is_factorised = false;
    }

    /// Computes the weights that are not known yet.
    fn weigh_new_rows(&mut self) {
        if self.state.basis.iter().all(|&variable| variable as usize >= self.columns()) {
            self.state.weights.fill(1.0);
        }
        for position in 0..self.state.weights.len() {
            if self.state.weights[position].is_nan() {
                self.factor
                    .solve_transposed([(position as u32, 1.0)], &mut self.scratch.inverse_row);
                self.state.weights[position] =
                    self.scratch.inverse_row.iter().map(|entry| entry.1 * entry.1).sum();
            }
        }
    }
}

impl Lp for Simplex {
    fn add_columns(&mut self, columns: &[Column]) {
        let first = self.columns();
        self.transpose();
        for column in columns {
            self.by_column.push(
                column
                    .entries
                    .iter()
                    .map(|&(row, entry)| (row as u32, entry * self.row_scales[row])),
            );
            self.objective.push(column.objective);
        }
        self.by_row.transpose_from(&self.by_column, self.row_scales.len());
        self.lower.splice(first..first, columns.iter().map(|column| column.lower));
        self.upper.splice(first..first, columns.iter().map(|column| column.upper));
        self.state.values.splice(first..first, columns.iter().map(|_| 0.0));
        self.state
            .basis
            .iter_mut()
            .filter(|variable| **variable as usize >= first)
            .for_each(|logical| *logical += columns.len() as u32);
        self.index_positions();
    }

    fn add_rows(&mut self, rows: &[Row]) {
        for row in rows {
            let sizes = || row.terms.iter().map(|term| term.1.abs());
            let scale = power_of_two_near_inverse(
                sizes().fold(0.0, f64::max).sqrt() * sizes().fold(f64::MAX, f64::min).sqrt(),
            );
            self.by_row
                .push(row.terms.iter().map(|&(column, entry)| (column as u32, entry * scale)));
            self.row_scales.push(scale);
            self.state.basis.push(self.lower.len() as u32);
            self.state.weights.push(f64::NAN);
            self.state.values.push(0.0);
            self.lower.push(row.lower * scale);
            self.upper.push(row.upper * scale);
        }
        self.is_transposed = false;
        self.index_positions();
    }

    fn remove_rows(&mut self, is_removed: &[bool]) {
        let columns = self.columns();
        self.make_logicals_basic(is_removed);
        let mut kept = Lists::default();
        let mut renumbered: Vec<Option<u32>> = (0..columns as u32).map(Some).collect();
        for (row, &is_removed) in is_removed.iter().enumerate() {
            renumbered.push((!is_removed).then(|| {
                kept.push(self.by_row.get(row).iter().copied());
                (columns + kept.len() - 1) as u32
            }));
        }
        self.by_row = kept;
        let State { basis, weights, values, .. } = &mut self.state;
        let survivors = basis
            .iter()
            .zip(&*weights)
            .filter_map(|(&variable, &weight)| Some((renumbered[variable as usize]?, weight)));
        (*basis, *weights) = survivors.unzip();
        for by_variable in [values, &mut self.lower, &mut self.upper] {
            retain_unmarked(by_variable, columns, is_removed);
        }
        retain_unmarked(&mut self.row_scales, 0, is_removed);
        self.is_transposed = false;
        self.index_positions();
    }

    fn set_bounds(&mut self, column: usize, lower: f64, upper: f64) {
        (self.lower[column], self.upper[column]) = (lower, upper);
    }

    fn solve(&mut self, cutoff: Option<f64>, limits: &Limits) -> LpStatus {
        let left_out = self.scale_costs();
        let cutoff = cutoff.map_or(f64::INFINITY, |cutoff| (left_out - cutoff) * self.cost_scale);
        self.run_phases(cutoff, limits)
    }

    fn objective(&self) -> f64 {
        self.objective
            .iter()
            .zip(&self.state.values)
            .map(|(objective, value)| objective * value)
            .sum()
    }

    fn values(&self) -> &[f64] {
        &self.state.values[..self.columns()]
    }

    fn duals(&mut self, _: &Limits) -> Option<Vec<f64>> {
        let mut duals = vec![0.0; self.row_scales.len()];
        for &(row, dual) in &self.duals {
            *duals.get_mut(row as usize)? = -dual * self.row_scales[row as usize] / self.cost_scale;
        }
        Some(duals)
    }

    fn reduced_costs(&mut self, _: &Limits) -> Option<Vec<f64>> {
        let of_column = |(column, reduced): (usize, &f64)| {
            let dropped = self.objective[column] + self.true_cost(column) / self.cost_scale;
            dropped - reduced / self.cost_scale
        };
        Some(self.state.reduced.get(..self.columns())?.iter().enumerate().map(of_column).collect())
    }

    fn probe(&mut self, column: usize, lower: f64, upper: f64, steps: usize) -> Option<f64> {
        self.estimate_with_bounds(column, lower, upper, steps)
    }

    fn iterations(&self) -> usize {
        self.iterations
    }
}
