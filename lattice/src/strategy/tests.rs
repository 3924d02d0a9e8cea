//! Small inputs end before the triples are built, so these tests run the stages one by one.

use fastrand::Rng;
use fearless_simd::Level;
use polytrace_alignment::{
    Alphabet, EndGaps, GapExpression, Matrix, Objective, ScoredFamily, Scoring, Trace,
};
use polytrace_anytime::{Limits, Progress};
use polytrace_fixtures::{brute_force, random};

use super::driver::{Driver, within_tables};
use super::lagrange::Purpose;
use super::rounds::Coverage;
use crate::factors::averaging::sweep;
use crate::factors::certify::{Use, certify};
use crate::factors::relaxation::{FactorSet, Relaxation};
use crate::factors::settings::Settings;
use crate::problem::Problem;
use crate::reduction::eliminate::{Detours, surviving_bands};
use crate::search::{Breadth, is_fast, search};
use crate::tables::band::Band;

/// Long enough for rows of several vectors.
fn longer_family(seed: u64) -> (ScoredFamily, String) {
    let rng = &mut Rng::with_seed(seed);
    let (count, length) = [(3, 36), (4, 10)][rng.usize(..2)];
    let sequences = random::relatives(rng, b"ACDW", count, length, 0.35);
    let (scoring, description) = random::scoring(rng, count);
    (scoring.bind(&sequences).unwrap(), format!("seed {seed}: {description}"))
}

fn tighten(relaxation: &mut Relaxation, split: f64) {
    let settings = Settings { split, ..Settings::of_round(relaxation.problem, 1, 0, false) };
    (0..relaxation.problem.count())
        .for_each(|x| sweep(relaxation, x, settings, &Limits::none()).unwrap());
}

/// With the optimum itself as the target there is no slack to hide a bound that is too low.
fn optimum_survives_every_round(family: &ScoredFamily, best: f64, case: &str) {
    let (problem, limits, level) =
        (Problem::new(family, None).unwrap(), Limits::none(), Level::new());
    let units = problem.units;
    let target = units.fine_below(best - 1e-11);
    let mut relaxation =
        Relaxation::new(&problem, level, Band::all_full(family.lengths()), FactorSet::WithTriples);
    for (round, split) in [0.5, 0.0, 1.0, 0.3].into_iter().enumerate() {
        tighten(&mut relaxation, split);
        let purpose =
            if round % 2 == 1 && is_fast(&problem) { Use::MirroredSearch } else { Use::Search };
        let certificate = certify(&mut relaxation, purpose, &limits).unwrap();
        let pass = search(
            &relaxation,
            &certificate,
            target,
            Breadth::Beam(usize::MAX),
            &limits,
            usize::MAX,
        )
        .unwrap();
        let (_, trace) = pass.best.unwrap_or_else(|| panic!("{case}: the optimum was cut off"));
        assert!((family.score(&trace) - best).abs() < 1e-9, "{case}");
        let slack = units.coarse_below(units.widened(certificate.bound) - target);
        let bands = surviving_bands(
            level,
            &limits,
            problem.count(),
            &certificate.losses,
            slack,
            Detours::Counted,
        )
        .unwrap();
        relaxation.restrict(bands.unwrap_or_else(|| panic!("{case}: the optimum was eliminated")));
    }
}

#[test]
fn triples_keep_the_brute_force_optimum() {
    for (count, longest, cases) in [(3, 5, 200), (4, 3, 40), (5, 2, 100)] {
        for seed in 0..cases {
            let (family, case) = random::small_family(seed + 77_000 * count as u64, count, longest);
            optimum_survives_every_round(&family, brute_force::best_score(&family), &case);
        }
    }
}

#[test]
fn triples_keep_the_affine_optimum_of_longer_sequences() {
    for (count, length) in [(3, 18), (4, 4)] {
        for seed in 0..6 {
            let (family, case) = random::affine_family(seed, count, length);
            optimum_survives_every_round(&family, brute_force::best_affine_score(&family), &case);
        }
    }
}

#[test]
fn triples_keep_the_optimum_that_pairs_alone_find() {
    let mut compared = 0;
    for seed in 0..50 {
        let (family, case) = longer_family(seed);
        let (problem, limits) = (Problem::new(&family, None).unwrap(), Limits::none());
        let mut relaxation = Relaxation::new(
            &problem,
            Level::new(),
            Band::all_full(family.lengths()),
            FactorSet::Pairs,
        );
        let certificate = certify(&mut relaxation, Use::Search, &limits).unwrap();
        let pass = |target, breadth| {
            search(&relaxation, &certificate, target, breadth, &limits, usize::MAX).unwrap()
        };
        let (good, _) = pass(problem.score(&Trace::unaligned(family.lengths())), Breadth::Beam(50))
            .best
            .unwrap();
        if let Some((_, trace)) = pass(good, Breadth::Exhaustive(1 << 20)).best {
            optimum_survives_every_round(&family, family.score(&trace), &case);
            compared += 1;
        }
    }
    assert!(compared >= 30, "{compared}");
}

/// Under one affine cost, with all ends charged.
fn plain_family(seed: u64, count: usize, length: usize, rate: f64) -> (ScoredFamily, String) {
    let rng = &mut Rng::with_seed(seed);
    let sequences = random::relatives(rng, b"ACDEFGHIKW", count, length, rate);
    let cost: GapExpression = ["3+l", "10+2l", "1+0.3l"][rng.usize(..3)].parse().unwrap();
    let case = format!("seed {seed}: {count} sequences, {cost}");
    (Scoring::new(Matrix::default_for(Alphabet::Protein), cost).bind(&sequences).unwrap(), case)
}

#[test]
fn the_fast_search_finds_the_brute_force_optimum_from_either_end() {
    for (count, length, cases) in [(2, 30, 10), (3, 12, 20), (4, 4, 10)] {
        for seed in 0..cases {
            let (family, case) = plain_family(seed, count, length, 0.7);
            optimum_survives_every_round(&family, brute_force::best_affine_score(&family), &case);
        }
    }
}

#[test]
fn a_search_that_is_given_up_leaves_a_best_alignment_open() {
    let mut narrowed = 0;
    for seed in 0..40 {
        let (family, case) =
            plain_family(seed, 3 + seed as usize % 7, 60 / (3 + seed as usize % 7), 0.3);
        let (problem, limits) = (Problem::new(&family, None).unwrap(), Limits::none());
        let on = |bands| Relaxation::new(&problem, Level::new(), bands, FactorSet::Pairs);
        let run = |relaxation: &mut Relaxation, purpose, target, breadth| {
            let certificate = certify(relaxation, purpose, &limits).unwrap();
            search(relaxation, &certificate, target, breadth, &limits, usize::MAX).unwrap()
        };
        let (full, all) = (Band::all_full(family.lengths()), Breadth::Beam(usize::MAX));
        let (mut whole, poor) =
            (on(full.clone()), problem.score(&Trace::unaligned(family.lengths())));
        let (good, _) = run(&mut whole, Use::Search, poor, Breadth::Beam(200)).best.unwrap();
        let complete = run(&mut whole, Use::Search, good, all);
        let best = complete.best.unwrap().0;
        let purposes = [Use::Search, Use::MirroredSearch];
        for purpose in purposes.into_iter().take(1 + usize::from(is_fast(&problem))) {
            let pass = run(&mut whole, purpose, good, Breadth::Exhaustive(complete.work / 2));
            let Some(open) = pass.open_paths else { continue };
            let bands: Vec<Band> =
                full.iter().zip(&open).map(|(band, open)| band.within(open).unwrap()).collect();
            narrowed += usize::from(bands != full);
            let (score, trace) = run(&mut on(bands), purpose, good, all).best.unwrap();
            assert_eq!((score, problem.score(&trace)), (best, best), "{case}");
        }
    }
    assert!(narrowed > 30, "{narrowed}");
}

/// The start is spoilt in two places, so that the windows have work to do.
#[test]
fn windows_find_the_optimum_of_the_whole() {
    let mut improved = 0;
    for seed in 0..60 {
        let rng = &mut Rng::with_seed(seed);
        let (count, length) = [(3, 60), (3, 40), (4, 20)][rng.usize(..3)];
        let sequences = random::relatives(rng, b"ACDW", count, length, 0.04);
        let (scoring, case) = random::scoring(rng, count);
        let family = scoring.with_end_gaps(EndGaps::Charged).bind(&sequences).unwrap();
        let (problem, limits) = (Problem::new(&family, None).unwrap(), Limits::none());
        let new_driver = |start| Driver::new(&problem, Level::new(), &limits, &(), None, start);
        let mut whole = new_driver(Trace::unaligned(family.lengths()));
        super::prove(&mut whole).unwrap();
        let mut labels: Vec<Vec<u32>> =
            (0..count).map(|x| whole.best.columns_of(x).to_vec()).collect();
        for (x, letter) in [(0, 0), (1, labels[1].len() / 2)] {
            labels[x][letter] = 1000 + x as u32;
        }
        let mut driver = new_driver(Trace::from_labels(labels).unwrap());
        let start = driver.score;
        driver.overview =
            Some(driver.pooled(&Band::all_full(family.lengths()), 1, i64::MAX).unwrap());
        // Bands that leave the start out still hold the optimum.
        driver.keep_bands(
            driver
                .bands_within(
                    within_tables(driver.slack_above(driver.overview_bound(), whole.score)),
                    Detours::Counted,
                )
                .unwrap(),
        );
        driver.prove_by_windows(super::prove).unwrap();
        assert!(driver.bound >= whole.score, "seed {seed}: {case}");
        assert!(!driver.is_proved() || driver.score == whole.score, "seed {seed}: {case}");
        improved += usize::from(driver.is_proved() && driver.score > start);
    }
    assert!(improved > 20, "{improved}");
}

#[test]
fn every_instruction_set_computes_the_same_numbers() {
    let mut levels = vec![Level::new(), Level::baseline()];
    #[cfg(target_arch = "x86_64")]
    levels.extend(Level::new().as_avx2().map(Level::Avx2));
    for seed in 0..12 {
        let (family, case) = longer_family(seed);
        let problem = Problem::new(&family, None).unwrap();
        let numbers = |level: Level| {
            let mut relaxation = Relaxation::new(
                &problem,
                level,
                Band::all_full(family.lengths()),
                FactorSet::WithTriples,
            );
            tighten(&mut relaxation, 0.5);
            let bound = certify(&mut relaxation, Use::Search, &Limits::none()).unwrap().bound;
            (
                bound,
                relaxation
                    .pairs
                    .iter()
                    .map(|pair| pair.weights.table().to_vec())
                    .collect::<Vec<_>>(),
            )
        };
        let portable = numbers(Level::fallback());
        assert!(levels.iter().all(|&level| numbers(level) == portable), "{case}");
    }
}

#[test]
fn groups_give_a_valid_bound_that_beats_the_pairwise_one() {
    let mut tighter = 0;
    for seed in 0..40 {
        let (family, case) = random::small_family(seed, 5, 2);
        let best = brute_force::best_score(&family);
        let check = |progress: &Progress| assert!(progress.bound >= best - 1e-9, "{case}");
        let (problem, limits) = (Problem::new(&family, None).unwrap(), Limits::none());
        let mut driver = Driver::new(
            &problem,
            Level::new(),
            &limits,
            &check,
            None,
            Trace::unaligned(family.lengths()),
        );
        driver.scan_pairs().unwrap();
        let pairwise = driver.bound;
        (3..=4).for_each(|size| driver.bound_by_groups(size, super::prove).unwrap());
        tighter += usize::from(driver.bound < pairwise);
    }
    assert!(tighter > 2, "{tighter}");
}

/// From no start, so that the penalties, the eliminations by them and the triples that follow do all the work.
#[test]
fn penalties_and_the_triples_that_start_from_them_keep_the_optimum() {
    let (mut tighter, mut by_triples) = (0, 0);
    let small =
        [(3, 5, 150), (4, 3, 30), (5, 2, 60)].into_iter().flat_map(|(count, longest, cases)| {
            (0..cases)
                .map(move |seed| random::small_family(seed + 9000 * count as u64, count, longest))
        });
    let small = small.map(|(family, case)| (brute_force::best_score(&family), family, case));
    let longer = (0..6).map(|seed| random::affine_family(seed, 3, 18));
    for (best, family, case) in small
        .chain(longer.map(|(family, case)| (brute_force::best_affine_score(&family), family, case)))
    {
        let check =
            |progress: &Progress| assert!(progress.bound >= best - 1e-9, "{case}: {progress:?}");
        let (problem, limits, lengths) =
            (Problem::new(&family, None).unwrap(), Limits::none(), family.lengths());
        let mut driver =
            Driver::new(&problem, Level::new(), &limits, &check, None, Trace::unaligned(lengths));
        driver.scan_pairs().unwrap();
        let pairwise = driver.bound;
        let lagrangian =
            driver.penalise_cycles(&Band::all_full(lengths), Purpose::Proof, 400).unwrap().unwrap();
        tighter += usize::from(driver.bound < pairwise);
        if !driver.is_proved() {
            driver
                .search_on_triples(lagrangian.into_triples().unwrap(), Coverage::All, usize::MAX)
                .unwrap();
            by_triples += 1;
        }
        assert!(driver.is_proved() && (family.score(&driver.best) - best).abs() < 1e-9, "{case}");
    }
    assert!(tighter > 40 && by_triples > 20, "{tighter}, {by_triples}");
}
