//! Bounds and heuristics without a proof, to hand what is left to another solver.

use polytrace_anytime::Stop;
use rayon::prelude::*;

use super::{Driver, FEW_SEQUENCES};
use crate::band::Band;
use crate::certify::{Certificate, certify};
use crate::eliminate::{bands_of, node_losses};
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
    fn slack_with_ties(&self, bound: i64) -> i32 {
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
        while self.problem.count() > FEW_SEQUENCES && self.improve()? {}
        let overview = overview.ok_or(Stop::Memory)?;
        let (level, limits, count) = (self.level, self.limits, self.problem.count());
        let with_detours = reduction != Reduction::Pairwise;
        let losses = |certificate: &Certificate, slack| -> Result<_, Stop> {
            Ok(node_losses(level, limits, count, &certificate.losses, slack, with_detours)?
                .expect(BEST_IS_KEPT))
        };
        let bands = self
            .bands_within(&overview, self.slack_with_ties(overview.bound), with_detours)?
            .expect(BEST_IS_KEPT);
        let mut relaxation = self.relaxation(bands, false)?;
        let mut certificate = self.certify_and_beam(&mut relaxation, 1)?;
        for round in (0..).take_while(|_| reduction == Reduction::Triple && count > 2) {
            let (before, slack) = (certificate.bound, self.slack_with_ties(certificate.bound));
            if f64::from(slack) < SMALL_GAP * f64::from(self.problem.typical_arc) {
                break;
            }
            let bands = bands_of(&losses(&certificate, slack)?, slack).expect(BEST_IS_KEPT);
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
        let slack = self.slack_with_ties(certificate.bound);
        let losses = losses(&certificate, slack)?;
        let of_pair = |index: usize| {
            survivors(
                &relaxation,
                index,
                [&certificate.remaining[index], &losses[index]],
                slack,
                limits,
            )
        };
        let (edges, gaps): (Vec<_>, Vec<_>) =
            (0..losses.len()).into_par_iter().map(of_pair).collect::<Result<_, _>>()?;
        Ok(Variables { edges: edges.concat(), gaps: gaps.into_iter().flatten().collect() })
    }
}
