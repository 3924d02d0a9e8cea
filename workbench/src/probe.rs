//! Fractional points just outside a polytope, to put to oracles.

use crate::{Inequality, Polytope};

/// How far beyond a facet the oracles are asked. Far points suit heuristics, near ones exact oracles.
pub(crate) const DISTANCES: [f64; 3] = [0.01, 0.1, 0.4];

pub(crate) struct Prober {
    pub vertices: Vec<Vec<f64>>,
    centre: Vec<f64>,
}

fn mean<'a>(points: impl Iterator<Item = (&'a Vec<f64>, f64)>, variables: usize) -> Vec<f64> {
    let (mut sum, mut total) = (vec![0.0; variables], 0.0);
    for (point, weight) in points {
        sum.iter_mut().zip(point).for_each(|(sum, value)| *sum += weight * value);
        total += weight;
    }
    sum.into_iter().map(|sum| sum / total).collect()
}

impl Prober {
    pub(crate) fn new(polytope: &Polytope) -> Self {
        Self::of(polytope.points())
    }

    /// There must be a point.
    pub(crate) fn of(points: &[Vec<bool>]) -> Self {
        let vertices: Vec<Vec<f64>> = points
            .iter()
            .map(|point| point.iter().map(|&is_set| f64::from(is_set)).collect())
            .collect();
        Self {
            centre: mean(vertices.iter().map(|vertex| (vertex, 1.0)), points[0].len()),
            vertices,
        }
    }

    /// A weighted mean of the facet's vertices, moved away from the centre by this share of its
    /// distance. With equal weights and a small share, it violates this facet alone.
    pub(crate) fn beyond(
        &self,
        facet: &Inequality,
        share: f64,
        mut weight: impl FnMut() -> f64,
    ) -> Vec<f64> {
        let on_facet = self.vertices.iter().filter(|vertex| facet.violation(vertex) == 0.0);
        let middle = mean(on_facet.map(|vertex| (vertex, weight())), self.centre.len());
        middle
            .iter()
            .zip(&self.centre)
            .map(|(value, centre)| (value + share * (value - centre)).clamp(0.0, 1.0))
            .collect()
    }
}
