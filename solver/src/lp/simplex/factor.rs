//! The LU factors of a basis, with Forrest–Tomlin updates.
//!
//! Everything is indexed by *slot*, the place of a pivot in the order of elimination. An update
//! retires the slot of the column that leaves and opens a new last one, so U stays triangular.

use super::markowitz::{Eliminator, Steps};
use super::sparse::{Entry, Lists, NOISE, Scattered, add_to, matters, times};

const END: u32 = u32::MAX;
/// A solve is taken to be dense if the one before filled more than one slot in so many.
pub(super) const DENSE_FROM: usize = 5;

/// Room for solves with `N` right sides at once, which share the walk through the factors.
#[derive(Default, Clone)]
pub(super) struct Sides<const N: usize> {
    work: Scattered<N>,
    halfway: Vec<(u32, [f64; N])>,
    /// The last result, by column.
    pub solved: Vec<(u32, [f64; N])>,
}

#[derive(Default, Clone)]
pub(super) struct Factor {
    eliminator: Eliminator,
    /// L by column and U by row, as factorised.
    steps: Steps,
    lower_by_row: Lists,
    /// With the columns of updates appended.
    upper_by_column: Lists,
    /// The entries of those columns by row, as linked lists of slot, value and next entry.
    late_entries: Vec<(u32, f64, u32)>,
    first_late_entry: Vec<u32>,
    /// Zero for a retired slot.
    inverse_pivots: Vec<f64>,
    slot_of_row: Vec<u32>,
    slot_of_column: Vec<u32>,
    column_of_slot: Vec<u32>,
    /// For each update: the retired slot, and the multiples of other rows that clear its row.
    retired: Vec<u32>,
    row_etas: Lists,
    work: Scattered<1>,
    /// The entering column before U, and the leaving row's unit vector after it.
    spike: Vec<Entry>,
    unit_after_upper: Vec<Entry>,
}

impl Factor {
    /// Factorises these columns. If they are dependent, returns pairs of a column and a row that found no pivot.
    pub(super) fn factorise(&mut self, matrix: &Lists) -> Result<(), Vec<(usize, usize)>> {
        let size = matrix.len();
        self.eliminator.run(matrix, &mut self.steps);
        for (slots, order) in [
            (&mut self.slot_of_row, &self.steps.rows),
            (&mut self.slot_of_column, &self.steps.columns),
        ] {
            slots.clear();
            slots.resize(size, END);
            (0..).zip(order).for_each(|(slot, &index)| slots[index as usize] = slot);
        }
        if self.steps.rows.len() < size {
            let left_over =
                |slots: &[u32]| (0..size).filter(|&index| slots[index] == END).collect::<Vec<_>>();
            return Err(left_over(&self.slot_of_column)
                .into_iter()
                .zip(left_over(&self.slot_of_row))
                .collect());
        }
        self.steps.lower.relabel(&self.slot_of_row);
        self.steps.upper.relabel(&self.slot_of_column);
        self.lower_by_row.transpose_from(&self.steps.lower, size);
        self.upper_by_column.transpose_from(&self.steps.upper, size);
        self.column_of_slot.clone_from(&self.steps.columns);
        self.inverse_pivots.clear();
        self.inverse_pivots.extend(self.steps.pivots.iter().map(|pivot| 1.0 / pivot));
        self.first_late_entry.clear();
        self.first_late_entry.resize(size, END);
        self.late_entries.clear();
        self.retired.clear();
        self.row_etas.truncate(0);
        self.work.grow(size);
        Ok(())
    }

    pub(super) fn updates(&self) -> usize {
        self.retired.len()
    }

    /// Whether the updates have come to cost more than factorising again.
    pub(super) fn is_worn(&self) -> bool {
        let fresh =
            self.steps.lower.entry_count() + self.steps.upper.entry_count() + self.steps.rows.len();
        let added = self.row_etas.entry_count() + self.late_entries.len() + self.updates();
        self.updates() >= 1000 || (self.updates() >= 20 && added * self.updates() > 40 * fresh)
    }

    /// Solves `B x = right` for right sides that are given by row. With `is_entering`, the first is
    /// the column of the next [`update`](Self::update).
    pub(super) fn solve<const N: usize>(
        &mut self,
        right: impl Iterator<Item = (u32, [f64; N])>,
        sides: &mut Sides<N>,
        is_entering: bool,
    ) {
        sides.work.grow(self.inverse_pivots.len());
        right.for_each(|(row, values)| {
            sides.work.add(self.slot_of_row[row as usize] as usize, values)
        });
        self.solve_scattered(sides, is_entering);
    }

    fn solve_scattered<const N: usize>(&mut self, sides: &mut Sides<N>, is_entering: bool) {
        let (Sides { work, halfway, solved }, size) = (sides, self.steps.rows.len());
        halfway.clear();
        work.drain_up(|work, slot, values| {
            halfway.push((slot as u32, values));
            work.add_multiple(self.steps.lower.get(slot), times(values, -1.0));
        });
        halfway.iter().for_each(|&(slot, values)| work.add(slot as usize, values));
        for (update, &retired) in self.retired.iter().enumerate() {
            let mut values = work.take(retired as usize);
            for &(slot, multiple) in self.row_etas.get(update) {
                add_to(&mut values, times(work.get(slot as usize), -multiple));
            }
            if matters(values) {
                work.add(size + update, values);
            }
        }
        if is_entering {
            let slots = halfway
                .iter()
                .map(|entry| entry.0)
                .chain(size as u32..self.inverse_pivots.len() as u32);
            self.spike.clear();
            self.spike.extend(
                slots
                    .map(|slot| (slot, work.get(slot as usize)[0]))
                    .filter(|entry| entry.1.abs() > NOISE),
            );
        }
        if solved.len() * DENSE_FROM > size {
            work.expect_dense(self.inverse_pivots.len());
        }
        solved.clear();
        work.drain_down(|work, slot, values| {
            let inverse = self.inverse_pivots[slot];
            if inverse != 0.0 {
                solved.push((self.column_of_slot[slot], times(values, inverse)));
                work.add_multiple(self.upper_by_column.get(slot), times(values, -inverse));
            }
        });
    }

    /// Solves `Bᵀ y = right`, which is by column, into `out`, which is by row.
    pub(super) fn solve_transposed(
        &mut self,
        right: impl IntoIterator<Item = Entry>,
        out: &mut Vec<Entry>,
    ) {
        let Self { work, unit_after_upper: halfway, steps, .. } = self;
        right.into_iter().for_each(|(column, value)| {
            work.add(self.slot_of_column[column as usize] as usize, [value])
        });
        halfway.clear();
        work.drain_up(|work, slot, [value]| {
            let value = value * self.inverse_pivots[slot];
            if value == 0.0 {
                return;
            }
            halfway.push((slot as u32, value));
            if slot < steps.rows.len() {
                work.add_multiple(steps.upper.get(slot), [-value]);
            }
            let mut next = self.first_late_entry[slot];
            while let Some(&(later, entry, after)) = self.late_entries.get(next as usize) {
                work.add(later as usize, [-value * entry]);
                next = after;
            }
        });
        work.add_multiple(halfway, [1.0]);
        for (update, &retired) in self.retired.iter().enumerate().rev() {
            let [value] = work.take(steps.rows.len() + update);
            if value.abs() > NOISE {
                work.add(retired as usize, [value]);
                work.add_multiple(self.row_etas.get(update), [-value]);
            }
        }
        out.clear();
        work.drain_down(|work, slot, [value]| {
            out.push((steps.rows[slot], value));
            work.add_multiple(self.lower_by_row.get(slot), [-value]);
        });
    }

    /// Replaces `column` by the one last solved as entering, in which it has the entry `pivot`.
    /// The last transposed solve must have been of the unit vector of `column`.
    pub(super) fn update(&mut self, column: usize, pivot: f64) {
        let (old, new) = (self.slot_of_column[column], self.inverse_pivots.len() as u32);
        let old_pivot = 1.0 / std::mem::take(&mut self.inverse_pivots[old as usize]);
        let others = self.unit_after_upper.iter().filter(|entry| entry.0 != old);
        self.row_etas.push(others.map(|&(slot, value)| (slot, -value * old_pivot)));
        self.retired.push(old);
        self.spike.retain(|entry| entry.0 != old);
        for &(slot, value) in &self.spike {
            let next = std::mem::replace(
                &mut self.first_late_entry[slot as usize],
                self.late_entries.len() as u32,
            );
            self.late_entries.push((new, value, next));
        }
        self.upper_by_column.push(self.spike.iter().copied());
        self.inverse_pivots.push(1.0 / (old_pivot * pivot));
        self.first_late_entry.push(END);
        self.column_of_slot.push(column as u32);
        self.slot_of_column[column] = new;
        self.work.grow(new as usize + 1);
    }

    /// Takes back the updates after the first `count`.
    pub(super) fn undo_to(&mut self, count: usize, inverse_pivots: &[f64]) {
        let size = self.steps.rows.len();
        for (update, &old) in self.retired.iter().enumerate().skip(count).rev() {
            for &(slot, _) in self.upper_by_column.get(size + update).iter().rev() {
                self.first_late_entry[slot as usize] =
                    self.late_entries.pop().map_or(END, |entry| entry.2);
            }
            self.slot_of_column[self.column_of_slot[size + update] as usize] = old;
        }
        self.retired.truncate(count);
        self.row_etas.truncate(count);
        self.upper_by_column.truncate(size + count);
        self.first_late_entry.truncate(size + count);
        self.column_of_slot.truncate(size + count);
        self.inverse_pivots.clear();
        self.inverse_pivots.extend_from_slice(inverse_pivots);
    }

    /// What [`undo_to`](Self::undo_to) needs to return to the present state.
    pub(super) fn checkpoint(&self) -> (usize, Vec<f64>) {
        (self.updates(), self.inverse_pivots.clone())
    }
}
