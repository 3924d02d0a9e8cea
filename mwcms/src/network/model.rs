//! The flow formulation (chapter 5) and Path-Arc-Clique (chapter 6).

use std::collections::BTreeMap;

use polytrace_pipeline::EdgeLookups;
use polytrace_separation::Oracle;
use polytrace_separation::graph::{Edge, Edges};
use polytrace_solver::{Model, Pricer, Program, Row, Sense, Variable};

use super::crossing::{Cliques, CrossingPairs};
use super::pricing::PathPricer;
use super::{Crossing, Layers};
use crate::problem::NEVER;

/// The first variables (`x_0_3_4`) are the arcs between supernodes, and the first rows tie each to its
/// flows or to its paths. With paths, one more variable and row carry their cost.
///
/// Its [edges](EdgeLookups) are those arcs, or under [`Crossing::Alphabet`] their flows. They join
/// each input to the next, and their positions count supernodes, not letters.
pub struct Network<'a> {
    layers: &'a Layers<'a>,
    program: Program,
    crossing: Crossing,
    edges: Edges,
    uses_paths: bool,
    start: Option<Vec<f64>>,
    start_paths: Vec<(u8, Vec<usize>)>,
}

impl<'a> Network<'a> {
    /// For each input, the number of its supernodes.
    pub fn supernodes(&self) -> Vec<usize> {
        (0..self.layers.problem.tables.len()).map(|input| self.layers.size_of(input)).collect()
    }

    pub(crate) fn new(
        layers: &'a Layers<'a>,
        crossing: Crossing,
        uses_paths: bool,
        start: Option<&[u8]>,
    ) -> Self {
        let (arcs, mut program) = (&layers.arcs, Program::new(Sense::Minimize));
        let edge = |arc: usize, variable| {
            Edge::new([arcs[arc].layer, arcs[arc].layer + 1], arcs[arc].ends, variable)
        };
        for arc in arcs {
            program.add_named_variable(
                format!("x_{}_{}_{}", arc.layer, arc.ends[0], arc.ends[1]),
                Variable::binary(0.0),
            );
        }
        let mut edges: Vec<Edge> = (0..arcs.len()).map(|arc| edge(arc, arc)).collect();
        let paths = start.and_then(|result| layers.paths_of(result));
        let mut ones: Vec<(usize, f64)> =
            paths.iter().flatten().flat_map(|(_, path)| path).map(|&arc| (arc, 1.0)).collect();
        if uses_paths {
            let dearest = |arc: &super::layers::Arc| {
                arc.letters.iter().map(|&letter| layers.arc_cost(arc, letter)).fold(0.0, f64::max)
            };
            // A power of two, so that the LP sees numbers near 1 whatever the costs.
            let cost_unit = arcs.iter().map(dearest).fold(0.0, f64::max).log2().floor().exp2();
            let cost_unit = if cost_unit > 0.0 { cost_unit } else { 1.0 };
            let cost = program.add_named_variable(
                "cost",
                Variable::continuous(
                    cost_unit,
                    0.0,
                    arcs.iter().map(dearest).sum::<f64>() / cost_unit,
                ),
            );
            (0..=cost).for_each(|variable| _ = program.add_row(Row::equal([(variable, 1.0)], 0.0)));
            let costs = paths.iter().flatten().flat_map(|(letter, path)| {
                path.iter().map(|&arc| layers.arc_cost(&arcs[arc], *letter))
            });
            ones.push((cost, costs.sum::<f64>() / cost_unit));
        } else {
            let flows = add_flows(&mut program, layers);
            ones.extend(
                paths.iter().flatten().flat_map(|(letter, path)| {
                    path.iter().map(|&arc| (flows[&(arc, *letter)], 1.0))
                }),
            );
            if crossing == Crossing::Alphabet {
                edges = flows.iter().map(|(&(arc, _), &flow)| edge(arc, flow)).collect();
            }
        }
        let deletions = add_supernodes(&mut program, layers);
        let start = paths.as_ref().map(|_| {
            let mut values = vec![0.0; program.variables().len()];
            ones.into_iter().for_each(|(variable, value)| values[variable] = value);
            deletions.iter().for_each(|(deletion, arcs)| {
                values[*deletion] = 1.0 - arcs.iter().map(|&arc| values[arc]).sum::<f64>()
            });
            values
        });
        Self {
            layers,
            program,
            crossing,
            edges: Edges::new(edges),
            uses_paths,
            start,
            start_paths: paths.unwrap_or_default(),
        }
    }
}

/// A variable for each arc and letter. What enters a supernode with a letter leaves it with that letter.
fn add_flows(program: &mut Program, layers: &Layers) -> BTreeMap<(usize, u8), usize> {
    let (mut flows, mut balances) = (BTreeMap::new(), BTreeMap::<_, Vec<(usize, f64)>>::new());
    for (index, arc) in layers.arcs.iter().enumerate() {
        let mut parts = vec![(index, 1.0)];
        for &letter in &arc.letters {
            let flow = program.add_named_variable(
                format!("f_{index}_{letter}"),
                Variable::binary(layers.arc_cost(arc, letter)),
            );
            flows.insert((index, letter), flow);
            parts.push((flow, -1.0));
            balances.entry((arc.layer, arc.ends[0], letter)).or_default().push((flow, 1.0));
            balances.entry((arc.layer + 1, arc.ends[1], letter)).or_default().push((flow, -1.0));
        }
        program.add_row(Row::equal(parts, 0.0));
    }
    let inner = 1..layers.problem.tables.len() - 1;
    balances
        .into_iter()
        .filter(|(key, _)| inner.contains(&key.0))
        .for_each(|(_, terms)| _ = program.add_row(Row::equal(terms, 0.0)));
    flows
}

/// A slot takes one path at most; a letter takes one or is deleted. Returns each deletion with the letter's arcs.
fn add_supernodes(program: &mut Program, layers: &Layers) -> Vec<(usize, Vec<usize>)> {
    let tables = &layers.problem.tables;
    let mut arcs_at: Vec<Vec<Vec<usize>>> =
        (0..tables.len()).map(|input| vec![Vec::new(); layers.size_of(input)]).collect();
    for (index, arc) in layers.arcs.iter().enumerate() {
        arcs_at[arc.layer + 1][arc.ends[1]].push(index);
        if arc.layer == 0 {
            arcs_at[0][arc.ends[0]].push(index);
        }
    }
    let mut deletions = Vec::new();
    for (input, table) in tables.iter().enumerate() {
        for (supernode, arcs) in std::mem::take(&mut arcs_at[input]).into_iter().enumerate() {
            let terms: Vec<(usize, f64)> = arcs.iter().map(|&arc| (arc, 1.0)).collect();
            match layers.position_of(input, supernode) {
                Ok(position) if position == table.length => {}
                Ok(position) if table.delete(position) == NEVER => {
                    _ = program.add_row(Row::equal(terms, 1.0))
                }
                Ok(position) => {
                    let deletion = program.add_named_variable(
                        format!("d_{input}_{position}"),
                        Variable::binary(table.delete(position)),
                    );
                    program.add_row(Row::equal(terms.into_iter().chain([(deletion, 1.0)]), 1.0));
                    deletions.push((deletion, arcs));
                }
                Err(_) if terms.len() > 1 => _ = program.add_row(Row::at_most(terms, 1.0)),
                Err(_) => {}
            }
        }
    }
    deletions
}

impl Model for Network<'_> {
    fn program(&self) -> &Program {
        &self.program
    }

    fn oracles(&self) -> Vec<Box<dyn Oracle + '_>> {
        vec![match self.crossing {
            Crossing::Clique => Box::new(Cliques(&self.edges)),
            _ => Box::new(CrossingPairs(&self.edges)),
        }]
    }

    fn start(&self) -> Option<Vec<f64>> {
        self.start.clone()
    }

    fn pricer(&self) -> Option<Box<dyn Pricer + '_>> {
        self.uses_paths.then(|| {
            let cost_unit = self.program.variables()[self.layers.arcs.len()].objective;
            Box::new(PathPricer {
                layers: self.layers,
                cost_unit,
                waiting: self.start_paths.clone(),
            }) as _
        })
    }

    fn objective_step(&self) -> Option<f64> {
        self.layers.problem.scale.unit().map(|unit| unit.times(1.0))
    }
}

impl EdgeLookups for Network<'_> {
    fn edges(&self) -> &Edges {
        &self.edges
    }
}
