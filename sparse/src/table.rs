/// The weighted edges between two sequences, by their letter in the first.
#[derive(Clone, Debug, PartialEq)]
pub struct Table {
    starts: Vec<u32>,
    entries: Vec<(u32, f32)>,
}

impl Default for Table {
    fn default() -> Self {
        Self { starts: vec![0], entries: Vec::new() }
    }
}

impl Table {
    /// From a position in each sequence and a weight, in any order. Equal edges are added, and
    /// their sum is rounded up. It panics if a first position is not below `rows`.
    pub fn from_edges(rows: usize, mut edges: Vec<(u32, u32, f32)>) -> Self {
        edges.sort_by_key(|&(a, b, _)| (a, b));
        edges.dedup_by(|next, kept| {
            let is_same = (next.0, next.1) == (kept.0, kept.1);
            if is_same {
                let sum = kept.2 + next.2;
                kept.2 = if sum - next.2 < kept.2 || sum - kept.2 < next.2 {
                    sum.next_up()
                } else {
                    sum
                };
            }
            is_same
        });
        Self::from_rising(rows, edges.iter().copied())
    }

    /// The edges of each row must come with rising second positions.
    fn from_rising(rows: usize, edges: impl Iterator<Item = (u32, u32, f32)> + Clone) -> Self {
        let mut starts = vec![0u32; rows + 2];
        edges.clone().for_each(|(a, _, _)| starts[a as usize + 2] += 1);
        (2..starts.len()).for_each(|row| starts[row] += starts[row - 1]);
        let mut entries = vec![(0, 0.0); starts[rows + 1] as usize];
        edges.for_each(|(a, b, weight)| {
            let next = &mut starts[a as usize + 1];
            entries[*next as usize] = (b, weight);
            *next += 1;
        });
        starts.pop();
        Self { starts, entries }
    }

    /// Adds the edges of the next letter, by rising position in the second sequence.
    pub fn push_row(&mut self, entries: impl IntoIterator<Item = (u32, f32)>) {
        self.entries.extend(entries);
        self.starts.push(self.entries.len() as u32);
    }

    /// The edges of one letter.
    #[inline]
    pub fn row(&self, position: usize) -> &[(u32, f32)] {
        &self.entries[self.starts[position] as usize..self.starts[position + 1] as usize]
    }

    /// The edges of each letter.
    pub fn rows(
        &self,
    ) -> impl DoubleEndedIterator<Item = &[(u32, f32)]> + ExactSizeIterator + Clone {
        self.starts.windows(2).map(|ends| &self.entries[ends[0] as usize..ends[1] as usize])
    }

    /// Each edge, in order.
    pub fn edges(&self) -> impl Iterator<Item = (u32, u32, f32)> + Clone {
        (0..)
            .zip(self.rows())
            .flat_map(|(a, row)| row.iter().map(move |&(b, weight)| (a, b, weight)))
    }

    /// The number of edges.
    pub fn edge_count(&self) -> usize {
        self.entries.len()
    }

    /// The memory that it takes.
    pub fn bytes(&self) -> usize {
        size_of::<Self>() + size_of_val(&self.starts[..]) + size_of_val(&self.entries[..])
    }

    /// The same edges by their letter in the second sequence, which has `columns` letters.
    #[must_use]
    pub fn transposed(&self, columns: usize) -> Self {
        Self::from_rising(columns, self.edges().map(|(a, b, weight)| (b, a, weight)))
    }

    /// The edges of this weight or more.
    #[must_use]
    pub fn from_weight(&self, least: f32) -> Self {
        Self::from_rising(self.rows().len(), self.edges().filter(|edge| edge.2 >= least))
    }

    /// Changes each weight.
    pub fn reweight(&mut self, weight: impl Fn(f32) -> f32) {
        self.entries.iter_mut().for_each(|entry| entry.1 = weight(entry.1));
    }

    /// Without the spare memory that pushing rows leaves.
    #[must_use]
    pub fn shrunk(mut self) -> Self {
        self.starts.shrink_to_fit();
        self.entries.shrink_to_fit();
        self
    }
}
