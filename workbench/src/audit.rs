//! The test kit for oracles.

use std::fmt;

use fastrand::Rng;
use polytrace_anytime::Limits;
use polytrace_separation::{Cuts, Oracle, Point, TOLERANCE, cuts_at};
use polytrace_solver::Model;
use rustc_hash::FxHashSet;

use crate::enumerate::sides;
use crate::probe::Prober;
use crate::{Error, Inequality, polytope_of};

/// A miss counts if a member is violated by this much, which is well clear of rounding.
const CLEAR_VIOLATION: f64 = 100.0 * TOLERANCE;

/// Puts an oracle to seeded fractional points around the polytope of a small model.
#[must_use]
pub struct Audit<'a> {
    model: &'a dyn Model,
    members: Vec<Inequality>,
    probes: usize,
    seed: u64,
}

/// What an [`Audit`] found.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Findings {
    /// The distinct cuts. Each is violated at the point that it was found at.
    pub cuts: usize,
    /// Inequalities that the oracle pushed though they were satisfied, and that were dropped.
    pub satisfied: usize,
    /// Cuts that are invalid, each with a feasible point that it cuts off.
    pub invalid: Vec<(Inequality, Vec<bool>)>,
    /// Points at which it found nothing, each with a member of the class that is violated there.
    pub missed: Vec<(Vec<f64>, Inequality)>,
    /// How many of the cuts define facets.
    pub facets: usize,
    /// Whether the oracle says that it is exact.
    pub claims_exactness: bool,
}

impl Findings {
    /// Whether all cuts are valid, and none was missed by an oracle that says it is exact.
    pub fn is_sound(&self) -> bool {
        self.invalid.is_empty() && (self.missed.is_empty() || !self.claims_exactness)
    }
}

impl fmt::Display for Findings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "cuts: {}, facets: {}, invalid: {}, points missed: {}",
            self.cuts,
            self.facets,
            self.invalid.len(),
            self.missed.len()
        )
    }
}

impl<'a> Audit<'a> {
    /// An audit with about 500 points.
    pub fn new(model: &'a dyn Model) -> Self {
        Self { model, members: Vec::new(), probes: 500, seed: 0 }
    }

    /// Lists members of the class independently of the oracle. Without them, only the cuts that it
    /// finds at other points can show a miss.
    pub fn with_members(mut self, members: impl IntoIterator<Item = Inequality>) -> Self {
        self.members.extend(members);
        self
    }

    /// Uses this many points, drawn with this seed.
    pub fn with_probes(self, probes: usize, seed: u64) -> Self {
        Self { probes, seed, ..self }
    }

    /// Validity is tested everywhere. Exactness is tested where the model's rows hold and its
    /// oracles that come before this one, or all for an oracle of one's own, find nothing.
    pub fn run(&self, oracle: &dyn Oracle, limits: &Limits) -> Result<Findings, Error> {
        let polytope = polytope_of(self.model, limits)?;
        let (facets, prober, mut rng) =
            (polytope.facets(limits)?, Prober::new(&polytope), Rng::with_seed(self.seed));
        let (rows, oracles) = (sides(self.model.program()), self.model.oracles());
        let earlier = || oracles.iter().take_while(|other| other.name() != oracle.name());
        self.members.iter().try_for_each(|member| polytope.canonical(member).map(drop))?;
        let mut findings = Findings { claims_exactness: oracle.is_exact(), ..Findings::default() };
        let (mut cuts, mut seen, mut silent) = (Vec::new(), FxHashSet::default(), Vec::new());
        for probe in 0..self.probes {
            limits.check()?;
            let point = match rng.choice(&facets).filter(|_| probe % 5 != 0) {
                Some(facet) => {
                    prober.beyond(facet, 0.01 + rng.f64().powi(2), || 1e-3 + rng.f64().powi(3))
                }
                None => polytope.names().iter().map(|_| f64::from(rng.u8(..3)) / 2.0).collect(),
            };
            let mut found = Cuts::new(Point::new(&point));
            oracle.separate(&Point::new(&point), &mut found);
            findings.satisfied += found.satisfied();
            let found = found.into_vec();
            if found.is_empty()
                && rows.iter().all(|(_, row)| row.violation(&point) <= 1e-9)
                && earlier().all(|other| cuts_at(other.as_ref(), &point).is_empty())
            {
                silent.push(point);
            }
            cuts.extend(found.into_iter().filter(|cut| seen.insert(cut.clone())));
        }
        let facets: FxHashSet<Inequality> = facets.into_iter().collect();
        for cut in &cuts {
            if cut.terms().iter().any(|&(variable, coefficient)| {
                variable >= polytope.names().len() || !coefficient.is_finite()
            }) || cut.bound().is_nan()
            {
                return Err(Error::Invalid(format!(
                    "the cut {cut} has a variable that the model lacks, or a number that is not finite"
                )));
            }
            findings.facets += usize::from(
                polytope.canonical(cut).is_ok_and(|canonical| facets.contains(&canonical)),
            );
            let lost = prober.vertices.iter().position(|vertex| cut.violation(vertex) > 1e-9);
            findings
                .invalid
                .extend(lost.map(|vertex| (cut.clone(), polytope.points()[vertex].clone())));
        }
        for point in silent {
            let member = self
                .members
                .iter()
                .chain(&cuts)
                .find(|member| member.violation(&point) > CLEAR_VIOLATION);
            findings.missed.extend(member.map(|member| (point, member.clone())));
        }
        Ok(Findings { cuts: cuts.len(), ..findings })
    }
}
