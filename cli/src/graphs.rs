//! The options that build a graph of blocks from pairwise comparisons.

use anyhow::Result;
use clap::{Args, ValueEnum};
use polytrace_gmt::generate::Comparison;
use serde_json::{Value, json};

use crate::options::word;
use crate::usage::usage_error;
use crate::values::parse_amount;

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

#[derive(Args)]
pub(crate) struct GraphOptions {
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
}

impl GraphOptions {
    pub(crate) fn comparison(&self) -> Result<Comparison> {
        for (is_given, option, graph) in [
            (self.suboptimality.is_some(), "--suboptimality", GraphChoice::Edges),
            (self.min_weight.is_some(), "--min-weight", GraphChoice::Diagonals),
            (self.alignments.is_some(), "--alignments", GraphChoice::Local),
            (self.gapped_blocks, "--gapped-blocks", GraphChoice::Local),
        ] {
            if is_given && graph != self.graph {
                return Err(usage_error(format!("{option} goes with --graph {}", word(graph))));
            }
        }
        Ok(match self.graph {
            GraphChoice::Edges => Comparison::NearOptimal(self.suboptimality.unwrap_or(10.0)),
            GraphChoice::Diagonals => Comparison::Diagonals(self.min_weight.unwrap_or(5.0)),
            GraphChoice::Local => {
                Comparison::Local(self.alignments.unwrap_or(5), self.gapped_blocks)
            }
        })
    }

    pub(crate) fn settings(&self) -> Value {
        json!({"graph": word(self.graph), "gapped_blocks": self.gapped_blocks})
    }
}
