//! The `note` lines with which an earlier layer said that it had given up.

use super::{Check, Reason, Unjudged};

/// The record that the layer now writes in place of this note.
pub fn as_unjudged(note: &str) -> Option<Unjudged> {
    let record = |reason| Unjudged::new(Check::Traffic, reason, note.trim_end_matches('.'));
    match note.split_once(" may hide which images") {
        Some((extension, _)) => Some(record(Reason::Extension).about(extension)),
        None => note.starts_with("A queue waited for").then(|| record(Reason::UnknownOrder)),
    }
}
