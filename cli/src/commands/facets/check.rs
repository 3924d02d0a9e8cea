//! `polytrace facets --check`.

use anyhow::{Result, bail};
use polytrace_anytime::Limits;
use polytrace_workbench::files::{self, Content};
use polytrace_workbench::{Inequality, Optimizer, lift, optimizer_for, verdict};
use serde_json::json;

use super::shared::{Answer, Arguments, Format, Subject, in_file};
use crate::usage::usage_error;
use crate::values::counted;
use crate::{input, polytopes, report};

const MOST_VARIABLES_TO_CHECK: usize = 5_000;

fn inequalities_to_check(arguments: &Arguments, names: &[String]) -> Result<Vec<Inequality>> {
    let Some(path) = &arguments.check_file else {
        return arguments
            .check
            .iter()
            .map(|text| {
                Inequality::parse(text, names)
                    .map_err(|error| usage_error(format!("--check: {error}")))
            })
            .collect();
    };
    let text = input::text(path)?;
    if !files::is_recognised(&text) {
        return files::read_typed(&text, names).map_err(|error| in_file(path, error));
    }
    match files::read(&text).map_err(|error| in_file(path, error))? {
        Content::Inequalities { names: own, inequalities, .. } if own.len() == names.len() => {
            Ok(inequalities)
        }
        _ => bail!(
            "{}: expected inequalities in {}",
            input::name(path),
            counted(names.len(), "variable")
        ),
    }
}

pub(super) fn check(
    arguments: &Arguments,
    subject: &Subject,
    format: Format,
    limits: &Limits,
) -> Result<Answer> {
    if !matches!(format, Format::Text | Format::Json) {
        return Err(usage_error("verdicts are written as text or json"));
    }
    let names = subject.names();
    if names.len() > MOST_VARIABLES_TO_CHECK {
        bail!(
            "the model has {} variables; the limit for a check is {MOST_VARIABLES_TO_CHECK}",
            names.len()
        );
    }
    let inequalities = inequalities_to_check(arguments, &names)?;
    let (points, is_listed): (Box<dyn Optimizer>, _) = match &subject.listed {
        Some(polytope) => (Box::new(polytope.clone()), true),
        None => optimizer_for(subject.model, limits)?,
    };
    let method = if is_listed { "enumeration" } else { "the engine" };
    let (mut text, mut checks, mut pictures) = (String::new(), Vec::new(), Vec::new());
    for mut inequality in inequalities {
        if arguments.lift {
            let absent: Vec<usize> = (0..names.len())
                .filter(|variable| inequality.terms().iter().all(|term| term.0 != *variable))
                .collect();
            inequality = lift(points.as_ref(), &inequality, &absent)?;
        }
        let (shown, verdict) = (
            inequality.display_with(|variable| names[variable].clone()),
            verdict(points.as_ref(), &inequality)?,
        );
        text += &polytopes::verdict_text(&shown, &verdict, &names);
        checks.push(polytopes::verdict_json(&shown, &verdict, &names));
        pictures.push((inequality, format!("{shown}: {verdict}")));
    }
    let summary = format!("{} by {method}", counted(checks.len(), "verdict"));
    let fields = json!({"variables": names.len(), "checks": checks});
    Ok(Answer {
        text: if format == Format::Json { report::document(fields.clone()) } else { text },
        fields,
        pictures,
        summary,
    })
}
