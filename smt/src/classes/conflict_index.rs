//! Which edges and matches exclude each other. Variables are the edges, then the matches.

use polytrace_separation::Point;
use polytrace_separation::graph::Conflicts;

use crate::instance::Instance;

pub(crate) struct ConflictIndex<'a> {
    instance: &'a Instance,
    /// The variables of the matches at each edge.
    matches_at: Vec<Vec<usize>>,
    /// The edges by pair and position, and each edge's place in that order.
    order: Vec<usize>,
    place: Vec<usize>,
    /// Within a pair: the largest second position up to each place, and the least from it on.
    highest: Vec<usize>,
    lowest: Vec<usize>,
}

impl<'a> ConflictIndex<'a> {
    pub(crate) fn new(instance: &'a Instance) -> Self {
        let edges = instance.edges();
        let mut matches_at = vec![Vec::new(); edges.len()];
        for (variable, item) in (edges.len()..).zip(instance.matches()) {
            [item.left, item.right].into_iter().for_each(|edge| matches_at[edge].push(variable));
        }
        let mut order: Vec<usize> = (0..edges.len()).collect();
        // Falling second positions make edges at one letter cross, like any other conflict.
        order.sort_by_key(|&edge| {
            (
                edges[edge].pair,
                edges[edge].positions[0],
                std::cmp::Reverse(edges[edge].positions[1]),
            )
        });
        let mut place = vec![0; edges.len()];
        order.iter().enumerate().for_each(|(at, &edge)| place[edge] = at);
        let mut highest: Vec<usize> = order.iter().map(|&edge| edges[edge].positions[1]).collect();
        let mut lowest = highest.clone();
        let inner =
            || (1..order.len()).filter(|&at| edges[order[at - 1]].pair == edges[order[at]].pair);
        inner().for_each(|at| highest[at] = highest[at].max(highest[at - 1]));
        inner().rev().for_each(|at| lowest[at - 1] = lowest[at - 1].min(lowest[at]));
        Self { instance, matches_at, order, place, highest, lowest }
    }

    pub(crate) fn matches_at(&self, edge: usize) -> &[usize] {
        &self.matches_at[edge]
    }

    /// The active variables that are edges or matches.
    pub(crate) fn candidates(&self, point: &Point) -> Vec<usize> {
        point
            .active()
            .take_while(|&variable| variable < self.place.len() + self.instance.matches().len())
            .collect()
    }

    fn edges_of(&self, variable: usize) -> impl Iterator<Item = usize> + Clone {
        let item =
            variable.checked_sub(self.place.len()).map(|index| self.instance.matches().get(index));
        match item {
            None => [Some(variable), None],
            Some(item) => [item.map(|item| item.left), item.map(|item| item.right)],
        }
        .into_iter()
        .flatten()
    }

    /// The edges that conflict with an edge of this variable.
    pub(crate) fn crossing_edges(&self, variable: usize) -> impl Iterator<Item = usize> {
        self.edges_of(variable).flat_map(move |edge| {
            let (own, at) = (self.instance.edges()[edge], self.place[edge]);
            let (other, column) =
                (move |at: usize| &self.instance.edges()[self.order[at]], own.positions[1]);
            let earlier = (0..at)
                .rev()
                .take_while(move |&at| other(at).pair == own.pair && self.highest[at] >= column);
            let later = (at + 1..self.order.len())
                .take_while(move |&at| other(at).pair == own.pair && self.lowest[at] <= column);
            let crossing = earlier
                .filter(move |&at| other(at).positions[1] >= column)
                .chain(later.filter(move |&at| other(at).positions[1] <= column));
            crossing.map(|at| self.order[at])
        })
    }
}

impl Conflicts for ConflictIndex<'_> {
    fn conflict(&self, first: usize, second: usize) -> bool {
        let are_matches = first.min(second) >= self.place.len();
        let conflict = |a: usize, b: usize| {
            let (own, other) = (&self.instance.edges()[a], &self.instance.edges()[b]);
            let order = |end: usize| own.positions[end].cmp(&other.positions[end]);
            own.pair == other.pair && (order(0) != order(1) || (a == b && are_matches))
        };
        self.edges_of(first).any(|a| self.edges_of(second).any(|b| conflict(a, b)))
    }

    fn neighbours(&self, variable: usize, candidates: &[usize]) -> Vec<usize> {
        let rivals = self
            .edges_of(variable)
            .filter(|&edge| edge != variable)
            .flat_map(|edge| &self.matches_at[edge])
            .copied();
        let crossing = self
            .crossing_edges(variable)
            .flat_map(|edge| self.matches_at[edge].iter().copied().chain([edge]));
        let mut found: Vec<usize> = rivals.chain(crossing).take(4 * candidates.len() + 1).collect();
        if found.len() > 4 * candidates.len() {
            return candidates
                .iter()
                .copied()
                .filter(|&other| other != variable && self.conflict(variable, other))
                .collect();
        }
        found.retain(|other| *other != variable && candidates.binary_search(other).is_ok());
        found.sort_unstable();
        found.dedup();
        found
    }
}
