//! Statements on the order of two letters.

use crate::Block;

/// That a letter stands in the same column as one of another sequence or in a later one, or, if
/// it is strict, in a later one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Claim {
    pub sequences: [usize; 2],
    pub positions: [usize; 2],
    pub is_strict: bool,
}

impl Claim {
    /// What holds just if this does not.
    pub(super) fn opposite(self) -> Self {
        let ([a, b], [u, v]) = (self.sequences, self.positions);
        Self { sequences: [b, a], positions: [v, u], is_strict: !self.is_strict }
    }

    pub(super) fn pair(self) -> [usize; 2] {
        let [a, b] = self.sequences;
        [a.min(b), a.max(b)]
    }

    /// For a claim on the same sequences.
    pub(super) fn implies(self, other: Self) -> bool {
        let ([u, v], [i, j]) = (self.positions, other.positions);
        u <= i && v >= j && (self.is_strict || !other.is_strict || [u, v] != [i, j])
    }

    /// The edge of a block of this pair that implies the claim, with the least to spare in the first sequence.
    pub(super) fn witness(self, block: &Block) -> Option<[usize; 2]> {
        let side = usize::from(self.sequences[0] > self.sequences[1]);
        let after = block.edges.partition_point(|edge| edge[side] <= self.positions[0]);
        let edge = block.edges[..after].last()?;
        let positions = [edge[side], edge[1 - side]];
        Self { positions, is_strict: false, ..self }.implies(self).then_some(positions)
    }
}
