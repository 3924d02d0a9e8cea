//! The bytes of the evidence. Nothing here is believed.

use std::io::{BufRead, Read};

use crate::fault::{Checked, Fault, require};

const MARKER: &[u8] = b"evidence\n";
const MOST_BYTES: u64 = 1 << 32;
const MOST_STEPS: u64 = 1000;
/// White space between the claim and the marker.
const MOST_SPACE: u64 = 1 << 10;

pub(crate) struct Evidence {
    pub start: Vec<u8>,
    pub steps: Vec<Vec<u8>>,
    /// About how many states the last search takes; 0 if there is none.
    pub states: u64,
}

/// Seven bits a byte, lowest first. The high bit says that another follows.
#[inline]
fn number(mut next_byte: impl FnMut() -> Checked<u8>) -> Checked<u64> {
    let mut number = 0;
    for shift in (0..63).step_by(7) {
        let byte = next_byte()?;
        number |= u64::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            return Ok(number);
        }
    }
    Err(Fault::new("a number has more than nine bytes"))
}

fn byte(file: &mut impl Read) -> Checked<u8> {
    let mut byte = [0];
    let is_read = file.read(&mut byte).map_err(Fault::new)? == 1;
    require(is_read, "the file is cut short").map(|()| byte[0])
}

/// Its length, then its bytes.
fn block(file: &mut impl Read, room: &mut u64) -> Checked<Vec<u8>> {
    let (length, mut bytes) = (number(|| byte(file))?, Vec::new());
    *room = room.checked_sub(length).ok_or_else(|| Fault::new("it is larger than 4 GiB"))?;
    file.take(length).read_to_end(&mut bytes).map_err(Fault::new)?;
    require(bytes.len() as u64 == length, "the file is cut short").map(|()| bytes)
}

impl Evidence {
    pub(crate) fn read(file: &mut impl BufRead) -> Checked<Self> {
        let mut line = Vec::new();
        let mut head = file.take(MOST_SPACE);
        while line.trim_ascii().is_empty()
            && head.read_until(b'\n', &mut line).map_err(Fault::new)? > 0
        {}
        require(
            line.trim_ascii_start() == MARKER,
            "the line \"evidence\" does not follow the claim; the file may be cut short, or its line ends changed",
        )?;
        let mut room = MOST_BYTES;
        let (start, count) = (block(file, &mut room)?, number(|| byte(file))?);
        require(count <= MOST_STEPS, format_args!("it has more than {MOST_STEPS} steps"))?;
        let steps = (0..count).map(|_| block(file, &mut room)).collect::<Checked<_>>()?;
        let states = number(|| byte(file))?;
        require(file.fill_buf().map_err(Fault::new)?.is_empty(), "the file goes on after its end")?;
        Ok(Self { start, steps, states })
    }
}

/// The numbers of one block.
pub(crate) struct Numbers<'a>(std::slice::Iter<'a, u8>);

impl<'a> Numbers<'a> {
    pub(crate) fn new(block: &'a [u8]) -> Self {
        Self(block.iter())
    }

    pub(crate) fn bytes_left(&self) -> usize {
        self.0.len()
    }

    #[inline]
    pub(crate) fn natural(&mut self) -> Checked<i64> {
        let next = || self.0.next().copied().ok_or_else(|| Fault::new("numbers are missing"));
        number(next).map(|number| number as i64)
    }

    pub(crate) fn positive(&mut self) -> Checked<i64> {
        self.natural().and_then(|number| require(number > 0, "a scale is 0").map(|()| number))
    }

    /// 0, 1, 2, 3, … stand for 0, −1, 1, −2, …
    #[inline]
    pub(crate) fn signed(&mut self) -> Checked<i64> {
        self.natural().map(|number| (number >> 1) ^ -(number & 1))
    }

    pub(crate) fn up_to(&mut self, most: usize) -> Checked<usize> {
        let number = usize::try_from(self.natural()?).ok().filter(|&number| number <= most);
        number.ok_or_else(|| Fault::new("a position or a choice is out of range"))
    }
}
