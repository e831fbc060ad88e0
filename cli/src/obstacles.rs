//! What keeps the layer out of a program.

use std::path::PathBuf;

use serde_json::Value;
use tilewise_core::internal::{
    LAYER_NAME,
    findings::{Check, Reason, Run, Unjudged},
    launch::manifest::DISABLE_VARIABLE,
    os::{Environment, printable_path},
};

use crate::{
    bundle,
    os::{self, ExecutionWatch, ManifestList},
};

/// The layer through which Vulkan Configurator steers the others.
const OVERRIDE_LAYER: &str = "VK_LAYER_LUNARG_override";

/// The likely reasons, for when [`evident`] finds none.
pub const USUAL: [&str; 4] = [
    "the program does not use Vulkan, or ended before it created an instance",
    "there is no Vulkan loader or driver (`tilewise doctor` shows what is installed)",
    "the program clears its environment, runs in a container or sandbox, or has higher \
     privileges than you",
    "the program is built for another architecture; for 32-bit programs, install a Tilewise package",
];

/// An entry of the loader's configuration that leaves the layer out.
struct Exclusion {
    why: String,
    /// Those that it is for. With none, it is for all.
    executables: Vec<PathBuf>,
}

fn exclusions(environment: &Environment) -> Vec<Exclusion> {
    let exclusion = |entry: &Value, why| {
        let executables = items(&entry["app_keys"]).filter_map(Value::as_str).map(Into::into);
        Exclusion { why, executables: executables.collect() }
    };
    let mut found = Vec::new();
    for path in os::loader_settings_files(environment) {
        let json = bundle::read_json(&path).unwrap_or_default();
        for entry in items(&json["settings_array"]).chain(json.get("settings")) {
            let file = printable_path(&path);
            let why = why_settings_exclude(entry);
            found.extend(
                why.map(|why| exclusion(entry, format!("the loader settings file {file} {why}"))),
            );
        }
    }
    for (path, layer) in bundle::layers_named(environment, ManifestList::Implicit, OVERRIDE_LAYER) {
        if items(&layer["blacklisted_layers"]).any(|name| name == LAYER_NAME) {
            let why = format!("the override layer {} excludes {LAYER_NAME}", printable_path(&path));
            found.push(exclusion(&layer, why));
        }
    }
    found
}

pub fn evident(environment: &Environment) -> Vec<String> {
    let variable =
        environment.is_set(DISABLE_VARIABLE).then(|| format!("{DISABLE_VARIABLE} is set"));
    let for_all = exclusions(environment).into_iter().filter(|one| one.executables.is_empty());
    variable.into_iter().chain(for_all.map(|one| one.why)).collect()
}

/// An executable that the loader keeps the layer out of, while it admits it to others.
pub struct Excluded {
    executable: PathBuf,
    why: String,
    existed: bool,
    execution_watch: ExecutionWatch,
}

impl Excluded {
    pub fn watch_all(environment: &Environment) -> Vec<Self> {
        let watch = |Exclusion { why, executables }| {
            executables.into_iter().map(move |executable| Self {
                execution_watch: ExecutionWatch::on(&executable),
                existed: executable.exists(),
                why: why.clone(),
                executable,
            })
        };
        exclusions(environment).into_iter().flat_map(watch).collect()
    }

    /// If it may have run unseen. An older loader ignores the entry, and then it is among `runs`.
    pub fn unjudged<'a>(&self, mut runs: impl Iterator<Item = &'a Run>) -> Option<Unjudged> {
        let name = self.executable.file_name()?.to_string_lossy();
        let is_seen = runs.any(|run| run.program.executable.as_deref() == self.executable.to_str());
        // Unless the watch rules it out, the executable may have run if its file existed at all.
        let may_have_run =
            !self.execution_watch.saw_nothing() && (self.existed || self.executable.exists());
        let detail = format!("for {}, {}", printable_path(&self.executable), self.why);
        (may_have_run && !is_seen)
            .then(|| Unjudged::new(Check::All, Reason::LayerKeptOut, detail).about(name))
    }
}

fn items(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().into_iter().flatten()
}

fn why_settings_exclude(settings: &Value) -> Option<String> {
    let layers = settings["layers"].as_array()?;
    let admits_others = layers.iter().any(|layer| layer["control"] == "unordered_layer_location");
    match layers.iter().find(|layer| layer["name"] == LAYER_NAME) {
        Some(ours) => (ours["control"] == "off").then(|| format!("turns {LAYER_NAME} off")),
        None => (!admits_others).then(|| {
            "allows only the layers that it lists; add an entry whose control is \
             unordered_layer_location"
                .into()
        }),
    }
}
