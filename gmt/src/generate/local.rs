//! Successive local alignments that share no edge (Waterman and Eggert 1987).
//!
//! A *local* alignment joins a stretch of each sequence and ignores the rest. The best one is
//! found, its edges are forbidden, and the search is repeated. Each takes time in the product of
//! the lengths at most.
//!
//! ```
//! use polytrace_alignment::{Alphabet, Scoring, formats};
//! use polytrace_anytime::Limits;
//! use polytrace_gmt::generate;
//!
//! let sequences = formats::read_sequences(">a\nHEAGAWGHEE\n>b\nPAWGHEAE\n")?;
//! let family = Scoring::default_for(Alphabet::Protein).bind(&sequences)?;
//! let instance = generate::local_blocks(&family, 2, false, &Limits::none())?;
//! // The two W are joined.
//! assert!(instance.blocks().iter().any(|block| block.edges.contains(&[5, 2])));
//! # Ok::<(), polytrace_alignment::Error>(())
//! ```

use polytrace_alignment::{Error, Gap, Objective, ScoredFamily};
use polytrace_anytime::{Limits, Stop};

use super::pairwise::{Compare, PairBlock, check_table, classes, whole};
use crate::Instance;

/// The bits of a cell's traceback entry, above two for the state that its match comes from.
const DOWN_EXTENDS: u8 = 4;
const ACROSS_EXTENDS: u8 = 8;
const IS_USED: u8 = 16;

struct LocalAligner<'a> {
    family: &'a ScoredFamily,
    classes: [Vec<usize>; 2],
    /// The cost of a gap's first letter, and of each further one.
    costs: [f64; 2],
    cells: Vec<u8>,
}

impl LocalAligner<'_> {
    fn score(&self, [a, b]: [usize; 2]) -> f64 {
        self.family.class_score(self.classes[0][a], self.classes[1][b])
    }

    /// The best local alignment over edges that no earlier one used.
    fn next(&mut self, limits: &Limits) -> Result<Option<PairBlock>, Stop> {
        let (width, [open, extend]) = (self.classes[1].len(), self.costs);
        // The best values that end in a match, a letter of the first alone, and one of the second alone.
        let mut above = vec![[f64::NEG_INFINITY; 3]; width + 1];
        let (mut current, mut best) = (above.clone(), (0.0, [0, 0]));
        for a in 0..self.classes[0].len() {
            limits.check()?;
            for b in 0..width {
                let states = (1..).zip(above[b]);
                let (from, before) = states
                    .fold((0, 0.0), |best, state| if state.1 > best.1 { state } else { best });
                let is_used = self.cells[a * width + b] & IS_USED;
                let matched =
                    if is_used == 0 { before + self.score([a, b]) } else { f64::NEG_INFINITY };
                let (down, across) = (
                    [above[b + 1][0] - open, above[b + 1][1] - extend],
                    [current[b][0] - open, current[b][2] - extend],
                );
                current[b + 1] = [matched, down[0].max(down[1]), across[0].max(across[1])];
                self.cells[a * width + b] = is_used
                    | from
                    | (DOWN_EXTENDS * u8::from(down[1] > down[0]))
                    | (ACROSS_EXTENDS * u8::from(across[1] > across[0]));
                best = if matched > best.0 { (matched, [a, b]) } else { best };
            }
            std::mem::swap(&mut above, &mut current);
        }
        let ((score, [mut a, mut b]), mut state, mut edges) =
            (best, u8::from(best.0 > 0.0), Vec::new());
        while state != 0 {
            let cell = &mut self.cells[a * width + b];
            if state == 1 {
                edges.push([a, b]);
                *cell |= IS_USED;
            }
            (a, b) =
                (a.wrapping_sub(usize::from(state != 3)), b.wrapping_sub(usize::from(state != 2)));
            state = match state {
                1 => *cell & 3,
                2 if *cell & DOWN_EXTENDS != 0 => 2,
                3 if *cell & ACROSS_EXTENDS != 0 => 3,
                _ => 1,
            };
        }
        edges.reverse();
        Ok((score > 0.0).then_some((score, edges)))
    }
}

fn affine_costs(family: &ScoredFamily) -> Result<[f64; 2], Error> {
    let longer = (0..family.lengths().len()).max_by_key(|&x| family.lengths()[x]);
    let Some(longer) = longer.filter(|_| family.lengths().len() > 1) else { return Ok([0.0; 2]) };
    let other = usize::from(longer == 0);
    let costs: Vec<f64> = (1..=family.lengths()[longer])
        .map(|length| family.unweighted_gap_cost(Gap::new(longer, other, 0..length)))
        .collect();
    let extend = costs.get(1).map_or(0.0, |second| second - costs[0]);
    if family.gaps_depend_on_position()
        || extend < 0.0
        || costs.windows(2).any(|two| (two[1] - two[0] - extend).abs() > 1e-9 * two[1])
    {
        return Err(Error::new("local alignments need an affine gap cost, such as 10+2l"));
    }
    Ok([costs.first().copied().unwrap_or(0.0), extend])
}

/// Blocks from each pair's best `count` local alignments. With `keeps_gaps` each alignment is one
/// block of its own score; otherwise each of its gapless runs that scores above 0 is one.
/// It is an error if the gap cost is not affine.
pub fn local_blocks(
    family: &ScoredFamily,
    count: usize,
    keeps_gaps: bool,
    limits: &Limits,
) -> Result<Instance, Error> {
    whole(family, comparison(family, count, keeps_gaps)?, limits)
}

pub(super) fn comparison(
    family: &ScoredFamily,
    count: usize,
    keeps_gaps: bool,
) -> Result<(Compare<'_>, String), Error> {
    let costs = affine_costs(family)?;
    let compare = move |pair: [usize; 2], limits: &Limits| {
        check_table(family, pair, 1, limits)?;
        let classes = pair.map(|sequence| classes(family, sequence));
        let mut aligner = LocalAligner {
            family,
            cells: vec![0; classes[0].len() * classes[1].len()],
            classes,
            costs,
        };
        let mut blocks = Vec::new();
        for _ in 0..count {
            let Some((score, edges)) = aligner.next(limits)? else { break };
            if keeps_gaps {
                blocks.push((score, edges));
            } else {
                let runs = edges.chunk_by(|first, second| [first[0] + 1, first[1] + 1] == *second);
                blocks.extend(
                    runs.map(|run| {
                        (run.iter().map(|&edge| aligner.score(edge)).sum(), run.to_vec())
                    })
                    .filter(|block: &PairBlock| block.0 > 0.0),
                );
            }
        }
        Ok(blocks)
    };
    Ok((Box::new(compare), format!("the blocks of each pair's best {count} local alignments")))
}
