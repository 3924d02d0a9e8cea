//! Printed claims against enumeration. Numbers are those of Reinert (1999).

use polytrace_gmt::{Instance, MaximumTrace};
use polytrace_smt::StructuralTrace;
use polytrace_workbench::Survey;

use super::*;

fn random_edges(seed: u64, lengths: &[usize], share: f64) -> Instance {
    let (mut rng, mut instance) =
        (fastrand::Rng::with_seed(seed), Instance::new(sequences(lengths)));
    for block in Instance::complete(lengths).unwrap().blocks().iter().filter(|_| rng.f64() < share)
    {
        instance.add_block(1.0, block.pair, block.edges.clone()).unwrap();
    }
    instance
}

fn sum_at_most(model: &dyn Model, bound: usize) -> Verdict {
    verdict(
        &polytope_of(model, &none()).unwrap(),
        &Inequality::at_most(bound, 0..model.program().variables().len()),
    )
    .unwrap()
}

#[test]
fn lemma_6_2_1_bounds() {
    for seed in 0..30 {
        let instance = random_edges(seed, &[3, 2, 2], 0.4);
        let (polytope, blocks) =
            (polytope_of(&MaximumTrace::new(&instance), &none()).unwrap(), instance.blocks());
        assert_eq!(polytope.dimension(), blocks.len());
        for (index, block) in blocks.iter().enumerate() {
            assert!(verdict(&polytope, &Inequality::new([(index, -1.0)], 0.0)).unwrap().is_facet());
            let is_free = !blocks.iter().any(|other| other.conflicts_with(block));
            assert_eq!(
                verdict(&polytope, &Inequality::at_most(1, [index])).unwrap().is_facet(),
                is_free,
                "seed {seed}"
            );
        }
    }
}

#[test]
fn lemma_6_2_3_cliques_are_not_totally_unimodular() {
    let instance = Instance::complete(&[4, 4]).unwrap();
    let survey = Survey::of(&MaximumTrace::new(&instance), &none()).unwrap();
    let has = |facet: &polytrace_workbench::Facet, variable| {
        facet.inequality.terms().contains(&(variable, 1.0))
    };
    let has_row = |[a, b, c]: [usize; 3]| {
        survey.facets().iter().any(|facet| has(facet, a) && has(facet, b) && !has(facet, c))
    };
    // Three cliques that each hold another two of three edges make a determinant of 2.
    let mut triples =
        (0..16).flat_map(|a| (0..a).flat_map(move |b| (0..b).map(move |c| [a, b, c])));
    assert!(
        triples.any(|[a, b, c]| has_row([a, b, c]) && has_row([b, c, a]) && has_row([c, a, b]))
    );
}

#[test]
fn theorem_6_2_1_cliques_describe_two_sequences() {
    for seed in 0..30 {
        let instance = random_edges(seed, &[4, 5], 0.7);
        let survey = Survey::of(&MaximumTrace::new(&instance), &none()).unwrap();
        assert!(
            survey.class_sizes().into_keys().eq([Some("bound"), Some("clique")]),
            "seed {seed}: {survey}"
        );
    }
}

#[test]
fn lemmas_6_2_6_to_6_2_8_cycles_chords_and_ladders() {
    // The cycle enters each of four sequences at its first letter and leaves at its second.
    let cycle: [Block; 4] =
        [([0, 1], &[[1, 0]]), ([1, 2], &[[1, 0]]), ([2, 3], &[[1, 0]]), ([0, 3], &[[0, 1]])];
    let chords: [Block; 2] = [([0, 2], &[[0, 1]]), ([0, 2], &[[1, 0]])];
    for count in 0..=2 {
        let instance = blocks(&[2; 4], &[&cycle[..], &chords[..count]].concat());
        let model = MaximumTrace::new(&instance);
        assert!(sum_at_most(&model, 3).is_facet(), "{count} chords");
        assert_eq!(
            verdict(&polytope_of(&model, &none()).unwrap(), &Inequality::at_most(3, 0..4))
                .unwrap()
                .is_facet(),
            count == 0
        );
    }
}

/// Three blocks close a chordless cycle among the first two letters. Their other edges lie further
/// on, where a fourth block conflicts with the first and closes a cycle with the other two.
#[test]
fn lemma_6_2_6_fails_for_blocks_of_several_edges() {
    let cycle: [Block; 3] =
        [([0, 1], &[[1, 0], [3, 3]]), ([1, 2], &[[1, 0], [3, 2]]), ([0, 2], &[[0, 1], [3, 2]])];
    let instance = blocks(&[4, 4, 3], &[&cycle[..], &[([0, 1], &[[2, 3]])]].concat());
    let model = MaximumTrace::new(&instance);
    assert!(matches!(judge(&model, "d0 + d1 + d2 <= 2"), Verdict::Valid { .. }));
    assert!(sum_at_most(&model, 2).is_facet());
}

#[test]
fn theorem_6_3_1_interaction_inequalities() {
    let instance = structural([4, 4], &[[0, 0], [2, 2], [3, 3], [1, 2]], &[[0, 1], [0, 2]]);
    let model = StructuralTrace::new(&instance);
    assert!(judge(&model, "m_0_1 + m_0_2 <= x_a0_b0").is_facet());
    assert!(matches!(judge(&model, "m_0_1 <= x_a0_b0"), Verdict::Valid { .. }));
}

#[test]
fn theorem_6_3_2_extended_cliques() {
    // A match that could be replaced by one of its edges makes the clique redundant.
    let instance = structural([4, 4], &[[1, 1], [2, 2], [1, 0], [0, 3], [3, 2]], &[[0, 1]]);
    let model = StructuralTrace::new(&instance);
    assert!(matches!(judge(&model, "m_0_1 + x_a0_b3 <= 1"), Verdict::Valid { .. }));
    let triangle = structural(
        [3, 6],
        &[[0, 0], [0, 1], [1, 2], [1, 3], [2, 4], [2, 5]],
        &[[1, 2], [3, 4], [0, 5]],
    );
    assert!(judge(&StructuralTrace::new(&triangle), "m_1_2 + m_3_4 + m_0_5 <= 1").is_facet());
}

#[test]
fn theorem_6_3_3_odd_cycles() {
    assert!(
        judge(
            &StructuralTrace::new(&ring_of_matches()),
            "m_1_2 + m_3_4 + m_5_6 + m_7_8 + m_0_9 <= 2"
        )
        .is_facet()
    );
}

/// Theorem 1 of Althaus et al. (2002) asks for letters to spare at both ends of each sequence.
#[test]
fn the_three_classes_of_the_gapped_trace_are_facets_away_from_the_ends() {
    let (model, limits) = (gapped(&[4, 4, 4]), none());
    let engine = polytrace_workbench::ByEngine::new(&model, &limits).unwrap();
    for text in [
        "x_a1_b3 + x_a1_b2 + x_a1_b1 + x_a2_b1 + x_a2_b0 + y_a0_2_b + y_a0_3_b + y_a1_2_b + y_a1_3_b <= 1",
        "x_a3_b0 + x_a3_b1 + x_a2_b1 + x_b3_c0 + x_b3_c1 + x_b2_c1 + x_b1_c1 + x_a0_c3 + x_a1_c3 + x_a1_c2 + x_a1_c1 <= 2",
        "x_a1_b0 + x_a1_b1 + x_a1_c1 - x_b0_c1 - x_b1_c1 <= 1",
    ] {
        assert!(verdict(&engine, &parse(&model, text)).unwrap().is_facet(), "{text}");
    }
    let survey = Survey::of(&gapped(&[2, 2, 2]), &limits).unwrap();
    assert!(!survey.class_sizes().contains_key(&Some("lifted-mixed-cycle")));
    assert_eq!(
        survey.unexplained().iter().map(|orbit| orbit.size).sum::<usize>(),
        survey.class_sizes()[&None]
    );
}
