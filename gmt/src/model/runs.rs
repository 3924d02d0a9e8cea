//! Whether a few blocks fit in one alignment, in time that does not depend on their lengths.
//!
//! The alignment is written from left to right. Sequences that share a gapless run move in step,
//! and one that reaches the start of a run waits for the other. The blocks fit unless all wait.

use crate::Block;

/// The test is quadratic in the runs, so it takes only so many, on twice as many sequences.
const MOST_RUNS: usize = 64;

/// Edges of a block that follow each other without a gap.
#[derive(Clone, Copy)]
struct Run {
    block: usize,
    sequences: [usize; 2],
    starts: [usize; 2],
    length: usize,
}

/// The runs of each block.
pub(crate) struct Runs {
    all: Vec<Run>,
    firsts: Vec<usize>,
}

/// The runs that are under way or waited for when all sequences wait; none if that never happens.
fn deadlock(mut runs: Vec<Run>, sequences: usize) -> Vec<Run> {
    // For each sequence: its next letter, the leader of those in step with it, and how far it can go.
    let mut state = vec![(0, 0, 0); sequences];
    while !runs.is_empty() {
        state.iter_mut().enumerate().for_each(|(own, state)| *state = (state.0, own, usize::MAX));
        for run in &runs {
            let [a, b] = run.sequences;
            let ahead =
                [0, 1].map(|end| run.starts[end].saturating_sub(state[run.sequences[end]].0));
            let room =
                if ahead == [0, 0] { [run.starts[0] + run.length - state[a].0; 2] } else { ahead };
            (state[a].2, state[b].2) = (state[a].2.min(room[0]), state[b].2.min(room[1]));
            let (kept, lost) = (state[a].1, state[b].1);
            if ahead == [0, 0] && kept != lost {
                state.iter_mut().filter(|own| own.1 == lost).for_each(|own| own.1 = kept);
            }
        }
        for own in 0..sequences {
            let (_, leader, room) = state[own];
            state[leader].2 = state[leader].2.min(room);
        }
        let mut has_moved = false;
        for own in 0..sequences {
            let room = state[state[own].1].2;
            if (1..usize::MAX).contains(&room) {
                (state[own].0, has_moved) = (state[own].0 + room, true);
            }
        }
        if !has_moved {
            runs.retain(|run| (0..2).any(|end| run.starts[end] <= state[run.sequences[end]].0));
            break;
        }
        runs.retain(|run| state[run.sequences[0]].0 < run.starts[0] + run.length);
    }
    runs
}

impl Runs {
    pub(crate) fn new(blocks: &[Block]) -> Self {
        let (mut all, mut firsts) = (Vec::new(), vec![0]);
        for (block, own) in blocks.iter().enumerate() {
            let runs = own.edges.chunk_by(|a, b| [a[0] + 1, a[1] + 1] == *b);
            all.extend(runs.map(|run| Run {
                block,
                sequences: own.pair,
                starts: run[0],
                length: run.len(),
            }));
            firsts.push(all.len());
        }
        Self { all, firsts }
    }

    /// Some of `blocks` that no alignment has, though it can have any fewer; empty if all fit.
    /// `None` if they are too many for this test.
    pub(crate) fn obstacle(&self, blocks: impl Iterator<Item = usize>) -> Option<Vec<usize>> {
        let runs = blocks.flat_map(|block| &self.all[self.firsts[block]..self.firsts[block + 1]]);
        let mut runs = Vec::from_iter(runs.copied().take(MOST_RUNS + 1));
        if runs.len() > MOST_RUNS {
            return None;
        }
        let mut sequences = Vec::with_capacity(16);
        for sequence in runs.iter_mut().flat_map(|run| &mut run.sequences) {
            *sequence = sequences.iter().position(|known| known == sequence).unwrap_or_else(|| {
                sequences.push(*sequence);
                sequences.len() - 1
            });
        }
        let blocks_of = |runs: &[Run]| {
            Vec::from_iter(runs.chunk_by(|a, b| a.block == b.block).map(|own| own[0].block))
        };
        let mut obstacle = blocks_of(&deadlock(runs.clone(), sequences.len()));
        for spare in obstacle.clone() {
            if obstacle.len() > 2 && obstacle.contains(&spare) {
                let rest =
                    runs.iter().filter(|run| run.block != spare && obstacle.contains(&run.block));
                let fewer = blocks_of(&deadlock(rest.copied().collect(), sequences.len()));
                obstacle = if fewer.is_empty() { obstacle } else { fewer };
            }
        }
        Some(obstacle)
    }
}
