//! The best paths of three sequences (x, y, z) under their shares alone.
//!
//! A cell (a, b, c) counts if each two of its coordinates are a node in the band of their pair. A
//! step has bit 0 for a letter of x, bit 1 for y and bit 2 for z.

use crate::arithmetic::{NONE, highest, sum};
use crate::band::{Band, Row};
use crate::claim::{Family, pair_index};
use crate::fault::{Checked, require};
use crate::prices::{Prices, Table, price};

/// In one triple, and in all triples of a search.
pub(crate) const MOST_CELLS: usize = 1 << 30;

pub(crate) struct Triple<'a> {
    pub sequences: [usize; 3],
    /// Of (x, y), (x, z) and (y, z).
    bands: [&'a Band; 3],
    shares: [&'a Table; 3],
    /// A row of cells for each node of (x, y).
    pub cells: Band,
    /// The most that a path gains from each cell to the end.
    remaining: Vec<i64>,
}

/// The cells that one step of (x, y) leads to.
#[derive(Clone, Copy, Default)]
pub(crate) struct Line {
    cells: Row,
    xy_share: i64,
    xz: Row,
    yz: Row,
}

impl<'a> Triple<'a> {
    pub(crate) fn solve(
        family: &Family,
        sequences @ [x, y, z]: [usize; 3],
        bands: &'a [Band],
        prices: &'a Prices,
    ) -> Checked<Self> {
        let sides = [(pair_index(x, y), z), (pair_index(x, z), y), (pair_index(y, z), x)];
        let bands @ [xy, xz, yz] = sides.map(|(pair, _)| &bands[pair]);
        let nodes = || {
            xy.rows
                .iter()
                .enumerate()
                .flat_map(|(a, row)| row.places().map(move |(b, place)| (a, b, place)))
        };
        let cells = Band::new(nodes().map(|(a, b, _)| xz.row(a).common(yz.row(b))));
        require(
            cells.size <= MOST_CELLS,
            format_args!("a triple has more than {MOST_CELLS} cells"),
        )?;
        let shares = sides.map(|(pair, third)| &prices.shares[pair][third]);
        let mut triple =
            Self { sequences, bands, shares, remaining: vec![NONE; cells.size], cells };
        let corner = sequences.map(|x| family.sequences[x].len());
        for (a, b, node) in nodes().rev() {
            let lines = triple.lines([a, b]);
            for (c, place) in triple.cells.row(node).places().rev() {
                // The step that stays still has `NONE` here, so it counts for nothing.
                let best = highest(triple.finishes(&lines, c)?);
                triple.remaining[place] = if [a, b, c] == corner { 0 } else { best };
            }
        }
        Ok(triple)
    }

    pub(crate) fn best(&self) -> i64 {
        self.lines([0, 0])[0].cells.place(0).map_or(NONE, |place| self.remaining[place])
    }

    /// By the step of (x, y).
    #[inline]
    pub(crate) fn lines(&self, [a, b]: [usize; 2]) -> [Line; 4] {
        let [xy, xz, yz] = self.bands;
        std::array::from_fn(|step| {
            let (a, b) = (a + (step & 1), b + (step >> 1));
            xy.row(a).place(b).map_or_else(Line::default, |node| Line {
                cells: self.cells.row(node),
                xy_share: price(self.shares[0], node, step),
                xz: xz.row(a),
                yz: yz.row(b),
            })
        })
    }

    /// For each step from a cell, the most that a path gains by it and after it.
    #[inline]
    pub(crate) fn finishes(&self, lines: &[Line; 4], c: usize) -> Checked<[i64; 8]> {
        let mut finishes = [NONE; 8];
        for step in 0..8 {
            let (line, c, with_z) = (&lines[step & 3], c + (step >> 2), step >> 2 << 1);
            if let (Some(cell), Some(xz), Some(yz)) =
                (line.cells.place(c), line.xz.place(c), line.yz.place(c))
            {
                let xz_share = price(self.shares[1], xz, step & 1 | with_z);
                let yz_share = price(self.shares[2], yz, step >> 1 & 1 | with_z);
                finishes[step] = sum([line.xy_share, xz_share, yz_share, self.remaining[cell]])?;
            }
        }
        Ok(finishes)
    }
}
