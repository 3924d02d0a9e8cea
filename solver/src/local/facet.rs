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
}

fn bit(point: u64, place: usize) -> f64 {
    (point >> place & 1) as f64
}

/// The mean of the extreme points in some directions, or the origin of a packing.
fn centre(projection: &mut Projection) -> Result<[f64; 64], Exhausted> {
    if projection.is_packing() {
        return Ok([0.0; 64]);
    }
    let (mut rng, mut extremes) = (fastrand::Rng::with_seed(0), Vec::new());
    for (place, push) in places(projection.used).flat_map(|place| [(place, 1000), (place, -1000)]) {
        let mut weights = [0; 64].map(|_| rng.i64(-8..5));
        weights[place] = push;
        extremes.extend(projection.heavier_than(&weights, i64::MIN)?.pop());
    }
    let mean = |place| extremes.iter().map(|&point| bit(point, place)).sum::<f64>();
    Ok(std::array::from_fn(|place| mean(place) / extremes.len().max(1) as f64))
}

/// The normal by place, if `values` lie outside.
fn normal(projection: &mut Projection, values: &[f64]) -> Result<Option<[i64; 64]>, Exhausted> {
    let (centre, used) = (centre(projection)?, Vec::from_iter(places(projection.used)));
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

/// The hyperplane through the points that are heaviest by `rough`, in small whole numbers; `None`
/// unless they fix one.
fn in_whole_numbers(rough: &[i64; 64], points: &[u64]) -> Option<[i64; 64]> {
    let support = Vec::from_iter((0..64).filter(|&place| rough[place] != 0));
    let most = points.iter().map(|&point| weight_of(rough, point)).max()?;
    let is_tight =
        |point: &u64| (most - weight_of(rough, *point)) as f64 <= 10.0 * PRECISION * SCALE;
    let tight = Vec::from_iter(points.iter().copied().filter(is_tight));
    let steps = DMatrix::from_fn(tight.len(), support.len(), |row, column| {
        bit(tight[row], support[column]) - bit(tight[0], support[column])
    });
    let eigen = steps.tr_mul(&steps).symmetric_eigen();
    let mut flat = (0..support.len()).filter(|&at| eigen.eigenvalues[at].abs() < 1e-9);
    let (Some(only), None) = (flat.next(), flat.next()) else { return None };
    let normal = eigen.eigenvectors.column(only);
    let largest = normal.iamax();
    let unit = normal[largest] * rough[support[largest]].signum() as f64;
    let scaled = |by: u32| normal.iter().map(move |entry| entry / unit * f64::from(by));
    let is_whole = |&by: &u32| scaled(by).all(|entry| (entry - entry.round()).abs() < 1e-4);
    let mut weights = [0; 64];
    for (&place, entry) in support.iter().zip(scaled((1..=LARGEST_COEFFICIENT).find(is_whole)?)) {
        weights[place] = entry.round() as i64;
    }
    Some(weights)
}

/// `values` are those of the model's variables.
pub(super) fn violated_facet(
    projection: &mut Projection,
    values: &[f64],
) -> Result<Option<Facet>, Exhausted> {
    let Some(rough) = normal(projection, values)? else { return Ok(None) };
    let Some(weights) = in_whole_numbers(&rough, &projection.points) else { return Ok(None) };
    let heaviest = projection.heavier_than(&weights, i64::MIN)?.pop();
    Ok(heaviest.map(|point| Facet { weights, bound: weight_of(&weights, point) }))
}
