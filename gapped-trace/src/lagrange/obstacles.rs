//! What an arc pays for the obstacles that it enters.
//!
//! An alignment's edges within one obstacle follow each other, so exactly one of its arcs enters
//! the obstacle. An arc from row `r'` to row `r` and column `c` enters those that start in a row
//! between the two and reach that column. Running sums down each column give their profit in
//! constant time, and take the place of the bypass graph of Althaus and Canzar.

use polytrace_separation::graph::Corner;

/// The obstacles of one pair that point one way. The rows are the sequence that they start from.
pub(super) struct Obstacles {
    /// For each last column, the first row and the variable of the obstacles that end there.
    by_column: Vec<Vec<(usize, usize)>>,
    /// For each column, from 1: the rows that arcs into it join, and where its sums would have row 0.
    columns: Vec<([usize; 2], isize)>,
    sums: Vec<f64>,
    rows: usize,
}

impl Obstacles {
    /// None yet, between sequences of these lengths.
    pub(super) fn new([rows, columns]: [usize; 2]) -> Self {
        Self { by_column: vec![Vec::new(); columns], columns: Vec::new(), sums: Vec::new(), rows }
    }

    pub(super) fn add(&mut self, corner: &Corner, variable: usize) {
        if let Some(last) = self.by_column.len().checked_sub(1) {
            self.by_column[corner.up_to.min(last)].push((corner.from, variable));
        }
    }

    /// The first row and the variable of each.
    pub(super) fn all(&self) -> impl Iterator<Item = (usize, usize)> {
        self.by_column.iter().flatten().copied()
    }

    /// Makes room for these arcs, each given by its two nodes as row and column.
    pub(super) fn cover(&mut self, arcs: impl Iterator<Item = [[usize; 2]; 2]>) {
        self.columns = vec![([usize::MAX, 0], 0); self.by_column.len() + 2];
        for [[tail_row, _], [row, column]] in arcs {
            let [first, last] = &mut self.columns[column].0;
            (*first, *last) = (tail_row.min(*first), row.max(*last));
        }
        let mut length = 0;
        for ([first, last], origin) in &mut self.columns {
            *first = *first.min(last);
            *origin = length as isize - *first as isize;
            length += *last - *first + 1;
        }
        self.sums = vec![0.0; length];
    }

    pub(super) fn set_profits(&mut self, profits: &[f64]) {
        let mut by_row = vec![0.0; self.rows + 1];
        for (ending, &([first, last], origin)) in
            self.by_column.iter().zip(&self.columns[1..]).rev()
        {
            ending.iter().for_each(|&(row, variable)| by_row[row] += profits[variable]);
            let sums = &mut self.sums[(origin + first as isize) as usize..];
            let mut sum = 0.0;
            for (slot, profit) in sums[1..].iter_mut().zip(&by_row[first..last]) {
                sum += profit;
                *slot = sum;
            }
        }
    }

    #[inline]
    pub(super) fn profit(&self, tail_row: usize, [row, column]: [usize; 2]) -> f64 {
        let sum = |row: usize| self.sums[(self.columns[column].1 + row as isize) as usize];
        sum(row) - sum(tail_row)
    }

    /// Sets each obstacle's variable to whether one of these edges, last first, lies in it.
    pub(super) fn mark(&self, edges: impl Iterator<Item = [usize; 2]>, point: &mut [f64]) {
        let mut edges = edges.peekable();
        for (column, ending) in self.by_column.iter().enumerate().rev() {
            while edges.next_if(|edge| edge[1] > column + 1).is_some() {}
            let row = edges.peek().map_or(0, |edge| edge[0]);
            ending.iter().for_each(|&(first, variable)| point[variable] = f64::from(row > first));
        }
    }
}
