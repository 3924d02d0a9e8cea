//! When a gap counts as closed.

use polytrace_anytime::Stop;

use crate::{Conclusion, Scale, Score, Status};

/// Without a unit, `optimal` holds within this share of the size of the best solution's terms,
const SHARE_OF_SIZE: f64 = 1e-9;
/// and within this share of a typical one, so that a heavy weight does not hide the others.
const SHARE_OF_TYPICAL: f64 = 1e-3;
/// Searches keep to this share of that allowance. The rest is for adding up their results.
const SEARCH_SHARE: f64 = 1.0 / 16.0;
/// With a unit, a bound that is within this share of one below a multiple is taken to reach it.
const UNIT_MARGIN: f64 = 1e-6;

/// The best score and the bound of a maximisation. Solvers hand it bounds that hold despite their
/// own rounding; whether those amount to a proof is decided here alone.
#[derive(Clone, Copy, Debug)]
pub struct Bracket {
    scale: Scale,
    best: Option<Score>,
    cutoff: f64,
    /// On the solutions above the cutoff.
    open: f64,
    may_close: bool,
}

impl Bracket {
    /// No solution and no bound.
    pub fn new(scale: Scale) -> Self {
        Self { scale, best: None, cutoff: -f64::INFINITY, open: f64::INFINITY, may_close: true }
    }

    /// The scale of the scores.
    pub fn scale(&self) -> Scale {
        self.scale
    }

    /// The best score; minus infinity while there is no solution.
    pub fn score(&self) -> f64 {
        self.best.map_or(-f64::INFINITY, Score::value)
    }

    /// What rounding may have done to the best score.
    fn noise(&self) -> f64 {
        self.best.map_or(0.0, |best| 4.0 * f64::EPSILON * best.size)
    }

    /// By how much a solution may beat one that is called optimal; 0 if the scores have a unit.
    pub fn allowance(&self) -> f64 {
        let Some(best) = self.best.filter(|_| self.scale.unit.is_none()) else { return 0.0 };
        let typical = best.typical.unwrap_or(self.scale.smallest * best.reach);
        let of_size = SHARE_OF_SIZE * (best.size + self.scale.smallest);
        self.scale.share * of_size.min(SHARE_OF_TYPICAL * typical)
    }

    fn least_gain(&self) -> f64 {
        self.scale.unit.map_or(SEARCH_SHARE * self.allowance(), |unit| unit.times(1.0))
    }

    /// Whether a score is better than the best one, and not by rounding alone.
    pub fn is_beaten_by(&self, score: f64) -> bool {
        score > self.score() + self.noise().min(self.least_gain() / 2.0)
    }

    /// Takes in the score of a feasible solution, and says whether it is the best so far.
    /// An infinite score stands for a solution with a ray that improves it without end.
    pub fn offer(&mut self, score: Score) -> bool {
        let is_better = self.is_beaten_by(score.value);
        if is_better {
            self.best = Some(score);
            let margin = self.scale.unit.map(|unit| unit.times(10.0 * UNIT_MARGIN) + self.noise());
            self.cutoff = self.cutoff.max(score.value + self.least_gain() - margin.unwrap_or(0.0));
        }
        is_better
    }

    /// A search need not look at solutions that score no more than this. It never falls.
    pub fn cutoff(&self) -> f64 {
        self.cutoff
    }

    /// Whether solutions with this bound need not be looked at.
    pub fn rules_out(&self, bound: f64) -> bool {
        bound <= self.cutoff
    }

    /// Whether a bound lies above the best score by so little that no finer search would show why.
    pub fn is_within_rounding(&self, bound: f64) -> bool {
        bound <= self.score() + (self.allowance() / 2.0).max(2.0 * self.noise())
    }

    /// Takes in that no solution scores above both `bound` and the [cutoff](Self::cutoff).
    pub fn tighten(&mut self, bound: f64) {
        self.open = self.open.min(bound);
    }

    /// The same with one more bound, which is not kept.
    #[must_use]
    pub fn tightened(mut self, bound: f64) -> Self {
        self.tighten(bound);
        self
    }

    /// Takes in the bounds of `parts` whose scores add up, with `offset`, to the scores here.
    pub fn absorb(&mut self, parts: &[Self], offset: f64) {
        let bound = Score::of(parts.iter().map(Self::ceiling).chain([offset]));
        // A part's weights were rounded when the offset was taken out of them.
        let moved = if offset == 0.0 { 0.0 } else { parts.iter().map(Self::noise).sum() };
        let is_empty = parts.iter().any(|part| part.status() == Status::Infeasible);
        self.tighten(if is_empty {
            -f64::INFINITY
        } else {
            bound.value + moved + f64::EPSILON * bound.size
        });
    }

    /// Drops the bound, to show what the next method reaches on its own.
    pub fn forget_bound(&mut self) {
        self.open = f64::INFINITY;
    }

    /// Claims no proof from now on, since the caller asked to leave solutions out.
    pub fn withhold_proof(&mut self) {
        self.may_close = false;
    }

    /// Whether the best solution is proved, or that there is none.
    pub fn is_closed(&self) -> bool {
        let is_allowed =
            self.scale.unit.is_none() && self.ceiling() <= self.score() + self.allowance();
        self.may_close && (is_allowed || (self.scale.unit.is_some() && self.rules_out(self.open)))
    }

    /// The bound without any allowance.
    fn ceiling(&self) -> f64 {
        let highest = self.open.max(self.cutoff);
        let lowered = self.scale.unit.filter(|_| highest.is_finite()).map(|unit| {
            let count = (highest + 2.0 * f64::EPSILON * highest.abs()) / unit.times(1.0);
            unit.times((count + UNIT_MARGIN).floor())
        });
        lowered.unwrap_or(highest).max(self.score())
    }

    /// No solution scores more. Once the gap is closed, this is the best score.
    pub fn bound(&self) -> f64 {
        if self.is_closed() { self.score() } else { self.ceiling() }
    }

    /// What is known.
    pub fn status(&self) -> Status {
        match (self.best, self.is_closed()) {
            (Some(best), _) if best.value == f64::INFINITY => Status::Unbounded,
            (Some(_), true) => Status::Optimal,
            (Some(_), false) => Status::Feasible,
            (None, true) => Status::Infeasible,
            (None, false) => Status::Unknown,
        }
    }

    /// The claim for a result that scores `rescored` when it is computed afresh. If the gap is open
    /// and no limit ended the run, precision did.
    pub fn conclude(&self, rescored: f64, stop: Option<Stop>) -> Conclusion {
        let status = self.status();
        let is_open = matches!(status, Status::Feasible | Status::Unknown);
        Conclusion {
            status,
            bound: if is_open { self.ceiling().max(rescored) } else { rescored },
            stop: is_open.then(|| stop.unwrap_or(Stop::Precision)),
            allowance: if status == Status::Optimal { self.allowance() } else { 0.0 },
        }
    }
}
