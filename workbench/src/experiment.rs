//! What an oracle does to the bound, the tree and the time.

use std::fmt;
use std::time::Instant;

use polytrace_anytime::Limits;
use polytrace_separation::Oracle;
use polytrace_solver::{BranchAndCut, Error, Model, Settings, Status};

/// One run of the engine.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Run {
    /// The bound before branching.
    pub root_bound: f64,
    /// The value of the best solution found.
    pub value: Option<f64>,
    /// Whether that is proved optimal.
    pub is_optimal: bool,
    /// The nodes of the tree.
    pub nodes: usize,
    /// Wall time.
    pub seconds: f64,
}

/// Instances, each solved without and with an oracle. As text it is a Markdown table.
#[derive(Clone, Debug, Default)]
pub struct Experiment {
    rows: Vec<(String, [Run; 2])>,
}

fn run(engine: BranchAndCut, limits: &Limits) -> Result<Run, Error> {
    let started = Instant::now();
    let outcome = engine.solve(limits)?;
    let (root_bound, nodes) = (outcome.statistics.root_bound, outcome.statistics.nodes);
    Ok(Run {
        root_bound,
        nodes,
        value: outcome.value,
        is_optimal: outcome.status == Status::Optimal,
        seconds: started.elapsed().as_secs_f64(),
    })
}

impl Experiment {
    /// No instances yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Solves a model without and with an oracle of one's own.
    pub fn add<'a>(
        &mut self,
        name: &str,
        model: &'a dyn Model,
        oracle: impl Oracle + 'a,
        limits: &Limits,
    ) -> Result<(), Error> {
        self.compare(
            name,
            [BranchAndCut::new(model), BranchAndCut::new(model).with_oracle(oracle)],
            limits,
        )
    }

    /// Solves a model without and with one of its own oracles.
    pub fn add_built_in(
        &mut self,
        name: &str,
        model: &dyn Model,
        oracle: &str,
        limits: &Limits,
    ) -> Result<(), Error> {
        let without =
            BranchAndCut::new(model).with_settings(Settings::default().without_oracle(oracle));
        self.compare(name, [without, BranchAndCut::new(model)], limits)
    }

    /// The first run gets half of the time that is left.
    fn compare(
        &mut self,
        name: &str,
        [without, with]: [BranchAndCut; 2],
        limits: &Limits,
    ) -> Result<(), Error> {
        let half = limits.time_share(0.5);
        self.rows.push((name.to_owned(), [run(without, &half)?, run(with, limits)?]));
        Ok(())
    }

    /// The runs of each instance: without the oracle, and with it.
    pub fn runs(&self) -> impl Iterator<Item = (&str, [Run; 2])> {
        self.rows.iter().map(|(name, runs)| (name.as_str(), *runs))
    }

    /// For each instance, the share of the root gap that the oracle closes; `None` where there is
    /// no gap or neither run reached the optimum.
    pub fn gaps_closed(&self) -> impl Iterator<Item = Option<f64>> {
        self.rows.iter().map(|(_, runs @ [without, with])| {
            let optimum = runs.iter().find(|run| run.is_optimal)?.value?;
            let gap = without.root_bound - optimum;
            (gap.abs() > 1e-6).then(|| (without.root_bound - with.root_bound) / gap)
        })
    }
}

impl fmt::Display for Experiment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(
            f,
            "| instance | root bound | with | gap closed | nodes | with | seconds | with |\n|---|--:|--:|--:|--:|--:|--:|--:|"
        )?;
        for ((name, [a, b]), closed) in self.runs().zip(self.gaps_closed()) {
            let closed =
                closed.map_or_else(|| "-".to_owned(), |share| format!("{:.0}%", 100.0 * share));
            let time = |run: Run| {
                format!("{}{:.3}", if run.is_optimal { "" } else { "over " }, run.seconds)
            };
            let name = name.replace('|', "\\|").replace(['\n', '\r'], " ");
            writeln!(
                f,
                "| {name} | {:.2} | {:.2} | {closed} | {} | {} | {} | {} |",
                a.root_bound,
                b.root_bound,
                a.nodes,
                b.nodes,
                time(a),
                time(b)
            )?;
        }
        Ok(())
    }
}
