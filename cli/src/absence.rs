//! Finding out why the layer does not load.
//!
//! Each loader treats its variables a little differently. So a variable is blamed only if the layer
//! loads without it.

use std::process::Stdio;

use anyhow::Result;
use tilewise_core::internal::{
    LAYER_NAME,
    launch::manifest::{DISABLE_VARIABLE, ENABLE_VARIABLE, SWITCH_NAME},
    os::{Environment, printable_path},
    text::{nearest, printable, quoted},
};

use crate::{
    bundle,
    launch::Launcher,
    obstacles,
    os::{self, ManifestList},
    vulkan::probe::Probe,
};

pub const INSTANCE_LAYERS: &str = "VK_INSTANCE_LAYERS";
const FILTER: &str = "VK_LOADER_LAYERS_DISABLE";
const EXPLICIT_PATH: &str = "VK_LAYER_PATH";
const IMPLICIT_PATH: &str = "VK_IMPLICIT_LAYER_PATH";

/// Each of these can only take layers away, or add one that fails.
const LAYER_VARIABLES: [&str; 5] =
    [DISABLE_VARIABLE, FILTER, EXPLICIT_PATH, IMPLICIT_PATH, INSTANCE_LAYERS];
/// These replace the folders that the layer is usually installed in.
const FOLDER_VARIABLES: [&str; 2] = ["XDG_DATA_HOME", "XDG_DATA_DIRS"];
/// The loader uses the first of these that is set.
pub const DRIVER_LISTS: [&str; 2] = ["VK_DRIVER_FILES", "VK_ICD_FILENAMES"];
const DRIVER_FILTERS: [&str; 2] = ["VK_LOADER_DRIVERS_SELECT", "VK_LOADER_DRIVERS_DISABLE"];

/// What is left when the layer loads in a program of our own.
const IN_THE_PROGRAM: [&str; 3] = [
    "the program does not use Vulkan, or ended before it created an instance",
    "the program clears its environment, runs in a container or sandbox, or has higher \
     privileges than you",
    "the program is built for another architecture; for 32-bit programs, install a Tilewise package",
];

/// What came of creating an instance.
pub struct Attempt {
    pub probe: Probe,
    pub has_loaded: bool,
}

impl Attempt {
    /// It happens in a child process, so that a broken driver cannot crash this one.
    pub fn new(launcher: &mut Launcher, unset: &[&str]) -> Result<Self> {
        let (mut command, capture) = launcher.command(std::env::current_exe()?.as_ref())?;
        command.arg("probe").env("VK_TILEWISE_DEBUG_ACTION", "ignore").stderr(Stdio::null());
        let output =
            unset.iter().fold(&mut command, |command, name| command.env_remove(name)).output()?;
        // Drivers and other layers may print too.
        let last_line =
            output.stdout.trim_ascii_end().rsplit(|&byte| byte == b'\n').next().unwrap_or_default();
        let probe = serde_json::from_slice(last_line).unwrap_or_else(|_| Probe {
            error: Some(format!(
                "the process ended while it was creating an instance ({})",
                output.status
            )),
            ..Probe::default()
        });
        Ok(Self { probe, has_loaded: !capture.read()?.is_empty() })
    }

    /// Why the layer did not load, each with the way out. It may find no reason.
    pub fn reasons(
        &self,
        environment: &Environment,
        launcher: &mut Launcher,
    ) -> Result<Vec<String>> {
        if self.has_loaded {
            return Ok(Vec::new());
        }
        let culprits = culprits(environment, launcher)?;
        if culprits.is_empty() && self.probe.error.is_some() && self.probe.loader.is_some() {
            return Ok(driver_reasons(environment));
        }
        let unknown = unknown_instance_layers(environment, &self.probe);
        let reasons = culprits.into_iter().flat_map(|variable| match variable {
            INSTANCE_LAYERS if !unknown.is_empty() => unknown.clone(),
            _ => vec![blame(environment, variable)],
        });
        Ok(reasons.collect())
    }
}

/// Why a program that `launcher` has started did not load the layer.
pub fn likely_causes(environment: &Environment, launcher: &mut Launcher) -> Result<Vec<String>> {
    if !launcher.obstacles.is_empty() {
        return Ok(launcher.obstacles.clone());
    }
    let attempt = Attempt::new(launcher, &[])?;
    let mut causes = [os::system_obstacles(), attempt.reasons(environment, launcher)?].concat();
    if attempt.has_loaded {
        causes.extend(IN_THE_PROGRAM.map(Into::into));
    } else if causes.is_empty() {
        let error = attempt.probe.error.as_deref();
        let error = printable(error.unwrap_or("the loader does not load the layer in any program"));
        causes.push(format!("{error}; `tilewise doctor` shows what is installed"));
    }
    Ok(causes)
}

/// The user's variables that keep the layer out.
fn culprits(environment: &Environment, launcher: &mut Launcher) -> Result<Vec<&'static str>> {
    let is_users = |name: &&str| environment.is_set(name) && launcher.value_of(name).is_none();
    let of_layers = Vec::from_iter(LAYER_VARIABLES.into_iter().filter(is_users));
    let of_folders = Vec::from_iter(FOLDER_VARIABLES.into_iter().filter(is_users));
    let mut loads_without =
        |unset: &[&str]| Attempt::new(launcher, unset).map(|one| one.has_loaded);
    let mut culprits = Vec::new();
    if !of_layers.is_empty() && loads_without(&of_layers)? {
        // Several may be in the way at once, so each is tried without the others.
        for &kept in &of_layers {
            if !loads_without(&Vec::from_iter(
                of_layers.iter().copied().filter(|&one| one != kept),
            ))? {
                culprits.push(kept);
            }
        }
    } else if bundle::all_installed(environment).next().is_none() {
        for variable in of_folders {
            culprits.extend(loads_without(&[variable])?.then_some(variable));
        }
    }
    Ok(culprits)
}

/// `VK_LAYER_PATH is "/opt/layers"`
fn stated(environment: &Environment, variable: &str) -> String {
    let value = environment.get(variable).map(|value| value.to_string_lossy());
    format!("{variable} is {}", quoted(&value.unwrap_or_default()))
}

/// What `VK_LAYER_PATH` does to an explicit manifest, if the user has set it.
pub fn explicit_path(environment: &Environment) -> Option<String> {
    environment.is_set(EXPLICIT_PATH).then(|| blame(environment, EXPLICIT_PATH))
}

fn blame(environment: &Environment, variable: &str) -> String {
    let hidden = |list, additional| {
        let names = [LAYER_NAME, SWITCH_NAME].into_iter();
        let mut found = names.flat_map(|name| bundle::layers_named(environment, list, name));
        let folder = found.next().and_then(|(manifest, _)| manifest.parent().map(printable_path));
        let folder = folder.unwrap_or_else(|| "the folder of the layer's manifest".into());
        format!(
            "which replaces the loader's own search; add {folder} to it, or use {additional} instead"
        )
    };
    let effect = match variable {
        DISABLE_VARIABLE => return obstacles::disabled(),
        EXPLICIT_PATH => hidden(ManifestList::Explicit, "VK_ADD_LAYER_PATH"),
        IMPLICIT_PATH => hidden(ManifestList::Implicit, "VK_ADD_IMPLICIT_LAYER_PATH"),
        INSTANCE_LAYERS => "and one of those layers fails; take it out of the list".into(),
        FILTER => {
            let file = os::loader_settings_files(environment).into_iter().next();
            let file = file.map(|file| format!(" (the loader settings file is {})", printable_path(&file)));
            format!(
                "which turns the layer off{}; unset it, or with loader 1.3.262 or later set \
                 VK_LOADER_LAYERS_ALLOW=VK_LAYER_TILEWISE_*",
                file.unwrap_or_default()
            )
        }
        _ => "which hides the folder that the layer is installed in; unset it, or run `tilewise install` again".into(),
    };
    format!("{}, {effect}", stated(environment, variable))
}

/// The variables that may have left the loader with no driver. It then creates no instance.
fn driver_reasons(environment: &Environment) -> Vec<String> {
    let is_given = |variable: &&str| environment.get(variable).is_some();
    let list = DRIVER_LISTS.into_iter().find(is_given).map(|variable| {
        match os::path_list(environment, variable, "").iter().find(|path| !path.exists()) {
            Some(path) => {
                format!("{variable} names {}, which does not exist", printable_path(path))
            }
            None => format!("{}, and no driver there gave a device", stated(environment, variable)),
        }
    });
    let filters = DRIVER_FILTERS.into_iter().filter(is_given);
    let filters = filters
        .map(|variable| format!("{}, which may leave no driver", stated(environment, variable)));
    list.into_iter().chain(filters).map(|reason| reason + "; correct it, or unset it").collect()
}

/// The names in `VK_INSTANCE_LAYERS` that the loader will not find.
pub fn unknown_instance_layers(environment: &Environment, probe: &Probe) -> Vec<String> {
    let names = os::path_list(environment, INSTANCE_LAYERS, "").into_iter();
    let names = names.map(|name| name.to_string_lossy().into_owned());
    let unknown = names.filter(|name| !known_layers(probe).any(|known| known == name));
    unknown.map(|name| unknown_name(INSTANCE_LAYERS, &name, probe)).collect()
}

/// The other ways to ask for a layer, where the value that the user gave enables none.
pub fn ineffective_switches(environment: &Environment, probe: &Probe) -> Vec<String> {
    const FORCED: &str = "VK_LOADER_LAYERS_ENABLE";
    let list = environment.get(FORCED).map(|list| list.to_string_lossy()).unwrap_or_default();
    let unmatched = list.split(',').filter(|filter| {
        !filter.is_empty() && !known_layers(probe).any(|known| matches_filter(known, filter))
    });
    let is_ignored =
        environment.get(ENABLE_VARIABLE).is_some_and(|value| value != "0" && value != "1");
    let switch = is_ignored.then(|| {
        format!(
            "{}, but the loader accepts only 1; set it to 1",
            stated(environment, ENABLE_VARIABLE)
        )
    });
    unmatched.map(|filter| unknown_name(FORCED, filter, probe)).chain(switch).collect()
}

/// Our own name is right even where the loader does not offer it, and that has other reasons.
fn known_layers(probe: &Probe) -> impl Iterator<Item = &str> {
    [LAYER_NAME].into_iter().chain(probe.layers.iter().map(String::as_str))
}

/// As the loader matches: in any case, and with a `*` at either end.
fn matches_filter(name: &str, filter: &str) -> bool {
    let (name, filter) = (name.to_lowercase(), filter.to_lowercase());
    let text = filter.trim_matches('*');
    match (filter.starts_with('*'), filter.ends_with('*')) {
        (true, true) => name.contains(text),
        (true, false) => name.ends_with(text),
        (false, true) => name.starts_with(text),
        (false, false) => name == text || text == "~all~",
    }
}

fn unknown_name(variable: &str, name: &str, probe: &Probe) -> String {
    /// A name that is further than this from every layer's is not a typing mistake.
    const TYPO_EDITS: usize = 4;
    let is_a_list = name.to_uppercase().matches("VK_LAYER_").count() > 1;
    let way_out = match nearest(name, known_layers(probe)) {
        _ if is_a_list && variable != INSTANCE_LAYERS => "separate the names with commas".into(),
        _ if is_a_list => format!(
            "separate the names with {}",
            if cfg!(windows) { "semicolons" } else { "colons" }
        ),
        Some((near, edits)) if edits <= TYPO_EDITS => format!("change it to {}", printable(near)),
        _ if name.to_uppercase().contains("TILEWISE") => format!("change it to {LAYER_NAME}"),
        _ => "install that layer, or take it out of the list".into(),
    };
    format!(
        "{variable} has {}, but the loader finds no manifest with that name; {way_out}",
        quoted(name)
    )
}
