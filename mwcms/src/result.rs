//! From a result in numbered letters to the sequence, its edits and their alignment.

use polytrace_alignment::{Alignment, Error, Sequence, Trace};
use rayon::prelude::*;

use crate::edits::{self, Edit};
use crate::problem::Problem;

pub(crate) struct Edited {
    pub sequence: Sequence,
    /// Added up from the edits.
    pub cost: f64,
    pub distances: Vec<f64>,
    pub edits: Vec<Vec<Edit>>,
    pub alignment: Alignment,
}

impl Edited {
    /// The edits must come to the `expected` cost.
    pub(crate) fn new(
        problem: &Problem,
        sequences: &[Sequence],
        best: &[u8],
        expected: f64,
    ) -> Result<Self, Error> {
        let is_lower = !sequences.iter().flat_map(Sequence::residues).any(u8::is_ascii_uppercase);
        let shown = |letter: u8| {
            if is_lower {
                problem.alphabet[usize::from(letter)].to_ascii_lowercase()
            } else {
                problem.alphabet[usize::from(letter)]
            }
        };
        let sequence =
            Sequence::new("median", best.iter().map(|&letter| shown(letter)).collect::<Vec<_>>())?;
        let (mut all_edits, mut distances, mut labels, mut unused) =
            (Vec::new(), Vec::new(), Vec::new(), best.len() as u32);
        let scripts: Vec<_> = (0..sequences.len())
            .into_par_iter()
            .map(|input| edits::script(problem, input, best))
            .collect();
        for (mut script, table) in scripts.into_iter().zip(&problem.tables) {
            let (mut columns, mut column, mut distance) = (Vec::new(), 0, 0.0);
            for edit in &mut script {
                match edit {
                    Edit::Keep(_) | Edit::Substitute(..) => columns.push(column),
                    Edit::Delete(_) => columns.push(unused),
                    Edit::Insert(..) => {}
                }
                *if matches!(edit, Edit::Delete(_)) { &mut unused } else { &mut column } += 1;
                distance += match edit {
                    Edit::Keep(_) => 0.0,
                    Edit::Delete(position) => table.delete(*position),
                    Edit::Substitute(position, letter) => table.emits(*position)
                        [usize::from(std::mem::replace(letter, shown(*letter)))],
                    Edit::Insert(position, letter) => table.inserts(*position)
                        [usize::from(std::mem::replace(letter, shown(*letter)))],
                };
            }
            all_edits.push(script);
            distances.push(distance);
            labels.push(columns);
        }
        labels.push((0..best.len() as u32).collect());
        let alignment = Alignment::new(
            [sequences, std::slice::from_ref(&sequence)].concat(),
            &Trace::from_labels(labels)?,
        )?;
        let cost = distances.iter().fold(0.0, |sum, distance| sum + distance);
        assert!(
            (cost - expected).abs() <= problem.error,
            "the edits cost otherwise than the distances"
        );
        Ok(Self { sequence, cost, distances, edits: all_edits, alignment })
    }
}
