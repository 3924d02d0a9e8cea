/// A fault in the arguments that the parser cannot see. It exits with 2, as the parser's do.
#[derive(Debug)]
pub(crate) struct UsageError(String);

impl std::fmt::Display for UsageError {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for UsageError {}

pub(crate) fn usage_error(cause: impl Into<String>) -> anyhow::Error {
    UsageError(cause.into()).into()
}
