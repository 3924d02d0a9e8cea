//! Heuristics that solve the problem within narrow bands.

use polytrace_anytime::Stop;

use super::driver::Driver;
use super::rounds::Coverage;
use crate::factors::relaxation::{FactorSet, Relaxation, Size};
use crate::problem::pairs;
use crate::reduction::eliminate::Detours;
use crate::tables::band::Band;

/// The slack is divided by this until the bands fit.
const NARROWING: i32 = 4;
/// The widest of these neighbourhoods that is affordable is taken.
const RADII: [usize; 3] = [15, 7, 3];

impl Driver<'_> {
    /// For long sequences, whose first alignment may be far off.
    pub(super) fn search_near_pair_optima(&mut self, beam: usize) -> Result<(), Stop> {
        let mut slack = self.slack(self.overview_bound());
        while slack > 0 {
            slack /= NARROWING;
            let Some(bands) = self.bands_within(slack, Detours::Counted)? else { break };
            if self.fits(Size::of(self.problem, &bands, FactorSet::Pairs)) {
                return self.search_on_pairs(bands, beam, None).map(drop);
            }
        }
        Ok(())
    }

    /// Finds the best alignment near the present one, again and again while that helps.
    pub(super) fn search_neighbourhood(&mut self, cells: usize, rounds: usize) -> Result<(), Stop> {
        let lengths = self.problem.lengths;
        loop {
            let around = |radius: usize| -> Vec<Band> {
                let band = |(x, y)| {
                    Band::around(self.best.matches(x, y), lengths[x] + 1, lengths[y] + 1, radius)
                };
                pairs(lengths.len()).map(band).collect()
            };
            let is_affordable = |bands: &Vec<Band>| {
                let size = Size::of(self.problem, bands, FactorSet::WithTriples);
                self.fits(size) && size.cells <= cells
            };
            let score = self.score;
            if let Some(bands) = RADII.into_iter().map(around).find(is_affordable) {
                let triples =
                    Relaxation::new(self.problem, self.level, bands, FactorSet::WithTriples);
                self.search_on_triples(triples, Coverage::Some, rounds)?;
            }
            if self.score == score || self.is_proved() {
                return Ok(());
            }
        }
    }
}
