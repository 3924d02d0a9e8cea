//! What the search certifies, the independent checker must accept; and nothing that is false.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use fastrand::Rng;
use polytrace_alignment::{
    Alphabet, Gap, GapExpression, Letter, Matrix, Objective, ScoredFamily, Scoring, Trace,
};
use polytrace_anytime::{Interrupt, Limits, Progress};
use polytrace_checker::verify;
use polytrace_fixtures::{brute_force, random};
use polytrace_lattice::{Certifier, Outcome, Search};
use serde_json::{Value, json};

const COSTS: [&str; 6] = ["3+l", "10+2l", "1.5+0.25l", "2l", "6+4l", "0.0001+3l"];

fn family(seed: u64, count: usize, length: usize, rate: f64) -> (ScoredFamily, String) {
    let rng = &mut Rng::with_seed(seed);
    let sequences = random::relatives(rng, b"ACDEFGHIKW", count, length, rate);
    let cost: GapExpression = COSTS[seed as usize % COSTS.len()].parse().unwrap();
    let case = format!("seed {seed}: {count} of {length}, {cost}");
    (Scoring::new(Matrix::default_for(Alphabet::Protein), cost).bind(&sequences).unwrap(), case)
}

/// From families that the pairs decide to those that need cycles, triples and a search.
fn mixed(seed: u64) -> (ScoredFamily, String) {
    let shapes = [
        (1, 5, 0.5),
        (2, 30, 0.6),
        (3, 1, 0.9),
        (4, 40, 0.7),
        (5, 25, 0.8),
        (7, 16, 0.6),
        (13, 14, 0.15),
    ];
    let (count, length, rate) = shapes[seed as usize % shapes.len()];
    family(seed, count, length, rate)
}

fn written(family: &ScoredFamily, outcome: &Outcome) -> Vec<u8> {
    Certifier::new(family).unwrap().certificate(&outcome.trace, outcome.evidence.as_ref().unwrap())
}

fn certified(family: &ScoredFamily) -> (Outcome, Vec<u8>) {
    let outcome = Search::new(family).with_evidence(true).run(&Limits::none()).unwrap();
    let file = written(family, &outcome);
    (outcome, file)
}

fn parts(file: &[u8]) -> (Value, Vec<u8>) {
    let (claim, evidence) = file.split_at(file.iter().position(|&byte| byte == b'\n').unwrap());
    (serde_json::from_slice(claim).unwrap(), evidence.to_vec())
}

fn joined(claim: &Value, evidence: &[u8]) -> Vec<u8> {
    [claim.to_string().as_bytes(), evidence].concat()
}

#[test]
fn every_proof_verifies_and_has_the_usual_optimum() {
    for seed in 0..84 {
        let (family, case) = mixed(seed);
        let claim =
            verify(&certified(&family).1[..]).unwrap_or_else(|fault| panic!("{case}: {fault}"));
        let plain = Search::new(&family).run(&Limits::none()).unwrap();
        assert!(claim.is_optimal() && (claim.score - plain.score).abs() < 1e-9, "{case}");
    }
}

#[test]
fn a_run_that_is_stopped_anywhere_certifies_its_bound() {
    let mut phases = Vec::new();
    for (seed, steps) in
        [3, 4, 5, 12, 19].into_iter().flat_map(|seed| (0..24).map(move |steps| (seed, steps)))
    {
        let ((family, case), interrupt) = (mixed(seed), Interrupt::new());
        let (seen, last) = (AtomicUsize::new(0), std::sync::Mutex::new(""));
        let observer = |progress: &Progress| {
            if seen.fetch_add(1, Relaxed) == steps {
                *last.lock().unwrap() = progress.phase;
                interrupt.raise();
            }
        };
        let limits = Limits::none().with_interrupt(interrupt.clone());
        let outcome =
            Search::new(&family).with_evidence(true).with_observer(&observer).run(&limits).unwrap();
        let claim = verify(&written(&family, &outcome)[..])
            .unwrap_or_else(|fault| panic!("{case}, {steps}: {fault}"));
        assert!((claim.bound - outcome.bound).abs() < 1e-9, "{case}, {steps}");
        phases.extend((!claim.is_optimal()).then(|| *last.lock().unwrap()));
    }
    for phase in ["stage", "pairs", "lagrange", "triples"] {
        assert!(phases.contains(&phase), "{phase}");
    }
}

#[test]
fn a_run_that_is_short_of_memory_certifies_its_bound() {
    for (seed, kilobytes) in
        (3..7).flat_map(|seed| [20, 60, 200, 600].map(|kilobytes| (seed, kilobytes)))
    {
        let (family, case) = mixed(seed);
        let limits = Limits::none().with_memory(kilobytes << 10);
        let outcome = Search::new(&family).with_evidence(true).run(&limits).unwrap();
        verify(&written(&family, &outcome)[..])
            .unwrap_or_else(|fault| panic!("{case}, {kilobytes}: {fault}"));
    }
}

/// Rows in which nothing is aligned, and a bound just below `best`.
fn false_claim(family: &ScoredFamily, mut outcome: Outcome, best: f64) -> Option<(Value, Vec<u8>)> {
    outcome.trace = Trace::unaligned(family.lengths());
    let (mut claim, evidence) = parts(&written(family, &outcome));
    let [score, bound] =
        [family.score(&outcome.trace), best - 1e-4].map(|value| (value * 1e4).round() / 1e4);
    claim["score"] = json!(score);
    assert!(verify(&joined(&claim, &evidence)[..]).is_ok(), "worse rows under a true bound");
    claim["bound"] = json!(bound);
    (score <= bound).then_some((claim, evidence))
}

#[test]
fn no_evidence_proves_a_bound_that_an_alignment_beats() {
    let small =
        (0..40).map(|seed| family(seed, 3 + seed as usize % 2, [9, 4][seed as usize % 2], 0.9));
    let small =
        small.map(|(family, case)| (Some(brute_force::best_affine_score(&family)), family, case));
    let larger = [3, 4, 5, 10, 11, 12, 19].map(mixed).map(|(family, case)| (None, family, case));
    let (rng, mut late) = (&mut Rng::with_seed(0), 0);
    for (known, family, case) in small.chain(larger) {
        let outcome = certified(&family).0;
        let best = known.unwrap_or(outcome.score);
        let Some((claim, evidence)) = false_claim(&family, outcome, best) else { continue };
        for changes in (0..60).map(|round| round % 6) {
            let mut evidence = evidence.clone();
            for _ in 0..changes {
                let at = rng.usize("\nevidence\n".len()..evidence.len());
                evidence[at] ^= rng.u8(1..128) >> rng.u8(..7);
            }
            let fault = verify(&joined(&claim, &evidence)[..]).expect_err(&case).to_string();
            late += usize::from(fault.starts_with("the search") || fault.contains("ends before"));
        }
    }
    assert!(late > 200, "{late} got as far as the last step");
}

/// It underrates one match, as a fault in the tables of the bounds would.
struct Faulty<'a> {
    family: &'a ScoredFamily,
    edge: [Letter; 2],
}

impl Objective for Faulty<'_> {
    fn lengths(&self) -> &[usize] {
        self.family.lengths()
    }

    fn match_score(&self, first: Letter, second: Letter) -> f64 {
        let is_hit = self.edge == [first, second] || self.edge == [second, first];
        self.family.match_score(first, second) - if is_hit { 30.0 } else { 0.0 }
    }

    fn gap_cost(&self, gap: Gap) -> f64 {
        self.family.gap_cost(gap)
    }

    fn gaps_depend_on_position(&self) -> bool {
        false
    }
}

#[test]
fn a_false_optimum_of_a_faulty_solver_is_caught() {
    let mut caught = 0;
    for seed in (0..120).filter(|seed| seed % 7 >= 3 && seed % 6 == 0) {
        let (family, case) = mixed(seed);
        let best = certified(&family).0;
        for (a, b) in best.trace.matches(0, 1).step_by(4) {
            let faulty = Faulty { family: &family, edge: [Letter::new(0, a), Letter::new(1, b)] };
            let outcome = Search::new(&faulty).with_evidence(true).run(&Limits::none()).unwrap();
            // The rows and their score are right, so only the bound can give it away.
            if outcome.score < best.score && outcome.score == family.score(&outcome.trace) {
                let fault = verify(&written(&family, &outcome)[..]).expect_err(&case).to_string();
                assert!(outcome.stop.is_none() && !fault.contains("claim"), "{case}: {fault}");
                caught += 1;
            }
        }
    }
    assert!(caught >= 10, "{caught}");
}
