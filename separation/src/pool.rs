use std::collections::BTreeMap;
use std::sync::Arc;

use polytrace_polytope::Inequality;
use rustc_hash::FxHashMap;

use crate::TOLERANCE;

/// Cuts whose directions have a larger cosine than this are not chosen together.
const MOST_PARALLEL: f64 = 0.9;

/// Names a cut for as long as it is in its pool.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct CutId(usize);

struct Entry {
    cut: Arc<Inequality>,
    norm: f64,
    source: usize,
    is_taken: bool,
    /// Selections in a row at which it was not violated.
    age: usize,
}

/// Keeps cuts without duplicates, hands out the best violated ones, and forgets those that are
/// not violated for long.
///
/// ```
/// use polytrace_separation::{Inequality, Pool};
///
/// let mut pool = Pool::new(10);
/// pool.insert(Inequality::at_most(1, [0, 1]), 0);
/// pool.insert(Inequality::at_most(1, [1, 0]), 0);
/// assert_eq!(pool.take_best(&[0.8, 0.8], 5).len(), 1);
/// ```
pub struct Pool {
    entries: BTreeMap<CutId, Entry>,
    ids: FxHashMap<Arc<Inequality>, CutId>,
    next_id: usize,
    oldest: usize,
    terms: usize,
}

impl Pool {
    /// A pool that drops a waiting cut once it has been satisfied at `oldest` selections in a row.
    pub fn new(oldest: usize) -> Self {
        Self { entries: BTreeMap::new(), ids: FxHashMap::default(), next_id: 0, oldest, terms: 0 }
    }

    /// Adds a cut, tagged with a number of the caller's. Returns `false` for a duplicate.
    pub fn insert(&mut self, cut: Inequality, source: usize) -> bool {
        if self.contains(&cut) {
            return false;
        }
        let (id, cut) = (CutId(self.next_id), Arc::new(cut));
        self.next_id += 1;
        self.terms += cut.terms().len();
        self.ids.insert(cut.clone(), id);
        self.entries.insert(
            id,
            Entry { norm: cut.norm().max(f64::MIN_POSITIVE), cut, source, is_taken: false, age: 0 },
        );
        true
    }

    /// Whether it has this cut.
    pub fn contains(&self, cut: &Inequality) -> bool {
        self.ids.contains_key(cut)
    }

    /// Up to `most` waiting cuts that `point` violates, deepest first, none nearly parallel to an
    /// earlier one. They stay in the pool, but are not offered again until they are given back.
    pub fn take_best(&mut self, point: &[f64], most: usize) -> Vec<CutId> {
        let mut violated = Vec::new();
        self.entries.retain(|&id, entry| {
            if !entry.is_taken {
                let violation = entry.cut.violation(point);
                entry.age = if violation > TOLERANCE { 0 } else { entry.age + 1 };
                if violation > TOLERANCE {
                    violated.push((violation / entry.norm, id));
                } else if entry.age >= self.oldest {
                    self.terms -= entry.cut.terms().len();
                    self.ids.remove(&entry.cut);
                    return false;
                }
            }
            true
        });
        violated.sort_by(|a, b| b.0.total_cmp(&a.0));

        let mut chosen = Vec::new();
        let mut chosen_with: FxHashMap<usize, Vec<(usize, f64)>> = FxHashMap::default();
        let (mut cosines, mut touched) = (Vec::<f64>::new(), Vec::new());
        for (_, id) in violated {
            let Some(entry) = self.entries.get_mut(&id).filter(|_| chosen.len() < most) else {
                break;
            };
            let direction = || {
                entry
                    .cut
                    .terms()
                    .iter()
                    .map(|&(variable, coefficient)| (variable, coefficient / entry.norm))
            };
            for (variable, component) in direction() {
                for &(other, other_component) in chosen_with.get(&variable).into_iter().flatten() {
                    if cosines[other] == 0.0 {
                        touched.push(other);
                    }
                    cosines[other] += component * other_component;
                }
            }
            let closest = touched
                .drain(..)
                .map(|other| std::mem::take(&mut cosines[other]))
                .fold(0.0, f64::max);
            if closest <= MOST_PARALLEL {
                direction().for_each(|(variable, component)| {
                    chosen_with.entry(variable).or_default().push((chosen.len(), component))
                });
                entry.is_taken = true;
                chosen.push(id);
                cosines.push(0.0);
            }
        }
        chosen
    }

    /// Makes a taken cut wait again.
    pub fn give_back(&mut self, id: CutId) {
        if let Some(entry) = self.entries.get_mut(&id) {
            (entry.is_taken, entry.age) = (false, 0);
        }
    }

    /// A cut and its tag. A taken cut is always there.
    pub fn get(&self, id: CutId) -> Option<(&Inequality, usize)> {
        self.entries.get(&id).map(|entry| (&*entry.cut, entry.source))
    }

    /// The number of cuts, taken or waiting.
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// Whether there are no cuts.
    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    /// Roughly the memory in use.
    pub fn bytes(&self) -> usize {
        self.terms * size_of::<(usize, f64)>() + self.entries.len() * 200
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cuts_are_ranked_thinned_and_aged_out() {
        let mut pool = Pool::new(2);
        pool.insert(Inequality::at_most(1, [0, 1]), 0);
        pool.insert(Inequality::at_most(1, [2, 3]), 1);
        pool.insert(Inequality::new([(2, 1.0), (3, 1.1)], 1.2), 2);
        let point = [0.6, 0.6, 0.9, 0.9];
        let taken = pool.take_best(&point, 10);
        assert_eq!(taken.iter().map(|&id| pool.get(id).unwrap().1).collect::<Vec<_>>(), [1, 0]);
        pool.give_back(taken[1]);
        for expected in [3, 1] {
            assert!(pool.take_best(&[0.0; 4], 10).is_empty());
            assert_eq!(pool.len(), expected);
        }
        assert!(
            pool.insert(Inequality::at_most(1, [0, 1]), 0)
                && !pool.insert(Inequality::at_most(1, [2, 3]), 0)
        );
    }
}
