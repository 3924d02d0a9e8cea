//! The test kit for oracles.

use std::fmt;
use std::sync::Mutex;

use fastrand::Rng;
use polytrace_anytime::Limits;
use polytrace_separation::{Cuts, Oracle, Point, TOLERANCE, cuts_at};
use polytrace_solver::{BranchAndCut, Model, Settings};
use rustc_hash::FxHashSet;

use crate::enumerate::sides;
use crate::probe::Prober;
use crate::{ByEngine, Error, Inequality, Optimizer, Polytope, polytope_of, verdict};

/// Larger models are audited through the engine, without a try at listing their points.
const MOST_VARIABLES_TO_LIST: usize = 200;
/// The engine takes about two solves a variable to tell a facet.
const MOST_VARIABLES_FOR_VERDICTS: usize = 60;
/// A miss counts if a member is violated by this much, which is well clear of rounding.
const CLEAR_VIOLATION: f64 = 100.0 * TOLERANCE;

/// Puts an oracle to fractional points, and tests its cuts.
///
/// If the model's facets can be listed, the points are seeded and lie around its polytope, and each
/// cut is tested at every vertex. Otherwise they are the LP points of the model's root with the
/// oracle in it, and the engine looks for a solution that a cut removes.
#[must_use]
pub struct Audit<'a> {
    model: &'a dyn Model,
    members: Vec<Inequality>,
    probes: usize,
    seed: u64,
    points: Vec<Vec<f64>>,
    settings: Option<Settings>,
    most_checks: usize,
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
    /// The points that it was put to.
    pub points: usize,
    /// Cuts that were tested against known solutions only, since the engine takes only so many.
    pub unproved: usize,
    /// Valid cuts of which it is not known whether they are facets, since the model is too large.
    pub unjudged: usize,
}

impl Findings {
    /// Whether all cuts are valid, and none was missed by an oracle that says it is exact. That
    /// also holds if there was no cut; [`has_passed`](Self::has_passed) is the test to assert.
    pub fn is_sound(&self) -> bool {
        self.invalid.is_empty() && (self.missed.is_empty() || !self.claims_exactness)
    }

    /// Whether it is sound, and some cut was found and shown to be valid.
    pub fn has_passed(&self) -> bool {
        self.is_sound() && self.cuts > self.unproved
    }
}

impl fmt::Display for Findings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { cuts, facets, points, .. } = self;
        let (invalid, missed) = (self.invalid.len(), self.missed.len());
        if *cuts == 0 {
            write!(f, "nothing tested: the oracle found no cut at any of {points} points; ")?;
        }
        write!(f, "cuts: {cuts}, facets: {facets}, invalid: {invalid}, points missed: {missed}")?;
        let doubts = [
            ("tested on known solutions only", self.unproved),
            ("too large to tell a facet", self.unjudged),
        ];
        doubts
            .iter()
            .filter(|doubt| doubt.1 > 0)
            .try_for_each(|(label, count)| write!(f, ", {label}: {count}"))
    }
}

/// Passes an oracle's cuts on, and keeps the points that it is shown.
struct Watched<'a> {
    oracle: &'a dyn Oracle,
    points: &'a Mutex<Vec<Vec<f64>>>,
}

impl Oracle for Watched<'_> {
    fn name(&self) -> &str {
        "audited"
    }

    fn separate(&self, point: &Point, cuts: &mut Cuts) {
        self.points.lock().into_iter().for_each(|mut points| points.push(point.to_vec()));
        self.oracle.separate(point, cuts);
    }
}

fn as_values(point: &[bool]) -> Vec<f64> {
    point.iter().copied().map(f64::from).collect()
}

impl<'a> Audit<'a> {
    /// An audit with about 500 points.
    pub fn new(model: &'a dyn Model) -> Self {
        Self {
            model,
            members: Vec::new(),
            probes: 500,
            seed: 0,
            points: Vec::new(),
            settings: None,
            most_checks: 200,
        }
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

    /// Adds points of your own, such as a [`Root`](polytrace_solver::Root)'s.
    pub fn with_points(mut self, points: impl IntoIterator<Item = Vec<f64>>) -> Self {
        self.points.extend(points);
        self
    }

    /// Takes the LP points of the root under these settings, however small the model is.
    pub fn at_root(self, settings: Settings) -> Self {
        Self { settings: Some(settings), ..self }
    }

    /// Lets the engine test so many cuts, spread over all that are found, and not 200.
    pub fn with_engine_checks(self, most_checks: usize) -> Self {
        Self { most_checks, ..self }
    }

    fn around(&self, polytope: &Polytope, facets: &[Inequality]) -> Vec<Vec<f64>> {
        let (prober, mut rng) = (Prober::new(polytope), Rng::with_seed(self.seed));
        let point = |probe: usize| match rng.choice(facets).filter(|_| !probe.is_multiple_of(5)) {
            Some(facet) => {
                prober.beyond(facet, 0.01 + rng.f64().powi(2), || 1e-3 + rng.f64().powi(3))
            }
            None => polytope.names().iter().map(|_| f64::from(rng.u8(..3)) / 2.0).collect(),
        };
        (0..self.probes).map(point).collect()
    }

    fn root_points(&self, oracle: &dyn Oracle, limits: &Limits) -> Result<Vec<Vec<f64>>, Error> {
        let points = Mutex::new(Vec::new());
        let engine = BranchAndCut::new(self.model)
            .with_settings(self.settings.clone().unwrap_or_default().in_one_piece())
            .with_oracle(Watched { oracle, points: &points });
        let root = engine.converged_root(&limits.time_share(0.5));
        let mut points = points.into_inner().unwrap_or_default();
        // Invalid cuts may end the run, and are then to be reported.
        if let Some(error) = root.err().filter(|_| points.is_empty()) {
            return Err(Error::Invalid(error.to_string()));
        }
        points.drain(..points.len().saturating_sub(self.probes));
        Ok(points)
    }

    /// The distinct cuts. It notes the misses in `findings`.
    fn cuts(
        &self,
        oracle: &dyn Oracle,
        points: Vec<Vec<f64>>,
        findings: &mut Findings,
        limits: &Limits,
    ) -> Result<Vec<Inequality>, Error> {
        let (rows, oracles) = (sides(self.model.program()), self.model.oracles());
        let is_used =
            |name: &str| self.settings.as_ref().is_none_or(|settings| settings.uses_oracle(name));
        let earlier = || {
            oracles
                .iter()
                .take_while(|other| other.name() != oracle.name())
                .filter(|other| is_used(other.name()))
        };
        let (mut cuts, mut seen, mut silent) = (Vec::new(), FxHashSet::default(), Vec::new());
        findings.points = points.len();
        for point in points {
            limits.check()?;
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
        self.check_forms(&cuts)?;
        for point in silent {
            let member = self
                .members
                .iter()
                .chain(&cuts)
                .find(|member| member.violation(&point) > CLEAR_VIOLATION);
            findings.missed.extend(member.map(|member| (point, member.clone())));
        }
        Ok(cuts)
    }

    fn check_forms(&self, inequalities: &[Inequality]) -> Result<(), Error> {
        let variables = self.model.program().variables().len();
        inequalities.iter().find(|own| !own.is_well_formed(variables)).map_or(Ok(()), |own| {
            Err(Error::Invalid(format!(
                "the cut {own} has a variable that the model lacks, or a number that is not finite"
            )))
        })
    }

    fn judge_by_engine(
        &self,
        cuts: &[Inequality],
        findings: &mut Findings,
        limits: &Limits,
    ) -> Result<(), Error> {
        let engine = ByEngine::new(self.model, limits)?;
        let start =
            self.model.start().map(|start| start.iter().map(|&value| value > 0.5).collect());
        let mut known: Vec<Vec<bool>> = start.into_iter().collect();
        let mut open = Vec::new();
        for (index, cut) in cuts.iter().enumerate() {
            let share = |count: usize| count.saturating_mul(self.most_checks) / cuts.len();
            if share(index) == share(index + 1) {
                open.push(cut);
                continue;
            }
            let Some(worst) = engine.most_violating(cut, &[])? else { continue };
            if cut.violation(&as_values(&worst)) > 1e-9 {
                findings.invalid.push((cut.clone(), worst.clone()));
            } else if worst.len() <= MOST_VARIABLES_FOR_VERDICTS {
                findings.facets +=
                    usize::from(verdict(&engine, cut).is_ok_and(|own| own.is_facet()));
            } else {
                findings.unjudged += 1;
            }
            known.push(worst);
        }
        let values = Vec::from_iter(known.iter().map(|point| as_values(point)));
        for cut in open {
            match values.iter().position(|point| cut.violation(point) > 1e-9) {
                Some(lost) => findings.invalid.push((cut.clone(), known[lost].clone())),
                None => findings.unproved += 1,
            }
        }
        Ok(limits.check()?)
    }

    /// Validity is tested everywhere. Exactness is tested where the model's rows hold and its
    /// oracles that come before this one, or all for an oracle of one's own, find nothing.
    pub fn run(&self, oracle: &dyn Oracle, limits: &Limits) -> Result<Findings, Error> {
        let variables = self.model.program().variables().len();
        self.check_forms(&self.members)?;
        if self.points.iter().any(|point| point.len() != variables) {
            return Err(Error::Invalid(format!("each point needs {variables} values")));
        }
        let may_list = variables <= MOST_VARIABLES_TO_LIST;
        let polytope = unless_too_large(may_list.then(|| polytope_of(self.model, limits)))?;
        let to_probe = polytope.as_ref().filter(|_| self.settings.is_none());
        let facets = unless_too_large(to_probe.map(|polytope| polytope.facets(limits)))?;
        let mut points = match polytope.as_ref().zip(facets) {
            Some((polytope, facets)) => self.around(polytope, &facets),
            None => self.root_points(oracle, limits)?,
        };
        if let Some(polytope) = to_probe.filter(|_| points.len() < self.probes) {
            points.extend(self.around(polytope, &[]));
        }
        points.extend_from_slice(&self.points);
        let mut findings = Findings { claims_exactness: oracle.is_exact(), ..Findings::default() };
        let cuts = self.cuts(oracle, points, &mut findings, limits)?;
        findings.cuts = cuts.len();
        let Some(polytope) = polytope else {
            return self.judge_by_engine(&cuts, &mut findings, limits).map(|()| findings);
        };
        let vertices = Prober::new(&polytope).vertices;
        for cut in cuts {
            limits.check()?;
            match vertices.iter().position(|vertex| cut.violation(vertex) > 1e-9) {
                Some(lost) => findings.invalid.push((cut, polytope.points()[lost].clone())),
                None => findings.facets += usize::from(polytope.has_facet(&cut)),
            }
        }
        Ok(findings)
    }
}

fn unless_too_large<T>(result: Option<Result<T, Error>>) -> Result<Option<T>, Error> {
    result.filter(|result| !matches!(result, Err(Error::TooLarge(_)))).transpose()
}
