//! Shares the threads among the components. They take turns, so that at a limit each has a bound.
//! A component's steps do not depend on when its turns begin and end.

use std::collections::VecDeque;
use std::sync::{Mutex, MutexGuard};
use std::time::{Duration, Instant};

use polytrace_anytime::{Progress, Stop};
use rayon::prelude::*;

use super::context::{Context, Scope};
use super::search::{PartResult, Search, Standing};
use crate::Error;

const TURN: Duration = Duration::from_millis(100);

struct Board<'a> {
    /// A search is made when its first turn comes.
    waiting: VecDeque<(usize, Option<Box<Search<'a>>>)>,
    standings: Vec<Standing>,
    results: Vec<Option<PartResult>>,
    error: Option<Error>,
    bytes: usize,
    last_report: Instant,
    reports: u32,
}

impl Board<'_> {
    fn report(&mut self, context: &Context) {
        let total =
            |figure: fn(&Standing) -> usize| self.standings.iter().map(figure).sum::<usize>();
        let value = self.standings.iter().map(|standing| standing.value).sum::<Option<f64>>();
        let bound: f64 = self.standings.iter().map(|standing| standing.bound).sum();
        let (nodes, open) = (total(|part| part.nodes), total(|part| part.open_nodes));
        let mut detail = format!(
            "{} LPs, {} rows, {nodes} nodes, {open} open",
            total(|part| part.rounds),
            total(|part| part.rows)
        );
        if self.standings.len() > 1 {
            detail += &format!(
                ", {} of {} components done",
                self.results.iter().flatten().count(),
                self.standings.len()
            );
        }
        let phase = if self.standings.iter().any(|part| part.nodes > 1) { "branch" } else { "cut" };
        let progress = Progress::new(
            phase,
            value.map(|value| context.as_stated(value)),
            context.as_stated(bound),
        );
        context.observer.observe(&progress.with_detail(detail));
        (self.last_report, self.reports) = (Instant::now(), self.reports + 1);
    }

    /// Reports come quickly at first, and then once a second.
    fn update(&mut self, context: &Context, part: usize, standing: Standing) {
        self.bytes = self.bytes + standing.bytes
            - std::mem::replace(&mut self.standings[part], standing).bytes;
        if self.last_report.elapsed()
            >= Duration::from_millis(u64::from(self.reports.pow(2))).min(Duration::from_secs(1))
        {
            self.report(context);
            self.reports = self.reports.min(100);
        }
    }
}

pub(super) fn solve_parts(context: &Context) -> Result<Vec<PartResult>, Error> {
    let parts = &context.partition.parts;
    let board = Mutex::new(Board {
        waiting: (0..parts.len()).map(|part| (part, None)).collect(),
        standings: parts.iter().map(|part| Standing::first(Scope { context, part })).collect(),
        results: parts.iter().map(|_| None).collect(),
        error: None,
        bytes: 0,
        last_report: Instant::now(),
        reports: 0,
    });
    (0..rayon::current_num_threads().min(parts.len()))
        .into_par_iter()
        .for_each(|_| take_turns(context, &board));
    let mut board = lock(&board);
    if let Some(error) = board.error.take() {
        return Err(error);
    }
    board.report(context);
    Ok(board.results.drain(..).flatten().collect())
}

fn lock<'m, 'a>(board: &'m Mutex<Board<'a>>) -> MutexGuard<'m, Board<'a>> {
    board.lock().unwrap_or_else(|poisoned| poisoned.into_inner())
}

fn take_turns<'a>(context: &'a Context<'a>, board: &Mutex<Board<'a>>) {
    let at_rest =
        context.start.clone().unwrap_or_else(|| vec![0.0; context.program.variables().len()]);
    // What oracles see: the component in hand at its LP values, and all others at rest.
    let mut point = at_rest.clone();
    let next = || Some(lock(board)).filter(|board| board.error.is_none())?.waiting.pop_front();
    while let Some((index, search)) = next() {
        let part = &context.partition.parts[index];
        let mut search =
            search.unwrap_or_else(|| Box::new(Search::new(Scope { context, part }, &at_rest)));
        let turn = Instant::now();
        while !search.is_over() && turn.elapsed() < TURN {
            let result = search.step(&mut point);
            let mut board = lock(board);
            if let Err(error) = result {
                board.error.get_or_insert(error);
                return;
            }
            board.update(context, index, search.standing());
            if board.bytes > context.limits.memory() {
                search.stop(Stop::Memory);
            }
        }
        part.variables.iter().for_each(|&variable| point[variable] = at_rest[variable]);
        let mut board = lock(board);
        if search.is_over() {
            board.update(context, index, Standing { bytes: 0, rows: 0, ..search.standing() });
            board.results[index] = Some(search.into_result());
        } else {
            board.waiting.push_back((index, Some(search)));
        }
    }
}
