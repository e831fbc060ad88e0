//! From runs to a verdict, as text and as JSON.

mod attachments;
mod baseline;
mod card;
mod causes;
mod draws;
mod frame;
mod gate;
mod headline;
mod json;
mod judging;
mod markdown;
mod outcome;
mod place;
mod poison;
mod recurrence;
mod sarif;
mod sarif_locations;
mod sizes;
mod text;
mod traffic;
mod unjudged;
mod variants;
mod withdrawal;

pub use baseline::{Change, Reference};
pub use card::{Card, ProfileCause};
pub use causes::{CauseKind, Key};
pub use frame::{TypicalFrame, WasteMark};
pub use gate::Gate;
pub use headline::Grade;
pub use judging::Verdict;
pub use outcome::{Outcome, label};
pub use traffic::TrafficSummary;
