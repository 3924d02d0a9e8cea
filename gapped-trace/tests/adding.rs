//! Adding rows to an alignment, against a list of all ways to do it.

use fastrand::Rng;
use polytrace_alignment::Objective;
use polytrace_anytime::{Limits, Progress};
use polytrace_fixtures::{brute_force, random};
use polytrace_gapped_trace::add_to_alignment;

#[test]
fn added_rows_are_placed_as_well_as_by_brute_force() {
    let mut searches = 0;
    for seed in 0..300 {
        let (count, rows) = [(2, 1), (3, 2), (3, 1), (4, 2), (4, 3)][seed as usize % 5];
        let (family, case) = random::small_family(seed, count, 3);
        if family.lengths().contains(&0) {
            continue;
        }
        let fixed = random::alignment(&mut Rng::with_seed(seed), &family.sequences()[..rows]);
        let scores = brute_force::traces_keeping(&fixed, family.lengths())
            .into_iter()
            .map(|trace| family.score(&trace));
        let (best, has_searched) =
            (scores.fold(f64::NEG_INFINITY, f64::max), std::sync::OnceLock::new());
        let check = |progress: &Progress| {
            assert!(progress.bound >= best - 1e-7, "{case}: {progress:?}");
            (progress.phase == "stage").then(|| has_searched.set(()));
        };
        let solution = add_to_alignment(&family, &fixed, &Limits::none(), &check).unwrap();
        assert!(
            solution.is_optimal() && (solution.score - best).abs() < 1e-7,
            "{case}: {best}, {solution:?}"
        );
        assert!((family.score(&solution.alignment.trace()) - best).abs() < 1e-7, "{case}");
        assert_eq!(
            brute_force::first_rows(&solution.alignment, rows),
            brute_force::first_rows(&fixed, rows)
        );
        searches += usize::from(has_searched.get().is_some());
    }
    assert!(searches > 20, "{searches}");
}
