//! The maximum trace of a graph of single edges of any size.
//!
//! Progressive alignment gives a trace, and the pairs' own optima a bound. A graph that the exact
//! solver can hold then goes there, to improve both.

use polytrace_alignment::{Alignment, Error, Letter, Sequence, Trace};
use polytrace_anytime::{Limits, Observer, Progress, Stop};
use polytrace_bounds::{Bracket, Conclusion, Scale, Score};
use polytrace_pipeline::{Options, option_builders};
use polytrace_sparse::EdgeGraph;

use crate::instance::{BYTES_PER_EDGE, Instance};
use crate::solver::{Method, Solution, Solver};

/// By its own choice, the solver is not given more edges. It would not get past its first steps.
const MOST_SOLVED_EDGES: usize = 2_000_000;
/// The work of handing it one edge, in a quick run and in nanoseconds of a slow machine.
const QUICK_EDGE_WORK: usize = 100_000;
const EDGE_NANOSECONDS: u128 = 4_000;
/// Of the time that is left, the share for the first trace.
const FIRST_SHARE: f64 = 0.5;

/// One run on one graph, whose tables must hold whole numbers. It uses the threads of the current `rayon` pool.
#[must_use]
pub struct GraphSolver<'a> {
    sequences: &'a [Sequence],
    graph: &'a EdgeGraph,
    method: Method,
    starts: Vec<Trace>,
    fixed: Option<&'a Alignment>,
    options: Options<'a>,
}

impl<'a> GraphSolver<'a> {
    /// A solver that picks its method itself.
    pub fn new(sequences: &'a [Sequence], graph: &'a EdgeGraph) -> Self {
        Self {
            sequences,
            graph,
            method: Method::Auto,
            starts: Vec::new(),
            fixed: None,
            options: Options::default(),
        }
    }

    /// Uses this method.
    pub fn with_method(mut self, method: Method) -> Self {
        self.method = method;
        self
    }

    /// Returns nothing worse than this trace. It may be called several times.
    pub fn with_start(mut self, start: Trace) -> Self {
        self.starts.push(start);
        self
    }

    /// Keeps the columns of this alignment of the first sequences; see [`Alignment::extended`].
    pub fn keeping(mut self, fixed: &'a Alignment) -> Self {
        self.fixed = Some(fixed);
        self
    }

    option_builders!('a);

    /// Runs until the proof or a limit. It is an error if the graph, a start or the fixed alignment
    /// belongs to other sequences, a weight is no whole number, or the engine refuses its settings.
    pub fn solve(self, limits: &Limits) -> Result<Solution, Error> {
        self.check()?;
        let (graph, observer) = (self.graph, self.options.observer);
        let mut trace = graph.first_trace(self.fixed, &limits.time_share(FIRST_SHARE), observer);
        let (mut bracket, scores) = (Bracket::new(self.scale()), graph.pair_scores(&trace));
        bracket.offer(Score::of(scores.iter().copied()));
        for start in &self.starts {
            if bracket.offer(Score::of(graph.pair_scores(start))) {
                trace.clone_from(start);
            }
        }
        let is_fixed = || graph.pairs().map(|([x, y], ..)| x.max(y) < self.fixed_rows());
        let optima = graph.pair_optima().into_iter().zip(&scores).zip(is_fixed());
        let bound = Score::of(
            optima.map(|((optimum, &score), is_fixed)| if is_fixed { score } else { optimum }),
        );
        bracket.tighten(bound.value() * (1.0 + 4.0 * f64::EPSILON));
        let watch = limits.watch();
        watch.before(observer).observe(&Progress::new(
            "pair optima",
            Some(bracket.score()),
            bracket.bound(),
        ));

        let (mut method, mut statistics, mut program) =
            (Method::Progressive, Default::default(), None);
        let mut stop = watch.limits().check().and_then(|()| self.afford_solver(limits)).err();
        if stop.is_none() && (self.method == Method::Cuts || !bracket.is_closed()) {
            let offset =
                Score::of(scores.iter().zip(is_fixed()).filter(|pair| pair.1).map(|pair| *pair.0))
                    .value();
            let (solution, inner) = self.improve(&trace, offset, bracket.bound(), limits)?;
            if bracket.offer(Score::of(graph.pair_scores(&solution.trace))) {
                trace = solution.trace;
            }
            // An experiment that stops branch and cut on purpose is shown that method's own bound.
            if self.method == Method::Cuts && solution.stop == Some(Stop::Work) {
                bracket.forget_bound();
            }
            bracket.absorb(&[inner], offset);
            Solution { method, statistics, program, stop, .. } = solution;
        }
        let score = bracket.score();
        let Conclusion { status, bound, stop, allowance, .. } = bracket.conclude(score, stop);
        Ok(Solution { trace, score, bound, stop, status, allowance, method, statistics, program })
    }

    fn check(&self) -> Result<(), Error> {
        let lengths = Vec::from_iter(self.sequences.iter().map(Sequence::len));
        let is_fixed_part = |fixed: &Alignment| self.sequences.starts_with(fixed.sequences());
        if self.graph.lengths() != lengths
            || !self.starts.iter().all(|start| start.fits(&lengths))
            || !self.fixed.is_none_or(is_fixed_part)
        {
            return Err(Error::new(
                "the graph, a start or the alignment belongs to other sequences",
            ));
        }
        if !self.graph.has_whole_weights() {
            return Err(Error::new("the tables of the graph must hold whole numbers"));
        }
        self.fixed.into_iter().try_for_each(|fixed| {
            self.starts.iter().try_for_each(|start| fixed.ruled(start).map(drop))
        })
    }

    fn fixed_rows(&self) -> usize {
        self.fixed.map_or(0, |fixed| fixed.sequences().len())
    }

    fn scale(&self) -> Scale {
        Scale::of(self.graph.pairs().map(|(_, _, factor)| factor))
    }

    fn afford_solver(&self, limits: &Limits) -> Result<(), Stop> {
        let edges = self.graph.edge_count();
        if self.method == Method::Progressive
            || (self.method == Method::Auto && edges > MOST_SOLVED_EDGES)
        {
            return Err(if limits.is_quick() { Stop::Quick } else { Stop::Work });
        }
        if self.method == Method::Auto {
            limits.effort().spend(QUICK_EDGE_WORK * edges, f64::INFINITY)?;
        }
        if limits.time_left().is_some_and(|left| left.as_nanos() < EDGE_NANOSECONDS * edges as u128)
        {
            return Err(Stop::Time);
        }
        if edges > limits.memory() / BYTES_PER_EDGE { Err(Stop::Memory) } else { Ok(()) }
    }

    /// Runs the exact solver, whose scores lack `offset`. Fixed rows become one sequence of columns.
    fn improve(
        &self,
        start: &Trace,
        offset: f64,
        bound: f64,
        limits: &Limits,
    ) -> Result<(Solution, Bracket), Error> {
        let (count, rows) = (self.sequences.len(), self.fixed_rows());
        let (instance, start) = match self.fixed {
            None => (Instance::from_graph(self.sequences, self.graph)?, start.clone()),
            Some(fixed) => {
                let mut sequences = self.sequences[rows..].to_vec();
                sequences.push(Sequence::new("the alignment", vec![b'N'; fixed.width()])?);
                let place = |letter: Letter| match letter.sequence.checked_sub(rows) {
                    Some(sequence) => Letter::new(sequence, letter.position),
                    None => Letter::new(
                        count - rows,
                        fixed.columns_of(letter.sequence)[letter.position] as usize,
                    ),
                };
                (
                    Instance::from_moved_edges(sequences, self.graph, place)?,
                    fixed.ruled(start)?.project(&Vec::from_iter(rows..=count)),
                )
            }
        };
        let observer = |own: &Progress| {
            let mut all = own.plus(offset, offset);
            all.bound = all.bound.min(bound);
            self.options.observer.observe(&all);
        };
        let solver = Solver::new(&instance)
            .with_method(self.method)
            .with_start(start)
            .with_observer(&observer);
        let solver = solver
            .with_settings(self.options.settings.clone())
            .checking_cuts(self.options.checks_cuts);
        let (mut solution, bracket) = solver.solve_with_bracket(limits)?;
        if let Some(fixed) = self.fixed {
            let (found, ruler) = (&solution.trace, solution.trace.columns_of(count - rows));
            let old = (0..rows).map(|row| {
                fixed.columns_of(row).iter().map(|&column| ruler[column as usize]).collect()
            });
            solution.trace = Trace::from_labels(
                old.chain((0..count - rows).map(|row| found.columns_of(row).to_vec())).collect(),
            )?;
        }
        Ok((solution, bracket))
    }
}
