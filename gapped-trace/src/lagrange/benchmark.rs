//! Times three solvers of the extended pairwise problem on the profits of real iterations.

use std::hint::black_box;
use std::time::Instant;

use polytrace_anytime::Limits;
use polytrace_bounds::subgradient::StepRule;
use polytrace_fixtures::{blosum, data_path, family};
use polytrace_separation::Point;
use polytrace_solver::{Model, Settings};

use super::bypass::Bypass;
use super::graph::PairGraph;
use super::multipliers::Pool;
use super::relaxation::Relaxation;
use super::separation::Classes;
use super::step::StepSize;
use crate::{Aligner, GappedTrace, Reduction};

const FIXING_ITERATIONS: usize = 21;
const ITERATIONS: usize = 200;

/// Iterations with cycles only. The first ones fix arcs, as a root does. Returns the profits of those
/// that follow, on the arcs that are then left.
fn record(
    model: &GappedTrace,
    relaxation: &mut Relaxation,
    alive: &mut [Vec<u32>],
) -> Vec<Vec<f64>> {
    let start = model.start().unwrap();
    let mut classes = Classes::new(model, Vec::new(), &Settings::default(), &start).unwrap();
    let (mut pool, mut step_size) = (Pool::new(Vec::new()), StepSize::new(1.0));
    let (mut solutions, mut profits) = (Vec::new(), Vec::new());
    relaxation.load(alive);
    for iteration in 0..FIXING_ITERATIONS + ITERATIONS {
        let value = relaxation.solve(&pool.multipliers);
        let gap = value - model.program().value_at(&start);
        if iteration >= FIXING_ITERATIONS {
            profits.push(relaxation.profits.clone());
        } else if iteration % 10 == 0 {
            relaxation.fix(alive, gap);
        }
        solutions.push(relaxation.chosen());
        let (recent, mut mean) =
            (&solutions[solutions.len().saturating_sub(10)..], vec![0.0; start.len()]);
        recent.iter().flatten().for_each(|&variable| mean[variable] += 1.0 / recent.len() as f64);
        pool.drop_idle();
        for cycle in classes.cycles(&Point::new(&mean), relaxation, &Limits::none()) {
            pool.add(0, cycle);
        }
        let norm = pool.turn(relaxation.point());
        pool.advance(step_size.factor(value, value) * gap.max(0.0) / norm);
    }
    profits.iter_mut().for_each(|profits| profits.resize(relaxation.point().len(), 0.0));
    profits
}

fn timed(seconds: &mut f64, work: impl FnOnce() -> f64) -> f64 {
    let started = Instant::now();
    let value = black_box(work());
    *seconds += started.elapsed().as_secs_f64();
    value
}

#[test]
#[ignore = "a benchmark; see docs/benchmarks.md"]
fn extended_pairwise() {
    println!(
        "| family | reduction | variables | A* | no A* | bypass graph |\n| --- | --- | ---: | ---: | ---: | ---: |"
    );
    let after_profits = ["1fkj", "1gdoA", "1ton", "1wit", "1r69", "1aboA"]
        .map(|name| (name, Reduction::Lagrangian));
    let after_pairs = ["1aho", "1dox", "1fkj", "1plc"].map(|name| (name, Reduction::Pairwise));
    for (name, reduction) in after_profits.into_iter().chain(after_pairs) {
        let Some(path) = data_path(&format!("balibase1/in/{name}.fasta")) else { return };
        let family = blosum(&family(&std::fs::read_to_string(path).unwrap()), "6+4l");
        let model = Aligner::new(&family)
            .with_reduction(reduction)
            .formulate(&Limits::none())
            .unwrap()
            .unwrap();
        let graphs = PairGraph::all(&model, &Limits::none()).unwrap();
        let mut arcs: Vec<Vec<u32>> =
            graphs.iter().map(|graph| (0..graph.arcs.len() as u32).collect()).collect();
        let mut relaxation = Relaxation::new(&model, graphs);
        let iterations = record(&model, &mut relaxation, &mut arcs);
        relaxation.load(&arcs);
        let corners = Vec::from_iter(
            relaxation.variable_of.iter().map(|(&corner, &variable)| (corner, variable)),
        );
        let [mut a_star, mut plain, mut bypass] = [0.0; 3];
        for (pair, alive) in relaxation.pairs.iter_mut().zip(&arcs) {
            let mut replay = |seconds: &mut f64, uses_a_star| {
                Vec::from_iter(
                    iterations
                        .iter()
                        .map(|profits| timed(seconds, || pair.solve(profits, uses_a_star))),
                )
            };
            let (values, plain_values) = (replay(&mut a_star, true), replay(&mut plain, false));
            assert!(values.iter().zip(plain_values).all(|(a, b)| (a - b).abs() < 1e-6), "{name}");
            let mut reference = Bypass::new(&family, &pair.graph, alive, &corners);
            for (profits, value) in iterations.iter().zip(values) {
                // Its cells hold a few more alignments than the arcs.
                assert!(timed(&mut bypass, || reference.solve(profits)) > value - 1e-6, "{name}");
            }
        }
        let [a_star, plain, bypass] =
            [a_star, plain, bypass].map(|seconds| 1e6 * seconds / ITERATIONS as f64);
        println!(
            "| {name} | {reduction:?} | {} | {a_star:.0} | {plain:.0} | {bypass:.0} |",
            model.meanings().len()
        );
    }
}
