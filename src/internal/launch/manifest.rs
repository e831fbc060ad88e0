//! The layer manifest, through which the loader and Vulkan Configurator know the layer.

use serde_json::{Value, json};

use crate::internal::{
    LAYER_DESCRIPTION, LAYER_NAME,
    settings::{Setting, TABLE, ValueType},
};

/// The layer's library on this system.
pub const LIBRARY_FILE_NAME: &str = crate::internal::os::LAYER_FILE_NAME;
/// Its manifest.
pub const MANIFEST_FILE_NAME: &str = "VkLayer_tilewise_tiling.json";
/// Set to 1, it turns the implicit layer on.
pub const ENABLE_VARIABLE: &str = "TILEWISE_ENABLE";
/// Set to anything, it turns the layer off.
pub const DISABLE_VARIABLE: &str = "TILEWISE_DISABLE";
/// Makes the layer follow traffic and draws for the findings file, without the messages of
/// `check_traffic` and `check_draws`.
pub const RECORD_TRAFFIC_VARIABLE: &str = "TILEWISE_RECORD_TRAFFIC";

/// Whether [`RECORD_TRAFFIC_VARIABLE`] is set.
pub fn is_recording_asked(environment: &crate::internal::os::Environment) -> bool {
    environment.get(RECORD_TRAFFIC_VARIABLE).is_some_and(|value| value == "1")
}

/// The Vulkan version that the layer is written against: major, minor and patch.
pub const API_VERSION: [u32; 3] = [1, 4, 303];
/// The layer's `implementationVersion`.
pub const IMPLEMENTATION_VERSION: u32 = 1;
/// The instance extension that the layer implements, and its revision.
pub const LAYER_SETTINGS_EXTENSION: (&str, u32) = ("VK_EXT_layer_settings", 2);

/// Which of the loader's lists a manifest is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ManifestKind {
    /// Loaded when [`ENABLE_VARIABLE`] is set, or when it is named.
    Implicit,
    /// For the loaders that ignore `VK_INSTANCE_LAYERS` for an implicit layer.
    Explicit,
}

/// The text of a manifest that points at this library.
pub fn manifest(library_path: &str, kind: ManifestKind) -> String {
    file(layer(library_path, kind))
}

/// One of this module's manifests, for the library that 32-bit programs load.
pub fn for_32_bit_programs(manifest: &str) -> String {
    manifest.replace(r#""library_arch": "64""#, r#""library_arch": "32""#)
}

fn file(layer: Value) -> String {
    format!("{:#}\n", json!({ "file_format_version": "1.2.1", "layer": layer }))
}

/// It lists no device extension: the loader would offer one whatever the settings say.
fn layer(library_path: &str, kind: ManifestKind) -> Value {
    let mut layer = json!({
        "name": LAYER_NAME,
        "type": "GLOBAL",
        "library_path": library_path,
        "library_arch": usize::BITS.to_string(),
        "api_version": API_VERSION.map(|part| part.to_string()).join("."),
        "implementation_version": IMPLEMENTATION_VERSION.to_string(),
        "description": LAYER_DESCRIPTION,
        "platforms": ["LINUX", "WINDOWS"],
        "instance_extensions": [{
            "name": LAYER_SETTINGS_EXTENSION.0,
            "spec_version": LAYER_SETTINGS_EXTENSION.1.to_string(),
        }],
    });
    if kind == ManifestKind::Implicit {
        layer["enable_environment"] = json!({ ENABLE_VARIABLE: "1" });
        layer["disable_environment"] = json!({ DISABLE_VARIABLE: "1" });
        layer["pre_instance_functions"] = json!({
            "vkEnumerateInstanceExtensionProperties": "tilewise_enumerate_instance_extensions",
        });
    }
    layer["features"] = json!({ "settings": TABLE.iter().map(setting).collect::<Vec<_>>() });
    layer
}

/// The name of the implicit manifest of [`old_loader_manifests`].
pub const SWITCH_NAME: &str = "VK_LAYER_TILEWISE_switch";

/// The implicit and the explicit manifest for a loader that needs [`ManifestKind::Explicit`].
///
/// Such a loader would list the layer twice if both manifests had one name, so the implicit one
/// is called [`SWITCH_NAME`]. It is not a meta-layer, because the loader warns every program about
/// a meta-layer whose component is hidden. Neither lists `VK_EXT_layer_settings`, which such a
/// loader refuses to enable.
pub fn old_loader_manifests(library_path: &str) -> [String; 2] {
    let mut explicit = layer(library_path, ManifestKind::Explicit);
    explicit["instance_extensions"] = json!([]);
    let mut switch = explicit.clone();
    switch["name"] = SWITCH_NAME.into();
    switch["description"] = format!("Turns {LAYER_NAME} on if {ENABLE_VARIABLE} is 1").into();
    switch["enable_environment"] = json!({ ENABLE_VARIABLE: "1" });
    switch["disable_environment"] = json!({ DISABLE_VARIABLE: "1" });
    switch["features"] = json!({});
    [switch, explicit].map(file)
}

fn setting(key: &Setting) -> Value {
    let (type_name, default) = match key.kind {
        ValueType::Boolean => ("BOOL", json!(key.default == "true")),
        ValueType::Integer => ("INT", json!(key.default.parse::<u32>().ok())),
        ValueType::Text => ("STRING", json!(key.default)),
        ValueType::SaveFile => ("SAVE_FILE", json!(key.default)),
        ValueType::List => ("LIST", json!([])),
        ValueType::OneOf(_) => ("ENUM", json!(key.default)),
        ValueType::AnyOf(names) if key.default == "all" => ("FLAGS", json!(names)),
        ValueType::AnyOf(_) => ("FLAGS", json!(key.default.split(',').collect::<Vec<_>>())),
    };
    let mut setting = json!({
        "key": key.name,
        "env": format!("VK_TILEWISE_{}", key.name.to_uppercase()),
        "label": key.label,
        "description": key.meaning,
        "type": type_name,
        "default": default,
    });
    if let ValueType::OneOf(names) | ValueType::AnyOf(names) = key.kind {
        let flag = |name| json!({ "key": name, "label": name, "description": name });
        setting["flags"] = names.iter().map(flag).collect();
    }
    setting
}
