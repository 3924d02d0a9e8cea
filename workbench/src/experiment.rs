//! What an oracle does to the bound, the tree and the time.

use std::fmt;
use std::time::Instant;

use polytrace_alignment::text::escape_markup;
use polytrace_anytime::Limits;
use polytrace_separation::{Cuts, Oracle, Point};
use polytrace_solver::{BranchAndCut, Error, Model, Settings, Status};

use crate::draw::{COLOURS, picture};

/// The root and the whole solve of one instance, without or with the oracle.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Run {
    /// The bound of the [converged root](BranchAndCut::converged_root), which no tailing off has cut short.
    pub root_bound: f64,
    /// Whether that root did converge within the limits.
    pub is_converged: bool,
    /// The value of the best solution found.
    pub value: Option<f64>,
    /// Whether that is proved optimal.
    pub is_optimal: bool,
    /// The nodes of the tree.
    pub nodes: usize,
    /// Wall time of the solve: the median of the repeats.
    pub seconds: f64,
}

/// Instances, each solved without and with an oracle. As text it is a Markdown table.
#[derive(Clone, Debug)]
pub struct Experiment {
    rows: Vec<(String, [Run; 2])>,
    settings: Settings,
    repeats: usize,
}

impl Default for Experiment {
    fn default() -> Self {
        Self { rows: Vec::new(), settings: Settings::default(), repeats: 3 }
    }
}

/// Lends one oracle to several runs.
struct Lent<'a>(&'a dyn Oracle);

impl Oracle for Lent<'_> {
    fn name(&self) -> &str {
        self.0.name()
    }

    fn separate(&self, point: &Point, cuts: &mut Cuts) {
        self.0.separate(point, cuts);
    }

    fn is_required(&self) -> bool {
        self.0.is_required()
    }

    fn is_costly(&self) -> bool {
        self.0.is_costly()
    }
}

impl Experiment {
    /// No instances yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Runs the engine with these settings, without the oracle and with it.
    #[must_use]
    pub fn with_settings(self, settings: Settings) -> Self {
        Self { settings, ..self }
    }

    /// Times each solve so often, and not 3 times. One that reaches a limit is not repeated.
    #[must_use]
    pub fn with_repeats(self, repeats: usize) -> Self {
        Self { repeats: repeats.max(1), ..self }
    }

    /// Solves a model without and with an oracle of one's own.
    pub fn add<'a>(
        &mut self,
        name: &str,
        model: &'a dyn Model,
        oracle: impl Oracle + 'a,
        limits: &Limits,
    ) -> Result<(), Error> {
        let settings = self.settings.clone();
        let engine = |is_with: bool| {
            let without = BranchAndCut::new(model).with_settings(settings.clone());
            if is_with { without.with_oracle(Lent(&oracle)) } else { without }
        };
        self.compare(name, engine, limits)
    }

    /// Solves a model without and with one of its own oracles.
    pub fn add_built_in(
        &mut self,
        name: &str,
        model: &dyn Model,
        oracle: &str,
        limits: &Limits,
    ) -> Result<(), Error> {
        let settings = [self.settings.clone().without_oracle(oracle), self.settings.clone()];
        self.compare(
            name,
            |is_with| {
                BranchAndCut::new(model).with_settings(settings[usize::from(is_with)].clone())
            },
            limits,
        )
    }

    /// The two roots and the two first solves share the time. Repeats take turns, in what is left.
    fn compare<'a>(
        &mut self,
        name: &str,
        engine: impl Fn(bool) -> BranchAndCut<'a>,
        limits: &Limits,
    ) -> Result<(), Error> {
        let timed = |is_with: bool, limits: &Limits| {
            let (engine, started) = (engine(is_with), Instant::now());
            engine.solve(limits).map(|outcome| (outcome, started.elapsed().as_secs_f64()))
        };
        let first = |is_with: bool, limits: &Limits| {
            let root = match engine(is_with).converged_root(&limits.time_share(0.5)) {
                Err(Error::NoRoot(_)) => None,
                root => Some(root?),
            };
            let (outcome, seconds) = timed(is_with, limits)?;
            Ok::<_, Error>(Run {
                root_bound: root.as_ref().map_or(outcome.statistics.root_bound, |root| root.bound),
                is_converged: root.is_some_and(|root| root.is_converged),
                value: outcome.value,
                is_optimal: outcome.status == Status::Optimal,
                nodes: outcome.statistics.nodes,
                seconds,
            })
        };
        let mut runs = [first(false, &limits.time_share(0.5))?, first(true, limits)?];
        let mut times = runs.map(|run| vec![run.seconds]);
        for side in (1..self.repeats).flat_map(|_| 0..2).filter(|&side| runs[side].is_optimal) {
            let (outcome, seconds) = timed(side == 1, limits)?;
            times[side].extend((outcome.status == Status::Optimal).then_some(seconds));
        }
        for (run, mut times) in runs.iter_mut().zip(times) {
            times.sort_by(f64::total_cmp);
            run.seconds = times[(times.len() - 1) / 2];
        }
        self.rows.push((name.to_owned(), runs));
        Ok(())
    }

    /// The runs of each instance: without the oracle, and with it.
    pub fn runs(&self) -> impl Iterator<Item = (&str, [Run; 2])> {
        self.rows.iter().map(|(name, runs)| (name.as_str(), *runs))
    }

    /// For each instance, the share of the root gap that the oracle closes; `None` where there is
    /// no gap, a root did not converge, or neither run reached the optimum.
    pub fn gaps_closed(&self) -> impl Iterator<Item = Option<f64>> {
        self.rows.iter().map(|(_, runs @ [without, with])| {
            let optimum = runs.iter().find(|run| run.is_optimal)?.value?;
            let gap = without.root_bound - optimum;
            (gap.abs() > 1e-6 * (1.0 + optimum.abs()) && without.is_converged && with.is_converged)
                .then(|| (without.root_bound - with.root_bound) / gap)
        })
    }

    /// A header, and a line for each instance. In a name, tabs and line breaks become spaces, and
    /// one that a spreadsheet would take for a formula gets a `'` in front.
    pub fn to_tsv(&self) -> String {
        let titles = ["root_bound", "converged", "value", "optimal", "nodes", "seconds"];
        let with = titles.map(|title| format!("{title}_with"));
        let mut text =
            format!("instance\tgap_closed\t{}\t{}\n", titles.join("\t"), with.join("\t"));
        let or_empty =
            |number: Option<f64>| number.map(|number| number.to_string()).unwrap_or_default();
        for ((name, runs), closed) in self.runs().zip(self.gaps_closed()) {
            let [without, with] =
                runs.map(|Run { root_bound, is_converged, value, is_optimal, nodes, seconds }| {
                    format!(
                        "{root_bound}\t{is_converged}\t{}\t{is_optimal}\t{nodes}\t{seconds:.6}",
                        or_empty(value)
                    )
                });
            let guard = if name.starts_with(['=', '+', '-', '@', '"']) { "'" } else { "" };
            text += &format!(
                "{guard}{}\t{}\t{without}\t{with}\n",
                name.replace(char::is_control, " "),
                or_empty(closed)
            );
        }
        text
    }

    /// An SVG plot: for each instance, bars of the root gap, the nodes and the time, without the
    /// oracle and with it.
    pub fn plot(&self) -> String {
        const ROW: f64 = 30.0;
        const PANEL: f64 = 240.0;
        let left = 20.0
            + 7.5 * self.runs().map(|(name, _)| name.chars().count()).max().unwrap_or(0) as f64;
        let figures = |runs: [Run; 2]| {
            let optimum = runs.iter().find(|run| run.is_optimal).and_then(|run| run.value);
            let gap = |run: Run| optimum.map(|optimum| (run.root_bound - optimum).abs());
            [
                runs.map(gap),
                runs.map(|run| Some(run.nodes as f64)),
                runs.map(|run| Some(run.seconds)),
            ]
        };
        let mut body = format!(
            "<text x='10' y='16'><tspan fill='{}'>without</tspan> and <tspan fill='{}'>with</tspan> the oracle</text>\n",
            COLOURS[1], COLOURS[0]
        );
        for (panel, (title, digits)) in
            [("root gap", 2), ("nodes", 0), ("seconds", 3)].into_iter().enumerate()
        {
            let x = left + PANEL * panel as f64;
            let all = Vec::from_iter(self.runs().map(|(_, runs)| figures(runs)[panel]));
            let largest = all
                .iter()
                .flatten()
                .flatten()
                .filter(|own| own.is_finite())
                .fold(1e-3, |most, &own| own.max(most));
            body += &format!("<text x='{x}' y='40' font-weight='bold'>{title}</text>\n");
            for (row, side) in (0..all.len()).flat_map(|row| [(row, 0), (row, 1)]) {
                let Some(figure) = all[row][side].filter(|own| own.is_finite()) else { continue };
                let (y, width) = (
                    50.0 + ROW * row as f64 + 12.0 * side as f64,
                    (PANEL - 70.0) * figure / largest,
                );
                body += &format!(
                    "<rect x='{x}' y='{y}' width='{width:.1}' height='11' fill='{}'/><text x='{:.1}' y='{}' font-size='10'>{figure:.digits$}</text>\n",
                    COLOURS[1 - side],
                    x + width + 4.0,
                    y + 9.0
                );
            }
        }
        for (row, (name, _)) in self.runs().enumerate() {
            body += &format!(
                "<text x='10' y='{}'>{}</text>\n",
                66.0 + ROW * row as f64,
                escape_markup(name)
            );
        }
        picture(left + 3.0 * PANEL, 60.0 + ROW * self.rows.len() as f64, &body)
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
            let root = |run: Run| {
                format!(
                    "{:.2}{}",
                    run.root_bound,
                    if run.is_converged { "" } else { " at a limit" }
                )
            };
            let time = |run: Run| {
                format!("{}{:.3}", if run.is_optimal { "" } else { "over " }, run.seconds)
            };
            let name = name.replace('|', "\\|").replace(['\n', '\r'], " ");
            writeln!(
                f,
                "| {name} | {} | {} | {closed} | {} | {} | {} | {} |",
                root(a),
                root(b),
                a.nodes,
                b.nodes,
                time(a),
                time(b)
            )?;
        }
        Ok(())
    }
}
