//! The cheapest common result of two inputs, each under a share of its costs.

use std::ops::Range;

use crate::problem::{NEVER, Table, least};

/// The least cost of the rest from each pair of positions, within a range of columns in each row.
pub(crate) struct Rests {
    band: Vec<Range<usize>>,
    starts: Vec<usize>,
    values: Vec<f64>,
}

impl Rests {
    pub(crate) fn whole([first, second]: [&Table; 2]) -> Self {
        Self::within([first, second], vec![0..second.length + 1; first.length + 1])
    }

    /// Insertions must not be negative, so that a letter that both insert never pays.
    pub(crate) fn within([first, second]: [&Table; 2], band: Vec<Range<usize>>) -> Self {
        let mut size = 0;
        let starts: Vec<usize> = band
            .iter()
            .map(|columns| {
                size += columns.len();
                size - columns.len()
            })
            .collect();
        let mut rests = Self { band, starts, values: vec![NEVER; size] };
        // By letter and then by column, for loops that the compiler vectorises.
        let by_letter = |entry: &dyn Fn(usize, usize) -> usize| -> Vec<Vec<f64>> {
            (0..second.letters)
                .map(|letter| {
                    (0..=second.length)
                        .map(|column| second.entries[entry(column, letter)])
                        .collect()
                })
                .collect()
        };
        let (inserts, emits) = (
            by_letter(&|column, letter| second.insert_at(column, letter)),
            by_letter(&|column, letter| second.emit_at(column, letter)),
        );
        let (mut down, mut across, mut diagonal) = (Vec::new(), Vec::new(), Vec::new());
        for row in (0..=first.length).rev() {
            let columns = rests.band[row].clone();
            down.splice(.., columns.clone().map(|_| first.delete(row)));
            across.splice(.., columns.clone().map(|column| second.delete(column)));
            diagonal.splice(.., columns.clone().map(|_| NEVER));
            let relax = |steps: &mut [f64], own: f64, others: &[f64]| {
                if own < NEVER {
                    steps
                        .iter_mut()
                        .zip(&others[columns.clone()])
                        .for_each(|(step, other)| *step = least(*step, own + other));
                }
            };
            for (letter, (&insert, &emit)) in
                first.inserts(row).iter().zip(first.emits(row)).enumerate()
            {
                relax(&mut down, emit, &inserts[letter]);
                relax(&mut across, insert, &emits[letter]);
                relax(&mut diagonal, emit, &emits[letter]);
            }
            let mut right = NEVER;
            for (index, column) in columns.enumerate().rev() {
                let below = if (row, column) == (first.length, second.length) {
                    0.0
                } else {
                    least(
                        down[index] + rests.at(row + 1, column),
                        diagonal[index] + rests.at(row + 1, column + 1),
                    )
                };
                right = least(below, across[index] + right);
                rests.values[rests.starts[row] + index] = right;
            }
        }
        rests
    }

    #[inline]
    pub(crate) fn at(&self, row: usize, column: usize) -> f64 {
        match self.band.get(row) {
            Some(columns) if columns.contains(&column) => {
                self.values[self.starts[row] + column - columns.start]
            }
            _ => NEVER,
        }
    }

    /// One row of a whole table.
    pub(crate) fn row(&self, row: usize) -> &[f64] {
        &self.values[self.starts[row]..][..self.band[row].len()]
    }

    /// A best path, as the cell where each step starts and the entry that it uses of each table.
    /// Ties go to the first letter from `favoured` on.
    pub(crate) fn path(
        &self,
        [first, second]: [&Table; 2],
        favoured: usize,
    ) -> Vec<([usize; 2], [Option<usize>; 2])> {
        let (mut row, mut column, mut steps) = (0, 0, Vec::new());
        while (row, column) != (first.length, second.length) && self.at(row, column) < NEVER {
            let with_letter = (0..first.letters)
                .map(|letter| (letter + favoured) % first.letters)
                .flat_map(|letter| {
                    let (own, other) =
                        (Some(first.emit_at(row, letter)), Some(second.emit_at(column, letter)));
                    [
                        ([1, 1], [own, other]),
                        ([1, 0], [own, Some(second.insert_at(column, letter))]),
                        ([0, 1], [Some(first.insert_at(row, letter)), other]),
                    ]
                });
            let moves = with_letter.chain([
                ([1, 0], [Some(first.delete_at(row)), None]),
                ([0, 1], [None, Some(second.delete_at(column))]),
            ]);
            let cost = |([down, across], [own, other]): ([usize; 2], [Option<usize>; 2])| {
                own.map_or(0.0, |entry| first.entries[entry])
                    + other.map_or(0.0, |entry| second.entries[entry])
                    + self.at(row + down, column + across)
            };
            let (_, ([down, across], entries)) = moves
                .map(|step| (cost(step), step))
                .min_by(|a, b| a.0.total_cmp(&b.0))
                .expect("there are deletions");
            steps.push(([row, column], entries));
            (row, column) = (row + down, column + across);
        }
        steps
    }
}
