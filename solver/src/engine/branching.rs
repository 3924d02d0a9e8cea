//! Splitting a node on a fractional variable.

use std::sync::Arc;

use polytrace_anytime::Stop;
use polytrace_separation::TOLERANCE;

use super::search::{Bounds, Fate, Node, Restrictions, Search};
use super::{Branching, Selection};

/// Observations in each direction after which a variable's history is trusted.
const RELIABLE: f64 = 1.0;
const MOST_PROBES: usize = 16;
/// Probes in a row that may fail to beat the best candidate.
const LOOKAHEAD: usize = 4;
const PROBE_PIVOTS: usize = 40;
/// Variables this much further from a half than the closest count as equally close.
const ABOUT_AS_CLOSE: f64 = 0.1;
/// A child is taken next while its bound keeps this share of the best node's lead over the incumbent.
const PLUNGE_SHARE: f64 = 0.5;

#[derive(Clone, Copy)]
pub(super) struct Decision {
    variable: usize,
    is_up: bool,
    distance: f64,
    objective: f64,
}

/// The fall of the bound for each unit by which a variable was pushed down or up: sums and counts.
pub(super) struct PseudoCosts {
    own: Vec<[(f64, f64); 2]>,
    all: [(f64, f64); 2],
}

impl PseudoCosts {
    pub(super) fn new(count: usize) -> Self {
        Self { own: vec![[(0.0, 0.0); 2]; count], all: [(1e-3, 1e-3); 2] }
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
                self.all[side]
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

impl Search<'_> {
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
                    self.is_integer[variable] && off_whole(values[variable]) > least
                })
                .collect()
        };
        let mut candidates = further_than(TOLERANCE);
        if candidates.is_empty() {
            // With large coefficients, rounding even this little can break a row.
            candidates = further_than(0.0);
        }
        let priority = |variable: &usize| {
            self.shared.engine.model.branching_priority(self.part.variables[*variable])
        };
        let highest = candidates.iter().map(priority).max();
        candidates.retain(|variable| Some(priority(variable)) == highest);
        candidates
    }

    fn choose(&mut self, values: &[f64], objective: f64) -> Option<usize> {
        let mut candidates = self.candidates(values);
        let closest = largest(&candidates, |variable| off_whole(values[variable]))?;
        let settings = &self.shared.engine.settings;
        match settings.branching {
            Branching::Half => return Some(closest),
            // No child will be solved, so probing would be wasted.
            Branching::Reliability if self.statistics.nodes >= settings.most_nodes => {
                return Some(closest);
            }
            Branching::Reliability => return self.most_promising(candidates, values, objective),
            Branching::HalfThenWeight => candidates.retain(|&variable| {
                off_whole(values[variable]) >= off_whole(values[closest]) - ABOUT_AS_CLOSE
            }),
            Branching::Weight => {}
        }
        largest(&candidates, |variable| self.objective[variable].abs())
    }

    fn most_promising(
        &mut self,
        mut candidates: Vec<usize>,
        values: &[f64],
        objective: f64,
    ) -> Option<usize> {
        let expected = |costs: &PseudoCosts, variable: usize| {
            merit(costs.expected_falls(variable, values[variable]))
        };
        candidates.sort_by(|&a, &b| {
            expected(&self.pseudo_costs, b).total_cmp(&expected(&self.pseudo_costs, a))
        });
        let room = self
            .incumbent
            .cutoff()
            .map_or(objective.abs() + 1.0, |cutoff| objective - cutoff)
            .max(0.0);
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
                    halves(values[variable], self.local[variable]).into_iter().enumerate()
                {
                    if let Some(estimate) = self.lp.probe(variable, lower, upper, PROBE_PIVOTS) {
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

    pub(super) fn branch(&mut self, node: &mut Node, values: &[f64], objective: f64) -> Fate {
        let Some(variable) = self.choose(values, objective) else {
            return Fate::Left(self.shared.limits.reached().unwrap_or(Stop::Precision));
        };
        let parent = Arc::new(std::mem::replace(
            &mut node.restrictions,
            Restrictions { parent: None, bounds: Vec::new() },
        ));
        let value = values[variable];
        let [down, up] = [0, 1].map(|side| {
            let bounds = self.with_implications(
                vec![(variable, halves(value, self.local[variable])[side])],
                &self.local,
            );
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
        let (later, sooner) = if distances(value)[0] >= 0.3 { (down, up) } else { (up, down) };
        let is_plunging = self.shared.engine.settings.selection == Selection::BestFirst
            && self
                .incumbent
                .value()
                .is_none_or(|best| node.bound - best >= PLUNGE_SHARE * (self.open.bound() - best));
        self.open.push(later.bound, later.depth, later);
        if is_plunging {
            self.current = Some(sooner);
        } else {
            self.open.push(sooner.bound, sooner.depth, sooner);
        }
        Fate::Closed
    }
}
