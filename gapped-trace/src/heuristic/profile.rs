//! The dynamic program that aligns two groups.
//!
//! The program sees an affine stand-in for the gap cost, and counts openings from adjacent columns
//! alone. Its result is a proposal; callers judge it by the true score.

use polytrace_alignment::{EndGaps, Gap, Letter, Objective, ScoredFamily};
use polytrace_anytime::Limits;

use super::corridor::Spans;
use super::group::{Group, Move};

const MOVES: [Move; 3] = [Move::Both, Move::First, Move::Second];
const NONE: f32 = f32::NEG_INFINITY;

/// The scores that the dynamic program uses.
pub(super) struct Approximation<'a> {
    family: &'a ScoredFamily,
    /// A pair's weight is taken to be the product of these.
    weights: Vec<f32>,
    classes: usize,
    open: f32,
    extend: f32,
}

/// What a group has in the column before a boundary, by weight, for one boundary or for many. The
/// start counts as a column of letters, so that a leading gap is opened. Free dashes do not count.
#[derive(Clone, Copy)]
struct Profile<T> {
    letters: T,
    letters_after_dash: T,
    dashes: T,
    dashes_after_letter: T,
    /// The dashes of a column that is inserted at the boundary, and those of them that follow a letter.
    inserted: T,
    inserted_after_letter: T,
}

/// The weight of each class before each boundary; empty for a class that a group lacks.
type Composition = Vec<Vec<f32>>;

impl<T: AsRef<[f32]>> Profile<T> {
    #[inline(always)]
    fn map<'a, U>(&'a self, change: impl Fn(&'a [f32]) -> U) -> Profile<U> {
        Profile {
            letters: change(self.letters.as_ref()),
            letters_after_dash: change(self.letters_after_dash.as_ref()),
            dashes: change(self.dashes.as_ref()),
            dashes_after_letter: change(self.dashes_after_letter.as_ref()),
            inserted: change(self.inserted.as_ref()),
            inserted_after_letter: change(self.inserted_after_letter.as_ref()),
        }
    }

    #[inline(always)]
    fn at(&self, boundary: usize) -> Profile<f32> {
        self.map(|values| values[boundary])
    }

    #[inline(always)]
    fn part(&self, start: usize, length: usize) -> Profile<&[f32]> {
        self.map(|values| &values[start..][..length])
    }
}

/// The best of the three ways into a cell, and its number.
#[inline(always)]
fn best_of([both, first, second]: [f32; 3]) -> (f32, u8) {
    let larger = |a: f32, b: f32| if a < b { b } else { a };
    let best = larger(larger(both, first), second);
    (best, u8::from(both < best) + u8::from(larger(both, first) < best))
}

impl<'a> Approximation<'a> {
    pub(super) fn new(family: &'a ScoredFamily) -> Self {
        let lengths = family.lengths();
        let count = lengths.len();
        let mean_weight = |x: usize| {
            let others = (0..count).filter(|&y| y != x);
            (others.map(|y| family.pair_weight(x, y)).sum::<f64>() / (count - 1).max(1) as f64)
                as f32
        };
        let letters = (0..count).flat_map(|x| (0..lengths[x]).map(move |at| Letter::new(x, at)));
        let (most, longest) =
            lengths.iter().copied().zip(0..).max().filter(|_| count > 1).unwrap_or((0, 0));
        let cost = |length: usize| {
            let start = (most - length) / 2;
            let gap = || Gap::new(longest, (longest + 1) % count, start..start + length);
            if length == 0 { 0.0 } else { family.unweighted_gap_cost(gap()) as f32 }
        };
        let (short, long) = (most.min(1), most.min(8));
        let extend =
            ((cost(long) - cost(short)) / (long - short).max(1) as f32).clamp(0.0, cost(short));
        Self {
            family,
            weights: (0..count).map(mean_weight).collect(),
            classes: letters.map(|letter| family.letter_class(letter) + 1).max().unwrap_or(1),
            open: cost(short) - extend,
            extend,
        }
    }

    fn profile(&self, group: &Group) -> (Profile<Vec<f32>>, Composition) {
        let zeros = || vec![0.0; group.width + 1];
        let (mut letters, mut letters_after_dash, mut dashes_after_letter) =
            (zeros(), zeros(), zeros());
        let (mut inserted_after_letter, mut composition) =
            (zeros(), vec![Vec::new(); self.classes]);
        // Changes, from one boundary to the next, in the weight of the rows whose dashes are charged.
        let mut inserted = vec![0.0; group.width + 2];
        let is_charged = self.family.end_gaps() == EndGaps::Charged;
        for (&member, columns) in group.members.iter().zip(&group.columns) {
            let (weight, mut last) = (self.weights[member], 0);
            let mut note_gap = |after: usize, until: usize, is_inner: bool| {
                if is_charged || is_inner {
                    inserted_after_letter[after] += weight;
                    dashes_after_letter
                        .get_mut(after + 1)
                        .filter(|_| after + 1 < until)
                        .into_iter()
                        .for_each(|dashes| *dashes += weight);
                }
            };
            for (position, at) in columns.iter().map(|&column| column as usize + 1).enumerate() {
                note_gap(last, at, position > 0);
                letters[at] += weight;
                letters_after_dash[at] += if last + 1 < at { weight } else { 0.0 };
                let class =
                    &mut composition[self.family.letter_class(Letter::new(member, position))];
                class.resize(group.width + 1, 0.0);
                class[at] += weight;
                last = at;
            }
            note_gap(last, group.width + 1, false);
            let charged = if is_charged {
                0..group.width + 1
            } else {
                columns.first().map_or(0, |&first| first as usize + 1)..last
            };
            inserted[charged.start] += weight;
            inserted[charged.end] -= weight;
        }
        (1..inserted.len()).for_each(|at| inserted[at] += inserted[at - 1]);
        let dashes = inserted
            .iter()
            .zip(&inserted_after_letter)
            .map(|(all, after_letter)| all - after_letter)
            .collect();
        (
            Profile {
                letters,
                letters_after_dash,
                dashes,
                dashes_after_letter,
                inserted,
                inserted_after_letter,
            },
            composition,
        )
    }

    /// The commonest class in each column.
    pub(super) fn consensus(&self, group: &Group) -> Vec<u8> {
        let mut best = vec![(0.0, 0); group.width];
        for (class, weights) in self.profile(group).1.iter().enumerate() {
            for (best, &weight) in best
                .iter_mut()
                .zip(weights.iter().skip(1))
                .filter(|(best, weight)| best.0 < **weight)
            {
                *best = (weight, class as u8);
            }
        }
        best.into_iter().map(|(_, class)| class).collect()
    }

    /// For each class that `rows` has, its weights there and its scores against each of the `columns`.
    fn scores<'p>(
        &self,
        rows: &'p Composition,
        columns: &Composition,
        width: usize,
    ) -> Vec<(&'p [f32], Vec<f32>)> {
        let scores_of = |class: usize| {
            let mut scores = vec![0.0; width + 1];
            for (other, weights) in
                columns.iter().enumerate().filter(|(_, weights)| !weights.is_empty())
            {
                add_multiple(&mut scores, self.family.class_score(class, other) as f32, weights);
            }
            scores
        };
        let present = rows.iter().enumerate().filter(|(_, weights)| !weights.is_empty());
        present.map(|(class, weights)| (&weights[..], scores_of(class))).collect()
    }

    /// The best moves within `spans`; `None` if a limit is reached first.
    ///
    /// A gap may or may not go on through a column where both rows have a dash. `suspicion`, from
    /// 0 to 1, is the share of such cases that count as an opening.
    pub(super) fn align(
        &self,
        groups: &[Group; 2],
        spans: &Spans,
        suspicion: f32,
        limits: &Limits,
    ) -> Option<Vec<Move>> {
        let [(rows, row_classes), (columns, column_classes)] =
            groups.each_ref().map(|group| self.profile(group));
        let width = groups[1].width;
        let scores = self.scores(&row_classes, &column_classes, width);
        let (open, doubt, extend) = (self.open, self.open * suspicion, self.extend);
        // By the last move. Cell j is kept at index j + 1, so that the one to its left always exists.
        let [mut above, mut current] = [(); 2].map(|()| [(); 3].map(|()| vec![NONE; width + 2]));
        let mut choices = vec![0u8; spans.iter().map(|span| span.len()).sum()];
        let (mut matched, mut unwritten) = (Vec::new(), &mut choices[..]);
        for (i, span) in spans.iter().enumerate() {
            if i % 64 == 0 && limits.reached().is_some() {
                return None;
            }
            let (start, cells) = (span.start, span.len());
            matched.clear();
            matched.resize(cells, 0.0);
            for (weights, scores) in scores.iter().filter(|(weights, _)| weights[i] > 0.0) {
                add_multiple(&mut matched, weights[i], &scores[start..]);
            }
            let choices = &mut unwritten.split_off_mut(..cells)?[..cells];
            let [both, first, second] = &mut current;
            (both[start], first[start], second[start]) = (NONE, NONE, NONE);
            let (row, columns) = (rows.at(i), columns.part(start, cells));
            let from = above.each_ref().map(|values| &values[start..][..=cells]);
            let outs = (&mut both[start + 1..][..cells], &mut first[start + 1..][..cells]);
            self.step_down(from, (row, &columns), doubt, &matched, outs.0, outs.1, choices);
            if i == 0 {
                both[1] = 0.0;
            }
            let (both, first, second) = (
                &both[start..][..cells],
                &first[start..][..cells],
                &mut second[start + 1..][..cells],
            );
            let mut left = NONE;
            for j in 0..cells {
                let (letters, after_dash) = (columns.letters[j], columns.letters_after_dash[j]);
                let opening = open * letters * row.inserted_after_letter;
                let (best, choice) = best_of([
                    both[j] - opening - doubt * after_dash * row.dashes,
                    first[j] - opening - doubt * letters * row.dashes,
                    left - doubt * after_dash * row.inserted,
                ]);
                left = best - extend * letters * row.inserted;
                second[j] = left;
                choices[j] |= choice << 4;
            }
            std::mem::swap(&mut above, &mut current);
        }
        let last = (0..3).min_by(|&a, &b| above[b][width + 1].total_cmp(&above[a][width + 1]))?;
        traced_back(spans, &choices, last)
    }

    /// The values of a row's cells by the moves that come from the row above. No cell waits for
    /// another, so the compiler makes vector code of it.
    #[expect(
        clippy::too_many_arguments,
        reason = "the compiler knows that arguments do not overlap"
    )]
    #[inline(never)]
    fn step_down(
        &self,
        above: [&[f32]; 3],
        (row, columns): (Profile<f32>, &Profile<&[f32]>),
        doubt: f32,
        matched: &[f32],
        both: &mut [f32],
        first: &mut [f32],
        choices: &mut [u8],
    ) {
        let (open, extend, cells) = (self.open, self.extend, choices.len());
        let (matched, both, first, columns) =
            (&matched[..cells], &mut both[..cells], &mut first[..cells], columns.part(0, cells));
        let (diagonal, above) = (
            [&above[0][..cells], &above[1][..cells], &above[2][..cells]],
            [&above[0][1..=cells], &above[1][1..=cells], &above[2][1..=cells]],
        );
        // What the letters of one side open against the dashes of the other.
        let opened = |own: &Profile<f32>, other: &Profile<f32>, own_was_inserted: bool| {
            let after_dash = if own_was_inserted { own.letters } else { own.letters_after_dash };
            open * own.letters * other.dashes_after_letter
                + doubt * after_dash * (other.dashes - other.dashes_after_letter)
        };
        for j in 0..cells {
            let column = columns.at(j);
            let (best, into_both) = best_of([
                diagonal[0][j] - opened(&row, &column, false) - opened(&column, &row, false),
                diagonal[1][j]
                    - doubt * row.letters_after_dash * column.dashes
                    - opened(&column, &row, true),
                diagonal[2][j]
                    - opened(&row, &column, true)
                    - doubt * column.letters_after_dash * row.dashes,
            ]);
            both[j] = best + matched[j]
                - extend * (row.letters * column.dashes + column.letters * row.dashes);
            let opening = open * row.letters * column.inserted_after_letter;
            let (best, into_first) = best_of([
                above[0][j] - opening - doubt * row.letters_after_dash * column.dashes,
                above[1][j] - doubt * row.letters_after_dash * column.inserted,
                above[2][j] - opening - doubt * row.letters * column.dashes,
            ]);
            first[j] = best - extend * row.letters * column.inserted;
            choices[j] = into_both | into_first << 2;
        }
    }
}

fn add_multiple(sums: &mut [f32], factor: f32, values: &[f32]) {
    sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += factor * value);
}

/// The moves to the last cell, which is entered by move number `state`.
fn traced_back(spans: &Spans, choices: &[u8], mut state: usize) -> Option<Vec<Move>> {
    let (mut i, mut j) = (spans.len() - 1, spans.last()?.end - 1);
    let (mut moves, mut row_start) = (Vec::new(), choices.len() - spans[i].len());
    while i + j > 0 {
        let step = MOVES[state];
        moves.push(step);
        let cell = spans[i].contains(&j).then(|| row_start + j - spans[i].start)?;
        state = usize::from(choices[cell] >> (2 * state) & 3);
        if step != Move::Second {
            i = i.checked_sub(1)?;
            row_start -= spans[i].len();
        }
        j = j.checked_sub(usize::from(step != Move::First))?;
    }
    moves.reverse();
    Some(moves)
}
