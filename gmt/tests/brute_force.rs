//! Solvers and oracles against the list of all traces, on seeded random graphs.

use fastrand::Rng;
use polytrace_alignment::Trace;
use polytrace_anytime::{Limits, Progress};
use polytrace_fixtures::magnitudes::{self, Claim, Exact, Magnitudes};
use polytrace_fixtures::{brute_force, named};
use polytrace_gmt::{Instance, MaximumTrace, Method, Solver};
use polytrace_separation::cuts_at;
use polytrace_solver::lp::{Backend, LpStatus};
use polytrace_solver::{BranchAndCut, Column, Model, Row, Settings};

const SHAPES: [&[usize]; 4] = [&[6, 6], &[3, 3, 3], &[4, 3, 2], &[2, 2, 2, 2]];

/// With gapped blocks, parallel edges, and weights that are fractional or negative.
fn random_instance(rng: &mut Rng, lengths: &[usize], blocks: usize, longest: usize) -> Instance {
    let mut instance = Instance::new(named(lengths.iter().map(|&length| "N".repeat(length))));
    let unit = [1.0, 0.1, 1.0 / 3.0][rng.usize(..3)];
    while instance.blocks().len() < blocks {
        let pair = [rng.usize(..lengths.len()), rng.usize(..lengths.len())];
        let edges = (0..rng.usize(1..=longest))
            .map(|_| pair.map(|sequence| rng.usize(..lengths[sequence])))
            .collect();
        _ = instance.add_block(unit * f64::from(rng.i8(-1..10)), pair, edges);
    }
    instance
}

fn realised(instance: &Instance, trace: &Trace) -> Vec<f64> {
    let aligned = |pair: [usize; 2], [a, b]: [usize; 2]| {
        trace.columns_of(pair[0])[a] == trace.columns_of(pair[1])[b]
    };
    instance
        .blocks()
        .iter()
        .map(|block| f64::from(block.edges.iter().all(|&edge| aligned(block.pair, edge))))
        .collect()
}

#[test]
fn every_method_finds_the_best_trace() {
    for lengths in SHAPES {
        let traces = brute_force::all_traces(lengths);
        for seed in 0..60 {
            let rng = &mut Rng::with_seed(seed);
            let instance =
                random_instance(rng, lengths, 4 + seed as usize / 2, 1 + seed as usize % 3);
            let score = |trace: &Trace| {
                instance
                    .blocks()
                    .iter()
                    .zip(realised(&instance, trace))
                    .map(|(block, is)| is * block.weight.max(0.0))
                    .sum()
            };
            let best = traces.iter().map(score).fold(0.0, f64::max);
            let check = |progress: &Progress| {
                assert!(progress.bound >= best - 1e-9, "{lengths:?}, seed {seed}")
            };
            for method in [Method::Auto, Method::Search, Method::Cuts] {
                let settings =
                    Settings::default().without_oracle(*rng.choice(MaximumTrace::CLASSES).unwrap());
                let settings = if seed % 2 == 0 { settings.with_local_cuts() } else { settings };
                let solver = Solver::new(&instance)
                    .with_method(method)
                    .with_settings(settings)
                    .with_observer(&check);
                let solution = solver.checking_cuts(true).solve(&Limits::none()).unwrap();
                assert!(
                    solution.is_optimal() && (score(&solution.trace) - best).abs() < 1e-9,
                    "{lengths:?}, seed {seed}, {method}"
                );
            }
        }
    }
}

#[test]
fn cuts_hold_at_every_trace_and_mixed_cycles_are_found_whenever_one_is_violated() {
    let mut counts = [0; MaximumTrace::CLASSES.len()];
    for lengths in SHAPES {
        let traces = brute_force::all_traces(lengths);
        for seed in 0..40 {
            let rng = &mut Rng::with_seed(seed);
            let instance = random_instance(rng, lengths, 11, 1 + seed as usize % 3);
            let model = MaximumTrace::new(&instance);
            let points: Vec<Vec<f64>> =
                traces.iter().map(|trace| realised(&instance, trace)).collect();
            let mut is_feasible = vec![false; 1 << 11];
            points.iter().for_each(|point| {
                is_feasible[(0..11).map(|block| (point[block] as usize) << block).sum::<usize>()] =
                    true
            });
            for (set, block) in
                (0..1usize << 11).rev().flat_map(|set| (0..11).map(move |block| (set, block)))
            {
                is_feasible[set & !(1 << block)] |= is_feasible[set];
            }
            for _ in 0..10 {
                let top = 0.4 + 0.6 * rng.f64();
                let point: Vec<f64> = (0..11).map(|_| top * (1.0 - rng.f64().powi(2))).collect();
                for (index, oracle) in model.oracles().iter().enumerate() {
                    let cuts = cuts_at(oracle.as_ref(), &point);
                    // No coefficient is negative, so the maximal sets are the ones to check.
                    assert!(
                        cuts.iter().all(|cut| points
                            .iter()
                            .all(|feasible| cut.violation(feasible) <= 0.0)),
                        "{}",
                        oracle.name()
                    );
                    counts[index] += cuts.len();
                    if oracle.name() == "mixed-cycle" && (lengths.len() == 2 || seed % 3 == 0) {
                        let lack = |set: usize| {
                            (0..11)
                                .filter(|block| set >> block & 1 == 1)
                                .map(|block| 1.0 - point[block])
                                .sum::<f64>()
                        };
                        assert_eq!(
                            !cuts.is_empty(),
                            (0..1 << 11).any(|set| !is_feasible[set] && lack(set) < 1.0),
                            "{lengths:?}, seed {seed}"
                        );
                    }
                }
            }
        }
    }
    assert!(counts.iter().all(|&count| count > 50), "{counts:?}");
}

/// Theorem 6.2.1 of Reinert (1999).
#[test]
fn for_two_sequences_and_single_edges_the_cliques_give_an_integral_lp() {
    for seed in 0..60 {
        let rng = &mut Rng::with_seed(seed);
        let mut instance = Instance::new(named(["N".repeat(12), "N".repeat(12)]));
        for place in (0..144).filter(|_| rng.u8(..3) == 0).collect::<Vec<usize>>() {
            instance.add_block(1.0 + rng.f64(), [0, 1], vec![[place / 12, place % 12]]).unwrap();
        }
        let (model, mut lp) = (MaximumTrace::new(&instance), Backend::Simplex.create());
        lp.add_columns(
            &instance
                .blocks()
                .iter()
                .map(|block| Column::new(block.weight, 0.0, 1.0, []))
                .collect::<Vec<_>>(),
        );
        loop {
            assert_eq!(lp.solve(None, &Limits::none()), LpStatus::Optimal);
            let rows: Vec<Row> =
                cuts_at(model.oracles()[0].as_ref(), lp.values()).iter().map(Row::from).collect();
            if rows.is_empty() {
                break;
            }
            lp.add_rows(&rows);
        }
        assert!(
            lp.values().iter().all(|value| (value - value.round()).abs() < 1e-7),
            "seed {seed}"
        );
        let outcome = BranchAndCut::new(&model).solve(&Limits::none()).unwrap();
        assert!((outcome.value.unwrap() - lp.objective()).abs() < 1e-7);
    }
}

#[test]
fn instance_files_come_back_whole() {
    let instance =
        random_instance(&mut Rng::with_seed(1), &[4, 3, 2], 9, 2).with_origin("\"chance\"");
    assert_eq!(Instance::from_json(&instance.to_json()), Ok(instance));
}

#[test]
fn claims_hold_at_any_magnitude() {
    for lengths in SHAPES {
        let traces = brute_force::all_traces(lengths);
        for seed in 0..magnitudes::cases(100) {
            let rng = &mut Rng::with_seed(seed);
            let shape =
                random_instance(rng, lengths, 4 + seed as usize % 20, 1 + seed as usize % 3);
            let (magnitudes, mut instance) =
                (Magnitudes::random(rng, 1e12), Instance::new(shape.sequences().to_vec()));
            for (block, weight) in
                shape.blocks().iter().zip(magnitudes.weights(rng, shape.blocks().len()))
            {
                instance.add_block(weight, block.pair, block.edges.clone()).unwrap();
            }
            let score = |trace: &Trace| {
                let blocks = instance.blocks().iter().zip(realised(&instance, trace));
                Exact::sum(blocks.map(|(block, is)| is * block.weight))
            };
            let best = traces.iter().map(score).max().unwrap();
            for method in [Method::Auto, Method::Search, Method::Cuts] {
                let solution =
                    Solver::new(&instance).with_method(method).solve(&Limits::none()).unwrap();
                let claim = Claim {
                    score: solution.score,
                    bound: solution.bound,
                    optimal_within: solution.is_optimal().then_some(solution.allowance),
                };
                magnitudes.judge(
                    claim,
                    score(&solution.trace),
                    best,
                    &format!("{lengths:?}, seed {seed}, {method}"),
                );
            }
        }
    }
}
