//! Cut rounds: calling the oracles, choosing among their cuts, and removing rows that have gone slack.

use std::time::Instant;

use polytrace_separation::{CutId, Cuts, Inequality, Point, Pool, TOLERANCE};

use super::FoundCut;
use super::search::{Node, Search};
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

struct CutRow {
    id: CutId,
    oracle: usize,
    /// Rounds in a row that it has been slack.
    age: usize,
    /// By how much it was violated, until its first LP is credited.
    fresh_violation: f64,
}

pub(super) struct Cutting {
    pub pool: Pool,
    pub kept: Vec<FoundCut>,
    first_cut_row: usize,
    cut_rows: Vec<CutRow>,
    credited_bound: f64,
}

impl Cutting {
    pub(super) fn new(first_cut_row: usize) -> Self {
        Self {
            pool: Pool::new(OLDEST_CUT),
            kept: Vec::new(),
            first_cut_row,
            cut_rows: Vec::new(),
            credited_bound: f64::INFINITY,
        }
    }
}

impl Search<'_> {
    /// Splits the fall of the root bound among the oracles of the cuts that are new.
    pub(super) fn credit_oracles(&mut self, duals: &[f64], bound: f64) {
        let cutting = &mut self.cutting;
        let bound = bound.max(self.incumbent.value().unwrap_or(bound));
        let mut shares = vec![0.0; self.statistics.oracles.len()];
        for (row, dual) in cutting.cut_rows.iter_mut().zip(&duals[cutting.first_cut_row..]) {
            shares[row.oracle] += std::mem::take(&mut row.fresh_violation) * (dual.abs() + 1e-12);
        }
        let (fall, total) = (
            std::mem::replace(&mut cutting.credited_bound, bound) - bound,
            shares.iter().sum::<f64>(),
        );
        if fall.is_finite() && fall > 0.0 && total > 0.0 {
            self.statistics
                .oracles
                .iter_mut()
                .zip(shares)
                .for_each(|(oracle, share)| oracle.bound_gained += fall * share / total);
        }
    }

    pub(super) fn is_tailing_off(&self, node: &Node) -> bool {
        let settings = &self.shared.engine.settings;
        let (rounds, share) = match node.depth {
            0 => (settings.tailing_rounds, settings.tailing_share),
            _ => (settings.tailing_rounds.div_ceil(5), 10.0 * settings.tailing_share),
        };
        let Some(&[earlier, .., now]) =
            node.history.len().checked_sub(rounds + 1).map(|start| &node.history[start..])
        else {
            return false;
        };
        (earlier - now).max(0.0) < share * (earlier - self.incumbent.value().unwrap_or(0.0)).abs()
    }

    fn check_cut(&self, oracle: usize, cut: &Inequality) -> Result<(), Error> {
        let program = self.shared.program;
        let known = self.shared.engine.known_solution.as_ref();
        if cut.is_well_formed(program.variables().len())
            && known.is_none_or(|known| cut.violation(known) <= TOLERANCE)
        {
            return Ok(());
        }
        let oracle = self.statistics.oracles[oracle].name.clone();
        Err(Error::InvalidCut {
            oracle,
            cut: cut.display_with(|variable| program.name_of(variable)),
        })
    }

    /// Fills the pool. Oracles later in the list are spared once there are plenty of cuts.
    fn call_oracles(
        &mut self,
        point: &[f64],
        is_integral: bool,
        plenty: usize,
    ) -> Result<(), Error> {
        let (engine, limits) = (self.shared.engine, self.shared.limits);
        let mut found = 0;
        for (index, oracle) in engine.oracles.iter().enumerate() {
            let is_off = engine.settings.switched_off.iter().any(|name| name == oracle.name());
            if found >= if oracle.is_costly() { FEW_CUTS } else { plenty }
                || (is_off && !(is_integral && oracle.is_required() && found == 0))
            {
                continue;
            }
            let (started, point) = (Instant::now(), Point::new(point).with_active(&self.active));
            let should_stop = || limits.reached().is_some();
            let mut cuts = Cuts::new(point).with_stop(&should_stop);
            oracle.separate(&point, &mut cuts);
            let (cuts, found_before) = (cuts.into_vec(), found);
            self.statistics.oracles[index].calls += 1;
            self.statistics.oracles[index].seconds += started.elapsed().as_secs_f64();
            for cut in cuts {
                self.check_cut(index, &cut)?;
                found += usize::from(self.cutting.pool.insert(cut, index));
            }
            self.statistics.oracles[index].cuts += found - found_before;
        }
        Ok(())
    }

    /// One round of separation at `values`. Returns whether any row was added.
    pub(super) fn add_cuts(
        &mut self,
        node: &Node,
        values: &[f64],
        is_integral: bool,
        point: &mut [f64],
    ) -> Result<bool, Error> {
        let most = LEAST_CUTS + self.active.len() / VARIABLES_PER_CUT;
        self.publish(values, point);
        self.call_oracles(point, is_integral, 2 * most)?;
        let chosen = self.cutting.pool.take_best(point, most);
        if chosen.is_empty() {
            return Ok(false);
        }
        // While the bound stands still no row leaves, so that the rounds cannot go in circles.
        let has_fallen =
            !matches!(node.history[..], [.., before, now] if now > before - 1e-9 * before.abs());
        self.remove_slack_rows(values, has_fallen);
        let first_new = self.rows.len();
        for id in chosen {
            let Some((cut, oracle)) = self.cutting.pool.get(id) else { continue };
            self.rows.push(self.shared.partition.restricted(self.part, &Row::from(cut), point));
            self.cutting.cut_rows.push(CutRow {
                id,
                oracle,
                age: 0,
                fresh_violation: cut.violation(point),
            });
            if self.shared.engine.settings.keeps_cuts {
                let oracle = self.statistics.oracles[oracle].name.clone();
                self.cutting.kept.push(FoundCut {
                    inequality: cut.clone(),
                    oracle,
                    round: self.statistics.rounds,
                });
            }
        }
        self.lp.add_rows(&self.rows[first_new..]);
        Ok(true)
    }

    fn remove_slack_rows(&mut self, values: &[f64], may_remove: bool) {
        let cutting = &mut self.cutting;
        let mut is_removed = vec![false; cutting.first_cut_row];
        for (cut, row) in cutting.cut_rows.iter_mut().zip(&self.rows[cutting.first_cut_row..]) {
            let activity: f64 = row
                .terms
                .iter()
                .map(|&(variable, coefficient)| coefficient * values[variable])
                .sum();
            cut.age = if activity < row.upper - 1e-4 { cut.age + 1 } else { 0 };
            is_removed.push(cut.age >= OLDEST_ROW);
        }
        if may_remove && is_removed.contains(&true) {
            self.lp.remove_rows(&is_removed);
            let mut marks = is_removed.iter();
            self.rows.retain(|_| marks.next() == Some(&false));
            cutting
                .cut_rows
                .extract_if(.., |cut| cut.age >= OLDEST_ROW)
                .for_each(|cut| cutting.pool.give_back(cut.id));
        }
    }
}
