//! The prices of one step. Whatever they are, no alignment scores more than the constant, plus its
//! pairs' scores and prices, plus its triples' shares.

use crate::arithmetic::{minus, plus, times};
use crate::band::Band;
use crate::claim::{Family, pair_index};
use crate::evidence::Numbers;
use crate::fault::{Checked, require};

/// For each node of a band, the prices of the two steps into it that take a letter of the first
/// sequence: with a letter of the second, and without.
pub(crate) type Table = Vec<[i64; 2]>;

/// The price of a step into the node at `place`.
#[inline]
pub(crate) fn price(table: &Table, place: usize, step: usize) -> i64 {
    if step & 1 == 0 { 0 } else { table[place][usize::from(step == 1)] }
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Kind {
    Plain,
    Cycles,
    Shares,
}

pub(crate) struct Prices {
    pub kind: Kind,
    pub constant: i64,
    pub of_pairs: Vec<Table>,
    /// By pair, then by the third sequence.
    pub shares: Vec<Vec<Table>>,
}

/// A letter's *rank* against another sequence is 2c + 1 if it shares a column with letter c of
/// that, and 2c if it stands after c letters of it, and before the next. Take letters i of x and
/// j of y, and three tests: that i against y, j against z and i against z have at least some rank.
/// Going *up*, the first two imply the third; going down, their failures imply its failure.
fn is_implied(j: usize, ranks: [usize; 3], is_up: bool) -> bool {
    let ([first, second, third], beside_j) = (ranks.map(|rank| rank as i64), 2 * j as i64 + 1);
    if is_up {
        // If i stands strictly after j, it also stands after the letter beside j.
        first >= beside_j && third <= second + i64::from(first > beside_j && second % 2 == 1)
    } else {
        let (first, second) = (first - 1, second - 1);
        first <= beside_j && third > second - i64::from(first < beside_j && second % 2 == 1)
    }
}

impl Prices {
    pub(crate) fn read(family: &Family, step: &[u8], bands: &[Band]) -> Checked<Self> {
        let mut numbers = Numbers::new(step);
        let kind = [Kind::Plain, Kind::Cycles, Kind::Shares][numbers.up_to(2)?];
        let of_pairs = bands.iter().map(|band| vec![[0; 2]; band.size]).collect();
        let mut prices = Self { kind, constant: 0, of_pairs, shares: Vec::new() };
        for triple in family.triples().take_while(|_| kind == Kind::Cycles) {
            for _ in 0..numbers.natural()? {
                prices.read_cycle(family, triple, bands, &mut numbers)?;
            }
        }
        for (pair, band) in family.pairs().zip(bands).filter(|_| kind == Kind::Shares) {
            prices.read_shares(family, pair, band, &mut numbers)?;
        }
        require(numbers.bytes_left() == 0, "it has numbers to spare").map(|()| prices)
    }

    /// Those that have shares.
    pub(crate) fn triples(&self, family: &Family) -> impl Iterator<Item = [usize; 3]> {
        family.triples().take_while(|_| self.kind == Kind::Shares)
    }

    /// The pair pays what the triples get, so each step's sum stays the same.
    fn read_shares(
        &mut self,
        family: &Family,
        [x, y]: [usize; 2],
        band: &Band,
        numbers: &mut Numbers,
    ) -> Checked<()> {
        let priced = Band::read(numbers, [x, y].map(|x| family.sequences[x].len()))?;
        let is_covered = band
            .rows
            .iter()
            .zip(&priced.rows)
            .all(|(own, row)| row.start <= own.start && own.end <= row.end);
        require(
            is_covered,
            format_args!("rows {} and {} lack prices for some nodes", x + 1, y + 1),
        )?;
        let (own, mut tables) =
            (&mut self.of_pairs[pair_index(x, y)], vec![Table::new(); family.sequences.len()]);
        for (_, table) in tables.iter_mut().enumerate().filter(|(z, _)| ![x, y].contains(z)) {
            table.resize(band.size, [0; 2]);
            for (row, priced) in band.rows.iter().zip(&priced.rows) {
                for kind in 0..2 {
                    let mut share = 0;
                    for column in priced.columns() {
                        share = plus(share, numbers.signed()?)?;
                        let Some(place) = row.place(column) else { continue };
                        table[place][kind] = times(share, family.price_unit)?;
                        own[place][kind] = minus(own[place][kind], table[place][kind])?;
                    }
                }
            }
        }
        self.shares.push(tables);
        Ok(())
    }

    fn read_cycle(
        &mut self,
        family: &Family,
        [x, y, z]: [usize; 3],
        bands: &[Band],
        numbers: &mut Numbers,
    ) -> Checked<()> {
        let mut small = || numbers.up_to(1 << 20);
        let (i, j, ranks) = (small()?, small()?, [small()?, small()?, small()?]);
        let (is_up, price) =
            (numbers.up_to(1)? == 1, times(numbers.natural()?, family.price_unit)?);
        let has_letters = i < family.sequences[x].len() && j < family.sequences[y].len();
        require(
            has_letters && is_implied(j, ranks, is_up),
            "a cycle does not hold for every alignment",
        )?;

        // Up, the price is paid on 1 − first − second + third; down, on first + second − third.
        // Neither is ever negative.
        self.constant = plus(self.constant, if is_up { price } else { 0 })?;
        let gain = if is_up { -price } else { price };
        let sides = [
            (pair_index(x, y), i, gain),
            (pair_index(y, z), j, gain),
            (pair_index(x, z), i, -gain),
        ];
        for ((pair, letter, gain), least) in sides.into_iter().zip(ranks) {
            for (column, place) in bands[pair].row(letter + 1).places() {
                let [matched, alone] = &mut self.of_pairs[pair][place];
                *matched = plus(*matched, if 2 * column > least { gain } else { 0 })?;
                *alone = plus(*alone, if 2 * column >= least { gain } else { 0 })?;
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::is_implied;

    /// Letters stand at whole points of a line; those of z at 2 and 5, which leaves room between.
    #[test]
    fn a_cycle_is_taken_only_if_every_order_of_the_letters_keeps_it() {
        let rank = |point: usize, letters: [usize; 2]| -> usize {
            letters
                .iter()
                .map(|&letter| usize::from(point >= letter) + usize::from(point > letter))
                .sum()
        };
        let mut taken = 0;
        for code in 0..2 * 2 * 6 * 6 * 6 {
            let (j, is_up, ranks) =
                (code % 2, code / 2 % 2 == 1, [code / 4 % 6, code / 24 % 6, code / 144]);
            let holds = |[i, first, second]: [usize; 3]| {
                let found =
                    [rank(i, [first, second]), rank([first, second][j], [2, 5]), rank(i, [2, 5])];
                let [xy, yz, xz] = [0, 1, 2].map(|side| (found[side] >= ranks[side]) == is_up);
                !(xy && yz) || xz
            };
            let mut orders = (0..512)
                .map(|code| [code % 8, code / 8 % 8, code / 64])
                .filter(|order| order[1] < order[2]);
            if is_implied(j, ranks, is_up) {
                assert!(orders.all(holds), "{j} {ranks:?} {is_up}");
                taken += 1;
            }
        }
        assert!(taken > 200, "{taken}");
    }
}
