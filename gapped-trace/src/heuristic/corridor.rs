//! The part of the lattice of two groups that is searched.
//!
//! Long groups are tied together where they share a word that each has only once, and only the
//! boxes between such *anchors* are searched. The work then grows with the length alone.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::group::Move;

/// How many columns a path may stray from the anchors.
const ANCHOR_RADIUS: usize = 6;

/// For each boundary of the first group, some boundaries of the second.
pub(super) type Spans = Vec<Range<usize>>;

/// Moves that spread the difference in width evenly.
pub(super) fn diagonal(first: usize, second: usize) -> Vec<Move> {
    let (short, long) = (first.min(second), first.max(second));
    let alone = if first > second { Move::First } else { Move::Second };
    (0..long)
        .map(|at| if (at + 1) * short / long > at * short / long { Move::Both } else { alone })
        .collect()
}

/// For each boundary of the first group, the boundaries of the second that are near the path.
pub(super) fn spans_around(guide: &[Move], radius: usize, width: usize) -> Spans {
    let mut visited = vec![(0usize, 0usize)];
    let mut j = 0;
    for &step in guide {
        j += usize::from(step != Move::First);
        match visited.last_mut() {
            Some(last) if step == Move::Second => last.1 = j,
            _ => visited.push((j, j)),
        }
    }
    let last = visited.len() - 1;
    (0..=last)
        .map(|i| {
            visited[i.saturating_sub(radius)].0..width.min(visited[last.min(i + radius)].1) + 1
        })
        .collect()
}

/// The longest chain, in the order of both, of the middles of words that each has exactly once.
pub(super) fn anchors([first, second]: [&[u8]; 2], word_length: usize) -> Vec<[usize; 2]> {
    const SEVERAL: usize = usize::MAX;
    let mut places: FxHashMap<&[u8], [Option<usize>; 2]> = FxHashMap::default();
    for (side, letters) in [first, second].into_iter().enumerate() {
        for (at, word) in letters.windows(word_length).enumerate() {
            let place = &mut places.entry(word).or_default()[side];
            *place = Some(place.map_or(at + word_length / 2, |_| SEVERAL));
        }
    }
    let shared = places.into_values().filter_map(|[a, b]| Some([a?, b?]));
    let mut shared: Vec<_> = shared.filter(|places| !places.contains(&SEVERAL)).collect();
    shared.sort_unstable();
    // For each length, the chain that ends first; and for each word, the one before it in its chain.
    let (mut ends, mut before) = (Vec::<usize>::new(), Vec::new());
    for (index, places) in shared.iter().enumerate() {
        let length = ends.partition_point(|&end| shared[end][1] < places[1]);
        before.push(length.checked_sub(1).map(|shorter| ends[shorter]));
        if length == ends.len() { ends.push(index) } else { ends[length] = index }
    }
    let chain = std::iter::successors(ends.last().copied(), |&index| before[index]);
    let mut chain: Vec<_> = chain.map(|index| shared[index]).collect();
    chain.reverse();
    chain
}

/// A path through the anchors to the corner `widths`, and the boxes between them as far as they lie
/// so near that path that the largest has about `cells`.
pub(super) fn through(
    anchors: &[[usize; 2]],
    widths: [usize; 2],
    cells: usize,
) -> (Vec<Move>, Spans) {
    let corners = || std::iter::once(&[0, 0]).chain(anchors).zip(anchors.iter().chain([&widths]));
    let radius = cells / (2 * corners().map(|(from, to)| to[1] - from[1]).max().unwrap_or(0) + 1);
    let guide: Vec<Move> =
        corners().flat_map(|(from, to)| diagonal(to[0] - from[0], to[1] - from[1])).collect();
    let (mut spans, wide) = (
        spans_around(&guide, ANCHOR_RADIUS.min(radius), widths[1]),
        spans_around(&guide, radius, widths[1]),
    );
    for (from, to) in corners() {
        for row in from[0].saturating_sub(ANCHOR_RADIUS)..=widths[0].min(to[0] + ANCHOR_RADIUS) {
            let (start, end) = (from[1].saturating_sub(ANCHOR_RADIUS), to[1] + ANCHOR_RADIUS + 1);
            spans[row] = spans[row].start.min(start.max(wide[row].start))
                ..spans[row].end.max(end.min(wide[row].end));
        }
    }
    (guide, spans)
}
