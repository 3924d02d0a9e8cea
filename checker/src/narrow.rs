//! Drops nodes that no rival passes through.
//!
//! An alignment through node (a, b) of (x, y) is then at some position c of each other sequence z.
//! It stays below the bound by the loss at (a, b), and for each z by those at (a, c) and (c, b).

use std::ops::Range;

use crate::arithmetic::{NONE, sum};
use crate::band::Band;
use crate::claim::{Family, pair_index};
use crate::fault::Checked;

/// A pair's losses as seen from one of its sequences.
struct View {
    band: Band,
    losses: Vec<i64>,
}

impl View {
    /// The losses at these `columns` of a row, which must have them.
    fn part(&self, row: usize, columns: Range<usize>) -> &[i64] {
        let first = self.band.row(row).place(columns.start);
        first.map_or(&[], |first| &self.losses[first..][..columns.len()])
    }

    /// From the other sequence, which has `length` letters.
    fn turned(&self, length: usize) -> Self {
        let band = Band::new((0..=length).map(|column| self.band.rows_with(column)));
        let nodes =
            band.rows.iter().enumerate().flat_map(|(b, row)| row.columns().map(move |a| (a, b)));
        Self { losses: nodes.map(|(a, b)| self.part(a, b..b + 1)[0]).collect(), band }
    }
}

struct Losses<'a> {
    family: &'a Family,
    /// For each pair, from its first sequence and from its second.
    views: Vec<[View; 2]>,
    bound: i64,
}

impl Losses<'_> {
    fn view(&self, from: usize, to: usize) -> &View {
        &self.views[pair_index(from, to)][usize::from(from > to)]
    }

    /// The node must lie in the band.
    fn may_hold_rival(&self, (x, a): (usize, usize), (y, b): (usize, usize)) -> Checked<bool> {
        let mut most = sum([self.bound, self.view(x, y).part(a, b..b + 1)[0]])?;
        for z in (0..self.family.sequences.len()).filter(|&z| z != x && z != y) {
            if most < self.family.target {
                break;
            }
            let (first, second, mut best) = (self.view(x, z), self.view(y, z), NONE);
            let common = first.band.row(a).common(second.band.row(b));
            for (&there, &back) in first.part(a, common.clone()).iter().zip(second.part(b, common))
            {
                best = best.max(sum([there, back])?);
            }
            most = sum([most, best])?;
        }
        Ok(most >= self.family.target)
    }

    /// A path never turns back. So it is no further left in a row than it can be in the row above,
    /// and no further right than it can be in the row below.
    fn band(&self, [x, y]: [usize; 2]) -> Checked<Option<Band>> {
        let mut rows: Vec<_> = self.view(x, y).band.rows.iter().map(|row| row.columns()).collect();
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
    bands: Vec<Band>,
    losses: Vec<Vec<i64>>,
    bound: i64,
) -> Checked<Option<Vec<Band>>> {
    let views = |(([_, y], band), losses): (([usize; 2], _), _)| {
        let view = View { band, losses };
        let turned = view.turned(family.sequences[y].len());
        [view, turned]
    };
    let views = family.pairs().zip(bands).zip(losses).map(views).collect();
    let losses = Losses { family, views, bound };
    family.pairs().map(|pair| losses.band(pair)).collect()
}
