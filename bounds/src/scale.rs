//! What the weights of a problem say about its scores.

/// Higher powers of ten are not exact as doubles.
const MOST_DECIMALS: u32 = 22;
/// A unit with more decimals counts only if the smallest weight is at most `MOST_UNITS` of it.
/// Otherwise the weights are measurements that were cut off somewhere.
const FEW_DECIMALS: u32 = 4;
const MOST_UNITS: f64 = 1e6;

/// A decimal number of which every score is a whole multiple.
#[derive(Clone, Copy, Debug)]
pub struct Unit {
    digits: u128,
    decimals: u32,
}

impl Unit {
    /// So many units, as a score.
    pub fn times(self, count: f64) -> f64 {
        count * self.digits as f64 / 10u128.pow(self.decimals) as f64
    }

    /// The shortest decimal that a positive `weight` is, but for the error of writing it in binary.
    fn written(weight: f64) -> Option<Self> {
        if weight.fract() == 0.0 {
            return (weight < 1e30).then_some(Self { digits: weight as u128, decimals: 0 });
        }
        let shifted = (0..=MOST_DECIMALS).zip(std::iter::successors(Some(1.0), |x| Some(x * 10.0)));
        shifted.take_while(|(_, power)| weight * power < 1e14).find_map(|(decimals, power)| {
            let (scaled, digits) = (weight * power, (weight * power + 0.5) as u64);
            let fits = (scaled - digits as f64).abs() <= (4.0 * f64::EPSILON * scaled).min(1e-6);
            fits.then_some(Self { digits: digits.into(), decimals })
        })
    }

    fn shared_with(self, other: Self) -> Option<Self> {
        let decimals = self.decimals.max(other.decimals);
        let digits = |unit: Self| unit.digits.checked_mul(10u128.pow(decimals - unit.decimals));
        let (mut a, mut b) = (digits(other)?, digits(self)?);
        while b > 0 {
            (a, b) = (b, a % b);
        }
        Some(Self { digits: a, decimals })
    }
}

/// The common unit of a problem's weights, if they have one, and the smallest of them.
#[derive(Clone, Copy, Debug)]
pub struct Scale {
    pub(crate) unit: Option<Unit>,
    pub(crate) smallest: f64,
    /// Of the allowance.
    pub(crate) share: f64,
}

impl Scale {
    /// For scores that are sums of whole multiples of these weights.
    pub fn of(weights: impl IntoIterator<Item = f64>) -> Self {
        let (mut unit, mut smallest) = (Some(Unit { digits: 0, decimals: 0 }), f64::INFINITY);
        weights.into_iter().map(f64::abs).filter(|&weight| weight != 0.0).for_each(|weight| {
            smallest = smallest.min(weight);
            let is_plain = matches!(unit, Some(Unit { digits: 1, decimals: 0 }));
            if !(is_plain && weight as i64 as f64 == weight) {
                unit = unit.and_then(|unit| unit.shared_with(Unit::written(weight)?));
            }
        });
        let is_short =
            |unit: &Unit| unit.decimals <= FEW_DECIMALS || smallest <= unit.times(MOST_UNITS);
        Self {
            unit: unit.map(|unit| Unit { digits: unit.digits.max(1), ..unit }).filter(is_short),
            smallest: if smallest.is_finite() { smallest } else { 1.0 },
            share: 1.0,
        }
    }

    /// For scores that take these weights in fractions too.
    #[must_use]
    pub fn without_unit(self) -> Self {
        Self { unit: None, ..self }
    }

    /// For one of `count` parts whose scores add up to those of `whole`.
    #[must_use]
    pub fn within(self, whole: Self, count: usize) -> Self {
        Self { unit: self.unit.or(whole.unit), smallest: whole.smallest / count as f64, ..self }
    }

    /// For one of `count` parts that each score the whole, with the others at rest.
    #[must_use]
    pub fn shared_by(self, count: usize) -> Self {
        Self { share: self.share / count as f64, ..self }
    }

    /// The common unit.
    pub fn unit(self) -> Option<Unit> {
        self.unit
    }
}
