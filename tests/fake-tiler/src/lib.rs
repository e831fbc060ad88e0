//! A layer that sits on Khronos's mock driver and plays a tile-based GPU, with answers that no
//! profile gives. Tests watch, stall or fail its calls through [`fake_tiler_set_hook`].
//!
//! `FAKE_TILER` lists what it has: `qcom`, `feedback`, `huawei`, `maintenance5`, `vulkan14`,
//! `coherent` for a memory type of AMD's; and `reuse` or `constant` for how it picks handles.
//! [`varied`] has those that make it worth recording, and [`limits`] has one more.
//!
//! Each function has the safety contract of the Vulkan command that it stands in for.

mod commands;
mod limits;
mod physical_device;
mod sloppy;
mod varied;

use std::{
    ffi::{CStr, c_char, c_void},
    mem,
    sync::{Mutex, OnceLock},
};

use ash::vk;

/// Gets a command's name and its main argument. Any result but success is the command's.
type Hook = extern "C" fn(*const c_char, usize) -> vk::Result;

static HOOK: Mutex<Option<Hook>> = Mutex::new(None);

#[unsafe(no_mangle)]
pub extern "C" fn fake_tiler_set_hook(hook: Hook) {
    *HOOK.lock().unwrap() = Some(hook);
}

fn hook(command: &CStr, argument: usize) -> vk::Result {
    let hook = *HOOK.lock().unwrap();
    hook.map_or(vk::Result::SUCCESS, |hook| hook(command.as_ptr(), argument))
}

fn has(trait_name: &str) -> bool {
    static TRAITS: OnceLock<String> = OnceLock::new();
    TRAITS.get_or_init(|| std::env::var("FAKE_TILER").unwrap_or_default()).contains(trait_name)
}

#[repr(C)]
pub struct Negotiation {
    header: [usize; 2],
    version: u32,
    instance_lookup: vk::PFN_vkGetInstanceProcAddr,
    device_lookup: vk::PFN_vkGetDeviceProcAddr,
}

#[repr(C)]
struct Link {
    next: *mut Link,
    instance_lookup: vk::PFN_vkGetInstanceProcAddr,
    device_lookup: Option<vk::PFN_vkGetDeviceProcAddr>,
}

#[repr(C)]
struct LoaderInfo {
    s_type: vk::StructureType,
    next: *mut LoaderInfo,
    function: u32,
    link: *mut Link,
}

/// The next layer's lookups. Every instance of a test has the same chain, so one set will do.
struct Below {
    instance_lookup: OnceLock<vk::PFN_vkGetInstanceProcAddr>,
    device_lookup: OnceLock<vk::PFN_vkGetDeviceProcAddr>,
}

impl Below {
    const fn new() -> Self {
        Self { instance_lookup: OnceLock::new(), device_lookup: OnceLock::new() }
    }

    unsafe fn link_to(&self, chain: *const c_void, s_type: vk::StructureType) {
        let mut info = chain.cast::<LoaderInfo>().cast_mut();
        // SAFETY: the loader puts such a structure in every chain, for layers to advance.
        let link = unsafe {
            while (*info).s_type != s_type || (*info).function != 0 {
                info = (*info).next;
            }
            &*mem::replace(&mut (*info).link, (*(*info).link).next)
        };
        self.instance_lookup.get_or_init(|| link.instance_lookup);
        if s_type == vk::StructureType::LOADER_DEVICE_CREATE_INFO {
            self.device_lookup.get_or_init(|| link.device_lookup.unwrap());
        }
    }

    unsafe fn create_instance(
        &self,
        info: &vk::InstanceCreateInfo<'_>,
        allocator: *const vk::AllocationCallbacks<'_>,
        created: *mut vk::Instance,
    ) -> vk::Result {
        // SAFETY: the loader's chain, and the caller's own arguments.
        unsafe {
            self.link_to(info.p_next, vk::StructureType::LOADER_INSTANCE_CREATE_INFO);
            let next: vk::PFN_vkCreateInstance =
                self.of_instance(vk::Instance::null(), c"vkCreateInstance".as_ptr());
            next(info, allocator, created)
        }
    }

    /// `F` is an `Option` of the named command's type, or that type if it surely exists.
    unsafe fn of_instance<F>(&self, instance: vk::Instance, name: *const c_char) -> F {
        // SAFETY: the caller's promise.
        unsafe { mem::transmute_copy(&self.instance_lookup.get().unwrap()(instance, name)) }
    }

    unsafe fn of_device<F>(&self, device: vk::Device, name: *const c_char) -> F {
        // SAFETY: as for `of_instance`.
        unsafe { mem::transmute_copy(&self.device_lookup.get().unwrap()(device, name)) }
    }
}

static BELOW: Below = Below::new();

fn erase(function: *const ()) -> vk::PFN_vkVoidFunction {
    // SAFETY: callers pass a function, which the application casts back to its type.
    unsafe { mem::transmute(function) }
}

/// # Safety
/// Only the loader calls it.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn vkNegotiateLoaderLayerInterfaceVersion(
    loader: &mut Negotiation,
) -> vk::Result {
    (loader.version, loader.instance_lookup, loader.device_lookup) =
        (2, instance_lookup, device_lookup);
    vk::Result::SUCCESS
}

unsafe extern "system" fn instance_lookup(
    instance: vk::Instance,
    name: *const c_char,
) -> vk::PFN_vkVoidFunction {
    // SAFETY: it is a C string.
    let text = unsafe { CStr::from_ptr(name) }.to_str().ok()?;
    match text {
        "vkGetInstanceProcAddr" => erase(instance_lookup as _),
        "vkCreateInstance" => erase(physical_device::create_instance as _),
        // Strict, as the specification allows: nothing else without an instance.
        _ if instance == vk::Instance::null() => None,
        // SAFETY: the caller's own arguments.
        _ => physical_device::find(text).or_else(|| unsafe { BELOW.of_instance(instance, name) }),
    }
}

unsafe extern "system" fn device_lookup(
    device: vk::Device,
    name: *const c_char,
) -> vk::PFN_vkVoidFunction {
    // SAFETY: it is a C string.
    match unsafe { CStr::from_ptr(name) }.to_str().ok()? {
        "vkGetDeviceProcAddr" => erase(device_lookup as _),
        text if has("varied") && varied::find(text).is_some() => varied::find(text),
        // SAFETY: the caller's own arguments.
        text => commands::find(text).or_else(|| unsafe { BELOW.of_device(device, name) }),
    }
}
