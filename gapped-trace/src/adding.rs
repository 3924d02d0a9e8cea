//! The best way to add sequences to an alignment whose columns stay as they are.
//!
//! With affine gaps this is hard even for one sequence (Kececioglu and Starrett 2004). A heuristic
//! places the new rows, and the pairs' own optima bound the rest. A small family then goes to the
//! lattice search with one more sequence, a *ruler* that has a letter for each old column: an old
//! letter earns so much for standing at its own that no better alignment can afford to move it.

use polytrace_alignment::{
    Alignment, EndGaps, Error, Gap, Layout, Letter, Objective, ScoredFamily, Trace,
};
use polytrace_anytime::{Limits, Observer, Progress, Stop};
use polytrace_bounds::{Bracket, Conclusion, Scale, Score};
use polytrace_lattice::{Search, score_of};
use polytrace_sparse::in_order;

use crate::heuristic::Heuristic;
use crate::{Method, Solution};

/// The search takes so many rows, and so many cells in all their pairs.
const MOST_ROWS: usize = 24;
const MOST_CELLS: usize = 1 << 25;
/// The rest of the time is kept for scoring and writing a large alignment.
const TIME_SHARE: f64 = 0.9;

/// Some sequences of a family, and the ruler after them if there is a `reward`.
struct Part<'a> {
    family: &'a ScoredFamily,
    members: Vec<usize>,
    lengths: Vec<usize>,
    fixed: &'a Alignment,
    reward: f64,
}

impl<'a> Part<'a> {
    fn new(
        family: &'a ScoredFamily,
        fixed: &'a Alignment,
        members: Vec<usize>,
        reward: Option<f64>,
    ) -> Self {
        let lengths = members.iter().map(|&member| family.lengths()[member]);
        let lengths = lengths.chain(reward.map(|_| fixed.width())).collect();
        Self { family, members, lengths, fixed, reward: reward.unwrap_or(0.0) }
    }

    /// Beside the ruler, old pairs score nothing, since that could tempt them to move.
    fn counts(&self, pair: [usize; 2]) -> bool {
        self.reward == 0.0 || pair[0].max(pair[1]) >= self.fixed.sequences().len()
    }

    fn in_family(&self, letter: Letter) -> Option<Letter> {
        Some(Letter::new(*self.members.get(letter.sequence)?, letter.position))
    }
}

impl Objective for Part<'_> {
    fn lengths(&self) -> &[usize] {
        &self.lengths
    }

    fn match_score(&self, first: Letter, second: Letter) -> f64 {
        let (first, second) = (first.min(second), first.max(second));
        match (self.in_family(first), self.in_family(second)) {
            (Some(first), Some(second)) if self.counts([first.sequence, second.sequence]) => {
                self.family.match_score(first, second)
            }
            (Some(own), None) if own.sequence < self.fixed.sequences().len() => {
                let is_home =
                    self.fixed.columns_of(own.sequence)[own.position] as usize == second.position;
                if is_home { self.reward } else { 0.0 }
            }
            _ => 0.0,
        }
    }

    fn gap_cost(&self, gap: Gap) -> f64 {
        let pair = self.members.get(gap.sequence).zip(self.members.get(gap.against));
        pair.filter(|&(&own, &against)| self.counts([own, against]))
            .map_or(0.0, |(&own, &against)| {
                self.family.gap_cost(Gap::new(own, against, gap.start..gap.end()))
            })
    }

    fn end_gaps(&self) -> EndGaps {
        self.family.end_gaps()
    }

    fn gaps_depend_on_position(&self) -> bool {
        self.family.gaps_depend_on_position()
    }

    fn is_uniform(&self) -> bool {
        self.reward == 0.0 && self.family.is_uniform()
    }

    fn letter_class(&self, letter: Letter) -> usize {
        let is_plain =
            |own: &Letter| self.reward == 0.0 || own.sequence >= self.fixed.sequences().len();
        self.in_family(letter)
            .filter(is_plain)
            .map_or(letter.position, |own| self.family.letter_class(own))
    }
}

fn scale_of(family: &ScoredFamily) -> Scale {
    let longest = family.lengths().iter().copied().zip(0..).max().unwrap_or_default();
    let costs = (1..=longest.0).map(|length| {
        family.unweighted_gap_cost(Gap::new(longest.1, usize::from(longest.1 == 0), 0..length))
    });
    let weights = family.score_chances().into_iter().map(|chance| chance.0).chain(costs);
    let scale = Scale::of(weights.map(|weight| weight * family.pair_weight(0, 1)));
    if family.is_uniform() { scale } else { scale.without_unit() }
}

fn old_score(family: &ScoredFamily, fixed: &Alignment) -> f64 {
    let old = Part::new(family, fixed, (0..fixed.sequences().len()).collect(), None);
    score_of(&old, &fixed.trace()).value()
}

/// The old pairs as they are, and each other pair at its own optimum.
fn bound_by_pairs(
    family: &ScoredFamily,
    fixed: &Alignment,
    best: &Trace,
    limits: &Limits,
    observer: &dyn Observer,
) -> Result<f64, Stop> {
    let (lengths, rows) = (family.lengths(), fixed.sequences().len());
    let pairs: Vec<[usize; 2]> =
        (rows..lengths.len()).flat_map(|y| (0..y).map(move |x| [x, y])).collect();
    let cells = pairs.iter().map(|&[x, y]| lengths[x] * lengths[y]).sum();
    limits.effort().spend(cells, f64::INFINITY)?;
    let each = limits
        .clone()
        .with_quick(false)
        .with_memory(limits.memory() / rayon::current_num_threads());
    let optimum = |(): &mut (), index: usize| {
        let pair = Part::new(family, fixed, pairs[index].to_vec(), None);
        let outcome = Search::new(&pair)
            .with_start(best.project(&pairs[index]))
            .run(&each)
            .or(Err(Stop::Memory))?;
        Ok(outcome.bound + outcome.bracket.allowance())
    };
    let (optima, stop) = in_order(pairs.len(), limits, ("pairs", observer), optimum);
    stop.map_or(
        Ok(Score::of(optima.into_iter().chain([old_score(family, fixed)])).value().next_up()),
        Err,
    )
}

/// Improves `best` and the bracket, and returns why there is no proof.
fn search_with_ruler(
    family: &ScoredFamily,
    fixed: &Alignment,
    (best, bracket): (&mut Trace, &mut Bracket),
    limits: &Limits,
    observer: &dyn Observer,
) -> Result<Option<Stop>, Error> {
    let (count, gap) = (family.lengths().len(), bracket.bound() - bracket.score());
    let cells = (family.lengths().iter().sum::<usize>() + fixed.width()).pow(2) / 2;
    if count > MOST_ROWS || cells > MOST_CELLS {
        return Ok(Some(if limits.is_quick() { Stop::Quick } else { Stop::Work }));
    }
    if let Err(stop) = limits.check().and(limits.effort().spend(40 * cells, gap)) {
        return Ok(Some(stop));
    }
    let reward = bracket
        .scale()
        .unit()
        .map_or(2.0 * gap, |unit| unit.times((gap / unit.times(1.0)).ceil() + 1.0));
    let offset = old_score(family, fixed)
        - reward * fixed.sequences().iter().map(|row| row.len()).sum::<usize>() as f64;
    let observer = |progress: &Progress| observer.observe(&progress.plus(offset, offset));
    let (members, start) = (Vec::from_iter(0..count), fixed.ruled(best)?);
    let part = Part::new(family, fixed, members.clone(), Some(reward));
    let Ok(outcome) = Search::new(&part).with_start(start).with_observer(&observer).run(limits)
    else {
        return Ok(Some(Stop::Memory));
    };
    let found = outcome.trace.project(&members);
    if fixed.ruled(&found).is_ok() && bracket.offer(score_of(family, &found)) {
        *best = found;
    }
    bracket.absorb(&[outcome.bracket], offset);
    Ok(outcome.stop)
}

/// The best alignment of `family` in which its first sequences stand as in `fixed`. The score is that
/// of all pairs, old ones too. A family of more than 24 rows, or of more than 8,000 letters, gets only
/// the bound of its pairs. It is an error if `fixed` has no rows or belongs to other sequences.
pub fn add_to_alignment(
    family: &ScoredFamily,
    fixed: &Alignment,
    limits: &Limits,
    observer: &dyn Observer,
) -> Result<Solution, Error> {
    let rows = fixed.sequences().len();
    if rows == 0
        || rows >= family.sequences().len()
        || family.sequences()[..rows] != *fixed.sequences()
    {
        return Err(Error::new(
            "the family must be the rows of the alignment, and then further sequences",
        ));
    }
    let watch = limits.time_share(TIME_SHARE).watch();
    let (limits, observer) = (watch.limits(), &watch.before(observer));
    let mut best = Heuristic::for_adding(family, &limits.time_share(0.6)).add_to(fixed);
    let mut bracket = Bracket::new(scale_of(family));
    bracket.offer(score_of(family, &best));
    let pairwise_bound = bound_by_pairs(family, fixed, &best, limits, observer);
    bracket.tighten(pairwise_bound.unwrap_or(f64::INFINITY));
    observer.observe(&Progress::new("pairs", Some(bracket.score()), bracket.bound()));
    let stop = match pairwise_bound {
        Ok(_) if !bracket.is_closed() => {
            search_with_ruler(family, fixed, (&mut best, &mut bracket), limits, observer)?
        }
        ending => ending.err(),
    };
    let (alignment, score) =
        (fixed.extended(family.sequences().to_vec(), &best, Layout::Apart)?, bracket.score());
    let Conclusion { status, bound, stop, allowance, .. } = bracket.conclude(score, stop);
    let (method, pairwise_bound, start_score, statistics, program) =
        (Method::Search, None, None, None, None);
    Ok(Solution {
        certificate: None,
        alignment,
        score,
        bound,
        stop,
        status,
        allowance,
        method,
        pairwise_bound,
        start_score,
        statistics,
        program,
    })
}
