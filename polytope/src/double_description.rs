//! All facets of a 0/1 polytope, by the double description method (Motzkin et
//! al. 1953): the points are added one by one to the hull of those before them.
//!
//! Adding the fourth corner of a square to the triangle of the others drops the diagonal, which
//! that point breaks, and makes a new side through each of its ends. Each point compares pairs of
//! facets, and a hull on the way can have far more than the last, so the work is limited.

use polytrace_anytime::Limits;

use crate::Error;
use crate::form::Form;
use crate::hull::{Hull, flatten};

/// Of any partial hull.
const MOST_FACETS: usize = 100_000;

/// Counted work: operations on words, of which a billion take about a second.
pub(crate) struct Budget {
    pub spent: usize,
    pub most: usize,
}

impl Budget {
    pub(crate) fn spend(&mut self, work: usize) -> Result<(), Error> {
        self.spent += work;
        if self.spent > self.most {
            return Err(Error::TooLarge("it takes too many steps".to_owned()));
        }
        Ok(())
    }
}

/// The facets of the points so far, each with the set of those points that lie on it.
struct Partial<'a> {
    forms: Vec<Form>,
    words: usize,
    incidence: Vec<u64>,
    budget: &'a mut Budget,
}

impl Partial<'_> {
    fn points_on(&self, facet: usize) -> &[u64] {
        &self.incidence[facet * self.words..][..self.words]
    }

    fn spend(&mut self, work: usize) -> Result<(), Error> {
        if self.forms.len() > MOST_FACETS {
            return Err(Error::TooLarge(format!("it takes over {MOST_FACETS} facets")));
        }
        self.budget.spend(work)
    }

    /// The facets that share enough points with this one to share a ridge.
    fn close_to(&self, facet: usize, ridge_size: u32) -> Vec<usize> {
        let own = self.points_on(facet);
        let shared =
            |other: &[u64]| own.iter().zip(other).map(|(a, b)| (a & b).count_ones()).sum::<u32>();
        let all = self.incidence.chunks_exact(self.words).enumerate();
        all.filter(|&(index, other)| index != facet && shared(other) >= ridge_size)
            .map(|(index, _)| index)
            .collect()
    }

    fn add(&mut self, index: usize, point: &[bool], limits: &Limits) -> Result<(), Error> {
        let values: Vec<i64> = self.forms.iter().map(|form| form.at(point)).collect();
        self.spend(values.len() * point.len())?;
        let (mut forms, mut incidence, mut ridge) = (Vec::new(), Vec::new(), Vec::new());
        let mut keep = |form: Form, points: &[u64], is_tight: bool| {
            incidence.extend(points.iter().enumerate().map(|(word, bits)| {
                bits | u64::from(is_tight && word == index / 64) << (index % 64)
            }));
            forms.push(form);
        };
        for broken in (0..values.len()).filter(|&facet| values[facet] < 0) {
            limits.check()?;
            let close = self.close_to(broken, point.len().saturating_sub(1) as u32);
            let mut comparisons = values.len();
            for &other in close.iter().filter(|&&other| values[other] > 0) {
                ridge.clear();
                ridge.extend(
                    self.points_on(broken).iter().zip(self.points_on(other)).map(|(a, b)| a & b),
                );
                let holds_ridge = |&third: &usize| {
                    third != other
                        && ridge.iter().zip(self.points_on(third)).all(|(a, b)| a & !b == 0)
                };
                let third = close.iter().position(holds_ridge);
                comparisons += third.unwrap_or(close.len());
                if third.is_none() {
                    keep(
                        self.forms[broken].cancelled(
                            values[broken],
                            &self.forms[other],
                            values[other],
                        )?,
                        &ridge,
                        true,
                    );
                    comparisons += 10 * point.len();
                }
            }
            self.spend(comparisons * (self.words + 1))?;
        }
        for (facet, form) in std::mem::take(&mut self.forms)
            .into_iter()
            .enumerate()
            .filter(|&(facet, _)| values[facet] >= 0)
        {
            keep(form, self.points_on(facet), values[facet] == 0);
        }
        (self.forms, self.incidence) = (forms, incidence);
        self.spend(self.incidence.len())
    }
}

/// In canonical form, which uses only the variables that `hull` leaves free.
pub(crate) fn facets(
    points: &[&[bool]],
    hull: &Hull,
    budget: &mut Budget,
    limits: &Limits,
) -> Result<Vec<Form>, Error> {
    let is_free = |variable: &usize| hull.equations.iter().all(|(place, _)| *place != variable + 1);
    let free = Vec::from_iter((0..points[0].len()).filter(is_free));
    if free.is_empty() {
        return Ok(Vec::new());
    }
    let projected =
        Vec::from_iter(points.iter().map(|point| free.iter().map(|&at| point[at]).collect()));
    let embedded = |form: Form| {
        let mut whole = Form(vec![0; points[0].len() + 1]);
        let places = [0].into_iter().chain(free.iter().map(|variable| variable + 1));
        places.zip(form.0).for_each(|(place, entry)| whole.0[place] = entry);
        whole
    };
    Ok(in_full_dimension(&projected, budget, limits)?.into_iter().map(embedded).collect())
}

/// `points` span their space. In lexicographic order the partial hulls stay small.
fn in_full_dimension(
    points: &[Vec<bool>],
    budget: &mut Budget,
    limits: &Limits,
) -> Result<Vec<Form>, Error> {
    let (mut hull, mut forms, mut corners) = (Hull::empty(points[0].len()), Vec::new(), Vec::new());
    for (index, point) in points.iter().enumerate() {
        if let Some(lost) = hull.add(point)? {
            forms.iter_mut().try_for_each(|form| flatten(form, &lost, point))?;
            forms.push(lost);
            corners.push(index);
        }
    }
    // Each facet of this first simplex holds all its corners but one.
    let words = points.len().div_ceil(64);
    let mut incidence = vec![0; words * forms.len()];
    for (facet, opposite) in corners.iter().enumerate() {
        corners
            .iter()
            .filter(|corner| *corner != opposite)
            .for_each(|corner| incidence[facet * words + corner / 64] |= 1 << (corner % 64));
    }
    let mut partial = Partial { forms, words, incidence, budget };
    for (index, point) in points.iter().enumerate().filter(|(index, _)| !corners.contains(index)) {
        partial.add(index, point, limits)?;
    }
    Ok(partial.forms)
}
