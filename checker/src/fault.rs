//! Why a check failed.

use std::fmt;

/// The first step of a check that failed, and why.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault(Box<str>);

pub(crate) type Checked<T> = Result<T, Fault>;

impl Fault {
    #[cold]
    pub(crate) fn new(cause: impl fmt::Display) -> Self {
        Self(cause.to_string().into())
    }

    pub(crate) fn during(step: impl fmt::Display) -> impl FnOnce(Self) -> Self {
        move |cause| Self::new(format_args!("{step}: {cause}"))
    }
}

pub(crate) fn require(holds: bool, cause: impl fmt::Display) -> Checked<()> {
    if holds { Ok(()) } else { Err(Fault::new(cause)) }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Fault {}
