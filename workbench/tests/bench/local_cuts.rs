//! Local cuts on every kind of model, and their shapes.

use fastrand::Rng;
use polytrace_gmt::{Instance, MaximumTrace};
use polytrace_separation::cuts_at;
use polytrace_smt::StructuralTrace;
use polytrace_solver::{BranchAndCut, LocalCuts, Program, Row, Sense, Settings, Variable};
use polytrace_workbench::{Audit, Discovery, Drawable};

use super::classes::random_blocks;
use super::*;

#[test]
fn they_are_valid_facets_on_each_model() {
    let (complete, ring) = (Instance::complete(&[2, 2, 2]).unwrap(), ring_of_matches());
    let random = random_blocks(&mut Rng::with_seed(1), &[3, 3, 3, 3], 12);
    let models: [&dyn Model; 4] = [
        &MaximumTrace::new(&complete),
        &MaximumTrace::new(&random),
        &gapped(&[1, 2, 2]),
        &StructuralTrace::new(&ring),
    ];
    for (index, model) in models.into_iter().enumerate() {
        let findings =
            Audit::new(model).with_probes(25, 0).run(&LocalCuts::new(model), &none()).unwrap();
        assert!(findings.has_passed() && findings.facets > 0, "model {index}: {findings}");
    }
}

/// With rows of any sign, equations, and variables that are not 0/1.
fn random_program(rng: &mut Rng, has_others: bool) -> Program {
    let mut program = Program::new(Sense::Maximize);
    (0..9).for_each(|_| _ = program.add_variable(Variable::binary(rng.i8(-3..10).into())));
    if has_others {
        program.add_variable(Variable::integer(1.0, -1.0, 2.0));
        program.add_variable(Variable::continuous(1.0, 0.0, 1.5));
    }
    for index in 0..5 {
        let count = program.variables().len();
        let terms =
            Vec::from_iter((0..4).map(|_| (rng.usize(..count), f64::from(rng.i8(-3..7)) / 2.0)));
        let bound = f64::from(rng.u8(1..7)) / 2.0;
        program.add_row(if index == 0 && rng.u8(..4) == 0 {
            Row::equal(terms, bound)
        } else {
            Row::at_most(terms, bound)
        });
    }
    program
}

#[test]
fn they_change_no_optimum_and_close_the_gaps_of_small_programs() {
    let (mut before, mut after) = (0.0, 0.0);
    for seed in 0..polytrace_fixtures::magnitudes::cases(150) {
        let program = random_program(&mut Rng::with_seed(seed), seed % 3 == 0);
        let engine =
            || BranchAndCut::new(&program).with_settings(Settings::default().with_local_cuts());
        let (plain, local) =
            (BranchAndCut::new(&program).solve(&none()).unwrap(), engine().solve(&none()).unwrap());
        assert_eq!(plain.status, local.status, "seed {seed}");
        let Some((best, solution)) = plain.value.zip(plain.solution) else { continue };
        assert!((best - local.value.unwrap()).abs() < 1e-6, "seed {seed}");
        let root = engine().checking_cuts_against(solution).converged_root(&none()).unwrap();
        if seed % 3 != 0 {
            let polytope = polytope_of(&program, &none()).unwrap();
            let plain = BranchAndCut::new(&program).converged_root(&none()).unwrap();
            for cut in cuts_at(&LocalCuts::new(&program), &plain.point) {
                assert!(
                    !matches!(verdict(&polytope, &cut).unwrap(), Verdict::Invalid { .. }),
                    "seed {seed}"
                );
            }
            (before, after) = (before + plain.bound - best, after + root.bound - best);
        }
    }
    assert!(after < 0.15 * before, "{after} of {before}");
}

#[test]
fn a_shape_is_the_same_under_renaming_and_reversal() {
    let triad =
        [([0, 1], [0, 1]), ([0, 1], [1, 0]), ([0, 2], [0, 0]), ([0, 2], [2, 0]), ([1, 2], [0, 0])];
    let mut discovery = Discovery::new();
    discovery.set_settings(Settings::default().without_oracle("triad").without_oracle("odd-ring"));
    for (order, is_reversed, stretch) in
        [([0, 1, 2], false, 1), ([3, 0, 2], true, 4), ([1, 0, 3], false, 7)]
    {
        let mut instance = Instance::new(sequences(&[30; 4]));
        for (pair, edge) in triad {
            let place = |at: usize| if is_reversed { 25 - stretch * at } else { 2 + stretch * at };
            let mut ends = [0, 1].map(|end| (order[pair[end]], place(edge[end])));
            ends.sort_unstable();
            let run = (0..1 + stretch / 4).map(|step| ends.map(|end| end.1 + step));
            instance.add_block(1.0, ends.map(|end| end.0), run.collect()).unwrap();
        }
        let model = MaximumTrace::new(&instance);
        let root = discovery.add("graph", &model, &model.graph(), &none()).unwrap();
        assert!(root.before > 2.2 && (root.after - 2.0).abs() < 1e-6, "{root:?}");
    }
    let (count, shapes) = discovery.shapes(5, &none()).unwrap();
    let example = &shapes[0].example;
    assert_eq!((count, shapes[0].cuts, &shapes[0].roots[..]), (1, 3, &[0, 1, 2][..]));
    assert_eq!(
        (example.graph.lengths(), example.class.as_deref()),
        (&[3, 2, 1][..], Some("triad"))
    );
    let stored = Instance::from_json(&example.file).unwrap();
    assert!(judge(&MaximumTrace::new(&stored), &example.text()).is_facet());
}

#[test]
fn a_class_of_matches_that_is_switched_off_is_found_again() {
    let mut instance =
        structural([5, 10], &Vec::from_iter((0..10).map(|edge| [edge / 2, edge])), &[]);
    for [left, right] in [[1, 2], [3, 4], [5, 6], [7, 8], [0, 9]] {
        instance.add_match(10.0, left, right).unwrap();
    }
    let (model, mut discovery) = (StructuralTrace::new(&instance), Discovery::new());
    discovery.set_settings(Settings::default().without_oracle("odd-cycle"));
    discovery.add("ring", &model, &model.graph(), &none()).unwrap();
    let (_, shapes) = discovery.shapes(1, &none()).unwrap();
    assert_eq!(shapes[0].example.class.as_deref(), Some("odd-cycle"), "{shapes:?}");
}
