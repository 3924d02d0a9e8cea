use polytrace_polytope::Inequality;
use rustc_hash::FxHashSet;

/// Values and violations below this count as zero.
pub const TOLERANCE: f64 = 1e-6;

/// Finds inequalities of one class that a point violates.
///
/// Every inequality must hold at every feasible solution of the model. One oracle serves several
/// threads, so it keeps no state between calls.
pub trait Oracle: Send + Sync {
    /// The name by which it is reported and switched off, such as `odd-hole`.
    fn name(&self) -> &str;

    /// Pushes inequalities of its class. Those that `point` satisfies are ignored.
    fn separate(&self, point: &Point, cuts: &mut Cuts);

    /// Whether an integer point can satisfy the model's rows and still break this class. Such an
    /// oracle must find a cut at every such point. Otherwise the class only strengthens.
    fn is_required(&self) -> bool {
        false
    }

    /// Whether to call it after the others, and only when they have found little. Below the root it
    /// then rests the longer, the more often it has found nothing.
    fn is_costly(&self) -> bool {
        false
    }

    /// Whether it finds a violated member of its class whenever there is one.
    fn is_exact(&self) -> bool {
        false
    }
}

impl Oracle for Box<dyn Oracle + '_> {
    fn name(&self) -> &str {
        (**self).name()
    }

    fn separate(&self, point: &Point, cuts: &mut Cuts) {
        (**self).separate(point, cuts);
    }

    fn is_required(&self) -> bool {
        (**self).is_required()
    }

    fn is_costly(&self) -> bool {
        (**self).is_costly()
    }

    fn is_exact(&self) -> bool {
        (**self).is_exact()
    }
}

/// A value for each variable of a model. It dereferences to the slice of values.
#[derive(Clone, Copy, Debug)]
pub struct Point<'a> {
    values: &'a [f64],
    active: Option<&'a [usize]>,
    cuts: &'a [&'a Inequality],
}

impl<'a> Point<'a> {
    /// A point whose variables are all active.
    pub fn new(values: &'a [f64]) -> Self {
        Self { values, active: None, cuts: &[] }
    }

    /// Names the variables, in increasing order, that the solver is working on. The others are 0
    /// for good or belong to an independent part that is feasible as it stands.
    #[must_use]
    pub fn with_active(mut self, active: &'a [usize]) -> Self {
        self.active = Some(active);
        self
    }

    /// Names the cuts of the LP whose solution this is.
    #[must_use]
    pub fn with_cuts(mut self, cuts: &'a [&'a Inequality]) -> Self {
        self.cuts = cuts;
        self
    }

    /// The cuts of the LP; none at a bare point.
    pub fn cuts(&self) -> impl Iterator<Item = &'a Inequality> + Clone + use<'a> {
        self.cuts.iter().copied()
    }

    /// The variables that an oracle need look at, in increasing order.
    pub fn active(&self) -> impl Iterator<Item = usize> + Clone + use<'a> {
        let (count, active) = (self.active.map_or(self.values.len(), <[usize]>::len), self.active);
        (0..count).map(move |index| active.map_or(index, |active| active[index]))
    }

    /// The active variables that are above zero.
    pub fn support(&self) -> impl Iterator<Item = usize> + Clone + use<'a> {
        let values = self.values;
        self.active().filter(move |&variable| values[variable] > TOLERANCE / 100.0)
    }
}

impl std::ops::Deref for Point<'_> {
    type Target = [f64];

    fn deref(&self) -> &[f64] {
        self.values
    }
}

/// Collects the distinct inequalities that a point violates.
pub struct Cuts<'a> {
    point: Point<'a>,
    found: Vec<Inequality>,
    seen: FxHashSet<Inequality>,
    satisfied: usize,
    should_stop: Option<&'a dyn Fn() -> bool>,
}

impl<'a> Cuts<'a> {
    /// An empty collection.
    pub fn new(point: Point<'a>) -> Self {
        Self {
            point,
            found: Vec::new(),
            seen: FxHashSet::default(),
            satisfied: 0,
            should_stop: None,
        }
    }

    /// Makes [`has_enough`](Self::has_enough) true once there is a cut and `should_stop` says so.
    #[must_use]
    pub fn with_stop(mut self, should_stop: &'a dyn Fn() -> bool) -> Self {
        self.should_stop = Some(should_stop);
        self
    }

    /// Keeps `cut` if it is new and violated by more than [`TOLERANCE`], and says whether it was.
    ///
    /// A cut with a variable that the point lacks, or with a number that is not finite, is kept
    /// too, so that the caller can report it.
    pub fn push(&mut self, cut: Inequality) -> bool {
        let is_foreign =
            cut.terms().last().is_some_and(|&(variable, _)| variable >= self.point.len());
        let is_satisfied = !is_foreign && cut.violation(&self.point) <= TOLERANCE;
        self.satisfied += usize::from(is_satisfied);
        let is_kept = !is_satisfied && self.seen.insert(cut.clone());
        if is_kept {
            self.found.push(cut);
        }
        is_kept
    }

    /// Whether a slow oracle should return now. It is never true before the first cut.
    pub fn has_enough(&self) -> bool {
        !self.found.is_empty() && self.is_overdue()
    }

    /// The same for an oracle that is not required, and so may return without a cut.
    pub fn is_overdue(&self) -> bool {
        self.should_stop.is_some_and(|should_stop| should_stop())
    }

    /// How many inequalities were dropped because the point satisfies them.
    pub fn satisfied(&self) -> usize {
        self.satisfied
    }

    /// The cuts, in the order in which they were pushed.
    pub fn into_vec(self) -> Vec<Inequality> {
        self.found
    }
}

/// Runs an oracle on a bare point.
pub fn cuts_at(oracle: &dyn Oracle, values: &[f64]) -> Vec<Inequality> {
    let point = Point::new(values);
    let mut cuts = Cuts::new(point);
    oracle.separate(&point, &mut cuts);
    cuts.into_vec()
}

/// Members of a packing class that are tight at `point` or nearly so: the oracle's cuts once each
/// value is raised by this `share`, up to 1.
pub fn cuts_near(oracle: &dyn Oracle, point: &Point, share: f64) -> Vec<Inequality> {
    let values = Vec::from_iter(point.iter().map(|value| (value * (1.0 + share)).min(1.0)));
    let raised = Point { values: &values, ..*point };
    let mut cuts = Cuts::new(raised);
    oracle.separate(&raised, &mut cuts);
    cuts.found.retain(|cut| cut.is_well_formed(point.len()));
    cuts.found
}
