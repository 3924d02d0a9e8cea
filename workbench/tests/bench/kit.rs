//! Audits, verdicts through the engine, experiments and pictures.

use polytrace_gmt::{Instance, MaximumTrace};
use polytrace_separation::{Cuts, Oracle, Point};
use polytrace_smt::StructuralTrace;
use polytrace_solver::{BranchAndCut, Settings};
use polytrace_workbench::{Audit, ByEngine, Drawable, Experiment, draw, lift};

use super::*;

#[test]
fn every_built_in_oracle_passes_its_audit() {
    let (complete, ring) = (Instance::complete(&[2, 2, 2]).unwrap(), ring_of_matches());
    let models: [&dyn Model; 4] = [
        &MaximumTrace::new(&complete),
        &gapped(&[1, 2, 2]),
        &gapped(&[3, 3]),
        &StructuralTrace::new(&ring),
    ];
    let mut with_cuts = Vec::new();
    for model in models {
        for oracle in model.oracles() {
            let findings = Audit::new(model).run(oracle.as_ref(), &none()).unwrap();
            assert!(findings.is_sound(), "{}: {findings}", oracle.name());
            with_cuts.extend((findings.facets > 0).then(|| oracle.name().to_owned()));
        }
    }
    for name in [
        "clique",
        "lifted-mixed-cycle",
        "ladder",
        "triad",
        "odd-ring",
        "order",
        "transitivity",
        "extended-clique",
        "odd-cycle",
    ] {
        assert!(with_cuts.iter().any(|found| found == name), "{name}");
    }
}

/// Says that it is exact, and pushes one inequality.
struct Fixed(Inequality);

impl Oracle for Fixed {
    fn name(&self) -> &str {
        "fixed"
    }

    fn separate(&self, _: &Point, cuts: &mut Cuts) {
        cuts.push(self.0.clone());
    }

    fn is_exact(&self) -> bool {
        true
    }
}

#[test]
fn the_audit_catches_an_invalid_cut_and_a_miss() {
    let model = gapped(&[3, 3]);
    let wrong =
        Audit::new(&model).run(&Fixed(parse(&model, "x_a0_b0 + x_a1_b1 <= 1")), &none()).unwrap();
    assert_eq!((wrong.invalid.len(), wrong.is_sound()), (1, false));
    assert!(wrong.satisfied > 0);
    let facets = polytope_of(&model, &none()).unwrap().facets(&none()).unwrap();
    let lazy = Audit::new(&model)
        .with_members(facets.clone())
        .run(&Fixed(facets[0].clone()), &none())
        .unwrap();
    assert!(lazy.invalid.is_empty() && !lazy.missed.is_empty() && !lazy.is_sound());
}

#[test]
fn an_audit_without_a_cut_is_no_pass() {
    let model = gapped(&[2, 2]);
    let findings = Audit::new(&model).run(&Fixed(parse(&model, "x_a0_b0 <= 1")), &none()).unwrap();
    assert!(
        !findings.has_passed() && findings.to_string().starts_with("nothing tested"),
        "{findings}"
    );
}

#[test]
fn the_audit_goes_through_the_engine_where_nothing_can_be_listed() {
    let instance = Instance::complete(&[9, 9, 9]).unwrap();
    let (model, limits) = (MaximumTrace::new(&instance), none());
    let audit =
        Audit::new(&model).with_engine_checks(5).with_probes(4, 0).with_points([vec![0.9; 243]]);
    // These two edges fit one alignment, though the start does not have both.
    let wrong = parse(&model, "x_a0_b3 + x_a5_b7 <= 1");
    let findings = audit.run(&Fixed(wrong.clone()), &limits).unwrap();
    let [(cut, point)] = &findings.invalid[..] else { panic!("{findings}") };
    assert!(*cut == wrong && wrong.terms().iter().all(|term| point[term.0]));
    let findings = audit.run(model.oracles()[0].as_ref(), &limits).unwrap();
    assert!(findings.has_passed() && findings.cuts == findings.unproved + 5, "{findings}");
}

#[test]
fn an_idle_oracle_closes_no_gap_however_soon_the_solve_tails_off() {
    let instance = Instance::complete(&[3, 3, 3]).unwrap();
    let (model, settings) =
        (MaximumTrace::new(&instance), Settings::default().with_tailing_off(1, 1.0));
    let mut experiment = Experiment::new().with_settings(settings).with_repeats(1);
    experiment.add("=<b>\t", &model, Fixed(Inequality::at_most(1, [0])), &none()).unwrap();
    let root = BranchAndCut::new(&model).converged_root(&none()).unwrap();
    assert!(
        experiment
            .runs()
            .flat_map(|row| row.1)
            .all(|run| run.is_converged && run.root_bound == root.bound)
    );
    assert!(experiment.to_tsv().contains("\n'=<b> \t") && !experiment.plot().contains("<b>"));
}

#[test]
fn the_engine_gives_the_verdicts_of_enumeration() {
    let complete = Instance::complete(&[2, 2, 2]).unwrap();
    let (mut rng, limits) = (fastrand::Rng::with_seed(1), none());
    for model in [&MaximumTrace::new(&complete) as &dyn Model, &gapped(&[1, 2, 2])] {
        let (polytope, engine) =
            (polytope_of(model, &limits).unwrap(), ByEngine::new(model, &limits).unwrap());
        let facets = polytope.facets(&limits).unwrap();
        for round in 0..24 {
            let [first, second] = [0; 2].map(|_| rng.choice(&facets).unwrap());
            let inequality = match round % 4 {
                0 => first.clone(),
                1 => Inequality::new(
                    [first.terms(), second.terms()].concat(),
                    first.bound() + second.bound(),
                ),
                shift => Inequality::new(
                    first.terms().to_vec(),
                    first.bound() + if shift == 2 { 1.0 } else { -1.0 },
                ),
            };
            assert_eq!(
                verdict(&engine, &inequality).unwrap().to_string(),
                verdict(&polytope, &inequality).unwrap().to_string(),
                "{inequality}"
            );
        }
    }
}

#[test]
fn an_edge_is_lifted_to_a_facet_among_two_hundred_variables() {
    let (instance, limits) = (Instance::complete(&[10, 20]).unwrap(), none());
    let model = MaximumTrace::new(&instance);
    let (engine, edge) = (ByEngine::new(&model, &limits).unwrap(), parse(&model, "x_a4_b9 <= 1"));
    let others: Vec<usize> = (0..200).filter(|&variable| variable != edge.terms()[0].0).collect();
    let clique = lift(&engine, &edge, &others).unwrap();
    assert_eq!(clique.terms().len(), 10 + 20 - 1);
    assert!(
        matches!(verdict(&engine, &clique).unwrap(), Verdict::Facet { witnesses, .. } if witnesses.len() == 200)
    );
}

#[test]
fn an_experiment_shows_the_gap_that_a_class_closes() {
    let edges: Vec<[usize; 2]> = (0..10).map(|edge| [edge / 2, edge]).collect();
    let mut instance = polytrace_smt::Instance::new(sequences(&[5, 10]));
    edges.iter().for_each(|&edge| _ = instance.add_edge(0.0, [0, 1], edge).unwrap());
    [[1, 2], [3, 4], [5, 6], [7, 8], [0, 9]].iter().zip(10..).for_each(
        |(&[left, right], weight)| _ = instance.add_match(weight.into(), left, right).unwrap(),
    );
    let mut experiment = Experiment::new();
    experiment.add_built_in("a|b", &StructuralTrace::new(&instance), "odd-cycle", &none()).unwrap();
    assert!(experiment.gaps_closed().all(|closed| closed.unwrap() > 0.99), "{experiment}");
    let tsv = experiment.to_tsv();
    assert!(
        tsv.lines().all(|line| line.split('\t').count() == 14) && tsv.contains("\na|b\t"),
        "{tsv}"
    );
    assert_eq!(experiment.plot().matches("<rect x").count(), 6);
    assert!(experiment.to_string().contains("| a\\|b | 30.00 | 26.00 | 100% |"), "{experiment}");
}

#[test]
fn a_caption_stays_text() {
    let model = gapped(&[2, 2]);
    let svg =
        draw(&model.graph(), &[(parse(&model, "x_a0_b1 - y_a0_1_b <= 1"), "<b>x".to_owned())]);
    assert!(
        svg.contains("&lt;b&gt;x")
            && svg.matches("<path").count() == 2
            && svg.contains("stroke-dasharray")
    );
}
