//! Drops nodes that no rival passes through.
//!
//! An alignment through node (a, b) of (x, y) is then at some position c of each other sequence z.
//! It stays below the bound by the loss at (a, b), and for each z by those at (a, c) and (c, b).

use crate::arithmetic::{NONE, sum};
use crate::band::Band;
use crate::claim::{Family, pair_index};
use crate::fault::Checked;

struct Losses<'a> {
    family: &'a Family,
    bands: &'a [Band],
    losses: &'a [Vec<i64>],
    bound: i64,
}

impl Losses<'_> {
    /// With `x` at `a` and `y` at `b`, in either order; `None` outside the band.
    fn at(&self, (x, a): (usize, usize), (y, b): (usize, usize)) -> Option<i64> {
        let (row, column) = if x < y { (a, b) } else { (b, a) };
        let place = self.bands[pair_index(x, y)].row(row).place(column)?;
        Some(self.losses[pair_index(x, y)][place])
    }

    fn may_hold_rival(
        &self,
        first @ (x, a): (usize, usize),
        second @ (y, _): (usize, usize),
    ) -> Checked<bool> {
        let Some(own) = self.at(first, second) else { return Ok(false) };
        let mut most = sum([self.bound, own])?;
        for z in (0..self.family.sequences.len()).filter(|&z| z != x && z != y) {
            if most < self.family.target {
                break;
            }
            let (band, mut best) = (&self.bands[pair_index(x, z)], NONE);
            for c in if x < z { band.row(a).columns() } else { band.rows_with(a) } {
                if let (Some(there), Some(back)) = (self.at(first, (z, c)), self.at((z, c), second))
                {
                    best = best.max(sum([there, back])?);
                }
            }
            most = sum([most, best.min(0)])?;
        }
        Ok(most >= self.family.target)
    }

    /// A path never turns back. So it is no further left in a row than it can be in the row above,
    /// and no further right than it can be in the row below.
    fn band(&self, [x, y]: [usize; 2]) -> Checked<Option<Band>> {
        let mut rows: Vec<_> =
            self.bands[pair_index(x, y)].rows.iter().map(|row| row.columns()).collect();
        let (mut start, mut end) = (0, usize::MAX);
        for (a, row) in rows.iter_mut().enumerate() {
            start = start.max(row.start);
            while start < row.end && !self.may_hold_rival((x, a), (y, start))? {
                start += 1;
            }
            row.start = start;
        }
        for (a, row) in rows.iter_mut().enumerate().rev() {
            end = end.min(row.end);
            while end > row.start && !self.may_hold_rival((x, a), (y, end - 1))? {
                end -= 1;
            }
            row.end = end;
        }
        Ok(rows.iter().all(|row| !row.is_empty()).then(|| Band::new(rows)))
    }
}

/// `bound` is the sum of the best paths that the `losses` are measured from, and of the rest of a
/// step's bound. `None` if some row has no node left.
pub(crate) fn bands(
    family: &Family,
    bands: &[Band],
    losses: &[Vec<i64>],
    bound: i64,
) -> Checked<Option<Vec<Band>>> {
    let losses = Losses { family, bands, losses, bound };
    family.pairs().map(|pair| losses.band(pair)).collect()
}
