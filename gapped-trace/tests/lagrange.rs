//! Relax-and-cut with a researcher's class, on many sequences, and against published bounds.

use fastrand::Rng;
use polytrace_alignment::{Objective, ScoredFamily, Trace};
use polytrace_anytime::{Limits, Progress, Stop};
use polytrace_fixtures::{blosum, brute_force, data_path, family, random};
use polytrace_gapped_trace::{Aligner, GappedTrace, Meaning, Method, Reduction, RelaxAndCut};
use polytrace_separation::graph::mixed_cycles;
use polytrace_separation::{Cuts, Inequality, Oracle, Point};
use polytrace_solver::{Model, Settings};

/// A class that is given by a function, and may claim to be required.
struct Class<F>(F, bool);

impl<F: Fn(&Point, &mut Cuts) + Send + Sync> Oracle for Class<F> {
    fn name(&self) -> &str {
        "mine"
    }

    fn separate(&self, point: &Point, cuts: &mut Cuts) {
        self.0(point, cuts);
    }

    fn is_required(&self) -> bool {
        self.1
    }
}

fn from_nothing(family: &ScoredFamily) -> GappedTrace {
    GappedTrace::complete(family).unwrap().with_start(&Trace::unaligned(family.lengths())).unwrap()
}

/// Plain mixed cycles, with edges alone.
fn cycles(model: &GappedTrace, point: &Point, cuts: &mut Cuts) {
    mixed_cycles(model.edges(), point, 0.0, |cycle| {
        cuts.push(Inequality::at_most(cycle.len() - 1, cycle.iter().map(|edge| edge.variable)));
        false
    });
}

/// Of two aligned letters, either both are in a gap against a third sequence or neither is. It has
/// gap variables, and coefficients of both signs.
fn shared_gaps(model: &GappedTrace, point: &Point, cuts: &mut Cuts) {
    for edge in point
        .support()
        .flat_map(|variable| model.edges().of(variable))
        .flat_map(|edge| [*edge, edge.reversed()])
    {
        for third in (0..model.lengths().len()).filter(|third| !edge.sequences.contains(third)) {
            let gaps = |end: usize, sign: f64| {
                let holds = move |meaning: &Meaning| {
                    matches!(meaning, Meaning::Gap(gap) if (gap.sequence, gap.against) == (edge.sequences[end], third)
                        && (gap.start..gap.end()).contains(&edge.positions[end]))
                };
                (0..)
                    .zip(model.meanings())
                    .filter(move |(_, meaning)| holds(meaning))
                    .map(move |(variable, _)| (variable, sign))
            };
            cuts.push(Inequality::new(
                gaps(0, 1.0).chain(gaps(1, -1.0)).chain([(edge.variable, 1.0)]),
                1.0,
            ));
        }
    }
}

#[test]
fn a_class_of_ones_own_tightens_the_bound_and_keeps_the_optimum() {
    let bare = GappedTrace::ORACLES.into_iter().fold(Settings::default(), Settings::without_oracle);
    for class in [cycles, shared_gaps] {
        let mut tighter = 0;
        for seed in 0..60 {
            let (family, case) = random::small_family(seed, 3, 4);
            let (best, model) = (brute_force::best_score(&family), from_nothing(&family));
            let check = |progress: &Progress| assert!(progress.bound >= best - 1e-7, "{case}");
            let method = RelaxAndCut::new(&model).with_settings(bare.clone()).with_observer(&check);
            let oracle = Class(|point: &Point, cuts: &mut Cuts| class(&model, point, cuts), false);
            let relaxed = method.with_oracle(oracle).solve(&Limits::none()).unwrap();
            assert!(
                relaxed.stop.is_none() && (family.score(&relaxed.trace) - best).abs() < 1e-7,
                "{case}"
            );
            let (statistics, mine) = (&relaxed.statistics, &relaxed.statistics.oracles[1]);
            if statistics.root_bound < statistics.first_bound - 0.5 {
                assert!(
                    mine.name == "mine" && mine.cuts > 0 && mine.bound_gained > 0.0,
                    "{case}: {statistics:?}"
                );
                tighter += 1;
            }
        }
        assert!(tighter >= 3, "{tighter}");
    }
}

#[test]
fn a_faulty_class_is_named() {
    let family = blosum(&polytrace_fixtures::named(["WCH", "CHW", "HWC"]), "1+l");
    let model = from_nothing(&family);
    let in_start = model.start().unwrap().iter().position(|&value| value == 1.0).unwrap();
    let faults = [
        (Inequality::at_most(0, [model.meanings().len()]), false, "'mine' gave an invalid cut"),
        (Inequality::new([(0, f64::NAN)], 0.0), false, "'mine' gave an invalid cut"),
        (
            Inequality::new([(in_start, 1.0)], -0.5),
            false,
            "'mine' gave an invalid cut: y_a0_2_b <= -0.5",
        ),
        (Inequality::at_most(1, [0]), true, "'mine' is required"),
    ];
    for (cut, is_required, message) in faults {
        let oracle = Class(|_: &Point, cuts: &mut Cuts| _ = cuts.push(cut.clone()), is_required);
        let error =
            RelaxAndCut::new(&model).with_oracle(oracle).solve(&Limits::none()).unwrap_err();
        assert!(error.to_string().contains(message), "{error}");
    }
}

#[test]
fn huge_gap_costs_do_not_hide_a_point() {
    for seed in 0..40 {
        let family = blosum(
            &random::relatives(&mut Rng::with_seed(seed), b"ACDW", 3, 4, 0.6),
            "900000000+l",
        );
        let best = brute_force::best_score(&family);
        let relaxed = RelaxAndCut::new(&from_nothing(&family)).solve(&Limits::none()).unwrap();
        assert_eq!((family.score(&relaxed.trace), relaxed.stop), (best, None), "seed {seed}");
        let solution =
            Aligner::new(&family).with_method(Method::Lagrange).solve(&Limits::none()).unwrap();
        assert_eq!((solution.score, solution.stop), (best, None), "seed {seed}");
    }
}

#[test]
fn on_many_sequences_auto_agrees_with_the_search_on_any_number_of_threads() {
    let mut by_penalties = 0;
    for seed in 0..8 {
        let sequences = random::relatives(&mut Rng::with_seed(seed), b"ACDEHKW", 12, 20, 0.3);
        let family = blosum(&sequences, ["6+4l", "8+2l+2sqrt(l)"][seed as usize % 4 / 3]);
        let best =
            Aligner::new(&family).with_method(Method::Search).solve(&Limits::none()).unwrap();
        let check =
            |progress: &Progress| assert!(progress.bound >= best.score - 1e-7, "seed {seed}");
        let [one, three] = [1, 3].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            let aligner = Aligner::new(&family).with_portable_code(threads == 1 && seed == 0);
            pool.install(|| aligner.with_observer(&check).solve(&Limits::none())).unwrap()
        });
        assert!(
            best.is_optimal() && one.is_optimal() && (one.score - best.score).abs() < 1e-7,
            "seed {seed}"
        );
        assert_eq!((one.alignment, one.method), (three.alignment, three.method), "seed {seed}");
        by_penalties += usize::from(one.method == Method::Lagrange);
    }
    assert!(by_penalties >= 2, "{by_penalties}");
}

/// Root bounds and optima from Table 1 of Althaus and Canzar.
#[test]
fn root_bounds_reach_the_published_ones() {
    for (name, published, optimum) in
        [("1dox", 751.0, 750.0), ("1fkj", 1585.0, 1578.0), ("1hfh", 911.0, 903.0)]
    {
        let Some(path) = data_path(&format!("balibase1/in/{name}.fasta")) else { return };
        let family = blosum(&family(&std::fs::read_to_string(path).unwrap()), "6+4l");
        // The second leaves everything to the tree.
        for reduction in [Reduction::Lagrangian, Reduction::ThirdSequence]
            .into_iter()
            .take(1 + usize::from(name == "1dox"))
        {
            let aligner =
                Aligner::new(&family).with_method(Method::Lagrange).with_reduction(reduction);
            let solution = aligner
                .with_settings(Settings::default().with_node_limit(1))
                .solve(&Limits::none())
                .unwrap();
            assert!(matches!(solution.stop, None | Some(Stop::Work)), "{name}");
            assert!(
                (optimum..=published).contains(&solution.statistics.unwrap().root_bound),
                "{name}"
            );
        }
    }
}
