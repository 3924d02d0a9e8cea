//! Cut rounds: calling the oracles, choosing among their cuts, and removing rows that have gone slack.

use std::time::Instant;

use polytrace_separation::{CutId, Cuts, Inequality, Point, Pool, TOLERANCE};

use super::context::Scope;
use super::node::Node;
use super::outcome::{FoundCut, OracleStatistics};
use super::relaxation::Relaxation;
use crate::{Error, Row};

/// Rounds that a row may stay slack before it leaves the LP.
const OLDEST_ROW: usize = 4;
/// Rounds that a cut may wait in the pool without being violated.
const OLDEST_CUT: usize = 60;
/// The cuts of a round: this many, and one for every few variables.
const LEAST_CUTS: usize = 100;
const VARIABLES_PER_CUT: usize = 8;
/// Costly oracles are called when those before them have found fewer cuts than this.
const FEW_CUTS: usize = 10;

/// Below the root, a costly oracle that fails sits out twice as many turns as before, up to so many.
const LONGEST_REST: usize = 64;

#[derive(Clone, Copy, Default)]
struct Rest {
    length: usize,
    left: usize,
}

struct CutRow {
    id: CutId,
    oracle: usize,
    /// Rounds in a row that it has been slack.
    age: usize,
    /// By how much it was violated, until its first LP is credited.
    fresh_violation: f64,
    /// Its index among the kept cuts, if cuts are kept.
    kept: usize,
}

pub(super) struct Cutting<'a> {
    scope: Scope<'a>,
    pub oracles: Vec<OracleStatistics>,
    pub pool: Pool,
    pub kept: Vec<FoundCut>,
    first_cut_row: usize,
    cut_rows: Vec<CutRow>,
    credited_bound: f64,
    rests: Vec<Rest>,
    /// The round of the root in which every oracle is called, however much the others find.
    full_round: Option<usize>,
}

impl<'a> Cutting<'a> {
    pub(super) fn new(scope: Scope<'a>) -> Self {
        Self {
            scope,
            oracles: scope.context.new_statistics().oracles,
            pool: Pool::new(OLDEST_CUT),
            kept: Vec::new(),
            first_cut_row: scope.part.rows.len(),
            cut_rows: Vec::new(),
            credited_bound: f64::INFINITY,
            full_round: None,
            rests: vec![Rest::default(); scope.context.oracles.len()],
        }
    }

    /// Splits the fall of the root bound among the oracles of the cuts that are new.
    pub(super) fn credit_oracles(&mut self, duals: &[f64], bound: f64) {
        let rows = self.cut_rows.iter_mut().zip(&duals[self.first_cut_row..]);
        let shares =
            Vec::from_iter(rows.map(|(row, dual)| {
                std::mem::take(&mut row.fresh_violation) * (dual.abs() + 1e-12)
            }));
        let fall = std::mem::replace(&mut self.credited_bound, bound) - bound;
        let total: f64 = shares.iter().sum();
        if fall.is_finite() && fall > 0.0 && total > 0.0 {
            for (row, share) in self.cut_rows.iter().zip(shares) {
                self.oracles[row.oracle].bound_gained += fall * share / total;
                self.kept
                    .get_mut(row.kept)
                    .into_iter()
                    .for_each(|cut| cut.bound_gained += fall * share / total);
            }
        }
    }

    pub(super) fn is_tailing_off(&mut self, node: &Node, best: Option<f64>) -> bool {
        let settings = self.scope.context.settings;
        let (rounds, share) = match node.depth {
            0 => (settings.tailing_rounds, settings.tailing_share),
            _ => (settings.tailing_rounds.div_ceil(5), 10.0 * settings.tailing_share),
        };
        let Some(&[earlier, .., now]) =
            node.history.len().checked_sub(rounds + 1).map(|start| &node.history[start..])
        else {
            return false;
        };
        let is_slow = (earlier - now).max(0.0) < share * (earlier - best.unwrap_or(0.0)).abs();
        if !is_slow || node.depth > 0 || !settings.has_local_cuts {
            return is_slow;
        }
        // Local cuts get a turn, and then as many rounds to show that they pay.
        match self.full_round.map(|full| node.history.len() - full) {
            Some(since) if since <= rounds => since == rounds,
            _ => {
                self.full_round = Some(node.history.len());
                false
            }
        }
    }

    fn check_cut(&self, oracle: usize, cut: &Inequality) -> Result<(), Error> {
        let program = self.scope.context.program;
        let known = self.scope.context.known_solution;
        if cut.is_well_formed(program.variables().len())
            && known.is_none_or(|known| cut.violation(known) <= TOLERANCE)
        {
            return Ok(());
        }
        let oracle = self.oracles[oracle].name.clone();
        Err(Error::InvalidCut {
            oracle,
            cut: cut.display_with(|variable| program.name_of(variable)),
        })
    }

    /// Fills the pool. Oracles later in the list are spared once there are plenty of cuts.
    fn call_oracles(
        &mut self,
        point: Point,
        is_integral: bool,
        node: &Node,
        plenty: usize,
    ) -> Result<(), Error> {
        let (context, limits) = (self.scope.context, self.scope.context.limits);
        let in_lp = self.cut_rows.iter().filter_map(|row| self.pool.get(row.id));
        let in_lp = Vec::from_iter(in_lp.map(|(cut, _)| cut));
        let (point, mut found) = (point.with_cuts(&in_lp), Vec::new());
        let is_full = node.depth == 0 && self.full_round == Some(node.history.len());
        let tier = |is_costly| {
            context.oracles.iter().enumerate().filter(move |own| own.1.is_costly() == is_costly)
        };
        for (index, oracle) in tier(false).chain(tier(true)) {
            let is_off = !context.settings.uses_oracle(oracle.name());
            if (!is_full && found.len() >= if oracle.is_costly() { FEW_CUTS } else { plenty })
                || (is_off && !(is_integral && oracle.is_required() && found.is_empty()))
            {
                continue;
            }
            let (may_rest, rest) =
                (oracle.is_costly() && node.depth > 0 && !is_integral, &mut self.rests[index]);
            if may_rest && rest.left > 0 {
                rest.left -= 1;
                continue;
            }
            let started = Instant::now();
            let should_stop = || limits.reached().is_some();
            let mut cuts = Cuts::new(point).with_stop(&should_stop);
            oracle.separate(&point, &mut cuts);
            let cuts = cuts.into_vec();
            if may_rest {
                let length = if cuts.is_empty() {
                    (2 * rest.length).clamp(1, LONGEST_REST)
                } else {
                    rest.length / 2
                };
                *rest = Rest { length, left: length };
            }
            self.oracles[index].calls += 1;
            self.oracles[index].seconds += started.elapsed().as_secs_f64();
            for cut in cuts {
                self.check_cut(index, &cut)?;
                found.extend((!self.pool.contains(&cut)).then_some((cut, index)));
            }
        }
        for (cut, index) in found {
            self.oracles[index].cuts += usize::from(self.pool.insert(cut, index));
        }
        Ok(())
    }

    /// One round of separation at `values`. Returns whether any row was added.
    pub(super) fn add_cuts(
        &mut self,
        relaxation: &mut Relaxation,
        node: &Node,
        active: &[usize],
        values: &[f64],
        is_integral: bool,
        point: &mut [f64],
    ) -> Result<bool, Error> {
        let most = LEAST_CUTS + active.len() / VARIABLES_PER_CUT;
        self.scope.publish(values, point);
        self.call_oracles(Point::new(point).with_active(active), is_integral, node, 2 * most)?;
        let chosen = self.pool.take_best(point, most);
        if chosen.is_empty() {
            return Ok(false);
        }
        // While the bound stands still no row leaves, so that the rounds cannot go in circles.
        let has_fallen =
            !matches!(node.history[..], [.., before, now] if now > before - 1e-9 * before.abs());
        self.remove_slack_rows(relaxation, values, has_fallen);
        let first_new = relaxation.rows.len();
        for id in chosen {
            let Some((cut, oracle)) = self.pool.get(id) else { continue };
            relaxation.rows.push(self.scope.context.partition.restricted(
                self.scope.part,
                &Row::from(cut),
                point,
            ));
            self.cut_rows.push(CutRow {
                id,
                oracle,
                age: 0,
                fresh_violation: cut.violation(point),
                kept: self.kept.len(),
            });
            if self.scope.context.settings.keeps_cuts {
                let oracle = self.oracles[oracle].name.clone();
                self.kept.push(FoundCut {
                    inequality: cut.clone(),
                    oracle,
                    round: relaxation.solves,
                    bound_gained: 0.0,
                });
            }
        }
        relaxation.lp.add_rows(&relaxation.rows[first_new..]);
        Ok(true)
    }

    fn remove_slack_rows(&mut self, relaxation: &mut Relaxation, values: &[f64], may_remove: bool) {
        let mut is_removed = vec![false; self.first_cut_row];
        for (cut, row) in self.cut_rows.iter_mut().zip(&relaxation.rows[self.first_cut_row..]) {
            let activity: f64 = row
                .terms
                .iter()
                .map(|&(variable, coefficient)| coefficient * values[variable])
                .sum();
            cut.age = if activity < row.upper - 1e-4 { cut.age + 1 } else { 0 };
            is_removed.push(cut.age >= OLDEST_ROW);
        }
        if may_remove && is_removed.contains(&true) {
            relaxation.lp.remove_rows(&is_removed);
            let mut marks = is_removed.iter();
            relaxation.rows.retain(|_| marks.next() == Some(&false));
            self.cut_rows
                .extract_if(.., |cut| cut.age >= OLDEST_ROW)
                .for_each(|cut| self.pool.give_back(cut.id));
        }
    }
}
