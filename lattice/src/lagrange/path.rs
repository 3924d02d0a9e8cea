//! The best path of one pair, read back from its dynamic program.

use fearless_simd::Level;

use crate::factors::passes::pair_values;
use crate::pairs::pair::{DOWN, MATCH};
use crate::problem::GapLayer;
use crate::tables::band::Band;
use crate::tables::grid::Grid;
use crate::tables::lanes::Exact;

/// Where a letter of the row sequence stands in the column sequence: `2j` just before letter `j`,
/// and `2j + 1` in its column. A path is the ranks of all letters.
pub(super) type Rank = u32;

/// The best path and its weight.
pub(super) fn best_path(
    level: Level,
    layers: &[GapLayer],
    band: &Band,
    weights: &Grid,
) -> (Vec<Rank>, i32) {
    let mut ranks = vec![0; band.rows() - 1];
    let values = pair_values::<true>(level, Exact, layers, band, weights);
    let (mut row, mut column) = (band.rows() - 1, band.columns() as isize - 1);
    let read =
        |grid: &Grid, layer: usize, row: usize, column: isize| grid.row(row, layer).get(column);
    let (best, mut layer) = (0..=layers.len())
        .filter_map(|layer| Some((read(&values, layer, row, column)?, layer)))
        .max()
        .expect("a band holds its corners");
    while row > 0 {
        let here = read(&values, layer, row, column);
        let by =
            |kind: usize, before: Option<i32>| Some(before? + read(weights, kind, row, column)?);
        if let Some(gap) = layer.checked_sub(1).map(|index| &layers[index]) {
            if gap
                .down
                .and_then(|cost| Some(by(DOWN, read(&values, layer, row - 1, column))? - cost))
                == here
            {
                row -= 1;
                ranks[row] = 2 * column as Rank;
                continue;
            }
            if gap.across.and_then(|cost| Some(read(&values, layer, row, column - 1)? - cost))
                == here
            {
                column -= 1;
                continue;
            }
        } else if by(MATCH, read(&values, 0, row - 1, column - 1)) != here {
            layer = (1..=layers.len())
                .find(|&layer| {
                    layers[layer - 1].follows_match(false)
                        && read(&values, layer, row, column) == here
                })
                .expect("a value comes from a match or a gap");
            continue;
        }
        (row, column, layer) = (row - 1, column - 1, 0);
        ranks[row] = 2 * column as Rank + 1;
    }
    (ranks, best)
}
