//! Rounds of tuning the bound and searching under it.

use std::time::Duration;

use polytrace_anytime::{Effort, Stop};
use polytrace_bounds::Score;
use polytrace_pipeline::Run;

use crate::bound::{Bound, Tuner, ring_bound};
use crate::climb::climb;
use crate::edits::total;
use crate::network::{Layers, NetworkOptions};
use crate::problem::{NEVER, Problem};
use crate::rows::exhaust;
use crate::search::search;
use crate::subsequence::Subsequences;

const FIRST_WIDTH: usize = 16;
const FIRST_BUDGET: usize = 100_000_000;
const BYTES_PER_STATE: usize = 20;
/// In a quick run, the work of one state of a pass for each input.
const STATE_WORK: usize = 100;
/// Tuning pauses when a round closes less of the gap than this.
const WORTHWHILE_PROGRESS: f64 = 0.05;
const FIRST_STEPS: usize = 25;
const MOST_STEPS: usize = 400;
/// Rounds of tuning before the network is built.
const NETWORK_ROUNDS: usize = 7;

/// A result and its cost, which is infinite until one is found that the edits allow.
pub(crate) type Best = (f64, Vec<u8>);

pub(crate) struct Rounds<'r, 'a, 'p> {
    pub problem: &'p Problem,
    pub run: &'r mut Run<'a, Best>,
    pub effort: Effort,
}

impl<'p> Rounds<'_, '_, 'p> {
    fn cost(&self) -> f64 {
        self.run.best.0
    }

    fn is_proved(&self) -> bool {
        self.run.bracket.is_closed()
    }

    /// Ends a quick run that cannot afford so much work for each letter of each input.
    fn afford(&mut self, work: usize) -> Result<(), Stop> {
        let letters: usize = self.problem.inputs.iter().map(Vec::len).sum();
        self.effort.spend(
            letters.saturating_mul(work),
            self.run.bracket.bound() - self.run.bracket.score(),
        )
    }

    fn longest(&self) -> usize {
        self.problem.inputs.iter().map(Vec::len).max().unwrap_or(0)
    }

    /// A computed total above this is not worth looking at.
    fn to_beat(&self) -> f64 {
        self.problem.error - self.run.bracket.cutoff()
    }

    /// Of equal results the shorter is kept, since the network holds only such.
    pub(crate) fn offer(&mut self, result: Vec<u8>) {
        let cost =
            if result == self.run.best.1 { self.cost() } else { total(self.problem, &result) };
        if (cost, result.len()) < (self.cost(), self.run.best.1.len()) {
            self.run.bracket.offer(Score::of([-cost]));
            self.run.best = (cost, result);
        }
    }

    /// Takes a computed bound on the results that are cheaper than the best one.
    fn raise(&mut self, phase: &'static str, bound: f64) {
        let best = if self.cost() < NEVER {
            self.cost() - self.problem.error_of(self.cost())
        } else {
            NEVER
        };
        self.run.bracket.tighten(-(bound - self.problem.error).min(best));
        self.run.report(phase, String::new());
    }

    /// The same after a search. If that left nothing out, a gap that stays open is due to rounding.
    fn raise_by_search(&mut self, phase: &'static str, left_out: f64) -> Result<(), Stop> {
        self.raise(phase, left_out);
        if left_out == NEVER && !self.is_proved() { Err(Stop::Precision) } else { Ok(()) }
    }

    /// Offers the best of a search with `width` states a level. Returns a bound on the rest.
    fn pass(&mut self, bound: &Bound, width: usize, memory: usize) -> Result<f64, Stop> {
        let (problem, limits) = (self.problem, self.run.limits);
        self.afford(width.saturating_mul(STATE_WORK * problem.inputs.len()))?;
        let pass = search(problem, bound, self.to_beat(), width, limits, memory);
        pass.result.into_iter().for_each(|result| self.offer(climb(problem, result, limits)));
        pass.stop.map_or(Ok(pass.left_out), Err)
    }

    fn tune(
        &mut self,
        tuner: &mut Tuner,
        bound: &mut Bound,
        round: usize,
        enough: f64,
    ) -> Result<(), Stop> {
        if self.cost() < NEVER && self.problem.tables.len() > 2 {
            let steps = (FIRST_STEPS << round.min(8)).min(MOST_STEPS);
            self.afford(steps * self.longest())?;
            tuner.tune(steps, [enough, self.cost()], self.run.limits)?;
            let tuned = tuner.certify(self.run.limits)?;
            self.raise("tune", tuned.value);
            if tuned.value > bound.value {
                *bound = tuned;
            }
        }
        Ok(())
    }

    fn by_deletions(&mut self, delete: f64) -> Result<(), Stop> {
        let (inputs, search) =
            (&self.problem.inputs, Subsequences::new(self.problem, self.run.limits)?);
        let cost_of = |length: usize| {
            delete * inputs.iter().map(|input| input.len() - length).sum::<usize>() as f64
        };
        self.raise("pairs", cost_of(search.promise(&vec![0; inputs.len()]).0));
        let mut width = FIRST_WIDTH;
        while !self.is_proved() {
            self.afford(width.saturating_mul(STATE_WORK))?;
            let pass = search.search(self.run.best.1.len(), width, self.run.limits)?;
            self.offer(pass.result);
            let is_open = pass.left_out > self.run.best.1.len();
            self.raise_by_search("search", if is_open { cost_of(pass.left_out) } else { NEVER })?;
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
        // Making the tuner cannot be stopped, and takes some nanoseconds for each cost.
        let costs: usize = self.problem.tables.iter().map(|table| table.entries.len()).sum();
        self.run.limits.time_reserve(Duration::from_nanos(30 * costs as u64)).check()?;
        let tuner = Tuner::new(self.problem, self.run.limits.memory(), false);
        if let (Err(_), Some(costs)) = (&tuner, self.problem.uniform) {
            self.raise("pairs", ring_bound(self.problem, costs, self.run.limits));
        }
        let mut tuner = tuner?;
        let mut bound = tuner.certify(self.run.limits)?;
        self.raise("pairs", bound.value);
        let (mut width, mut budget, mut round) = (FIRST_WIDTH, FIRST_BUDGET, 0);
        while !self.is_proved() {
            let memory = self.run.limits.memory().saturating_sub(2 * tuner.bytes);
            let left_out = self.pass(&bound, width, memory)?;
            self.raise_by_search("search", left_out)?;
            let mut is_gaining = true;
            while is_gaining && !self.is_proved() {
                let before = bound.value;
                self.tune(&mut tuner, &mut bound, round, self.to_beat())?;
                is_gaining = bound.value - before
                    > WORTHWHILE_PROGRESS * (self.cost() - before).max(self.problem.error);
                round += 1;
                // With three inputs the rows are quick, and tuning gains little.
                is_gaining &= self.problem.inputs.len() > 3;
            }
            if !self.is_proved() {
                let states = budget.min(memory / BYTES_PER_STATE);
                self.effort.spend(states, self.run.bracket.bound() - self.run.bracket.score())?;
                match exhaust(self.problem, &bound, self.to_beat(), states, self.run.limits) {
                    Err(Stop::Work) => {}
                    result => {
                        result?.into_iter().for_each(|result| self.offer(result));
                        self.raise_by_search("rows", NEVER)?;
                    }
                }
            }
            (width, budget) = (width.saturating_mul(4), budget.saturating_mul(3));
        }
        Ok(())
    }

    /// The arcs that a result as cheap as the best one can use, under a tuned bound.
    pub(crate) fn layers(&mut self, options: &NetworkOptions) -> Result<Layers<'p>, Stop> {
        let (problem, limits) = (self.problem, self.run.limits);
        let mut tuner = Tuner::new(problem, limits.memory(), true)?;
        let mut bound = tuner.certify(limits)?;
        for round in 0..NETWORK_ROUNDS {
            // A narrow pass serves as the heuristic. Its bound is not used.
            _ = self.pass(&bound, FIRST_WIDTH, limits.memory() / 3);
            if !options.keeps_even_split {
                self.tune(
                    &mut tuner,
                    &mut bound,
                    round,
                    self.cost() - problem.largest_cost / 100.0,
                )?;
            }
        }
        self.raise("pairs", bound.value);
        Layers::new(problem, &bound, self.cost(), options, limits)
    }
}
