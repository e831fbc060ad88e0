//! Messages and findings on their way out.
//!
//! No lock is held while a callback runs or a file is written.

mod channel;
mod findings_file;
mod ledger;
mod messenger;
mod reporter;
mod sink;
mod sites;
pub mod trace;

pub use ledger::{Kind, Occurrence};
pub use messenger::Verdict;
pub use reporter::Reporter;
