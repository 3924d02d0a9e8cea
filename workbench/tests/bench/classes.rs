//! The classes of the generalized maximum trace that the papers do not have.

use fastrand::Rng;
use polytrace_gmt::{Instance, MaximumTrace};
use polytrace_separation::{Oracle, cuts_at};
use polytrace_solver::{BranchAndCut, Settings};
use polytrace_workbench::{Audit, Optimizer, Survey};

use super::*;

/// Blocks of up to three edges, some with gaps.
pub(super) fn random_blocks(rng: &mut Rng, lengths: &[usize], count: usize) -> Instance {
    let mut instance = Instance::new(sequences(lengths));
    while instance.blocks().len() < count {
        let pair = [0; 2].map(|_| rng.usize(..lengths.len()));
        let mut edge = pair.map(|sequence| rng.usize(..lengths[sequence]));
        let next = |_| {
            let step = edge.map(|position| position + 1 + rng.usize(..5) / 4);
            std::mem::replace(&mut edge, step)
        };
        let edges = Vec::from_iter((0..1 + instance.blocks().len() % 3).map(next));
        _ = instance.add_block(rng.u8(8..12).into(), pair, edges);
    }
    instance
}

fn oracle<'a>(model: &'a MaximumTrace, name: &str) -> Box<dyn Oracle + 'a> {
    model.oracles().into_iter().find(|oracle| oracle.name() == name).unwrap()
}

#[test]
fn every_cut_of_a_root_holds_at_every_trace() {
    let mut counts = [0; 3];
    for seed in 0..polytrace_fixtures::magnitudes::cases(60) {
        let rng = &mut Rng::with_seed(seed);
        let instance = random_blocks(
            rng,
            [&[4, 4, 4][..], &[3, 3, 3, 3], &[2, 3, 2, 3, 2]][seed as usize % 3],
            16,
        );
        let model = MaximumTrace::new(&instance);
        let polytope = polytope_of(&model, &none()).unwrap();
        for (count, name) in counts.iter_mut().zip(["order", "triad", "odd-ring"]) {
            let others =
                MaximumTrace::CLASSES.iter().filter(|other| ![name, "mixed-cycle"].contains(other));
            let settings =
                others.fold(Settings::default(), |settings, other| settings.without_oracle(*other));
            let root = BranchAndCut::new(&model)
                .with_settings(settings.keeping_cuts())
                .converged_root(&none());
            for cut in root.unwrap().cuts.iter().filter(|cut| cut.oracle == name) {
                let worst = polytope.most_violating(&cut.inequality, &[]).unwrap().unwrap();
                let worst = Vec::from_iter(worst.into_iter().map(f64::from));
                assert!(cut.inequality.violation(&worst) <= 0.0, "{name}, seed {seed}");
                *count += 1;
            }
        }
    }
    assert!(counts.iter().all(|&count| count > 100), "{counts:?}");
}

#[test]
fn order_inequalities_find_what_cliques_and_lifted_mixed_cycles_do() {
    let mut violated = 0;
    for seed in 0..300 {
        let rng = &mut Rng::with_seed(seed);
        let instance = random_blocks(rng, &[4, 4, 3, 3], 12);
        let (model, point) =
            (MaximumTrace::new(&instance), [0; 12].map(|_| f64::from(rng.u8(..7)) / 8.0));
        let finds = |name| !cuts_at(&oracle(&model, name), &point).is_empty();
        let is_violated = finds("clique") || finds("lifted-mixed-cycle");
        assert!(finds("order") || !is_violated, "seed {seed}");
        violated += usize::from(is_violated && !finds("clique"));
    }
    assert!(violated > 5, "{violated}");
}

#[test]
fn each_class_has_a_facet_that_no_earlier_class_has() {
    let edge = |pair, edge: &'static [[usize; 2]]| (pair, edge);
    // A cycle through c, nested in a clique of a and b, and closed through d.
    let nested = blocks(
        &[3, 3, 1, 1],
        &[
            edge([0, 2], &[[0, 0]]),
            edge([1, 2], &[[2, 0]]),
            edge([0, 1], &[[1, 1]]),
            edge([0, 3], &[[2, 0]]),
            edge([1, 3], &[[0, 0]]),
        ],
    );
    let triad = blocks(
        &[3, 2, 1],
        &[
            edge([0, 1], &[[0, 1]]),
            edge([0, 1], &[[1, 0]]),
            edge([0, 2], &[[0, 0]]),
            edge([0, 2], &[[2, 0]]),
            edge([1, 2], &[[0, 0]]),
        ],
    );
    let ring = blocks(
        &[3, 1, 1, 1],
        &[
            edge([0, 1], &[[0, 0]]),
            edge([0, 2], &[[1, 0]]),
            edge([0, 3], &[[2, 0]]),
            edge([1, 2], &[[0, 0]]),
            edge([1, 3], &[[0, 0]]),
        ],
    );
    for (name, instance) in [("order", nested), ("triad", triad), ("odd-ring", ring)] {
        let survey = Survey::of(&MaximumTrace::new(&instance), &none()).unwrap();
        insta::assert_snapshot!(name, survey);
    }
}

#[test]
fn a_triad_is_a_facet_of_its_own_blocks() {
    let mut count = 0;
    for seed in 0..40 {
        let rng = &mut Rng::with_seed(seed);
        let instance = random_blocks(rng, &[4, 4, 4], 18);
        let model = MaximumTrace::new(&instance);
        for cut in cuts_at(&oracle(&model, "triad"), &[0; 18].map(|_| 0.3 + 0.3 * rng.f64())) {
            let own = cut.terms().iter().map(|term| &instance.blocks()[term.0]);
            let own = blocks(
                &[4, 4, 4],
                &Vec::from_iter(own.map(|block| (block.pair, &block.edges[..]))),
            );
            let all = Inequality::at_most(2, 0..cut.terms().len());
            assert!(
                polytope_of(&MaximumTrace::new(&own), &none()).unwrap().has_facet(&all),
                "seed {seed}"
            );
            count += 1;
        }
    }
    assert!(count > 50, "{count}");
}

#[test]
fn lifted_members_are_often_facets_of_a_complete_graph() {
    let instance = Instance::complete(&[2, 2, 3]).unwrap();
    let model = MaximumTrace::new(&instance);
    let mut rng = Rng::with_seed(0);
    let points =
        Vec::from_iter((0..60).map(|_| (0..16).map(|_| 0.6 * rng.f64().powi(2)).collect()));
    let audit = Audit::new(&model).at_root(Settings::default()).with_points(points);
    let line = |name| format!("{name}: {}\n", audit.run(&oracle(&model, name), &none()).unwrap());
    insta::assert_snapshot!("members", ["order", "triad", "odd-ring"].map(line).concat());
}

#[test]
fn no_cut_removes_the_optimum_of_a_real_graph() {
    let Some(folder) = polytrace_fixtures::data_path("instances/root-gaps") else { return };
    let table = include_str!("../../../bench/known/root-gaps.tsv");
    let rows = table.lines().map(|line| Vec::from_iter(line.split('\t')));
    for row in rows.filter(|row| row[0].starts_with("local") || row[0].starts_with("diagonals")) {
        let text = std::fs::read_to_string(folder.join(format!("{}.json", row[0]))).unwrap();
        let instance = Instance::from_json(&text).unwrap();
        let model = MaximumTrace::new(&instance);
        let best = BranchAndCut::new(&model).solve(&none()).unwrap();
        assert!((best.value.unwrap() - row[1].parse::<f64>().unwrap()).abs() < 1e-6, "{}", row[0]);
        let engine = BranchAndCut::new(&model).with_settings(Settings::default().with_local_cuts());
        engine.checking_cuts_against(best.solution.unwrap()).solve(&none()).unwrap();
    }
}
