//! The way to a proof, as a list of stages. Each runs if its condition holds, within its budget,
//! and the list ends as soon as the bound meets the best alignment.
//!
//! Up to the last stage, budgets count cells, states and rounds, never seconds. A run that finishes
//! before it therefore takes the same steps on any number of threads.

mod driver;
mod groups;
mod lagrange;
mod nearby;
mod overview;
mod reduce;
mod rounds;
#[cfg(test)]
mod tests;
mod windows;

pub(crate) use driver::Driver;
use polytrace_anytime::Stop;
use rounds::Coverage;

use crate::factors::relaxation::{FactorSet, Relaxation};
use crate::interface::{Reduction, Variables};
use crate::lagrange::Lagrangian;
use crate::tables::band::Band;

const UNLIMITED: usize = usize::MAX;
/// Triples with more cells take seconds for each round.
const MANY_CELLS: usize = 1 << 27;
/// With more nodes in the bands, a better alignment must narrow them before the Lagrangian bound.
const MANY_NODES: usize = 1 << 27;
/// With more cells in the pairs, a quick run does without their bound.
const MOST_QUICK_CELLS: usize = 1 << 32;
/// With more sequences, no neighbourhood is affordable.
const NEARBY_SEQUENCES: usize = 12;

struct Stage {
    name: &'static str,
    when: fn(&Driver) -> bool,
    work: Work,
}

/// What a stage does, and its budget.
#[derive(Clone, Copy)]
enum Work {
    /// One pass over the lattice of each pair.
    ScanPairs,
    /// What each pair loses by each part of its lattice.
    Survey,
    /// A proof for each stretch between the columns that the bands force.
    Windows,
    /// Calls of the improver, until so many in a row have failed.
    Improve { attempts: usize, failures: usize },
    /// One elimination by the pairwise bound.
    FindBands,
    /// A beam of this width, and an exhaustive search with the work of so many paths.
    SearchOnPairs { beam: usize, paths: usize },
    /// Periods of subgradient steps; then the triples, from those penalties, if they fit.
    Lagrangian { periods: usize },
    /// One packing into groups of so many sequences.
    Groups { size: usize },
    /// Rounds of the triple bound, each with searches for a share of its work.
    SearchOnTriples { rounds: usize },
    /// A beam of this width near the pairs' own optima.
    NearPairOptima { beam: usize },
    /// Rounds of the triples on so many cells around the best alignment.
    Neighbourhood { cells: usize, rounds: usize },
    /// Half of the time to the improver, and half to ever larger groups.
    ShareTime { failures: usize, largest_group: usize },
    /// One attempt at a proof.
    Attempt(&'static [Stage]),
}

const STRATEGY: &[Stage] = &[
    Stage {
        name: "pairwise bound",
        when: |driver| !driver.limits.is_quick() || driver.all_cells() <= MOST_QUICK_CELLS,
        work: Work::ScanPairs,
    },
    Stage {
        name: "polish the start",
        when: always,
        work: Work::Improve { attempts: 1, failures: 1 },
    },
    Stage { name: "overview", when: always, work: Work::Survey },
    Stage { name: "first attempt", when: has_overview, work: Work::Attempt(PROOF) },
    // From here on, memory was too short for a proof. A better alignment narrows the bands.
    Stage {
        name: "near the pairs' optima",
        when: suits_nearby,
        work: Work::NearPairOptima { beam: 16 },
    },
    Stage {
        name: "near the best alignment",
        when: suits_nearby,
        work: Work::Neighbourhood { cells: MANY_CELLS, rounds: 6 },
    },
    Stage {
        name: "second attempt",
        when: |driver| has_overview(driver) && has_improved(driver),
        work: Work::Attempt(PROOF),
    },
    Stage {
        name: "attempt on pairs alone",
        when: suits_lagrangian,
        work: Work::Attempt(PAIRS_ALONE),
    },
    Stage {
        name: "narrow the gap",
        when: always,
        work: Work::ShareTime { failures: 20, largest_group: 8 },
    },
];

const BANDS: Stage = Stage { name: "bands", when: always, work: Work::FindBands };
const ON_PAIRS: Work = Work::SearchOnPairs { beam: 48, paths: 32 };
/// A bound that creeps towards the best alignment would go on for ever.
const MOST_PERIODS: usize = 400;
const LAGRANGIAN: Work = Work::Lagrangian { periods: MOST_PERIODS };

const PROOF: &[Stage] = &[
    BANDS,
    Stage { name: "windows", when: may_fall_apart, work: Work::Windows },
    Stage { name: "search on pairs", when: |driver| driver.may_search, work: ON_PAIRS },
    Stage {
        name: "Lagrangian bound",
        when: |driver| {
            suits_lagrangian(driver)
                && driver.bands.iter().map(Band::padded_nodes).sum::<usize>() <= MANY_NODES
        },
        work: LAGRANGIAN,
    },
    Stage {
        name: "quick bound by groups",
        when: |driver| {
            searches_many(driver) && driver.size(FactorSet::WithTriples).cells > MANY_CELLS
        },
        work: Work::Groups { size: 3 },
    },
    Stage {
        name: "shake the alignment",
        when: searches_many,
        work: Work::Improve { attempts: UNLIMITED, failures: 2 },
    },
    Stage {
        name: "search on pairs again",
        when: |driver| searches_many(driver) && has_improved(driver),
        work: ON_PAIRS,
    },
    Stage {
        name: "search on triples",
        when: |driver| driver.may_search && driver.fits(driver.size(FactorSet::WithTriples)),
        work: Work::SearchOnTriples { rounds: UNLIMITED },
    },
];

const PAIRS_ALONE: &[Stage] =
    &[BANDS, Stage { name: "Lagrangian bound", when: always, work: LAGRANGIAN }];

fn always(_: &Driver) -> bool {
    true
}

fn has_overview(driver: &Driver) -> bool {
    driver.overview.is_some()
}

/// Only an overview of single nodes shows which columns are forced.
fn may_fall_apart(driver: &Driver) -> bool {
    !driver.problem.free_ends
        && !driver.is_certified()
        && driver.overview.as_ref().is_some_and(|overview| overview.side == 1)
}

fn has_improved(driver: &Driver) -> bool {
    driver.score > driver.banded_score
}

fn suits_nearby(driver: &Driver) -> bool {
    has_overview(driver) && driver.problem.count() <= NEARBY_SEQUENCES
}

fn searches_many(driver: &Driver) -> bool {
    driver.may_search && driver.has_many_sequences()
}

fn suits_lagrangian(driver: &Driver) -> bool {
    let is_wanted = driver.uses_lagrangian && driver.has_many_sequences();
    is_wanted && driver.lagrangian.is_none() && Lagrangian::takes(driver.problem)
}

/// Returns `Ok` once the best alignment is proved.
pub(crate) fn prove(driver: &mut Driver) -> Result<(), Stop> {
    let result = run(driver, STRATEGY);
    if driver.is_proved() { Ok(()) } else { result.and(Err(Stop::Memory)) }
}

/// Bounds and heuristics without a proof, to hand what is left to another solver.
pub(crate) fn reduce(driver: &mut Driver, reduction: Reduction) -> Result<Variables, Stop> {
    driver.reduce(reduction, MOST_PERIODS)
}

fn run(driver: &mut Driver, stages: &[Stage]) -> Result<(), Stop> {
    for stage in stages {
        if (stage.when)(driver) {
            driver.report("stage", stage.name.to_owned());
            afford(driver, stage.work)?;
            perform(driver, stage.work)?;
            if driver.is_proved() {
                break;
            }
            if driver.problem.is_outgrown_by(driver.score) {
                return Err(Stop::Precision);
            }
        }
    }
    Ok(())
}

/// What a quick run must have left to start on a stage. Stages with rounds ask again for each.
fn afford(driver: &mut Driver, work: Work) -> Result<(), Stop> {
    if !driver.limits.is_quick() {
        return Ok(());
    }
    let cells = match work {
        Work::ScanPairs
        | Work::Survey
        | Work::Windows
        | Work::Improve { .. }
        | Work::Attempt(_) => 0,
        Work::FindBands => 2 * driver.all_cells(),
        Work::SearchOnPairs { .. } | Work::Lagrangian { .. } => {
            20 * driver.size(FactorSet::Pairs).cells
        }
        Work::SearchOnTriples { .. } => driver.size(FactorSet::WithTriples).cells,
        // They serve runs that have time to spare.
        Work::Groups { .. }
        | Work::NearPairOptima { .. }
        | Work::Neighbourhood { .. }
        | Work::ShareTime { .. } => return Err(Stop::Quick),
    };
    driver.afford(cells)
}

fn perform(driver: &mut Driver, work: Work) -> Result<(), Stop> {
    match work {
        Work::ScanPairs => driver.scan_pairs(),
        Work::Survey => driver.survey(),
        Work::Windows => driver.prove_by_windows(prove),
        Work::Improve { attempts, failures } => driver.keep_improving(attempts, failures),
        Work::FindBands => driver.find_bands(),
        Work::SearchOnPairs { beam, paths } => {
            let bands = std::mem::take(&mut driver.bands);
            driver.search_on_pairs(bands, beam, Some(paths)).map(|left| driver.keep_bands(left))
        }
        Work::Lagrangian { periods } => driver.prove_by_penalties(periods),
        Work::Groups { size } => driver.bound_by_groups(size, prove),
        Work::SearchOnTriples { rounds } => {
            let bands = std::mem::take(&mut driver.bands);
            let triples =
                Relaxation::new(driver.problem, driver.level, bands, FactorSet::WithTriples);
            driver.search_on_triples(triples, Coverage::All, rounds)
        }
        Work::NearPairOptima { beam } => driver.search_near_pair_optima(beam),
        Work::Neighbourhood { cells, rounds } => driver.search_neighbourhood(cells, rounds),
        Work::ShareTime { failures, largest_group } => {
            driver.narrow_the_gap(failures, largest_group, prove)
        }
        Work::Attempt(stages) => run(driver, stages).map(|()| driver.keep_bands(None)),
    }
}
