//! Fits the pair model for proteins to reference alignments.

mod counts;
mod examples;
mod families;
mod fit;
mod gradient;
mod validation;

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::Parser;
use polytrace_alignment::Alignment;
use polytrace_posterior::PairModel;

use crate::examples::Sampler;

/// Fits the pair model for proteins to reference alignments
#[derive(Parser)]
struct Arguments {
    /// Folders of references. If one has both cases, only its upper-case letters are trusted
    #[arg(required = true)]
    folders: Vec<PathBuf>,
    /// Write the parameters here
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Steps of 16 pairs
    #[arg(long, default_value_t = 1200)]
    steps: usize,
    /// Leave out every Nth group of related families, and report the accuracy on those
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(2..))]
    hold_out: Option<u16>,
    /// Leave out the families that are related to one in this folder
    #[arg(long, value_name = "FOLDER")]
    avoid: Vec<PathBuf>,
}

fn main() -> Result<()> {
    let arguments = Arguments::parse();
    let (own, avoided) = (families::read(&arguments.folders)?, families::read(&arguments.avoid)?);
    let all: Vec<&Alignment> = own.iter().chain(&avoided).collect();
    let groups = families::relatives(&all)
        .into_iter()
        .filter(|group| group.iter().all(|&family| family < own.len()));
    let (mut training, mut held_out) = (Vec::new(), Vec::new());
    for (index, group) in groups.enumerate() {
        let is_held_out = arguments.hold_out.is_some_and(|every| index % usize::from(every) == 0);
        if is_held_out { &mut held_out } else { &mut training }
            .push(Vec::from_iter(group.into_iter().map(|family| all[family])));
    }
    let sampler = Sampler::new(&training);
    ensure!(!sampler.is_empty(), "no pair with 20 matches is left to train on");
    let size = |groups: &[Vec<&Alignment>]| {
        format!(
            "{} families in {} groups",
            groups.iter().map(Vec::len).sum::<usize>(),
            groups.len()
        )
    };
    eprintln!("training on {}", size(&training));
    let network = fit::fit(&sampler, arguments.steps);
    if !held_out.is_empty() {
        eprintln!("held out: {}", size(&held_out));
        for model in [PairModel::Hmm, PairModel::Trained] {
            let share = validation::mean_accuracy(model, &network, &held_out)
                .context("no distant pair was held out")?;
            eprintln!("{model}: {share:.3} of the matches of distant pairs");
        }
    }
    let Some(path) = &arguments.output else { return Ok(()) };
    let line = |numbers: &[f32]| {
        Vec::from_iter(numbers.iter().map(|number| format!("{number:.4}"))).join(" ") + "\n"
    };
    let numbers: String = network.parameters.chunks(16).map(line).collect();
    let text = format!(
        "# Written by polytrace-trainer from {}. See the README beside this file.\n{numbers}",
        size(&training)
    );
    std::fs::write(path, text).with_context(|| path.display().to_string())
}
