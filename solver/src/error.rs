/// Why a model could not be read or solved.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A fault in an LP file.
    #[error("line {line}: {cause}")]
    Syntax {
        /// Counted from 1.
        line: usize,
        /// What is wrong.
        cause: String,
    },
    /// The model breaks a rule of [`Model`](crate::Model).
    #[error("{0}")]
    BadModel(String),
    /// An oracle was to be switched off that the model does not have.
    #[error("no oracle is named '{name}'; this model has: {known}")]
    UnknownOracle {
        /// The name that was given.
        name: String,
        /// The names there are.
        known: String,
    },
    /// An oracle cut off a solution that is known to be feasible, or gave a malformed cut.
    #[error("the oracle '{oracle}' gave an invalid cut: {cut}")]
    InvalidCut {
        /// The oracle's name.
        oracle: String,
        /// The cut, with the names of its variables.
        cut: String,
    },
    /// The LP has no optimum to show.
    #[error("there is no root point: {0}")]
    NoRoot(String),
}
