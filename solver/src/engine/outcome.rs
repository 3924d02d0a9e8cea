use std::fmt;

use polytrace_anytime::Stop;
use polytrace_bounds::{Bracket, Status};
use polytrace_separation::Inequality;

use crate::{Program, Row};

/// The result of a run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// What is known.
    pub status: Status,
    /// The best solution found.
    pub solution: Option<Vec<f64>>,
    /// Its objective.
    pub value: Option<f64>,
    /// No solution is better. It may be infinite.
    pub bound: f64,
    /// Why the run ended early.
    pub stop: Option<Stop>,
    /// By how much a solution may beat an optimal one; 0 if the values have a common unit.
    pub allowance: f64,
    /// Value and bound of the objective as it is maximised, without its constant.
    pub bracket: Bracket,
    /// Whether nothing rests on a tolerance. Fractional solutions, and bounds over variables that
    /// have no finite ones, take exact arithmetic. Where that is too much work, or rows agree only to
    /// nine digits, they are trusted within the LP's tolerances.
    pub is_rigorous: bool,
    /// What the run took.
    pub statistics: Statistics,
    /// The cuts that entered an LP, if [asked for](crate::Settings::keeping_cuts).
    pub cuts: Vec<FoundCut>,
}

impl Outcome {
    /// `program` with the kept cuts as rows, each named by its round and its oracle.
    pub fn strengthen(&self, program: &Program) -> Program {
        let mut program = program.clone();
        for (index, cut) in self.cuts.iter().enumerate() {
            program.add_row(
                Row::from(&cut.inequality)
                    .named(format!("round{}_{}_{index}", cut.round, cut.oracle)),
            );
        }
        program
    }
}

/// A cut, and where it came from.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FoundCut {
    /// The cut.
    pub inequality: Inequality,
    /// The name of its oracle.
    pub oracle: String,
    /// The number of LPs that its component had solved before.
    pub round: usize,
    /// Its part of its oracle's [`bound_gained`](OracleStatistics::bound_gained).
    pub bound_gained: f64,
}

/// Totals over all components.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Statistics {
    /// Variables of the program.
    pub variables: usize,
    /// Parts that were solved apart.
    pub components: usize,
    /// Nodes that were worked on, roots included.
    pub nodes: usize,
    /// LP solves.
    pub rounds: usize,
    /// Simplex pivots, if the backend counts them.
    pub pivots: usize,
    /// Time spent in LP solves.
    pub lp_seconds: f64,
    /// Variables that were fixed for good by reduced costs or their implications.
    pub fixed_variables: usize,
    /// Columns that a pricer added.
    pub generated_columns: usize,
    /// The bound before any cut.
    pub first_bound: f64,
    /// The bound before any branching.
    pub root_bound: f64,
    /// The model's own, and then those that were added.
    pub oracles: Vec<OracleStatistics>,
}

/// What one oracle did.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct OracleStatistics {
    /// Its name.
    pub name: String,
    /// How often it was called.
    pub calls: usize,
    /// The new violated inequalities that it found.
    pub cuts: usize,
    /// The time that it took.
    pub seconds: f64,
    /// Its share of the fall of the root bound. Each round's fall is split among the new cuts by
    /// their dual value times their violation.
    pub bound_gained: f64,
}

impl OracleStatistics {
    /// An oracle that has done nothing yet.
    pub fn named(name: &str) -> Self {
        Self { name: name.to_owned(), ..Self::default() }
    }
}

/// The table of oracles.
impl fmt::Display for Statistics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{:<22} {:>8} {:>9} {:>9} {:>13}",
            "oracle", "calls", "cuts", "seconds", "bound gained"
        )?;
        self.oracles.iter().try_for_each(
            |OracleStatistics { name, calls, cuts, seconds, bound_gained }| {
                write!(f, "\n{name:<22} {calls:>8} {cuts:>9} {seconds:>9.3} {bound_gained:>13.2}")
            },
        )
    }
}

impl Statistics {
    pub(super) fn absorb(&mut self, part: &Self) {
        self.nodes += part.nodes;
        self.rounds += part.rounds;
        self.pivots += part.pivots;
        self.lp_seconds += part.lp_seconds;
        self.fixed_variables += part.fixed_variables;
        self.generated_columns += part.generated_columns;
        self.first_bound += part.first_bound;
        self.root_bound += part.root_bound;
        for (total, own) in self.oracles.iter_mut().zip(&part.oracles) {
            total.calls += own.calls;
            total.cuts += own.cuts;
            total.seconds += own.seconds;
            total.bound_gained += own.bound_gained;
        }
    }
}
