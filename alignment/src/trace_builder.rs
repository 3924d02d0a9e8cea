use crate::sequence::Letter;
use crate::trace::Trace;

/// Builds a trace an edge at a time, and refuses edges that would close a mixed cycle.
///
/// It keeps, for each letter and sequence, the range of positions that the letter can still be
/// aligned to (Abdeddaïm 1997). A test takes constant time.
///
/// ```
/// use polytrace_alignment::{Letter, TraceBuilder};
///
/// let mut builder = TraceBuilder::new(&[2, 2]);
/// assert!(builder.add(Letter::new(0, 0), Letter::new(1, 1)));
/// assert!(!builder.add(Letter::new(0, 1), Letter::new(1, 0)));
/// assert_eq!(builder.trace().width(), 3);
/// ```
#[derive(Clone, Debug)]
pub struct TraceBuilder {
    lengths: Vec<usize>,
    first_letter: Vec<usize>,
    /// By letter and sequence: how many of that sequence's letters come no later than the letter.
    not_after: Vec<u16>,
    /// Likewise, how many need not come as late as it: the first position that must.
    not_later: Vec<u16>,
    edges: Vec<(Letter, Letter)>,
}

impl TraceBuilder {
    /// Nothing is aligned. No length may pass [`MAX_SEQUENCE_LENGTH`](crate::MAX_SEQUENCE_LENGTH).
    pub fn new(lengths: &[usize]) -> Self {
        let (mut first_letter, mut not_after, mut not_later) = (Vec::new(), Vec::new(), Vec::new());
        for (own, &length) in lengths.iter().enumerate() {
            first_letter.push(not_after.len() / lengths.len());
            for position in 0..length as u16 {
                not_after.extend(
                    (0..lengths.len()).map(|other| if other == own { position + 1 } else { 0 }),
                );
                not_later.extend(
                    lengths
                        .iter()
                        .enumerate()
                        .map(|(other, &end)| if other == own { position } else { end as u16 }),
                );
            }
        }
        Self { lengths: lengths.to_vec(), first_letter, not_after, not_later, edges: Vec::new() }
    }

    fn row(&self, sequence: usize, position: usize) -> std::ops::Range<usize> {
        let start = (self.first_letter[sequence] + position) * self.lengths.len();
        start..start + self.lengths.len()
    }

    fn frontiers(&self, letter: Letter, sequence: usize) -> (usize, usize) {
        let at = self.row(letter.sequence, letter.position).start + sequence;
        (self.not_after[at].into(), self.not_later[at].into())
    }

    /// Whether the two letters share a column already.
    pub fn aligns(&self, first: Letter, second: Letter) -> bool {
        self.frontiers(first, second.sequence) == (second.position + 1, second.position)
    }

    /// Whether the two letters can share a column. Edges between two sequences that do not cross
    /// can all be added if each one can.
    pub fn allows(&self, first: Letter, second: Letter) -> bool {
        let (start, end) = self.frontiers(first, second.sequence);
        (start..end).contains(&second.position) || self.aligns(first, second)
    }

    /// Aligns the two letters if that is allowed, and says whether it was.
    pub fn add(&mut self, first: Letter, second: Letter) -> bool {
        if self.aligns(first, second) || !self.allows(first, second) {
            return self.aligns(first, second);
        }
        let rows = [first, second].map(|letter| self.row(letter.sequence, letter.position));
        let merged = |table: &[u16], pick: fn(u16, u16) -> u16| -> Vec<u16> {
            table[rows[0].clone()]
                .iter()
                .zip(&table[rows[1].clone()])
                .map(|(&a, &b)| pick(a, b))
                .collect()
        };
        let (before, after) =
            (merged(&self.not_after, u16::max), merged(&self.not_later, u16::min));
        // Frontiers rise along a sequence, so the first letter that is unchanged ends a walk.
        for sequence in 0..self.lengths.len() {
            for position in (0..usize::from(before[sequence])).rev() {
                let row = self.row(sequence, position);
                if !tighten(&mut self.not_later[row], &after, u16::min) {
                    break;
                }
            }
            for position in usize::from(after[sequence])..self.lengths[sequence] {
                let row = self.row(sequence, position);
                if !tighten(&mut self.not_after[row], &before, u16::max) {
                    break;
                }
            }
        }
        self.edges.push((first, second));
        true
    }

    /// Puts edges, or what stands for them, in an order in which they are added quickly. From left to
    /// right, each edge would move the frontiers of all letters after it; this order halves stretches.
    pub fn quick_order<T: Copy>(items: &[T]) -> impl Iterator<Item = T> {
        let strides = (0..=items.len().max(1).ilog2()).rev().map(|level| 1usize << level);
        strides.flat_map(|stride| items.iter().copied().skip(stride - 1).step_by(2 * stride))
    }

    /// The trace so far.
    pub fn trace(&self) -> Trace {
        Trace::from_edges(&self.lengths, self.edges.iter().copied())
            .expect("no added edge closed a cycle")
    }
}

#[inline]
fn tighten(row: &mut [u16], limits: &[u16], pick: impl Fn(u16, u16) -> u16) -> bool {
    let mut changes = 0;
    for (value, &limit) in row.iter_mut().zip(limits) {
        changes |= *value ^ pick(*value, limit);
        *value = pick(*value, limit);
    }
    changes != 0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_quick_order_keeps_every_item() {
        assert_eq!(
            Vec::from_iter(TraceBuilder::quick_order(&[1, 2, 3, 4, 5, 6])),
            [4, 2, 6, 1, 3, 5]
        );
        assert_eq!(TraceBuilder::quick_order::<u8>(&[]).count(), 0);
    }

    #[test]
    fn it_allows_exactly_the_edges_that_keep_a_trace() {
        let (lengths, mut rng) = ([4, 3, 5, 2], fastrand::Rng::with_seed(1));
        for _ in 0..300 {
            let (mut builder, mut edges) = (TraceBuilder::new(&lengths), Vec::new());
            for _ in 0..15 {
                let [first, second] = [rng.usize(..4), rng.usize(..4)]
                    .map(|sequence| Letter::new(sequence, rng.usize(..lengths[sequence])));
                edges.push((first, second));
                let is_trace = Trace::from_edges(&lengths, edges.iter().copied()).is_ok();
                assert_eq!(builder.add(first, second), is_trace);
                edges.truncate(edges.len() - usize::from(!is_trace));
            }
            assert_eq!(Ok(builder.trace()), Trace::from_edges(&lengths, edges));
        }
    }
}
