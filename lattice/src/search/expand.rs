//! The columns that can follow the states at one position, under any gap cost.
//!
//! A successor's estimate is its score so far plus every factor's best way to finish. Each factor
//! adds a term that depends only on which of its own sequences move, so a column is built one
//! sequence at a time and given up as soon as the terms have lost too much.

use std::marker::PhantomData;

use super::column::{Candidate, Column};
use super::space::{Expansion, Group, Space, Wanted};
use super::state::StateSpace;
use super::terms::{Factors, IMPOSSIBLE, PairTerms, Site};
use crate::factors::certify::Certificate;
use crate::factors::relaxation::Relaxation;

/// The fewest factor evaluations that are worth a parallel task.
const TASK_WORK: usize = 1 << 8;

pub(super) struct General<'a, C> {
    states: StateSpace<'a>,
    factors: Factors<'a>,
    column: PhantomData<C>,
}

impl<'a, C> General<'a, C> {
    pub(super) fn new(relaxation: &'a Relaxation<'a>, certificate: &'a Certificate) -> Self {
        assert!(!certificate.is_mirrored, "only the fast search starts from the end");
        let (states, factors) =
            (StateSpace::new(relaxation.problem), Factors::new(relaxation, certificate));
        Self { states, factors, column: PhantomData }
    }
}

impl<C: Column> Space for General<'_, C> {
    type Word = u16;
    type Column = C;

    fn width(&self) -> usize {
        self.states.width()
    }

    fn is_mirrored(&self) -> bool {
        false
    }

    fn least_task(&self) -> usize {
        TASK_WORK.div_ceil(self.factors.pairs.len() + self.factors.triple_count())
    }

    fn position<'s>(&self, state: &'s [u16]) -> &'s [u16] {
        &state[..self.states.key_factors.len()]
    }

    #[inline]
    fn push_successor(&self, parent: &[u16], column: &C, out: &mut Vec<u16>) {
        self.states.push_successor(parent, column, out);
    }

    #[inline]
    fn dominates(&self, first: &[u16], second: &[u16], lead: i64) -> bool {
        self.states.dominates(first, second, lead)
    }

    fn expand<'s>(
        &self,
        groups: impl Iterator<Item = Group<'s, u16>>,
        wanted: &Wanted,
        out: &mut Expansion<C>,
    ) {
        let mut expander = Expander::new(&self.factors, &self.states, wanted, out);
        groups.for_each(|group| expander.expand(group.states, group.scores, group.first_id));
    }
}

struct Expander<'a, C> {
    factors: &'a Factors<'a>,
    space: &'a StateSpace<'a>,
    wanted: &'a Wanted<'a>,
    out: &'a mut Expansion<C>,

    position: Vec<usize>,
    sites: Vec<Site>,
    /// For each pair, the terms of the different open gaps among the states.
    pair_terms: Vec<Vec<PairTerms>>,
    /// For each state and pair, an index into `pair_terms`.
    term_of: Vec<u32>,
    /// For each state, the estimate if no factor loses anything.
    tops: Vec<i64>,
    least_pair_losses: Vec<[i64; 4]>,
    triple_losses: Vec<[i64; 8]>,
    members: Vec<u8>,
    /// The loss at which columns are given up.
    allowance: i64,
    steps_left: usize,
    /// Each with the least that it loses in all factors, and what it loses in the triples.
    columns: Vec<(i64, i64, C)>,
    moves: Vec<u8>,
    /// For each state, where the gap cost allows.
    open_gaps: Vec<u128>,
    /// The successors by one column: score, estimate and state.
    siblings: Vec<(i64, i64, usize)>,
}

impl<'a, C: Column> Expander<'a, C> {
    fn new(
        factors: &'a Factors<'a>,
        space: &'a StateSpace<'a>,
        wanted: &'a Wanted<'a>,
        out: &'a mut Expansion<C>,
    ) -> Self {
        let (count, pairs) = (space.key_factors.len(), factors.pairs.len());
        Self {
            factors,
            space,
            wanted,
            out,
            position: vec![0; count],
            sites: Vec::with_capacity(pairs),
            pair_terms: vec![Vec::new(); pairs],
            term_of: Vec::new(),
            tops: Vec::new(),
            least_pair_losses: vec![[0; 4]; pairs],
            triple_losses: vec![[0; 8]; factors.triple_count()],
            members: vec![0; count],
            allowance: 0,
            steps_left: 0,
            columns: Vec::new(),
            moves: vec![0; pairs],
            open_gaps: Vec::new(),
            siblings: Vec::new(),
        }
    }

    /// Expands `states`, which share a position and are numbered from `first_id`.
    fn expand(&mut self, states: &[u16], scores: &[i64], first_id: u32) {
        self.position.iter_mut().zip(states).for_each(|(slot, &at)| *slot = at.into());
        self.sites.clear();
        self.sites.extend(self.factors.pairs.iter().map(|pair| pair.site(&self.position)));
        let triples_top =
            self.factors.triple_losses(&self.position, &self.sites, &mut self.triple_losses);
        self.out.work += self.triple_losses.len() + (1 + scores.len()) * self.sites.len() / 2;
        self.load_pairs(states, scores, triples_top);
        let top = self.tops.iter().copied().fold(IMPOSSIBLE, i64::max);
        let full_allowance = top - self.wanted.target;
        self.allowance = full_allowance;
        self.steps_left = self.wanted.column_limit.saturating_mul(16 * self.position.len());
        self.columns.clear();
        self.build_columns(0, 0, 0, false);
        if self.columns.len() > self.wanted.column_limit {
            self.keep_best_columns();
        }
        if self.steps_left == 0 {
            self.out.dropped = self.out.dropped.max(Some(top));
        } else if self.allowance < full_allowance {
            self.out.dropped = self.out.dropped.max(Some(top - self.allowance));
        }
        self.open_gaps.clear();
        if scores.len() > 1 && self.space.opening_for_bits().is_some() {
            self.open_gaps.extend(
                states.chunks_exact(self.space.width()).map(|state| self.space.open_gaps(state)),
            );
        }
        self.emit(scores, first_id);
    }

    fn load_pairs(&mut self, states: &[u16], scores: &[i64], triples_top: i64) {
        self.pair_terms.iter_mut().for_each(Vec::clear);
        self.least_pair_losses.fill([-IMPOSSIBLE; 4]);
        self.term_of.clear();
        self.tops.clear();
        for (state, score) in states.chunks_exact(self.space.width()).zip(scores) {
            let mut top = score + triples_top;
            for (pair, &runs) in state[self.position.len()..].as_chunks::<2>().0.iter().enumerate()
            {
                let known = self.pair_terms[pair].iter().position(|terms| terms.runs == runs);
                let index = known.unwrap_or_else(|| {
                    let terms = self.factors.pair_terms(
                        self.space,
                        pair,
                        &self.position,
                        &self.sites[pair],
                        runs,
                    );
                    let least = &mut self.least_pair_losses[pair];
                    *least = std::array::from_fn(|step| least[step].min(terms.loss[step]));
                    self.pair_terms[pair].push(terms);
                    self.pair_terms[pair].len() - 1
                });
                top = (top + self.pair_terms[pair][index].top).max(IMPOSSIBLE);
                self.term_of.push(index as u32);
            }
            self.tops.push(top);
        }
    }

    fn build_columns(&mut self, sequence: usize, loss: i64, triple_loss: i64, has_letter: bool) {
        if sequence == self.members.len() {
            if has_letter {
                self.columns.push((loss, triple_loss, C::from_members(&self.members)));
                if self.columns.len() / 2 > self.wanted.column_limit {
                    self.keep_best_columns();
                }
            }
            return;
        }
        if self.steps_left == 0 {
            return;
        }
        self.steps_left -= 1;
        let earlier = &self.members[..sequence];
        let first_pair = sequence * sequence.saturating_sub(1) / 2;
        self.out.work +=
            (sequence + if self.triple_losses.is_empty() { 0 } else { first_pair }) / 16;
        let (mut in_pairs, mut in_triples) = ([0i64; 2], [0i64; 2]);
        for (losses, &member) in self.least_pair_losses[first_pair..].iter().zip(earlier) {
            let member = usize::from(member & 1);
            in_pairs = [
                in_pairs[0].saturating_add(losses[member]),
                in_pairs[1].saturating_add(losses[member | 2]),
            ];
        }
        if !self.triple_losses.is_empty() {
            let mut triples =
                self.triple_losses[first_pair * sequence.saturating_sub(2) / 3..].iter();
            for (y, &second) in earlier.iter().enumerate() {
                for (&first, losses) in earlier[..y].iter().zip(triples.by_ref()) {
                    let step = usize::from((first | second << 1) & 3);
                    in_triples = [
                        in_triples[0].saturating_add(losses[step]),
                        in_triples[1].saturating_add(losses[step | 4]),
                    ];
                }
            }
        }
        let totals = [0, 1]
            .map(|member| loss.saturating_add(in_pairs[member]).saturating_add(in_triples[member]));
        let better = usize::from(totals[1] <= totals[0]);
        for member in [better, 1 - better] {
            if totals[member] <= self.allowance {
                self.members[sequence] = member as u8;
                self.build_columns(
                    sequence + 1,
                    totals[member],
                    triple_loss + in_triples[member],
                    has_letter || member == 1,
                );
            }
        }
    }

    fn keep_best_columns(&mut self) {
        self.columns.select_nth_unstable(self.wanted.column_limit);
        self.allowance = self.allowance.min(self.columns[self.wanted.column_limit].0 - 1);
        self.columns.truncate(self.wanted.column_limit);
    }

    fn emit(&mut self, scores: &[i64], first_id: u32) {
        let factors = &self.space.key_factors;
        let key_of = |sum: u64, (sequence, at): (usize, usize)| {
            sum.wrapping_add(factors[sequence].wrapping_mul(at as u64))
        };
        for (least_loss, triple_loss, column) in &self.columns {
            for (step, pair) in self.moves.iter_mut().zip(&self.factors.pairs) {
                *step = u8::from(column.has(pair.sequences.0))
                    | u8::from(column.has(pair.sequences.1)) << 1;
            }
            let moved = self
                .position
                .iter()
                .enumerate()
                .map(|(sequence, at)| (sequence, at + usize::from(column.has(sequence))));
            let key = moved.fold(0, key_of);
            let letters = (0..self.position.len()).filter(|&sequence| column.has(sequence)).count();
            let floor = self.wanted.floors[letters - 1];
            self.siblings.clear();
            for (state, term_of) in self.term_of.chunks_exact(self.moves.len()).enumerate() {
                if self.tops[state].saturating_sub(*least_loss) < floor {
                    continue;
                }
                self.out.work += 1 + self.moves.len() / 8;
                let (mut estimate, mut score) = (self.tops[state] - triple_loss, scores[state]);
                for ((terms, &index), &step) in self.pair_terms.iter().zip(term_of).zip(&self.moves)
                {
                    let terms = &terms[index as usize];
                    estimate = estimate.saturating_sub(terms.loss[usize::from(step & 3)]);
                    score += terms.gain[usize::from(step & 3)];
                }
                if estimate >= floor {
                    self.siblings.push((score, estimate, state));
                }
            }
            // Most siblings are dominated by the best one, and are cheaper to drop here than later.
            if let Some(opening) = self.space.opening_for_bits().filter(|_| self.siblings.len() > 1)
            {
                let (best_score, _, best) = self.siblings.iter().copied().max().unwrap_or_default();
                let to_open = self.space.untouched_by(column) & !self.open_gaps[best];
                let handicap = |state: usize| {
                    opening * i64::from((self.open_gaps[state] & to_open).count_ones())
                };
                self.siblings.retain(|&(score, _, state)| {
                    state == best || best_score - score < handicap(state)
                });
            }
            let candidate = |&(score, estimate, state): &(i64, i64, usize)| Candidate {
                key,
                estimate,
                score,
                parent: first_id + state as u32,
                column: column.clone(),
            };
            self.out.successors[letters - 1].extend(self.siblings.iter().map(candidate));
        }
    }
}
