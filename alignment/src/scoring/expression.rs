use std::fmt;
use std::str::FromStr;

use super::gap::{Gap, GapCost};
use crate::alphabet::Alphabet;
use crate::error::{Error, quoted};

/// Keeps parsing and evaluation, which recurse, far from the end of the stack.
const MAX_CHARACTERS: usize = 500;

type Unary = fn(f64) -> f64;
type Binary = fn(f64, f64) -> f64;

// A name stands before those that it starts with.
const UNARY: [(&str, Unary); 9] = [
    ("sqrt", f64::sqrt),
    ("ln", f64::ln),
    ("log10", f64::log10),
    ("log2", f64::log2),
    ("log", f64::ln),
    ("exp", f64::exp),
    ("abs", f64::abs),
    ("floor", f64::floor),
    ("ceil", f64::ceil),
];
// Unlike `f64::min` and `f64::max`, these keep an undefined argument undefined.
const BINARY: [(&str, Binary); 2] = [
    ("min", |a, b| if a < b || a.is_nan() { a } else { b }),
    ("max", |a, b| if a > b || a.is_nan() { a } else { b }),
];

/// A gap cost written as a formula in the length `l`.
///
/// It may use numbers, `+ - * / ^`, brackets, products without a sign, and the functions `sqrt`,
/// `ln` (also `log`), `log2`, `log10`, `exp`, `abs`, `floor`, `ceil`, `min` and `max`.
///
/// ```
/// use polytrace_alignment::GapExpression;
///
/// let cost: GapExpression = "8+2l+2sqrt(l)".parse()?;
/// assert_eq!(cost.at(4), 20.0);
/// # Ok::<(), polytrace_alignment::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct GapExpression {
    source: String,
    root: Node,
}

#[derive(Clone, Debug)]
enum Node {
    Number(f64),
    Length,
    Unary(Unary, Box<Node>),
    Binary(Binary, Box<Node>, Box<Node>),
}

impl Node {
    fn binary(operation: Binary, left: Self, right: Self) -> Self {
        Self::Binary(operation, Box::new(left), Box::new(right))
    }

    fn value(&self, length: f64) -> f64 {
        match self {
            Self::Number(value) => *value,
            Self::Length => length,
            Self::Unary(function, argument) => function(argument.value(length)),
            Self::Binary(function, left, right) => {
                function(left.value(length), right.value(length))
            }
        }
    }
}

impl GapExpression {
    /// The cost that goes with [`Matrix::default_for`](crate::Matrix::default_for).
    pub fn default_for(alphabet: Alphabet) -> Self {
        let source = match alphabet {
            Alphabet::Protein => "10+2l",
            Alphabet::Nucleotide => "30+6l",
        };
        source.parse().expect("the defaults are well formed")
    }

    /// `(open, extend)` if the cost is `open + extend · l` for all lengths, with neither negative.
    pub fn as_affine(&self) -> Option<(f64, f64)> {
        // Ten decimals, and more for a cost below 1.
        let precision = 10f64.powi(10 + (-self.at(1).log10()).ceil().clamp(0.0, 200.0) as i32);
        let tidy = |value: f64| (value * precision).round() / precision + 0.0;
        let extend = (self.at(1025) - self.at(1)) / 1024.0;
        let open = self.at(1) - extend;
        let fits = |length: usize| {
            (open + extend * length as f64 - self.at(length)).abs() <= 1e-9 * self.at(length).abs()
        };
        Some((tidy(open), tidy(extend))).filter(|&(open, extend)| {
            open >= 0.0 && extend >= 0.0 && (1..=crate::MAX_SEQUENCE_LENGTH).all(fits)
        })
    }

    /// The cost of a gap of `length` letters.
    pub fn at(&self, length: usize) -> f64 {
        self.root.value(length as f64)
    }
}

impl GapCost for GapExpression {
    fn cost(&self, gap: Gap) -> f64 {
        self.at(gap.length)
    }

    fn depends_on_length_only(&self) -> bool {
        true
    }
}

impl fmt::Display for GapExpression {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.source)
    }
}

impl FromStr for GapExpression {
    type Err = Error;

    fn from_str(source: &str) -> Result<Self, Error> {
        if source.len() > MAX_CHARACTERS {
            return Err(Error::new(format!(
                "a gap cost may have {MAX_CHARACTERS} characters at most"
            )));
        }
        let plain =
            source.to_lowercase().replace("**", "^").replace(['×', '·'], "*").replace('−', "-");
        let mut parser = Parser { rest: &plain };
        let root = parser.sum()?;
        if !parser.rest.trim().is_empty() {
            return Err(parser.expected("an operator"));
        }
        Ok(Self { source: source.trim().to_owned(), root })
    }
}

struct Parser<'a> {
    rest: &'a str,
}

impl Parser<'_> {
    fn eat(&mut self, token: &str) -> bool {
        self.rest = self.rest.trim_start();
        self.rest.strip_prefix(token).inspect(|rest| self.rest = rest).is_some()
    }

    fn require(&mut self, token: &str) -> Result<(), Error> {
        if self.eat(token) { Ok(()) } else { Err(self.expected(&format!("'{token}'"))) }
    }

    fn expected(&self, what: &str) -> Error {
        let place = match self.rest.trim() {
            "" => "the end".to_owned(),
            rest => quoted(rest),
        };
        Error::new(format!(
            "expected {what} at {place}; write the cost of a gap of length l as in 6+4l, 8+2l+2sqrt(l) or \
             10+3*ln(l), with + - * / ^ and sqrt, ln, log2, log10, exp, abs, floor, ceil, min, max"
        ))
    }

    fn sum(&mut self) -> Result<Node, Error> {
        let mut node = self.product()?;
        loop {
            node = if self.eat("+") {
                Node::binary(|a, b| a + b, node, self.product()?)
            } else if self.eat("-") {
                Node::binary(|a, b| a - b, node, self.product()?)
            } else {
                return Ok(node);
            };
        }
    }

    fn product(&mut self) -> Result<Node, Error> {
        let mut node = self.signed()?;
        loop {
            node = if self.eat("/") {
                Node::binary(|a, b| a / b, node, self.signed()?)
            } else if self.eat("*")
                || self.rest.starts_with(|c: char| c.is_alphabetic() || "(√".contains(c))
            {
                Node::binary(|a, b| a * b, node, self.signed()?)
            } else {
                return Ok(node);
            };
        }
    }

    fn signed(&mut self) -> Result<Node, Error> {
        if self.eat("-") {
            return Ok(Node::Unary(|a| -a, Box::new(self.signed()?)));
        }
        self.eat("+");
        let base = self.atom()?;
        Ok(if self.eat("^") { Node::binary(f64::powf, base, self.signed()?) } else { base })
    }

    fn atom(&mut self) -> Result<Node, Error> {
        if self.eat("√") {
            return Ok(Node::Unary(f64::sqrt, Box::new(self.atom()?)));
        }
        if let Some(&(_, function)) = UNARY.iter().find(|(name, _)| self.eat(name)) {
            return Ok(Node::Unary(function, Box::new(self.bracketed()?)));
        }
        if let Some(&(_, function)) = BINARY.iter().find(|(name, _)| self.eat(name)) {
            self.require("(")?;
            let left = self.sum()?;
            self.require(",")?;
            let right = self.sum()?;
            self.require(")")?;
            return Ok(Node::binary(function, left, right));
        }
        if self.eat("l") {
            Ok(Node::Length)
        } else if self.rest.starts_with('(') {
            self.bracketed()
        } else {
            self.number()
        }
    }

    fn bracketed(&mut self) -> Result<Node, Error> {
        self.require("(")?;
        let node = self.sum()?;
        self.require(")")?;
        Ok(node)
    }

    fn number(&mut self) -> Result<Node, Error> {
        let span =
            self.rest.find(|c: char| !"0123456789.e+-".contains(c)).unwrap_or(self.rest.len());
        let longest = (1..=span).rev().find_map(|end| Some((self.rest[..end].parse().ok()?, end)));
        let (value, end) = longest.ok_or_else(|| self.expected("a number, l or a function"))?;
        self.rest = &self.rest[end..];
        Ok(Node::Number(value))
    }
}
