//! Prints what odd holes do to the root bound.

fn main() -> Result<(), Box<dyn std::error::Error>> {
    print!("{}", polytrace_tutorial::experiment()?);
    Ok(())
}
