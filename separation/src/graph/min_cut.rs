//! The best two sets of letters for a transitivity inequality, by one maximum flow (Althaus et al.
//! 2002, Theorem 4). The network has a node for each letter and an arc for each link, and the time
//! is that of the flow.
//!
//! ```
//! use polytrace_separation::graph::best_bipartite_selection;
//!
//! // The left node is worth taking with the second right one, but not with the first.
//! let chosen = best_bipartite_selection([&[0.9], &[0.3, 0.4]], &[(0, 0, 0.5), (0, 1, 0.1)]);
//! assert_eq!(chosen, [vec![true], vec![false, true]]);
//! ```

use petgraph::Direction::{Incoming, Outgoing};
use petgraph::algo::ford_fulkerson;
use petgraph::graph::DiGraph;
use petgraph::visit::EdgeRef;

/// Capacities are whole numbers, so that the flow is exact.
const SCALE: f64 = 1e12;

/// Chooses nodes on both sides of a bipartite graph so as to maximise their `profits`, less the
/// cost of each link `(left, right, cost)` whose two ends are both chosen. It takes one minimum
/// cut (Althaus et al. 2002, Theorem 4). Profits and costs lie between 0 and about 1.
pub fn best_bipartite_selection(
    profits: [&[f64]; 2],
    links: &[(usize, usize, f64)],
) -> [Vec<bool>; 2] {
    let capacity = |value: f64| (value.max(0.0) * SCALE) as u64;
    let mut network = DiGraph::<(), u64>::new();
    let (source, sink) = (network.add_node(()), network.add_node(()));
    let [left, right] =
        profits.map(|side| side.iter().map(|_| network.add_node(())).collect::<Vec<_>>());
    network.extend_with_edges(
        left.iter().zip(profits[0]).map(|(&node, &profit)| (source, node, capacity(profit))),
    );
    network.extend_with_edges(
        right.iter().zip(profits[1]).map(|(&node, &profit)| (node, sink, capacity(profit))),
    );
    network.extend_with_edges(
        links.iter().map(|&(from, to, cost)| (left[from], right[to], capacity(cost))),
    );
    let (_, flows) = ford_fulkerson(&network, source, sink);

    let mut is_reached = vec![false; network.node_count()];
    let mut open = vec![source];
    while let Some(node) = open.pop() {
        if !std::mem::replace(&mut is_reached[node.index()], true) {
            let unsaturated = network
                .edges_directed(node, Outgoing)
                .filter(|arc| flows[arc.id().index()] < *arc.weight());
            let used =
                network.edges_directed(node, Incoming).filter(|arc| flows[arc.id().index()] > 0);
            open.extend(unsaturated.map(|arc| arc.target()).chain(used.map(|arc| arc.source())));
        }
    }
    [
        left.iter().map(|node| is_reached[node.index()]).collect(),
        right.iter().map(|node| !is_reached[node.index()]).collect(),
    ]
}
