//! The bounds of the variables, as branching, reduced costs and logical implications narrow them.

use super::context::Scope;
use super::node::{Bounds, Node};
use super::safe_bound::{SafeBound, implied_bounds};
use crate::Row;
use crate::lp::Lp;

pub(super) struct Domain<'a> {
    scope: Scope<'a>,
    /// Bounds that hold in the whole tree, and those of the node in hand. The LP and every bound
    /// from its duals have just the local ones, since fixing counts its steps from them.
    global: Vec<Bounds>,
    pub local: Vec<Bounds>,
    /// The variables, as the model numbers them, that are not 0 for good.
    pub active: Vec<usize>,
    /// The root's last bound, and the variables' bounds that it was computed over.
    root_bound: Option<(SafeBound, Vec<Bounds>)>,
    pub fixed_variables: usize,
    /// Whether the last reduced costs narrowed anything.
    pub has_just_narrowed: bool,
}

fn meet(first: Bounds, second: Bounds) -> Bounds {
    (first.0.max(second.0), first.1.min(second.1))
}

fn is_empty(&(lower, upper): &Bounds) -> bool {
    lower > upper
}

impl<'a> Domain<'a> {
    /// Where a variable has no finite bound, it gets any that `rows` imply.
    pub(super) fn new(scope: Scope<'a>, rows: &[Row]) -> Self {
        let stated = (0..scope.part.variables.len()).map(|local| scope.stated_bounds(local));
        let implied = implied_bounds(rows, stated.collect()).into_iter().enumerate();
        let global: Vec<_> = implied.map(|(local, bounds)| scope.narrowed(local, bounds)).collect();
        let (local, active) = (global.clone(), scope.part.variables.clone());
        Self {
            scope,
            global,
            local,
            active,
            root_bound: None,
            fixed_variables: 0,
            has_just_narrowed: false,
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.global.iter().any(is_empty)
    }

    fn set_local(&mut self, lp: &mut dyn Lp, variable: usize, bounds: Bounds) {
        if std::mem::replace(&mut self.local[variable], bounds) != bounds {
            lp.set_bounds(variable, bounds.0, bounds.1);
        }
    }

    /// `changes`, and the variables that must be 0 because of those that they set to 1.
    pub(super) fn with_implications(
        &self,
        mut changes: Vec<(usize, Bounds)>,
        current: &[Bounds],
    ) -> Vec<(usize, Bounds)> {
        let scope = self.scope;
        for index in 0..changes.len() {
            let (variable, bounds) = changes[index];
            if bounds == (1.0, 1.0) {
                scope.context.model.conflicts(scope.part.variables[variable], &mut |other| {
                    let open = scope.local(other).filter(|&other| current[other] != (0.0, 0.0));
                    changes.extend(open.map(|other| (other, (0.0, 0.0))));
                });
            }
        }
        changes
    }

    /// Gives the LP the bounds of a node. Returns `false` if they contradict each other.
    pub(super) fn enter(&mut self, lp: &mut dyn Lp, node: &Node) -> bool {
        let mut wanted = self.global.clone();
        let chain = std::iter::successors(Some(&node.restrictions), |own| own.parent.as_deref());
        for &(variable, bounds) in chain.flat_map(|restrictions| &restrictions.bounds) {
            wanted[variable] = meet(wanted[variable], bounds);
        }
        if wanted.iter().any(is_empty) {
            return false;
        }
        wanted.into_iter().enumerate().for_each(|(at, bounds)| self.set_local(lp, at, bounds));
        true
    }

    /// The bounds outside which `bound`, computed over `bounds`, falls below `cutoff`.
    fn narrowed(&self, bound: &SafeBound, bounds: &[Bounds], cutoff: f64) -> Vec<(usize, Bounds)> {
        let room = bound.value - cutoff;
        if !(0.0..f64::INFINITY).contains(&room) {
            return Vec::new();
        }
        let narrow = |(variable, (&reduced, &(lower, upper))): (usize, (&f64, &Bounds))| {
            let steps = (room / reduced.abs() * (1.0 + 1e-12)).floor();
            let narrower =
                if reduced < 0.0 { (lower, lower + steps) } else { (upper - steps, upper) };
            let is_anchored = if reduced < 0.0 { lower.is_finite() } else { upper.is_finite() };
            (is_anchored && steps < upper - lower && self.scope.variable(variable).is_integer)
                .then_some((variable, narrower))
        };
        bound.reduced_costs.iter().zip(bounds).enumerate().filter_map(narrow).collect()
    }

    fn fix_globally(&mut self, changes: &[(usize, Bounds)]) {
        for &(variable, bounds) in changes {
            let before = self.global[variable];
            self.global[variable] = meet(before, bounds);
            self.fixed_variables += usize::from(
                before.0 < before.1 && self.global[variable].0 == self.global[variable].1,
            );
        }
        if !changes.is_empty() {
            let variables = self.scope.part.variables.iter().zip(&self.global);
            let open = variables.filter(|(_, bounds)| **bounds != (0.0, 0.0));
            self.active = open.map(|(&variable, _)| variable).collect();
        }
    }

    /// Fixes for good at the root, and for the subtree elsewhere. Returns whether that cuts off the LP's solution.
    pub(super) fn fix_by_reduced_costs(
        &mut self,
        lp: &mut dyn Lp,
        node: &mut Node,
        bound: SafeBound,
        cutoff: f64,
    ) -> bool {
        let changes =
            self.with_implications(self.narrowed(&bound, &self.local, cutoff), &self.local);
        if node.depth == 0 {
            self.root_bound = Some((bound, self.local.clone()));
            self.fix_globally(&changes);
        }
        self.has_just_narrowed =
            changes.iter().any(|&(at, bounds)| meet(self.local[at], bounds) != self.local[at]);
        let mut is_stale = false;
        for &(variable, bounds) in &changes {
            let (lower, upper) = meet(self.local[variable], bounds);
            if lower > upper {
                node.bound = f64::NEG_INFINITY;
                return false;
            }
            is_stale |= !(lower - 1e-7..=upper + 1e-7).contains(&lp.values()[variable]);
            self.set_local(lp, variable, (lower, upper));
        }
        if node.depth > 0 {
            node.restrictions.bounds.extend(changes);
        }
        is_stale
    }

    /// A higher cutoff lets the root's reduced costs fix more. Nodes take that up when they are entered.
    pub(super) fn fix_by_root_bound(&mut self, cutoff: f64) {
        if let Some((bound, bounds)) = &self.root_bound {
            let changes =
                self.with_implications(self.narrowed(bound, bounds, cutoff), &self.global);
            self.fix_globally(&changes);
        }
    }
}
