//! The factors and their weights.
//!
//! Each pair and each triple is a factor that picks its own best path. The weight of a pair's arc
//! is split among the pair and the triples that hold it. The shares always add up to the arc's
//! score rounded up, so the sum of the best paths is an upper bound whatever the split.

use std::borrow::Borrow;

use fearless_simd::Level;
use rayon::prelude::*;

use crate::pairs::pair::{ARC_KINDS, Arcs, DOWN, MATCH};
use crate::problem::{Problem, pair_index, pairs};
use crate::tables::band::Band;
use crate::tables::grid::{Grid, Row};
use crate::tables::lanes::{Buffer, LANES};

/// What a triple gets of an arc at first, for each part of an equal split.
const FIRST_SHARE: f64 = 0.3;

/// Which factors a relaxation has.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum FactorSet {
    Pairs,
    WithTriples,
}

pub(crate) struct PairFactor {
    pub sequences: (usize, usize),
    pub band: Band,
    pub transposed_band: Band,
    /// The pair's own two layers, then two for each triple that holds it.
    pub weights: Grid,
}

impl PairFactor {
    /// The band with `sequence` on the rows.
    pub(crate) fn band_from(&self, sequence: usize) -> &Band {
        if sequence == self.sequences.0 { &self.band } else { &self.transposed_band }
    }
}

pub(crate) struct Relaxation<'a> {
    pub problem: &'a Problem<'a>,
    pub level: Level,
    pub pairs: Vec<PairFactor>,
    /// Every triple or none, ordered by the last sequence, then the middle one.
    pub triples: Vec<[usize; 3]>,
    /// Room for the tables of the triples, which is kept from pass to pass.
    pub cells: Buffer,
    /// Whether the triples began with penalties alone, and no part of the scores.
    pub starts_from_penalties: bool,
}

pub(crate) fn triples(count: usize) -> impl Iterator<Item = [usize; 3]> {
    (0..count).flat_map(|z| pairs(z).map(move |(x, y)| [x, y, z]))
}

/// The first layer of the share that the triple with `third` has in the pair (x, y).
#[inline]
pub(crate) fn share_layer(x: usize, y: usize, third: usize) -> usize {
    ARC_KINDS * (1 + third - usize::from(third > x) - usize::from(third > y))
}

/// The weights, from `layer` on, of the arcs that lead into `row` in the direction of travel.
#[inline(always)]
pub(crate) fn arcs_into<const FORWARD: bool>(weights: &Grid, layer: usize, row: usize) -> Arcs<'_> {
    let letter_row = if FORWARD { row } else { row + 1 };
    let entering = if letter_row < weights.row_range().end {
        weights.row(letter_row, layer)
    } else {
        Row::EMPTY
    };
    Arcs { matched: entering.layer(MATCH), down: entering.layer(DOWN) }
}

/// The memory and the work of factors on given bands.
#[derive(Clone, Copy, Default)]
pub(crate) struct Size {
    pub bytes: usize,
    /// Cells of all triples, padding included.
    pub cells: usize,
}

impl Size {
    pub(crate) fn of(problem: &Problem, bands: &[impl Borrow<Band>], factors: FactorSet) -> Self {
        let (count, bands) =
            (problem.count(), bands.iter().map(Borrow::borrow).collect::<Vec<&Band>>());
        let shares = if factors == FactorSet::WithTriples { count - 1 } else { 1 };
        let pair_values = |(index, band): (usize, &&Band)| {
            // The weights and a working copy; then values and losses.
            (band.padded_nodes() + 8 * band.rows())
                * (2 * ARC_KINDS * shares + problem.scores(index).layers.len() + 7)
        };
        let pair_values: usize = bands.iter().enumerate().map(pair_values).sum();
        let cells = if factors == FactorSet::WithTriples {
            let with_first = |x: usize| {
                let band = |y: usize| bands[pair_index(x, y)];
                let mut cells = 0;
                for position in 0..=problem.lengths[x] {
                    let mut rows_before = 0;
                    for (earlier, span) in
                        (x + 1..count).map(|y| band(y).span(position)).enumerate()
                    {
                        cells += rows_before * (span.width() + LANES) + earlier * 32;
                        rows_before += span.width();
                    }
                }
                cells
            };
            (0..count).map(with_first).sum()
        } else {
            0
        };
        Self { bytes: size_of::<i32>() * (pair_values + cells + cells / 8), cells }
    }
}

impl<'a> Relaxation<'a> {
    /// Pair factors on `bands`, and all triples if asked. The pairs keep most of each arc's weight.
    pub(crate) fn new(
        problem: &'a Problem<'a>,
        level: Level,
        bands: Vec<Band>,
        factors: FactorSet,
    ) -> Self {
        let shares = if factors == FactorSet::WithTriples { problem.count() - 1 } else { 1 };
        let pairs: Vec<_> = pairs(problem.count()).zip(bands).collect();
        let split = |(sequences, band)| {
            let weights = first_split(problem, sequences, &band, shares);
            (band, weights)
        };
        Self::of_weights(problem, level, pairs.into_par_iter().map(split).collect(), factors)
    }

    /// With this band and these weights for each pair.
    pub(crate) fn of_weights(
        problem: &'a Problem<'a>,
        level: Level,
        weights: Vec<(Band, Grid)>,
        factors: FactorSet,
    ) -> Self {
        let pair = |(sequences, (band, weights)): (_, (Band, _))| PairFactor {
            sequences,
            transposed_band: band.transposed(),
            band,
            weights,
        };
        let pairs = pairs(problem.count()).zip(weights).map(pair).collect();
        let triples = triples(if factors == FactorSet::WithTriples { problem.count() } else { 0 });
        let (triples, cells) = (triples.collect(), Buffer::default());
        Self { problem, level, pairs, triples, cells, starts_from_penalties: false }
    }

    #[inline]
    pub(crate) fn pair(&self, x: usize, y: usize) -> &PairFactor {
        &self.pairs[pair_index(x, y)]
    }

    pub(crate) fn size(&self) -> Size {
        let bands: Vec<&Band> = self.pairs.iter().map(|pair| &pair.band).collect();
        let factors =
            if self.triples.is_empty() { FactorSet::Pairs } else { FactorSet::WithTriples };
        Size::of(self.problem, &bands, factors)
    }

    /// The memory in use.
    pub(crate) fn bytes(&self) -> usize {
        self.cells.bytes() + self.pairs.iter().map(|pair| pair.weights.bytes()).sum::<usize>()
    }

    /// Keeps only the nodes of `bands`, which must lie within the present ones.
    pub(crate) fn restrict(&mut self, bands: Vec<Band>) {
        self.pairs.par_iter_mut().zip(bands).filter(|(pair, band)| pair.band != *band).for_each(
            |(pair, band)| {
                pair.weights = pair.weights.restricted(&band);
                (pair.transposed_band, pair.band) = (band.transposed(), band);
            },
        );
    }
}

/// No share grows past this, which keeps sums of weights from overflowing.
pub(crate) fn share_limit(count: usize) -> i32 {
    (1 << 23) / count.max(4) as i32
}

/// The weights of a pair that keeps its scores to itself.
pub(crate) fn unshared(
    problem: &Problem,
    pair: (usize, usize),
    band: &Band,
    factors: usize,
) -> Grid {
    let mut weights = Grid::new(band.spans(), ARC_KINDS * factors);
    for row in 1..band.rows() {
        for (weight, column) in
            weights.values_mut(row, MATCH).iter_mut().zip(band.span(row).columns())
        {
            if let Some(letter) = (column as usize).checked_sub(1) {
                *weight = problem.units.coarse_above(problem.match_score(pair, row - 1, letter));
            }
        }
    }
    weights
}

fn first_split(problem: &Problem, (x, y): (usize, usize), band: &Band, factors: usize) -> Grid {
    let mut weights = unshared(problem, (x, y), band, factors);
    if factors == 1 {
        return weights;
    }
    // A match saves two letters of gaps. Triples know no opening, so to them it saves more.
    // Where ends are free, it may save nothing.
    let both = problem.scores(pair_index(x, y)).layers[0];
    let saved =
        if problem.free_ends { 0 } else { 2 * (both.down.unwrap_or(0) + both.across.unwrap_or(0)) };
    let (others, part) = (factors as i32 - 1, (FIRST_SHARE / factors as f64) as f32);
    for row in 1..band.rows() {
        let stride = band.span(row).stride();
        let (own, shares) = weights.row_mut(row).split_at_mut(ARC_KINDS * stride);
        let (first, later) = shares.split_at_mut(ARC_KINDS * stride);
        for (own, share) in own[..stride].iter_mut().zip(&mut *first) {
            *share = ((*own + saved) as f32 * part) as i32;
            *own -= others * *share;
        }
        later.chunks_exact_mut(ARC_KINDS * stride).for_each(|share| share.copy_from_slice(first));
    }
    weights
}
