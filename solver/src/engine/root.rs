use polytrace_separation::TOLERANCE;

use super::outcome::{FoundCut, Statistics};
use crate::Program;

/// The optimum of a model's LP with all cuts that its oracles find.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Root {
    /// The value of each variable.
    pub point: Vec<f64>,
    /// No solution is better.
    pub bound: f64,
    /// Whether no oracle cuts the point off. If not, a limit came first, and it is the last one reached.
    pub is_converged: bool,
    /// What it took.
    pub statistics: Statistics,
    /// The cuts that entered an LP, if [asked for](crate::Settings::keeping_cuts).
    pub cuts: Vec<FoundCut>,
}

impl Root {
    /// The names and values of the variables that are not 0. A value within the LP's tolerance of a
    /// whole number is given as that number.
    pub fn by_name<'a>(&'a self, program: &'a Program) -> impl Iterator<Item = (String, f64)> + 'a {
        let tidy = |&value: &f64| {
            if (value - value.round()).abs() <= TOLERANCE { value.round() } else { value }
        };
        let support = self.point.iter().map(tidy).enumerate().filter(|own| own.1 != 0.0);
        support.map(|(variable, value)| (program.name_of(variable), value))
    }
}
