use std::collections::BTreeMap;

use super::MAX_VALUE;
use crate::error::{Error, quoted};
use crate::sequence::Sequence;
use crate::text::{number, table_rows};

/// A weight for each pair of sequences; 1 where none is set.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct PairWeights {
    /// The lower triangle, row by row, as far as any weight is set.
    rows: Vec<Vec<f64>>,
}

impl PairWeights {
    /// Sets the weight of two different sequences, by index, to a value from 0 to 10⁹.
    pub fn set(&mut self, first: usize, second: usize, weight: f64) -> Result<(), Error> {
        if first == second {
            return Err(Error::new("a pair needs two different sequences"));
        }
        if !(0.0..=MAX_VALUE).contains(&weight) {
            return Err(Error::new(format!(
                "the weight {weight} is not between 0 and {MAX_VALUE:e}"
            )));
        }
        let (low, high) = (first.min(second), first.max(second));
        while self.rows.len() <= high {
            self.rows.push(vec![1.0; self.rows.len()]);
        }
        self.rows[high][low] = weight;
        Ok(())
    }

    /// The weight of a pair, in either order.
    #[inline]
    pub fn get(&self, first: usize, second: usize) -> f64 {
        let row = self.rows.get(first.max(second));
        row.and_then(|row| row.get(first.min(second))).copied().unwrap_or(1.0)
    }

    /// Reads lines of two names and a weight. `#` starts a comment.
    pub fn parse(text: &str, sequences: &[Sequence]) -> Result<Self, Error> {
        let mut weights = Self::default();
        let mut seen = BTreeMap::new();
        for (line, words) in table_rows(text) {
            let [first, second, weight] = words[..] else {
                return Err(Error::at(line, "expected two sequence names and a weight"));
            };
            let index_of = |name: &str| {
                let mut found = (0..sequences.len()).filter(|&at| sequences[at].name() == name);
                match (found.next(), found.next()) {
                    (Some(index), None) => Ok(index),
                    (None, _) => {
                        Err(Error::at(line, format!("no sequence is named {}", quoted(name))))
                    }
                    _ => Err(Error::at(
                        line,
                        format!("several sequences are named {}", quoted(name)),
                    )),
                }
            };
            let (first, second) = (index_of(first)?, index_of(second)?);
            let weight = number(weight).ok_or_else(|| {
                Error::at(line, format!("{} is not a number such as 0.5", quoted(weight)))
            })?;
            let pair = (first.min(second), first.max(second));
            if let Some(earlier) = seen.insert(pair, line)
                && weights.get(first, second) != weight
            {
                return Err(Error::at(
                    line,
                    format!("line {earlier} gives this pair another weight"),
                ));
            }
            weights.set(first, second, weight).map_err(|error| Error::at(line, error.cause()))?;
        }
        Ok(weights)
    }

    pub(super) fn is_uniform(&self) -> bool {
        self.rows.iter().flatten().all(|&weight| weight == 1.0)
    }

    pub(super) fn check_fits(&self, sequence_count: usize) -> Result<(), Error> {
        if self.rows.len() > sequence_count {
            return Err(Error::new(format!(
                "a weight is set for sequence index {}, but there are {sequence_count} sequences",
                self.rows.len() - 1
            )));
        }
        Ok(())
    }
}
