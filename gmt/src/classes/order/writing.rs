//! Writes a derivation out as an inequality, and lifts it on the way.
//!
//! Each part is asked for the weakest claim that serves, and then takes in every block that
//! implies that claim and excludes all that it has. Blocks of the derivation pass the same test,
//! so the inequality is valid whatever the estimates were.

use polytrace_separation::Inequality;
use rustc_hash::FxHashMap;

use super::claim::Claim;
use super::estimates::{Estimates, Id, Origin};
use crate::Block;

pub(super) struct Writer<'a> {
    blocks: &'a [Block],
    /// The active blocks, by falling value and then weight.
    of_pair: FxHashMap<[usize; 2], Vec<usize>>,
    terms: Vec<usize>,
    joins: usize,
}

impl<'a> Writer<'a> {
    pub(super) fn new(blocks: &'a [Block], active: Vec<usize>) -> Self {
        let mut of_pair = FxHashMap::<_, Vec<usize>>::default();
        active
            .into_iter()
            .for_each(|block| of_pair.entry(blocks[block].pair).or_default().push(block));
        Self { blocks, of_pair, terms: Vec::new(), joins: 0 }
    }

    /// A claim and its opposite sum to 1.
    pub(super) fn inequality(
        &mut self,
        estimates: &Estimates,
        [first, second]: [Id; 2],
    ) -> Inequality {
        let claim = estimates.claim(first);
        self.write(estimates, first, claim);
        self.write(estimates, second, claim.opposite());
        Inequality::at_most(1 + std::mem::take(&mut self.joins), self.terms.drain(..))
    }

    /// Adds a lower estimate of `claim`.
    fn write(&mut self, estimates: &Estimates, mut id: Id, claim: Claim) {
        let mut own = Vec::new();
        while let Origin::Block(block, inner) = estimates.get(id).origin {
            own.push(block as usize);
            id = inner;
        }
        let Origin::Join(left, right) = estimates.get(id).origin else {
            self.add_clique(&own, claim, None);
            return;
        };
        let inner = self.add_clique(&own, claim, Some(estimates.claim(id)));
        let ([a, b], [u, v]) = (inner.sequences, inner.positions);
        let (middle, w) = (estimates.claim(left).sequences[1], estimates.claim(left).positions[1]);
        let mut halves = [([a, middle], [u, w]), ([middle, b], [w, v])]
            .map(|(sequences, positions)| Claim { sequences, positions, is_strict: false });
        let can_be_strict = estimates.claim(right).implies(Claim { is_strict: true, ..halves[1] });
        halves[usize::from(can_be_strict)].is_strict = inner.is_strict;
        self.joins += 1;
        self.write(estimates, left, halves[0]);
        self.write(estimates, right, halves[1]);
    }

    /// Adds blocks that imply `claim`, and exclude each other and the `inner` claim. Returns the
    /// weakest claim that they still exclude and that implies `claim`.
    fn add_clique(&mut self, own: &[usize], claim: Claim, inner: Option<Claim>) -> Claim {
        let (blocks, first) = (self.blocks, self.terms.len());
        let mut weakest = claim;
        for &index in own.iter().chain(self.of_pair.get(&claim.pair()).into_iter().flatten()) {
            let block = &blocks[index];
            if claim.witness(block).is_none() {
                continue;
            }
            let against = inner.map(|inner| inner.opposite().witness(block));
            let clique = &self.terms[first..];
            if against != Some(None)
                && clique.iter().rev().all(|&other| blocks[other].conflicts_with(block))
            {
                self.terms.push(index);
                if let Some([j, i]) = against.flatten() {
                    let [u, v] = weakest.positions;
                    weakest = Claim { positions: [u.min(i), v.max(j)], is_strict: true, ..claim };
                }
            }
        }
        inner.filter(|inner| !inner.implies(weakest) && inner.implies(claim)).unwrap_or(weakest)
    }
}
