use std::ops::Range;

use polytrace_alignment::Letter;
use polytrace_separation::graph::Edges;

/// Finds a model's variables by the letters that they align, so that an oracle needs no index of its own.
pub trait EdgeLookups {
    /// The model's edges.
    fn edges(&self) -> &Edges;

    /// The variables of the edges from `letter` to the sequence `against`, in its order.
    fn edges_at(&self, letter: Letter, against: usize) -> impl Iterator<Item = usize> + Clone {
        self.edges_within(letter, against, 0..usize::MAX)
    }

    /// Those of them that end within an `interval` of that sequence.
    fn edges_within(
        &self,
        letter: Letter,
        against: usize,
        interval: Range<usize>,
    ) -> impl Iterator<Item = usize> + Clone {
        let edges = self.edges().at([letter.sequence, against], letter.position, interval);
        edges.iter().map(|edge| edge.variable)
    }
}
