//! The estimates of A*: the best way on from each node under earlier profits, plus the most that
//! it can have gained since.

use super::graph::Place;

/// A variable, where a path meets it, and its profit when the estimates were made.
struct Watched {
    variable: usize,
    place: Place,
    /// Of the model's variables at one place a path has one at most; of the obstacles, any.
    is_obstacle: bool,
    profit: f64,
}

#[derive(Default)]
pub(super) struct Estimates {
    watched: Vec<Watched>,
    /// By node; empty while there are none.
    pub after: Vec<f64>,
    /// By arc, from its tail.
    pub through: Vec<f64>,
}

impl Estimates {
    /// An obstacle must have had no profit so far.
    pub(super) fn watch(&mut self, variable: usize, place: Place, is_obstacle: bool) {
        self.watched.push(Watched { variable, place, is_obstacle, profit: 0.0 });
    }

    /// Takes the best ways on under these profits.
    pub(super) fn renew(&mut self, [after, through]: [Vec<f64>; 2], profits: &[f64]) {
        self.watched.iter_mut().for_each(|watched| watched.profit = profits[watched.variable]);
        (self.after, self.through) = (after, through);
    }

    /// For each sequence and each position up to `ends`, the most that a path gains from there on
    /// by profits that have risen. It allows for rounding in the sums that it is compared with.
    pub(super) fn gains(&self, ends: [usize; 2], profits: &[f64]) -> [Vec<f64>; 2] {
        let (mut rises, mut size) = (ends.map(|end| vec![[0.0; 2]; end + 1]), 0.0);
        for &Watched { variable, place, is_obstacle, profit } in &self.watched {
            let rise = f64::max(profits[variable] - profit, 0.0);
            let [highest, sum] = &mut rises[place.side][place.letter];
            if is_obstacle {
                *sum += rise
            } else {
                *highest = rise.max(*highest)
            }
            size += profits[variable].abs() + profit.abs();
        }
        rises.map(|rises| {
            let mut gains = vec![1e-10 * size; rises.len() + 1];
            for (letter, [highest, sum]) in rises.into_iter().enumerate().rev() {
                gains[letter] = gains[letter + 1] + highest + sum;
            }
            gains
        })
    }
}
