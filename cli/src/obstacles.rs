//! What keeps the layer out of a program.

use serde_json::Value;
use tilewise_core::{
    LAYER_NAME,
    manifest::DISABLE_VARIABLE,
    os::{Environment, printable_path},
};

use crate::{
    bundle,
    os::{self, Shelf},
};

/// The layer through which Vulkan Configurator steers the others.
const OVERRIDE_LAYER: &str = "VK_LAYER_LUNARG_override";

/// What there is to suspect when nothing [`evident`] is in the way.
pub const USUAL: [&str; 4] = [
    "the program does not use Vulkan, or ended before it made an instance",
    "there is no Vulkan loader or driver (`tilewise doctor` shows what there is)",
    "the program clears its environment, runs in a container or sandbox, or has more rights than \
     you",
    "the program is built for another architecture; 32-bit ones need Tilewise from a package",
];

pub fn evident(environment: &Environment) -> Vec<String> {
    let variable =
        environment.is_set(DISABLE_VARIABLE).then(|| format!("{DISABLE_VARIABLE} is set"));
    let settings = os::loader_settings_files(environment).into_iter().filter_map(|path| {
        let json = bundle::read_json(&path)?;
        let mut all = items(&json["settings_array"]).chain(json.get("settings"));
        let why = all.find_map(why_settings_exclude)?;
        Some(format!("the loader settings file {} {why}", printable_path(&path)))
    });
    let overrides = bundle::layers_named(environment, Shelf::Implicit, OVERRIDE_LAYER).into_iter();
    let overrides = overrides
        .filter(|(_, layer)| items(&layer["blacklisted_layers"]).any(|name| name == LAYER_NAME));
    let overrides = overrides.map(|(path, _)| {
        format!("the override layer {} excludes {LAYER_NAME}", printable_path(&path))
    });
    variable.into_iter().chain(settings).chain(overrides).collect()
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
            "admits only the layers that it lists; give it one whose control is \
             unordered_layer_location"
                .into()
        }),
    }
}
