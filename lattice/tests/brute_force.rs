//! The solver against exhaustion, from no start, so that the bounds and the search do all the work.

use polytrace_alignment::Objective;
use polytrace_anytime::{Limits, Progress};
use polytrace_fixtures::{brute_force, random};
use polytrace_lattice::Search;

#[test]
fn the_two_brute_forces_agree() {
    for seed in 0..60 {
        let (family, case) = random::small_family(seed, 2 + seed as usize % 2, 3);
        let listed = brute_force::all_traces(family.lengths())
            .iter()
            .map(|trace| family.score(trace))
            .fold(f64::MIN, f64::max);
        assert!((listed - brute_force::best_score(&family)).abs() < 1e-9, "{case}");
    }
}

#[test]
fn optima_and_every_bound_on_the_way_agree_with_brute_force() {
    for (count, longest, cases) in [(2, 12, 400), (3, 5, 200), (4, 3, 40), (5, 2, 100)] {
        for seed in 0..cases {
            let (family, case) = random::small_family(seed + 1000 * count as u64, count, longest);
            let best = brute_force::best_score(&family);
            let check = |progress: &Progress| {
                assert!(progress.bound >= best - 1e-9, "{case}: {progress:?}")
            };
            let outcome = Search::new(&family).with_observer(&check).run(&Limits::none()).unwrap();
            assert_eq!(outcome.stop, None, "{case}");
            assert!(
                (family.score(&outcome.trace) - best).abs() < 1e-9,
                "{case}: {} for {best}",
                outcome.score
            );
        }
    }
}
