//! The edges of the near-optimal alignments of two sequences (Vingron and Argos 1990).
//!
//! The best alignment through an edge is the best up to it, plus the edge, plus the best from it
//! on. So a forward and a backward pass judge all edges, in the product of the lengths. If the best
//! alignment scores 40 and the best through an edge 37, that edge is within 3.

use fearless_simd::Level;
use polytrace_alignment::{Error, MAX_SEQUENCE_LENGTH, Objective};
use polytrace_anytime::Limits;

use crate::factors::passes::pair_values;
use crate::factors::relaxation::{FactorSet, Relaxation, Size};
use crate::pairs::pair::{MATCH, final_value};
use crate::pairs::scan::Scan;
use crate::problem::Problem;
use crate::reduction::eliminate::band_within;
use crate::tables::band::Band;
use crate::tables::lanes::{Exact, NONE};

/// The most squares along a sequence in the first, coarse look.
const SQUARES: usize = 1024;

/// Each pair of positions that an alignment within `suboptimality` of the best one aligns, in
/// order, with how far below the best the best such alignment is.
///
/// The objective must have two sequences. Where its gap cost is not affine, straight lines beneath
/// it stand in for it. It is an error if a limit is reached.
pub fn near_optimal_edges(
    objective: &dyn Objective,
    suboptimality: f64,
    limits: &Limits,
) -> Result<Vec<([usize; 2], f64)>, Error> {
    let &[rows @ ..=MAX_SEQUENCE_LENGTH, columns @ ..=MAX_SEQUENCE_LENGTH] = objective.lengths()
    else {
        return Err(Error::new("near-optimal edges are found for two sequences at a time"));
    };
    let stopped = |stop| Error::new(format!("the {stop} was reached while the graph was built"));
    let (problem, level) = (Problem::new(objective, None)?, Level::new());
    let units = problem.units;
    let slack = units.coarse_above(units.fine_above(suboptimality.max(0.0))).min(-NONE / 2);
    let side = (rows.max(columns) + 1).div_ceil(SQUARES).max(4);
    let whole = Band::full(rows + 1, columns + 1);
    let (_, squares) =
        Scan::new(&problem, level, limits, (0, 1)).pooled_losses(&whole, side).map_err(stopped)?;
    let bands = vec![band_within(&squares, slack).expect("the best path loses nothing").magnified(
        side,
        rows + 1,
        columns + 1,
    )];
    if Size::of(&problem, &bands, FactorSet::Pairs).bytes > limits.memory() {
        return Err(stopped(polytrace_anytime::Stop::Memory));
    }
    let relaxation = Relaxation::new(&problem, level, bands, FactorSet::Pairs);
    let (pair, layers) = (&relaxation.pairs[0], &problem.scores(0).layers);
    let so_far = pair_values::<true>(level, Exact, layers, &pair.band, &pair.weights);
    let remaining = pair_values::<false>(level, Exact, layers, &pair.band, &pair.weights);
    let best = final_value(layers, remaining.row(0, 0), 0);
    let loss_at = |row: usize, column: isize| {
        let through = so_far.row(row - 1, 0).get(column - 1)?
            + pair.weights.row(row, MATCH).get(column)?
            + remaining.row(row, 0).get(column)?;
        (best - through <= slack).then(|| {
            ([row - 1, column as usize - 1], units.points(units.widened((best - through).into())))
        })
    };
    Ok((1..=rows)
        .flat_map(|row| {
            pair.band.span(row).columns().filter_map(move |column| loss_at(row, column))
        })
        .collect())
}
