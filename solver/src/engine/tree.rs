use std::collections::{BTreeMap, BTreeSet};

use super::settings::Selection;

/// The open nodes of a branch-and-bound tree that maximises, whatever bounds them.
pub struct OpenNodes<T> {
    selection: Selection,
    /// By priority and then by age; the last is next.
    nodes: BTreeMap<(i64, usize), (f64, T)>,
    bounds: BTreeSet<(i64, usize)>,
    pushed: usize,
}

/// An integer that sorts as the number does; applied to its own bits it gives the number's back.
fn ordered(bits: i64) -> i64 {
    bits ^ ((bits >> 63) as u64 >> 1) as i64
}

impl<T> OpenNodes<T> {
    /// No nodes.
    pub fn new(selection: Selection) -> Self {
        Self { selection, nodes: BTreeMap::new(), bounds: BTreeSet::new(), pushed: 0 }
    }

    /// Adds a node. Of equal ones, the latest is taken first.
    pub fn push(&mut self, bound: f64, depth: usize, node: T) {
        let bound_key = ordered(bound.to_bits() as i64);
        let priority = match self.selection {
            Selection::DepthFirst => depth as i64,
            Selection::BreadthFirst => -(depth as i64),
            Selection::BestFirst => bound_key,
        };
        self.pushed += 1;
        self.nodes.insert((priority, self.pushed), (bound, node));
        self.bounds.insert((bound_key, self.pushed));
    }

    /// Takes the next node, with its bound.
    pub fn pop(&mut self) -> Option<(f64, T)> {
        let ((_, age), (bound, node)) = self.nodes.pop_last()?;
        self.bounds.remove(&(ordered(bound.to_bits() as i64), age));
        Some((bound, node))
    }

    /// The highest bound of any node; minus infinity if there is none.
    pub fn bound(&self) -> f64 {
        self.bounds
            .last()
            .map_or(f64::NEG_INFINITY, |&(key, _)| f64::from_bits(ordered(key) as u64))
    }

    /// The number of nodes.
    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    /// Whether there is none.
    pub fn is_empty(&self) -> bool {
        self.nodes.is_empty()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_selection_has_its_order() {
        for (selection, expected) in [
            (Selection::DepthFirst, "bca"),
            (Selection::BreadthFirst, "acb"),
            (Selection::BestFirst, "cab"),
        ] {
            let mut open = OpenNodes::new(selection);
            [(-2.0, 1, 'a'), (-7.5, 3, 'b'), (4.0, 2, 'c')]
                .into_iter()
                .for_each(|(bound, depth, name)| open.push(bound, depth, name));
            assert_eq!(open.bound(), 4.0);
            assert_eq!(
                std::iter::from_fn(|| open.pop()).map(|(_, name)| name).collect::<String>(),
                expected
            );
        }
    }
}
