//! Match probabilities from a pair hidden Markov model, as in ProbCons (Do et al. 2005).
//!
//! The model gives each alignment of two sequences a probability. A forward and a backward pass add
//! up, for each two letters, those of all alignments that join them. That takes time and memory in
//! the product of the lengths.
//!
//! ```
//! use polytrace_alignment::{Alphabet, Scoring, formats};
//! use polytrace_anytime::Limits;
//! use polytrace_gmt::generate;
//!
//! let sequences = formats::read_sequences(">a\nHEAGAWGHEE\n>b\nPAWGHEAE\n")?;
//! let family = Scoring::default_for(Alphabet::Protein).bind(&sequences)?;
//! let instance = generate::posterior(&family, 1, &Limits::none())?;
//! // The two W are joined.
//! assert!(instance.blocks().iter().any(|block| block.edges.contains(&[5, 2])));
//! # Ok::<(), polytrace_alignment::Error>(())
//! ```

use polytrace_alignment::{Error, Objective, ScoredFamily};
use polytrace_anytime::Limits;
use rayon::prelude::*;

use super::pairwise::{check_table, classes, from_pairs, pairs, score_chances, stopped};
use crate::Instance;

/// The chances of opening and of extending a short and a long gap, which ProbCons was trained to.
const OPEN: [f64; 2] = [0.011951, 0.008008];
const EXTEND: [f64; 2] = [0.396583, 0.898876];
/// The chance of starting or ending in a long gap in one of the two sequences.
const AT_END: f64 = 0.159176;
/// Less likely edges are left out of the graph.
const LEAST_PROBABILITY: f64 = 0.01;
/// Weights are rounded to whole multiples of one over this.
const PRECISION: f64 = 1e4;

/// Added to the logarithm of the odds of each match; it recovers more reference pairs than none.
const MATCH_BONUS: f64 = 0.2;

/// A match, a short and a long gap of first letters, and the same of second letters.
type States = [f64; 5];
/// For each letter of one sequence, the letters of another and their probabilities.
type Sparse = Vec<Vec<(usize, f64)>>;

/// The factor that makes matrix entries the logarithms of odds that average 1 over random letters.
/// Where there is none, because random letters do not lose, the best entry stands for odds of 4.
fn score_scale(chances: &[(f64, f64)]) -> f64 {
    let best = chances.iter().map(|&(score, _)| score.abs()).fold(f64::MIN_POSITIVE, f64::max);
    let mean_odds = |scale: f64| {
        chances.iter().map(|(score, chance)| chance * (scale * score).exp()).sum::<f64>()
    };
    let (mut low, mut high) = (0.5 / best, 16.0 / best);
    if mean_odds(low) >= 1.0 || mean_odds(high) <= 1.0 {
        return 4f64.ln() / best;
    }
    for _ in 0..40 {
        let middle = (low + high) / 2.0;
        *if mean_odds(middle) < 1.0 { &mut low } else { &mut high } = middle;
    }
    low
}

/// The logarithm of the total odds of all paths that end in a match at each pair of letters, and of all whole paths.
/// The model reads the same backwards, so the reversed sequences give the other half.
fn log_odds_up_to(
    [first, second]: [&[usize]; 2],
    odds: &[Vec<f64>],
    limits: &Limits,
) -> Result<(Vec<f64>, f64), Error> {
    let stay = 1.0 - 2.0 * (OPEN[0] + OPEN[1]);
    let at_end: States = [1.0 - 2.0 * AT_END, 0.0, AT_END, 0.0, AT_END];
    // Each gap's closing chance is split evenly between its two ends, which makes it symmetric.
    let rim = [0, 1].map(|kind| (OPEN[kind] * (1.0 - EXTEND[kind])).sqrt());
    let width = second.len() + 1;
    let (mut above, mut current) = (vec![[0.0; 5]; width], vec![[0.0f64; 5]; width]);
    let (mut logs, mut log_scale) = (Vec::with_capacity(first.len() * second.len()), 0.0);
    for a in 0..=first.len() {
        limits.check().map_err(stopped)?;
        for b in 0..width {
            let mut here: States = [0.0; 5];
            if a > 0 && b > 0 {
                let from = above[b - 1];
                let arriving =
                    stay * from[0] + rim[0] * (from[1] + from[3]) + rim[1] * (from[2] + from[4]);
                here[0] = odds[first[a - 1]][second[b - 1]]
                    * if (a, b) == (1, 1) { at_end[0] } else { arriving };
                logs.push(here[0].ln() + log_scale);
            }
            for kind in 0..2 {
                here[1 + kind] = if a > 0 {
                    rim[kind] * above[b][0] + EXTEND[kind] * above[b][1 + kind]
                } else {
                    0.0
                };
                here[3 + kind] = if b > 0 {
                    rim[kind] * current[b - 1][0] + EXTEND[kind] * current[b - 1][3 + kind]
                } else {
                    0.0
                };
            }
            if a + b == 1 {
                here[2 + 2 * b] = AT_END;
            }
            current[b] = here;
        }
        // Rows are scaled to keep them within range; the first is left, so the start stays at 1.
        let largest = current.iter().flatten().copied().fold(0.0, f64::max);
        if a > 0 && largest > 0.0 {
            current.iter_mut().flatten().for_each(|value| *value /= largest);
            log_scale += largest.ln();
        }
        std::mem::swap(&mut above, &mut current);
    }
    Ok((
        logs,
        above[width - 1].iter().zip(at_end).map(|(value, chance)| value * chance).sum::<f64>().ln()
            + log_scale,
    ))
}

fn match_probabilities(
    [first, second]: [&[usize]; 2],
    odds: &[Vec<f64>],
    limits: &Limits,
) -> Result<Sparse, Error> {
    let reversed = [first, second].map(|classes| classes.iter().rev().copied().collect::<Vec<_>>());
    let (forward, total) = log_odds_up_to([first, second], odds, limits)?;
    let (backward, _) = log_odds_up_to([&reversed[0], &reversed[1]], odds, limits)?;
    let row = |a: usize| {
        let probability = |b: usize| {
            let at = a * second.len() + b;
            // Both halves hold the match itself.
            let log = forward[at] + backward[forward.len() - 1 - at] - total;
            (
                b,
                if log > -20.0 && log.is_finite() {
                    (log.exp() / odds[first[a]][second[b]]).min(1.0)
                } else {
                    0.0
                },
            )
        };
        (0..second.len())
            .map(probability)
            .filter(|&(_, probability)| probability >= LEAST_PROBABILITY)
            .collect()
    };
    Ok((0..first.len()).map(row).collect())
}

fn transposed(rows: &Sparse, columns: usize) -> Sparse {
    let mut turned = vec![Vec::new(); columns];
    rows.iter().enumerate().for_each(|(a, row)| {
        row.iter().for_each(|&(b, probability)| turned[b].push((a, probability)))
    });
    turned
}

/// Single edges weighted by the probability that their letters are homologous, so that the
/// maximum trace is the alignment of maximum expected accuracy. Edges below 0.01 are left out.
///
/// The odds of a match come from the family's matrix; its gap cost is not used. Each round of
/// `consistency` replaces a probability by its mean over the routes through every sequence.
pub fn posterior(
    family: &ScoredFamily,
    consistency: usize,
    limits: &Limits,
) -> Result<Instance, Error> {
    // BLOSUM62 is published in half bits. The unit of another matrix is estimated.
    let is_in_half_bits = family.scoring().matrix().name() == "BLOSUM62";
    let scale = if is_in_half_bits { 2f64.ln() / 2.0 } else { score_scale(&score_chances(family)) };
    let lengths = family.lengths();
    let count = lengths.len();
    let classes: Vec<Vec<usize>> = (0..count).map(|sequence| classes(family, sequence)).collect();
    let kinds = classes.iter().flatten().max().map_or(0, |last| last + 1);
    let odds: Vec<Vec<f64>> = (0..kinds)
        .map(|a| {
            (0..kinds)
                .map(|b| (MATCH_BONUS + scale * family.class_score(a, b)).clamp(-30.0, 30.0).exp())
                .collect()
        })
        .collect();
    let pairs = pairs(count);
    let index_of = |x: usize, y: usize| pairs.partition_point(|&pair| pair < [x.min(y), x.max(y)]);
    let of_pair = |&[x, y]: &[usize; 2]| {
        check_table(family, [x, y], 16, limits)?;
        match_probabilities([&classes[x], &classes[y]], &odds, limits)
    };
    let mut tables: Vec<Sparse> = pairs.par_iter().map(of_pair).collect::<Result<_, _>>()?;
    for _ in 0..consistency {
        let turned: Vec<Sparse> = tables
            .par_iter()
            .zip(&pairs)
            .map(|(table, &[_, y])| transposed(table, lengths[y]))
            .collect();
        let table = |from: usize, to: usize| {
            &(if from < to { &tables } else { &turned })[index_of(from, to)]
        };
        let averaged = |&[x, y]: &[usize; 2]| {
            limits.check().map_err(stopped)?;
            let routes: Vec<_> = (0..count)
                .filter(|&z| z != x && z != y)
                .map(|z| (table(x, z), table(z, y)))
                .collect();
            let mut sums = vec![0.0; lengths[y]];
            let row = |(a, direct): (usize, &Vec<(usize, f64)>)| {
                direct.iter().for_each(|&(b, probability)| sums[b] = 2.0 * probability);
                for (first_leg, second_leg) in &routes {
                    first_leg[a].iter().for_each(|&(c, p)| {
                        second_leg[c].iter().for_each(|&(b, q)| sums[b] += p * q)
                    });
                }
                let means = sums
                    .iter_mut()
                    .enumerate()
                    .map(|(b, sum)| (b, std::mem::take(sum) / count as f64));
                means.filter(|&(_, probability)| probability >= LEAST_PROBABILITY).collect()
            };
            Ok(table(x, y).iter().enumerate().map(row).collect())
        };
        tables = pairs.par_iter().map(averaged).collect::<Result<_, Error>>()?;
    }
    let instance = from_pairs(family, limits, |[x, y]| {
        let edges = tables[index_of(x, y)]
            .iter()
            .enumerate()
            .flat_map(|(a, row)| row.iter().map(move |&(b, probability)| (probability, [a, b])));
        Ok(edges
            .map(|(probability, edge)| ((probability * PRECISION).round() / PRECISION, vec![edge]))
            .collect())
    })?;
    Ok(instance.with_origin(format!("the edges of probability {LEAST_PROBABILITY} or more")))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The odds of every path from (a, b) on after a state, and the matches of each.
    fn paths(
        rows: [&[usize]; 2],
        odds: &[Vec<f64>],
        [a, b]: [usize; 2],
        last: Option<usize>,
    ) -> Vec<(f64, Vec<[usize; 2]>)> {
        let at_end = [1.0 - 2.0 * AT_END, 0.0, AT_END, 0.0, AT_END];
        if [a, b] == rows.map(<[usize]>::len) {
            return vec![(last.map_or(0.0, |last| at_end[last]), Vec::new())];
        }
        let rim = |gap: usize| (OPEN[(gap - 1) % 2] * (1.0 - EXTEND[(gap - 1) % 2])).sqrt();
        let mut all = Vec::new();
        for state in 0..5 {
            let next = [a + usize::from(state < 3), b + usize::from(state == 0 || state > 2)];
            let chance = match (last, state) {
                _ if next[0] > rows[0].len() || next[1] > rows[1].len() => continue,
                (None, _) => at_end[state],
                (Some(0), 0) => 1.0 - 2.0 * (OPEN[0] + OPEN[1]),
                (Some(0), gap) | (Some(gap), 0) => rim(gap),
                (Some(gap), _) if gap == state => EXTEND[(gap - 1) % 2],
                _ => continue,
            } * if state == 0 { odds[rows[0][a]][rows[1][b]] } else { 1.0 };
            let prefixed = |(rest, mut matches): (f64, Vec<[usize; 2]>)| {
                matches.extend((state == 0).then_some([a, b]));
                (chance * rest, matches)
            };
            all.extend(paths(rows, odds, next, Some(state)).into_iter().map(prefixed));
        }
        all
    }

    #[test]
    fn probabilities_equal_those_from_listing_all_paths() {
        let (rows, odds): ([&[usize]; 2], _) =
            ([&[0, 1, 1, 0, 1], &[1, 0, 1]], vec![vec![3.0, 0.4], vec![0.4, 2.0]]);
        let all = paths(rows, &odds, [0, 0], None);
        let found = match_probabilities(rows, &odds, &Limits::none()).unwrap();
        for (a, b) in (0..5).flat_map(|a| (0..3).map(move |b| (a, b))) {
            let through: f64 =
                all.iter().filter(|path| path.1.contains(&[a, b])).map(|path| path.0).sum();
            let expected = Some(through / all.iter().map(|path| path.0).sum::<f64>())
                .filter(|&share| share >= LEAST_PROBABILITY);
            let own = found[a].iter().find(|entry| entry.0 == b).map(|entry| entry.1);
            assert!((own.unwrap_or(0.0) - expected.unwrap_or(0.0)).abs() < 1e-12, "{a}, {b}");
        }
    }
}
