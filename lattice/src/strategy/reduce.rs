//! Bounds and heuristics without a proof, to hand what is left to another solver.

use polytrace_anytime::Stop;
use rayon::prelude::*;

use super::driver::{Driver, within_tables};
use super::lagrange::Purpose;
use crate::factors::certify::{Certificate, Use, certify};
use crate::factors::relaxation::{FactorSet, Relaxation, Size};
use crate::interface::{Reduction, Variables};
use crate::lagrange::Lagrangian;
use crate::reduction::eliminate::{Detours, node_losses, surviving_bands};
use crate::reduction::survivors::survivors;
use crate::search::{Breadth, search};
use crate::tables::band::Band;
use crate::tables::grid::Grid;

/// For few sequences, and for many.
const BEAM_WIDTHS: [usize; 2] = [100, 10];
/// The rounds end when one closes less of the gap than this.
const WORTHWHILE_PROGRESS: f64 = 0.02;
/// Or when the gap is below this many typical arcs.
const SMALL_GAP: f64 = 0.15;

const BEST_IS_KEPT: &str = "the best alignment lies within its own score of any bound";

impl<'a> Driver<'a> {
    fn relaxation(&self, bands: Vec<Band>, factors: FactorSet) -> Result<Relaxation<'a>, Stop> {
        let fits = self.fits(Size::of(self.problem, &bands, factors));
        fits.then(|| Relaxation::new(self.problem, self.level, bands, factors)).ok_or(Stop::Memory)
    }

    /// The beam is left out in most rounds, since it seldom gains after the first few.
    fn certify_and_beam(
        &mut self,
        relaxation: &mut Relaxation,
        round: usize,
    ) -> Result<Certificate, Stop> {
        let certificate = certify(relaxation, Use::Search, self.limits)?;
        self.tighten_bound(self.problem.units.widened(certificate.bound));
        let width = BEAM_WIDTHS[usize::from(self.has_many_sequences())];
        let memory = self.limits.memory().saturating_sub(relaxation.bytes() + certificate.bytes());
        if round.is_power_of_two() {
            let pass = search(
                relaxation,
                &certificate,
                self.target(),
                Breadth::Beam(width),
                self.limits,
                memory,
            )?;
            pass.best.map(|(_, trace)| self.offer(trace));
        }
        self.report("reduce", String::new());
        Ok(certificate)
    }

    /// The edges and gaps of every alignment that scores at least as much as the best one found.
    pub(super) fn reduce(
        &mut self,
        reduction: Reduction,
        periods: usize,
    ) -> Result<Variables, Stop> {
        self.scan_pairs()?;
        self.improve()?;
        self.survey()?;
        let detours =
            if reduction == Reduction::Pairwise { Detours::Ignored } else { Detours::Counted };
        let (relaxation, certificate) = match reduction {
            Reduction::Lagrangian if self.problem.count() > 2 => {
                self.relax_by_penalties(periods)?
            }
            _ => self.relax_by_factors(reduction, detours)?,
        };
        if self.problem.is_outgrown_by(self.score) {
            return Err(Stop::Precision);
        }
        let slack = self.slack_with_ties(certificate.bound);
        let losses = self.losses(&certificate, detours)?;
        let of_pair = |index: usize| {
            let tables = [&certificate.remaining[index], &losses[index]];
            survivors(&relaxation, index, tables, slack, self.limits)
        };
        let (edges, gaps): (Vec<_>, Vec<_>) =
            (0..losses.len()).into_par_iter().map(of_pair).collect::<Result<_, _>>()?;
        Ok(Variables { edges: edges.concat(), gaps: gaps.into_iter().flatten().collect() })
    }

    fn losses(&self, certificate: &Certificate, detours: Detours) -> Result<Vec<Grid>, Stop> {
        let (count, slack) =
            (self.problem.count(), within_tables(self.slack_with_ties(certificate.bound)));
        let losses =
            node_losses(self.level, self.limits, count, &certificate.losses, slack, detours)?;
        Ok(losses.expect(BEST_IS_KEPT))
    }

    fn first_bands(&mut self, detours: Detours) -> Result<Vec<Band>, Stop> {
        let slack = within_tables(self.slack_with_ties(self.overview_bound()));
        let bands = self.bands_within(slack, detours)?.expect(BEST_IS_KEPT);
        self.overview = None;
        Ok(bands)
    }

    fn relax_by_penalties(
        &mut self,
        periods: usize,
    ) -> Result<(Relaxation<'a>, Certificate), Stop> {
        if self.overview.is_none() && !Lagrangian::takes(self.problem) {
            return Err(Stop::Memory);
        }
        let bands = self.first_bands(Detours::Counted)?;
        if !self.has_many_sequences()
            && let Ok(mut pairs) = self.relaxation(bands.clone(), FactorSet::Pairs)
        {
            self.certify_and_beam(&mut pairs, 1)?;
        }
        let lagrangian =
            self.penalise_cycles(&bands, Purpose::Reduction, periods)?.ok_or(Stop::Memory)?;
        self.penalised_pairs(&lagrangian)?.ok_or(Stop::Memory)
    }

    fn relax_by_factors(
        &mut self,
        reduction: Reduction,
        detours: Detours,
    ) -> Result<(Relaxation<'a>, Certificate), Stop> {
        let count = self.problem.count();
        if self.overview.is_none() {
            return Err(Stop::Memory);
        }
        while self.has_many_sequences() && self.improve()? {}
        let bands = self.first_bands(detours)?;
        let mut relaxation = self.relaxation(bands, FactorSet::Pairs)?;
        let mut certificate = self.certify_and_beam(&mut relaxation, 1)?;
        for round in (0..).take_while(|_| reduction == Reduction::Triple && count > 2) {
            let (before, slack) =
                (certificate.bound, within_tables(self.slack_with_ties(certificate.bound)));
            if f64::from(slack) < SMALL_GAP * f64::from(self.problem.typical_arc) {
                break;
            }
            let bands = surviving_bands(
                self.level,
                self.limits,
                count,
                &certificate.losses,
                slack,
                detours,
            )?
            .expect(BEST_IS_KEPT);
            if round == 0 {
                relaxation = self.relaxation(bands, FactorSet::WithTriples)?;
            } else {
                relaxation.restrict(bands);
            }
            self.sweep_all(&mut relaxation, round)?;
            certificate = self.certify_and_beam(&mut relaxation, round + 2)?;
            if round > 0
                && ((before - certificate.bound) as f64) < WORTHWHILE_PROGRESS * f64::from(slack)
            {
                break;
            }
        }
        Ok((relaxation, certificate))
    }
}
