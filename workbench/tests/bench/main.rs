//! The bench on the three alignment models.

mod claims;
mod classes;
mod kit;
mod local_cuts;
mod surveys;

use polytrace_alignment::{Alphabet, Scoring, Sequence};
use polytrace_gapped_trace::GappedTrace;
use polytrace_solver::Model;
use polytrace_workbench::{Inequality, Verdict, polytope_of, verdict};

fn none() -> polytrace_anytime::Limits {
    polytrace_anytime::Limits::none()
}

fn sequences(lengths: &[usize]) -> Vec<Sequence> {
    lengths
        .iter()
        .enumerate()
        .map(|(index, &length)| Sequence::new(format!("s{index}"), vec![b'A'; length]).unwrap())
        .collect()
}

fn gapped(lengths: &[usize]) -> GappedTrace {
    GappedTrace::complete(
        &Scoring::default_for(Alphabet::Protein).bind(&sequences(lengths)).unwrap(),
    )
    .unwrap()
}

type Block<'a> = ([usize; 2], &'a [[usize; 2]]);

fn blocks(lengths: &[usize], blocks: &[Block]) -> polytrace_gmt::Instance {
    let mut instance = polytrace_gmt::Instance::new(sequences(lengths));
    blocks
        .iter()
        .for_each(|&(pair, edges)| _ = instance.add_block(1.0, pair, edges.to_vec()).unwrap());
    instance
}

fn structural(
    lengths: [usize; 2],
    edges: &[[usize; 2]],
    matches: &[[usize; 2]],
) -> polytrace_smt::Instance {
    let mut instance = polytrace_smt::Instance::new(sequences(&lengths));
    edges.iter().for_each(|&edge| _ = instance.add_edge(1.0, [0, 1], edge).unwrap());
    matches.iter().for_each(|&[left, right]| _ = instance.add_match(1.0, left, right).unwrap());
    instance
}

/// Five matches, each in conflict with the next through one pair of edges that share a letter.
fn ring_of_matches() -> polytrace_smt::Instance {
    let edges: Vec<[usize; 2]> = (0..10).map(|edge| [edge / 2, edge]).collect();
    structural([5, 10], &edges, &[[1, 2], [3, 4], [5, 6], [7, 8], [0, 9]])
}

fn parse(model: &dyn Model, text: &str) -> Inequality {
    let program = model.program();
    Inequality::parse(
        text,
        &(0..program.variables().len())
            .map(|variable| program.name_of(variable))
            .collect::<Vec<_>>(),
    )
    .unwrap()
}

fn judge(model: &dyn Model, text: &str) -> Verdict {
    verdict(&polytope_of(model, &none()).unwrap(), &parse(model, text)).unwrap()
}
