/// A sum that carries its rounding errors along, so that its value is good to the
/// last digit or two of its [`size`](Self::size), however many terms it has.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sum {
    rounded: f64,
    lost: f64,
    size: f64,
}

impl Sum {
    /// Adds a term.
    #[inline]
    pub fn add(&mut self, term: f64) {
        let sum = self.rounded + term;
        let taken = sum - self.rounded;
        self.lost += (self.rounded - (sum - taken)) + (term - taken);
        (self.rounded, self.size) = (sum, self.size + term.abs());
    }

    /// The sum.
    pub fn value(self) -> f64 {
        if self.rounded.is_finite() { self.rounded + self.lost } else { self.rounded }
    }

    /// The sum of the terms without their signs.
    pub fn size(self) -> f64 {
        self.size
    }
}
