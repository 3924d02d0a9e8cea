//! The optima of all pairs of a large family. Each lane of a vector holds another partner
//! (Rognes 2011), which is several times faster than a pair at a time.

use fearless_simd::{Level, Simd, SimdBase};
use polytrace_anytime::Limits;
use rayon::prelude::*;

use crate::problem::{GapLayer, Place, Problem, pair_index, pairs};
use crate::tables::lanes::{LANES, Lanes, NONE, Vector, splat, vectorised};

pub(crate) struct Batches<'a> {
    problem: &'a Problem<'a>,
    /// The cost of a gap's first letter, and of each further one.
    costs: [i32; 2],
}

/// Some sequences of about one length.
struct Partners {
    /// For each class, its scores against their letters.
    profile: Vec<Vec<Vector>>,
    lengths: Vec<usize>,
}

impl<'a> Batches<'a> {
    /// `None` unless all pairs score alike, with one line beneath the gap cost.
    pub(crate) fn new(problem: &'a Problem<'a>) -> Option<Self> {
        let layers = &problem.scores(0).layers;
        let inner = &layers[..layers.iter().filter(|layer| layer.place == Place::Anywhere).count()];
        let line = GapLayer::affine(inner)
            .map(|[_, down, _]| down)
            .or((inner.len() == 1).then_some(inner[0]))?;
        let extend = line.down.filter(|_| problem.objective.is_uniform())?;
        Some(Self { problem, costs: [line.open + extend, extend] })
    }

    /// In coarse units, by the index of the pair; `None` where a limit came first.
    pub(crate) fn optima(&self, level: Level, limits: &Limits) -> Vec<Option<i32>> {
        let problem = self.problem;
        let mut order: Vec<usize> = (0..problem.count()).collect();
        order.sort_by_key(|&x| problem.lengths[x]);
        let of_batch = |(index, batch): (usize, &[usize])| {
            let partners = self.partners(batch);
            let earlier = order[..index * LANES + batch.len() - 1]
                .iter()
                .take_while(|_| limits.reached().is_none());
            let against = |&x: &usize| {
                vectorised!(level, simd => if problem.free_ends {
                    self.against::<_, true>(simd, x, &partners)
                } else {
                    self.against::<_, false>(simd, x, &partners)
                })
            };
            earlier.map(against).collect()
        };
        let batches = order.par_chunks(LANES).enumerate().rev().with_max_len(1);
        let found: Vec<Vec<Vector>> = batches.map(of_batch).collect();
        let mut optima = vec![None; pairs(order.len()).count()];
        for (batch, found) in order.chunks(LANES).zip(found.iter().rev()) {
            for (&x, values) in order.iter().zip(found) {
                for (&y, &value) in batch.iter().zip(values).filter(|&(&y, _)| y != x) {
                    optima[pair_index(x, y)] = Some(value);
                }
            }
        }
        optima
    }

    fn partners(&self, batch: &[usize]) -> Partners {
        let problem = self.problem;
        let lengths: Vec<usize> = batch.iter().map(|&y| problem.lengths[y]).collect();
        let of_class = |class: u32| {
            let scores = problem.class_scores((0, 1), class);
            let mut row = vec![[NONE; LANES]; lengths[lengths.len() - 1]];
            for (lane, &y) in batch.iter().enumerate() {
                for (vector, &other) in row.iter_mut().zip(&problem.classes[y]) {
                    vector[lane] = problem.units.coarse_above(scores[other as usize]);
                }
            }
            row
        };
        let classes = problem.scores(0).second_classes as u32;
        Partners { profile: (0..classes).map(of_class).collect(), lengths }
    }

    /// Gotoh's recurrence. With free ends, a path may start and end at any node.
    #[inline(always)]
    fn against<S: Simd, const FREE: bool>(&self, simd: S, x: usize, partners: &Partners) -> Vector {
        let [first, further] = self.costs;
        let edge = |length: usize| {
            if FREE || length == 0 { 0 } else { -first - further * (length as i32 - 1) }
        };
        let longest = partners.lengths[partners.lengths.len() - 1];
        // For each column, the best value, and that of going on down in a gap.
        let mut cells: Vec<[Vector; 2]> = (1..=longest)
            .map(|length| [0, first].map(|cost| [edge(length) - cost; LANES]))
            .collect();
        let (zero, mut highest) = (splat(simd, 0), splat(simd, 0));
        for (row, &class) in self.problem.classes[x].iter().enumerate() {
            let (mut diagonal, mut across) =
                (splat(simd, edge(row)), splat(simd, edge(row + 1) - first));
            for ([best, down], scores) in cells.iter_mut().zip(&partners.profile[class as usize]) {
                let above = Lanes::load_array_ref(simd, down);
                let mut value = (diagonal + Lanes::load_array_ref(simd, scores)).max(above);
                if FREE {
                    (value, highest) = (value.max(zero), highest.max(value));
                }
                diagonal = Lanes::load_array_ref(simd, best);
                *best = value.max(across).to_array();
                *down = (above - further).max(value - first).to_array();
                across = (across - further).max(value - first);
            }
        }
        let mut optima = highest.to_array();
        for (lane, &length) in partners.lengths.iter().enumerate().filter(|_| !FREE) {
            optima[lane] = length
                .checked_sub(1)
                .map_or(edge(self.problem.lengths[x]), |last| cells[last][0][lane]);
        }
        optima
    }
}
