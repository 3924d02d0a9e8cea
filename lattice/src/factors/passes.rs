//! Whole passes of a factor's dynamic program whose values are kept.

use std::ops::Range;

use fearless_simd::Level;
use polytrace_anytime::{Limits, Stop};

use crate::factors::relaxation::{arcs_into, shape_at};
use crate::factors::triple::{self, Plane, Scratch, Shape, Shares, Side};
use crate::pairs::pair;
use crate::problem::GapLayer;
use crate::tables::band::Band;
use crate::tables::grid::{Grid, LooseRow};
use crate::tables::lanes::{Maximum, nth, vectorised};

/// The values of a pair on the rows of `weights`, from the corner where travel starts.
pub(crate) fn pair_values<const FORWARD: bool>(
    level: Level,
    max: impl Maximum,
    layers: &[GapLayer],
    band: &Band,
    weights: &Grid,
) -> Grid {
    let rows = weights.row_range();
    let mut values = Grid::on_rows(band.spans(), rows.clone(), 1 + layers.len());
    let mut out = LooseRow::with_capacity(band.widest(), 1 + layers.len());
    let mut last = None;
    for step in 0..rows.len() {
        let row = rows.start + nth::<FORWARD>(step, rows.len());
        let (before, arcs, span) = (
            last.map(|last| values.row(last, 0)),
            arcs_into::<FORWARD>(weights, 0, row),
            band.span(row),
        );
        let out = out.fill(span);
        pair::advance::<FORWARD>(level, max, layers, before, arcs, span, out);
        let kept = values.row_mut(row);
        kept.copy_from_slice(&out[..kept.len()]);
        last = Some(row);
    }
    values
}

/// A triple (x, y, z) as seen from x: its bands, and where its shares are.
#[derive(Clone, Copy)]
pub(crate) struct TripleView<'a> {
    pub bands: [&'a Band; 2],
    /// Of the pairs (x, y), (x, z) and (y, z), each with its first sequence on the rows.
    pub weights: [&'a Grid; 3],
    pub layers: [usize; 3],
}

impl<'a> TripleView<'a> {
    #[inline(always)]
    pub(crate) fn shape(&self, position: usize) -> Shape {
        shape_at(self.bands, position)
    }

    #[inline(always)]
    pub(crate) fn shares_into<const FORWARD: bool>(&self, position: usize) -> Shares<'a> {
        Shares {
            xy: arcs_into::<FORWARD>(self.weights[0], self.layers[0], position),
            xz: arcs_into::<FORWARD>(self.weights[1], self.layers[1], position),
            yz: self.weights[2],
            yz_layer: self.layers[2],
        }
    }

    #[inline(never)]
    pub(crate) fn advance<const FORWARD: bool>(
        &self,
        level: Level,
        max: impl Maximum,
        position: usize,
        before: Option<Plane>,
        out: &mut [i32],
        scratch: &mut Scratch,
    ) {
        let (shape, shares) = (self.shape(position), self.shares_into::<FORWARD>(position));
        vectorised!(level, simd => triple::advance::<_, FORWARD>(simd, max, before, &shares, shape, out, scratch));
    }

    /// See [`triple::arc_values`]; `position` is that of the second plane.
    #[inline(never)]
    #[expect(clippy::too_many_arguments, reason = "the sweep borrows them from separate fields")]
    pub(crate) fn arc_values<const FORWARD: bool>(
        &self,
        level: Level,
        max: impl Maximum,
        side: Side,
        position: usize,
        planes: [Plane; 2],
        through: &mut [Vec<i32>; 2],
        scratch: &mut Scratch,
    ) {
        let (shares, out) =
            (self.shares_into::<FORWARD>(position), through.each_mut().map(|out| &mut out[..]));
        vectorised!(level, simd => triple::arc_values::<_, FORWARD>(simd, max, side, planes, &shares, out, scratch));
    }

    /// Fills `cells` with the planes of `stack`, from the corner where travel starts.
    pub(crate) fn fill<const FORWARD: bool>(
        &self,
        level: Level,
        max: impl Maximum,
        limits: &Limits,
        stack: &Stack,
        cells: &mut [i32],
    ) -> Result<(), Stop> {
        let mut scratch = Scratch::default();
        let count = stack.positions().len();
        for step in 0..count {
            if step % 32 == 0 {
                limits.check()?;
            }
            let position = stack.first + nth::<FORWARD>(step, count);
            let place = stack.place(position);
            let (earlier, rest) = cells.split_at_mut(place.start);
            let (out, later) = rest.split_at_mut(place.len());
            let before = (step > 0).then(|| {
                let shape = self.shape(if FORWARD { position - 1 } else { position + 1 });
                let table = if FORWARD {
                    &earlier[earlier.len() - shape.length()..]
                } else {
                    &later[..shape.length()]
                };
                Plane { shape, table }
            });
            self.advance::<FORWARD>(level, max, position, before, out, &mut scratch);
        }
        Ok(())
    }
}

/// Where consecutive planes of a triple lie in one table.
pub(crate) struct Stack {
    first: usize,
    starts: Vec<usize>,
}

impl Stack {
    pub(crate) fn new(bands: [&Band; 2], positions: Range<usize>) -> Self {
        let mut starts = vec![0];
        let first = positions.start;
        for position in positions {
            starts.push(starts[position - first] + shape_at(bands, position).length());
        }
        Self { first, starts }
    }

    pub(crate) fn positions(&self) -> Range<usize> {
        self.first..self.first + self.starts.len() - 1
    }

    pub(crate) fn length(&self) -> usize {
        self.starts[self.starts.len() - 1]
    }

    pub(crate) fn largest_plane(&self) -> usize {
        self.starts.windows(2).map(|ends| ends[1] - ends[0]).max().unwrap_or(0)
    }

    #[inline(always)]
    pub(crate) fn place(&self, position: usize) -> Range<usize> {
        self.starts[position - self.first]..self.starts[position - self.first + 1]
    }
}
