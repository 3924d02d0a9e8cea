//! The course of a run: the best result, the bound, and the methods that move them.

use polytrace_alignment::Error;
use polytrace_anytime::{Limits, Observer, Progress, Stop};
use polytrace_solver::{BranchAndCut, Model, Program, Statistics};

use crate::bound::{Bound, Tuner, ring_bound};
use crate::climb::climb;
use crate::network::{Layers, Network};
use crate::problem::{NEVER, Problem};
use crate::rows::exhaust;
use crate::search::search;
use crate::subsequence::Subsequences;
use crate::{Method, Solver, edits};

const FIRST_WIDTH: usize = 16;
const FIRST_BUDGET: usize = 100_000_000;
const BYTES_PER_STATE: usize = 20;
/// Tuning pauses when a round closes less of the gap than this.
const WORTHWHILE_PROGRESS: f64 = 0.05;
const FIRST_STEPS: usize = 25;
const MOST_STEPS: usize = 400;
/// Rounds of tuning before the network is built.
const NETWORK_ROUNDS: usize = 7;

pub(crate) struct Run<'a> {
    pub problem: &'a Problem,
    pub limits: &'a Limits,
    pub observer: &'a dyn Observer,
    pub best: Vec<u8>,
    pub cost: f64,
    pub bound: f64,
    pub is_restricted: bool,
    pub statistics: Option<Statistics>,
    pub program: Option<Program>,
}

impl Run<'_> {
    pub(crate) fn offer(&mut self, result: Vec<u8>) {
        let cost =
            if result == self.best { self.cost } else { edits::total(self.problem, &result) };
        if (cost, result.len()) < (self.cost, self.best.len()) {
            (self.cost, self.best) = (cost, result);
        }
    }

    /// Takes a computed bound on the results that are cheaper than the best one.
    pub(crate) fn raise(&mut self, phase: &'static str, bound: f64) {
        let is_closed = bound > self.problem.to_beat(self.cost) || bound == NEVER;
        self.bound = if is_closed {
            self.cost
        } else {
            self.bound.max(self.problem.safe(bound)).min(self.cost)
        };
        self.observer.observe(&Progress::new(
            phase,
            Some(self.cost).filter(|cost| cost.is_finite()),
            self.bound,
        ));
    }

    pub(crate) fn is_proved(&self) -> bool {
        self.bound >= self.cost
    }

    fn pass(&mut self, bound: &Bound, width: usize, bytes: usize) -> Result<(), Stop> {
        let memory = self.limits.memory().saturating_sub(2 * bytes);
        let pass = search(
            self.problem,
            bound,
            self.problem.to_beat(self.cost),
            width,
            self.limits,
            memory,
        );
        pass.result
            .into_iter()
            .for_each(|result| self.offer(climb(self.problem, result, self.limits)));
        self.raise("search", pass.left_out);
        pass.stop.map_or(Ok(()), Err)
    }

    fn tune(
        &mut self,
        tuner: &mut Tuner,
        bound: &mut Bound,
        round: usize,
        enough: f64,
    ) -> Result<(), Stop> {
        if self.cost < NEVER && self.problem.tables.len() > 2 {
            tuner.tune(
                (FIRST_STEPS << round.min(8)).min(MOST_STEPS),
                [enough, self.cost],
                self.limits,
            )?;
            let tuned = tuner.certify(self.limits)?;
            self.raise("tune", tuned.value);
            if tuned.value > bound.value {
                *bound = tuned;
            }
        }
        Ok(())
    }

    fn by_deletions(&mut self, delete: f64) -> Result<(), Stop> {
        let (inputs, search) =
            (&self.problem.inputs, Subsequences::new(self.problem, self.limits)?);
        let cost_of = |length: usize| {
            delete * inputs.iter().map(|input| input.len() - length).sum::<usize>() as f64
        };
        self.raise("pairs", cost_of(search.promise(&vec![0; inputs.len()]).0));
        let mut width = FIRST_WIDTH;
        while !self.is_proved() {
            let pass = search.search(self.best.len(), width, self.limits)?;
            self.offer(pass.result);
            self.raise(
                "search",
                if pass.left_out > self.best.len() { cost_of(pass.left_out) } else { NEVER },
            );
            width = width.saturating_mul(8);
        }
        Ok(())
    }

    /// Tuning and ever wider passes take turns, until a pass leaves nothing out.
    pub(crate) fn by_search(&mut self) -> Result<(), Stop> {
        if let Some([NEVER, delete, NEVER]) = self.problem.uniform.filter(|costs| costs[1] < NEVER)
        {
            return self.by_deletions(delete);
        }
        let tuner = Tuner::new(self.problem, self.limits.memory(), false);
        if let (Err(_), Some(costs)) = (&tuner, self.problem.uniform) {
            self.raise("pairs", ring_bound(self.problem, costs, self.limits));
        }
        let mut tuner = tuner?;
        let mut bound = tuner.certify(self.limits)?;
        self.raise("pairs", bound.value);
        let (mut width, mut budget, mut round) = (FIRST_WIDTH, FIRST_BUDGET, 0);
        while !self.is_proved() {
            self.pass(&bound, width, tuner.bytes)?;
            let mut is_gaining = true;
            while is_gaining && !self.is_proved() {
                let before = bound.value;
                self.tune(&mut tuner, &mut bound, round, self.problem.to_beat(self.cost))?;
                is_gaining = bound.value - before
                    > WORTHWHILE_PROGRESS * (self.cost - before).max(self.problem.tolerance);
                round += 1;
                // With three inputs the rows are quick, and tuning gains little.
                is_gaining &= self.problem.inputs.len() > 3;
            }
            let most = self.limits.memory().saturating_sub(2 * tuner.bytes) / BYTES_PER_STATE;
            match (!self.is_proved()).then(|| {
                exhaust(
                    self.problem,
                    &bound,
                    self.problem.to_beat(self.cost),
                    budget.min(most),
                    self.limits,
                )
            }) {
                Some(Ok(result)) => {
                    result.into_iter().for_each(|result| self.offer(result));
                    self.raise("rows", NEVER);
                }
                Some(Err(Stop::Work)) | None => {}
                Some(Err(stop)) => return Err(stop),
            }
            (width, budget) = (width.saturating_mul(4), budget.saturating_mul(3));
        }
        Ok(())
    }

    pub(crate) fn by_engine(&mut self, solver: &Solver) -> Result<Result<(), Stop>, Error> {
        let (problem, limits) = (self.problem, self.limits);
        let mut reduce = || {
            let mut tuner = Tuner::new(problem, limits.memory(), true)?;
            let mut bound = tuner.certify(limits)?;
            for round in 0..NETWORK_ROUNDS {
                // A narrow pass serves as the heuristic. Its bound is not used.
                let pass = search(
                    problem,
                    &bound,
                    problem.to_beat(self.cost),
                    FIRST_WIDTH,
                    limits,
                    limits.memory() / 3,
                );
                pass.result
                    .into_iter()
                    .for_each(|result| self.offer(climb(problem, result, limits)));
                if !solver.network.keeps_even_split {
                    self.tune(
                        &mut tuner,
                        &mut bound,
                        round,
                        self.cost - problem.largest_cost / 100.0,
                    )?;
                }
            }
            self.raise("pairs", bound.value);
            Layers::new(problem, &bound, self.cost, &solver.network, limits)
        };
        let layers = match reduce() {
            Ok(layers) => layers,
            Err(stop) => return Ok(Err(stop)),
        };
        let start = (self.cost < NEVER).then_some(&self.best[..]);
        let network =
            Network::new(&layers, solver.network.crossing, solver.method == Method::Paths, start);
        // The bounds of a restricted network do not hold for the whole problem.
        let observer = if layers.is_restricted { &() } else { self.observer };
        let mut engine = BranchAndCut::new(&network)
            .with_settings(solver.settings.clone())
            .with_observer(observer);
        if let Some(known) = network.start().filter(|_| solver.checks_cuts) {
            engine = engine.checking_cuts_against(known);
        }
        let outcome = engine.solve(limits).map_err(|error| Error::new(error.to_string()))?;
        outcome
            .solution
            .iter()
            .for_each(|values| self.offer(layers.result_of(|arc| values[arc] > 0.5)));
        assert!(
            self.cost <= outcome.value.unwrap_or(NEVER) * (1.0 + 1e-6) + 1e-6,
            "the engine's solution costs more than it says"
        );
        self.program = (solver.settings.keeps_cuts() && solver.method == Method::Network)
            .then(|| outcome.strengthen(network.program()));
        (self.is_restricted, self.statistics) = (layers.is_restricted, Some(outcome.statistics));
        if layers.is_restricted {
            return Ok(Err(outcome.stop.unwrap_or(Stop::Work)));
        }
        self.raise("engine", if outcome.stop.is_none() { NEVER } else { outcome.bound });
        Ok(outcome.stop.map_or(Ok(()), Err))
    }
}
