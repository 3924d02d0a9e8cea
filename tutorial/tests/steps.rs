//! The steps of the tutorial.

use polytrace_kit::prelude::*;
use polytrace_kit::workbench::{Discovery, Drawable};
use polytrace_tutorial::{Spokes, earlier_classes, experiment, graph};

const SHAPE: &str = "x_a0_b1 + x_a0_c0 + x_a1_b0 + x_a2_c0 + x_b0_c0 <= 2";

#[test]
fn the_root_is_fractional_and_one_shape_cuts_it_off_most() {
    let instance = graph().unwrap();
    let (model, mut discovery) = (MaximumTrace::new(&instance), Discovery::new());
    discovery.set_settings(earlier_classes());
    let root = discovery.add("domains", &model, &model.graph(), &Limits::none()).unwrap();
    assert!(root.is_converged && root.before > root.after + 2.0, "{root:?}");
    let (_, shapes) = discovery.shapes(1, &Limits::none()).unwrap();
    let example = &shapes[0].example;
    assert_eq!((example.text().as_str(), example.class.as_deref()), (SHAPE, Some("triad")));
    assert!(example.verdict.as_ref().unwrap().is_facet());
}

#[test]
fn the_oracle_passes_its_audit_on_a_small_graph_and_on_the_real_one() {
    for instance in [gmt::Instance::complete(&[2, 2, 2]).unwrap(), graph().unwrap()] {
        let model = MaximumTrace::new(&instance);
        let findings = Audit::new(&model).run(&Spokes(&model), &Limits::none()).unwrap();
        assert!(findings.has_passed(), "{findings}");
        println!("{findings}");
    }
}

#[test]
fn the_class_explains_facets_of_the_complete_graph() {
    let instance = gmt::Instance::complete(&[2, 2, 2]).unwrap();
    let model = MaximumTrace::new(&instance);
    let mut survey = Survey::under(&model, &earlier_classes(), &Limits::none()).unwrap();
    survey.explain_by(&Spokes(&model), &Limits::none()).unwrap();
    insta::assert_snapshot!(survey);
}

#[test]
fn the_class_closes_the_gap_and_changes_no_optimum() {
    let experiment = experiment().unwrap();
    println!("{experiment}");
    assert!(experiment.gaps_closed().all(|share| share.unwrap() > 0.99), "{experiment}");
    assert!(
        experiment
            .runs()
            .all(|(_, [without, with])| with.is_optimal && with.value == without.value)
    );
}

#[test]
fn the_class_runs_in_the_real_solve() {
    let instance = graph().unwrap();
    let solver = gmt::Solver::new(&instance).with_oracle(|model| Box::new(Spokes(model)));
    let solution = solver.solve(&Limits::none()).unwrap();
    let own = solution.statistics.oracles.last().unwrap();
    assert!(solution.is_optimal() && own.name == "spokes" && own.cuts > 0);
}
