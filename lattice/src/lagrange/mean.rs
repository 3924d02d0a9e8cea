//! The mean of a pair's last paths, and an alignment that is close to the means of all pairs.

use polytrace_alignment::{Letter, Trace, TraceBuilder};

use super::path::Rank;
use crate::problem::pairs;

/// A rank that some of the paths give a letter.
#[derive(Clone, Copy)]
pub(super) struct Step {
    pub rank: Rank,
    /// The paths that give it a lower rank, and those that give it no higher one.
    pub below: i32,
    pub up_to: i32,
}

impl Step {
    pub(super) fn letter_at_or_before(&self) -> Option<usize> {
        Some(self.rank.checked_sub(1)? as usize / 2)
    }

    /// The other sequence's length, if there is none.
    pub(super) fn letter_at_or_after(&self) -> usize {
        self.rank as usize / 2
    }
}

pub(super) struct Mean {
    paths: i32,
    starts: Vec<u32>,
    steps: Vec<Step>,
}

impl Mean {
    pub(super) fn of(paths: &[Vec<Rank>]) -> Self {
        let (mut starts, mut steps, mut ranks) = (vec![0], Vec::new(), Vec::new());
        for letter in 0..paths[0].len() {
            ranks.clear();
            ranks.extend(paths.iter().map(|path| path[letter]));
            ranks.sort_unstable();
            let mut up_to = 0;
            for same in ranks.chunk_by(|a, b| a == b) {
                let below = up_to;
                up_to += same.len() as i32;
                steps.push(Step { rank: same[0], below, up_to });
            }
            starts.push(steps.len() as u32);
        }
        Self { paths: paths.len() as i32, starts, steps }
    }

    pub(super) fn paths(&self) -> i32 {
        self.paths
    }

    pub(super) fn letters(&self) -> usize {
        self.starts.len() - 1
    }

    /// By rising rank.
    #[inline]
    pub(super) fn steps(&self, letter: usize) -> &[Step] {
        &self.steps[self.starts[letter] as usize..self.starts[letter + 1] as usize]
    }

    /// The paths that give a letter a rank below this one.
    #[inline]
    pub(super) fn below(&self, letter: usize, rank: Rank) -> i32 {
        self.steps(letter)
            .iter()
            .find(|step| step.rank >= rank)
            .map_or(self.paths, |step| step.below)
    }
}

/// Takes the edges greedily, first those that most paths have.
pub(super) fn rounded(lengths: &[usize], means: &[Mean]) -> Trace {
    let mut by_paths = vec![Vec::new(); means[0].paths as usize];
    for ((x, y), mean) in pairs(lengths.len()).zip(means) {
        for letter in 0..mean.letters() {
            for step in mean.steps(letter).iter().filter(|step| step.rank % 2 == 1) {
                let edge = [x, letter, y, step.letter_at_or_after()].map(|index| index as u16);
                by_paths[(step.up_to - step.below - 1) as usize].push(edge);
            }
        }
    }
    let mut builder = TraceBuilder::new(lengths);
    for [x, a, y, b] in by_paths.into_iter().rev().flatten().map(|edge| edge.map(usize::from)) {
        builder.add(Letter::new(x, a), Letter::new(y, b));
    }
    builder.trace()
}
