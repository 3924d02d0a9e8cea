//! A median under costs that depend on position and letter.

use polytrace_alignment::{Error, Letter, Sequence, formats};
use polytrace_anytime::Limits;
use polytrace_mwcms::{Costs, Solver};

/// Vowels cost double to bring in, and first letters cannot be deleted.
struct DearVowels;

impl Costs for DearVowels {
    fn insert(&self, _: &[Sequence], _: Letter, letter: u8) -> f64 {
        if b"AEIOU".contains(&letter) { 2.0 } else { 1.0 }
    }

    fn delete(&self, _: &[Sequence], at: Letter) -> f64 {
        if at.position == 0 { f64::INFINITY } else { 1.0 }
    }

    fn substitute(&self, inputs: &[Sequence], at: Letter, letter: u8) -> f64 {
        self.insert(inputs, at, letter)
    }
}

fn main() -> Result<(), Error> {
    let words =
        formats::read_sequences(">en\nnight\n>de\nnacht\n>sv\nnatt\n>fr\nnuit\n>it\nnotte\n")?;
    let solution = Solver::new(&words, &DearVowels).solve(&Limits::none())?;
    print!("{}", formats::write(&solution.alignment, formats::Format::Fasta));
    println!("cost {}, optimal: {}", solution.cost, solution.is_optimal());
    Ok(())
}
