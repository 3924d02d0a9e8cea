use polytrace_separation::{Oracle, Point};

use crate::{Column, Program};

/// What the engine solves. A solution is feasible if it satisfies the program and no
/// [required](Oracle::is_required) oracle cuts it off. A [`Program`] alone is a model too.
pub trait Model: Sync {
    /// The variables, and the rows that are always there.
    fn program(&self) -> &Program;

    /// The model's inequality classes. Cheap ones go first.
    fn oracles(&self) -> Vec<Box<dyn Oracle + '_>> {
        Vec::new()
    }

    /// A feasible solution to begin with: a value for each variable.
    fn start(&self) -> Option<Vec<f64>> {
        None
    }

    /// Proposes a solution near an LP point, as its active variables that are not 0 and their
    /// values. The engine checks it before it takes it.
    fn round(&self, _point: &Point) -> Option<Vec<(usize, f64)>> {
        None
    }

    /// Calls `exclude` with variables that are 0 in every solution in which this 0/1 variable is 1.
    fn conflicts(&self, _variable: usize, _exclude: &mut dyn FnMut(usize)) {}

    /// A partition of the variables into parts that can be solved apart: any feasible values for
    /// one part go with any for the others. It is used only together with a [`start`](Self::start).
    fn components(&self) -> Option<Vec<Vec<usize>>> {
        None
    }

    /// Of the fractional variables, only those of the highest priority are branched on.
    fn branching_priority(&self, _variable: usize) -> u32 {
        0
    }

    /// Generates the columns that the program leaves out.
    fn pricer(&self) -> Option<Box<dyn Pricer + '_>> {
        None
    }

    /// A number of which the value of an optimal solution is a whole multiple, where the engine
    /// cannot tell that from the program's coefficients.
    fn objective_step(&self) -> Option<f64> {
        None
    }
}

impl Model for Program {
    fn program(&self) -> &Program {
        self
    }
}

/// Column generation. Generated columns are continuous, start at 0, and appear only in the
/// program's own rows. The objective, the cuts and the branching use the program's own variables.
///
/// The engine cannot check a model's [`start`](Model::start) and [`round`](Model::round) against
/// rows that lack their columns, so with a pricer it trusts that they can be completed.
pub trait Pricer: Send {
    /// Looks for columns of positive *gain*, which is `−Σ dual · entry`. There is a dual for each
    /// row of the program, with the sign that it has when maximising. Where the LP is infeasible
    /// they are the ray that proves it.
    fn price(&mut self, duals: &[f64]) -> Priced;
}

/// What a [`Pricer`] found.
#[derive(Clone, Debug)]
pub struct Priced {
    pub(crate) columns: Vec<Column>,
    pub(crate) most_gain: f64,
}

impl Priced {
    /// In no feasible solution may the generated columns, old and new, gain more than `most_gain`
    /// in total. Bounds rest on this; infinity is always right.
    pub fn new(most_gain: f64) -> Self {
        Self { columns: Vec::new(), most_gain }
    }

    /// Adds a column with values up to `upper`, and its rows and coefficients. It is ignored if the LP has it already.
    pub fn add_column(&mut self, upper: f64, entries: impl IntoIterator<Item = (usize, f64)>) {
        self.columns.push(Column::new(0.0, 0.0, upper, entries));
    }
}
