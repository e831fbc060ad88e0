//! The command's own Vulkan calls: the demo program, the probe behind `doctor`, and `record`'s sweep.

pub mod demo;
mod demo_scene;
pub mod probe;
pub mod sweep;

use std::mem;

use anyhow::{Context, Result};
use ash::vk;

use crate::os;

fn no_driver() -> String {
    format!("no Vulkan driver works here ({})", os::NO_DRIVER_HINT)
}

fn open_loader() -> Result<ash::Entry> {
    let missing = format!("cannot open the Vulkan loader ({})", os::NO_LOADER_HINT);
    // SAFETY: the loader's initializers have no preconditions.
    let library = unsafe { libloading::Library::new(os::LOADER_FILE_NAME) }.context(missing)?;
    // SAFETY: the symbol has this type.
    let get_instance_proc_addr =
        *unsafe { library.get::<vk::PFN_vkGetInstanceProcAddr>("vkGetInstanceProcAddr") }?;
    // Never closed, so that the function stays valid.
    mem::forget(library);
    // SAFETY: it is the loader's own function.
    Ok(unsafe { ash::Entry::from_static_fn(ash::StaticFn { get_instance_proc_addr }) })
}

fn device_name(instance: &ash::Instance, device: vk::PhysicalDevice) -> String {
    // SAFETY: callers pass a device that this instance enumerated.
    let properties = unsafe { instance.get_physical_device_properties(device) };
    properties.device_name_as_c_str().unwrap_or_default().to_string_lossy().into_owned()
}
