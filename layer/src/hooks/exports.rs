//! The functions by which Android's loader knows a layer. It has no manifest and no handshake.

use std::ffi::c_char;

use ash::vk;
use tilewise_core::internal::settings::{self, Mode};

use super::{instance, lookup};
use crate::{
    ffi::{BROKEN_CHAIN, c_str, contain_result, out::OutArray},
    os,
    state::support::properties_of,
};

macro_rules! export {
    ($($name:ident($($parameter:ident: $type:ty),*) -> $result:ty = $own:expr, ($($argument:ident),*);)*) => {$(
        /// # Safety
        /// As for the Vulkan command, but that a physical device is ignored.
        #[unsafe(no_mangle)]
        pub unsafe extern "system" fn $name($($parameter: $type),*) -> $result {
            // SAFETY: this function has the contract of the one that it calls.
            unsafe { $own($($argument),*) }
        }
    )*};
}

export! {
    vkGetInstanceProcAddr(instance: vk::Instance, name: *const c_char) -> vk::PFN_vkVoidFunction
        = lookup::get_instance_proc_addr::<()>, (instance, name);
    vkGetDeviceProcAddr(device: vk::Device, name: *const c_char) -> vk::PFN_vkVoidFunction
        = lookup::get_device_proc_addr::<()>, (device, name);
    vkEnumerateInstanceLayerProperties(count: *mut u32, layers: *mut vk::LayerProperties) -> vk::Result
        = instance::enumerate_layers::<()>, (count, layers);
    vkEnumerateDeviceLayerProperties(_device: vk::PhysicalDevice, count: *mut u32, layers: *mut vk::LayerProperties) -> vk::Result
        = instance::enumerate_layers::<()>, (count, layers);
    vkEnumerateInstanceExtensionProperties(layer: *const c_char, count: *mut u32, extensions: *mut vk::ExtensionProperties) -> vk::Result
        = instance::enumerate_extensions::<()>, (layer, count, extensions);
    vkEnumerateDeviceExtensionProperties(_device: vk::PhysicalDevice, layer: *const c_char, count: *mut u32, extensions: *mut vk::ExtensionProperties) -> vk::Result
        = possible_extensions, (layer, count, extensions);
}

/// The loader asks before there is an instance. It lets a device enable only what the driver has or
/// is listed here, and since Android 11 offers all of it. So this is what the properties allow.
unsafe fn possible_extensions(
    layer: *const c_char,
    count: *mut u32,
    properties: *mut vk::ExtensionProperties,
) -> vk::Result {
    // SAFETY: the name is null or a C string, and the loader gives room for `count` items.
    let (layer, extensions) = unsafe { (c_str(layer), OutArray::new(count, properties)) };
    contain_result(|| {
        if !instance::is_our_name(layer) {
            return Err(vk::Result::ERROR_LAYER_NOT_PRESENT);
        }
        let settings = settings::resolve(&os::trusted_environment(), &[]).settings;
        let allowed = settings.extensions.iter().filter(|_| settings.mode != Mode::Forward);
        Ok(extensions.ok_or(BROKEN_CHAIN)?.list(&Vec::from_iter(allowed.map(properties_of))))
    })
}
