//! Bounds and heuristics without a proof, to hand what is left to another solver.

use polytrace_anytime::Stop;
use rayon::prelude::*;

use super::lagrange::Purpose;
use super::overview::Overview;
use super::{Driver, FEW_SEQUENCES};
use crate::band::Band;
use crate::certify::{Certificate, certify};
use crate::eliminate::{bands_of, node_losses};
use crate::grid::Grid;
use crate::lagrange::Lagrangian;
use crate::lanes::NONE;
use crate::relaxation::{Relaxation, Size};
use crate::search::{Breadth, search};
use crate::survivors::survivors;
use crate::{Reduction, Variables};

const BEAM_WIDTH: usize = 100;
/// The rounds end when one closes less of the gap than this.
const WORTHWHILE_PROGRESS: f64 = 0.02;
/// Or when the gap is below this many typical arcs.
const SMALL_GAP: f64 = 0.15;

const BEST_IS_KEPT: &str = "the best alignment lies within its own score of any bound";

impl<'a> Driver<'a> {
    /// Unlike [`slack`](Self::slack) this keeps the alignments that tie with the best one.
    pub(super) fn slack_with_ties(&self, bound: i64) -> i32 {
        let units = self.problem.units;
        units
            .coarse_below(units.widened(bound) - self.score + 2 * self.problem.rounding_error())
            .min(-NONE)
    }

    fn relaxation(&self, bands: Vec<Band>, with_triples: bool) -> Result<Relaxation<'a>, Stop> {
        let fits = self.fits(Size::of(self.problem, &bands, with_triples));
        fits.then(|| Relaxation::new(self.problem, self.level, bands, with_triples))
            .ok_or(Stop::Memory)
    }

    /// The beam is left out in most rounds, since it seldom gains after the first few.
    fn certify_and_beam(
        &mut self,
        relaxation: &mut Relaxation,
        round: usize,
    ) -> Result<Certificate, Stop> {
        let certificate = certify(relaxation, self.limits)?;
        self.tighten_bound(self.problem.units.widened(certificate.bound));
        let width = if self.problem.count() > FEW_SEQUENCES { BEAM_WIDTH / 10 } else { BEAM_WIDTH };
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
    pub(crate) fn reduce(&mut self, reduction: Reduction) -> Result<Variables, Stop> {
        let overview = self.scan_pairs()?;
        self.improve()?;
        let (relaxation, certificate) = match reduction {
            Reduction::Lagrangian if self.problem.count() > 2 => self.relax_by_prices(overview)?,
            _ => self.relax_by_factors(overview.ok_or(Stop::Memory)?, reduction)?,
        };
        let slack = self.slack_with_ties(certificate.bound);
        let losses = self.losses(&certificate, reduction != Reduction::Pairwise)?;
        let of_pair = |index: usize| {
            let tables = [&certificate.remaining[index], &losses[index]];
            survivors(&relaxation, index, tables, slack, self.limits)
        };
        let (edges, gaps): (Vec<_>, Vec<_>) =
            (0..losses.len()).into_par_iter().map(of_pair).collect::<Result<_, _>>()?;
        Ok(Variables { edges: edges.concat(), gaps: gaps.into_iter().flatten().collect() })
    }

    fn losses(&self, certificate: &Certificate, with_detours: bool) -> Result<Vec<Grid>, Stop> {
        let (count, slack) = (self.problem.count(), self.slack_with_ties(certificate.bound));
        let losses =
            node_losses(self.level, self.limits, count, &certificate.losses, slack, with_detours)?;
        Ok(losses.expect(BEST_IS_KEPT))
    }

    fn first_bands(&self, overview: &Overview, with_detours: bool) -> Result<Vec<Band>, Stop> {
        let slack = self.slack_with_ties(overview.bound);
        Ok(self.bands_within(overview, slack, with_detours)?.expect(BEST_IS_KEPT))
    }

    fn relax_by_prices(
        &mut self,
        overview: Option<Overview>,
    ) -> Result<(Relaxation<'a>, Certificate), Stop> {
        let bands = match overview {
            Some(overview) => self.first_bands(&overview, true)?,
            None if Lagrangian::takes(self.problem) => Band::all_full(self.problem.lengths),
            None => return Err(Stop::Memory),
        };
        if self.problem.count() <= FEW_SEQUENCES
            && let Ok(mut pairs) = self.relaxation(bands.clone(), false)
        {
            self.certify_and_beam(&mut pairs, 1)?;
        }
        let lagrangian = self.price_cycles(&bands, Purpose::Reduction)?.ok_or(Stop::Memory)?;
        self.priced_pairs(&lagrangian)?.ok_or(Stop::Memory)
    }

    fn relax_by_factors(
        &mut self,
        overview: Overview,
        reduction: Reduction,
    ) -> Result<(Relaxation<'a>, Certificate), Stop> {
        let count = self.problem.count();
        while count > FEW_SEQUENCES && self.improve()? {}
        let bands = self.first_bands(&overview, reduction != Reduction::Pairwise)?;
        let mut relaxation = self.relaxation(bands, false)?;
        let mut certificate = self.certify_and_beam(&mut relaxation, 1)?;
        for round in (0..).take_while(|_| reduction == Reduction::Triple && count > 2) {
            let (before, slack) = (certificate.bound, self.slack_with_ties(certificate.bound));
            if f64::from(slack) < SMALL_GAP * f64::from(self.problem.typical_arc) {
                break;
            }
            let bands = bands_of(&self.losses(&certificate, true)?, slack).expect(BEST_IS_KEPT);
            if round == 0 {
                relaxation = self.relaxation(bands, true)?;
            } else {
                relaxation.restrict(bands);
            }
            self.sweep_all(&mut relaxation, round, self.problem.units.widened(before))?;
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
