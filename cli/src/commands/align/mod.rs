//! `polytrace align`.

mod inputs;
mod notes;
mod posterior;

use std::path::PathBuf;

use anyhow::Result;
use clap::{Args, ValueEnum};
use polytrace_alignment::Alignment;
use polytrace_gapped_trace::{Aligner, GappedTrace, Method, Reduction, add_to_alignment};
use serde_json::json;

use self::inputs::Inputs;
use crate::engine::EngineOptions;
use crate::format::FormatOption;
use crate::input;
use crate::options::{OutputOptions, RunOptions, ScoringOptions, word};
use crate::progress::Monitor;
use crate::report::{Report, claim, number};
use crate::session::Session;
use crate::traces::TraceOptions;
use crate::usage::usage_error;
use crate::values::{counted, shown, tidy};

const EXAMPLES: &str = "Examples:
  polytrace align family.fasta > family.afa
  polytrace align family.fasta --weights posterior --quick > accurate.afa
  polytrace align new.fasta --add family.afa --weights posterior --quick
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
    /// Lagrangian relax-and-cut
    Lagrange,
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
    /// The pairs, with penalties for mixed cycles
    Lagrangian,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum WeightChoice {
    /// The matrix and the gap cost
    Matrix,
    /// Match probabilities: the alignment of maximum expected accuracy
    Posterior,
}

/// Find the best sum-of-pairs alignment and prove it, or the most accurate one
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
    /// Add the sequences to this alignment, whose rows come first and keep their columns
    #[arg(long, value_name = "ALIGNMENT", conflicts_with = "start")]
    add: Option<PathBuf>,
    /// Turn nucleotide sequences that look like the reverse strand, and put _R_ before their names
    #[arg(long, alias = "adjustdirection")]
    adjust_direction: bool,
    /// What an alignment is scored by
    #[arg(long, default_value = "matrix", ignore_case = true, help_heading = "Scoring")]
    weights: WeightChoice,
    /// Use no vector instructions chosen at run time; for benchmarks
    #[arg(long, hide = true)]
    portable: bool,
    #[command(flatten)]
    scoring: ScoringOptions,
    #[command(flatten)]
    posterior: posterior::Options,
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
    /// The bound by which variables are removed first [default: triple; for lagrange, lagrangian]
    #[arg(long, value_name = "BOUND", ignore_case = true, help_heading = "Branch and cut")]
    reduction: Option<ReductionChoice>,
    /// For lagrange: separate at the mean of so many solutions [default: 10]
    #[arg(long, value_name = "H", value_parser = clap::value_parser!(u16).range(1..), help_heading = "Branch and cut")]
    history: Option<u16>,
}

fn method(arguments: &Arguments) -> Result<Method> {
    match (arguments.method, arguments.engine.are_used() || arguments.reduction.is_some()) {
        (MethodChoice::Auto, false) => Ok(Method::Auto),
        (MethodChoice::Search, false) => Ok(Method::Search),
        (MethodChoice::Search, true) => {
            Err(usage_error("the options of branch and cut do not go with --method search"))
        }
        (MethodChoice::Lagrange, _) if arguments.engine.need_an_lp() => Err(usage_error(
            "--method lagrange has no LP; it takes --node-selection, --node-limit, --root-only and --disable-oracle",
        )),
        (MethodChoice::Lagrange, _) => Ok(Method::Lagrange),
        (MethodChoice::Auto | MethodChoice::Cuts, _) => Ok(Method::Cuts),
    }
}

pub(crate) fn run(arguments: &Arguments) -> Result<()> {
    arguments.format.check_plain()?;
    let is_posterior = arguments.weights == WeightChoice::Posterior;
    if is_posterior && (arguments.scoring.sets_gaps() || arguments.reduction.is_some()) {
        return Err(usage_error(
            "--gap, --end-gaps and --reduction do not go with --weights posterior, whose model has its own gaps",
        ));
    }
    if !is_posterior && (arguments.traces.are_used() || arguments.posterior.are_used()) {
        return Err(usage_error(
            "--unaligned, --save-instance, --consistency, --pair-model and --support go with --weights posterior",
        ));
    }
    if arguments.history.is_some() && !matches!(arguments.method, MethodChoice::Lagrange) {
        return Err(usage_error("--history goes with --method lagrange"));
    }
    let chooses_method = !matches!(method(arguments)?, Method::Auto | Method::Search);
    if arguments.add.is_some() && !is_posterior && chooses_method {
        return Err(usage_error(
            "--add has one method, so the options of the others do not go with it",
        ));
    }
    let session = Session::start(
        &arguments.run,
        &arguments.outputs,
        [
            &arguments.engine.write_model,
            &arguments.traces.save_instance,
            &arguments.posterior.support,
        ],
    )?;
    let inputs = Inputs::read(arguments)?;
    let solve = if is_posterior { posterior::solve } else { by_matrix };
    let Aligned { alignment, mut report, monitor, start_score } =
        solve(arguments, &session, &inputs)?;
    let Inputs { settings: scoring_settings, start, turned, .. } = inputs;
    report.add(json!({"sequences": alignment.sequences().len(), "turned": turned, "columns": alignment.width(), "start_score": start_score.map(tidy).map(number)}));
    report.add_settings(json!({
        "input": input::name(&arguments.sequences),
        "method": word(arguments.method),
        "weights": word(arguments.weights),
        "add": arguments.add.as_deref().map(input::name),
        "adjust_direction": arguments.adjust_direction,
        "start": arguments.start.as_deref().map(input::name),
    }));
    report.add_settings(scoring_settings);
    if is_posterior {
        report.add_settings(json!({"gap": null, "end_gaps": null}));
    } else if arguments.scoring.charges_end_gaps() {
        report.remarks.extend(notes::on_fragments(&alignment));
    }
    let comparison = start_score.map(|start| compare_start(start, &report));
    report.remarks.extend(comparison);
    report.start = start;
    session.finish_alignment(&monitor, alignment, &arguments.format, report)
}

struct Aligned {
    alignment: Alignment,
    report: Report,
    monitor: Monitor,
    start_score: Option<f64>,
}

fn by_matrix(arguments: &Arguments, session: &Session, inputs: &Inputs) -> Result<Aligned> {
    let Inputs { family, start, fixed, .. } = inputs;
    let method = method(arguments)?;
    let usual = if method == Method::Lagrange {
        ReductionChoice::Lagrangian
    } else {
        ReductionChoice::Triple
    };
    let reduction = arguments.reduction.unwrap_or(usual);
    arguments.engine.check_oracle_names(&GappedTrace::ORACLES)?;
    let (limits, monitor) = session.begin_solving();
    let mut aligner =
        Aligner::new(family).with_observer(&monitor).with_portable_code(arguments.portable);
    aligner = aligner
        .with_method(method)
        .with_settings(arguments.engine.settings())
        .checking_cuts(arguments.engine.check_cuts);
    aligner = aligner.with_reduction(match reduction {
        ReductionChoice::Pairwise => Reduction::Pairwise,
        ReductionChoice::ThirdSequence => Reduction::ThirdSequence,
        ReductionChoice::Triple => Reduction::Triple,
        ReductionChoice::Lagrangian => Reduction::Lagrangian,
    });
    if let Some(start) = start {
        aligner = aligner.with_start(start.trace());
    }
    let aligner =
        arguments.history.map(usize::from).into_iter().fold(aligner, Aligner::with_history);
    let solve = || match fixed {
        Some(fixed) => add_to_alignment(family, fixed, &limits, &monitor),
        None => aligner.solve(&limits),
    };
    // Whoever has chosen a method or a way to stop needs no advice.
    let wants_advice = method == Method::Auto
        && !arguments.run.quick
        && arguments.run.tolerance.is_none()
        && !arguments.outputs.quiet;
    let solution = if wants_advice { notes::advising(&monitor, solve) } else { solve() }?;
    monitor.finish();

    let subject = counted(family.sequences().len(), "sequence");
    let mut report = Report::new(Some(solution.score), claim!(solution), solution.method, subject);
    report.restriction =
        fixed.as_ref().map(|_| "the alignments that keep the given columns".to_owned());
    report.add(json!({"pairwise_bound": solution.pairwise_bound.map(number)}));
    if let Some(statistics) = &solution.statistics {
        report.add_settings(json!({"reduction": word(reduction), "history": arguments.history}));
        arguments.engine.describe(statistics, &mut report);
    }
    arguments.engine.export(solution.program.as_ref(), &mut report)?;
    Ok(Aligned {
        alignment: solution.alignment,
        report,
        monitor,
        start_score: solution.start_score,
    })
}

fn compare_start(start: f64, report: &Report) -> String {
    let (least, most) = (report.score.unwrap_or(start) - tidy(start), report.bound - start);
    let distance = match report.stop {
        None if least <= 0.0 => "it is optimal".to_owned(),
        None => format!("{} below the optimum", shown(least)),
        Some(_) => format!("between {} and {} below the optimum", shown(least), shown(most)),
    };
    format!("start: score {}, {distance}", shown(start))
}
