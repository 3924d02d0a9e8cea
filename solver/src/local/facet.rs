//! A facet of a projection that a point violates.
//!
//! Seen from a centre q inside the polytope, the facet through which the point x left it is the a
//! that maximises a·(x − q) with a·(p − q) ≤ 1 at all vertices p (Buchheim, Liers and Oswald 2008).
//! Vertices are added to that LP as they are found. The result is only a proposal: its right-hand
//! side comes from an optimisation in whole numbers.

use nalgebra::DMatrix;
use polytrace_anytime::Limits;

use super::projection::{Exhausted, Projection, weight_of};
use super::refute::places;
use crate::lp::{Backend, LpStatus};
use crate::{Column, Row};

/// The LP's coefficients become whole weights at this scale.
const SCALE: f64 = (1u64 << 32) as f64;
const PRECISION: f64 = 1e-6;
/// The point must lie this share of its distance from the centre beyond the facet.
const LEAST_EXCESS: f64 = 1e-4;
const LARGEST_COEFFICIENT: u32 = 60;
/// A facet with larger entries lies nearly at the centre.
const LARGEST_NORMAL: f64 = 1e3;

/// `weights · x ≤ bound`, by place.
#[derive(Clone)]
pub(super) struct Facet {
    pub weights: [i64; 64],
    pub bound: i64,
}

impl Facet {
    pub(super) fn support(&self) -> u64 {
        (0..64).map(|place| u64::from(self.weights[place] != 0) << place).sum()
    }

    fn cuts_off(&self, projection: &Projection, values: &[f64]) -> bool {
        let term = |place: usize| self.weights[place] as f64 * values[projection.variables[place]];
        places(self.support()).map(term).sum::<f64>() > self.bound as f64 + LEAST_EXCESS
    }
}

fn bit(point: u64, place: usize) -> f64 {
    (point >> place & 1) as f64
}

/// The normal of the hyperplane through `points` in the space of these places, in small whole
/// numbers of either sign. `None` if there is no such one, or several.
fn hyperplane(points: &[u64], mask: u64) -> Option<[i64; 64]> {
    let support = Vec::from_iter(places(mask));
    let steps = DMatrix::from_fn(points.len(), support.len(), |row, column| {
        bit(points[row], support[column]) - bit(points[0], support[column])
    });
    let eigen =
        (mask != 0).then(|| steps.tr_mul(&steps).try_symmetric_eigen(f64::EPSILON, 10_000))??;
    let mut flat = (0..support.len()).filter(|&at| eigen.eigenvalues[at].abs() < 1e-9);
    let (Some(only), None) = (flat.next(), flat.next()) else { return None };
    let normal = eigen.eigenvectors.column(only);
    let scaled = |by: u32| normal.iter().map(move |entry| entry / normal.amax() * f64::from(by));
    let is_whole = |&by: &u32| scaled(by).all(|entry| (entry - entry.round()).abs() < 1e-4);
    let mut weights = [0; 64];
    for (&place, entry) in support.iter().zip(scaled((1..=LARGEST_COEFFICIENT).find(is_whole)?)) {
        weights[place] = entry.round() as i64;
    }
    Some(weights)
}

/// The inequality with these weights that touches the projection.
fn touching(projection: &mut Projection, weights: [i64; 64]) -> Result<Option<Facet>, Exhausted> {
    let heaviest = projection.heavier_than(&weights, i64::MIN)?.pop();
    Ok(heaviest.map(|point| Facet { weights, bound: weight_of(&weights, point) }))
}

/// Removes each variable that those before it decide, so that the points span what is left.
/// Returns a side of an equation instead, if `values` break one.
fn remove_equations(
    projection: &mut Projection,
    values: &[f64],
) -> Result<Option<Facet>, Exhausted> {
    touching(projection, [0; 64])?;
    let mut free = 0;
    for place in places(projection.used) {
        free |= 1 << place;
        let Some(normal) = hyperplane(&projection.points, free) else { continue };
        let sides =
            touching(projection, normal)?.zip(touching(projection, normal.map(|entry| -entry))?);
        let Some((upper, lower)) = sides.filter(|(upper, lower)| upper.bound == -lower.bound)
        else {
            continue;
        };
        if let Some(broken) =
            [upper, lower].into_iter().find(|side| side.cuts_off(projection, values))
        {
            return Ok(Some(broken));
        }
        free &= !(1 << place);
        projection.remove(1 << place);
    }
    Ok(None)
}

/// The mean of the known points, or the origin of a packing.
fn centre(projection: &Projection) -> [f64; 64] {
    let points = if projection.is_packing() { &[][..] } else { &projection.points };
    let sum = |place| points.iter().map(|&point| bit(point, place)).sum::<f64>();
    std::array::from_fn(|place| sum(place) / points.len().max(1) as f64)
}

/// The normal by place, if `values` lie outside.
fn normal(projection: &mut Projection, values: &[f64]) -> Result<Option<[i64; 64]>, Exhausted> {
    let (centre, used) = (centre(projection), Vec::from_iter(places(projection.used)));
    let (lower, upper) =
        if projection.is_packing() { (0.0, 1.0) } else { (-LARGEST_NORMAL, LARGEST_NORMAL) };
    let column = |&place: &usize| {
        Column::new(values[projection.variables[place]] - centre[place], lower, upper, [])
    };
    let mut lp = Backend::Simplex.create();
    lp.add_columns(&Vec::from_iter(used.iter().map(column)));
    let row = |&point: &u64| {
        Row::at_most(used.iter().map(|&place| bit(point, place) - centre[place]).enumerate(), 1.0)
    };
    let mut points = projection.points.clone();
    loop {
        lp.add_rows(&Vec::from_iter(points.iter().map(row)));
        projection.work_left =
            projection.work_left.checked_sub(used.len().pow(2)).ok_or(Exhausted)?;
        if lp.solve(None, &Limits::none()) != LpStatus::Optimal
            || lp.objective() <= 1.0 + LEAST_EXCESS
        {
            return Ok(None);
        }
        let (mut weights, mut bound) = ([0; 64], 1.0);
        for (&place, &entry) in used.iter().zip(lp.values()).filter(|pair| pair.1.abs() > PRECISION)
        {
            weights[place] = (SCALE * entry) as i64;
            bound += entry * centre[place];
        }
        points = projection.heavier_than(&weights, (SCALE * (bound + PRECISION)) as i64)?;
        if points.is_empty() {
            return Ok(Some(weights));
        }
    }
}

/// `values` are those of the model's variables.
pub(super) fn violated_facet(
    projection: &mut Projection,
    values: &[f64],
) -> Result<Option<Facet>, Exhausted> {
    if !projection.is_packing()
        && let Some(equation) = remove_equations(projection, values)?
    {
        return Ok(Some(equation));
    }
    let Some(normal) = normal(projection, values)? else { return Ok(None) };
    // The LP of a packing has bounds in place of the points with a single 1.
    let singles =
        places(projection.used).filter(|_| projection.is_packing()).map(|place| 1 << place);
    let points = Vec::from_iter(projection.points.iter().copied().chain(singles));
    let most = points.iter().map(|&point| weight_of(&normal, point)).max().unwrap_or(0);
    let is_tight =
        |point: &u64| (most - weight_of(&normal, *point)) as f64 <= 10.0 * PRECISION * SCALE;
    let tight = Vec::from_iter(points.into_iter().filter(is_tight));
    let Some(whole) = hyperplane(&tight, Facet { weights: normal, bound: most }.support()) else {
        return Ok(None);
    };
    let sign = (0..64).map(|place| whole[place] * normal[place]).sum::<i64>().signum();
    let facet = touching(projection, whole.map(|entry| sign * entry))?;
    Ok(facet.filter(|facet| facet.cuts_off(projection, values)))
}
