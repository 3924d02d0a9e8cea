//! All facets by adjacency decomposition (Christof and Reinelt 2001; Lörwald and Reinelt 2015).
//!
//! From one facet, its own facets are listed, and turning it about each gives a neighbour. That is
//! done for one facet of each orbit. A facet is a smaller polytope, so the method recurs until the
//! double description is quick. The facets through any one vertex need no visit, since the others
//! stay connected without them; for packings those are the bounds, which are the dearest by far.

use std::collections::BinaryHeap;

use polytrace_anytime::Limits;
use rustc_hash::FxHashSet;

use crate::Error;
use crate::double_description::{self, Budget};
use crate::form::Form;
use crate::hull::Hull;

const MOST_FACETS: usize = 200_000;
/// What the double description may take on a face before that is decomposed in turn.
const TRIAL_WORK: usize = 1_000_000_000;
/// What one facet may take, and have. The largest come first, so a hopeless polytope is refused early.
const FACET_WORK: usize = 5_000_000_000;
const MOST_FACET_POINTS: usize = 400;

/// Adds the multiple of `facet` to `ridge` that makes it touch the polytope off that facet.
fn turned(points: &[&[bool]], facet: &Form, ridge: &Form) -> Result<Form, Error> {
    let values =
        points.iter().map(|point| (ridge.at(point), facet.at(point))).filter(|own| own.1 > 0);
    let product = |a: i64, b: i64| i128::from(a) * i128::from(b);
    let (value, height) =
        values.min_by(|a, b| product(a.0, b.1).cmp(&product(b.0, a.1))).unwrap_or((0, 1));
    ridge.cancelled(value, facet, height)
}

fn on<'p>(points: &[&'p [bool]], form: &Form) -> Vec<&'p [bool]> {
    points.iter().copied().filter(|point| form.at(point) == 0).collect()
}

/// A facet that misses the first point: the face where a variable differs from it, grown by turning.
fn first_facet(points: &[&[bool]]) -> Result<Form, Error> {
    let (first, variables) = (points[0], points[0].len());
    let variable = (0..variables).find(|&at| points[1][at] != first[at]).unwrap_or(0);
    let mut form = Form::unit(variables, variable + 1);
    if !first[variable] {
        form = form.negated();
        form.0[0] = 1;
    }
    loop {
        let hull = Hull::of(variables, on(points, &form).into_iter().chain([first]))?;
        let signed =
            hull.equations.into_iter().flat_map(|(_, equation)| [equation.negated(), equation]);
        match signed.into_iter().find(|side| points.iter().any(|point| side.at(point) < 0)) {
            Some(side) => form = turned(points, &form, &side)?,
            None => return Ok(form),
        }
    }
}

fn ridges(
    points: &[&[bool]],
    symmetries: &[&[usize]],
    budget: &mut Budget,
    limits: &Limits,
) -> Result<Vec<Form>, Error> {
    let hull = Hull::of(points[0].len(), points.iter().copied())?;
    let mut trial = Budget { spent: 0, most: TRIAL_WORK.min(budget.most - budget.spent) };
    let direct = double_description::facets(points, &hull, &mut trial, limits);
    budget.spend(trial.spent + points.len() * points[0].len().pow(2))?;
    match direct {
        Err(Error::TooLarge(_)) => facets(points, &hull, symmetries, budget, limits),
        direct => direct,
    }
}

/// For two distinct points or more, and permutations of the variables that map them onto
/// themselves. The facets are in canonical form.
pub(crate) fn facets(
    points: &[&[bool]],
    hull: &Hull,
    symmetries: &[&[usize]],
    budget: &mut Budget,
    limits: &Limits,
) -> Result<Vec<Form>, Error> {
    let (mut all, mut open, mut orbits) = (FxHashSet::default(), BinaryHeap::new(), Vec::new());
    let mut found = vec![first_facet(points)?];
    loop {
        for form in found {
            let form = hull.canonical(form)?;
            if all.contains(&form) {
                continue;
            }
            let (mut orbit, mut keeping) = (vec![form.clone()], Vec::new());
            all.insert(form.clone());
            let mut next = 0;
            while let Some(member) = orbit.get(next).cloned() {
                budget.spend(symmetries.len() * points[0].len() * (1 + hull.equations.len()))?;
                for &symmetry in symmetries {
                    let image = hull.canonical(member.permuted(symmetry))?;
                    keeping.extend((next == 0 && image == form).then_some(symmetry));
                    orbit.extend(all.insert(image.clone()).then_some(image));
                }
                if all.len() > MOST_FACETS {
                    return Err(Error::TooLarge(format!("it has over {MOST_FACETS} facets")));
                }
                next += 1;
            }
            if orbit.iter().any(|member| member.at(points[0]) > 0) {
                open.push((on(points, &form).len(), orbits.len()));
                orbits.push((form, keeping));
            }
        }
        let Some((size, index)) = open.pop() else { return Ok(all.into_iter().collect()) };
        if size > MOST_FACET_POINTS {
            return Err(Error::TooLarge(format!(
                "it is hard, and a facet has over {MOST_FACET_POINTS} points"
            )));
        }
        let (facet, keeping) = &orbits[index];
        let mut own = Budget { spent: 0, most: FACET_WORK.min(budget.most - budget.spent) };
        let ridges = ridges(&on(points, facet), keeping, &mut own, limits)?;
        budget.spend(own.spent + ridges.len() * points.len() * points[0].len())?;
        found =
            ridges.iter().map(|ridge| turned(points, facet, ridge)).collect::<Result<_, _>>()?;
    }
}
