//! Reading what earlier layers wrote as what today's would.

use super::{Check, Reason, Record, Unjudged};

/// An earlier layer said in a note that it had given up.
pub fn upgraded(record: Record) -> Record {
    let Record::Note { text } = &record else { return record };
    let unjudged = |reason| Unjudged::new(Check::Traffic, reason, text.trim_end_matches('.'));
    if let Some((extension, _)) = text.split_once(" may hide which images") {
        Record::Unjudged(unjudged(Reason::Extension).about(extension))
    } else if text.starts_with("A queue waited for") {
        Record::Unjudged(unjudged(Reason::UnknownOrder))
    } else {
        record
    }
}
