//! Sparse vectors and matrices.

/// Entries below this are dropped as rounding noise.
pub(super) const NOISE: f64 = 1e-13;

pub(super) type Entry = (u32, f64);

/// Lists of entries, stored end to end.
#[derive(Clone)]
pub(super) struct Lists {
    starts: Vec<usize>,
    entries: Vec<Entry>,
}

impl Default for Lists {
    fn default() -> Self {
        Self { starts: vec![0], entries: Vec::new() }
    }
}

impl Lists {
    pub(super) fn len(&self) -> usize {
        self.starts.len() - 1
    }

    pub(super) fn entry_count(&self) -> usize {
        self.entries.len()
    }

    #[inline]
    pub(super) fn get(&self, list: usize) -> &[Entry] {
        &self.entries[self.starts[list]..self.starts[list + 1]]
    }

    pub(super) fn push(&mut self, entries: impl IntoIterator<Item = Entry>) {
        self.entries.extend(entries);
        self.starts.push(self.entries.len());
    }

    pub(super) fn truncate(&mut self, lists: usize) {
        self.starts.truncate(lists + 1);
        self.entries.truncate(self.starts[lists]);
    }

    pub(super) fn relabel(&mut self, label: &[u32]) {
        self.entries.iter_mut().for_each(|entry| entry.0 = label[entry.0 as usize]);
    }

    /// Makes this the transpose of `other`, whose indices are below `count`.
    pub(super) fn transpose_from(&mut self, other: &Self, count: usize) {
        self.starts.clear();
        self.starts.resize(count + 2, 0);
        other.entries.iter().for_each(|&(index, _)| self.starts[index as usize + 2] += 1);
        (2..count + 2).for_each(|list| self.starts[list] += self.starts[list - 1]);
        self.entries.clear();
        self.entries.resize(other.entries.len(), (0, 0.0));
        for list in 0..other.len() {
            for &(index, value) in other.get(list) {
                let next = &mut self.starts[index as usize + 1];
                self.entries[*next] = (list as u32, value);
                *next += 1;
            }
        }
        self.starts.pop();
    }
}

/// Appends the items that are wanted, without a branch that would be hard to predict.
#[inline(always)]
pub(super) fn extend_wanted<T: Copy + Default>(
    out: &mut Vec<T>,
    items: impl ExactSizeIterator<Item = (T, bool)>,
) {
    let mut length = out.len();
    out.resize(length + items.len(), T::default());
    for (item, is_wanted) in items {
        out[length] = item;
        length += usize::from(is_wanted);
    }
    out.truncate(length);
}

/// `N` dense vectors side by side, with a bit for each index at which they may not be zero. Walking
/// the bits visits the entries in order, which is all that a sparse triangular solve needs.
#[derive(Default, Clone)]
pub(super) struct Scattered<const N: usize> {
    values: Vec<[f64; N]>,
    marks: Vec<u64>,
    /// If not 0, the bits are not kept, and all indices below this are walked.
    dense_length: usize,
}

#[inline(always)]
pub(super) fn times<const N: usize>(values: [f64; N], factor: f64) -> [f64; N] {
    values.map(|value| value * factor)
}

#[inline(always)]
pub(super) fn add_to<const N: usize>(sums: &mut [f64; N], values: [f64; N]) {
    (0..N).for_each(|side| sums[side] += values[side]);
}

/// Whether any is more than noise.
#[inline(always)]
pub(super) fn matters<const N: usize>(values: [f64; N]) -> bool {
    values.iter().map(|value| value.abs()).sum::<f64>() > NOISE
}

impl<const N: usize> Scattered<N> {
    pub(super) fn grow(&mut self, length: usize) {
        if length > self.values.len() {
            self.values.resize(length, [0.0; N]);
            self.marks.resize(length.div_ceil(64), 0);
        }
    }

    /// Makes the next drain walk all indices below `length`. Where most are in use, that is quicker
    /// than keeping the bits.
    pub(super) fn expect_dense(&mut self, length: usize) {
        self.dense_length = length;
    }

    fn end_dense(&mut self) {
        self.marks.fill(0);
        self.dense_length = 0;
    }

    #[inline(always)]
    pub(super) fn get(&self, index: usize) -> [f64; N] {
        self.values[index]
    }

    #[inline(always)]
    pub(super) fn add(&mut self, index: usize, values: [f64; N]) {
        add_to(&mut self.values[index], values);
        self.marks[index / 64] |= 1 << (index % 64);
    }

    #[inline(always)]
    pub(super) fn add_multiple(&mut self, entries: &[Entry], factors: [f64; N]) {
        let (values, marks) = (&mut self.values[..], &mut self.marks[..]);
        if self.dense_length > 0 {
            entries.iter().for_each(|&(index, entry)| {
                add_to(&mut values[index as usize], times(factors, entry))
            });
            return;
        }
        for &(index, entry) in entries {
            add_to(&mut values[index as usize], times(factors, entry));
            marks[index as usize / 64] |= 1 << (index % 64);
        }
    }

    /// Sets an entry to zero and returns what it was.
    #[inline(always)]
    pub(super) fn take(&mut self, index: usize) -> [f64; N] {
        std::mem::replace(&mut self.values[index], [0.0; N])
    }

    /// Empties the vector from the lowest index up. `visit` may add to higher indices.
    #[inline(always)]
    pub(super) fn drain_up(&mut self, mut visit: impl FnMut(&mut Self, usize, [f64; N])) {
        if self.dense_length > 0 {
            for index in 0..self.dense_length {
                let values = self.take(index);
                if matters(values) {
                    visit(self, index, values);
                }
            }
            return self.end_dense();
        }
        let mut word = 0;
        while let Some(skipped) = self.marks[word..].iter().position(|&marks| marks != 0) {
            word += skipped;
            let mut marks = self.marks[word];
            while marks != 0 {
                let index = 64 * word + marks.trailing_zeros() as usize;
                marks &= marks - 1;
                let values = self.take(index);
                if matters(values) {
                    self.marks[word] = marks;
                    visit(self, index, values);
                    marks = self.marks[word];
                }
            }
            self.marks[word] = 0;
        }
    }

    /// Empties the vector from the highest index down. `visit` may add to lower indices.
    #[inline(always)]
    pub(super) fn drain_down(&mut self, mut visit: impl FnMut(&mut Self, usize, [f64; N])) {
        if self.dense_length > 0 {
            for index in (0..self.dense_length).rev() {
                let values = self.take(index);
                if matters(values) {
                    visit(self, index, values);
                }
            }
            return self.end_dense();
        }
        let mut end = self.marks.len();
        while let Some(word) = self.marks[..end].iter().rposition(|&marks| marks != 0) {
            let mut marks = self.marks[word];
            while marks != 0 {
                let bit = marks.ilog2();
                marks ^= 1 << bit;
                let index = 64 * word + bit as usize;
                let values = self.take(index);
                if matters(values) {
                    self.marks[word] = marks;
                    visit(self, index, values);
                    marks = self.marks[word];
                }
            }
            (self.marks[word], end) = (0, word);
        }
    }
}

impl Scattered<1> {
    /// Empties the vector into `out`, but for the indices that are not wanted.
    pub(super) fn drain_into(&mut self, out: &mut Vec<Entry>, is_wanted: impl Fn(usize) -> bool) {
        if self.dense_length == 0 {
            return self.drain_up(|_, index, [value]| {
                out.extend(is_wanted(index).then_some((index as u32, value)))
            });
        }
        let taken = self.values[..self.dense_length]
            .iter_mut()
            .map(|[value]| std::mem::take(value))
            .enumerate();
        extend_wanted(
            out,
            taken
                .map(|(index, value)| ((index as u32, value), matters([value]) & is_wanted(index))),
        );
        self.end_dense();
    }
}
