//! Rounds of tightening, searching and eliminating within given bands.

use polytrace_anytime::Stop;

use super::{Driver, FEW_SEQUENCES};
use crate::band::Band;
use crate::certify::{Certificate, certify};
use crate::eliminate::surviving_bands;
use crate::lanes::Smooth;
use crate::relaxation::Relaxation;
use crate::search::{Breadth, Pass, search};
use crate::sweep::{Settings, sweep};

/// The width of the first beam.
const FIRST_BEAM: usize = 16;
/// The first attempt at a proof may do the work of this many paths through the lattice.
const FIRST_PROOF_PATHS: usize = 32;
/// The first round's smoothing reach, in shares of a typical arc.
const FIRST_REACH: f64 = 0.18;
/// The work that beams and attempts at a proof each get at first, for one unit spent on sweeps.
const SEARCH_SHARE: f64 = 0.08;
/// The cells of one round that take as long as one unit of search work.
const CELLS_PER_WORK: f64 = 2.0;
/// A round that closes less of the gap than this makes the searches more patient.
const GOOD_PROGRESS: f64 = 0.1;
/// The rounds spent on bands that are only a heuristic.
const HEURISTIC_ROUNDS: usize = 6;

/// A relaxation with its current certificate.
struct Stage<'s, 'a> {
    relaxation: &'s Relaxation<'a>,
    certificate: Certificate,
    /// Whether the bands hold every alignment that beats the best one.
    is_complete: bool,
    /// Whether they are known to hold none.
    is_exhausted: bool,
}

/// The work that each kind of search may spend, saved up from round to round.
struct Budgets {
    beam: f64,
    beam_width: usize,
    /// Of the last beam, for each state of its width.
    work_per_width: f64,
    proof: f64,
    patience: f64,
}

impl Driver<'_> {
    /// Takes in that nothing within the bands scores above both `bound` and the best alignment.
    fn limit_stage(&mut self, stage: &mut Stage, bound: i64) {
        stage.is_exhausted |= bound < self.target();
        if stage.is_complete {
            self.tighten_bound(bound);
        }
        stage.is_exhausted |= self.is_proved();
    }

    fn stage<'s, 'a>(
        &mut self,
        relaxation: &'s mut Relaxation<'a>,
        is_complete: bool,
    ) -> Result<Stage<'s, 'a>, Stop> {
        let certificate = certify(relaxation, self.limits)?;
        let bound = self.problem.units.widened(certificate.bound);
        let mut stage = Stage { relaxation, certificate, is_complete, is_exhausted: false };
        self.limit_stage(&mut stage, bound);
        Ok(stage)
    }

    fn search(&mut self, stage: &mut Stage, breadth: Breadth) -> Result<Option<Pass>, Stop> {
        if stage.is_exhausted {
            return Ok(None);
        }
        let memory = self
            .limits
            .memory()
            .saturating_sub(stage.relaxation.bytes() + stage.certificate.bytes());
        let mut pass = search(
            stage.relaxation,
            &stage.certificate,
            self.target(),
            breadth,
            self.limits,
            memory,
        )?;
        if let Some((score, trace)) = pass.best.take() {
            assert!(self.offer(trace) && self.score == score, "the search misjudged an alignment");
        }
        self.limit_stage(stage, pass.unseen.unwrap_or(self.score));
        match breadth {
            Breadth::Beam(width) => {
                self.report("beam", format!("width {width}, {} states", pass.states))
            }
            Breadth::Exhaustive(_) => {
                self.report(
                    "search",
                    format!("{} states, {:.0}% of the way", pass.states, 100.0 * pass.progress),
                );
            }
        }
        Ok(Some(pass))
    }

    /// The bands that can still hold a better alignment.
    fn eliminate(&mut self, mut stage: Stage) -> Result<Option<Vec<Band>>, Stop> {
        if stage.is_exhausted {
            return Ok(None);
        }
        let Certificate { losses, bound, .. } = &stage.certificate;
        let bands = surviving_bands(
            self.level,
            self.limits,
            self.problem.count(),
            losses,
            self.slack(*bound),
        )?;
        if bands.is_none() {
            self.limit_stage(&mut stage, self.score);
        }
        Ok(bands)
    }

    /// Searches on pair bounds alone, which is enough for easy families, and returns the bands that are left.
    pub(super) fn work_with_pairs(
        &mut self,
        bands: Vec<Band>,
        is_complete: bool,
    ) -> Result<Option<Vec<Band>>, Stop> {
        let mut relaxation = Relaxation::new(self.problem, self.level, bands, false);
        let mut stage = self.stage(&mut relaxation, is_complete)?;
        let one_path = self.problem.lengths.iter().sum::<usize>() * stage.relaxation.pairs.len();
        self.search(&mut stage, Breadth::Beam(FIRST_BEAM))?;
        if is_complete {
            self.search(&mut stage, Breadth::Exhaustive(FIRST_PROOF_PATHS * one_path))?;
        }
        self.eliminate(stage)
    }

    /// Ends when the bands are exhausted or the search has no room.
    pub(super) fn work_with_triples(
        &mut self,
        mut relaxation: Relaxation,
        is_complete: bool,
    ) -> Result<(), Stop> {
        let problem = self.problem;
        let factors = relaxation.pairs.len() + relaxation.triples.len();
        let work_per_width = (problem.lengths.iter().sum::<usize>() * factors) as f64;
        let beam_width = if problem.count() > FEW_SEQUENCES { FIRST_BEAM / 4 } else { FIRST_BEAM };
        let mut budgets =
            Budgets { beam: 0.0, beam_width, work_per_width, proof: 0.0, patience: 1.0 };
        let mut last_bound = self.bound;
        for round in 0..if is_complete { usize::MAX } else { HEURISTIC_ROUNDS } {
            self.sweep_all(&mut relaxation, round, last_bound)?;
            let cells = relaxation.size().cells;
            let mut stage = self.stage(&mut relaxation, is_complete)?;
            self.report(
                if is_complete { "triples" } else { "nearby" },
                format!("round {}, {cells} cells", round + 1),
            );
            let bound = problem.units.widened(stage.certificate.bound);
            let progress = (last_bound - bound) as f64 / (last_bound - self.score).max(1) as f64;
            if progress < GOOD_PROGRESS && round > 0 {
                budgets.patience *= if progress < GOOD_PROGRESS / 4.0 { 1.6 } else { 1.2 };
            }
            last_bound = bound;
            let round_work = cells as f64 / CELLS_PER_WORK + 4.0 * work_per_width;
            let has_room = self.spend(&mut stage, &mut budgets, round_work)?;
            // Further rounds are the only way on, and they have stopped paying.
            if !has_room && progress < GOOD_PROGRESS / 100.0 {
                break;
            }
            let Some(bands) = self.eliminate(stage)? else { break };
            relaxation.restrict(bands);
        }
        Ok(())
    }

    pub(super) fn sweep_all(
        &self,
        relaxation: &mut Relaxation,
        round: usize,
        bound: i64,
    ) -> Result<(), Stop> {
        let (problem, count) = (self.problem, self.problem.count());
        // Each factor holds one share of an arc, so the smoothing is measured against that.
        let share = f64::from(problem.typical_arc) / (count - 1) as f64;
        let cooling = (1.0 + 0.15 * round as f64).powi(2).min(2.0 + round as f64);
        // Triples that start from prices hold no scores yet, so to them nearly all paths tie.
        let reach = if round == 0 && relaxation.starts_from_prices {
            FIRST_REACH / 8.0
        } else {
            FIRST_REACH
        };
        let smoothing = Smooth { reach: (reach * share / cooling) as i32 };
        let largest_loss = problem
            .units
            .coarse_above((bound - self.score).max(0))
            .saturating_add(4 * problem.typical_arc);
        for x in (0..count).filter(|_| count > 2) {
            // The halves cannot trade across the middle, so it wanders.
            let split = 0.48 + 0.04 * ((round * count + x) as f64 * 0.618).fract();
            sweep(relaxation, x, Settings { smoothing, largest_loss, split }, self.limits)?;
        }
        Ok(())
    }

    /// Runs the searches that have saved up enough. Returns whether memory was enough.
    fn spend(
        &mut self,
        stage: &mut Stage,
        budgets: &mut Budgets,
        round_work: f64,
    ) -> Result<bool, Stop> {
        budgets.beam +=
            SEARCH_SHARE * round_work * budgets.patience.sqrt().max(budgets.patience / 8.0);
        budgets.proof += SEARCH_SHARE * round_work * budgets.patience;
        let affordable = (budgets.beam / budgets.work_per_width) as usize;
        if affordable >= budgets.beam_width {
            let (score, width) = (self.score, affordable.min(2 * budgets.beam_width));
            if let Some(pass) = self.search(stage, Breadth::Beam(width))? {
                budgets.beam -= pass.work as f64;
                budgets.work_per_width = (pass.work as f64 / width as f64).max(1.0);
                budgets.beam_width = if self.score > score || pass.out_of_memory {
                    width / 2 + 1
                } else {
                    2 * width
                };
            }
        }
        if budgets.proof <= 0.0 {
            return Ok(true);
        }
        let pass = self.search(stage, Breadth::Exhaustive(budgets.proof as usize))?;
        budgets.proof -= pass.as_ref().map_or(0.0, |pass| pass.work as f64);
        let was_starved =
            |pass: &Pass| pass.out_of_memory || (pass.work as f64) < budgets.proof / 1e6;
        Ok(!pass.as_ref().is_some_and(was_starved))
    }
}
