//! The steps of the tutorial.

use polytrace_kit::prelude::*;
use polytrace_tutorial::{OddHoles, experiment, five_blocks};

#[test]
fn cliques_and_bounds_leave_a_facet_unexplained() {
    let instance = five_blocks().unwrap();
    let survey = Survey::of(&MaximumTrace::new(&instance), &Limits::none()).unwrap();
    let [orbit] = &survey.unexplained()[..] else { panic!("{survey}") };
    assert_eq!(survey.polytope().show(&orbit.representative), "d0 + d1 + d2 + d3 + d4 <= 2");
}

#[test]
fn the_oracle_is_valid_and_exact_and_finds_a_facet() {
    let instance = five_blocks().unwrap();
    let model = MaximumTrace::new(&instance);
    let audit = Audit::new(&model).with_members([Inequality::at_most(2, 0..5)]);
    let findings = audit.run(&OddHoles(instance.blocks()), &Limits::none()).unwrap();
    assert_eq!(findings.to_string(), "cuts: 1, facets: 1, invalid: 0, points missed: 0");
}

#[test]
fn the_class_completes_the_description() {
    let instance = five_blocks().unwrap();
    let mut survey = Survey::of(&MaximumTrace::new(&instance), &Limits::none()).unwrap();
    survey.explain_by(&OddHoles(instance.blocks()), &Limits::none()).unwrap();
    insta::assert_snapshot!(survey);
}

#[test]
fn the_class_closes_the_gap_and_changes_no_optimum() {
    let experiment = experiment().unwrap();
    assert!(experiment.gaps_closed().next().flatten().is_some_and(|share| share > 0.99));
    assert!(
        experiment
            .runs()
            .all(|(_, [without, with])| with.is_optimal && with.value == without.value)
    );
}

#[test]
fn the_class_runs_in_the_real_solve() {
    let instance = five_blocks().unwrap();
    let solver = gmt::Solver::new(&instance)
        .with_oracle(|model| Box::new(OddHoles(model.instance().blocks())));
    let statistics = solver.solve(&Limits::none()).unwrap().statistics;
    let own = statistics.oracles.last().unwrap();
    assert_eq!(
        (own.name.as_str(), own.cuts, statistics.nodes),
        ("odd-hole", 1, statistics.components)
    );
}
