//! Whole passes of a factor's dynamic program whose values are kept.

use fearless_simd::Level;
use polytrace_anytime::{Limits, Stop};

use crate::factors::relaxation::arcs_into;
use crate::factors::triple::{self, Shares, Slot};
use crate::pairs::pair;
use crate::problem::GapLayer;
use crate::tables::band::Band;
use crate::tables::grid::{Grid, LooseRow};
use crate::tables::lanes::{Exact, Maximum, NONE, Vector, nth, source_offset, vectorised};
use crate::tables::planes::{Plane, Shape, Stack, apart};

/// Planes between two looks at the clock.
const PLANES_PER_CHECK: usize = 32;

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

#[inline(never)]
fn exact_plane<const FORWARD: bool>(
    level: Level,
    before: Option<Plane>,
    shares: &Shares,
    shape: Shape,
    out: &mut [Vector],
    slots: &mut Vec<Slot>,
) -> i32 {
    vectorised!(level, simd => triple::advance::<_, FORWARD>(simd, Exact, before, shares, shape, out, slots))
}

/// Where the shares of a triple (x, y, z) are, as seen from x.
#[derive(Clone, Copy)]
pub(crate) struct TripleView<'a> {
    /// Of the pairs (x, y), (x, z) and (y, z), each with its first sequence on the rows.
    pub weights: [&'a Grid; 3],
    pub layers: [usize; 3],
}

impl<'a> TripleView<'a> {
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
        (position, shape): (usize, Shape),
        before: Option<Plane>,
        out: &mut [Vector],
        slots: &mut Vec<Slot>,
    ) -> i32 {
        let shares = self.shares_into::<FORWARD>(position);
        if max.is_exact() {
            return exact_plane::<FORWARD>(level, before, &shares, shape, out, slots);
        }
        vectorised!(level, simd => triple::advance::<_, FORWARD>(simd, max, before, &shares, shape, out, slots))
    }

    /// Goes through the planes of `stack` from the corner where travel starts, and writes each to
    /// its `place` in `cells`. Returns the largest value.
    pub(crate) fn pass<const FORWARD: bool>(
        &self,
        level: Level,
        max: impl Maximum,
        limits: &Limits,
        stack: &Stack,
        cells: &mut [Vector],
        place: impl Fn(usize) -> std::ops::Range<usize>,
    ) -> Result<i32, Stop> {
        let (positions, mut largest, mut slots) = (stack.positions(), NONE, Vec::new());
        for step in 0..positions.len() {
            if step % PLANES_PER_CHECK == 0 {
                limits.check()?;
            }
            let position = positions.start + nth::<FORWARD>(step, positions.len());
            let last = (step > 0).then(|| position.wrapping_add_signed(source_offset(FORWARD)));
            let (out, table) = apart(cells, place(position), last.map_or(0..0, &place));
            let before = last.map(|last| Plane { shape: stack.shape(last), table });
            let plane = (position, stack.shape(position));
            largest =
                largest.max(self.advance::<FORWARD>(level, max, plane, before, out, &mut slots));
        }
        Ok(largest)
    }

    /// The same, with every plane kept.
    pub(crate) fn fill<const FORWARD: bool>(
        &self,
        level: Level,
        max: impl Maximum,
        limits: &Limits,
        stack: &Stack,
        cells: &mut [Vector],
    ) -> Result<i32, Stop> {
        self.pass::<FORWARD>(level, max, limits, stack, cells, |position| stack.place(position))
    }
}
