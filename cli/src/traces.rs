//! What the commands share that solve a maximum trace.

use std::path::PathBuf;

use anyhow::Result;
use clap::{Args, ValueEnum};
use polytrace_alignment::{Alignment, Layout, Trace};
use polytrace_anytime::Limits;
use polytrace_gmt::{Instance, MaximumTrace, Method, Solver};
use serde_json::json;

use crate::engine::EngineOptions;
use crate::options::word;
use crate::output;
use crate::progress::Monitor;
use crate::report::{Claim, Report, claim};
use crate::usage::usage_error;
use crate::values::counted;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(crate) enum MethodChoice {
    /// Whichever suits each part of the input
    Auto,
    /// Dynamic programs wherever they apply
    Search,
    /// Branch and cut; any of its options implies it
    Cuts,
}

impl MethodChoice {
    /// The choice once the options of branch and cut are taken into account.
    pub(crate) fn given(self, engine: &EngineOptions) -> Result<Self> {
        match (self, engine.are_used()) {
            (Self::Search, true) => {
                Err(usage_error("the options of branch and cut do not go with --method search"))
            }
            (_, true) => Ok(Self::Cuts),
            (choice, false) => Ok(choice),
        }
    }
}

#[derive(Clone, Copy, ValueEnum)]
enum UnalignedChoice {
    /// Push all columns together
    Pack,
    /// Pack them, in lower case; aligned letters are in upper case
    Lower,
    /// Give each a column of its own
    Apart,
}

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub(crate) struct TraceOptions {
    /// What becomes of letters that the trace leaves unaligned [default: pack, but apart where gaps have a cost]
    #[arg(long, value_name = "HOW", ignore_case = true)]
    unaligned: Option<UnalignedChoice>,
    /// Write the graph as an instance file for 'polytrace solve'
    #[arg(long, value_name = "FILE")]
    pub save_instance: Option<PathBuf>,
}

/// The choices for one run.
pub(crate) struct TraceRun<'a> {
    pub method: MethodChoice,
    pub options: &'a TraceOptions,
    pub engine: &'a EngineOptions,
}

impl TraceOptions {
    pub(crate) fn are_used(&self) -> bool {
        self.unaligned.is_some() || self.save_instance.is_some()
    }

    pub(crate) fn layout_or(&self, default: Layout) -> Layout {
        self.unaligned.map_or(default, |choice| match choice {
            UnalignedChoice::Pack => Layout::Packed,
            UnalignedChoice::Lower => Layout::Marked,
            UnalignedChoice::Apart => Layout::Apart,
        })
    }

    pub(crate) fn save(&self, text: impl FnOnce() -> String) -> Result<()> {
        self.save_instance.as_deref().map_or(Ok(()), |path| output::write(Some(path), &text()))
    }
}

pub(crate) fn describe_layout(layout: Layout, report: &mut Report) {
    let choice = match layout {
        Layout::Packed => UnalignedChoice::Pack,
        Layout::Marked => UnalignedChoice::Lower,
        _ => UnalignedChoice::Apart,
    };
    report.add_settings(json!({"unaligned": word(choice)}));
}

impl TraceRun<'_> {
    pub(crate) fn solve(
        &self,
        instance: &Instance,
        starts: Vec<Trace>,
        limits: &Limits,
        monitor: &Monitor,
    ) -> Result<(Alignment, Report)> {
        self.engine.check_oracle_names(&MaximumTrace::ORACLES)?;
        let method = match self.method.given(self.engine)? {
            MethodChoice::Auto => Method::Auto,
            MethodChoice::Search => Method::Search,
            MethodChoice::Cuts => Method::Cuts,
        };
        self.options.save(|| instance.to_json())?;
        let solver = Solver::new(instance)
            .with_method(method)
            .with_settings(self.engine.settings())
            .with_observer(monitor);
        let solution = starts
            .into_iter()
            .fold(solver, Solver::with_start)
            .checking_cuts(self.engine.check_cuts)
            .solve(limits)?;
        monitor.finish();

        let layout = self.options.layout_or(Layout::Packed);
        let alignment =
            Alignment::laid_out(instance.sequences().to_vec(), &solution.trace, layout)?;
        // Packing can realise further blocks of a trace that is not optimal.
        let trace = if layout == Layout::Packed { alignment.trace() } else { solution.trace };
        let score = instance.score(&trace);
        let subject = format!(
            "{}, {}",
            counted(instance.sequences().len(), "sequence"),
            counted(instance.blocks().len(), "block")
        );
        let mut report = Report::new(
            Some(score),
            Claim { bound: solution.bound.max(score), ..claim!(solution) },
            solution.method,
            subject,
        );
        report.restriction = instance.origin().map(|origin| format!("the graph of {origin}"));
        report.add(json!({
            "sequences": instance.sequences().len(),
            "columns": alignment.width(),
            "blocks": instance.blocks().len(),
            "realised_blocks": instance.realised_by(&trace).count(),
        }));
        report.add_settings(json!({"method": word(self.method)}));
        describe_layout(layout, &mut report);
        self.engine.describe(&solution.statistics, &mut report);
        if method != Method::Cuts {
            report.remarks.clear();
        }
        self.engine.export(solution.program.as_ref(), &mut report)?;
        Ok((alignment, report))
    }
}
