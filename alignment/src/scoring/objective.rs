use super::gap::{EndGaps, Gap};
use crate::sequence::Letter;
use crate::trace::Trace;

/// A score that is a sum over aligned pairs of letters, less a sum over gaps. This is all that a
/// solver knows of a family.
///
/// The provided methods other than [`score`](Self::score) and [`charge`](Self::charge) promise
/// nothing; overriding them lets a solver share work.
pub trait Objective: Sync {
    /// The length of each sequence.
    fn lengths(&self) -> &[usize];

    /// The gain from aligning two letters, the same in either order.
    fn match_score(&self, first: Letter, second: Letter) -> f64;

    /// The cost of a gap, not negative, before end gaps are waived.
    fn gap_cost(&self, gap: Gap) -> f64;

    /// Whether end gaps are charged.
    fn end_gaps(&self) -> EndGaps {
        EndGaps::Charged
    }

    /// Whether a gap's cost may depend on where it starts.
    fn gaps_depend_on_position(&self) -> bool {
        true
    }

    /// A small number that letters of one sequence share only if they score alike.
    fn letter_class(&self, letter: Letter) -> usize {
        letter.position
    }

    /// Whether match scores depend on the two classes alone, and gap costs on the length alone,
    /// in whichever sequences. If so, the two letters of a match may lie in one sequence.
    fn is_uniform(&self) -> bool {
        false
    }

    /// What a gap takes off the score: its cost, unless it is a free end gap.
    fn charge(&self, gap: Gap) -> f64 {
        let at_end = gap.start == 0 || gap.end() == self.lengths()[gap.sequence];
        if at_end && self.end_gaps() == EndGaps::Free { 0.0 } else { self.gap_cost(gap) }
    }

    /// The part of a trace's score that two sequences give.
    fn pair_score(&self, trace: &Trace, x: usize, y: usize) -> f64 {
        let charge = |sequence, against, run: std::ops::Range<usize>| {
            if run.is_empty() { 0.0 } else { self.charge(Gap::new(sequence, against, run)) }
        };
        let (mut score, mut next_a, mut next_b) = (0.0, 0, 0);
        for (a, b) in trace.matches(x, y) {
            score += self.match_score(Letter::new(x, a), Letter::new(y, b))
                - charge(x, y, next_a..a)
                - charge(y, x, next_b..b);
            (next_a, next_b) = (a + 1, b + 1);
        }
        score - charge(x, y, next_a..self.lengths()[x]) - charge(y, x, next_b..self.lengths()[y])
    }

    /// The score of a trace, which must [fit](Trace::fits) the lengths.
    fn score(&self, trace: &Trace) -> f64 {
        sum_of_pairs(self, trace)
    }
}

pub(super) fn sum_of_pairs(objective: &(impl Objective + ?Sized), trace: &Trace) -> f64 {
    let pairs = (0..objective.lengths().len()).flat_map(|y| (0..y).map(move |x| (x, y)));
    pairs.fold(0.0, |score, (x, y)| score + objective.pair_score(trace, x, y))
}
