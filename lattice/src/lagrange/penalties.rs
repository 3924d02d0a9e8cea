//! The obstacles of one pair, turned into weights of its arcs.
//!
//! A path takes exactly one arc that holds a given letter of the row sequence, and that arc
//! decides the letter's rank. So an obstacle is penalised on the arcs of one row.

use super::path::Rank;
use crate::pairs::pair::{ARC_KINDS, DOWN, MATCH};
use crate::problem::Problem;
use crate::tables::band::Band;
use crate::tables::grid::Grid;

/// The most that penalties take from one path. With the scores, that stays well above `NONE`.
const PENALTY_RANGE: usize = 3 << 25;

/// A corner of the lattice. A path is in it if it gives `letter` this rank or a higher one.
#[derive(Clone, Copy)]
pub(super) struct Obstacle {
    pub letter: usize,
    pub rank: Rank,
}

impl Obstacle {
    #[inline]
    pub(super) fn holds(self, path: &[Rank]) -> bool {
        path[self.letter] >= self.rank
    }
}

/// What the paths within a band gain from the obstacles that they are in.
pub(super) struct Penalties<'a> {
    band: &'a Band,
    /// For each letter, where its ranks start in `changes`, and the first of them.
    rows: Vec<(u32, i32)>,
    /// From each rank to the next. A row's last entry takes the obstacles beyond the band.
    changes: Vec<i64>,
}

impl<'a> Penalties<'a> {
    pub(super) fn new(band: &'a Band) -> Self {
        let (mut rows, mut length) = (Vec::with_capacity(band.rows()), 0);
        for span in &band.spans()[1..] {
            rows.push((length as u32, 2 * span.start as i32 - 1));
            length += 2 * span.width() + 1;
        }
        rows.push((length as u32, 0));
        // Fresh pages that are read before they are written fault twice.
        let mut changes = Vec::with_capacity(length);
        changes.resize(length, std::hint::black_box(0));
        Self { band, rows, changes }
    }

    #[inline]
    pub(super) fn add(&mut self, Obstacle { letter, rank }: Obstacle, gain: i32) {
        let ((first, lowest), (end, _)) = (self.rows[letter], self.rows[letter + 1]);
        let index = (first + (rank as i32 - lowest).max(0) as u32).min(end - 1);
        self.changes[index as usize] += i64::from(gain);
    }

    /// Passes each letter with the gains of the match and the down arc into each node of its row,
    /// and the highest of those.
    #[inline]
    fn for_each_row(mut self, mut take: impl FnMut(usize, &[[i64; 2]], i64)) {
        for (letter, ends) in self.rows.windows(2).enumerate() {
            let gains = &mut self.changes[ends[0].0 as usize..ends[1].0 as usize - 1];
            let (mut sum, mut highest) = (0, i64::MIN);
            for gain in gains.iter_mut() {
                sum += *gain;
                (*gain, highest) = (sum, highest.max(sum));
            }
            take(letter, gains.as_chunks().0, highest);
        }
    }

    /// Arc weights and a constant that add up to a path's match scores and gains, or to more.
    pub(super) fn weights(self, problem: &Problem, (x, y): (usize, usize)) -> (Grid, i64) {
        let (band, mut weights) = (self.band, Grid::new(self.band.spans(), ARC_KINDS));
        let (floor, mut constant) = (-((PENALTY_RANGE / band.rows()) as i64), 0);
        self.for_each_row(|letter, gains, highest| {
            constant += highest;
            let span = band.span(letter + 1);
            let scores = problem.class_scores((x, y), problem.classes[x][letter]);
            let row = weights.row_mut(letter + 1);
            for (at, (gains, column)) in gains.iter().zip(span.columns()).enumerate() {
                let class = problem.classes[y].get((column - 1) as usize);
                let score =
                    class.map_or(0, |&class| problem.units.coarse_above(scores[class as usize]));
                let [matched, down] = gains.map(|gain| (gain - highest).max(floor) as i32);
                row[MATCH * span.stride() + at] = score + matched;
                row[DOWN * span.stride() + at] = down;
            }
        });
        (weights, constant)
    }

    /// Adds the gains to the pair's own weights and takes them from the share at `layer`. They are
    /// counted from those of `path`, which keeps sums along good paths small, and cut at `limit`.
    pub(super) fn move_out_of(self, weights: &mut Grid, layer: usize, path: &[Rank], limit: i32) {
        let band = self.band;
        self.for_each_row(|letter, gains, _| {
            let span = band.span(letter + 1);
            let on_path = (path[letter] as usize + 1).saturating_sub(2 * span.start as usize);
            let origin = gains.as_flattened()[on_path.min(2 * gains.len() - 1)];
            let row = weights.row_mut(letter + 1);
            for (at, gains) in gains.iter().enumerate() {
                for (kind, gain) in [MATCH, DOWN].into_iter().zip(gains) {
                    let gain = (gain - origin).clamp((-limit).into(), limit.into()) as i32;
                    row[kind * span.stride() + at] += gain;
                    row[(layer + kind) * span.stride() + at] -= gain;
                }
            }
        });
    }
}
