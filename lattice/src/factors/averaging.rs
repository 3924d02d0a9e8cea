//! Tightens the triple bound by min-marginal averaging (Lange and Swoboda 2021).
//!
//! An arc's *min-marginal* in a factor is what the factor's best path loses by taking that arc. If a
//! pair loses 4 by an arc and its one triple nothing, weight is moved until each loses 2. That never
//! raises the bound. One *sweep* does so along one sequence x, in a few passes over its triples.
//!
//! The arcs of a pair (x, y) that take one letter of x form a cut, which every path crosses once.
//! Weight is moved [between the pair and its triples](super::balance) on each cut in turn.
//! Both halves of x are first run inward from their ends, then swept outward from the middle, so
//! they need no synchronisation and the result does not depend on the number of threads. On the way
//! out a triple keeps to its [front](super::front).

use std::ops::Range;

use fearless_simd::{Level, Simd};
use polytrace_anytime::{Limits, Stop};
use rayon::prelude::*;

use crate::factors::balance::{Balance, Cut};
use crate::factors::front::{self, Front, Through};
use crate::factors::passes::{TripleView, pair_values};
use crate::factors::relaxation::{PairFactor, Relaxation, arcs_into, share_layer, share_limit};
use crate::factors::settings::Settings;
use crate::factors::triple::Slot;
use crate::factors::turn::turned;
use crate::pairs::pair::{self, DOWN, MATCH};
use crate::problem::{GapLayer, Problem, pair_index, pairs};
use crate::tables::band::Band;
use crate::tables::grid::{Grid, LooseRow};
use crate::tables::lanes::{Buffer, LANES, NONE, Vector, source_offset, vectorised};
use crate::tables::planes::{Plane, Stack, share_out};

/// Triples in one step from which spreading it over further threads pays.
const PARALLEL_TRIPLES: usize = 100;
/// Steps between two looks at the clock.
const STEPS_PER_CHECK: usize = 16;

/// What both halves read.
struct Context<'a> {
    x: usize,
    level: Level,
    limits: &'a Limits,
    settings: Settings,
    balance: Balance,
    pairs: &'a [PairFactor],
    /// The other sequences.
    partners: Vec<usize>,
    /// For each partner, with x on the rows.
    gap_layers: Vec<Vec<GapLayer>>,
    /// The weights of the partners before x, with x on the rows.
    turned: Vec<Grid>,
}

struct PairPass {
    /// From the end of x that this half holds.
    ahead: Grid,
    before: LooseRow,
    spare: LooseRow,
    through: Through,
    /// The triples that hold the pair, each with the pair's place in it.
    holders: Vec<(usize, usize)>,
}

struct TriplePass<'a> {
    /// As indices into the partners, increasing.
    partners: [usize; 2],
    stack: &'a Stack,
    /// From the end of x that this half holds.
    ahead: &'a mut [Vector],
    before: Buffer,
    spare: Buffer,
    front: Front,
    slots: Vec<Slot>,
    /// For each of the two pairs of x.
    through: [Through; 2],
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
    let Relaxation { problem, level, pairs, cells, .. } = relaxation;
    let context = Context::new(problem, x, *level, limits, settings, pairs);
    let middle = context.middle();
    let rows = [0..middle + 1, middle..problem.lengths[x] + 1];
    let stacks = rayon::join(|| context.stacks(&rows[0]), || context.stacks(&rows[1]));
    let mut first_cells = share_out(cells, stacks.0.iter().chain(&stacks.1));
    let second_cells = first_cells.split_off(stacks.0.len());
    let (first, second) = rayon::join(
        || Half::run_inward::<true>(&context, rows[0].clone(), &stacks.0, first_cells),
        || Half::run_inward::<false>(&context, rows[1].clone(), &stacks.1, second_cells),
    );
    let (mut first, mut second) = (first?, second?);
    first.start_from(&second, &context, middle);
    second.start_from(&first, &context, middle);
    let (left, right) = rayon::join(
        || first.sweep_outward::<false>(&context),
        || second.sweep_outward::<true>(&context),
    );
    left.and(right)?;

    let Context { turned: mut earlier, balance, .. } = context;
    let mut earlier = earlier.iter_mut();
    let with_x = pairs.iter_mut().filter(|pair| pair.sequences.0 == x || pair.sequences.1 == x);
    let swept: Vec<_> = with_x.map(|pair| (pair, earlier.next())).collect();
    (swept, first.weights, second.weights).into_par_iter().for_each(
        |((pair, earlier), first, second)| {
            let join = |whole: &mut Grid| {
                whole.copy_from(&first, rows[0].clone());
                whole.copy_from(&second, middle + 1..rows[1].end);
            };
            match earlier {
                Some(whole) => {
                    join(whole);
                    pair.weights = turned(*level, whole, &pair.band, balance.share_limit);
                }
                None => join(&mut pair.weights),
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
            let layers = &problem.scores(pair_index(x, y)).layers;
            if x < y { layers.clone() } else { GapLayer::transposed(layers) }
        };
        let gap_layers = partners.iter().map(layers_of).collect();
        let share_limit = share_limit(problem.count());
        let turn = |y: usize| {
            let pair = &pairs[pair_index(x, y)];
            turned(level, &pair.weights, &pair.transposed_band, share_limit)
        };
        let turned = (0..x).into_par_iter().map(turn).collect();
        let balance = Balance { depth: settings.depth.min(share_limit / 2), share_limit };
        Self { x, level, limits, settings, balance, pairs, partners, gap_layers, turned }
    }

    fn pair(&self, partner: usize) -> &'a PairFactor {
        &self.pairs[pair_index(self.x, self.partners[partner])]
    }

    fn band(&self, partner: usize) -> &'a Band {
        self.pair(partner).band_from(self.x)
    }

    /// The pair that makes a triple with two partners.
    fn between(&self, [first, second]: [usize; 2]) -> &'a PairFactor {
        &self.pairs[pair_index(self.partners[first], self.partners[second])]
    }

    /// The partners in each triple of x.
    fn triples(&self) -> impl Iterator<Item = [usize; 2]> + use<> {
        pairs(self.partners.len()).map(Into::into)
    }

    fn stacks(&self, rows: &Range<usize>) -> Vec<Stack> {
        let stack = |partners: [usize; 2]| {
            let bands =
                [self.band(partners[0]), self.band(partners[1]), &self.between(partners).band];
            Stack::new(bands, rows.clone())
        };
        self.triples().map(stack).collect()
    }

    /// The position of x that splits the work as the settings ask.
    fn middle(&self) -> usize {
        let work = |position: usize| {
            let widths: usize = (0..self.partners.len())
                .map(|partner| self.band(partner).span(position).width())
                .sum();
            (widths + LANES * self.partners.len()) * (widths + 3 * LANES * self.partners.len())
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
    fn view<'b>(
        &self,
        weights: &'b [Grid],
        partners @ [first, second]: [usize; 2],
    ) -> TripleView<'b>
    where
        'a: 'b,
    {
        let (x, y, z) = (self.x, self.partners[first], self.partners[second]);
        TripleView {
            weights: [&weights[first], &weights[second], &self.between(partners).weights],
            layers: [share_layer(x, y, z), share_layer(x, z, y), share_layer(y, z, x)],
        }
    }
}

/// Both halves may spend the slack at the middle at once, so each is shown only half of it.
fn with_half_the_slack(incoming: &[i32], own: &[i32], opening: i32, out: &mut [i32]) {
    for ((out, &incoming), &own) in out.iter_mut().zip(incoming).zip(own) {
        *out = if incoming.min(own) < NONE / 2 { NONE } else { (incoming - own - opening) / 2 };
    }
}

impl<'a> Half<'a> {
    fn run_inward<const FORWARD: bool>(
        context: &Context,
        rows: Range<usize>,
        stacks: &'a [Stack],
        tables: Vec<&'a mut [Vector]>,
    ) -> Result<Self, Stop> {
        let (level, [in_pairs, in_triples]) = (context.level, context.settings.smoothing);
        let prepare = |partner: usize| {
            let (band, layers) = (context.band(partner), &context.gap_layers[partner]);
            let whole = context.turned.get(partner).unwrap_or(&context.pair(partner).weights);
            let weights = whole.part(rows.clone());
            let ahead = pair_values::<FORWARD>(level, in_pairs, layers, band, &weights);
            let [before, spare] =
                [(); 2].map(|()| LooseRow::with_capacity(band.widest(), 1 + layers.len()));
            let side = |partners: [usize; 2]| partners.iter().position(|&other| other == partner);
            let holders = context.triples().enumerate();
            let holders = holders.filter_map(|(index, partners)| Some((index, side(partners)?)));
            let through = Through::new(band.columns());
            (weights, PairPass { ahead, before, spare, through, holders: holders.collect() })
        };
        let (weights, pairs): (Vec<_>, _) =
            (0..context.partners.len()).into_par_iter().map(prepare).unzip();
        let run = |(partners, stack, ahead): ([usize; 2], _, &'a mut [Vector])| {
            context.view(&weights, partners).fill::<FORWARD>(
                level,
                in_triples,
                context.limits,
                stack,
                ahead,
            )?;
            let [before, spare] = [(); 2].map(|()| Buffer::zeroed(LANES * stack.largest_plane()));
            let (front, slots) = Default::default();
            let through = partners.map(|partner| Through::new(context.band(partner).columns()));
            Ok(TriplePass { partners, stack, ahead, before, spare, front, slots, through })
        };
        let triples = (Vec::from_iter(context.triples()), stacks, tables).into_par_iter().map(run);
        let triples = triples.collect::<Result<_, _>>()?;
        Ok(Self { rows, weights, pairs, triples })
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
            let (ahead, incoming) =
                (own.stack.plane(own.ahead, middle), other.stack.plane(other.ahead, middle));
            with_half_the_slack(
                incoming.table.as_flattened(),
                ahead.table.as_flattened(),
                0,
                &mut own.before,
            );
        }
    }

    fn sweep_outward<const FORWARD: bool>(&mut self, context: &Context) -> Result<(), Stop> {
        for step in 1..self.rows.len() {
            if step % STEPS_PER_CHECK == 0 {
                context.limits.check()?;
            }
            let position = if FORWARD { self.rows.start + step } else { self.rows.end - 1 - step };
            self.each_triple(context, |triple, view| {
                triple.look_ahead::<FORWARD>(context, view, position)
            });
            for partner in 0..self.pairs.len() {
                vectorised!(context.level, simd => self.balance::<_, FORWARD>(simd, context, position, partner));
                let (pass, weights) = (&mut self.pairs[partner], &self.weights[partner]);
                let (arcs, span) =
                    (arcs_into::<FORWARD>(weights, 0, position), weights.row(position, 0).span);
                let (max, layers) = (context.settings.smoothing[0], &context.gap_layers[partner]);
                let (before, out) = (Some(pass.before.row()), pass.spare.fill(span));
                pair::advance::<FORWARD>(context.level, max, layers, before, arcs, span, out);
                std::mem::swap(&mut pass.before, &mut pass.spare);
            }
            self.each_triple(context, |triple, view| {
                triple.advance::<FORWARD>(context, view, position)
            });
        }
        Ok(())
    }

    fn each_triple(
        &mut self,
        context: &Context,
        work: impl Fn(&mut TriplePass, TripleView) + Sync,
    ) {
        let work =
            |triple: &mut TriplePass| work(triple, context.view(&self.weights, triple.partners));
        if self.triples.len() >= PARALLEL_TRIPLES && rayon::current_num_threads() > 2 {
            self.triples.par_iter_mut().for_each(work);
        } else {
            self.triples.iter_mut().for_each(work);
        }
    }

    /// Moves weight among the factors of one pair, on the arcs that lead into `position`.
    #[inline(always)]
    fn balance<S: Simd, const FORWARD: bool>(
        &mut self,
        simd: S,
        context: &Context,
        position: usize,
        partner: usize,
    ) {
        let (pass, weights) = (&mut self.pairs[partner], &mut self.weights[partner]);
        let (max, layers) = (context.settings.smoothing[0], &context.gap_layers[partner]);
        let rows = [pass.before.row(), pass.ahead.row(position, 0)];
        let arcs = arcs_into::<FORWARD>(weights, 0, position);
        pass.through.span = rows[1].span;
        for vector in rows[1].span.aligned_vectors() {
            let column = (vector * LANES) as isize;
            let values = match GapLayer::affine(layers) {
                Some(layers) => {
                    pair::arc_values::<S, FORWARD>(simd, max, &layers, rows, arcs, column)
                }
                None => pair::arc_values::<S, FORWARD>(simd, max, layers, rows, arcs, column),
            };
            pass.through.set(MATCH, vector, values[MATCH]);
            pass.through.set(DOWN, vector, values[DOWN]);
        }
        pass.through.find_best(simd);
        let ends = [rows[0].span.moved(-source_offset(FORWARD)), rows[0].span];
        let cut = Cut { position, arcs: ends.map(|ends| ends.meet(rows[1].span)) };
        let triples = pass.holders.iter().map(|&(index, side)| &self.triples[index].through[side]);
        context.balance.apply::<S, FORWARD>(simd, weights, cut, &pass.through, triples);
    }
}

impl TriplePass<'_> {
    #[inline(never)]
    fn look_ahead<const FORWARD: bool>(
        &mut self,
        context: &Context,
        view: TripleView,
        position: usize,
    ) {
        let (max, shares) = (context.settings.smoothing[1], view.shares_into::<FORWARD>(position));
        let last =
            self.stack.plane(self.ahead, position.wrapping_add_signed(source_offset(FORWARD)));
        vectorised!(context.level, simd => {
            self.front.find(simd, self.before.vectors(), last, context.settings.depth);
            let planes = [self.front.of(self.before.vectors()), self.stack.plane(self.ahead, position)];
            front::arc_values::<_, FORWARD>(simd, max, planes, &shares, &mut self.through, &mut self.slots)
        });
    }

    fn advance<const FORWARD: bool>(
        &mut self,
        context: &Context,
        view: TripleView,
        position: usize,
    ) {
        let shape = self.stack.shape(position.wrapping_add_signed(source_offset(FORWARD)));
        let (before, out) =
            (Plane { shape, table: self.before.vectors() }, self.spare.vectors_mut());
        let (max, plane) = (context.settings.smoothing[1], (position, self.stack.shape(position)));
        view.advance::<FORWARD>(context.level, max, plane, Some(before), out, &mut self.slots);
        std::mem::swap(&mut self.before, &mut self.spare);
    }
}
