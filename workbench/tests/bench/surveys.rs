//! Counts of points and facets, and snapshots.

use polytrace_fixtures::brute_force::all_traces;
use polytrace_gmt::{Instance, MaximumTrace};
use polytrace_smt::StructuralTrace;
use polytrace_workbench::{Error, Survey, polytope_of};

use super::*;

/// Variables, vertices, dimension and facets, as cddlib finds them.
#[test]
fn complete_graphs_have_their_known_counts() {
    let known: [(&[usize], [usize; 4], [usize; 4]); 6] = [
        (&[2, 3], [6, 10, 6, 9], [15, 10, 9, 10]),
        (&[3, 3], [9, 20, 9, 15], [21, 20, 14, 40]),
        (&[3, 4], [12, 35, 12, 22], [28, 35, 20, 118]),
        (&[1, 1, 2], [5, 16, 5, 10], [15, 10, 5, 15]),
        (&[1, 2, 2], [8, 42, 8, 26], [22, 24, 9, 51]),
        (&[2, 2, 2], [12, 142, 12, 131], [30, 67, 15, 2608]),
    ];
    let counts = |model: &dyn Model| {
        let polytope = polytope_of(model, &none()).unwrap();
        [
            polytope.names().len(),
            polytope.points().len(),
            polytope.dimension(),
            polytope.facets(&none()).unwrap().len(),
        ]
    };
    for (lengths, plain, with_gaps) in known {
        assert_eq!(
            counts(&MaximumTrace::new(&Instance::complete(lengths).unwrap())),
            plain,
            "{lengths:?}"
        );
        assert_eq!(counts(&gapped(lengths)), with_gaps, "{lengths:?}");
    }
}

#[test]
fn the_points_of_the_gapped_trace_are_the_traces() {
    for lengths in [&[3, 2, 2][..], &[1, 2, 1, 2]] {
        let model = gapped(lengths);
        let point =
            |trace| model.incidence(trace).unwrap().iter().map(|&value| value == 1.0).collect();
        let traces = all_traces(lengths);
        let mut expected: Vec<Vec<bool>> = traces.iter().map(point).collect();
        expected.sort();
        expected.dedup();
        assert_eq!(polytope_of(&model, &none()).unwrap().points(), expected);
    }
}

#[test]
fn adjacency_decomposition_lists_what_the_double_description_does() {
    let plain = |lengths| {
        polytope_of(&MaximumTrace::new(&Instance::complete(lengths).unwrap()), &none()).unwrap()
    };
    let with_gaps = polytope_of(&gapped(&[1, 2, 2]), &none()).unwrap();
    // Reversal turns the order of the edges within each pair round.
    let reversal = vec![3, 2, 1, 0, 7, 6, 5, 4, 11, 10, 9, 8];
    for (polytope, symmetries) in
        [(plain(&[2, 2, 2]), vec![reversal]), (plain(&[1, 1]), vec![]), (with_gaps, vec![])]
    {
        assert_eq!(polytope.facets_by_symmetry(&symmetries, &none()), polytope.facets(&none()));
    }
    assert!(plain(&[2, 2]).facets_by_symmetry(&[vec![1, 0, 2, 3]], &none()).is_err());
}

#[test]
fn lengths_2_2_3_are_listed_by_symmetry() {
    let survey =
        Survey::of(&MaximumTrace::new(&Instance::complete(&[2, 2, 3]).unwrap()), &none()).unwrap();
    assert!(survey.facets().iter().all(|facet| survey.polytope().has_facet(&facet.inequality)));
    insta::assert_debug_snapshot!("gmt-2-2-3", (survey.facets().len(), survey.class_sizes()));
}

#[test]
fn a_large_polytope_is_refused() {
    let instance = Instance::complete(&[9, 9]).unwrap();
    assert!(matches!(polytope_of(&MaximumTrace::new(&instance), &none()), Err(Error::TooLarge(_))));
}

#[test]
fn snapshots() {
    let plain = |lengths| {
        Survey::of(&MaximumTrace::new(&Instance::complete(lengths).unwrap()), &none()).unwrap()
    };
    insta::assert_snapshot!("gmt-3-3", plain(&[3, 3]));
    insta::assert_snapshot!("gmt-2-2-2", plain(&[2, 2, 2]));
    insta::assert_snapshot!("gapped-3-3", Survey::of(&gapped(&[3, 3]), &none()).unwrap());
    insta::assert_snapshot!("gapped-1-2-2", Survey::of(&gapped(&[1, 2, 2]), &none()).unwrap());
    insta::assert_snapshot!(
        "smt-ring",
        Survey::of(&StructuralTrace::new(&ring_of_matches()), &none()).unwrap()
    );
}
