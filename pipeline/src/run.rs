use polytrace_alignment::Error;
use polytrace_anytime::{Limits, Observer, Progress, Stop};
use polytrace_bounds::{Bracket, Score};
use polytrace_separation::Oracle;
use polytrace_solver::{BranchAndCut, Model, Program, Sense, Statistics};

use crate::Options;

/// Why a step was left unfinished.
#[derive(Debug)]
#[non_exhaustive]
pub enum Halt {
    /// The run ends with what it has.
    Limit(Stop),
    /// The run ends with an error.
    Fault(Error),
}

impl From<Stop> for Halt {
    fn from(stop: Stop) -> Self {
        Self::Limit(stop)
    }
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Fault(error)
    }
}

impl From<polytrace_solver::Error> for Halt {
    fn from(error: polytrace_solver::Error) -> Self {
        Self::Fault(Error::from_origin(error))
    }
}

/// A solution and its score.
pub type Decoded<R> = Result<(<R as Recipe>::Solution, Score), Error>;

/// What a model supplies. Scores are maximised, so a cost counts as a negative score.
pub trait Recipe: Sized {
    /// A feasible solution.
    type Solution;
    /// What the reduction leaves.
    type Reduced;
    /// The integer program of that.
    type Model<'m>: Model;

    /// How scores are shown: as they are, or negated as costs.
    const SENSE: Sense = Sense::Maximize;
    /// Whether an experiment that stops a method on purpose gets that method's own bound, not the best one.
    const SHOWS_OWN_BOUND: bool = true;

    /// A first solution, and a bracket that has been offered it.
    fn start(&mut self) -> Result<(Self::Solution, Bracket), Error>;

    /// Improves the solution and the bound by the model's own methods. Returns what is left for the
    /// engine, if anything. That must hold the best solution and all better ones.
    fn reduce(&mut self, run: &mut Run<Self::Solution>) -> Result<Option<Self::Reduced>, Halt>;

    /// Its share of a quick run's work, if it is one of several parts.
    fn effort_share(&self) -> f64 {
        1.0
    }

    /// Whether the caller had solutions left out all the same. There is then no proof.
    fn is_restricted(&self) -> bool {
        false
    }

    /// The model, started from the `best` solution.
    fn formulate<'m>(
        &self,
        reduced: &'m Self::Reduced,
        best: &Self::Solution,
    ) -> Result<Self::Model<'m>, Error>;

    /// The caller's oracles for the model.
    fn oracles<'m>(&self, model: &'m Self::Model<'_>) -> Vec<Box<dyn Oracle + 'm>>;

    /// The solution at a feasible point of the model, and its score, computed afresh.
    fn decode(
        &self,
        reduced: &Self::Reduced,
        model: &Self::Model<'_>,
        values: &[f64],
    ) -> Decoded<Self>;
}

/// The state of a run.
#[non_exhaustive]
pub struct Run<'a, S> {
    /// For this run.
    pub limits: &'a Limits,
    /// For inner solvers to report to.
    pub observer: &'a dyn Observer,
    /// The best solution.
    pub best: S,
    /// Its score, and the bound.
    pub bracket: Bracket,
    /// What a method with oracles took.
    pub statistics: Option<Statistics>,
    program: Option<Program>,
    sign: f64,
    shows_own_bound: bool,
}

/// How a run ended.
#[non_exhaustive]
pub struct Solved<S> {
    /// The best solution.
    pub best: S,
    /// Its score, and the bound.
    pub bracket: Bracket,
    /// The limit that ended the run, if that left a gap.
    pub stop: Option<Stop>,
    /// What a method with oracles took.
    pub statistics: Option<Statistics>,
    /// The integer program with the cuts that were found, if the settings keep cuts.
    pub program: Option<Program>,
}

impl<S> Run<'_, S> {
    /// Takes a solution if it is the best so far.
    pub fn offer(&mut self, (solution, score): (S, Score)) {
        if self.bracket.offer(score) {
            self.best = solution;
        }
    }

    /// Tells the observer where the run stands.
    pub fn report(&self, phase: &'static str, detail: String) {
        let [score, bound] =
            [self.bracket.score(), self.bracket.bound()].map(|x| self.sign * x + 0.0);
        let progress = Progress::new(phase, score.is_finite().then_some(score), bound);
        self.observer.observe(&progress.with_detail(detail));
    }

    /// Takes in the bracket of a method that ended at `stop`, and whose scores lack `offset`.
    pub fn conclude(
        &mut self,
        bracket: Bracket,
        offset: f64,
        stop: Option<Stop>,
    ) -> Result<(), Halt> {
        if self.shows_own_bound && stop == Some(Stop::Work) {
            self.bracket.forget_bound();
        }
        self.bracket.absorb(&[bracket], offset);
        Ok(stop.map_or(Ok(()), Err)?)
    }

    fn branch_and_cut<P: Recipe<Solution = S>>(
        &mut self,
        recipe: &P,
        reduced: &P::Reduced,
        options: &Options,
    ) -> Result<(), Halt> {
        let (model, is_restricted) =
            (recipe.formulate(reduced, &self.best)?, recipe.is_restricted());
        let oracles = recipe.oracles(&model);
        let mut engine = BranchAndCut::new(&model)
            .with_settings(options.settings.clone())
            .with_scale(self.bracket.scale())
            .with_observer(if is_restricted { &() } else { self.observer });
        if let Some(known) = model.start().filter(|_| options.checks_cuts || !oracles.is_empty()) {
            engine = engine.checking_cuts_against(known);
        }
        for oracle in oracles {
            check_optional(&*oracle)?;
            engine = engine.with_oracle(oracle);
        }
        let outcome = engine.solve(self.limits)?;
        if let Some(values) = &outcome.solution {
            self.offer(recipe.decode(reduced, &model, values)?);
        }
        self.program = options.settings.keeps_cuts().then(|| outcome.strengthen(model.program()));
        self.statistics = Some(outcome.statistics);
        if is_restricted {
            self.bracket.withhold_proof();
            return Err(outcome.stop.unwrap_or(Stop::Work).into());
        }
        self.conclude(outcome.bracket, self.sign * model.program().offset(), outcome.stop)
    }
}

/// Runs until the proof or a limit.
pub fn solve<P: Recipe>(
    recipe: &mut P,
    options: &Options,
    limits: &Limits,
) -> Result<Solved<P::Solution>, Error> {
    Ok(solve_apart(std::slice::from_mut(recipe), options, limits)?.remove(0))
}

/// The same for parts whose scores add up. Each but the last gets half of the time that is left, so
/// large ones should come late.
pub fn solve_apart<P: Recipe>(
    parts: &mut [P],
    options: &Options,
    limits: &Limits,
) -> Result<Vec<Solved<P::Solution>>, Error> {
    let starts = parts.iter_mut().map(P::start);
    let (starts, mut brackets): (Vec<_>, Vec<_>) = starts.collect::<Result<_, _>>()?;
    let mut solved = Vec::new();
    for (index, (part, best)) in parts.iter_mut().zip(starts).enumerate() {
        let others = || brackets[..index].iter().chain(&brackets[index + 1..]);
        let [score, bound] = [Bracket::score, Bracket::bound]
            .map(|of| P::SENSE.sign() * others().map(of).sum::<f64>());
        let share = if index + 1 < brackets.len() { 0.5 } else { 1.0 };
        let watch = limits.time_share(share).effort_share(part.effort_share()).watch();
        // Parts that are each within the tolerance are within it together, if no score is negative.
        let see = |own_score: f64, own_bound: f64| {
            watch.see(own_score, own_bound);
            watch.see(own_score + score, own_bound + bound);
        };
        see(P::SENSE.sign() * brackets[index].score(), P::SENSE.sign() * brackets[index].bound());
        let observer = |own: &Progress| {
            own.score.into_iter().for_each(|score| see(score, own.bound));
            options.observer.observe(&own.plus(score, bound));
        };
        let mut run = Run {
            limits: watch.limits(),
            observer: &observer,
            best,
            bracket: brackets[index],
            statistics: None,
            program: None,
            sign: P::SENSE.sign(),
            shows_own_bound: P::SHOWS_OWN_BOUND,
        };
        let ending = part.reduce(&mut run).and_then(|reduced| {
            reduced.map_or(Ok(()), |reduced| run.branch_and_cut(part, &reduced, options))
        });
        let stop = match ending {
            Ok(()) => None,
            Err(Halt::Limit(stop)) => Some(stop).filter(|_| !run.bracket.is_closed()),
            Err(Halt::Fault(error)) => return Err(error),
        };
        let Run { best, bracket, statistics, program, .. } = run;
        brackets[index] = bracket;
        solved.push(Solved { best, bracket, stop, statistics, program });
    }
    Ok(solved)
}

/// A reduction keeps the best solutions of the model as it stands, so no oracle may change the model.
pub fn check_optional(oracle: &dyn Oracle) -> Result<(), Error> {
    let name = oracle.name();
    let cause = format!(
        "the oracle '{name}' is required, but this solver takes only classes that every solution satisfies"
    );
    let refusal = Error::from_origin(polytrace_solver::Error::BadModel(cause));
    if oracle.is_required() { Err(refusal) } else { Ok(()) }
}
