use polytrace_alignment::{Alignment, Trace};
use polytrace_bounds::Score;
use rayon::prelude::*;

use crate::Table;
use crate::chain::heaviest_chain;

#[derive(Clone, Debug)]
pub(crate) struct Pair {
    pub sequences: [usize; 2],
    pub table: Table,
    pub factor: f64,
    /// The weight of its heaviest chain, without the factor.
    pub optimum: std::sync::OnceLock<f64>,
}

/// Weighted single edges between some pairs of sequences, at 8 bytes an edge.
#[derive(Clone, Debug)]
pub struct EdgeGraph {
    pub(crate) lengths: Vec<usize>,
    pub(crate) pairs: Vec<Pair>,
}

impl Pair {
    fn score_and_count(&self, trace: &Trace) -> (f64, usize) {
        let realised = self.realised(self.sequences.map(|sequence| trace.columns_of(sequence)));
        let (sum, count) = realised.fold((0.0, 0), |(sum, count), (_, weight)| {
            (sum + weight, count + usize::from(weight > 0.0))
        });
        (self.factor * sum, if self.factor > 0.0 { count } else { 0 })
    }

    /// The edges whose letters stand in equal columns: that column, and the weight without the factor.
    pub(crate) fn realised<'a>(
        &'a self,
        [first, second]: [&'a [u32]; 2],
    ) -> impl Iterator<Item = (u32, f64)> + 'a {
        self.table.rows().zip(first).map(move |(row, &column)| {
            let weight =
                |&(b, weight): &(u32, f32)| if second[b as usize] == column { weight } else { 0.0 };
            (column, f64::from(row.iter().map(weight).sum::<f32>()))
        })
    }
}

impl EdgeGraph {
    /// Sequences of these lengths, and no edges.
    pub fn new(lengths: Vec<usize>) -> Self {
        Self { lengths, pairs: Vec::new() }
    }

    /// Adds the edges of a pair that has none yet, with their weights times `factor`. No weight may
    /// be negative. It panics unless the table has a row for each letter of the first sequence.
    pub fn add(&mut self, sequences: [usize; 2], table: Table, factor: f64) {
        assert!(sequences[0] != sequences[1] && table.rows().len() == self.lengths[sequences[0]]);
        self.pairs.push(Pair { sequences, table, factor, optimum: std::sync::OnceLock::new() });
    }

    /// The lengths of the sequences.
    pub fn lengths(&self) -> &[usize] {
        &self.lengths
    }

    /// What was added, in that order.
    pub fn pairs(&self) -> impl ExactSizeIterator<Item = ([usize; 2], &Table, f64)> + Clone {
        self.pairs.iter().map(|pair| (pair.sequences, &pair.table, pair.factor))
    }

    /// The number of edges.
    pub fn edge_count(&self) -> usize {
        self.pairs.iter().map(|pair| pair.table.edge_count()).sum()
    }

    /// Whether the tables hold only whole numbers, whose sums are exact.
    pub fn has_whole_weights(&self) -> bool {
        let is_whole = |pair: &Pair| {
            pair.table.rows().flatten().all(|&(_, weight)| weight as u32 as f32 == weight)
        };
        self.pairs.par_iter().all(is_whole)
    }

    /// The weight of the edges that a trace of these sequences realises.
    pub fn score(&self, trace: &Trace) -> f64 {
        self.score_and_count(trace).0
    }

    /// The same, and the number of those edges.
    pub fn score_and_count(&self, trace: &Trace) -> (f64, usize) {
        let (scores, counts): (Vec<f64>, Vec<usize>) =
            self.pairs.par_iter().map(|pair| pair.score_and_count(trace)).unzip();
        (Score::of(scores).value(), counts.iter().sum())
    }

    /// The score of each pair.
    pub fn pair_scores(&self, trace: &Trace) -> Vec<f64> {
        self.pairs.par_iter().map(|pair| pair.score_and_count(trace).0).collect()
    }

    /// The most that each pair can score on its own, so no trace scores more than their sum. Each
    /// is off by at most one rounding for each letter of the pair, and by just one if the weights
    /// in its table are whole numbers.
    pub fn pair_optima(&self) -> Vec<f64> {
        self.pairs.par_iter().map(|pair| pair.factor * self.optimum(pair)).collect()
    }

    pub(crate) fn optimum(&self, pair: &Pair) -> f64 {
        *pair.optimum.get_or_init(|| heaviest_chain(&pair.table, self.lengths[pair.sequences[1]]).0)
    }

    /// For each column of an alignment of these sequences, the mean weight of its pairs of letters,
    /// without factors. Only pairs of sequences that were added count; `None` if it has no such pair.
    pub fn column_means(&self, alignment: &Alignment) -> Vec<Option<f64>> {
        let (mut sums, mut counts) = (vec![0.0; alignment.width()], vec![0u32; alignment.width()]);
        let mut holder = vec![usize::MAX; alignment.width()];
        for (index, pair) in self.pairs.iter().enumerate() {
            let columns = pair.sequences.map(|sequence| alignment.columns_of(sequence));
            columns[1].iter().for_each(|&column| holder[column as usize] = index);
            for (column, weight) in pair.realised(columns) {
                sums[column as usize] += weight;
                counts[column as usize] += u32::from(holder[column as usize] == index);
            }
        }
        sums.into_iter()
            .zip(counts)
            .map(|(sum, count)| (count > 0).then(|| sum / f64::from(count)))
            .collect()
    }
}
