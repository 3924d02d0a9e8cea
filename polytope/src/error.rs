use polytrace_anytime::Stop;

/// Why a question about a polytope has no answer.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The input makes no sense.
    #[error("{0}")]
    Invalid(String),
    /// A line of a file makes no sense.
    #[error("line {line}: {cause}")]
    Line {
        /// From 1.
        line: usize,
        /// What is wrong there.
        cause: String,
    },
    /// The polytope is past a stated size. Single inequalities can still be judged by an optimizer.
    #[error("the polytope is too large to list: {0}")]
    TooLarge(String),
    /// A number outgrew exact arithmetic. No rounded answer is given in its place.
    #[error("a coefficient is too large for exact arithmetic")]
    Overflow,
    /// A limit was reached.
    #[error("stopped by the {0}")]
    Stopped(Stop),
}

impl From<Stop> for Error {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

impl Error {
    pub(crate) fn at(self, line: usize) -> Self {
        Self::Line { line, cause: self.to_string() }
    }
}
