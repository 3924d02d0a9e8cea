//! Carries the structure of one transfer RNA over to another whose structure is unknown.
//!
//! `cargo run --release --example carry_over`

use polytrace_alignment::{Error, Layout};
use polytrace_anytime::Limits;
use polytrace_smt::{Candidates, RnaScoring, Solver, StructuralAlignment, formats};

fn main() -> Result<(), Error> {
    let all = formats::read(polytrace_fixtures::TRNA_STRUCTURES, "tRNA")?;
    let rnas = [all[0].clone(), all[1].clone().without_structure()];
    let instance = RnaScoring::default().instance(&rnas, Candidates::All, &Limits::none())?;
    let solution = Solver::new(&instance).solve(&Limits::none())?;
    let result = StructuralAlignment::new(&instance, &solution, &rnas, Layout::Apart)?;
    print!("{}", formats::write_helices(&result, &solution));
    println!("proved: {}", solution.is_optimal());
    Ok(())
}
