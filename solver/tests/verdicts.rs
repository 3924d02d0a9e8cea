//! Verdicts at extreme magnitudes, against enumeration and against elimination in rational numbers.

use fastrand::Rng;
use num_rational::BigRational as Rational;
use num_traits::{Signed, ToPrimitive, Zero};
use polytrace_anytime::Limits;
use polytrace_fixtures::magnitudes::{self, Claim, Exact, Magnitudes};
use polytrace_solver::lp::Backend;
use polytrace_solver::{BranchAndCut, Outcome, Program, Row, Sense, Settings, Status, Variable};

const INFINITY: f64 = f64::INFINITY;

fn solve(program: &Program, backend: Backend) -> Outcome {
    let settings = Settings::default().with_backend(backend);
    BranchAndCut::new(program).with_settings(settings).solve(&Limits::none()).unwrap()
}

/// The variables lie between 0 and 3, but only rows say so of some.
#[test]
fn integer_programs_agree_with_enumeration() {
    for seed in 0..magnitudes::cases(1000) {
        let rng = &mut Rng::with_seed(seed);
        let (count, magnitudes) = (rng.usize(2..7), Magnitudes::random(rng, 1e12));
        let mut program = Program::new(Sense::Maximize);
        for weight in magnitudes.weights(rng, count) {
            let (weight, is_stated) = (if rng.u8(..4) == 0 { -weight } else { weight }, rng.bool());
            let at = program.add_variable(Variable::integer(
                weight,
                0.0,
                if is_stated { 3.0 } else { INFINITY },
            ));
            program.add_row(Row::at_most([(at, 2.0)], 7.0));
        }
        for _ in 0..rng.usize(1..5) {
            let terms = Vec::from_iter((0..count).map(|at| (at, f64::from(rng.i8(-4..9)))));
            program.add_row(Row::at_most(terms, f64::from(rng.u8(..25))));
        }
        let score = |point: &[f64]| {
            let weights = program.variables().iter().zip(point);
            Exact::sum(weights.flat_map(|(own, &times)| vec![own.objective; times as usize]))
        };
        let point =
            |code: u32| Vec::from_iter((0..count).map(|at| f64::from(code >> (2 * at) & 3)));
        let points = (0..1 << (2 * count)).map(point);
        let feasible = points.filter(|point| program.rows().iter().all(|row| row.holds_at(point)));
        let (best, outcome) =
            (feasible.map(|point| score(&point)).max().unwrap(), solve(&program, Backend::Simplex));
        let optimal_within = (outcome.status == Status::Optimal).then_some(outcome.allowance);
        let claim = Claim {
            score: outcome
                .value
                .unwrap_or_else(|| panic!("seed {seed}: {outcome:?} of {program:?}")),
            bound: outcome.bound,
            optimal_within,
        };
        magnitudes.judge(claim, score(&outcome.solution.unwrap()), best, &format!("seed {seed}"));
    }
}

/// The maximum by Fourier-Motzkin elimination, of whole coefficients.
fn maximum(program: &Program) -> f64 {
    let (count, exact) =
        (program.variables().len(), |value: f64| Rational::from_float(value).unwrap());
    // The variables, the objective's value, and the bound on their sum.
    let mut rows: Vec<Vec<Rational>> = Vec::new();
    let mut add = |terms: &[(usize, f64)], (lower, upper): (f64, f64)| {
        for (sign, side) in
            [(-1.0, lower), (1.0, upper)].into_iter().filter(|side| side.1.is_finite())
        {
            let mut row = vec![Rational::zero(); count + 2];
            terms
                .iter()
                .chain(&[(count + 1, side)])
                .for_each(|&(at, value)| row[at] = exact(sign * value));
            rows.push(row);
        }
    };
    program.rows().iter().for_each(|row| add(row.terms(), row.bounds()));
    let variables = program.variables().iter().enumerate();
    variables.clone().for_each(|(at, own)| add(&[(at, 1.0)], (own.lower, own.upper)));
    add(
        &Vec::from_iter(variables.map(|(at, own)| (at, own.objective)).chain([(count, -1.0)])),
        (0.0, INFINITY),
    );
    for at in 0..count {
        let (kept, used): (Vec<_>, Vec<_>) = rows.into_iter().partition(|row| row[at].is_zero());
        rows = kept;
        for above in used.iter().filter(|row| row[at].is_positive()) {
            let joined = |below: &Vec<Rational>| {
                above.iter().zip(below).map(|(a, b)| b * &above[at] - a * &below[at]).collect()
            };
            rows.extend(used.iter().filter(|row| row[at].is_negative()).map(joined));
        }
    }
    let bound = |row: &Vec<Rational>| match &row[count..] {
        [factor, side] if factor.is_positive() => (side / factor).to_f64().unwrap(),
        [_, side] if side.is_negative() => -INFINITY,
        _ => INFINITY,
    };
    rows.iter().map(bound).fold(INFINITY, f64::min)
}

#[test]
fn no_verdict_on_a_linear_program_is_false() {
    let mut verdicts = [0; 3];
    for seed in 0..magnitudes::cases(1000) {
        let rng = &mut Rng::with_seed(seed);
        let (count, is_tame) = (rng.usize(2..4), rng.bool());
        let number = |rng: &mut Rng| {
            let size = if is_tame { 1.0 } else { [1.0, 1.0, 1e4, 1e9, 1e12][rng.usize(..5)] };
            f64::from(rng.i8(-3..4)) * size + f64::from(rng.i8(-1..2))
        };
        let mut program = Program::new(Sense::Maximize);
        for _ in 0..count {
            program.add_variable(Variable::continuous(
                number(rng),
                [0.0, -INFINITY][rng.usize(..2)],
                INFINITY,
            ));
        }
        for _ in 0..rng.usize(1..6) {
            let (terms, side) =
                (Vec::from_iter((0..count).map(|at| (at, number(rng)))), f64::from(rng.i8(-3..9)));
            program.add_row(Row::between(
                if rng.u8(..6) == 0 { side } else { -INFINITY },
                terms,
                side,
            ));
        }
        let (best, outcome) = (
            maximum(&program),
            solve(&program, [Backend::Simplex, Backend::Minilp][usize::from(seed % 8 == 0)]),
        );
        let case = format!("seed {seed}: {best} for {outcome:?} of {program:?}");
        assert!(outcome.bound + outcome.allowance >= best, "{case}");
        if !outcome.is_rigorous && !is_tame && best == -INFINITY {
            // The rows agree to nine digits, and the outcome says that it rests on that.
            continue;
        }
        assert!(
            outcome.is_rigorous
                && outcome
                    .value
                    .is_none_or(|value| value <= best + outcome.allowance.max(1e-9 * best.abs())),
            "{case}"
        );
        let expected = if best.is_finite() {
            Status::Optimal
        } else if best > 0.0 {
            Status::Unbounded
        } else {
            Status::Infeasible
        };
        let is_open = matches!(outcome.status, Status::Feasible | Status::Unknown);
        assert!(outcome.status == expected || (is_open && (!is_tame || seed % 8 == 0)), "{case}");
        let kinds = [Status::Optimal, Status::Unbounded, Status::Infeasible];
        kinds
            .iter()
            .zip(&mut verdicts)
            .for_each(|(&kind, count)| *count += usize::from(outcome.status == kind));
    }
    assert!(verdicts.iter().all(|&count| count > 50), "{verdicts:?}");
}

#[test]
fn a_large_program_without_bounds_is_still_checked() {
    let (rng, mut program) = (&mut Rng::with_seed(1), Program::new(Sense::Minimize));
    (0..120).for_each(|_| {
        _ = program.add_variable(Variable::continuous(
            f64::from(rng.u8(1..100)) / 10.0,
            0.0,
            INFINITY,
        ))
    });
    for _ in 0..80 {
        let terms =
            Vec::from_iter((0..6).map(|_| (rng.usize(..120), f64::from(rng.u8(1..30)) / 10.0)));
        program.add_row(Row::at_least(terms, f64::from(rng.u8(1..20))));
    }
    let outcome = solve(&program, Backend::Simplex);
    assert_eq!((outcome.status, outcome.is_rigorous), (Status::Optimal, true));
}
