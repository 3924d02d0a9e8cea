//! Splits an alignment graph into parts that can be solved apart, by its strongly connected
//! components (Reinert 1999). It takes O(n log n) for n edges.
//!
//! ```
//! use polytrace_separation::graph::{Edge, tangles};
//!
//! // Two edges cross, and the third lies beyond them.
//! let edges = [[0, 1], [1, 0], [2, 2]].map(|positions| Edge::new([0, 1], positions, 0));
//! let parts = tangles(&edges);
//! assert!(parts[0].is_some() && parts[0] == parts[1] && parts[2].is_none());
//! ```

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

use super::Edge;

/// For each edge, the number of the tangle that it lies in; `None` if it lies on no mixed cycle.
///
/// A tangle is a strongly connected component of the extended alignment graph that holds two
/// letters of one sequence. Edges of different tangles can be chosen independently.
pub fn tangles(edges: &[Edge]) -> Vec<Option<usize>> {
    let ends = |edge: &Edge| [0, 1].map(|end| (edge.sequences[end], edge.positions[end]));
    let mut letters: Vec<(usize, usize)> = edges.iter().flat_map(ends).collect();
    letters.sort_unstable();
    letters.dedup();
    let nodes = |edge: &Edge| {
        ends(edge).map(|letter| letters.partition_point(|&other| other < letter) as u32)
    };
    let steps = || (1..letters.len()).filter(|&node| letters[node - 1].0 == letters[node].0);
    let arcs = edges
        .iter()
        .map(nodes)
        .flat_map(|[a, b]| [(a, b), (b, a)])
        .chain(steps().map(|node| (node as u32 - 1, node as u32)));
    let mut component = vec![0; letters.len()];
    for (index, members) in
        kosaraju_scc(&DiGraph::<(), ()>::from_edges(arcs)).into_iter().enumerate()
    {
        members.into_iter().for_each(|node| component[node.index()] = index);
    }
    let mut is_tangle = vec![false; letters.len()];
    steps()
        .filter(|&node| component[node - 1] == component[node])
        .for_each(|node| is_tangle[component[node]] = true);
    edges
        .iter()
        .map(|edge| Some(component[nodes(edge)[0] as usize]).filter(|&index| is_tangle[index]))
        .collect()
}
