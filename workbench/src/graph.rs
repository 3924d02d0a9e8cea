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

impl Mark {
    pub(crate) fn link(self) -> Option<(Letter, Letter)> {
        if let Self::Link(first, second) = self { Some((first, second)) } else { None }
    }

    /// With each sequence replaced by `order`, and each letter's position by `position`.
    pub(crate) fn moved(self, order: &[usize], position: impl Fn(Letter) -> usize) -> Self {
        let moved = |letter: Letter| Letter::new(order[letter.sequence], position(letter));
        match self {
            Self::Link(first, second) => {
                Self::Link(moved(first).min(moved(second)), moved(first).max(moved(second)))
            }
            Self::Gap(gap) => {
                let [a, b] =
                    [gap.start, gap.end() - 1].map(|at| position(Letter::new(gap.sequence, at)));
                Self::Gap(Gap::new(order[gap.sequence], order[gap.against], a.min(b)..a.max(b) + 1))
            }
        }
    }
}

/// The ways to send each sequence to a place of the same key.
pub(crate) fn orders<K: PartialEq>(keys: &[K], places: &[K]) -> Vec<Vec<usize>> {
    keys.iter().fold(vec![Vec::new()], |orders, key| {
        let extended = orders.iter().flat_map(|order: &Vec<usize>| {
            let free = (0..places.len())
                .filter(move |place| places[*place] == *key && !order.contains(place));
            free.map(|place| [&order[..], &[place]].concat())
        });
        extended.take(MOST_ORDERS).collect()
    })
}

/// The built-in model that a graph comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Problem {
    Blocks,
    Structures,
    Gaps,
}

/// The sequences of a model, and the marks of each variable.
#[derive(Clone, Debug, Default)]
pub struct Graph {
    pub(crate) lengths: Vec<usize>,
    pub(crate) marks: Vec<Vec<Mark>>,
    pub(crate) problem: Option<Problem>,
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
        Self { lengths, marks, problem: None }
    }

    /// The lengths of the sequences.
    pub fn lengths(&self) -> &[usize] {
        &self.lengths
    }

    /// The edges or base pairs of a variable.
    pub fn links(&self, variable: usize) -> impl Iterator<Item = (Letter, Letter)> {
        self.marks.get(variable).into_iter().flatten().filter_map(|mark| mark.link())
    }

    fn of(self, problem: Problem) -> Self {
        Self { problem: Some(problem), ..self }
    }

    /// The permutations of the variables that come from permuting or reversing the sequences and
    /// map the polytope onto itself.
    pub(crate) fn symmetries(&self, polytope: &Polytope) -> Vec<Vec<usize>> {
        let variable_of: FxHashMap<&[Mark], usize> =
            self.marks.iter().map(Vec::as_slice).zip(0..).collect();
        if variable_of.len() != polytope.names().len() || self.marks.len() != variable_of.len() {
            return Vec::new();
        }
        let permutation = |order: &[usize], is_reversed| -> Option<Vec<usize>> {
            let position = |Letter { sequence, position }| {
                if is_reversed { self.lengths[sequence] - 1 - position } else { position }
            };
            let image = |marks: &Vec<Mark>| {
                let mut moved: Vec<Mark> =
                    marks.iter().map(|&mark| mark.moved(order, position)).collect();
                moved.sort_unstable();
                variable_of.get(&moved[..]).copied()
            };
            self.marks.iter().map(image).collect()
        };
        orders(&self.lengths, &self.lengths)
            .iter()
            .flat_map(|order| [false, true].map(|is_reversed| permutation(order, is_reversed)))
            .flatten()
            .filter(|permutation| polytope.has_symmetry(permutation))
            .collect()
    }
}

impl Drawable for GappedTrace {
    fn graph(&self) -> Graph {
        let marks = self.meanings().iter().map(|meaning| match *meaning {
            Meaning::Edge(first, second) => vec![Mark::Link(first, second)],
            Meaning::Gap(gap) => vec![Mark::Gap(gap)],
        });
        Graph::new(self.lengths().to_vec(), marks.collect()).of(Problem::Gaps)
    }
}

impl Drawable for MaximumTrace<'_> {
    fn graph(&self) -> Graph {
        let marks = self.instance().blocks().iter().map(|block| {
            block.letters().map(|(first, second)| Mark::Link(first, second)).collect()
        });
        Graph::new(self.instance().lengths(), marks.collect()).of(Problem::Blocks)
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
        Graph::new(instance.lengths(), marks).of(Problem::Structures)
    }
}
