//! The layer's settings: one table, three sources, and a complaint for whatever cannot be used.

mod file;
mod resolve;
mod table;
mod values;

use std::{collections::BTreeSet, path::PathBuf, sync::Arc};

pub use file::{FILE_PREFIX, sample_file};
pub use resolve::{Effective, Origin, PROPERTY_PREFIXES, Resolution, resolve, resolve_text};
pub use table::{Key, TABLE, ValueType};
pub use values::{Action, Extension, Keyword, LogTarget, Mode, PointerChecks, ReportFlag};

use crate::internal::{geometry::Extent, message::Id, profile::Profile};

/// The default of each field is in [`TABLE`]; [`resolve`] applies it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Settings {
    pub mode: Mode,
    /// `None` if no profile is named; the generic one if the named one cannot be used.
    pub profile: Option<Arc<Profile>>,
    pub granularity: Option<Extent>,
    pub extensions: BTreeSet<Extension>,
    pub check_render_area: bool,
    pub pointer_checks: PointerChecks,
    pub report_flags: BTreeSet<ReportFlag>,
    pub debug_action: BTreeSet<Action>,
    pub log: LogTarget,
    pub muted: BTreeSet<Id>,
    /// 0 is unlimited.
    pub duplicate_message_limit: u32,
    pub report_filename: Option<PathBuf>,
    /// Whether one device is shown as the profile's GPU.
    pub identity: bool,
    /// Whether waste is sent as messages.
    pub check_traffic: bool,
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
