//! The quick passes against the pass over the whole lattice.

use fastrand::Rng;
use fearless_simd::Level;
use polytrace_alignment::ScoredFamily;
use polytrace_anytime::Limits;
use polytrace_fixtures::random;

use super::batch::Batches;
use super::scan::Scan;
use crate::problem::{Problem, pairs};
use crate::reduction::eliminate::band_within;
use crate::tables::band::Band;

fn family(seed: u64, count: usize, length: usize) -> (ScoredFamily, String) {
    let rng = &mut Rng::with_seed(seed);
    let rate = rng.f64().powi(2);
    let mut sequences = random::relatives(rng, b"ACDW", count, length, rate);
    let fragment = &sequences[0].residues()[rng.usize(..=sequences[0].len())..];
    sequences[0] =
        polytrace_alignment::Sequence::new("fragment", [fragment, b"A"].concat()).unwrap();
    let (scoring, description) = random::scoring(rng, count);
    (scoring.bind(&sequences).unwrap(), format!("seed {seed}: {description}"))
}

#[test]
fn batches_find_each_pairs_optimum() {
    let (limits, mut compared) = (Limits::none(), 0);
    for seed in 0..150 {
        let (family, case) = family(seed, 11, 14);
        let problem = Problem::new(&family, None).unwrap();
        let Some(batches) = Batches::new(&problem) else { continue };
        for (pair, found) in pairs(problem.count()).zip(batches.optima(Level::new(), &limits)) {
            let optimum = Scan::new(&problem, Level::new(), &limits, pair).optimum().unwrap();
            // Two openings are rounded on their own here, and together there.
            assert!((optimum..=optimum + 14).contains(&found.unwrap()), "{case}: {pair:?}");
        }
        compared += 1;
    }
    assert!(compared > 20, "{compared}");
}

#[test]
fn a_corridor_holds_every_node_within_the_slack() {
    let (limits, mut narrow) = (Limits::none(), 0);
    for seed in 0..150 {
        let (family, case) = family(seed, 3, 120);
        let problem = Problem::new(&family, None).unwrap();
        for pair @ (x, y) in pairs(3) {
            let scan = Scan::new(&problem, Level::new(), &limits, pair);
            let whole = Band::full(problem.lengths[x] + 1, problem.lengths[y] + 1);
            let (optimum, losses) = scan.pooled_losses(&whole, 1).unwrap();
            let slack = problem.typical_arc * (seed as i32 % 4);
            for least in [optimum - slack, 10 * -optimum.abs()] {
                assert_eq!(scan.optimum_above(least.into()), Ok(optimum), "{case}");
            }
            let corridor = scan.corridor((optimum - slack).into()).unwrap();
            let (found, within) = scan.pooled_losses(&corridor, 1).unwrap();
            assert_eq!(
                (found, band_within(&within, slack)),
                (optimum, band_within(&losses, slack)),
                "{case}"
            );
            narrow += usize::from(4 * corridor.padded_nodes() < whole.padded_nodes());
        }
    }
    assert!(narrow > 100, "{narrow}");
}
