//! The alignments of one pair as paths: the nodes are the model's edges, and an arc leads from each
//! to each that can be next.

use std::collections::BTreeMap;

use polytrace_alignment::{Gap, Letter};
use polytrace_anytime::{Limits, Stop};

use crate::{GappedTrace, Meaning};

const NONE: u32 = u32::MAX;
/// An arc with its copies in the solver and in the tree.
const BYTES_PER_ARC: usize = 80;

#[derive(Clone, Copy)]
pub(super) struct Arc {
    pub from: u32,
    pub to: u32,
    /// The edge at its head and the gaps on the way, where there are such.
    variables: [u32; 3],
}

impl Arc {
    pub(super) fn variables(&self) -> impl Iterator<Item = usize> + use<> {
        self.variables
            .into_iter()
            .filter(|&variable| variable != NONE)
            .map(|variable| variable as usize)
    }

    #[inline]
    pub(super) fn profit(&self, profits: &[f64]) -> f64 {
        let [edge, first, second] =
            self.variables.map(|variable| *profits.get(variable as usize).unwrap_or(&0.0));
        edge + first + second
    }
}

/// A letter of the first (0) or the second sequence of a pair.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub side: usize,
    pub letter: usize,
}

/// The alignments of one pair that the model has variables for.
pub(super) struct PairGraph {
    pub sequences: [usize; 2],
    /// Positions from 1, in order. The first node lies before both sequences and the last after them.
    pub nodes: Vec<[usize; 2]>,
    /// Ordered by their tails.
    pub arcs: Vec<Arc>,
}

impl PairGraph {
    /// The graphs of all pairs.
    pub(super) fn all(model: &GappedTrace, limits: &Limits) -> Result<Vec<Self>, Stop> {
        let (count, mut room) = (model.lengths().len(), limits.memory() / BYTES_PER_ARC);
        let pairs = (0..count).flat_map(|x| (x + 1..count).map(move |y| [x, y]));
        pairs.map(|pair| Self::new(model, pair, limits, &mut room)).collect()
    }

    fn new(
        model: &GappedTrace,
        sequences @ [x, y]: [usize; 2],
        limits: &Limits,
        room: &mut usize,
    ) -> Result<Self, Stop> {
        let ends = sequences.map(|sequence| model.lengths()[sequence] + 1);
        let mut edges = BTreeMap::from([([0, 0], NONE), (ends, NONE)]);
        for position in 0..model.lengths()[x] {
            for &variable in &model.cover(Letter::new(x, position), y).edges {
                edges.insert(
                    model.edges().of(variable)[0].positions.map(|position| position + 1),
                    variable as u32,
                );
            }
        }
        let nodes: Vec<[usize; 2]> = edges.keys().copied().collect();
        // Where the edge before one at this position can be, with the gap between them.
        let origins = |sequence: usize, against: usize, position: usize| -> Vec<(usize, u32)> {
            let gaps = position
                .checked_sub(2)
                .map_or(&[][..], |last| &model.cover(Letter::new(sequence, last), against).gaps);
            let ending = gaps.iter().filter_map(|&variable| match model.meanings()[variable] {
                Meaning::Gap(gap @ Gap { start, .. }) if gap.end() + 1 == position => {
                    Some((start, variable as u32))
                }
                _ => None,
            });
            ending.chain([(position - 1, NONE)]).collect()
        };
        let mut arcs = Vec::new();
        for (to, (&[row, column], &edge)) in edges.iter().enumerate().skip(1) {
            limits.check()?;
            let columns = origins(y, x, column);
            for (earlier_row, own_gap) in origins(x, y, row) {
                let first = nodes.partition_point(|node| node[0] < earlier_row);
                let in_row = &nodes
                    [first..first + nodes[first..].partition_point(|node| node[0] == earlier_row)];
                for &(earlier_column, other_gap) in &columns {
                    if let Ok(index) = in_row.binary_search(&[earlier_row, earlier_column]) {
                        *room = room.checked_sub(1).ok_or(Stop::Memory)?;
                        arcs.push(Arc {
                            from: (first + index) as u32,
                            to: to as u32,
                            variables: [edge, own_gap, other_gap],
                        });
                    }
                }
            }
        }
        arcs.sort_by_key(|arc| arc.from);
        Ok(Self { sequences, nodes, arcs })
    }

    /// An arc's variables, each with its first letter.
    pub(super) fn places(&self, arc: &Arc) -> impl Iterator<Item = (usize, Place)> + use<> {
        let [tail, head] = [arc.from, arc.to].map(|node| self.nodes[node as usize]);
        let places = [(0, head[0] - 1), (0, tail[0]), (1, tail[1])]
            .map(|(side, letter)| Place { side, letter });
        let variables =
            arc.variables.into_iter().zip(places).filter(|(variable, _)| *variable != NONE);
        variables.map(|(variable, place)| (variable as usize, place))
    }

    /// Whether an arc passes the row of a node without visiting the node.
    pub(super) fn avoids(&self, arc: u32, node: u32) -> bool {
        let (Arc { from, to, .. }, row) = (self.arcs[arc as usize], self.nodes[node as usize][0]);
        to != node && self.nodes[from as usize][0] < row && row <= self.nodes[to as usize][0]
    }

    /// The edges that some paths over `alive` arcs use and some do not, as node and variable.
    pub(super) fn open_edges(&self, alive: &[u32]) -> Vec<(u32, usize)> {
        let mut passing = vec![0_i32; self.nodes[self.nodes.len() - 1][0] + 2];
        let mut entering = vec![(0, NONE); self.nodes.len()];
        for arc in alive.iter().map(|&arc| &self.arcs[arc as usize]) {
            entering[arc.to as usize] = (entering[arc.to as usize].0 + 1, arc.variables[0]);
            passing[self.nodes[arc.from as usize][0] + 1] += 1;
            passing[self.nodes[arc.to as usize][0] + 1] -= 1;
        }
        (1..passing.len()).for_each(|row| passing[row] += passing[row - 1]);
        let is_open = |&(node, (count, edge)): &(u32, (i32, u32))| {
            edge != NONE && passing[self.nodes[node as usize][0]] > count
        };
        (0..).zip(entering).filter(is_open).map(|(node, (_, edge))| (node, edge as usize)).collect()
    }
}
