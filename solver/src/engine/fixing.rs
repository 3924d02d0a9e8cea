//! Narrowing bounds by branching, reduced costs and logical implications.

use super::safe_bound::SafeBound;
use super::search::{Bounds, Node, Search};

fn meet(first: Bounds, second: Bounds) -> Bounds {
    (first.0.max(second.0), first.1.min(second.1))
}

impl Search<'_> {
    fn set_local(&mut self, variable: usize, bounds: Bounds) {
        if std::mem::replace(&mut self.local[variable], bounds) != bounds {
            self.lp.set_bounds(variable, bounds.0, bounds.1);
        }
    }

    /// `changes`, and the variables that must be 0 because of those that they set to 1.
    pub(super) fn with_implications(
        &self,
        mut changes: Vec<(usize, Bounds)>,
        current: &[Bounds],
    ) -> Vec<(usize, Bounds)> {
        for index in 0..changes.len() {
            let (variable, bounds) = changes[index];
            if bounds == (1.0, 1.0) {
                self.shared.engine.model.conflicts(self.part.variables[variable], &mut |other| {
                    let open = self
                        .shared
                        .partition
                        .local(self.part, other)
                        .filter(|&other| current[other] != (0.0, 0.0));
                    changes.extend(open.map(|other| (other, (0.0, 0.0))));
                });
            }
        }
        changes
    }

    /// Gives the LP the bounds of a node. Returns `false` if they contradict each other.
    pub(super) fn enter(&mut self, node: &mut Node) -> bool {
        let mut wanted = self.global.clone();
        for restrictions in std::iter::successors(Some(&node.restrictions), |restrictions| {
            restrictions.parent.as_deref()
        }) {
            restrictions
                .bounds
                .iter()
                .for_each(|&(variable, bounds)| wanted[variable] = meet(wanted[variable], bounds));
        }
        if wanted.iter().any(|(lower, upper)| lower > upper) {
            return false;
        }
        wanted
            .into_iter()
            .enumerate()
            .for_each(|(variable, bounds)| self.set_local(variable, bounds));
        true
    }

    /// The bounds outside which `certificate`, computed over `bounds`, rules a solution out.
    fn narrowed(&self, certificate: &SafeBound, bounds: &[Bounds]) -> Vec<(usize, Bounds)> {
        let Some(room) = self
            .incumbent
            .cutoff()
            .map(|cutoff| certificate.value - cutoff)
            .filter(|room| room.is_finite() && *room >= 0.0)
        else {
            return Vec::new();
        };
        let narrow = |(variable, (&reduced, &(lower, upper))): (usize, (&f64, &Bounds))| {
            let steps = (room / reduced.abs() * (1.0 + 1e-12)).floor();
            let narrower =
                if reduced < 0.0 { (lower, lower + steps) } else { (upper - steps, upper) };
            let is_anchored = if reduced < 0.0 { lower.is_finite() } else { upper.is_finite() };
            (self.is_integer[variable] && is_anchored && steps < upper - lower)
                .then_some((variable, narrower))
        };
        certificate.reduced_costs.iter().zip(bounds).enumerate().filter_map(narrow).collect()
    }

    fn fix_globally(&mut self, changes: &[(usize, Bounds)]) {
        for &(variable, bounds) in changes {
            let before = self.global[variable];
            self.global[variable] = meet(before, bounds);
            self.statistics.fixed_variables += usize::from(
                before.0 < before.1 && self.global[variable].0 == self.global[variable].1,
            );
        }
        if !changes.is_empty() {
            let open = self
                .part
                .variables
                .iter()
                .zip(&self.global)
                .filter(|(_, bounds)| **bounds != (0.0, 0.0));
            self.active = open.map(|(&variable, _)| variable).collect();
        }
    }

    /// Fixes for good at the root, and for the subtree elsewhere. Returns whether that cuts off the LP's solution.
    pub(super) fn fix_by_reduced_costs(&mut self, node: &mut Node, certificate: SafeBound) -> bool {
        let changes = self.with_implications(self.narrowed(&certificate, &self.local), &self.local);
        if node.depth == 0 {
            self.root_certificate = Some((certificate, self.local.clone()));
            self.fix_globally(&changes);
        }
        let mut is_stale = false;
        for &(variable, bounds) in &changes {
            let (lower, upper) = meet(self.local[variable], bounds);
            if lower > upper {
                node.bound = f64::NEG_INFINITY;
                return false;
            }
            is_stale |= !(lower - 1e-7..=upper + 1e-7).contains(&self.lp.values()[variable]);
            self.set_local(variable, (lower, upper));
        }
        if node.depth > 0 {
            node.restrictions.bounds.extend(changes);
        }
        is_stale
    }

    /// A better solution lets the root's reduced costs fix more. Nodes take that up when they are entered.
    pub(super) fn fix_by_root_certificate(&mut self) {
        if let Some((certificate, bounds)) =
            self.root_certificate.as_ref().filter(|_| self.statistics.nodes > 1)
        {
            let changes = self.with_implications(self.narrowed(certificate, bounds), &self.global);
            self.fix_globally(&changes);
        }
    }
}
