//! Stretches of some of the sequences of an objective, as an objective of their own.

use std::ops::Range;

use polytrace_alignment::{EndGaps, Gap, Letter, Objective};

pub(crate) struct Part<'a> {
    whole: &'a dyn Objective,
    firsts: Vec<Letter>,
    lengths: Vec<usize>,
}

impl<'a> Part<'a> {
    /// Where end gaps are free, the stretches must be whole sequences.
    pub(crate) fn new(
        whole: &'a dyn Objective,
        stretches: impl Iterator<Item = (usize, Range<usize>)>,
    ) -> Self {
        let (firsts, lengths) = stretches
            .map(|(sequence, stretch)| (Letter::new(sequence, stretch.start), stretch.len()))
            .unzip();
        Self { whole, firsts, lengths }
    }

    pub(crate) fn stretches(&self) -> impl Iterator<Item = Range<usize>> {
        self.firsts
            .iter()
            .zip(&self.lengths)
            .map(|(first, length)| first.position..first.position + length)
    }

    fn in_whole(&self, letter: Letter) -> Letter {
        let first = self.firsts[letter.sequence];
        Letter::new(first.sequence, first.position + letter.position)
    }
}

impl Objective for Part<'_> {
    fn lengths(&self) -> &[usize] {
        &self.lengths
    }

    fn match_score(&self, first: Letter, second: Letter) -> f64 {
        self.whole.match_score(self.in_whole(first), self.in_whole(second))
    }

    fn gap_cost(&self, gap: Gap) -> f64 {
        let Letter { sequence, position, .. } = self.in_whole(Letter::new(gap.sequence, gap.start));
        self.whole.gap_cost(Gap::new(
            sequence,
            self.firsts[gap.against].sequence,
            position..position + gap.length,
        ))
    }

    fn end_gaps(&self) -> EndGaps {
        self.whole.end_gaps()
    }

    fn gaps_depend_on_position(&self) -> bool {
        self.whole.gaps_depend_on_position()
    }

    fn letter_class(&self, letter: Letter) -> usize {
        self.whole.letter_class(self.in_whole(letter))
    }

    fn is_uniform(&self) -> bool {
        self.whole.is_uniform()
    }
}
