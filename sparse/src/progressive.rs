//! A good trace of an edge graph, by progressive alignment and refinement.
//!
//! Two groups of sequences are joined by adding up the edges between each two of their columns, and
//! taking the heaviest chain of those sums. Joining along a tree reads each edge once. Refinement
//! then splits the rows at a branch of the tree and joins them again, which never scores less.

use polytrace_alignment::{Alignment, Trace};
use polytrace_anytime::{Limits, Observer, Progress};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::chain::heaviest_chain;
use crate::graph::Pair;
use crate::{EdgeGraph, Table, tree};

/// Refinement may read each edge so often, or so many edges in all if that is more.
const READINGS: usize = 4;
const LEAST_WORK: usize = 1 << 22;
/// A gain below this share of the weight between two groups may be rounding.
const LEAST_GAIN: f64 = 1e-6;

struct Rows<'a> {
    graph: &'a EdgeGraph,
    pairs_of: Vec<Vec<&'a Pair>>,
    /// Of each letter, within its group.
    columns: Vec<Vec<u32>>,
    /// The largest factor; weights are divided by it to stay within single precision.
    scale: f64,
}

impl<'a> Rows<'a> {
    fn new(graph: &'a EdgeGraph, columns: Vec<Vec<u32>>) -> Self {
        let mut pairs_of = vec![Vec::new(); graph.lengths.len()];
        for pair in &graph.pairs {
            pair.sequences.iter().for_each(|&sequence| pairs_of[sequence].push(pair));
        }
        let scale = graph.pairs.iter().map(|pair| pair.factor).fold(f64::MIN_POSITIVE, f64::max);
        Self { graph, pairs_of, columns, scale }
    }

    fn width(&self, group: &[usize]) -> usize {
        let lasts = group.iter().filter_map(|&member| self.columns[member].last());
        lasts.max().map_or(0, |&last| last as usize + 1)
    }

    /// The summed edges between the columns of two groups, and how many were read.
    fn sums(&self, groups: [&[usize]; 2]) -> (Table, usize) {
        let mut side = vec![None; self.columns.len()];
        (0..2).for_each(|at| groups[at].iter().for_each(|&member| side[member] = Some(at)));
        let smaller = groups[usize::from(groups[1].len() < groups[0].len())];
        let across = smaller.iter().flat_map(|&member| &self.pairs_of[member]).filter(|pair| {
            let [x, y] = pair.sequences.map(|sequence| side[sequence]);
            x.is_some() && y.is_some() && x != y
        });
        let (mut sums, mut read) = (FxHashMap::<(u32, u32), f32>::default(), 0);
        for pair in across {
            let [first, second] = pair.sequences.map(|sequence| &self.columns[sequence]);
            let (is_turned, factor) =
                (side[pair.sequences[0]] == Some(1), (pair.factor / self.scale) as f32);
            for (row, &a) in pair.table.rows().zip(first) {
                for &(b, weight) in row {
                    let b = second[b as usize];
                    *sums.entry(if is_turned { (b, a) } else { (a, b) }).or_default() +=
                        factor * weight;
                }
            }
            read += pair.table.edge_count() + first.len();
        }
        let edges = sums.into_iter().map(|((a, b), weight)| (a, b, weight)).collect();
        (Table::from_edges(self.width(groups[0]), edges), read)
    }

    /// Puts the columns of `chain` together, keeps the others apart, and drops empty ones.
    fn merge(&mut self, groups: [&[usize]; 2], chain: &[[u32; 2]]) {
        let mut places = groups.map(|group| {
            let mut is_used = vec![0u32; self.width(group)];
            let columns = group.iter().flat_map(|&member| &self.columns[member]);
            columns.for_each(|&column| is_used[column as usize] = 1);
            is_used
        });
        let (mut from, mut next) = ([0, 0], 0);
        let ends = places.each_ref().map(|places| places.len() as u32);
        for link in chain.iter().chain([&ends]) {
            for side in 0..2 {
                for place in &mut places[side][from[side]..link[side] as usize] {
                    next += std::mem::replace(place, next);
                }
            }
            from = link.map(|column| column as usize + 1);
            for side in 0..2 {
                places[side]
                    .get_mut(link[side] as usize)
                    .into_iter()
                    .for_each(|place| *place = next);
            }
            next += 1;
        }
        for (group, places) in groups.into_iter().zip(places) {
            for &member in group {
                self.columns[member]
                    .iter_mut()
                    .for_each(|column| *column = places[*column as usize]);
            }
        }
    }

    /// Joins all groups, and returns those that were joined, in that order, as ranges of the second result.
    fn join_all(&mut self, together: usize) -> (Vec<std::ops::Range<usize>>, Vec<usize>) {
        let (graph, count) = (self.graph, self.columns.len());
        let similarity = |pair: &Pair| {
            let shorter = graph.lengths[pair.sequences[0]].min(graph.lengths[pair.sequences[1]]);
            (pair.sequences, graph.optimum(pair) / shorter.max(1) as f64)
        };
        let similarities: Vec<_> = graph.pairs.par_iter().map(similarity).collect();
        let mut members: Vec<Vec<usize>> = (0..count).map(|sequence| vec![sequence]).collect();
        members[0].extend(1..together);
        let (mut clades, mut root) = (Vec::new(), 0);
        for [kept, gone] in tree::joins(count, together, similarities.into_iter()) {
            let added = std::mem::take(&mut members[gone]);
            let groups = [&members[kept][..], &added[..]];
            let sums = self.sums(groups).0;
            let (_, chain) = heaviest_chain(&sums, self.width(&added));
            self.merge(groups, &chain);
            clades.extend(groups.map(|group| (group[0], group.len())));
            members[kept].extend(added);
            root = kept;
        }
        let (order, mut place) = (members.swap_remove(root), vec![0; count]);
        order.iter().enumerate().for_each(|(at, &member)| place[member] = at);
        (clades.into_iter().map(|(first, size)| place[first]..place[first] + size).collect(), order)
    }

    /// Whether joining the groups anew gained something, and the work that took.
    fn rejoin(&mut self, groups: [&[usize]; 2]) -> (bool, usize) {
        let (sums, read) = self.sums(groups);
        let present: f64 =
            sums.edges().filter(|edge| edge.0 == edge.1).map(|edge| f64::from(edge.2)).sum();
        let (best, chain) = heaviest_chain(&sums, self.width(groups[1]));
        let gains = best > present * (1.0 + LEAST_GAIN);
        if gains {
            self.merge(groups, &chain);
        }
        (gains, read + self.columns.iter().map(Vec::len).sum::<usize>() / 8)
    }
}

impl EdgeGraph {
    /// A good trace. If an alignment of the first sequences is `fixed`, its columns stay as they are.
    /// A limit ends the refinement, but not the joins, which take time in the number of edges.
    pub fn first_trace(
        &self,
        fixed: Option<&Alignment>,
        limits: &Limits,
        observer: &dyn Observer,
    ) -> Trace {
        let together = fixed.map_or(0, |fixed| fixed.sequences().len());
        let columns = |(sequence, &length): (usize, &usize)| match fixed {
            Some(fixed) if sequence < together => fixed.columns_of(sequence).to_vec(),
            _ => (0..length as u32).collect(),
        };
        let mut rows = Rows::new(self, self.lengths.iter().enumerate().map(columns).collect());
        if self.lengths.len() > 1 {
            observer.observe(&Progress::new("progressive", None, f64::INFINITY));
            let (clades, order) = rows.join_all(together);
            observer.observe(&Progress::new("refinement", None, f64::INFINITY));
            let (mut work, mut failures) = (LEAST_WORK.max(READINGS * self.edge_count()), 0);
            // The last two are the halves of the last join, which is already the best.
            for clade in clades[..clades.len().saturating_sub(1)].iter().rev().cycle() {
                if work == 0 || failures == clades.len() || limits.reached().is_some() {
                    break;
                }
                let others = [&order[..clade.start], &order[clade.end..]].concat();
                let (gains, spent) = rows.rejoin([&order[clade.clone()], &others]);
                (work, failures) =
                    (work.saturating_sub(spent), if gains { 0 } else { failures + 1 });
            }
        }
        Trace::from_labels(rows.columns).expect("increasing columns hold no cycle")
    }
}
