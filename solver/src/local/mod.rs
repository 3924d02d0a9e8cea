//! Local cuts (Applegate, Bixby, Chvátal and Cook 2001): facets of small projections, for any model.

mod facet;
mod lifting;
mod projection;
mod refute;
mod window;

use facet::violated_facet;
use lifting::{lifted, terms_of};
use polytrace_separation::{Cuts, Inequality, Oracle, Point};
use projection::Projection;
use rayon::prelude::*;
use refute::{Rules, places};
use rustc_hash::FxHashSet;
use window::Ties;

use crate::Model;

/// The sizes of the windows. The next is tried only if too few cuts were found.
const SIZES: [usize; 6] = [10, 14, 18, 24, 30, 40];
const WINDOWS_OF_A_SIZE: usize = 32;
/// Windows that share the threads, between two looks at the limits.
const BATCH: usize = 4;
const ENOUGH_CUTS: usize = 12;
/// The steps of one window: about a tenth of a second.
const WINDOW_WORK: usize = 1_000_000;

/// Cuts of no class in particular. It takes up to 40 of a model's 0/1 variables that tight rows tie
/// together, and tests whether their values are a mixture of those in solutions. If not, it finds a
/// violated facet of that projection, checks it in whole numbers, and lifts it.
///
/// The projection is exact if any subset of a solution is a solution, or if the window holds all
/// variables. Otherwise it may be too large, which loses cuts but makes none invalid.
///
/// ```
/// use polytrace_separation::{Inequality, cuts_at};
/// use polytrace_solver::{LocalCuts, Program, Row, Sense, Variable};
///
/// let mut ring = Program::new(Sense::Maximize);
/// (0..5).for_each(|_| _ = ring.add_variable(Variable::binary(1.0)));
/// (0..5).for_each(|at| _ = ring.add_row(Row::at_most([(at, 1.0), ((at + 1) % 5, 1.0)], 1.0)));
/// assert_eq!(cuts_at(&LocalCuts::new(&ring), &[0.5; 5]), [Inequality::at_most(2, 0..5)]);
/// ```
pub struct LocalCuts<'a> {
    rules: Rules<'a>,
    is_minimal: bool,
}

impl<'a> LocalCuts<'a> {
    /// The name of this oracle.
    pub const NAME: &'static str = "local";

    /// For a model. [`Settings::with_local_cuts`](crate::Settings::with_local_cuts) adds it to any solve.
    pub fn new(model: &'a dyn Model) -> Self {
        Self { rules: Rules::new(model), is_minimal: false }
    }

    /// Gives cuts to read, not to solve with: unlifted, and on variables of which none can be spared.
    #[must_use]
    pub fn minimal(self) -> Self {
        Self { is_minimal: true, ..self }
    }

    fn cut_in(&self, window: &[usize], point: &Point) -> Option<Inequality> {
        let mut projection = Projection::new(&self.rules, window, WINDOW_WORK);
        let facet = violated_facet(&mut projection, point).ok()??;
        if !self.is_minimal {
            return Some(lifted(&self.rules, point, projection, facet));
        }
        let mut cut = Inequality::new(terms_of(&facet, &projection), facet.bound as f64);
        let mut spares =
            Vec::from_iter(places(facet.support()).map(|place| projection.variables[place]));
        spares.sort_by(|&a, &b| point[a].total_cmp(&point[b]));
        for spare in spares {
            let rest =
                Vec::from_iter(cut.terms().iter().map(|term| term.0).filter(|&own| own != spare));
            if rest.len() < cut.terms().len() {
                projection = Projection::new(&self.rules, &rest, projection.work_left);
                if let Ok(Some(facet)) = violated_facet(&mut projection, point) {
                    cut = Inequality::new(terms_of(&facet, &projection), facet.bound as f64);
                }
            }
        }
        Some(cut)
    }
}

impl Oracle for LocalCuts<'_> {
    fn name(&self) -> &str {
        Self::NAME
    }

    fn separate(&self, point: &Point, cuts: &mut Cuts) {
        let ties = Ties::at(&self.rules, point);
        // Another point gets other windows, and the same one the same.
        let seed = ties
            .seeds
            .iter()
            .fold(0, |sum: u64, &at| sum.rotate_left(5) ^ (point[at] * 1e6) as u64);
        let (mut rng, mut seen, mut found) =
            (fastrand::Rng::with_seed(seed), FxHashSet::default(), 0);
        let mut seeds = ties.seeds.clone();
        for size in SIZES {
            rng.shuffle(&mut seeds);
            let grown = seeds.iter().cycle().take(WINDOWS_OF_A_SIZE);
            let mut windows = Vec::from_iter(grown.map(|&seed| ties.window(seed, size, &mut rng)));
            windows.retain(|window| seen.insert(window.clone()));
            for batch in windows.chunks(BATCH) {
                let new: Vec<_> =
                    batch.par_iter().filter_map(|window| self.cut_in(window, point)).collect();
                found += new.into_iter().map(|cut| usize::from(cuts.push(cut))).sum::<usize>();
                if cuts.is_overdue() {
                    return;
                }
            }
            if found >= ENOUGH_CUTS {
                return;
            }
        }
    }

    fn is_costly(&self) -> bool {
        true
    }
}
