//! The subgradient method at one node of the tree.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Instant;

use polytrace_anytime::{Limits, Stop};
use polytrace_separation::graph::lifted_mixed_cycle_corners;
use polytrace_separation::{Cuts, Inequality, Oracle, Point};
use polytrace_solver::{Model, Statistics};
use rustc_hash::FxHashSet;

use super::relaxation::{Multiplier, Relaxation};
use crate::GappedTrace;

/// Iterations between two changes of the step size.
const PERIOD: usize = 20;
/// Over one period, bounds that spread by these shares of the gap halve the step or raise it by half.
const SPREADS: [f64; 2] = [1.0, 0.02];
const LEAST_STEP: f64 = 0.01;
const MOST_IDLE: usize = 30;

/// A part of the search space of one component.
#[derive(Clone)]
pub(super) struct Node {
    /// For each pair, the arcs that are left.
    pub alive: Vec<Vec<u32>>,
    pub multipliers: Vec<Multiplier>,
    pub depth: usize,
}

/// A part of the problem that is solved while the rest stands at the start.
pub(super) struct Component {
    /// Increasing.
    pub variables: Vec<usize>,
    /// The best value of the whole, and this component's variables that are 1 there.
    pub best: f64,
    pub chosen: Vec<usize>,
}

pub(super) struct Subgradient<'a> {
    pub model: &'a GappedTrace,
    pub relaxation: Relaxation<'a>,
    pub dualises_cycles: bool,
    pub oracles: Vec<Box<dyn Oracle + 'a>>,
    pub history: usize,
    pub start: &'a [f64],
    /// A better solution is better by this at least.
    pub step: f64,
    pub limits: &'a Limits,
    /// The mixed cycles come first among its oracles.
    pub statistics: Statistics,
    /// The mean of the last solutions.
    pub average: Vec<f64>,
}

impl Subgradient<'_> {
    /// Rounds a point to an alignment, and keeps this component's part of it if that is better.
    fn round(&self, values: &[f64], component: &mut Component) {
        let Some(solution) = self.model.round(&Point::new(values)) else { return };
        let weight = |variable: usize| self.model.program().variables()[variable].objective;
        let chosen: Vec<usize> = solution
            .into_iter()
            .map(|(variable, _)| variable)
            .filter(|variable| component.variables.binary_search(variable).is_ok())
            .collect();
        let gain = chosen.iter().copied().map(weight).sum::<f64>()
            - component.chosen.iter().copied().map(weight).sum::<f64>();
        if gain > self.step / 2.0 {
            (component.best, component.chosen) = (component.best + gain, chosen);
        }
    }

    /// The inequalities that the average breaks.
    fn separate(&mut self, active: &[usize], with_oracles: bool) -> Vec<(usize, Inequality)> {
        let (point, mut found) = (Point::new(&self.average).with_active(active), Vec::new());
        let mut started = Instant::now();
        let mut account = |class: usize| {
            self.statistics.oracles[class].calls += 1;
            self.statistics.oracles[class].seconds +=
                std::mem::replace(&mut started, Instant::now()).elapsed().as_secs_f64();
        };
        if self.dualises_cycles {
            let support: Vec<usize> = point.support().collect();
            lifted_mixed_cycle_corners(
                self.model.edges(),
                &Point::new(&self.average).with_active(&support),
                |corners| {
                    found.push((
                        0,
                        Inequality::at_most(
                            corners.len() - 1,
                            corners.iter().map(|&corner| self.relaxation.obstacle(corner)),
                        ),
                    ));
                    self.limits.reached().is_some()
                },
            );
            account(0);
        }
        for (class, oracle) in (1..).zip(&self.oracles).filter(|_| with_oracles) {
            let mut cuts = Cuts::new(point);
            oracle.separate(&point, &mut cuts);
            // A cut with a variable that the model lacks would be read as one with an obstacle.
            let is_sound = |cut: &Inequality| {
                cut.bound().is_finite()
                    && cut.terms().iter().all(|term| term.0 < point.len() && term.1.is_finite())
            };
            found.extend(cuts.into_vec().into_iter().filter(is_sound).map(|cut| (class, cut)));
            account(class);
        }
        found
    }

    /// Lowers the node's bound, drops arcs and improves the component's best solution. `bound` is
    /// valid at every moment for the solutions of the node that beat that one.
    pub(super) fn optimise(
        &mut self,
        node: &mut Node,
        bound: &mut f64,
        component: &mut Component,
        iterations: usize,
    ) -> Result<(), Stop> {
        let mut known: FxHashSet<Arc<Inequality>> =
            node.multipliers.iter().map(|multiplier| multiplier.inequality.clone()).collect();
        let (mut recent, mut counts) = (VecDeque::new(), vec![0_u32; self.start.len()]);
        let (mut step_size, mut lowest, mut best_multipliers) =
            (if node.depth == 0 { 1.0 } else { 0.5 }, f64::INFINITY, Vec::new());
        let (mut period, mut lowest_before) = ([f64::INFINITY, f64::NEG_INFINITY], f64::INFINITY);
        self.average.copy_from_slice(self.start);
        for iteration in 1..=iterations {
            self.limits.check()?;
            if self.relaxation.bytes > self.limits.memory() / 2 {
                return Err(Stop::Memory);
            }
            let value = self.relaxation.solve(&node.alive, &node.multipliers);
            self.statistics.rounds += 1;
            *bound = bound.min(value);
            period = [period[0].min(value), period[1].max(value)];
            if value < lowest {
                (lowest, best_multipliers) = (value, node.multipliers.clone());
            }
            recent.push_back(self.relaxation.chosen());
            recent[recent.len() - 1].iter().for_each(|&variable| counts[variable] += 1);
            if recent.len() > self.history {
                recent.pop_front().into_iter().flatten().for_each(|variable| counts[variable] -= 1);
            }
            component.variables.iter().for_each(|&variable| {
                self.average[variable] = f64::from(counts[variable]) / recent.len() as f64
            });
            if value > f64::NEG_INFINITY && iteration % (PERIOD / 2) == 1 {
                self.round(&self.average, component);
            }
            let wanted = component.best + self.step;
            if *bound < wanted {
                return Ok(());
            }
            if iteration % (PERIOD / 2) == 1 {
                self.relaxation.fix(&mut node.alive, value - wanted);
            }
            let is_stuck = node
                .multipliers
                .iter()
                .all(|multiplier| self.relaxation.violation(&multiplier.inequality) <= 0.0);
            // Separation costs much more than a step, and the average changes slowly.
            let is_due = |period: usize| is_stuck || iteration % period == 0;
            let cuts =
                if is_due(4) { self.separate(&component.variables, is_due(8)) } else { Vec::new() };
            for (class, cut) in cuts {
                let inequality = Arc::new(cut);
                if known.insert(inequality.clone()) {
                    self.statistics.oracles[class].cuts += 1;
                    node.multipliers.push(Multiplier { inequality, value: 0.0, idle: 0 });
                }
            }
            let slope = |multiplier: &Multiplier| {
                Some(self.relaxation.violation(&multiplier.inequality))
                    .filter(|&slope| slope > 0.0 || multiplier.value > 0.0)
                    .unwrap_or(0.0)
            };
            let slopes: Vec<f64> = node.multipliers.iter().map(slope).collect();
            if slopes.iter().all(|&slope| slope <= 0.0) {
                self.round(&self.relaxation.point, component);
            }
            let length = step_size * (value - component.best).max(0.0)
                / slopes.iter().map(|slope| slope * slope).sum::<f64>().max(1.0);
            for (multiplier, slope) in node.multipliers.iter_mut().zip(slopes) {
                multiplier.value = (multiplier.value + length * slope).max(0.0);
                multiplier.idle = if multiplier.value > 0.0 { 0 } else { multiplier.idle + 1 };
            }
            node.multipliers.retain(|multiplier| {
                multiplier.idle < MOST_IDLE || !known.remove(&multiplier.inequality)
            });
            if iteration % PERIOD == 0 {
                let spread = (period[1] - period[0]) / (lowest - component.best);
                step_size *= if spread > SPREADS[0] || lowest >= lowest_before {
                    0.5
                } else if spread < SPREADS[1] {
                    1.5
                } else {
                    1.0
                };
                (period, lowest_before) = ([f64::INFINITY, f64::NEG_INFINITY], lowest);
                if step_size < LEAST_STEP {
                    break;
                }
            }
        }
        node.multipliers = best_multipliers;
        let value = self.relaxation.solve(&node.alive, &node.multipliers);
        *bound = bound.min(value);
        if value > f64::NEG_INFINITY {
            // Where no arc is left open this is the node's one solution, and the tree relies on its being tried.
            self.round(&self.relaxation.point, component);
        }
        self.relaxation.fix(&mut node.alive, value - (component.best + self.step));
        Ok(())
    }
}
