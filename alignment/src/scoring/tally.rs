use super::{EndGaps, Gap, Objective};
use crate::{Letter, Trace};

/// With fewer sequences, walking through each pair is quick enough.
const FEWEST_SEQUENCES: usize = 64;
/// The rows are held as bits, in at most so many words.
const MOST_WORDS: usize = 1 << 23;

/// How often a trace has each kind of match and each length of gap, over all its pairs. Matches are
/// counted by column, and a pair's gaps 64 columns at a time, so thousands of sequences are scored
/// in a tenth of the time.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Tally {
    /// Two letters that stand for their classes, and the number of such matches.
    pub matches: Vec<(Letter, Letter, u64)>,
    /// The number of gaps that are charged, by length.
    pub gaps: Vec<u64>,
}

impl Tally {
    /// Each score that occurs under that objective, and how often.
    pub fn terms(&self, objective: &(impl Objective + ?Sized)) -> impl Iterator<Item = (f64, f64)> {
        let lengths = objective.lengths();
        let longest = (0..lengths.len()).max_by_key(|&x| lengths[x]).unwrap_or(0);
        let cost = move |length| {
            objective.gap_cost(Gap::new(longest, (longest + 1) % lengths.len(), 0..length))
        };
        let gains = self
            .matches
            .iter()
            .map(|&(first, second, times)| (objective.match_score(first, second), times as f64));
        let gaps = self.gaps.iter().enumerate().filter(|gap| *gap.1 > 0);
        gains.chain(gaps.map(move |(length, &times)| (-cost(length), times as f64)))
    }

    /// `None` unless the objective is [uniform](Objective::is_uniform) and the family large.
    pub fn of(objective: &(impl Objective + ?Sized), trace: &Trace) -> Option<Self> {
        let (count, words) = (trace.sequence_count(), trace.width().div_ceil(64));
        let pays =
            count >= FEWEST_SEQUENCES && count * words <= MOST_WORDS && objective.is_uniform();
        pays.then(|| Self { matches: matches(objective, trace), gaps: gaps(objective, trace) })
    }
}

fn matches(objective: &(impl Objective + ?Sized), trace: &Trace) -> Vec<(Letter, Letter, u64)> {
    let (mut examples, mut columns) = (Vec::new(), vec![Vec::<(usize, u64)>::new(); trace.width()]);
    for sequence in 0..trace.sequence_count() {
        for (position, &column) in trace.columns_of(sequence).iter().enumerate() {
            let letter = Letter::new(sequence, position);
            let (class, column) = (objective.letter_class(letter), &mut columns[column as usize]);
            examples.resize(examples.len().max(class + 1), letter);
            examples[class] = letter;
            match column.iter_mut().find(|entry| entry.0 == class) {
                Some(entry) => entry.1 += 1,
                None => column.push((class, 1)),
            }
        }
    }
    let mut counts = vec![0; examples.len().pow(2)];
    for column in &columns {
        for (at, &(class, own)) in column.iter().enumerate() {
            counts[class * examples.len() + class] += own * (own - 1) / 2;
            column[..at]
                .iter()
                .for_each(|&(other, more)| counts[class * examples.len() + other] += own * more);
        }
    }
    let found = counts.into_iter().enumerate().filter(|entry| entry.1 > 0);
    found
        .map(|(at, count)| (examples[at / examples.len()], examples[at % examples.len()], count))
        .collect()
}

fn gaps(objective: &(impl Objective + ?Sized), trace: &Trace) -> Vec<u64> {
    let (lengths, words) = (objective.lengths(), trace.width().div_ceil(64).max(1));
    let mut bits = vec![0u64; lengths.len() * words];
    for (sequence, row) in bits.chunks_exact_mut(words).enumerate() {
        trace
            .columns_of(sequence)
            .iter()
            .for_each(|&column| row[column as usize / 64] |= 1 << (column % 64));
    }
    let (mut gaps, charges_ends) =
        (vec![0; lengths.iter().max().unwrap_or(&0) + 1], objective.end_gaps() == EndGaps::Charged);
    for own in bits.chunks_exact(words) {
        // The words that hold its letters; a row against itself has no gaps.
        let used = Vec::from_iter(own.iter().copied().enumerate().filter(|word| word.1 != 0));
        for other in bits.chunks_exact(words) {
            let (mut run, mut is_charged) = (0, charges_ends);
            for &(at, letters) in &used {
                let (mut alone, mut matched) = (letters & !other[at], letters & other[at]);
                while matched != 0 {
                    let before = alone & (matched ^ (matched - 1));
                    gaps[run + before.count_ones() as usize] += u64::from(is_charged);
                    (run, is_charged, alone) = (0, true, alone ^ before);
                    // On to the first match after the next letter that is alone.
                    matched &= !(alone ^ alone.wrapping_sub(1));
                }
                run += alone.count_ones() as usize;
            }
            gaps[run] += u64::from(charges_ends);
        }
    }
    gaps[0] = 0;
    gaps
}

#[cfg(test)]
mod tests {
    use crate::{Alphabet, Scoring, Sequence};

    use super::*;

    #[test]
    fn it_gives_the_sum_of_the_pairs() {
        let mut rng = fastrand::Rng::with_seed(1);
        let row = |row: usize| Vec::from_iter((0..200).filter(|_| rng.usize(..10) < row % 11));
        let labels: Vec<Vec<u32>> = (0..FEWEST_SEQUENCES).map(row).collect();
        let sequence = |labels: &Vec<u32>| {
            Sequence::new("s", Vec::from_iter(labels.iter().map(|_| b"ACDW"[rng.usize(..4)])))
                .unwrap()
        };
        let (sequences, trace) =
            (Vec::from_iter(labels.iter().map(sequence)), Trace::from_labels(labels).unwrap());
        for ends in [EndGaps::Charged, EndGaps::Free] {
            let family = Scoring::default_for(Alphabet::Protein)
                .with_end_gaps(ends)
                .bind(&sequences)
                .unwrap();
            let pairs = (0..sequences.len()).flat_map(|y| (0..y).map(move |x| (x, y)));
            assert!(Tally::of(&family, &trace).is_some());
            assert_eq!(
                family.score(&trace),
                pairs.map(|(x, y)| family.pair_score(&trace, x, y)).sum::<f64>()
            );
        }
    }
}
