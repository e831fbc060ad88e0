//! From runs to a verdict, as text and as JSON.

mod baseline;
mod card;
mod causes;
mod json;
mod judging;
mod outcome;
mod place;
mod sarif;
mod sarif_locations;
mod text;
mod traffic;
mod unjudged;
mod withdrawal;

pub use card::Card;
pub use causes::{CauseKind, Key};
pub use judging::{Gate, Grade, Verdict};
pub use outcome::{Outcome, label};
pub use traffic::{TrafficSummary, TypicalFrame, WasteMark};
