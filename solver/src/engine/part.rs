//! A component of a model, as a program of its own that maximises.

use petgraph::unionfind::UnionFind;

use crate::{Error, Program, Row};

/// Which part each variable is in, and its index there.
pub(super) struct Partition {
    pub parts: Vec<Part>,
    place: Vec<(usize, usize)>,
}

pub(super) struct Part {
    pub index: usize,
    /// In the model, increasing.
    pub variables: Vec<usize>,
    /// The model's rows that hold one of the variables.
    pub rows: Vec<usize>,
}

impl Partition {
    pub(super) fn new(program: &Program, mut components: Vec<Vec<usize>>) -> Result<Self, Error> {
        let not_a_partition =
            || Error::BadModel("the components do not hold each variable exactly once".to_owned());
        let mut place = vec![None; program.variables().len()];
        let mut parts = Vec::new();
        // Large ones first, so that the threads finish together.
        components.sort_by_key(|component| std::cmp::Reverse(component.len()));
        for (index, mut variables) in components
            .into_iter()
            .enumerate()
            .filter(|(index, variables)| *index == 0 || !variables.is_empty())
        {
            variables.sort_unstable();
            for (local, &variable) in variables.iter().enumerate() {
                if place
                    .get_mut(variable)
                    .ok_or_else(not_a_partition)?
                    .replace((index, local))
                    .is_some()
                {
                    return Err(not_a_partition());
                }
            }
            parts.push(Part { index, variables, rows: Vec::new() });
        }
        let place: Vec<(usize, usize)> =
            place.into_iter().collect::<Option<_>>().ok_or_else(not_a_partition)?;
        for (index, row) in program.rows().iter().enumerate() {
            for part in row
                .terms
                .iter()
                .map(|term| place[term.0].0)
                .chain(row.terms.is_empty().then_some(0))
            {
                if parts[part].rows.last() != Some(&index) {
                    parts[part].rows.push(index);
                }
            }
        }
        Ok(Self { parts, place })
    }

    /// A variable's index in `part`, if it lies there.
    pub(super) fn local(&self, part: &Part, variable: usize) -> Option<usize> {
        self.place.get(variable).filter(|place| place.0 == part.index).map(|place| place.1)
    }

    /// A row over the variables of `part`, with all others at their `values`.
    pub(super) fn restricted(&self, part: &Part, row: &Row, values: &[f64]) -> Row {
        let (mut terms, mut rest) = (Vec::with_capacity(row.terms.len()), 0.0);
        for &(variable, coefficient) in &row.terms {
            match self.local(part, variable) {
                Some(local) => terms.push((local, coefficient)),
                None => rest += coefficient * values[variable],
            }
        }
        Row { terms, lower: row.lower - rest, upper: row.upper - rest, name: None }
    }
}

/// The sets of variables that rows join.
pub(super) fn joined_by_rows(program: &Program) -> Vec<Vec<usize>> {
    let count = program.variables().len();
    let mut sets = UnionFind::new(count);
    for pair in program.rows().iter().flat_map(|row| row.terms.windows(2)) {
        sets.union(pair[0].0, pair[1].0);
    }
    let mut components = vec![Vec::new(); count];
    sets.into_labeling()
        .into_iter()
        .enumerate()
        .for_each(|(variable, root): (usize, usize)| components[root].push(variable));
    components
}
