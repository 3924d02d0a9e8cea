//! The subgradient method at one node of the tree.

use std::collections::VecDeque;
use std::time::Instant;

use polytrace_alignment::Error;
use polytrace_anytime::{Limits, Stop};
use polytrace_separation::Point;
use polytrace_solver::{Model, Statistics};

use super::multipliers::{self, Multiplier, Pool};
use super::relaxation::Relaxation;
use super::separation::Classes;
use super::step::StepSize;
use crate::GappedTrace;

/// The most iterations at a root, and at any other node.
const ITERATIONS: [usize; 2] = [3000, 120];
/// The same for the first factor of the step size.
const FIRST_FACTOR: [f64; 2] = [1.0, 0.5];
/// Iterations between two roundings, and between two fixings of arcs.
const FIXING_PERIOD: usize = 10;
/// Iterations between two separations of cycles; the oracles are called at every other one. That
/// costs much more than a step, and the average changes slowly.
const SEPARATION_PERIOD: usize = 4;

/// Why a node was left unfinished.
pub(super) enum Halt {
    Limit(Stop),
    Fault(Error),
}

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
    pub relaxation: Relaxation,
    pub classes: Classes<'a>,
    pub history: usize,
    pub start: &'a [f64],
    /// A better solution is better by this at least.
    pub step: f64,
    pub limits: &'a Limits,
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

    fn solve(&mut self, multipliers: &[Multiplier]) -> f64 {
        let started = Instant::now();
        let value = self.relaxation.solve(multipliers);
        self.statistics.lp_seconds += started.elapsed().as_secs_f64();
        value
    }

    /// Adds the inequalities that the average breaks.
    fn separate(
        &mut self,
        pool: &mut Pool,
        active: &[usize],
        with_oracles: bool,
    ) -> Result<(), Error> {
        let point = Point::new(&self.average).with_active(active);
        let cycles = self.classes.cycles(&point, &mut self.relaxation, self.limits);
        let cuts = if with_oracles { self.classes.cuts(&point, self.limits)? } else { Vec::new() };
        pool.drop_idle();
        for (class, cut) in cycles.into_iter().map(|cycle| (0, cycle)).chain(cuts) {
            self.classes.statistics[class].cuts += usize::from(pool.add(class, cut));
        }
        Ok(())
    }

    /// Lowers the node's bound, drops arcs and improves the component's best solution. `bound` is
    /// valid at every moment for the solutions of the node that beat that one. The node is left
    /// with the multipliers of the lowest value.
    pub(super) fn optimise(
        &mut self,
        node: &mut Node,
        bound: &mut f64,
        component: &mut Component,
    ) -> Result<(), Halt> {
        let (mut pool, mut lowest) = (Pool::new(node.multipliers.clone()), f64::INFINITY);
        let (mut recent, mut counts) = (VecDeque::new(), vec![0_u32; self.start.len()]);
        let mut step_size = StepSize::new(FIRST_FACTOR[node.depth.min(1)]);
        self.average.copy_from_slice(self.start);
        self.relaxation.load(&node.alive);
        for iteration in 1..=ITERATIONS[node.depth.min(1)] {
            self.limits.check().map_err(Halt::Limit)?;
            if multipliers::bytes(&pool.multipliers) > self.limits.memory() / 2 {
                return Err(Halt::Limit(Stop::Memory));
            }
            let value = self.solve(&pool.multipliers);
            self.statistics.rounds += 1;
            *bound = bound.min(value);
            if value < lowest {
                lowest = value;
                node.multipliers.clone_from(&pool.multipliers);
            }
            recent.push_back(self.relaxation.chosen());
            recent[recent.len() - 1].iter().for_each(|&variable| counts[variable] += 1);
            if recent.len() > self.history {
                recent.pop_front().into_iter().flatten().for_each(|variable| counts[variable] -= 1);
            }
            for &variable in &component.variables {
                self.average[variable] = f64::from(counts[variable]) / recent.len() as f64;
            }
            if value > f64::NEG_INFINITY && iteration % FIXING_PERIOD == 1 {
                self.round(&self.average, component);
            }
            let wanted = component.best + self.step;
            if *bound < wanted {
                return Ok(());
            }
            if iteration % FIXING_PERIOD == 1 {
                self.relaxation.fix(&mut node.alive, value - wanted);
            }
            let is_stuck = pool.holds_at(self.relaxation.point());
            if is_stuck {
                self.round(self.relaxation.point(), component);
            }
            if is_stuck || iteration % SEPARATION_PERIOD == 0 {
                let with_oracles = is_stuck || iteration % (2 * SEPARATION_PERIOD) == 0;
                self.separate(&mut pool, &component.variables, with_oracles)
                    .map_err(Halt::Fault)?;
            }
            pool.step(
                self.relaxation.point(),
                step_size.factor * (value - component.best).max(0.0),
            );
            step_size.record(value);
            if step_size.is_spent() {
                break;
            }
        }
        let value = self.solve(&node.multipliers);
        *bound = bound.min(value);
        if value > f64::NEG_INFINITY {
            // Where no arc is left open this is the node's one solution, and the tree relies on its being tried.
            self.round(self.relaxation.point(), component);
        }
        self.relaxation.fix(&mut node.alive, value - (component.best + self.step));
        Ok(())
    }
}
