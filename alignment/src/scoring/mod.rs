//! The sum-of-pairs score and its parts.

mod expression;
mod family;
mod gap;
mod matrix;
mod objective;
mod weights;

use std::sync::Arc;

pub use expression::GapExpression;
pub use family::ScoredFamily;
pub use gap::{EndGaps, Gap, GapCost};
pub use matrix::Matrix;
pub use objective::Objective;
pub use weights::PairWeights;

use crate::{Alignment, Alphabet, Error, Sequence};

/// The largest size of a matrix entry, a gap cost or a pair weight.
const MAX_VALUE: f64 = 1e9;

/// A sum-of-pairs scoring scheme: matrix, gap cost, treatment of end gaps and pair weights.
#[derive(Clone)]
pub struct Scoring {
    matrix: Matrix,
    gap_cost: Arc<dyn GapCost>,
    end_gaps: EndGaps,
    weights: PairWeights,
}

impl Scoring {
    /// End gaps are charged and every pair of sequences has weight 1.
    pub fn new(matrix: Matrix, gap_cost: impl GapCost + 'static) -> Self {
        Self {
            matrix,
            gap_cost: Arc::new(gap_cost),
            end_gaps: EndGaps::Charged,
            weights: PairWeights::default(),
        }
    }

    /// The default matrix and gap cost of an alphabet.
    pub fn default_for(alphabet: Alphabet) -> Self {
        Self::new(Matrix::default_for(alphabet), GapExpression::default_for(alphabet))
    }

    /// Charges or waives end gaps.
    #[must_use]
    pub fn with_end_gaps(mut self, end_gaps: EndGaps) -> Self {
        self.end_gaps = end_gaps;
        self
    }

    /// Multiplies each pair's score by its weight.
    #[must_use]
    pub fn with_pair_weights(mut self, weights: PairWeights) -> Self {
        self.weights = weights;
        self
    }

    /// The substitution matrix.
    pub fn matrix(&self) -> &Matrix {
        &self.matrix
    }

    /// Applies the scheme to a family. It is an error if the matrix lacks a letter, or a gap that
    /// can occur has a cost that is negative, undefined or above 10⁹.
    pub fn bind(&self, sequences: &[Sequence]) -> Result<ScoredFamily, Error> {
        ScoredFamily::new(self.clone(), sequences)
    }

    /// The score of an alignment.
    pub fn score(&self, alignment: &Alignment) -> Result<f64, Error> {
        Ok(self.bind(alignment.sequences())?.score(&alignment.trace()))
    }
}
