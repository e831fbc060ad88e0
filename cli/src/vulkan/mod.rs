//! The command's own Vulkan calls: the demo program, the probe behind `doctor`, and `record`'s sweep.
//!
//! The demo and the sweep create their device, their images and their queries with the same code.

pub mod demo;
mod demo_scene;
mod device;
mod objects;
pub mod probe;
mod queries;
pub mod sweep;

use std::{ffi::CStr, mem};

use anyhow::{Context, Result};
use ash::{prelude::VkResult, vk};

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

fn create_instance(
    entry: &ash::Entry,
    name: &CStr,
    version: u32,
    extensions: &[&CStr],
) -> VkResult<ash::Instance> {
    let application = vk::ApplicationInfo::default().application_name(name).api_version(version);
    // A device of Vulkan 1.0 reports its extensions' features only through this extension.
    let mut names = vec![vk::KHR_GET_PHYSICAL_DEVICE_PROPERTIES2_NAME.as_ptr()];
    names.extend(extensions.iter().map(|name| name.as_ptr()));
    let info = vk::InstanceCreateInfo::default()
        .application_info(&application)
        .enabled_extension_names(&names);
    // SAFETY: the create info is valid.
    unsafe { entry.create_instance(&info, None) }
}

/// One of an instance's physical devices.
struct ListedDevice {
    handle: vk::PhysicalDevice,
    name: String,
    is_gpu: bool,
}

fn list_devices(instance: &ash::Instance) -> Result<Vec<ListedDevice>> {
    // SAFETY: the instance is live.
    let handles = unsafe { instance.enumerate_physical_devices() }.with_context(no_driver)?;
    let devices = handles.into_iter().map(|handle| {
        // SAFETY: the instance enumerated it.
        let properties = unsafe { instance.get_physical_device_properties(handle) };
        let is_gpu = properties.device_type != vk::PhysicalDeviceType::CPU;
        ListedDevice { handle, name: text(properties.device_name_as_c_str()), is_gpu }
    });
    Ok(devices.collect())
}

/// A string from one of Vulkan's fixed-size arrays.
fn text<E>(name: Result<&CStr, E>) -> String {
    name.unwrap_or_default().to_string_lossy().into_owned()
}
