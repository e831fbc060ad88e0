//! The one way to give up: a record of which check could not see or finish some work, and why.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::internal::text::printable;

/// What was cut short.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Check {
    /// The alignment of render areas.
    RenderArea,
    /// The search for waste.
    Traffic,
    /// Where draws reach. What cuts the traffic analysis short can do so to this too.
    Draws,
    /// The lists of targets and answers, which no verdict depends on.
    Listing,
    /// The comparison of the traffic with a baseline's. Only the command makes it.
    Growth,
    /// Every check. One that a later release names is read as this, so that no gate overlooks it.
    #[serde(other)]
    All,
}

/// Why a check was cut short.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Reason {
    /// A table reached its limit.
    FullTable,
    /// The program enabled an extension whose use of images is not followed.
    Extension,
    /// Submitted work has a structure, flag or mode that the analysis has not read.
    NotUnderstood,
    /// Work waited for a signal that was never seen.
    UnknownOrder,
    /// A command named an object whose creation was not seen.
    UnknownObject,
    /// Places that could not be told apart disagreed.
    UnknownPlace,
    /// Findings could not be written or read.
    LostFindings,
    /// A process ended, or was no longer watched, before its work was judged.
    EarlyEnd,
    /// A process ran as another GPU than the one asked for.
    OtherGpu,
    /// The loader did not put the layer in a process.
    LayerKeptOut,
    /// The settings turned the check off.
    CheckOff,
    /// There was no render pass and no query.
    NothingChecked,
    /// The baseline and the run have no figures of one kind for a GPU.
    NotComparable,
    /// The layer caught a fault of its own.
    InternalError,
    /// One that a later release names.
    #[serde(other)]
    Other,
}

impl Reason {
    /// Whether it follows from how the program works, so that a baseline may accept it.
    pub fn is_inherent_in_the_program(self) -> bool {
        matches!(
            self,
            Self::Extension
                | Self::NotUnderstood
                | Self::UnknownOrder
                | Self::EarlyEnd
                | Self::OtherGpu
        )
    }
}

/// Work that a check did not see or could not judge.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Unjudged {
    /// What was cut short.
    pub check: Check,
    /// The kind of thing that stopped it.
    pub reason: Reason,
    /// The extension, program or GPU that it is about, if any. A baseline must have the same.
    #[serde(default)]
    pub subject: String,
    /// What happened, as a clause for people.
    pub detail: String,
}

impl Unjudged {
    /// A record with no subject.
    pub fn new(check: Check, reason: Reason, detail: impl Into<String>) -> Self {
        Self { check, reason, subject: String::new(), detail: detail.into() }
    }

    /// The same, with a subject.
    pub fn about(self, subject: impl Into<String>) -> Self {
        Self { subject: subject.into(), ..self }
    }
}

impl fmt::Display for Unjudged {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&printable(&self.detail))
    }
}

/// The size of a table that the program can fill, and the check that suffers when it does.
#[derive(Clone, Copy, Debug)]
pub struct Limit {
    /// How many entries fit.
    pub most: usize,
    /// What the entries are, in the plural.
    pub of: &'static str,
    /// What a full table cuts short.
    pub check: Check,
}

impl Limit {
    /// The record to write when an entry does not fit.
    pub fn reached(&self) -> Unjudged {
        let detail = format!("the limit of {} {} was reached", self.most, self.of);
        Unjudged::new(self.check, Reason::FullTable, detail)
    }
}
