//! What an inequality is to a polytope that is known only through optimisation over it.
//!
//! An inequality is *valid* if no point breaks it, and a *facet* if the points that meet it with
//! equality span one dimension less than the polytope (Reinert 1999, section 2.7). In the square, x
//! ≤ 1 is a facet, and x + y ≤ 2 is valid but touches only a corner. Each dimension takes about two
//! optimisations.

use std::fmt;

use rustc_hash::FxHashSet;

use crate::form::Form;
use crate::hull::Hull;
use crate::{Error, Inequality};

/// A set of 0/1 points over which linear functions can be maximised.
pub trait Optimizer {
    /// The length of a point.
    fn variable_count(&self) -> usize;

    /// A point with the largest left-hand side, of those at which all of `tight` hold with
    /// equality; `None` if there is no such point.
    fn most_violating(
        &self,
        inequality: &Inequality,
        tight: &[Inequality],
    ) -> Result<Option<Vec<bool>>, Error>;
}

/// What an inequality is to a polytope.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// It cuts a feasible point off.
    #[non_exhaustive]
    Invalid {
        /// One that violates it most.
        point: Vec<bool>,
    },
    /// It holds everywhere, but is no facet.
    #[non_exhaustive]
    Valid {
        /// That of the points where it is tight: -1 for none, the polytope's for an equation.
        face_dimension: isize,
        /// That of the polytope.
        dimension: usize,
    },
    /// It defines a facet.
    #[non_exhaustive]
    Facet {
        /// Affinely independent points where it is tight, as many as the polytope's dimension.
        witnesses: Vec<Vec<bool>>,
    },
}

impl Verdict {
    /// Whether it is [`Verdict::Facet`].
    pub fn is_facet(&self) -> bool {
        matches!(self, Self::Facet { .. })
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Invalid { .. } => write!(f, "invalid"),
            Self::Valid { face_dimension, dimension } => {
                write!(f, "valid, with a face of dimension {face_dimension} in {dimension}")
            }
            Self::Facet { witnesses } => {
                write!(f, "facet of a polytope of dimension {}", witnesses.len())
            }
        }
    }
}

/// Adds points to `hull` until it holds all at which `tight` is, and returns those it added.
fn span(
    points: &dyn Optimizer,
    hull: &mut Hull,
    tight: &[Inequality],
) -> Result<Vec<Vec<bool>>, Error> {
    // An equation that holds at all these points is never changed by adding one.
    let (mut confirmed, mut added) = (FxHashSet::default(), Vec::new());
    'equations: loop {
        let open = hull.equations.iter().filter(|(place, _)| !confirmed.contains(place));
        let Some((place, form)) = open
            .min_by_key(|(_, form)| form.0.iter().map(|entry| entry.abs()).sum::<i64>())
            .cloned()
        else {
            return Ok(added);
        };
        for direction in [form.negated(), form.clone()] {
            match points.most_violating(&direction.inequality(), tight)? {
                None => return Ok(added),
                Some(point) if form.at(&point) != 0 => {
                    hull.add(&point)?;
                    added.push(point);
                    continue 'equations;
                }
                Some(_) => {}
            }
        }
        confirmed.insert(place);
    }
}

/// Judges an inequality with at most about twice as many optimisations as there are variables.
pub fn verdict(points: &dyn Optimizer, inequality: &Inequality) -> Result<Verdict, Error> {
    let slack = Form::slack_of(inequality, points.variable_count())?;
    let whole = slack.inequality();
    let point = points
        .most_violating(&whole, &[])?
        .ok_or_else(|| Error::Invalid("there is no feasible point".to_owned()))?;
    if slack.at(&point) < 0 {
        return Ok(Verdict::Invalid { point });
    }
    let mut hull = Hull::empty(points.variable_count());
    let witnesses =
        if slack.at(&point) == 0 { span(points, &mut hull, &[whole])? } else { Vec::new() };
    let dimension = witnesses.len() + span(points, &mut hull, &[])?.len() - 1;
    if witnesses.len() == dimension && dimension > 0 {
        return Ok(Verdict::Facet { witnesses });
    }
    Ok(Verdict::Valid { face_dimension: witnesses.len() as isize - 1, dimension })
}

/// Sequential lifting (Reinert 1999, Theorem 2.7.4). The inequality must hold where the variables
/// of `order` are 0. Each in turn gets the largest coefficient that keeps it valid; one that cannot
/// be 1 at its turn gets none. The result is scaled to whole numbers.
pub fn lift(
    points: &dyn Optimizer,
    inequality: &Inequality,
    order: &[usize],
) -> Result<Inequality, Error> {
    let mut slack = Form::slack_of(inequality, points.variable_count())?;
    let mut seen = FxHashSet::default();
    if !order
        .iter()
        .all(|&variable| slack.0[1..].get(variable) == Some(&0) && seen.insert(variable))
    {
        return Err(Error::Invalid(
            "each variable to lift must exist, be named once and be absent from the inequality"
                .to_owned(),
        ));
    }
    let all_zero = |variables: &[usize]| Inequality::at_most(0, variables.iter().copied());
    if points
        .most_violating(&slack.inequality(), &[all_zero(order)])?
        .is_some_and(|point| slack.at(&point) < 0)
    {
        return Err(Error::Invalid(
            "the inequality is invalid even with the variables to lift at 0".to_owned(),
        ));
    }
    for (turn, &variable) in order.iter().enumerate() {
        let tight = [Inequality::at_most(1, [variable]), all_zero(&order[turn + 1..])];
        if let Some(point) = points.most_violating(&slack.inequality(), &tight)? {
            slack.0[variable + 1] = -slack.at(&point);
        }
    }
    Ok(slack.inequality())
}
