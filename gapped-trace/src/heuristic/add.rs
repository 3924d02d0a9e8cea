//! Adds sequences to an alignment one at a time, and then realigns each of them against the rest.

use polytrace_alignment::{Alignment, Objective, Trace};

use super::group::Group;
use super::{Heuristic, LETTER_WORK, QUICK_SHARE, to_trace};

impl Heuristic<'_> {
    /// The family starts with the rows of `fixed`. Groups are used throughout, since a trace would
    /// forget the order of columns that share no row.
    pub(crate) fn add_to(&self, fixed: &Alignment) -> Trace {
        let (lengths, rows) = (self.family.lengths(), fixed.sequences().len());
        let columns = (0..rows).map(|row| fixed.columns_of(row).to_vec()).collect();
        let mut group = Group { members: (0..rows).collect(), columns, width: fixed.width() };
        let single = |row: usize| Group::single(row, lengths[row]);
        let mut waiting = rows..lengths.len();
        while let Some(row) = self.limits.check().ok().and_then(|()| waiting.next()) {
            group = self.join([group, single(row)], 0.5);
        }
        // Past a limit, the rest are stacked and joined at once, since each join reads all rows.
        if let Some(width) = lengths[waiting.clone()].iter().copied().max() {
            let columns = waiting.clone().map(|row| (0..lengths[row] as u32).collect()).collect();
            group = self.join([group, Group { members: waiting.collect(), columns, width }], 0.5);
        }
        let share = |group: &Group, row: usize| -> f64 {
            let trace = to_trace(group.clone());
            (0..lengths.len())
                .filter(|&other| other != row)
                .map(|other| self.family.pair_score(&trace, other, row))
                .sum()
        };
        let (mut effort, letters) =
            (self.limits.effort_share(QUICK_SHARE).effort(), lengths.iter().sum::<usize>());
        let (added, mut failures) = (lengths.len() - rows, 0);
        for (step, row) in (rows..lengths.len()).cycle().enumerate() {
            let may_go_on =
                self.limits.check().and(effort.spend(3 * LETTER_WORK * letters, f64::INFINITY));
            if failures == 3 * added || may_go_on.is_err() {
                break;
            }
            let ([_, others], _) = group.split(|member| member == row);
            let changed = self.join([others, single(row)], [0.0, 1.0, 0.5][step / added % 3]);
            failures += 1;
            if share(&changed, row) > share(&group, row) {
                (group, failures) = (changed, 0);
            }
        }
        to_trace(group)
    }
}
