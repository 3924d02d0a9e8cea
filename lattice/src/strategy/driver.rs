//! What the stages share: the best alignment, the bound, and the bands that are left.
//!
//! Scores are whole numbers here and are compared exactly. What that proves of the true scores is
//! left to a `Bracket`.

use fearless_simd::Level;
use polytrace_alignment::Trace;
use polytrace_anytime::{Effort, Limits, Observer, Progress, Stop};

use crate::certificate::evidence::{Block, Evidence, Recorder};
use crate::factors::relaxation::{FactorSet, Size};
use crate::interface::{DEFAULT_HISTORY, Improver, LagrangianBound};
use crate::problem::{Problem, pairs};
use crate::tables::band::Band;
use crate::tables::grid::Grid;
use crate::tables::lanes::NONE;

/// With more sequences, the improver finds better alignments sooner than a beam does, and the
/// Lagrangian bound is quicker than the triples.
const FEW_SEQUENCES: usize = 6;

/// A later call of the improver takes about as long as so many passes over all pairs.
const SHAKE_WORK: usize = 50;

/// The losses of the pairs, in squares of `side` nodes.
pub(super) struct Overview {
    pub side: usize,
    /// Of each pair, in coarse units.
    pub optima: Vec<i64>,
    pub losses: Vec<Grid>,
}

pub(crate) struct Driver<'a> {
    pub(super) problem: &'a Problem<'a>,
    pub(super) level: Level,
    pub(super) limits: &'a Limits,
    observer: &'a dyn Observer,
    pub(super) improver: Option<&'a Improver<'a>>,
    attempts: usize,
    effort: Effort,
    pub best: Trace,
    pub score: i64,
    /// On all alignments.
    pub(super) bound: i64,
    /// Each pair's best score on its own, in coarse units, once all are known.
    pub(super) pair_optima: Option<Vec<i32>>,
    /// Whether a proof for many sequences starts with the Lagrangian bound.
    pub uses_lagrangian: bool,
    pub history: usize,
    pub lagrangian: Option<LagrangianBound>,
    /// Where a certificate is wanted.
    pub recorder: Option<Recorder>,
    pub(super) overview: Option<Overview>,
    /// They hold every alignment that beats `banded_score`. Empty between attempts at a proof.
    pub(super) bands: Vec<Band>,
    pub(super) banded_score: i64,
    /// Whether the search has a prospect in these bands.
    pub(super) may_search: bool,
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
            effort: limits.effort(),
            best: start,
            score,
            bound,
            pair_optima: None,
            uses_lagrangian: true,
            history: DEFAULT_HISTORY,
            lagrangian: None,
            recorder: None,
            overview: None,
            bands: Vec::new(),
            banded_score: score,
            may_search: false,
        }
    }

    /// A silent driver with the same choices, and no improver.
    pub(super) fn for_part<'p>(
        &self,
        part: &'p Problem<'p>,
        limits: &'p Limits,
        start: Trace,
    ) -> Driver<'p> {
        Driver {
            uses_lagrangian: self.uses_lagrangian,
            ..Driver::new(part, self.level, limits, &(), None, start)
        }
    }

    pub(crate) fn is_proved(&self) -> bool {
        self.bound <= self.score
    }

    pub(crate) fn score_in_points(&self) -> f64 {
        self.problem.units.points(self.score)
    }

    pub(crate) fn bound_in_points(&self) -> f64 {
        let bound = self.problem.units.points(self.bound);
        if self.problem.units.is_exact() { bound } else { bound.next_up() }
    }

    pub(crate) fn pairwise_bound_in_points(&self) -> Option<f64> {
        let units = self.problem.units;
        let sum = self.pair_optima.as_ref()?.iter().copied().map(i64::from).sum();
        Some(units.points(units.score_below(units.widened(sum))))
    }

    /// The least score that is still looked for.
    pub(super) fn target(&self) -> i64 {
        self.score + self.problem.units.step
    }

    /// Takes in that no alignment scores above both `bound` and the best one.
    pub(super) fn tighten_bound(&mut self, bound: i64) {
        self.bound = self.bound.min(self.problem.units.score_below(bound.max(self.score)));
    }

    /// The same where `block` shows it, with a search of so many `states` if that is not 0.
    pub(super) fn tighten_bound_by(
        &mut self,
        bound: i64,
        states: usize,
        block: impl FnOnce() -> Block,
    ) {
        let before = self.bound;
        self.tighten_bound(bound);
        if let Some(recorder) = self.recorder.as_mut().filter(|_| self.bound < before) {
            recorder.conclude(block(), states);
        }
    }

    /// Notes the reason for new bands.
    pub(super) fn record(&mut self, block: impl FnOnce() -> Block) {
        if let Some(recorder) = &mut self.recorder {
            recorder.narrow(block());
        }
    }

    /// Whether the run keeps to steps that a checker can follow.
    pub(super) fn is_certified(&self) -> bool {
        self.recorder.is_some()
    }

    pub(crate) fn evidence(&self) -> Option<Evidence> {
        Some(self.recorder.as_ref()?.evidence(self.score_in_points(), self.bound_in_points()))
    }

    /// The memory that the evidence leaves.
    pub(super) fn memory(&self) -> usize {
        self.limits.memory().saturating_sub(self.recorder.as_ref().map_or(0, Recorder::bytes))
    }

    /// How many coarse units below `bound` an alignment may stay and still reach the target.
    pub(super) fn slack(&self, bound: i64) -> i32 {
        within_tables(self.slack_above(bound, self.target()))
    }

    pub(super) fn slack_above(&self, bound: i64, least: i64) -> i64 {
        bound + self.problem.units.coarse_sum_below(-least)
    }

    /// Unlike [`slack`](Self::slack) this keeps the alignments that tie with the best one.
    pub(super) fn slack_with_ties(&self, bound: i64) -> i64 {
        self.slack_above(bound, self.score - self.problem.rounding_error())
    }

    pub(super) fn has_many_sequences(&self) -> bool {
        self.problem.count() > FEW_SEQUENCES
    }

    /// Of factors on the present bands.
    pub(super) fn size(&self, factors: FactorSet) -> Size {
        Size::of(self.problem, &self.bands, factors)
    }

    pub(super) fn fits(&self, size: Size) -> bool {
        // The search needs room too.
        size.bytes <= self.memory() / 8 * 7
    }

    /// Without bands, the attempt at a proof is over.
    pub(super) fn keep_bands(&mut self, bands: Option<Vec<Band>>) {
        self.may_search &= bands.is_some();
        (self.bands, self.banded_score) = (bands.unwrap_or_default(), self.score);
    }

    pub(super) fn report(&self, phase: &'static str, detail: String) {
        self.observer.observe(
            &Progress::new(phase, Some(self.score_in_points()), self.bound_in_points())
                .with_detail(detail),
        );
    }

    /// Ends a quick run that cannot afford a pass over so many cells.
    pub(super) fn afford(&mut self, cells: usize) -> Result<(), Stop> {
        self.effort.spend(cells, (self.bound - self.score) as f64)
    }

    /// The cells of the lattices of all pairs.
    pub(super) fn all_cells(&self) -> usize {
        let lengths = self.problem.lengths;
        (lengths.iter().sum::<usize>().pow(2)
            - lengths.iter().map(|length| length * length).sum::<usize>())
            / 2
    }

    /// Whether `trace` is the best so far.
    pub(super) fn offer(&mut self, trace: Trace) -> bool {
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
    pub(super) fn improve(&mut self) -> Result<bool, Stop> {
        let Some(improver) = self.improver.filter(|_| !self.is_proved()) else {
            return Ok(false);
        };
        self.limits.check()?;
        if self.attempts > 0 {
            self.afford(SHAKE_WORK * self.all_cells())?;
        }
        let helped = self.offer(improver(&self.best, self.attempts));
        self.attempts += 1;
        if helped {
            self.report("refine", String::new());
        }
        Ok(helped)
    }

    /// Asks it up to `attempts` times, or until so many `failures` come in a row.
    pub(super) fn keep_improving(&mut self, attempts: usize, failures: usize) -> Result<(), Stop> {
        let mut failed = 0;
        for _ in 0..attempts {
            failed = if self.improve()? { 0 } else { failed + 1 };
            if failed == failures {
                break;
            }
        }
        Ok(())
    }
}

/// The tables cut losses off at `NONE`, so this much slack already keeps every node.
pub(super) fn within_tables(slack: i64) -> i32 {
    slack.clamp(NONE.into(), (-NONE).into()) as i32
}
