//! Nucleotide sequences that were read from the other strand.

use std::collections::HashSet;

use crate::sequence::Sequence;

/// Put before the name of a sequence that was turned, as MAFFT does.
pub(crate) const TURNED_MARK: &str = "_R_";
const COMPLEMENTS: [&[u8; 2]; 6] = [b"AT", b"CG", b"RY", b"KM", b"BV", b"DH"];
/// A row is reversed if its other strand shares twice as many words, and so many more.
const LEAST_LEAD: usize = 8;

impl Sequence {
    /// The other strand of a nucleotide sequence, with `_R_` before its name. Letters keep their case.
    #[must_use]
    pub fn turned(&self) -> Self {
        let has = |letter: u8| self.residues().iter().any(|own| own.eq_ignore_ascii_case(&letter));
        let is_rna = has(b'U') && !has(b'T');
        let complement = |letter: &u8| {
            let plain =
                if letter.eq_ignore_ascii_case(&b'U') { b'T' } else { letter.to_ascii_uppercase() };
            let other = COMPLEMENTS
                .iter()
                .find(|pair| pair.contains(&plain))
                .map_or(plain, |pair| pair[usize::from(pair[0] == plain)]);
            let other = if is_rna && other == b'T' { b'U' } else { other };
            if letter.is_ascii_lowercase() { other.to_ascii_lowercase() } else { other }
        };
        self.changed(
            format!("{TURNED_MARK}{}", self.name()),
            self.residues().iter().rev().map(complement).collect(),
        )
    }
}

/// The different words of plain bases on each strand.
fn words(residues: &[u8], length: usize) -> [Vec<u64>; 2] {
    let (mut found, mut codes, mut run) = ([Vec::new(), Vec::new()], [0u64; 2], 0);
    for letter in residues {
        let base = b"ACGTU".iter().position(|base| base.eq_ignore_ascii_case(letter));
        let code = base.unwrap_or(0).min(3) as u64;
        codes = [
            (codes[0] << 2 | code) & ((1 << (2 * length)) - 1),
            codes[1] >> 2 | (3 - code) << (2 * length - 2),
        ];
        run = if base.is_some() { run + 1 } else { 0 };
        (0..2).filter(|_| run >= length).for_each(|strand| found[strand].push(codes[strand]));
    }
    for words in &mut found {
        words.sort_unstable();
        words.dedup();
    }
    found
}

/// The nucleotide sequences whose other strand shares far more words with the rest. The first
/// `trusted` ones, and at least one, set the direction.
pub fn reversed_rows(sequences: &[Sequence], trusted: usize) -> Vec<usize> {
    // Long enough that few are shared by chance.
    let letters = sequences.iter().map(Sequence::len).sum::<usize>();
    let length = (letters.max(1).ilog(4) as usize + 4).clamp(8, 24);
    let mut order: Vec<usize> = (0..sequences.len()).collect();
    let trusted = trusted.max(1).min(order.len());
    // Long rows first, since two fragments may have nothing in common.
    order[trusted..].sort_by_key(|&row| std::cmp::Reverse(sequences[row].len()));
    let (mut known, mut reversed) = (HashSet::new(), Vec::new());
    for row in order {
        let strands = words(sequences[row].residues(), length);
        let [own, other] = strands
            .each_ref()
            .map(|words| words.iter().filter(|&word| known.contains(word)).count());
        let is_reversed = row >= trusted && other >= 2 * own + LEAST_LEAD;
        reversed.extend(is_reversed.then_some(row));
        known.extend(strands[usize::from(is_reversed)].iter().copied());
    }
    reversed.sort_unstable();
    reversed
}
