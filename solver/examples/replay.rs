//! Replays a cutting-plane run from an exported LP file, and prints its seconds, pivots and last objective.
//!
//! `cargo run --release --example replay -- FILE.lp simplex|minilp [SECONDS]`
//!
//! Rows named `round<N>_...` are added in batches by their round, with a solve after each.

use std::error::Error;
use std::time::{Duration, Instant};

use polytrace_anytime::Limits;
use polytrace_solver::lp::{Backend, LpStatus};
use polytrace_solver::{Column, Row, files};

fn round_of(row: &Row) -> Option<&str> {
    row.name()?.strip_prefix("round")?.split('_').next()
}

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let program =
        files::read_lp(&std::fs::read_to_string(arguments.first().ok_or("name an LP file")?)?)?;
    let backend = if arguments.get(1).is_some_and(|name| name == "minilp") {
        Backend::Minilp
    } else {
        Backend::Simplex
    };
    let limits = Limits::none().with_time(Duration::from_secs(
        arguments.get(2).map_or(Ok(60), |seconds| seconds.parse())?,
    ));
    let columns: Vec<Column> = program
        .variables()
        .iter()
        .map(|variable| Column::new(variable.objective, variable.lower, variable.upper, []))
        .collect();

    let started = Instant::now();
    let mut lp = backend.create();
    lp.add_columns(&columns);
    let all_solved = program.rows().chunk_by(|a, b| round_of(a) == round_of(b)).all(|batch| {
        lp.add_rows(batch);
        lp.solve(None, &limits) == LpStatus::Optimal
    });
    let objective = if all_solved { lp.objective() + program.offset() } else { f64::NAN };
    println!("{} {} {objective}", started.elapsed().as_secs_f64(), lp.iterations());
    Ok(())
}
