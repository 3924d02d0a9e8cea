//! Rounds of tightening, searching and eliminating within given bands.

use std::cell::OnceCell;

use polytrace_anytime::Stop;

use super::driver::Driver;
use crate::certificate::evidence::{self, Block};
use crate::factors::averaging::sweep;
use crate::factors::certify::{Certificate, Use, certify};
use crate::factors::relaxation::{FactorSet, Relaxation};
use crate::factors::settings::Settings;
use crate::reduction::eliminate::{Detours, surviving_bands};
use crate::search::{Breadth, Pass, is_fast, search};
use crate::tables::band::{Band, Span};

/// With more sequences, an elimination by the pairs alone takes longer than it saves.
const MOST_FOR_PLAIN_ELIMINATION: usize = 16;
/// For a certificate, the bands are narrowed only if at most this share of their nodes is left.
const WORTH_RECORDING: f64 = 0.85;
/// The width of the first beam, for few sequences and for many.
const FIRST_BEAMS: [usize; 2] = [16, 4];
/// The work that beams and attempts at a proof get at first, for one unit spent on sweeps.
const BEAM_SHARE: f64 = 0.05;
const SEARCH_SHARE: f64 = 0.08;
/// The cells of one round that take as long as one unit of search work.
const CELLS_PER_WORK: f64 = 2.0;
/// A round that closes less of the gap than this makes the searches more patient.
const GOOD_PROGRESS: f64 = 0.2;
/// It multiplies their work by this.
const MORE_PATIENCE: f64 = 1.2;
/// The same for a round that all but stalls.
const POOR_PROGRESS: f64 = GOOD_PROGRESS / 6.0;
const MUCH_MORE_PATIENCE: f64 = 1.6;
/// With less than this, and no room for the search, the rounds end.
const NO_PROGRESS: f64 = GOOD_PROGRESS / 200.0;
/// Beams grow with the root of the patience, and beyond this in proportion.
const LONG_PATIENCE: f64 = 8.0;
/// A round counts as at least the work of a beam of this width.
const LEAST_ROUND_WIDTH: f64 = 12.0;
/// A search that is given up after less than one part in so many of its budget has no room.
const STARVED: f64 = 1e6;

/// Which of the alignments that beat the best one lie within the bands.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Coverage {
    All,
    /// The bands are a heuristic, and their bound is none for the family.
    Some,
}

/// A relaxation with its current certificate.
struct Round<'s, 'a> {
    relaxation: &'s Relaxation<'a>,
    certificate: Certificate,
    coverage: Coverage,
    /// Whether the bands are known to hold no better alignment.
    is_exhausted: bool,
    /// What a search that was given up has left of each band.
    open_paths: Option<Vec<Vec<Span>>>,
    /// The weights as evidence, once they are needed.
    step: OnceCell<Block>,
}

impl Round<'_, '_> {
    fn step(&self) -> Block {
        self.step.get_or_init(|| evidence::shares(self.relaxation)).clone()
    }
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
    /// Takes in that nothing within the bands scores above both `bound` and the best alignment,
    /// as a search of so many `states` has shown if that is not 0.
    fn limit_round(&mut self, current: &mut Round, bound: i64, states: usize) {
        current.is_exhausted |= bound < self.target();
        if current.coverage == Coverage::All {
            self.tighten_bound_by(bound, states, || current.step());
        }
        current.is_exhausted |= self.is_proved();
    }

    fn certified<'s, 'a>(
        &mut self,
        relaxation: &'s mut Relaxation<'a>,
        coverage: Coverage,
        purpose: Use,
    ) -> Result<Round<'s, 'a>, Stop> {
        let certificate = certify(relaxation, purpose, self.limits)?;
        let bound = self.problem.units.widened(certificate.bound);
        let mut current = Round {
            relaxation,
            certificate,
            coverage,
            is_exhausted: false,
            open_paths: None,
            step: OnceCell::new(),
        };
        self.limit_round(&mut current, bound, 0);
        Ok(current)
    }

    fn search(&mut self, current: &mut Round, breadth: Breadth) -> Result<Option<Pass>, Stop> {
        if current.is_exhausted {
            return Ok(None);
        }
        let memory =
            self.memory().saturating_sub(current.relaxation.bytes() + current.certificate.bytes());
        let mut pass = search(
            current.relaxation,
            &current.certificate,
            self.target(),
            breadth,
            self.limits,
            memory,
        )?;
        if let Some((score, trace)) = pass.best.take() {
            assert!(self.offer(trace) && self.score == score, "the search misjudged an alignment");
        }
        // A checker follows only a search that leaves nothing open.
        let unseen = pass.unseen.unwrap_or(self.score);
        if !self.is_certified() || unseen < self.target() {
            self.limit_round(current, unseen, pass.states);
            current.open_paths = pass.open_paths.take().or(current.open_paths.take());
        }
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
    fn eliminate(&mut self, mut current: Round) -> Result<Option<Vec<Band>>, Stop> {
        if current.is_exhausted {
            return Ok(None);
        }
        let Certificate { losses, bound, .. } = &current.certificate;
        let bands = surviving_bands(
            self.level,
            self.limits,
            self.problem.count(),
            losses,
            self.slack(*bound),
            Detours::Counted,
        )?;
        let bands = match (bands, &current.open_paths) {
            (Some(bands), Some(open)) => {
                bands.iter().zip(open).map(|(band, open)| band.within(open)).collect()
            }
            (bands, _) => bands,
        };
        let Some(bands) = bands else {
            self.limit_round(&mut current, self.score, 0);
            return Ok(None);
        };
        if self.is_certified() && current.coverage == Coverage::All {
            let old = current.relaxation.pairs.iter().map(|pair| &pair.band);
            let [before, after] =
                [old.clone().map(Band::nodes).sum::<usize>(), bands.iter().map(Band::nodes).sum()];
            if after as f64 > WORTH_RECORDING * before as f64 {
                return Ok(Some(old.cloned().collect()));
            }
            self.record(|| current.step());
        }
        Ok(Some(bands))
    }

    /// Searches on pair bounds alone, which is enough for easy families, and returns the bands that
    /// are left. Only bands that cover all better alignments get `paths` for an exhaustive search.
    pub(super) fn search_on_pairs(
        &mut self,
        bands: Vec<Band>,
        beam: usize,
        paths: Option<usize>,
    ) -> Result<Option<Vec<Band>>, Stop> {
        let coverage = if paths.is_some() { Coverage::All } else { Coverage::Some };
        let mut relaxation = Relaxation::new(self.problem, self.level, bands, FactorSet::Pairs);
        let mut current = self.certified(&mut relaxation, coverage, Use::Search)?;
        let one_path = self.problem.lengths.iter().sum::<usize>() * current.relaxation.pairs.len();
        self.search(&mut current, Breadth::Beam(beam))?;
        if let Some(paths) = paths {
            self.search(&mut current, Breadth::Exhaustive(paths * one_path))?;
        }
        if self.problem.count() > MOST_FOR_PLAIN_ELIMINATION && !current.is_exhausted {
            drop(current);
            return Ok(Some(relaxation.pairs.into_iter().map(|pair| pair.band).collect()));
        }
        self.eliminate(current)
    }

    /// Ends when the bands are exhausted or the search has no room.
    pub(super) fn search_on_triples(
        &mut self,
        mut relaxation: Relaxation,
        coverage: Coverage,
        rounds: usize,
    ) -> Result<(), Stop> {
        let problem = self.problem;
        let factors = relaxation.pairs.len() + relaxation.triples.len();
        let work_per_width = (problem.lengths.iter().sum::<usize>() * factors) as f64;
        let beam_width = FIRST_BEAMS[usize::from(self.has_many_sequences())];
        let mut budgets =
            Budgets { beam: 0.0, beam_width, work_per_width, proof: 0.0, patience: 1.0 };
        let mut last_bound = self.bound;
        for round in 0..rounds {
            let cells = relaxation.size().cells;
            let searches = SEARCH_SHARE * budgets.patience;
            self.afford(((2.0 + searches) * (cells as f64 + 20.0 * work_per_width)) as usize)?;
            self.sweep_all(&mut relaxation, round)?;
            let purpose = if round % 2 == 0 && is_fast(problem) && !self.is_certified() {
                Use::MirroredSearch
            } else {
                Use::Search
            };
            let mut current = self.certified(&mut relaxation, coverage, purpose)?;
            self.report(
                if coverage == Coverage::All { "triples" } else { "nearby" },
                format!("round {}, {cells} cells", round + 1),
            );
            let bound = problem.units.widened(current.certificate.bound);
            let progress = (last_bound - bound) as f64 / (last_bound - self.score).max(1) as f64;
            if progress < GOOD_PROGRESS && round > 0 {
                budgets.patience *=
                    if progress < POOR_PROGRESS { MUCH_MORE_PATIENCE } else { MORE_PATIENCE };
            }
            last_bound = bound;
            let round_work = cells as f64 / CELLS_PER_WORK + LEAST_ROUND_WIDTH * work_per_width;
            let has_room = self.spend(&mut current, &mut budgets, round_work)?;
            // Further rounds are the only way on, and they have stopped paying.
            if !has_room && progress < NO_PROGRESS {
                break;
            }
            let Some(bands) = self.eliminate(current)? else { break };
            relaxation.restrict(bands);
        }
        Ok(())
    }

    pub(super) fn sweep_all(&self, relaxation: &mut Relaxation, round: usize) -> Result<(), Stop> {
        let problem = self.problem;
        let first = round == 0 && relaxation.starts_from_penalties;
        for x in (0..problem.count()).filter(|_| problem.count() > 2) {
            sweep(relaxation, x, Settings::of_round(problem, round, x, first), self.limits)?;
        }
        Ok(())
    }

    /// Runs the searches that have saved up enough. Returns whether memory was enough.
    fn spend(
        &mut self,
        current: &mut Round,
        budgets: &mut Budgets,
        round_work: f64,
    ) -> Result<bool, Stop> {
        budgets.beam +=
            BEAM_SHARE * round_work * budgets.patience.sqrt().max(budgets.patience / LONG_PATIENCE);
        budgets.proof += SEARCH_SHARE * round_work * budgets.patience;
        let affordable = (budgets.beam / budgets.work_per_width) as usize;
        if affordable >= budgets.beam_width {
            let (score, width) = (self.score, affordable.min(2 * budgets.beam_width));
            if let Some(pass) = self.search(current, Breadth::Beam(width))? {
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
        let pass = self.search(current, Breadth::Exhaustive(budgets.proof as usize))?;
        budgets.proof -= pass.as_ref().map_or(0.0, |pass| pass.work as f64);
        let was_starved =
            |pass: &Pass| pass.out_of_memory || (pass.work as f64) < budgets.proof / STARVED;
        Ok(!pass.as_ref().is_some_and(was_starved))
    }
}
