//! Passes over the lattice of a pair, in little memory.

use fearless_simd::{Level, Simd, SimdBase};
use polytrace_anytime::{Limits, Stop};

use crate::pairs::pair::{self, Arcs};
use crate::problem::{GapLayer, Problem, pair_index};
use crate::tables::band::{Band, Span};
use crate::tables::grid::{Grid, LooseRow, Row};
use crate::tables::lanes::{Exact, LANES, NONE, load, store, vectorised};

/// Cells between two looks at the clock.
const CELLS_PER_CHECK: usize = 1 << 20;
/// Values that are kept between the two passes rather than computed again.
const KEPT_VALUES: usize = 1 << 19;

pub(crate) struct Scan<'a> {
    level: Level,
    limits: &'a Limits,
    pub(super) layers: &'a [GapLayer],
    pub(super) row_classes: &'a [u32],
    /// A row for each class of the row sequence, and a last one of zeros.
    pub(super) profile: Grid,
    /// Of a whole row.
    pub(super) span: Span,
}

impl<'a> Scan<'a> {
    pub(crate) fn new(
        problem: &'a Problem,
        level: Level,
        limits: &'a Limits,
        (x, y): (usize, usize),
    ) -> Self {
        let span = Span::new(0, problem.lengths[y] + 1);
        let classes = problem.classes[x].iter().max().map_or(0, |&class| class as usize + 1);
        let mut profile = Grid::new(&vec![span; classes + 1], 1);
        for class in 0..classes {
            let scores = problem.class_scores((x, y), class as u32);
            for (slot, &other) in
                profile.values_mut(class, 0)[1..].iter_mut().zip(&problem.classes[y])
            {
                *slot = problem.units.coarse_above(scores[other as usize]);
            }
        }
        let layers = &problem.scores(pair_index(x, y)).layers;
        Self { level, limits, layers, row_classes: &problem.classes[x], profile, span }
    }

    /// The memory that [`pooled_losses`](Self::pooled_losses) takes for sequences of this length.
    pub(crate) fn bytes_for_losses(length: usize, gap_layers: usize) -> usize {
        size_of::<i32>() * 2 * (length + 1).isqrt() * (1 + gap_layers) * (length + LANES)
    }

    pub(super) fn loose_row(&self) -> LooseRow {
        LooseRow::with_capacity(self.span.width(), 1 + self.layers.len())
    }

    /// Computes `row` on `span` from the row before in the direction of travel.
    pub(super) fn advance<const FORWARD: bool>(
        &self,
        (row, span): (usize, Span),
        before: Row,
        out: &mut LooseRow,
    ) -> Result<(), Stop> {
        if row.is_multiple_of(CELLS_PER_CHECK / self.span.stride()) {
            self.limits.check()?;
        }
        let letter = if FORWARD { row.checked_sub(1) } else { Some(row) };
        let class = letter.and_then(|letter| self.row_classes.get(letter));
        let zeros = self.profile.row(self.profile.row_range().end - 1, 0);
        let matched = class.map_or(zeros, |&class| self.profile.row(class as usize, 0));
        let (arcs, before) = (Arcs { matched, down: zeros }, class.map(|_| before));
        pair::advance::<FORWARD>(
            self.level,
            Exact,
            self.layers,
            before,
            arcs,
            span,
            out.fill(span),
        );
        Ok(())
    }

    /// Runs backward through `rows`, from `current` at the row after them.
    fn run_backward(
        &self,
        rows: impl DoubleEndedIterator<Item = (usize, Span)>,
        current: &mut LooseRow,
        spare: &mut LooseRow,
    ) -> Result<(), Stop> {
        for row in rows.rev() {
            self.advance::<false>(row, current.row(), spare)?;
            std::mem::swap(current, spare);
        }
        Ok(())
    }

    /// The value of the best path.
    pub(crate) fn optimum(&self) -> Result<i32, Stop> {
        let (mut current, mut spare) = (self.loose_row(), self.loose_row());
        self.run_backward(
            (0..=self.row_classes.len()).map(|row| (row, self.span)),
            &mut current,
            &mut spare,
        )?;
        Ok(pair::final_value(self.layers, current.row(), 0))
    }

    /// The value of the best path in `band`, and for each square of `side` nodes how far below it the
    /// best path through the square stays.
    pub(crate) fn pooled_losses(&self, band: &Band, side: usize) -> Result<(i32, Grid), Stop> {
        let (rows, layers, widest) = (band.rows(), 1 + self.layers.len(), band.widest());
        let stretch = (KEPT_VALUES / (layers * (widest + LANES))).max(rows.isqrt()).clamp(1, rows);
        let spanned =
            |start: usize| (start..rows.min(start + stretch)).map(|row| (row, band.span(row)));
        let stretches: Vec<_> = (0..rows).step_by(stretch).map(spanned).collect();
        let loose_row = || LooseRow::with_capacity(widest, layers);

        // The backward row that follows each stretch, last stretch first.
        let mut checkpoints = vec![loose_row()];
        let (mut current, mut spare) = (loose_row(), loose_row());
        for rows in stretches[1..].iter().rev() {
            self.run_backward(rows.clone(), &mut current, &mut spare)?;
            checkpoints.push(current.duplicate(layers));
        }

        let mut pooled = Grid::new(band.shrunk(side).spans(), 1);
        let mut remaining: Vec<LooseRow> = (0..stretch).map(|_| loose_row()).collect();
        let mut best_in_column = vec![NONE; self.span.width() + side + LANES];
        for (stretch, checkpoint) in stretches.iter().zip(checkpoints.iter().rev()) {
            let mut before = checkpoint;
            for (row, out) in stretch.clone().zip(&mut remaining).rev() {
                self.advance::<false>(row, before.row(), out)?;
                before = out;
            }
            for ((row, span), remaining) in stretch.clone().zip(&remaining) {
                self.advance::<true>((row, span), current.row(), &mut spare)?;
                std::mem::swap(&mut current, &mut spare);
                vectorised!(self.level, simd => self.raise(simd, [current.row(), remaining.row()], &mut best_in_column));
                if (row + 1) % side == 0 || row + 1 == rows {
                    let first = pooled.row(row / side, 0).span.start as usize * side;
                    let squares = best_in_column[first..].chunks_mut(side);
                    for (slot, columns) in pooled.values_mut(row / side, 0).iter_mut().zip(squares)
                    {
                        *slot = columns
                            .iter_mut()
                            .map(|best| std::mem::replace(best, NONE))
                            .fold(NONE, i32::max);
                    }
                }
            }
        }
        let optimum = pair::final_value(self.layers, current.row(), self.span.end - 1);
        pooled.table_mut().iter_mut().for_each(|value| *value = (*value - optimum).clamp(NONE, 0));
        Ok((optimum, pooled))
    }

    #[inline(always)]
    fn raise<S: Simd>(&self, simd: S, rows: [Row; 2], best: &mut [i32]) {
        for column in rows[0].span.columns().step_by(LANES) {
            let through = pair::node_values(simd, self.layers, rows, column);
            store(load(simd, best, column).max(through), best, column);
        }
    }
}
