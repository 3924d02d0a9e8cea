use std::fmt;
use std::time::{Duration, Instant};

use polytrace_alignment::{Alignment, Error, Sequence};
use polytrace_anytime::{Limits, Stop};
use polytrace_bounds::{Bracket, Conclusion, Score, Status};
use polytrace_pipeline::{
    Decoded, Halt, Options, Recipe, Run, Solved, oracle_makers, shared_builders,
};
use polytrace_separation::Oracle;
use polytrace_solver::{Program, Sense, Statistics};

use crate::climb::{climb, start};
use crate::edits::{Edit, total};
use crate::network::{Layers, Network};
use crate::problem::{NEVER, Problem, folding};
use crate::result::Edited;
use crate::rounds::{Best, Rounds};
use crate::{Costs, NetworkOptions};

/// The shares of the time for the plain starts and for climbing. Most is left to the bound.
const START_SHARE: f64 = 0.05;
const CLIMB_SHARE: f64 = 1.0 / 3.0;
/// Finding the edits at the end takes less than this many times as long as the starts.
const EDITS_RESERVE: u32 = 3;
/// Making or freeing the tables cannot be stopped, and takes this long once they have so many cells.
const TABLE_RESERVE: Duration = Duration::from_millis(400);
const FULL_TABLES: f64 = 4e7;

/// A way to a proof.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// A tuned pairwise bound, and a bounded search through the lattice.
    #[default]
    Search,
    /// Branch and cut on the flow through supernodes.
    Network,
    /// Branch, cut and price on paths.
    Paths,
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

/// The best common sequence found, and how cheap any can be.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Solution {
    /// It is named `median`. Its letters are in lower case if all of the inputs' are.
    pub sequence: Sequence,
    /// The sum of the plain edit distances from the inputs.
    pub cost: f64,
    /// No sequence costs less.
    pub bound: f64,
    /// Why there is no proof; `None` if the sequence is optimal.
    pub stop: Option<Stop>,
    /// What is known.
    pub status: Status,
    /// By how much an optimal result may be beaten; 0 if the costs have a common unit.
    pub allowance: f64,
    /// For each input, its distance.
    pub distances: Vec<f64>,
    /// For each input, the edits that turn it into the sequence.
    pub edits: Vec<Vec<Edit>>,
    /// The inputs, and then the sequence, as the edits align them.
    pub alignment: Alignment,
    /// Whether the insertion cap or the band left something out of the network.
    pub is_restricted: bool,
    /// What the engine took, if it ran.
    pub statistics: Option<Statistics>,
    /// The flow program with its cuts, if the settings keep cuts.
    pub program: Option<Program>,
}

impl Solution {
    /// Whether the sequence is proved to be the cheapest.
    pub fn is_optimal(&self) -> bool {
        self.status == Status::Optimal
    }
}

/// One run on one set of inputs. Case is ignored, and U is T among nucleotides.
#[must_use]
pub struct Solver<'a> {
    sequences: &'a [Sequence],
    costs: &'a dyn Costs,
    letters: Vec<u8>,
    method: Method,
    network: NetworkOptions,
    options: Options<'a>,
    oracles: oracle_makers!('a, Network<'m>),
}

impl<'a> Solver<'a> {
    /// A solver that searches.
    pub fn new(sequences: &'a [Sequence], costs: &'a dyn Costs) -> Self {
        let (letters, method, network, options, oracles) = Default::default();
        Self { sequences, costs, letters, method, network, options, oracles }
    }

    /// Lets the result use these letters besides those of the inputs.
    pub fn with_letters(self, letters: &[u8]) -> Self {
        Self { letters: letters.to_vec(), ..self }
    }

    /// Uses this method.
    pub fn with_method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// Builds the network of [`Method::Network`] and [`Method::Paths`] so.
    pub fn with_network(self, network: NetworkOptions) -> Self {
        Self { network, ..self }
    }

    shared_builders!('a, Network<'m>);

    /// Runs until the proof or a limit. It is an error if a cost is negative, or if the allowed
    /// edits give no common sequence or none is found within the limits.
    pub fn solve(self, limits: &Limits) -> Result<Solution, Error> {
        Sequence::new("the extra letters", self.letters.clone())?;
        let (sequences, memory) = (self.sequences, limits.memory());
        let problem =
            Problem::new(sequences, self.costs, &self.letters, folding(sequences), memory)?;
        let cells: usize = sequences.iter().map(|sequence| sequence.len().pow(2)).sum();
        let (started, table_share) = (Instant::now(), (cells as f64 / FULL_TABLES).min(1.0));
        let start = start(&problem, &limits.time_share(START_SHARE));
        let limits = &limits
            .time_reserve(EDITS_RESERVE * started.elapsed() + TABLE_RESERVE.mul_f64(table_share));
        let mut recipe = Median { solver: &self, problem: &problem, start, is_restricted: false };
        let Solved { best: (cost, best), bracket, stop, statistics, program, .. } =
            polytrace_pipeline::solve(&mut recipe, &self.options, limits)?;
        if cost == NEVER {
            return Err(Error::new(bracket.conclude(-cost, stop).stop.map_or_else(
                || "the allowed edits lead to no common sequence".to_owned(),
                |stop| format!("no common sequence was found before the {stop}"),
            )));
        }
        let Edited { sequence, cost, distances, edits, alignment } =
            Edited::new(&problem, sequences, &best, cost)?;
        let Conclusion { status, bound, stop, allowance, .. } = bracket.conclude(-cost, stop);
        let (is_restricted, program) =
            (recipe.is_restricted, program.filter(|_| self.method != Method::Paths));
        Ok(Solution {
            sequence,
            cost,
            bound: 0.0 - bound,
            stop,
            status,
            allowance,
            distances,
            edits,
            alignment,
            is_restricted,
            statistics,
            program,
        })
    }
}

struct Median<'a> {
    solver: &'a Solver<'a>,
    problem: &'a Problem,
    start: Best,
    is_restricted: bool,
}

impl<'a> Recipe for Median<'a> {
    type Solution = Best;
    type Reduced = Layers<'a>;
    type Model<'m> = Network<'m>;

    const SENSE: Sense = Sense::Minimize;
    const SHOWS_OWN_BOUND: bool = false;

    fn start(&mut self) -> Result<(Best, Bracket), Error> {
        let mut bracket = Bracket::new(self.problem.scale).tightened(0.0);
        bracket.offer(Score::of([-self.start.0]));
        Ok((std::mem::take(&mut self.start), bracket))
    }

    fn reduce(&mut self, run: &mut Run<Best>) -> Result<Option<Layers<'a>>, Halt> {
        let climbed = climb(self.problem, run.best.1.clone(), &run.limits.time_share(CLIMB_SHARE));
        let mut rounds = Rounds { problem: self.problem, effort: run.limits.effort(), run };
        rounds.offer(climbed);
        rounds.run.report("climb", String::new());
        if self.solver.method == Method::Search && self.solver.oracles.is_empty() {
            return Ok(rounds.by_search().map(|()| None)?);
        }
        let layers = rounds.layers(&self.solver.network)?;
        self.is_restricted = layers.is_restricted;
        Ok(Some(layers))
    }

    fn is_restricted(&self) -> bool {
        self.is_restricted
    }

    fn formulate<'m>(
        &self,
        layers: &'m Layers<'a>,
        (cost, best): &Best,
    ) -> Result<Network<'m>, Error> {
        let (crossing, start) =
            (self.solver.network.crossing, (*cost < NEVER).then_some(&best[..]));
        Ok(Network::new(layers, crossing, self.solver.method == Method::Paths, start))
    }

    fn oracles<'m>(&self, model: &'m Network) -> Vec<Box<dyn Oracle + 'm>> {
        self.solver.oracles.iter().map(|make| make(model)).collect()
    }

    fn decode(&self, layers: &Layers, _: &Network, values: &[f64]) -> Decoded<Self> {
        let result = layers.result_of(|arc| values[arc] > 0.5);
        let cost = total(self.problem, &result);
        Ok(((cost, result), Score::of([-cost])))
    }
}
