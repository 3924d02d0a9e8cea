//! Groups of aligned sequences, and the dynamic program that aligns two groups.
//!
//! The program sees an affine stand-in for the gap cost, and counts openings from adjacent columns
//! alone. Its result is a proposal; callers judge it by the true score.

use polytrace_alignment::{EndGaps, Gap, Letter, Objective, ScoredFamily};
use polytrace_anytime::Limits;

/// Some sequences, and the column of each of their letters.
#[derive(Clone)]
pub(super) struct Group {
    pub members: Vec<usize>,
    pub columns: Vec<Vec<u32>>,
    pub width: usize,
}

/// The scores that the dynamic program uses.
pub(super) struct Approximation<'a> {
    family: &'a ScoredFamily,
    /// A pair's weight is taken to be the product of these.
    weights: Vec<f32>,
    classes: usize,
    open: f32,
    extend: f32,
}

/// How a group's rows pass from one column of the joint alignment to the next, by weight.
#[derive(Clone, Copy, Default)]
struct Step {
    letters: f32,
    letters_after_dash: f32,
    dashes_after_letter: f32,
    dashes_after_dash: f32,
}

/// A group at one boundary: its steps into the column before it and into an inserted column,
/// each coming from a column of its own or from an inserted one.
#[derive(Clone, Copy, Default)]
struct Boundary {
    column: [Step; 2],
    inserted: [Step; 2],
}

/// Which groups give their next column.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Move {
    Both,
    First,
    Second,
}

const MOVES: [Move; 3] = [Move::Both, Move::First, Move::Second];

impl Group {
    pub(super) fn single(sequence: usize, length: usize) -> Self {
        Self { members: vec![sequence], columns: vec![(0..length as u32).collect()], width: length }
    }

    /// The rows that `is_chosen` and the rest, each without its empty columns, and the moves that join them again.
    pub(super) fn split(&self, is_chosen: impl Fn(usize) -> bool) -> ([Self; 2], Vec<Move>) {
        let mut used = vec![[false; 2]; self.width];
        let mut parts =
            [(); 2].map(|()| Self { members: Vec::new(), columns: Vec::new(), width: 0 });
        for (&member, columns) in self.members.iter().zip(&self.columns) {
            let side = usize::from(!is_chosen(member));
            columns.iter().for_each(|&column| used[column as usize][side] = true);
            parts[side].members.push(member);
            parts[side].columns.push(columns.clone());
        }
        for (side, part) in parts.iter_mut().enumerate() {
            let rank_of = |used: &[bool; 2]| {
                part.width += usize::from(used[side]);
                (part.width as u32).wrapping_sub(1)
            };
            let rank: Vec<u32> = used.iter().map(rank_of).collect();
            part.columns.iter_mut().flatten().for_each(|column| *column = rank[*column as usize]);
        }
        let move_of = |used: &[bool; 2]| match used {
            [true, true] => Move::Both,
            [true, false] => Move::First,
            [false, _] => Move::Second,
        };
        (parts, used.iter().map(move_of).collect())
    }

    pub(super) fn joined([first, second]: [Self; 2], moves: &[Move]) -> Self {
        let mut joint = Self { members: Vec::new(), columns: Vec::new(), width: moves.len() };
        for (mut part, absent) in [(first, Move::Second), (second, Move::First)] {
            let place: Vec<u32> =
                (0..).zip(moves).filter(|&(_, &step)| step != absent).map(|(at, _)| at).collect();
            part.columns.iter_mut().flatten().for_each(|column| *column = place[*column as usize]);
            joint.members.append(&mut part.members);
            joint.columns.append(&mut part.columns);
        }
        joint
    }
}

/// Moves that spread the difference in width evenly.
pub(super) fn diagonal(first: usize, second: usize) -> Vec<Move> {
    let (short, long) = (first.min(second), first.max(second));
    let alone = if first > second { Move::First } else { Move::Second };
    (0..long)
        .map(|at| if (at + 1) * short / long > at * short / long { Move::Both } else { alone })
        .collect()
}

impl<'a> Approximation<'a> {
    pub(super) fn new(family: &'a ScoredFamily) -> Self {
        let lengths = family.lengths();
        let count = lengths.len();
        let mean_weight = |x: usize| {
            let others = (0..count).filter(|&y| y != x);
            (others.map(|y| family.pair_weight(x, y)).sum::<f64>() / (count - 1).max(1) as f64)
                as f32
        };
        let letters = (0..count).flat_map(|x| (0..lengths[x]).map(move |at| Letter::new(x, at)));
        let (most, longest) =
            lengths.iter().copied().zip(0..).max().filter(|_| count > 1).unwrap_or((0, 0));
        let cost = |length: usize| {
            let start = (most - length) / 2;
            let gap = || Gap::new(longest, (longest + 1) % count, start..start + length);
            if length == 0 { 0.0 } else { family.unweighted_gap_cost(gap()) as f32 }
        };
        let (short, long) = (most.min(1), most.min(8));
        let extend =
            ((cost(long) - cost(short)) / (long - short).max(1) as f32).clamp(0.0, cost(short));
        Self {
            family,
            weights: (0..count).map(mean_weight).collect(),
            classes: letters.map(|letter| family.letter_class(letter) + 1).max().unwrap_or(1),
            open: cost(short) - extend,
            extend,
        }
    }

    fn boundaries(&self, group: &Group) -> Vec<Boundary> {
        let mut boundaries = vec![Boundary::default(); group.width + 1];
        let free_ends = self.family.end_gaps() == EndGaps::Free;
        for (&member, columns) in group.members.iter().zip(&group.columns) {
            let weight = self.weights[member];
            let mut placed = 0;
            // The start counts as a letter, so that a leading gap is opened.
            let mut had_letter = true;
            for (at, boundary) in boundaries.iter_mut().enumerate() {
                let has_letter = at == 0 || columns.get(placed) == Some(&(at as u32 - 1));
                placed += usize::from(has_letter && at > 0);
                let dash = if free_ends && (placed == 0 || placed == columns.len()) {
                    0.0
                } else {
                    weight
                };
                let add = |step: &mut Step, before: bool, now: bool| match (before, now) {
                    (_, true) => {
                        step.letters += weight;
                        step.letters_after_dash += if before { 0.0 } else { weight };
                    }
                    (true, false) => step.dashes_after_letter += dash,
                    (false, false) => step.dashes_after_dash += dash,
                };
                add(&mut boundary.column[0], had_letter, has_letter);
                add(&mut boundary.column[1], false, has_letter);
                add(&mut boundary.inserted[0], has_letter, false);
                add(&mut boundary.inserted[1], false, false);
                had_letter = has_letter;
            }
        }
        boundaries
    }

    /// The weight of each class in each column.
    fn composition(&self, group: &Group) -> Vec<Vec<(usize, f32)>> {
        let mut columns = vec![Vec::<(usize, f32)>::new(); group.width];
        for (&member, places) in group.members.iter().zip(&group.columns) {
            for (position, &column) in places.iter().enumerate() {
                let (class, column) = (
                    self.family.letter_class(Letter::new(member, position)),
                    &mut columns[column as usize],
                );
                match column.iter_mut().find(|(known, _)| *known == class) {
                    Some((_, weight)) => *weight += self.weights[member],
                    None => column.push((class, self.weights[member])),
                }
            }
        }
        columns
    }

    /// The best moves within `radius` columns of `guide`; `None` if a limit is reached first.
    ///
    /// A gap may or may not go on through a column where both rows have a dash. `suspicion`, from
    /// 0 to 1, is the share of such cases that count as an opening.
    pub(super) fn align(
        &self,
        groups: &[Group; 2],
        guide: &[Move],
        radius: usize,
        suspicion: f32,
        limits: &Limits,
    ) -> Option<Vec<Move>> {
        let [rows, columns] = groups.each_ref().map(|group| self.boundaries(group));
        let [row_classes, column_classes] = groups.each_ref().map(|group| self.composition(group));
        let spans = spans_around(guide, radius, groups[1].width);
        let openings = |own: &Step, other: &Step| {
            own.letters * other.dashes_after_letter
                + suspicion * own.letters_after_dash * other.dashes_after_dash
        };
        let opening = |a: &Step, b: &Step| self.open * (openings(a, b) + openings(b, a));
        let dashes = |step: &Step| step.dashes_after_letter + step.dashes_after_dash;
        let extension =
            |a: &Step, b: &Step| self.extend * (a.letters * dashes(b) + b.letters * dashes(a));

        const NONE: [f32; 3] = [f32::NEG_INFINITY; 3];
        let (mut above, mut current) =
            (vec![NONE; columns.len() + 1], vec![NONE; columns.len() + 1]);
        let mut choices: Vec<Vec<u8>> = Vec::with_capacity(rows.len());
        let mut class_scores = vec![0.0; self.classes];
        for (i, (row, span)) in rows.iter().zip(&spans).enumerate() {
            if i % 64 == 0 && limits.reached().is_some() {
                return None;
            }
            for (class, score) in class_scores.iter_mut().enumerate().filter(|_| i > 0) {
                *score = row_classes[i - 1]
                    .iter()
                    .map(|&(own, weight)| weight * self.family.class_score(own, class) as f32)
                    .sum();
            }
            // Cell j is kept at index j + 1, so that the one to its left always exists.
            current[span.start] = NONE;
            let mut row_choices = Vec::with_capacity(span.len());
            for j in span.clone() {
                let column = &columns[j];
                let arrive = |from: [f32; 3], a: &[Step; 2], b: &[Step; 2]| {
                    let values = [
                        from[0] - opening(&a[0], &b[0]),
                        from[1] - opening(&a[0], &b[1]),
                        from[2] - opening(&a[1], &b[0]),
                    ];
                    let best = values[0].max(values[1]).max(values[2]);
                    (
                        best - extension(&a[0], &b[0]),
                        u8::from(values[0] < best) + u8::from(values[0].max(values[1]) < best),
                    )
                };
                let classes = column_classes.get(j.wrapping_sub(1)).map_or(&[][..], Vec::as_slice);
                let matched: f32 =
                    classes.iter().map(|&(class, weight)| weight * class_scores[class]).sum();
                let both = arrive(above[j], &row.column, &column.column);
                let first = arrive(above[j + 1], &row.column, &column.inserted);
                let second = arrive(current[j], &row.inserted, &column.column);
                current[j + 1] =
                    [if i + j == 0 { 0.0 } else { both.0 + matched }, first.0, second.0];
                row_choices.push(both.1 | first.1 << 2 | second.1 << 4);
            }
            choices.push(row_choices);
            std::mem::swap(&mut above, &mut current);
        }

        let (mut i, mut j) = (groups[0].width, groups[1].width);
        let mut state = (0..3).min_by(|&a, &b| above[j + 1][b].total_cmp(&above[j + 1][a]))?;
        let mut moves = Vec::new();
        while i + j > 0 {
            let step = MOVES[state];
            moves.push(step);
            state = usize::from(choices[i].get(j.checked_sub(spans[i].start)?)? >> (2 * state) & 3);
            i = i.checked_sub(usize::from(step != Move::Second))?;
            j = j.checked_sub(usize::from(step != Move::First))?;
        }
        moves.reverse();
        Some(moves)
    }
}

/// For each boundary of the first group, the boundaries of the second that are near the path.
fn spans_around(guide: &[Move], radius: usize, width: usize) -> Vec<std::ops::Range<usize>> {
    let mut visited = vec![(0usize, 0usize)];
    let mut j = 0;
    for &step in guide {
        j += usize::from(step != Move::First);
        match visited.last_mut() {
            Some(last) if step == Move::Second => last.1 = j,
            _ => visited.push((j, j)),
        }
    }
    let last = visited.len() - 1;
    (0..=last)
        .map(|i| {
            visited[i.saturating_sub(radius)].0..width.min(visited[last.min(i + radius)].1) + 1
        })
        .collect()
}
