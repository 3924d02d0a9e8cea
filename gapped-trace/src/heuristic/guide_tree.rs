//! The order in which sequences are joined.
//!
//! Sequences that share many short words are joined first, and a group is as similar to another as
//! its members are on average (UPGMA). If a and b share 40% of their words, and c shares 10% with
//! each, the joins are (a, b) and then c. It compares every pair once.

use polytrace_alignment::{Letter, Objective, ScoredFamily};
use polytrace_anytime::Limits;
use rayon::prelude::*;

/// Past this many sequences, comparing all pairs would cost more than the alignment gains.
const MOST_COMPARED: usize = 1500;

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
        words
    };
    let words: Vec<Vec<u64>> = family.lengths().iter().enumerate().map(words_of).collect();
    let with_earlier = |(x, own): (usize, &Vec<u64>)| {
        let share = |other: &Vec<u64>| common(own, other) as f32 / (own.len() + other.len() + 1) as f32;
        limits.reached().is_none().then(|| words[..=x].iter().map(share).collect())
    };
    let lower: Vec<Vec<f32>> = words.par_iter().enumerate().with_max_len(8).map(with_earlier).collect::<Option<_>>()?;
    let row = |x: usize| (0..lower.len()).map(|y| lower[x.max(y)][x.min(y)]).collect();
    Some((0..lower.len()).map(row).collect())
}

fn common(first: &[u64], second: &[u64]) -> usize {
    let (mut i, mut j, mut shared) = (0, 0, 0);
    while let (Some(a), Some(b)) = (first.get(i), second.get(j)) {
        shared += usize::from(a == b);
        i += usize::from(a <= b);
        j += usize::from(b <= a);
    }
    shared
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
