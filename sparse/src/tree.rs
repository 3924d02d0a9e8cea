//! The order in which sequences are joined, when only some pairs have been compared.
//!
//! Two groups are as similar as the compared pairs between them are on average, and the most similar
//! two are joined next. With all pairs this is UPGMA. The smaller group's links move to the larger,
//! so p pairs take time p log² p.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

/// Each join names two groups by a member that stands for them; the first stands for their union.
/// The sequences below `together` are one group from the start, for which 0 stands.
pub(crate) fn joins(
    count: usize,
    together: usize,
    similarities: impl Iterator<Item = ([usize; 2], f64)>,
) -> Vec<[usize; 2]> {
    let group = |sequence: usize| if sequence < together { 0 } else { sequence };
    let mut links = vec![FxHashMap::<usize, (f64, f64)>::default(); count];
    let add = |links: &mut [FxHashMap<_, (f64, f64)>], [x, y]: [usize; 2], (sum, pairs)| {
        let link = links[x].entry(y).or_default();
        *link = (link.0 + sum, link.1 + pairs);
        let link = *link;
        links[y].insert(x, link);
        (rank(link), Reverse([x.min(y), x.max(y)]))
    };
    let mut queue: BinaryHeap<_> = similarities
        .map(|(pair, similarity)| (pair.map(group), similarity))
        .filter(|([x, y], _)| x != y)
        .map(|(pair, similarity)| add(&mut links, pair, (similarity, 1.0)))
        .collect();
    let mut stands: Vec<bool> = (0..count).map(|sequence| group(sequence) == sequence).collect();
    let mut joins = Vec::new();
    while let Some((mean, Reverse([x, y]))) = queue.pop() {
        if links[x].get(&y).is_none_or(|&link| rank(link) != mean) {
            continue;
        }
        let [kept, gone] = if links[x].len() >= links[y].len() { [x, y] } else { [y, x] };
        for (other, link) in std::mem::take(&mut links[gone]) {
            links[other].remove(&gone);
            if other != kept {
                queue.push(add(&mut links, [kept, other], link));
            }
        }
        stands[gone] = false;
        joins.push([kept, gone]);
    }
    // Groups that no pair links are joined two by two, which keeps the tree flat.
    let mut apart: std::collections::VecDeque<usize> = (0..count).filter(|&x| stands[x]).collect();
    while let (Some(kept), Some(gone)) = (apart.pop_front(), apart.pop_front()) {
        joins.push([kept, gone]);
        apart.push_back(kept);
    }
    joins
}

/// The bits of a number that is not negative are ordered as it is.
fn rank((sum, pairs): (f64, f64)) -> u64 {
    (sum / pairs).abs().to_bits()
}
