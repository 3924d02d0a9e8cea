//! Affine functions with whole coefficients.

use crate::{Error, Inequality};

/// Coefficients stay below this, so that their sums are exact in `i64` and in `f64`.
const LARGEST: u128 = 1 << 40;

pub(crate) fn gcd(mut a: u128, mut b: u128) -> u128 {
    while b > 0 {
        // Division of wide numbers is slow, and they are rare.
        let narrow = u32::try_from(a).ok().zip(u32::try_from(b).ok());
        (a, b) = (b, narrow.map_or_else(|| a % b, |(a, b)| (a % b).into()));
    }
    a
}

/// A constant and then a coefficient for each variable, without a common divisor. As an
/// inequality it says that the function is not negative.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Form(pub Vec<i64>);

impl Form {
    pub(crate) fn unit(variables: usize, place: usize) -> Self {
        Self((0..=variables).map(|index| i64::from(index == place)).collect())
    }

    pub(crate) fn reduced(entries: impl Iterator<Item = i128> + Clone) -> Result<Self, Error> {
        let step = |divisor, entry: i128| {
            if divisor == 1 { 1 } else { gcd(divisor, entry.unsigned_abs()) }
        };
        let divisor = entries.clone().fold(0, step).max(1) as i128;
        let divided = entries.map(|entry| if divisor == 1 { entry } else { entry / divisor });
        let narrow = |entry: i128| {
            if entry.unsigned_abs() < LARGEST { Ok(entry as i64) } else { Err(Error::Overflow) }
        };
        divided.map(narrow).collect::<Result<_, _>>().map(Self)
    }

    /// The slack of an inequality, scaled to whole numbers.
    pub(crate) fn slack_of(inequality: &Inequality, variables: usize) -> Result<Self, Error> {
        let mut entries = vec![0.0; variables + 1];
        entries[0] = inequality.bound();
        for &(variable, coefficient) in inequality.terms() {
            let foreign =
                || Error::Invalid(format!("there is no variable {variable} among {variables}"));
            *entries[1..].get_mut(variable).ok_or_else(foreign)? = -coefficient;
        }
        let clears = |scale: &f64| {
            entries.iter().all(|entry| {
                (entry * scale).round() / scale == *entry && (entry * scale).abs() < 1e18
            })
        };
        let scales = (1..=5040).map(f64::from).chain([1e4, 1e5, 1e6, 1e7, 1e8, 1e9]);
        let no_fractions = || {
            Error::Invalid("the coefficients must be short decimals or simple fractions".to_owned())
        };
        let scale = scales.into_iter().find(clears).ok_or_else(no_fractions)?;
        Self::reduced(entries.iter().map(|entry| (entry * scale).round() as i128))
    }

    pub(crate) fn inequality(&self) -> Inequality {
        Inequality::new(
            self.0[1..].iter().map(|&entry| -entry as f64).enumerate(),
            self.0[0] as f64,
        )
    }

    pub(crate) fn at(&self, point: &[bool]) -> i64 {
        self.0[0]
            + self.0[1..]
                .iter()
                .zip(point)
                .map(|(entry, &is_set)| entry * i64::from(is_set))
                .sum::<i64>()
    }

    /// With each variable's coefficient moved to its image.
    pub(crate) fn permuted(&self, images: &[usize]) -> Self {
        let mut permuted = self.clone();
        images.iter().zip(&self.0[1..]).for_each(|(&image, &entry)| permuted.0[image + 1] = entry);
        permuted
    }

    pub(crate) fn negated(&self) -> Self {
        Self(self.0.iter().map(|entry| -entry).collect())
    }

    /// A positive multiple of this plus a multiple of `pivot` that is 0 where they take these values.
    pub(crate) fn cancelled(
        &self,
        value: i64,
        pivot: &Self,
        pivot_value: i64,
    ) -> Result<Self, Error> {
        let (own, other) =
            (i128::from(pivot_value.abs()), i128::from(-value * pivot_value.signum()));
        Self::reduced(
            self.0.iter().zip(&pivot.0).map(|(&a, &b)| own * i128::from(a) + other * i128::from(b)),
        )
    }

    pub(crate) fn term_count(&self) -> usize {
        self.0[1..].iter().filter(|&&entry| entry != 0).count()
    }
}
