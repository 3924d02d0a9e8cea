//! `polytrace merge`.

use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::Args;
use polytrace_alignment::{Sequence, Trace, formats};
use polytrace_gmt::{Instance, generate};
use serde_json::json;

use crate::engine::EngineOptions;
use crate::format::FormatOption;
use crate::options::{OutputOptions, RunOptions};
use crate::report::number;
use crate::session::Session;
use crate::traces::{MethodChoice, TraceOptions, TraceRun};
use crate::usage::usage_error;
use crate::values::{parse_amount, shown, tidy};
use crate::{input, output};

const EXAMPLES: &str = "Examples:
  polytrace merge mafft.afa muscle.afa clustalo.aln > merged.afa
  polytrace merge a.afa b.sto --weights 2,1 --support columns.tsv
  polytrace merge family.tc_lib";

/// What an edge takes from being counted to being solved.
const BYTES_PER_VOTE: usize = 150;

/// Find the alignment that agrees most with those given
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Arguments {
    /// Alignments of the same sequences, or T-Coffee libraries. Rows are matched by name, and come out as in the first
    #[arg(value_name = "ALIGNMENT", required = true)]
    inputs: Vec<PathBuf>,
    /// The weight of each input's votes [default: 1 each]
    #[arg(long, value_name = "W,W,...", value_delimiter = ',', value_parser = parse_amount)]
    weights: Vec<f64>,
    /// How to reach the proof
    #[arg(long, default_value = "auto", ignore_case = true)]
    method: MethodChoice,
    /// Write a table of each column's support: the mean share of the votes that its pairs of letters have
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    support: Option<PathBuf>,
    #[command(flatten)]
    run: RunOptions,
    #[command(flatten)]
    outputs: OutputOptions,
    #[command(flatten)]
    format: FormatOption,
    #[command(flatten)]
    traces: TraceOptions,
    #[command(flatten)]
    engine: EngineOptions,
}

/// The edges of one input, in the order of `sequences` if given, and its trace if it is an alignment.
fn read_voter(
    path: &Path,
    sequences: Option<&[Sequence]>,
    memory: usize,
) -> Result<(Instance, Option<Trace>)> {
    let text = input::text(path)?;
    if generate::is_library(&text) {
        return Ok((input::blame(path, generate::read_library(&text, sequences))?, None));
    }
    let alignment = input::blame(path, formats::read_alignment(&text))?;
    let alignment =
        input::blame(path, alignment.reordered_like(sequences.unwrap_or(alignment.sequences())))?;
    let (rows, letters) = (
        alignment.sequences().len(),
        alignment.sequences().iter().map(Sequence::len).sum::<usize>(),
    );
    anyhow::ensure!(
        letters * rows / 2 * BYTES_PER_VOTE <= memory,
        "{}: the pairs of letters of {rows} rows are over the memory limit",
        input::name(path)
    );
    Ok((generate::votes(&alignment), Some(alignment.trace())))
}

pub(crate) fn run(arguments: &Arguments) -> Result<()> {
    arguments.format.check_plain()?;
    let weights = if arguments.weights.is_empty() {
        vec![1.0; arguments.inputs.len()]
    } else {
        arguments.weights.clone()
    };
    if weights.len() != arguments.inputs.len() || weights.iter().all(|&weight| weight == 0.0) {
        return Err(usage_error(format!(
            "--weights needs a number for each of the {} inputs, and not all 0",
            arguments.inputs.len()
        )));
    }
    let others =
        [&arguments.engine.write_model, &arguments.traces.save_instance, &arguments.support];
    let session = Session::start(&arguments.run, &arguments.outputs, others)?;
    let memory = session.limits_for_graph().memory() / arguments.inputs.len();
    let mut voters: Vec<(Instance, Option<Trace>)> = Vec::new();
    for path in &arguments.inputs {
        voters.push(read_voter(path, voters.first().map(|first| first.0.sequences()), memory)?);
    }
    let weighted = || voters.iter().map(|voter| &voter.0).zip(weights.iter().copied());
    let instance = Instance::sum(voters[0].0.sequences(), weighted())?;
    let full_vote: f64 = weighted()
        .map(|(voter, weight)| {
            weight * voter.blocks().iter().map(|block| block.weight).fold(0.0, f64::max)
        })
        .sum();
    let traces: Vec<Option<Trace>> = voters.into_iter().map(|voter| voter.1).collect();
    let input_scores: Vec<_> = traces
        .iter()
        .map(|trace| trace.as_ref().map(|trace| number(tidy(instance.score(trace)))))
        .collect();

    let (limits, monitor) = session.begin_solving();
    let run = TraceRun {
        method: arguments.method,
        options: &arguments.traces,
        engine: &arguments.engine,
    };
    let (alignment, mut report) =
        run.solve(&instance, traces.into_iter().flatten().collect(), &limits, &monitor)?;
    let share =
        |weight: f64| if weight > 0.0 { (weight / full_vote * 1e4).round() / 1e4 } else { 0.0 };
    let support: Vec<Option<f64>> = generate::column_support(&instance, &alignment)
        .into_iter()
        .map(|weight| weight.map(share))
        .collect();
    if let Some(path) = &arguments.support {
        let line = |(column, share): (usize, &Option<f64>)| {
            format!("{column}\t{}\n", share.map_or("NA".to_owned(), shown))
        };
        output::write(
            Some(path),
            &("column\tsupport\n".to_owned() + &(1..).zip(&support).map(line).collect::<String>()),
        )?;
    }
    report.add(json!({"support": support, "input_scores": input_scores}));
    report.add_settings(json!({"inputs": arguments.inputs.iter().map(|path| input::name(path)).collect::<Vec<_>>(), "weights": weights}));
    session.finish_alignment(&monitor, alignment, &arguments.format, report)
}
