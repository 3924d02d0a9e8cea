//! Optimises over the values that a few 0/1 variables take in the solutions of a model.
//!
//! It is a branch and bound on bit masks, in whole numbers. It starts out knowing only the model's
//! conflicts, has each promising point checked, and keeps what is refuted.

use super::refute::{Refuter, Rules, Setting, places};

/// The steps that the check of a point counts for.
const CHECK_WORK: usize = 300;

/// The work ran out.
pub(super) struct Exhausted;

pub(super) struct Projection<'a> {
    refuter: Refuter<'a>,
    /// By place. Only those in `used` count.
    pub variables: [usize; 64],
    pub used: u64,
    /// For each place, those that cannot be 1 with it.
    conflicts: [u64; 64],
    /// For each place and value, the other refuted settings that have it.
    refuted: Vec<[Vec<Setting>; 2]>,
    /// Those that have passed their check.
    pub points: Vec<u64>,
    pub work_left: usize,
}

/// One maximisation.
struct Goal<'g> {
    weights: &'g [i64; 64],
    /// By falling size of the weight.
    order: Vec<usize>,
    /// What a variable of no weight is tried as first.
    fills_up: bool,
    best: i64,
    /// The search may end at this value.
    enough: i64,
    improvements: Vec<u64>,
}

fn holds(setting: Setting, part: Setting) -> bool {
    part[0] & !setting[0] == 0 && part[1] & !setting[1] == 0
}

pub(super) fn weight_of(weights: &[i64; 64], point: u64) -> i64 {
    places(point).map(|place| weights[place]).sum()
}

impl<'a> Projection<'a> {
    pub(super) fn new(rules: &'a Rules<'a>, variables: &[usize], work: usize) -> Self {
        let mut projection = Self {
            refuter: Refuter::new(rules),
            variables: [0; 64],
            used: 0,
            conflicts: [0; 64],
            refuted: vec![Default::default(); 64],
            points: Vec::new(),
            work_left: work,
        };
        variables.iter().for_each(|&variable| _ = projection.add(variable));
        projection
    }

    pub(super) fn is_packing(&self) -> bool {
        self.refuter.rules.is_packing
    }

    /// Returns the variable's place, if there is one left. Known points take it as 0.
    pub(super) fn add(&mut self, variable: usize) -> Option<usize> {
        let place = places(!self.used).next()?;
        self.refuter.rules.model.conflicts(variable, &mut |other| {
            if let Some(own) = places(self.used).find(|&own| self.variables[own] == other) {
                self.conflicts[own] |= 1 << place;
                self.conflicts[place] |= 1 << own;
            }
        });
        self.variables[place] = variable;
        self.used |= 1 << place;
        Some(place)
    }

    /// Projects the variables at these places away.
    pub(super) fn remove(&mut self, mask: u64) {
        self.used &= !mask;
        places(mask).for_each(|place| self.conflicts[place] = 0);
        self.conflicts.iter_mut().chain(&mut self.points).for_each(|other| *other &= !mask);
        for list in self.refuted.iter_mut().flatten() {
            list.retain(|setting| (setting[0] | setting[1]) & mask == 0);
        }
    }

    /// Sets a variable and all that follow from it; `None` if that is refuted.
    fn assign(&mut self, mut setting: Setting, place: usize, value: bool) -> Option<Setting> {
        let mut open: Setting = [0; 2];
        open[usize::from(value)] = 1 << place;
        setting[usize::from(value)] |= 1 << place;
        while let Some(side) = (0..2).rfind(|&side| open[side] != 0) {
            let place = open[side].trailing_zeros() as usize;
            open[side] &= open[side] - 1;
            if side == 1 {
                open[0] |= self.conflicts[place] & !setting[0];
                setting[0] |= self.conflicts[place];
            }
            for refuted in &self.refuted[place][side] {
                let missing = [refuted[0] & !setting[0], refuted[1] & !setting[1]];
                let all = missing[0] | missing[1];
                if all & all.wrapping_sub(1) == 0 && all & (setting[0] | setting[1]) == 0 {
                    if all == 0 {
                        return None;
                    }
                    let forced = usize::from(missing[0] != 0);
                    (setting[forced], open[forced]) = (setting[forced] | all, open[forced] | all);
                }
            }
            self.work_left = self.work_left.saturating_sub(self.refuted[place][side].len() / 32);
        }
        (setting[0] & setting[1] == 0).then_some(setting)
    }

    /// A refuted part of a whole setting. To pass a point unchecked only weakens a cut.
    fn check(&mut self, setting: Setting) -> Option<Setting> {
        let (ones, is_packing) = (setting[1], self.is_packing());
        if self.points.iter().any(|&point| point == ones || (is_packing && ones & !point == 0)) {
            return None;
        }
        // What was learned since a variable was set has not been applied to it.
        let mut learned = places(ones).flat_map(|place| &self.refuted[place][1]);
        if let Some(known) = learned.find(|&&refuted| holds(setting, refuted)) {
            return Some(*known);
        }
        self.work_left = self.work_left.saturating_sub(CHECK_WORK);
        let refuted = self.refuter.refute(&self.variables, setting);
        match refuted {
            None => self.points.push(ones),
            Some([0, pair]) if pair.count_ones() == 2 => {
                places(pair).for_each(|place| self.conflicts[place] |= pair ^ 1 << place);
            }
            Some(part) => (0..2).for_each(|side| {
                places(part[side]).for_each(|place| self.refuted[place][side].push(part));
            }),
        }
        refuted
    }

    /// The open variables are covered by cliques, of which each adds its heaviest at most.
    fn bound(&self, goal: &Goal, setting: Setting) -> i64 {
        let mut open = self.used & !(setting[0] | setting[1]);
        let mut bound = weight_of(goal.weights, setting[1]);
        for &place in &goal.order {
            if open >> place & 1 == 1 && goal.weights[place] > 0 {
                bound += goal.weights[place];
                open &= !(1 << place);
                let mut fitting = open & self.conflicts[place];
                while let Some(member) = places(fitting).max_by_key(|&other| goal.weights[other]) {
                    open &= !(1 << member);
                    fitting &= self.conflicts[member];
                }
            }
        }
        bound
    }

    /// Returns a refuted part of `setting`, if it meets one.
    fn search(&mut self, goal: &mut Goal, setting: Setting) -> Result<Option<Setting>, Exhausted> {
        self.work_left = self.work_left.checked_sub(1).ok_or(Exhausted)?;
        let bound = self.bound(goal, setting);
        if bound <= goal.best {
            return Ok(None);
        }
        let is_open = |place: &usize| (setting[0] | setting[1]) >> place & 1 == 0;
        let Some(place) = goal.order.iter().copied().find(is_open) else {
            let refuted = self.check(setting);
            if refuted.is_none() {
                goal.best = bound;
                goal.improvements.push(setting[1]);
            }
            return Ok(refuted);
        };
        let first = goal.weights[place] > 0 || (goal.weights[place] == 0 && goal.fills_up);
        for value in [first, !first] {
            if goal.best >= bound.min(goal.enough) {
                break;
            }
            if let Some(next) = self.assign(setting, place, value)
                && let Some(refuted) = self.search(goal, next)?
                && holds(setting, refuted)
            {
                return Ok(Some(refuted));
            }
        }
        Ok(None)
    }

    fn run(&mut self, mut goal: Goal, start: Setting) -> Result<Vec<u64>, Exhausted> {
        goal.order = places(self.used).collect();
        goal.order.sort_by_key(|&place| std::cmp::Reverse(goal.weights[place].abs()));
        self.search(&mut goal, start)?;
        Ok(goal.improvements)
    }

    /// Points that weigh more than `least`, by rising weight. No point is heavier than the last.
    pub(super) fn heavier_than(
        &mut self,
        weights: &[i64; 64],
        least: i64,
    ) -> Result<Vec<u64>, Exhausted> {
        let (order, improvements, fills_up) = (Vec::new(), Vec::new(), self.is_packing());
        self.run(
            Goal { weights, order, fills_up, best: least, enough: i64::MAX, improvements },
            [0; 2],
        )
    }

    /// The most that a point with this place at 1 weighs, given that none weighs more than `most`.
    pub(super) fn heaviest_with(
        &mut self,
        place: usize,
        weights: &[i64; 64],
        most: i64,
    ) -> Result<Option<i64>, Exhausted> {
        let Some(start) = self.assign([0; 2], place, true) else { return Ok(None) };
        let (order, improvements) = Default::default();
        let goal =
            Goal { weights, order, fills_up: false, best: i64::MIN, enough: most, improvements };
        Ok(self.run(goal, start)?.last().map(|&point| weight_of(weights, point)))
    }
}
