//! The best solution of a component, and the heuristics that improve it.

use polytrace_bounds::{Bracket, Score};
use polytrace_separation::{Point, TOLERANCE};

use super::context::{Scope, scale_of};
use super::feasibility::{checked, passes_oracles};
use crate::Row;

pub(super) struct Incumbent<'a> {
    scope: Scope<'a>,
    pub solution: Option<Vec<f64>>,
    pub bracket: Bracket,
    /// Whether the solution is known to satisfy the rows without a tolerance.
    pub is_exact: bool,
}

impl<'a> Incumbent<'a> {
    /// With the model's start, if it has one.
    pub(super) fn new(scope: Scope<'a>) -> Self {
        let context = scope.context;
        let scale =
            scale_of(scope.variables()).within(context.scale, context.partition.parts.len());
        let mut bracket = Bracket::new(scale);
        let solution = context.start.as_ref().map(|start| scope.own(start));
        solution.iter().for_each(|start| _ = bracket.offer(score(scope, start)));
        Self { scope, solution, bracket, is_exact: true }
    }

    pub(super) fn value(&self) -> Option<f64> {
        self.solution.as_ref().map(|_| self.bracket.score())
    }

    pub(super) fn cutoff(&self) -> Option<f64> {
        self.solution.as_ref().map(|_| self.bracket.cutoff())
    }

    pub(super) fn is_integral(&self, values: &[f64]) -> bool {
        let is_whole = |value: &f64| (value - value.round()).abs() <= TOLERANCE;
        self.scope.variables().zip(values).all(|(own, value)| !own.is_integer || is_whole(value))
    }

    pub(super) fn rounded(&self, values: &[f64]) -> Vec<f64> {
        let values = self.scope.variables().zip(values);
        values
            .map(|(own, &value)| if own.is_integer { value.round() + 0.0 } else { value })
            .collect()
    }

    /// Takes `solution` if it is the best so far, and satisfies `rows` and the required oracles.
    pub(super) fn offer(&mut self, solution: Vec<f64>, rows: &[Row], point: &mut [f64]) -> bool {
        let is_better = self.bracket.is_beaten_by(score(self.scope, &solution).value());
        let Some((solution, is_exact)) =
            is_better.then(|| checked(self.scope, solution, rows)).flatten()
        else {
            return false;
        };
        let is_taken = passes_oracles(self.scope, &solution, point)
            && self.bracket.offer(score(self.scope, &solution));
        if is_taken {
            (self.solution, self.is_exact) = (Some(solution), is_exact);
        }
        is_taken
    }

    /// What the model's heuristic makes of an LP solution.
    pub(super) fn proposal(&self, values: &[f64], point: &mut [f64]) -> Option<Vec<f64>> {
        let Scope { context, part } = self.scope;
        self.scope.publish(values, point);
        let mut solution = vec![0.0; values.len()];
        for (variable, value) in
            context.model.round(&Point::new(point).with_active(&part.variables))?
        {
            self.scope.local(variable).into_iter().for_each(|local| solution[local] = value);
        }
        Some(solution)
    }
}

fn score(scope: Scope, solution: &[f64]) -> Score {
    let products = scope.objective().zip(solution.iter().copied());
    Score::of_products(products.filter(|&(cost, value)| cost != 0.0 && value != 0.0))
}
