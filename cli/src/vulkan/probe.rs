//! Asking the loader for its version and its devices.

use std::path::Path;

use anyhow::{Context, Result};
use ash::vk;
use serde::{Deserialize, Serialize};

use super::{list_devices, no_driver, open_loader};
use crate::os;

#[derive(Default, Serialize, Deserialize)]
pub struct Probe {
    pub loader: Option<String>,
    pub loader_version: Option<String>,
    pub devices: Vec<String>,
    /// The names of the layers that the loader offers.
    pub layers: Vec<String>,
    pub error: Option<String>,
}

/// Such a loader ignores `VK_INSTANCE_LAYERS` for an implicit layer that has an enabling variable.
/// For it, the layer is installed as an explicit one, with a second manifest for `TILEWISE_ENABLE`.
pub fn needs_explicit_manifest() -> bool {
    const FIRST_TO_ENABLE_IMPLICIT_BY_NAME: [u32; 3] = [1, 3, 247];
    loader_version().is_some_and(|version| version < FIRST_TO_ENABLE_IMPLICIT_BY_NAME)
}

/// Major, minor and patch.
fn loader_version() -> Option<[u32; 3]> {
    // SAFETY: the call has no arguments to get wrong.
    let version = unsafe { open_loader().ok()?.try_enumerate_instance_version() }.ok()?;
    let parts = [vk::api_version_major, vk::api_version_minor, vk::api_version_patch];
    Some(parts.map(|part| part(version.unwrap_or(vk::API_VERSION_1_0))))
}

pub fn probe() -> Probe {
    let (devices, error) = match devices() {
        Ok(devices) => (devices, None),
        Err(error) => (Vec::new(), Some(format!("{error:#}"))),
    };
    let loader_version = loader_version().map(|parts| parts.map(|part| part.to_string()).join("."));
    Probe {
        loader: os::mapped_loader(),
        loader_version,
        devices,
        layers: layers().unwrap_or_default(),
        error,
    }
}

fn layers() -> Result<Vec<String>> {
    // SAFETY: the call has no arguments to get wrong.
    let layers = unsafe { open_loader()?.enumerate_instance_layer_properties() }?;
    let names = layers.iter().filter_map(|layer| layer.layer_name_as_c_str().ok());
    Ok(names.map(|name| name.to_string_lossy().into_owned()).collect())
}

fn devices() -> Result<Vec<String>> {
    // SAFETY: the default create info is valid.
    let instance = unsafe { open_loader()?.create_instance(&Default::default(), None) }
        .with_context(no_driver)?;
    let names = list_devices(&instance)?.into_iter().map(|device| device.name).collect();
    // SAFETY: it has no children, and is not used again.
    unsafe { instance.destroy_instance(None) };
    Ok(names)
}

/// Opens a library as the loader would, because the loader does not say why that fails.
pub fn open_as_layer(library: &Path) -> Result<(), String> {
    let reason = |error| format!("{:#}", anyhow::Error::new::<libloading::Error>(error));
    // SAFETY: the user's own manifest names it, so Vulkan programs open it anyway.
    let library = unsafe { libloading::Library::new(library) }.map_err(reason)?;
    // SAFETY: the symbol is only looked up, never called.
    unsafe { library.get::<fn()>("vkNegotiateLoaderLayerInterfaceVersion") }
        .map(drop)
        .map_err(reason)
}
