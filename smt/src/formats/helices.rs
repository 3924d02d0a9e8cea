//! The notation of the Antwerp rRNA database, as in Figure 6.21 of Reinert (1999).
//!
//! Between the letters, `[` and `]` enclose a strand of a helix, `^` ends one and starts the next,
//! `{` and `}` enclose a loop within a strand, and `(` and `)` a base in a pair that is not standard.

use crate::rna::is_standard_pair;
use crate::{Solution, StructuralAlignment};

const COLUMNS_PER_LINE: usize = 36;

/// A helix goes on through loops and bulges in which nothing else pairs.
fn helices(pairs: &[[usize; 2]], length: usize) -> Vec<Vec<[usize; 2]>> {
    let mut is_paired = vec![false; length];
    pairs.iter().flatten().for_each(|&position| is_paired[position] = true);
    let goes_on = |outer: &[usize; 2], inner: &[usize; 2]| {
        inner[1] < outer[1]
            && !is_paired[outer[0] + 1..inner[0]].contains(&true)
            && !is_paired[inner[1] + 1..outer[1]].contains(&true)
    };
    pairs.chunk_by(goes_on).map(<[_]>::to_vec).collect()
}

/// A row's letters with a symbol before each column and after the last, and the numbers of its strands.
fn annotate(result: &StructuralAlignment, row: usize, helices: &[Vec<[usize; 2]>]) -> [Vec<u8>; 2] {
    let (letters, columns) =
        (result.alignment.sequences()[row].residues(), result.alignment.columns_of(row));
    let mut text: Vec<u8> =
        result.alignment.row(row).bytes().flat_map(|letter| [b' ', letter]).chain([b' ']).collect();
    let mut numbers: Vec<u8> = (0..text.len()).map(|at| b" -"[at % 2]).collect();
    let (before, after) = (
        |position: usize| 2 * columns[position] as usize,
        |position: usize| 2 * columns[position] as usize + 2,
    );
    for (number, helix) in (1..).zip(helices) {
        for (side, mark) in [(0, ""), (1, "'")] {
            let mut strand: Vec<usize> = helix.iter().map(|pair| pair[side]).collect();
            strand.sort_unstable();
            for two in strand.windows(2).filter(|two| two[1] > two[0] + 1) {
                (text[before(two[0] + 1)], text[after(two[1] - 1)]) = (b'{', b'}');
            }
            let (start, end) = (before(strand[0]), after(strand[strand.len() - 1]));
            text[start] = if text[start] == b']' { b'^' } else { b'[' };
            text[end] = if text[end] == b'[' { b'^' } else { b']' };
            numbers[start..]
                .iter_mut()
                .zip(format!("{number}{mark}").bytes())
                .for_each(|(slot, digit)| *slot = digit);
        }
    }
    for &position in helices
        .iter()
        .flatten()
        .filter(|&&[i, j]| !is_standard_pair(letters[i], letters[j]))
        .flatten()
    {
        for (at, symbol) in [(before(position), b'('), (after(position), b')')] {
            text[at] = if text[at] == b' ' {
                symbol
            } else if text[at] == symbol ^ 1 {
                b' '
            } else {
                text[at]
            };
        }
    }
    [numbers, text]
}

/// Counts for each sequence and the score, then the rows in blocks. Each has a line that numbers
/// its strands `1`, `1'` and so on: below the last row, and above every other.
pub fn write_helices(result: &StructuralAlignment, solution: &Solution) -> String {
    let sequences = result.alignment.sequences();
    let helices: Vec<_> = result
        .structures
        .iter()
        .zip(sequences)
        .map(|(pairs, sequence)| helices(pairs, sequence.len()))
        .collect();
    let mut text = String::new();
    for (row, sequence) in sequences.iter().enumerate() {
        text += &format!(
            "{row}. {}: {} letters, {} pairs, {} helices\n",
            sequence.name(),
            sequence.len(),
            result.structures[row].len(),
            helices[row].len()
        );
    }
    let [score, letters, pairs] =
        [solution.score, solution.sequence_score, solution.structure_score]
            .map(|value| (value * 1e6).round() / 1e6);
    text += &format!("score {score} (sequence {letters}, structure {pairs})\n");
    let mut lines: Vec<Vec<u8>> = helices
        .iter()
        .enumerate()
        .flat_map(|(row, helices)| annotate(result, row, helices))
        .collect();
    if let [_, .., numbers, letters] = &mut lines[..] {
        std::mem::swap(numbers, letters);
    }
    for start in (0..result.alignment.width()).step_by(COLUMNS_PER_LINE).map(|column| 2 * column) {
        text.push('\n');
        for line in &lines {
            let end = if start + 2 * COLUMNS_PER_LINE + 1 >= line.len() {
                line.len()
            } else {
                start + 2 * COLUMNS_PER_LINE
            };
            text += String::from_utf8_lossy(&line[start..end]).trim_end();
            text.push('\n');
        }
    }
    text
}
