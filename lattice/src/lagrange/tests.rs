use fastrand::Rng;
use fearless_simd::Level;
use polytrace_alignment::{EndGaps, GapExpression, Letter, Matrix, Objective, Scoring, Trace};
use polytrace_anytime::Limits;
use polytrace_bounds::subgradient::Descent;
use polytrace_fixtures::{brute_force, random};

use super::mean::Mean;
use super::path::{Rank, best_path};
use super::penalties::{Obstacle, Penalties};
use super::{Lagrangian, Trend, cycles};
use crate::factors::certify::{Use, certify};
use crate::problem::Problem;
use crate::tables::band::Band;

const SIDES: [(usize, usize); 3] = [(0, 1), (1, 2), (0, 2)];

/// Every alignment of two sequences, with every order of its gaps' letters.
fn all_paths(rows: usize, columns: usize) -> Vec<Vec<Rank>> {
    (0..rows).fold(vec![Vec::new()], |paths, _| {
        let longer = |path: Vec<Rank>| {
            let lowest = path.last().map_or(0, |rank| rank + rank % 2);
            (lowest..=2 * columns as Rank).map(move |rank| [&path[..], &[rank]].concat())
        };
        paths.into_iter().flat_map(longer).collect()
    })
}

fn path_in(trace: &Trace, (x, y): (usize, usize)) -> Vec<Rank> {
    let rank = |own: &u32| {
        trace
            .columns_of(y)
            .iter()
            .map(|other| Rank::from(other < own) + Rank::from(other <= own))
            .sum()
    };
    trace.columns_of(x).iter().map(rank).collect()
}

#[test]
fn the_best_path_equals_brute_force_under_random_obstacles() {
    for seed in 0..300 {
        let rng = &mut Rng::with_seed(seed);
        let gap: GapExpression = ["6+4l", "3", "2l", "1+l"][rng.usize(..4)].parse().unwrap();
        let ends = [EndGaps::Charged, EndGaps::Free][rng.usize(..2)];
        let scoring = Scoring::new(Matrix::named("BLOSUM62").unwrap(), gap).with_end_gaps(ends);
        let family = scoring.bind(&random::relatives(rng, b"ACDW", 2, 4, 0.5)).unwrap();
        let (problem, lengths) = (Problem::new(&family, None).unwrap(), family.lengths());
        let obstacle = |_| {
            let obstacle = Obstacle {
                letter: rng.usize(..lengths[0]),
                rank: rng.u32(..=2 * lengths[1] as Rank + 1),
            };
            (obstacle, rng.i32(-problem.typical_arc..=problem.typical_arc))
        };
        let obstacles: Vec<_> = (0..seed as usize % 9 * lengths[0].min(1)).map(obstacle).collect();
        let value = |path: &[Rank]| {
            let matched = path.iter().enumerate().filter(|(_, rank)| *rank % 2 == 1);
            let edges = matched
                .map(|(letter, rank)| (Letter::new(0, letter), Letter::new(1, *rank as usize / 2)));
            let score = family.score(&Trace::from_edges(lengths, edges).unwrap());
            let gains =
                obstacles.iter().filter(|(obstacle, _)| path[obstacle.letter] >= obstacle.rank);
            problem.units.coarse_above(problem.units.fine_above(score))
                + gains.map(|(_, gain)| gain).sum::<i32>()
        };
        let diagonal = (0..lengths[0].min(lengths[1])).map(|letter| (letter, letter));
        let band = Band::around(diagonal, lengths[0] + 1, lengths[1] + 1, [1, 9][rng.usize(..2)]);
        let is_in_band = |path: &&Vec<Rank>| {
            let has = |row: usize, column: Rank| band.span(row).contains(column as isize);
            path.iter()
                .enumerate()
                .all(|(row, rank)| has(row, rank / 2) && has(row + 1, rank.div_ceil(2)))
        };
        let expected = all_paths(lengths[0], lengths[1])
            .iter()
            .filter(is_in_band)
            .map(|path| value(path))
            .max()
            .unwrap();

        let mut penalties = Penalties::new(&band);
        obstacles.iter().for_each(|&(obstacle, gain)| penalties.add(obstacle, gain));
        let (weights, constant) = penalties.weights(&problem, (0, 1));
        let (path, best) = best_path(Level::new(), &problem.scores(0).layers, &band, &weights);
        assert_eq!(
            (constant + i64::from(best), value(&path)),
            (expected.into(), expected),
            "seed {seed}"
        );
    }
}

/// The most by which `solutions` together break "u no earlier than v, v no earlier than w, so u no
/// earlier than w", over all letters of the three sequences.
fn worst_triangle(lengths: &[usize], solutions: &[[Vec<Rank>; 3]]) -> i32 {
    let is_no_earlier = |solution: &[Vec<Rank>; 3], u: Letter, v: Letter| {
        let (low, high) = (u.min(v), u.max(v));
        let side = SIDES.iter().position(|&side| side == (low.sequence, high.sequence)).unwrap();
        let order = solution[side][low.position].cmp(&(2 * high.position as Rank + 1));
        i32::from(if u < v { order.is_ge() } else { order.is_le() })
    };
    let letters =
        || (0..3).flat_map(|x| (0..lengths[x]).map(move |position| Letter::new(x, position)));
    let mut worst = 0;
    for (u, v) in letters()
        .flat_map(|u| letters().map(move |v| (u, v)))
        .filter(|(u, v)| u.sequence != v.sequence)
    {
        for w in letters().filter(|w| w.sequence == 3 - u.sequence - v.sequence) {
            let violation =
                |s| is_no_earlier(s, u, v) + is_no_earlier(s, v, w) - is_no_earlier(s, u, w) - 1;
            worst = worst.max(solutions.iter().map(violation).sum());
        }
    }
    worst
}

#[test]
fn cycles_hold_at_every_alignment_and_the_most_violated_one_is_found() {
    let (mut rng, mut verdicts) = (Rng::with_seed(3), [0; 2]);
    for lengths in [[3, 2, 3], [2, 3, 2], [1, 3, 3], [3, 0, 2]] {
        let alignments: Vec<_> = brute_force::all_traces(&lengths)
            .iter()
            .map(|trace| SIDES.map(|side| path_in(trace, side)))
            .collect();
        let paths = SIDES.map(|(x, y)| all_paths(lengths[x], lengths[y]));
        for _ in 0..150 {
            let solution = |_| match rng.bool() {
                true => alignments[rng.usize(..alignments.len())].clone(),
                false => paths.each_ref().map(|paths| paths[rng.usize(..paths.len())].clone()),
            };
            let solutions: Vec<[Vec<Rank>; 3]> = (0..3).map(solution).collect();
            let means = [0, 1, 2].map(|side| {
                Mean::of(&Vec::from_iter(solutions.iter().map(|paths| paths[side].clone())))
            });
            let mut worst = 0;
            cycles::separate(means.each_ref(), 0, |cycle| {
                let violation = |paths: &[Vec<Rank>; 3]| {
                    cycle.violation(paths.each_ref().map(|path| &path[..]))
                };
                assert!(alignments.iter().all(|paths| violation(paths) <= 0), "{cycle:?}");
                worst = worst.max(solutions.iter().map(violation).sum());
            });
            assert_eq!(worst, worst_triangle(&lengths, &solutions), "{solutions:?}");
            verdicts[usize::from(worst > 0)] += 1;
        }
    }
    assert!(verdicts.iter().all(|&count| count > 100), "{verdicts:?}");
}

#[test]
fn triples_start_no_weaker_than_the_penalties() {
    for seed in 0..20 {
        let (family, case) = random::affine_family(seed, 3 + seed as usize % 3, 20);
        let (problem, limits) = (Problem::new(&family, None).unwrap(), Limits::none());
        let mut lagrangian =
            Lagrangian::new(&problem, Level::new(), &limits, &Band::all_full(family.lengths()), 10)
                .unwrap();
        let first = lagrangian.certify().unwrap();
        lagrangian.goals[0] = first - i64::from(2 * problem.typical_arc);
        Descent::new(Trend::new()).run(&mut lagrangian, 40, &limits).unwrap();
        let bound = lagrangian.certify().unwrap();
        let (mut pairs, constant) = lagrangian.penalised_pairs().unwrap();
        assert_eq!(
            certify(&mut pairs, Use::Bound, &limits).unwrap().bound + constant,
            bound,
            "{case}"
        );
        assert!(
            certify(&mut lagrangian.into_triples().unwrap(), Use::Bound, &limits).unwrap().bound
                <= bound,
            "{case}"
        );
    }
}
