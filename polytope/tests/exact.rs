//! Facets, verdicts, lifting and files on random 0/1 polytopes.

use std::collections::HashSet;

use polytrace_anytime::Limits;
use polytrace_polytope::files::{self, Content};
use polytrace_polytope::{Inequality, Polytope, Verdict, lift, verdict};

fn names(count: usize) -> Vec<String> {
    (0..count).map(|index| char::from(b'a' + index as u8).to_string()).collect()
}

fn cube(count: usize) -> impl Iterator<Item = Vec<bool>> {
    (0..1 << count).map(move |bits| (0..count).map(|index| bits >> index & 1 == 1).collect())
}

fn random_polytope(seed: u64) -> Polytope {
    let mut rng = fastrand::Rng::with_seed(seed);
    let share = rng.f64();
    Polytope::new(
        names(4),
        cube(4).filter(|_| rng.f64() < share).chain([vec![true, false, true, false]]).collect(),
    )
    .unwrap()
}

fn violation(inequality: &Inequality, point: &[bool]) -> f64 {
    inequality.violation(&point.iter().map(|&is_set| f64::from(is_set)).collect::<Vec<_>>())
}

fn tight(polytope: &Polytope, inequality: &Inequality) -> Vec<Vec<bool>> {
    polytope.points().iter().filter(|point| violation(inequality, point) == 0.0).cloned().collect()
}

#[test]
fn facets_are_the_maximal_proper_faces() {
    for seed in 0..60 {
        let polytope = random_polytope(seed);
        // No facet of a 0/1 polytope in four variables needs a coefficient beyond 2.
        let faces = (0..5_i32.pow(4)).map(|code| {
            let terms =
                || (0..4).map(|index| (index, f64::from(code / 5_i32.pow(index as u32) % 5 - 2)));
            let bound = polytope
                .points()
                .iter()
                .map(|point| violation(&Inequality::new(terms(), 0.0), point))
                .fold(f64::MIN, f64::max);
            tight(&polytope, &Inequality::new(terms(), bound))
        });
        let proper: HashSet<_> =
            faces.filter(|face| face.len() < polytope.points().len()).collect();
        let is_maximal = |face: &&Vec<Vec<bool>>| {
            !proper.iter().any(|other| {
                other.len() > face.len() && face.iter().all(|point| other.contains(point))
            })
        };
        let facets = polytope.facets(&Limits::none()).unwrap();
        let found: HashSet<_> = facets.iter().map(|facet| tight(&polytope, facet)).collect();
        assert_eq!(found.len(), facets.len(), "seed {seed}");
        assert_eq!(found, proper.iter().filter(is_maximal).cloned().collect(), "seed {seed}");
        for facet in &facets {
            let Verdict::Facet { witnesses, .. } = verdict(&polytope, facet).unwrap() else {
                panic!("seed {seed}: {facet}")
            };
            assert!(witnesses.iter().all(|point| violation(facet, point) == 0.0));
            assert_eq!(
                Polytope::new(names(4), witnesses).unwrap().dimension() + 1,
                polytope.dimension()
            );
            assert_eq!(
                &polytope.canonical(&polytope.shortened(facet, &[]).unwrap()).unwrap(),
                facet
            );
        }
    }
}

#[test]
fn each_verdict_has_its_evidence() {
    let simplex = Polytope::new(
        names(3),
        cube(3).filter(|point| point.iter().filter(|&&is_set| is_set).count() == 1).collect(),
    )
    .unwrap();
    let judge =
        |text| verdict(&simplex, &Inequality::parse(text, simplex.names()).unwrap()).unwrap();
    assert!(
        matches!(judge("2a <= 1"), Verdict::Invalid { point, .. } if point == [true, false, false])
    );
    assert!(matches!(judge("a <= 2"), Verdict::Valid { face_dimension: -1, dimension: 2, .. }));
    assert!(matches!(judge("a <= 1"), Verdict::Valid { face_dimension: 0, .. }));
    assert!(matches!(judge("1 - c >= a + b"), Verdict::Valid { face_dimension: 2, .. }));
    assert!(judge("0.5*a + 1/2 b ≤ .5").is_facet());
    let canonical =
        |text| simplex.canonical(&Inequality::parse(text, simplex.names()).unwrap()).unwrap();
    assert_eq!(canonical("3a + 3b <= 3"), canonical("c >= 0"));
    assert_ne!(canonical("c <= 0"), canonical("c >= 0"));
    for text in
        ["a + <= 1", "a b <= 1", "q <= 1", "a < 1", "a = 1", "1/0 a <= 1", "<= 1", "0 <= a <= 1"]
    {
        assert!(Inequality::parse(text, simplex.names()).is_err(), "{text}");
    }
}

#[test]
fn the_hub_of_an_odd_wheel_is_lifted_with_two() {
    let is_stable =
        |point: &Vec<bool>| (0..5).all(|rim| !point[rim] || !(point[(rim + 1) % 5] || point[5]));
    let wheel = Polytope::new(names(6), cube(6).filter(is_stable).collect()).unwrap();
    let hole = Inequality::at_most(2, 0..5);
    assert!(!verdict(&wheel, &hole).unwrap().is_facet());
    let lifted = lift(&wheel, &hole, &[5]).unwrap();
    assert_eq!(wheel.show(&lifted), "a + b + c + d + e + 2 f <= 2");
    assert!(verdict(&wheel, &lifted).unwrap().is_facet());
    assert!(lift(&wheel, &Inequality::at_most(1, 0..5), &[5]).is_err());
    assert!(lift(&wheel, &hole, &[0]).is_err());
}

#[test]
fn files_come_back_as_they_were_written() {
    for seed in 0..20 {
        let polytope = random_polytope(seed);
        for text in [files::write_poi(&polytope), files::write_ext(&polytope)] {
            let Content::Points(again) = files::read(&text).unwrap() else { panic!("{text}") };
            assert_eq!((again.names(), again.points()), (polytope.names(), polytope.points()));
        }
        let facets = polytope.facets(&Limits::none()).unwrap();
        for text in [
            files::write_ieq(&polytope, &facets).unwrap(),
            files::write_ine(&polytope, &facets).unwrap(),
        ] {
            let Content::Inequalities { inequalities, .. } = files::read(&text).unwrap() else {
                panic!("{text}")
            };
            let mut inside: Vec<_> = cube(4)
                .filter(|point| inequalities.iter().all(|row| violation(row, point) <= 0.0))
                .collect();
            inside.sort();
            assert_eq!(inside, polytope.points(), "{text}");
        }
    }
}

#[test]
fn faults_in_files_name_their_line() {
    for (text, message) in [
        ("V-representation\nbegin\n1 3 rational\n1 0 2\nend", "line 4: 2 is neither 0 nor 1"),
        ("begin\n2 2 rational\n1 0\nend", "line 4: 2 numbers do not make 2 rows"),
        ("begin\nend", "line 2: expected the numbers"),
        ("DIM = 2\nCONV_SECTION\n0 1\n1\nEND", "line 4: expected 2 numbers"),
        ("DIM = 2\nINEQUALITIES_SECTION\nx3 <= 1\nEND", "line 3: no variable is named"),
        ("DIM = 1\nCONV_SECTION\n0", "line 3: the file stops without END"),
    ] {
        let error = files::read(text).unwrap_err().to_string();
        assert!(error.starts_with(message), "{error}");
    }
}
