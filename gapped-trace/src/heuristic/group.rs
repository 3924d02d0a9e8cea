//! Groups of aligned sequences, and how they are split and joined.

/// Some sequences, and the column of each of their letters.
#[derive(Clone)]
pub(super) struct Group {
    pub members: Vec<usize>,
    pub columns: Vec<Vec<u32>>,
    pub width: usize,
}

/// Which groups give their next column.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Move {
    Both,
    First,
    Second,
}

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
