//! What each factor adds to the estimate of a successor.
//!
//! A *move* says which of a factor's sequences give a letter: bit 0 for its first, and so on.

use super::state::StateSpace;
use crate::factors::certify::Certificate;
use crate::factors::relaxation::{Relaxation, share_layer};
use crate::pairs::pair::{DOWN, MATCH};
use crate::problem::{GapLayer, Place, Problem, pair_index};
use crate::tables::grid::Grid;
use crate::tables::lanes::{NONE, Vector};
use crate::tables::planes::Stack;

/// Below any score, and far from overflow.
pub(super) const IMPOSSIBLE: i64 = -(1 << 60);

/// A pair's terms for one pair of open gaps, by move.
#[derive(Clone, Copy)]
pub(super) struct PairTerms {
    pub runs: [u16; 2],
    /// The change in the score so far.
    pub gain: [i64; 4],
    /// How far each move's term is below `top`.
    pub loss: [i64; 4],
    pub top: i64,
}

/// Where a number lies in the first layer of a grid, and how far apart the layers are.
#[derive(Clone, Copy, Default)]
struct Slot {
    index: usize,
    stride: usize,
}

impl Slot {
    #[inline(always)]
    fn read(self, table: &[i32], layer: usize) -> i32 {
        table[self.index + layer * self.stride]
    }
}

/// A pair at one node, by move. The slots of a move that leaves the band are of no meaning.
pub(super) struct Site {
    /// 0 for a move within the band, else `NONE`.
    barrier: [i32; 4],
    weight: [Slot; 4],
    remaining: [Slot; 4],
}

pub(super) struct PairTables<'a> {
    pub sequences: (usize, usize),
    weights: &'a Grid,
    weight_table: &'a [i32],
    remaining: &'a Grid,
    remaining_table: &'a [i32],
    layers: &'a [GapLayer],
    /// For runs of either sequence; `None` if their cost depends on more than their length.
    gap_costs: Option<[&'a [i64]; 2]>,
}

struct TripleTables<'a> {
    sequences: [usize; 3],
    /// Of (x, y), (x, z) and (y, z): the pair's index, and the triple's first layer in its weights.
    shares: [(usize, usize); 3],
    stack: &'a Stack,
    cells: &'a [Vector],
}

pub(super) struct Factors<'a> {
    problem: &'a Problem<'a>,
    pub pairs: Vec<PairTables<'a>>,
    triples: Vec<TripleTables<'a>>,
}

impl PairTables<'_> {
    #[inline]
    pub(super) fn site(&self, position: &[usize]) -> Site {
        let (a, b) = (position[self.sequences.0], position[self.sequences.1] as isize);
        let mut site =
            Site { barrier: [NONE; 4], weight: Default::default(), remaining: Default::default() };
        for (row, down) in (a..self.weights.row_range().end).zip(0..2) {
            let (weights, remaining) = (self.weights.row(row, 0), self.remaining.row(row, 0));
            let stride = weights.span.stride();
            for (column, step) in [(b, down), (b + 1, down | 2)] {
                if weights.span.contains(column) {
                    let kind = [MATCH, DOWN, DOWN, MATCH][step];
                    site.barrier[step] = 0;
                    site.weight[step] =
                        Slot { index: (weights.origin + column) as usize + kind * stride, stride };
                    site.remaining[step] =
                        Slot { index: (remaining.origin + column) as usize, stride };
                }
            }
        }
        // Staying and going across weigh nothing. The first entry of a grid is padding, and 0.
        (site.weight[0], site.weight[2]) = Default::default();
        site
    }
}

impl<'a> Factors<'a> {
    pub(super) fn new(relaxation: &'a Relaxation<'a>, certificate: &'a Certificate) -> Self {
        let problem = relaxation.problem;
        let pairs = relaxation.pairs.iter().zip(&certificate.remaining).enumerate().map(
            |(index, (pair, remaining))| {
                let scores = problem.scores(index);
                let by_length = !problem.free_ends && !problem.positional_gaps;
                PairTables {
                    sequences: pair.sequences,
                    weights: &pair.weights,
                    weight_table: pair.weights.table(),
                    remaining,
                    remaining_table: remaining.table(),
                    layers: &scores.layers,
                    gap_costs: by_length
                        .then(|| scores.gaps.each_ref().map(|table| &table.cost[..])),
                }
            },
        );
        let triples = certificate.triples(relaxation).map(|(triple, stack, cells)| {
            let [x, y, z] = triple;
            TripleTables {
                sequences: triple,
                shares: [(x, y, z), (x, z, y), (y, z, x)]
                    .map(|(x, y, third)| (pair_index(x, y), share_layer(x, y, third))),
                stack,
                cells,
            }
        });
        Self { problem, pairs: pairs.collect(), triples: triples.collect() }
    }

    pub(super) fn triple_count(&self) -> usize {
        self.triples.len()
    }

    /// Writes how far each move's term is below the triple's best, and returns the sum of the best.
    pub(super) fn triple_losses(
        &self,
        position: &[usize],
        sites: &[Site],
        losses: &mut [[i64; 8]],
    ) -> i64 {
        let units = self.problem.units;
        let mut total = 0;
        for (triple, losses) in self.triples.iter().zip(losses) {
            let mut shares = [[0; 4]; 3];
            for (shares, &(pair, layer)) in shares.iter_mut().zip(&triple.shares) {
                let (site, table) = (&sites[pair], self.pairs[pair].weight_table);
                for step in 1..4 {
                    shares[step] = site.barrier[step] + site.weight[step].read(table, layer);
                }
            }
            let [a, b, c] = triple.sequences.map(|sequence| position[sequence]);
            let mut terms = [NONE; 8];
            for (plane, dx) in (a..triple.stack.positions().end).zip(0..2) {
                let plane = triple.stack.plane(triple.cells, plane);
                for dy in 0..2 {
                    let row = plane.row((b + dy) as isize);
                    for dz in 0..2 {
                        let shares = shares[0][dx | dy << 1]
                            + shares[1][dx | dz << 1]
                            + shares[2][dy | dz << 1];
                        terms[dx | dy << 1 | dz << 2] = row.get(c + dz) + shares;
                    }
                }
            }
            let top = terms.into_iter().fold(NONE, i32::max);
            *losses = terms.map(|term| units.widened((top - term).into()));
            total += i64::from(top);
        }
        units.widened(total)
    }

    pub(super) fn pair_terms(
        &self,
        space: &StateSpace,
        index: usize,
        position: &[usize],
        site: &Site,
        runs: [u16; 2],
    ) -> PairTerms {
        let (problem, pair) = (self.problem, &self.pairs[index]);
        let (x, y) = pair.sequences;
        let node = [position[x], position[y]];
        let (mut gain, mut terms) = ([0; 4], [IMPOSSIBLE; 4]);
        for step in (0..4).filter(|&step| site.barrier[step] == 0) {
            // What is left of the pair's own weight cancels the shares in the triples' terms.
            let mut own_weight = site.weight[step].read(pair.weight_table, 0);
            let mut next_runs = runs;
            if step == 3 {
                gain[step] = problem.match_score((x, y), node[0], node[1]);
                own_weight -= problem.units.coarse_above(gain[step]);
                next_runs = [0, 0];
            } else if step > 0 {
                let side = step - 1;
                let (end, length) = (node[side], usize::from(runs[side]));
                gain[step] = self.run_cost(pair, side, end, length)
                    - self.run_cost(pair, side, end + 1, length + 1);
                next_runs[side] =
                    (runs[side] + 1).min(space.longest_stored(2 * index + side, end + 1));
            }
            let next_node = [node[0] + (step & 1), node[1] + (step >> 1)];
            let finish =
                self.best_finish(pair, site.remaining[step], next_node, next_runs.map(usize::from));
            terms[step] =
                (gain[step] + problem.units.widened(own_weight.into()) + finish).max(IMPOSSIBLE);
        }
        let top = terms.into_iter().fold(IMPOSSIBLE, i64::max);
        let loss = terms.map(|term| if term == IMPOSSIBLE { i64::MAX } else { top - term });
        PairTerms { runs, gain, loss, top }
    }

    #[inline(always)]
    fn run_cost(&self, pair: &PairTables, side: usize, end: usize, length: usize) -> i64 {
        let (x, y) = pair.sequences;
        match pair.gap_costs {
            Some(costs) => costs[side][length],
            None => self.problem.run_cost([x, y][side], [y, x][side], end, length),
        }
    }

    /// A bound on what a pair can still gain from a node where these gaps are open and paid for.
    #[inline(always)]
    fn best_finish(
        &self,
        pair: &PairTables,
        slot: Slot,
        node: [usize; 2],
        runs: [usize; 2],
    ) -> i64 {
        let problem = self.problem;
        let value = |layer: usize| i64::from(slot.read(pair.remaining_table, layer));
        if runs == [0, 0] && !problem.free_ends {
            return problem.units.widened(value(0));
        }
        let ends = [problem.lengths[pair.sequences.0], problem.lengths[pair.sequences.1]];
        let nothing_matched =
            (0..2).all(|side| runs[side] == node[side] || node[side] == ends[side]);
        let mut best = if runs == [0, 0] { value(0) } else { NONE.into() };
        for (index, layer) in pair.layers.iter().enumerate() {
            let takes_runs =
                (runs[0] == 0 || layer.down.is_some()) && (runs[1] == 0 || layer.across.is_some());
            if takes_runs && (nothing_matched || layer.place != Place::BeforeFirstMatch) {
                let [down, across] =
                    [layer.down, layer.across].map(|cost| i64::from(cost.unwrap_or(0)));
                best = best.max(value(1 + index) - down * runs[0] as i64 - across * runs[1] as i64);
            }
        }
        problem.units.widened(best)
            + self.run_cost(pair, 0, node[0], runs[0])
            + self.run_cost(pair, 1, node[1], runs[1])
    }
}
