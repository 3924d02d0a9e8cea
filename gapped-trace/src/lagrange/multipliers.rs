//! The dualised inequalities of one node.

use std::sync::Arc;

use polytrace_separation::Inequality;
use rustc_hash::FxHashSet;

/// The share of its last direction that a multiplier keeps.
const MOMENTUM: f64 = 0.8;
/// A multiplier with its inequality, and its share of the obstacles.
const BYTES_EACH: usize = 400;

/// An inequality over the model's variables and the obstacles, with its multiplier.
#[derive(Clone)]
pub(super) struct Multiplier {
    pub inequality: Arc<Inequality>,
    pub class: usize,
    pub value: f64,
    direction: f64,
}

pub(super) fn bytes(multipliers: &[Multiplier]) -> usize {
    BYTES_EACH * multipliers.len()
}

/// Multipliers of distinct inequalities.
pub(super) struct Pool {
    pub multipliers: Vec<Multiplier>,
    known: FxHashSet<Arc<Inequality>>,
}

impl Pool {
    pub(super) fn new(multipliers: Vec<Multiplier>) -> Self {
        let known = multipliers.iter().map(|multiplier| multiplier.inequality.clone()).collect();
        Self { multipliers, known }
    }

    pub(super) fn holds_at(&self, point: &[f64]) -> bool {
        self.multipliers.iter().all(|multiplier| multiplier.inequality.violation(point) <= 0.0)
    }

    pub(super) fn drop_idle(&mut self) {
        self.multipliers.retain(|multiplier| {
            multiplier.value > 0.0 || !self.known.remove(&multiplier.inequality)
        });
    }

    /// Returns whether it is new.
    pub(super) fn add(&mut self, class: usize, inequality: Inequality) -> bool {
        let inequality = Arc::new(inequality);
        let is_new = self.known.insert(inequality.clone());
        if is_new {
            self.multipliers.push(Multiplier { inequality, class, value: 0.0, direction: 0.0 });
        }
        is_new
    }

    /// Turns towards the subgradient at `point`, and returns its squared norm.
    pub(super) fn turn(&mut self, point: &[f64]) -> f64 {
        let mut norm = 0.0;
        for Multiplier { inequality, value, direction, .. } in &mut self.multipliers {
            let slope = inequality.violation(point).max(if *value > 0.0 { f64::MIN } else { 0.0 });
            norm += slope * slope;
            *direction += (1.0 - MOMENTUM) * (slope - *direction);
        }
        f64::max(norm, 1.0)
    }

    pub(super) fn advance(&mut self, length: f64) {
        for Multiplier { value, direction, .. } in &mut self.multipliers {
            *value = (*value + length * *direction).max(0.0);
        }
    }
}
