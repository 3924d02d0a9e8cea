//! A node of the tree.

use std::sync::Arc;

use polytrace_anytime::Stop;

pub(super) type Bounds = (f64, f64);

/// Bounds that hold below a node, on top of those of its ancestors.
#[derive(Default)]
pub(super) struct Restrictions {
    pub parent: Option<Arc<Restrictions>>,
    pub bounds: Vec<(usize, Bounds)>,
}

impl Drop for Restrictions {
    /// A deep chain must not be dropped by recursion.
    fn drop(&mut self) {
        let mut next = self.parent.take();
        while let Some(mut ancestor) = next.and_then(Arc::into_inner) {
            next = ancestor.parent.take();
        }
    }
}

/// The branching that made a node, and the objective before it.
#[derive(Clone, Copy)]
pub(super) struct Decision {
    pub variable: usize,
    pub is_up: bool,
    pub distance: f64,
    pub objective: f64,
}

#[derive(Default)]
pub(super) struct Node {
    pub bound: f64,
    pub depth: usize,
    pub restrictions: Restrictions,
    /// Until its first LP has been learned from.
    pub decision: Option<Decision>,
    /// The LP objective after each round.
    pub history: Vec<f64>,
}

/// What became of a node in one step.
pub(super) enum Fate {
    /// Its LP has changed.
    Again,
    /// It holds no better solution, or has been split.
    Closed,
    /// Rounding or a limit keeps it from being closed; its bound stands.
    Left(Stop),
}
