use polytrace_bounds::Sum;
use polytrace_separation::Inequality;

use crate::Error;

/// Whether more or less is better.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sense {
    /// More is better.
    Maximize,
    /// Less is better.
    Minimize,
}

impl Sense {
    /// The factor that turns an objective into one to maximise, and back.
    pub fn sign(self) -> f64 {
        if self == Self::Maximize { 1.0 } else { -1.0 }
    }
}

/// A variable of a [`Program`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Variable {
    /// Its coefficient in the objective.
    pub objective: f64,
    /// It may be minus infinity.
    pub lower: f64,
    /// It may be infinity.
    pub upper: f64,
    /// Whether it must be a whole number.
    pub is_integer: bool,
}

impl Variable {
    /// A variable that is 0 or 1.
    pub fn binary(objective: f64) -> Self {
        Self::integer(objective, 0.0, 1.0)
    }

    /// A whole number between two bounds.
    pub fn integer(objective: f64, lower: f64, upper: f64) -> Self {
        Self { objective, lower, upper, is_integer: true }
    }

    /// Any number between two bounds.
    pub fn continuous(objective: f64, lower: f64, upper: f64) -> Self {
        Self { objective, lower, upper, is_integer: false }
    }

    pub(crate) fn admits(&self, value: f64) -> bool {
        (self.lower..=self.upper).contains(&value) && (!self.is_integer || value.fract() == 0.0)
    }
}

/// `lower ≤ Σ coefficient · variable ≤ upper`.
#[derive(Clone, Debug, PartialEq)]
pub struct Row {
    pub(crate) terms: Vec<(usize, f64)>,
    pub(crate) lower: f64,
    pub(crate) upper: f64,
    pub(crate) name: Option<String>,
}

impl Row {
    /// From pairs of a variable and its coefficient. Terms of one variable are added up.
    pub fn between(lower: f64, terms: impl IntoIterator<Item = (usize, f64)>, upper: f64) -> Self {
        Self { terms: Inequality::new(terms, 0.0).terms().to_vec(), lower, upper, name: None }
    }

    /// A row without a lower bound.
    pub fn at_most(terms: impl IntoIterator<Item = (usize, f64)>, upper: f64) -> Self {
        Self::between(f64::NEG_INFINITY, terms, upper)
    }

    /// A row without an upper bound.
    pub fn at_least(terms: impl IntoIterator<Item = (usize, f64)>, lower: f64) -> Self {
        Self::between(lower, terms, f64::INFINITY)
    }

    /// An equation.
    pub fn equal(terms: impl IntoIterator<Item = (usize, f64)>, value: f64) -> Self {
        Self::between(value, terms, value)
    }

    /// Gives the row a name for files.
    #[must_use]
    pub fn named(mut self, name: impl Into<String>) -> Self {
        self.name = Some(name.into());
        self
    }

    /// The variables, in increasing order, and their coefficients.
    pub fn terms(&self) -> &[(usize, f64)] {
        &self.terms
    }

    /// The lower and the upper bound.
    pub fn bounds(&self) -> (f64, f64) {
        (self.lower, self.upper)
    }

    /// An inequality for each finite bound, the lower first.
    pub fn sides(&self) -> impl Iterator<Item = Inequality> {
        let finite =
            [(-1.0, self.lower), (1.0, self.upper)].into_iter().filter(|side| side.1.is_finite());
        finite.map(|(sign, bound): (f64, f64)| {
            Inequality::new(self.terms.iter().map(|&(at, entry)| (at, sign * entry)), sign * bound)
        })
    }

    /// The name, if it has one.
    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    /// Whether `values` satisfy the row. Where all numbers are whole, it must hold exactly.
    pub fn holds_at(&self, values: &[f64]) -> bool {
        let (mut sum, mut largest) = (Sum::default(), 0.0);
        let (mut whole_values, mut whole_coefficients) = (true, true);
        for &(variable, coefficient) in &self.terms {
            sum.add(coefficient * values[variable]);
            largest = coefficient.abs().max(largest);
            whole_values &= values[variable].fract() == 0.0;
            whole_coefficients &= coefficient.fract() == 0.0;
        }
        let slack = match (whole_values, whole_coefficients) {
            (true, true) => 0.0,
            // Only the error of writing decimals in binary is left.
            (true, false) => 4.0 * f64::EPSILON * sum.size(),
            (false, _) => 1e-7 * largest.min(1.0) + 1e-12 * sum.size(),
        };
        let activity = sum.value();
        self.lower - slack <= activity && activity <= self.upper + slack
    }
}

impl From<&Inequality> for Row {
    fn from(inequality: &Inequality) -> Self {
        Self {
            terms: inequality.terms().to_vec(),
            lower: f64::NEG_INFINITY,
            upper: inequality.bound(),
            name: None,
        }
    }
}

/// A continuous variable together with its coefficients in existing rows.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Column {
    /// Its coefficient in the objective.
    pub objective: f64,
    /// Its lower bound.
    pub lower: f64,
    /// Its upper bound.
    pub upper: f64,
    /// Rows, each once, and coefficients.
    pub entries: Vec<(usize, f64)>,
}

impl Column {
    /// A column between two bounds. Entries of one row are added up.
    pub fn new(
        objective: f64,
        lower: f64,
        upper: f64,
        entries: impl IntoIterator<Item = (usize, f64)>,
    ) -> Self {
        Self { objective, lower, upper, entries: Inequality::new(entries, 0.0).terms().to_vec() }
    }
}

/// A mixed-integer linear program.
#[derive(Clone, Debug, PartialEq)]
pub struct Program {
    sense: Sense,
    offset: f64,
    variables: Vec<Variable>,
    /// As far as any is given.
    names: Vec<Option<String>>,
    rows: Vec<Row>,
}

impl Program {
    /// A program without variables.
    pub fn new(sense: Sense) -> Self {
        Self { sense, offset: 0.0, variables: Vec::new(), names: Vec::new(), rows: Vec::new() }
    }

    /// Adds a variable and returns its index.
    pub fn add_variable(&mut self, variable: Variable) -> usize {
        self.variables.push(variable);
        self.variables.len() - 1
    }

    /// Adds a variable with a name for files and messages, and returns its index.
    pub fn add_named_variable(&mut self, name: impl Into<String>, variable: Variable) -> usize {
        self.names.resize(self.variables.len(), None);
        self.names.push(Some(name.into()));
        self.add_variable(variable)
    }

    /// Adds a row and returns its index.
    pub fn add_row(&mut self, row: Row) -> usize {
        self.rows.push(row);
        self.rows.len() - 1
    }

    /// Sets the constant term of the objective.
    pub fn set_offset(&mut self, offset: f64) {
        self.offset = offset;
    }

    /// Whether it maximises or minimises.
    pub fn sense(&self) -> Sense {
        self.sense
    }

    /// The constant term of the objective.
    pub fn offset(&self) -> f64 {
        self.offset
    }

    /// The variables.
    pub fn variables(&self) -> &[Variable] {
        &self.variables
    }

    /// The variables, to change their bounds, kinds or objective.
    pub fn variables_mut(&mut self) -> &mut [Variable] {
        &mut self.variables
    }

    /// The rows.
    pub fn rows(&self) -> &[Row] {
        &self.rows
    }

    /// The name of a variable; `x` and its index if it was given none.
    pub fn name_of(&self, variable: usize) -> String {
        self.names.get(variable).cloned().flatten().unwrap_or_else(|| format!("x{variable}"))
    }

    /// The objective at these values.
    pub fn value_at(&self, values: &[f64]) -> f64 {
        let mut sum = Sum::default();
        let terms = self.variables.iter().zip(values).map(|(own, value)| own.objective * value);
        terms.chain([self.offset]).for_each(|term| sum.add(term));
        sum.value()
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        let are_bounds =
            |lower: f64, upper: f64| lower < f64::INFINITY && upper > f64::NEG_INFINITY;
        let is_sound = |variable: &Variable| {
            variable.objective.is_finite() && are_bounds(variable.lower, variable.upper)
        };
        if let Some(bad) = self.variables.iter().position(|variable| !is_sound(variable)) {
            return Err(Error::BadModel(format!(
                "{} has an undefined objective or bound",
                self.name_of(bad)
            )));
        }
        let is_term = |&(variable, coefficient): &(usize, f64)| {
            variable < self.variables.len() && coefficient.is_finite()
        };
        match self
            .rows
            .iter()
            .position(|row| !are_bounds(row.lower, row.upper) || !row.terms.iter().all(is_term))
        {
            Some(bad) => Err(Error::BadModel(format!(
                "row {bad} has an unknown variable or an undefined number"
            ))),
            None => Ok(()),
        }
    }
}
