//! Branch and bound on one component.

use polytrace_anytime::Stop;
use polytrace_bounds::Bracket;
use polytrace_pipeline::Halt;
use polytrace_solver::{Model, OpenNodes, Selection};

use super::graph::PairGraph;
use super::node::{Component, Node, Subgradient};

pub(super) struct Tree {
    pub component: Component,
    open: OpenNodes<Node>,
    pub nodes: usize,
}

impl Tree {
    /// The root of the component with these variables, bounded by its pairs' own optima. `bracket`
    /// holds the score of the start.
    pub(super) fn new(
        variables: Vec<usize>,
        bracket: Bracket,
        selection: Selection,
        method: &mut Subgradient,
    ) -> Self {
        let is_in_start = |variable: usize| method.start[variable] == 1.0;
        let chosen: Vec<usize> =
            variables.iter().copied().filter(|&variable| is_in_start(variable)).collect();
        let weights = method.model.program().variables().iter().map(|variable| variable.objective);
        let is_at_rest =
            |variable: usize| is_in_start(variable) && variables.binary_search(&variable).is_err();
        let rest =
            weights.enumerate().filter(|term| is_at_rest(term.0)).map(|term| term.1).collect();
        let is_usable =
            |variable: usize| is_in_start(variable) || variables.binary_search(&variable).is_ok();
        let usable_arcs = |graph: &PairGraph| {
            let arcs = graph.arcs.iter().zip(0..).filter(|(arc, _)| arc.variables().all(is_usable));
            arcs.map(|(_, index)| index).collect()
        };
        let alive: Vec<Vec<u32>> = method.relaxation.graphs().map(usable_arcs).collect();
        method.relaxation.load(&alive);
        let mut open = OpenNodes::new(selection);
        open.push(
            method.relaxation.solve(&[]),
            0,
            Node { alive, multipliers: Vec::new(), depth: 0 },
        );
        Self { component: Component { variables, bracket, chosen, rest }, open, nodes: 0 }
    }

    /// A leaf's one solution is only known to be no better than the best, hence that floor.
    pub(super) fn bracket(&self) -> Bracket {
        let bracket = self.component.bracket;
        bracket.tightened(self.open.bound().max(bracket.score()))
    }

    pub(super) fn is_open(&self) -> bool {
        !self.component.bracket.rules_out(self.open.bound())
    }

    /// Solves the next node, and branches on the open edge whose average is nearest to a half.
    pub(super) fn advance(&mut self, method: &mut Subgradient) -> Result<(), Halt> {
        let Some((mut bound, mut node)) =
            self.open.pop().filter(|(bound, _)| !self.component.bracket.rules_out(*bound))
        else {
            return Ok(());
        };
        self.nodes += 1;
        let (first_bound, result) =
            (bound, method.optimise(&mut node, &mut bound, &mut self.component));
        if node.depth == 0 {
            let fall = first_bound - bound.max(self.component.bracket.score());
            let total: f64 = node.multipliers.iter().map(|multiplier| multiplier.value).sum();
            for multiplier in node.multipliers.iter().filter(|_| total > 0.0) {
                method.classes.statistics[multiplier.class].bound_gained +=
                    fall * multiplier.value / total;
            }
        }
        if result.is_err() {
            self.open.push(bound, node.depth, node);
            return result;
        }
        if self.component.bracket.rules_out(bound) {
            return Ok(());
        }
        let graphs = method.relaxation.graphs().zip(&node.alive).enumerate();
        let open = graphs.flat_map(|(pair, (graph, alive))| {
            graph
                .open_edges(alive)
                .into_iter()
                .map(move |(edge, variable)| (pair, graph, edge, variable))
        });
        let doubt = |variable: usize| (method.average[variable] - 0.5).abs();
        if let Some((pair, graph, edge, _)) = open.min_by(|a, b| doubt(a.3).total_cmp(&doubt(b.3)))
        {
            node.depth += 1;
            let mut without = node.clone();
            without.alive[pair].retain(|&arc| graph.arcs[arc as usize].to != edge);
            node.alive[pair].retain(|&arc| !graph.avoids(arc, edge));
            let bytes = 4 * node.alive.iter().map(Vec::len).sum::<usize>()
                + size_of_val(&node.multipliers[..]);
            [without, node].into_iter().for_each(|child| self.open.push(bound, child.depth, child));
            if bytes * self.open.len() > method.limits.memory() / 4 {
                return Err(Halt::Limit(Stop::Memory));
            }
        }
        Ok(())
    }
}
