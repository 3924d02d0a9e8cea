//! Gaussian elimination that keeps a basis sparse: singletons first, then Markowitz's rule.

use super::sparse::{Entry, Lists, NOISE};

/// A pivot is at least this share of the largest entry in its column.
const THRESHOLD: f64 = 0.1;
const SMALLEST_PIVOT: f64 = 1e-10;
/// Columns and rows that are looked at once a pivot has been found.
const SEARCH_LENGTH: usize = 4;
const NONE: u32 = u32::MAX;

/// The factors, a step at a time. Their entries are indexed by the rows and columns of the input.
#[derive(Default, Clone)]
pub(super) struct Steps {
    pub rows: Vec<u32>,
    pub columns: Vec<u32>,
    pub pivots: Vec<f64>,
    /// The multipliers of each step, by row.
    pub lower: Lists,
    /// The rest of each pivot row, by column.
    pub upper: Lists,
}

/// Items in doubly linked lists by their count.
#[derive(Default, Clone)]
struct ByCount {
    heads: Vec<u32>,
    links: Vec<[u32; 2]>,
}

impl ByCount {
    fn reset(&mut self, size: usize) {
        self.heads.clear();
        self.heads.resize(size + 1, NONE);
        self.links.resize(size, [NONE; 2]);
    }

    fn insert(&mut self, item: u32, count: usize) {
        let next = std::mem::replace(&mut self.heads[count], item);
        self.links[item as usize] = [NONE, next];
        if next != NONE {
            self.links[next as usize][0] = item;
        }
    }

    fn remove(&mut self, item: u32, count: usize) {
        let [previous, next] = self.links[item as usize];
        match previous {
            NONE => self.heads[count] = next,
            _ => self.links[previous as usize][1] = next,
        }
        if next != NONE {
            self.links[next as usize][0] = previous;
        }
    }

    fn with_count(&self, count: usize) -> impl Iterator<Item = u32> {
        let present = |item: u32| (item != NONE).then_some(item);
        std::iter::successors(present(self.heads[count]), move |&item| {
            present(self.links[item as usize][1])
        })
    }
}

/// Keeps its memory from one matrix to the next.
#[derive(Default, Clone)]
pub(super) struct Eliminator {
    by_row: Lists,
    is_row_done: Vec<bool>,
    is_column_done: Vec<bool>,
    /// The part that singletons leave: values by column, and the pattern by row.
    columns: Vec<Vec<Entry>>,
    patterns: Vec<Vec<u32>>,
    columns_by_count: ByCount,
    rows_by_count: ByCount,
    multipliers: Vec<f64>,
    is_updated: Vec<bool>,
}

impl Eliminator {
    /// Eliminates the square matrix with these columns. If it is singular there are fewer steps than columns.
    pub(super) fn run(&mut self, matrix: &Lists, steps: &mut Steps) {
        let size = matrix.len();
        steps.rows.clear();
        steps.columns.clear();
        steps.pivots.clear();
        steps.lower.truncate(0);
        steps.upper.truncate(0);
        self.by_row.transpose_from(matrix, size);
        for flags in [&mut self.is_row_done, &mut self.is_column_done] {
            flags.clear();
            flags.resize(size, false);
        }
        self.take_singletons(matrix, steps);
        if steps.rows.len() < size {
            self.load_kernel(matrix);
            while let Some((row, column)) = self.choose_pivot(size - steps.rows.len()) {
                self.eliminate(row, column, steps);
            }
        }
    }

    fn record(&mut self, row: u32, column: u32, pivot: f64, steps: &mut Steps) {
        (self.is_row_done[row as usize], self.is_column_done[column as usize]) = (true, true);
        steps.rows.push(row);
        steps.columns.push(column);
        steps.pivots.push(pivot);
    }

    /// Singletons cause no fill, so they work on the input itself.
    fn take_singletons(&mut self, matrix: &Lists, steps: &mut Steps) {
        let size = matrix.len();
        let mut counts: Vec<usize> = (0..size).map(|column| matrix.get(column).len()).collect();
        let mut queue: Vec<u32> =
            (0..size as u32).filter(|&column| counts[column as usize] == 1).collect();
        while let Some(column) = queue.pop() {
            let open = matrix
                .get(column as usize)
                .iter()
                .find(|entry| !self.is_row_done[entry.0 as usize]);
            let Some(&(row, pivot)) = open.filter(|entry| entry.1.abs() > SMALLEST_PIVOT) else {
                continue;
            };
            self.record(row, column, pivot, steps);
            let rest = self
                .by_row
                .get(row as usize)
                .iter()
                .filter(|entry| !self.is_column_done[entry.0 as usize]);
            steps.lower.push([]);
            steps.upper.push(rest.copied().inspect(|&(other, _)| {
                counts[other as usize] -= 1;
                if counts[other as usize] == 1 {
                    queue.push(other);
                }
            }));
        }
        // An open row has entries in open columns only.
        (0..size).for_each(|row| counts[row] = self.by_row.get(row).len());
        queue.extend(
            (0..size as u32)
                .filter(|&row| !self.is_row_done[row as usize] && counts[row as usize] == 1),
        );
        while let Some(row) = queue.pop() {
            let open = self
                .by_row
                .get(row as usize)
                .iter()
                .find(|entry| !self.is_column_done[entry.0 as usize]);
            let Some(&(column, pivot)) = open else { continue };
            let entries = matrix.get(column as usize);
            if pivot.abs() <= SMALLEST_PIVOT
                || entries.iter().any(|entry| pivot.abs() < 1e-3 * entry.1.abs())
            {
                continue;
            }
            self.record(row, column, pivot, steps);
            let rest = entries.iter().filter(|entry| !self.is_row_done[entry.0 as usize]);
            steps.upper.push([]);
            steps.lower.push(rest.map(|&(other, value)| {
                counts[other as usize] -= 1;
                if counts[other as usize] == 1 {
                    queue.push(other);
                }
                (other, value / pivot)
            }));
        }
    }

    fn load_kernel(&mut self, matrix: &Lists) {
        let size = matrix.len();
        self.columns.resize(size, Vec::new());
        self.patterns.resize(size, Vec::new());
        self.multipliers.resize(size, 0.0);
        self.is_updated.resize(size, false);
        self.columns_by_count.reset(size);
        self.rows_by_count.reset(size);
        for index in 0..size {
            if !self.is_column_done[index] {
                self.columns[index].clear();
                self.columns[index].extend(
                    matrix.get(index).iter().filter(|entry| !self.is_row_done[entry.0 as usize]),
                );
                self.columns_by_count.insert(index as u32, self.columns[index].len());
            }
            if !self.is_row_done[index] {
                self.patterns[index].clear();
                let columns = self.by_row.get(index).iter().map(|entry| entry.0);
                self.patterns[index]
                    .extend(columns.filter(|&column| !self.is_column_done[column as usize]));
                self.rows_by_count.insert(index as u32, self.patterns[index].len());
            }
        }
    }

    /// The rows in which a column has an entry that is large enough.
    fn stable_rows(&self, column: u32) -> impl Iterator<Item = u32> {
        let entries = &self.columns[column as usize];
        let least =
            entries.iter().map(|entry| THRESHOLD * entry.1.abs()).fold(SMALLEST_PIVOT, f64::max);
        entries.iter().filter(move |entry| entry.1.abs() >= least).map(|entry| entry.0)
    }

    fn choose_pivot(&self, remaining: usize) -> Option<(u32, u32)> {
        let with_fill = |row: u32, column: u32| {
            (
                (self.patterns[row as usize].len() - 1) * (self.columns[column as usize].len() - 1),
                row,
                column,
            )
        };
        let (mut best, mut searched) = (None::<(usize, u32, u32)>, 0);
        for count in 1..=remaining {
            let in_columns = self
                .columns_by_count
                .with_count(count)
                .map(|column| self.stable_rows(column).map(|row| with_fill(row, column)).min());
            let in_rows = self.rows_by_count.with_count(count).map(|row| {
                let stable = self.patterns[row as usize]
                    .iter()
                    .filter(|&&column| self.stable_rows(column).any(|other| other == row));
                stable.map(|&column| with_fill(row, column)).min()
            });
            for found in in_columns.chain(in_rows) {
                best = best.into_iter().chain(found).min();
                searched += 1;
                if let Some((_, row, column)) = best
                    .filter(|best| searched >= SEARCH_LENGTH || best.0 <= (count - 1) * (count - 1))
                {
                    return Some((row, column));
                }
            }
        }
        best.map(|(_, row, column)| (row, column))
    }

    fn eliminate(&mut self, row: u32, column: u32, steps: &mut Steps) {
        fn remove<T>(list: &mut Vec<T>, is_it: impl FnMut(&T) -> bool) -> T {
            let at = list.iter().position(is_it).expect("the pattern matches the values");
            list.swap_remove(at)
        }
        let mut below = std::mem::take(&mut self.columns[column as usize]);
        let mut pattern = std::mem::take(&mut self.patterns[row as usize]);
        self.columns_by_count.remove(column, below.len());
        self.rows_by_count.remove(row, pattern.len());
        let (_, pivot) = remove(&mut below, |entry| entry.0 == row);
        remove(&mut pattern, |&other| other == column);
        self.record(row, column, pivot, steps);
        for (other, value) in &mut below {
            *value /= pivot;
            self.multipliers[*other as usize] = *value;
            self.rows_by_count.remove(*other, self.patterns[*other as usize].len());
            remove(&mut self.patterns[*other as usize], |&entry| entry == column);
        }
        steps.upper.push(pattern.iter().map(|&other| {
            let entries = &mut self.columns[other as usize];
            self.columns_by_count.remove(other, entries.len());
            let (_, factor) = remove(entries, |entry| entry.0 == row);
            entries.retain_mut(|(at, value)| {
                let multiplier = self.multipliers[*at as usize];
                *value -= multiplier * factor;
                self.is_updated[*at as usize] = multiplier != 0.0;
                // Only the rows below the pivot are out of their lists, so only they may shrink.
                let is_cancelled = multiplier != 0.0 && value.abs() <= NOISE;
                if is_cancelled {
                    remove(&mut self.patterns[*at as usize], |&entry| entry == other);
                }
                !is_cancelled
            });
            for &(at, multiplier) in &below {
                let is_fill = !std::mem::take(&mut self.is_updated[at as usize]);
                if is_fill && (multiplier * factor).abs() > NOISE {
                    entries.push((at, -multiplier * factor));
                    self.patterns[at as usize].push(other);
                }
            }
            self.columns_by_count.insert(other, entries.len());
            (other, factor)
        }));
        for &(other, _) in &below {
            self.multipliers[other as usize] = 0.0;
            self.rows_by_count.insert(other, self.patterns[other as usize].len());
        }
        steps.lower.push(below.iter().copied());
        (self.columns[column as usize], self.patterns[row as usize]) = (below, pattern);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_stay_listed_by_their_counts_where_entries_are_mere_noise() {
        let mut rng = fastrand::Rng::with_seed(0);
        for _ in 0..200 {
            let (mut matrix, mut steps) = (Lists::default(), Steps::default());
            for column in 0..20 {
                let mut entry = |row: u32| match (row == column, rng.u8(..5)) {
                    (true, _) => Some((row, 30.0)),
                    (_, 0) => Some((row, [1.0, 1e-8, 1e-14][rng.usize(..3)])),
                    _ => None,
                };
                matrix.push((0..20).filter_map(&mut entry));
            }
            let mut eliminator = Eliminator::default();
            eliminator.by_row.transpose_from(&matrix, 20);
            (eliminator.is_row_done, eliminator.is_column_done) =
                (vec![false; 20], vec![false; 20]);
            eliminator.load_kernel(&matrix);
            while let Some((row, column)) = eliminator.choose_pivot(20 - steps.rows.len()) {
                eliminator.eliminate(row, column, &mut steps);
                for count in 0..=20 {
                    let mut listed = eliminator.rows_by_count.with_count(count).take(21);
                    assert!(listed.all(|row| eliminator.patterns[row as usize].len() == count));
                }
            }
            assert_eq!(steps.rows.len(), 20);
        }
    }
}
