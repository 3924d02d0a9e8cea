//! Prints what the class does to the root bound: as a table, or with `tsv` or `svg` in that format.

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let experiment = polytrace_tutorial::experiment()?;
    match std::env::args().nth(1).as_deref() {
        Some("tsv") => print!("{}", experiment.to_tsv()),
        Some("svg") => print!("{}", experiment.plot()),
        _ => print!("{experiment}"),
    }
    Ok(())
}
