//! The layer's settings: what they are, and how they are read from variables, files and the program.

mod file;
mod resolve;
mod table;
mod values;

use std::{collections::BTreeSet, path::PathBuf, sync::Arc};

pub use file::{FILE_PREFIX, sample_file};
pub use resolve::{
    Origin, PROPERTY_PREFIXES, ResolvedSettings, SettingValue, resolve, resolve_text,
};
pub use table::{Setting, TABLE, ValueType};
pub use values::{Action, Extension, Keyword, LogTarget, Mode, PointerChecks, ReportFlag};

use crate::internal::{geometry::Extent, gpu::profile::Profile, message::Id};

/// The default of each field is in [`TABLE`]; [`resolve()`] applies it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Settings {
    /// Who answers the queries.
    pub mode: Mode,
    /// `None` if no profile is named; the generic one if the named one cannot be used.
    pub profile: Option<Arc<Profile>>,
    /// Replaces both granularity answers; see [`Self::granularity_override`].
    pub granularity: Option<Extent>,
    /// The extensions to offer if the driver does not have them.
    pub extensions: BTreeSet<Extension>,
    /// Whether misaligned areas are reported.
    pub check_render_area: bool,
    /// How far a query's pointers are checked.
    pub pointer_checks: PointerChecks,
    /// The severities that the layer's own log prints.
    pub report_flags: BTreeSet<ReportFlag>,
    /// What a message does besides reaching callbacks.
    pub debug_action: BTreeSet<Action>,
    /// Where the layer's own log goes.
    pub log: LogTarget,
    /// The ids of `message_id_filter`.
    pub muted: BTreeSet<Id>,
    /// How many times each id is sent, or 0 for no limit.
    pub duplicate_message_limit: u32,
    /// The findings file.
    pub report_filename: Option<PathBuf>,
    /// Whether one device is shown as the profile's GPU.
    pub identity: bool,
    /// Whether waste is sent as messages.
    pub check_traffic: bool,
    /// Whether draws are followed, and what is found in them is sent as messages.
    pub check_draws: bool,
    /// Whether undefined attachment contents are painted over.
    pub poison_undefined: bool,
}

impl Settings {
    /// Whether the profile answers every query.
    pub fn emulates(&self) -> bool {
        match self.mode {
            Mode::Forward => false,
            Mode::Emulate => true,
            Mode::Auto => self.profile.is_some(),
        }
    }

    /// The `granularity` setting, where the mode lets it apply.
    pub fn granularity_override(&self) -> Option<Extent> {
        self.granularity.filter(|_| self.mode != Mode::Forward)
    }
}

#[cfg(test)]
mod tests;
