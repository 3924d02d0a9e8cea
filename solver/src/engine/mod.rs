//! The branch-and-cut engine (Reinert 1999, section 6.1.3).

mod branching;
mod cutting;
mod fixing;
mod incumbent;
mod outcome;
mod part;
mod safe_bound;
mod schedule;
mod search;
mod settings;
mod tree;

pub use outcome::{FoundCut, OracleStatistics, Outcome, Statistics, Status};
use part::Partition;
pub use part::common_step;
use polytrace_anytime::{Limits, Observer, Stop};
use polytrace_separation::{Oracle, cuts_at};
use schedule::PartResult;
pub use settings::{Branching, Selection, Settings};
pub use tree::OpenNodes;

use crate::lp::Lp;
use crate::{Error, Model, Program};

type LpFactory<'a> = dyn Fn() -> Box<dyn Lp> + Sync + 'a;

/// One run of the engine on one model. It uses the threads of the current `rayon` pool, and a run
/// that finishes gives the same solution on any number of them.
#[must_use]
pub struct BranchAndCut<'a> {
    model: &'a dyn Model,
    oracles: Vec<Box<dyn Oracle + 'a>>,
    settings: Settings,
    observer: &'a dyn Observer,
    known_solution: Option<Vec<f64>>,
    lp_factory: Option<&'a LpFactory<'a>>,
}

/// What the searches of all components read.
struct Shared<'a> {
    engine: &'a BranchAndCut<'a>,
    program: &'a Program,
    limits: &'a Limits,
    partition: Partition,
    start: Option<Vec<f64>>,
}

impl<'a> BranchAndCut<'a> {
    /// An engine with the model's own oracles and the default settings.
    pub fn new(model: &'a dyn Model) -> Self {
        Self {
            model,
            oracles: model.oracles(),
            settings: Settings::default(),
            observer: &(),
            known_solution: None,
            lp_factory: None,
        }
    }

    /// Adds an inequality class. It is called after the model's own. If it is
    /// [required](Oracle::is_required) it changes the problem, which is then solved in one piece.
    pub fn with_oracle(mut self, oracle: impl Oracle + 'a) -> Self {
        self.oracles.push(Box::new(oracle));
        self
    }

    /// Replaces the settings.
    pub fn with_settings(mut self, settings: Settings) -> Self {
        self.settings = settings;
        self
    }

    /// Tells `observer` of the progress.
    pub fn with_observer(mut self, observer: &'a dyn Observer) -> Self {
        self.observer = observer;
        self
    }

    /// Checks every cut against a solution that is known to be feasible. The first cut that it
    /// violates ends the run with [`Error::InvalidCut`].
    pub fn checking_cuts_against(mut self, solution: Vec<f64>) -> Self {
        self.known_solution = Some(solution);
        self
    }

    /// Solves LPs with a backend of the caller's.
    pub fn with_lp(mut self, factory: &'a (dyn Fn() -> Box<dyn Lp> + Sync)) -> Self {
        self.lp_factory = Some(factory);
        self
    }

    /// Runs until the proof or a limit.
    pub fn solve(self, limits: &Limits) -> Result<Outcome, Error> {
        let program = self.model.program();
        self.check(program)?;
        let has_pricer = self.model.pricer().is_some();
        let start = self.model.start().filter(|start| self.is_feasible(start, has_pricer));
        let own_oracles = self.model.oracles().len();
        let components = if !self.settings.splits_components
            || has_pricer
            || self.oracles[own_oracles..].iter().any(|oracle| oracle.is_required())
        {
            None
        } else if self.oracles.is_empty() && !program.variables().is_empty() {
            Some(part::joined_by_rows(program))
        } else {
            self.model.components().filter(|components| start.is_some() && !components.is_empty())
        };
        let partition = Partition::new(
            program,
            components.unwrap_or_else(|| vec![(0..program.variables().len()).collect()]),
        )?;
        let shared = Shared { engine: &self, program, limits, partition, start };
        let results = schedule::solve_parts(&shared)?;
        if results.iter().any(|result| result.is_unbounded) {
            return self.unbounded_if_feasible(has_pricer, limits);
        }
        Ok(shared.merge(results))
    }

    fn check(&self, program: &Program) -> Result<(), Error> {
        program.check()?;
        let names = || self.oracles.iter().map(|oracle| oracle.name());
        if let Some(name) =
            self.settings.switched_off.iter().find(|name| names().all(|known| known != *name))
        {
            let known = if self.oracles.is_empty() {
                "none".to_owned()
            } else {
                names().collect::<Vec<_>>().join(", ")
            };
            return Err(Error::UnknownOracle { name: name.clone(), known });
        }
        if self
            .known_solution
            .as_ref()
            .is_some_and(|solution| solution.len() != program.variables().len())
        {
            return Err(Error::BadModel(
                "the known solution needs one value for each variable".to_owned(),
            ));
        }
        Ok(())
    }

    fn is_feasible(&self, values: &[f64], has_pricer: bool) -> bool {
        let program = self.model.program();
        let fits = |(variable, &value): (&crate::Variable, &f64)| {
            (variable.lower..=variable.upper).contains(&value)
                && (!variable.is_integer || value.fract() == 0.0)
        };
        values.len() == program.variables().len()
            && program.variables().iter().zip(values).all(fits)
            && (has_pricer || program.rows().iter().all(|row| row.holds_at(values)))
            && self
                .oracles
                .iter()
                .all(|oracle| !oracle.is_required() || cuts_at(oracle.as_ref(), values).is_empty())
    }

    /// A rational program whose LP is unbounded is unbounded itself, or has no solution.
    fn unbounded_if_feasible(&self, has_pricer: bool, limits: &Limits) -> Result<Outcome, Error> {
        if has_pricer || self.oracles.iter().any(|oracle| oracle.is_required()) {
            return Err(Error::BadModel(
                "a model with a pricer or required oracles needs rows that bound its objective"
                    .to_owned(),
            ));
        }
        let mut program = self.model.program().clone();
        program.variables_mut().iter_mut().for_each(|variable| variable.objective = 0.0);
        let settings = Settings { switched_off: Vec::new(), ..self.settings.clone() };
        let mut outcome = BranchAndCut::new(&program).with_settings(settings).solve(limits)?;
        if outcome.status != Status::Infeasible {
            outcome.bound = program.sense().sign() * f64::INFINITY;
        }
        if outcome.solution.take().is_some() {
            (outcome.status, outcome.value, outcome.stop) = (Status::Unbounded, None, None);
        }
        (outcome.statistics.first_bound, outcome.statistics.root_bound) =
            (outcome.bound, outcome.bound);
        Ok(outcome)
    }
}

impl Shared<'_> {
    /// A value of the maximised objective without its constant, as the program states it.
    fn as_stated(&self, value: f64) -> f64 {
        self.program.offset() + self.program.sense().sign() * value
    }

    fn new_statistics(&self) -> Statistics {
        Statistics {
            oracles: self
                .engine
                .oracles
                .iter()
                .map(|oracle| OracleStatistics::named(oracle.name()))
                .collect(),
            ..Statistics::default()
        }
    }

    fn merge(&self, results: Vec<PartResult>) -> Outcome {
        let mut statistics = Statistics {
            variables: self.program.variables().len(),
            components: results.len(),
            ..self.new_statistics()
        };
        results.iter().for_each(|result| statistics.absorb(&result.statistics));
        (statistics.first_bound, statistics.root_bound) =
            (self.as_stated(statistics.first_bound), self.as_stated(statistics.root_bound));
        let mut solution = Some(vec![0.0; statistics.variables]);
        for (part, result) in self.partition.parts.iter().zip(&results) {
            solution = solution.zip(result.solution.as_ref()).map(|(mut all, own)| {
                part.variables
                    .iter()
                    .zip(own)
                    .for_each(|(&variable, &value)| all[variable] = value);
                all
            });
        }
        let is_infeasible = results.iter().any(|result| result.bound == f64::NEG_INFINITY);
        let stops = results.iter().filter_map(|result| result.stop).filter(|_| !is_infeasible);
        // A limit that ended the run says more than one that ended a component.
        let stop = stops.min_by_key(|stop| matches!(stop, Stop::Work | Stop::Precision));
        let value = solution.as_ref().map(|solution| self.program.value_at(solution));
        let (status, bound) = match (value, stop) {
            (Some(value), None) => (Status::Optimal, value),
            (None, None) => (Status::Infeasible, self.as_stated(f64::NEG_INFINITY)),
            (_, Some(_)) => {
                let bound = self.as_stated(results.iter().map(|result| result.bound).sum());
                (if value.is_some() { Status::Feasible } else { Status::Unknown }, bound)
            }
        };
        let is_rigorous = results.iter().all(|result| result.is_rigorous);
        let cuts = results.into_iter().flat_map(|result| result.cuts).collect();
        Outcome { status, solution, value, bound, stop, is_rigorous, statistics, cuts }
    }
}
