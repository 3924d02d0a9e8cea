//! Passes over a long pair that keep to the nodes which can still reach a given value.
//!
//! From a node on, a path gains at most the best score of each letter that is left in one sequence,
//! and pays for the letters that the other has more. A node is dropped if its value so far plus that
//! stays below the floor (Ukkonen 1985; Spouge 1989). A pass takes time in length times distance.

use polytrace_anytime::Stop;

use super::pair::final_value;
use super::scan::Scan;
use crate::tables::band::{Band, Span};
use crate::tables::grid::{LooseRow, Row};
use crate::tables::lanes::{LANES, NONE};

/// The first floor lies this share of the most that can be gained below it.
const FIRST_SHORTFALL: i64 = 256;
/// The shortfall then grows by this factor.
const GROWTH: i64 = 4;
/// Rows between two of which the forward values are kept, at least.
const LEAST_STRETCH: usize = 8;
/// Kept values beyond which the stretches grow.
const KEPT_VALUES: usize = 1 << 22;

/// Bounds what a path can still gain.
struct Outlook {
    /// For the rows and the columns, the sum of the best scores of the letters from each node on.
    gains: [Vec<i64>; 2],
    least_extension: i64,
}

impl Outlook {
    fn new(scan: &Scan) -> Self {
        let mut of_columns = vec![0; scan.span.width() - 1];
        let best_of_class = |class: usize| {
            let scores = scan.profile.row(class, 0);
            let scores = &scores.values()[1..];
            of_columns.iter_mut().zip(scores).for_each(|(best, &score)| *best = score.max(*best));
            scores.iter().copied().fold(0, i32::max)
        };
        let of_classes: Vec<i32> = scan.profile.row_range().map(best_of_class).collect();
        let of_rows = scan.row_classes.iter().map(|&class| of_classes[class as usize]).collect();
        let sums = |best: Vec<i32>| {
            let mut sums = vec![0; best.len() + 1];
            (0..best.len()).rev().for_each(|at| sums[at] = sums[at + 1] + i64::from(best[at]));
            sums
        };
        let extensions = scan.layers.iter().flat_map(|layer| [layer.down, layer.across]).flatten();
        Self {
            gains: [of_rows, of_columns].map(sums),
            least_extension: extensions.min().unwrap_or(0).into(),
        }
    }

    fn from(&self, row: usize, column: usize) -> i64 {
        let [rows, columns] = &self.gains;
        let surplus = (rows.len() - row).abs_diff(columns.len() - column);
        rows[row].min(columns[column]) - self.least_extension * surplus as i64
    }
}

/// The span from the first to the last column that is kept.
fn kept_part(span: Span, is_kept: impl Fn(&isize) -> bool) -> Option<Span> {
    Some(Span { start: span.columns().find(&is_kept)?, end: span.columns().rfind(&is_kept)? + 1 })
}

impl Scan<'_> {
    /// Goes forward, and shows `visit` each row with its part that can reach `floor`. Returns the
    /// value of the best path if that does.
    fn reach(
        &self,
        outlook: &Outlook,
        floor: i64,
        mut visit: impl FnMut(&LooseRow, Span),
    ) -> Result<Option<i32>, Stop> {
        let (mut current, mut spare, mut kept) =
            (self.loose_row(), self.loose_row(), Span::new(0, 1));
        for row in 0..=self.row_classes.len() {
            let is_kept = |values: Row, column: isize| {
                i64::from(final_value(self.layers, values, column))
                    + outlook.from(row, column as usize)
                    >= floor
            };
            // A gap along the row may lead any distance past the row before.
            for further in (0..).map(|doublings| 2 << (2 * doublings)) {
                let width = (kept.width() + further).next_multiple_of(LANES);
                let span = Span { end: kept.start + width as isize, ..kept }.meet(self.span);
                self.advance::<true>((row, span), current.row(), &mut spare)?;
                if span.end == self.span.end || !is_kept(spare.row(), span.end - 1) {
                    break;
                }
            }
            std::mem::swap(&mut current, &mut spare);
            let values = current.row();
            let Some(part) = kept_part(values.span, |&column| is_kept(values, column)) else {
                return Ok(None);
            };
            kept = part;
            visit(&current, kept);
        }
        Ok((kept.end == self.span.end)
            .then(|| final_value(self.layers, current.row(), kept.end - 1)))
    }

    /// The value of the best path, which is known to be at least `least`.
    pub(crate) fn optimum_above(&self, least: i64) -> Result<i32, Stop> {
        let outlook = Outlook::new(self);
        let most = outlook.from(0, 0);
        let mut shortfall = outlook.gains[0][0] / FIRST_SHORTFALL + 1;
        loop {
            let is_last = GROWTH * shortfall >= most - least.max(NONE.into());
            let floor = if is_last { least } else { most - shortfall };
            if let Some(optimum) = self.reach(&outlook, floor, |_, _| ())? {
                return Ok(optimum);
            }
            assert!(!is_last, "no path reaches a value that is known");
            shortfall *= GROWTH;
        }
    }

    /// A band that holds every path which reaches `floor`. There must be one.
    pub(crate) fn corridor(&self, floor: i64) -> Result<Band, Stop> {
        let (mut spans, mut kept) = (Vec::new(), Vec::new());
        let layers = 1 + self.layers.len();
        let rows = self.row_classes.len() + 1;
        let mut next = 0;
        self.reach(&Outlook::new(self), floor, |values, span| {
            if spans.len() == next {
                let values_kept = layers * span.stride();
                kept.push((next, values.duplicate(layers)));
                next += (values_kept * rows / KEPT_VALUES)
                    .clamp(LEAST_STRETCH, rows.isqrt().max(LEAST_STRETCH));
            }
            spans.push(span);
        })?
        .expect("a path reaches the floor");

        // Where the values from both corners are known, they tell exactly which nodes can stay.
        let (mut current, mut spare, mut end) = (self.loose_row(), self.loose_row(), self.span.end);
        for (row, span) in spans.iter_mut().enumerate().rev() {
            span.end = span.end.min(end);
            self.advance::<false>((row, *span), current.row(), &mut spare)?;
            std::mem::swap(&mut current, &mut spare);
            if let Some((_, so_far)) = kept.pop_if(|(at, _)| *at == row) {
                let openings =
                    || std::iter::once(0).chain(self.layers.iter().map(|layer| layer.open));
                let is_kept = |&column: &isize| {
                    let value =
                        |values: &LooseRow, layer: usize| values.row().layer(layer).any(column);
                    openings().enumerate().any(|(layer, opening)| {
                        i64::from(value(&so_far, layer) + value(&current, layer) + opening) >= floor
                    })
                };
                *span = kept_part(*span, is_kept).expect("a path reaches the floor");
            }
            end = span.end;
        }
        Ok(Band::trimmed(spans, self.span.width()).expect("a path reaches the floor"))
    }
}
