//! The fast form of the search, for few sequences and one affine gap cost.
//!
//! The open gaps of a state are one bit for each ordered pair. A successor's estimate is a
//! polynomial in the bits of its column, to which each pair adds a quadratic term and each triple a
//! cubic one. Summing the coefficients over subsets gives the estimates of all columns at once.

use fearless_simd::{Level, Simd, SimdBase, SimdMask};

use super::column::{Candidate, Column};
use super::space::{Expansion, Group, Space, Wanted, key_factors};
use crate::factors::certify::Certificate;
use crate::factors::relaxation::Relaxation;
use crate::problem::{GapLayer, Problem, pairs};
use crate::tables::grid::Grid;
use crate::tables::lanes::{LANES, Lanes, NONE, Vector, splat, subset_sums, vectorised};
use crate::tables::planes::Stack;

const MOST_SEQUENCES: usize = 11;
/// A term counts as at most so far below its factor's best, so that their sum fits in 32 bits.
/// That can only raise an estimate.
const DEEPEST: i32 = 1 << 22;
/// The states of one position whose successors are compared with each other.
const SIBLINGS: usize = 32;

#[derive(Clone, Copy, Default)]
pub(super) struct State {
    /// Bit `x * MOST_SEQUENCES + y` is set if letters of x are in an open gap against y.
    gaps: u128,
    position: [u16; MOST_SEQUENCES],
}

/// What a column does.
#[derive(Clone, Copy)]
struct Effect {
    /// The bits of the gaps that its letters open or prolong.
    opened: u128,
    /// The bits that it leaves as they are.
    kept: u128,
    key: u64,
}

struct Pair<'a> {
    sequences: [usize; 2],
    remaining: &'a Grid,
    /// The cost of a further letter in a gap of either sequence, in fine units.
    extensions: [i64; 2],
}

/// A pair at one position.
#[derive(Clone, Copy, Default)]
struct Site {
    /// By the two bits of the open gaps, the coefficients of 1, x, y and xy.
    terms: [[i32; 4]; 4],
    /// By move, in fine units and without openings.
    gains: [i64; 4],
    /// A bit for each move that leaves the band.
    barred: u32,
}

pub(super) struct Packed<'a> {
    problem: &'a Problem<'a>,
    level: Level,
    is_mirrored: bool,
    opening: i64,
    pairs: Vec<Pair<'a>>,
    triples: Vec<([usize; 3], &'a Stack, &'a [Vector])>,
    effects: Vec<Effect>,
}

/// Room for the work on one position.
struct Scratch {
    sites: Vec<Site>,
    /// The coefficients of the triples, by column.
    shared: Vec<Vector>,
    /// Each sibling's estimates by column, in coarse units above its entry in `bases`.
    estimates: Vec<Vector>,
    bases: [i64; SIBLINGS],
    /// A bit for each column that some sibling wants.
    wanted: Vec<u8>,
}

/// Turns a function's values on the subsets of its bits into its coefficients.
#[inline(always)]
fn to_coefficients<const N: usize>(mut values: [i32; N]) -> [i32; N] {
    for bit in 0..N.ilog2() {
        for subset in 0..N {
            if subset >> bit & 1 == 1 {
                values[subset] -= values[subset ^ 1 << bit];
            }
        }
    }
    values
}

impl<'a> Packed<'a> {
    /// The cost of opening a gap, if the problem is of this kind.
    pub(super) fn opening_of(problem: &Problem) -> Option<i64> {
        let count = problem.count();
        let is_affine = |index| GapLayer::affine(&problem.scores(index).layers).is_some();
        let is_plain = count <= MOST_SEQUENCES && (0..pairs(count).count()).all(is_affine);
        is_plain.then(|| problem.common_opening()).flatten()
    }

    pub(super) fn new(
        relaxation: &'a Relaxation<'a>,
        certificate: &'a Certificate,
    ) -> Option<Self> {
        let (problem, opening) = (relaxation.problem, Self::opening_of(relaxation.problem)?);
        let (count, key_factors) = (problem.count(), key_factors(problem));
        let effect = |column: u32| {
            let (others, mut effect) =
                (!column % (1 << count), Effect { opened: 0, kept: !0, key: 0 });
            for x in (0..count).filter(|&x| column.has(x)) {
                effect.opened |= u128::from(others) << (x * MOST_SEQUENCES);
                effect.kept &= !row_bits(x);
                effect.key = effect.key.wrapping_add(key_factors[x]);
            }
            effect
        };
        let pair = |((x, y), remaining)| Pair {
            sequences: [x, y],
            remaining,
            extensions: [(x, y), (y, x)].map(|(x, y)| problem.gap_table(x, y).cost[1] - opening),
        };
        Some(Self {
            problem,
            level: relaxation.level,
            is_mirrored: certificate.is_mirrored,
            opening,
            pairs: pairs(count).zip(&certificate.remaining).map(pair).collect(),
            triples: certificate.triples(relaxation).collect(),
            effects: (0..1 << count).map(effect).collect(),
        })
    }

    /// For each sequence, its coordinate in the tables without a further letter, and with one.
    #[inline(always)]
    fn coordinates(&self, position: &[u16]) -> [[usize; 2]; MOST_SEQUENCES] {
        let mut coordinates = [[0; 2]; MOST_SEQUENCES];
        for ((out, &placed), length) in
            coordinates.iter_mut().zip(position).zip(self.problem.lengths)
        {
            let placed = [0, 1].map(|more| usize::from(placed) + more);
            *out = if self.is_mirrored {
                placed.map(|placed| length.wrapping_sub(placed))
            } else {
                placed
            };
        }
        coordinates
    }

    /// Returns the constant term.
    #[inline(always)]
    fn add_triples(&self, at: &[[usize; 2]; MOST_SEQUENCES], coefficients: &mut [i32]) -> i64 {
        let mut constant = 0;
        for &([x, y, z], stack, cells) in &self.triples {
            let mut values = [NONE; 8];
            for dx in 0..2 {
                if stack.positions().contains(&at[x][dx]) {
                    let plane = stack.plane(cells, at[x][dx]);
                    for dy in 0..2 {
                        let row = plane.row(at[y][dy] as isize);
                        values[dx | dy << 1] = row.get(at[z][0]);
                        values[dx | dy << 1 | 4] = row.get(at[z][1]);
                    }
                }
            }
            let floor = values.into_iter().fold(NONE, i32::max) - DEEPEST;
            let terms = to_coefficients(values.map(|value| value.max(floor)));
            constant += i64::from(terms[0]);
            let [x, y, z] = [1 << x, 1 << y, 1 << z];
            for (subset, term) in
                [x, y, x | y, z, x | z, y | z, x | y | z].into_iter().zip(&terms[1..])
            {
                coefficients[subset] = coefficients[subset].wrapping_add(*term);
            }
        }
        constant
    }

    /// The terms count each open gap's opening as refunded, as the layers of the tables hold it too.
    #[inline(always)]
    fn site(&self, pair: &Pair, at: &[[usize; 2]; MOST_SEQUENCES]) -> Site {
        let ([x, y], units) = (pair.sequences, self.problem.units);
        let (mut finishes, mut barred) = ([[NONE; 4]; 4], 0b1111);
        for dx in 0..2 {
            if pair.remaining.row_range().contains(&at[x][dx]) {
                let row = pair.remaining.row(at[x][dx], 0);
                for dy in 0..2 {
                    let column = at[y][dy] as isize;
                    if row.span.contains(column) {
                        let [closed, both, down, across] =
                            [0, 1, 2, 3].map(|layer| row.layer(layer).any(column));
                        finishes[dx | dy << 1] = [closed, down.max(both), across.max(both), both];
                        barred &= !(1 << (dx | dy << 1));
                    }
                }
            }
        }
        let letter = |sequence: usize| at[sequence][usize::from(self.is_mirrored)];
        let matched = if barred >> 3 == 0 {
            self.problem.match_score((x, y), letter(x), letter(y))
        } else {
            0
        };
        let gains = [0, -pair.extensions[0], -pair.extensions[1], matched];
        let [_, down, across, matched] = gains.map(|gain| units.coarse_above(gain));
        let opening = units.coarse_below(self.opening);
        let mut terms = [[0; 4]; 4];
        for open in 0..4 {
            let values = [
                finishes[0][open],
                finishes[1][open | 1] + down,
                finishes[2][open | 2] + across,
                finishes[3][0] + matched - opening * open.count_ones() as i32,
            ];
            let floor = values.into_iter().fold(NONE, i32::max) - DEEPEST;
            terms[open] = to_coefficients(values.map(|value| value.max(floor)));
        }
        Site { terms, gains, barred }
    }

    /// Turns the coefficients of the triples into the estimates of a state. Returns what to add to them.
    #[inline(always)]
    fn estimate<S: Simd>(
        &self,
        simd: S,
        sites: &[Site],
        gaps: u128,
        estimates: &mut [Vector],
    ) -> i64 {
        let (coefficients, mut constant) = (estimates.as_flattened_mut(), 0);
        let mut rows = [0; MOST_SEQUENCES];
        for x in 0..MOST_SEQUENCES {
            rows[x] = (gaps >> (x * MOST_SEQUENCES)) as usize;
        }
        for (&Pair { sequences: [x, y], .. }, site) in self.pairs.iter().zip(sites) {
            let terms = &site.terms[rows[x] >> y & 1 | (rows[y] >> x & 1) << 1];
            constant += i64::from(terms[0]);
            for (subset, term) in [1 << x, 1 << y, 1 << x | 1 << y].into_iter().zip(&terms[1..]) {
                coefficients[subset] = coefficients[subset].wrapping_add(*term);
            }
        }
        subset_sums(simd, estimates);
        constant
    }

    /// What a column adds to the score, but for openings; `None` if it leaves a band.
    #[inline(always)]
    fn gain(&self, sites: &[Site], column: usize) -> Option<i64> {
        let (mut gain, mut barred) = (0, 0);
        for (&Pair { sequences: [x, y], .. }, site) in self.pairs.iter().zip(sites) {
            let step = column >> x & 1 | (column >> y & 1) << 1;
            gain += site.gains[step];
            barred |= site.barred >> step;
        }
        (barred & 1 == 0).then_some(gain)
    }

    #[inline(always)]
    fn expand_group<S: Simd>(
        &self,
        simd: S,
        group: Group<State>,
        (wanted, floors): (&Wanted, &[Vector]),
        scratch: &mut Scratch,
        out: &mut Expansion<u32>,
    ) {
        let (position, units) =
            (&group.states[0].position[..self.problem.count()], self.problem.units);
        let (at, vectors) = (self.coordinates(position), scratch.shared.len());
        scratch.shared.fill([0; LANES]);
        let of_triples = self.add_triples(&at, scratch.shared.as_flattened_mut());
        for (site, pair) in scratch.sites.iter_mut().zip(&self.pairs) {
            *site = self.site(pair, &at);
        }
        let key_of =
            |(x, &placed): (usize, &u16)| self.effects[1 << x].key.wrapping_mul(placed.into());
        let key = position.iter().enumerate().map(key_of).fold(0, u64::wrapping_add);
        out.work += (self.triples.len() + self.pairs.len()) / 3
            + group.states.len() * (1 + (self.pairs.len() + vectors) / 16);
        for first in (0..group.states.len()).step_by(SIBLINGS) {
            let range = first..group.states.len().min(first + SIBLINGS);
            let (states, scores) = (&group.states[range.clone()], &group.scores[range]);
            scratch.wanted.fill(0);
            scratch.estimates.clear();
            for (sibling, (state, score)) in states.iter().zip(scores).enumerate() {
                scratch.estimates.extend_from_slice(&scratch.shared);
                let estimates = &mut scratch.estimates[sibling * vectors..];
                let constant =
                    of_triples + self.estimate(simd, &scratch.sites, state.gaps, estimates);
                let paid = self.opening * i64::from(state.gaps.count_ones());
                scratch.bases[sibling] = score + paid + units.widened(constant);
                let need = units.coarse_sum_below(wanted.target - scratch.bases[sibling]);
                let need = splat(simd, need.clamp(i32::MIN.into(), (1 << 30) - 1) as i32);
                for (index, (bits, estimate)) in
                    scratch.wanted.iter_mut().zip(estimates).enumerate()
                {
                    let floor =
                        Lanes::load_array_ref(simd, &floors[index.count_ones() as usize]) + need;
                    *bits |=
                        Lanes::load_array_ref(simd, estimate).simd_ge(floor).to_bitmask() as u8;
                }
            }
            let siblings = Group { states, scores, first_id: group.first_id + first as u32 };
            for (index, &bits) in scratch.wanted.iter().enumerate() {
                let mut bits = bits;
                while bits != 0 {
                    let column = index * LANES + bits.trailing_zeros() as usize;
                    bits &= bits - 1;
                    if (1..self.effects.len()).contains(&column) {
                        self.emit(siblings, (key, column), wanted, scratch, out);
                    }
                }
            }
        }
    }

    /// Makes candidates of the siblings with one column, but for those that an earlier one dominates.
    #[inline(always)]
    fn emit(
        &self,
        siblings: Group<State>,
        (key, column): (u64, usize),
        wanted: &Wanted,
        scratch: &Scratch,
        out: &mut Expansion<u32>,
    ) {
        let Some(gain) = self.gain(&scratch.sites, column) else { return };
        let (effect, letters) = (self.effects[column], column.count_ones() as usize);
        let (key, successors) = (key.wrapping_add(effect.key), &mut out.successors[letters - 1]);
        let (start, estimates) = (successors.len(), scratch.estimates.as_flattened());
        for (sibling, state) in siblings.states.iter().enumerate() {
            let coarse = estimates[sibling * scratch.shared.len() * LANES + column];
            let estimate = scratch.bases[sibling] + self.problem.units.widened(coarse.into());
            if estimate < wanted.floors[letters - 1] {
                continue;
            }
            let openings = i64::from((effect.opened & !state.gaps).count_ones());
            let score = siblings.scores[sibling] + gain - self.opening * openings;
            let is_dominated = successors[start..].iter().any(|rival| {
                let gaps = siblings.states[(rival.parent - siblings.first_id) as usize].gaps;
                rival.score - score >= self.handicap(gaps, state.gaps & effect.kept)
            });
            if !is_dominated {
                let parent = siblings.first_id + sibling as u32;
                successors.push(Candidate { key, estimate, score, parent, column: column as u32 });
            }
        }
        out.work += 1 + successors.len() - start;
    }

    /// The most that the open gaps `own` can yet cost more than `other`.
    #[inline(always)]
    fn handicap(&self, own: u128, other: u128) -> i64 {
        self.opening * i64::from((other & !own).count_ones())
    }
}

/// The bits of the gaps of one sequence.
#[inline(always)]
fn row_bits(sequence: usize) -> u128 {
    ((1 << MOST_SEQUENCES) - 1) << (sequence * MOST_SEQUENCES)
}

impl Space for Packed<'_> {
    type Word = State;
    type Column = u32;

    #[inline(always)]
    fn width(&self) -> usize {
        1
    }

    fn is_mirrored(&self) -> bool {
        self.is_mirrored
    }

    fn least_task(&self) -> usize {
        (1usize << 11).div_ceil(self.pairs.len() + self.triples.len() + self.effects.len() / 16)
    }

    #[inline(always)]
    fn position<'s>(&self, state: &'s [State]) -> &'s [u16] {
        &state[0].position
    }

    #[inline(always)]
    fn push_successor(&self, parent: &[State], column: &u32, out: &mut Vec<State>) {
        let (effect, mut state) = (&self.effects[*column as usize], parent[0]);
        state.gaps = state.gaps & effect.kept | effect.opened;
        for (x, &length) in self.problem.lengths.iter().enumerate() {
            state.position[x] += u16::from(column.has(x));
            if usize::from(state.position[x]) == length {
                state.gaps &= !row_bits(x);
            }
        }
        out.push(state);
    }

    #[inline(always)]
    fn dominates(&self, first: &[State], second: &[State], lead: i64) -> bool {
        lead >= self.handicap(first[0].gaps, second[0].gaps)
            && first[0].position == second[0].position
    }

    fn expand<'s>(
        &self,
        groups: impl Iterator<Item = Group<'s, State>>,
        wanted: &Wanted,
        out: &mut Expansion<u32>,
    ) {
        let vectors = self.effects.len().div_ceil(LANES);
        let mut scratch = Scratch {
            sites: vec![Site::default(); self.pairs.len()],
            shared: vec![[0; LANES]; vectors],
            estimates: Vec::with_capacity(4 * vectors),
            bases: [0; SIBLINGS],
            wanted: vec![0; vectors],
        };
        // By the letters that a vector's columns share, how far each one's floor is above the target.
        let floors_of = |shared: u32| {
            std::array::from_fn(|lane| {
                let floor =
                    wanted.floors.get(((shared + lane.count_ones()) as usize).wrapping_sub(1));
                floor.map_or(1 << 30, |floor| {
                    self.problem.units.coarse_below(floor - wanted.target).min(1 << 30)
                })
            })
        };
        let floors: Vec<Vector> = (0..=vectors.ilog2()).map(floors_of).collect();
        vectorised!(self.level, simd => for group in groups {
            self.expand_group(simd, group, (wanted, &floors), &mut scratch, out);
        });
    }
}
