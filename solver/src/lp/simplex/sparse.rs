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

/// A dense vector with a bit for each entry that may not be zero. Walking the bits visits the
/// entries in order, which is all that a sparse triangular solve needs.
#[derive(Default, Clone)]
pub(super) struct Scattered {
    values: Vec<f64>,
    marks: Vec<u64>,
}

impl Scattered {
    pub(super) fn grow(&mut self, length: usize) {
        if length > self.values.len() {
            self.values.resize(length, 0.0);
            self.marks.resize(length.div_ceil(64), 0);
        }
    }

    #[inline]
    pub(super) fn get(&self, index: usize) -> f64 {
        self.values[index]
    }

    #[inline]
    pub(super) fn add(&mut self, index: usize, value: f64) {
        self.values[index] += value;
        self.marks[index / 64] |= 1 << (index % 64);
    }

    #[inline]
    pub(super) fn add_multiple(&mut self, entries: &[Entry], factor: f64) {
        entries.iter().for_each(|&(index, value)| self.add(index as usize, factor * value));
    }

    /// Sets an entry to zero and returns what it was.
    #[inline]
    pub(super) fn take(&mut self, index: usize) -> f64 {
        std::mem::take(&mut self.values[index])
    }

    /// Empties the vector from the lowest index up. `visit` may add to higher indices.
    #[inline]
    pub(super) fn drain_up(&mut self, mut visit: impl FnMut(&mut Self, usize, f64)) {
        for word in 0..self.marks.len() {
            while self.marks[word] != 0 {
                let index = 64 * word + self.marks[word].trailing_zeros() as usize;
                self.marks[word] &= self.marks[word] - 1;
                let value = self.take(index);
                if value.abs() > NOISE {
                    visit(self, index, value);
                }
            }
        }
    }

    /// Empties the vector from the highest index down. `visit` may add to lower indices.
    #[inline]
    pub(super) fn drain_down(&mut self, mut visit: impl FnMut(&mut Self, usize, f64)) {
        for word in (0..self.marks.len()).rev() {
            while self.marks[word] != 0 {
                let bit = self.marks[word].ilog2();
                self.marks[word] ^= 1 << bit;
                let index = 64 * word + bit as usize;
                let value = self.take(index);
                if value.abs() > NOISE {
                    visit(self, index, value);
                }
            }
        }
    }
}
