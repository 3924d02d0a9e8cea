//! Three cliques, one on each side of a triangle of sequences, such that any choice from all three
//! closes a mixed cycle: two of them at most have a block.
//!
//! In a lifted mixed cycle all those cycles run the same way round, through one place. Here they
//! need not. Once one block, the *hub*, is taken, the other two sides are one clique; so each hub
//! gets a search for cliques among the few blocks that close a cycle with it.

use polytrace_separation::graph::ConflictGraph;
use polytrace_separation::{Cuts, Inequality, Oracle, Point, TOLERANCE};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::{Block, MaximumTrace};

/// Looks at a block, after which no hub is begun.
const MOST_WORK: usize = 10_000_000;
/// A lighter block is left to join the clique of a heavier hub.
const LEAST_HUB: f64 = 0.1;
const LEAST_VIOLATION: f64 = 2e-3;
/// Only so many of the most violated are lifted and returned.
const MOST_CUTS: usize = 100;

/// The hubs, and the blocks from their first and from their second sequence to a third.
type Triad = [Vec<usize>; 3];

pub(crate) struct Triads<'a>(pub &'a MaximumTrace<'a>);

/// Where a block puts the letter at `position` of its `sequence` in its other sequence: no earlier
/// than the first number, and no later than the second. Letter k is 2k, and 2k + 1 lies after it.
fn reach(block: &Block, sequence: usize, position: usize) -> [i32; 2] {
    let side = usize::from(block.pair[1] == sequence);
    let at = block.edges.partition_point(|edge| edge[side] < position);
    let other = |edge: &[usize; 2]| 2 * edge[1 - side] as i32;
    match block.edges.get(at) {
        Some(edge) if edge[side] == position => [other(edge); 2],
        next => [
            block.edges[..at].last().map_or(i32::MIN, |edge| other(edge) + 1),
            next.map_or(i32::MAX, |edge| other(edge) - 1),
        ],
    }
}

/// Whether no alignment has a hub and these blocks, which lead from its two sequences to a third.
fn closes_cycle(hub: &Block, [first, second]: [&Block; 2]) -> bool {
    hub.edges.iter().any(|edge| {
        let [own, other] =
            [reach(first, hub.pair[0], edge[0]), reach(second, hub.pair[1], edge[1])];
        own[0] > other[1] || other[0] > own[1]
    })
}

struct Search<'a> {
    blocks: &'a [Block],
    point: &'a Point<'a>,
    /// The active blocks of each pair by falling value, and how many of them are above zero.
    of_pair: FxHashMap<[usize; 2], (Vec<usize>, usize)>,
}

impl Search<'_> {
    fn between(&self, a: usize, b: usize) -> (&[usize], &[usize]) {
        let found = self.of_pair.get(&[a.min(b), a.max(b)]);
        found.map_or((&[], &[]), |(all, positive)| all.split_at(*positive))
    }

    /// The blocks to `third` that lie far enough over to meet one from the hub's other sequence.
    fn near(&self, hub: &Block, third: usize) -> Vec<usize> {
        let ends = [hub.edges[hub.edges.len() - 1], hub.edges[0]];
        let sides = [0, 1].map(|side| {
            let span = |&block: &usize| {
                let limit =
                    |end: usize| reach(&self.blocks[block], hub.pair[side], ends[end][side])[end];
                (block, limit(0), limit(1))
            };
            Vec::from_iter(self.between(hub.pair[side], third).0.iter().map(span))
        });
        let mut near = Vec::new();
        for side in 0..2 {
            let (latest, earliest) = (sides[1 - side].iter())
                .fold((i32::MIN, i32::MAX), |(late, early), own| {
                    (late.max(own.1), early.min(own.2))
                });
            near.extend(
                sides[side]
                    .iter()
                    .filter(|own| own.1 > earliest || own.2 < latest)
                    .map(|own| own.0),
            );
        }
        near.sort_unstable();
        near
    }

    /// Adds each of `candidates` that keeps the three cliques a triad.
    fn widen(&self, triad: &mut Triad, side: usize, candidates: &[usize]) {
        for &candidate in candidates {
            let (blocks, own) = (self.blocks, [candidate]);
            let [hubs, first, second] =
                [0, 1, 2].map(|at| if at == side { &own[..] } else { &triad[at] });
            let closes = |&hub: &usize| {
                let with = |&a: &usize| {
                    second.iter().all(|&b| closes_cycle(&blocks[hub], [&blocks[a], &blocks[b]]))
                };
                first.iter().all(with)
            };
            if triad[side].iter().all(|&other| blocks[other].conflicts_with(&blocks[candidate]))
                && hubs.iter().all(closes)
            {
                triad[side].push(candidate);
            }
        }
    }

    fn separate_at(&self, hub: usize, third: usize, found: &mut Vec<(f64, Triad)>) -> usize {
        let (blocks, point, [a, b]) = (self.blocks, self.point, self.blocks[hub].pair);
        let near = self.near(&blocks[hub], third);
        let work = self.between(a, third).0.len() + self.between(b, third).0.len() + 1;
        let total = |members: &[usize]| members.iter().map(|&block| point[block]).sum::<f64>();
        if total(&near) + point[hub] <= 2.0 {
            return work;
        }
        let is_first = |block: &usize| blocks[*block].pair.contains(&a);
        let conflict = |one: usize, other: usize| match (is_first(&one), is_first(&other)) {
            (true, false) => closes_cycle(&blocks[hub], [&blocks[one], &blocks[other]]),
            (false, true) => closes_cycle(&blocks[hub], [&blocks[other], &blocks[one]]),
            _ => blocks[one].conflicts_with(&blocks[other]),
        };
        let mut cliques = Cuts::new(*point);
        ConflictGraph::new(&conflict, point, &near).cliques(&mut cliques);
        for clique in cliques.into_vec() {
            let (first, second) = clique.terms().iter().map(|term| term.0).partition(is_first);
            let mut triad = [vec![hub], first, second];
            if triad.iter().any(Vec::is_empty) {
                continue;
            }
            self.widen(&mut triad, 0, self.between(a, b).0);
            let excess = total(&triad.concat()) - 2.0;
            found.extend((excess > LEAST_VIOLATION).then_some((excess, triad)));
        }
        work + near.len().pow(2) * blocks[hub].edges.len()
    }
}

impl Oracle for Triads<'_> {
    fn name(&self) -> &str {
        MaximumTrace::CLASSES[6]
    }

    fn separate(&self, point: &Point, cuts: &mut Cuts) {
        let blocks = self.0.instance().blocks();
        let mut search = Search { blocks, point, of_pair: FxHashMap::default() };
        let by_value = self.0.by_value(point);
        for &block in &by_value {
            let (all, positive) = search.of_pair.entry(blocks[block].pair).or_default();
            all.push(block);
            *positive += usize::from(point[block] > TOLERANCE);
        }
        let mut sequences = Vec::from_iter(search.of_pair.keys().flatten().copied());
        sequences.sort_unstable();
        sequences.dedup();
        let (mut work, mut found) = (0, Vec::new());
        // A block that is in a triad on these three sequences is not tried as a hub.
        let mut covered = FxHashSet::default();
        for &hub in by_value.iter().take_while(|&&hub| point[hub] >= LEAST_HUB) {
            if work > MOST_WORK || cuts.is_overdue() {
                break;
            }
            for &third in sequences.iter().filter(|third| !blocks[hub].pair.contains(third)) {
                let (known, [a, b]) = (found.len(), blocks[hub].pair);
                if !covered.contains(&(hub, third)) {
                    work += search.separate_at(hub, third, &mut found);
                }
                for (members, opposite) in
                    found[known..].iter().flat_map(|own| own.1.iter().zip([third, b, a]))
                {
                    covered.extend(members.iter().map(|&block| (block, opposite)));
                }
            }
        }
        found.sort_by(|a, b| b.0.total_cmp(&a.0));
        for (_, mut triad) in found.into_iter().take(MOST_CUTS) {
            for side in 0..3 {
                let [a, b] = blocks[triad[side][0]].pair;
                search.widen(&mut triad, side, search.between(a, b).1);
            }
            cuts.push(Inequality::at_most(2, triad.concat()));
        }
    }

    fn is_costly(&self) -> bool {
        true
    }
}
