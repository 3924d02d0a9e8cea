//! `polytrace trace`.

use std::path::PathBuf;

use anyhow::Result;
use clap::{Args, ValueEnum};
use polytrace_gmt::generate::Comparison;
use serde_json::json;

use crate::engine::EngineOptions;
use crate::format::FormatOption;
use crate::input;
use crate::options::{OutputOptions, RunOptions, ScoringOptions, word};
use crate::session::Session;
use crate::traces::{MethodChoice, TraceOptions, TraceRun};
use crate::usage::usage_error;
use crate::values::parse_amount;

const EXAMPLES: &str = "Examples:
  polytrace trace family.fasta --suboptimality 5
  polytrace trace family.fasta --graph diagonals --unaligned lower
  polytrace trace family.fasta --graph local --save-instance blocks.json";

/// Of the time limit, for building the graph.
const GRAPH_SHARE: f64 = 0.5;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum GraphChoice {
    /// The edges of near-optimal pairwise alignments
    #[value(alias = "near-optimal", alias = "primal")]
    Edges,
    /// Gapless diagonals weighted by -ln P, as in DIALIGN
    #[value(alias = "dialign")]
    Diagonals,
    /// Blocks from successive local alignments
    Local,
}

/// Find the maximum trace of a graph built from pairwise comparisons
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Arguments {
    /// FASTA, PIR, Clustal, MSF, Stockholm or PHYLIP, gzipped or not; '-' for standard input. Gaps are ignored
    #[arg(value_name = "SEQS")]
    sequences: PathBuf,
    /// How to reach the proof
    #[arg(long, default_value = "auto", ignore_case = true)]
    method: MethodChoice,
    /// How the graph is built
    #[arg(long, default_value = "edges", ignore_case = true, help_heading = "Graph")]
    graph: GraphChoice,
    /// For edges: how far below the best a pairwise alignment may score [default: 10]
    #[arg(long, value_name = "POINTS", value_parser = parse_amount, help_heading = "Graph")]
    suboptimality: Option<f64>,
    /// For diagonals: the weight that one must pass [default: 5]
    #[arg(long, value_name = "WEIGHT", value_parser = parse_amount, help_heading = "Graph")]
    min_weight: Option<f64>,
    /// For local: the alignments of each pair [default: 5]
    #[arg(long, value_name = "N", help_heading = "Graph")]
    alignments: Option<usize>,
    /// For local: keep each alignment as one gapped block
    #[arg(long, help_heading = "Graph")]
    gapped_blocks: bool,
    #[command(flatten)]
    scoring: ScoringOptions,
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

pub(crate) fn run(arguments: &Arguments) -> Result<()> {
    arguments.format.check_plain()?;
    for (is_given, option, graph) in [
        (arguments.suboptimality.is_some(), "--suboptimality", GraphChoice::Edges),
        (arguments.min_weight.is_some(), "--min-weight", GraphChoice::Diagonals),
        (arguments.alignments.is_some(), "--alignments", GraphChoice::Local),
        (arguments.gapped_blocks, "--gapped-blocks", GraphChoice::Local),
    ] {
        if is_given && graph != arguments.graph {
            return Err(usage_error(format!("{option} goes with --graph {}", word(graph))));
        }
    }
    let session = Session::start(
        &arguments.run,
        &arguments.outputs,
        [&arguments.engine.write_model, &arguments.traces.save_instance],
    )?;
    let sequences = input::sequences(&arguments.sequences)?;
    let (family, scoring_settings) = arguments.scoring.bind(&sequences, &arguments.sequences)?;
    let comparison = match arguments.graph {
        GraphChoice::Edges => Comparison::NearOptimal(arguments.suboptimality.unwrap_or(10.0)),
        GraphChoice::Diagonals => Comparison::Diagonals(arguments.min_weight.unwrap_or(5.0)),
        GraphChoice::Local => {
            Comparison::Local(arguments.alignments.unwrap_or(5), arguments.gapped_blocks)
        }
    };
    let (limits, monitor) = session.begin_solving();
    let (instance, stop) =
        comparison.instance_within(&family, &session.limits_for_graph(GRAPH_SHARE), &monitor)?;
    let run = TraceRun {
        method: arguments.method,
        options: &arguments.traces,
        engine: &arguments.engine,
    };
    let (alignment, mut report) = run.solve(&instance, Vec::new(), &limits, &monitor)?;
    report.cut_short(stop);
    report.add_settings(json!({"input": input::name(&arguments.sequences), "graph": word(arguments.graph), "gapped_blocks": arguments.gapped_blocks}));
    report.add_settings(scoring_settings);
    session.finish_alignment(&monitor, alignment, &arguments.format, report)
}
