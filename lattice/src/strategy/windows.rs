//! Cuts a long family at the columns that every better alignment has, and solves what lies between
//! them piece by piece. Close genomes fall apart into a few short windows.

use polytrace_alignment::{Letter, Objective, Trace};
use polytrace_anytime::Stop;

use super::driver::Driver;
use super::groups::Prover;
use crate::problem::{Part, Problem, pair_index};

impl<'a> Driver<'a> {
    /// The stretches between the columns that the bands force and the best alignment has.
    fn windows(&self) -> Vec<Part<'a>> {
        let lengths = self.problem.lengths;
        let column_of = |letter: usize| -> Option<Vec<usize>> {
            let partner = |y: usize| {
                let partner = self.bands[pair_index(0, y)].forced_partner(letter)?;
                self.best.aligns(Letter::new(0, letter), Letter::new(y, partner)).then_some(partner)
            };
            std::iter::once(Some(letter)).chain((1..lengths.len()).map(partner)).collect()
        };
        let (mut windows, mut starts) = (Vec::new(), vec![0; lengths.len()]);
        for ends in (0..lengths[0]).filter_map(column_of).chain([lengths.to_vec()]) {
            if ends != starts {
                let stretches = starts.iter().zip(&ends).map(|(&start, &end)| start..end);
                windows.push(Part::new(self.problem.objective, stretches.enumerate()));
            }
            starts = ends.iter().map(|end| end + 1).collect();
        }
        windows
    }

    /// Does nothing unless each window has at most half of the letters. Ends must be charged.
    pub(super) fn prove_by_windows(&mut self, prove: Prover) -> Result<(), Stop> {
        let letters = |lengths: &[usize]| lengths.iter().sum::<usize>();
        let mut windows = self.windows();
        if windows
            .iter()
            .any(|window| 2 * letters(window.lengths()) > letters(self.problem.lengths))
        {
            return Ok(());
        }
        windows.sort_by_key(|window| letters(window.lengths()));
        let problems: Vec<Problem> =
            windows.iter().map(|window| self.problem.restricted(window)).collect();
        let mut drivers = Vec::new();
        for (window, problem) in windows.iter().zip(&problems) {
            let labels = window
                .stretches()
                .enumerate()
                .map(|(x, stretch)| self.best.columns_of(x)[stretch].to_vec());
            let start =
                Trace::from_labels(labels.collect()).expect("increasing columns hold no cycle");
            let mut driver = self.for_part(problem, self.limits, start);
            driver.scan_pairs()?;
            drivers.push(driver);
        }
        let ending = drivers.iter_mut().filter(|driver| !driver.is_proved()).try_for_each(prove);

        let mut labels: Vec<Vec<u32>> =
            (0..self.problem.count()).map(|x| self.best.columns_of(x).to_vec()).collect();
        let mut unused = self.best.width() as u32;
        for (window, driver) in windows.iter().zip(&drivers) {
            for (x, stretch) in window.stretches().enumerate() {
                labels[x][stretch]
                    .iter_mut()
                    .zip(driver.best.columns_of(x))
                    .for_each(|(label, own)| *label = unused + own);
            }
            unused += driver.best.width() as u32;
        }
        self.offer(Trace::from_labels(labels).expect("the windows follow each other"));
        self.tighten_bound(
            self.score + drivers.iter().map(|driver| driver.bound - driver.score).sum::<i64>(),
        );
        self.report("windows", format!("{}", windows.len()));
        ending
    }
}
