//! Cliques and odd cycles among 0/1 variables of which some pairs exclude each other.
//!
//! If five variables stand in a ring and neighbours exclude each other, two at most are 1; the
//! point with all at ½ breaks that. Such rings are found by a shortest-path search from each
//! fractional variable (Reinert 1999, section 6.3.3). The heaviest clique is hard to find, so that
//! search has a bounded length.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::{Cuts, Inequality, Point, TOLERANCE};

/// Steps of the clique search from one variable.
const CLIQUE_STEPS: usize = 2000;

/// Which pairs of 0/1 variables cannot both be 1.
pub trait Conflicts {
    /// Whether these two different variables conflict.
    fn conflict(&self, first: usize, second: usize) -> bool;

    /// Those of `candidates` that conflict with `variable`, in their order. Override it where
    /// they can be found without trying each.
    fn neighbours(&self, variable: usize, candidates: &[usize]) -> Vec<usize> {
        candidates
            .iter()
            .copied()
            .filter(|&other| other != variable && self.conflict(variable, other))
            .collect()
    }
}

impl<F: Fn(usize, usize) -> bool> Conflicts for F {
    fn conflict(&self, first: usize, second: usize) -> bool {
        self(first, second)
    }
}

/// The conflicts among the variables that are fractional at a point.
pub struct ConflictGraph<'a> {
    conflicts: &'a dyn Conflicts,
    point: &'a Point<'a>,
    /// All variables that a cut may be lifted with.
    candidates: &'a [usize],
    nodes: Vec<usize>,
    /// For each node, its neighbours as indices into `nodes`, increasing.
    adjacent: Vec<Vec<usize>>,
}

impl<'a> ConflictGraph<'a> {
    /// The graph on the fractional ones of `candidates`, which must be increasing. Variables at 0
    /// or 1 add nothing to a violation while no two conflicting ones sum to more than 1.
    pub fn new(
        conflicts: &'a dyn Conflicts,
        point: &'a Point<'a>,
        candidates: &'a [usize],
    ) -> Self {
        let is_fractional =
            |variable: &usize| (TOLERANCE..1.0 - TOLERANCE).contains(&point[*variable]);
        let nodes: Vec<usize> = candidates.iter().copied().filter(is_fractional).collect();
        let index_of = |variable: usize| nodes.partition_point(|&other| other < variable);
        let adjacent = nodes
            .iter()
            .map(|&variable| {
                conflicts.neighbours(variable, &nodes).into_iter().map(index_of).collect()
            })
            .collect();
        Self { conflicts, point, candidates, nodes, adjacent }
    }

    fn value(&self, node: usize) -> f64 {
        self.point[self.nodes[node]]
    }

    /// Those of `open` that can be added to a clique one after another, the largest values first.
    /// Each of `open` must conflict with the whole clique.
    fn grow(&self, mut open: Vec<usize>) -> Vec<usize> {
        open.sort_by(|&a, &b| self.point[a].total_cmp(&self.point[b]).then(b.cmp(&a)));
        let mut added = Vec::new();
        while let Some(next) = open.pop() {
            open.retain(|&other| self.conflicts.conflict(next, other));
            added.push(next);
        }
        added
    }

    /// The candidates that conflict with all of `variables`.
    fn common_neighbours(&self, variables: &[usize]) -> Vec<usize> {
        let mut common = self.conflicts.neighbours(variables[0], self.candidates);
        common.retain(|other| {
            variables[1..]
                .iter()
                .all(|member| member != other && self.conflicts.conflict(*member, *other))
        });
        common
    }

    /// Separates cliques by a search of bounded length from each variable, and makes them maximal.
    pub fn cliques(&self, cuts: &mut Cuts) {
        let mut seeds: Vec<usize> = (0..self.nodes.len()).collect();
        seeds.sort_by(|&a, &b| self.value(b).total_cmp(&self.value(a)));
        let mut is_covered = vec![false; self.nodes.len()];
        for seed in seeds {
            if is_covered[seed] || cuts.has_enough() {
                continue;
            }
            let mut open = self.adjacent[seed].clone();
            open.sort_by(|&a, &b| self.value(b).total_cmp(&self.value(a)));
            let mut search = CliqueSearch {
                graph: self,
                chosen: vec![seed],
                best: (1.0 + TOLERANCE, Vec::new()),
                steps_left: CLIQUE_STEPS,
            };
            search.extend(self.value(seed), &open);
            let clique: Vec<usize> = search
                .best
                .1
                .into_iter()
                .inspect(|&node| is_covered[node] = true)
                .map(|node| self.nodes[node])
                .collect();
            if !clique.is_empty() {
                let further = self.grow(self.common_neighbours(&clique));
                cuts.push(Inequality::at_most(1, clique.into_iter().chain(further)));
            }
        }
    }

    /// Separates odd cycles: of `2i + 1` variables in a ring of conflicts, `i` at most are 1. It is
    /// exact while no two conflicting variables sum to more than 1. Each variable is then widened
    /// to a clique that conflicts with both neighbouring cliques (Reinert 1999, section 6.3.3).
    pub fn odd_cycles(&self, cuts: &mut Cuts) {
        let mut is_covered = vec![false; self.nodes.len()];
        for start in 0..self.nodes.len() {
            let Some(cycle) = (!is_covered[start] && !cuts.has_enough())
                .then(|| self.shortest_odd_cycle(start))
                .flatten()
            else {
                continue;
            };
            cycle.iter().for_each(|&node| is_covered[node] = true);
            let mut ring: Vec<Vec<usize>> =
                cycle.iter().map(|&node| vec![self.nodes[node]]).collect();
            let length = ring.len();
            for place in 0..length {
                let around = [place, (place + 1) % length, (place + length - 1) % length]
                    .map(|place| &ring[place][..])
                    .concat();
                let further = self.grow(self.common_neighbours(&around));
                ring[place].extend(further);
            }
            cuts.push(Inequality::at_most(length / 2, ring.concat()));
        }
    }

    /// By a shortest path between the two copies of `start` in the bipartite double cover.
    fn shortest_odd_cycle(&self, start: usize) -> Option<Vec<usize>> {
        const UNIT: f64 = 1e-9;
        let limit = ((1.0 - 2.0 * TOLERANCE) / UNIT) as u64;
        let mut reached = vec![(limit, 0); 2 * self.nodes.len()];
        let (source, target) = (2 * start, 2 * start + 1);
        reached[source].0 = 0;
        let mut queue = BinaryHeap::from([Reverse((0, source))]);
        while let Some(Reverse((distance, copy))) =
            queue.pop().filter(|Reverse((distance, _))| *distance < reached[target].0)
        {
            for &next in self.adjacent[copy / 2]
                .iter()
                .filter(|_| distance == reached[copy].0)
                .collect::<Vec<_>>()
            {
                let further = distance
                    + 1
                    + ((1.0 - self.value(copy / 2) - self.value(next)).max(0.0) / UNIT) as u64;
                let next = 2 * next + 1 - copy % 2;
                if further < reached[next].0 {
                    reached[next] = (further, copy);
                    queue.push(Reverse((further, next)));
                }
            }
        }
        if reached[target].0 == limit {
            return None;
        }
        // A walk that meets itself holds a shorter odd cycle, which is violated as much.
        let mut walk: Vec<usize> = Vec::new();
        for copy in
            std::iter::successors(Some(target), |&copy| (copy != source).then(|| reached[copy].1))
        {
            if let Some(first) = walk.iter().position(|&node| node == copy / 2) {
                return Some(walk.split_off(first));
            }
            walk.push(copy / 2);
        }
        None
    }
}

struct CliqueSearch<'g, 'a> {
    graph: &'g ConflictGraph<'a>,
    chosen: Vec<usize>,
    best: (f64, Vec<usize>),
    steps_left: usize,
}

impl CliqueSearch<'_, '_> {
    fn extend(&mut self, weight: f64, open: &[usize]) {
        if weight > self.best.0 {
            self.best = (weight, self.chosen.clone());
        }
        let mut rest: f64 = open.iter().map(|&node| self.graph.value(node)).sum();
        for (index, &node) in open.iter().enumerate() {
            if weight + rest <= self.best.0 || self.steps_left == 0 {
                return;
            }
            self.steps_left -= 1;
            let adjacent = &self.graph.adjacent[node];
            let later: Vec<usize> = open[index + 1..]
                .iter()
                .copied()
                .filter(|other| adjacent.binary_search(other).is_ok())
                .collect();
            self.chosen.push(node);
            self.extend(weight + self.graph.value(node), &later);
            self.chosen.pop();
            rest -= self.graph.value(node);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SIZE: usize = 7;

    /// The most by which a ring that continues `path` is violated.
    fn worst_ring(
        path: &mut Vec<usize>,
        conflict: &dyn Fn(usize, usize) -> bool,
        values: &[f64],
    ) -> f64 {
        let last = path[path.len() - 1];
        let closes = path.len() % 2 == 1 && conflict(last, path[0]);
        let mut worst = if closes {
            path.iter().map(|&node| values[node]).sum::<f64>() - (path.len() / 2) as f64
        } else {
            -1.0
        };
        for next in (0..SIZE).filter(|&next| conflict(last, next)) {
            if !path.contains(&next) {
                path.push(next);
                worst = worst.max(worst_ring(path, conflict, values));
                path.pop();
            }
        }
        worst
    }

    #[test]
    fn cuts_are_valid_and_found_exactly_when_one_is_violated() {
        let (mut rng, mut verdicts) = (fastrand::Rng::with_seed(4), [[0; 2]; 2]);
        for _ in 0..400 {
            let bits = rng.u64(..) & (rng.u64(..) | rng.u64(..));
            let conflict =
                |a: usize, b: usize| a != b && bits >> (SIZE * a.min(b) + a.max(b)) & 1 == 1;
            let values: Vec<f64> = (0..SIZE).map(|_| 0.5 - 0.3 * rng.f64() * rng.f64()).collect();
            let (point, all) = (Point::new(&values), Vec::from_iter(0..SIZE));
            let subsets = || {
                (0..1 << SIZE).map(|set: usize| {
                    (0..SIZE).filter(|node| set >> node & 1 == 1).collect::<Vec<_>>()
                })
            };
            let all_pairs = |set: &[usize], wanted: bool| {
                set.iter().all(|&a| set.iter().all(|&b| a == b || conflict(a, b) == wanted))
            };
            let expected = [
                subsets().any(|set| {
                    all_pairs(&set, true) && set.iter().map(|&node| values[node]).sum::<f64>() > 1.0
                }),
                (0..SIZE).any(|start| worst_ring(&mut vec![start], &conflict, &values) > 0.0),
            ];
            let graph = ConflictGraph::new(&conflict, &point, &all);
            for (class, separate) in
                [ConflictGraph::cliques, ConflictGraph::odd_cycles].into_iter().enumerate()
            {
                let mut cuts = Cuts::new(point);
                separate(&graph, &mut cuts);
                let cuts = cuts.into_vec();
                assert_eq!(!cuts.is_empty(), expected[class]);
                verdicts[class][usize::from(expected[class])] += 1;
                for stable in subsets().filter(|set| all_pairs(set, false)) {
                    let vertex: Vec<f64> =
                        (0..SIZE).map(|node| f64::from(stable.contains(&node))).collect();
                    assert!(cuts.iter().all(|cut| cut.violation(&vertex) <= 0.0));
                }
            }
        }
        assert!(verdicts.iter().flatten().all(|&count| count > 20), "{verdicts:?}");
    }
}
