//! Each exact step on its own against the full lattice. In a whole run the heuristics find the
//! optimum first, so a step that wrongly ruled it out would pass unseen.

use std::collections::HashMap;

use fastrand::Rng;
use polytrace_alignment::Sequence;
use polytrace_anytime::Limits;
use polytrace_solver::BranchAndCut;

use crate::bound::Tuner;
use crate::edits::total;
use crate::network::{Layers, Network};
use crate::problem::{NEVER, Problem};
use crate::rows::exhaust;
use crate::search::search;
use crate::subsequence::Subsequences;
use crate::{Crossing, NetworkOptions, Weights};

/// The least cost from these positions on, by every deletion and every column.
fn rest(problem: &Problem, at: Vec<usize>, known: &mut HashMap<Vec<usize>, f64>) -> f64 {
    if let Some(&cost) = known.get(&at) {
        return cost;
    }
    let tables = &problem.tables;
    let open: Vec<usize> =
        (0..at.len()).filter(|&input| at[input] < tables[input].length).collect();
    let mut best = if open.is_empty() { 0.0 } else { NEVER };
    for set in 1..1_usize << open.len() {
        let mut next = at.clone();
        open.iter().enumerate().for_each(|(bit, &input)| next[input] += set >> bit & 1);
        let supply = |input: usize, letter: usize| {
            if next[input] > at[input] {
                tables[input].emits(at[input])[letter]
            } else {
                tables[input].inserts(at[input])[letter]
            }
        };
        let columns = (0..problem.alphabet.len())
            .map(|letter| (0..at.len()).map(|input| supply(input, letter)).sum());
        let deletions = open
            .iter()
            .filter(|&&input| next[input] > at[input])
            .map(|&input| tables[input].delete(at[input]))
            .sum();
        let step = columns.fold(deletions, f64::min);
        best = best.min(step + rest(problem, next, known));
    }
    known.insert(at, best);
    best
}

#[test]
fn no_exact_step_loses_the_optimum() {
    let (limits, memory) = (Limits::none(), usize::MAX);
    for seed in 0..300 {
        let mut rng = Rng::with_seed(seed);
        let count = rng.usize(2..=5);
        let sequence = |_| {
            Sequence::new(
                "s",
                (0..rng.usize(1..=11 - count * 3 / 2))
                    .map(|_| b"ACGT"[rng.usize(..4)])
                    .collect::<Vec<_>>(),
            )
            .unwrap()
        };
        let inputs: Vec<Sequence> = (0..count).map(sequence).collect();
        let mut weight = || f64::from(rng.u8(1..=5)) / 2.0;
        let random = Weights::new(weight(), weight(), weight()).unwrap();
        let weights = [Weights::LCS, Weights::SCS, Weights::SUPERSTRING]
            .get(seed as usize % 8)
            .copied()
            .unwrap_or(random);
        let problem = Problem::new(&inputs, &weights, &[], |letter| letter, memory).unwrap();
        let optimum = rest(&problem, vec![0; count], &mut HashMap::new());
        let cost = |result: Option<Vec<u8>>| result.map(|result| total(&problem, &result));

        let mut tuner = Tuner::new(&problem, memory, true).unwrap();
        tuner.certify(&limits).unwrap();
        tuner.tune(seed as usize % 3 * 30, [NEVER, optimum + 1.0], &limits).unwrap();
        let bound = tuner.certify(&limits).unwrap();
        assert!(bound.value - problem.error <= optimum, "seed {seed}");
        let ceiling = optimum + problem.error;
        assert_eq!(
            cost(search(&problem, &bound, ceiling, usize::MAX, &limits, memory).result),
            Some(optimum),
            "seed {seed}"
        );
        let narrow = search(&problem, &bound, ceiling + 3.0, 1, &limits, memory);
        assert!(
            cost(narrow.result) == Some(optimum) || narrow.left_out - problem.error <= optimum,
            "seed {seed}"
        );
        if problem.uniform.is_some() {
            assert_eq!(
                cost(exhaust(&problem, &bound, ceiling, usize::MAX, &limits).unwrap()),
                Some(optimum),
                "seed {seed}"
            );
        }
        if weights == Weights::LCS {
            let search = Subsequences::new(&problem, &limits).unwrap();
            let (whole, narrow) = (
                search.search(0, usize::MAX, &limits).unwrap(),
                search.search(0, 1, &limits).unwrap(),
            );
            assert!(narrow.left_out.max(narrow.result.len()) >= whole.result.len(), "seed {seed}");
            assert_eq!(cost(Some(whole.result)), Some(optimum), "seed {seed}");
        }
        let layers =
            Layers::new(&problem, &bound, optimum, &NetworkOptions::default(), &limits).unwrap();
        // Without a start the engine is slow on large networks.
        if layers.arcs.len() < 400 {
            let network = Network::new(&layers, Crossing::Clique, seed % 2 == 0, None);
            let values = BranchAndCut::new(&network).solve(&limits).unwrap().solution;
            assert_eq!(
                cost(values.map(|values| layers.result_of(|arc| values[arc] > 0.5))),
                Some(optimum),
                "seed {seed}"
            );
        }
    }
}
