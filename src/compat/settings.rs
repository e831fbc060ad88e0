use std::{collections::BTreeSet, path::PathBuf, sync::Arc};

use super::{
    message::{Id, MessageId},
    profile::{Model, Profile},
};
pub use crate::internal::settings::{
    Action, Extension, FILE_PREFIX, Keyword, LogTarget, Mode, Origin, PROPERTY_PREFIXES,
    PointerChecks, ReportFlag, Setting as Key, SettingValue as Effective, TABLE, ValueType as Kind,
    sample_file,
};
use crate::internal::{geometry::Extent, os::Environment, settings as live};

#[deprecated]
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Settings {
    pub mode: Mode,
    pub profile: Option<Arc<Profile>>,
    pub granularity: Option<Extent>,
    pub extensions: BTreeSet<Extension>,
    pub check_render_area: bool,
    pub pointer_checks: PointerChecks,
    pub report_flags: BTreeSet<ReportFlag>,
    pub debug_action: BTreeSet<Action>,
    pub log: LogTarget,
    pub muted: BTreeSet<MessageId>,
    pub duplicate_message_limit: u32,
    pub report_filename: Option<PathBuf>,
}

impl Settings {
    fn who_answers(&self) -> live::Settings {
        let profile = self.profile.as_ref().map(|profile| profile.live().into());
        live::Settings {
            mode: self.mode,
            profile,
            granularity: self.granularity,
            ..Default::default()
        }
    }

    pub fn emulates(&self) -> bool {
        self.who_answers().emulates()
    }

    pub fn granularity_override(&self) -> Option<Extent> {
        self.who_answers().granularity_override()
    }
}

#[deprecated]
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Configuration {
    pub settings: Settings,
    pub model: Option<Model>,
    pub identity: bool,
    pub check_traffic: bool,
    pub muted: BTreeSet<Id>,
    pub values: Vec<Effective>,
    pub complaints: Vec<String>,
}

impl Configuration {
    fn of(
        live::ResolvedSettings { settings: all, values, warnings }: live::ResolvedSettings,
    ) -> Self {
        let model = all.profile.as_deref().cloned().map(Model::of);
        let is_muted = |id: &MessageId| all.muted.contains(&id.live());
        let settings = Settings {
            mode: all.mode,
            profile: model.as_ref().map(|model| model.profile.clone()),
            granularity: all.granularity,
            extensions: all.extensions,
            check_render_area: all.check_render_area,
            pointer_checks: all.pointer_checks,
            report_flags: all.report_flags,
            debug_action: all.debug_action,
            log: all.log,
            muted: MessageId::ALL.iter().copied().filter(is_muted).collect(),
            duplicate_message_limit: all.duplicate_message_limit,
            report_filename: all.report_filename,
        };
        let live::Settings { identity, check_traffic, muted, .. } = all;
        let muted = Id::ALL.iter().copied().filter(|id| muted.contains(&id.live())).collect();
        Self { settings, model, identity, check_traffic, muted, values, complaints: warnings }
    }
}

#[deprecated]
#[derive(Clone, Debug, Default)]
pub struct Resolution {
    pub settings: Settings,
    pub values: Vec<Effective>,
    pub complaints: Vec<String>,
}

impl From<Configuration> for Resolution {
    fn from(Configuration { settings, values, complaints, .. }: Configuration) -> Self {
        Self { settings, values, complaints }
    }
}

#[deprecated]
pub fn configure(environment: &Environment, application: &[(String, String)]) -> Configuration {
    Configuration::of(live::resolve(environment, application))
}

#[deprecated]
pub fn resolve(environment: &Environment, application: &[(String, String)]) -> Resolution {
    configure(environment, application).into()
}

#[deprecated]
pub fn resolve_text(source: &str) -> Resolution {
    Configuration::of(live::resolve_text(source)).into()
}
