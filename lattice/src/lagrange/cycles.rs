//! Mixed cycles through three sequences, and their separation.

use super::mean::Mean;
use super::path::Rank;
use super::penalties::Obstacle;

/// An inequality on letters i, j and k of three sequences, in the order of those. Going *up*: if i
/// stands no earlier than j, and j no earlier than k, then i stands no earlier than k; and later,
/// if either of the two is later. Going down, earlier and later change places.
///
/// Its three *sides* are the pairs (x, y), (y, z) and (x, z), with an obstacle in each.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Cycle {
    first_letter: u16,
    middle_letter: u16,
    ranks: [Rank; 3],
    is_up: bool,
}

impl Cycle {
    #[inline]
    pub(super) fn obstacle(&self, side: usize) -> Obstacle {
        let letter = if side == 1 { self.middle_letter } else { self.first_letter };
        Obstacle { letter: letter.into(), rank: self.ranks[side] }
    }

    #[inline]
    pub(super) fn coefficient(&self, side: usize) -> i32 {
        if self.is_up == (side < 2) { 1 } else { -1 }
    }

    /// The most that the coefficients of the obstacles that an alignment is in add up to.
    pub(super) fn bound(&self) -> i32 {
        self.is_up.into()
    }

    #[inline]
    pub(super) fn violation(&self, paths: [&[Rank]; 3]) -> i32 {
        let term = |side: usize| {
            self.coefficient(side) * i32::from(self.obstacle(side).holds(paths[side]))
        };
        term(0) + term(1) + term(2) - self.bound()
    }
}

/// For each letter of the first sequence and each direction, the cycle that the paths of the three
/// sides violate most, if their violations add up to more than `least`.
pub(super) fn separate([xy, yz, xz]: [&Mean; 3], least: i32, mut found: impl FnMut(Cycle)) {
    for letter in 0..xy.letters() {
        let mut best = [(least, None); 2];
        let mut offer = |is_up: bool, violation: i32, middle: usize, ranks: [Rank; 3]| {
            if violation > best[usize::from(is_up)].0 {
                let cycle = Cycle {
                    first_letter: letter as u16,
                    middle_letter: middle as u16,
                    ranks,
                    is_up,
                };
                best[usize::from(is_up)] = (violation, Some(cycle));
            }
        };
        // Moving an obstacle to the nearest rank that some path has can only add to the violation.
        for first in xy.steps(letter) {
            let is_strict = first.rank % 2 == 0;
            if let Some(middle) = first.letter_at_or_before() {
                for second in yz.steps(middle) {
                    let Some(last) = second.letter_at_or_before() else { continue };
                    let beside = 2 * last as Rank + 1;
                    let [rank, implied] =
                        if is_strict { [beside, beside + 1] } else { [second.rank; 2] };
                    let violation = xz.below(letter, implied) - first.below - second.below;
                    offer(true, violation, middle, [first.rank, rank, implied]);
                }
            }
            let middle = first.letter_at_or_after();
            if middle < yz.letters() {
                for second in yz.steps(middle) {
                    let beside = 2 * second.letter_at_or_after() as Rank + 1;
                    let [rank, implied] =
                        if is_strict { [beside + 1, beside] } else { [second.rank + 1; 2] };
                    let violation =
                        first.up_to + second.up_to - xy.paths() - xz.below(letter, implied);
                    offer(false, violation, middle, [first.rank + 1, rank, implied]);
                }
            }
        }
        best.into_iter().filter_map(|(_, cycle)| cycle).for_each(&mut found);
    }
}
