//! If a letter is aligned into a set of letters of a second sequence and into a set of a third,
//! then those two sets are aligned with each other: `x(u, A) + x(u, B) − x(A, B) ≤ 1`.

use std::collections::BTreeMap;

use polytrace_alignment::Letter;
use polytrace_separation::graph::best_bipartite_selection;
use polytrace_separation::{Cuts, Inequality, Oracle, Point, TOLERANCE};

use crate::{GappedTrace, Meaning};

pub(crate) struct Transitivity<'a>(pub &'a GappedTrace);

/// An edge from the letter in hand: its other end and its variable.
type Arm = (Letter, usize);

impl Transitivity<'_> {
    fn between(&self, first: Letter, second: Letter) -> Option<usize> {
        self.0.variable(Meaning::Edge(first, second))
    }

    /// Adds the arms into one sequence that cost nothing at this point and bring no negative term.
    fn lifted(&self, letter: Letter, own: &[Arm], other: &[Arm]) -> Vec<Arm> {
        let candidates =
            self.0.cover(letter, own[0].0.sequence).edges.iter().filter_map(|&variable| match self
                .0
                .meanings()[variable]
            {
                Meaning::Edge(first, second) => {
                    Some((if first == letter { second } else { first }, variable))
                }
                Meaning::Gap(_) => None,
            });
        candidates
            .filter(|arm| {
                own.contains(arm) || other.iter().all(|end| self.between(arm.0, end.0).is_none())
            })
            .collect()
    }

    fn separate_at(&self, letter: Letter, sides: [&[Arm]; 2], point: &Point, cuts: &mut Cuts) {
        let total = |side: &[Arm]| side.iter().map(|arm| point[arm.1]).sum::<f64>();
        let excess = total(sides[0]) + total(sides[1]) - 1.0;
        if excess <= TOLERANCE {
            return;
        }
        let ends = (0..sides[0].len())
            .flat_map(|left| (0..sides[1].len()).map(move |right| (left, right)));
        let links: Vec<_> = ends
            .filter_map(|(left, right)| {
                Some((left, right, point[self.between(sides[0][left].0, sides[1][right].0)?]))
            })
            .collect();
        let profits = sides.map(|side| side.iter().map(|arm| point[arm.1]).collect::<Vec<f64>>());
        // A greedy flow shows at little cost that most letters have no violated inequality.
        let mut left_over = profits.clone();
        let route = |&(left, right, cost): &(usize, usize, f64)| {
            let flow = cost.min(left_over[0][left]).min(left_over[1][right]);
            left_over[0][left] -= flow;
            left_over[1][right] -= flow;
            flow
        };
        if excess - links.iter().map(route).sum::<f64>() <= TOLERANCE {
            return;
        }
        let is_chosen = best_bipartite_selection([&profits[0], &profits[1]], &links);
        let [first, second] = [0, 1].map(|side| {
            sides[side]
                .iter()
                .zip(&is_chosen[side])
                .filter(|(_, is)| **is)
                .map(|(arm, _)| *arm)
                .collect::<Vec<_>>()
        });
        if first.is_empty() || second.is_empty() {
            return;
        }
        let first = self.lifted(letter, &first, &second);
        let second = self.lifted(letter, &second, &first);
        let across = first
            .iter()
            .flat_map(|left| second.iter().filter_map(|right| self.between(left.0, right.0)));
        let arms = first.iter().chain(&second).map(|arm| (arm.1, 1.0));
        cuts.push(Inequality::new(arms.chain(across.map(|variable| (variable, -1.0))), 1.0));
    }
}

impl Oracle for Transitivity<'_> {
    fn name(&self) -> &str {
        GappedTrace::ORACLES[2]
    }

    fn separate(&self, point: &Point, cuts: &mut Cuts) {
        let mut arms: BTreeMap<Letter, Vec<Arm>> = BTreeMap::new();
        for variable in point.support() {
            if let Meaning::Edge(first, second) = self.0.meanings()[variable] {
                arms.entry(first).or_default().push((second, variable));
                arms.entry(second).or_default().push((first, variable));
            }
        }
        for (letter, mut arms) in arms {
            arms.sort_unstable();
            let sides: Vec<&[Arm]> = arms.chunk_by(|a, b| a.0.sequence == b.0.sequence).collect();
            for (index, second) in sides.iter().enumerate() {
                sides[..index]
                    .iter()
                    .for_each(|first| self.separate_at(letter, [first, second], point, cuts));
            }
            if cuts.has_enough() {
                return;
            }
        }
    }

    fn is_required(&self) -> bool {
        true
    }

    /// Where the model's rows hold.
    fn is_exact(&self) -> bool {
        true
    }
}
