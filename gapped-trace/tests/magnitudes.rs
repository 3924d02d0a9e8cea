//! Every method against all alignments in exact arithmetic, under extreme scores and steep gap costs.

use fastrand::Rng;
use polytrace_alignment::{
    EndGaps, Gap, GapExpression, Letter, Matrix, Objective, PairWeights, ScoredFamily, Scoring,
    Trace,
};
use polytrace_anytime::Limits;
use polytrace_fixtures::magnitudes::{self, Claim, Exact, Magnitudes};
use polytrace_fixtures::{brute_force, named};
use polytrace_gapped_trace::{Aligner, Method, Reduction};

const REDUCTIONS: [Reduction; 4] =
    [Reduction::Pairwise, Reduction::ThirdSequence, Reduction::Triple, Reduction::Lagrangian];

fn exact_score(family: &ScoredFamily, trace: &Trace) -> Exact {
    let (lengths, mut score) = (family.lengths(), Exact::default());
    for (x, y) in (0..lengths.len())
        .flat_map(|x| (0..lengths.len()).map(move |y| (x, y)))
        .filter(|(x, y)| x != y)
    {
        let mut next = 0;
        for (a, b) in trace.matches(x, y).chain([(lengths[x], lengths[y])]) {
            if next < a {
                score = score.plus(-family.charge(Gap::new(x, y, next..a)));
            }
            if x < y && a < lengths[x] {
                score = score.plus(family.match_score(Letter::new(x, a), Letter::new(y, b)));
            }
            next = a + 1;
        }
    }
    score
}

/// Entries for AA, AC, AW, CC, CW and WW.
fn matrix(entries: &[f64]) -> Matrix {
    let [aa, ac, aw, cc, cw, ww] = entries else { panic!("six entries") };
    let text = format!("A C W\nA {aa} {ac} {aw}\nC {ac} {cc} {cw}\nW {aw} {cw} {ww}\n");
    Matrix::parse("extreme", &text).unwrap()
}

fn check_all_methods(
    shapes: &[&[usize]],
    cases: u64,
    scoring: impl Fn(&mut Rng, usize) -> (Scoring, Magnitudes),
) {
    for lengths in shapes {
        let traces = brute_force::all_traces(lengths);
        for seed in 0..cases {
            let rng = &mut Rng::with_seed(seed);
            let row = |&length: &usize| Vec::from_iter((0..length).map(|_| b"ACW"[rng.usize(..3)]));
            let sequences = named(Vec::from_iter(lengths.iter().map(row)));
            let (scoring, magnitudes) = scoring(rng, lengths.len());
            let ends = if rng.u8(..4) == 0 { EndGaps::Free } else { EndGaps::Charged };
            let family = scoring.with_end_gaps(ends).bind(&sequences).unwrap();
            let best = traces.iter().map(|trace| exact_score(&family, trace)).max().unwrap();
            for method in [Method::Auto, Method::Search, Method::Cuts, Method::Lagrange] {
                let aligner = Aligner::new(&family)
                    .with_method(method)
                    .with_reduction(REDUCTIONS[rng.usize(..4)]);
                let start = rng.bool().then(|| traces[rng.usize(..traces.len())].clone());
                let case = format!("{lengths:?}, seed {seed}, {method}");
                let solution = start
                    .into_iter()
                    .fold(aligner, Aligner::with_start)
                    .solve(&Limits::none())
                    .expect(&case);
                let claim = Claim {
                    score: solution.score,
                    bound: solution.bound,
                    optimal_within: solution.is_optimal().then_some(solution.allowance),
                };
                magnitudes.judge(
                    claim,
                    exact_score(&family, &solution.alignment.trace()),
                    best,
                    &case,
                );
            }
        }
    }
}

const SHAPES: [&[usize]; 3] = [&[6, 5], &[3, 3, 2], &[2, 2, 2, 1]];

fn signed(rng: &mut Rng, weights: &[f64]) -> Vec<f64> {
    weights.iter().map(|&weight| if rng.bool() { weight } else { -weight }).collect()
}

#[test]
fn claims_hold_under_extreme_matrices_and_gap_costs() {
    check_all_methods(&SHAPES, magnitudes::cases(40), |rng, _| {
        let magnitudes = Magnitudes::random(rng, 1e9);
        let weights = magnitudes.weights(rng, 12);
        let (matrix, by_length) = (matrix(&signed(rng, &weights[..6])), weights[6..].to_vec());
        (Scoring::new(matrix, move |gap: Gap| by_length[gap.length - 1]), magnitudes)
    });
}

#[test]
fn claims_hold_under_extreme_pair_weights() {
    check_all_methods(&SHAPES[1..], magnitudes::cases(40), |rng, count| {
        let (magnitudes, mut weights) = (Magnitudes::random(rng, 1e9), PairWeights::default());
        let pairs = Vec::from_iter((0..count).flat_map(|y| (0..y).map(move |x| (x, y))));
        for (&(x, y), weight) in pairs.iter().zip(magnitudes.weights(rng, pairs.len())) {
            weights.set(x, y, weight).unwrap();
        }
        let entries = Vec::from_iter((0..6).map(|_| f64::from(rng.i8(-9..10))));
        let gap: GapExpression = ["3l", "2+l", "1+l^2"][rng.usize(..3)].parse().unwrap();
        (Scoring::new(matrix(&entries), gap).with_pair_weights(weights), magnitudes)
    });
}

#[test]
fn claims_hold_under_steep_gap_costs() {
    const COSTS: [&str; 6] = [
        "l^5",
        "l^6",
        "2^(l-2)",
        "sqrt(2)*l^5",
        "3+l+1000000000*max(0,2-l)/2",
        "l+10000000*max(0,l-3)",
    ];
    check_all_methods(&[&[1, 31], &[3, 16], &[1, 2, 9]], magnitudes::cases(40), |rng, _| {
        let entries = Vec::from_iter((0..6).map(|_| f64::from(rng.i8(-9..10))));
        let gap: GapExpression = COSTS[rng.usize(..COSTS.len())].parse().unwrap();
        (Scoring::new(matrix(&entries), gap), Magnitudes::ORDINARY)
    });
}
