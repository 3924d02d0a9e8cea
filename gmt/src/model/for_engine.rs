//! What the engine asks of the model: its classes, its rounding and its components.

use polytrace_separation::graph::Conflicts;
use polytrace_separation::{Oracle, Point};
use polytrace_solver::{Model, Program};

use super::{MaximumTrace, greedy, split, tie_order};
use crate::classes::{
    BlockCliques, Cliques, Ladders, LiftedMixedCycles, MixedCycles, OddRings, Orders, Triads,
};

impl Model for MaximumTrace<'_> {
    fn program(&self) -> &Program {
        &self.program
    }

    fn oracles(&self) -> Vec<Box<dyn Oracle + '_>> {
        vec![
            Box::new(Cliques(self)),
            Box::new(BlockCliques(self)),
            Box::new(LiftedMixedCycles(self)),
            Box::new(MixedCycles(self)),
            Box::new(Ladders(self)),
            Box::new(Orders(self)),
            Box::new(Triads(self)),
            Box::new(OddRings(self)),
        ]
    }

    fn start(&self) -> Option<Vec<f64>> {
        Some(self.start.clone())
    }

    /// Greedy by LP value, with the weight counted in to a greater or lesser degree; the best of these.
    fn round(&self, point: &Point) -> Option<Vec<(usize, f64)>> {
        let attempt = |power: f64| {
            let mut order: Vec<(f64, usize)> = tie_order(point.active())
                .into_iter()
                .map(|block| {
                    ((point[block] + 1e-3) * self.block(block).weight.max(0.0).powf(power), block)
                })
                .collect();
            order.sort_by(|a, b| b.0.total_cmp(&a.0));
            let chosen = greedy(self.instance, order.into_iter().map(|(_, block)| block));
            (chosen.iter().map(|&block| self.block(block).weight).sum::<f64>(), chosen)
        };
        let (_, best) = [0.02, 0.5].map(attempt).into_iter().max_by(|a, b| a.0.total_cmp(&b.0))?;
        Some(best.into_iter().map(|block| (block, 1.0)).collect())
    }

    fn conflicts(&self, variable: usize, exclude: &mut dyn FnMut(usize)) {
        self.neighbours(variable, &self.blocks_of_pair[&self.block(variable).pair])
            .into_iter()
            .for_each(exclude);
    }

    fn components(&self) -> Option<Vec<Vec<usize>>> {
        let (free, mut groups) = split(self.instance);
        groups.push(free);
        Some(groups)
    }
}
