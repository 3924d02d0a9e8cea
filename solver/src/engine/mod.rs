//! Branch and cut (Reinert 1999, section 6.1.3).
//!
//! The integer program is solved with fractions allowed, which gives a bound. Oracles add
//! inequalities that cut off the fractional solution; when that stops paying, the problem is split
//! on a fractional variable. The number of such nodes can be exponential, and each takes a few LPs.
//! The crate's own page has an example.

mod branching;
mod context;
mod cutting;
mod domain;
mod exact;
mod feasibility;
mod incumbent;
mod node;
mod outcome;
mod part;
mod relaxation;
mod root;
mod safe_bound;
mod schedule;
mod search;
mod settings;
mod tree;

use context::{Context, LpFactory, scale_of};
pub use outcome::{FoundCut, OracleStatistics, Outcome, Statistics};
use part::Partition;
use polytrace_anytime::{Limits, Observer, Stop};
use polytrace_bounds::{Bracket, Scale, Score};
use polytrace_separation::{Oracle, cuts_at};
pub use root::Root;
use search::{LastPoint, PartResult};
pub use settings::{Branching, Selection, Settings};
pub use tree::OpenNodes;

use crate::lp::Lp;
use crate::{Error, LocalCuts, Model, Program};

/// The largest number of which all these coefficients are whole multiples, if it is a short decimal.
pub fn common_step(coefficients: impl Iterator<Item = f64> + Clone) -> Option<f64> {
    Scale::of(coefficients).unit().map(|unit| unit.times(1.0))
}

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
    scale: Option<Scale>,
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
            scale: None,
        }
    }

    /// Adds an inequality class. It is called after the model's own that are not costly. If it is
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

    /// Takes the unit of the objective from this scale, not from the program's coefficients.
    pub fn with_scale(mut self, scale: Scale) -> Self {
        self.scale = Some(scale);
        self
    }

    /// Runs until the proof or a limit.
    pub fn solve(self, limits: &Limits) -> Result<Outcome, Error> {
        Ok(self.run(limits)?.0)
    }

    /// Cuts at the root for as long as there are cuts. Unlike a solve it makes no use of the best
    /// solution, so the bound is that of the inequalities alone. It is an error if the LP has no
    /// optimum, or a limit comes before its first.
    pub fn converged_root(mut self, limits: &Limits) -> Result<Root, Error> {
        self.settings.converges_root = true;
        let (Outcome { status, statistics, cuts, .. }, last) = self.run(limits)?;
        let (point, is_converged) = last.ok_or_else(|| {
            Error::NoRoot(limits.reached().map_or_else(
                || format!("the status is {status}"),
                |stop| format!("the {stop} came first"),
            ))
        })?;
        Ok(Root { point, bound: statistics.root_bound, is_converged, statistics, cuts })
    }

    fn run(mut self, limits: &Limits) -> Result<(Outcome, Option<LastPoint>), Error> {
        let program = self.model.program();
        program.check()?;
        let has_no_classes = self.oracles.is_empty();
        if self.settings.has_local_cuts {
            self.oracles.push(Box::new(LocalCuts::new(self.model)));
        }
        self.check(program)?;
        let has_pricer = self.model.pricer().is_some();
        let start = self.model.start().filter(|start| self.is_feasible(start, has_pricer));
        let own_oracles = self.model.oracles().len();
        let components = if !self.settings.splits_components
            || has_pricer
            || self.oracles[own_oracles..].iter().any(|oracle| oracle.is_required())
        {
            None
        } else if has_no_classes && !program.variables().is_empty() {
            Some(part::joined_by_rows(program))
        } else {
            self.model.components().filter(|components| start.is_some() && !components.is_empty())
        };
        let partition = Partition::new(
            program,
            components.unwrap_or_else(|| vec![(0..program.variables().len()).collect()]),
        )?;
        let step = self.model.objective_step().filter(|&step| step > 0.0);
        let stated = self.scale.or(step.map(|step| Scale::of([step])));
        let watch = limits.watch();
        let context = Context {
            model: self.model,
            program,
            oracles: &self.oracles,
            settings: &self.settings,
            observer: &watch.before(self.observer),
            known_solution: self.known_solution.as_deref(),
            lp_factory: self.lp_factory,
            limits: watch.limits(),
            scale: stated.unwrap_or_else(|| scale_of(program.variables().iter())),
            partition,
            start,
        };
        let results = schedule::solve_parts(&context)?;
        if results.iter().any(|result| result.has_ray) {
            return Ok((self.unbounded_if_feasible(has_pricer, limits)?, None));
        }
        let last =
            joined(&context, results.iter().map(|result| Some(&result.last_point.as_ref()?.0)));
        let is_converged = results.iter().flat_map(|result| &result.last_point).all(|last| last.1);
        Ok((merge(&context, results), last.map(|point| (point, is_converged))))
    }

    fn check(&self, program: &Program) -> Result<(), Error> {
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
        values.len() == program.variables().len()
            && program.variables().iter().zip(values).all(|(own, &value)| own.admits(value))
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
        let outcome = BranchAndCut::new(&program).with_settings(settings).solve(limits)?;
        let mut bracket = outcome.bracket;
        if outcome.solution.is_some() {
            bracket.offer(Score::of([f64::INFINITY]));
        } else if !bracket.is_closed() {
            bracket.forget_bound();
        }
        let (status, bound) = (bracket.status(), program.sense().sign() * bracket.bound());
        let statistics = Statistics { first_bound: bound, root_bound: bound, ..outcome.statistics };
        Ok(Outcome { status, solution: None, value: None, bound, bracket, statistics, ..outcome })
    }
}

/// The values of all components, if each has some.
fn joined<'v>(
    context: &Context,
    values: impl Iterator<Item = Option<&'v Vec<f64>>>,
) -> Option<Vec<f64>> {
    let mut all = vec![0.0; context.program.variables().len()];
    for (part, own) in context.partition.parts.iter().zip(values) {
        context::Scope { context, part }.publish(own?, &mut all);
    }
    Some(all)
}

/// The outcome for the whole model.
fn merge(context: &Context, results: Vec<PartResult>) -> Outcome {
    let (program, sign) = (context.program, context.program.sense().sign());
    let mut statistics = Statistics {
        variables: program.variables().len(),
        components: results.len(),
        ..context.new_statistics()
    };
    results.iter().for_each(|result| statistics.absorb(&result.statistics));
    (statistics.first_bound, statistics.root_bound) =
        (context.as_stated(statistics.first_bound), context.as_stated(statistics.root_bound));
    let solution = joined(context, results.iter().map(|result| result.solution.as_ref()));
    let mut bracket = Bracket::new(context.scale);
    if let Some(values) = &solution {
        let costs = program.variables().iter().map(|variable| sign * variable.objective);
        bracket.offer(Score::of_products(
            costs.zip(values.iter().copied()).filter(|term| term.0 != 0.0),
        ));
    }
    bracket.absorb(&Vec::from_iter(results.iter().map(|result| result.bracket)), 0.0);
    // A limit that ended the run says more than one that ended a component.
    let stop =
        results.iter().filter_map(|result| result.stop).min_by_key(|&stop| stop == Stop::Work);
    let conclusion = bracket.conclude(bracket.score(), stop);
    let value = solution.as_ref().map(|solution| program.value_at(solution));
    Outcome {
        status: conclusion.status,
        solution,
        value,
        bound: value.filter(|_| bracket.is_closed()).unwrap_or(context.as_stated(conclusion.bound)),
        stop: conclusion.stop,
        allowance: conclusion.allowance,
        bracket,
        is_rigorous: results.iter().all(|result| result.is_rigorous),
        statistics,
        cuts: results.into_iter().flat_map(|result| result.cuts).collect(),
    }
}
