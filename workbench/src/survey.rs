//! All facets of a model, each with the class that yields it.

use std::collections::BTreeMap;
use std::fmt;

use polytrace_anytime::Limits;
use polytrace_separation::{Oracle, cuts_at};
use polytrace_solver::{Model, Settings};
use rustc_hash::FxHashMap;

use crate::enumerate::sides;
use crate::probe::{DISTANCES, Prober};
use crate::{Drawable, Error, Graph, Inequality, Polytope, polytope_of};

/// A facet, in a form with few terms.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Facet {
    /// The inequality.
    pub inequality: Inequality,
    /// `bound`, the first word of a row's name, or the first oracle that yields it or a mirror image of it.
    pub class: Option<String>,
}

/// Facets that permutation and reversal of the sequences turn into each other.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Orbit {
    /// One of them with the fewest terms.
    pub representative: Inequality,
    /// How many they are.
    pub size: usize,
}

/// A polytope and its labelled facets. As text it is short enough for a snapshot: the counts by
/// class, and one facet of each orbit.
#[derive(Clone, Debug)]
pub struct Survey {
    polytope: Polytope,
    facets: Vec<Facet>,
    /// By canonical form.
    index_of: FxHashMap<Inequality, usize>,
    orbits: Vec<Vec<usize>>,
}

impl Survey {
    /// The survey of a model on an alignment graph.
    pub fn of(model: &(impl Model + Drawable), limits: &Limits) -> Result<Self, Error> {
        Self::new(polytope_of(model, limits)?, model, &model.graph(), limits)
    }

    /// The same without the oracles that `settings` switch off.
    pub fn under(
        model: &(impl Model + Drawable),
        settings: &Settings,
        limits: &Limits,
    ) -> Result<Self, Error> {
        Self::labelled(polytope_of(model, limits)?, model, &model.graph(), settings, limits)
    }

    /// The survey of any polytope. `model` supplies the classes and `graph`, which may be empty, the symmetries.
    pub fn new(
        polytope: Polytope,
        model: &dyn Model,
        graph: &Graph,
        limits: &Limits,
    ) -> Result<Self, Error> {
        Self::labelled(polytope, model, graph, &Settings::default(), limits)
    }

    fn labelled(
        polytope: Polytope,
        model: &dyn Model,
        graph: &Graph,
        settings: &Settings,
        limits: &Limits,
    ) -> Result<Self, Error> {
        let (sides, symmetries) = (sides(model.program()), graph.symmetries(&polytope));
        let canonical = match polytope.facets(limits) {
            Err(Error::TooLarge(_)) => polytope.facets_by_symmetry(&symmetries, limits),
            direct => direct,
        }?;
        let facets = canonical
            .iter()
            .map(|inequality| Facet { inequality: inequality.clone(), class: None })
            .collect();
        let mut survey = Self {
            polytope,
            facets,
            index_of: canonical.into_iter().zip(0..).collect(),
            orbits: Vec::new(),
        };
        let mut is_placed = vec![false; survey.facets.len()];
        for first in 0..survey.facets.len() {
            if is_placed[first] {
                continue;
            }
            let images = symmetries.iter().filter_map(|symmetry| {
                survey.find(&permuted(&survey.facets[first].inequality, symmetry))
            });
            let orbit = [first]
                .into_iter()
                .chain(images)
                .filter(|&facet| !std::mem::replace(&mut is_placed[facet], true))
                .collect();
            survey.orbits.push(orbit);
        }
        sides.iter().for_each(|(class, side)| survey.label(side, class));
        for oracle in model.oracles().iter().filter(|oracle| settings.uses_oracle(oracle.name())) {
            survey.explain_by(oracle.as_ref(), limits)?;
        }
        let rows: Vec<Inequality> = model
            .program()
            .rows()
            .iter()
            .filter(|row| row.bounds().0 == row.bounds().1)
            .map(|row| Inequality::new(row.terms().iter().copied(), row.bounds().1))
            .collect();
        for facet in survey.facets.iter_mut().filter(|facet| facet.class.is_none()) {
            limits.check()?;
            facet.inequality = survey.polytope.shortened(&facet.inequality, &rows)?;
        }
        Ok(survey)
    }

    /// The index of the facet that an inequality defines, in whatever form it is written.
    pub fn find(&self, inequality: &Inequality) -> Option<usize> {
        self.index_of.get(&self.polytope.canonical(inequality).ok()?).copied()
    }

    fn label(&mut self, inequality: &Inequality, class: &str) {
        if let Some(index) =
            self.find(inequality).filter(|&index| self.facets[index].class.is_none())
        {
            self.facets[index] =
                Facet { inequality: inequality.clone(), class: Some(class.to_owned()) };
        }
    }

    /// Labels the unexplained facets that this oracle yields, and their mirror images.
    pub fn explain_by(&mut self, oracle: &dyn Oracle, limits: &Limits) -> Result<(), Error> {
        let prober = Prober::new(&self.polytope);
        for distance in DISTANCES {
            for index in 0..self.facets.len() {
                limits.check()?;
                if self.facets[index].class.is_none() {
                    let point = prober.beyond(&self.facets[index].inequality, distance, || 1.0);
                    cuts_at(oracle, &point).iter().for_each(|cut| self.label(cut, oracle.name()));
                }
            }
        }
        for orbit in &self.orbits {
            if orbit.iter().any(|&facet| self.facets[facet].class.as_deref() == Some(oracle.name()))
            {
                orbit.iter().for_each(|&facet| {
                    _ = self.facets[facet].class.get_or_insert_with(|| oracle.name().to_owned())
                });
            }
        }
        Ok(())
    }

    /// The polytope.
    pub fn polytope(&self) -> &Polytope {
        &self.polytope
    }

    /// All facets.
    pub fn facets(&self) -> &[Facet] {
        &self.facets
    }

    /// The number of facets of each class; `None` stands for the unexplained.
    pub fn class_sizes(&self) -> BTreeMap<Option<&str>, usize> {
        let mut sizes = BTreeMap::new();
        self.facets.iter().for_each(|facet| *sizes.entry(facet.class.as_deref()).or_default() += 1);
        sizes
    }

    fn orbits_of(&self, class: Option<&str>) -> Vec<Orbit> {
        let orbit = |orbit: &Vec<usize>| {
            let members = orbit
                .iter()
                .map(|&facet| &self.facets[facet])
                .filter(|facet| facet.class.as_deref() == class);
            let shortest = members.clone().min_by_key(|facet| facet.inequality.terms().len())?;
            Some(Orbit { representative: shortest.inequality.clone(), size: members.count() })
        };
        let mut orbits: Vec<Orbit> = self.orbits.iter().filter_map(orbit).collect();
        orbits.sort_by_key(|orbit| orbit.representative.terms().len());
        orbits
    }

    /// The orbits of the facets that no class yields, short ones first.
    pub fn unexplained(&self) -> Vec<Orbit> {
        self.orbits_of(None)
    }
}

fn permuted(inequality: &Inequality, symmetry: &[usize]) -> Inequality {
    Inequality::new(
        inequality.terms().iter().map(|&(variable, coefficient)| (symmetry[variable], coefficient)),
        inequality.bound(),
    )
}

impl fmt::Display for Survey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (polytope, sizes) = (&self.polytope, self.class_sizes());
        let counts = (
            polytope.names().len(),
            polytope.points().len(),
            polytope.dimension(),
            self.facets.len(),
        );
        writeln!(
            f,
            "{} variables, {} vertices, dimension {}, {} facets",
            counts.0, counts.1, counts.2, counts.3
        )?;
        for (&class, size) in
            sizes.iter().filter(|(class, _)| class.is_some()).chain(sizes.get_key_value(&None))
        {
            writeln!(f, "{}: {size}", class.unwrap_or("unexplained"))?;
            for orbit in self.orbits_of(class).iter().filter(|_| class != Some("bound")) {
                writeln!(f, "{:>5} ×  {}", orbit.size, polytope.show(&orbit.representative))?;
            }
        }
        Ok(())
    }
}
