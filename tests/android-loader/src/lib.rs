//! A Vulkan loader for tests that takes the steps of Android's: no manifest and no handshake.
//!
//! It chains the layer that lies beside it to the driver that `ANDROID_DRIVER` names.

#![cfg(target_os = "linux")]

mod discovery;
mod driver;
mod system;

use std::{
    ffi::{CStr, c_char, c_void},
    mem,
    path::Path,
    ptr,
    sync::LazyLock,
};

use ash::vk;
use discovery::{Layer, Library};

static LAYER: LazyLock<Layer> = LazyLock::new(|| {
    let mut place = mem::MaybeUninit::uninit();
    // SAFETY: the address is in this library, so the structure is filled in.
    let own = unsafe {
        libc::dladdr(erase as *const c_void, place.as_mut_ptr());
        Path::new(CStr::from_ptr(place.assume_init().dli_fname).to_str().unwrap())
    };
    // So that the layer finds the stand-ins for the system's functions.
    Library::open(own, libc::RTLD_GLOBAL);
    discovery::discover(own.parent().unwrap())
});

#[repr(C)]
struct Link(*const Link, vk::PFN_vkGetInstanceProcAddr, vk::PFN_vkGetDeviceProcAddr);

/// The loader's structure in a create info's chain: its type, the next, a function, and the link.
#[repr(C)]
struct Linking(vk::StructureType, *const c_void, u32, *const Link);

const TO_DRIVER: Link = Link(ptr::null(), driver::instance_lookup, driver::device_lookup);

fn erase(function: *const ()) -> vk::PFN_vkVoidFunction {
    // SAFETY: callers pass a function, which the program casts back to its type.
    unsafe { mem::transmute(function) }
}

unsafe extern "system" fn create_instance(
    info: &vk::InstanceCreateInfo<'_>,
    _: *const c_void,
    created: &mut vk::Instance,
) -> vk::Result {
    let mut linking =
        Linking(vk::StructureType::LOADER_INSTANCE_CREATE_INFO, info.p_next, 0, &TO_DRIVER);
    let info = vk::InstanceCreateInfo { p_next: (&raw mut linking).cast(), ..*info };
    // SAFETY: the command has this type, and the chain outlives the call.
    unsafe {
        let create: vk::PFN_vkCreateInstance = mem::transmute(
            (LAYER.instance_lookup)(vk::Instance::null(), c"vkCreateInstance".as_ptr()).unwrap(),
        );
        create(&info, ptr::null(), created)
    }
}

/// Since Android 11, a layer's own list is added to the one that comes up the chain.
unsafe extern "system" fn enumerate_extensions(
    physical: vk::PhysicalDevice,
    _: *const c_char,
    count: &mut u32,
    items: *mut vk::ExtensionProperties,
) -> vk::Result {
    let name = c"vkEnumerateDeviceExtensionProperties";
    // SAFETY: the command has this type, and both lists get room for what was counted.
    unsafe {
        let chain: vk::PFN_vkEnumerateDeviceExtensionProperties =
            mem::transmute((LAYER.instance_lookup)(driver::instance(), name.as_ptr()).unwrap());
        let mut all = discovery::listed(|count, items| chain(physical, ptr::null(), count, items));
        all.extend(&LAYER.device_extensions);
        all.sort_by_key(|known| known.extension_name);
        all.dedup_by_key(|known| known.extension_name);
        *count = all.len() as u32;
        if !items.is_null() {
            items.copy_from(all.as_ptr(), all.len());
        }
    }
    vk::Result::SUCCESS
}

unsafe extern "system" fn create_device(
    physical: vk::PhysicalDevice,
    info: &vk::DeviceCreateInfo<'_>,
    _: *const c_void,
    created: &mut vk::Device,
) -> vk::Result {
    let known = [driver::extensions(physical), LAYER.device_extensions.clone()].concat();
    // SAFETY: the array holds that many C strings.
    let mut names = (0..info.enabled_extension_count as usize)
        .map(|index| unsafe { CStr::from_ptr(*info.pp_enabled_extension_names.add(index)) });
    if !names.all(|name| known.iter().any(|known| known.extension_name_as_c_str() == Ok(name))) {
        return vk::Result::ERROR_EXTENSION_NOT_PRESENT;
    }
    let mut linking =
        Linking(vk::StructureType::LOADER_DEVICE_CREATE_INFO, info.p_next, 0, &TO_DRIVER);
    let (info, instance) =
        (vk::DeviceCreateInfo { p_next: (&raw mut linking).cast(), ..*info }, driver::instance());
    // SAFETY: the command has this type, and the chain outlives the call.
    unsafe {
        let create: vk::PFN_vkCreateDevice =
            mem::transmute((LAYER.instance_lookup)(instance, c"vkCreateDevice".as_ptr()).unwrap());
        create(physical, &info, ptr::null(), created)
    }
}

/// # Safety
/// As for the Vulkan command.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn vkGetInstanceProcAddr(
    instance: vk::Instance,
    name: *const c_char,
) -> vk::PFN_vkVoidFunction {
    // SAFETY: a command's name is a C string.
    match unsafe { CStr::from_ptr(name) }.to_bytes() {
        b"vkCreateInstance" => erase(create_instance as _),
        b"vkCreateDevice" => erase(create_device as _),
        b"vkEnumerateDeviceExtensionProperties" => erase(enumerate_extensions as _),
        b"vkGetDeviceProcAddr" => erase(LAYER.device_lookup as _),
        // SAFETY: the program's own arguments.
        _ => unsafe { (LAYER.instance_lookup)(instance, name) },
    }
}
