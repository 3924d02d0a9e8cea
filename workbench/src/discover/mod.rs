//! The facets that cut off the root points of real instances, by shape.

mod example;
mod shape;
mod shrink;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Mutex;

pub use example::Example;
use polytrace_anytime::Limits;
use polytrace_separation::{Cuts, Oracle, Point};
use polytrace_solver::{BranchAndCut, LocalCuts, Model, Settings};
use rayon::prelude::*;
use rustc_hash::FxHashSet;
use shape::Pattern;

use crate::graph::Problem;
use crate::{Error, Graph};

/// Collects local cuts at the roots of models, once their own classes find nothing more.
///
/// ```
/// use polytrace_anytime::Limits;
/// use polytrace_gmt::{Instance, MaximumTrace};
/// use polytrace_workbench::{Discovery, Drawable};
///
/// let instance = Instance::complete(&[2, 2, 2])?;
/// let (model, mut discovery) = (MaximumTrace::new(&instance), Discovery::new());
/// let root = discovery.add("complete", &model, &model.graph(), &Limits::none())?;
/// assert!(root.is_converged && root.after <= root.before + 1e-6);
/// for shape in discovery.shapes(10, &Limits::none())?.1 {
///     println!("{} × {}", shape.cuts, shape.example.text());
/// }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Discovery {
    settings: Settings,
    roots: Vec<RootGain>,
    found: BTreeMap<(Problem, Pattern), Tally>,
}

/// What local cuts did at one root.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RootGain {
    /// The name that the model was added under.
    pub name: String,
    /// The value of the LP once the model's own classes hold.
    pub before: f64,
    /// The bound with local cuts.
    pub after: f64,
    /// The distinct local cuts that entered the LP.
    pub cuts: usize,
    /// Those that have no shape, since a variable of theirs has no place on the graph.
    pub shapeless: usize,
    /// Whether the rounds ended before a limit did.
    pub is_converged: bool,
}

#[derive(Clone, Debug, Default)]
struct Tally {
    cuts: usize,
    gain: f64,
    share: f64,
    roots: BTreeSet<usize>,
}

/// Cuts that are the same up to renaming of letters and sequences, and reversal, once each is
/// shrunk to its smallest example.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Shape {
    /// How many they are.
    pub cuts: usize,
    /// Where they were found, as indices into [`Discovery::roots`].
    pub roots: Vec<usize>,
    /// Their part of the fall of the bounds, by dual value times violation.
    pub gain: f64,
    /// The same as a share of all that local cuts gained, with each root counted alike.
    pub share: f64,
    /// The inequality.
    pub example: Example,
}

/// Local cuts, only at points that the classes in use accept.
struct Beyond<'a> {
    classes: Vec<Box<dyn Oracle + 'a>>,
    local: LocalCuts<'a>,
    /// Each variable's value at the first such point of its component.
    first: &'a Mutex<Vec<Option<f64>>>,
}

impl Oracle for Beyond<'_> {
    fn name(&self) -> &str {
        LocalCuts::NAME
    }

    fn separate(&self, point: &Point, cuts: &mut Cuts) {
        let accepts = |class: &dyn Oracle| {
            let mut own = Cuts::new(*point).with_stop(&|| true);
            class.separate(point, &mut own);
            own.into_vec().is_empty()
        };
        if self.classes.iter().all(|class| accepts(class)) {
            if let Ok(mut first) = self.first.lock() {
                point
                    .active()
                    .for_each(|variable| _ = first[variable].get_or_insert(point[variable]));
            }
            self.local.separate(point, cuts);
        }
    }

    fn is_costly(&self) -> bool {
        true
    }
}

impl Discovery {
    /// Nothing found yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Runs the engine with these settings from now on. A class that they switch off can be found again.
    pub fn set_settings(&mut self, settings: Settings) {
        self.settings = settings;
    }

    /// Cuts at the root of one of the three alignment models until nothing is found, or a limit.
    pub fn add(
        &mut self,
        name: &str,
        model: &dyn Model,
        graph: &Graph,
        limits: &Limits,
    ) -> Result<&RootGain, Error> {
        let program = model.program();
        let foreign =
            || Error::Invalid("examples can be made for the built-in models only".to_owned());
        let problem = graph.problem.ok_or_else(foreign)?;
        let mut classes = model.oracles();
        classes.retain(|class| self.settings.uses_oracle(class.name()));
        let first = Mutex::new(vec![None; program.variables().len()]);
        let root = BranchAndCut::new(model)
            .with_settings(self.settings.clone().keeping_cuts())
            .with_oracle(Beyond { classes, local: LocalCuts::new(model).minimal(), first: &first })
            .converged_root(limits)
            .map_err(|error| Error::Invalid(error.to_string()))?;
        let first = first.into_inner().unwrap_or_default().into_iter().zip(&root.point);
        let before =
            program.value_at(&Vec::from_iter(first.map(|(first, &last)| first.unwrap_or(last))));
        let before = if root.cuts.iter().any(|cut| cut.oracle == LocalCuts::NAME) {
            before
        } else {
            root.bound
        };
        let local = Vec::from_iter(root.cuts.iter().filter(|cut| cut.oracle == LocalCuts::NAME));
        let total: f64 = local.iter().map(|cut| cut.bound_gained).sum();
        let (mut seen, mut shapeless) = (FxHashSet::default(), 0);
        for cut in local {
            let is_new = usize::from(seen.insert(&cut.inequality));
            let Some(pattern) = Pattern::of(&cut.inequality, graph) else {
                shapeless += is_new;
                continue;
            };
            let pattern = pattern.compact(problem == Problem::Gaps).canonical();
            let tally = self.found.entry((problem, pattern)).or_default();
            tally.cuts += is_new;
            tally.gain += cut.bound_gained;
            tally.share += cut.bound_gained / total.max(f64::MIN_POSITIVE);
            tally.roots.insert(self.roots.len());
        }
        let (name, after, is_converged) = (name.to_owned(), root.bound, root.is_converged);
        self.roots.push(RootGain {
            name,
            before,
            after,
            cuts: seen.len(),
            shapeless,
            is_converged,
        });
        Ok(&self.roots[self.roots.len() - 1])
    }

    /// The models so far.
    pub fn roots(&self) -> &[RootGain] {
        &self.roots
    }

    /// The number of shapes, and the `most` with the largest shares of all cuts and of all gain
    /// together. At a limit, examples are left unshrunk and without a verdict.
    pub fn shapes(&self, most: usize, limits: &Limits) -> Result<(usize, Vec<Shape>), Error> {
        let mut found = Vec::from_iter(&self.found);
        found.sort_by_key(|((_, pattern), _)| pattern.terms.len());
        let half = limits.time_share(0.5);
        let shrunk: Vec<_> = (found.into_iter().par_bridge())
            .map(|(key @ (problem, pattern), tally)| {
                (key, example::smallest(*problem, pattern, &half), tally)
            })
            .collect();
        let shrunk = BTreeMap::from_iter(
            shrunk.into_iter().map(|(key, small, tally)| (key, (small, tally))),
        );
        let mut groups = BTreeMap::<_, Tally>::new();
        for ((problem, _), (small, own)) in shrunk {
            let tally = groups.entry((*problem, small)).or_default();
            (tally.cuts, tally.gain) = (tally.cuts + own.cuts, tally.gain + own.gain);
            tally.share += own.share;
            tally.roots.extend(&own.roots);
        }
        let cuts = groups.values().map(|tally| tally.cuts).sum::<usize>() as f64;
        let shares = groups.values().map(|tally| tally.share).sum::<f64>().max(f64::MIN_POSITIVE);
        let mut groups = Vec::from_iter(groups);
        let merit = |tally: &Tally| tally.cuts as f64 / cuts + tally.share / shares;
        groups.sort_by(|a, b| merit(&b.1).total_cmp(&merit(&a.1)));
        let (count, mut shapes) = (groups.len(), Vec::new());
        for ((problem, pattern), Tally { cuts, gain, share, roots }) in
            groups.into_iter().take(most)
        {
            let turn = limits.time_share(1.0 / (count.min(most) - shapes.len()).min(4) as f64);
            let example = example::example(problem, &pattern, &turn);
            let example = example.map_err(|fault| Error::Invalid(fault.to_string()))?;
            shapes.push(Shape {
                cuts,
                roots: roots.into_iter().collect(),
                gain,
                share: share / shares,
                example,
            });
        }
        Ok((count, shapes))
    }
}
