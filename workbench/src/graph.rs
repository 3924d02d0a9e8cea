//! What variables mean on the alignment graph, and the symmetries that follow from it.

use polytrace_alignment::{Gap, Letter};
use polytrace_gapped_trace::{GappedTrace, Meaning};
use polytrace_gmt::MaximumTrace;
use polytrace_smt::StructuralTrace;
use polytrace_solver::Model;
use rustc_hash::FxHashMap;

use crate::Polytope;

/// Symmetries are sought among this many orders of the sequences at most.
const MOST_ORDERS: usize = 720;

/// A part of the picture of a variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Mark {
    /// An alignment edge, or a base pair if both letters lie in one sequence. The earlier is first.
    Link(Letter, Letter),
    /// A gap.
    Gap(Gap),
}

/// The sequences of a model, and the marks of each variable.
#[derive(Clone, Debug, Default)]
pub struct Graph {
    pub(crate) lengths: Vec<usize>,
    pub(crate) marks: Vec<Vec<Mark>>,
}

/// A model that lives on an alignment graph.
pub trait Drawable {
    /// Its graph.
    fn graph(&self) -> Graph;
}

impl Graph {
    /// From the lengths of the sequences and the marks of each variable. Marks outside them are dropped.
    pub fn new(lengths: Vec<usize>, mut marks: Vec<Vec<Mark>>) -> Self {
        let exists = |letter: Letter| {
            lengths.get(letter.sequence).is_some_and(|&length| letter.position < length)
        };
        for marks in &mut marks {
            marks.retain(|mark| match *mark {
                Mark::Link(first, second) => exists(first) && exists(second),
                Mark::Gap(gap) => {
                    gap.length > 0
                        && gap.against < lengths.len()
                        && exists(Letter::new(gap.sequence, gap.end() - 1))
                }
            });
            marks.sort_unstable();
        }
        Self { lengths, marks }
    }

    fn moved(&self, mark: Mark, order: &[usize], is_reversed: bool) -> Mark {
        let moved = |Letter { sequence, position }| {
            Letter::new(
                order[sequence],
                if is_reversed { self.lengths[sequence] - 1 - position } else { position },
            )
        };
        match mark {
            Mark::Link(first, second) => {
                Mark::Link(moved(first).min(moved(second)), moved(first).max(moved(second)))
            }
            Mark::Gap(gap) => {
                let start = moved(Letter::new(
                    gap.sequence,
                    if is_reversed { gap.end() - 1 } else { gap.start },
                ));
                Mark::Gap(Gap::new(
                    start.sequence,
                    order[gap.against],
                    start.position..start.position + gap.length,
                ))
            }
        }
    }

    /// The permutations of the variables that come from permuting or reversing the sequences and
    /// map the polytope onto itself.
    pub(crate) fn symmetries(&self, polytope: &Polytope) -> Vec<Vec<usize>> {
        let variable_of: FxHashMap<&[Mark], usize> =
            self.marks.iter().map(Vec::as_slice).zip(0..).collect();
        if variable_of.len() != polytope.names().len() || self.marks.len() != variable_of.len() {
            return Vec::new();
        }
        let mut orders = vec![Vec::new()];
        for &length in &self.lengths {
            let extended = orders.iter().flat_map(|order: &Vec<usize>| {
                let targets = (0..self.lengths.len()).filter(move |target| {
                    self.lengths[*target] == length && !order.contains(target)
                });
                targets.map(|target| [&order[..], &[target]].concat())
            });
            orders = extended.take(MOST_ORDERS).collect();
        }
        let permutation = |order: &[usize], is_reversed| -> Option<Vec<usize>> {
            let image = |marks: &Vec<Mark>| {
                let mut moved: Vec<Mark> =
                    marks.iter().map(|&mark| self.moved(mark, order, is_reversed)).collect();
                moved.sort_unstable();
                variable_of.get(&moved[..]).copied()
            };
            self.marks.iter().map(image).collect()
        };
        let keeps_points = |permutation: &Vec<usize>| {
            polytope.points().iter().all(|point| {
                polytope
                    .points()
                    .binary_search(&permutation.iter().map(|&variable| point[variable]).collect())
                    .is_ok()
            })
        };
        orders
            .iter()
            .flat_map(|order| [false, true].map(|is_reversed| permutation(order, is_reversed)))
            .flatten()
            .filter(keeps_points)
            .collect()
    }
}

impl Drawable for GappedTrace {
    fn graph(&self) -> Graph {
        let marks = self.meanings().iter().map(|meaning| match *meaning {
            Meaning::Edge(first, second) => vec![Mark::Link(first, second)],
            Meaning::Gap(gap) => vec![Mark::Gap(gap)],
        });
        Graph::new(self.lengths().to_vec(), marks.collect())
    }
}

impl Drawable for MaximumTrace<'_> {
    fn graph(&self) -> Graph {
        let marks = self.instance().blocks().iter().map(|block| {
            block.letters().map(|(first, second)| Mark::Link(first, second)).collect()
        });
        Graph::new(self.instance().lengths(), marks.collect())
    }
}

impl Drawable for StructuralTrace<'_> {
    fn graph(&self) -> Graph {
        let instance = self.instance();
        let edges = instance
            .edges()
            .iter()
            .map(|edge| vec![Mark::Link(edge.letters().0, edge.letters().1)]);
        let base_pair = |(sequence, [i, j]): (usize, [usize; 2])| {
            Mark::Link(Letter::new(sequence, i), Letter::new(sequence, j))
        };
        let mut marks: Vec<Vec<Mark>> = edges
            .chain(
                instance
                    .matches()
                    .iter()
                    .map(|item| instance.base_pairs(item).map(base_pair).to_vec()),
            )
            .collect();
        marks.resize(self.program().variables().len(), Vec::new());
        Graph::new(instance.lengths(), marks)
    }
}
