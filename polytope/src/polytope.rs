use polytrace_anytime::Limits;

use crate::form::Form;
use crate::hull::Hull;
use crate::{Error, Inequality, Optimizer, double_description};

/// The most points that are listed.
pub const MOST_POINTS: usize = 20_000;
const MOST_VARIABLES: usize = 2_000;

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
        let mut hull = Hull::empty(names.len());
        points.iter().try_for_each(|point| hull.add(point).map(drop))?;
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
        if self.dimension() == 0 {
            return Ok(Vec::new());
        }
        let is_free =
            |variable: &usize| self.hull.equations.iter().all(|(place, _)| *place != variable + 1);
        let free: Vec<usize> = (0..self.names.len()).filter(is_free).collect();
        let projected: Vec<Vec<bool>> = self
            .points
            .iter()
            .map(|point| free.iter().map(|&variable| point[variable]).collect())
            .collect();
        let mut forms = double_description::facets(&projected, limits)?;
        forms.sort_by(|a, b| {
            (a.term_count(), a.0[0].abs()).cmp(&(b.term_count(), b.0[0].abs())).then_with(|| {
                let by_support = |form: &Form| {
                    form.0.iter().map(|&entry| (entry == 0, entry)).collect::<Vec<_>>()
                };
                by_support(a).cmp(&by_support(b))
            })
        });
        let embedded = |form: &Form| {
            Inequality::new(
                free.iter().zip(&form.0[1..]).map(|(&variable, &entry)| (variable, -entry as f64)),
                form.0[0] as f64,
            )
        };
        Ok(forms.iter().map(embedded).collect())
    }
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
