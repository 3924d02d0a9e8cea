//! An objective in whole numbers.

mod gaps;
mod part;
mod raw;
mod units;

use std::sync::Arc;

pub(crate) use gaps::{GapLayer, GapTable, Place};
pub(crate) use part::Part;
use polytrace_alignment::{EndGaps, Error, Gap, Letter, Objective, Tally, Trace};
use polytrace_bounds::{Scale, Score};
use raw::{Extremes, RawScores, representatives};
use rayon::prelude::*;
pub(crate) use units::Units;

/// The coarse units that one arc may weigh. The rest of the range is left to the multipliers.
const ARC_RANGE: i32 = 1 << 14;
/// The coarse units that one pair's path may weigh.
const PATH_RANGE: i32 = 1 << 25;

/// Gaps and mismatches are capped only where one letter can cost this many times the cap.
const WORTH_CAPPING: f64 = 64.0;

/// The scores of one pair, or of all pairs if they score alike.
pub(crate) struct PairScores {
    /// By the classes of the first and the second letter.
    matches: Vec<i64>,
    pub second_classes: usize,
    /// At least 0.
    best_match: i64,
    /// For runs of the first sequence, and of the second.
    pub gaps: [GapTable; 2],
    pub layers: Vec<GapLayer>,
}

pub(crate) struct Problem<'a> {
    pub objective: &'a dyn Objective,
    pub lengths: &'a [usize],
    pub classes: Vec<Vec<u32>>,
    pub units: Units,
    pub free_ends: bool,
    pub positional_gaps: bool,
    /// The size of an ordinary arc's weight in coarse units, which the smoothing is measured by.
    pub typical_arc: i32,
    pub scale: Scale,
    /// Of the scores once they are capped.
    extremes: Extremes,
    /// No alignment scores more, in points.
    crude_points: f64,
    /// No gap or mismatch takes off more points than this.
    cap: f64,
    /// Where all pairs score alike, the best scores of each sequence's letters, added up.
    best_sums: Option<Vec<i64>>,
    scores: Arc<[PairScores]>,
}

/// The pairs (x, y) with x < y, in the order of [`pair_index`].
pub(crate) fn pairs(count: usize) -> impl Iterator<Item = (usize, usize)> + Clone {
    (0..count).flat_map(|y| (0..y).map(move |x| (x, y)))
}

#[inline]
pub(crate) fn pair_index(x: usize, y: usize) -> usize {
    let (low, high) = (x.min(y), x.max(y));
    high * (high - 1) / 2 + low
}

impl PairScores {
    fn new(raw: &RawScores, units: Units) -> Self {
        let matches: Vec<i64> = raw.matches.iter().map(|&score| units.fine_above(score)).collect();
        Self {
            best_match: matches.iter().copied().fold(0, i64::max),
            matches,
            second_classes: raw.second_classes,
            gaps: raw.rounded_gaps(units).map(GapTable::new),
            layers: Vec::new(),
        }
    }

    fn best_sums(&self, classes: &[Vec<u32>]) -> Vec<i64> {
        let rows = self.matches.chunks(self.second_classes.max(1));
        let best: Vec<i64> = rows.map(|scores| scores.iter().copied().fold(0, i64::max)).collect();
        classes
            .iter()
            .map(|classes| classes.iter().map(|&class| best[class as usize]).sum())
            .collect()
    }
}

/// A cost so high that no alignment which pays it beats `score`, if lowering dearer ones to it pays.
/// One prohibitive cost would otherwise take the precision from all others.
fn cap_for(extremes: Extremes, crude_points: f64, score: impl FnOnce() -> f64) -> Option<f64> {
    let is_worthwhile = |cap: &f64| WORTH_CAPPING * cap < extremes.loss;
    let least = Some(extremes.gain).filter(is_worthwhile)?;
    Some(least + 2.0 * (crude_points - score()).max(0.0)).filter(is_worthwhile)
}

impl<'a> Problem<'a> {
    /// Roughly the memory that [`new`](Self::new) takes.
    pub(crate) fn bytes_needed(objective: &dyn Objective) -> usize {
        let lengths = objective.lengths();
        let classes = |x: usize| {
            (0..lengths[x])
                .map(|at| objective.letter_class(Letter::new(x, at)) + 1)
                .max()
                .unwrap_or(0)
        };
        let (all_classes, letters) =
            ((0..lengths.len()).map(classes).sum::<usize>(), lengths.iter().sum::<usize>());
        if objective.is_uniform() {
            64 * letters
        } else {
            8 * all_classes * all_classes + 32 * letters * lengths.len()
        }
    }

    /// `objective` must have two sequences or more. Alignments that are worse than `start` may be overrated.
    pub(crate) fn new(objective: &'a dyn Objective, start: Option<&Trace>) -> Result<Self, Error> {
        let lengths = objective.lengths();
        let count = lengths.len();
        let class_of = |x, at| objective.letter_class(Letter::new(x, at)) as u32;
        let classes: Vec<Vec<u32>> =
            (0..count).map(|x| (0..lengths[x]).map(|at| class_of(x, at)).collect()).collect();
        let longest = (0..count).max_by_key(|&x| lengths[x]).unwrap_or(0);
        let mut raw: Vec<RawScores> = if objective.is_uniform() {
            let letters = representatives(&classes, 0..count);
            vec![RawScores::new(objective, [&letters; 2], [(longest, (longest + 1) % count); 2])]
        } else {
            let letters: Vec<_> = (0..count).map(|x| representatives(&classes, x..x + 1)).collect();
            let pairs: Vec<_> = pairs(count).collect();
            pairs
                .par_iter()
                .map(|&(x, y)| {
                    RawScores::new(objective, [&letters[x], &letters[y]], [(x, y), (y, x)])
                })
                .collect()
        };
        if !raw.iter().all(|pair| pair.is_valid) {
            return Err(Error::new("scores must be finite, and gap costs must not be negative"));
        }
        let scale = Scale::of(raw.iter().flat_map(|pair| pair.weights(objective)));
        let crude = |(x, y): (usize, usize)| {
            raw[pair_index(x, y).min(raw.len() - 1)].extremes.gain
                * lengths[x].min(lengths[y]) as f64
        };
        let (crude_points, mut extremes) = (pairs(count).map(crude).sum(), Extremes::of(&raw));
        let cap =
            start.and_then(|start| cap_for(extremes, crude_points, || objective.score(start)));
        if let Some(cap) = cap {
            raw.iter_mut().for_each(|pair| pair.cap(cap));
            extremes = Extremes::of(&raw);
        }
        let sizes = [extremes.gain.max(extremes.loss), extremes.gap];
        let mut units = Units::new(scale.unit(), sizes, terms(lengths));
        let mut scores: Vec<_> = raw.into_iter().map(|raw| PairScores::new(&raw, units)).collect();

        let largest_match =
            |pair: &PairScores| pair.matches.iter().map(|score| score.abs()).max().unwrap_or(0);
        let heaviest_arc = |pair: &PairScores| {
            pair.gaps.iter().map(GapTable::dearest_line).fold(largest_match(pair), i64::max)
        };
        let heaviest = scores.iter().map(heaviest_arc).max().unwrap_or(0);
        units.fit_coarse(heaviest, ARC_RANGE.min(PATH_RANGE / (2 * lengths[longest] as i32 + 1)));
        let free_ends = objective.end_gaps() == EndGaps::Free;
        for pair in &mut scores {
            pair.layers = gaps::gap_layers(pair.gaps.each_ref(), free_ends, units);
        }
        let mean_largest_match =
            scores.iter().map(|pair| largest_match(pair) / scores.len() as i64).sum();
        let typical_arc = units
            .coarse_above(if mean_largest_match > 0 { mean_largest_match } else { heaviest })
            .max(1);
        Ok(Self {
            objective,
            lengths,
            best_sums: objective.is_uniform().then(|| scores[0].best_sums(&classes)),
            classes,
            units,
            free_ends,
            positional_gaps: objective.gaps_depend_on_position(),
            typical_arc,
            scale,
            extremes,
            crude_points,
            cap: cap.unwrap_or(f64::INFINITY),
            scores: scores.into(),
        })
    }

    /// The same scores in the same units, for a part that holds a stretch of every sequence.
    pub(crate) fn restricted<'p>(&self, part: &'p Part) -> Problem<'p> {
        let classes = self
            .classes
            .iter()
            .zip(part.stretches())
            .map(|(classes, stretch)| classes[stretch].to_vec());
        let Self {
            units,
            free_ends,
            positional_gaps,
            typical_arc,
            scale,
            extremes,
            crude_points,
            cap,
            ..
        } = *self;
        let (objective, lengths, classes, scores) =
            (part, part.lengths(), classes.collect(), self.scores.clone());
        Problem {
            objective,
            lengths,
            best_sums: None,
            classes,
            units,
            free_ends,
            positional_gaps,
            typical_arc,
            scale,
            extremes,
            crude_points,
            cap,
            scores,
        }
    }

    pub(crate) fn longest(&self) -> usize {
        self.lengths.iter().copied().max().unwrap_or(0)
    }

    pub(crate) fn count(&self) -> usize {
        self.lengths.len()
    }

    /// Whether a start with this score would give much finer units.
    pub(crate) fn is_outgrown_by(&self, score: i64) -> bool {
        cap_for(self.extremes, self.crude_points, || self.units.points(score)).is_some()
    }

    /// A guard against faults in the code, with a wide margin; it decides nothing.
    pub(crate) fn check_score(&self, rescored: f64, score: i64) {
        let size = self.crude_points + rescored.abs();
        let margin = self.units.points(2 * self.rounding_error()) + 1e-9 * size;
        let error = (rescored - self.units.points(score)).abs();
        assert!(error <= margin, "the objective scores the result otherwise");
    }

    /// The most, in fine units, by which rounding raises the score of an alignment that pays no capped cost.
    pub(crate) fn rounding_error(&self) -> i64 {
        if self.units.is_exact() { 0 } else { terms(self.lengths) as i64 + raw::STRAIGHTENING }
    }

    #[inline]
    pub(crate) fn scores(&self, pair: usize) -> &PairScores {
        &self.scores[pair.min(self.scores.len() - 1)]
    }

    /// The score of aligning letter `a` of `x` with letter `b` of `y`, where x < y.
    #[inline]
    pub(crate) fn match_score(&self, (x, y): (usize, usize), a: usize, b: usize) -> i64 {
        self.class_scores((x, y), self.classes[x][a])[self.classes[y][b] as usize]
    }

    /// The scores of one class of `x` against each class of `y`, where x < y.
    #[inline]
    pub(crate) fn class_scores(&self, (x, y): (usize, usize), class: u32) -> &[i64] {
        let scores = self.scores(pair_index(x, y));
        &scores.matches[class as usize * scores.second_classes..][..scores.second_classes]
    }

    #[inline]
    pub(crate) fn gap_table(&self, sequence: usize, against: usize) -> &GapTable {
        &self.scores(pair_index(sequence, against)).gaps[usize::from(sequence > against)]
    }

    /// The cost of opening, where all gaps have an affine cost with the same one.
    pub(crate) fn common_opening(&self) -> Option<i64> {
        let opening = |table: &GapTable| {
            (table.steady_from == 1 && table.handicap(1, 0) == 0).then(|| table.handicap(0, 1))
        };
        let mut openings = self.scores.iter().flat_map(|scores| &scores.gaps).map(opening);
        let first = openings.next()?.filter(|_| !self.free_ends && !self.positional_gaps)?;
        openings.all(|opening| opening == Some(first)).then_some(first)
    }

    /// What the `length` letters of `sequence` before `end` cost as a gap against `against`.
    #[inline]
    pub(crate) fn run_cost(
        &self,
        sequence: usize,
        against: usize,
        end: usize,
        length: usize,
    ) -> i64 {
        if length == 0 || (self.free_ends && (length == end || end == self.lengths[sequence])) {
            0
        } else if self.positional_gaps {
            let cost = self.objective.gap_cost(Gap::new(sequence, against, end - length..end));
            self.units.fine_below(cost.min(self.cap))
        } else {
            self.gap_table(sequence, against).cost[length]
        }
    }

    pub(crate) fn pair_score(&self, trace: &Trace, (x, y): (usize, usize)) -> i64 {
        let runs = |from: (usize, usize), (a, b): (usize, usize)| {
            self.run_cost(x, y, a, a - from.0) + self.run_cost(y, x, b, b - from.1)
        };
        let (mut score, mut from) = (0, (0, 0));
        for (a, b) in trace.matches(x, y) {
            score += self.match_score((x, y), a, b) - runs(from, (a, b));
            from = (a + 1, b + 1);
        }
        score - runs(from, (self.lengths[x], self.lengths[y]))
    }

    pub(crate) fn score(&self, trace: &Trace) -> i64 {
        if let Some(tally) = Tally::of(self.objective, trace) {
            let class = |letter: Letter| self.classes[letter.sequence][letter.position];
            let gain = |&(first, second, times): &(Letter, Letter, u64)| {
                times as i64 * self.class_scores((0, 1), class(first))[class(second) as usize]
            };
            let losses = tally
                .gaps
                .iter()
                .zip(&self.gap_table(0, 1).cost)
                .map(|(&times, cost)| times as i64 * cost);
            return tally.matches.iter().map(gain).sum::<i64>() - losses.sum::<i64>();
        }
        let with_earlier = |y: usize| (0..y).map(|x| self.pair_score(trace, (x, y))).sum::<i64>();
        (0..self.count()).into_par_iter().with_min_len(16).map(with_earlier).sum()
    }

    /// A bound that needs no dynamic program: each letter of one sequence has its best match, and
    /// gaps are free.
    pub(crate) fn crude_bound(&self, (x, y): (usize, usize)) -> i64 {
        match &self.best_sums {
            Some(sums) => sums[x].min(sums[y]),
            None => {
                self.scores(pair_index(x, y)).best_match
                    * self.lengths[x].min(self.lengths[y]) as i64
            }
        }
    }
}

/// A bound on the number of matches and gap letters in an alignment.
fn terms(lengths: &[usize]) -> usize {
    lengths.iter().sum::<usize>() * (lengths.len() - 1)
}

/// The score of a trace, term by term.
pub fn score_of(objective: &dyn Objective, trace: &Trace) -> Score {
    if let Some(tally) = Tally::of(objective, trace) {
        return Score::of_products(tally.terms(objective));
    }
    let lengths = objective.lengths();
    Score::of(pairs(lengths.len()).flat_map(|(x, y)| {
        let mut next = [0, 0];
        trace.matches(x, y).chain([(lengths[x], lengths[y])]).flat_map(move |(a, b)| {
            let gaps = [Gap::new(x, y, next[0]..a), Gap::new(y, x, next[1]..b)];
            next = [a + 1, b + 1];
            let gain = (a < lengths[x])
                .then(|| objective.match_score(Letter::new(x, a), Letter::new(y, b)));
            gaps.into_iter()
                .filter(|gap| gap.length > 0)
                .map(|gap| -objective.charge(gap))
                .chain(gain)
        })
    }))
}
