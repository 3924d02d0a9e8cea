//! One pivot of the dual simplex.

use super::{NONBASIC, Simplex};

const SMALLEST_WEIGHT: f64 = 1e-4;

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
        let Some(position) = self.choose_leaving() else {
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
        let entering = self.scratch.breakpoints[chosen];
        let (row_entry, entering) = (entering.entry, entering.variable as usize);
        self.solve_column(entering);
        let pivot = self
            .scratch
            .column
            .iter()
            .find(|entry| entry.0 as usize == position)
            .map_or(0.0, |entry| entry.1);
        let tolerance = if self.factor.updates() > 0 { 1e-8 } else { 1e-3 };
        if (pivot - row_entry).abs() > tolerance * pivot.abs() {
            return Step::Inaccurate;
        }
        self.flip_bounds(flips);
        self.update_weights(position, pivot);
        self.update_values(position, entering, pivot, excess);
        self.update_reduced_costs(position, entering, row_entry, excess);
        self.exchange(position, entering, pivot);
        self.iterations += 1;
        Step::Pivoted
    }

    /// Steepest edge: the position whose excess is largest against the norm of its row.
    fn choose_leaving(&mut self) -> Option<usize> {
        let (mut best, mut best_merit) = (None, 0.0);
        let mut suspects = std::mem::take(&mut self.suspects);
        suspects.retain(|&position| {
            let position = position as usize;
            let excess = self.excess(position);
            if excess * excess > best_merit * self.state.weights[position] {
                (best, best_merit) =
                    (Some(position), excess * excess / self.state.weights[position]);
            }
            self.is_suspect[position] = excess != 0.0;
            excess != 0.0
        });
        self.suspects = suspects;
        best
    }

    fn compute_pivot_row(&mut self, position: usize) {
        let scratch = &mut self.scratch;
        self.factor.solve_transposed([(position as u32, 1.0)], &mut scratch.inverse_row);
        self.state.weights[position] =
            scratch.inverse_row.iter().map(|entry| entry.1 * entry.1).sum();
        scratch.scattered.grow(self.lower.len());
        scratch.pivot_row.clear();
        for &(row, value) in &scratch.inverse_row {
            scratch.scattered.add_multiple(self.by_row.get(row as usize), value);
            scratch.pivot_row.push((self.objective.len() as u32 + row, -value));
        }
        scratch
            .scattered
            .drain_up(|_, column, value| scratch.pivot_row.push((column as u32, value)));
        scratch.pivot_row.retain(|entry| self.state.position[entry.0 as usize] == NONBASIC);
    }

    /// Takes `factor` times `change`, which is by position, off the basic values.
    fn move_basics(&mut self, change: &[(u32, f64)], factor: f64) {
        for &(position, entry) in change {
            self.state.values[self.state.basis[position as usize] as usize] -= factor * entry;
            if !std::mem::replace(&mut self.is_suspect[position as usize], true) {
                self.suspects.push(position);
            }
        }
    }

    fn flip_bounds(&mut self, count: usize) {
        if count == 0 {
            return;
        }
        let mut right = Vec::new();
        for point in &self.scratch.breakpoints[..count] {
            let variable = point.variable as usize;
            let value = &mut self.state.values[variable];
            let other = if *value == self.lower[variable] {
                self.upper[variable]
            } else {
                self.lower[variable]
            };
            let change = other - std::mem::replace(value, other);
            self.state.objective += change * self.state.reduced[variable];
            match point.variable.checked_sub(self.objective.len() as u32) {
                Some(row) => right.push((row, -change)),
                None => right.extend(
                    self.by_column.get(variable).iter().map(|&(row, entry)| (row, entry * change)),
                ),
            }
        }
        let mut change = std::mem::take(&mut self.scratch.other);
        self.factor.solve(right, &mut change, false);
        self.move_basics(&change, 1.0);
        self.scratch.other = change;
    }

    fn update_weights(&mut self, position: usize, pivot: f64) {
        let scratch = &mut self.scratch;
        self.factor.solve(scratch.inverse_row.iter().copied(), &mut scratch.other, false);
        scratch.scattered.add_multiple(&scratch.other, 1.0);
        let leaving_weight = self.state.weights[position];
        for &(other, entry) in &scratch.column {
            let (ratio, weight) = (entry / pivot, &mut self.state.weights[other as usize]);
            *weight = (*weight
                + ratio * (ratio * leaving_weight - 2.0 * scratch.scattered.get(other as usize)))
            .max(SMALLEST_WEIGHT);
        }
        self.state.weights[position] = (leaving_weight / (pivot * pivot)).max(SMALLEST_WEIGHT);
        scratch.scattered.drain_up(|_, _, _| {});
    }

    fn update_values(&mut self, position: usize, entering: usize, pivot: f64, excess: f64) {
        let leaving = self.state.basis[position] as usize;
        let bound = if excess > 0.0 { self.upper[leaving] } else { self.lower[leaving] };
        let step = (self.state.values[leaving] - bound) / pivot;
        let column = std::mem::take(&mut self.scratch.column);
        self.move_basics(&column, step);
        self.scratch.column = column;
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
