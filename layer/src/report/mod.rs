//! Messages and findings on their way out.
//!
//! No lock is held while a callback runs or a file is written.

mod channel;
mod counters;
mod findings_file;
mod messenger;
mod reporter;
mod sink;
mod sites;
pub mod trace;

pub use counters::{Counters, FindingKind, Sighting, is_stuck};
pub use messenger::CallAction;
pub use reporter::Reporter;
