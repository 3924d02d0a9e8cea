//! A mixed cycle of `ℓ` edges with chords: still `ℓ − 1` at most of all these are chosen.
//!
//! Draw the cycle as a circle. The chords must not cross, and each face that they leave must have
//! a step along a sequence on its rim. Each face then lacks an edge of the cycle, and there is one
//! face more than there are chosen chords. One chord gives Lemma 6.2.7 of Reinert (1999), and
//! several give Lemma 6.2.8.

use polytrace_separation::graph::{Edge, mixed_cycles};
use polytrace_separation::{Cuts, Inequality, Oracle, Point};
use rustc_hash::FxHashMap;

use crate::MaximumTrace;

/// Cycles that miss being violated by this much are tried too, since chords may make up for it.
const SHORTFALL: f64 = 0.4;

pub(crate) struct Ladders<'a>(pub &'a MaximumTrace<'a>);

type Letter = (usize, usize);

/// The letters of a cycle in order, each with whether a step along its sequence leads to the next.
fn rim(cycle: &[Edge]) -> Vec<(Letter, bool)> {
    let mut arrival = cycle[cycle.len() - 1].positions[1];
    let mut rim = Vec::new();
    for hop in cycle {
        rim.extend(
            (arrival..=hop.positions[0])
                .map(|position| ((hop.sequences[0], position), position < hop.positions[0])),
        );
        arrival = hop.positions[1];
    }
    rim
}

/// Whether `chords`, as places on the rim, leave only faces that have a step along a sequence.
fn is_ladder(rim: &[(Letter, bool)], chords: &[(usize, usize)]) -> bool {
    let crosses = |&(a, b): &(usize, usize), &(c, d): &(usize, usize)| a < c && c < b && b < d;
    let mut has_step = vec![false; chords.len() + 1];
    for place in (0..rim.len()).filter(|&place| rim[place].1) {
        let enclosing =
            (0..chords.len()).filter(|&chord| (chords[chord].0..chords[chord].1).contains(&place));
        has_step[enclosing
            .min_by_key(|&chord| chords[chord].1 - chords[chord].0)
            .unwrap_or(chords.len())] = true;
    }
    !has_step.contains(&false)
        && chords.iter().all(|first| chords.iter().all(|second| !crosses(first, second)))
}

impl Oracle for Ladders<'_> {
    fn name(&self) -> &str {
        MaximumTrace::ORACLES[4]
    }

    fn separate(&self, point: &Point, cuts: &mut Cuts) {
        let mut edges_at: FxHashMap<Letter, Vec<(Letter, usize)>> = FxHashMap::default();
        for edge in point.active().flat_map(|block| self.0.edges().of(block)) {
            let [first, second] = [0, 1].map(|end| (edge.sequences[end], edge.positions[end]));
            edges_at.entry(first).or_default().push((second, edge.variable));
        }
        mixed_cycles(self.0.edges(), point, SHORTFALL, |cycle| {
            let rim = rim(&cycle);
            let place_of: FxHashMap<Letter, usize> =
                rim.iter().enumerate().map(|(place, &(letter, _))| (letter, place)).collect();
            let mut candidates = Vec::new();
            for (place, (letter, _)) in rim.iter().enumerate() {
                for (other, block) in edges_at.get(letter).into_iter().flatten() {
                    candidates.extend(
                        place_of.get(other).map(|&end| (*block, (place.min(end), place.max(end)))),
                    );
                }
            }
            candidates.sort_by(|a, b| point[b.0].total_cmp(&point[a.0]));
            let (mut blocks, mut chords): (Vec<usize>, _) =
                (cycle.iter().map(|edge| edge.variable).collect(), Vec::new());
            for (block, chord) in candidates {
                chords.push(chord);
                if !blocks.contains(&block) && is_ladder(&rim, &chords) {
                    blocks.push(block);
                } else {
                    chords.pop();
                }
            }
            if !chords.is_empty() {
                cuts.push(Inequality::at_most(cycle.len() - 1, blocks));
            }
            cuts.has_enough()
        });
    }

    fn is_costly(&self) -> bool {
        true
    }
}
