//! Runs every factor with the true maximum. Only these values are ever used in a proof.

use fearless_simd::{Level, Simd, SimdBase};
use polytrace_anytime::{Limits, Stop};
use rayon::prelude::*;

use crate::factors::passes::{TripleView, pair_values};
use crate::factors::relaxation::{PairFactor, Relaxation, arcs_into, share_layer};
use crate::pairs::pair;
use crate::problem::{GapLayer, pair_index};
use crate::tables::band::Band;
use crate::tables::grid::{Grid, LooseRow, Row};
use crate::tables::lanes::{Buffer, CEILING, Exact, LANES, NONE, Vector, nth, store, vectorised};
use crate::tables::planes::{Plane, Stack, share_out};

/// A bound and the tables behind it.
pub(crate) struct Certificate {
    /// In coarse units, on all alignments within the bands.
    pub bound: i64,
    /// Whether the tables serve a search that starts from the end.
    pub is_mirrored: bool,
    /// Each pair's best value from each node to the corner where that search ends.
    pub remaining: Vec<Grid>,
    /// Where each triple's planes of the same lie, if they were kept. They follow each other in the
    /// cells of the relaxation, and hold until that is next changed.
    pub stacks: Vec<Stack>,
    /// What each pair loses by each node.
    pub losses: Vec<Grid>,
    /// Whether the values of all factors at any position can be added up in fine units.
    pub is_in_range: bool,
}

/// What a certificate is for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Use {
    /// A bound and an elimination, which need only two planes of a triple at a time.
    Bound,
    Search,
    /// A search that starts from the end.
    MirroredSearch,
}

impl Certificate {
    /// The tables of the triples, which must have been kept.
    pub(crate) fn triples<'a>(
        &'a self,
        relaxation: &'a Relaxation,
    ) -> impl Iterator<Item = ([usize; 3], &'a Stack, &'a [Vector])> {
        assert_eq!(self.stacks.len(), relaxation.triples.len(), "the tables were not kept");
        let mut cells = relaxation.cells.vectors();
        relaxation.triples.iter().zip(&self.stacks).map(move |(triple, stack)| {
            (*triple, stack, cells.split_off(..stack.vectors()).expect("they follow each other"))
        })
    }

    pub(crate) fn bytes(&self) -> usize {
        let stacks = self.stacks.iter().map(Stack::bytes);
        self.remaining.iter().chain(&self.losses).map(Grid::bytes).chain(stacks).sum()
    }
}

pub(crate) fn certify(
    relaxation: &mut Relaxation,
    purpose: Use,
    limits: &Limits,
) -> Result<Certificate, Stop> {
    if purpose == Use::MirroredSearch {
        certify_from::<true, false>(relaxation, purpose, limits)
    } else {
        certify_from::<false, true>(relaxation, purpose, limits)
    }
}

/// The tables are filled in the direction `FORWARD`, and `BACK` is the other one.
fn certify_from<const FORWARD: bool, const BACK: bool>(
    relaxation: &mut Relaxation,
    purpose: Use,
    limits: &Limits,
) -> Result<Certificate, Stop> {
    let Relaxation { problem, level, pairs, triples, cells, .. } = relaxation;
    let stack_of = |&[x, y, z]: &[usize; 3]| {
        let bands = [(x, y), (x, z), (y, z)].map(|(x, y)| &pairs[pair_index(x, y)].band);
        Stack::new(bands, 0..bands[0].rows())
    };
    let kept = if purpose != Use::Bound { &triples[..] } else { &[] };
    let stacks: Vec<Stack> = kept.par_iter().map(stack_of).collect();
    let of_triples: Vec<[i32; 2]> = if purpose != Use::Bound {
        let tables = share_out(cells, stacks.iter());
        let certify = |(&triple, stack, table): (_, &Stack, _)| {
            certify_triple::<FORWARD>(*level, limits, pairs, triple, stack, table, |at| {
                stack.place(at)
            })
        };
        (kept, &stacks, tables).into_par_iter().with_max_len(1).map(certify).collect()
    } else {
        let certify = |triple: &[usize; 3]| {
            let stack = stack_of(triple);
            let one = stack.largest_plane();
            let (mut table, place) =
                (Buffer::zeroed(2 * one * LANES), |at: usize| at % 2 * one..(at % 2 + 1) * one);
            certify_triple::<FORWARD>(
                *level,
                limits,
                pairs,
                *triple,
                &stack,
                table.vectors_mut(),
                place,
            )
        };
        triples.par_iter().with_max_len(1).map(certify).collect::<Result<_, Stop>>()
    }?;
    let of_pair = |(index, pair): (usize, &PairFactor)| {
        limits.check()?;
        let (best, remaining, losses) = certify_pair::<FORWARD, BACK>(
            *level,
            &problem.scores(index).layers,
            &pair.band,
            &pair.weights,
        )?;
        Ok((best, (remaining, losses)))
    };
    let (bests, (remaining, losses)): (Vec<i32>, (Vec<Grid>, _)) =
        pairs.par_iter().enumerate().map(of_pair).collect::<Result<_, Stop>>()?;
    let bound =
        bests.into_iter().chain(of_triples.iter().map(|&[best, _]| best)).map(i64::from).sum();
    let widest = problem.units.widest_coarse();
    let highest = |grid: &Grid| i64::from(grid.table().iter().copied().fold(0, i32::max));
    // Only tiny problems have coarse units so large that one pair can matter.
    let grids = remaining.iter().chain(pairs.iter().map(|pair| &pair.weights));
    let in_pairs: i64 = if widest < i32::MAX.into() { grids.map(highest).sum() } else { 0 };
    let in_triples: i64 = of_triples.iter().map(|&[_, highest]| i64::from(highest)).sum();
    Ok(Certificate {
        bound,
        is_mirrored: FORWARD,
        remaining,
        stacks,
        losses,
        is_in_range: in_pairs + in_triples <= widest,
    })
}

/// The best value, the values in the direction `FORWARD`, and the losses.
pub(crate) fn certify_pair<const FORWARD: bool, const BACK: bool>(
    level: Level,
    layers: &[GapLayer],
    band: &Band,
    weights: &Grid,
) -> Result<(i32, Grid, Grid), Stop> {
    let remaining = pair_values::<FORWARD>(level, Exact, layers, band, weights);
    let [row, column] = last_node::<FORWARD>(band);
    let best = pair::final_value(layers, remaining.row(row, 0), column as isize);
    let mut losses = Grid::new(band.spans(), 1);
    let [mut before, mut current] =
        [(); 2].map(|()| LooseRow::with_capacity(band.widest(), 1 + layers.len()));
    let mut largest = NONE;
    for step in 0..band.rows() {
        let row = nth::<BACK>(step, band.rows());
        let (span, arcs) = (band.span(row), arcs_into::<BACK>(weights, 0, row));
        pair::advance::<BACK>(
            level,
            Exact,
            layers,
            (step > 0).then(|| before.row()),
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

fn last_node<const FORWARD: bool>(band: &Band) -> [usize; 2] {
    if FORWARD { [band.rows() - 1, band.columns() - 1] } else { [0, 0] }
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

/// The best value, and the highest in any plane.
fn certify_triple<const FORWARD: bool>(
    level: Level,
    limits: &Limits,
    pairs: &[PairFactor],
    [x, y, z]: [usize; 3],
    stack: &Stack,
    cells: &mut [Vector],
    place: impl Fn(usize) -> std::ops::Range<usize>,
) -> Result<[i32; 2], Stop> {
    let view = TripleView {
        weights: [(x, y), (x, z), (y, z)].map(|(x, y)| &pairs[pair_index(x, y)].weights),
        layers: [share_layer(x, y, z), share_layer(x, z, y), share_layer(y, z, x)],
    };
    let highest = view.pass::<FORWARD>(level, Exact, limits, stack, cells, &place)?;
    let [[a, b], [_, c]] =
        [y, z].map(|other| last_node::<FORWARD>(&pairs[pair_index(x, other)].band));
    let best = Plane { shape: stack.shape(a), table: &cells[place(a)] }.row(b as isize).get(c);
    if highest > CEILING { Err(Stop::Precision) } else { Ok([best, highest]) }
}
