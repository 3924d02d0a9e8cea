//! The bound of Bauer, Klau and Reinert (2007). A match's weight is split between its two edges,
//! and each edge takes its best share whether or not the other agrees. What is left is an alignment.

use super::PairGraph;

/// Steps without a better bound after which the step size is halved.
const PATIENCE: usize = 20;
/// How much of the last direction is kept in the next.
const MOMENTUM: f64 = 0.6;

#[derive(Clone)]
pub(crate) struct Relaxation {
    pub graph: PairGraph,
    /// What each match gives its left edge; the right one gets the rest.
    shares: Vec<f64>,
    best_shares: Vec<f64>,
    /// The matches whose share is moving, and how fast.
    direction: rustc_hash::FxHashMap<usize, f64>,
    /// On the pair's score, not counting rounding.
    pub bound: f64,
    step_factor: f64,
    stalled: usize,
}

impl Relaxation {
    pub(crate) fn new(graph: PairGraph) -> Self {
        let shares: Vec<f64> = graph.matches.iter().map(|item| item.weight / 2.0).collect();
        Self {
            graph,
            best_shares: shares.clone(),
            shares,
            direction: Default::default(),
            bound: f64::INFINITY,
            step_factor: 1.0,
            stalled: 0,
        }
    }

    /// The best alignment by the edges' own weights, as indices into the instance.
    pub(crate) fn conventional(&self) -> Vec<usize> {
        let weights: Vec<f64> = self.graph.edges.iter().map(|edge| edge.weight).collect();
        self.graph
            .best_chain(&weights)
            .1
            .into_iter()
            .map(|edge| self.graph.edges[edge].index)
            .collect()
    }

    /// Each edge's weight with its best share, and the match that gives it.
    fn profits(&self, shares: &[f64]) -> (Vec<f64>, Vec<(f64, Option<usize>)>) {
        let mut best = vec![(0.0, None); self.graph.edges.len()];
        for (index, (item, &left)) in self.graph.matches.iter().zip(shares).enumerate() {
            for (edge, share) in item.ends.into_iter().zip([left, item.weight - left]) {
                if share > best[edge].0 {
                    best[edge] = (share, Some(index));
                }
            }
        }
        (
            self.graph.edges.iter().zip(&best).map(|(edge, best)| edge.weight + best.0).collect(),
            best,
        )
    }

    /// Whether further steps are of no use.
    pub(crate) fn has_converged(&self) -> bool {
        self.step_factor < 1e-3
    }

    /// One subgradient step toward a bound of `goal`. Returns the relaxed alignment's edges and the
    /// matches that both their edges chose, as indices into the instance.
    pub(crate) fn step(&mut self, goal: f64) -> (Vec<usize>, Vec<usize>) {
        let (profits, choices) = self.profits(&self.shares);
        let (value, chain) = self.graph.best_chain(&profits);
        self.stalled = if value < self.bound - 1e-9 * value.abs() { 0 } else { self.stalled + 1 };
        if value < self.bound {
            self.bound = value;
            self.best_shares.clone_from(&self.shares);
        }
        if self.stalled == PATIENCE {
            (self.step_factor, self.stalled) = (self.step_factor / 2.0, 0);
        }
        self.direction.retain(|_, speed| {
            *speed *= MOMENTUM;
            speed.abs() > 0.01
        });
        let mut chosen: Vec<(usize, usize)> =
            chain.iter().filter_map(|&edge| Some((choices[edge].1?, edge))).collect();
        chosen.sort_unstable();
        let mut agreed = Vec::new();
        for ends in chosen.chunk_by(|a, b| a.0 == b.0) {
            let (item, edge) = ends[0];
            if ends.len() == 2 {
                agreed.push(self.graph.matches[item].index);
            } else {
                *self.direction.entry(item).or_default() +=
                    if edge == self.graph.matches[item].ends[0] { -1.0 } else { 1.0 };
            }
        }
        if 2 * agreed.len() == chosen.len() {
            // The relaxed solution is feasible, so this is the pair's optimum.
            self.step_factor = 0.0;
        }
        let size = self.step_factor * (value - goal).max(0.0)
            / self.direction.values().map(|speed| speed * speed).sum::<f64>().max(1.0);
        for (&item, speed) in &self.direction {
            self.shares[item] =
                (self.shares[item] + size * speed).clamp(0.0, self.graph.matches[item].weight);
        }
        (chain.into_iter().map(|edge| self.graph.edges[edge].index).collect(), agreed)
    }

    /// Removes the edges and matches that are only in alignments of this pair below `least`, other than those to be kept.
    pub(crate) fn reduce(&mut self, least: f64, is_edge_kept: &[bool], is_match_kept: &[bool]) {
        let (profits, choices) = self.profits(&self.best_shares);
        let through = self.graph.best_through(&profits);
        let (mut renumbered, mut edges) = (Vec::with_capacity(through.len()), Vec::new());
        for (edge, &value) in self.graph.edges.iter().zip(&through) {
            renumbered.push((value >= least || is_edge_kept[edge.index]).then_some(edges.len()));
            edges.extend(renumbered[renumbered.len() - 1].map(|_| *edge));
        }
        let mut kept = 0;
        for index in 0..self.graph.matches.len() {
            let item = self.graph.matches[index];
            let [left, right] = item.ends;
            // Both edges give up their best share for this match's.
            let value = through[left].min(through[right]) - choices[left].0 - choices[right].0
                + item.weight;
            if let (Some(left), Some(right), true) =
                (renumbered[left], renumbered[right], value >= least || is_match_kept[item.index])
            {
                self.graph.matches[kept] = super::PairMatch { ends: [left, right], ..item };
                (self.shares[kept], self.best_shares[kept]) =
                    (self.shares[index], self.best_shares[index]);
                kept += 1;
            }
        }
        self.graph.edges = edges;
        self.graph.matches.truncate(kept);
        self.shares.truncate(kept);
        self.best_shares.truncate(kept);
        self.direction.clear();
    }
}
