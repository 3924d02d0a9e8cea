//! Takes edges out of blocks, and merges letters, for as long as an inequality stays valid.

use polytrace_alignment::{Letter, Trace};

use super::shape::Pattern;
use crate::Mark;

/// The sets of blocks that one test of validity may try.
const MOST_SETS: usize = 20_000;

fn blocks(set: u64) -> impl Iterator<Item = usize> {
    (0..64).filter(move |block| set >> block & 1 == 1)
}

fn fits(pattern: &Pattern, set: u64) -> bool {
    let links =
        blocks(set).flat_map(|block| &pattern.terms[block].0).filter_map(|mark| mark.link());
    Trace::from_edges(&pattern.lengths, links).is_ok()
}

/// A search for a trace that breaks the inequality.
struct Search<'a> {
    pattern: &'a Pattern,
    /// Sets that no alignment has, though it can have all but one of their blocks.
    obstacles: Vec<u64>,
    sets_left: usize,
}

impl Search<'_> {
    fn allows(&mut self, set: u64) -> bool {
        if self.obstacles.iter().any(|obstacle| obstacle & !set == 0) {
            return false;
        }
        let is_allowed = fits(self.pattern, set);
        if !is_allowed {
            let fewer = |set: u64, block: usize| {
                Some(set & !(1 << block)).filter(|&rest| !fits(self.pattern, rest))
            };
            self.obstacles
                .push(blocks(set).fold(set, |set, block| fewer(set, block).unwrap_or(set)));
        }
        is_allowed
    }

    /// Whether no blocks from `first` on add more than `room` to `set`.
    fn holds(&mut self, set: u64, first: usize, room: i64) -> bool {
        let terms = &self.pattern.terms;
        if room < 0 || self.sets_left == 0 {
            return false;
        }
        self.sets_left -= 1;
        terms[first..].iter().map(|term| term.1).sum::<i64>() <= room
            || ((!self.allows(set | 1 << first)
                || self.holds(set | 1 << first, first + 1, room - terms[first].1))
                && self.holds(set, first + 1, room))
    }
}

/// The sets that make the inequality valid; `None` if it is not, or that takes too long to show.
pub(super) fn obstacles(pattern: &Pattern) -> Option<Vec<u64>> {
    let mut search = Search { pattern, obstacles: Vec::new(), sets_left: MOST_SETS };
    search.holds(0, 0, pattern.bound).then_some(search.obstacles)
}

fn drop_edges(pattern: &mut Pattern, is_sound: impl Fn(&Pattern, usize) -> bool) {
    for block in 0..pattern.terms.len() {
        for edge in (0..pattern.terms[block].0.len()).rev() {
            if pattern.terms[block].0.len() > 1 {
                let mark = pattern.terms[block].0.remove(edge);
                if !is_sound(pattern, block) {
                    pattern.terms[block].0.insert(edge, mark);
                }
            }
        }
    }
}

/// With a letter and the one before it made one, if that changes none of the sets that fit.
fn merged(pattern: &Pattern, letter: Letter, known: &[u64]) -> Option<Pattern> {
    let mut lengths = pattern.lengths.clone();
    lengths[letter.sequence] -= 1;
    let merged = pattern.mapped(lengths, &Vec::from_iter(0..pattern.lengths.len()), |own| {
        own.position
            - usize::from(own.sequence == letter.sequence && own.position >= letter.position)
    });
    let is_distinct = |term: &(Vec<Mark>, i64)| term.0.windows(2).all(|two| two[0] != two[1]);
    let is_new = |set: &u64| fits(pattern, *set);
    let keeps_all =
        merged.terms.iter().all(is_distinct) && known.iter().all(|&set| !fits(&merged, set));
    let mut search = Search { pattern: &merged, obstacles: Vec::new(), sets_left: MOST_SETS };
    (keeps_all && search.lists_all(0, 0) && !search.obstacles.iter().any(is_new))
        .then(|| merged.clone())
}

impl Search<'_> {
    /// Meets every obstacle, unless that takes too long.
    fn lists_all(&mut self, set: u64, first: usize) -> bool {
        self.sets_left = self.sets_left.saturating_sub(1);
        self.sets_left > 0
            && (first..self.pattern.terms.len()).all(|block| {
                !self.allows(set | 1 << block) || self.lists_all(set | 1 << block, block + 1)
            })
    }
}

/// A facet stays one, since no trace is lost. The coefficients must be positive.
pub(super) fn shrunk(pattern: &Pattern) -> Pattern {
    let mut pattern = pattern.clone();
    let Some(known) = obstacles(&pattern) else { return pattern };
    // The first test is the quicker, and removes most edges.
    drop_edges(&mut pattern, |pattern, block| {
        known.iter().all(|&set| set >> block & 1 == 0 || !fits(pattern, set))
    });
    pattern = pattern.compact(false);
    drop_edges(&mut pattern, |pattern, _| obstacles(pattern).is_some());
    pattern = pattern.compact(false);
    let Some(known) = obstacles(&pattern) else { return pattern };
    for sequence in 0..pattern.lengths.len() {
        for position in (1..pattern.lengths[sequence]).rev() {
            pattern = merged(&pattern, Letter::new(sequence, position), &known).unwrap_or(pattern);
        }
    }
    pattern
}
