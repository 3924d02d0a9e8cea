//! The order of the steps, and how much work each gets.
//!
//! On the way to a proof, work is counted in cells and states, never in seconds. A run that
//! finishes therefore takes the same steps on any number of threads.

mod blocks;
mod lagrange;
mod overview;
mod reduce;
mod rounds;
#[cfg(test)]
mod tests;

use std::time::{Duration, Instant};

use fearless_simd::Level;
use lagrange::Purpose;
use overview::Overview;
use polytrace_alignment::Trace;
use polytrace_anytime::{Limits, Observer, Progress, Stop};

use crate::band::Band;
use crate::lagrange::Lagrangian;
use crate::lanes::NONE;
use crate::problem::{Problem, pairs};
use crate::relaxation::{Relaxation, Size};
use crate::{Improver, Pricing};

/// With more sequences than this, the improver finds better alignments sooner than a beam does.
const FEW_SEQUENCES: usize = 6;
/// The most cells and sequences for which the neighbourhood of the best alignment is solved.
const NEIGHBOURHOOD_CELLS: usize = 1 << 27;
const NEIGHBOURHOOD_SEQUENCES: usize = 12;
/// With more nodes in the bands, the neighbourhood comes before the Lagrangian bound.
const PRICED_FIRST_NODES: usize = 1 << 27;
/// The largest group of sequences that is solved on its own for a bound.
const LARGEST_BLOCK: usize = 8;

pub(crate) struct Driver<'a> {
    problem: &'a Problem<'a>,
    level: Level,
    limits: &'a Limits,
    observer: &'a dyn Observer,
    improver: Option<&'a Improver<'a>>,
    attempts: usize,
    pub best: Trace,
    score: i64,
    /// On all alignments.
    bound: i64,
    /// Each pair's best score on its own, in coarse units, once all are known.
    pair_optima: Option<Vec<i32>>,
    /// Whether a proof for many sequences starts with the Lagrangian bound.
    pub prices_cycles: bool,
    pub history: usize,
    pub pricing: Option<Pricing>,
}

impl<'a> Driver<'a> {
    pub(crate) fn new(
        problem: &'a Problem<'a>,
        level: Level,
        limits: &'a Limits,
        observer: &'a dyn Observer,
        improver: Option<&'a Improver<'a>>,
        start: Trace,
    ) -> Self {
        let (score, bound) = (
            problem.score(&start),
            pairs(problem.count()).map(|pair| problem.crude_bound(pair)).sum(),
        );
        Self {
            problem,
            level,
            limits,
            observer,
            improver,
            attempts: 0,
            best: start,
            score,
            bound,
            pair_optima: None,
            prices_cycles: true,
            history: crate::DEFAULT_HISTORY,
            pricing: None,
        }
    }

    pub(crate) fn is_proved(&self) -> bool {
        self.bound <= self.score
    }

    pub(crate) fn score_in_points(&self) -> f64 {
        self.problem.units.points(self.score)
    }

    pub(crate) fn bound_in_points(&self) -> f64 {
        let margin = if self.is_proved() { 0 } else { self.problem.rounding_error() };
        self.problem.units.points(self.bound + margin)
    }

    pub(crate) fn pairwise_bound_in_points(&self) -> Option<f64> {
        let units = self.problem.units;
        let sum = self.pair_optima.as_ref()?.iter().copied().map(i64::from).sum();
        Some(units.points(units.score_below(units.widened(sum)) + self.problem.rounding_error()))
    }

    /// The least score that is still looked for.
    fn target(&self) -> i64 {
        self.score + self.problem.units.step
    }

    /// Takes in that no alignment scores above both `bound` and the best one.
    fn tighten_bound(&mut self, bound: i64) {
        self.bound = self.bound.min(self.problem.units.score_below(bound.max(self.score)));
    }

    /// How many coarse units below `bound` an alignment may stay and still reach the target.
    fn slack(&self, bound: i64) -> i32 {
        let units = self.problem.units;
        units.coarse_below(units.widened(bound).saturating_sub(self.target())).min(-NONE)
    }

    fn report(&self, phase: &'static str, detail: String) {
        self.observer.observe(
            &Progress::new(phase, Some(self.score_in_points()), self.bound_in_points())
                .with_detail(detail),
        );
    }

    /// Whether `trace` is the best so far.
    fn offer(&mut self, trace: Trace) -> bool {
        let score = if trace.fits(self.problem.lengths) && trace != self.best {
            self.problem.score(&trace)
        } else {
            self.score
        };
        let is_better = score > self.score;
        if is_better {
            assert!(score <= self.bound, "an alignment beats the bound");
            (self.score, self.best) = (score, trace);
        }
        is_better
    }

    /// Asks the caller's heuristic once, and says whether that helped.
    fn improve(&mut self) -> Result<bool, Stop> {
        let Some(improver) = self.improver.filter(|_| !self.is_proved()) else {
            return Ok(false);
        };
        self.limits.check()?;
        let helped = self.offer(improver(&self.best, self.attempts));
        self.attempts += 1;
        if helped {
            self.report("refine", String::new());
        }
        Ok(helped)
    }

    /// Returns `Ok` once the best alignment is proved.
    pub(crate) fn run(&mut self) -> Result<(), Stop> {
        let result = self.try_all();
        if self.is_proved() { Ok(()) } else { result.and(Err(Stop::Memory)) }
    }

    fn try_all(&mut self) -> Result<(), Stop> {
        let overview = self.scan_pairs()?;
        self.improve()?;
        if let Some(overview) = &overview {
            self.try_proof(overview)?;
            let score = self.score;
            if !self.is_proved() && self.problem.count() <= NEIGHBOURHOOD_SEQUENCES {
                self.search_near_pair_optima(overview)?;
                self.search_neighbourhood()?;
            }
            // A better alignment narrows the bands, which may fit now.
            if self.score > score {
                self.try_proof(overview)?;
            }
        }
        if self.may_price() {
            let bands = match &overview {
                Some(overview) => self.bands_for_proof(overview)?,
                None => Some(Band::all_full(self.problem.lengths)),
            };
            bands.map_or(Ok(false), |bands| self.try_prices(&bands))?;
        }
        drop(overview);
        self.narrow_the_gap()
    }

    fn fits(&self, size: Size) -> bool {
        // The search needs room too.
        size.bytes <= self.limits.memory() / 8 * 7
    }

    /// Ends with a proof unless memory is short.
    fn try_proof(&mut self, overview: &Overview) -> Result<(), Stop> {
        let Some(bands) = self.bands_for_proof(overview)? else {
            return Ok(());
        };
        let bytes_with_triples = Size::of(self.problem, &bands, true).bytes;
        let is_many = self.problem.count() > FEW_SEQUENCES;
        let has_prospect = self.fits(Size::of(self.problem, &bands, false))
            && !(is_many && bytes_with_triples / 2 > self.limits.memory());
        let bands = if has_prospect { self.work_with_pairs(bands, true)? } else { Some(bands) };
        let Some(mut bands) = bands else { return Ok(()) };
        let is_small = bands.iter().map(Band::padded_nodes).sum::<usize>() <= PRICED_FIRST_NODES;
        if (is_small && self.may_price() && self.try_prices(&bands)?) || !has_prospect {
            return Ok(());
        }
        if is_many {
            if Size::of(self.problem, &bands, true).cells > NEIGHBOURHOOD_CELLS {
                self.bound_by_blocks(3)?;
            }
            let score = self.score;
            while self.improve()? || self.improve()? {}
            if self.score > score {
                let Some(narrower) = self.work_with_pairs(bands, true)? else {
                    return Ok(());
                };
                bands = narrower;
            }
        }
        if self.fits(Size::of(self.problem, &bands, true)) {
            self.work_with_triples(Relaxation::new(self.problem, self.level, bands, true), true)?;
        }
        Ok(())
    }

    /// With few sequences the triples are as fast on their own.
    fn may_price(&self) -> bool {
        let is_wanted = self.prices_cycles && self.problem.count() > FEW_SEQUENCES;
        is_wanted && self.pricing.is_none() && !self.is_proved() && Lagrangian::takes(self.problem)
    }

    /// Tries for a proof by the Lagrangian bound, and by triples that start from it. Returns whether
    /// there was room to try.
    fn try_prices(&mut self, bands: &[Band]) -> Result<bool, Stop> {
        let Some(lagrangian) = self.price_cycles(bands, Purpose::Proof)? else { return Ok(false) };
        let size = Size::of(self.problem, &lagrangian.bands(), true);
        if !self.is_proved() && self.fits_beside(size, &lagrangian) {
            self.work_with_triples(lagrangian.into_triples()?, true)?;
        }
        Ok(true)
    }

    fn bands_for_proof(&mut self, overview: &Overview) -> Result<Option<Vec<Band>>, Stop> {
        let bands = if self.is_proved() {
            None
        } else {
            self.bands_within(overview, self.slack(overview.bound), true)?
        };
        if bands.is_none() {
            self.tighten_bound(self.score);
        }
        Ok(bands)
    }

    /// A heuristic for long sequences, whose first alignment may be far off.
    fn search_near_pair_optima(&mut self, overview: &Overview) -> Result<(), Stop> {
        let mut slack = self.slack(overview.bound);
        while slack > 0 {
            slack /= 4;
            let Some(bands) = self.bands_within(overview, slack, true)? else { break };
            if self.fits(Size::of(self.problem, &bands, false)) {
                return self.work_with_pairs(bands, false).map(drop);
            }
        }
        Ok(())
    }

    /// Finds the best alignment near the present one, again and again while that helps.
    fn search_neighbourhood(&mut self) -> Result<(), Stop> {
        let lengths = self.problem.lengths;
        loop {
            let around = |radius: usize| -> Vec<Band> {
                let band = |(x, y)| {
                    Band::around(self.best.matches(x, y), lengths[x] + 1, lengths[y] + 1, radius)
                };
                pairs(lengths.len()).map(band).collect()
            };
            let is_affordable = |bands: &Vec<Band>| {
                let size = Size::of(self.problem, bands, true);
                self.fits(size) && size.cells <= NEIGHBOURHOOD_CELLS
            };
            let score = self.score;
            if let Some(bands) = [15, 7, 3].into_iter().map(around).find(is_affordable) {
                self.work_with_triples(
                    Relaxation::new(self.problem, self.level, bands, true),
                    false,
                )?;
            }
            if self.score == score || self.is_proved() {
                return Ok(());
            }
        }
    }

    /// With no proof in reach, shares the time between better alignments and better bounds.
    fn narrow_the_gap(&mut self) -> Result<(), Stop> {
        const PATIENCE: usize = 20;
        let largest_block = if self.limits.time_left().is_some() { LARGEST_BLOCK } else { 4 };
        let mut sizes = 3..self.problem.count().min(largest_block + 1);
        let (mut failures, mut improving, mut bounding) = (0, Duration::ZERO, Duration::ZERO);
        while !self.is_proved() && (failures < PATIENCE || !sizes.is_empty()) {
            let started = Instant::now();
            if let Some(size) =
                (bounding <= improving || failures >= PATIENCE).then(|| sizes.next()).flatten()
            {
                self.bound_by_blocks(size)?;
                bounding += started.elapsed();
            } else {
                failures = if self.improve()? { 0 } else { failures + 1 };
                improving += started.elapsed();
            }
        }
        Ok(())
    }
}
