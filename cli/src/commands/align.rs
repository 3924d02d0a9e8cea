//! `polytrace align`.

use std::path::PathBuf;

use anyhow::Result;
use clap::{Args, ValueEnum};
use polytrace_gapped_trace::{Aligner, GappedTrace, Method, Reduction, Solution};
use serde_json::json;

use crate::engine::EngineOptions;
use crate::options::{FormatOption, OutputOptions, RunOptions, ScoringOptions, word};
use crate::report::{Report, number};
use crate::session::Session;
use crate::values::{counted, shown, tidy};
use crate::{input, usage_error};

const EXAMPLES: &str = "Examples:
  polytrace align family.fasta > family.afa
  polytrace align family.fasta --gap '8+2l+2sqrt(l)' -o family.aln --report family.json
  polytrace align family.fasta --start mafft.afa --time-limit 10";

#[derive(Clone, Copy, ValueEnum)]
enum MethodChoice {
    /// Whichever suits the input
    Auto,
    /// Pair and triple bounds, and a bounded search
    Search,
    /// Branch and cut; any of its options implies it
    Cuts,
}

#[derive(Clone, Copy, ValueEnum)]
enum ReductionChoice {
    /// The optima of the pairs
    Pairwise,
    /// Those, and the detour through each third sequence
    #[value(alias = "third")]
    ThirdSequence,
    /// The bound of the triples
    Triple,
}

/// Find the best sum-of-pairs alignment, and prove it
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Arguments {
    /// FASTA, PIR, Clustal, MSF, Stockholm or PHYLIP, gzipped or not; '-' for standard input. Gaps are ignored
    #[arg(value_name = "SEQS")]
    sequences: PathBuf,
    /// How to reach the proof
    #[arg(long, default_value = "auto", ignore_case = true)]
    method: MethodChoice,
    /// Improve this alignment of the same sequences, and say how far from the optimum it is
    #[arg(long, value_name = "ALIGNMENT")]
    start: Option<PathBuf>,
    /// Use no vector instructions chosen at run time; for benchmarks
    #[arg(long, hide = true)]
    portable: bool,
    #[command(flatten)]
    scoring: ScoringOptions,
    #[command(flatten)]
    run: RunOptions,
    #[command(flatten)]
    outputs: OutputOptions,
    #[command(flatten)]
    format: FormatOption,
    #[command(flatten)]
    engine: EngineOptions,
    /// The bound by which variables are removed first [default: triple]
    #[arg(long, value_name = "BOUND", ignore_case = true, help_heading = "Branch and cut")]
    reduction: Option<ReductionChoice>,
}

fn method(arguments: &Arguments) -> Result<Method> {
    match (arguments.method, arguments.engine.are_used() || arguments.reduction.is_some()) {
        (MethodChoice::Auto, false) => Ok(Method::Auto),
        (MethodChoice::Search, false) => Ok(Method::Search),
        (MethodChoice::Search, true) => {
            Err(usage_error("the options of branch and cut do not go with --method search"))
        }
        (MethodChoice::Auto | MethodChoice::Cuts, _) => Ok(Method::Cuts),
    }
}

pub(crate) fn run(arguments: &Arguments) -> Result<()> {
    let (method, reduction) =
        (method(arguments)?, arguments.reduction.unwrap_or(ReductionChoice::Triple));
    arguments.engine.check_oracle_names(&GappedTrace::ORACLES)?;
    let session =
        Session::start(&arguments.run, &arguments.outputs, [&arguments.engine.write_model])?;
    let sequences = input::sequences(&arguments.sequences)?;
    let (family, scoring_settings) = arguments.scoring.bind(&sequences, &arguments.sequences)?;
    let start = match &arguments.start {
        Some(path) => Some(input::blame(path, input::alignment(path)?.reordered_like(&sequences))?),
        None => None,
    };
    let (limits, monitor) = session.begin_solving();
    let mut aligner =
        Aligner::new(&family).with_observer(&monitor).with_portable_code(arguments.portable);
    aligner = aligner
        .with_method(method)
        .with_settings(arguments.engine.settings())
        .checking_cuts(arguments.engine.check_cuts);
    aligner = aligner.with_reduction(match reduction {
        ReductionChoice::Pairwise => Reduction::Pairwise,
        ReductionChoice::ThirdSequence => Reduction::ThirdSequence,
        ReductionChoice::Triple => Reduction::Triple,
    });
    if let Some(start) = &start {
        aligner = aligner.with_start(start.trace());
    }
    let solution = aligner.solve(&limits)?;
    monitor.finish();

    let subject = counted(sequences.len(), "sequence");
    let mut report =
        Report::new(solution.score, solution.bound, solution.stop, solution.method, subject);
    report.add(json!({
        "sequences": sequences.len(),
        "columns": solution.alignment.width(),
        "pairwise_bound": solution.pairwise_bound.map(number),
        "start_score": solution.start_score.map(tidy).map(number),
    }));
    report.add_settings(json!({
        "input": input::name(&arguments.sequences),
        "method": word(arguments.method),
        "start": arguments.start.as_deref().map(input::name),
    }));
    report.add_settings(scoring_settings);
    if let Some(statistics) = &solution.statistics {
        report.add_settings(json!({"reduction": word(reduction)}));
        arguments.engine.describe(statistics, &mut report);
    }
    arguments.engine.export(solution.program.as_ref(), &mut report)?;
    report.remarks.extend(solution.start_score.map(|start| compare_start(start, &solution)));
    session.finish(&monitor, &arguments.format.render(&solution.alignment, &session), report)
}

fn compare_start(start: f64, solution: &Solution) -> String {
    let (least, most) = (tidy(solution.score) - tidy(start), solution.bound - start);
    let distance = match solution.stop {
        None if least <= 0.0 => "it is optimal".to_owned(),
        None => format!("{} below the optimum", shown(least)),
        Some(_) => format!("between {} and {} below the optimum", shown(least), shown(most)),
    };
    format!("start: score {}, {distance}", shown(start))
}
