//! Which sequences give a letter to a column.

pub(crate) trait Column: Clone + Ord + Send + Sync {
    fn from_members(members: &[u8]) -> Self;
    fn has(&self, sequence: usize) -> bool;
    fn heap_bytes(count: usize) -> usize;
}

/// For up to 32 sequences.
impl Column for u32 {
    #[inline]
    fn from_members(members: &[u8]) -> Self {
        members.iter().rev().fold(0, |bits, &member| bits << 1 | u32::from(member))
    }

    #[inline]
    fn has(&self, sequence: usize) -> bool {
        self >> sequence & 1 == 1
    }

    fn heap_bytes(_: usize) -> usize {
        0
    }
}

impl Column for Box<[u8]> {
    fn from_members(members: &[u8]) -> Self {
        members.into()
    }

    fn has(&self, sequence: usize) -> bool {
        self[sequence] == 1
    }

    fn heap_bytes(count: usize) -> usize {
        count + 16
    }
}

/// A state and a column that may follow it.
#[derive(Clone)]
pub(super) struct Candidate<C> {
    /// A hash of the position.
    pub key: u64,
    pub estimate: i64,
    pub score: i64,
    pub parent: u32,
    pub column: C,
}
