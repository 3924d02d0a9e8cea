//! The first look at every pair, and the first bands.

use polytrace_anytime::Stop;
use rayon::prelude::*;

use super::driver::{Driver, Overview};
use crate::factors::relaxation::FactorSet;
use crate::pairs::scan::Scan;
use crate::problem::pairs;
use crate::reduction::eliminate::{Detours, bands_of, node_losses};
use crate::tables::band::Band;
use crate::tables::lanes::LANES;

/// The most squares along a sequence.
const MOST_SQUARES: usize = 128;
/// Sequences times squares. Elimination takes the cube of this in steps.
const TOTAL_SQUARES: usize = 1280;
const FEWEST_SQUARES: usize = 8;

impl Driver<'_> {
    /// Finds the pairwise bound, and an overview if there is any prospect of using it.
    pub(super) fn scan_pairs(&mut self) -> Result<(), Stop> {
        let problem = self.problem;
        let (count, longest) =
            (problem.count(), problem.lengths.iter().copied().max().unwrap_or(0));
        let pairs: Vec<_> = pairs(count).collect();
        let squares = (TOTAL_SQUARES / count).min(MOST_SQUARES);
        let side = (longest + 1).div_ceil(squares.max(1)).max(2);
        let least_triple_bytes =
            pairs.len() * (count - 2) / 3 * longest * 4 * LANES * size_of::<i32>();
        let scan_bytes = rayon::current_num_threads().min(pairs.len())
            * Scan::bytes_for_losses(longest, problem.scores(0).layers.len());
        let is_wanted =
            squares >= FEWEST_SQUARES && least_triple_bytes.max(scan_bytes) <= self.limits.memory();
        let scan = |&pair: &(usize, usize)| {
            self.limits.check()?;
            let scan = Scan::new(problem, self.level, self.limits, pair);
            if is_wanted {
                scan.pooled_losses(side).map(|(optimum, losses)| (optimum, Some(Box::new(losses))))
            } else {
                Ok((scan.optimum()?, None))
            }
        };
        let scans: Vec<Result<_, Stop>> = pairs.par_iter().with_max_len(8).map(scan).collect();
        let bound_of = |(scan, &pair): (&Result<(i32, _), _>, _)| match scan {
            Ok((optimum, _)) => problem.units.widened((*optimum).into()),
            Err(_) => problem.crude_bound(pair),
        };
        self.tighten_bound(scans.iter().zip(&pairs).map(bound_of).sum());
        self.report("pairs", String::new());
        let (optima, losses): (Vec<i32>, Vec<_>) = scans.into_iter().collect::<Result<_, _>>()?;
        let bound = optima.iter().copied().map(i64::from).sum();
        self.pair_optima = Some(optima);
        let losses: Option<_> = losses.into_iter().map(|losses| Some(*losses?)).collect();
        self.overview = losses.map(|losses| Overview { side, bound, losses });
        Ok(())
    }

    /// The bands of all alignments that stay within `slack` of the pairwise bound; without an
    /// overview, the whole lattices.
    pub(super) fn bands_within(
        &self,
        slack: i32,
        detours: Detours,
    ) -> Result<Option<Vec<Band>>, Stop> {
        let lengths = self.problem.lengths;
        let Some(overview) = &self.overview else { return Ok(Some(Band::all_full(lengths))) };
        let bands =
            node_losses(self.level, self.limits, lengths.len(), &overview.losses, slack, detours)?
                .and_then(|losses| bands_of(&losses, slack));
        let magnified = |((x, y), band): ((usize, usize), Band)| {
            band.magnified(overview.side, lengths[x] + 1, lengths[y] + 1)
        };
        Ok(bands.map(|bands| pairs(lengths.len()).zip(bands).map(magnified).collect()))
    }

    /// The pairwise bound in coarse units, where there is an overview.
    pub(super) fn overview_bound(&self) -> i64 {
        self.overview.as_ref().map_or(0, |overview| overview.bound)
    }

    /// Finds the bands of the alignments that beat the best one, and whether the search can hold them.
    pub(super) fn find_bands(&mut self) -> Result<(), Stop> {
        let bands = self.bands_within(self.slack(self.overview_bound()), Detours::Counted)?;
        self.keep_bands(bands);
        if self.bands.is_empty() {
            self.tighten_bound(self.score);
        } else if self.overview.is_some() {
            let is_far_too_large =
                self.size(FactorSet::WithTriples).bytes / 2 > self.limits.memory();
            self.may_search = self.fits(self.size(FactorSet::Pairs))
                && !(self.has_many_sequences() && is_far_too_large);
        }
        Ok(())
    }
}
