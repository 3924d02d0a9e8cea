//! What a caller gives and gets.

use polytrace_alignment::{Gap, Letter, Trace};
use polytrace_anytime::Stop;
use polytrace_bounds::Bracket;

use crate::certificate::evidence::Evidence;

pub(crate) const DEFAULT_HISTORY: usize = 10;

/// A heuristic: given a trace and the number of earlier attempts on the best one, it proposes
/// another. At 0 it should polish the trace, which need not be the best.
pub type Improver<'a> = dyn Fn(&Trace, usize) -> Trace + Sync + 'a;

/// The best alignment found, and how good any can be.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// The alignment.
    pub trace: Trace,
    /// Its score, as the objective computes it.
    pub score: f64,
    /// No alignment scores more.
    pub bound: f64,
    /// Why there is no proof; `None` if the alignment is optimal.
    pub stop: Option<Stop>,
    /// The sum of the pairs' own optima, or a little more where the gap cost is not affine.
    pub pairwise_bound: Option<f64>,
    /// The Lagrangian bound, if it ran.
    pub pricing: Option<Pricing>,
    /// Score and bound, with the status that follows and its allowance.
    pub bracket: Bracket,
    /// For the bound, if [`Search::with_evidence`](crate::Search::with_evidence) asked for it.
    pub evidence: Option<Evidence>,
}

/// What the Lagrangian bound took and gave.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Pricing {
    /// Subgradient iterations.
    pub iterations: usize,
    /// How often violated cycles were looked for.
    pub separations: usize,
    /// How many were found.
    pub cycles: usize,
    /// The time that took.
    pub separation_seconds: f64,
    /// The bound after the last iteration.
    pub bound: f64,
    /// Whether no later stage lowered that bound.
    pub is_last_bound: bool,
}

/// The name to use, since pricing elsewhere means column generation.
pub type LagrangianBound = Pricing;

/// Which bound decides that an edge or a gap is in no good alignment.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reduction {
    /// The best alignment of its own pair that holds it, plus the optima of the other pairs.
    Pairwise,
    /// That, and what the pairs with each third sequence must lose for it.
    ThirdSequence,
    /// The bound of the triples, tightened until that stops paying.
    #[default]
    Triple,
    /// The pairs, with penalties for the mixed cycles through three sequences. It takes many sequences.
    Lagrangian,
}

/// Edges and gaps that are left by a [`Reduction`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Variables {
    /// Each with its earlier sequence first.
    pub edges: Vec<(Letter, Letter)>,
    /// Each once.
    pub gaps: Vec<Gap>,
}
