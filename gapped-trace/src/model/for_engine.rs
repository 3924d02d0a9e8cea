//! What the engine asks of the model: its classes, its rounding and its components.

use polytrace_alignment::TraceBuilder;
use polytrace_separation::{Oracle, Point};
use polytrace_solver::{Model, Program};

use super::{GappedTrace, Meaning};
use crate::classes::{Cliques, LiftedMixedCycles, Transitivity};

impl Model for GappedTrace {
    fn program(&self) -> &Program {
        &self.program
    }

    fn oracles(&self) -> Vec<Box<dyn Oracle + '_>> {
        vec![
            Box::new(Cliques(self)),
            Box::new(LiftedMixedCycles(self)),
            Box::new(Transitivity(self)),
        ]
    }

    fn start(&self) -> Option<Vec<f64>> {
        self.start.as_ref().map(|(_, values)| values.clone())
    }

    /// Takes the edges greedily by their value. Other components stand at 1, so they go first.
    fn round(&self, point: &Point) -> Option<Vec<(usize, f64)>> {
        let mut edges: Vec<usize> = self
            .edges
            .all()
            .iter()
            .map(|edge| edge.variable)
            .filter(|&variable| point[variable] > 0.25)
            .collect();
        edges.sort_by(|&a, &b| point[b].total_cmp(&point[a]));
        let mut builder = TraceBuilder::new(&self.lengths);
        edges
            .into_iter()
            .filter_map(|variable| self.letters(variable))
            .for_each(|(first, second)| _ = builder.add(first, second));
        self.meanings_in(&builder.trace())
            .into_iter()
            .map(|meaning| Some((self.variable(meaning)?, 1.0)))
            .collect()
    }

    /// Edges that cross one that is set. The rows take care of the rest.
    fn conflicts(&self, variable: usize, exclude: &mut dyn FnMut(usize)) {
        const REACH: usize = 20;
        let (Some((first, second)), [own]) = (self.letters(variable), self.edges.of(variable))
        else {
            return;
        };
        let covers = &self.covers[first.sequence][second.sequence];
        let nearby =
            &covers[first.position.saturating_sub(REACH)..covers.len().min(first.position + REACH)];
        let edges =
            nearby.iter().flat_map(|cover| &cover.edges).flat_map(|&other| self.edges.of(other));
        edges.filter(|other| own.conflicts_with(other)).for_each(|other| exclude(other.variable));
    }

    /// A full column to which there is no alternative cuts the family in two.
    fn components(&self) -> Option<Vec<Vec<usize>>> {
        let (start, _) = self.start.as_ref()?;
        let count = self.lengths.len();
        let mut settled_letters = vec![0; start.width()];
        for (x, position) in
            (0..count).flat_map(|x| (0..self.lengths[x]).map(move |position| (x, position)))
        {
            let covers = (0..count).filter(|&y| y != x).map(|y| &self.covers[x][y][position]);
            let is_settled =
                covers.into_iter().all(|cover| cover.gaps.is_empty() && cover.edges.len() == 1);
            settled_letters[start.columns_of(x)[position] as usize] += usize::from(is_settled);
        }
        // The settled columns together are component 0.
        let mut passed = 1;
        let component_of = |&letters: &usize| {
            passed += usize::from(letters == count);
            if letters == count { 0 } else { passed }
        };
        let component_of: Vec<usize> = settled_letters.iter().map(component_of).collect();
        let mut components = vec![Vec::new(); passed + 1];
        for (variable, meaning) in self.meanings.iter().enumerate() {
            let (sequence, position) = match meaning {
                Meaning::Edge(first, _) => (first.sequence, first.position),
                Meaning::Gap(gap) => (gap.sequence, gap.start),
            };
            components[component_of[start.columns_of(sequence)[position] as usize]].push(variable);
        }
        Some(components)
    }

    fn branching_priority(&self, variable: usize) -> u32 {
        u32::from(self.letters(variable).is_some())
    }
}
