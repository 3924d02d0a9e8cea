//! A good alignment, quickly: progressive alignment, then realignment of two groups at a time.
//!
//! Progressive alignment joins the closest sequences first: of a, b and a distant c, it aligns a
//! with b, and then c with those two as they stand. Refinement (Gotoh 1996) splits the rows in two,
//! realigns the halves, and keeps what scores more. Each join or split is one dynamic program on a
//! band of columns. Nothing here proves anything.

mod add;
mod corridor;
mod group;
mod guide_tree;
mod profile;

use corridor::{anchors, spans_around, through};
use fastrand::Rng;
use group::Group;
use polytrace_alignment::{Alphabet, Objective, ScoredFamily, Tally, Trace};
use polytrace_anytime::Limits;
use profile::Approximation;
use rayon::prelude::*;

/// Cells in one step of the progressive alignment; wider lattices are cut to a band.
const PROGRESSIVE_CELLS: usize = 1 << 23;
/// With more cells, a step is tied to anchors: words of so many amino acids, or nucleotides.
const UNANCHORED_CELLS: usize = 1 << 21;
const ANCHOR_LENGTHS: [usize; 2] = [8, 16];
/// How many columns a realignment may stray from the present path.
const REFINEMENT_RADIUS: usize = 12;

/// In a quick run: the work that one refinement gets, in shares of the usual, and that of a
/// realignment for each letter.
const QUICK_SHARE: f64 = 4.0;
const LETTER_WORK: usize = 60;

/// A tally of all pairs takes about as long as scoring one pair in so many.
const TALLY_GAIN: usize = 24;

/// The tries, side by side, of one attempt to leave a local optimum.
const SHAKES: u64 = 8;

/// Its choices are seeded, so equal calls give equal results.
pub(crate) struct Heuristic<'a> {
    family: &'a ScoredFamily,
    approximation: Approximation<'a>,
    limits: &'a Limits,
    joins: Vec<[usize; 2]>,
}

fn to_trace(group: Group) -> Trace {
    let mut labels = vec![Vec::new(); group.members.len()];
    group
        .members
        .into_iter()
        .zip(group.columns)
        .for_each(|(member, columns)| labels[member] = columns);
    Trace::from_labels(labels).expect("increasing columns hold no cycle")
}

fn to_group(trace: &Trace) -> Group {
    let members: Vec<usize> = (0..trace.sequence_count()).collect();
    Group {
        columns: members.iter().map(|&member| trace.columns_of(member).to_vec()).collect(),
        members,
        width: trace.width(),
    }
}

impl<'a> Heuristic<'a> {
    pub(crate) fn new(family: &'a ScoredFamily, limits: &'a Limits) -> Self {
        Self {
            family,
            approximation: Approximation::new(family),
            limits,
            joins: guide_tree::joins(family, limits),
        }
    }

    /// Without a guide tree, for rows that are added to an alignment.
    pub(crate) fn for_adding(family: &'a ScoredFamily, limits: &'a Limits) -> Self {
        Self { family, approximation: Approximation::new(family), limits, joins: Vec::new() }
    }

    /// Past a limit, groups are joined along the diagonal, which is poor but immediate.
    fn join(&self, groups: [Group; 2], suspicion: f32) -> Group {
        let widths = groups.each_ref().map(|group| group.width);
        let mut ties = Vec::new();
        if widths[0] * widths[1] > UNANCHORED_CELLS {
            let [first, second] =
                groups.each_ref().map(|group| self.approximation.consensus(group));
            let is_protein = self.family.scoring().matrix().alphabet() == Alphabet::Protein;
            ties = anchors([&first, &second], ANCHOR_LENGTHS[usize::from(!is_protein)]);
        }
        let (guide, spans) = through(&ties, widths, PROGRESSIVE_CELLS);
        let moves = self.approximation.align(&groups, &spans, suspicion, self.limits);
        Group::joined(groups, &moves.unwrap_or(guide))
    }

    pub(crate) fn progressive(&self) -> Trace {
        let singles = self.family.lengths().iter().enumerate();
        let mut nodes: Vec<Option<Group>> =
            singles.map(|(sequence, &length)| Some(Group::single(sequence, length))).collect();
        let count = nodes.len();
        nodes.resize(count + self.joins.len(), None);
        let mut waiting: Vec<usize> = (0..self.joins.len()).collect();
        while !waiting.is_empty() {
            let is_ready =
                |join: &mut usize| self.joins[*join].iter().all(|&child| nodes[child].is_some());
            let ready: Vec<usize> = waiting.extract_if(.., is_ready).collect();
            let take = |&join: &usize| {
                self.joins[join].map(|child| nodes[child].take().expect("a node is joined once"))
            };
            let children: Vec<_> = ready.iter().map(take).collect();
            let joined: Vec<_> =
                children.into_par_iter().map(|groups| self.join(groups, 0.5)).collect();
            ready.iter().zip(joined).for_each(|(join, group)| nodes[count + join] = Some(group));
        }
        nodes.pop().flatten().map_or_else(|| Trace::unaligned(&[]), to_trace)
    }

    /// Which sequences lie below a node of the guide tree.
    fn clade(&self, node: usize) -> Vec<bool> {
        let mut is_member = vec![false; self.family.lengths().len()];
        let mut open = vec![node];
        while let Some(node) = open.pop() {
            match node.checked_sub(is_member.len()) {
                Some(join) => open.extend(self.joins[join]),
                None => is_member[node] = true,
            }
        }
        is_member
    }

    /// Realigns the chosen rows against the rest, and keeps the result unless it scores less.
    /// Returns whether it scores more.
    fn realign(&self, current: &mut Trace, is_chosen: &[bool], suspicion: f32) -> bool {
        let (groups, guide) = to_group(current).split(|member| is_chosen[member]);
        let spans = spans_around(&guide, REFINEMENT_RADIUS, groups[1].width);
        let moves = self.approximation.align(&groups, &spans, suspicion, self.limits);
        let Some(moves) = moves.filter(|moves| *moves != guide) else {
            return false;
        };
        let [chosen, others] = groups.each_ref().map(|group| group.members.clone());
        let trace = to_trace(Group::joined(groups, &moves));
        let is_dense = TALLY_GAIN * chosen.len() * others.len() > is_chosen.len().pow(2);
        let across = |trace: &Trace| -> f64 {
            if let Some(tally) = is_dense.then(|| Tally::of(self.family, trace)).flatten() {
                return tally.terms(self.family).map(|(score, times)| score * times).sum();
            }
            chosen
                .iter()
                .flat_map(|&x| others.iter().map(move |&y| self.family.pair_score(trace, x, y)))
                .sum()
        };
        let (before, after) = (across(current), across(&trace));
        if after >= before {
            *current = trace;
        }
        after - before > 1e-9 * before.abs()
    }

    /// Realigns across each edge of the guide tree until a whole pass gains nothing.
    fn refine(&self, current: &mut Trace, rng: &mut Rng) {
        let mut nodes: Vec<usize> = (0..(2 * self.joins.len()).saturating_sub(1)).collect();
        let (mut effort, letters) = (
            self.limits.effort_share(QUICK_SHARE).effort(),
            self.family.lengths().iter().sum::<usize>(),
        );
        loop {
            rng.shuffle(&mut nodes);
            let mut improved = false;
            for &node in &nodes {
                let is_chosen = self.clade(node);
                let chosen = is_chosen.iter().filter(|&&is| is).count();
                let work = letters * (LETTER_WORK + 4 * chosen.min(is_chosen.len() - chosen));
                if self.limits.check().and(effort.spend(work, f64::INFINITY)).is_err() {
                    return;
                }
                improved |= self.realign(current, &is_chosen, rng.f32());
            }
            if !improved {
                return;
            }
        }
    }

    /// Leaves a local optimum: takes some rows out, adds them again one by one, and refines.
    fn shaken(&self, from: &Trace, rng: &mut Rng) -> Trace {
        let count = self.family.lengths().len();
        let mut order: Vec<usize> = (0..count).collect();
        rng.shuffle(&mut order);
        let removed =
            &order[..rng.usize(count.min(2)..=count.min(2 + count * 3 / 4)).min(count - 1)];
        let ([_, mut kept], _) = to_group(from).split(|member| removed.contains(&member));
        for &sequence in removed {
            kept = self
                .join([kept, Group::single(sequence, self.family.lengths()[sequence])], rng.f32());
        }
        let mut shaken = to_trace(kept);
        self.refine(&mut shaken, rng);
        shaken
    }

    /// The first attempt refines `best`; later ones shake it.
    pub(crate) fn improve(&self, best: &Trace, attempt: usize) -> Trace {
        if attempt == 0 {
            let mut refined = best.clone();
            self.refine(&mut refined, &mut Rng::with_seed(0));
            return refined;
        }
        let shake = |index: u64| {
            self.limits.check().ok()?;
            let trace = self.shaken(best, &mut Rng::with_seed(attempt as u64 * SHAKES + index));
            Some((self.family.score(&trace), trace))
        };
        let tries: Vec<_> = (0..SHAKES).into_par_iter().filter_map(shake).collect();
        tries
            .into_iter()
            .max_by(|a, b| a.0.total_cmp(&b.0))
            .map_or_else(|| best.clone(), |(_, trace)| trace)
    }
}
