//! Branch and cut as an optimisation oracle.

use polytrace_anytime::{Limits, Stop};
use polytrace_separation::Oracle;
use polytrace_solver::{BranchAndCut, Model, Program, Row, Sense, Status};

use crate::enumerate::check_binary;
use crate::{Error, Inequality, Optimizer};

/// Larger whole coefficients would need more precision than the LP has.
const LARGEST_COEFFICIENT: f64 = 1e7;

/// A model whose points are too many to list, for [`verdict`](crate::verdict) and [`lift`](crate::lift).
pub struct ByEngine<'a> {
    model: &'a dyn Model,
    limits: &'a Limits,
}

impl<'a> ByEngine<'a> {
    /// It is an error unless all variables are 0/1.
    pub fn new(model: &'a dyn Model, limits: &'a Limits) -> Result<Self, Error> {
        check_binary(model).map(|()| Self { model, limits })
    }
}

/// The model with another objective and more rows. Its start and components do not carry over.
struct Question<'a> {
    model: &'a dyn Model,
    program: Program,
}

impl Model for Question<'_> {
    fn program(&self) -> &Program {
        &self.program
    }

    fn oracles(&self) -> Vec<Box<dyn Oracle + '_>> {
        self.model.oracles()
    }

    fn conflicts(&self, variable: usize, exclude: &mut dyn FnMut(usize)) {
        self.model.conflicts(variable, exclude);
    }
}

impl Optimizer for ByEngine<'_> {
    fn variable_count(&self) -> usize {
        self.model.program().variables().len()
    }

    fn most_violating(
        &self,
        inequality: &Inequality,
        tight: &[Inequality],
    ) -> Result<Option<Vec<bool>>, Error> {
        for &(variable, coefficient) in tight.iter().chain([inequality]).flat_map(Inequality::terms)
        {
            if variable >= self.variable_count() {
                return Err(Error::Invalid(format!("the model has no variable {variable}")));
            }
            if coefficient.abs() > LARGEST_COEFFICIENT {
                return Err(Error::Overflow);
            }
        }
        let (original, mut program) = (self.model.program(), Program::new(Sense::Maximize));
        original.variables().iter().for_each(|variable| _ = program.add_variable(variable.clone()));
        program.variables_mut().iter_mut().for_each(|variable| variable.objective = 0.0);
        inequality.terms().iter().for_each(|&(variable, coefficient)| {
            program.variables_mut()[variable].objective = coefficient
        });
        let equations =
            tight.iter().map(|row| Row::equal(row.terms().iter().copied(), row.bound()));
        original.rows().iter().cloned().chain(equations).for_each(|row| _ = program.add_row(row));
        let question = Question { model: self.model, program };
        let outcome = BranchAndCut::new(&question)
            .solve(self.limits)
            .map_err(|error| Error::Invalid(error.to_string()))?;
        match outcome.status {
            Status::Optimal | Status::Infeasible => {
                Ok(outcome.solution.map(|values| values.iter().map(|&value| value > 0.5).collect()))
            }
            _ => Err(outcome.stop.unwrap_or(Stop::Precision).into()),
        }
    }
}
