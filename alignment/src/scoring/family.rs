use super::objective::sum_of_pairs;
use super::{EndGaps, Gap, MAX_VALUE, Objective, Scoring, Tally};
use crate::error::Error;
use crate::sequence::{Letter, Sequence};
use crate::{Alignment, Trace};

/// Sequences together with a [`Scoring`] that is known to cover them.
#[derive(Clone)]
pub struct ScoredFamily {
    scoring: Scoring,
    sequences: Vec<Sequence>,
    lengths: Vec<usize>,
    /// Each letter's row in the matrix.
    codes: Vec<Vec<u8>>,
    /// By length; empty where the cost depends on more.
    gap_costs: Vec<f64>,
}

impl Scoring {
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

impl ScoredFamily {
    fn new(scoring: Scoring, sequences: &[Sequence]) -> Result<Self, Error> {
        scoring.weights.check_fits(sequences.len())?;
        let codes = sequences
            .iter()
            .map(|sequence| scoring.matrix.encode(sequence))
            .collect::<Result<_, _>>()?;
        let lengths: Vec<usize> = sequences.iter().map(Sequence::len).collect();
        let gap_costs = checked_gap_costs(&scoring, &lengths)?;
        Ok(Self { scoring, sequences: sequences.to_vec(), lengths, codes, gap_costs })
    }

    /// The sequences.
    pub fn sequences(&self) -> &[Sequence] {
        &self.sequences
    }

    /// The scheme that scores them.
    pub fn scoring(&self) -> &Scoring {
        &self.scoring
    }

    /// Some of the sequences, in the order given, with no weights on their pairs.
    pub fn unweighted_part(&self, members: &[usize]) -> Self {
        let (cost, whole_index) = (self.scoring.gap_cost.clone(), members.to_vec());
        let gap_cost = move |gap: Gap| {
            cost.cost(Gap::new(
                whole_index[gap.sequence],
                whole_index[gap.against],
                gap.start..gap.end(),
            ))
        };
        Self {
            scoring: Scoring::new(self.scoring.matrix.clone(), gap_cost)
                .with_end_gaps(self.scoring.end_gaps),
            sequences: members.iter().map(|&member| self.sequences[member].clone()).collect(),
            lengths: members.iter().map(|&member| self.lengths[member]).collect(),
            codes: members.iter().map(|&member| self.codes[member].clone()).collect(),
            gap_costs: self.gap_costs.clone(),
        }
    }

    /// The weight of a pair of sequences.
    #[inline]
    pub fn pair_weight(&self, first: usize, second: usize) -> f64 {
        self.scoring.weights.get(first, second)
    }

    /// The matrix entry of two [letter classes](Objective::letter_class), without any weight.
    #[inline]
    pub fn class_score(&self, first: usize, second: usize) -> f64 {
        self.scoring.matrix.entry(first, second)
    }

    /// Each letter class that occurs, with its share of the family's letters.
    pub fn class_shares(&self) -> Vec<(usize, f64)> {
        let mut counts = [0usize; 256];
        self.codes.iter().flatten().for_each(|&class| counts[usize::from(class)] += 1);
        let letters = self.lengths.iter().sum::<usize>() as f64;
        let found = counts.into_iter().enumerate().filter(|&(_, count)| count > 0);
        found.map(|(class, count)| (class, count as f64 / letters)).collect()
    }

    /// The matrix entry of each two of those classes, with the chance of drawing them from the family.
    pub fn score_chances(&self) -> Vec<(f64, f64)> {
        let shares = self.class_shares();
        let with = |&(a, p)| shares.iter().map(move |&(b, q)| (self.class_score(a, b), p * q));
        shares.iter().flat_map(with).collect()
    }

    /// The cost of a gap without the weight of its pair.
    #[inline]
    pub fn unweighted_gap_cost(&self, gap: Gap) -> f64 {
        self.gap_costs.get(gap.length).copied().unwrap_or_else(|| self.scoring.gap_cost.cost(gap))
    }
}

fn checked_gap_costs(scoring: &Scoring, lengths: &[usize]) -> Result<Vec<f64>, Error> {
    let checked = |gap: Gap| {
        let cost = scoring.gap_cost.cost(gap);
        if (0.0..=MAX_VALUE).contains(&cost) {
            return Ok(cost);
        }
        let shown = if cost.is_nan() { "an undefined amount".into() } else { format!("{cost:.6}") };
        Err(Error::new(format!(
            "a gap of length {} costs {shown}; a cost is taken off the score and must lie between 0 and {MAX_VALUE:e}",
            gap.length
        )))
    };
    if scoring.gap_cost.depends_on_length_only() {
        let longest = lengths.iter().copied().max().unwrap_or(0);
        let costs = (1..=longest).map(|length| checked(Gap::new(0, 1, 0..length)));
        return std::iter::once(Ok(0.0)).chain(costs).collect();
    }
    for (sequence, &length) in lengths.iter().enumerate() {
        for against in (0..lengths.len()).filter(|&against| against != sequence) {
            for end in 1..=length {
                for start in 0..end {
                    checked(Gap::new(sequence, against, start..end))?;
                }
            }
        }
    }
    Ok(Vec::new())
}

impl Objective for ScoredFamily {
    fn lengths(&self) -> &[usize] {
        &self.lengths
    }

    #[inline]
    fn match_score(&self, first: Letter, second: Letter) -> f64 {
        self.pair_weight(first.sequence, second.sequence)
            * self.class_score(self.letter_class(first), self.letter_class(second))
    }

    #[inline]
    fn gap_cost(&self, gap: Gap) -> f64 {
        self.pair_weight(gap.sequence, gap.against) * self.unweighted_gap_cost(gap)
    }

    fn end_gaps(&self) -> EndGaps {
        self.scoring.end_gaps
    }

    fn gaps_depend_on_position(&self) -> bool {
        self.gap_costs.is_empty()
    }

    #[inline]
    fn letter_class(&self, letter: Letter) -> usize {
        self.codes[letter.sequence][letter.position].into()
    }

    fn score(&self, trace: &Trace) -> f64 {
        match Tally::of(self, trace) {
            Some(tally) => tally.terms(self).fold(0.0, |sum, (score, times)| sum + score * times),
            None => sum_of_pairs(self, trace),
        }
    }

    fn is_uniform(&self) -> bool {
        !self.gaps_depend_on_position() && self.scoring.weights.is_uniform()
    }
}
