//! The order in which sequences are joined.
//!
//! Sequences that share many short words are joined first, and a group is as similar to another as
//! its members are on average (UPGMA). If a and b share 40% of their words, and c shares 10% with
//! each, the joins are (a, b) and then c. It compares every pair once.

use polytrace_alignment::{Letter, Objective, ScoredFamily};
use polytrace_anytime::Limits;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

/// Past this many sequences, the table of all pairs would take too much memory.
const MOST_COMPARED: usize = 4000;

/// Its classes, and how often it has occurred before.
type Word = (u64, u32);

/// Joins of two nodes. The sequences are the first nodes, and each join makes the next.
pub(super) fn joins(family: &ScoredFamily, limits: &Limits) -> Vec<[usize; 2]> {
    let count = family.lengths().len();
    let similarities = (count <= MOST_COMPARED).then(|| similarities(family, limits)).flatten();
    match similarities {
        Some(similarities) => average_linkage(similarities),
        None => (0..count.saturating_sub(1)).map(|join| [2 * join, 2 * join + 1]).collect(),
    }
}

/// The share of short words that each pair has in common.
fn similarities(family: &ScoredFamily, limits: &Limits) -> Option<Vec<Vec<f32>>> {
    let word_length = match family.scoring().matrix().alphabet() {
        polytrace_alignment::Alphabet::Protein => 3,
        _ => 7,
    };
    let words_of = |(sequence, &length): (usize, &usize)| {
        let classes: Vec<u64> =
            (0..length).map(|at| family.letter_class(Letter::new(sequence, at)) as u64).collect();
        let mut words: Vec<u64> = classes
            .windows(word_length)
            .map(|word| word.iter().fold(0, |code, class| code << 8 | class))
            .collect();
        words.sort_unstable();
        // Repeats are numbered, so that each is shared at most once.
        let repeats = words.chunk_by(|a, b| a == b);
        repeats.flat_map(|same| (0..same.len()).map(|repeat| (same[0], repeat as u32))).collect()
    };
    let words: Vec<Vec<Word>> = family.lengths().par_iter().enumerate().map(words_of).collect();
    let mut holders: FxHashMap<Word, Vec<u32>> = FxHashMap::default();
    for (sequence, words) in (0..).zip(&words) {
        words.iter().for_each(|&word| holders.entry(word).or_default().push(sequence));
    }
    let row = |own: &Vec<Word>| {
        limits.check().ok()?;
        let mut shared = vec![0u32; words.len()];
        own.iter().flat_map(|word| &holders[word]).for_each(|&other| shared[other as usize] += 1);
        let share = |(shared, other): (u32, &Vec<Word>)| {
            shared as f32 / (own.len() + other.len() + 1) as f32
        };
        Some(shared.into_iter().zip(&words).map(share).collect())
    };
    words.par_iter().with_min_len(8).map(row).collect()
}

/// UPGMA, by chains of nearest neighbours.
fn average_linkage(mut similarity: Vec<Vec<f32>>) -> Vec<[usize; 2]> {
    let count = similarity.len();
    let (mut node, mut size): (Vec<usize>, Vec<f32>) = ((0..count).collect(), vec![1.0; count]);
    let mut alive: Vec<usize> = (0..count).collect();
    let (mut joins, mut chain) = (Vec::new(), Vec::new());
    while alive.len() > 1 {
        let top = chain.pop().unwrap_or(alive[0]);
        let before = chain.last().copied();
        // A tie goes to the previous link, so that the chain cannot cycle.
        let rank = |other: &usize| (similarity[top][*other], Some(*other) == before);
        let others = alive.iter().copied().filter(|&other| other != top);
        let nearest = others
            .reduce(|best, other| if rank(&other) > rank(&best) { other } else { best })
            .unwrap_or(top);
        if Some(nearest) != before {
            chain.retain(|&link| link != nearest);
            chain.extend([top, nearest]);
            continue;
        }
        chain.pop();
        alive.retain(|&other| other != top);
        for &other in &alive {
            let mean = (size[top] * similarity[top][other]
                + size[nearest] * similarity[nearest][other])
                / (size[top] + size[nearest]);
            (similarity[nearest][other], similarity[other][nearest]) = (mean, mean);
        }
        size[nearest] += size[top];
        joins.push([node[nearest], node[top]]);
        node[nearest] = count + joins.len() - 1;
    }
    joins
}
