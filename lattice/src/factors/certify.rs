//! Runs every factor with the true maximum. Only these values are ever used in a proof.

use std::sync::Mutex;

use fearless_simd::{Level, Simd, SimdBase};
use polytrace_anytime::{Limits, Stop};
use rayon::prelude::*;

use crate::factors::passes::{Stack, TripleView, pair_values};
use crate::factors::relaxation::{PairFactor, Relaxation, TripleFactor, arcs_into, share_layer};
use crate::factors::triple::{self, Plane, Scratch};
use crate::pairs::pair;
use crate::problem::{GapLayer, pair_index};
use crate::reduction::eliminate::Losses;
use crate::tables::band::Band;
use crate::tables::grid::{Grid, LooseRow, Row};
use crate::tables::lanes::{Buffer, CEILING, Exact, LANES, NONE, store, vectorised};

/// A bound and the tables behind it. The triples' tables stay in the relaxation, and hold until
/// that is next changed.
pub(crate) struct Certificate {
    /// In coarse units, on all alignments within the bands.
    pub bound: i64,
    /// Each pair's best value from each node to the end.
    pub remaining: Vec<Grid>,
    /// Where each triple's planes of the same lie.
    pub stacks: Vec<Stack>,
    pub losses: Vec<Losses>,
    /// Whether the values of all factors at any position can be added up in fine units.
    pub is_in_range: bool,
}

impl Certificate {
    pub(crate) fn bytes(&self) -> usize {
        let losses =
            self.losses.iter().flat_map(|losses| losses.own.iter().chain([&losses.additive]));
        self.remaining.iter().chain(losses).map(Grid::bytes).sum()
    }
}

pub(crate) fn certify(relaxation: &mut Relaxation, limits: &Limits) -> Result<Certificate, Stop> {
    let Relaxation { problem, level, pairs, triples, .. } = relaxation;
    let sums: Vec<_> = pairs
        .iter()
        .take(3 * triples.len())
        .map(|pair| Mutex::new(Grid::new(pair.band.spans(), 1)))
        .collect();
    let triple_results: Vec<_> = triples
        .par_iter_mut()
        .with_max_len(1)
        .map(|triple| certify_triple(*level, limits, pairs, triple, &sums))
        .collect::<Result<_, _>>()?;
    let mut sums = sums.into_iter().map(|sum| sum.into_inner().expect("no thread panicked"));
    let with_sums: Vec<_> = pairs.iter().map(|pair| (pair, sums.next())).collect();
    let pair_results: Vec<_> = with_sums
        .into_par_iter()
        .enumerate()
        .map(|(index, (pair, triple_losses))| {
            limits.check()?;
            let (best, remaining, losses) =
                certify_pair(*level, &problem.scores(index).layers, &pair.band, &pair.weights)?;
            Ok((best, (remaining, combined(losses, triple_losses))))
        })
        .collect::<Result<_, Stop>>()?;
    let bests = pair_results
        .iter()
        .map(|result| result.0)
        .chain(triple_results.iter().map(|result| result.0));
    let bound = bests.map(i64::from).sum();
    let (remaining, losses): (Vec<Grid>, _) =
        pair_results.into_iter().map(|result| result.1).unzip();
    let widest = problem.units.widest_coarse();
    let highest = |grid: &Grid| i64::from(grid.table().iter().copied().fold(0, i32::max));
    // Only tiny problems have coarse units so large that one pair can matter.
    let grids = remaining.iter().chain(pairs.iter().map(|pair| &pair.weights));
    let in_pairs: i64 = if widest < i32::MAX.into() { grids.map(highest).sum() } else { 0 };
    let in_triples: i64 = triple_results.iter().map(|result| i64::from(result.2)).sum();
    Ok(Certificate {
        bound,
        remaining,
        stacks: triple_results.into_iter().map(|result| result.1).collect(),
        losses,
        is_in_range: in_pairs + in_triples <= widest,
    })
}

fn combined(mut pair: Grid, triples: Option<Grid>) -> Losses {
    let own = triples.map(|mut triples| {
        for (pair, triples) in pair.table_mut().iter_mut().zip(triples.table_mut()) {
            // Each triple shows its loss to three pairs.
            (*pair, *triples) = ((*pair + *triples / 3).max(NONE), (*pair + *triples).max(NONE));
        }
        triples
    });
    Losses { additive: pair, own }
}

pub(crate) fn certify_pair(
    level: Level,
    layers: &[GapLayer],
    band: &Band,
    weights: &Grid,
) -> Result<(i32, Grid, Grid), Stop> {
    let remaining = pair_values::<false>(level, Exact, layers, band, weights);
    let best = pair::final_value(layers, remaining.row(0, 0), 0);
    let mut losses = Grid::new(band.spans(), 1);
    let [mut before, mut current] =
        [(); 2].map(|()| LooseRow::with_capacity(band.widest(), 1 + layers.len()));
    let mut largest = NONE;
    for (row, &span) in band.spans().iter().enumerate() {
        let arcs = arcs_into::<true>(weights, 0, row);
        pair::advance::<true>(
            level,
            Exact,
            layers,
            (row > 0).then(|| before.row()),
            arcs,
            span,
            current.fill(span),
        );
        let rows = [current.row(), remaining.row(row, 0)];
        largest = largest.max(
            vectorised!(level, simd => write_losses(simd, layers, rows, best, losses.row_mut(row))),
        );
        std::mem::swap(&mut before, &mut current);
    }
    if largest > CEILING { Err(Stop::Precision) } else { Ok((best, remaining, losses)) }
}

/// Returns the largest value in either row.
#[inline(always)]
fn write_losses<S: Simd>(
    simd: S,
    layers: &[GapLayer],
    rows: [Row; 2],
    best: i32,
    losses: &mut [i32],
) -> i32 {
    let mut largest = crate::tables::lanes::splat(simd, NONE);
    for vector in 0..rows[0].span.vectors() {
        let column = rows[0].span.column_of(vector);
        let loss = pair::node_values(simd, layers, rows, column) - best;
        store(loss.max(NONE).min(0), losses, (vector * LANES) as isize);
        for layer in 0..=layers.len() {
            largest = largest.max(
                rows[0]
                    .layer(layer)
                    .unmasked(simd, column)
                    .max(rows[1].layer(layer).unmasked(simd, column)),
            );
        }
    }
    largest.reduce_max()
}

/// The best value, where the planes lie, and the highest value in any.
fn certify_triple(
    level: Level,
    limits: &Limits,
    pairs: &[PairFactor],
    triple: &mut TripleFactor,
    sums: &[Mutex<Grid>],
) -> Result<(i32, Stack, i32), Stop> {
    let [x, y, z] = triple.sequences;
    let indices = [pair_index(x, y), pair_index(x, z), pair_index(y, z)];
    let own = indices.map(|index| &pairs[index]);
    let view = TripleView {
        bands: [&own[0].band, &own[1].band],
        weights: own.map(|pair| &pair.weights),
        layers: [share_layer(x, y, z), share_layer(x, z, y), share_layer(y, z, x)],
    };
    let stack = Stack::new(view.bands, 0..own[0].band.rows());
    triple.cells.reuse(stack.length());
    view.fill::<false>(level, Exact, limits, &stack, &mut triple.cells)?;
    let best = triple.cells[view.shape(0).origin(0) as usize];

    let mut through = own.map(|pair| Grid::filled(pair.band.spans(), NONE));
    let [mut before, mut current] = [(); 2].map(|()| Buffer::zeroed(stack.largest_plane()));
    let (mut scratch, mut highest) = (Scratch::default(), 0);
    for position in stack.positions() {
        if position % 32 == 0 {
            limits.check()?;
        }
        let shape = view.shape(position);
        let last =
            position.checked_sub(1).map(|last| Plane { shape: view.shape(last), table: &before });
        view.advance::<true>(level, Exact, position, last, &mut current, &mut scratch);
        let planes = [
            Plane { shape, table: &current },
            Plane { shape, table: &triple.cells[stack.place(position)] },
        ];
        highest = highest
            .max(vectorised!(level, simd => triple::project(simd, position, planes, &mut through)));
        if highest > CEILING {
            return Err(Stop::Precision);
        }
        std::mem::swap(&mut before, &mut current);
    }
    for (index, through) in indices.into_iter().zip(through) {
        let mut sum = sums[index].lock().expect("no thread panicked");
        for (sum, value) in sum.table_mut().iter_mut().zip(through.table()) {
            *sum = (*sum + (value - best).min(0)).max(NONE);
        }
    }
    Ok((best, stack, highest))
}
