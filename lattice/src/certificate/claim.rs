//! The first line of a certificate: the rows, their score, the bound and the whole scoring.

use polytrace_alignment::{EndGaps, Error, Gap, Objective, ScoredFamily, Trace};
use serde_json::{Value, json};

use super::evidence::Evidence;

const VERSION: u32 = 1;
const MOST_SEQUENCES: usize = 4096;
/// Scores and costs have at most four decimals, and are no larger than this.
const PARTS: f64 = 1e4;
const LARGEST: f64 = 1e6;

/// Writes certificates for one family.
#[derive(Clone, Debug)]
pub struct Certifier {
    names: Vec<String>,
    sequences: Vec<Vec<u8>>,
    scoring: Value,
}

/// In ten-thousandths, if it has no further digits.
fn parts(number: f64) -> Option<i64> {
    let parts = (number * PARTS).round();
    ((number * PARTS - parts).abs() <= 4.0 * f64::EPSILON * parts.abs()).then_some(parts as i64)
}

/// Whole numbers are written without a point.
fn written(number: f64) -> Value {
    if number.fract() == 0.0 { json!(number as i64) } else { json!(number) }
}

impl Certifier {
    /// It is an error, with the reason, if no certificate can be written for this scoring.
    pub fn new(family: &ScoredFamily) -> Result<Self, Error> {
        let refusal =
            |what: &str| Error::new(format!("a certificate cannot be written yet for {what}"));
        let lengths = family.lengths();
        let is_weighted =
            (0..lengths.len()).any(|y| (0..y).any(|x| family.pair_weight(x, y) != 1.0));
        let obstacles = [
            (lengths.len() > MOST_SEQUENCES, "more than 4,096 sequences"),
            (family.end_gaps() != EndGaps::Charged, "free end gaps"),
            (family.gaps_depend_on_position(), "a gap cost that depends on position"),
            (is_weighted || !family.is_uniform(), "weighted pairs"),
        ];
        if let Some((_, what)) = obstacles.into_iter().find(|(applies, _)| *applies) {
            return Err(refusal(what));
        }
        let short = |number: Option<i64>| {
            let number =
                number.map(|parts| parts as f64 / PARTS).filter(|number| number.abs() <= LARGEST);
            number.map(written).ok_or_else(|| {
                refusal("scores or costs with more than four decimals, or above a million")
            })
        };

        let longest = lengths.iter().copied().max().unwrap_or(0);
        let costs: Vec<f64> = (1..=longest)
            .map(|length| family.unweighted_gap_cost(Gap::new(0, 1, 0..length)))
            .collect();
        let (first, last) =
            (costs.first().copied().unwrap_or(0.0), costs.last().copied().unwrap_or(0.0));
        let extend = if longest > 1 { (last - first) / (longest - 1) as f64 } else { first };
        let is_on_line = |(more, cost): (usize, &f64)| {
            (first + extend * more as f64 - cost).abs() <= 1e-12 * cost
        };
        if !(costs.iter().enumerate().all(is_on_line)
            && (0.0..=first * (1.0 + 1e-12)).contains(&extend))
        {
            return Err(refusal("a gap cost that is not a + b·l, with neither a nor b negative"));
        }
        let in_parts: Option<Vec<i64>> = costs.iter().map(|&cost| parts(cost)).collect();
        let line = in_parts.map(|costs| match costs[..] {
            [] => [0, 0],
            [only] => [0, only],
            [first, second, ..] => [2 * first - second, second - first],
        });
        let [open, extend] = [0, 1].map(|part| short(line.map(|line| line[part])));

        let sequences: Vec<Vec<u8>> =
            family.sequences().iter().map(|sequence| sequence.residues().to_vec()).collect();
        let letters: std::collections::BTreeSet<u8> =
            sequences.iter().flatten().map(u8::to_ascii_uppercase).collect();
        let entry = |a: u8, b: u8| short(family.scoring().matrix().score(a, b).and_then(parts));
        let row = |&a: &u8| letters.iter().map(|&b| entry(a, b)).collect();
        let scoring = json!({
            "letters": letters.iter().copied().map(char::from).collect::<String>(),
            "matrix": letters.iter().map(row).collect::<Result<Vec<Vec<Value>>, Error>>()?,
            "gap_open": open?,
            "gap_extend": extend?,
            "end_gaps": "charged",
        });
        let names = family.sequences().iter().map(|sequence| sequence.name().to_owned()).collect();
        Ok(Self { names, sequences, scoring })
    }

    /// The bytes of the certificate. `trace` and `evidence` come from one [`Outcome`](crate::Outcome).
    pub fn certificate(&self, trace: &Trace, evidence: &Evidence) -> Vec<u8> {
        let row = |(sequence, letters): (usize, &Vec<u8>)| {
            let mut row = vec!['-'; trace.width()];
            trace
                .columns_of(sequence)
                .iter()
                .zip(letters)
                .for_each(|(&column, &letter)| row[column as usize] = letter.into());
            String::from_iter(row)
        };
        let [score, bound] = evidence.claimed.map(written);
        let claim = json!({
            "version": VERSION,
            "score": score,
            "bound": bound,
            "names": self.names,
            "rows": Vec::from_iter(self.sequences.iter().enumerate().map(row)),
            "scoring": self.scoring,
        });
        evidence.append_to(format!("{claim}\n").into_bytes())
    }
}
