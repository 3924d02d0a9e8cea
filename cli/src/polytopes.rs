//! Surveys and verdicts as JSON and text. A point is the list of its variables that are 1.

use polytrace_workbench::{Inequality, Survey, Verdict};
use serde_json::{Map, Value, json};

use crate::report::number;

fn ones<'a>(point: &[bool], names: &'a [String]) -> Vec<&'a str> {
    names.iter().zip(point).filter(|(_, is_set)| **is_set).map(|(name, _)| name.as_str()).collect()
}

pub(crate) fn counts(survey: &Survey) -> Value {
    let polytope = survey.polytope();
    let classes: Map<_, _> = survey
        .class_sizes()
        .into_iter()
        .map(|(class, size)| (class.unwrap_or("unexplained").to_owned(), json!(size)))
        .collect();
    let orbits: Vec<Value> = survey
        .unexplained()
        .iter()
        .map(
            |orbit| json!({"inequality": polytope.show(&orbit.representative), "size": orbit.size}),
        )
        .collect();
    json!({
        "variables": polytope.names().len(),
        "vertices": polytope.points().len(),
        "dimension": polytope.dimension(),
        "facets": survey.facets().len(),
        "classes": classes,
        "unexplained_orbits": orbits,
    })
}

pub(crate) fn whole(survey: &Survey) -> Value {
    let (polytope, mut fields) = (survey.polytope(), counts(survey));
    let row = |inequality: &Inequality| {
        let terms: Map<_, _> = inequality
            .terms()
            .iter()
            .map(|&(variable, coefficient)| {
                (polytope.names()[variable].clone(), number(coefficient))
            })
            .collect();
        json!({"terms": terms, "right_side": number(inequality.bound())})
    };
    fields["names"] = json!(polytope.names());
    fields["points"] =
        polytope.points().iter().map(|point| json!(ones(point, polytope.names()))).collect();
    fields["equations"] = polytope.equations().iter().map(row).collect();
    let labelled = survey.facets().iter().map(|facet| {
        let mut value = row(&facet.inequality);
        value["class"] = json!(facet.class);
        value
    });
    fields["inequalities"] = labelled.collect();
    fields
}

pub(crate) fn verdict_text(inequality: &str, verdict: &Verdict, names: &[String]) -> String {
    let line =
        |label: &str, point: &[bool]| format!("  {label} {{{}}}\n", ones(point, names).join(", "));
    let evidence = match verdict {
        Verdict::Invalid { point, .. } => line("cuts off", point),
        Verdict::Facet { witnesses, .. } => {
            witnesses.iter().map(|point| line("tight at", point)).collect()
        }
        _ => String::new(),
    };
    format!("{inequality}: {verdict}\n{evidence}")
}

pub(crate) fn verdict_json(inequality: &str, verdict: &Verdict, names: &[String]) -> Value {
    match verdict {
        Verdict::Invalid { point, .. } => {
            json!({"inequality": inequality, "verdict": "invalid", "point": ones(point, names)})
        }
        Verdict::Valid { face_dimension, dimension, .. } => {
            json!({"inequality": inequality, "verdict": "valid", "dimension": dimension, "face_dimension": face_dimension})
        }
        Verdict::Facet { witnesses, .. } => {
            let points: Vec<_> = witnesses.iter().map(|point| ones(point, names)).collect();
            json!({"inequality": inequality, "verdict": "facet", "dimension": points.len(), "face_dimension": points.len() - 1, "witnesses": points})
        }
        _ => json!({"inequality": inequality, "verdict": verdict.to_string()}),
    }
}
