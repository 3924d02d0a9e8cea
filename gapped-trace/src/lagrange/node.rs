//! The subgradient method at one node of the tree.

use std::collections::VecDeque;
use std::time::Instant;

use polytrace_alignment::Error;
use polytrace_anytime::{Limits, Stop};
use polytrace_bounds::subgradient::{Descent, Dual};
use polytrace_bounds::{Bracket, Score};
use polytrace_pipeline::Halt;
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
    /// Of the whole.
    pub bracket: Bracket,
    /// This component's variables that are 1 in the best solution.
    pub chosen: Vec<usize>,
    /// The weights of the other components' variables that are 1.
    pub rest: Vec<f64>,
}

pub(super) struct Subgradient<'a> {
    pub model: &'a GappedTrace,
    pub relaxation: Relaxation,
    pub classes: Classes<'a>,
    pub history: usize,
    pub start: &'a [f64],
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
        let terms = chosen.iter().copied().map(weight).chain(component.rest.iter().copied());
        if component.bracket.offer(Score::of(terms)) {
            component.chosen = chosen;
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
        self.average.copy_from_slice(self.start);
        self.relaxation.load(&node.alive);
        let (limits, depth) = (self.limits, node.depth.min(1));
        let (pool, counts) = (Pool::new(node.multipliers.clone()), vec![0; self.start.len()]);
        let mut dual = NodeDual {
            method: self,
            node,
            bound,
            component,
            pool,
            recent: VecDeque::new(),
            counts,
            iteration: 0,
        };
        Descent::new(StepSize::new(FIRST_FACTOR[depth])).run(
            &mut dual,
            ITERATIONS[depth],
            limits,
        )?;
        if component.bracket.rules_out(*bound) {
            return Ok(());
        }
        let value = self.solve(&node.multipliers);
        *bound = bound.min(value);
        if value > f64::NEG_INFINITY {
            // Where no arc is left open this is the node's one solution, and the tree relies on its being tried.
            self.round(self.relaxation.point(), component);
        }
        self.relaxation.fix(&mut node.alive, value - component.bracket.cutoff());
        Ok(())
    }
}

/// The iterations at one node.
struct NodeDual<'n, 'a> {
    method: &'n mut Subgradient<'a>,
    node: &'n mut Node,
    bound: &'n mut f64,
    component: &'n mut Component,
    pool: Pool,
    /// The last solutions, and how many of them hold each variable.
    recent: VecDeque<Vec<usize>>,
    counts: Vec<u32>,
    iteration: usize,
}

impl Dual for NodeDual<'_, '_> {
    type Halt = Halt;

    fn evaluate(&mut self) -> Result<f64, Halt> {
        let Self { method, recent, counts, .. } = self;
        if multipliers::bytes(&self.pool.multipliers) > method.limits.memory() / 2 {
            return Err(Stop::Memory.into());
        }
        let value = method.solve(&self.pool.multipliers);
        method.statistics.rounds += 1;
        self.iteration += 1;
        *self.bound = self.bound.min(value);
        recent.push_back(method.relaxation.chosen());
        recent[recent.len() - 1].iter().for_each(|&variable| counts[variable] += 1);
        if recent.len() > method.history {
            recent.pop_front().into_iter().flatten().for_each(|variable| counts[variable] -= 1);
        }
        for &variable in &self.component.variables {
            method.average[variable] = f64::from(counts[variable]) / recent.len() as f64;
        }
        Ok(value)
    }

    fn goal(&mut self, value: f64, is_lowest: bool) -> Result<Option<f64>, Halt> {
        let Self { method, node, component, pool, iteration, .. } = self;
        if is_lowest {
            node.multipliers.clone_from(&pool.multipliers);
        }
        let is_due = *iteration % FIXING_PERIOD == 1;
        if is_due && value > f64::NEG_INFINITY {
            method.round(&method.average, component);
        }
        if component.bracket.rules_out(*self.bound) {
            return Ok(None);
        }
        if is_due {
            method.relaxation.fix(&mut node.alive, value - component.bracket.cutoff());
        }
        let is_stuck = pool.holds_at(method.relaxation.point());
        if is_stuck {
            method.round(method.relaxation.point(), component);
        }
        if is_stuck || *iteration % SEPARATION_PERIOD == 0 {
            let with_oracles = is_stuck || *iteration % (2 * SEPARATION_PERIOD) == 0;
            method.separate(pool, &component.variables, with_oracles)?;
        }
        Ok(Some(component.bracket.score()))
    }

    fn turn(&mut self) -> f64 {
        self.pool.turn(self.method.relaxation.point())
    }

    fn advance(&mut self, length: f64) -> bool {
        self.pool.advance(length);
        true
    }
}
