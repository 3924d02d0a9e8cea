//! One pass of the search: the levels, the candidates that wait for them, and the way back.

use std::cmp::Reverse;
use std::collections::VecDeque;
use std::ops::Range;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use polytrace_alignment::Trace;
use polytrace_anytime::{Limits, Stop};
use rayon::prelude::*;

use super::ancestors::{History, open_spans};
use super::column::{Candidate, Column};
use super::pass::{Breadth, Pass};
use super::space::{Expansion, Group, Space, Wanted};
use crate::factors::relaxation::Relaxation;
use crate::tables::band::Span;
use crate::tables::lanes::vectorised;

/// Columns taken from one position once a pass is only a heuristic.
const BEAM_COLUMNS: usize = 12;
/// Columns from one position past which a pass is hopeless.
const MOST_COLUMNS: usize = 1 << 16;
/// A candidate is compared with only this many of the best states at its position.
const MOST_RIVALS: usize = 256;
/// Candidates that a beam looks at for each state that it keeps.
const CANDIDATES_PER_STATE: usize = 6;

/// A beam's margin on pairs and on triples: typical arcs for each other sequence, times the fourth
/// root of its width.
const MARGINS: [f64; 2] = [0.25, 0.15];

/// The states of one level. Those of one position are adjacent.
#[derive(Default)]
struct Level<W> {
    first_id: usize,
    states: Vec<W>,
    scores: Vec<i64>,
}

pub(super) struct Walk<'a, S: Space> {
    relaxation: &'a Relaxation<'a>,
    space: &'a S,
    limits: &'a Limits,
    target: i64,
    /// The levels that still have children waiting, latest first.
    recent: VecDeque<Level<S::Word>>,
    /// The candidates for the coming levels, and what has been given up or spent.
    waiting: Expansion<S::Column>,
    /// For each coming level, the least estimate that can still get in.
    floors: Vec<i64>,
    history: History<S::Column>,
}

/// Some candidates, and their states.
type Kept<'c, S> = (Vec<&'c Candidate<<S as Space>::Column>>, Vec<<S as Space>::Word>);

/// Cuts a range into parts of about `size`, but only where `is_boundary`.
fn tasks(
    mut rest: Range<usize>,
    size: usize,
    is_boundary: impl Fn(usize) -> bool,
) -> impl Iterator<Item = Range<usize>> {
    std::iter::from_fn(move || {
        let end = (rest.start + size..rest.end).find(|&at| is_boundary(at)).unwrap_or(rest.end);
        Some(std::mem::replace(&mut rest.start, end)..end).filter(|part| !part.is_empty())
    })
}

impl<'a, S: Space> Walk<'a, S> {
    pub(super) fn new(
        relaxation: &'a Relaxation<'a>,
        space: &'a S,
        limits: &'a Limits,
        target: i64,
    ) -> Self {
        let count = relaxation.problem.count();
        let first =
            Level { first_id: 0, states: vec![S::Word::default(); space.width()], scores: vec![0] };
        Self {
            relaxation,
            space,
            limits,
            target,
            recent: VecDeque::from([first]),
            waiting: Expansion::new(count),
            floors: vec![target; count],
            history: History::default(),
        }
    }

    pub(super) fn run(mut self, breadth: Breadth, memory: usize) -> Result<Pass, Stop> {
        let levels: usize = self.relaxation.problem.lengths.iter().sum();
        let factors = self.relaxation.pairs.len() + self.relaxation.triples.len();
        let margin = if let Breadth::Beam(width) = breadth { self.margin(width) } else { None };
        for level in 0..levels {
            self.limits.check()?;
            let (column_limit, width) = match breadth {
                Breadth::Beam(width) if self.waiting.dropped.is_some() => (BEAM_COLUMNS, width),
                Breadth::Beam(width) => (width.clamp(2 * BEAM_COLUMNS, MOST_COLUMNS), width),
                Breadth::Exhaustive(budget) => {
                    ((budget / levels / factors).clamp(64, MOST_COLUMNS), usize::MAX)
                }
            };
            let (work_before, floors) = (self.waiting.work, self.floors_within(margin));
            let fits = self.expand(&floors, column_limit, memory)?
                && self.history.states() < u32::MAX as usize / 2;
            let Expansion { work, dropped, .. } = self.waiting;
            // Levels narrow as the slack is used up, so only a part of the rest is counted.
            let expected = work + (work - work_before) * (levels - level) / 16;
            let is_over_budget = matches!(breadth, Breadth::Exhaustive(budget) if dropped.is_some() || expected > budget);
            if !fits || is_over_budget {
                return Ok(self.given_up(level as f64 / levels as f64, fits));
            }
            self.settle(width)?;
        }
        Ok(Pass { best: self.best(), ..self.pass(1.0) })
    }

    /// How far below the best candidate a beam still looks. Most of its width would otherwise go to
    /// hopeless states where the family is conserved.
    fn margin(&self, width: usize) -> Option<i64> {
        let problem = self.relaxation.problem;
        let arcs = MARGINS[usize::from(!self.relaxation.triples.is_empty())];
        let arcs = arcs * (problem.count() - 1) as f64 * (width as f64).sqrt().sqrt();
        (width < usize::MAX)
            .then(|| problem.units.widened((arcs * f64::from(problem.typical_arc)) as i64))
    }

    /// The floors, raised to the margin. What is lost by that counts as dropped.
    fn floors_within(&mut self, margin: Option<i64>) -> Vec<i64> {
        let best =
            || self.waiting.successors.iter().flatten().map(|candidate| candidate.estimate).max();
        let least = margin.and_then(|margin| Some(best()? - margin)).unwrap_or(self.target);
        if least > self.target {
            self.waiting.dropped = self.waiting.dropped.max(Some(least - 1));
            self.waiting.successors[0].retain(|candidate| candidate.estimate >= least);
        }
        self.floors.iter().map(|floor| least.max(*floor)).collect()
    }

    fn pass(&self, progress: f64) -> Pass {
        let (Expansion { work, dropped, .. }, states) = (&self.waiting, self.history.states());
        Pass {
            best: None,
            unseen: *dropped,
            states,
            work: *work,
            progress,
            out_of_memory: false,
            open_paths: None,
        }
    }

    fn given_up(&self, progress: f64, fits: bool) -> Pass {
        let pass = self.pass(progress);
        if !fits {
            return Pass { unseen: Some(i64::MAX), out_of_memory: true, ..pass };
        }
        let waiting =
            self.waiting.successors.iter().flatten().map(|candidate| candidate.estimate).max();
        let open_paths = (waiting.is_some() && pass.unseen.is_none()).then(|| self.open_paths());
        Pass { unseen: waiting.max(pass.unseen), open_paths, ..pass }
    }

    fn open_paths(&self) -> Vec<Vec<Span>> {
        let lengths = self.relaxation.problem.lengths;
        let mut parents: Vec<u32> =
            self.waiting.successors.iter().flatten().map(|candidate| candidate.parent).collect();
        parents.sort_unstable();
        parents.dedup();
        let ends = parents
            .into_iter()
            .map(|id| (id, &self.space.position(self.state(id))[..lengths.len()]));
        open_spans(lengths, &self.history, ends, self.space.is_mirrored())
    }

    #[inline(always)]
    fn state(&self, id: u32) -> &[S::Word] {
        let (id, width) = (id as usize, self.space.width());
        let level = self
            .recent
            .iter()
            .find(|level| level.first_id <= id)
            .expect("a parent's level is kept");
        &level.states[(id - level.first_id) * width..][..width]
    }

    /// How many of `count` states make one parallel task. It has no effect on the result.
    fn task_size(&self, count: usize) -> usize {
        let least = self.space.least_task();
        (count / (4 * rayon::current_num_threads())).clamp(least, 64 * least)
    }

    /// The memory in use, with room for the next level to be settled and expanded.
    fn bytes(&self) -> usize {
        let extra = S::Column::heap_bytes(self.relaxation.problem.count());
        let state = size_of::<S::Word>() * self.space.width() + size_of::<i64>();
        let candidates: usize = self.waiting.successors.iter().map(Vec::len).sum();
        let states: usize = self.recent.iter().map(|level| level.scores.len()).sum();
        self.history.states() * (size_of::<(u32, S::Column)>() + extra)
            + 3 * candidates * (size_of::<Candidate<S::Column>>() + extra)
            + (states + 2 * self.waiting.successors[0].len()) * state
    }

    /// Makes candidates of the successors of the latest level; `false` if they do not fit in `memory`.
    fn expand(&mut self, floors: &[i64], column_limit: usize, memory: usize) -> Result<bool, Stop> {
        let (space, count) = (self.space, self.relaxation.problem.count());
        let candidate_bytes =
            3 * (size_of::<Candidate<S::Column>>() + S::Column::heap_bytes(count));
        let (room, made) =
            (memory.saturating_sub(self.bytes()) / candidate_bytes, AtomicUsize::new(0));
        let (level, width) = (&self.recent[0], space.width());
        let position = |state: usize| space.position(&level.states[state * width..][..width]);
        let is_new_position = |state: usize| position(state) != position(state - 1);
        let groups = |task: Range<usize>| {
            tasks(task, 1, &is_new_position).map(|group| Group {
                states: &level.states[group.start * width..group.end * width],
                first_id: (level.first_id + group.start) as u32,
                scores: &level.scores[group],
            })
        };
        let (wanted, states) =
            (Wanted { target: self.target, floors, column_limit }, level.scores.len());
        if states < 2 * space.least_task() {
            space.expand(groups(0..states), &wanted, &mut self.waiting);
            return Ok(self.bytes() <= memory);
        }
        let expand = |task: Range<usize>| {
            self.limits.check()?;
            if made.load(Relaxed) > room {
                return Err(Stop::Memory);
            }
            let mut expansion = Expansion::new(count);
            space.expand(groups(task), &wanted, &mut expansion);
            made.fetch_add(expansion.successors.iter().map(Vec::len).sum(), Relaxed);
            Ok(expansion)
        };
        let tasks: Vec<_> = tasks(0..states, self.task_size(states), is_new_position).collect();
        let parts: Vec<_> = match tasks.into_par_iter().map(expand).collect() {
            Err(Stop::Memory) => return Ok(false),
            parts => parts?,
        };
        parts.into_iter().for_each(|part| self.waiting.append(part));
        Ok(made.into_inner() <= room && self.bytes() <= memory)
    }

    /// Cuts each coming level down to the candidates that a beam of this width looks at.
    fn thin_out(&mut self, width: usize) {
        let looked_at = width.saturating_mul(CANDIDATES_PER_STATE);
        for (ahead, (candidates, floor)) in
            self.waiting.successors.iter_mut().zip(&mut self.floors).enumerate()
        {
            if candidates.len()
                > looked_at.saturating_add(if ahead == 0 { 0 } else { looked_at / 2 })
            {
                candidates.select_nth_unstable_by(looked_at, |a, b| {
                    (b.estimate, a.parent, &a.column).cmp(&(a.estimate, b.parent, &b.column))
                });
                *floor = candidates[looked_at].estimate + 1;
                self.waiting.dropped = self.waiting.dropped.max(Some(*floor - 1));
                candidates.truncate(looked_at);
            }
        }
    }

    /// Makes the next level of its best `width` candidates that no other dominates.
    fn settle(&mut self, width: usize) -> Result<(), Stop> {
        self.thin_out(width);
        let mut candidates = self.waiting.successors.remove(0);
        self.floors.remove(0);
        self.floors.push(self.target);
        // A candidate's parent and position fix its column, so this order is total.
        let order = |candidate: &Candidate<S::Column>| {
            (candidate.key, Reverse(candidate.score), candidate.parent)
        };
        let undominated = |part: Range<usize>, candidates| {
            let candidates: &[_] = candidates;
            vectorised!(self.relaxation.level, _simd => self.undominated(&candidates[part]))
        };
        let parts: Vec<_> = if candidates.len() < 16 * self.space.least_task() {
            candidates.sort_unstable_by_key(order);
            vec![undominated(0..candidates.len(), &candidates)?]
        } else {
            candidates.par_sort_unstable_by_key(order);
            let size = 4 * self.task_size(candidates.len() / 4);
            let tasks: Vec<_> =
                tasks(0..candidates.len(), size, |at| candidates[at].key != candidates[at - 1].key)
                    .collect();
            tasks
                .into_par_iter()
                .map(|task| undominated(task, &candidates))
                .collect::<Result<_, _>>()?
        };

        let kept: usize = parts.iter().map(|(kept, _)| kept.len()).sum();
        let rank = |candidate: &Candidate<S::Column>| {
            (Reverse(candidate.estimate), candidate.key, candidate.parent)
        };
        let first_dropped = (kept > width).then(|| {
            let mut ranks: Vec<_> =
                parts.iter().flat_map(|(kept, _)| kept).map(|candidate| rank(candidate)).collect();
            *ranks.select_nth_unstable(width).1
        });
        self.waiting.dropped =
            self.waiting.dropped.max(first_dropped.map(|(Reverse(estimate), ..)| estimate));
        let size = kept.min(width);
        let states = Vec::with_capacity(size * self.space.width());
        let mut level =
            Level { first_id: self.history.states(), states, scores: Vec::with_capacity(size) };
        for (kept, states) in &parts {
            for (candidate, state) in kept.iter().zip(states.chunks_exact(self.space.width())) {
                if first_dropped.is_none_or(|first_dropped| rank(candidate) < first_dropped) {
                    level.states.extend_from_slice(state);
                    level.scores.push(candidate.score);
                    self.history.push(candidate.parent, candidate.column.clone());
                }
            }
        }
        self.recent.truncate(self.relaxation.problem.count() - 1);
        self.recent.push_front(level);
        candidates.clear();
        self.waiting.successors.push(candidates);
        Ok(())
    }

    /// The candidates, sorted by position and falling score, that no earlier one dominates, and their states.
    #[inline(always)]
    fn undominated<'c>(&self, candidates: &'c [Candidate<S::Column>]) -> Result<Kept<'c, S>, Stop> {
        let width = self.space.width();
        let (mut kept, mut states): Kept<S> = (
            Vec::with_capacity(candidates.len()),
            Vec::with_capacity(candidates.len() * width / 2),
        );
        let mut first = 0;
        for (index, candidate) in candidates.iter().enumerate() {
            if index % 1024 == 1023 {
                self.limits.check()?;
            }
            if index > 0 && candidate.key != candidates[index - 1].key {
                first = kept.len();
            }
            self.space.push_successor(self.state(candidate.parent), &candidate.column, &mut states);
            let state = |at: usize| &states[at * width..][..width];
            let mut is_dominated = false;
            for rival in first..kept.len().min(first + MOST_RIVALS) {
                if self.space.dominates(
                    state(rival),
                    state(kept.len()),
                    kept[rival].score - candidate.score,
                ) {
                    is_dominated = true;
                    break;
                }
            }
            if is_dominated {
                states.truncate(kept.len() * width);
            } else {
                kept.push(candidate);
            }
        }
        Ok((kept, states))
    }

    /// The alignment of the best state of the last level.
    fn best(&self) -> Option<(i64, Trace)> {
        let last = &self.recent[0];
        let score = *last.scores.first().filter(|&&score| score >= self.target)?;
        let count = self.relaxation.problem.count();
        Some((score, self.history.trace(last.first_id as u32, count, self.space.is_mirrored())))
    }
}
