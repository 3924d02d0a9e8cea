//! The bypass graph of Althaus and Canzar, as a reference for affine gap costs.
//!
//! A cell has four nodes, by which gaps are open. The arc that takes a letter pays for the obstacles
//! that start at it and reach the other sequence's next letter. Between two gaps that can be too
//! much, and the bypass leads round: its nodes are the pairs of obstacles that no path avoids both of.

use std::ops::Range;

use polytrace_alignment::{Gap, Letter, Objective, ScoredFamily};
use polytrace_anytime::Limits;
use polytrace_fixtures::{blosum, random};
use polytrace_separation::graph::Corner;
use polytrace_solver::Model;

use super::graph::PairGraph;
use super::obstacles::Obstacles;
use super::pairwise::PairSolver;
use crate::GappedTrace;

const NEVER: f64 = f64::NEG_INFINITY;

/// The letter that an obstacle starts at, and the last letter that it reaches.
type Obstacle = (usize, usize);

/// One pair, on the cells that some of its arcs pass.
pub(super) struct Bypass {
    open: f64,
    extend: f64,
    /// For each row its columns, and the index of its first cell.
    rows: Vec<(Range<usize>, usize)>,
    /// By cell, for the match that leaves it.
    scores: Vec<f64>,
    /// By side: the obstacles in order with their variables, and their running sums.
    obstacles: [Vec<(Obstacle, usize)>; 2],
    sums: [Obstacles; 2],
}

/// For each obstacle those that come next, with no third between them in both coordinates.
/// No obstacle reaches less than `least_reach` of its first letter.
fn successors(
    obstacles: &[Obstacle],
    least_reach: impl Fn(usize) -> usize,
) -> (Vec<usize>, Vec<usize>) {
    let (mut starts, mut all) = (vec![0], Vec::new());
    for (index, &(from, up_to)) in obstacles.iter().enumerate() {
        let (mut row, mut nearest, mut nearest_before) = (from, usize::MAX, usize::MAX);
        for (other, &(other_from, other_up_to)) in obstacles.iter().enumerate().skip(index) {
            if other_from > row {
                (row, nearest_before) = (other_from, nearest);
            }
            if least_reach(row) > nearest_before {
                break;
            }
            if row > from && other_up_to > up_to && other_up_to <= nearest_before {
                all.push(other);
                nearest = nearest.min(other_up_to);
            }
        }
        starts.push(all.len());
    }
    (starts, all)
}

impl Bypass {
    pub(super) fn new(
        family: &ScoredFamily,
        graph: &PairGraph,
        alive: &[u32],
        corners: &[(Corner, usize)],
    ) -> Self {
        let ([x, y], ends) = (graph.sequences, graph.nodes[graph.nodes.len() - 1]);
        let mut spans = vec![[usize::MAX, 0]; ends[0]];
        for arc in alive.iter().map(|&arc| &graph.arcs[arc as usize]) {
            let [tail, head] = [arc.from, arc.to].map(|node| graph.nodes[node as usize]);
            spans[tail[0]..head[0]]
                .iter_mut()
                .for_each(|span| *span = [span[0].min(tail[1]), span[1].max(head[1])]);
        }
        let (mut rows, mut cells) = (Vec::new(), Vec::new());
        for (i, [start, end]) in spans.into_iter().enumerate() {
            rows.push((start..end, cells.len()));
            cells.extend((start..end).map(|j| [i, j]));
        }
        let score = |&[i, j]: &[usize; 2]| {
            let has_letters = i + 1 < ends[0] && j + 1 < ends[1];
            if has_letters {
                family.match_score(Letter::new(x, i), Letter::new(y, j))
            } else {
                NEVER
            }
        };
        let own = |side: usize| {
            corners.iter().filter(move |(corner, _)| corner.sequences == [[x, y], [y, x]][side])
        };
        let obstacles = [0, 1].map(|side| {
            let mut own = Vec::from_iter(
                own(side).map(|(corner, variable)| ((corner.from, corner.up_to), *variable)),
            );
            own.sort_unstable();
            own
        });
        let sums = [0, 1].map(|side| {
            let mut sums = Obstacles::new([ends[side] - 1, ends[1 - side] - 1]);
            own(side).for_each(|(corner, variable)| sums.add(corner, *variable));
            sums.cover(
                cells.iter().map(|cell| [[cell[side], 0], [cell[side] + 1, cell[1 - side] + 1]]),
            );
            sums
        });
        let cost = |length: usize| family.gap_cost(Gap::new(x, y, 0..length));
        let scores = cells.iter().map(score).collect();
        Self {
            open: 2.0 * cost(1) - cost(2),
            extend: cost(2) - cost(1),
            rows,
            scores,
            obstacles,
            sums,
        }
    }

    #[inline]
    fn cell(&self, row: usize, column: usize) -> Option<usize> {
        let (columns, first) = self.rows.get(row)?;
        columns.contains(&column).then(|| first + column - columns.start)
    }

    /// For taking these letters of one side as a gap, while the other stands at `reach`.
    #[inline]
    fn gap(&self, side: usize, letters: Range<usize>, reach: usize) -> f64 {
        self.sums[side].profit(letters.start, [letters.end, reach + 1])
            - self.extend * letters.len() as f64
    }

    /// The weight of the best alignment, without the way back to it.
    pub(super) fn solve(&mut self, profits: &[f64]) -> f64 {
        self.sums.iter_mut().for_each(|sums| sums.set_profits(profits));
        // An obstacle whose corner lies outside the cells is no choice of a path.
        let [blue, red] = [0, 1].map(|side| {
            let is_inside =
                |(from, up_to)| [self.cell(from, up_to), self.cell(up_to, from)][side].is_some();
            let weighed =
                self.obstacles[side].iter().filter(|(_, variable)| profits[*variable] != 0.0);
            Vec::from_iter(
                weighed.map(|(obstacle, _)| *obstacle).filter(|&obstacle| is_inside(obstacle)),
            )
        });
        let first_row =
            |column: usize| self.rows.partition_point(|(columns, _)| columns.end <= column);
        let next = [successors(&blue, |row| self.rows[row].0.start), successors(&red, first_row)];
        let next = |side: usize, of: usize| {
            next[side].1[next[side].0[of]..next[side].0[of + 1]].iter().copied()
        };
        // For each blue obstacle the red ones that it may conflict with, and the index of its first vertex.
        let (mut partners, mut count) = (Vec::with_capacity(blue.len()), 0);
        for &(row, up_to) in &blue {
            let from = |column: usize| red.partition_point(|obstacle| obstacle.0 < column);
            partners.push((from(self.rows[row].0.start)..from(up_to + 1), count));
            count += partners[partners.len() - 1].0.len();
        }
        let vertex = |b: usize, r: usize| {
            partners[b].0.contains(&r).then(|| partners[b].1 + r - partners[b].0.start)
        };
        let (mut cells, mut vertices) = (vec![[NEVER; 4]; self.scores.len()], vec![NEVER; count]);
        cells[0][0] = 0.0;
        let raise = |slot: &mut f64, value: f64| *slot = slot.max(value);
        let mut blues = blue.iter().enumerate().peekable();
        for (i, (columns, first)) in self.rows.iter().enumerate() {
            for (cell, j) in (*first..).zip(columns.clone()) {
                let [none, own, other, both] = cells[cell];
                let [down, across] = [self.gap(0, i..i + 1, j), self.gap(1, j..j + 1, i)];
                if let Some(to) = self.cell(i + 1, j + 1) {
                    cells[to][0] = none.max(own).max(other).max(both)
                        + self.scores[cell]
                        + down
                        + across
                        + 2.0 * self.extend;
                }
                if let Some(to) = self.cell(i + 1, j) {
                    cells[to][1] = own.max(none - self.open) + down;
                    raise(&mut cells[to][3], both.max(other - self.open) + down);
                }
                if j + 1 < columns.end {
                    cells[cell + 1][2] = other.max(none - self.open) + across;
                    raise(&mut cells[cell + 1][3], both.max(own - self.open) + across);
                }
            }
            while let Some((b, &(_, blue_reach))) = blues.next_if(|(_, obstacle)| obstacle.0 == i) {
                for (at, r) in
                    (partners[b].1..).zip(partners[b].0.clone()).filter(|&(_, r)| red[r].1 >= i)
                {
                    let (j, row, column) = (red[r].0, red[r].1 + 1, blue_reach + 1);
                    let corners = [(i, j), (row, column), (i, column), (row, j)]
                        .map(|(i, j)| self.cell(i, j));
                    let [Some(base), Some(target), Some(_), Some(_)] = corners else { continue };
                    // A vertex has taken the letters that its obstacles start at.
                    let [none, own, other, both] = cells[base];
                    let opened = both.max(own.max(other).max(none - self.open) - self.open);
                    let value = vertices[at]
                        .max(opened + self.gap(0, i..i + 1, column) + self.gap(1, j..j + 1, row));
                    raise(
                        &mut cells[target][3],
                        value + self.gap(0, i + 1..row, column) + self.gap(1, j + 1..column, row),
                    );
                    for b in next(0, b)
                        .filter(|&b| blue[b].0 < row && self.cell(i, blue[b].1 + 1).is_some())
                    {
                        if let Some(to) = vertex(b, r) {
                            raise(
                                &mut vertices[to],
                                value + self.gap(0, i + 1..blue[b].0 + 1, blue[b].1 + 1),
                            );
                        }
                    }
                    for r in next(1, r).filter(|&r| self.cell(red[r].1 + 1, j).is_some()) {
                        if let Some(to) = vertex(b, r) {
                            raise(
                                &mut vertices[to],
                                value + self.gap(1, j + 1..red[r].0 + 1, red[r].1 + 1),
                            );
                        }
                    }
                }
            }
        }
        cells[cells.len() - 1].into_iter().fold(NEVER, f64::max)
    }
}

#[test]
fn the_solver_equals_the_bypass_graph_on_longer_sequences() {
    for seed in 0..40 {
        let rng = &mut fastrand::Rng::with_seed(seed);
        let family = blosum(&random::relatives(rng, b"ACDW", 2, 16, 0.4), "2+l");
        let model = GappedTrace::complete(&family).unwrap();
        let mut solver =
            PairSolver::new(PairGraph::all(&model, &Limits::none()).unwrap().remove(0));
        let mut profits: Vec<f64> =
            model.program().variables().iter().map(|variable| variable.objective).collect();
        let (lengths, mut corners) = (model.lengths(), Vec::new());
        for sequences @ [first, second] in [[0, 1], [1, 0]].repeat(20) {
            let from = rng.usize(..lengths[first]);
            let up_to = (from + rng.usize(..5)).saturating_sub(2).min(lengths[second] - 1);
            let corner = Corner::new(sequences, from, up_to);
            solver.add_obstacle(&corner, profits.len());
            corners.push((corner, profits.len()));
            profits.push(-5.0 * rng.f64());
        }
        let all = Vec::from_iter(0..solver.graph.arcs.len() as u32);
        solver.load(&all);
        let expected = Bypass::new(&family, &solver.graph, &all, &corners).solve(&profits);
        assert!((solver.solve(&profits, true) - expected).abs() < 1e-9, "seed {seed}");
    }
}
