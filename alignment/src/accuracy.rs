use crate::alignment::Alignment;
use crate::error::Error;

/// How much of a reference alignment another alignment recovers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Accuracy {
    /// Aligned pairs of letters in the reference.
    pub pairs: usize,
    /// Those of them that the alignment also aligns.
    pub pairs_recovered: usize,
    /// Columns of the reference with two letters or more.
    pub columns: usize,
    /// Those of them whose letters share a column of the alignment.
    pub columns_recovered: usize,
    /// Whether the reference marks a core, and only that was counted.
    pub core_only: bool,
}

impl Accuracy {
    /// Compares `alignment` with `reference`, matching rows by name. A reference in mixed case
    /// marks its core in upper case, and only those letters count.
    pub fn of(alignment: &Alignment, reference: &Alignment) -> Result<Self, Error> {
        let reference = reference.reordered_like(alignment.sequences())?;
        let letters = || reference.sequences().iter().flat_map(|sequence| sequence.residues());
        let core_only =
            letters().any(u8::is_ascii_lowercase) && letters().any(u8::is_ascii_uppercase);
        let mut placed_at = vec![Vec::new(); reference.width()];
        for (row, sequence) in reference.sequences().iter().enumerate() {
            for (position, letter) in sequence.residues().iter().enumerate() {
                if !(core_only && letter.is_ascii_lowercase()) {
                    placed_at[reference.columns_of(row)[position] as usize]
                        .push(alignment.columns_of(row)[position]);
                }
            }
        }
        let pairs_among = |count: usize| count * (count - 1) / 2;
        let mut accuracy =
            Self { pairs: 0, pairs_recovered: 0, columns: 0, columns_recovered: 0, core_only };
        for column in placed_at.iter_mut().filter(|column| column.len() > 1) {
            column.sort_unstable();
            let together = column.chunk_by(|a, b| a == b);
            accuracy.pairs += pairs_among(column.len());
            accuracy.pairs_recovered +=
                together.map(|group| pairs_among(group.len())).sum::<usize>();
            accuracy.columns += 1;
            accuracy.columns_recovered += usize::from(column.first() == column.last());
        }
        if accuracy.pairs == 0 {
            let which = if core_only { "upper-case letters" } else { "letters" };
            return Err(Error::new(format!("the reference aligns no two {which}")));
        }
        Ok(accuracy)
    }

    /// The share of pairs recovered, often called the SP or Q score.
    pub fn pair_share(&self) -> f64 {
        self.pairs_recovered as f64 / self.pairs as f64
    }

    /// The share of columns recovered, often called the TC score.
    pub fn column_share(&self) -> f64 {
        self.columns_recovered as f64 / self.columns as f64
    }
}
