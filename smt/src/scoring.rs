//! From annotated sequences to an instance.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use polytrace_alignment::{
    EndGaps, Error, GapExpression, Letter, Matrix, Objective, ScoredFamily, Scoring, Sequence,
};
use polytrace_anytime::{Limits, Observer, Progress, Stop};
use polytrace_lattice::{Search, near_optimal_edges};
use polytrace_sparse::{PairPlan, in_order};

use crate::instance::Instance;
use crate::rna::{Annotation, Rna, is_standard_pair};

const THESIS_MATRIX: &str = include_str!("../matrices/thesis");
const DEFAULT_MATRIX: &str = include_str!("../matrices/default");
/// Less likely pairs are left out.
const LEAST_PROBABILITY: f64 = 0.003;
/// How much a predicted pair of probability 1 counts beside a known one.
const PREDICTED_STRENGTH: f64 = 0.125;
/// How much a pair counts of which nothing is known but that it is standard.
const UNKNOWN_STRENGTH: f64 = 0.0625;
/// What an edge or a match takes on its way through the solver.
const BYTES_PER_ITEM: usize = 160;
/// What the solver can start on, for each second that building the graph may take.
const ITEMS_A_SECOND: f64 = 2e6;
/// Of the time, for the edges; the rest is for the matches.
const EDGE_SHARE: f64 = 0.8;
/// `Auto` takes all edges of two sequences up to so many edges and matches.
const MOST_COMPLETE_ITEMS: f64 = 300_000.0;
/// Otherwise it goes so many best matrix entries below the optimum, for two sequences and for more.
const AUTO_SUBOPTIMALITY: [f64; 2] = [10.0, 5.0];

/// Which alignment edges are in the graph. A proof covers only these.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Candidates {
    /// All edges of two sequences where that gives a small graph, else `Suboptimal`.
    #[default]
    Auto,
    /// Every edge.
    All,
    /// Those of conventional alignments within so many points of the best.
    Suboptimal(f64),
    /// The same, with fewer points the better the best alignment is within so many columns on
    /// either side (Reinert 1999, section 6.3.4).
    Windowed(f64, usize),
}

/// Scores for letters, gaps and base pairs.
#[derive(Clone, Debug)]
#[must_use]
pub struct RnaScoring {
    matrix: Matrix,
    /// Opening and extension, in the score and in the conventional alignments that give the edges.
    gap: [f64; 2],
    conventional_gap: [f64; 2],
    pair_weight: f64,
    uses_strengths: bool,
    least_loop: usize,
}

impl Default for RnaScoring {
    /// Affine gaps, and matches that weigh by the probabilities of their two base pairs.
    fn default() -> Self {
        let matrix = Matrix::parse("RNA", DEFAULT_MATRIX).expect("it is built in");
        Self {
            matrix,
            gap: [18.0, 2.0],
            conventional_gap: [18.0, 2.0],
            pair_weight: 64.0,
            uses_strengths: true,
            least_loop: 3,
        }
    }
}

/// For each letter, its possible later partners and how much each counts.
type Partners = Vec<Vec<(usize, f64)>>;

impl RnaScoring {
    /// Reinert (1999): the matrix of Figure 6.26, 16 for each match, and no gap cost.
    pub fn thesis() -> Self {
        let matrix = Matrix::parse("thesis", THESIS_MATRIX).expect("it is built in");
        Self {
            matrix,
            gap: [0.0; 2],
            conventional_gap: [6.0, 2.0],
            pair_weight: 16.0,
            uses_strengths: false,
            least_loop: 3,
        }
    }

    /// Scores letters by this matrix.
    pub fn with_matrix(mut self, matrix: Matrix) -> Self {
        self.matrix = matrix;
        self
    }

    /// Makes a gap of length `l` cost `open + extend · l`.
    pub fn with_gap_cost(mut self, open: f64, extend: f64) -> Self {
        (self.gap, self.conventional_gap) = ([open, extend], [open, extend]);
        self
    }

    /// Sets the weight of a match of two certain base pairs.
    pub fn with_pair_weight(mut self, weight: f64) -> Self {
        self.pair_weight = weight;
        self
    }

    /// Sets the fewest letters between two bases that pair in an unknown structure.
    pub fn with_least_loop(mut self, letters: usize) -> Self {
        self.least_loop = letters;
        self
    }

    /// The matrix.
    pub fn matrix(&self) -> &Matrix {
        &self.matrix
    }

    /// The weight of a match of two certain base pairs.
    pub fn pair_weight(&self) -> f64 {
        self.pair_weight
    }

    /// A weak match's weight to two decimals, or more for a pair weight below 1, so that scores have a unit.
    fn rounded(&self, weight: f64) -> f64 {
        if weight == self.pair_weight {
            return weight;
        }
        let precision = 10f64.powi(2 + (-self.pair_weight.log10()).ceil().clamp(0.0, 200.0) as i32);
        (weight * precision).round() / precision
    }

    /// How much a pair counts, from 0 to 1.
    fn strength(&self, rna: &Rna, [i, j]: [usize; 2]) -> Option<f64> {
        let strength = match rna.annotation() {
            Annotation::Known(pairs) => pairs.binary_search(&[i, j]).ok().map(|_| 1.0),
            Annotation::Probabilities(pairs) => {
                let probability =
                    pairs[pairs.binary_search_by_key(&[i, j], |&(pair, _)| pair).ok()?].1;
                (probability > LEAST_PROBABILITY).then(|| PREDICTED_STRENGTH * probability.sqrt())
            }
            Annotation::Unknown => {
                let letters = rna.sequence().residues();
                (j > i.saturating_add(self.least_loop) && is_standard_pair(letters[i], letters[j]))
                    .then_some(UNKNOWN_STRENGTH)
            }
        };
        strength.map(|strength| if self.uses_strengths { strength } else { 1.0 })
    }

    fn pair_count(rna: &Rna) -> f64 {
        match rna.annotation() {
            Annotation::Known(pairs) => pairs.len() as f64,
            Annotation::Probabilities(pairs) => {
                pairs.iter().filter(|pair| pair.1 > LEAST_PROBABILITY).count() as f64
            }
            Annotation::Unknown => (rna.sequence().len() as f64).powi(2) * 3.0 / 16.0,
        }
    }

    /// `None` for an unknown structure, whose pairs are too many to list.
    fn partners(&self, rna: &Rna) -> Option<Partners> {
        let pairs = match rna.annotation() {
            Annotation::Known(pairs) => pairs.clone(),
            Annotation::Probabilities(pairs) => pairs.iter().map(|&(pair, _)| pair).collect(),
            Annotation::Unknown => return None,
        };
        let mut partners = vec![Vec::new(); rna.sequence().len()];
        pairs.into_iter().for_each(|pair| {
            partners[pair[0]].extend(self.strength(rna, pair).map(|strength| (pair[1], strength)))
        });
        Some(partners)
    }

    fn resolved(&self, rnas: &[Rna], candidates: Candidates) -> Candidates {
        let unit = b"ACGU"
            .iter()
            .filter_map(|&letter| self.matrix.score(letter, letter))
            .fold(0.0, f64::max);
        match (candidates, rnas) {
            (Candidates::Auto, [first, second]) => {
                let edges = (first.sequence().len() * second.sequence().len()) as f64;
                let is_small = edges + Self::pair_count(first) * Self::pair_count(second)
                    <= MOST_COMPLETE_ITEMS;
                let is_blind = rnas.iter().all(|rna| *rna.annotation() == Annotation::Unknown);
                if is_small {
                    Candidates::All
                } else {
                    Candidates::Suboptimal(unit * AUTO_SUBOPTIMALITY[usize::from(is_blind)])
                }
            }
            (Candidates::Auto, _) => Candidates::Suboptimal(unit * AUTO_SUBOPTIMALITY[1]),
            (given, _) => given,
        }
    }

    /// The graph of these RNAs. It is an error if the matrix lacks a letter or a limit is reached.
    pub fn instance(
        &self,
        rnas: &[Rna],
        candidates: Candidates,
        limits: &Limits,
    ) -> Result<Instance, Error> {
        match self.instance_within(rnas, candidates, limits, &())? {
            (instance, None) => Ok(instance),
            (_, Some(stop)) => Err(Error::new(format!(
                "the {stop} was reached while the graph was built; a lower suboptimality or base-pair probabilities make it smaller"
            ))),
        }
    }

    /// As much of the graph as the limits allow, and the limit that left something out. The edges
    /// come first, for the most useful pairs of sequences. The instance's origin says what it has.
    pub fn instance_within(
        &self,
        rnas: &[Rna],
        candidates: Candidates,
        limits: &Limits,
        observer: &dyn Observer,
    ) -> Result<(Instance, Option<Stop>), Error> {
        let sequences: Vec<Sequence> = rnas.iter().map(|rna| rna.sequence().clone()).collect();
        let mut instance =
            Instance::new(sequences.clone()).with_gap_cost(self.gap[0], self.gap[1])?;
        let gap: GapExpression =
            format!("{}+{}l", self.conventional_gap[0], self.conventional_gap[1]).parse()?;
        let family = Scoring::new(self.matrix.clone(), gap)
            .with_end_gaps(EndGaps::Charged)
            .bind(&sequences)?;
        let (candidates, most_items) = (self.resolved(rnas, candidates), Self::most_items(limits));
        let (plan, items) = (
            PairPlan::new(&sequences, &limits.time_share(0.2)).completed(limits),
            AtomicUsize::new(0),
        );
        let for_edges = limits.time_share(EDGE_SHARE);
        let edges_of = |(): &mut (), index: usize| {
            let pair = family.unweighted_part(&plan.pairs()[index]);
            if candidates == Candidates::All && pair.lengths()[0] * pair.lengths()[1] > most_items.0
            {
                return Err(most_items.1);
            }
            // The scores of a family are valid, so only a limit can fail.
            let edges = candidate_edges(&pair, candidates, &for_edges)
                .map_err(|_| for_edges.reached().unwrap_or(Stop::Memory))?;
            // An edge costs the solver more time than a match does.
            let load = edges.len() * if most_items.1 == Stop::Time { 4 } else { 1 };
            let is_full = load + items.fetch_add(load, Ordering::Relaxed) > most_items.0;
            if is_full { Err(most_items.1) } else { Ok(edges) }
        };
        let (edges, stop) = in_order(plan.pairs().len(), &for_edges, ("pairs", observer), edges_of);
        let mut stop = stop.or(plan.stop());
        let mut restriction = plan.restriction(edges.len(), stop);
        let mut by_pair = Vec::from_iter(plan.pairs().iter().copied().zip(edges));
        by_pair.sort_unstable_by_key(|entry| entry.0);
        let mut ranges = Vec::new();
        for (pair, edges) in by_pair {
            ranges.push((pair, instance.edges().len()..instance.edges().len() + edges.len()));
            for positions in edges {
                let [first, second] = [0, 1].map(|end| Letter::new(pair[end], positions[end]));
                instance.add_edge(family.match_score(first, second), pair, positions)?;
            }
        }
        observer.observe(&Progress::new("matches", None, f64::INFINITY));
        for (pair, edges) in ranges.into_iter().filter(|_| self.pair_weight > 0.0) {
            let has_room = |items: usize| {
                limits.check().and(if items > most_items.0 { Err(most_items.1) } else { Ok(()) })
            };
            if let Some(cause) = self.add_matches(
                &mut instance,
                pair.map(|sequence| &rnas[sequence]),
                edges,
                has_room,
            )? {
                restriction += &format!(", with the matches that the {cause} allowed");
                stop = stop.or(Some(cause));
                break;
            }
        }
        let origin = match candidates {
            Candidates::Suboptimal(points) => {
                format!("the edges of conventional alignments within {points} of the best")
            }
            Candidates::Windowed(points, window) => {
                format!(
                    "the edges of conventional alignments within up to {points} of the best, by windows of {window}"
                )
            }
            Candidates::Auto | Candidates::All if restriction.is_empty() => {
                return Ok((instance, stop));
            }
            Candidates::Auto | Candidates::All => "all edges".to_owned(),
        };
        Ok((instance.with_origin(origin + &restriction), stop))
    }

    /// The edges and matches that the solver's first step can take, and the limit that says so.
    fn most_items(limits: &Limits) -> (usize, Stop) {
        let in_time = limits
            .time_left()
            .map_or(usize::MAX, |left| (left.as_secs_f64() * ITEMS_A_SECOND) as usize);
        std::cmp::min_by_key(
            (in_time, Stop::Time),
            (limits.memory() / BYTES_PER_ITEM, Stop::Memory),
            |limit| limit.0,
        )
    }

    /// Adds the matches among the `edges` of two RNAs, until there is no room for more items.
    fn add_matches(
        &self,
        instance: &mut Instance,
        rnas: [&Rna; 2],
        edges: Range<usize>,
        has_room: impl Fn(usize) -> Result<(), Stop>,
    ) -> Result<Option<Stop>, Error> {
        // The pairs of the sequence that has fewer are walked, and the other's looked up.
        let side = usize::from(Self::pair_count(rnas[1]) < Self::pair_count(rnas[0]));
        let (own, other) = (rnas[side], rnas[1 - side]);
        let mut edges_at = vec![Vec::new(); own.sequence().len()];
        for edge in edges {
            let positions = instance.edges()[edge].positions;
            edges_at[positions[side]].push((positions[1 - side], edge));
        }
        let listed = self.partners(own);
        for i in 0..edges_at.len() {
            let any_later = || {
                (i + 1..edges_at.len())
                    .filter_map(|j| Some((j, self.strength(own, [i, j])?)))
                    .collect()
            };
            for (j, strength) in listed.as_ref().map_or_else(any_later, |listed| listed[i].clone())
            {
                if let Err(stop) = has_room(instance.edges().len() + instance.matches().len()) {
                    return Ok(Some(stop));
                }
                for (&(k, left), &(l, right)) in edges_at[i]
                    .iter()
                    .flat_map(|left| edges_at[j].iter().map(move |right| (left, right)))
                {
                    if let Some(other_strength) =
                        (k < l).then(|| self.strength(other, [k, l])).flatten()
                    {
                        let weight = self.pair_weight * (strength + other_strength) / 2.0;
                        instance.add_match(self.rounded(weight), left, right)?;
                    }
                }
            }
        }
        Ok(None)
    }
}

fn candidate_edges(
    pair: &ScoredFamily,
    candidates: Candidates,
    limits: &Limits,
) -> Result<Vec<[usize; 2]>, Error> {
    let (points, shares) = match candidates {
        Candidates::Suboptimal(points) => (points, vec![1.0; pair.lengths()[0]]),
        Candidates::Windowed(points, window) => {
            (points, suboptimality_shares(pair, window, limits)?)
        }
        Candidates::Auto | Candidates::All => {
            return Ok((0..pair.lengths()[0])
                .flat_map(|a| (0..pair.lengths()[1]).map(move |b| [a, b]))
                .collect());
        }
    };
    let edges = near_optimal_edges(pair, points, limits)?.into_iter();
    Ok(edges
        .filter(|&([a, _], loss)| loss <= points * shares[a] + 1e-9)
        .map(|(edge, _)| edge)
        .collect())
}

/// For each letter of the first sequence `(1 − p)²`, where `p` is the mean score around it in the
/// best conventional alignment, on a scale from the worst window to the best.
fn suboptimality_shares(
    pair: &ScoredFamily,
    window: usize,
    limits: &Limits,
) -> Result<Vec<f64>, Error> {
    let trace = Search::new(pair).run(limits)?.trace;
    let mut scores = vec![0.0; trace.width()];
    trace.matches(0, 1).for_each(|(a, b)| {
        scores[trace.columns_of(0)[a] as usize] =
            pair.match_score(Letter::new(0, a), Letter::new(1, b))
    });
    let quality = |&column: &u32| {
        let around = &scores[(column as usize).saturating_sub(window)
            ..scores.len().min((column as usize + 1).saturating_add(window))];
        around.iter().sum::<f64>() / around.len() as f64
    };
    let qualities: Vec<f64> = trace.columns_of(0).iter().map(quality).collect();
    let (worst, best) =
        qualities.iter().fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), &value| {
            (low.min(value), high.max(value))
        });
    Ok(qualities
        .into_iter()
        .map(|quality| if best > worst { ((best - quality) / (best - worst)).powi(2) } else { 1.0 })
        .collect())
}
