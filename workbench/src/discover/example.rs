//! The smallest instance that has an inequality, and what the inequality is there.

use polytrace_alignment::{Alphabet, Letter, Scoring, Sequence};
use polytrace_anytime::Limits;
use polytrace_gapped_trace::GappedTrace;
use polytrace_gmt::MaximumTrace;
use polytrace_smt::StructuralTrace;
use polytrace_solver::Model;

use super::shape::Pattern;
use super::shrink::{obstacles, shrunk};
use crate::graph::Problem;
use crate::judge::{class_of, optimizer_for};
use crate::{Drawable, Error, Graph, Inequality, Mark, Verdict, verdict};

/// An inequality in a small instance of its own.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Example {
    /// The instance as a file, weighted by the coefficients. For the gapped trace it is FASTA, and
    /// stands for the complete graph on those sequences.
    pub file: String,
    /// `json` or `fasta`.
    pub ending: &'static str,
    /// The instance's graph.
    pub graph: Graph,
    /// The names of its variables.
    pub names: Vec<String>,
    /// The inequality.
    pub inequality: Inequality,
    /// What it is to that instance's polytope; `None` if a limit came first.
    pub verdict: Option<Verdict>,
    /// The row or the oracle of the model that yields it.
    pub class: Option<String>,
    /// For blocks: the least sets that no alignment has, as far as validity rests on them.
    pub obstacles: Vec<Vec<usize>>,
}

impl Example {
    /// The inequality as text.
    pub fn text(&self) -> String {
        self.inequality.display_with(|variable| self.names[variable].clone())
    }
}

type Fault = Box<dyn std::error::Error>;

fn sequences(pattern: &Pattern) -> Result<Vec<Sequence>, Fault> {
    let sequence =
        |(index, &length)| Sequence::new(Letter::sequence_label(index), vec![b'N'; length]);
    Ok(pattern.lengths.iter().enumerate().map(sequence).collect::<Result<_, _>>()?)
}

fn place((first, second): (Letter, Letter)) -> ([usize; 2], [usize; 2]) {
    ([first.sequence, second.sequence], [first.position, second.position])
}

fn blocks(pattern: &Pattern) -> Result<polytrace_gmt::Instance, Fault> {
    let mut instance = polytrace_gmt::Instance::new(sequences(pattern)?);
    for (marks, coefficient) in &pattern.terms {
        let (pairs, edges): (Vec<_>, _) =
            marks.iter().filter_map(|mark| mark.link()).map(place).unzip();
        instance.add_block(*coefficient as f64, pairs[0], edges)?;
    }
    Ok(instance)
}

fn structures(pattern: &Pattern) -> Result<polytrace_smt::Instance, Fault> {
    let mut instance = polytrace_smt::Instance::new(sequences(pattern)?);
    let mut terms = pattern.terms.clone();
    // Edges first, so that they get their own weights.
    terms.sort_by_key(|term| term.0.len());
    for (marks, coefficient) in terms {
        let mut edge = |weight: f64, letters| {
            let (pair, positions) = place(letters);
            instance
                .edge(pair, positions)
                .map_or_else(|| instance.add_edge(weight, pair, positions), Ok)
        };
        match marks[..] {
            [Mark::Link(first, second)] => _ = edge(coefficient as f64, (first, second))?,
            [Mark::Link(i, j), Mark::Link(k, l)] => {
                let (left, right) = (edge(0.0, (i, k))?, edge(0.0, (j, l))?);
                instance.add_match(coefficient as f64, left, right)?;
            }
            _ => return Err("a term is neither an edge nor a match".into()),
        }
    }
    Ok(instance)
}

fn complete(pattern: &Pattern) -> Result<GappedTrace, Fault> {
    Ok(GappedTrace::complete(
        &Scoring::default_for(Alphabet::Nucleotide).bind(&sequences(pattern)?)?,
    )?)
}

fn inequality_in(graph: &Graph, pattern: &Pattern) -> Result<Inequality, Fault> {
    let mut terms: Vec<(usize, f64)> = Vec::new();
    for (marks, coefficient) in &pattern.terms {
        let is_it =
            |at: &usize| graph.marks[*at] == *marks && terms.iter().all(|term| term.0 != *at);
        let variable = (0..graph.marks.len()).find(is_it).ok_or("a term has no variable")?;
        terms.push((variable, *coefficient as f64));
    }
    Ok(Inequality::new(terms, pattern.bound as f64))
}

fn holds_without_spacers(pattern: &Pattern, limits: &Limits) -> Result<bool, Fault> {
    let model = complete(pattern)?;
    let inequality = inequality_in(&model.graph(), pattern)?;
    let worst = optimizer_for(&model, limits)?.0.most_violating(&inequality, &[])?;
    Ok(worst.is_some_and(|point| {
        inequality.violation(&Vec::from_iter(point.into_iter().map(f64::from))) <= 0.0
    }))
}

/// Of a pattern in canonical form.
pub(super) fn smallest(problem: Problem, pattern: &Pattern, limits: &Limits) -> Pattern {
    match problem {
        _ if limits.reached().is_some() => pattern.clone(),
        Problem::Blocks => shrunk(pattern).canonical(),
        Problem::Structures => pattern.clone(),
        Problem::Gaps => Some(pattern.compact(false).canonical())
            .filter(|tight| holds_without_spacers(tight, limits).is_ok_and(|holds| holds))
            .unwrap_or_else(|| pattern.clone()),
    }
}

fn judged(
    model: &(impl Model + Drawable),
    (file, ending): (String, &'static str),
    pattern: &Pattern,
    limits: &Limits,
) -> Result<Example, Fault> {
    let (graph, program) = (model.graph(), model.program());
    let inequality = inequality_in(&graph, pattern)?;
    let judge = || {
        limits.check()?;
        let (points, _) = optimizer_for(model, limits)?;
        let verdict = verdict(&*points, &inequality)?;
        Ok((class_of(model, &*points, &inequality, &verdict, limits)?, Some(verdict)))
    };
    let (class, verdict) = match judge() {
        Err(Error::Stopped(_) | Error::Overflow) => (None, None),
        other => other?,
    };
    let names = (0..program.variables().len()).map(|variable| program.name_of(variable)).collect();
    Ok(Example { file, ending, graph, names, inequality, verdict, class, obstacles: Vec::new() })
}

pub(super) fn example(
    problem: Problem,
    pattern: &Pattern,
    limits: &Limits,
) -> Result<Example, Fault> {
    match problem {
        Problem::Blocks => {
            let instance = blocks(pattern)?;
            let members = |set: u64| Vec::from_iter((0..64).filter(|block| set >> block & 1 == 1));
            let mut obstacles =
                Vec::from_iter(obstacles(pattern).into_iter().flatten().map(members));
            obstacles.sort_by_key(|set| (set.len(), set.clone()));
            let file = (instance.to_json(), "json");
            Ok(Example {
                obstacles,
                ..judged(&MaximumTrace::new(&instance), file, pattern, limits)?
            })
        }
        Problem::Structures => {
            let instance = structures(pattern)?;
            judged(&StructuralTrace::new(&instance), (instance.to_json(), "json"), pattern, limits)
        }
        Problem::Gaps => {
            let record = |(index, &length): (usize, &usize)| {
                format!(">{}\n{}\n", Letter::sequence_label(index), "N".repeat(length))
            };
            let file = pattern.lengths.iter().enumerate().map(record).collect();
            judged(&complete(pattern)?, (file, "fasta"), pattern, limits)
        }
    }
}
