//! The edges that other alignments agree on.
//!
//! If two of three alignments join two letters, that edge weighs 2, and the maximum trace is the
//! alignment with the most votes. Counting takes time in the aligned pairs of letters.

use std::collections::BTreeMap;

use polytrace_alignment::{Alignment, Error, Sequence};

use super::pairwise::pairs;
use crate::Instance;

impl Instance {
    /// The sum of weighted instances over the same sequences. Equal blocks become one.
    ///
    /// The sequences of each must be those of `sequences`, in that order.
    pub fn sum<'a>(
        sequences: &[Sequence],
        parts: impl IntoIterator<Item = (&'a Self, f64)>,
    ) -> Result<Self, Error> {
        let mut sum = Self::new(sequences.to_vec());
        let mut weights = BTreeMap::new();
        for (part, weight) in parts {
            if part.lengths() != sum.lengths() {
                return Err(Error::new("instances that are added must have the same sequences"));
            }
            part.blocks().iter().for_each(|block| {
                *weights.entry((block.pair, &block.edges)).or_insert(0.0) += weight * block.weight
            });
        }
        for ((pair, edges), weight) in weights.into_iter().filter(|&(_, weight)| weight != 0.0) {
            sum.add_block(weight, pair, edges.clone())?;
        }
        Ok(sum)
    }
}

/// An edge of weight 1 for each pair of letters that `alignment` aligns.
pub fn votes(alignment: &Alignment) -> Instance {
    let (mut instance, trace) = (Instance::new(alignment.sequences().to_vec()), alignment.trace());
    for [x, y] in pairs(alignment.sequences().len()) {
        for (a, b) in trace.matches(x, y) {
            instance
                .add_block(1.0, [x, y], vec![[a, b]])
                .expect("an alignment's edges lie within its sequences");
        }
    }
    instance
}

/// For each column of an alignment of the instance's sequences, the mean weight of its pairs of
/// letters; `None` if it has one letter. A realised block's weight is shared among its edges.
pub fn column_support(instance: &Instance, alignment: &Alignment) -> Vec<Option<f64>> {
    let (mut weights, mut letters) =
        (vec![0.0; alignment.width()], vec![0usize; alignment.width()]);
    (0..alignment.sequences().len())
        .flat_map(|row| alignment.columns_of(row))
        .for_each(|&column| letters[column as usize] += 1);
    for block in instance.realised_by(&alignment.trace()).map(|block| &instance.blocks()[block]) {
        let columns = alignment.columns_of(block.pair[0]);
        block.edges.iter().for_each(|edge| {
            weights[columns[edge[0]] as usize] += block.weight / block.edges.len() as f64
        });
    }
    weights
        .into_iter()
        .zip(letters)
        .map(|(weight, letters)| {
            (letters > 1).then(|| weight / (letters * (letters - 1) / 2) as f64)
        })
        .collect()
}
