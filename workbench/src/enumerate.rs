//! The feasible points of a model, by a search through its variables.
//!
//! Variables are set one at a time, and a branch ends once a row cannot hold: after x = 1 under x +
//! y ≤ 1, only y = 0 is tried. The points can be exponentially many, so the work is limited.

use polytrace_anytime::Limits;
use polytrace_separation::{Oracle, TOLERANCE, cuts_at};
use polytrace_solver::{Model, Program, Row};

use crate::{Error, Inequality, Polytope};

/// Visits to terms, with a call of an oracle counted as [`CALL_WORK`] for each variable.
const MOST_WORK: usize = 3_000_000_000;
const CALL_WORK: usize = 300;

pub(crate) fn check_binary(model: &dyn Model) -> Result<(), Error> {
    let program = model.program();
    match program
        .variables()
        .iter()
        .position(|variable| !variable.is_integer || variable.lower < 0.0 || variable.upper > 1.0)
    {
        Some(variable) => {
            Err(Error::Invalid(format!("{} is not a 0/1 variable", program.name_of(variable))))
        }
        None if model.pricer().is_some() => Err(Error::Invalid(
            "the model generates columns, so its rows are incomplete".to_owned(),
        )),
        None => Ok(()),
    }
}

/// Each finite side of each bound and row, under the first word of the row's name.
pub(crate) fn sides(program: &Program) -> Vec<(&str, Inequality)> {
    let bounds = program.variables().iter().enumerate().flat_map(|(index, variable)| {
        Vec::from_iter(Row::between(variable.lower, [(index, 1.0)], variable.upper).sides())
    });
    let rows = program.rows().iter().flat_map(|row| {
        let class = row.name().and_then(|name| name.split('_').next()).unwrap_or("row");
        row.sides().map(move |side| (class, side))
    });
    bounds.map(|side| ("bound", side)).chain(rows).collect()
}

struct Search<'a> {
    required: Vec<Box<dyn Oracle + 'a>>,
    /// The rows and the cuts so far, each with its slack if the open variables take their best values.
    slacks: Vec<f64>,
    /// By variable: each row, and the coefficient there.
    entries: Vec<Vec<(usize, f64)>>,
    /// Open variables stand at 0.
    values: Vec<f64>,
    points: Vec<Vec<bool>>,
    work: usize,
    limits: &'a Limits,
}

impl Search<'_> {
    /// Keeps a row, and says whether it can still hold once the first `depth` variables are set.
    fn learn(&mut self, row: &Inequality, depth: usize) -> bool {
        let least = |&(variable, coefficient): &(usize, f64)| {
            if variable < depth {
                coefficient * self.values[variable]
            } else {
                coefficient.min(0.0)
            }
        };
        let slack = row.bound() - row.terms().iter().map(least).sum::<f64>();
        row.terms().iter().for_each(|&(variable, coefficient)| {
            self.entries[variable].push((self.slacks.len(), coefficient))
        });
        self.slacks.push(slack);
        slack >= -TOLERANCE
    }

    /// Sets a variable, or with a `sign` of -1 takes that back. Says whether all its rows can hold.
    fn apply(&mut self, variable: usize, value: f64, sign: f64) -> bool {
        let mut can_hold = true;
        for &(row, coefficient) in &self.entries[variable] {
            self.slacks[row] -= sign * (coefficient * value - coefficient.min(0.0));
            can_hold &= self.slacks[row] >= -TOLERANCE;
        }
        self.work += self.entries[variable].len() + 1;
        can_hold
    }

    fn passes_oracles(&mut self, depth: usize) -> Result<bool, Error> {
        self.limits.check()?;
        self.work += CALL_WORK * self.values.len() * self.required.len();
        let cuts: Vec<Inequality> = self
            .required
            .iter()
            .flat_map(|oracle| cuts_at(oracle.as_ref(), &self.values))
            .collect();
        if cuts
            .iter()
            .flat_map(Inequality::terms)
            .any(|&(variable, _)| variable >= self.values.len())
        {
            return Err(Error::Invalid(
                "an oracle's cut has a variable that the model lacks".to_owned(),
            ));
        }
        Ok(cuts.iter().filter(|cut| !self.learn(cut, depth)).count() == 0)
    }

    fn visit(&mut self, depth: usize) -> Result<(), Error> {
        if self.work > MOST_WORK {
            return Err(Error::TooLarge(format!("its points take over {MOST_WORK} steps")));
        }
        if depth == self.values.len() {
            if self.passes_oracles(depth)? {
                self.points.push(self.values.iter().map(|&value| value == 1.0).collect());
            }
            return Polytope::check_size(depth, self.points.len());
        }
        for value in [1.0, 0.0] {
            self.values[depth] = value;
            if self.apply(depth, value, 1.0) && (value == 0.0 || self.passes_oracles(depth + 1)?) {
                self.visit(depth + 1)?;
            }
            self.apply(depth, value, -1.0);
        }
        Ok(())
    }
}

/// The hull of the 0/1 points that satisfy the model's rows and its required oracles.
pub fn polytope_of(model: &dyn Model, limits: &Limits) -> Result<Polytope, Error> {
    check_binary(model)?;
    let (program, count) = (model.program(), model.program().variables().len());
    Polytope::check_size(count, 0)?;
    let required = model.oracles().into_iter().filter(|oracle| oracle.is_required()).collect();
    let mut search = Search {
        required,
        slacks: Vec::new(),
        entries: vec![Vec::new(); count],
        values: vec![0.0; count],
        points: Vec::new(),
        work: 0,
        limits,
    };
    if sides(program).iter().all(|(_, side)| search.learn(side, 0)) {
        search.visit(0)?;
    }
    Polytope::new((0..count).map(|variable| program.name_of(variable)).collect(), search.points)
}
