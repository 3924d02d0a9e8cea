//! The bound-flipping ratio test, with Harris's tolerance.

use super::sparse::{Entry, extend_wanted};
use super::{Breakpoint, DUAL_TOLERANCE, Simplex};

/// No entry below this is ever a pivot.
const SMALLEST_PIVOT: f64 = 1e-9;
/// A pivot below this share of the largest one passed is traded for a shorter step.
const SMALL_PIVOT_SHARE: f64 = 0.05;

impl Simplex {
    /// Chooses the variable that enters when one leaves with this `excess`. Returns its index in
    /// `scratch.breakpoints`, and how many at the start of that list move to their other bound.
    /// `None` if nothing can remove the excess.
    pub(super) fn choose_entering(&mut self, excess: f64) -> Option<(usize, usize)> {
        let (state, breakpoints) = (&self.state, &mut self.scratch.breakpoints);
        breakpoints.clear();
        let breakpoint = |&(variable, entry): &Entry| {
            let at = variable as usize;
            // The direction in which this variable must move to reduce the excess.
            let direction = 1f64.copysign(entry * excess);
            let can_move = (direction > 0.0) & (state.values[at] < self.upper[at])
                | (direction < 0.0) & (state.values[at] > self.lower[at]);
            (
                Breakpoint { variable, entry, slack: direction * state.reduced[at] },
                can_move & (entry.abs() > SMALLEST_PIVOT),
            )
        };
        extend_wanted(breakpoints, self.scratch.pivot_row.iter().map(breakpoint));

        // Groups of breakpoints that tie within the tolerance are passed while the excess lasts.
        let (mut slope, mut passed) = (excess.abs(), 0);
        let mut groups: Vec<(usize, usize)> = Vec::new();
        while passed < breakpoints.len() && slope > super::PRIMAL_TOLERANCE {
            if groups.len() == 8 {
                let ratio = |point: &Breakpoint| point.slack / point.entry.abs();
                breakpoints[passed..].sort_unstable_by(|a, b| ratio(a).total_cmp(&ratio(b)));
            }
            // Once they are sorted, a group lies within the next few.
            let end = if groups.len() < 8 {
                breakpoints.len()
            } else {
                breakpoints.len().min(passed + 64)
            };
            let (mut limit, start) = (f64::INFINITY, passed);
            for point in &breakpoints[passed..end] {
                let room = point.slack.max(0.0) + DUAL_TOLERANCE;
                if room < limit * point.entry.abs() {
                    limit = room / point.entry.abs();
                }
            }
            for index in start..end {
                let point = breakpoints[index];
                if point.slack <= limit * point.entry.abs() {
                    slope -= point.entry.abs()
                        * (self.upper[point.variable as usize]
                            - self.lower[point.variable as usize]);
                    breakpoints.swap(index, passed);
                    passed += 1;
                }
            }
            let largest = (start..passed).max_by(|&a, &b| {
                breakpoints[a].entry.abs().total_cmp(&breakpoints[b].entry.abs())
            })?;
            groups.push((largest, start));
        }
        if slope > super::PRIMAL_TOLERANCE {
            return None;
        }
        let size = |&(index, _): &(usize, usize)| breakpoints[index].entry.abs();
        let least = SMALL_PIVOT_SHARE * groups.iter().map(size).fold(0.0, f64::max).min(1.0);
        groups.into_iter().rfind(|group| size(group) >= least)
    }
}
