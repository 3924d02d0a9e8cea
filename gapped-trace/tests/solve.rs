//! Whole runs of each method.

use std::time::Duration;

use polytrace_alignment::{Objective, PairWeights, ScoredFamily, Trace};
use polytrace_anytime::{Interrupt, Limits, Progress, Stop};
use polytrace_fixtures::{FIBRONECTINS, brute_force, family, named, random};
use polytrace_gapped_trace::{Aligner, GappedTrace, Method, Reduction};
use polytrace_solver::{BranchAndCut, Settings};

const SIZES: [(usize, usize, u64); 4] = [(2, 8, 100), (3, 5, 100), (4, 3, 30), (5, 2, 50)];
const REDUCTIONS: [Reduction; 4] =
    [Reduction::Pairwise, Reduction::ThirdSequence, Reduction::Triple, Reduction::Lagrangian];

fn blosum(sequences: &[polytrace_alignment::Sequence]) -> ScoredFamily {
    polytrace_fixtures::blosum(sequences, "6+4l")
}

#[test]
fn every_method_agrees_with_brute_force() {
    for (count, longest, cases) in SIZES {
        for seed in 0..cases {
            let (family, case) = random::small_family(seed + 500 * count as u64, count, longest);
            let best = brute_force::best_score(&family);
            let check = |progress: &Progress| {
                assert!(progress.bound >= best - 1e-7, "{case}: {progress:?}")
            };
            let aligner = |method| Aligner::new(&family).with_method(method).with_observer(&check);
            let cuts = aligner(Method::Cuts)
                .with_reduction(REDUCTIONS[seed as usize % 4])
                .checking_cuts(true);
            let lagrange = aligner(Method::Lagrange).with_reduction(REDUCTIONS[seed as usize % 4]);
            for aligner in [aligner(Method::Search), cuts, lagrange] {
                let solution = aligner.solve(&Limits::none()).unwrap();
                assert!(
                    solution.is_optimal() && (solution.score - best).abs() < 1e-7,
                    "{case}: {solution:?}"
                );
                assert_eq!(family.scoring().score(&solution.alignment), Ok(solution.score));
            }
            let complete = GappedTrace::complete(&family).unwrap();
            let settings =
                Settings::default().without_oracle(GappedTrace::ORACLES[seed as usize % 3]);
            let unaligned = polytrace_alignment::Trace::unaligned(complete.lengths());
            let from_nothing =
                GappedTrace::complete(&family).unwrap().with_start(&unaligned).unwrap();
            let method =
                polytrace_gapped_trace::RelaxAndCut::new(&from_nothing).with_observer(&check);
            let relaxed = method.with_settings(settings.clone()).solve(&Limits::none()).unwrap();
            assert!(
                relaxed.stop.is_none() && (family.score(&relaxed.trace) - best).abs() < 1e-7,
                "{case}"
            );
            let outcome = BranchAndCut::new(&complete)
                .with_settings(settings)
                .solve(&Limits::none())
                .unwrap();
            assert!(
                outcome.stop.is_none() && (outcome.value.unwrap() - best).abs() < 1e-7,
                "{case}: {outcome:?}"
            );
        }
    }
}

#[test]
fn reductions_keep_every_optimal_alignment() {
    for seed in 0..150 {
        let (family, case) = random::small_family(seed, 3, 3);
        let traces = brute_force::all_traces(family.lengths());
        let best = traces.iter().map(|trace| family.score(trace)).fold(f64::MIN, f64::max);
        for reduction in REDUCTIONS {
            let model = Aligner::new(&family)
                .with_reduction(reduction)
                .formulate(&Limits::none())
                .unwrap()
                .unwrap();
            let mut optimal = traces.iter().filter(|trace| family.score(trace) > best - 1e-13);
            assert!(optimal.all(|trace| model.incidence(trace).is_some()), "{case}, {reduction:?}");
        }
    }
}

#[test]
fn methods_agree_on_longer_sequences() {
    let mut sizes = [0; 4];
    for seed in 0..8 {
        let (family, case) = random::affine_family(seed, 4, 8);
        let expected = Aligner::new(&family).solve(&Limits::none()).unwrap().score;
        for (reduction, size) in REDUCTIONS.into_iter().zip(&mut sizes) {
            let settings = Settings::default().with_node_limit(5);
            let aligner = Aligner::new(&family)
                .with_method(Method::Cuts)
                .with_reduction(reduction)
                .with_settings(settings);
            let solution = aligner.solve(&Limits::none()).unwrap();
            assert!((solution.score..=solution.bound).contains(&expected), "{case}, {reduction:?}");
            *size += solution.statistics.unwrap().variables;
        }
    }
    assert!(sizes[0] > sizes[1] && sizes[1] > sizes[2].max(sizes[3]), "{sizes:?}");
}

#[test]
fn neither_threads_nor_vector_code_change_the_alignment() {
    for (method, count) in [(Method::Search, 5), (Method::Cuts, 3), (Method::Lagrange, 3)] {
        let family = blosum(&family(FIBRONECTINS)[..count]);
        let solve = |(threads, is_portable)| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            let aligner = Aligner::new(&family).with_method(method).with_portable_code(is_portable);
            let solution = pool.install(|| aligner.solve(&Limits::none())).unwrap();
            assert!(solution.is_optimal());
            solution.alignment
        };
        let [one, two, five] = [(1, false), (2, true), (5, false)].map(solve);
        assert!(one == two && two == five, "{method}");
    }
}

#[test]
fn a_stop_at_any_step_leaves_a_valid_bound() {
    let family = blosum(&family(FIBRONECTINS)[..5]);
    let best = Aligner::new(&family).solve(&Limits::none()).unwrap().score;
    for (method, steps) in [Method::Search, Method::Cuts, Method::Lagrange]
        .into_iter()
        .flat_map(|method| (0..6).map(move |steps| (method, steps)))
    {
        let (interrupt, seen) = (Interrupt::new(), std::sync::atomic::AtomicUsize::new(0));
        let observer = |_: &Progress| {
            if seen.fetch_add(1, std::sync::atomic::Ordering::Relaxed) == steps {
                interrupt.raise();
            }
        };
        let limits = Limits::none().with_interrupt(interrupt.clone());
        let solution = Aligner::new(&family)
            .with_method(method)
            .with_observer(&observer)
            .solve(&limits)
            .unwrap();
        assert_eq!(solution.stop, Some(Stop::Interrupted));
        assert!((solution.score..=solution.bound).contains(&best) && solution.bound.is_finite());
    }
    for limits in [Limits::none().with_time(Duration::ZERO), Limits::none().with_memory(200_000)] {
        let solution = Aligner::new(&family).solve(&limits).unwrap();
        assert!(!solution.is_optimal() && (solution.score..=solution.bound).contains(&best));
    }
}

#[test]
fn there_is_no_cap_on_the_number_of_sequences() {
    let kinds = ["WCHWK", "WCWK", "WHCWK"];
    let solution =
        Aligner::new(&blosum(&named((0..70).map(|row| kinds[if row < 3 { row } else { 0 }]))))
            .solve(&Limits::none())
            .unwrap();
    // Copies of a sequence are best aligned alike, so they act as weights.
    let mut weights = PairWeights::default();
    (1..3).for_each(|other| weights.set(0, other, 68.0).unwrap());
    let weighted =
        blosum(&[]).scoring().clone().with_pair_weights(weights).bind(&named(kinds)).unwrap();
    let among_copies = 44.0 * f64::from(68 * 67 / 2);
    assert_eq!(
        (solution.score, solution.stop),
        (brute_force::best_score(&weighted) + among_copies, None)
    );
}

#[test]
fn degenerate_families_are_solved() {
    for rows in [&[][..], &["W"], &["", ""], &["WW", ""], &["WC", "WC", "WC"]] {
        let family = blosum(&named(rows));
        for method in [Method::Search, Method::Cuts, Method::Lagrange] {
            let solution =
                Aligner::new(&family).with_method(method).solve(&Limits::none()).unwrap();
            assert_eq!(
                (solution.score, solution.stop),
                (brute_force::best_score(&family), None),
                "{rows:?}"
            );
        }
    }
}

#[test]
fn an_optimal_start_is_kept_among_ties() {
    let family = blosum(&named(["WAAW", "WAW"]));
    for labels in [vec![0, 1, 3], vec![0, 2, 3]] {
        let start = Trace::from_labels(vec![vec![0, 1, 2, 3], labels]).unwrap();
        let solution =
            Aligner::new(&family).with_start(start.clone()).solve(&Limits::none()).unwrap();
        assert_eq!((solution.alignment.trace(), solution.start_score), (start, Some(16.0)));
    }
}
