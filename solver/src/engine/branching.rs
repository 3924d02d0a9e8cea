//! Splitting a node on a fractional variable.
//!
//! At x = 0.4, one child gets x ≤ 0 and the other x ≥ 1. By default the variable is the one whose
//! children are expected to lower the bound most: by what it did before or, while that is unknown,
//! by a few pivots on trial (Achterberg, Koch and Martin 2005).

use std::sync::Arc;

use polytrace_separation::TOLERANCE;

use super::context::Scope;
use super::domain::Domain;
use super::node::{Bounds, Decision, Node, Restrictions};
use super::settings::Branching;
use crate::lp::Lp;

/// Observations in each direction after which a variable's history is trusted.
const RELIABLE: f64 = 1.0;
const MOST_PROBES: usize = 16;
/// Probes in a row that may fail to beat the best candidate.
const LOOKAHEAD: usize = 4;
const PROBE_PIVOTS: usize = 40;
/// Variables this much further from a half than the closest count as equally close.
const ABOUT_AS_CLOSE: f64 = 0.1;

/// The fall of the bound for each unit by which a variable was pushed down or up: sums and counts.
struct PseudoCosts {
    own: Vec<[(f64, f64); 2]>,
    all: [(f64, f64); 2],
    /// What is expected of a variable without a history, against the mean. A heavy one moves the bound more.
    priors: Vec<f64>,
}

impl PseudoCosts {
    fn new(weights: &[f64]) -> Self {
        let mean = (weights.iter().sum::<f64>() / weights.len() as f64).max(f64::MIN_POSITIVE);
        let priors = weights.iter().map(|weight| 0.1 + 0.9 * weight / mean).collect();
        Self { own: vec![[(0.0, 0.0); 2]; weights.len()], all: [(1e-3, 1e-3); 2], priors }
    }

    fn observe(&mut self, variable: usize, is_up: bool, fall_per_unit: f64) {
        for (sum, count) in
            [&mut self.own[variable][usize::from(is_up)], &mut self.all[usize::from(is_up)]]
        {
            *sum += fall_per_unit.max(0.0);
            *count += 1.0;
        }
    }

    fn expected_falls(&self, variable: usize, value: f64) -> [f64; 2] {
        [0, 1].map(|side| {
            let (sum, count) = if self.own[variable][side].1 > 0.0 {
                self.own[variable][side]
            } else {
                (self.all[side].0 * self.priors[variable], self.all[side].1)
            };
            sum / count * distances(value)[side]
        })
    }
}

fn distances(value: f64) -> [f64; 2] {
    [value - value.floor(), value.ceil() - value]
}

fn off_whole(value: f64) -> f64 {
    (value - value.round()).abs()
}

fn halves(value: f64, (lower, upper): Bounds) -> [Bounds; 2] {
    [(lower, value.floor()), (value.ceil(), upper)]
}

fn merit([down, up]: [f64; 2]) -> f64 {
    down.max(1e-6 * up + 1e-12) * up.max(1e-6 * down + 1e-12)
}

fn largest(candidates: &[usize], key: impl Fn(usize) -> f64) -> Option<usize> {
    candidates.iter().rev().copied().max_by(|&a, &b| key(a).total_cmp(&key(b)))
}

/// The LP solution of a node that is to be split.
pub(super) struct Fork<'f> {
    pub lp: &'f mut dyn Lp,
    pub domain: &'f Domain<'f>,
    pub values: &'f [f64],
    pub objective: f64,
    pub cutoff: Option<f64>,
    /// Whether the children will be solved; if not, probing would be wasted.
    pub goes_on: bool,
}

pub(super) struct Brancher<'a> {
    scope: Scope<'a>,
    pseudo_costs: PseudoCosts,
}

impl<'a> Brancher<'a> {
    pub(super) fn new(scope: Scope<'a>) -> Self {
        Self {
            scope,
            pseudo_costs: PseudoCosts::new(&Vec::from_iter(scope.objective().map(f64::abs))),
        }
    }

    /// Notes how far the first LP of a node fell below its parent's.
    pub(super) fn learn(&mut self, node: &mut Node, objective: f64) {
        if let Some(decision) =
            node.decision.take().filter(|decision| decision.distance > TOLERANCE)
        {
            self.pseudo_costs.observe(
                decision.variable,
                decision.is_up,
                (decision.objective - objective) / decision.distance,
            );
        }
    }

    fn candidates(&self, values: &[f64]) -> Vec<usize> {
        let further_than = |least: f64| -> Vec<usize> {
            (0..values.len())
                .filter(|&variable| {
                    off_whole(values[variable]) > least && self.scope.variable(variable).is_integer
                })
                .collect()
        };
        let mut candidates = further_than(TOLERANCE);
        if candidates.is_empty() {
            // With large coefficients, rounding even this little can break a row.
            candidates = further_than(0.0);
        }
        let priority = |variable: &usize| {
            self.scope.context.model.branching_priority(self.scope.part.variables[*variable])
        };
        let highest = candidates.iter().map(priority).max();
        candidates.retain(|variable| Some(priority(variable)) == highest);
        candidates
    }

    fn choose(&mut self, fork: &mut Fork) -> Option<usize> {
        let values = fork.values;
        let mut candidates = self.candidates(values);
        let closest = largest(&candidates, |variable| off_whole(values[variable]))?;
        match self.scope.context.settings.branching {
            Branching::Half => return Some(closest),
            Branching::Reliability if !fork.goes_on => return Some(closest),
            Branching::Reliability => return self.most_promising(candidates, fork),
            Branching::HalfThenWeight => candidates.retain(|&variable| {
                off_whole(values[variable]) >= off_whole(values[closest]) - ABOUT_AS_CLOSE
            }),
            Branching::Weight => {}
        }
        largest(&candidates, |variable| self.weight(variable))
    }

    fn weight(&self, variable: usize) -> f64 {
        self.scope.variable(variable).objective.abs()
    }

    /// A whole LP solution that its duals do not prove: heavy weights have hidden the light ones
    /// from the LP. Once the heavy variables are fixed, it sees the rest.
    fn heaviest_open(&self, fork: &Fork) -> Option<(usize, f64)> {
        let local = &fork.domain.local;
        let is_open = |&at: &usize| {
            self.scope.variable(at).is_integer && self.weight(at) > 0.0 && local[at].0 < local[at].1
        };
        let open: Vec<usize> = (0..local.len()).filter(is_open).collect();
        let variable = largest(&open, |variable| self.weight(variable))?;
        let value = fork.values[variable];
        let between = if value < local[variable].1 { value + 0.5 } else { value - 0.5 };
        (between.fract() != 0.0).then_some((variable, between))
    }

    fn most_promising(&mut self, mut candidates: Vec<usize>, fork: &mut Fork) -> Option<usize> {
        let (values, objective) = (fork.values, fork.objective);
        let expected = |costs: &PseudoCosts, variable: usize| {
            merit(costs.expected_falls(variable, values[variable]))
        };
        candidates.sort_by(|&a, &b| {
            expected(&self.pseudo_costs, b).total_cmp(&expected(&self.pseudo_costs, a))
        });
        let room = fork.cutoff.map_or(objective.abs() + 1.0, |cutoff| objective - cutoff).max(0.0);
        let (mut best, mut probes, mut failures) = (None::<(f64, usize)>, 0, 0);
        for variable in candidates {
            let is_reliable =
                self.pseudo_costs.own[variable].iter().all(|&(_, count)| count >= RELIABLE);
            if !is_reliable && best.is_some() && (probes >= MOST_PROBES || failures >= LOOKAHEAD) {
                continue;
            }
            if !is_reliable && off_whole(values[variable]) > TOLERANCE {
                probes += 1;
                failures += 1;
                for (side, (lower, upper)) in
                    halves(values[variable], fork.domain.local[variable]).into_iter().enumerate()
                {
                    if let Some(estimate) = fork.lp.probe(variable, lower, upper, PROBE_PIVOTS) {
                        self.pseudo_costs.observe(
                            variable,
                            side == 1,
                            (objective - estimate).min(room) / distances(values[variable])[side],
                        );
                    }
                }
            }
            let score = expected(&self.pseudo_costs, variable);
            if best.is_none_or(|best| score > best.0) {
                (best, failures) = (Some((score, variable)), 0);
            }
        }
        best.map(|(_, variable)| variable)
    }

    /// The two children of a node, the more promising one last; `None` if nothing can be branched on.
    pub(super) fn children(&mut self, node: &mut Node, mut fork: Fork) -> Option<[Node; 2]> {
        let fractional = self.choose(&mut fork).map(|variable| (variable, fork.values[variable]));
        let (variable, value) =
            fractional.or_else(|| self.heaviest_open(&fork).filter(|_| node.bound.is_finite()))?;
        let (parent, Fork { domain, objective, .. }) =
            (Arc::new(std::mem::take(&mut node.restrictions)), fork);
        let [down, up] = [0, 1].map(|side| {
            let half = halves(value, domain.local[variable])[side];
            let bounds = domain.with_implications(vec![(variable, half)], &domain.local);
            let decision = Decision {
                variable,
                is_up: side == 1,
                distance: distances(value)[side],
                objective,
            };
            let restrictions = Restrictions { parent: Some(parent.clone()), bounds };
            Node {
                bound: node.bound,
                depth: node.depth + 1,
                restrictions,
                decision: Some(decision),
                history: Vec::new(),
            }
        });
        // Setting a variable to 1 decides more than setting it to 0.
        Some(if distances(value)[0] >= 0.3 { [down, up] } else { [up, down] })
    }
}
