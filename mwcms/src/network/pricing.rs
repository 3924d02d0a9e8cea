//! Exact pricing: for each supernode of the last layer, the best path to it of any letter.
//!
//! The paths are too many to list, so the LP starts with few and gets those whose duals promise a
//! gain (Gupta 2008, chapter 6). One longest-path pass over the arcs finds them.

use polytrace_solver::{Priced, Pricer};

use super::Layers;
use crate::problem::NEVER;

/// In units of the cost variable.
const LEAST_GAIN: f64 = 1e-9;

pub(super) struct PathPricer<'a> {
    pub layers: &'a Layers<'a>,
    pub cost_unit: f64,
    /// The paths of the start, until the first call.
    pub waiting: Vec<(u8, Vec<usize>)>,
}

impl Pricer for PathPricer<'_> {
    fn price(&mut self, duals: &[f64]) -> Priced {
        let (layers, arcs) = (self.layers, &self.layers.arcs);
        let (count, letters, cost_row) =
            (layers.problem.tables.len(), layers.problem.alphabet.len(), arcs.len());
        // By layer, supernode and letter: the gain and the last arc.
        let nothing = |input: usize| {
            vec![(if input == 0 { 0.0 } else { -NEVER }, 0); layers.size_of(input) * letters]
        };
        let mut best: Vec<Vec<(f64, usize)>> = (0..count).map(nothing).collect();
        for (index, arc) in arcs.iter().enumerate() {
            for &letter in &arc.letters {
                let [from, to] =
                    arc.ends.map(|supernode| supernode * letters + usize::from(letter));
                let gain = best[arc.layer][from].0
                    + duals[index]
                    + duals[cost_row] / self.cost_unit * layers.arc_cost(arc, letter);
                if gain > best[arc.layer + 1][to].0 {
                    best[arc.layer + 1][to] = (gain, index);
                }
            }
        }
        let (mut paths, mut most_gain) = (std::mem::take(&mut self.waiting), 0.0);
        for ends in best[count - 1].chunks(letters.max(1)) {
            let (letter, &(gain, last)) = ends
                .iter()
                .enumerate()
                .max_by(|a, b| a.1.0.total_cmp(&b.1.0))
                .expect("chunks are not empty");
            // A supernode takes one path at most.
            most_gain += gain.max(0.0);
            if gain > LEAST_GAIN * self.cost_unit {
                let before = |&arc: &usize| {
                    (arcs[arc].layer > 0)
                        .then(|| best[arcs[arc].layer][arcs[arc].ends[0] * letters + letter].1)
                };
                paths.push((letter as u8, std::iter::successors(Some(last), before).collect()));
            }
        }
        let mut priced = Priced::new(most_gain);
        for (letter, mut path) in paths {
            path.sort_unstable();
            let cost: f64 = path.iter().map(|&arc| layers.arc_cost(&arcs[arc], letter)).sum();
            priced.add_column(
                1.0,
                path.into_iter().map(|arc| (arc, -1.0)).chain([(cost_row, -cost / self.cost_unit)]),
            );
        }
        priced
    }
}
