//! Takes further variables into a facet of a projection, one at a time (Padberg 1973).

use polytrace_separation::{Inequality, Point};
use rustc_hash::FxHashMap;

use super::facet::Facet;
use super::projection::Projection;
use super::refute::{Rules, places};

/// The attempts that may fail in a row.
const MOST_FAILURES: usize = 12;

/// The active variables that conflict with some of the facet's; first those with the most, and the largest values.
fn candidates(rules: &Rules, point: &Point, terms: &[(usize, f64)]) -> Vec<usize> {
    let mut merits = FxHashMap::<usize, f64>::default();
    for &(variable, coefficient) in terms {
        rules
            .model
            .conflicts(variable, &mut |other| *merits.entry(other).or_default() += coefficient);
    }
    let is_own = |variable: usize| terms.iter().any(|term| term.0 == variable);
    let is_open = |variable: &usize| {
        merits.contains_key(variable) && rules.is_binary(*variable) && !is_own(*variable)
    };
    let mut candidates = Vec::from_iter(point.active().filter(is_open));
    let merit = |variable: &usize| merits[variable] * (1.0 + point[*variable]);
    candidates.sort_by(|a, b| merit(b).total_cmp(&merit(a)));
    candidates
}

pub(super) fn terms_of(facet: &Facet, projection: &Projection) -> Vec<(usize, f64)> {
    let term = |place: usize| (projection.variables[place], facet.weights[place] as f64);
    places(facet.support()).map(term).collect()
}

/// Each variable gets the largest coefficient that keeps the inequality valid, while work is left.
pub(super) fn lifted(
    rules: &Rules,
    point: &Point,
    mut projection: Projection,
    mut facet: Facet,
) -> Inequality {
    projection.remove(projection.used & !facet.support());
    let mut failures = 0;
    for variable in candidates(rules, point, &terms_of(&facet, &projection)) {
        let Some(place) = projection.add(variable).filter(|_| failures < MOST_FAILURES) else {
            break;
        };
        match projection.heaviest_with(place, &facet.weights, facet.bound) {
            Ok(Some(most)) if most < facet.bound => {
                (facet.weights[place], failures) = (facet.bound - most, 0)
            }
            Ok(_) => {
                projection.remove(1 << place);
                failures += 1;
            }
            Err(_) => break,
        }
    }
    Inequality::new(terms_of(&facet, &projection), facet.bound as f64)
}
