//! Shapes as text, as JSON and as a page.

use polytrace_alignment::text::escape_markup;
use polytrace_workbench::{Example, RootGain, Shape, Verdict, draw};
use serde_json::{Value, json};

use crate::report::number;
use crate::values::{counted, shown};
use crate::{page, polytopes, report};

pub(super) struct Findings<'a> {
    pub roots: &'a [RootGain],
    /// Of all shapes, shown or not.
    pub count: usize,
    pub shapes: Vec<Shape>,
    pub seconds: f64,
}

pub(super) fn root_line(root: &RootGain) -> String {
    let (before, after, cuts) =
        (shown(root.before), shown(root.after), counted(root.cuts, "local cut"));
    let mut line = format!("{}: root bound {before}, and {after} with {cuts}", root.name);
    if root.shapeless > 0 {
        line += &format!(", {} without a shape since a variable cannot be drawn", root.shapeless);
    }
    line + if root.is_converged { "" } else { "; stopped by a limit" }
}

fn heading(rank: usize, shape: &Shape) -> String {
    let (cuts, roots) = (counted(shape.cuts, "cut"), counted(shape.roots.len(), "input"));
    format!("Shape {rank}: {cuts} in {roots}, {:.1}% of the gain", 100.0 * shape.share)
}

fn facts(example: &Example) -> Vec<(&'static str, String)> {
    let lengths = Vec::from_iter(example.graph.lengths().iter().map(usize::to_string));
    let mut facts = vec![("inequality", example.text()), ("lengths", lengths.join(","))];
    let blocks = (0..example.names.len()).filter(|&block| example.names[block].starts_with('d'));
    let edges = |block: usize| {
        let links = example.graph.links(block).map(|(first, second)| format!("{first}-{second}"));
        format!("{} = {}", example.names[block], Vec::from_iter(links).join(" "))
    };
    facts.push(("blocks", Vec::from_iter(blocks.map(edges)).join("; ")));
    let set = |set: &Vec<usize>| {
        format!("{{{}}}", Vec::from_iter(set.iter().map(|&at| &example.names[at][..])).join(" "))
    };
    facts.push(("never all", Vec::from_iter(example.obstacles.iter().map(set)).join(" ")));
    facts.push((
        "verdict",
        example.verdict.as_ref().map_or("none within the limit".to_owned(), ToString::to_string),
    ));
    if matches!(example.verdict, Some(Verdict::Invalid { .. })) {
        facts.push((
            "note",
            "it holds only in the model that it was found in, which lacks some variables"
                .to_owned(),
        ));
    }
    let is_facet = example.verdict.as_ref().is_some_and(|verdict| verdict.is_facet());
    facts.push((
        "class",
        example
            .class
            .clone()
            .unwrap_or_else(|| if is_facet { "unexplained" } else { "" }.to_owned()),
    ));
    facts.retain(|fact| !fact.1.is_empty());
    facts
}

fn drawing(example: &Example) -> String {
    draw(&example.graph, &[(example.inequality.clone(), example.text())])
}

impl Findings<'_> {
    fn ranked(&self) -> impl Iterator<Item = (usize, &Shape)> {
        (1..).zip(&self.shapes)
    }

    pub(super) fn summary(&self) -> String {
        let cuts = self.roots.iter().map(|root| root.cuts).sum();
        let (cuts, shapes) = (counted(cuts, "local cut"), counted(self.count, "shape"));
        let mut summary = format!("{cuts} of {shapes} in {}", counted(self.roots.len(), "input"));
        if self.shapes.len() < self.count {
            summary += &format!("; showing the first {}", self.shapes.len());
        }
        match self.roots.iter().filter(|root| !root.is_converged).count() {
            0 if self.count == 0 => {
                summary += "; with --disable-oracle, the built-in classes leave more to find"
            }
            0 => {}
            stopped => summary += &format!("; a limit stopped {}", counted(stopped, "root")),
        }
        summary + &format!(" ({:.2} s)", self.seconds)
    }

    pub(super) fn text(&self) -> String {
        let entry = |(rank, shape): (usize, &Shape)| {
            let lines = facts(&shape.example)
                .into_iter()
                .map(|(label, fact)| format!("  {label:<11} {fact}\n"));
            format!("{}\n{}", heading(rank, shape), lines.collect::<String>())
        };
        Vec::from_iter(self.ranked().map(entry)).join("\n")
    }

    pub(super) fn json(&self) -> String {
        let root = |root: &RootGain| {
            json!({
                "input": root.name,
                "root_bound": number(root.before),
                "with_local_cuts": number(root.after),
                "cuts": root.cuts,
                "shapeless_cuts": root.shapeless,
                "converged": root.is_converged,
            })
        };
        let shape = |(rank, shape): (usize, &Shape)| {
            let (example, text) = (&shape.example, shape.example.text());
            let judged = example
                .verdict
                .as_ref()
                .map(|verdict| polytopes::verdict_json(&text, verdict, &example.names));
            let mut fields = report::into_map(json!({
                "rank": rank,
                "cuts": shape.cuts,
                "inputs": Vec::from_iter(shape.roots.iter().map(|&root| &self.roots[root].name)),
                "bound_gained": number(shape.gain),
                "share": number(shape.share),
                "class": example.class,
                "lengths": example.graph.lengths(),
                "instance": serde_json::from_str(&example.file).unwrap_or_else(|_| json!(example.file)),
            }));
            fields.extend(report::into_map(
                judged.unwrap_or_else(|| json!({"inequality": text, "verdict": null})),
            ));
            Value::Object(fields)
        };
        report::document(json!({
            "inputs": Vec::from_iter(self.roots.iter().map(root)),
            "shape_count": self.count,
            "shapes": Vec::from_iter(self.ranked().map(shape)),
            "seconds": self.seconds,
        }))
    }

    pub(super) fn page(&self) -> String {
        let mut body = String::new();
        for (rank, shape) in self.ranked() {
            let row = |(label, fact): (&str, String)| {
                format!(
                    "<tr><th>{}</th><td>{}</td></tr>\n",
                    label.replace(' ', "&nbsp;"),
                    escape_markup(&fact)
                )
            };
            body += &format!(
                "<h2>{}</h2>\n<table class=\"facts\">\n{}</table>\n<div class=\"wide\">{}</div>\n<details><summary>The instance</summary><pre>{}</pre></details>\n",
                heading(rank, shape),
                facts(&shape.example).into_iter().map(row).collect::<String>(),
                drawing(&shape.example),
                escape_markup(&shape.example.file),
            );
        }
        let roots =
            self.roots.iter().map(|root| format!("<li>{}</li>\n", escape_markup(&root_line(root))));
        page::document(
            "shapes",
            &self.summary(),
            &format!("{body}<h2>Roots</h2>\n<ul>\n{}</ul>\n", roots.collect::<String>()),
        )
    }

    /// The name and the text of each example and its drawing.
    pub(super) fn files(&self) -> impl Iterator<Item = (String, String)> {
        self.ranked().flat_map(|(rank, Shape { example, .. })| {
            [(example.ending, example.file.clone()), ("svg", drawing(example))]
                .map(|(ending, text)| (format!("shape-{rank}.{ending}"), text))
        })
    }
}
