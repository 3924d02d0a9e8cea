//! Writing CPLEX LP format and free MPS.

use rustc_hash::FxHashSet;

use super::read::is_reserved;
use crate::{Program, Sense};

const LONGEST_NAME: usize = 200;
const TERMS_PER_LINE: usize = 8;

/// Hands out names that every reader takes, and none twice.
#[derive(Default)]
struct Names(FxHashSet<String>);

impl Names {
    fn like(&mut self, wanted: &str) -> String {
        let plain = |c: char| if c.is_ascii_alphanumeric() || "_.".contains(c) { c } else { '_' };
        let mut name: String = wanted.chars().take(LONGEST_NAME).map(plain).collect();
        // A leading digit, point, e, inf or nan could be read as part of a number.
        let lower = name.to_ascii_lowercase();
        let looks_numeric = !lower.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
            || lower
                .strip_prefix('e')
                .is_some_and(|rest| !rest.starts_with(|c: char| c.is_ascii_alphabetic()))
            || lower.starts_with("inf")
            || lower.starts_with("nan");
        if looks_numeric || is_reserved(&name) {
            name.insert(0, '_');
        }
        while !self.0.insert(name.clone()) {
            name += &format!("_{}", self.0.len());
        }
        name
    }
}

fn variable_names(program: &Program) -> Vec<String> {
    let mut names = Names::default();
    (0..program.variables().len()).map(|variable| names.like(&program.name_of(variable))).collect()
}

/// One side of a row.
struct Side<'a> {
    name: String,
    terms: &'a [(usize, f64)],
    /// In LP format and in MPS.
    relation: (&'static str, char),
    limit: f64,
}

/// A range becomes two rows, since readers differ on how it is written.
fn sides(program: &Program) -> Vec<Side<'_>> {
    let mut names = Names::default();
    names.like("objective");
    let mut sides = Vec::new();
    for (index, row) in program.rows().iter().enumerate() {
        let limits = if row.lower == row.upper {
            vec![(("=", 'E'), row.upper)]
        } else {
            vec![((">=", 'G'), row.lower), (("<=", 'L'), row.upper)]
        };
        for (relation, limit) in limits.into_iter().filter(|(_, limit)| limit.is_finite()) {
            sides.push(Side {
                name: names.like(&row.name.clone().unwrap_or_else(|| format!("r{index}"))),
                terms: &row.terms,
                relation,
                limit,
            });
        }
    }
    sides
}

/// The shortest text that reads back as the same number.
fn number(value: f64) -> String {
    if value == 0.0 || (1e-5..1e15).contains(&value.abs()) {
        format!("{}", value + 0.0)
    } else {
        format!("{value:e}")
    }
}

fn signed(value: f64) -> String {
    format!(" {} {}", if value < 0.0 { '-' } else { '+' }, number(value.abs()))
}

fn sum(terms: impl Iterator<Item = (usize, f64)>, names: &[String]) -> String {
    let term = |(index, (variable, coefficient)): (usize, (usize, f64))| {
        let line_break = if index > 0 && index % TERMS_PER_LINE == 0 { "\n   " } else { "" };
        format!("{line_break}{} {}", signed(coefficient), names[variable])
    };
    terms.enumerate().map(term).collect()
}

/// The program in CPLEX LP format. Names are changed where a reader would not take them.
pub fn write_lp(program: &Program) -> String {
    let (names, variables) = (variable_names(program), program.variables());
    let sense = if program.sense() == Sense::Maximize { "maximize" } else { "minimize" };
    // Every variable is listed, so that readers number them in this order.
    let mut text = format!(
        "{sense}\n objective:{}",
        sum(variables.iter().map(|variable| variable.objective).enumerate(), &names)
    );
    if program.offset() != 0.0 {
        text += &signed(program.offset());
    }
    text += "\nsubject to\n";
    for side in sides(program) {
        let filler = (side.terms.is_empty() && !names.is_empty()).then_some((0, 0.0));
        text += &format!(
            " {}:{} {} {}\n",
            side.name,
            sum(side.terms.iter().copied().chain(filler), &names),
            side.relation.0,
            number(side.limit)
        );
    }
    text += "bounds\n";
    for (variable, name) in variables.iter().zip(&names) {
        let limit =
            |value: f64| if value == f64::INFINITY { "+inf".to_owned() } else { number(value) };
        text += &format!(" {} <= {name} <= {}\n", limit(variable.lower), limit(variable.upper));
    }
    if variables.iter().any(|variable| variable.is_integer) {
        text += "general\n";
        text.extend(
            variables
                .iter()
                .zip(&names)
                .filter(|(variable, _)| variable.is_integer)
                .map(|(_, name)| format!(" {name}\n")),
        );
    }
    text + "end\n"
}

/// The program in free MPS format, with names as in [`write_lp`].
pub fn write_mps(program: &Program) -> String {
    let (names, sides) = (variable_names(program), sides(program));
    let sense = if program.sense() == Sense::Maximize { "MAX" } else { "MIN" };
    let mut text = format!("NAME polytrace\nOBJSENSE\n    {sense}\nROWS\n N objective\n");
    let mut columns = vec![Vec::new(); names.len()];
    for side in &sides {
        text += &format!(" {} {}\n", side.relation.1, side.name);
        side.terms.iter().for_each(|&(variable, coefficient)| {
            columns[variable].push((side.name.as_str(), coefficient))
        });
    }
    text += "COLUMNS\n";
    let mut is_in_marker = false;
    for ((variable, name), entries) in program.variables().iter().zip(&names).zip(columns) {
        if std::mem::replace(&mut is_in_marker, variable.is_integer) != variable.is_integer {
            text += if is_in_marker {
                "    marker 'MARKER' 'INTORG'\n"
            } else {
                "    marker 'MARKER' 'INTEND'\n"
            };
        }
        let entries = [("objective", variable.objective)].into_iter().chain(entries);
        text.extend(
            entries.map(|(row, coefficient)| format!("    {name} {row} {}\n", number(coefficient))),
        );
    }
    text += if is_in_marker { "    marker 'MARKER' 'INTEND'\nRHS\n" } else { "RHS\n" };
    let limits = [("objective", -program.offset())]
        .into_iter()
        .chain(sides.iter().map(|side| (side.name.as_str(), side.limit)));
    text.extend(
        limits
            .filter(|(_, limit)| *limit != 0.0)
            .map(|(row, limit)| format!("    rhs {row} {}\n", number(limit))),
    );
    text += "BOUNDS\n";
    for (variable, name) in program.variables().iter().zip(&names) {
        for (limit, finite, infinite) in
            [(variable.lower, "LO", "MI"), (variable.upper, "UP", "PL")]
        {
            text += &if limit.is_finite() {
                format!(" {finite} bnd {name} {}\n", number(limit))
            } else {
                format!(" {infinite} bnd {name}\n")
            };
        }
    }
    text + "ENDATA\n"
}
