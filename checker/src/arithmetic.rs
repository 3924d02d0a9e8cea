//! All arithmetic on scores and prices. An overflow fails the check.

use crate::fault::{Checked, Fault};

/// Stands for "no path". It is an ordinary number, which only overrates what does not exist.
pub(crate) const NONE: i64 = -(1 << 60);

fn overflow() -> Fault {
    Fault::new("a number is too large")
}

/// The sum, or `NONE` if that is more. It serves upper bounds only.
#[inline]
pub(crate) fn sum<const N: usize>(terms: [i64; N]) -> Checked<i64> {
    let total = terms.into_iter().try_fold(0, i64::checked_add);
    total.map(|total| total.max(NONE)).ok_or_else(overflow)
}

#[inline]
pub(crate) fn plus(first: i64, second: i64) -> Checked<i64> {
    first.checked_add(second).ok_or_else(overflow)
}

#[inline]
pub(crate) fn minus(first: i64, second: i64) -> Checked<i64> {
    first.checked_sub(second).ok_or_else(overflow)
}

#[inline]
pub(crate) fn times(first: i64, second: impl TryInto<i64>) -> Checked<i64> {
    second.try_into().ok().and_then(|second| first.checked_mul(second)).ok_or_else(overflow)
}

#[inline]
pub(crate) fn highest<const N: usize>(values: [i64; N]) -> i64 {
    values.into_iter().fold(NONE, i64::max)
}
