//! The definition of each setting. The manifest, the sample file and the manual are made from it.

use std::path::PathBuf;

use super::{
    Settings,
    resolve::{Origin, SettingInput},
    values::{self, Action, Extension, Keyword, LogTarget, Mode, PointerChecks, ReportFlag},
};
use crate::internal::gpu::profile::{GENERIC, Profile};

/// How Vulkan Configurator should present a setting.
#[derive(Clone, Copy, Debug)]
pub enum ValueType {
    /// True or false.
    Boolean,
    /// A whole number.
    Integer,
    /// Any text.
    Text,
    /// The path of a file to write.
    SaveFile,
    /// Any number of words.
    List,
    /// One of these words.
    OneOf(&'static [&'static str]),
    /// Any number of these words.
    AnyOf(&'static [&'static str]),
}

/// One setting.
pub struct Setting {
    /// Its key in a settings file, without the prefix.
    pub name: &'static str,
    /// Its title in Vulkan Configurator.
    pub label: &'static str,
    /// What its values are.
    pub kind: ValueType,
    /// Empty if there is none.
    pub default: &'static str,
    /// What it does, for the manual.
    pub meaning: &'static str,
    /// Stores the value, or says why it cannot be used.
    pub(super) apply: fn(&mut Settings, &mut SettingInput<'_>) -> Result<(), String>,
}

/// Every setting, in the order in which they are applied.
pub const TABLE: &[Setting] = &[
    Setting {
        name: "mode",
        label: "Mode",
        kind: ValueType::OneOf(Mode::NAMES),
        default: "auto",
        meaning: "Who answers the queries. With forward, the driver does, and the layer only \
                  validates. With emulate, the profile does. With auto, the profile answers if \
                  you name one. Otherwise the driver answers the queries that it supports, and the \
                  layer answers the rest.",
        apply: |settings, input| Mode::parse(input.text).map(|mode| settings.mode = mode),
    },
    Setting {
        name: "profile",
        label: "GPU profile",
        kind: ValueType::Text,
        default: "",
        meaning: "The GPU to emulate: a built-in name such as adreno-740, or the path of a JSON \
                  profile.",
        apply: apply_profile,
    },
    Setting {
        name: "granularity",
        label: "Granularity",
        kind: ValueType::Text,
        default: "",
        meaning: "Answer both granularity queries with this size, such as 32x32. It is ignored if \
                  the mode is forward.",
        apply: |settings, input| {
            let size = input.unless_none().map(str::parse).transpose();
            size.map(|size| settings.granularity = size).map_err(|error| format!("{error}"))
        },
    },
    Setting {
        name: "extensions",
        label: "Emulated extensions",
        kind: ValueType::AnyOf(Extension::NAMES),
        default: "all",
        meaning: "The extensions that the layer offers if the driver does not have them. Give a \
                  list, all or none.",
        apply: |settings, input| {
            values::list(input, values::extension)
                .map(|extensions| settings.extensions = extensions)
        },
    },
    Setting {
        name: "check_render_area",
        label: "Check render areas",
        kind: ValueType::Boolean,
        default: "true",
        meaning: "Warn about render areas that are not aligned to the granularity.",
        apply: |settings, input| {
            values::boolean(input.text).map(|on| settings.check_render_area = on)
        },
    },
    Setting {
        name: "pointer_checks",
        label: "Pointer checks",
        kind: ValueType::OneOf(PointerChecks::NAMES),
        default: "full",
        meaning: "With full, each pointer must be aligned, and all the memory that it points to \
                  must be readable or writable. With null, the layer checks only for null and for \
                  alignment, which needs no system call.",
        apply: |settings, input| {
            PointerChecks::parse(input.text).map(|checks| settings.pointer_checks = checks)
        },
    },
    Setting {
        name: "report_flags",
        label: "Logged severities",
        kind: ValueType::AnyOf(ReportFlag::NAMES),
        default: "error,warn,perf",
        meaning: "The severities that the layer's own log prints. This does not affect the \
                  program's debug callbacks.",
        apply: |settings, input| {
            values::keyword_list(input).map(|flags| settings.report_flags = flags)
        },
    },
    Setting {
        name: "debug_action",
        label: "Debug action",
        kind: ValueType::AnyOf(Action::NAMES),
        default: "VK_DBG_LAYER_ACTION_DEFAULT,VK_DBG_LAYER_ACTION_LOG_MSG",
        meaning: "What the layer does with a message, besides sending it to the program's \
                  callbacks. DEFAULT logs it if the program has no callback. LOG_MSG without \
                  DEFAULT always logs it. BREAK stops in the debugger. FAIL keeps every invalid \
                  query from the driver. The other actions log nothing.",
        apply: |settings, input| {
            values::keyword_list(input).map(|actions| settings.debug_action = actions)
        },
    },
    Setting {
        name: "log_filename",
        label: "Log file",
        kind: ValueType::SaveFile,
        default: "stderr",
        meaning: "Where the log goes: stderr, stdout, or a file to append to. In a file name, %p \
                  becomes the process id.",
        apply: |settings, input| {
            settings.log = match input.text.to_lowercase().as_str() {
                "stderr" => LogTarget::Stderr,
                "stdout" => LogTarget::Stdout,
                _ => LogTarget::File(output_path(input)),
            };
            Ok(())
        },
    },
    Setting {
        name: "message_id_filter",
        label: "Muted messages",
        kind: ValueType::List,
        default: "",
        meaning: "The message ids or numbers to mute. A call with a bad handle or pointer still \
                  does not reach the driver.",
        apply: |settings, input| {
            values::list(input, values::message_id).map(|muted| settings.muted = muted)
        },
    },
    Setting {
        name: "duplicate_message_limit",
        label: "Duplicate message limit",
        kind: ValueType::Integer,
        default: "10",
        meaning: "How many times each message id is sent, or 0 for no limit. This does not affect \
                  the findings file.",
        apply: |settings, input| {
            values::unsigned(input.text).map(|limit| settings.duplicate_message_limit = limit)
        },
    },
    Setting {
        name: "report_filename",
        label: "Findings file",
        kind: ValueType::SaveFile,
        default: "",
        meaning: "A file to append the findings to, as JSON Lines. In its name, %p becomes the \
                  process id.",
        apply: |settings, input| {
            settings.report_filename = input.unless_none().map(|_| output_path(input));
            Ok(())
        },
    },
    Setting {
        name: "identity",
        label: "Report the profile's GPU",
        kind: ValueType::Boolean,
        default: "false",
        meaning: "Report the name, vendor and driver of the profile's GPU, so that engines use \
                  their code for tile-based GPUs.",
        apply: apply_identity,
    },
    Setting {
        name: "check_traffic",
        label: "Check tile traffic",
        kind: ValueType::Boolean,
        default: "false",
        meaning: "Track submitted passes, and warn about loads and stores that are not needed.",
        apply: |settings, input| values::boolean(input.text).map(|on| settings.check_traffic = on),
    },
    Setting {
        name: "check_draws",
        label: "Check where draws reach",
        kind: ValueType::Boolean,
        default: "false",
        meaning: "Track scissors and viewports. Warn about rendering outside the render area, and \
                  about pixels that LOAD_OP_DONT_CARE loses before they are presented or copied.",
        apply: |settings, input| values::boolean(input.text).map(|on| settings.check_draws = on),
    },
    Setting {
        name: "poison_undefined",
        label: "Poison undefined contents",
        kind: ValueType::Boolean,
        default: "false",
        meaning: "Paint over the contents that DONT_CARE leaves undefined. A program that relies on \
                  them then looks wrong, as it would on a tile-based GPU.",
        apply: |settings, input| {
            values::boolean(input.text).map(|on| settings.poison_undefined = on)
        },
    },
];

fn apply_identity(settings: &mut Settings, input: &mut SettingInput<'_>) -> Result<(), String> {
    settings.identity = match (values::boolean(input.text)?, settings.profile.as_deref()) {
        (false, _) => false,
        (true, Some(Profile { identity: Some(_), .. })) => true,
        (true, Some(profile)) => {
            return Err(format!("profile {} has no identity", profile.name));
        }
        (true, None) => return Err("it needs a profile, and a mode other than forward".into()),
    };
    Ok(())
}

fn output_path(input: &SettingInput<'_>) -> PathBuf {
    input.environment.expand_home(&input.text.replace("%p", &std::process::id().to_string()))
}

fn apply_profile(settings: &mut Settings, input: &mut SettingInput<'_>) -> Result<(), String> {
    let reference = input.unless_none().filter(|_| settings.mode != Mode::Forward);
    let Some(reference) = reference.map(|text| input.environment.expand_home(text)) else {
        return Ok(());
    };
    let mut folders = Vec::from_iter(input.environment.working_folder.as_deref());
    if let Origin::File { path, .. } = input.origin {
        folders.extend(path.parent());
    }
    // A user who names a profile wants emulation, so a bad one does not fall back to the driver.
    let loaded = Profile::load(&reference.to_string_lossy(), &folders).unwrap_or_else(|error| {
        input.warnings.push(format!("{}: {error}. Using {GENERIC}.", input.origin));
        input.text = GENERIC;
        Profile::generic()
    });
    input.warnings.extend(loaded.warnings.iter().map(|warning| format!("{warning}.")));
    settings.profile = Some(loaded.into());
    Ok(())
}
