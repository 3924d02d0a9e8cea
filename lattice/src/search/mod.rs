//! Goes through the lattice of all sequences, level by level, among the states that the factors
//! cannot rule out. A level is the number of letters placed.
//!
//! This is dynamic programming over all sequences at once, cut down by bounds (Gupta, Kececioglu and
//! Schäffer 1995). A state is dropped if its score so far, plus the most that the factors can still
//! gain, is below the target. The states can be exponentially many, and the closer the bound the
//! fewer. With few states a level it is a heuristic, a *beam*. A pass that drops nothing else is a proof.

mod column;
mod expand;
mod state;
mod terms;

use std::cmp::Reverse;
use std::collections::VecDeque;
use std::ops::Range;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use column::{Candidate, Column};
use expand::Expander;
use polytrace_alignment::Trace;
use polytrace_anytime::{Limits, Stop};
use rayon::prelude::*;
use state::StateSpace;
use terms::Factors;

use crate::factors::certify::Certificate;
use crate::factors::relaxation::Relaxation;

/// The fewest factor evaluations that are worth a parallel task.
const TASK_WORK: usize = 1 << 8;
/// Columns taken from one position once a pass is only a heuristic.
const BEAM_COLUMNS: usize = 12;
/// Columns from one position past which a pass is hopeless.
const MOST_COLUMNS: usize = 1 << 16;
/// A candidate is compared with only this many of the best states at its position.
const MOST_RIVALS: usize = 256;
/// Candidates that a beam looks at for each state that it keeps.
const CANDIDATES_PER_STATE: usize = 6;

/// What a pass may keep.
#[derive(Clone, Copy)]
pub(crate) enum Breadth {
    /// The best states of each level, so many at most.
    Beam(usize),
    /// Everything; the pass is given up once it seems to need more than so much work.
    Exhaustive(usize),
}

pub(crate) struct Pass {
    /// The best alignment found that reaches the target, and its score.
    pub best: Option<(i64, Trace)>,
    /// A bound on the alignments that were not looked at; `None` if none of them reaches the target.
    pub unseen: Option<i64>,
    pub states: usize,
    /// In evaluations of one factor at one position, or the like.
    pub work: usize,
    /// The share of the levels that the pass got through.
    pub progress: f64,
    /// Whether it was given up for want of memory.
    pub out_of_memory: bool,
}

/// The states of one level. Those of one position are adjacent.
#[derive(Default)]
struct Level {
    first_id: usize,
    states: Vec<u16>,
    scores: Vec<i64>,
}

struct Walk<'a, C> {
    relaxation: &'a Relaxation<'a>,
    factors: &'a Factors<'a>,
    space: &'a StateSpace<'a>,
    limits: &'a Limits,
    target: i64,
    /// The levels that still have children waiting, latest first.
    recent: VecDeque<Level>,
    /// Candidates for the coming levels.
    waiting: VecDeque<Vec<Candidate<C>>>,
    /// Each state's parent and last column, a list for each level, with the level's first id.
    history: Vec<(usize, Vec<(u32, C)>)>,
    state_count: usize,
    dropped: Option<i64>,
    work: usize,
}

/// Looks for the best alignment within the bands that scores at least `target`, in `memory` bytes.
pub(crate) fn search(
    relaxation: &Relaxation,
    certificate: &Certificate,
    target: i64,
    breadth: Breadth,
    limits: &Limits,
    memory: usize,
) -> Result<Pass, Stop> {
    if !certificate.is_in_range {
        return Err(Stop::Precision);
    }
    let space = StateSpace::new(relaxation.problem);
    let factors = Factors::new(relaxation, certificate, &space);
    if relaxation.problem.count() <= 32 {
        Walk::<u32>::new(relaxation, &factors, &space, limits, target).run(breadth, memory)
    } else {
        Walk::<Box<[u8]>>::new(relaxation, &factors, &space, limits, target).run(breadth, memory)
    }
}

/// Cuts `0..count` into ranges of about `size`, but only where `is_boundary`.
fn tasks(count: usize, size: usize, is_boundary: impl Fn(usize) -> bool) -> Vec<Range<usize>> {
    let mut tasks = Vec::new();
    let mut start = 0;
    while start < count {
        let end = (start + size..count).find(|&at| is_boundary(at)).unwrap_or(count);
        tasks.push(start..end);
        start = end;
    }
    tasks
}

impl<'a, C: Column> Walk<'a, C> {
    fn new(
        relaxation: &'a Relaxation<'a>,
        factors: &'a Factors<'a>,
        space: &'a StateSpace<'a>,
        limits: &'a Limits,
        target: i64,
    ) -> Self {
        let count = relaxation.problem.count();
        Self {
            relaxation,
            factors,
            space,
            limits,
            target,
            recent: VecDeque::from([Level {
                first_id: 0,
                states: vec![0; space.width()],
                scores: vec![0],
            }]),
            waiting: (0..count).map(|_| Vec::new()).collect(),
            history: Vec::new(),
            state_count: 1,
            dropped: None,
            work: 0,
        }
    }

    fn run(mut self, breadth: Breadth, memory: usize) -> Result<Pass, Stop> {
        let levels: usize = self.relaxation.problem.lengths.iter().sum();
        for level in 0..levels {
            self.limits.check()?;
            let (column_limit, width) = match breadth {
                Breadth::Beam(width) if self.dropped.is_some() => (BEAM_COLUMNS, width),
                Breadth::Beam(width) => (width.clamp(2 * BEAM_COLUMNS, MOST_COLUMNS), width),
                Breadth::Exhaustive(budget) => {
                    ((budget / levels / self.factor_count()).clamp(64, MOST_COLUMNS), usize::MAX)
                }
            };
            let work_before = self.work;
            let fits =
                self.expand(column_limit, memory)? && self.state_count < u32::MAX as usize / 2;
            // Levels narrow as the slack is used up, so only a part of the rest is counted.
            let expected = self.work + (self.work - work_before) * (levels - level) / 16;
            let is_over_budget = matches!(breadth, Breadth::Exhaustive(budget) if self.dropped.is_some() || expected > budget);
            if !fits || is_over_budget {
                let waiting =
                    self.waiting.iter().flatten().map(|candidate| candidate.estimate).max();
                let unseen = if fits { waiting.max(self.dropped) } else { Some(i64::MAX) };
                let progress = level as f64 / levels as f64;
                return Ok(Pass {
                    best: None,
                    unseen,
                    states: self.state_count,
                    work: self.work,
                    progress,
                    out_of_memory: !fits,
                });
            }
            self.settle(width)?;
        }
        let (states, work) = (self.state_count, self.work);
        Ok(Pass {
            best: self.best(),
            unseen: self.dropped,
            states,
            work,
            progress: 1.0,
            out_of_memory: false,
        })
    }

    fn factor_count(&self) -> usize {
        self.relaxation.pairs.len() + self.relaxation.triples.len()
    }

    /// How many of `count` states make one parallel task. It has no effect on the result.
    fn task_size(&self, count: usize) -> usize {
        let least = TASK_WORK.div_ceil(self.factor_count());
        (count / (4 * rayon::current_num_threads())).clamp(least, 64 * least)
    }

    /// The memory in use, with room for the next level to be settled and expanded.
    fn bytes(&self) -> usize {
        let extra = C::heap_bytes(self.relaxation.problem.count());
        let state = size_of::<u16>() * self.space.width() + size_of::<i64>();
        let candidates: usize = self.waiting.iter().map(Vec::capacity).sum();
        let states: usize = self.recent.iter().map(|level| level.scores.len()).sum();
        self.state_count * (size_of::<(u32, C)>() + extra)
            + 2 * candidates * (size_of::<Candidate<C>>() + extra)
            + (states + 2 * self.waiting[0].len()) * state
    }

    /// Makes candidates of the successors of the latest level; `false` if they do not fit in `memory`.
    fn expand(&mut self, column_limit: usize, memory: usize) -> Result<bool, Stop> {
        let candidate_bytes =
            3 * (size_of::<Candidate<C>>() + C::heap_bytes(self.relaxation.problem.count()));
        let (room, made) =
            (memory.saturating_sub(self.bytes()) / candidate_bytes, AtomicUsize::new(0));
        let (level, width, count) =
            (&self.recent[0], self.space.width(), self.relaxation.problem.count());
        let position = |state: usize| &level.states[state * width..][..count];
        let is_new_position = |state: usize| position(state) != position(state - 1);
        let expand = |task: Range<usize>| {
            self.limits.check()?;
            if made.load(Relaxed) > room {
                return Err(Stop::Memory);
            }
            let mut expander = Expander::new(self.factors, self.space, self.target, column_limit);
            let mut start = task.start;
            while start < task.end {
                let end =
                    (start + 1..task.end).find(|&state| is_new_position(state)).unwrap_or(task.end);
                let first_id = (level.first_id + start) as u32;
                expander.expand(
                    &level.states[start * width..end * width],
                    &level.scores[start..end],
                    first_id,
                );
                start = end;
            }
            made.fetch_add(expander.successors.iter().map(Vec::len).sum(), Relaxed);
            Ok((expander.successors, expander.dropped, expander.work))
        };
        let tasks = tasks(level.scores.len(), self.task_size(level.scores.len()), is_new_position);
        let results: Vec<_> = match tasks.into_par_iter().map(expand).collect() {
            Err(Stop::Memory) => return Ok(false),
            results => results?,
        };
        for (successors, dropped, work) in results {
            self.work += work;
            self.dropped = self.dropped.max(dropped);
            self.waiting
                .iter_mut()
                .zip(successors)
                .for_each(|(waiting, mut more)| waiting.append(&mut more));
        }
        Ok(made.into_inner() <= room && self.bytes() <= memory)
    }

    /// Makes the next level of its best `width` candidates that no other dominates.
    fn settle(&mut self, width: usize) -> Result<(), Stop> {
        let mut candidates = self.waiting.pop_front().unwrap_or_default();
        let looked_at = width.saturating_mul(CANDIDATES_PER_STATE);
        if candidates.len() > looked_at {
            candidates.select_nth_unstable_by(looked_at, |a, b| {
                (b.estimate, a.parent, &a.column).cmp(&(a.estimate, b.parent, &b.column))
            });
            self.dropped = self.dropped.max(Some(candidates[looked_at].estimate));
            candidates.truncate(looked_at);
        }
        // A candidate's parent and position fix its column, so this order is total.
        candidates.par_sort_unstable_by_key(|candidate| {
            (candidate.key, Reverse(candidate.score), candidate.parent)
        });
        let tasks = tasks(candidates.len(), 4 * self.task_size(candidates.len() / 4), |at| {
            candidates[at].key != candidates[at - 1].key
        });
        let parts: Vec<_> = tasks
            .into_par_iter()
            .map(|task| self.undominated(&candidates[task]))
            .collect::<Result<_, _>>()?;

        let kept: usize = parts.iter().map(|(kept, _)| kept.len()).sum();
        let rank = |candidate: &Candidate<C>| {
            (Reverse(candidate.estimate), candidate.key, candidate.parent)
        };
        let first_dropped = (kept > width).then(|| {
            let mut ranks: Vec<_> =
                parts.iter().flat_map(|(kept, _)| kept).map(|candidate| rank(candidate)).collect();
            *ranks.select_nth_unstable(width).1
        });
        self.dropped = self.dropped.max(first_dropped.map(|(Reverse(estimate), ..)| estimate));
        let size = kept.min(width);
        let states = Vec::with_capacity(size * self.space.width());
        let mut level =
            Level { first_id: self.state_count, states, scores: Vec::with_capacity(size) };
        let mut links = Vec::with_capacity(size);
        for (kept, states) in &parts {
            for (candidate, state) in kept.iter().zip(states.chunks_exact(self.space.width())) {
                if first_dropped.is_none_or(|first_dropped| rank(candidate) < first_dropped) {
                    level.states.extend_from_slice(state);
                    level.scores.push(candidate.score);
                    links.push((candidate.parent, candidate.column.clone()));
                }
            }
        }
        self.state_count += links.len();
        self.history.push((level.first_id, links));
        self.recent.truncate(self.relaxation.problem.count() - 1);
        self.recent.push_front(level);
        candidates.clear();
        self.waiting.push_back(candidates);
        Ok(())
    }

    /// The candidates, sorted by position and falling score, that no earlier one dominates, and their states.
    fn undominated<'c>(
        &self,
        candidates: &'c [Candidate<C>],
    ) -> Result<(Vec<&'c Candidate<C>>, Vec<u16>), Stop> {
        let width = self.space.width();
        let (mut kept, mut states) = (Vec::<&Candidate<C>>::new(), Vec::new());
        for group in candidates.chunk_by(|a, b| a.key == b.key) {
            let first = kept.len();
            for (index, candidate) in group.iter().enumerate() {
                if index % 256 == 255 {
                    self.limits.check()?;
                }
                let parent = candidate.parent as usize;
                let level = self
                    .recent
                    .iter()
                    .find(|level| level.first_id <= parent)
                    .expect("a parent's level is kept");
                self.space.push_successor(
                    &level.states[(parent - level.first_id) * width..][..width],
                    &candidate.column,
                    &mut states,
                );
                let (earlier, state) =
                    states[first * width..].split_at((kept.len() - first) * width);
                let mut rivals = earlier.chunks_exact(width).zip(&kept[first..]).take(MOST_RIVALS);
                if rivals.any(|(rival, other)| {
                    self.space.dominates(rival, state, other.score - candidate.score)
                }) {
                    states.truncate(kept.len() * width);
                } else {
                    kept.push(candidate);
                }
            }
        }
        Ok((kept, states))
    }

    /// The alignment of the best state of the last level.
    fn best(&self) -> Option<(i64, Trace)> {
        let last = &self.recent[0];
        let score = *last.scores.first().filter(|&&score| score >= self.target)?;
        let mut labels = vec![Vec::new(); self.relaxation.problem.count()];
        let mut id = last.first_id;
        for (level, (first_id, links)) in self.history.iter().enumerate().rev() {
            if id >= *first_id {
                let (parent, column) = &links[id - first_id];
                for (_, row) in
                    labels.iter_mut().enumerate().filter(|(sequence, _)| column.has(*sequence))
                {
                    row.push(level as u32);
                }
                id = *parent as usize;
            }
        }
        labels.iter_mut().for_each(|row| row.reverse());
        Some((score, Trace::from_labels(labels).expect("levels increase along each sequence")))
    }
}
