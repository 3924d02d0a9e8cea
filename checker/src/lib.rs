//! Checks a certificate of `polytrace align`, without any of the solver's code.
//!
//! A certificate *claims* that some rows have a score, and that no alignment of the same sequences
//! scores above a bound. Its *evidence* holds only hints, such as prices; wrong ones can make the
//! check fail, but never pass. `docs/certificates.md` gives the format and the argument.
//!
//! An alignment that beats the bound is called a *rival*. The check keeps, for each pair of
//! sequences, a band that holds the path of every rival, and narrows those until no rival is left.
//! Read the modules in this order: `arithmetic`, `claim`, `evidence`, `band`, `start`, `prices`,
//! `pair`, `triple`, `narrow`, `search`.
//!
//! ```
//! let claim = r#"{"version": 1, "names": ["a", "b"], "rows": ["AC", "-C"], "score": 1, "bound": 1,
//!     "scoring": {"letters": "AC", "matrix": [[5, -4], [-4, 5]], "gap_open": 3, "gap_extend": 1,
//!     "end_gaps": "charged"}}"#;
//! // Both scales are 1, the one pair scores at most 1, and there are no steps.
//! let file = [claim.as_bytes(), b"\nevidence\n", &[3, 1, 1, 2, 0, 0]].concat();
//! assert!(polytrace_checker::verify(&file[..])?.is_optimal());
//! # Ok::<(), polytrace_checker::Fault>(())
//! ```
#![forbid(unsafe_code)]

mod arithmetic;
mod band;
mod claim;
mod evidence;
mod fault;
mod narrow;
mod pair;
mod prices;
mod search;
mod start;
mod triple;

use std::io::{BufReader, Read};

use arithmetic::sum;
use band::Band;
use claim::Family;
pub use claim::{Claim, Scoring};
use evidence::{Evidence, Numbers};
use fault::Checked;
pub use fault::Fault;
use pair::Pair;
use prices::Prices;
use triple::Triple;

/// Reads a certificate, and returns its claim if that is proved.
pub fn verify(file: impl Read) -> Result<Claim, Fault> {
    let mut file = BufReader::new(file);
    let claim = Claim::read(&mut file).map_err(Fault::during("reading the claim"))?;
    let evidence = Evidence::read(&mut file).map_err(Fault::during("reading the evidence"))?;
    let mut numbers = Numbers::new(&evidence.start);
    let family = Family::new(&claim, &mut numbers).map_err(Fault::during("checking the claim"))?;
    let bands = start::bands(&family, numbers).map_err(Fault::during("bounding the pairs"))?;
    bands.map_or(Ok(()), |bands| exclude_rivals(&family, &evidence, bands))?;
    Ok(claim)
}

fn exclude_rivals(family: &Family, evidence: &Evidence, mut bands: Vec<Band>) -> Checked<()> {
    for (number, step) in (1..).zip(&evidence.steps) {
        let during = Fault::during(format!("step {number} of {}", evidence.steps.len()));
        match take_step(family, step, bands).map_err(during)? {
            Some(narrower) => bands = narrower,
            None => return Ok(()),
        }
    }
    let last = evidence.steps.last().filter(|_| evidence.states > 0);
    let last = last.ok_or_else(|| Fault::new("the evidence ends before it reaches the bound"))?;
    let prices = Prices::read(family, last, &bands);
    prices
        .and_then(|prices| search::exhaust(family, &bands, &prices, evidence.states))
        .map_err(Fault::during("the search"))
}

/// Narrower bands that still hold every rival; `None` if there is no rival.
fn take_step(family: &Family, step: &[u8], bands: Vec<Band>) -> Checked<Option<Vec<Band>>> {
    let prices = Prices::read(family, step, &bands)?;
    let (mut bound, mut losses) = (prices.constant, Vec::new());
    for sequences in prices.triples(family) {
        bound = sum([bound, Triple::solve(family, sequences, &bands, &prices)?.best()])?;
    }
    for sequences in family.pairs() {
        let pair = Pair::solve(family, sequences, &bands, &prices)?;
        bound = sum([bound, pair.best()])?;
        losses.push(pair.losses()?);
    }
    if bound < family.target { Ok(None) } else { narrow::bands(family, bands, losses, bound) }
}
