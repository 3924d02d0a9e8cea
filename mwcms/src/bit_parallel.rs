//! Edit distances where all edits cost the same, 64 cells at a time (Myers 1999; Hyyrö 2003).
//!
//! Neighbouring cells of a row differ by at most one edit, so a row is two sets of bits: where it
//! rises and where it falls.

/// The distances from each prefix of the input to one prefix of the result, in edits.
#[derive(Clone)]
pub(crate) struct Row {
    first: usize,
    /// For each 64 letters, the rises and the falls.
    steps: Vec<[u64; 2]>,
}

pub(crate) struct Pattern {
    /// For each letter, where the input has it.
    places: Vec<Vec<u64>>,
    words: usize,
}

impl Pattern {
    pub(crate) fn new(input: &[u8], letters: usize) -> Self {
        let words = input.len().div_ceil(64);
        let mut places = vec![vec![0; words]; letters];
        input
            .iter()
            .enumerate()
            .for_each(|(at, &letter)| places[usize::from(letter)][at / 64] |= 1 << (at % 64));
        Self { places, words }
    }

    pub(crate) fn first_row(&self) -> Row {
        Row { first: 0, steps: vec![[u64::MAX, 0]; self.words] }
    }

    pub(crate) fn next_row(&self, above: &Row, letter: u8) -> Row {
        // Whether the cell before a word has risen or fallen since the row above.
        let mut carries = [1, 0];
        let word = |(&[rises, falls], &equal): (&[u64; 2], &u64)| {
            let (across, equal) = (equal | falls, equal | carries[1]);
            let along = ((equal & rises).wrapping_add(rises) ^ rises) | equal;
            let changes = [falls | !(along | rises), rises & along];
            let [up, down] = [0, 1].map(|kind| changes[kind] << 1 | carries[kind]);
            carries = changes.map(|bits| bits >> 63);
            [down | !(across | up), up & across]
        };
        Row {
            first: above.first + 1,
            steps: above.steps.iter().zip(&self.places[usize::from(letter)]).map(word).collect(),
        }
    }
}

impl Row {
    /// For the prefix of so many letters.
    pub(crate) fn at(&self, position: usize) -> usize {
        let count = |kind: usize| {
            let whole = self.steps[..position / 64].iter().map(|word| word[kind].count_ones());
            let rest = self
                .steps
                .get(position / 64)
                .map_or(0, |word| (word[kind] & ((1 << (position % 64)) - 1)).count_ones());
            (whole.sum::<u32>() + rest) as usize
        };
        self.first + count(0) - count(1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_equal_those_of_the_plain_program() {
        let mut rng = fastrand::Rng::with_seed(1);
        for length in [0, 1, 63, 64, 65, 200] {
            let input = Vec::from_iter((0..length).map(|_| rng.u8(..3)));
            let pattern = Pattern::new(&input, 3);
            let (mut row, mut plain) = (pattern.first_row(), Vec::from_iter(0..=length));
            for letter in (0..150).map(|_| rng.u8(..3)) {
                let mut next = vec![plain[0] + 1];
                (0..length).for_each(|at| {
                    next.push(
                        (plain[at] + usize::from(input[at] != letter))
                            .min(plain[at + 1].min(next[at]) + 1),
                    )
                });
                (row, plain) = (pattern.next_row(&row, letter), next);
                assert_eq!(Vec::from_iter((0..=length).map(|at| row.at(at))), plain);
            }
        }
    }
}
