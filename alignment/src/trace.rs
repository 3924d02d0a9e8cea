use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::error::Error;
use crate::sequence::Letter;

/// Which letters share a column, without regard to the order of columns that could be swapped.
///
/// A trace numbers its columns in one canonical order, so two alignments that align the same
/// letters have equal traces. That order keeps each run of unaligned letters together.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Trace {
    columns: Vec<Vec<u32>>,
    width: usize,
}

impl Trace {
    /// The trace of sequences of these lengths in which nothing is aligned.
    pub fn unaligned(lengths: &[usize]) -> Self {
        let mut width = 0;
        let columns = lengths
            .iter()
            .map(|&length| {
                width += length;
                (width - length..width).map(|column| column as u32).collect()
            })
            .collect();
        Self { columns, width }
    }

    /// The trace in which letters with equal labels share a column. `labels[s][p]` is the label
    /// of letter `p` of sequence `s`; labels need not be consecutive or ordered.
    ///
    /// It is an error if no order of the columns keeps every sequence in order.
    pub fn from_labels(mut labels: Vec<Vec<u32>>) -> Result<Self, Error> {
        let width = compact(&mut labels);
        // For each label, the labels of the letters that follow its own, as a linked list.
        let mut followers: Vec<(u32, u32)> = Vec::with_capacity(2 * width);
        let (mut last_follower, mut first_member) = (vec![u32::MAX; width], vec![0; width]);
        let mut waiting = vec![0u32; width];
        for (sequence, row) in labels.iter().enumerate().rev() {
            row.iter().for_each(|&label| first_member[label as usize] = sequence);
            for step in row.windows(2) {
                let last = &mut last_follower[step[0] as usize];
                if followers.get(*last as usize).is_none_or(|&(known, _)| known != step[1]) {
                    followers.push((step[1], std::mem::replace(last, followers.len() as u32)));
                    waiting[step[1] as usize] += 1;
                }
            }
        }
        let entry = |label: usize| Reverse((first_member[label], label));
        let mut ready: BinaryHeap<_> =
            (0..width).filter(|&label| waiting[label] == 0).map(entry).collect();
        let mut rank = vec![0u32; width];
        let mut placed = 0;
        while let Some(Reverse((_, label))) = ready.pop() {
            rank[label] = placed;
            placed += 1;
            let mut link = last_follower[label];
            while let Some(&(next, earlier)) = followers.get(link as usize) {
                waiting[next as usize] -= 1;
                if waiting[next as usize] == 0 {
                    ready.push(entry(next as usize));
                }
                link = earlier;
            }
        }
        if placed as usize != width {
            return Err(Error::new("the aligned letters form a mixed cycle, so they are no trace"));
        }
        labels.iter_mut().flatten().for_each(|label| *label = rank[*label as usize]);
        Ok(Self { columns: labels, width })
    }

    /// The smallest trace that aligns each of these pairs of letters.
    ///
    /// It is an error if a letter does not exist or the pairs close a mixed cycle.
    pub fn from_edges(
        lengths: &[usize],
        edges: impl IntoIterator<Item = (Letter, Letter)>,
    ) -> Result<Self, Error> {
        let Self { mut columns, width } = Self::unaligned(lengths);
        let mut parent: Vec<u32> = (0..width as u32).collect();
        for (first, second) in edges {
            let [first, second] = [first, second]
                .map(|letter| columns.get(letter.sequence)?.get(letter.position).copied());
            let (Some(first), Some(second)) = (first, second) else {
                return Err(Error::new("an edge ends outside its sequence"));
            };
            let (first, second) = (find_root(&mut parent, first), find_root(&mut parent, second));
            parent[first as usize] = second;
        }
        columns.iter_mut().flatten().for_each(|label| *label = find_root(&mut parent, *label));
        Self::from_labels(columns)
    }

    /// The number of sequences.
    pub fn sequence_count(&self) -> usize {
        self.columns.len()
    }

    /// The number of columns.
    pub fn width(&self) -> usize {
        self.width
    }

    /// Whether this is a trace of sequences of these lengths.
    pub fn fits(&self, lengths: &[usize]) -> bool {
        self.columns.iter().map(Vec::len).eq(lengths.iter().copied())
    }

    /// The column of each letter of a sequence, increasing.
    pub fn columns_of(&self, sequence: usize) -> &[u32] {
        &self.columns[sequence]
    }

    /// Whether two letters share a column.
    pub fn aligns(&self, first: Letter, second: Letter) -> bool {
        self.columns[first.sequence][first.position]
            == self.columns[second.sequence][second.position]
    }

    /// The positions that two sequences have aligned, in order.
    pub fn matches(&self, first: usize, second: usize) -> impl Iterator<Item = (usize, usize)> {
        let (first, second) = (&self.columns[first], &self.columns[second]);
        let mut at = 0;
        first.iter().enumerate().filter_map(move |(position, column)| {
            while second.get(at).is_some_and(|other| other < column) {
                at += 1;
            }
            (second.get(at) == Some(column)).then_some((position, at))
        })
    }

    /// The trace of some of the sequences, in the order given.
    pub fn project(&self, sequences: &[usize]) -> Self {
        Self::from_labels(sequences.iter().map(|&index| self.columns[index].clone()).collect())
            .expect("increasing columns hold no cycle")
    }
}

/// Renumbers the labels from 0 without holes, and counts them.
fn compact(labels: &mut [Vec<u32>]) -> usize {
    let (letters, highest) = (labels.iter().map(Vec::len).sum(), labels.iter().flatten().max());
    let end = highest.map_or(0, |&highest| highest as usize + 1);
    if end <= letters {
        let mut is_used = vec![false; end];
        labels.iter().flatten().for_each(|&label| is_used[label as usize] = true);
        if !is_used.contains(&false) {
            return end;
        }
    }
    let mut used: Vec<u32> = labels.iter().flatten().copied().collect();
    used.sort_unstable();
    used.dedup();
    if used.last().is_some_and(|&last| last as usize >= used.len()) {
        for label in labels.iter_mut().flatten() {
            *label = used.partition_point(|other| other < label) as u32;
        }
    }
    used.len()
}

fn find_root(parent: &mut [u32], mut node: u32) -> u32 {
    while parent[node as usize] != node {
        parent[node as usize] = parent[parent[node as usize] as usize];
        node = parent[node as usize];
    }
    node
}
