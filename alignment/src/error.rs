use std::any::Any;
use std::fmt;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

/// Bad input: its cause and, where they are known, its file and line.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub struct Error {
    file: Option<String>,
    line: Option<usize>,
    cause: String,
    origin: Origin,
}

/// The error of another crate. The cause repeats its message, so it takes no part in comparisons.
#[derive(Clone, Debug, Default)]
struct Origin(Option<Arc<AssertUnwindSafe<Box<dyn Any + Send + Sync>>>>);

impl PartialEq for Origin {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for Origin {}

impl Error {
    /// An error without a place.
    pub fn new(cause: impl Into<String>) -> Self {
        Self { file: None, line: None, cause: cause.into(), origin: Origin::default() }
    }

    /// An error with the message of `origin`, which [`origin`](Self::origin) gives back.
    pub fn from_origin(origin: impl std::error::Error + Send + Sync + 'static) -> Self {
        let cause = origin.to_string();
        Self {
            origin: Origin(Some(Arc::new(AssertUnwindSafe(Box::new(origin))))),
            ..Self::new(cause)
        }
    }

    /// The typed error behind this one, such as the engine's when an oracle gives an invalid cut.
    pub fn origin<E: std::error::Error + 'static>(&self) -> Option<&E> {
        self.origin.0.as_ref()?.0.downcast_ref()
    }

    /// An error at a line, counted from 1.
    pub fn at(line: usize, cause: impl Into<String>) -> Self {
        Self { line: Some(line), ..Self::new(cause) }
    }

    pub(crate) fn near(line: Option<usize>, cause: impl Into<String>) -> Self {
        Self { line, ..Self::new(cause) }
    }

    /// Names the file that was being read.
    #[must_use]
    pub fn in_file(mut self, file: impl Into<String>) -> Self {
        self.file = Some(file.into());
        self
    }

    /// The line, counted from 1.
    pub fn line(&self) -> Option<usize> {
        self.line
    }

    /// What is wrong, without the place.
    pub fn cause(&self) -> &str {
        &self.cause
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.file, self.line) {
            (Some(file), Some(line)) => write!(f, "{file}, line {line}: ")?,
            (Some(file), None) => write!(f, "{file}: ")?,
            (None, Some(line)) => write!(f, "line {line}: ")?,
            (None, None) => {}
        }
        f.write_str(&self.cause)
    }
}

/// A user's text as it appears in a message: quoted, escaped and short.
pub(crate) fn quoted(text: &str) -> String {
    const SHOWN: usize = 60;
    let shown: String = text.chars().take(SHOWN).collect();
    let more = if shown.len() < text.len() { "..." } else { "" };
    format!("'{}{more}'", shown.escape_debug())
}
