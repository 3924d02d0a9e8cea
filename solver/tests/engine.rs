//! The engine against enumeration, under every setting.

use fastrand::Rng;
use polytrace_anytime::{Limits, Progress, Stop};
use polytrace_separation::{Cuts, Inequality, Oracle, Point};
use polytrace_solver::lp::Backend;
use polytrace_solver::{
    BranchAndCut, Branching, Error, Model, Priced, Pricer, Program, Row, Selection, Sense,
    Settings, Status, Variable,
};

fn random_settings(rng: &mut Rng) -> Settings {
    Settings::default()
        .with_branching(
            [Branching::Half, Branching::HalfThenWeight, Branching::Weight, Branching::Reliability]
                [rng.usize(..4)],
        )
        .with_selection(
            [Selection::DepthFirst, Selection::BreadthFirst, Selection::BestFirst][rng.usize(..3)],
        )
        .with_backend(if rng.u8(..5) == 0 { Backend::Minilp } else { Backend::Simplex })
}

/// The best value over all integer points of the bounds that pass `is_feasible`.
fn enumerate(program: &Program, is_feasible: impl Fn(&[f64]) -> bool) -> Option<f64> {
    let mut points = vec![Vec::new()];
    for variable in program.variables() {
        let extend = |point: Vec<f64>| {
            (variable.lower as i32..=variable.upper as i32)
                .map(move |value| [&point[..], &[value.into()]].concat())
        };
        points = points.into_iter().flat_map(extend).collect();
    }
    let values =
        points.iter().filter(|point| is_feasible(point)).map(|point| program.value_at(point));
    values.reduce(if program.sense() == Sense::Maximize { f64::max } else { f64::min })
}

#[test]
fn integer_programs_agree_with_enumeration() {
    let mut infeasible = 0;
    for seed in 0..600 {
        let rng = &mut Rng::with_seed(seed);
        let mut program = Program::new(if rng.bool() { Sense::Maximize } else { Sense::Minimize });
        let (count, scale) = (rng.usize(1..8), [1.0, 0.1, 1e-6 / 3.0, 1e6 / 7.0][rng.usize(..4)]);
        for _ in 0..count {
            program.add_variable(Variable::integer(
                scale * f64::from(rng.i8(-9..10)),
                f64::from(rng.i8(-1..1)),
                f64::from(rng.i8(1..4)),
            ));
        }
        program.set_offset(scale);
        for _ in 0..rng.usize(..6) {
            let terms: Vec<_> = (0..rng.usize(1..5))
                .map(|_| (rng.usize(..count), f64::from(rng.i8(-7..8))))
                .collect();
            let upper = f64::from(rng.i8(-3..9));
            program.add_row(Row::between(
                upper - [0.0, 3.0, f64::INFINITY, f64::INFINITY][rng.usize(..4)],
                terms,
                upper,
            ));
        }
        let best =
            enumerate(&program, |point| program.rows().iter().all(|row| row.holds_at(point)));
        let outcome = BranchAndCut::new(&program)
            .with_settings(random_settings(rng))
            .solve(&Limits::none())
            .unwrap();
        assert_eq!(
            outcome.status,
            if best.is_some() { Status::Optimal } else { Status::Infeasible },
            "seed {seed}"
        );
        assert!(
            best.zip(outcome.value).is_none_or(|(best, value)| (best - value).abs() < 1e-9 * scale),
            "seed {seed}"
        );
        assert!(outcome.is_rigorous);
        infeasible += usize::from(best.is_none());
    }
    assert!((30..450).contains(&infeasible));
}

/// A stable set problem whose edges are known only to an oracle.
struct StableSet {
    program: Program,
    edges: Vec<[usize; 2]>,
}

struct EdgeOracle<'a>(&'a [[usize; 2]]);

impl Oracle for EdgeOracle<'_> {
    fn name(&self) -> &str {
        "edge"
    }

    fn separate(&self, _: &Point, cuts: &mut Cuts) {
        self.0.iter().for_each(|&edge| _ = cuts.push(Inequality::at_most(1, edge)));
    }

    fn is_required(&self) -> bool {
        true
    }
}

const HALF: usize = 6;

impl StableSet {
    /// Two halves with no edge between them.
    fn random(rng: &mut Rng) -> Self {
        let mut program = Program::new(Sense::Maximize);
        (0..2 * HALF)
            .for_each(|_| _ = program.add_variable(Variable::binary(f64::from(rng.u8(5..10)))));
        let pairs = (0..2 * HALF).flat_map(|a| (a / HALF * HALF..a).map(move |b| [a, b]));
        Self { program, edges: pairs.filter(|_| rng.u8(..3) > 0).collect() }
    }

    fn best(&self) -> f64 {
        enumerate(&self.program, |point| {
            self.edges.iter().all(|&[a, b]| point[a] + point[b] <= 1.0)
        })
        .unwrap()
    }
}

impl Model for StableSet {
    fn program(&self) -> &Program {
        &self.program
    }

    fn oracles(&self) -> Vec<Box<dyn Oracle + '_>> {
        vec![Box::new(EdgeOracle(&self.edges))]
    }

    fn start(&self) -> Option<Vec<f64>> {
        Some(vec![0.0; 2 * HALF])
    }

    /// Infeasible on purpose: the engine must not believe it.
    fn round(&self, point: &Point) -> Option<Vec<(usize, f64)>> {
        Some(point.support().map(|variable| (variable, 1.0)).collect())
    }

    fn conflicts(&self, variable: usize, exclude: &mut dyn FnMut(usize)) {
        self.edges
            .iter()
            .filter(|edge| edge.contains(&variable))
            .for_each(|[a, b]| exclude(a + b - variable));
    }

    fn components(&self) -> Option<Vec<Vec<usize>>> {
        Some(vec![(0..HALF).collect(), (HALF..2 * HALF).collect()])
    }
}

#[test]
fn oracles_components_and_implications_keep_the_optimum() {
    let mut branched = 0;
    for seed in 0..150 {
        let rng = &mut Rng::with_seed(seed);
        let model = StableSet::random(rng);
        let best = model.best();
        let settings = match rng.u8(..3) {
            0 => random_settings(rng).in_one_piece(),
            1 => random_settings(rng).without_oracle("edge"),
            _ => random_settings(rng),
        };
        let check = |progress: &Progress| {
            assert!(progress.bound >= best && progress.score <= Some(best), "seed {seed}")
        };
        let engine = |settings| {
            BranchAndCut::new(&model)
                .with_settings(settings)
                .with_observer(&check)
                .solve(&Limits::none())
                .unwrap()
        };
        let outcome = engine(settings.clone());
        assert_eq!((outcome.status, outcome.value), (Status::Optimal, Some(best)), "seed {seed}");
        let root = engine(settings.root_only());
        assert!(
            root.bound >= best && root.statistics.nodes == root.statistics.components,
            "seed {seed}"
        );
        branched += usize::from(root.stop == Some(Stop::Work) && root.status == Status::Feasible);
    }
    assert!(branched > 50);
}

struct TooStrong;

impl Oracle for TooStrong {
    fn name(&self) -> &str {
        "too-strong"
    }

    fn separate(&self, _: &Point, cuts: &mut Cuts) {
        cuts.push(Inequality::at_most(0, [0]));
    }
}

#[test]
fn the_debug_mode_names_the_oracle_at_fault() {
    let model = StableSet::random(&mut Rng::with_seed(1));
    let known = (0..2 * HALF).map(|variable| f64::from(variable == 0)).collect();
    let error = BranchAndCut::new(&model)
        .with_oracle(TooStrong)
        .checking_cuts_against(known)
        .solve(&Limits::none())
        .unwrap_err();
    assert_eq!(error.to_string(), "the oracle 'too-strong' gave an invalid cut: x0 <= 0");
    let unknown = BranchAndCut::new(&model)
        .with_settings(Settings::default().without_oracle("egde"))
        .solve(&Limits::none());
    assert!(matches!(unknown, Err(Error::UnknownOracle { known, .. }) if known == "edge"));
}

#[test]
fn an_expired_limit_returns_the_start_and_a_bound() {
    let model = StableSet::random(&mut Rng::with_seed(2));
    let outcome = BranchAndCut::new(&model)
        .solve(&Limits::none().with_time(std::time::Duration::ZERO))
        .unwrap();
    assert_eq!(
        (outcome.status, outcome.value, outcome.stop),
        (Status::Feasible, Some(0.0), Some(Stop::Time))
    );
    assert!(outcome.bound >= model.best() && outcome.bound.is_finite());
}

/// The chosen items must be one of the `patterns`, which only the pricer knows.
struct Patterns {
    program: Program,
    patterns: Vec<Vec<usize>>,
}

struct PatternPricer<'a>(&'a [Vec<usize>]);

impl Pricer for PatternPricer<'_> {
    fn price(&mut self, duals: &[f64]) -> Priced {
        let gain = |pattern: &&Vec<usize>| {
            pattern.iter().map(|&item| duals[item]).sum::<f64>() - duals[HALF]
        };
        let best = self.0.iter().max_by(|a, b| gain(a).total_cmp(&gain(b))).unwrap();
        let mut priced = Priced::new(gain(&best));
        if gain(&best) > 1e-9 {
            priced.add_column(
                f64::INFINITY,
                best.iter().map(|&item| (item, -1.0)).chain([(HALF, 1.0)]),
            );
        }
        priced
    }
}

impl Model for Patterns {
    fn program(&self) -> &Program {
        &self.program
    }

    fn pricer(&self) -> Option<Box<dyn Pricer + '_>> {
        Some(Box::new(PatternPricer(&self.patterns)))
    }
}

#[test]
fn generated_columns_give_the_optimum_over_all_columns() {
    for seed in 0..200 {
        let rng = &mut Rng::with_seed(seed);
        let mut program = Program::new(if rng.bool() { Sense::Maximize } else { Sense::Minimize });
        for item in 0..HALF {
            program.add_variable(Variable::binary(f64::from(rng.i8(-9..10))));
            program.add_row(Row::equal([(item, 1.0)], 0.0));
        }
        program.add_row(Row::equal([], 1.0));
        let knapsack = Row::at_most(
            (0..HALF).map(|item| (item, f64::from(rng.u8(1..6)))).collect::<Vec<_>>(),
            7.0,
        );
        program.add_row(knapsack.clone());
        let patterns: Vec<Vec<usize>> =
            (0..8).map(|_| (0..HALF).filter(|_| rng.bool()).collect()).collect();
        let chosen =
            |point: &[f64]| (0..HALF).filter(|&item| point[item] == 1.0).collect::<Vec<_>>();
        let best = enumerate(&program, |point| {
            knapsack.holds_at(point) && patterns.contains(&chosen(point))
        });
        let outcome = BranchAndCut::new(&Patterns { program, patterns })
            .with_settings(random_settings(rng))
            .solve(&Limits::none())
            .unwrap();
        assert_eq!((outcome.value, outcome.stop), (best, None), "seed {seed}");
    }
}
