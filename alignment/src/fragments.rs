//! Fragments that an alignment has torn apart.

use std::collections::HashMap;

use crate::{Alignment, Alphabet};

/// A row is torn if it stretches over so many more letters than its words call for.
const LEAST_EXCESS: usize = 10;
/// It must share one in so many of its words with the longest row, in each half.
const RAREST_SHARED: usize = 5;

impl Alignment {
    /// The rows that are close copies of one stretch of the longest row, but are spread over much
    /// more of it. Charged end gaps do that, since a gap within a row costs no more than one at its end.
    pub fn torn_fragments(&self) -> Vec<usize> {
        let sequences = self.sequences();
        let Some(longest) = (0..sequences.len()).max_by_key(|&row| sequences[row].len()) else {
            return Vec::new();
        };
        let word = if Alphabet::detect(sequences) == Ok(Alphabet::Nucleotide) { 10 } else { 4 };
        let whole = sequences[longest].residues().to_ascii_uppercase();
        let mut places = HashMap::new();
        for (at, word) in whole.windows(word).enumerate() {
            places.entry(word).and_modify(|place| *place = None).or_insert(Some(at));
        }
        let is_torn = |&row: &usize| -> Option<bool> {
            let (own, columns) =
                (sequences[row].residues().to_ascii_uppercase(), self.columns_of(row));
            // Where each half of the row would start in the longest, by the median of its words.
            let start = |half: std::ops::Range<usize>| {
                let words = own.windows(word).enumerate().skip(half.start).take(half.len());
                let mut starts: Vec<isize> = words
                    .filter_map(|(at, word)| Some((*places.get(word)?)? as isize - at as isize))
                    .collect();
                starts.sort_unstable();
                starts
                    .get(starts.len() / 2)
                    .copied()
                    .filter(|_| starts.len() * RAREST_SHARED >= half.len())
            };
            let [first, last] = [start(0..own.len() / 2)?, start(own.len() / 2..own.len())?];
            let before = |column: u32| {
                self.columns_of(longest).partition_point(|&other| other < column) as isize
            };
            let (early, late) = (
                first - before(*columns.first()?),
                before(columns.last()? + 1) - last - own.len() as isize,
            );
            // A row that has lost a stretch reaches further too, but there its outer word is in place.
            let is_in_place = |at: usize| {
                places.get(&own[at..at + word]) == Some(&Some(before(columns[at]) as usize))
            };
            Some(
                [(early, 0), (late, own.len() - word)]
                    .iter()
                    .any(|&(excess, at)| excess >= LEAST_EXCESS as isize && !is_in_place(at)),
            )
        };
        (0..sequences.len())
            .filter(|row| {
                sequences[*row].len() + LEAST_EXCESS <= whole.len() && is_torn(row) == Some(true)
            })
            .collect()
    }
}
