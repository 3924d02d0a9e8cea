//! Periods of Lagrangian iterations, with the heuristics and eliminations between them.

use polytrace_anytime::Stop;
use polytrace_bounds::subgradient::Descent;

use super::driver::{Driver, within_tables};
use super::rounds::Coverage;
use crate::factors::certify::{Certificate, Use, certify};
use crate::factors::relaxation::{FactorSet, Relaxation, Size};
use crate::interface::LagrangianBound;
use crate::lagrange::{Lagrangian, Trend};
use crate::reduction::eliminate::{Detours, surviving_bands};
use crate::tables::band::Band;

/// Iterations before the first bound, and between later ones.
const FIRST_PERIOD: usize = 10;
const PERIOD: usize = 25;
/// The periods over which progress is measured.
const WINDOW: usize = 4;
/// The multipliers have settled when a window closes less than this share of the gap,
const SETTLED_PROGRESS: f64 = 0.01;
/// and the factor of the step size has shrunk to this.
const SETTLED_STEP: f64 = 0.1;
/// The share of the gap that a round of the triples can be expected to close.
const TRIPLE_PROGRESS: f64 = 0.6;
/// While a period closes more of the gap than this, the improver would only hold it up.
const FAST_PROGRESS: f64 = 0.15;
/// The paths are rounded after so many periods, and at powers of two.
const ROUNDING_PERIODS: usize = 8;
/// Nodes are eliminated whenever the gap has shrunk to this share.
const ELIMINATION_GAP: f64 = 0.7;

/// What the bound is for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Purpose {
    /// To beat the best alignment. The triples take over where they promise more.
    Proof,
    /// To keep the alignments that tie with it too.
    Reduction,
}

impl<'a> Driver<'a> {
    /// Tries for a proof by the Lagrangian bound, and by triples that start from it. If there is
    /// room for that, nothing is left to try in these bands.
    pub(super) fn prove_by_penalties(&mut self, periods: usize) -> Result<(), Stop> {
        let bands = std::mem::take(&mut self.bands);
        let Some(lagrangian) = self.penalise_cycles(&bands, Purpose::Proof, periods)? else {
            self.bands = bands;
            return Ok(());
        };
        self.may_search = false;
        let size = Size::of(self.problem, &lagrangian.bands(), FactorSet::WithTriples);
        if !self.is_proved() && self.fits_beside(size, &lagrangian) {
            self.search_on_triples(lagrangian.into_triples()?, Coverage::All, usize::MAX)?;
        }
        Ok(())
    }

    /// Iterates within `bands` until the best alignment is proved or that stops paying.
    /// `None` if the family is too large.
    pub(super) fn penalise_cycles(
        &mut self,
        bands: &[Band],
        purpose: Purpose,
        periods: usize,
    ) -> Result<Option<Lagrangian<'a>>, Stop> {
        let (problem, units) = (self.problem, self.problem.units);
        let Some(mut lagrangian) =
            Lagrangian::new(problem, self.level, self.limits, bands, self.history)
        else {
            return Ok(None);
        };
        let (mut bounds, mut shake_at) = (Vec::new(), 2);
        let (mut eliminated_at, mut credit) = (i64::MAX, 0);
        let mut descent = Descent::new(Trend::new());
        for period in 0..=periods {
            lagrangian.goals =
                [units.coarse_sum_below(self.score), -units.coarse_sum_below(-self.target())];
            descent.run(&mut lagrangian, [0, FIRST_PERIOD, PERIOD][period.min(2)], self.limits)?;
            let bound = units.widened(lagrangian.certify()?);
            self.take_bound(&lagrangian, bound);
            bounds.push(bounds.last().map_or(bound, |&last: &i64| last.min(bound)));
            if period > 1 && (period.is_power_of_two() || period.is_multiple_of(ROUNDING_PERIODS)) {
                self.round(&lagrangian);
            }
            if self.has_many_sequences()
                && period >= shake_at
                && self.progress(&bounds, 1) < FAST_PROGRESS
            {
                shake_at = period + if self.improve()? { 1 } else { WINDOW };
            }
            if self.is_proved() {
                break;
            }
            let gap = (bounds[period] - self.score).max(1);
            let work = PERIOD * lagrangian.iteration_work() + lagrangian.nodes();
            let progress = self.progress(&bounds, WINDOW);
            let has_settled = progress < SETTLED_PROGRESS && descent.rule.factor < SETTLED_STEP;
            let is_done = has_settled
                || (purpose == Purpose::Proof
                    && self.triples_promise_more(&lagrangian, progress / (WINDOW * work) as f64));
            credit += work;
            self.afford(2 * work)?;
            let has_shrunk = period > 0 && (gap as f64) < ELIMINATION_GAP * eliminated_at as f64;
            if is_done || (has_shrunk && self.elimination_work(&lagrangian) < credit) {
                self.eliminate_by_penalties(&mut lagrangian, purpose)?;
                (eliminated_at, credit) = (gap, 0);
            }
            if is_done || self.is_proved() {
                break;
            }
        }
        Ok(Some(lagrangian))
    }

    fn take_bound(&mut self, lagrangian: &Lagrangian, bound: i64) {
        self.tighten_bound_by(bound, 0, || lagrangian.evidence());
        let (iterations, cycles) = (lagrangian.iterations, lagrangian.found);
        self.lagrangian = Some(LagrangianBound {
            iterations,
            separations: lagrangian.separations(),
            cycles,
            separation_seconds: lagrangian.separation_seconds,
            bound: self.bound_in_points(),
            is_last_bound: true,
        });
        self.report("lagrange", format!("{iterations} iterations, {} cycles", lagrangian.cycles()));
    }

    /// The fall over the last `periods` of these bounds, as a share of the gap that is left.
    /// It is infinite until there are so many.
    fn progress(&self, bounds: &[i64], periods: usize) -> f64 {
        let last = bounds[bounds.len() - 1];
        let fall =
            bounds.iter().rev().nth(periods).map_or(f64::INFINITY, |then| (then - last) as f64);
        fall / (last - self.score).max(1) as f64
    }

    /// Rounds the last paths to an alignment, and has the improver polish it.
    fn round(&mut self, lagrangian: &Lagrangian) {
        if self.is_proved() {
            return;
        }
        let rounded = lagrangian.rounded();
        if self.offer(self.improver.map(|improver| improver(&rounded, 0)).unwrap_or(rounded)) {
            self.report("round", String::new());
        }
    }

    fn triples_promise_more(&self, lagrangian: &Lagrangian, progress_per_work: f64) -> bool {
        let size = Size::of(self.problem, &lagrangian.bands(), FactorSet::WithTriples);
        self.fits_beside(size, lagrangian)
            && progress_per_work * (size.cells as f64) < TRIPLE_PROGRESS
    }

    pub(super) fn fits_beside(&self, size: Size, lagrangian: &Lagrangian) -> bool {
        self.fits(Size { bytes: size.bytes + lagrangian.bytes(), ..size })
    }

    /// In the units of an iteration's work.
    fn elimination_work(&self, lagrangian: &Lagrangian) -> usize {
        lagrangian.nodes() * self.problem.count()
    }

    /// The pairs under the present penalties, and a certificate of their bound; `None` if memory is short.
    pub(super) fn penalised_pairs(
        &self,
        lagrangian: &Lagrangian<'a>,
    ) -> Result<Option<(Relaxation<'a>, Certificate)>, Stop> {
        if !self
            .fits_beside(Size::of(self.problem, &lagrangian.bands(), FactorSet::Pairs), lagrangian)
        {
            return Ok(None);
        }
        let (mut pairs, constant) = lagrangian.penalised_pairs()?;
        let mut certificate = certify(&mut pairs, Use::Bound, self.limits)?;
        certificate.bound += constant;
        Ok(Some((pairs, certificate)))
    }

    fn eliminate_by_penalties(
        &mut self,
        lagrangian: &mut Lagrangian<'a>,
        purpose: Purpose,
    ) -> Result<(), Stop> {
        let Some((_, Certificate { bound, losses, .. })) = self.penalised_pairs(lagrangian)? else {
            return Ok(());
        };
        let slack = match purpose {
            Purpose::Proof => self.slack(bound),
            Purpose::Reduction => within_tables(self.slack_with_ties(bound)),
        };
        match surviving_bands(
            self.level,
            self.limits,
            self.problem.count(),
            &losses,
            slack,
            Detours::Counted,
        )? {
            Some(bands) => {
                self.record(|| lagrangian.evidence());
                lagrangian.restrict(bands);
            }
            None => self.take_bound(lagrangian, self.score),
        }
        Ok(())
    }
}
