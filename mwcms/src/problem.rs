//! The costs as tables, over letters numbered from 0.

use polytrace_alignment::{Error, Letter, Sequence};
use polytrace_bounds::Scale;

use crate::costs::{Costs, checked};

pub(crate) const NEVER: f64 = f64::INFINITY;

/// One instruction, where `f64::min` must also look for NaN.
pub(crate) fn least(a: f64, b: f64) -> f64 {
    if b < a { b } else { a }
}

/// The costs of one input, or a share of them. Each position, the end too, has an insertion and a
/// replacement for each letter, and a deletion.
#[derive(Clone, Debug)]
pub(crate) struct Table {
    pub length: usize,
    pub letters: usize,
    pub entries: Vec<f64>,
}

impl Table {
    pub(crate) fn insert_at(&self, position: usize, letter: usize) -> usize {
        position * (2 * self.letters + 1) + letter
    }

    pub(crate) fn emit_at(&self, position: usize, letter: usize) -> usize {
        self.insert_at(position, self.letters + letter)
    }

    pub(crate) fn delete_at(&self, position: usize) -> usize {
        self.insert_at(position, 2 * self.letters)
    }

    pub(crate) fn is_insertion(&self, entry: usize) -> bool {
        entry % (2 * self.letters + 1) < self.letters
    }

    pub(crate) fn inserts(&self, position: usize) -> &[f64] {
        &self.entries[self.insert_at(position, 0)..][..self.letters]
    }

    /// For keeping the letter at `position` or replacing it.
    pub(crate) fn emits(&self, position: usize) -> &[f64] {
        &self.entries[self.emit_at(position, 0)..][..self.letters]
    }

    pub(crate) fn delete(&self, position: usize) -> f64 {
        self.entries[self.delete_at(position)]
    }

    /// The costs of the reversed input.
    pub(crate) fn reversed(&self) -> Self {
        let entries = (0..=self.length).flat_map(|position| {
            let letter = self.length.checked_sub(position + 1).unwrap_or(self.length);
            [self.inserts(self.length - position), self.emits(letter), &[self.delete(letter)]]
                .concat()
        });
        Self { entries: entries.collect(), ..*self }
    }
}

pub(crate) struct Problem {
    /// Upper case.
    pub alphabet: Vec<u8>,
    /// A lone input gets an empty partner that costs nothing, so that there is a pair.
    pub tables: Vec<Table>,
    pub inputs: Vec<Vec<u8>>,
    pub scale: Scale,
    /// Far above the rounding error of any sum of shares.
    pub error: f64,
    /// Of the finite ones.
    pub largest_cost: f64,
    /// The insertion, deletion and substitution cost, if they are the same everywhere.
    pub uniform: Option<[f64; 3]>,
}

/// The letter that stands for a residue: its upper case, with U as T among nucleotides that have both.
pub(crate) fn folding(sequences: &[Sequence]) -> impl Fn(u8) -> u8 {
    let residues = || sequences.iter().flat_map(Sequence::residues);
    let occurs = |letter: u8| residues().any(|residue| residue.eq_ignore_ascii_case(&letter));
    let joins_u_and_t = occurs(b'T')
        && residues().all(|residue| b"ACGTUNRYKMSWBDHV".contains(&residue.to_ascii_uppercase()));
    move |residue: u8| {
        if joins_u_and_t && residue.eq_ignore_ascii_case(&b'U') {
            b'T'
        } else {
            residue.to_ascii_uppercase()
        }
    }
}

impl Problem {
    /// `fold` gives the letter that stands for a residue.
    pub(crate) fn new(
        sequences: &[Sequence],
        costs: &dyn Costs,
        extra: &[u8],
        fold: impl Fn(u8) -> u8,
        memory: usize,
    ) -> Result<Self, Error> {
        let mut alphabet: Vec<u8> = sequences
            .iter()
            .flat_map(Sequence::residues)
            .chain(extra)
            .map(|&residue| fold(residue))
            .collect();
        let cells = alphabet.len() + sequences.len();
        alphabet.sort_unstable();
        alphabet.dedup();
        let letters = alphabet.len();
        // The costs, their mirror image, and two shares of each.
        if cells * (2 * letters + 1) * 8 * 6 > memory {
            return Err(Error::new("the edit costs alone are over the memory limit"));
        }
        let numbered = |sequence: &Sequence| {
            sequence
                .residues()
                .iter()
                .map(|&residue| alphabet.partition_point(|&letter| letter < fold(residue)) as u8)
                .collect()
        };
        let mut inputs: Vec<Vec<u8>> = sequences.iter().map(numbered).collect();
        let mut seen: [Vec<f64>; 3] = Default::default();
        let mut note = |kind: usize, cost: f64| {
            if seen[kind].last() != Some(&cost) {
                seen[kind].push(cost);
            }
            checked(["an insertion", "a deletion", "a substitution"][kind], cost)
        };
        let mut tables = Vec::new();
        for (sequence, input) in inputs.iter().enumerate() {
            let mut entries = Vec::new();
            for at in (0..=input.len()).map(|position| Letter::new(sequence, position)) {
                for &letter in &alphabet {
                    entries.push(note(0, costs.insert(sequences, at, letter))?);
                }
                let Some(&own) = input.get(at.position) else { break };
                for (index, &letter) in alphabet.iter().enumerate() {
                    entries.push(if index == usize::from(own) {
                        0.0
                    } else {
                        note(2, costs.substitute(sequences, at, letter))?
                    });
                }
                entries.push(note(1, costs.delete(sequences, at))?);
            }
            entries.extend(vec![NEVER; letters + 1]);
            tables.push(Table { length: input.len(), letters, entries });
        }
        let is_uniform = seen.iter().all(|costs| costs.len() <= 1) && tables.len() > 1;
        while tables.len() < 2 {
            tables.push(Table {
                length: 0,
                letters,
                entries: [vec![0.0; letters], vec![NEVER; letters + 1]].concat(),
            });
            inputs.push(Vec::new());
        }
        let finite = seen.iter().flatten().copied().filter(|cost| cost.is_finite());
        let largest_cost = finite.clone().fold(0.0, f64::max);
        let error = 1e-13 * largest_cost * (cells * tables.len().min(100)) as f64;
        let uniform = is_uniform
            .then(|| seen.each_ref().map(|costs| costs.first().copied().unwrap_or(NEVER)));
        Ok(Self {
            scale: Scale::of(finite),
            alphabet,
            tables,
            inputs,
            error,
            largest_cost,
            uniform,
        })
    }

    /// The same for a sum of edit costs that comes to `total`. Whole numbers are added exactly.
    pub(crate) fn error_of(&self, total: f64) -> f64 {
        let is_whole = self.scale.unit().is_some_and(|unit| unit.times(1.0).fract() == 0.0);
        let letters: usize = self.inputs.iter().map(Vec::len).sum();
        if is_whole && total < 1e15 { 0.0 } else { 2.0 * f64::EPSILON * letters as f64 * total }
    }
}
