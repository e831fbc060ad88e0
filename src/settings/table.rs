//! The one definition of each setting. The manifest, the sample file and the manual follow it.

use std::{path::PathBuf, sync::Arc};

use super::{
    Settings,
    resolve::Input,
    values::{self, Action, Extension, Keyword, LogTarget, Mode, PointerChecks, ReportFlag},
};
use crate::profile::{Profile, Resolved};

/// How Vulkan Configurator should present a setting.
#[derive(Clone, Copy, Debug)]
pub enum Kind {
    Boolean,
    Integer,
    Text,
    SaveFile,
    List,
    OneOf(&'static [&'static str]),
    AnyOf(&'static [&'static str]),
}

pub struct Key {
    pub name: &'static str,
    pub label: &'static str,
    pub kind: Kind,
    /// Empty if there is none.
    pub default: &'static str,
    pub meaning: &'static str,
    /// Stores the value, or says why it cannot be used.
    pub(super) apply: fn(&mut Settings, &mut Input<'_>) -> Result<(), String>,
}

pub const TABLE: &[Key] = &[
    Key {
        name: "mode",
        label: "Mode",
        kind: Kind::OneOf(Mode::NAMES),
        default: "auto",
        meaning: "forward: validate only, and offer nothing that the driver lacks. emulate: the \
                  profile answers every query. auto: emulate if a profile is named; otherwise the \
                  driver answers what it can, and the layer fills in the rest.",
        apply: |settings, input| Mode::parse(input.text).map(|mode| settings.mode = mode),
    },
    Key {
        name: "profile",
        label: "GPU profile",
        kind: Kind::Text,
        default: "",
        meaning: "The GPU to answer as: a built-in name such as adreno-740, or the path of a JSON \
                  profile.",
        apply: apply_profile,
    },
    Key {
        name: "granularity",
        label: "Granularity",
        kind: Kind::Text,
        default: "",
        meaning: "WxH: the answer to both granularity queries, unless the mode is forward.",
        apply: |settings, input| {
            let size = input.unless_none().map(str::parse).transpose();
            size.map(|size| settings.granularity = size).map_err(|error| format!("{error}"))
        },
    },
    Key {
        name: "extensions",
        label: "Emulated extensions",
        kind: Kind::AnyOf(Extension::NAMES),
        default: "all",
        meaning: "Which extensions to offer where the driver lacks them: a list, all or none.",
        apply: |settings, input| {
            let extensions = values::list(input.text, &mut input.skipped, values::extension);
            extensions.map(|extensions| settings.extensions = extensions)
        },
    },
    Key {
        name: "check_render_area",
        label: "Check render areas",
        kind: Kind::Boolean,
        default: "true",
        meaning: "Warn about render areas that miss the granularity.",
        apply: |settings, input| {
            values::boolean(input.text).map(|on| settings.check_render_area = on)
        },
    },
    Key {
        name: "pointer_checks",
        label: "Pointer checks",
        kind: Kind::OneOf(PointerChecks::NAMES),
        default: "full",
        meaning: "full: pointers must be aligned, and readable or writable for their whole length. \
                  null: check only for null and alignment, and make no system call.",
        apply: |settings, input| {
            PointerChecks::parse(input.text).map(|checks| settings.pointer_checks = checks)
        },
    },
    Key {
        name: "report_flags",
        label: "Logged severities",
        kind: Kind::AnyOf(ReportFlag::NAMES),
        default: "error,warn,perf",
        meaning: "What the layer's own log prints. Callbacks have their own masks.",
        apply: |settings, input| {
            let flags = values::keyword_list(input.text, &mut input.skipped);
            flags.map(|flags| settings.report_flags = flags)
        },
    },
    Key {
        name: "debug_action",
        label: "Debug action",
        kind: Kind::AnyOf(Action::NAMES),
        default: "VK_DBG_LAYER_ACTION_DEFAULT,VK_DBG_LAYER_ACTION_LOG_MSG",
        meaning: "What a message does besides reaching the program's callbacks. DEFAULT: log \
                  unless the program has a callback. LOG_MSG without DEFAULT: always log. BREAK: \
                  raise SIGTRAP. FAIL: stop every invalid query. The others log nothing.",
        apply: |settings, input| {
            let actions = values::keyword_list(input.text, &mut input.skipped);
            actions.map(|actions| settings.debug_action = actions)
        },
    },
    Key {
        name: "log_filename",
        label: "Log file",
        kind: Kind::SaveFile,
        default: "stderr",
        meaning: "stderr, stdout, or a file to append to; %p is the process id.",
        apply: |settings, input| {
            settings.log = match input.text.to_lowercase().as_str() {
                "stderr" => LogTarget::Stderr,
                "stdout" => LogTarget::Stdout,
                _ => LogTarget::File(output_path(input)),
            };
            Ok(())
        },
    },
    Key {
        name: "message_id_filter",
        label: "Muted messages",
        kind: Kind::List,
        default: "",
        meaning: "Message ids or numbers to mute. A call with a bad handle or pointer is still \
                  kept from the driver.",
        apply: |settings, input| {
            let ids = values::list(input.text, &mut input.skipped, values::message_id);
            ids.map(|ids| settings.muted = ids)
        },
    },
    Key {
        name: "duplicate_message_limit",
        label: "Duplicate message limit",
        kind: Kind::Integer,
        default: "10",
        meaning: "How often each message id is sent; 0 is unlimited. The findings file has no limit.",
        apply: |settings, input| {
            values::unsigned(input.text).map(|limit| settings.duplicate_message_limit = limit)
        },
    },
    Key {
        name: "report_filename",
        label: "Findings file",
        kind: Kind::SaveFile,
        default: "",
        meaning: "A file to append findings to, as JSON Lines; %p is the process id.",
        apply: |settings, input| {
            settings.report_filename = input.unless_none().map(|_| output_path(input));
            Ok(())
        },
    },
];

fn output_path(input: &Input<'_>) -> PathBuf {
    input.environment.expand_home(&input.text.replace("%p", &std::process::id().to_string()))
}

fn apply_profile(settings: &mut Settings, input: &mut Input<'_>) -> Result<(), String> {
    let reference = input.unless_none().filter(|_| settings.mode != Mode::Forward);
    let Some(reference) = reference.map(|text| input.environment.expand_home(text)) else {
        return Ok(());
    };
    let folders = [input.environment.working_folder.as_deref(), input.file_folder];
    let folders: Vec<_> = folders.into_iter().flatten().collect();
    let loaded = Resolved::load(&reference.to_string_lossy(), &folders);
    // Whoever names a profile wants emulation, so a bad one does not fall back to the driver.
    settings.profile =
        Some(loaded.map(|loaded| Arc::new(loaded.profile)).unwrap_or_else(|error| {
            input.replaced = Some((error.to_string(), crate::profile::GENERIC));
            Profile::generic()
        }));
    Ok(())
}
