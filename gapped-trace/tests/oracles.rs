//! Each oracle against a listing of its class, at vertices of LPs over small complete graphs.

use fastrand::Rng;
use polytrace_alignment::{Alphabet, Gap, Letter, Scoring};
use polytrace_anytime::Limits;
use polytrace_fixtures::{brute_force, named};
use polytrace_gapped_trace::{GappedTrace, Meaning};
use polytrace_separation::{Inequality, cuts_at};
use polytrace_solver::lp::{Backend, LpStatus};
use polytrace_solver::{Column, Model, Row};

fn edge(model: &GappedTrace, [x, a, y, b]: [usize; 4]) -> usize {
    model.variable(Meaning::Edge(Letter::new(x, a), Letter::new(y, b))).unwrap()
}

/// The edges of every staircase from (a, b) to (last_row, 0).
fn staircases(model: &GappedTrace, [x, a, y, b]: [usize; 4], last_row: usize) -> Vec<Vec<usize>> {
    let steps = [(a < last_row).then(|| [x, a + 1, y, b]), b.checked_sub(1).map(|b| [x, a, y, b])];
    let mut rests: Vec<Vec<usize>> =
        steps.into_iter().flatten().flat_map(|next| staircases(model, next, last_row)).collect();
    rests.extend(rests.is_empty().then(Vec::new));
    rests.iter_mut().for_each(|rest| rest.push(edge(model, [x, a, y, b])));
    rests
}

fn orders(count: usize) -> Vec<Vec<usize>> {
    let mut all: Vec<Vec<usize>> = (0..count).map(|x| vec![x]).collect();
    for index in 0.. {
        let Some(order) = all.get(index).cloned() else { break };
        all.extend((0..count).filter(|x| !order.contains(x)).map(|x| [&order[..], &[x]].concat()));
    }
    all
}

/// Proposition 2 of Althaus et al. (2002).
fn cliques(model: &GappedTrace) -> Vec<Inequality> {
    let (lengths, mut all) = (model.lengths(), Vec::new());
    for order in orders(lengths.len()) {
        let [x, y] = order[..] else { continue };
        for (first, last) in
            (0..lengths[x]).flat_map(|last| (0..=last).map(move |first| (first, last)))
        {
            let spans = (0..=first).flat_map(|start| {
                (last + 1..=lengths[x]).map(move |end| Gap::new(x, y, start..end))
            });
            let gaps: Vec<usize> =
                spans.map(|gap| model.variable(Meaning::Gap(gap)).unwrap()).collect();
            let chains = staircases(model, [x, first, y, lengths[y] - 1], last);
            all.extend(
                chains
                    .into_iter()
                    .map(|chain| Inequality::at_most(1, chain.into_iter().chain(gaps.clone()))),
            );
        }
    }
    all
}

/// Proposition 3: each hop ends where the next starts, and the last ends just before the first starts.
fn lifted_cycles(model: &GappedTrace) -> Vec<Inequality> {
    let (lengths, mut all) = (model.lengths(), Vec::new());
    for order in orders(lengths.len()).into_iter().filter(|order| order.len() > 1) {
        for first in 1..lengths[order[0]] {
            let mut partial = vec![(first, Vec::new())];
            for (hop, &x) in order.iter().enumerate() {
                let y = order[(hop + 1) % order.len()];
                let ends = if y == order[0] { first - 1..first } else { 0..lengths[y] };
                let extend = |(a, so_far): &(usize, Vec<usize>)| {
                    let chains = ends.clone().flat_map(|b| {
                        staircases(model, [x, *a, y, b], lengths[x] - 1)
                            .into_iter()
                            .map(move |chain| (b, chain))
                    });
                    chains.map(|(b, chain)| (b, [&so_far[..], &chain].concat())).collect::<Vec<_>>()
                };
                partial = partial.iter().flat_map(extend).collect();
            }
            all.extend(
                partial
                    .into_iter()
                    .map(|(_, variables)| Inequality::at_most(order.len() - 1, variables)),
            );
        }
    }
    all
}

/// Inequality (10).
fn transitivities(model: &GappedTrace) -> Vec<Inequality> {
    let (lengths, mut all) = (model.lengths(), Vec::new());
    for order in orders(lengths.len()) {
        let [x, y, z] = order[..] else { continue };
        let subsets = |length: usize| {
            (1..1usize << length)
                .map(move |bits| (0..length).filter(|at| bits >> at & 1 == 1).collect::<Vec<_>>())
        };
        for (a, second) in
            (0..lengths[x]).flat_map(|a| subsets(lengths[y]).map(move |second| (a, second)))
        {
            for third in subsets(lengths[z]) {
                let arms =
                    second.iter().map(|&b| [x, a, y, b]).chain(third.iter().map(|&c| [x, a, z, c]));
                let across = second.iter().flat_map(|&b| third.iter().map(move |&c| [y, b, z, c]));
                let terms = arms
                    .map(|at| (edge(model, at), 1.0))
                    .chain(across.map(|at| (edge(model, at), -1.0)));
                all.push(Inequality::new(terms, 1.0));
            }
        }
    }
    all
}

#[test]
fn oracles_are_valid_and_find_a_cut_exactly_when_their_class_has_one() {
    let mut verdicts = [[0; 2]; 3];
    for lengths in [&[4, 4][..], &[3, 3, 2], &[2, 2, 2, 2]] {
        let family = Scoring::default_for(Alphabet::Protein)
            .bind(&named(lengths.iter().map(|&length| "A".repeat(length))))
            .unwrap();
        let model = GappedTrace::complete(&family).unwrap();
        let points: Vec<Vec<f64>> = brute_force::all_traces(lengths)
            .iter()
            .map(|trace| model.incidence(trace).unwrap())
            .collect();
        let classes = [cliques(&model), lifted_cycles(&model), transitivities(&model)];
        for seed in 0..25 {
            let (mut rng, mut lp) = (Rng::with_seed(seed), Backend::Simplex.create());
            let weight = |meaning: &Meaning| {
                Column::new(
                    rng.f64() * if matches!(meaning, Meaning::Gap(_)) { 0.5 } else { 2.0 },
                    0.0,
                    1.0,
                    [],
                )
            };
            lp.add_columns(&model.meanings().iter().map(weight).collect::<Vec<_>>());
            lp.add_rows(model.program().rows());
            loop {
                assert_eq!(lp.solve(None, &Limits::none()), LpStatus::Optimal);
                let point = lp.values().to_vec();
                let found: Vec<Vec<Inequality>> =
                    model.oracles().iter().map(|oracle| cuts_at(oracle.as_ref(), &point)).collect();
                for (index, (cuts, class)) in found.iter().zip(&classes).enumerate() {
                    assert!(
                        cuts.iter().all(|cut| points
                            .iter()
                            .all(|feasible| cut.violation(feasible) <= 0.0)),
                        "{lengths:?}, seed {seed}"
                    );
                    // Cycles are separated exactly only once the cliques hold.
                    if index != 1 || found[0].is_empty() {
                        let is_violated =
                            class.iter().any(|member| member.violation(&point) > 1e-6);
                        assert_eq!(
                            !cuts.is_empty(),
                            is_violated,
                            "{}, {lengths:?}, seed {seed}",
                            GappedTrace::ORACLES[index]
                        );
                        verdicts[index][usize::from(is_violated)] += 1;
                    }
                }
                let Some(cuts) = found.iter().find(|cuts| !cuts.is_empty()) else { break };
                lp.add_rows(&cuts.iter().take(3).map(Row::from).collect::<Vec<_>>());
            }
        }
    }
    assert!(verdicts.iter().flatten().all(|&count| count >= 20), "{verdicts:?}");
}
