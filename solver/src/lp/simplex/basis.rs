//! Computing everything afresh from the basis.

use super::ranking::Ranking;
use super::sparse::Entry;
use super::{DUAL_TOLERANCE, NONBASIC, PRIMAL_TOLERANCE, Simplex};

impl Simplex {
    pub(super) fn transpose(&mut self) {
        if !std::mem::replace(&mut self.is_transposed, true) {
            self.by_column.transpose_from(&self.by_row, self.objective.len());
        }
    }

    /// Factorises the basis. Dependent columns give way to logicals.
    pub(super) fn factorise(&mut self) {
        self.transpose();
        let columns = self.columns();
        loop {
            let matrix = &mut self.scratch.matrix;
            matrix.truncate(0);
            for &variable in &self.state.basis {
                match variable.checked_sub(columns as u32) {
                    Some(row) => matrix.push([(row, -1.0)]),
                    None => matrix.push(self.by_column.get(variable as usize).iter().copied()),
                }
            }
            let Err(left_over) = self.factor.factorise(matrix) else { break };
            for (position, row) in left_over {
                self.state.basis[position] = (columns + row) as u32;
                self.state.weights[position] = f64::NAN;
            }
            self.index_positions();
        }
        self.is_factorised = true;
        self.weigh_new_rows();
    }

    /// Pivots the logicals of these rows into the basis, so that the rows can go.
    pub(super) fn make_logicals_basic(&mut self, is_chosen: &[bool]) {
        let columns = self.columns();
        let is_chosen_logical =
            |variable: usize| variable.checked_sub(columns).is_some_and(|row| is_chosen[row]);
        for logical in (columns..self.lower.len()).filter(|&variable| is_chosen_logical(variable)) {
            if self.state.position[logical] == NONBASIC
                && (!self.is_factorised || self.factor.is_worn())
            {
                self.factorise();
            }
            if self.state.position[logical] != NONBASIC {
                continue;
            }
            self.factor.solve(
                [((logical - columns) as u32, [-1.0])].into_iter(),
                &mut self.scratch.single,
                true,
            );
            let open =
                self.scratch.single.solved.iter().filter(|entry| {
                    !is_chosen_logical(self.state.basis[entry.0 as usize] as usize)
                });
            let &(position, [pivot]) = open
                .max_by(|a, b| a.1[0].abs().total_cmp(&b.1[0].abs()))
                .expect("the basis is regular");
            self.factor.solve_transposed([(position, 1.0)], &mut self.scratch.inverse_row);
            self.exchange(position as usize, logical, pivot);
            self.state.weights[position as usize] = f64::NAN;
        }
    }

    pub(super) fn exchange(&mut self, position: usize, entering: usize, pivot: f64) {
        let leaving = std::mem::replace(&mut self.state.basis[position], entering as u32);
        self.state.position[leaving as usize] = NONBASIC;
        self.state.position[entering] = position as u32;
        self.factor.update(position, pivot);
    }

    /// The duals and reduced costs under the working costs.
    pub(super) fn compute_duals(&mut self) {
        let state = &mut self.state;
        let basic_costs = (0..)
            .zip(&state.basis)
            .map(|(position, &variable)| (position, state.costs[variable as usize]));
        self.factor
            .solve_transposed(basic_costs.filter(|entry: &Entry| entry.1 != 0.0), &mut self.duals);
        state.reduced.clone_from(&state.costs);
        for &(row, dual) in &self.duals {
            self.by_row
                .get(row as usize)
                .iter()
                .for_each(|&(column, entry)| state.reduced[column as usize] -= dual * entry);
            state.reduced[self.objective.len() + row as usize] += dual;
        }
        state.basis.iter().for_each(|&variable| state.reduced[variable as usize] = 0.0);
    }

    /// Puts each nonbasic variable at the bound that its reduced cost asks for. Returns whether
    /// all could be, and whether any had to move for that.
    pub(super) fn place_nonbasics(&mut self) -> (bool, bool) {
        let (mut is_dual_feasible, mut has_moved) = (true, false);
        for variable in
            (0..self.lower.len()).filter(|&variable| self.state.position[variable] == NONBASIC)
        {
            let (lower, upper) = (self.lower[variable], self.upper[variable]);
            let (value, reduced) = (&mut self.state.values[variable], self.state.reduced[variable]);
            let is_decided = reduced.abs() > DUAL_TOLERANCE;
            let prefers_upper = if is_decided { reduced < 0.0 } else { *value >= upper };
            let [wanted, other] = if prefers_upper { [upper, lower] } else { [lower, upper] };
            is_dual_feasible &= wanted.is_finite() || !is_decided;
            let placed = [wanted, other].into_iter().find(|bound| bound.is_finite()).unwrap_or(0.0);
            has_moved |= std::mem::replace(value, placed) != placed;
        }
        (is_dual_feasible, has_moved)
    }

    /// The basic values, the objective, and which positions are out of bounds.
    pub(super) fn compute_values(&mut self) {
        let (state, columns) = (&mut self.state, self.objective.len());
        let mut right = vec![0.0; state.basis.len()];
        for (variable, &value) in state.values.iter().enumerate() {
            if value != 0.0 && state.position[variable] == NONBASIC {
                match variable.checked_sub(columns) {
                    Some(row) => right[row] += value,
                    None => self
                        .by_column
                        .get(variable)
                        .iter()
                        .for_each(|&(row, entry)| right[row as usize] -= entry * value),
                }
            }
        }
        self.factor.solve(
            (0..).zip(right).filter(|entry| entry.1 != 0.0).map(|(row, value)| (row, [value])),
            &mut self.scratch.single,
            false,
        );
        state.basis.iter().for_each(|&variable| state.values[variable as usize] = 0.0);
        for &(position, [value]) in &self.scratch.single.solved {
            state.values[state.basis[position as usize] as usize] = value;
        }
        state.objective =
            state.costs.iter().zip(&state.values).map(|(cost, value)| cost * value).sum();
        self.rank();
    }

    pub(super) fn rank(&mut self) {
        self.ranking = Ranking::new(
            (0..self.state.basis.len()).map(|position| self.merit(position)).collect(),
        );
    }

    /// Steepest edge: a position's excess against the norm of its row.
    #[inline(always)]
    pub(super) fn merit(&self, position: usize) -> f64 {
        self.excess(position).powi(2) / self.state.weights[position]
    }

    /// How far the variable at a position is above its upper bound, or (negative) below its lower one.
    #[inline(always)]
    pub(super) fn excess(&self, position: usize) -> f64 {
        let variable = self.state.basis[position] as usize;
        let value = self.state.values[variable];
        let (lower, upper) = (self.lower[variable], self.upper[variable]);
        let raised = if value < lower { lower } else { value };
        let excess = value - if raised > upper { upper } else { raised };
        if excess.abs() > PRIMAL_TOLERANCE + 1e-13 * value.abs() { excess } else { 0.0 }
    }
}
