//! The first look at every pair, and the first bands.

use polytrace_anytime::Stop;
use rayon::prelude::*;

use super::driver::{Driver, Overview, within_tables};
use crate::certificate::evidence::{self, Recorder};
use crate::factors::relaxation::FactorSet;
use crate::pairs::batch::Batches;
use crate::pairs::scan::Scan;
use crate::problem::pairs;
use crate::reduction::eliminate::{Detours, band_within, surviving_bands};
use crate::tables::band::Band;
use crate::tables::lanes::LANES;

/// The most squares along a sequence.
const MOST_SQUARES: usize = 128;
/// Sequences times squares. Elimination takes about the cube of this in steps.
const TOTAL_SQUARES: usize = 1280;
const FEWEST_SQUARES: usize = 8;
/// From this length on, passes keep to a corridor.
const LONG: usize = 1200;
/// Corridors up to this mean width are looked at node by node.
const NARROW: usize = 128;
/// What that takes for each node, with the copies of an elimination.
const BYTES_PER_NODE: usize = 32;
/// With more slack than so many typical arcs for each sequence, no column will be forced.
const FORCING_SLACK: i64 = 16;
/// From so many sequences on, it pays to put a partner in each lane.
const MANY_PARTNERS: usize = 2 * LANES;

impl Driver<'_> {
    fn is_long(&self) -> bool {
        self.problem.longest() >= LONG
    }

    fn scan(&self, pair: (usize, usize)) -> Result<Scan<'_>, Stop> {
        self.limits.check().map(|()| Scan::new(self.problem, self.level, self.limits, pair))
    }

    /// Finds the pairwise bound.
    pub(super) fn scan_pairs(&mut self) -> Result<(), Stop> {
        let problem = self.problem;
        if self.pair_optima.is_some() {
            return Ok(());
        }
        let pairs: Vec<_> = pairs(problem.count()).collect();
        let optimum = |&pair: &(usize, usize)| {
            if self.is_long() {
                let scan = self.scan(pair)?;
                scan.optimum_above(
                    problem.units.coarse_sum_below(problem.pair_score(&self.best, pair)),
                )
            } else {
                self.scan(pair)?.optimum()
            }
        };
        let optima: Vec<Option<i32>> = match Batches::new(problem)
            .filter(|_| problem.count() >= MANY_PARTNERS && !self.is_long())
        {
            Some(batches) => batches.optima(self.level, self.limits),
            None => pairs.par_iter().with_max_len(8).map(|pair| optimum(pair).ok()).collect(),
        };
        let bound_of = |(optimum, &pair): (&Option<i32>, _)| {
            optimum.map_or_else(
                || problem.crude_bound(pair),
                |optimum| problem.units.widened(optimum.into()),
            )
        };
        let ceilings = || optima.iter().zip(&pairs).map(bound_of);
        self.tighten_bound_by(ceilings().sum(), 0, || evidence::start(problem, ceilings(), &[]));
        self.report("pairs", String::new());
        self.pair_optima = optima.into_iter().collect();
        if self.pair_optima.is_some() { Ok(()) } else { self.limits.check() }
    }

    /// Makes an overview of the alignments that are no worse than the best one, if there is any
    /// prospect of using it.
    pub(super) fn survey(&mut self) -> Result<(), Stop> {
        let (problem, memory) = (self.problem, self.limits.memory());
        let Some(optima) = &self.pair_optima else { return Ok(()) };
        let (count, longest, pairs) =
            (problem.count(), problem.longest(), Vec::from_iter(pairs(problem.count())));
        let slack = self.slack_with_ties(optima.iter().copied().map(i64::from).sum());
        let squares = (TOTAL_SQUARES / count).min(MOST_SQUARES);
        let may_fall_apart =
            self.is_long() && slack < FORCING_SLACK * count as i64 * i64::from(problem.typical_arc);
        let tables = if may_fall_apart { pairs.len() } else { pairs.len() * (count - 2) / 3 };
        let scan_bytes = rayon::current_num_threads().min(pairs.len())
            * Scan::bytes_for_losses(longest, problem.scores(0).layers.len());
        if squares < FEWEST_SQUARES
            || (tables * longest * LANES * BYTES_PER_NODE).max(scan_bytes) > memory
        {
            return Ok(());
        }
        let corridor =
            |(&pair, &optimum): (_, &i32)| self.scan(pair)?.corridor(i64::from(optimum) - slack);
        let bands = if self.is_long() {
            pairs.par_iter().zip(optima).with_max_len(1).map(corridor).collect::<Result<_, _>>()?
        } else {
            Band::all_full(problem.lengths)
        };
        let (nodes, rows) = bands
            .iter()
            .fold((0, 0), |(nodes, rows), band| (nodes + band.padded_nodes(), rows + band.rows()));
        let is_narrow = self.is_long() && nodes <= (NARROW * rows).min(memory / BYTES_PER_NODE);
        let largest = bands.iter().map(Band::padded_nodes).max().unwrap_or(0);
        self.overview = Some(self.pooled(
            &bands,
            if is_narrow { 1 } else { largest.isqrt().div_ceil(squares).max(2) },
            slack,
        )?);
        Ok(())
    }

    pub(super) fn pooled(&self, bands: &[Band], side: usize, slack: i64) -> Result<Overview, Stop> {
        let pool = |(pair, band)| {
            let (optimum, losses) = self.scan(pair)?.pooled_losses(band, side)?;
            let kept =
                band_within(&losses, within_tables(slack)).expect("the best path loses nothing");
            Ok((i64::from(optimum), losses.restricted(&kept)))
        };
        let pairs: Vec<_> = pairs(self.problem.count()).zip(bands).collect();
        let (optima, losses): (Vec<i64>, _) =
            pairs.into_par_iter().with_max_len(8).map(pool).collect::<Result<_, Stop>>()?;
        Ok(Overview { side, optima, losses })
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
        let bands = surviving_bands(
            self.level,
            self.limits,
            lengths.len(),
            &overview.losses,
            slack,
            detours,
        )?;
        Ok(bands.map(|bands| self.magnified(bands, overview.side)))
    }

    fn magnified(&self, bands: Vec<Band>, side: usize) -> Vec<Band> {
        let lengths = self.problem.lengths;
        let magnified = |((x, y), band): ((usize, usize), Band)| {
            band.magnified(side, lengths[x] + 1, lengths[y] + 1)
        };
        pairs(lengths.len()).zip(bands).map(magnified).collect()
    }

    /// A checker starts from the bands that each pair allows on its own.
    fn record_start(&mut self) {
        let (problem, slack) = (self.problem, self.slack(self.overview_bound()).max(0));
        let (optima, bands) = match &self.overview {
            Some(Overview { side, optima, losses }) => {
                let band =
                    |losses| band_within(losses, slack).expect("the best path loses nothing");
                (optima.clone(), self.magnified(losses.iter().map(band).collect(), *side))
            }
            None => (
                self.pair_optima.iter().flatten().map(|&optimum| optimum.into()).collect(),
                Band::all_full(problem.lengths),
            ),
        };
        let ceilings: Vec<i64> = if optima.is_empty() {
            pairs(problem.count()).map(|pair| problem.crude_bound(pair)).collect()
        } else {
            optima.into_iter().map(|optimum| problem.units.widened(optimum)).collect()
        };
        self.recorder.iter_mut().for_each(Recorder::restart);
        self.record(|| evidence::start(problem, ceilings.into_iter(), &bands));
    }

    /// The pairwise bound in coarse units, where there is an overview.
    pub(super) fn overview_bound(&self) -> i64 {
        self.overview.as_ref().map_or(0, |overview| overview.optima.iter().sum())
    }

    /// Finds the bands of the alignments that beat the best one, and whether the search can hold them.
    pub(super) fn find_bands(&mut self) -> Result<(), Stop> {
        let bands = self.bands_within(self.slack(self.overview_bound()), Detours::Counted)?;
        self.keep_bands(bands);
        if self.is_certified() {
            self.record_start();
        }
        if self.bands.is_empty() {
            self.tighten_bound_by(self.score, 0, evidence::plain);
        } else if self.overview.is_some() {
            self.record(evidence::plain);
            let is_far_too_large =
                self.size(FactorSet::WithTriples).bytes / 2 > self.limits.memory();
            self.may_search = self.fits(self.size(FactorSet::Pairs))
                && !(self.has_many_sequences() && is_far_too_large);
        }
        Ok(())
    }
}
