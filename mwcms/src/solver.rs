use std::fmt;
use std::time::{Duration, Instant};

use polytrace_alignment::{Alignment, Error, Sequence, Trace};
use polytrace_anytime::{Limits, Observer, Stop};
use polytrace_solver::{Program, Settings, Statistics};
use rayon::prelude::*;

use crate::climb::{climb, start};
use crate::edits::{self, Edit};
use crate::problem::{NEVER, Problem};
use crate::run::Run;
use crate::{Costs, NetworkOptions};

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
        f.write_str(match self {
            Self::Search => "search",
            Self::Network => "network",
            Self::Paths => "paths",
        })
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
        self.stop.is_none()
    }
}

/// One run on one set of inputs. Case is ignored, and U is T among nucleotides.
#[must_use]
pub struct Solver<'a> {
    sequences: &'a [Sequence],
    costs: &'a dyn Costs,
    letters: Vec<u8>,
    pub(crate) method: Method,
    pub(crate) network: NetworkOptions,
    pub(crate) settings: Settings,
    pub(crate) checks_cuts: bool,
    observer: &'a dyn Observer,
}

impl<'a> Solver<'a> {
    /// A solver that searches.
    pub fn new(sequences: &'a [Sequence], costs: &'a dyn Costs) -> Self {
        let (network, settings) = Default::default();
        Self {
            sequences,
            costs,
            letters: Vec::new(),
            method: Method::Search,
            network,
            settings,
            checks_cuts: false,
            observer: &(),
        }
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

    /// Runs the engine with these settings.
    pub fn with_settings(self, settings: Settings) -> Self {
        Self { settings, ..self }
    }

    /// Checks every cut against the best result that is known beforehand.
    pub fn checking_cuts(self, checks_cuts: bool) -> Self {
        Self { checks_cuts, ..self }
    }

    /// Tells `observer` of each step.
    pub fn with_observer(self, observer: &'a dyn Observer) -> Self {
        Self { observer, ..self }
    }

    /// Runs until the proof or a limit. It is an error if a cost is negative, or if the allowed
    /// edits give no common sequence or none is found within the limits.
    pub fn solve(self, limits: &Limits) -> Result<Solution, Error> {
        Sequence::new("the extra letters", self.letters.clone())?;
        let residues = || self.sequences.iter().flat_map(Sequence::residues);
        let occurs = |letter: u8| residues().any(|residue| residue.eq_ignore_ascii_case(&letter));
        let joins_u_and_t = occurs(b'T')
            && residues()
                .all(|residue| b"ACGTUNRYKMSWBDHV".contains(&residue.to_ascii_uppercase()));
        let fold = |residue: u8| {
            if joins_u_and_t && residue.eq_ignore_ascii_case(&b'U') {
                b'T'
            } else {
                residue.to_ascii_uppercase()
            }
        };
        let problem =
            Problem::new(self.sequences, self.costs, &self.letters, fold, limits.memory())?;
        let within = |share: &dyn Fn(Duration) -> Duration| {
            limits
                .time_left()
                .map_or_else(|| limits.clone(), |left| limits.clone().with_time(share(left)))
        };
        let started = Instant::now();
        let (cost, best) = start(&problem, &within(&|left| left / 20));
        // Finding the edits at the end takes about twice as long as scoring a start.
        let (reserve, climbing) = (3 * started.elapsed(), within(&|left| left / 3));
        let limits = &within(&|left| left.saturating_sub(reserve));
        let mut run = Run {
            problem: &problem,
            limits,
            observer: self.observer,
            best,
            cost,
            bound: 0.0,
            is_restricted: false,
            statistics: None,
            program: None,
        };
        // Climbing leaves most of the time to the bound.
        run.offer(climb(&problem, run.best.clone(), &climbing));
        run.raise("climb", 0.0);
        let ending =
            if self.method == Method::Search { run.by_search() } else { run.by_engine(&self)? };
        let stop = ending.err().filter(|_| run.is_restricted || !run.is_proved());
        if run.cost == NEVER {
            return Err(Error::new(stop.map_or_else(
                || "the allowed edits lead to no common sequence".to_owned(),
                |stop| format!("no common sequence was found before the {stop}"),
            )));
        }
        self.solution(run, stop)
    }

    fn solution(&self, run: Run, stop: Option<Stop>) -> Result<Solution, Error> {
        let (problem, best) = (run.problem, &run.best);
        let is_lower =
            !self.sequences.iter().flat_map(Sequence::residues).any(u8::is_ascii_uppercase);
        let shown = |letter: u8| {
            if is_lower {
                problem.alphabet[usize::from(letter)].to_ascii_lowercase()
            } else {
                problem.alphabet[usize::from(letter)]
            }
        };
        let sequence =
            Sequence::new("median", best.iter().map(|&letter| shown(letter)).collect::<Vec<_>>())?;
        let (mut all_edits, mut distances, mut labels, mut unused) =
            (Vec::new(), Vec::new(), Vec::new(), best.len() as u32);
        let scripts: Vec<_> = (0..self.sequences.len())
            .into_par_iter()
            .map(|input| edits::script(problem, input, best))
            .collect();
        for (mut script, table) in scripts.into_iter().zip(&problem.tables) {
            let (mut columns, mut column, mut distance) = (Vec::new(), 0, 0.0);
            for edit in &mut script {
                match edit {
                    Edit::Keep(_) | Edit::Substitute(..) => columns.push(column),
                    Edit::Delete(_) => columns.push(unused),
                    Edit::Insert(..) => {}
                }
                *if matches!(edit, Edit::Delete(_)) { &mut unused } else { &mut column } += 1;
                distance += match edit {
                    Edit::Keep(_) => 0.0,
                    Edit::Delete(position) => table.delete(*position),
                    Edit::Substitute(position, letter) => table.emits(*position)
                        [usize::from(std::mem::replace(letter, shown(*letter)))],
                    Edit::Insert(position, letter) => table.inserts(*position)
                        [usize::from(std::mem::replace(letter, shown(*letter)))],
                };
            }
            all_edits.push(script);
            distances.push(distance);
            labels.push(columns);
        }
        labels.push((0..best.len() as u32).collect());
        let alignment = Alignment::new(
            [self.sequences, std::slice::from_ref(&sequence)].concat(),
            &Trace::from_labels(labels)?,
        )?;
        let cost = distances.iter().fold(0.0, |sum, distance| sum + distance);
        assert!(
            (cost - run.cost).abs() <= problem.tolerance,
            "the edits cost otherwise than the distances"
        );
        let Run { is_restricted, statistics, program, .. } = run;
        let bound = if stop.is_none() { cost } else { run.bound.min(cost) };
        Ok(Solution {
            sequence,
            cost,
            bound,
            stop,
            distances,
            edits: all_edits,
            alignment,
            is_restricted,
            statistics,
            program,
        })
    }
}
