//! Shows that values for a few 0/1 variables belong to no solution of a model.
//!
//! The rows force further values, and then the required oracles see the result. A row or cut
//! refutes it if it breaks even with all other variables at their best. So a refutation is always
//! right. Every one is found if any subset of a solution is a solution, or all variables are given.

use polytrace_separation::{Cuts, Inequality, Oracle, Point, TOLERANCE};
use rustc_hash::FxHashMap;

use crate::Model;

/// Forced values that are followed up, for each given one.
const MOST_FORCED: usize = 40;

/// Variables by their places in a list of up to 64: those that are 0, and those that are 1.
pub(super) type Setting = [u64; 2];

pub(super) fn places(mut mask: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let place = (mask != 0).then(|| mask.trailing_zeros() as usize);
        mask &= mask.wrapping_sub(1);
        place
    })
}

/// What is known of a model's solutions.
pub(super) struct Rules<'a> {
    pub model: &'a dyn Model,
    required: Vec<Box<dyn Oracle + 'a>>,
    pub sides: Vec<Inequality>,
    /// For each variable, the sides that hold it.
    pub sides_of: Vec<Vec<usize>>,
    /// Whether no row minds a variable falling to 0, or being the only 1.
    pub is_packing: bool,
}

impl<'a> Rules<'a> {
    pub(super) fn new(model: &'a dyn Model) -> Self {
        let program = model.program();
        // Rows that lack their generated columns say nothing.
        let rows = program.rows().iter().filter(|_| model.pricer().is_none());
        let sides = Vec::from_iter(rows.flat_map(|row| row.sides()));
        let mut sides_of = vec![Vec::new(); program.variables().len()];
        for (index, side) in sides.iter().enumerate() {
            side.terms().iter().for_each(|&(variable, _)| sides_of[variable].push(index));
        }
        let packs = |side: &Inequality| {
            side.terms().iter().all(|term| (0.0..=side.bound()).contains(&term.1))
        };
        let is_packing = sides.iter().all(packs);
        let required = model.oracles().into_iter().filter(|oracle| oracle.is_required()).collect();
        Self { model, required, sides, sides_of, is_packing }
    }

    pub(super) fn is_binary(&self, variable: usize) -> bool {
        let own = &self.model.program().variables()[variable];
        own.is_integer && own.lower == 0.0 && own.upper == 1.0
    }
}

pub(super) struct Refuter<'a> {
    pub rules: &'a Rules<'a>,
    /// Each variable's value, and the places that it follows from.
    known: FxHashMap<usize, (bool, u64)>,
    /// All 0 between calls.
    point: Vec<f64>,
}

impl<'a> Refuter<'a> {
    pub(super) fn new(rules: &'a Rules<'a>) -> Self {
        Self { rules, known: FxHashMap::default(), point: vec![0.0; rules.sides_of.len()] }
    }

    /// How much the left side of `row` can still rise, with room for rounding.
    fn room(&self, row: &Inequality) -> f64 {
        let variables = self.rules.model.program().variables();
        let least = |&(variable, coefficient): &(usize, f64)| {
            let own = &variables[variable];
            let best = if coefficient > 0.0 { own.lower } else { own.upper };
            let term = coefficient * self.known.get(&variable).map_or(best, |known| known.0.into());
            term - 1e-9 * (term.abs() + coefficient.abs())
        };
        row.bound() + TOLERANCE - row.terms().iter().map(least).sum::<f64>()
    }

    /// The places that use up the room of `row`, less some that use no more than `spare` together.
    fn reason(&self, row: &Inequality, mut spare: f64) -> u64 {
        let mut reason = 0;
        for &(variable, coefficient) in row.terms() {
            match self.known.get(&variable) {
                Some(&(value, _)) if value != (coefficient > 0.0) => {}
                Some(_) if coefficient.abs() < spare => spare -= coefficient.abs(),
                Some(&(_, places)) => reason |= places,
                None => {}
            }
        }
        reason
    }

    fn by_rows(&mut self, mut queue: Vec<usize>) -> Option<u64> {
        let (rules, most) = (self.rules, MOST_FORCED * queue.len());
        let mut next = 0;
        while let Some(&variable) = queue.get(next).filter(|_| next < most) {
            next += 1;
            let value = self.known[&variable].0;
            for side in rules.sides_of[variable].iter().map(|&side| &rules.sides[side]) {
                let own = side.terms().partition_point(|term| term.0 < variable);
                if value != (side.terms()[own].1 > 0.0) {
                    continue;
                }
                let room = self.room(side);
                if room < 0.0 {
                    return Some(self.reason(side, -room));
                }
                let mut reason = None;
                for &(other, coefficient) in side.terms() {
                    if coefficient.abs() > room
                        && rules.is_binary(other)
                        && !self.known.contains_key(&other)
                    {
                        let reason = *reason.get_or_insert_with(|| self.reason(side, 0.0));
                        self.known.insert(other, (coefficient < 0.0, reason));
                        queue.push(other);
                    }
                }
            }
        }
        None
    }

    fn by_oracles(&mut self) -> Option<u64> {
        let mut ones = Vec::from_iter(self.known.iter().filter(|own| own.1.0).map(|own| *own.0));
        ones.sort_unstable();
        ones.iter().for_each(|&variable| self.point[variable] = 1.0);
        let (point, is_packing) =
            (Point::new(&self.point).with_active(&ones), self.rules.is_packing);
        let first_will_do = || is_packing;
        let reason = self.rules.required.iter().find_map(|oracle| {
            let mut cuts = Cuts::new(point).with_stop(&first_will_do);
            oracle.separate(&point, &mut cuts);
            let sound = cuts.into_vec().into_iter().filter(|cut| cut.is_well_formed(point.len()));
            let broken = sound.map(|cut| (self.room(&cut), cut)).filter(|(room, _)| *room < 0.0);
            broken
                .map(|(room, cut)| self.reason(&cut, -room))
                .min_by_key(|reason| reason.count_ones())
        });
        ones.iter().for_each(|&variable| self.point[variable] = 0.0);
        reason
    }

    /// A part of `setting` that no solution has, if one is found.
    pub(super) fn refute(&mut self, variables: &[usize], setting: Setting) -> Option<Setting> {
        self.known.clear();
        let given = || places(setting[0] | setting[1]);
        let entry = |place: usize| (variables[place], (setting[1] >> place & 1 == 1, 1 << place));
        self.known.extend(given().map(entry));
        let queue = given().map(|place| variables[place]).collect();
        let reason = self.by_rows(queue).or_else(|| self.by_oracles())?;
        Some(setting.map(|mask| mask & reason))
    }
}
