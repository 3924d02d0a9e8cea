use std::sync::Arc;

use super::{EndGaps, GapCost, GapExpression, Matrix, PairWeights};
use crate::Alphabet;

/// A sum-of-pairs scoring scheme: matrix, gap cost, treatment of end gaps and pair weights.
#[derive(Clone)]
pub struct Scoring {
    pub(super) matrix: Matrix,
    pub(super) gap_cost: Arc<dyn GapCost>,
    pub(super) end_gaps: EndGaps,
    pub(super) weights: PairWeights,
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
}
