//! The first trace and the bound against lists of all traces, and the plan of pairs.

use std::collections::HashSet;

use fastrand::Rng;
use polytrace_alignment::{Letter, Sequence, Trace};
use polytrace_anytime::{Limits, Stop};
use polytrace_sparse::{EdgeGraph, PairPlan, Table, in_order};

type Edge = (Letter, Letter, f32);

fn graph_of(lengths: &[usize], edges: &[Edge]) -> EdgeGraph {
    let mut graph = EdgeGraph::new(lengths.to_vec());
    for [x, y] in (0..lengths.len()).flat_map(|y| (0..y).map(move |x| [x, y])) {
        let own = edges.iter().filter(|edge| [edge.0.sequence, edge.1.sequence] == [x, y]);
        let own = own.map(|(a, b, weight)| (a.position as u32, b.position as u32, *weight));
        graph.add([x, y], Table::from_edges(lengths[x], own.collect()), 0.5);
    }
    graph
}

fn optimum(lengths: &[usize], edges: &[Edge]) -> f64 {
    let weight = |set: usize| {
        let chosen = || {
            edges.iter().enumerate().filter(move |(at, _)| set >> at & 1 == 1).map(|entry| entry.1)
        };
        Trace::from_edges(lengths, chosen().map(|edge| (edge.0, edge.1))).ok()?;
        Some(chosen().map(|edge| 0.5 * f64::from(edge.2)).sum())
    };
    (0..1 << edges.len()).filter_map(weight).fold(0.0, f64::max)
}

#[test]
fn the_first_trace_and_the_bound_enclose_the_optimum() {
    let (mut rng, mut optimal) = (Rng::with_seed(1), 0);
    for _ in 0..200 {
        let lengths = Vec::from_iter((0..rng.usize(2..5)).map(|_| rng.usize(1..5)));
        let edge = |_| {
            let y = rng.usize(1..lengths.len());
            let [first, second] =
                [rng.usize(..y), y].map(|own| Letter::new(own, rng.usize(..lengths[own])));
            (first, second, f32::from(rng.u8(1..9)))
        };
        let edges = Vec::from_iter((0..9).map(edge));
        let (graph, best) = (graph_of(&lengths, &edges), optimum(&lengths, &edges));
        let trace = graph.first_trace(None, &Limits::none(), &());
        let score: f64 = edges
            .iter()
            .filter(|edge| trace.aligns(edge.0, edge.1))
            .map(|edge| 0.5 * f64::from(edge.2))
            .sum();
        assert!(graph.score(&trace) == score && score <= best);
        for (([x, y], ..), own) in graph.pairs().zip(graph.pair_optima()) {
            let of_pair =
                edges.iter().copied().filter(|edge| [edge.0.sequence, edge.1.sequence] == [x, y]);
            assert_eq!(own, optimum(&lengths, &Vec::from_iter(of_pair)));
        }
        assert!(lengths.len() > 2 || score == best);
        optimal += usize::from(score == best);
    }
    assert!(optimal > 170, "{optimal}");
}

#[test]
fn a_plan_grows_as_the_sequences_do_and_links_them_at_once() {
    let mut rng = Rng::with_seed(2);
    let sequences = Vec::from_iter((0..400).map(|_| {
        Sequence::new("s", Vec::from_iter((0..40).map(|_| b"ADEFHIKL"[rng.usize(..8)]))).unwrap()
    }));
    let plan = PairPlan::new(&sequences, &Limits::none());
    assert!(plan.pairs().len() <= 56 * 400 && plan.pairs().iter().all(|[x, y]| x < y));
    assert_eq!(plan.pairs().iter().collect::<HashSet<_>>().len(), plan.pairs().len());
    assert_eq!(plan.pairs()[..399].iter().flatten().collect::<HashSet<_>>().len(), 400);
    assert_eq!(
        plan.restriction(10, Some(Stop::Time)),
        ", between the 10 of 79800 pairs of sequences that the time limit allowed"
    );
    assert_eq!(plan.completed(&Limits::none()).pairs().len(), 79_800);
    assert_eq!(PairPlan::new(&sequences[..128], &Limits::none()).pairs().len(), 128 * 127 / 2);
}

#[test]
fn work_ends_at_the_first_failure() {
    let work = |(): &mut (), index| if index == 70 { Err(Stop::Memory) } else { Ok(index) };
    assert_eq!(
        in_order(100, &Limits::none(), ("", &()), work),
        (Vec::from_iter(0..70), Some(Stop::Memory))
    );
}
