//! The handshake with the loader, and the two functions that look commands up.

use std::ffi::c_char;

use ash::vk;

use super::{
    call::Dispatchable,
    table::{self, Hook},
    when::{Provider, When},
};
use crate::ffi::{
    c_str, contain,
    loader::{INTERFACE_VERSION, NEGOTIATE_STRUCTURE, Negotiation},
};

/// # Safety
/// `negotiation` is null or the loader's structure.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn vkNegotiateLoaderLayerInterfaceVersion(
    negotiation: *mut Negotiation,
) -> vk::Result {
    // SAFETY: the loader's structure is ours to fill in during the call.
    match unsafe { negotiation.as_mut() } {
        Some(loader)
            if loader.structure == NEGOTIATE_STRUCTURE && loader.version >= INTERFACE_VERSION =>
        {
            loader.version = INTERFACE_VERSION;
            loader.get_instance_proc_addr = Some(get_instance_proc_addr::<()>);
            loader.get_device_proc_addr = Some(get_device_proc_addr::<()>);
            // We take over no physical device command that a loader might not know.
            loader.get_physical_device_proc_addr = None;
            vk::Result::SUCCESS
        }
        _ => vk::Result::ERROR_INITIALIZATION_FAILED,
    }
}

/// An instance gives out the commands of every level.
fn instance_hook(name: &str) -> Option<Hook> {
    table::global::find(name)
        .or_else(|| table::of_instance::find(name))
        .or_else(|| table::of_device::find(name))
}

/// The function that the program gets: the hook's, the next layer's, or none.
fn resolve(
    hook: Option<Hook>,
    next: vk::PFN_vkVoidFunction,
    provider: impl Fn(When) -> Provider,
) -> vk::PFN_vkVoidFunction {
    let Some((conditions, ours)) = hook else { return next };
    match conditions.iter().copied().map(provider).max()? {
        Provider::Nobody => None,
        Provider::Next => next,
        Provider::Wrapped => next.and(ours),
        Provider::Ours => ours,
    }
}

#[allow(clippy::extra_unused_type_parameters)]
pub unsafe extern "system" fn get_instance_proc_addr<C>(
    handle: vk::Instance,
    name: *const c_char,
) -> vk::PFN_vkVoidFunction {
    contain(|| {
        // SAFETY: a command's name is a C string.
        let hook = unsafe { c_str(name) }?.to_str().ok().and_then(instance_hook);
        if let Some(([When::Global], ours)) = hook {
            return ours;
        }
        // SAFETY: for any other command, Vulkan demands a live instance.
        let instance = unsafe { handle.state() }?;
        // SAFETY: the next layer gets just what the program gave this one.
        let next = unsafe { (instance.next.proc_addr)(handle, name) };
        resolve(hook, next, |when| when.on_instance(&instance))
    })?
}

#[allow(clippy::extra_unused_type_parameters)]
pub unsafe extern "system" fn get_device_proc_addr<C>(
    handle: vk::Device,
    name: *const c_char,
) -> vk::PFN_vkVoidFunction {
    contain(|| {
        // SAFETY: Vulkan demands a live device, and a command's name is a C string.
        let (device, text) = unsafe { (handle.state()?, c_str(name)?) };
        // SAFETY: the next layer gets just what the program gave this one.
        let next = unsafe { (device.next.proc_addr)(handle, name) };
        let hook = text.to_str().ok().and_then(table::of_device::find);
        resolve(hook, next, |when| when.on_device(device))
    })?
}
