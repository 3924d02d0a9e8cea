//! All methods against a trial of every short sequence.

use fastrand::Rng;
use polytrace_alignment::{Letter, Sequence};
use polytrace_anytime::{Interrupt, Limits};
use polytrace_fixtures::magnitudes::{self, Claim, Exact, Magnitudes};
use polytrace_mwcms::{Costs, Crossing, Edit, Method, NetworkOptions, Solver, Weights};

const LETTERS: &[u8] = b"ACG";

fn inputs(rng: &mut Rng, letters: usize) -> Vec<Sequence> {
    let count = rng.usize(1..=4);
    let sequence = |index| {
        Sequence::new(
            format!("s{index}"),
            (0..rng.usize(1..=8 / count.max(2)))
                .map(|_| LETTERS[rng.usize(..letters)])
                .collect::<Vec<_>>(),
        )
    };
    (0..count).map(sequence).collect::<Result<_, _>>().unwrap()
}

fn distance(costs: &dyn Costs, inputs: &[Sequence], input: usize, result: &[u8]) -> f64 {
    let residues = inputs[input].residues();
    let mut table = vec![vec![f64::INFINITY; result.len() + 2]; residues.len() + 2];
    for (i, j) in
        (0..=residues.len()).rev().flat_map(|i| (0..=result.len()).rev().map(move |j| (i, j)))
    {
        let (at, own, wanted) = (Letter::new(input, i), residues.get(i), result.get(j));
        let options = [
            (own.is_none() && wanted.is_none()).then_some(0.0),
            own.map(|_| costs.delete(inputs, at) + table[i + 1][j]),
            wanted.map(|&letter| costs.insert(inputs, at, letter) + table[i][j + 1]),
            own.zip(wanted).map(|(own, &letter)| {
                table[i + 1][j + 1]
                    + if *own == letter { 0.0 } else { costs.substitute(inputs, at, letter) }
            }),
        ];
        table[i][j] = options.into_iter().flatten().fold(f64::INFINITY, f64::min);
    }
    table[0][0]
}

fn cheapest(costs: &dyn Costs, inputs: &[Sequence], letters: usize, result: &mut Vec<u8>) -> f64 {
    let mut best =
        (0..inputs.len()).map(|input| distance(costs, inputs, input, result)).sum::<f64>();
    for &letter in LETTERS.iter().take(if result.len() < inputs.iter().map(Sequence::len).sum() {
        letters
    } else {
        0
    }) {
        result.push(letter);
        best = best.min(cheapest(costs, inputs, letters, result));
        result.pop();
    }
    best
}

/// Seeded costs that differ by position and letter, with some edits forbidden.
struct Rough(u64, f64);

impl Rough {
    fn cost(&self, kind: u64, at: Letter, letter: u8) -> f64 {
        let mut rng = Rng::with_seed(
            self.0 << 40
                | kind << 32
                | (at.sequence as u64) << 24
                | (at.position as u64) << 8
                | u64::from(letter),
        );
        if rng.u8(..8) == 0 { f64::INFINITY } else { f64::from(rng.u8(..6)).powf(self.1) }
    }
}

impl Costs for Rough {
    fn insert(&self, _: &[Sequence], before: Letter, letter: u8) -> f64 {
        self.cost(0, before, letter)
    }

    fn delete(&self, _: &[Sequence], at: Letter) -> f64 {
        self.cost(1, at, 0)
    }

    fn substitute(&self, _: &[Sequence], at: Letter, letter: u8) -> f64 {
        self.cost(2, at, letter)
    }
}

#[test]
fn every_method_finds_the_cheapest_sequence() {
    for seed in 0..240 {
        let mut rng = Rng::with_seed(seed);
        let letters = rng.usize(2..=3);
        let inputs = inputs(&mut rng, letters);
        let mut weight =
            || *rng.choice(&[0.0, 0.5, 1.0, 1.0, 2.0, 3.0, 4.0, f64::INFINITY]).unwrap();
        let costs: Box<dyn Costs> = match seed % 8 {
            0 => Box::new(Weights::LCS),
            1 => Box::new(Weights::SCS),
            2 => Box::new(Weights::SUPERSTRING),
            3 => Box::new(Rough(seed, 1.0)),
            4 => Box::new(Rough(seed, 0.5)),
            _ => Box::new(Weights::new(weight(), weight(), weight()).unwrap()),
        };
        let expected = cheapest(costs.as_ref(), &inputs, letters, &mut Vec::new());
        let plain = NetworkOptions::default().with_plain_reduction();
        for (method, network) in [
            (Method::Search, plain.clone()),
            (Method::Network, NetworkOptions::default()),
            (Method::Network, plain.clone().with_crossing(Crossing::Supernode)),
            (Method::Network, plain.clone().with_crossing(Crossing::Alphabet)),
            (Method::Paths, NetworkOptions::default()),
            (Method::Paths, plain),
        ] {
            let solver = Solver::new(&inputs, costs.as_ref())
                .with_letters(&LETTERS[..letters])
                .checking_cuts(true);
            let solution =
                match solver.with_method(method).with_network(network).solve(&Limits::none()) {
                    Ok(solution) => solution,
                    Err(error) => {
                        assert!(
                            expected.is_infinite() && error.cause().contains("no common"),
                            "seed {seed}, {method}: {error}"
                        );
                        continue;
                    }
                };
            assert!(
                solution.is_optimal() && (solution.cost - expected).abs() < 1e-6,
                "seed {seed}, {method}: {} for {expected}, {:?}",
                solution.cost,
                solution.stop
            );
            for (input, edits) in solution.edits.iter().enumerate() {
                let letter = |edit: &Edit| match *edit {
                    Edit::Keep(position) => Some(inputs[input].residues()[position]),
                    Edit::Substitute(_, letter) | Edit::Insert(_, letter) => Some(letter),
                    Edit::Delete(_) => None,
                };
                assert_eq!(
                    edits.iter().filter_map(letter).collect::<Vec<_>>(),
                    solution.sequence.residues()
                );
                assert!(
                    (solution.distances[input]
                        - distance(costs.as_ref(), &inputs, input, solution.sequence.residues()))
                    .abs()
                        < 1e-9
                );
            }
        }
    }
}

/// These are too long for the trial, and long enough that the first result is often not the best.
#[test]
fn the_methods_agree_and_an_interrupted_bound_is_valid() {
    for seed in 0..12 {
        let mut rng = Rng::with_seed(seed);
        let inputs: Vec<Sequence> = (0..4)
            .map(|index| {
                Sequence::new(
                    format!("s{index}"),
                    (0..rng.usize(6..10)).map(|_| b"ACGT"[rng.usize(..4)]).collect::<Vec<_>>(),
                )
                .unwrap()
            })
            .collect();
        let weights = [
            Weights::new(1.0, 1.0, 1.0).unwrap(),
            Weights::new(2.0, 3.0, 4.0).unwrap(),
            Weights::LCS,
        ][seed as usize % 3];
        let solve = |method, limits: &Limits| {
            Solver::new(&inputs, &weights).with_method(method).solve(limits).unwrap()
        };
        let optimum = solve(Method::Search, &Limits::none()).cost;
        assert_eq!(
            [Method::Network, Method::Paths].map(|method| solve(method, &Limits::none()).bound),
            [optimum; 2],
            "seed {seed}"
        );
        let interrupt = Interrupt::new();
        interrupt.raise();
        let early = solve(Method::Search, &Limits::none().with_interrupt(interrupt));
        assert!(!early.is_optimal() && early.bound <= optimum && optimum <= early.cost);
    }
}

#[test]
fn a_restricted_network_proves_nothing() {
    let inputs = ["AC", "AGGGC", "AGGGC"].map(|residues| Sequence::new("s", residues).unwrap());
    let solver = Solver::new(&inputs, &Weights::SCS).with_method(Method::Network);
    let solution = solver
        .with_network(NetworkOptions::default().with_insertion_cap(1))
        .solve(&Limits::none())
        .unwrap();
    assert!(solution.is_restricted && !solution.is_optimal() && solution.bound <= 3.0);
    assert!(Weights::new(1.0, -1.0, 1.0).unwrap_err().cause().contains("a deletion is -1"));
}

#[test]
fn there_is_a_bound_without_room_for_tables() {
    for seed in 0..20 {
        let mut rng = Rng::with_seed(seed);
        let ancestor: Vec<u8> = (0..120).map(|_| LETTERS[rng.usize(..3)]).collect();
        let descendant = |_| {
            Sequence::new(
                "s",
                ancestor.iter().copied().filter(|_| rng.u8(..20) > 0).collect::<Vec<_>>(),
            )
            .unwrap()
        };
        let inputs: Vec<Sequence> = (0..3).map(descendant).collect();
        let weights = Weights::new(1.0 + (seed % 3) as f64, 2.0, 1.0 + (seed % 5) as f64).unwrap();
        let solve = |limits: &Limits| Solver::new(&inputs, &weights).solve(limits).unwrap();
        let (small, optimum) =
            (solve(&Limits::none().with_memory(300_000)), solve(&Limits::none()).cost);
        assert!(
            0.0 < small.bound && small.bound <= optimum && optimum <= small.cost,
            "seed {seed}"
        );
    }
}

/// The negated edit distance, in exact arithmetic.
fn exact_score(
    start: Exact,
    [insert, delete, substitute]: [f64; 3],
    input: &[u8],
    result: &[u8],
) -> Exact {
    let inserted = |score: &mut Exact, _| Some(std::mem::replace(score, score.plus(-insert)));
    let mut row: Vec<Exact> = (0..=result.len()).scan(start, inserted).collect();
    for own in input {
        let mut next = vec![row[0].plus(-delete)];
        for (at, letter) in result.iter().enumerate() {
            let kept = row[at].plus(if own == letter { 0.0 } else { -substitute });
            next.push(kept.max(row[at + 1].plus(-delete)).max(next[at].plus(-insert)));
        }
        row = next;
    }
    row[result.len()]
}

#[test]
fn claims_hold_at_any_magnitude() {
    for seed in 0..magnitudes::cases(300) {
        let rng = &mut Rng::with_seed(seed);
        let (inputs, magnitudes) = (inputs(rng, 2), Magnitudes::random(rng, 1e9));
        let costs @ [insert, delete, substitute] = magnitudes.weights(rng, 3).try_into().unwrap();
        let score = |result: &[u8]| {
            inputs.iter().fold(Exact::default(), |sum, input| {
                exact_score(sum, costs, input.residues(), result)
            })
        };
        let word = |code: u32| {
            Vec::from_iter((0..code.ilog2()).map(|bit| LETTERS[code as usize >> bit & 1]))
        };
        let best = (1..1 << 9).map(|code| score(&word(code))).max().unwrap();
        let weights = Weights::new(insert, delete, substitute).unwrap();
        for method in [Method::Search, Method::Network, Method::Paths] {
            let solution =
                Solver::new(&inputs, &weights).with_method(method).solve(&Limits::none()).unwrap();
            let claim = Claim {
                score: -solution.cost,
                bound: -solution.bound,
                optimal_within: solution.is_optimal().then_some(solution.allowance),
            };
            magnitudes.judge(
                claim,
                score(solution.sequence.residues()),
                best,
                &format!("seed {seed}, {method}, {costs:?}"),
            );
        }
    }
}
