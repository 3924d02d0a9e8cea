//! The tree of one component. A step solves one LP and acts on it.

use polytrace_anytime::{Effort, Stop};
use polytrace_bounds::Bracket;

use super::branching::{Brancher, Fork};
use super::context::Scope;
use super::cutting::Cutting;
use super::domain::Domain;
use super::incumbent::Incumbent;
use super::node::{Fate, Node};
use super::outcome::{FoundCut, Statistics};
use super::relaxation::{Evidence, Relaxation};
use super::safe_bound::safe_bound;
use super::settings::Selection;
use super::tree::OpenNodes;
use crate::lp::LpStatus;
use crate::{Error, Row};

/// A child is taken next while its bound keeps this share of the best node's lead over the incumbent.
const PLUNGE_SHARE: f64 = 0.5;

/// In a quick run: the work of a pivot and of a step for each row and column, and the least share
/// of the work that a component gets.
const PIVOT_WORK: usize = 30;
const STEP_WORK: usize = 5000;
const LEAST_EFFORT: f64 = 0.02;

/// The last LP solution of a root that is to converge, and whether it did.
pub(super) type LastPoint = (Vec<f64>, bool);

/// Values are those of the maximised objective.
pub(super) struct PartResult {
    pub solution: Option<Vec<f64>>,
    pub last_point: Option<LastPoint>,
    pub bracket: Bracket,
    pub stop: Option<Stop>,
    pub has_ray: bool,
    pub is_rigorous: bool,
    pub statistics: Statistics,
    pub cuts: Vec<FoundCut>,
}

/// One component as the log shows it.
#[derive(Clone, Copy, Default)]
pub(super) struct Standing {
    pub value: Option<f64>,
    pub bound: f64,
    pub nodes: usize,
    pub open_nodes: usize,
    pub rounds: usize,
    pub rows: usize,
    pub bytes: usize,
}

impl Standing {
    /// Before any LP.
    pub(super) fn first(scope: Scope) -> Self {
        Self { value: Incumbent::new(scope).value(), bound: first_bound(scope), ..Self::default() }
    }
}

/// Each variable at its better bound.
fn first_bound(scope: Scope) -> f64 {
    let bound = safe_bound(scope.objective(), &[], &[], |local| scope.stated_bounds(local));
    if bound.is_rigorous { bound.value } else { f64::INFINITY }
}

pub(super) struct Search<'a> {
    scope: Scope<'a>,
    domain: Domain<'a>,
    relaxation: Relaxation<'a>,
    cutting: Cutting<'a>,
    brancher: Brancher<'a>,
    incumbent: Incumbent<'a>,
    open: OpenNodes<Node>,
    /// The node in hand, or a child that is to be taken next.
    current: Option<Node>,
    /// The highest bound of a node that was left.
    left: f64,
    last_point: Option<LastPoint>,
    halted: Option<Stop>,
    has_ray: bool,
    statistics: Statistics,
    effort: Effort,
    /// Those that the effort has been told of.
    pivots: usize,
}

impl<'a> Search<'a> {
    /// The other components stand at `at_rest`.
    pub(super) fn new(scope: Scope<'a>, at_rest: &[f64]) -> Self {
        let Scope { context, part } = scope;
        let restricted = |&row: &usize| {
            context.partition.restricted(part, &context.program.rows()[row], at_rest)
        };
        let rows: Vec<Row> = part.rows.iter().map(restricted).collect();
        let (pricer, bound) = (context.model.pricer(), first_bound(scope));
        let share = part.variables.len() as f64 / context.program.variables().len() as f64;
        let domain = Domain::new(scope, if pricer.is_some() { &[] } else { &rows });
        Self {
            scope,
            relaxation: Relaxation::new(scope, rows, &domain.local, pricer),
            cutting: Cutting::new(scope),
            brancher: Brancher::new(scope),
            incumbent: Incumbent::new(scope),
            open: OpenNodes::new(context.settings.selection),
            current: (!domain.is_empty()).then(|| Node { bound, ..Node::default() }),
            domain,
            left: f64::NEG_INFINITY,
            last_point: None,
            halted: None,
            has_ray: false,
            effort: context.limits.effort_share(share.max(LEAST_EFFORT)).effort(),
            pivots: 0,
            statistics: Statistics {
                first_bound: bound,
                root_bound: bound,
                ..Statistics::default()
            },
        }
    }

    pub(super) fn is_over(&self) -> bool {
        self.halted.is_some() || (self.current.is_none() && self.open.is_empty())
    }

    pub(super) fn stop(&mut self, reason: Stop) {
        self.halted.get_or_insert(reason);
    }

    fn rules_out(&self, bound: f64) -> bool {
        !self.scope.context.settings.converges_root && self.incumbent.bracket.rules_out(bound)
    }

    /// With the highest bound of any node that is not closed.
    fn bracket(&self) -> Bracket {
        let others = self.current.iter().map(|node| node.bound).chain([self.left]);
        self.incumbent.bracket.tightened(others.fold(self.open.bound(), f64::max))
    }

    pub(super) fn standing(&self) -> Standing {
        Standing {
            value: self.incumbent.value(),
            bound: self.bracket().bound(),
            nodes: self.statistics.nodes,
            open_nodes: self.open.len(),
            rounds: self.relaxation.solves,
            rows: self.relaxation.rows.len(),
            bytes: self.relaxation.bytes() + 600 * self.open.len() + self.cutting.pool.bytes(),
        }
    }

    pub(super) fn into_result(self) -> PartResult {
        let bracket = self.bracket();
        let mut statistics = Statistics {
            // Once variables are fixed, LP bounds cover only the solutions that beat the best one.
            root_bound: self.statistics.root_bound.max(bracket.score()),
            fixed_variables: self.domain.fixed_variables,
            oracles: self.cutting.oracles,
            ..self.statistics
        };
        self.relaxation.count_in(&mut statistics);
        PartResult {
            solution: self.incumbent.solution,
            last_point: self.last_point,
            bracket,
            stop: self.halted.filter(|_| !bracket.is_closed()),
            has_ray: self.has_ray,
            is_rigorous: self.relaxation.is_rigorous && self.incumbent.is_exact,
            statistics,
            cuts: self.cutting.kept,
        }
    }

    /// `point` holds the values of the whole model; this component's are overwritten.
    pub(super) fn step(&mut self, point: &mut [f64]) -> Result<(), Error> {
        let context = self.scope.context;
        if let Err(stop) = context.limits.check().and_then(|()| self.spend_effort()) {
            self.stop(stop);
            return Ok(());
        }
        let Some(mut node) = self.current.take().or_else(|| self.open.pop().map(|(_, node)| node))
        else {
            return Ok(());
        };
        let is_new = node.history.is_empty() && node.depth > 0;
        if node.depth > 0 && self.rules_out(node.bound) {
            return Ok(());
        }
        if is_new && self.statistics.nodes >= context.settings.most_nodes {
            self.current = Some(node);
            self.stop(Stop::Work);
            return Ok(());
        }
        self.statistics.nodes += usize::from(node.decision.is_some() || self.statistics.nodes == 0);
        let fate = if is_new && !self.domain.enter(&mut *self.relaxation.lp, &node) {
            Fate::Closed
        } else {
            self.solve_and_act(&mut node, point)?
        };
        if node.depth == 0 {
            self.statistics.root_bound = node.bound;
            if node.bound == f64::INFINITY && !matches!(fate, Fate::Again) {
                self.look_for_ray();
            }
        }
        match fate {
            Fate::Again => self.current = Some(node),
            Fate::Closed => {}
            Fate::Left(stop) => {
                self.left = self.left.max(node.bound);
                let limit = context.limits.reached().or((stop != Stop::Precision).then_some(stop));
                self.halted = self.halted.or(limit);
            }
        }
        Ok(())
    }

    /// Counts the last step's pivots and the next one's separation. Until there is a solution to
    /// return, work is free.
    fn spend_effort(&mut self) -> Result<(), Stop> {
        if !self.scope.context.limits.is_quick() || self.incumbent.value().is_none() {
            return Ok(());
        }
        let pivots = self.relaxation.lp.iterations();
        let new_pivots = pivots.saturating_sub(std::mem::replace(&mut self.pivots, pivots));
        let size = self.scope.part.variables.len() + self.relaxation.rows.len();
        let bracket = self.bracket();
        self.effort
            .spend(size * (PIVOT_WORK * new_pivots + STEP_WORK), bracket.bound() - bracket.score())
    }

    /// For a root that ends without a bound, whatever the backend made of it.
    fn look_for_ray(&mut self) {
        self.has_ray = self.relaxation.has_ray(&self.domain.local);
        if self.has_ray {
            self.stop(Stop::Work);
        }
    }

    fn solve_and_act(&mut self, node: &mut Node, point: &mut [f64]) -> Result<Fate, Error> {
        let generates_columns = self.relaxation.generates_columns();
        // The root is solved to the end, so that its bound can be compared.
        let cutoff = self.incumbent.cutoff().filter(|_| node.depth > 0 && !generates_columns);
        let mut status = self.relaxation.solve(cutoff);
        if status == LpStatus::Cutoff {
            self.lower_bound(node, false);
            if self.rules_out(node.bound) {
                self.brancher.learn(node, cutoff.unwrap_or(node.bound));
                return Ok(Fate::Closed);
            }
            status = self.relaxation.solve(None);
        }
        match status {
            LpStatus::Optimal => self.act_on_optimum(node, point),
            LpStatus::Infeasible => Ok(match self.relaxation.is_infeasible(&self.domain.local) {
                (_, true) => Fate::Again,
                (true, _) => {
                    node.bound = f64::NEG_INFINITY;
                    Fate::Closed
                }
                _ => Fate::Left(Stop::Precision),
            }),
            LpStatus::Stopped(stop) => {
                // Any duals give a bound, those of an unfinished solve too.
                if self.relaxation.lp.has_cheap_duals() && !generates_columns {
                    self.lower_bound(node, false);
                }
                Ok(Fate::Left(stop))
            }
            _ => Ok(Fate::Left(Stop::Precision)),
        }
    }

    /// Lowers the node's bound by the LP's duals, and with `may_fix` uses their reduced costs.
    /// Returns whether the LP has changed in a way that makes its solution stale.
    fn lower_bound(&mut self, node: &mut Node, may_fix: bool) -> bool {
        let Some(Evidence { bound, duals, has_new_columns }) =
            self.relaxation.bound(&self.domain.local)
        else {
            return false;
        };
        node.bound = node.bound.min(bound.value);
        if node.depth == 0 && !has_new_columns {
            if self.cutting.pool.is_empty() {
                self.statistics.first_bound = node.bound;
            }
            self.cutting.credit_oracles(&duals, node.bound.max(self.incumbent.bracket.score()));
        }
        let cutoff = self.incumbent.bracket.cutoff();
        has_new_columns
            || (may_fix
                && !self.rules_out(node.bound)
                && self.domain.fix_by_reduced_costs(&mut *self.relaxation.lp, node, bound, cutoff))
    }

    fn offer(&mut self, solution: Vec<f64>, point: &mut [f64]) {
        let rows = self.relaxation.checkable_rows();
        if self.incumbent.offer(solution, rows, point) && self.statistics.nodes > 1 {
            self.domain.fix_by_root_bound(self.incumbent.bracket.cutoff());
        }
    }

    /// Tries the model's heuristic, or plain rounding, often at first and less often deep in a long search.
    fn try_heuristic(&mut self, node: &Node, values: &[f64], point: &mut [f64]) {
        let (round, nodes) = (node.history.len(), self.statistics.nodes);
        let is_due = if node.depth == 0 {
            round <= 4 || round.is_multiple_of(4)
        } else {
            round == 1 && (nodes < 64 || nodes.is_multiple_of(8))
        };
        if is_due {
            let plain =
                || (!self.relaxation.generates_columns()).then(|| self.incumbent.rounded(values));
            let proposal = self.incumbent.proposal(values, point).or_else(plain);
            proposal.into_iter().for_each(|solution| self.offer(solution, point));
        }
    }

    fn cut_to_the_end(
        &mut self,
        node: &mut Node,
        values: Vec<f64>,
        point: &mut [f64],
    ) -> Result<Fate, Error> {
        node.history.push(self.relaxation.lp.objective());
        let (active, is_whole) = (self.domain.active.clone(), self.incumbent.is_integral(&values));
        let goes_on = self.lower_bound(node, false)
            || self.cutting.add_cuts(
                &mut self.relaxation,
                node,
                &active,
                &values,
                is_whole,
                point,
            )?;
        self.last_point = Some((values, !goes_on && self.scope.context.limits.reached().is_none()));
        Ok(if goes_on { Fate::Again } else { Fate::Left(Stop::Work) })
    }

    fn act_on_optimum(&mut self, node: &mut Node, point: &mut [f64]) -> Result<Fate, Error> {
        let lp = &self.relaxation.lp;
        let (objective, bounded) = (lp.objective(), lp.values().iter().zip(&self.domain.local));
        let values: Vec<f64> =
            bounded.map(|(value, (low, high))| value.max(*low).min(*high)).collect();
        self.brancher.learn(node, objective);
        let is_bounded_now = lp.has_cheap_duals()
            || self.relaxation.generates_columns()
            || self.relaxation.solves == 1
            || self.rules_out(objective);
        if self.scope.context.settings.converges_root {
            return self.cut_to_the_end(node, values, point);
        }
        let is_stale = is_bounded_now && self.lower_bound(node, true);
        if self.rules_out(node.bound) {
            return Ok(Fate::Closed);
        }
        if is_stale {
            return Ok(Fate::Again);
        }
        node.history.push(objective);
        let whole = self.incumbent.is_integral(&values).then(|| self.incumbent.rounded(&values));
        if whole.is_none() {
            self.try_heuristic(node, &values, point);
            if self.rules_out(node.bound) {
                return Ok(Fate::Closed);
            }
        }
        if whole.is_some() || !self.cutting.is_tailing_off(node, self.incumbent.value()) {
            let (active, at) = (&self.domain.active, whole.as_ref().unwrap_or(&values));
            if self.cutting.add_cuts(
                &mut self.relaxation,
                node,
                active,
                at,
                whole.is_some(),
                point,
            )? {
                return Ok(Fate::Again);
            }
        }
        let is_whole = whole.is_some();
        whole.into_iter().for_each(|solution| self.offer(solution, point));
        let is_stale = !is_bounded_now && self.lower_bound(node, true);
        Ok(if self.rules_out(node.bound) {
            Fate::Closed
        } else if is_stale || (is_whole && std::mem::take(&mut self.domain.has_just_narrowed)) {
            // With a heavy variable fixed, the same point may be provable.
            Fate::Again
        } else {
            self.branch(node, &values, objective)
        })
    }

    fn branch(&mut self, node: &mut Node, values: &[f64], objective: f64) -> Fate {
        let settings = self.scope.context.settings;
        let fork = Fork {
            lp: &mut *self.relaxation.lp,
            domain: &self.domain,
            values,
            objective,
            cutoff: self.incumbent.cutoff(),
            goes_on: self.statistics.nodes < settings.most_nodes,
        };
        let is_worthwhile = !self.incumbent.bracket.is_within_rounding(node.bound);
        let Some([later, sooner]) =
            is_worthwhile.then(|| self.brancher.children(node, fork)).flatten()
        else {
            return Fate::Left(Stop::Precision);
        };
        let keeps_up = |best: f64| node.bound - best >= PLUNGE_SHARE * (self.open.bound() - best);
        let is_plunging = settings.selection == Selection::BestFirst
            && self.incumbent.value().is_none_or(keeps_up);
        self.open.push(later.bound, later.depth, later);
        if is_plunging {
            self.current = Some(sooner);
        } else {
            self.open.push(sooner.bound, sooner.depth, sooner);
        }
        Fate::Closed
    }
}
