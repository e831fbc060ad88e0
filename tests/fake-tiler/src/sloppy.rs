//! A second layer, for the top of the chain, that asks for `vkCreateDevice` with no instance.

use std::ffi::{CStr, c_char};

use ash::vk;

use crate::{Below, Negotiation, erase};

static BELOW: Below = Below::new();

#[unsafe(no_mangle)]
unsafe extern "system" fn sloppy_negotiate(loader: &mut Negotiation) -> vk::Result {
    (loader.version, loader.instance_lookup, loader.device_lookup) =
        (2, instance_lookup, device_lookup);
    vk::Result::SUCCESS
}

unsafe extern "system" fn instance_lookup(
    instance: vk::Instance,
    name: *const c_char,
) -> vk::PFN_vkVoidFunction {
    // SAFETY: it is a C string.
    match unsafe { CStr::from_ptr(name) }.to_bytes() {
        b"vkGetInstanceProcAddr" => erase(instance_lookup as _),
        b"vkCreateInstance" => erase(create_instance as _),
        b"vkCreateDevice" => erase(create_device as _),
        // SAFETY: the caller's own arguments.
        _ => unsafe { BELOW.of_instance(instance, name) },
    }
}

unsafe extern "system" fn device_lookup(
    device: vk::Device,
    name: *const c_char,
) -> vk::PFN_vkVoidFunction {
    // SAFETY: the caller's own arguments.
    unsafe { BELOW.of_device(device, name) }
}

unsafe extern "system" fn create_instance(
    info: &vk::InstanceCreateInfo<'_>,
    allocator: *const vk::AllocationCallbacks<'_>,
    created: *mut vk::Instance,
) -> vk::Result {
    // SAFETY: the loader's chain, and the caller's own arguments.
    unsafe { BELOW.create_instance(info, allocator, created) }
}

unsafe extern "system" fn create_device(
    physical: vk::PhysicalDevice,
    info: &vk::DeviceCreateInfo<'_>,
    allocator: *const vk::AllocationCallbacks<'_>,
    created: *mut vk::Device,
) -> vk::Result {
    let _ = crate::hook(c"sloppy vkCreateDevice", 0);
    // SAFETY: the loader's chain, and the caller's own arguments.
    unsafe {
        BELOW.link_to(info.p_next, vk::StructureType::LOADER_DEVICE_CREATE_INFO);
        let next: Option<vk::PFN_vkCreateDevice> =
            BELOW.of_instance(vk::Instance::null(), c"vkCreateDevice".as_ptr());
        next.map_or(vk::Result::ERROR_INITIALIZATION_FAILED, |next| {
            next(physical, info, allocator, created)
        })
    }
}
