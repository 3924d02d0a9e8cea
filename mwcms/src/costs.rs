use polytrace_alignment::{Error, Letter, Sequence};

pub(crate) const LARGEST_COST: f64 = 1e9;

/// What it costs to edit an input into the result. A cost is not negative; infinity forbids an
/// edit. Letters come in upper case, and keeping one is free.
pub trait Costs: Sync {
    /// Puts `letter` before the position `before`, which may be the end of that input.
    fn insert(&self, inputs: &[Sequence], before: Letter, letter: u8) -> f64;

    /// Takes a letter out.
    fn delete(&self, inputs: &[Sequence], at: Letter) -> f64;

    /// Replaces a letter by a different one.
    fn substitute(&self, inputs: &[Sequence], at: Letter, letter: u8) -> f64;
}

/// One weight for each kind of edit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Weights {
    insert: f64,
    delete: f64,
    substitute: f64,
    inserts_only_at_ends: bool,
}

pub(crate) fn checked(kind: &str, cost: f64) -> Result<f64, Error> {
    if (0.0..=LARGEST_COST).contains(&cost) || cost == f64::INFINITY {
        return Ok(cost);
    }
    Err(Error::new(format!(
        "the weight of {kind} is {cost}; it must not be negative or over {LARGEST_COST:e}, and inf forbids the edit"
    )))
}

impl Weights {
    /// The longest common subsequence: only deletions.
    pub const LCS: Self = Self {
        insert: f64::INFINITY,
        delete: 1.0,
        substitute: f64::INFINITY,
        inserts_only_at_ends: false,
    };
    /// The shortest common supersequence: only insertions.
    pub const SCS: Self = Self { insert: 1.0, delete: f64::INFINITY, ..Self::LCS };
    /// The shortest common superstring: only insertions, and those only at the ends.
    pub const SUPERSTRING: Self = Self { inserts_only_at_ends: true, ..Self::SCS };

    /// It is an error if a weight is negative, or finite and over 10⁹.
    pub fn new(insert: f64, delete: f64, substitute: f64) -> Result<Self, Error> {
        Ok(Self {
            insert: checked("an insertion", insert)?,
            delete: checked("a deletion", delete)?,
            substitute: checked("a substitution", substitute)?,
            inserts_only_at_ends: false,
        })
    }
}

impl Costs for Weights {
    fn insert(&self, inputs: &[Sequence], before: Letter, _: u8) -> f64 {
        let is_inside = (1..inputs[before.sequence].len()).contains(&before.position);
        if is_inside && self.inserts_only_at_ends { f64::INFINITY } else { self.insert }
    }

    fn delete(&self, _: &[Sequence], _: Letter) -> f64 {
        self.delete
    }

    fn substitute(&self, _: &[Sequence], _: Letter, _: u8) -> f64 {
        self.substitute
    }
}
