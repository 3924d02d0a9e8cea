use crate::error::{Error, quoted};

/// The most letters in one sequence. Solvers keep positions in 16 bits.
pub const MAX_SEQUENCE_LENGTH: usize = 65_000;

/// One letter of a family: a sequence index and a position in it, both from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Letter {
    /// Which sequence.
    pub sequence: usize,
    /// Which of its letters.
    pub position: usize,
}

impl Letter {
    /// The letter at `position` of `sequence`.
    pub const fn new(sequence: usize, position: usize) -> Self {
        Self { sequence, position }
    }

    /// A short name for a sequence: `a` to `z`, then `aa` and so on.
    pub fn sequence_label(sequence: usize) -> String {
        let last = char::from(b'a' + (sequence % 26) as u8);
        (sequence / 26).checked_sub(1).map_or_else(String::new, Self::sequence_label)
            + last.encode_utf8(&mut [0])
    }
}

/// As in `b3`: the letter at position 3 of the second sequence.
impl std::fmt::Display for Letter {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}{}", Self::sequence_label(self.sequence), self.position)
    }
}

/// A named sequence without gaps. Its letters keep their case.
#[derive(Clone, Debug)]
pub struct Sequence {
    name: String,
    description: String,
    residues: Vec<u8>,
    line: Option<usize>,
}

impl Sequence {
    /// A sequence of printable ASCII characters other than the gap marks `-`, `.` and `~`.
    pub fn new(name: impl Into<String>, residues: impl Into<Vec<u8>>) -> Result<Self, Error> {
        let (name, residues) = (name.into(), residues.into());
        if name.contains(['\n', '\r']) {
            return Err(Error::new(format!("the name {} holds a line break", quoted(&name))));
        }
        if residues.len() > MAX_SEQUENCE_LENGTH {
            return Err(Error::new(format!(
                "{} has {} letters; the limit is {MAX_SEQUENCE_LENGTH}",
                quoted(&name),
                residues.len()
            )));
        }
        if let Some(at) = residues.iter().position(|&c| !c.is_ascii_graphic() || is_gap(c)) {
            return Err(Error::new(format!(
                "{} has '{}' at position {}, which is no residue",
                quoted(&name),
                residues[at].escape_ascii(),
                at + 1
            )));
        }
        Ok(Self { name, description: String::new(), residues, line: None })
    }

    /// Adds the text that follows the name in a header. Line breaks become spaces.
    #[must_use]
    pub fn with_description(mut self, description: &str) -> Self {
        self.description = description.replace(['\n', '\r'], " ");
        self
    }

    /// The same record with another name and other letters, both known to be valid.
    pub(crate) fn changed(&self, name: String, residues: Vec<u8>) -> Self {
        Self { name, residues, ..self.clone() }
    }

    pub(crate) fn set_case(&mut self, is_upper: impl Iterator<Item = bool>) {
        for (letter, is_upper) in self.residues.iter_mut().zip(is_upper) {
            *letter =
                if is_upper { letter.to_ascii_uppercase() } else { letter.to_ascii_lowercase() };
        }
    }

    /// Records the line where it starts in its file, for later messages.
    #[must_use]
    pub fn read_at(mut self, line: usize) -> Self {
        self.line = Some(line);
        self
    }

    /// The name: the first word of a header.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The rest of the header.
    pub fn description(&self) -> &str {
        &self.description
    }

    /// The letters, as given.
    pub fn residues(&self) -> &[u8] {
        &self.residues
    }

    /// The number of letters.
    pub fn len(&self) -> usize {
        self.residues.len()
    }

    /// Whether there are no letters.
    pub fn is_empty(&self) -> bool {
        self.residues.is_empty()
    }

    /// The line where its record starts, if it came from a file.
    pub fn line(&self) -> Option<usize> {
        self.line
    }

    /// An error about this sequence, at its line.
    pub(crate) fn error(&self, predicate: &str) -> Error {
        Error::near(self.line, format!("{} {predicate}", quoted(&self.name)))
    }
}

impl PartialEq for Sequence {
    fn eq(&self, other: &Self) -> bool {
        (&self.name, &self.description, &self.residues)
            == (&other.name, &other.description, &other.residues)
    }
}

impl Eq for Sequence {}

pub(crate) fn is_gap(byte: u8) -> bool {
    matches!(byte, b'-' | b'.' | b'~')
}
