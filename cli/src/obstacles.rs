//! The files and variables that can be seen to stop the layer from loading, without trying to load it.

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

/// Vulkan Configurator uses this layer to turn other layers on and off.
const OVERRIDE_LAYER: &str = "VK_LAYER_LUNARG_override";

/// The entries in the loader's configuration that exclude the layer, each with the reason.
/// An entry applies to the executables in its `app_keys`, or to all if it lists none.
fn exclusions(environment: &Environment) -> Vec<(Vec<PathBuf>, String)> {
    let executables = |entry: &Value| {
        items(&entry["app_keys"]).filter_map(Value::as_str).map(Into::into).collect()
    };
    let mut found = Vec::new();
    for path in os::loader_settings_files(environment) {
        let json = bundle::read_json(&path).unwrap_or_default();
        for entry in items(&json["settings_array"]).chain(json.get("settings")) {
            if let Some(why) = why_settings_exclude(entry) {
                let why = format!("the loader settings file {} {why}", printable_path(&path));
                found.push((executables(entry), why));
            }
        }
    }
    for (path, layer) in bundle::layers_named(environment, ManifestList::Implicit, OVERRIDE_LAYER) {
        if items(&layer["blacklisted_layers"]).any(|name| name == LAYER_NAME) {
            let why = format!(
                "the override layer {} excludes {LAYER_NAME}; take it out of blacklisted_layers, or \
                 stop excluding it in Vulkan Configurator",
                printable_path(&path)
            );
            found.push((executables(&layer), why));
        }
    }
    found
}

pub fn disabled() -> String {
    format!("{DISABLE_VARIABLE} is set; unset it, because even 0 or an empty value counts")
}

/// The obstacles that apply to every program.
pub fn evident(environment: &Environment) -> Vec<String> {
    let variable = environment.is_set(DISABLE_VARIABLE).then(disabled);
    let for_all = exclusions(environment).into_iter().filter(|(only, _)| only.is_empty());
    variable.into_iter().chain(for_all.map(|(_, why)| why)).collect()
}

/// An executable for which the loader's configuration excludes the layer.
pub struct Excluded {
    executable: PathBuf,
    why: String,
    existed: bool,
    execution_watch: ExecutionWatch,
}

impl Excluded {
    pub fn watch_all(environment: &Environment) -> Vec<Self> {
        let watch = |(executables, why): (Vec<PathBuf>, String)| {
            executables.into_iter().map(move |executable| Self {
                execution_watch: ExecutionWatch::on(&executable),
                existed: executable.exists(),
                why: why.clone(),
                executable,
            })
        };
        exclusions(environment).into_iter().flat_map(watch).collect()
    }

    /// Returns a record if the executable may have run without the layer. An older loader ignores
    /// the exclusion, and the executable is then among `runs`.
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
        Some(ours) => (ours["control"] == "off").then(|| {
            format!("turns {LAYER_NAME} off; change its control to auto, or remove its entry")
        }),
        None => (!admits_others).then(|| {
            "allows only the layers that it lists; add an entry whose control is \
             unordered_layer_location"
                .into()
        }),
    }
}
