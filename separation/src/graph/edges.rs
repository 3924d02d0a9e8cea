//! Alignment edges, by variable and by place.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::OnceLock;

use crate::Point;

/// An alignment edge, and the variable that is 1 when it is realised. Several edges may share a
/// variable if they do not conflict, and several variables may have an edge in the same place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Edge {
    /// Two different sequences.
    pub sequences: [usize; 2],
    /// A position in each.
    pub positions: [usize; 2],
    /// Its variable.
    pub variable: usize,
}

impl Edge {
    /// An edge between `positions` of `sequences`.
    pub fn new(sequences: [usize; 2], positions: [usize; 2], variable: usize) -> Self {
        Self { sequences, positions, variable }
    }

    /// The same edge from its other end.
    #[must_use]
    pub fn reversed(self) -> Self {
        let ([x, y], [a, b]) = (self.sequences, self.positions);
        Self::new([y, x], [b, a], self.variable)
    }

    /// Whether no alignment holds both edges, whatever else it holds: they join the same two
    /// sequences and cross or share one end.
    pub fn conflicts_with(&self, other: &Self) -> bool {
        let other = if other.sequences == self.sequences { *other } else { other.reversed() };
        let order = |end: usize| self.positions[end].cmp(&other.positions[end]);
        self.sequences == other.sequences && order(0) != order(1)
    }
}

/// The edges of a model, by variable.
#[derive(Clone, Debug, Default)]
pub struct Edges {
    edges: Vec<Edge>,
    starts: Vec<usize>,
    /// Each edge from both ends, in order. It is made when it is first asked for.
    by_place: OnceLock<Vec<Edge>>,
}

impl Edges {
    /// Edges in any order. Each is kept with its earlier sequence first.
    pub fn new(edges: impl IntoIterator<Item = Edge>) -> Self {
        let upright =
            |edge: Edge| if edge.sequences[0] < edge.sequences[1] { edge } else { edge.reversed() };
        let mut edges: Vec<Edge> = edges.into_iter().map(upright).collect();
        edges.sort_by_key(|edge| (edge.variable, edge.sequences, edge.positions));
        let mut starts = Vec::new();
        for (index, edge) in edges.iter().enumerate() {
            starts.resize(edge.variable + 1, index);
        }
        starts.push(edges.len());
        Self { edges, starts, by_place: OnceLock::new() }
    }

    /// All edges, ordered by variable.
    pub fn all(&self) -> &[Edge] {
        &self.edges
    }

    /// The edges of one variable; none if it stands for something else.
    pub fn of(&self, variable: usize) -> &[Edge] {
        self.starts.get(variable..variable + 2).map_or(&[], |ends| &self.edges[ends[0]..ends[1]])
    }

    /// The edges from one position of the first sequence to these `positions` of the second, in
    /// order, and seen from the first.
    pub fn at(&self, sequences: [usize; 2], position: usize, positions: Range<usize>) -> &[Edge] {
        let place = |edge: &Edge| (edge.sequences, edge.positions);
        let all = self.by_place.get_or_init(|| {
            let mut all: Vec<Edge> =
                self.edges.iter().flat_map(|&edge| [edge, edge.reversed()]).collect();
            all.sort_by_key(place);
            all
        });
        let [start, end] = [positions.start, positions.end]
            .map(|other| all.partition_point(|edge| place(edge) < (sequences, [position, other])));
        &all[start..end.max(start)]
    }

    /// The edges of the active variables, by their two sequences.
    pub fn active_by_pair(&self, point: &Point) -> BTreeMap<[usize; 2], Vec<Edge>> {
        let mut by_pair: BTreeMap<[usize; 2], Vec<Edge>> = BTreeMap::new();
        for edge in point.active().flat_map(|variable| self.of(variable)) {
            by_pair.entry(edge.sequences).or_default().push(*edge);
        }
        by_pair
    }
}
