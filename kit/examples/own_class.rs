//! An inequality class of your own, in the real solve of a FASTA file on standard input.

use polytrace_kit::prelude::*;

/// x(u, I) + x(u, c) + y(gaps over all of I against c) ≤ 2, for an interval I of a sequence b.
pub struct Bridges<'a>(pub &'a GappedTrace);

impl Oracle for Bridges<'_> {
    fn name(&self) -> &str {
        "bridge"
    }

    fn separate(&self, point: &Point, cuts: &mut Cuts) {
        let (model, lengths) = (self.0, self.0.lengths());
        let edges = point.support().flat_map(|variable| model.edges().of(variable));
        for first in edges.flat_map(|&edge| [edge, edge.reversed()]) {
            let ([a, b], [at, start]) = (first.sequences, first.positions);
            let (u, onward) = (Letter::new(a, at), model.edges().at([a, b], at, start..lengths[b]));
            for last in onward.iter().filter(|last| point[last.variable] > 0.0) {
                let interval = start..last.positions[1] + 1;
                for c in (0..lengths.len()).filter(|&c| c != a && c != b) {
                    let x = model.edges_within(u, b, interval.clone()).chain(model.edges_at(u, c));
                    let y = model.gaps_over(b, interval.clone(), c);
                    cuts.push(Inequality::at_most(2, x.chain(y)));
                }
            }
        }
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let sequences = formats::read_sequences(&std::io::read_to_string(std::io::stdin())?)?;
    let family = Scoring::default_for(Alphabet::Protein).bind(&sequences)?;
    let aligner = Aligner::new(&family).with_oracle(|model| Box::new(Bridges(model)));
    let solution = aligner.solve(&Limits::none())?;
    solution.statistics.iter().for_each(|statistics| println!("{statistics}"));
    println!("{}: score {}", solution.status, solution.score);
    Ok(())
}
