//! A group of single edges as a sum-of-pairs problem without gap costs, on the letters that it touches.

use polytrace_alignment::{Error, Gap, Letter, Objective, Trace};
use polytrace_anytime::{Limits, Observer};
use polytrace_lattice::{Outcome, Search};
use rustc_hash::FxHashMap;

use crate::instance::Instance;

pub(crate) struct EdgeWeights {
    lengths: Vec<usize>,
    /// For each block of the group, its two letters as they are numbered here.
    letters: Vec<(Letter, Letter)>,
    weights: FxHashMap<(Letter, Letter), f64>,
}

impl EdgeWeights {
    /// `None` if a block of `group` has several edges.
    pub(crate) fn new(instance: &Instance, group: &[usize]) -> Option<Self> {
        let blocks = || group.iter().map(|&block| &instance.blocks()[block]);
        let edges: Vec<(Letter, Letter)> = blocks()
            .map(|block| block.letters().next().filter(|_| block.edges.len() == 1))
            .collect::<Option<_>>()?;
        let mut touched: Vec<Letter> =
            edges.iter().flat_map(|&(first, second)| [first, second]).collect();
        touched.sort_unstable();
        touched.dedup();
        let rows: Vec<&[Letter]> = touched.chunk_by(|a, b| a.sequence == b.sequence).collect();
        let renumbered = |letter: Letter| {
            let sequence = rows.partition_point(|row| row[0].sequence < letter.sequence);
            Letter::new(sequence, rows[sequence].partition_point(|&other| other < letter))
        };
        let letters: Vec<_> = edges
            .into_iter()
            .map(|(first, second)| (renumbered(first), renumbered(second)))
            .collect();
        let mut weights = FxHashMap::default();
        for (&edge, block) in letters.iter().zip(blocks()) {
            let (total, weight): (&mut f64, _) =
                (weights.entry(edge).or_default(), block.weight.max(0.0));
            // A sum that is rounded is rounded up, so that the bound holds.
            let sum = *total + weight;
            *total =
                if sum - weight < *total || sum - *total < weight { sum.next_up() } else { sum };
        }
        Some(Self { lengths: rows.iter().map(|row| row.len()).collect(), letters, weights })
    }

    /// `start` says which blocks of the group are chosen at first. The result says the same of the best found.
    pub(crate) fn solve(
        &self,
        start: &[bool],
        limits: &Limits,
        observer: &dyn Observer,
    ) -> Result<(Outcome, Vec<bool>), Error> {
        let chosen = self
            .letters
            .iter()
            .zip(start)
            .filter(|(_, is_chosen)| **is_chosen)
            .map(|(&edge, _)| edge);
        let outcome = Search::new(self)
            .with_start(Trace::from_edges(&self.lengths, chosen)?)
            .with_observer(observer)
            .run(limits)?;
        let chosen = self
            .letters
            .iter()
            .map(|&(first, second)| outcome.trace.aligns(first, second))
            .collect();
        Ok((outcome, chosen))
    }
}

impl Objective for EdgeWeights {
    fn lengths(&self) -> &[usize] {
        &self.lengths
    }

    fn match_score(&self, first: Letter, second: Letter) -> f64 {
        self.weights.get(&(first.min(second), first.max(second))).copied().unwrap_or(0.0)
    }

    fn gap_cost(&self, _: Gap) -> f64 {
        0.0
    }

    fn gaps_depend_on_position(&self) -> bool {
        false
    }
}
