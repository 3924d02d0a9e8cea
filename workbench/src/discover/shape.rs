//! An inequality as a picture on the alignment graph, apart from where it was found.

use polytrace_alignment::{Gap, Letter};

use crate::Inequality;
use crate::graph::{Graph, Mark, orders};

/// Terms in order, each with its marks in order.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Pattern {
    pub lengths: Vec<usize>,
    pub terms: Vec<(Vec<Mark>, i64)>,
    pub bound: i64,
}

fn ends(mark: Mark) -> [Letter; 2] {
    match mark {
        Mark::Link(first, second) => [first, second],
        Mark::Gap(gap) => [gap.start, gap.end() - 1].map(|at| Letter::new(gap.sequence, at)),
    }
}

impl Pattern {
    /// `None` if a variable has no marks.
    pub(super) fn of(cut: &Inequality, graph: &Graph) -> Option<Self> {
        let term = |&(variable, coefficient): &(usize, f64)| {
            let marks = graph.marks.get(variable).filter(|marks| !marks.is_empty())?;
            Some((marks.clone(), coefficient as i64))
        };
        let terms = cut.terms().iter().map(term).collect::<Option<_>>()?;
        Some(Self { lengths: graph.lengths.clone(), terms, bound: cut.bound() as i64 })
    }

    fn marks(&self) -> impl Iterator<Item = Mark> {
        self.terms.iter().flat_map(|term| term.0.iter().copied())
    }

    /// With each letter replaced, and each sequence by `order`.
    pub(super) fn mapped(
        &self,
        lengths: Vec<usize>,
        order: &[usize],
        position: impl Fn(Letter) -> usize,
    ) -> Self {
        let term = |(marks, coefficient): &(Vec<Mark>, i64)| {
            let mut marks = Vec::from_iter(marks.iter().map(|mark| mark.moved(order, &position)));
            marks.sort_unstable();
            (marks, *coefficient)
        };
        Self { lengths, terms: self.terms.iter().map(term).collect(), bound: self.bound }
    }

    /// Without the sequences and letters at which no mark ends. With `spacers`, one letter stays
    /// of each run, since a gap minds whether two letters are neighbours.
    pub(super) fn compact(&self, spacers: bool) -> Self {
        let mut kept = vec![Vec::new(); self.lengths.len()];
        let mut is_used = vec![false; self.lengths.len()];
        for mark in self.marks() {
            for Letter { sequence, position } in ends(mark) {
                is_used[sequence] = true;
                kept[sequence].push(position);
                let next =
                    Some(position + 1).filter(|&next| spacers && next < self.lengths[sequence]);
                kept[sequence].extend(next);
            }
            if let Mark::Gap(Gap { against, .. }) = mark {
                is_used[against] = true;
            }
        }
        let (mut order, mut lengths) = (Vec::new(), Vec::new());
        for (kept, is_used) in kept.iter_mut().zip(is_used) {
            kept.extend((spacers || kept.is_empty()).then_some(0));
            kept.sort_unstable();
            kept.dedup();
            order.push(lengths.len());
            lengths.extend(is_used.then_some(kept.len()));
        }
        self.mapped(lengths, &order, |letter| {
            kept[letter.sequence].partition_point(|&at| at < letter.position)
        })
    }

    /// The least of its images under permutation and reversal of the sequences.
    pub(super) fn canonical(&self) -> Self {
        // What no symmetry changes sorts the sequences, so that only ties are permuted.
        let key = |sequence: usize| {
            let touches = |mark: &&Mark| ends(**mark).iter().any(|end| end.sequence == sequence);
            let term = |(marks, coefficient): &(Vec<Mark>, i64)| {
                (marks.iter().filter(touches).count(), *coefficient)
            };
            let mut terms = Vec::from_iter(self.terms.iter().map(term));
            terms.sort_unstable();
            std::cmp::Reverse((self.lengths[sequence], terms))
        };
        let keys = Vec::from_iter((0..self.lengths.len()).map(key));
        let mut targets = keys.clone();
        targets.sort();
        let lengths = Vec::from_iter(targets.iter().map(|key| key.0.0));
        let image = |order: &[usize], is_reversed: bool| {
            let mut image = self.mapped(lengths.clone(), order, |Letter { sequence, position }| {
                if is_reversed { self.lengths[sequence] - 1 - position } else { position }
            });
            image.terms.sort_unstable();
            image
        };
        let orders = orders(&keys, &targets);
        let images = orders.iter().flat_map(|order| [false, true].map(|is| image(order, is)));
        images.min().unwrap_or_else(|| self.clone())
    }
}
