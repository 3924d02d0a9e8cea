use std::fmt;
use std::hash::{Hash, Hasher};

/// `Σ coefficient · variable ≤ bound`. Its terms are sorted by variable, and none is zero.
#[derive(Clone, Debug)]
pub struct Inequality {
    terms: Vec<(usize, f64)>,
    bound: f64,
}

impl Inequality {
    /// From pairs of a variable and its coefficient. Terms of one variable are added up.
    pub fn new(terms: impl IntoIterator<Item = (usize, f64)>, bound: f64) -> Self {
        let mut terms: Vec<(usize, f64)> = terms.into_iter().collect();
        terms.sort_by_key(|&(variable, _)| variable);
        terms.dedup_by(|later, earlier| {
            let is_same = later.0 == earlier.0;
            earlier.1 += if is_same { later.1 } else { 0.0 };
            is_same
        });
        terms.retain(|&(_, coefficient)| coefficient != 0.0);
        // Adding zero turns -0 into 0, so that equal inequalities have equal bits.
        Self { terms, bound: bound + 0.0 }
    }

    /// At most `count` of these 0/1 variables are 1.
    pub fn at_most(count: usize, variables: impl IntoIterator<Item = usize>) -> Self {
        Self::new(variables.into_iter().map(|variable| (variable, 1.0)), count as f64)
    }

    /// The variables and their coefficients.
    pub fn terms(&self) -> &[(usize, f64)] {
        &self.terms
    }

    /// The right-hand side.
    pub fn bound(&self) -> f64 {
        self.bound
    }

    /// The left-hand side less the bound; positive if `point` is cut off.
    pub fn violation(&self, point: &[f64]) -> f64 {
        self.terms.iter().map(|&(variable, coefficient)| coefficient * point[variable]).sum::<f64>()
            - self.bound
    }

    /// Whether its numbers are finite, and its variables among the first `variables`.
    pub fn is_well_formed(&self, variables: usize) -> bool {
        self.bound.is_finite()
            && self
                .terms
                .iter()
                .all(|&(variable, coefficient)| variable < variables && coefficient.is_finite())
    }

    /// The Euclidean length of the coefficients.
    pub fn norm(&self) -> f64 {
        self.terms.iter().map(|(_, coefficient)| coefficient * coefficient).sum::<f64>().sqrt()
    }

    /// The inequality as text, such as `a + 2 b - c <= 1`.
    pub fn display_with(&self, name: impl Fn(usize) -> String) -> String {
        let mut text = String::new();
        for &(variable, coefficient) in &self.terms {
            text += match (text.is_empty(), coefficient < 0.0) {
                (true, false) => "",
                (true, true) => "-",
                (false, false) => " + ",
                (false, true) => " - ",
            };
            if coefficient.abs() != 1.0 {
                text += &format!("{} ", coefficient.abs());
            }
            text += &name(variable);
        }
        format!("{} <= {}", if text.is_empty() { "0" } else { &text }, self.bound)
    }

    fn bits(&self) -> impl Iterator<Item = (usize, u64)> {
        self.terms
            .iter()
            .copied()
            .chain([(usize::MAX, self.bound)])
            .map(|(variable, value)| (variable, value.to_bits()))
    }
}

impl PartialEq for Inequality {
    fn eq(&self, other: &Self) -> bool {
        self.bits().eq(other.bits())
    }
}

impl Eq for Inequality {}

impl Hash for Inequality {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.bits().for_each(|term| term.hash(state));
    }
}

impl fmt::Display for Inequality {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.display_with(|variable| format!("x{variable}")))
    }
}
