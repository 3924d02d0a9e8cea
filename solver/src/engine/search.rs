//! The tree of one component. A step solves one LP and acts on it.

use std::sync::Arc;
use std::time::Instant;

use polytrace_anytime::Stop;
use polytrace_separation::Inequality;
use rustc_hash::FxHashSet;

use super::branching::{Decision, PseudoCosts};
use super::cutting::Cutting;
use super::incumbent::Incumbent;
use super::part::Part;
use super::safe_bound::{SafeBound, implied_bounds, make_usable, safe_bound};
use super::schedule::{PartResult, Standing};
use super::{OpenNodes, Shared, Statistics};
use crate::lp::{Lp, LpStatus};
use crate::{Column, Error, Pricer, Row};

pub(super) type Bounds = (f64, f64);

/// Bounds that hold below a node, on top of those of its ancestors.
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

pub(super) struct Node {
    pub bound: f64,
    pub depth: usize,
    pub restrictions: Restrictions,
    /// The branching that made it, until its first LP has been learned from.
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

pub(super) struct Search<'a> {
    pub shared: &'a Shared<'a>,
    pub part: &'a Part,
    pub objective: Vec<f64>,
    pub is_integer: Vec<bool>,
    /// Bounds that hold in the whole tree, and those of the node in hand.
    pub global: Vec<Bounds>,
    pub local: Vec<Bounds>,
    /// Finite bounds that follow from the rows, for variables that have none.
    implied: Vec<Bounds>,
    /// The variables, as the model numbers them, that are not 0 for good.
    pub active: Vec<usize>,
    pub lp: Box<dyn Lp>,
    /// As in the LP, but without generated columns. The program's come first, then the cuts.
    pub rows: Vec<Row>,
    pub cutting: Cutting,
    pub pricer: Option<Box<dyn Pricer + 'a>>,
    generated: FxHashSet<Inequality>,
    pub incumbent: Incumbent,
    pub pseudo_costs: PseudoCosts,
    pub open: OpenNodes<Node>,
    /// The node in hand, or a child that is to be taken next.
    pub current: Option<Node>,
    /// The root's last certificate and the bounds that it was computed over.
    pub root_certificate: Option<(SafeBound, Vec<Bounds>)>,
    /// The highest bound of a node that was left, and why.
    left: Option<(f64, Stop)>,
    halted: Option<Stop>,
    is_unbounded: bool,
    is_rigorous: bool,
    pub statistics: Statistics,
}

fn whole_bounds(variable: &crate::Variable) -> Bounds {
    if variable.is_integer {
        (variable.lower.ceil(), variable.upper.floor())
    } else {
        (variable.lower, variable.upper)
    }
}

impl<'a> Search<'a> {
    /// Before any LP: each variable at its better bound.
    pub(super) fn first_standing(shared: &Shared, part: &Part) -> Standing {
        let variable = |local: usize| &shared.program.variables()[part.variables[local]];
        let objective = || {
            (0..part.variables.len())
                .map(|local| shared.program.sense().sign() * variable(local).objective)
        };
        let value = shared.start.as_ref().map(|start| {
            objective().zip(&part.variables).map(|(cost, &at)| cost * start[at]).sum()
        });
        let bound = safe_bound(objective(), &[], &[], |local| whole_bounds(variable(local)));
        Standing {
            value,
            bound: if bound.is_rigorous { bound.value } else { f64::INFINITY },
            ..Standing::default()
        }
    }

    pub(super) fn new(shared: &'a Shared<'a>, part: &'a Part, at_rest: &[f64]) -> Self {
        let (engine, program) = (shared.engine, shared.program);
        let variables = || part.variables.iter().map(|&variable| &program.variables()[variable]);
        let objective: Vec<f64> =
            variables().map(|variable| program.sense().sign() * variable.objective).collect();
        let global: Vec<Bounds> = variables().map(whole_bounds).collect();
        let rows: Vec<Row> = part
            .rows
            .iter()
            .map(|&row| shared.partition.restricted(part, &program.rows()[row], at_rest))
            .collect();
        let mut lp =
            engine.lp_factory.map_or_else(|| engine.settings.backend.create(), |factory| factory());
        lp.add_columns(
            &objective
                .iter()
                .zip(&global)
                .map(|(&cost, &(lower, upper))| Column::new(cost, lower, upper, []))
                .collect::<Vec<_>>(),
        );
        lp.add_rows(&rows);
        let pricer = engine.model.pricer();
        let is_integer: Vec<bool> = variables().map(|variable| variable.is_integer).collect();
        let bound = Self::first_standing(shared, part).bound;
        let root = Node {
            bound,
            depth: 0,
            restrictions: Restrictions { parent: None, bounds: Vec::new() },
            decision: None,
            history: Vec::new(),
        };
        let mut search = Self {
            shared,
            part,
            incumbent: Incumbent::new(&objective, &is_integer, engine.model.objective_step()),
            pseudo_costs: PseudoCosts::new(objective.len()),
            cutting: Cutting::new(rows.len()),
            implied: implied_bounds(if pricer.is_some() { &[] } else { &rows }, global.clone()),
            local: global.clone(),
            active: part.variables.clone(),
            open: OpenNodes::new(engine.settings.selection),
            current: global.iter().all(|(lower, upper)| lower <= upper).then_some(root),
            statistics: Statistics {
                first_bound: bound,
                root_bound: bound,
                ..shared.new_statistics()
            },
            objective,
            is_integer,
            global,
            lp,
            rows,
            pricer,
            generated: FxHashSet::default(),
            root_certificate: None,
            left: None,
            halted: None,
            is_unbounded: false,
            is_rigorous: true,
        };
        if shared.start.is_some() {
            search.incumbent.offer(
                part.variables.iter().map(|&variable| at_rest[variable]).collect(),
                &search.objective,
            );
        }
        search
    }

    pub(super) fn is_over(&self) -> bool {
        self.halted.is_some()
            || self.is_unbounded
            || (self.current.is_none() && self.open.is_empty())
    }

    pub(super) fn stop(&mut self, reason: Stop) {
        self.halted.get_or_insert(reason);
    }

    /// The highest bound of any node that is not closed.
    fn open_bound(&self) -> f64 {
        let others =
            self.current.iter().map(|node| node.bound).chain(self.left.map(|(bound, _)| bound));
        others.fold(self.open.bound(), f64::max)
    }

    pub(super) fn standing(&self) -> Standing {
        let terms: usize = self.rows.iter().map(|row| row.terms.len() + 8).sum();
        Standing {
            value: self.incumbent.value(),
            bound: self.incumbent.reported_bound(self.open_bound()),
            nodes: self.statistics.nodes,
            open_nodes: self.open.len(),
            rounds: self.statistics.rounds,
            rows: self.rows.len(),
            bytes: 120 * terms
                + 300 * (self.objective.len() + self.generated.len())
                + 600 * self.open.len()
                + self.cutting.pool.bytes(),
        }
    }

    pub(super) fn into_result(mut self) -> PartResult {
        let is_closed = self.incumbent.rules_out(self.open_bound());
        self.statistics.pivots = self.lp.iterations();
        if let Some(value) = self.incumbent.value() {
            // Once variables are fixed, LP bounds cover only the solutions that beat the best one.
            self.statistics.root_bound = self.statistics.root_bound.max(value);
        }
        PartResult {
            bound: self.incumbent.reported_bound(self.open_bound()),
            stop: self.halted.or(self.left.map(|(_, stop)| stop)).filter(|_| !is_closed),
            is_unbounded: self.is_unbounded,
            is_rigorous: self.is_rigorous,
            solution: self.incumbent.into_solution(),
            statistics: self.statistics,
            cuts: self.cutting.kept,
        }
    }

    /// `point` holds the values of the whole model; this component's are overwritten.
    pub(super) fn step(&mut self, point: &mut [f64]) -> Result<(), Error> {
        if let Some(stop) = self.shared.limits.reached() {
            self.stop(stop);
            return Ok(());
        }
        let Some(mut node) = self.current.take().or_else(|| self.open.pop().map(|(_, node)| node))
        else {
            return Ok(());
        };
        let is_new = node.history.is_empty() && node.depth > 0;
        if node.depth > 0 && self.incumbent.rules_out(node.bound) {
            return Ok(());
        }
        if is_new && self.statistics.nodes >= self.shared.engine.settings.most_nodes {
            self.current = Some(node);
            self.stop(Stop::Work);
            return Ok(());
        }
        self.statistics.nodes += usize::from(node.decision.is_some() || self.statistics.nodes == 0);
        let fate = if is_new && !self.enter(&mut node) {
            Fate::Closed
        } else {
            self.solve_and_act(&mut node, point)?
        };
        if node.depth == 0 {
            self.statistics.root_bound = node.bound;
        }
        match fate {
            Fate::Again => self.current = Some(node),
            Fate::Closed => {}
            Fate::Left(stop) => {
                self.left =
                    Some((self.left.map_or(node.bound, |(bound, _)| bound.max(node.bound)), stop));
                self.halted = self.halted.or((stop != Stop::Precision).then_some(stop));
            }
        }
        Ok(())
    }

    fn solve_lp(&mut self, cutoff: Option<f64>) -> LpStatus {
        let started = Instant::now();
        let status = self.lp.solve(cutoff, self.shared.limits);
        self.statistics.rounds += 1;
        self.statistics.lp_seconds += started.elapsed().as_secs_f64();
        status
    }

    fn solve_and_act(&mut self, node: &mut Node, point: &mut [f64]) -> Result<Fate, Error> {
        // The root is solved to the end, so that its bound can be compared.
        let cutoff = self.incumbent.cutoff().filter(|_| node.depth > 0 && self.pricer.is_none());
        let mut status = self.solve_lp(cutoff);
        if status == LpStatus::Cutoff {
            self.certify(node, false);
            if self.incumbent.rules_out(node.bound) {
                self.learn(node, self.incumbent.cutoff().unwrap_or(node.bound));
                return Ok(Fate::Closed);
            }
            status = self.solve_lp(None);
        }
        match status {
            LpStatus::Optimal => self.act_on_optimum(node, point),
            LpStatus::Infeasible => Ok(self.confirm_infeasible(node)),
            LpStatus::Unbounded if self.statistics.nodes == 1 => {
                self.is_unbounded = true;
                Ok(Fate::Closed)
            }
            LpStatus::Stopped(stop) => {
                // Any duals give a bound, those of an unfinished solve too.
                if self.lp.has_cheap_duals() && self.pricer.is_none() {
                    self.certify(node, false);
                }
                Ok(Fate::Left(stop))
            }
            _ => Ok(Fate::Left(Stop::Precision)),
        }
    }

    /// Asks the pricer at these duals. Returns the most that generated columns gain, and whether any were added.
    fn price(&mut self, duals: &[f64]) -> (f64, bool) {
        let Some(pricer) = &mut self.pricer else { return (0.0, false) };
        let own_rows = self.part.rows.len();
        let mut priced = pricer.price(&duals[..own_rows]);
        priced.columns.retain(|column| {
            let fits =
                column.entries.iter().all(|&(row, entry)| row < own_rows && entry.is_finite());
            fits && self
                .generated
                .insert(Inequality::new(column.entries.iter().copied(), column.upper))
        });
        if !priced.columns.is_empty() {
            self.lp.add_columns(&priced.columns);
            self.statistics.generated_columns += priced.columns.len();
        }
        let rounding = 1e-12 * duals[..own_rows].iter().map(|dual| dual.abs()).sum::<f64>();
        (
            if priced.most_gain.is_nan() { f64::INFINITY } else { priced.most_gain + rounding },
            !priced.columns.is_empty(),
        )
    }

    /// A safe bound from the LP's duals, or with `is_ray` on an objective of zero; and whether columns were added.
    fn bound_from_duals(&mut self, is_ray: bool) -> Option<(SafeBound, Vec<f64>, bool)> {
        let mut duals =
            self.lp.duals(self.shared.limits).filter(|duals| duals.len() == self.rows.len())?;
        make_usable(&mut duals, &self.rows);
        let (gain, has_new_columns) = self.price(&duals);
        let objective = self.objective.iter().map(|&cost| if is_ray { 0.0 } else { cost });
        let mut bound = safe_bound(objective, &self.rows, &duals, |variable| {
            (
                self.local[variable].0.max(self.implied[variable].0),
                self.local[variable].1.min(self.implied[variable].1),
            )
        });
        bound.value += gain;
        self.is_rigorous &= bound.is_rigorous;
        Some((bound, duals, has_new_columns))
    }

    /// Lowers the node's bound by the LP's duals, and with `may_fix` uses their reduced costs.
    /// Returns whether the LP has changed in a way that makes its solution stale.
    pub(super) fn certify(&mut self, node: &mut Node, may_fix: bool) -> bool {
        let Some((bound, duals, has_new_columns)) = self.bound_from_duals(false) else {
            return false;
        };
        node.bound = node.bound.min(bound.value);
        if node.depth == 0 && !has_new_columns {
            if self.cutting.pool.is_empty() {
                self.statistics.first_bound = node.bound;
            }
            self.credit_oracles(&duals, node.bound);
        }
        has_new_columns
            || (may_fix
                && !self.incumbent.rules_out(node.bound)
                && self.fix_by_reduced_costs(node, bound))
    }

    fn confirm_infeasible(&mut self, node: &mut Node) -> Fate {
        let implied = self.local.iter().zip(&self.implied);
        let is_empty_box = implied
            .into_iter()
            .any(|(local, implied)| local.0.max(implied.0) > local.1.min(implied.1));
        match self.bound_from_duals(true) {
            Some((_, _, true)) if !is_empty_box => Fate::Again,
            proof
                if is_empty_box || proof.as_ref().is_some_and(|(bound, ..)| bound.value < 0.0) =>
            {
                node.bound = f64::NEG_INFINITY;
                Fate::Closed
            }
            _ => Fate::Left(self.shared.limits.reached().unwrap_or(Stop::Precision)),
        }
    }

    fn act_on_optimum(&mut self, node: &mut Node, point: &mut [f64]) -> Result<Fate, Error> {
        let objective = self.lp.objective();
        let values: Vec<f64> = self
            .lp
            .values()
            .iter()
            .zip(&self.local)
            .map(|(value, (lower, upper))| value.max(*lower).min(*upper))
            .collect();
        self.learn(node, objective);
        let is_certified = self.lp.has_cheap_duals()
            || self.pricer.is_some()
            || self.statistics.rounds == 1
            || self.incumbent.rules_out(objective);
        let is_stale = is_certified && self.certify(node, true);
        if self.incumbent.rules_out(node.bound) {
            return Ok(Fate::Closed);
        }
        if is_stale {
            return Ok(Fate::Again);
        }
        node.history.push(objective);
        let is_integral = self.is_integral(&values);
        if !is_integral {
            self.try_heuristic(node, &values, point);
            if self.incumbent.rules_out(node.bound) {
                return Ok(Fate::Closed);
            }
        }
        let rounded = self.rounded(&values);
        if (is_integral || !self.is_tailing_off(node))
            && self.add_cuts(
                node,
                if is_integral { &rounded } else { &values },
                is_integral,
                point,
            )?
        {
            return Ok(Fate::Again);
        }
        if is_integral {
            self.offer(rounded, point);
        }
        let is_stale = !is_certified && self.certify(node, true);
        Ok(if self.incumbent.rules_out(node.bound) {
            Fate::Closed
        } else if is_stale {
            Fate::Again
        } else {
            self.branch(node, &values, objective)
        })
    }
}
