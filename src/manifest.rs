//! The layer manifest, through which the loader and Vulkan Configurator know the layer.

use serde_json::{Value, json};

use crate::{
    LAYER_DESCRIPTION, LAYER_NAME,
    settings::{Key, Kind, TABLE},
};

pub const LIBRARY_FILE_NAME: &str = "libVkLayer_tilewise_tiling.so";
pub const MANIFEST_FILE_NAME: &str = "VkLayer_tilewise_tiling.json";
pub const ENABLE_VARIABLE: &str = "TILEWISE_ENABLE";
pub const DISABLE_VARIABLE: &str = "TILEWISE_DISABLE";

/// The Vulkan version that the layer is written against: major, minor and patch.
pub const API_VERSION: [u32; 3] = [1, 4, 303];
pub const IMPLEMENTATION_VERSION: u32 = 1;
/// The instance extension that the layer implements, and its revision.
pub const LAYER_SETTINGS_EXTENSION: (&str, u32) = ("VK_EXT_layer_settings", 2);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ManifestKind {
    Implicit,
    /// A twin for the loaders that ignore `VK_INSTANCE_LAYERS` for an implicit layer.
    Explicit,
}

/// It lists no device extension: the loader would offer one whatever the settings say.
pub fn manifest(library_path: &str, kind: ManifestKind) -> String {
    let mut layer = json!({
        "name": LAYER_NAME,
        "type": "GLOBAL",
        "library_path": library_path,
        "library_arch": usize::BITS.to_string(),
        "api_version": API_VERSION.map(|part| part.to_string()).join("."),
        "implementation_version": IMPLEMENTATION_VERSION.to_string(),
        "description": LAYER_DESCRIPTION,
        "platforms": ["LINUX"],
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
    format!("{:#}\n", json!({ "file_format_version": "1.2.1", "layer": layer }))
}

fn setting(key: &Key) -> Value {
    let (type_name, default) = match key.kind {
        Kind::Boolean => ("BOOL", json!(key.default == "true")),
        Kind::Integer => ("INT", json!(key.default.parse::<u32>().ok())),
        Kind::Text => ("STRING", json!(key.default)),
        Kind::SaveFile => ("SAVE_FILE", json!(key.default)),
        Kind::List => ("LIST", json!([])),
        Kind::OneOf(_) => ("ENUM", json!(key.default)),
        Kind::AnyOf(names) if key.default == "all" => ("FLAGS", json!(names)),
        Kind::AnyOf(_) => ("FLAGS", json!(key.default.split(',').collect::<Vec<_>>())),
    };
    let mut setting = json!({
        "key": key.name,
        "env": format!("VK_TILEWISE_{}", key.name.to_uppercase()),
        "label": key.label,
        "description": key.meaning,
        "type": type_name,
        "default": default,
    });
    if let Kind::OneOf(names) | Kind::AnyOf(names) = key.kind {
        let flag = |name| json!({ "key": name, "label": name, "description": name });
        setting["flags"] = names.iter().map(flag).collect();
    }
    setting
}
