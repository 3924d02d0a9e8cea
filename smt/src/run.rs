//! The state of a run, and the steps that move its best solution and its bound.

use polytrace_anytime::{Limits, Stop};
use polytrace_solver::{Program, Statistics, common_step};
use rayon::prelude::*;

use crate::Method;
use crate::instance::Instance;
use crate::pairwise::{PairGraph, Relaxation, best_by_elimination};
use crate::selection::Selection;

/// A core holds what loses at most such a share of the gap.
const CORE_SHARES: [f64; 3] = [0.1, 0.25, 0.5];
const MOST_CORE_STEPS: f64 = 3e9;

pub(crate) struct Run<'a> {
    pub instance: &'a Instance,
    pub relaxations: Vec<Relaxation>,
    pub best: Selection,
    /// The edges of this round's relaxed alignments.
    pub is_recent: Vec<bool>,
    pub score: f64,
    pub bound: f64,
    pub step: Option<f64>,
    /// What rounding may do to a sum over an alignment.
    pub noise: f64,
    pub method: Method,
    pub statistics: Option<Statistics>,
    pub program: Option<Program>,
}

impl<'a> Run<'a> {
    pub(crate) fn new(instance: &'a Instance) -> Self {
        let relaxations: Vec<Relaxation> =
            PairGraph::all_of(instance).into_iter().map(Relaxation::new).collect();
        let edges = instance.edges().iter().map(|edge| edge.weight);
        let weights = edges
            .chain(instance.matches().iter().map(|item| item.weight))
            .chain([instance.gap.open, instance.gap.extend]);
        let terms = (instance.lengths().iter().sum::<usize>() * instance.sequences().len()) as f64;
        let noise =
            4.0 * f64::EPSILON * terms * terms * weights.clone().map(f64::abs).fold(0.0, f64::max);
        let (best, step) = (Selection::default(), common_step(weights));
        let score = best.score(instance);
        let mut run = Self {
            instance,
            relaxations,
            best,
            is_recent: vec![false; instance.edges().len()],
            score,
            bound: f64::INFINITY,
            step,
            noise,
            method: Method::Lagrange,
            statistics: None,
            program: None,
        };
        run.offer_chains(run.relaxations.iter().map(Relaxation::conventional).collect(), &[]);
        run
    }

    pub(crate) fn size(&self) -> usize {
        self.relaxations
            .iter()
            .map(|relaxation| relaxation.graph.edges.len() + relaxation.graph.matches.len())
            .sum()
    }

    pub(crate) fn has_converged(&self) -> bool {
        self.relaxations.iter().all(Relaxation::has_converged)
    }

    /// Below this, no alignment is better than the best one.
    fn target(&self) -> f64 {
        self.score + self.step.map_or(2.0 * self.noise, |step| step - 2.0 * self.noise)
    }

    pub(crate) fn is_closed(&self) -> bool {
        self.bound <= self.score || self.bound < self.target()
    }

    pub(crate) fn offer(&mut self, selection: Selection) {
        let score = selection.score(self.instance);
        if score > self.score + self.step.map_or(self.noise, |step| self.noise.min(step / 2.0)) {
            (self.best, self.score) = (selection, score);
        }
    }

    /// Makes one solution of an alignment for each pair. `agreed` matches, which are in order, go first.
    fn offer_chains(&mut self, mut chains: Vec<Vec<usize>>, agreed: &[usize]) {
        let instance = self.instance;
        let edges = if chains.len() == 1 {
            chains.concat()
        } else {
            let weight = |chain: &Vec<usize>| {
                chain.iter().map(|&edge| instance.edges()[edge].weight).sum::<f64>()
            };
            chains.sort_by(|a, b| weight(b).total_cmp(&weight(a)));
            let paired = agreed
                .iter()
                .flat_map(|&item| [instance.matches()[item].left, instance.matches()[item].right]);
            let mut edges = Selection::consistent_edges(instance, paired.chain(chains.concat()));
            // Edges that the trace implies come for free, and close gaps.
            if let Ok((trace, _)) =
                (Selection { edges: edges.clone(), matches: Vec::new() }).decode(instance)
            {
                let remaining = self
                    .relaxations
                    .iter()
                    .flat_map(|relaxation| &relaxation.graph.edges)
                    .filter(|edge| edge.weight > 0.0);
                let is_implied = |&edge: &usize| {
                    trace.aligns(
                        instance.edges()[edge].letters().0,
                        instance.edges()[edge].letters().1,
                    )
                };
                edges.extend(remaining.map(|edge| edge.index).filter(is_implied));
                edges.sort_unstable();
                edges.dedup();
            }
            edges
        };
        let remaining = self
            .relaxations
            .iter()
            .flat_map(|relaxation| &relaxation.graph.matches)
            .map(|item| item.index);
        let priority = |item: usize| {
            instance.matches()[item].weight
                * if agreed.binary_search(&item).is_ok() { 2.0 } else { 1.0 }
        };
        self.offer(Selection::with_matches(instance, edges, remaining, priority));
    }

    fn relaxed_bound(&self) -> f64 {
        self.relaxations.iter().map(|relaxation| relaxation.bound).sum()
    }

    pub(crate) fn bound_step(&mut self, offers_solution: bool) {
        let (gap, count) = (self.relaxed_bound() - self.score, self.relaxations.len() as f64);
        let score = self.score;
        let step = |relaxation: &mut Relaxation| {
            relaxation.step(if gap.is_finite() {
                relaxation.bound - gap / count
            } else {
                score / count
            })
        };
        let (chains, agreed): (Vec<_>, Vec<_>) = self.relaxations.par_iter_mut().map(step).unzip();
        chains.iter().flatten().for_each(|&edge| self.is_recent[edge] = true);
        if offers_solution {
            let mut agreed = agreed.concat();
            agreed.sort_unstable();
            self.offer_chains(chains, &agreed);
        }
        let bound = self.relaxed_bound() + self.noise;
        self.bound = self.bound.min(
            self.step.map_or(bound, |step| step * (bound / step + 1e-9).floor()).max(self.score),
        );
    }

    pub(crate) fn reduce(&mut self) {
        let marks = |chosen: &[usize], count: usize| {
            let mut is_chosen = vec![false; count];
            chosen.iter().for_each(|&index| is_chosen[index] = true);
            is_chosen
        };
        let (edges, matches) = (
            marks(&self.best.edges, self.instance.edges().len()),
            marks(&self.best.matches, self.instance.matches().len()),
        );
        // Alignments that tie with the best are kept, so that the engine has a problem left to prove.
        let slack = self.relaxed_bound() - self.score + 2.0 * self.noise;
        self.relaxations
            .par_iter_mut()
            .for_each(|relaxation| relaxation.reduce(relaxation.bound - slack, &edges, &matches));
    }

    /// A heuristic: the best alignment of two sequences within the recent edges and the best ones.
    pub(crate) fn combine_recent(&mut self, most_steps: f64, limits: &Limits) -> Result<(), Stop> {
        let mut is_kept =
            std::mem::replace(&mut self.is_recent, vec![false; self.instance.edges().len()]);
        self.best.edges.iter().for_each(|&edge| is_kept[edge] = true);
        if let ([Relaxation { graph, .. }], false) = (&self.relaxations[..], self.is_closed())
            && let Some((_, selection)) =
                best_by_elimination(&graph.restricted(&is_kept), most_steps, limits)?
        {
            self.offer(selection);
        }
        Ok(())
    }

    /// A heuristic: the best alignment of two sequences among the edges and matches that lose least.
    pub(crate) fn search_cores(&mut self, limits: &Limits) -> Result<(), Stop> {
        for share in CORE_SHARES {
            let ([relaxation], false) = (&self.relaxations[..], self.is_closed()) else { break };
            let (mut core, instance) = (relaxation.clone(), self.instance);
            let least = core.bound - share * (core.bound - self.score);
            core.reduce(
                least,
                &vec![false; instance.edges().len()],
                &vec![false; instance.matches().len()],
            );
            let Some((_, selection)) = best_by_elimination(&core.graph, MOST_CORE_STEPS, limits)?
            else {
                break;
            };
            self.offer(selection);
        }
        Ok(())
    }

    /// Returns whether elimination was cheap enough to be run.
    pub(crate) fn eliminate(&mut self, most_steps: f64, limits: &Limits) -> Result<bool, Stop> {
        let [Relaxation { graph, .. }] = &self.relaxations[..] else { return Ok(false) };
        let Some((value, selection)) = best_by_elimination(graph, most_steps, limits)? else {
            return Ok(false);
        };
        assert!(
            (selection.score(self.instance) - value).abs() <= self.noise,
            "elimination misjudged an alignment"
        );
        self.offer(selection);
        self.method = Method::Elimination;
        Ok(true)
    }
}
