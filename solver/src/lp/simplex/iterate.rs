//! One pivot of the dual simplex.

use super::factor::{DENSE_FROM, Sides};
use super::sparse::{Entry, NOISE};
use super::{NONBASIC, Simplex};

const SMALLEST_WEIGHT: f64 = 1e-4;
/// What a pivot solves for: the entering column, the products of the leaving row of the inverse
/// with the other rows, and the change from the variables that move to their other bound.
const COLUMN: usize = 0;
const OVERLAP: usize = 1;
const FLIPS: usize = 2;

pub(super) enum Step {
    Pivoted,
    /// All basic variables are within their bounds.
    Feasible,
    /// The ray is in `duals`.
    Infeasible,
    /// The pivot's row and column disagree; nothing was changed.
    Inaccurate,
}

impl Simplex {
    pub(super) fn iterate(&mut self) -> Step {
        let Some(position) = self.ranking.best() else {
            return Step::Feasible;
        };
        let excess = self.excess(position);
        self.compute_pivot_row(position);
        let Some((chosen, flips)) = self.choose_entering(excess) else {
            self.duals.clear();
            self.duals.extend(
                self.scratch.inverse_row.iter().map(|&(row, value)| (row, value * excess.signum())),
            );
            return Step::Infeasible;
        };
        if flips == 0 {
            let mut sides = std::mem::take(&mut self.scratch.double);
            let step = self.pivot(position, (chosen, flips), excess, &mut sides);
            self.scratch.double = sides;
            step
        } else {
            let mut sides = std::mem::take(&mut self.scratch.triple);
            let step = self.pivot(position, (chosen, flips), excess, &mut sides);
            self.scratch.triple = sides;
            step
        }
    }

    fn pivot<const N: usize>(
        &mut self,
        position: usize,
        (chosen, flips): (usize, usize),
        excess: f64,
        sides: &mut Sides<N>,
    ) -> Step {
        let entering = self.scratch.breakpoints[chosen];
        let (row_entry, entering) = (entering.entry, entering.variable as usize);
        self.solve_for_pivot(entering, flips, sides);
        let own = sides.solved.iter().find(|entry| entry.0 as usize == position);
        let own = own.map_or([0.0; N], |entry| entry.1);
        let (pivot, tolerance) = (own[COLUMN], if self.factor.updates() > 0 { 1e-8 } else { 1e-3 });
        if (pivot - row_entry).abs() > tolerance * pivot.abs() {
            return Step::Inaccurate;
        }
        for index in 0..flips {
            let variable = self.scratch.breakpoints[index].variable as usize;
            let other = self.other_bound(variable);
            let change = other - std::mem::replace(&mut self.state.values[variable], other);
            self.state.objective += change * self.state.reduced[variable];
        }
        self.update_basics(position, entering, excess, own, &sides.solved);
        self.update_reduced_costs(position, entering, row_entry, excess);
        self.exchange(position, entering, pivot);
        self.ranking.set(position, self.merit(position));
        self.iterations += 1;
        Step::Pivoted
    }

    fn compute_pivot_row(&mut self, position: usize) {
        let scratch = &mut self.scratch;
        self.factor.solve_transposed([(position as u32, 1.0)], &mut scratch.inverse_row);
        self.state.weights[position] =
            scratch.inverse_row.iter().map(|entry| entry.1 * entry.1).sum();
        scratch.scattered.grow(self.objective.len());
        if scratch.pivot_row.len() * DENSE_FROM > self.objective.len() {
            scratch.scattered.expect_dense(self.objective.len());
        }
        scratch.pivot_row.clear();
        for &(row, value) in &scratch.inverse_row {
            scratch.scattered.add_multiple(self.by_row.get(row as usize), [value]);
            let logical = self.objective.len() as u32 + row;
            if self.state.position[logical as usize] == NONBASIC {
                scratch.pivot_row.push((logical, -value));
            }
        }
        scratch
            .scattered
            .drain_into(&mut scratch.pivot_row, |column| self.state.position[column] == NONBASIC);
    }

    fn other_bound(&self, variable: usize) -> f64 {
        if self.state.values[variable] == self.lower[variable] {
            self.upper[variable]
        } else {
            self.lower[variable]
        }
    }

    /// Adds a multiple of a variable's column to a list.
    fn push_column(&self, variable: usize, factor: f64, out: &mut Vec<Entry>) {
        match variable.checked_sub(self.columns()) {
            Some(row) => out.push((row as u32, -factor)),
            None => out.extend(
                self.by_column.get(variable).iter().map(|&(row, entry)| (row, entry * factor)),
            ),
        }
    }

    fn solve_for_pivot<const N: usize>(
        &mut self,
        entering: usize,
        flips: usize,
        sides: &mut Sides<N>,
    ) {
        let mut columns = std::mem::take(&mut self.scratch.columns);
        columns.clear();
        self.push_column(entering, 1.0, &mut columns);
        let own = columns.len();
        for variable in
            self.scratch.breakpoints[..flips].iter().map(|point| point.variable as usize)
        {
            self.push_column(
                variable,
                self.other_bound(variable) - self.state.values[variable],
                &mut columns,
            );
        }
        let parts = [
            (COLUMN, &columns[..own]),
            (OVERLAP, &self.scratch.inverse_row),
            (FLIPS, &columns[own..]),
        ];
        let right = parts.into_iter().flat_map(|(side, entries)| {
            entries.iter().map(move |&(row, value)| {
                (row, std::array::from_fn(|at| if at == side { value } else { 0.0 }))
            })
        });
        self.factor.solve(right, sides, true);
        self.scratch.columns = columns;
    }

    /// Moves the basic values and their weights. `own` is the entry of `solved` at `position`.
    fn update_basics<const N: usize>(
        &mut self,
        position: usize,
        entering: usize,
        excess: f64,
        own: [f64; N],
        solved: &[(u32, [f64; N])],
    ) {
        let flipped = |sides: [f64; N]| sides.get(FLIPS).copied().unwrap_or(0.0);
        let (leaving, leaving_weight) =
            (self.state.basis[position] as usize, self.state.weights[position]);
        let bound = if excess > 0.0 { self.upper[leaving] } else { self.lower[leaving] };
        let (inverse, step) =
            (1.0 / own[COLUMN], (self.state.values[leaving] - flipped(own) - bound) / own[COLUMN]);
        for &(other, sides) in
            solved.iter().filter(|entry| entry.1[COLUMN].abs() + flipped(entry.1).abs() > NOISE)
        {
            let (other, ratio) = (other as usize, sides[COLUMN] * inverse);
            let weight =
                self.state.weights[other] + ratio * (ratio * leaving_weight - 2.0 * sides[OVERLAP]);
            self.state.weights[other] =
                if weight > SMALLEST_WEIGHT { weight } else { SMALLEST_WEIGHT };
            self.state.values[self.state.basis[other] as usize] -=
                flipped(sides) + step * sides[COLUMN];
            self.ranking.set(other, self.merit(other));
        }
        self.state.weights[position] = (leaving_weight * inverse * inverse).max(SMALLEST_WEIGHT);
        self.state.values[leaving] = bound;
        self.state.values[entering] += step;
        self.state.objective += step * self.state.reduced[entering];
    }

    fn update_reduced_costs(
        &mut self,
        position: usize,
        entering: usize,
        row_entry: f64,
        excess: f64,
    ) {
        let state = &mut self.state;
        let mut step = state.reduced[entering] / row_entry;
        if step * excess < 0.0 {
            // The tolerance let a reduced cost of the wrong sign in; its cost is shifted to make it zero.
            state.costs[entering] -= state.reduced[entering];
            step = 0.0;
        }
        self.scratch
            .pivot_row
            .iter()
            .for_each(|&(variable, entry)| state.reduced[variable as usize] -= step * entry);
        state.reduced[entering] = 0.0;
        state.reduced[state.basis[position] as usize] = -step;
    }
}
