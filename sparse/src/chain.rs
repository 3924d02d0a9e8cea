//! The heaviest set of edges between two sequences of which none cross or share a letter.
//!
//! A tree of running maxima over the second sequence finds it in time e log n for e edges
//! (Jacobson and Vo 1992). Of (0, 1) with weight 3, and (0, 0) and (1, 1) with 2 each, it takes the last two.

use crate::Table;

const NO_EDGE: u32 = u32::MAX;

/// The weight and the edges, in order. The second sequence has `columns` letters.
pub(crate) fn heaviest_chain(table: &Table, columns: usize) -> (f64, Vec<[u32; 2]>) {
    let mut maxima = vec![(0.0, NO_EDGE); columns + 1];
    let best_before = |maxima: &[(f64, u32)], mut end: usize| {
        let mut best = (0.0, NO_EDGE);
        while end > 0 {
            best = if maxima[end].0 > best.0 { maxima[end] } else { best };
            end &= end - 1;
        }
        best
    };
    let mut links = Vec::with_capacity(table.edge_count());
    for (a, row) in (0..).zip(table.rows()) {
        // From the right, so that no edge follows one of its own letter.
        for &(b, weight) in row.iter().rev() {
            let (before, previous) = best_before(&maxima, b as usize);
            let own = (before + f64::from(weight), links.len() as u32);
            links.push(([a, b], previous));
            let mut node = b as usize + 1;
            while node <= columns && maxima[node].0 < own.0 {
                maxima[node] = own;
                node += node & node.wrapping_neg();
            }
        }
    }
    let (weight, last) = best_before(&maxima, columns);
    let backwards =
        std::iter::successors(links.get(last as usize), |link| links.get(link.1 as usize));
    let mut chain: Vec<[u32; 2]> = backwards.map(|link| link.0).collect();
    chain.reverse();
    (weight, chain)
}
