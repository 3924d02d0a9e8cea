//! What one inequality is to a model of any size.

use polytrace_anytime::Limits;
use polytrace_separation::cuts_at;
use polytrace_solver::{BranchAndCut, Model, Settings};

use crate::enumerate::sides;
use crate::probe::{DISTANCES, Prober};
use crate::{ByEngine, Error, Inequality, Optimizer, Verdict, polytope_of};

/// The engine judges inequalities of models with more variables, without a try at listing points.
const MOST_VARIABLES_TO_LIST: usize = 40;

/// The model's points if they are few, else the engine; and whether they are listed.
pub fn optimizer_for<'a>(
    model: &'a dyn Model,
    limits: &'a Limits,
) -> Result<(Box<dyn Optimizer + 'a>, bool), Error> {
    let is_small = model.program().variables().len() <= MOST_VARIABLES_TO_LIST;
    match is_small.then(|| polytope_of(model, limits)) {
        Some(Err(Error::TooLarge(_))) | None => {
            Ok((Box::new(ByEngine::new(model, limits)?), false))
        }
        Some(polytope) => Ok((Box::new(polytope?), true)),
    }
}

/// The bound, the row or the first oracle that yields a facet.
pub(crate) fn class_of(
    model: &dyn Model,
    points: &dyn Optimizer,
    facet: &Inequality,
    verdict: &Verdict,
    limits: &Limits,
) -> Result<Option<String>, Error> {
    let Verdict::Facet { witnesses, .. } = verdict else { return Ok(None) };
    let inward = Inequality::new(facet.terms().iter().map(|&(at, entry)| (at, -entry)), 0.0);
    let corners = [&witnesses[..], points.most_violating(&inward, &[])?.as_slice()].concat();
    let prober = Prober::of(&corners);
    let is_it = |cut: &Inequality| {
        let is_tight = |corner: &Vec<f64>| cut.violation(corner) == 0.0;
        prober
            .vertices
            .split_last()
            .is_some_and(|(inner, on)| on.iter().all(is_tight) && !is_tight(inner))
    };
    let row = sides(model.program()).into_iter().find(|(_, side)| is_it(side));
    // These few corners put the centre close to the facet, so the steps are longer.
    let beyond =
        DISTANCES.map(|share| prober.beyond(facet, share * witnesses.len() as f64, || 1.0));
    let oracles = model.oracles();
    let oracle = || {
        oracles
            .iter()
            .find(|oracle| beyond.iter().any(|point| cuts_at(*oracle, point).iter().any(is_it)))
    };
    // A class that builds on the LP's cuts shows only in a run of the engine.
    let at_root = || {
        let engine = BranchAndCut::new(model).with_settings(Settings::default().keeping_cuts());
        let cuts = engine.converged_root(limits).ok()?.cuts;
        Some(cuts.into_iter().find(|cut| is_it(&cut.inequality))?.oracle)
    };
    let class = row.map(|(class, _)| class).or_else(|| Some(oracle()?.name()));
    Ok(class.map(str::to_owned).or_else(at_root))
}
