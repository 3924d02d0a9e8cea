//! What the searches of all components read.

use polytrace_anytime::{Limits, Observer};
use polytrace_bounds::Scale;
use polytrace_separation::Oracle;

use super::node::Bounds;
use super::outcome::{OracleStatistics, Statistics};
use super::part::{Part, Partition};
use super::settings::Settings;
use crate::lp::Lp;
use crate::{Model, Program, Variable};

pub(super) type LpFactory<'a> = dyn Fn() -> Box<dyn Lp> + Sync + 'a;

pub(super) struct Context<'a> {
    pub model: &'a dyn Model,
    pub program: &'a Program,
    pub oracles: &'a [Box<dyn Oracle + 'a>],
    pub settings: &'a Settings,
    pub observer: &'a dyn Observer,
    pub known_solution: Option<&'a [f64]>,
    pub lp_factory: Option<&'a LpFactory<'a>>,
    pub limits: &'a Limits,
    pub scale: Scale,
    pub partition: Partition,
    pub start: Option<Vec<f64>>,
}

impl Context<'_> {
    /// A value of the maximised objective without its constant, as the program states it.
    pub(super) fn as_stated(&self, value: f64) -> f64 {
        self.program.offset() + self.program.sense().sign() * value
    }

    pub(super) fn new_statistics(&self) -> Statistics {
        let oracles = self.oracles.iter().map(|oracle| OracleStatistics::named(oracle.name()));
        Statistics { oracles: oracles.collect(), ..Statistics::default() }
    }

    pub(super) fn new_lp(&self) -> Box<dyn Lp> {
        self.lp_factory.map_or_else(|| self.settings.backend.create(), |factory| factory())
    }
}

/// A continuous variable in the objective leaves its values without a unit.
pub(super) fn scale_of<'v>(variables: impl Iterator<Item = &'v Variable> + Clone) -> Scale {
    let scale = Scale::of(variables.clone().map(|variable| variable.objective));
    let is_discrete = |variable: &Variable| variable.is_integer || variable.objective == 0.0;
    if variables.into_iter().all(is_discrete) { scale } else { scale.without_unit() }
}

/// One component in its context. It numbers its variables from 0, and maximises.
#[derive(Clone, Copy)]
pub(super) struct Scope<'a> {
    pub context: &'a Context<'a>,
    pub part: &'a Part,
}

impl<'a> Scope<'a> {
    pub(super) fn variable(self, local: usize) -> &'a Variable {
        &self.context.program.variables()[self.part.variables[local]]
    }

    pub(super) fn variables(self) -> impl Iterator<Item = &'a Variable> + Clone {
        (0..self.part.variables.len()).map(move |local| self.variable(local))
    }

    pub(super) fn objective(self) -> impl Iterator<Item = f64> {
        let sign = self.context.program.sense().sign();
        self.variables().map(move |variable| sign * variable.objective)
    }

    /// `bounds` for a variable, narrowed to whole numbers if it is an integer.
    pub(super) fn narrowed(self, local: usize, (lower, upper): Bounds) -> Bounds {
        if self.variable(local).is_integer { (lower.ceil(), upper.floor()) } else { (lower, upper) }
    }

    pub(super) fn stated_bounds(self, local: usize) -> Bounds {
        self.narrowed(local, (self.variable(local).lower, self.variable(local).upper))
    }

    /// The number here of a variable of the model, if it lies in this component.
    pub(super) fn local(self, variable: usize) -> Option<usize> {
        self.context.partition.local(self.part, variable)
    }

    /// This component's share of the whole model's values.
    pub(super) fn own(self, point: &[f64]) -> Vec<f64> {
        self.part.variables.iter().map(|&variable| point[variable]).collect()
    }

    /// Writes this component's `values` into the whole model's.
    pub(super) fn publish(self, values: &[f64], point: &mut [f64]) {
        self.part.variables.iter().zip(values).for_each(|(&at, &value)| point[at] = value);
    }
}
