use crate::Sum;

/// With fewer terms, one heavy weight could pass for a typical one.
const ENOUGH_TERMS: usize = 10;

/// The score of one solution, with what a [`Bracket`](crate::Bracket) must know of its terms.
#[derive(Clone, Copy, Debug)]
pub struct Score {
    pub(crate) value: f64,
    pub(crate) size: f64,
    /// Three in four of the terms are at least this large; `None` if there are few.
    pub(crate) typical: Option<f64>,
    /// The largest amount in which a weight is taken, and at least 1.
    pub(crate) reach: f64,
}

impl Score {
    /// The sum of these terms.
    pub fn of(terms: impl IntoIterator<Item = f64>) -> Self {
        Self::of_products(terms.into_iter().map(|term| (term, 1.0)))
    }

    /// The sum of each weight times its amount.
    pub fn of_products(products: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let (mut sum, mut reach, mut by_exponent) = (Sum::default(), 1.0, [0_usize; 2048]);
        products.into_iter().for_each(|(weight, amount)| {
            sum.add(weight * amount);
            reach = amount.abs().max(reach);
            by_exponent[((weight * amount).abs().to_bits() >> 52) as usize] += 1;
        });
        let (count, mut passed) = (by_exponent[1..].iter().sum::<usize>(), 0);
        let quartile = (1..by_exponent.len()).filter(|_| count >= ENOUGH_TERMS).find(|&exponent| {
            passed += by_exponent[exponent];
            4 * passed >= count
        });
        let typical = quartile.map(|exponent| f64::from_bits((exponent as u64) << 52));
        Self { value: sum.value(), size: sum.size(), typical, reach }
    }

    /// The sum.
    pub fn value(self) -> f64 {
        self.value
    }
}
