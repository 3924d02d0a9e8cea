use std::fmt;

use polytrace_anytime::Stop;

/// What is known at the end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// No solution is better.
    Optimal,
    /// There is a solution, but no proof.
    Feasible,
    /// There is no solution.
    Infeasible,
    /// There are solutions of any value.
    Unbounded,
    /// Neither a solution nor a proof that there is none.
    Unknown,
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

/// What a run may claim.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Conclusion {
    /// What is known.
    pub status: Status,
    /// No solution scores more. If the status is optimal, this is the score.
    pub bound: f64,
    /// Why there is no proof.
    pub stop: Option<Stop>,
    /// By how much a solution may beat one that is called optimal.
    pub allowance: f64,
}
