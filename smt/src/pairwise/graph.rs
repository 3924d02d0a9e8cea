//! The edges and matches between two sequences.

use crate::instance::Instance;

#[derive(Clone, Copy)]
pub(crate) struct PairEdge {
    /// In the instance.
    pub index: usize,
    pub positions: [usize; 2],
    /// With the extension cost of its two letters refunded.
    pub weight: f64,
}

#[derive(Clone, Copy)]
pub(crate) struct PairMatch {
    /// In the instance.
    pub index: usize,
    /// Its edges, as the pair numbers them.
    pub ends: [usize; 2],
    pub weight: f64,
}

/// The edges, in order, and the matches of positive weight between two sequences.
#[derive(Clone)]
pub(crate) struct PairGraph {
    pub lengths: [usize; 2],
    pub edges: Vec<PairEdge>,
    pub matches: Vec<PairMatch>,
    pub open: f64,
    /// The extension cost of all letters, as a score.
    pub offset: f64,
}

impl PairGraph {
    /// One for each working pair of sequences, in order.
    pub(crate) fn all_of(instance: &Instance) -> Vec<Self> {
        let (lengths, gap) = (instance.lengths(), instance.gap);
        let (pairs, _) = instance.working_pairs();
        let empty = |pair: &[usize; 2]| {
            let lengths = pair.map(|sequence| lengths[sequence]);
            Self {
                lengths,
                edges: Vec::new(),
                matches: Vec::new(),
                open: gap.open,
                offset: -gap.extend * (lengths[0] + lengths[1]) as f64,
            }
        };
        let mut graphs: Vec<Self> = pairs.iter().map(empty).collect();
        let mut order: Vec<usize> = (0..instance.edges().len()).collect();
        order.sort_by_key(|&index| instance.edges()[index].positions);
        let mut place = vec![(0, 0); order.len()];
        for (index, edge) in order.into_iter().map(|index| (index, &instance.edges()[index])) {
            let graph = pairs.partition_point(|&pair| pair < edge.pair);
            place[index] = (graph, graphs[graph].edges.len());
            graphs[graph].edges.push(PairEdge {
                index,
                positions: edge.positions,
                weight: edge.weight + 2.0 * gap.extend,
            });
        }
        for (index, item) in
            instance.matches().iter().enumerate().filter(|(_, item)| item.weight > 0.0)
        {
            graphs[place[item.left].0].matches.push(PairMatch {
                index,
                ends: [place[item.left].1, place[item.right].1],
                weight: item.weight,
            });
        }
        graphs
    }

    /// A bound on the positive terms of an alignment: each letter's best edge and best match.
    pub(crate) fn most_gain(&self) -> f64 {
        let mut best = vec![[0.0_f64; 2]; self.lengths[0]];
        let edges = self.edges.iter().map(|edge| (edge, 0, edge.weight));
        let matches = self.matches.iter().map(|item| (&self.edges[item.ends[0]], 1, item.weight));
        for (edge, kind, weight) in edges.chain(matches) {
            best[edge.positions[0]][kind] = best[edge.positions[0]][kind].max(weight);
        }
        best.iter().flatten().sum()
    }

    /// The edges that are marked, by their index in the instance, and the matches among them.
    pub(crate) fn restricted(&self, is_kept: &[bool]) -> Self {
        let mut count = 0..;
        let places: Vec<Option<usize>> = self
            .edges
            .iter()
            .map(|edge| if is_kept[edge.index] { count.next() } else { None })
            .collect();
        let matches = self.matches.iter().filter_map(|item| {
            Some(PairMatch { ends: [places[item.ends[0]]?, places[item.ends[1]]?], ..*item })
        });
        Self {
            edges: self.edges.iter().copied().filter(|edge| is_kept[edge.index]).collect(),
            matches: matches.collect(),
            ..*self
        }
    }

    /// The same with the two sequences swapped.
    pub(super) fn transposed(&self) -> Self {
        let mut order: Vec<usize> = (0..self.edges.len()).collect();
        let swapped = |[a, b]: [usize; 2]| [b, a];
        order.sort_by_key(|&edge| swapped(self.edges[edge].positions));
        let mut place = vec![0; order.len()];
        order.iter().enumerate().for_each(|(new, &old)| place[old] = new);
        Self {
            lengths: swapped(self.lengths),
            edges: order
                .iter()
                .map(|&edge| PairEdge {
                    positions: swapped(self.edges[edge].positions),
                    ..self.edges[edge]
                })
                .collect(),
            matches: self
                .matches
                .iter()
                .map(|item| PairMatch { ends: item.ends.map(|edge| place[edge]), ..*item })
                .collect(),
            ..*self
        }
    }
}
