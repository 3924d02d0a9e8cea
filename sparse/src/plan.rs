//! Which pairs of sequences to compare, and in what order.
//!
//! A few *hubs* are chosen so that each sequence shares many short words with one of them. Every
//! sequence is compared with the hubs and with its nearest neighbours. So the pairs grow as the
//! sequences do, and any two sequences are linked through every hub. Counting shared words takes
//! time in the square of the number of sequences, but far less than aligning them.

use polytrace_alignment::{Alphabet, Sequence};
use polytrace_anytime::{Limits, Stop};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::in_order;

/// Up to this many sequences, all pairs are compared.
const MOST_COMPLETE: usize = 128;
const NEIGHBOURS: usize = 24;
/// Hubs are chosen among at most so many sequences, evenly spread over the family.
const CANDIDATES: usize = 256;

/// No comparison is quicker or smaller than this.
const MOST_PAIRS_A_SECOND: f64 = 2e5;
const BYTES_PER_PAIR: usize = 200;

/// Pairs of sequences, those that matter most first. Any prefix of as many pairs as there are
/// sequences links them all.
#[derive(Clone, Debug)]
pub struct PairPlan {
    sequences: usize,
    stop: Option<Stop>,
    hubs: Vec<usize>,
    pairs: Vec<[usize; 2]>,
}

/// The different words of each sequence, and the sequences that hold each word.
struct Words {
    of_sequence: Vec<Vec<u64>>,
    holders: FxHashMap<u64, Vec<u32>>,
}

impl Words {
    fn new(sequences: &[Sequence]) -> Self {
        let is_nucleotide = Alphabet::detect(sequences) == Ok(Alphabet::Nucleotide);
        let words_of = |sequence: &Sequence| {
            let code = |word: &[u8]| {
                word.iter()
                    .fold(0, |code, letter| code << 8 | u64::from(letter.to_ascii_uppercase()))
            };
            let mut words: Vec<u64> =
                sequence.residues().windows(if is_nucleotide { 8 } else { 3 }).map(code).collect();
            words.sort_unstable();
            words.dedup();
            words
        };
        let of_sequence: Vec<Vec<u64>> = sequences.par_iter().map(words_of).collect();
        let mut holders = FxHashMap::<u64, Vec<u32>>::default();
        for (sequence, words) in (0..).zip(&of_sequence) {
            words.iter().for_each(|&word| holders.entry(word).or_default().push(sequence));
        }
        Self { of_sequence, holders }
    }

    /// For each sequence, the share of its words that `own` has too.
    fn shares(&self, own: usize) -> Vec<f32> {
        let mut shared = vec![0u32; self.of_sequence.len()];
        for word in &self.of_sequence[own] {
            self.holders[word].iter().for_each(|&holder| shared[holder as usize] += 1);
        }
        shared
            .iter()
            .zip(&self.of_sequence)
            .map(|(&shared, words)| shared as f32 / words.len().max(1) as f32)
            .collect()
    }

    /// Greedily, each the one that adds most to how well the sequences are stood for.
    fn hubs(&self) -> Vec<usize> {
        let count = self.of_sequence.len();
        let spread = (0..count).into_par_iter().step_by(count.div_ceil(CANDIDATES).max(1));
        let mut candidates: Vec<(usize, Vec<f32>)> =
            spread.map(|own| (own, self.shares(own))).collect();
        let (mut hubs, mut best) = (Vec::new(), vec![0.0f32; count]);
        while hubs.len() < PairPlan::MOST_HUBS && !candidates.is_empty() {
            let gain = |(_, shares): &(usize, Vec<f32>)| {
                shares.iter().zip(&best).map(|(share, best)| (share - best).max(0.0)).sum()
            };
            let gains: Vec<f32> = candidates.iter().map(gain).collect();
            let top = (0..gains.len()).rev().max_by(|&a, &b| gains[a].total_cmp(&gains[b]));
            let (hub, shares) = candidates.remove(top.unwrap_or(0));
            best.iter_mut().zip(shares).for_each(|(best, share)| *best = best.max(share));
            hubs.push(hub);
        }
        hubs
    }

    /// The nearest first, by the shared words over those of both.
    fn neighbours(&self, own: usize) -> Vec<usize> {
        let size = |sequence: usize| self.of_sequence[sequence].len() as f32;
        let nearness = |(other, share): (usize, f32)| {
            (share * size(other) / (size(own) + size(other) + 1.0), other)
        };
        let mut others: Vec<(f32, usize)> = self
            .shares(own)
            .into_iter()
            .enumerate()
            .filter(|entry| entry.0 != own)
            .map(nearness)
            .collect();
        // Ties go to those nearby in the file, so that copies do not all choose the same few.
        let order = |a: &(f32, usize), b: &(f32, usize)| {
            b.0.total_cmp(&a.0).then((a.1.abs_diff(own), a.1).cmp(&(b.1.abs_diff(own), b.1)))
        };
        if others.len() > NEIGHBOURS {
            others.select_nth_unstable_by(NEIGHBOURS, order);
            others.truncate(NEIGHBOURS);
        }
        others.sort_unstable_by(order);
        others.into_iter().map(|entry| entry.1).collect()
    }
}

impl PairPlan {
    /// No plan has more hubs.
    pub const MOST_HUBS: usize = 32;

    /// All pairs of up to 128 sequences. Of more, each with 32 hubs and its 24 nearest neighbours,
    /// as far as a limit lets those be found.
    pub fn new(sequences: &[Sequence], limits: &Limits) -> Self {
        let (count, words) = (sequences.len(), Words::new(sequences));
        let hubs = words.hubs();
        let find = |_: &mut (), own| Ok(words.neighbours(own));
        // A small family is quickly done, and has all its pairs whatever the limits.
        let limits = if count <= MOST_COMPLETE { &Limits::none() } else { limits };
        let (neighbours, stop) = in_order(count, limits, ("neighbours", &()), find);
        let mut pairs = Vec::new();
        for rank in 0..hubs.len().max(NEIGHBOURS) {
            pairs.extend(
                hubs.get(rank).into_iter().flat_map(|&hub| (0..count).map(move |x| [hub, x])),
            );
            pairs.extend(
                neighbours.iter().enumerate().filter_map(|(x, near)| Some([x, *near.get(rank)?])),
            );
        }
        if count <= MOST_COMPLETE {
            pairs.extend(every_pair(count));
        }
        Self { sequences: count, stop, hubs, pairs: Vec::new() }.with_pairs(pairs)
    }

    /// The same, and then the other pairs, as far as they can be listed within the limits.
    #[must_use]
    pub fn completed(mut self, limits: &Limits) -> Self {
        let in_time = limits
            .time_left()
            .map_or(usize::MAX, |left| (left.as_secs_f64() * MOST_PAIRS_A_SECOND) as usize);
        let (most, stop) = std::cmp::min_by_key(
            (in_time, Stop::Time),
            (limits.memory() / BYTES_PER_PAIR, Stop::Memory),
            |limit| limit.0,
        );
        let (most, sequences) = (most.max(MOST_COMPLETE.pow(2)), self.sequences);
        self.stop = (most < self.all_pairs()).then_some(stop);
        self.with_pairs(every_pair(sequences).take(most))
    }

    /// The limit that has left pairs out of the plan, if one has.
    pub fn stop(&self) -> Option<Stop> {
        self.stop
    }

    fn all_pairs(&self) -> usize {
        self.sequences * self.sequences.saturating_sub(1) / 2
    }

    fn with_pairs(mut self, pairs: impl IntoIterator<Item = [usize; 2]>) -> Self {
        let mut seen: FxHashSet<[usize; 2]> = self.pairs.iter().copied().collect();
        let ordered = pairs.into_iter().map(|[x, y]| [x.min(y), x.max(y)]);
        self.pairs.extend(ordered.filter(|&[x, y]| x != y && seen.insert([x, y])));
        self
    }

    /// What to say after the name of a graph that has the first `compared` pairs, since `stop`
    /// ended the work; nothing if those are all the pairs of the family.
    pub fn restriction(&self, compared: usize, stop: Option<Stop>) -> String {
        let all = self.all_pairs();
        let cause = stop.map(|stop| format!(" that the {stop} allowed"));
        match cause {
            _ if compared == all => String::new(),
            Some(cause) => format!(", between the {compared} of {all} pairs of sequences{cause}"),
            None => format!(", between {compared} of {all} pairs of sequences"),
        }
    }

    /// The sequences that are compared with all others.
    pub fn hubs(&self) -> &[usize] {
        &self.hubs
    }

    /// Each pair once, its earlier sequence first.
    pub fn pairs(&self) -> &[[usize; 2]] {
        &self.pairs
    }
}

fn every_pair(count: usize) -> impl Iterator<Item = [usize; 2]> {
    (0..count).flat_map(move |x| (x + 1..count).map(move |y| [x, y]))
}
