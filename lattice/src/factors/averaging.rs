//! Tightens the triple bound by min-marginal averaging (Lange and Swoboda 2021).
//!
//! An arc's *min-marginal* in a factor is what the factor's best path loses by taking that arc. If a
//! pair loses 4 by an arc and its one triple nothing, weight is moved until each loses 2. That never
//! raises the bound. One *sweep* does so along one sequence x, in a few passes over its triples.
//!
//! The arcs of a pair (x, y) that take one letter of x form a cut, which every path crosses once.
//! Weight is moved until the pair and its triples agree on how much each of those arcs loses.
//! Both halves of x are first run inward from their ends, then swept outward from the middle, so
//! they need no synchronisation and the result does not depend on the number of threads.

use std::ops::Range;

use fearless_simd::{Level, Select, Simd, SimdBase, SimdFloat, SimdInt, f32x16};
use polytrace_anytime::{Limits, Stop};
use rayon::prelude::*;

use crate::factors::passes::{Stack, TripleView, pair_values};
use crate::factors::relaxation::{PairFactor, Relaxation, arcs_into, share_layer, share_limit};
use crate::factors::triple::{Plane, Scratch, Side};
use crate::pairs::pair::{self, ARC_KINDS, DOWN, MATCH, transposed_layer};
use crate::problem::{GapLayer, Problem, pair_index};
use crate::tables::band::{Band, Span};
use crate::tables::grid::{Grid, LooseRow, Row};
use crate::tables::lanes::{
    Buffer, LANES, Lanes, NONE, Smooth, load, source_offset, splat, store, vectorised,
    weight_offset, within,
};

/// Cells in one step from which spreading it over further threads pays.
const PARALLEL_CELLS: usize = 1 << 16;

#[derive(Clone, Copy)]
pub(crate) struct Settings {
    pub smoothing: Smooth,
    /// Losses count as at most this; an arc that loses it all is about to be eliminated.
    pub largest_loss: i32,
    /// The share of the work that goes to the first half.
    pub split: f64,
}

/// What both halves read.
struct Context<'a> {
    x: usize,
    level: Level,
    limits: &'a Limits,
    settings: Settings,
    pairs: &'a [PairFactor],
    /// The other sequences.
    partners: Vec<usize>,
    /// For each partner, with x on the rows.
    gap_layers: Vec<Vec<GapLayer>>,
    share_limit: i32,
}

struct PairPass {
    /// From the end of x that this half holds.
    ahead: Grid,
    before: LooseRow,
    spare: LooseRow,
}

struct TriplePass<'a> {
    /// As indices into the partners, increasing.
    partners: [usize; 2],
    stack: Stack,
    /// From the end of x that this half holds.
    ahead: &'a mut [i32],
    before: Buffer,
    spare: Buffer,
    scratch: Scratch,
    /// The best path through each match and each down arc of the pair being balanced.
    through: [Vec<i32>; 2],
}

struct Half<'a> {
    rows: Range<usize>,
    /// A private copy for each partner, with x on the rows.
    weights: Vec<Grid>,
    pairs: Vec<PairPass>,
    triples: Vec<TriplePass<'a>>,
}

pub(crate) fn sweep(
    relaxation: &mut Relaxation,
    x: usize,
    settings: Settings,
    limits: &Limits,
) -> Result<(), Stop> {
    let Relaxation { problem, level, pairs, triples, .. } = relaxation;
    let context = Context::new(problem, x, *level, limits, settings, pairs);
    let middle = context.middle();
    let [mut first, mut second] = [0..middle + 1, middle..problem.lengths[x] + 1]
        .map(|rows| Half { rows, weights: Vec::new(), pairs: Vec::new(), triples: Vec::new() });
    for triple in triples.iter_mut().filter(|triple| triple.sequences.contains(&x)) {
        let mut others = triple
            .sequences
            .iter()
            .filter(|&&other| other != x)
            .map(|&other| other - usize::from(other > x));
        let partners = [(); 2].map(|()| others.next().expect("a triple has two other sequences"));
        let [first_stack, second_stack] = [&first, &second].map(|half| {
            Stack::new(partners.map(|partner| context.band(partner)), half.rows.clone())
        });
        triple.cells.reuse(first_stack.length() + second_stack.length());
        let (first_cells, second_cells) = triple.cells.split_at_mut(first_stack.length());
        first.triples.push(TriplePass::new(partners, first_stack, first_cells));
        second.triples.push(TriplePass::new(partners, second_stack, second_cells));
    }
    let (left, right) =
        rayon::join(|| first.run_inward::<true>(&context), || second.run_inward::<false>(&context));
    left.and(right)?;
    first.start_from(&second, &context, middle);
    second.start_from(&first, &context, middle);
    let (left, right) = rayon::join(
        || first.sweep_outward::<false>(&context),
        || second.sweep_outward::<true>(&context),
    );
    left.and(right)?;

    let halves = [(first.weights, 0..middle + 1), (second.weights, middle + 1..second.rows.end)];
    pairs.par_iter_mut().filter(|pair| pair.sequences.0 == x || pair.sequences.1 == x).for_each(
        |pair| {
            let other = pair.sequences.0 + pair.sequences.1 - x;
            for (weights, rows) in &halves {
                let swept = &weights[other - usize::from(other > x)];
                if x < other {
                    pair.weights.copy_from(swept, rows.clone());
                } else {
                    pair.weights.copy_transposed(
                        swept,
                        Span::new(rows.start, rows.end),
                        transposed_layer,
                    );
                }
            }
        },
    );
    Ok(())
}

impl<'a> Context<'a> {
    fn new(
        problem: &Problem,
        x: usize,
        level: Level,
        limits: &'a Limits,
        settings: Settings,
        pairs: &'a [PairFactor],
    ) -> Self {
        let partners: Vec<usize> = (0..problem.count()).filter(|&y| y != x).collect();
        let layers_of = |&y: &usize| {
            let layers = problem.scores(pair_index(x, y)).layers.iter();
            layers.map(|layer| if x < y { *layer } else { layer.transposed() }).collect()
        };
        let gap_layers = partners.iter().map(layers_of).collect();
        let share_limit = share_limit(problem.count());
        let settings =
            Settings { largest_loss: settings.largest_loss.min(share_limit / 2), ..settings };
        Self { x, level, limits, settings, pairs, partners, gap_layers, share_limit }
    }

    fn pair(&self, partner: usize) -> &'a PairFactor {
        &self.pairs[pair_index(self.x, self.partners[partner])]
    }

    fn band(&self, partner: usize) -> &'a Band {
        self.pair(partner).band_from(self.x)
    }

    /// The position of x that splits the work as the settings ask.
    fn middle(&self) -> usize {
        let work = |position: usize| {
            let widths: usize = (0..self.partners.len())
                .map(|partner| self.band(partner).span(position).width())
                .sum();
            (widths + 2 * self.partners.len()) * (widths + 2 * LANES * self.partners.len())
        };
        let positions = 0..self.band(0).rows();
        let mut left =
            (positions.clone().map(work).sum::<usize>() as f64 * self.settings.split) as usize;
        let is_middle = |position: &usize| {
            left = left.saturating_sub(work(*position));
            left == 0
        };
        positions.into_iter().find(is_middle).unwrap_or(0)
    }

    #[inline(always)]
    fn view<'b>(&self, weights: &'b [Grid], [first, second]: [usize; 2]) -> TripleView<'b>
    where
        'a: 'b,
    {
        let (x, y, z) = (self.x, self.partners[first], self.partners[second]);
        TripleView {
            bands: [self.band(first), self.band(second)],
            weights: [&weights[first], &weights[second], &self.pairs[pair_index(y, z)].weights],
            layers: [share_layer(x, y, z), share_layer(x, z, y), share_layer(y, z, x)],
        }
    }
}

impl<'a> TriplePass<'a> {
    fn new(partners: [usize; 2], stack: Stack, ahead: &'a mut [i32]) -> Self {
        let (before, spare) = (Buffer::default(), Buffer::default());
        Self {
            partners,
            stack,
            ahead,
            before,
            spare,
            scratch: Scratch::default(),
            through: Default::default(),
        }
    }
}

/// Both halves may spend the slack at the middle at once, so each is shown only half of it.
fn with_half_the_slack(incoming: &[i32], own: &[i32], opening: i32, out: &mut [i32]) {
    for ((out, &incoming), &own) in out.iter_mut().zip(incoming).zip(own) {
        *out = if incoming.min(own) < NONE / 2 { NONE } else { (incoming - own - opening) / 2 };
    }
}

fn for_each<T: Send>(items: &mut [T], in_parallel: bool, work: impl Fn(&mut T) + Send + Sync) {
    if in_parallel { items.par_iter_mut().for_each(work) } else { items.iter_mut().for_each(work) }
}

impl Half<'_> {
    fn run_inward<const FORWARD: bool>(&mut self, context: &Context) -> Result<(), Stop> {
        let (level, max) = (context.level, context.settings.smoothing);
        let prepare = |partner: usize| {
            let (pair, band, layers) =
                (context.pair(partner), context.band(partner), &context.gap_layers[partner]);
            let mut weights = Grid::on_rows(band.spans(), self.rows.clone(), pair.weights.layers());
            if pair.sequences.0 == context.x {
                weights.copy_from(&pair.weights, self.rows.clone());
            } else {
                weights.copy_transposed(
                    &pair.weights,
                    Span::new(0, band.columns()),
                    transposed_layer,
                );
            }
            let ahead = pair_values::<FORWARD>(level, max, layers, band, &weights);
            let [before, spare] =
                [(); 2].map(|()| LooseRow::with_capacity(band.widest(), 1 + layers.len()));
            (weights, PairPass { ahead, before, spare })
        };
        (self.weights, self.pairs) =
            (0..context.partners.len()).into_par_iter().map(prepare).unzip();
        self.triples.par_iter_mut().try_for_each(|triple| {
            let view = context.view(&self.weights, triple.partners);
            [triple.before, triple.spare] =
                [(); 2].map(|()| Buffer::zeroed(triple.stack.largest_plane()));
            triple.through = [(); 2]
                .map(|()| vec![NONE; view.bands[0].widest().max(view.bands[1].widest()) + LANES]);
            view.fill::<FORWARD>(level, max, context.limits, &triple.stack, triple.ahead)
        })
    }

    fn start_from(&mut self, other: &Self, context: &Context, middle: usize) {
        for ((own, other), layers) in
            self.pairs.iter_mut().zip(&other.pairs).zip(&context.gap_layers)
        {
            let span = own.ahead.row(middle, 0).span;
            let openings = std::iter::once(0).chain(layers.iter().map(|layer| layer.open));
            for ((layer, opening), out) in
                openings.enumerate().zip(own.before.fill(span).chunks_mut(span.stride()))
            {
                with_half_the_slack(
                    other.ahead.row(middle, layer).values(),
                    own.ahead.row(middle, layer).values(),
                    opening,
                    out,
                );
            }
        }
        for (own, other) in self.triples.iter_mut().zip(&other.triples) {
            with_half_the_slack(
                &other.ahead[other.stack.place(middle)],
                &own.ahead[own.stack.place(middle)],
                0,
                &mut own.before,
            );
        }
    }

    fn sweep_outward<const FORWARD: bool>(&mut self, context: &Context) -> Result<(), Stop> {
        let widest =
            (0..self.pairs.len()).map(|partner| context.band(partner).widest()).max().unwrap_or(0);
        let mut through = [(); 2].map(|()| vec![NONE; widest + LANES]);
        let mut holders = vec![Vec::new(); self.pairs.len()];
        for (index, triple) in self.triples.iter().enumerate() {
            triple.partners.iter().for_each(|&partner| holders[partner].push(index));
        }
        for step in 1..self.rows.len() {
            context.limits.check()?;
            let position = if FORWARD { self.rows.start + step } else { self.rows.end - 1 - step };
            let cells = self.triples.len() * self.triples[0].stack.place(position).len();
            let in_parallel = cells > PARALLEL_CELLS && rayon::current_num_threads() > 2;
            for (partner, holders) in holders.iter().enumerate() {
                self.balance_pair::<FORWARD>(
                    context,
                    position,
                    partner,
                    holders,
                    &mut through,
                    in_parallel,
                );
            }
            self.advance::<FORWARD>(context, position, in_parallel);
        }
        Ok(())
    }

    /// Makes all factors of one pair agree on the arcs that lead into `position`.
    fn balance_pair<const FORWARD: bool>(
        &mut self,
        context: &Context,
        position: usize,
        partner: usize,
        holders: &[usize],
        through: &mut [Vec<i32>; 2],
        in_parallel: bool,
    ) {
        let (level, max) = (context.level, context.settings.smoothing);
        let last = position.wrapping_add_signed(source_offset(FORWARD));
        let weights = &self.weights;
        let evaluate = |triple: &mut TriplePass| {
            let view = context.view(weights, triple.partners);
            let side = if triple.partners[0] == partner { Side::Rows } else { Side::Columns };
            let planes = [
                Plane { shape: view.shape(last), table: &triple.before },
                Plane {
                    shape: view.shape(position),
                    table: &triple.ahead[triple.stack.place(position)],
                },
            ];
            view.arc_values::<FORWARD>(
                level,
                max,
                side,
                position,
                planes,
                &mut triple.through,
                &mut triple.scratch,
            );
        };
        if in_parallel {
            self.triples
                .par_iter_mut()
                .filter(|triple| triple.partners.contains(&partner))
                .for_each(evaluate);
        } else {
            holders.iter().for_each(|&holder| evaluate(&mut self.triples[holder]));
        }
        let (pass, weights) = (&self.pairs[partner], &mut self.weights[partner]);
        let rows = [pass.before.row(), pass.ahead.row(position, 0)];
        vectorised!(level, simd => {
            let (arcs, out) = (arcs_into::<FORWARD>(weights, 0, position), through.each_mut().map(|out| &mut out[..]));
            pair::arc_values::<_, FORWARD>(simd, max, &context.gap_layers[partner], rows, arcs, out);
            let spans = [rows[0].span, rows[1].span];
            to_losses::<_, FORWARD>(simd, through, spans, context.settings.largest_loss);
            for &holder in holders {
                to_losses::<_, FORWARD>(simd, &mut self.triples[holder].through, spans, context.settings.largest_loss);
            }
            let shares = holders.iter().map(|&holder| &self.triples[holder].through);
            equalise::<_, FORWARD>(simd, weights, position, through, shares, context.share_limit);
        });
    }

    fn advance<const FORWARD: bool>(
        &mut self,
        context: &Context,
        position: usize,
        in_parallel: bool,
    ) {
        let (level, max) = (context.level, context.settings.smoothing);
        let last = position.wrapping_add_signed(source_offset(FORWARD));
        for ((pass, weights), layers) in
            self.pairs.iter_mut().zip(&self.weights).zip(&context.gap_layers)
        {
            let (arcs, span) =
                (arcs_into::<FORWARD>(weights, 0, position), weights.row(position, 0).span);
            let (before, out) = (Some(pass.before.row()), pass.spare.fill(span));
            pair::advance::<FORWARD>(level, max, layers, before, arcs, span, out);
            std::mem::swap(&mut pass.before, &mut pass.spare);
        }
        for_each(&mut self.triples, in_parallel, |triple| {
            let view = context.view(&self.weights, triple.partners);
            let before = Some(Plane { shape: view.shape(last), table: &triple.before });
            view.advance::<FORWARD>(
                level,
                max,
                position,
                before,
                &mut triple.spare,
                &mut triple.scratch,
            );
            std::mem::swap(&mut triple.before, &mut triple.spare);
        });
    }
}

/// Turns one factor's best values through the arcs from `before` to `ahead` into losses against
/// the best of them. Where there is no arc the loss is 0, as it is in all other factors.
#[inline(always)]
fn to_losses<S: Simd, const FORWARD: bool>(
    simd: S,
    through: &mut [Vec<i32>; 2],
    [before, ahead]: [Span; 2],
    largest_loss: i32,
) {
    let mut best = splat(simd, NONE);
    for vector in 0..ahead.vectors() {
        let at = (vector * LANES) as isize;
        best = best.max(load(simd, &through[MATCH], at).max(load(simd, &through[DOWN], at)));
    }
    let best = best.reduce_max();
    for (values, offset) in through.iter_mut().zip([source_offset(FORWARD), 0]) {
        let arcs = ahead.meet(Span { start: before.start - offset, end: before.end - offset });
        for vector in 0..ahead.vectors() {
            let at = (vector * LANES) as isize;
            let loss = (load(simd, values, at) - best).max(-largest_loss);
            store(
                within(simd, ahead.column_of(vector), arcs.start, arcs.end)
                    .select(loss, splat(simd, 0)),
                values,
                at,
            );
        }
    }
}

/// Gives every factor the mean loss. The pair pays for what the triples get, so the sum is kept exactly.
#[inline(always)]
fn equalise<'a, S: Simd, const FORWARD: bool>(
    simd: S,
    weights: &mut Grid,
    position: usize,
    own: &[Vec<i32>; 2],
    triples: impl ExactSizeIterator<Item = &'a [Vec<i32>; 2]> + Clone,
    share_limit: i32,
) {
    let ahead = weights.row(position, 0).span;
    let Row { origin, span, .. } =
        weights.row(position.wrapping_add_signed(weight_offset(FORWARD)), 0);
    let (table, stride) = (weights.table_mut(), span.stride() as isize);
    let inverse = 1.0 / (1 + triples.len()) as f32;
    for (kind, offset) in [(MATCH, weight_offset(FORWARD)), (DOWN, 0)] {
        for vector in 0..ahead.vectors() {
            let at = (vector * LANES) as isize;
            let mut sum = load(simd, &own[kind], at);
            for triple in triples.clone() {
                sum += load(simd, &triple[kind], at);
            }
            let mean: Lanes<S> = (sum.to_float::<f32x16<S>>() * inverse).to_int();
            let own_place = origin + kind as isize * stride + ahead.column_of(vector) + offset;
            let (mut place, mut given) = (own_place, splat(simd, 0));
            for triple in triples.clone() {
                place += ARC_KINDS as isize * stride;
                let (share, wanted) =
                    (load(simd, table, place), mean - load(simd, &triple[kind], at));
                // Lanes without an arc belong to other layers, and want no change.
                let change = wanted
                    .min((splat(simd, share_limit) - share).max(0))
                    .max((splat(simd, -share_limit) - share).min(0));
                store(share + change, table, place);
                given += change;
            }
            store(load(simd, table, own_place) - given, table, own_place);
        }
    }
}
