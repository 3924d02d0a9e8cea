//! A pair solved exactly by asking where each letter of one sequence stands in the other.
//!
//! Letters are linked only to their neighbours and their possible partners. If that sequence has
//! one structure, this graph has a small treewidth even with pseudoknots.

use std::collections::BTreeMap;

use polytrace_anytime::{Limits, Stop};

use super::PairGraph;
use super::elimination::{Plan, Table};
use crate::selection::Selection;

#[derive(Clone, Copy)]
struct State {
    /// How many letters of the other sequence are passed; counts that no later edge can tell apart are merged.
    passed: usize,
    edge: Option<usize>,
    /// The letter that this one may pair with.
    partner: Option<usize>,
}

struct Letters<'a> {
    graph: &'a PairGraph,
    /// For the start, then each letter.
    states: Vec<Vec<State>>,
    /// For each of those, the least count that is told apart.
    floors: Vec<usize>,
    /// The matches of each two letters, by their variables.
    matches: BTreeMap<[usize; 2], Vec<usize>>,
}

impl<'a> Letters<'a> {
    fn new(graph: &'a PairGraph) -> Self {
        let mut matches: BTreeMap<[usize; 2], Vec<usize>> = BTreeMap::new();
        let mut partners = vec![Vec::new(); graph.edges.len()];
        for (index, item) in graph.matches.iter().enumerate() {
            let variables = item.ends.map(|edge| graph.edges[edge].positions[0] + 1);
            matches.entry(variables).or_default().push(index);
            partners[item.ends[0]].push(Some(variables[1]));
            partners[item.ends[1]].push(Some(variables[0]));
        }
        let mut floors = vec![graph.lengths[1].saturating_sub(1); graph.lengths[0] + 1];
        graph.edges.iter().for_each(|edge| {
            floors[edge.positions[0]] =
                floors[edge.positions[0]].min(edge.positions[1].saturating_sub(1))
        });
        (1..floors.len())
            .rev()
            .for_each(|variable| floors[variable - 1] = floors[variable - 1].min(floors[variable]));

        let mut states = vec![vec![State { passed: 0, edge: None, partner: None }]];
        let mut edges = graph.edges.iter().enumerate().peekable();
        for letter in 0..graph.lengths[0] {
            let mut counts: Vec<usize> =
                states[letter].iter().map(|state| state.passed.max(floors[letter + 1])).collect();
            counts.sort_unstable();
            counts.dedup();
            let mut own: Vec<State> = counts
                .into_iter()
                .map(|passed| State { passed, edge: None, partner: None })
                .collect();
            while let Some((index, edge)) = edges.next_if(|(_, edge)| edge.positions[0] == letter) {
                let options = &mut partners[index];
                options.sort_unstable();
                options.dedup();
                options.resize(options.len().max(1), None);
                own.extend(options.iter().map(|&partner| State {
                    passed: edge.positions[1] + 1,
                    edge: Some(index),
                    partner,
                }));
            }
            states.push(own);
        }
        Self { graph, states, floors, matches }
    }

    fn sizes(&self) -> Vec<usize> {
        self.states.iter().map(Vec::len).collect()
    }

    fn plan(&self, most_steps: f64) -> Option<Plan> {
        let chain = (1..self.states.len()).map(|variable| [variable - 1, variable]);
        Plan::new(&self.sizes(), chain.chain(self.matches.keys().copied()), most_steps)
    }

    /// What it gains to follow `before` by `now` at this variable.
    fn step(&self, variable: usize, before: &State, now: &State) -> f64 {
        let opening_if = |opens: bool| if opens { -self.graph.open } else { 0.0 };
        let is_last = variable == self.graph.lengths[0];
        opening_if(is_last && now.passed < self.graph.lengths[1])
            + match now.edge {
                Some(edge) if before.passed < now.passed => {
                    self.graph.edges[edge].weight + opening_if(before.passed + 1 < now.passed)
                }
                None if now.passed == before.passed.max(self.floors[variable]) => {
                    opening_if(before.edge.is_some() || variable == 1)
                }
                _ => f64::NEG_INFINITY,
            }
    }

    /// The best match that these states of two variables realise.
    fn match_of(&self, variables: [usize; 2], states: [&State; 2]) -> Option<usize> {
        let ends = [states[0].edge?, states[1].edge?];
        let are_partners =
            states[0].partner == Some(variables[1]) && states[1].partner == Some(variables[0]);
        let realised = self.matches[&variables]
            .iter()
            .copied()
            .filter(|&item| are_partners && self.graph.matches[item].ends == ends);
        realised
            .max_by(|&a, &b| self.graph.matches[a].weight.total_cmp(&self.graph.matches[b].weight))
    }

    fn tables(&self) -> Vec<Table> {
        let steps = (1..self.states.len()).map(|variable| {
            let values = self.states[variable - 1].iter().flat_map(|before| {
                self.states[variable].iter().map(move |now| self.step(variable, before, now))
            });
            Table { variables: vec![variable - 1, variable], values: values.collect() }
        });
        let pairs = self.matches.iter().map(|(&[i, j], matches)| {
            let mut values = vec![0.0f64; self.states[i].len() * self.states[j].len()];
            let state_of = |own: usize, edge: usize, partner: usize| {
                self.states[own].partition_point(|state| {
                    (state.edge, state.partner) < (Some(edge), Some(partner))
                })
            };
            for item in matches.iter().map(|&item| &self.graph.matches[item]) {
                let value = &mut values[state_of(i, item.ends[0], j) * self.states[j].len()
                    + state_of(j, item.ends[1], i)];
                *value = value.max(item.weight);
            }
            Table { variables: vec![i, j], values }
        });
        steps.chain(pairs).collect()
    }

    fn solve(&self, plan: &Plan, limits: &Limits) -> Result<(f64, Selection), Stop> {
        let (value, chosen) = plan.run(&self.sizes(), self.tables(), limits)?;
        let state = |variable: usize| &self.states[variable][chosen[variable]];
        let edges = (0..chosen.len())
            .filter_map(|variable| state(variable).edge)
            .map(|edge| self.graph.edges[edge].index);
        let matches = self
            .matches
            .keys()
            .filter_map(|&variables| self.match_of(variables, variables.map(state)));
        Ok((
            value + self.graph.offset,
            Selection {
                edges: edges.collect(),
                matches: matches.map(|item| self.graph.matches[item].index).collect(),
            },
        ))
    }
}

/// The optimum and a selection that reaches it; `None` if that takes more than `most_steps` or
/// too much memory. Neither sequence may be empty.
pub(crate) fn best_by_elimination(
    graph: &PairGraph,
    most_steps: f64,
    limits: &Limits,
) -> Result<Option<(f64, Selection)>, Stop> {
    let transposed = graph.transposed();
    let options = [graph, &transposed].map(Letters::new);
    let plans = options.iter().filter_map(|letters| Some((letters, letters.plan(most_steps)?)));
    let cheapest = plans
        .filter(|(_, plan)| plan.bytes <= limits.memory() as f64 / 2.0)
        .min_by(|a, b| a.1.steps.total_cmp(&b.1.steps));
    cheapest.map(|(letters, plan)| letters.solve(&plan, limits)).transpose()
}
