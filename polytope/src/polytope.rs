use polytrace_anytime::Limits;

use crate::double_description::Budget;
use crate::form::Form;
use crate::hull::Hull;
use crate::{Error, Inequality, Optimizer, adjacency, double_description};

/// The most points that are listed.
pub const MOST_POINTS: usize = 20_000;
const MOST_VARIABLES: usize = 2_000;
/// Of the double description; a few seconds' worth.
const MOST_WORK: usize = 3_000_000_000;
const MOST_WORK_BY_SYMMETRY: usize = 20_000_000_000;

/// The convex hull of listed 0/1 points. Each of them is a vertex.
#[derive(Clone, Debug)]
pub struct Polytope {
    names: Vec<String>,
    points: Vec<Vec<bool>>,
    hull: Hull,
}

impl Polytope {
    /// It is an error if there is no point, or one lacks a value for some name or has too many.
    pub fn new(names: Vec<String>, mut points: Vec<Vec<bool>>) -> Result<Self, Error> {
        points.sort_unstable();
        points.dedup();
        Self::check_size(names.len(), points.len())?;
        if points.is_empty() {
            return Err(Error::Invalid("there is no feasible point".to_owned()));
        }
        if points.iter().any(|point| point.len() != names.len()) {
            return Err(Error::Invalid(format!("each point needs {} values", names.len())));
        }
        let hull = Hull::of(names.len(), points.iter().map(Vec::as_slice))?;
        Ok(Self { names, points, hull })
    }

    /// Refuses more than 2,000 variables or [`MOST_POINTS`] points.
    pub fn check_size(variables: usize, points: usize) -> Result<(), Error> {
        match (variables > MOST_VARIABLES, points > MOST_POINTS) {
            (true, _) => Err(Error::TooLarge(format!("it has over {MOST_VARIABLES} variables"))),
            (_, true) => Err(Error::TooLarge(format!("it has over {MOST_POINTS} points"))),
            _ => Ok(()),
        }
    }

    /// The names of the variables.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The points, in lexicographic order.
    pub fn points(&self) -> &[Vec<bool>] {
        &self.points
    }

    /// The dimension of the affine hull.
    pub fn dimension(&self) -> usize {
        self.names.len() - self.hull.equations.len()
    }

    /// Independent inequalities that hold with equality at every point, and so give the affine hull.
    pub fn equations(&self) -> Vec<Inequality> {
        self.hull.equations.iter().map(|(_, form)| form.negated().inequality()).collect()
    }

    /// An inequality with the names of its variables.
    pub fn show(&self, inequality: &Inequality) -> String {
        inequality.display_with(|variable| {
            self.names.get(variable).cloned().unwrap_or_else(|| format!("?{variable}"))
        })
    }

    /// Two inequalities have the same canonical form just if they differ by a positive factor and
    /// by the polytope's equations.
    pub fn canonical(&self, inequality: &Inequality) -> Result<Inequality, Error> {
        Ok(self.hull.canonical(Form::slack_of(inequality, self.names.len())?)?.inequality())
    }

    /// An equivalent inequality with few terms. It adds multiples of the polytope's equations, and
    /// of those among `equations` that hold with equality, for as long as that removes terms.
    pub fn shortened(
        &self,
        inequality: &Inequality,
        equations: &[Inequality],
    ) -> Result<Inequality, Error> {
        let mut usable: Vec<Form> =
            self.hull.equations.iter().map(|(_, form)| form.clone()).collect();
        for equation in equations {
            let form = Form::slack_of(equation, self.names.len())?;
            if self.hull.canonical(form.clone())?.0.iter().all(|&entry| entry == 0) {
                usable.push(form);
            }
        }
        let mut form = Form::slack_of(inequality, self.names.len())?;
        loop {
            let current = &form;
            let steps = usable.iter().flat_map(|equation| {
                let shared = (1..current.0.len())
                    .filter(|&place| current.0[place] != 0 && equation.0[place] != 0);
                shared.filter_map(|place| {
                    current.cancelled(current.0[place], equation, equation.0[place]).ok()
                })
            });
            match steps.min_by_key(Form::term_count) {
                Some(shorter) if shorter.term_count() < form.term_count() => form = shorter,
                _ => return Ok(form.inequality()),
            }
        }
    }

    /// All facets in canonical form, short ones first. It is [`Error::TooLarge`] if a partial hull
    /// has over 100,000 facets, or after 3·10⁹ steps.
    pub fn facets(&self, limits: &Limits) -> Result<Vec<Inequality>, Error> {
        let mut budget = Budget { spent: 0, most: MOST_WORK };
        Ok(in_order(double_description::facets(&self.slices(), &self.hull, &mut budget, limits)?))
    }

    /// Whether an inequality defines a facet. For the evidence, see [`verdict`](crate::verdict).
    pub fn has_facet(&self, inequality: &Inequality) -> bool {
        Form::slack_of(inequality, self.names.len()).is_ok_and(|slack| {
            let tight = self.slices().into_iter().filter(|point| slack.at(point) == 0);
            self.dimension() > 0
                && self.points.iter().all(|point| slack.at(point) >= 0)
                && Hull::of(self.names.len(), tight)
                    .is_ok_and(|face| face.equations.len() == self.hull.equations.len() + 1)
        })
    }

    /// Whether moving each variable to its image maps the points onto themselves.
    pub fn has_symmetry(&self, images: &[usize]) -> bool {
        let mut sorted = images.to_vec();
        sorted.sort_unstable();
        let moved = |point: &Vec<bool>| images.iter().map(|&variable| point[variable]).collect();
        sorted.into_iter().eq(0..self.names.len())
            && self.points.iter().all(|point| self.points.binary_search(&moved(point)).is_ok())
    }

    /// The same list as [`facets`](Self::facets), by adjacency decomposition, which reaches further:
    /// it works on one facet of each orbit. It is an error unless each of `symmetries` is one, and
    /// [`Error::TooLarge`] beyond 400 points or 5·10⁹ steps on one facet, 2·10¹⁰ steps in all, or
    /// 200,000 facets.
    pub fn facets_by_symmetry(
        &self,
        symmetries: &[Vec<usize>],
        limits: &Limits,
    ) -> Result<Vec<Inequality>, Error> {
        if !symmetries.iter().all(|images| self.has_symmetry(images)) {
            return Err(Error::Invalid("a permutation is no symmetry of the polytope".to_owned()));
        }
        let symmetries = Vec::from_iter(symmetries.iter().map(Vec::as_slice));
        let mut budget = Budget { spent: 0, most: MOST_WORK_BY_SYMMETRY };
        // The two ends of a segment are no neighbours.
        if self.dimension() <= 1 {
            return self.facets(limits);
        }
        Ok(in_order(adjacency::facets(
            &self.slices(),
            &self.hull,
            &symmetries,
            &mut budget,
            limits,
        )?))
    }

    fn slices(&self) -> Vec<&[bool]> {
        self.points.iter().map(Vec::as_slice).collect()
    }
}

fn in_order(mut facets: Vec<Form>) -> Vec<Inequality> {
    facets.sort_by_cached_key(|form| {
        let by_support = Vec::from_iter(form.0.iter().map(|&entry| (entry == 0, entry)));
        (form.term_count(), form.0[0].abs(), by_support)
    });
    facets.iter().map(Form::inequality).collect()
}

impl Optimizer for Polytope {
    fn variable_count(&self) -> usize {
        self.names.len()
    }

    fn most_violating(
        &self,
        inequality: &Inequality,
        tight: &[Inequality],
    ) -> Result<Option<Vec<bool>>, Error> {
        let slack_of = |inequality| Form::slack_of(inequality, self.names.len());
        let (slack, tight) =
            (slack_of(inequality)?, tight.iter().map(slack_of).collect::<Result<Vec<_>, _>>()?);
        let allowed =
            self.points.iter().filter(|point| tight.iter().all(|form| form.at(point) == 0));
        Ok(allowed.min_by_key(|point| slack.at(point)).cloned())
    }
}
