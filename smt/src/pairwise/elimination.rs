//! Maximises a sum of tables over a few variables each, by eliminating one variable at a time.
//!
//! To maximise f(a, b) + g(b, c), make the table h(a, c) of the best b for each a and c, and go on
//! with h. This is nonserial dynamic programming. A step takes the product of the numbers of states
//! of a variable and its neighbours, so the order is planned, and its cost known, beforehand.

use std::collections::BTreeSet;

use polytrace_anytime::{Limits, Stop};

/// Values by the states of some variables; the last variable's state changes fastest.
pub(super) struct Table {
    pub variables: Vec<usize>,
    pub values: Vec<f64>,
}

/// An order of elimination, and what it costs.
pub(super) struct Plan {
    order: Vec<usize>,
    pub steps: f64,
    pub bytes: f64,
}

impl Plan {
    /// Greedy: the variable whose elimination adds the least to the tables goes first. `None` past `most_steps`.
    pub(super) fn new(
        sizes: &[usize],
        links: impl Iterator<Item = [usize; 2]>,
        most_steps: f64,
    ) -> Option<Self> {
        let mut neighbours = vec![BTreeSet::new(); sizes.len()];
        for [a, b] in links {
            neighbours[a].insert(b);
            neighbours[b].insert(a);
        }
        let entries = |neighbours: &BTreeSet<usize>| {
            neighbours.iter().map(|&other| sizes[other] as f64).product::<f64>()
        };
        // Eliminating a variable with two neighbours never widens the graph, so those go first.
        let rank = |variable: usize, neighbours: &BTreeSet<usize>| {
            (neighbours.len() > 2, entries(neighbours).to_bits(), variable)
        };
        let mut queue: BTreeSet<_> =
            neighbours.iter().enumerate().map(|(variable, own)| rank(variable, own)).collect();
        let mut plan = Self { order: Vec::new(), steps: 0.0, bytes: 0.0 };
        let mut largest = 0.0f64;
        while let Some((.., variable)) = queue.pop_first() {
            let own = std::mem::take(&mut neighbours[variable]);
            plan.order.push(variable);
            plan.steps += entries(&own) * sizes[variable] as f64;
            plan.bytes += entries(&own) * size_of::<u16>() as f64;
            largest = largest.max(entries(&own));
            if plan.steps > most_steps || sizes[variable] > u16::MAX.into() {
                return None;
            }
            for &other in &own {
                queue.remove(&rank(other, &neighbours[other]));
                neighbours[other].remove(&variable);
                neighbours[other].extend(own.iter().filter(|&&third| third != other));
                queue.insert(rank(other, &neighbours[other]));
            }
        }
        // At worst every table is alive at once.
        plan.bytes = 5.0 * plan.bytes + 8.0 * largest;
        Some(plan)
    }

    /// The best sum, and a state of each variable that reaches it.
    pub(super) fn run(
        &self,
        sizes: &[usize],
        tables: Vec<Table>,
        limits: &Limits,
    ) -> Result<(f64, Vec<usize>), Stop> {
        let mut turn = vec![0; sizes.len()];
        self.order.iter().enumerate().for_each(|(step, &variable)| turn[variable] = step);
        let mut buckets: Vec<Vec<Table>> = self.order.iter().map(|_| Vec::new()).collect();
        let first_turn =
            |table: &Table| table.variables.iter().map(|&variable| turn[variable]).min();
        tables.into_iter().for_each(|table| buckets[first_turn(&table).unwrap_or(0)].push(table));
        let (mut total, mut choices) = (0.0, Vec::new());
        for (step, &variable) in self.order.iter().enumerate() {
            let (table, choice) =
                eliminate(variable, std::mem::take(&mut buckets[step]), sizes, limits)?;
            choices.push((table.variables.clone(), choice));
            match first_turn(&table) {
                Some(next) => buckets[next].push(table),
                None => total += table.values[0],
            }
        }
        let mut states = vec![0; sizes.len()];
        for (&variable, (others, choice)) in self.order.iter().zip(&choices).rev() {
            states[variable] = choice
                [others.iter().fold(0, |index, &other| index * sizes[other] + states[other])]
            .into();
        }
        Ok((total, states))
    }
}

fn stride(table: &Table, variable: usize, sizes: &[usize]) -> usize {
    let place = table.variables.iter().position(|&own| own == variable);
    place
        .map_or(0, |place| table.variables[place + 1..].iter().map(|&later| sizes[later]).product())
}

/// The same table with `variable` last, so that its states are adjacent.
fn with_last(table: Table, variable: usize, sizes: &[usize]) -> Table {
    let (inner, size) = (stride(&table, variable, sizes), sizes[variable]);
    let mut variables: Vec<usize> =
        table.variables.iter().copied().filter(|&own| own != variable).collect();
    variables.push(variable);
    if inner == 1 {
        return Table { variables, values: table.values };
    }
    let mut values = Vec::with_capacity(table.values.len());
    for block in table.values.chunks(inner * size) {
        (0..inner).for_each(|offset| values.extend(block[offset..].iter().step_by(inner)));
    }
    Table { variables, values }
}

/// The best sum of `tables` over `variable`, for each state of the others, and the state that gives it.
fn eliminate(
    variable: usize,
    tables: Vec<Table>,
    sizes: &[usize],
    limits: &Limits,
) -> Result<(Table, Vec<u16>), Stop> {
    let tables: Vec<Table> =
        tables.into_iter().map(|table| with_last(table, variable, sizes)).collect();
    let others: BTreeSet<usize> = tables
        .iter()
        .flat_map(|table| table.variables.iter().copied())
        .filter(|&other| other != variable)
        .collect();
    let others = Vec::from_iter(others);
    let strides: Vec<Vec<usize>> = others
        .iter()
        .map(|&other| tables.iter().map(|table| stride(table, other, sizes)).collect())
        .collect();
    let (size, entries) = (sizes[variable], others.iter().map(|&other| sizes[other]).product());
    let (mut values, mut choices) = (Vec::with_capacity(entries), Vec::with_capacity(entries));
    let (mut states, mut starts, mut sums) =
        (vec![0; others.len()], vec![0; tables.len()], vec![0.0; size]);
    for entry in 0..entries {
        if entry % 4096 == 0 {
            limits.check()?;
        }
        sums.fill(0.0);
        for (table, &start) in tables.iter().zip(&starts) {
            sums.iter_mut()
                .zip(&table.values[start..start + size])
                .for_each(|(sum, value)| *sum += value);
        }
        let best = sums.iter().zip(0..).fold((f64::NEG_INFINITY, 0), |best, (&sum, state)| {
            if sum > best.0 { (sum, state) } else { best }
        });
        values.push(best.0);
        choices.push(best.1);
        for (place, &other) in others.iter().enumerate().rev() {
            let wraps = states[place] + 1 == sizes[other];
            starts.iter_mut().zip(&strides[place]).for_each(|(start, stride)| {
                *start = if wraps { *start - states[place] * stride } else { *start + stride }
            });
            states[place] = if wraps { 0 } else { states[place] + 1 };
            if !wraps {
                break;
            }
        }
    }
    Ok((Table { variables: others, values }, choices))
}
