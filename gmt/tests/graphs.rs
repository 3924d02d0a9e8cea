//! The solver of compact graphs, and the one without a search, against lists of all traces.

use fastrand::Rng;
use polytrace_alignment::{Layout, Sequence};
use polytrace_anytime::Limits;
use polytrace_fixtures::{brute_force, named, random};
use polytrace_gmt::generate::{Votes, votes};
use polytrace_gmt::{GraphSolver, Instance, Method, Solver};
use polytrace_sparse::{EdgeGraph, Table};

fn random_graph(rng: &mut Rng) -> (Vec<Sequence>, EdgeGraph) {
    let count = rng.usize(2..5);
    let lengths = Vec::from_iter((0..count).map(|_| rng.usize(1..=6 - count)));
    let (mut graph, unit) =
        (EdgeGraph::new(lengths.clone()), [1e-4, 1.0, 1e-9, 1e6][rng.usize(..4)]);
    for [x, y] in (0..count).flat_map(|y| (0..y).map(move |x| [x, y])) {
        let edges = (0..4).map(|_| {
            (rng.u32(..lengths[x] as u32), rng.u32(..lengths[y] as u32), f32::from(rng.u8(1..100)))
        });
        let table = Table::from_edges(lengths[x], edges.collect());
        graph.add([x, y], table, unit * [1.0, 1.0, 0.0, 0.3, 2f64.sqrt()][rng.usize(..5)]);
    }
    (named(lengths.iter().map(|&length| "A".repeat(length))), graph)
}

#[test]
fn graphs_are_solved_as_by_brute_force() {
    for seed in 0..300 {
        let mut rng = Rng::with_seed(seed);
        let (sequences, graph) = random_graph(&mut rng);
        let (instance, rows) =
            (Instance::from_graph(&sequences, &graph).unwrap(), rng.usize(1..sequences.len()));
        let fixed = random::alignment(&mut rng, &sequences[..rows]);
        let best = brute_force::traces_keeping(&fixed, graph.lengths())
            .iter()
            .map(|trace| instance.score(trace))
            .fold(0.0, f64::max);
        let is_best = |score: f64| (score - best).abs() <= 1e-9 * best;
        for method in [Method::Auto, Method::Search, Method::Cuts, Method::Progressive] {
            let solver = GraphSolver::new(&sequences, &graph).with_method(method);
            // One row alone restricts nothing.
            let solution = if rows > 1 { solver.keeping(&fixed) } else { solver }
                .solve(&Limits::none())
                .unwrap();
            assert!(solution.is_optimal() || method == Method::Progressive, "{seed}: {solution:?}");
            assert!(
                if solution.is_optimal() {
                    is_best(instance.score(&solution.trace))
                } else {
                    solution.bound >= best
                },
                "{seed}"
            );
            let alignment =
                fixed.extended(sequences.clone(), &solution.trace, Layout::Packed).unwrap();
            assert_eq!(
                brute_force::first_rows(&alignment, rows),
                brute_force::first_rows(&fixed, rows)
            );
        }
    }
}

#[test]
fn the_bound_without_a_search_holds_for_blocks() {
    for seed in 0..200 {
        let mut rng = Rng::with_seed(seed);
        let mut instance = Instance::new(named(["AAA"; 3]));
        for _ in 0..8 {
            let (pair, [a, b]) =
                ([[0, 1], [0, 2], [1, 2]][rng.usize(..3)], [rng.usize(..3), rng.usize(..3)]);
            let edges = (0..rng.usize(1..=3 - a.max(b))).map(|step| [a + step, b + step]).collect();
            instance.add_block(10f64.powi(rng.i32(-9..12)) * rng.f64(), pair, edges).unwrap();
        }
        let best = brute_force::all_traces(&[3; 3])
            .iter()
            .map(|trace| instance.score(trace))
            .fold(0.0, f64::max);
        let solution =
            Solver::new(&instance).with_method(Method::Progressive).solve(&Limits::none()).unwrap();
        assert!(solution.bound + solution.allowance >= best * (1.0 - 1e-15), "{seed}");
        assert!((solution.score - instance.score(&solution.trace)).abs() <= 1e-12 * best);
    }
}

#[test]
fn votes_counted_by_pairs_equal_their_sum() {
    let (mut rng, sequences) = (Rng::with_seed(1), named(["AAAAA", "AAA", "AAAA", "AAAAAA"]));
    let voters =
        [0.1, 0.25, 0.0, 2.0].map(|weight| (random::alignment(&mut rng, &sequences), weight));
    let parts = voters.each_ref().map(|voter| votes(&voter.0));
    let sum =
        Instance::sum(&sequences, parts.iter().zip(voters.iter().map(|voter| voter.1))).unwrap();
    let counted = Votes::count(
        &sequences,
        &voters.map(|voter| (voter.0.trace(), voter.1)),
        &Limits::none(),
        &(),
    )
    .unwrap();
    let found = Instance::from_graph(&sequences, &counted.graph).unwrap();
    assert_eq!((counted.origin, found.blocks().len()), (None, sum.blocks().len()));
    for (own, other) in found.blocks().iter().zip(sum.blocks()) {
        assert!(
            (own.pair, &own.edges) == (other.pair, &other.edges)
                && (own.weight - other.weight).abs() < 1e-12
        );
    }
}
