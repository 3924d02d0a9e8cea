//! The best paths of one pair within its band, under its scores and prices.

use crate::arithmetic::{NONE, highest, minus, sum};
use crate::band::Band;
use crate::claim::{Family, pair_index};
use crate::fault::Checked;
use crate::prices::{Prices, Table, price};

pub(crate) struct Pair<'a> {
    family: &'a Family,
    pub sequences: [usize; 2],
    band: &'a Band,
    prices: &'a Table,
    /// By node and open gaps, the most that a path gains from there to the end.
    remaining: Vec<[i64; 4]>,
}

/// A step from a node that stays within the band.
#[derive(Clone, Copy)]
pub(crate) struct Arc {
    step: usize,
    /// Of the node that it leads to.
    place: usize,
    matched: i64,
}

impl<'a> Pair<'a> {
    pub(crate) fn solve(
        family: &'a Family,
        sequences @ [x, y]: [usize; 2],
        bands: &'a [Band],
        prices: &'a Prices,
    ) -> Checked<Self> {
        let (band, prices) = (&bands[pair_index(x, y)], &prices.of_pairs[pair_index(x, y)]);
        let mut pair =
            Self { family, sequences, band, prices, remaining: vec![[NONE; 4]; band.size] };
        let corner = sequences.map(|x| family.sequences[x].len());
        for (a, row) in band.rows.iter().enumerate().rev() {
            for (b, place) in row.places().rev() {
                let arcs = pair.arcs([a, b]);
                for open in 0..4 {
                    // The step that stays still has `NONE` here, so it counts for nothing.
                    let best = highest(pair.finishes(&arcs, open)?);
                    pair.remaining[place][open] = if [a, b] == corner { 0 } else { best };
                }
            }
        }
        Ok(pair)
    }

    pub(crate) fn best(&self) -> i64 {
        self.band.row(0).place(0).map_or(NONE, |place| self.remaining[place][0])
    }

    /// By step, that which takes no letter included.
    #[inline]
    pub(crate) fn arcs(&self, [a, b]: [usize; 2]) -> [Option<Arc>; 4] {
        std::array::from_fn(|step| {
            let place = self.band.row(a + (step & 1)).place(b + (step >> 1))?;
            let matched = if step == 3 { self.family.matched(self.sequences, [a, b]) } else { 0 };
            Some(Arc { step, place, matched })
        })
    }

    /// The open gaps after an arc, and its score with its price.
    #[inline]
    fn take(&self, arc: Arc, open: usize) -> Checked<(usize, i64)> {
        let (next, gain) = self.family.after(open, arc.step, arc.matched)?;
        Ok((next, sum([gain, price(self.prices, arc.place, arc.step)])?))
    }

    /// For each step, the most that a path gains by it and after it.
    #[inline]
    pub(crate) fn finishes(&self, arcs: &[Option<Arc>; 4], open: usize) -> Checked<[i64; 4]> {
        let mut finishes = [NONE; 4];
        for &arc in arcs.iter().flatten() {
            let (next, gain) = self.take(arc, open)?;
            finishes[arc.step] = sum([gain, self.remaining[arc.place][next]])?;
        }
        Ok(finishes)
    }

    /// For each node, the best path through it less the best path of all.
    pub(crate) fn losses(&self) -> Checked<Vec<i64>> {
        let (mut so_far, mut losses) = (vec![[NONE; 4]; self.band.size], vec![0; self.band.size]);
        if let Some(place) = self.band.row(0).place(0) {
            so_far[place][0] = 0;
        }
        for (a, row) in self.band.rows.iter().enumerate() {
            for (b, place) in row.places() {
                let (arcs, mut through) = (self.arcs([a, b]), NONE);
                for (open, value) in so_far[place].into_iter().enumerate() {
                    through = through.max(sum([value, self.remaining[place][open]])?);
                    for &arc in arcs[1..].iter().flatten() {
                        let (next, gain) = self.take(arc, open)?;
                        so_far[arc.place][next] = so_far[arc.place][next].max(sum([value, gain])?);
                    }
                }
                losses[place] = minus(through, self.best())?;
            }
        }
        Ok(losses)
    }
}
