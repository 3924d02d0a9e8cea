//! The edges and gaps that alignments within some slack of a bound can use.
//!
//! This is the variable reduction of Althaus et al. (2002), on whatever factors the relaxation has.

use std::collections::BTreeSet;

use polytrace_alignment::{Gap, Letter};
use polytrace_anytime::{Limits, Stop};

use crate::factors::front::{Through, arc_values};
use crate::factors::passes::{TripleView, pair_values};
use crate::factors::relaxation::{Relaxation, share_layer};
use crate::factors::turn::turned;
use crate::pairs::pair::{self, DOWN, MATCH};
use crate::problem::{GapLayer, Problem};
use crate::tables::grid::Grid;
use crate::tables::lanes::{Buffer, Exact, LANES, NONE, Smooth, vectorised};
use crate::tables::planes::Stack;

/// Far below any sum of 32-bit values, and safe to add to.
const UNREACHED: i64 = i64::MIN / 4;

/// What the triples of the pair (x, y) lose together by each match, at the node where it ends.
fn triple_match_losses(
    relaxation: &Relaxation,
    (x, y): (usize, usize),
    limits: &Limits,
) -> Result<Grid, Stop> {
    let (level, own) = (relaxation.level, relaxation.pair(x, y));
    let mut losses = Grid::new(own.band.spans(), 1);
    // With no reach this is the true maximum, in code that the sweeps have already.
    let max = Smooth { reach: 0 };
    let thirds = (0..relaxation.problem.count())
        .filter(|&z| z != x && z != y && !relaxation.triples.is_empty());
    for z in thirds {
        let [xz, yz] = [x, y].map(|from| relaxation.pair(from, z));
        // A share that was cut to a limit would no longer be the triple's.
        let [turned_xz, turned_yz] = [(x, xz), (y, yz)].map(|(from, pair)| {
            (from > z).then(|| turned(level, &pair.weights, &pair.transposed_band, i32::MAX))
        });
        let view = TripleView {
            weights: [
                &own.weights,
                turned_xz.as_ref().unwrap_or(&xz.weights),
                turned_yz.as_ref().unwrap_or(&yz.weights),
            ],
            layers: [share_layer(x, y, z), share_layer(x, z, y), share_layer(y, z, x)],
        };
        let bands = [&own.band, xz.band_from(x), yz.band_from(y)];
        let stack = Stack::new(bands, 0..own.band.rows());
        let [mut from_start, mut from_end] =
            [(); 2].map(|()| Buffer::zeroed(LANES * stack.vectors()));
        view.fill::<true>(level, max, limits, &stack, from_start.vectors_mut())?;
        view.fill::<false>(level, max, limits, &stack, from_end.vectors_mut())?;
        let best = stack.plane(from_end.vectors(), 0).row(0).get(0);
        let mut through = [0, 1].map(|side| Through::new(bands[side].columns()));
        let mut slots = Vec::new();
        for row in 1..own.band.rows() {
            let planes =
                [stack.plane(from_start.vectors(), row - 1), stack.plane(from_end.vectors(), row)];
            let shares = view.shares_into::<true>(row);
            vectorised!(level, simd => arc_values::<_, true>(simd, max, planes, &shares, &mut through, &mut slots));
            for (loss, column) in
                losses.values_mut(row, 0).iter_mut().zip(own.band.span(row).columns())
            {
                *loss = (*loss + (through[0].get(MATCH, column as usize) - best).min(0)).max(NONE);
            }
        }
    }
    Ok(losses)
}

/// One pair, as the walk from each match to the next sees it.
struct Links<'a> {
    problem: &'a Problem<'a>,
    sequences: (usize, usize),
    layers: &'a [GapLayer],
    weights: &'a Grid,
    so_far: Grid,
    remaining: &'a Grid,
    node_losses: &'a Grid,
    triple_losses: Grid,
    slack: i64,
    /// The least value of the pair's own path, if the triples lose nothing.
    least: i64,
}

/// A match, by the node where it ends.
#[derive(Clone, Copy)]
struct Match {
    /// The best values of the pair's path up to its start and from its end.
    before: i64,
    after: i64,
    weight: i64,
    triple_loss: i64,
}

fn read(grid: &Grid, layer: usize, row: usize, column: usize) -> i64 {
    grid.row(row, layer).get(column as isize).map_or(UNREACHED, i64::from)
}

impl Links<'_> {
    fn is_alive(&self, row: usize, column: usize) -> bool {
        read(self.node_losses, 0, row, column) >= -self.slack.min(-i64::from(NONE))
    }

    fn surviving_match(&self, row: usize, column: usize) -> Option<Match> {
        let (start_row, start_column) = (row.checked_sub(1)?, column.checked_sub(1)?);
        (row < self.weights.row_range().end
            && self.is_alive(row, column)
            && self.is_alive(start_row, start_column))
        .then(|| Match {
            before: read(&self.so_far, 0, start_row, start_column),
            after: read(self.remaining, 0, row, column),
            weight: read(self.weights, MATCH, row, column),
            triple_loss: read(&self.triple_losses, 0, row, column),
        })
        .filter(|found| found.before + found.weight + found.after + found.triple_loss >= self.least)
    }

    /// The most that the pair can gain from a node on, less what the two open runs cost.
    fn best_finish(&self, row: usize, column: usize, runs: [usize; 2]) -> i64 {
        let extension = |cost: Option<i32>, length: usize| {
            if length == 0 { Some(0) } else { Some(i64::from(cost?) * length as i64) }
        };
        let by_layer = self.layers.iter().enumerate().filter_map(|(index, layer)| {
            Some(
                read(self.remaining, 1 + index, row, column)
                    - extension(layer.down, runs[0])?
                    - extension(layer.across, runs[1])?,
            )
        });
        by_layer.fold(
            if runs == [0, 0] { read(self.remaining, 0, row, column) } else { UNREACHED },
            i64::max,
        )
    }

    /// Adds the gaps that can follow a match that ends at node (a, b), or the start.
    fn gaps_after(
        &self,
        (a, b): (usize, usize),
        value: i64,
        triple_loss: i64,
        gaps: &mut BTreeSet<Gap>,
    ) {
        let (problem, (x, y)) = (self.problem, self.sequences);
        // The best sum of the pair's own weights from (a, b) to each node of the row above.
        let mut above: Vec<i64> = Vec::new();
        for row in a..=problem.lengths[x] {
            let mut current: Vec<i64> = Vec::new();
            for column in b..=problem.lengths[y] {
                let from_above = above
                    .get(column - b)
                    .map_or(UNREACHED, |value| value + read(self.weights, DOWN, row, column));
                let from_left = current.last().copied().unwrap_or(UNREACHED);
                let here = if (row, column) == (a, b) {
                    value
                } else {
                    from_above.max(from_left).max(UNREACHED)
                };
                let runs = [row - a, column - b];
                if here < UNREACHED / 2
                    || !self.is_alive(row, column)
                    || here + self.best_finish(row, column, runs) + triple_loss < self.least
                {
                    if column - b + 1 >= above.len() {
                        break;
                    }
                    current.push(UNREACHED);
                    continue;
                }
                current.push(here);
                let is_end = (row, column) == (problem.lengths[x], problem.lengths[y]);
                let next = self.surviving_match(row + 1, column + 1);
                let rest = next
                    .map(|next| next.weight + next.after + next.triple_loss.min(triple_loss))
                    .or(is_end.then_some(triple_loss));
                let cost =
                    problem.run_cost(x, y, row, runs[0]) + problem.run_cost(y, x, column, runs[1]);
                if rest.is_some_and(|rest| {
                    here - problem.units.coarse_sum_below(cost) + rest >= self.least
                }) {
                    gaps.extend(
                        [Gap::new(x, y, a..row), Gap::new(y, x, b..column)]
                            .into_iter()
                            .filter(|gap| gap.length > 0),
                    );
                }
            }
            current.truncate(
                current.iter().rposition(|&value| value > UNREACHED).map_or(0, |last| last + 1),
            );
            if current.is_empty() {
                return;
            }
            above = current;
        }
    }
}

/// The edges and gaps of one pair.
pub(crate) type Survivors = (Vec<(Letter, Letter)>, BTreeSet<Gap>);

/// The `slack` is not cut to the range of the tables, since the true gap costs are not.
/// `remaining` is the pair's table from a certificate, and `node_losses` says which nodes are in reach.
pub(crate) fn survivors(
    relaxation: &Relaxation,
    index: usize,
    [remaining, node_losses]: [&Grid; 2],
    slack: i64,
    limits: &Limits,
) -> Result<Survivors, Stop> {
    let (problem, pair) = (relaxation.problem, &relaxation.pairs[index]);
    let (layers, (x, y)) = (&problem.scores(index).layers, pair.sequences);
    let links = Links {
        problem,
        sequences: (x, y),
        layers,
        weights: &pair.weights,
        so_far: pair_values::<true>(relaxation.level, Exact, layers, &pair.band, &pair.weights),
        remaining,
        node_losses,
        triple_losses: triple_match_losses(relaxation, (x, y), limits)?,
        slack,
        least: i64::from(pair::final_value(layers, remaining.row(0, 0), 0)) - slack,
    };
    // What a variable takes once it is in an LP.
    const BYTES_PER_VARIABLE: usize = 2000;
    let most = limits.memory() / BYTES_PER_VARIABLE / relaxation.pairs.len();
    let (mut edges, mut gaps) = (Vec::new(), BTreeSet::new());
    links.gaps_after((0, 0), 0, 0, &mut gaps);
    for (row, span) in pair.band.spans().iter().enumerate() {
        for column in span.start as usize..span.end as usize {
            if let Some(found) = links.surviving_match(row, column) {
                limits.check()?;
                edges.push((Letter::new(x, row - 1), Letter::new(y, column - 1)));
                links.gaps_after(
                    (row, column),
                    found.before + found.weight,
                    found.triple_loss,
                    &mut gaps,
                );
            }
        }
        if edges.len() + gaps.len() > most {
            return Err(Stop::Memory);
        }
    }
    Ok((edges, gaps))
}
