//! What every proof ends in: a [`Bracket`] holds the best score and the bound, and alone decides
//! the [`Status`]. The [`subgradient`] method lowers the Lagrangian bounds of all models.
//!
//! ```
//! use polytrace_bounds::{Bracket, Scale, Score, Status};
//!
//! let mut bracket = Bracket::new(Scale::of([0.5, 2.0, 3.5]));
//! bracket.offer(Score::of([2.0, 3.5]));
//! bracket.tighten(6.2);
//! assert_eq!((bracket.status(), bracket.bound()), (Status::Feasible, 6.0));
//! // All scores are multiples of a half, so the next one above 5.5 would be 6.
//! bracket.tighten(5.9);
//! assert_eq!((bracket.status(), bracket.allowance()), (Status::Optimal, 0.0));
//! ```

mod bracket;
mod scale;
mod score;
mod status;
pub mod subgradient;
mod sum;

pub use bracket::Bracket;
pub use scale::{Scale, Unit};
pub use score::Score;
pub use status::{Conclusion, Status};
pub use sum::Sum;
