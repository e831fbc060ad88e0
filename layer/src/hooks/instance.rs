//! Creating and destroying instances, and what the layer says about itself.

use std::{
    ffi::{CStr, c_char},
    sync::Arc,
};

use ash::vk;
use once_cell::sync::OnceCell;
use tilewise_core::internal::{LAYER_DESCRIPTION, LAYER_NAME, findings::Record, launch::manifest};

use super::{
    call::{Allocator, Command},
    device,
};
use crate::{
    ffi::{
        self, BROKEN_CHAIN,
        callback::Callback,
        contain, contain_result,
        loader::{DispatchKey, take_link},
        out::OutArray,
        valid::Valid,
    },
    next::{NextInstance, typed},
    os,
    state::{DEVICES, Device, Instance},
    watch::traffic::updates,
};

pub unsafe extern "system" fn create<C: Command>(
    info: *const vk::InstanceCreateInfo<'_>,
    allocator: Allocator<'_>,
    created: *mut vk::Instance,
) -> vk::Result {
    let create = || {
        // SAFETY: `pCreateInfo` is a valid structure until the call returns.
        let info = unsafe { Valid::new(info) }.ok_or(BROKEN_CHAIN)?;
        // SAFETY: the loader made the head of this chain.
        let link =
            unsafe { take_link(info.chain(), vk::StructureType::LOADER_INSTANCE_CREATE_INFO) };
        let proc_addr = link.and_then(|link| link.get_instance_proc_addr).ok_or(BROKEN_CHAIN)?;
        // SAFETY: a global command needs no instance, and this one has this type.
        let next: Option<vk::PFN_vkCreateInstance> =
            unsafe { typed(proc_addr(vk::Instance::null(), c"vkCreateInstance".as_ptr())) };
        // SAFETY: the next layer gets just what the program gave this one.
        unsafe { next.ok_or(BROKEN_CHAIN)?(info.get(), allocator, created) }.result()?;

        // SAFETY: the call succeeded, so the handle is written, live, and from `proc_addr`'s layer.
        let (key, next) = unsafe {
            (
                DispatchKey::of(*created),
                NextInstance::load(*created, proc_addr, C::INSTANCE_COMMANDS),
            )
        };
        // SAFETY: the instance's reporter keeps them, and drops them with it.
        let chained = unsafe { Callback::chained(info.chain()) };
        let instance = Instance::new(info, key.ok_or(BROKEN_CHAIN)?, next, chained);
        if instance.reporter.has_findings_file() {
            static EXIT_HANDLER: OnceCell<()> = OnceCell::new();
            EXIT_HANDLER.get_or_init(|| os::at_exit(close_findings_files));
        }
        instance.register();
        Ok(vk::Result::SUCCESS)
    };
    os::uninterrupted(|| contain_result(create))
}

/// For programs that exit without destroying their instance.
extern "C" fn close_findings_files() {
    contain(|| {
        let owners = |device: &Device| Some((device.instance.clone(), device.traffic.clone()?));
        for (instance, traffic) in DEVICES.each_unless_busy(owners).into_iter().flatten() {
            updates::finish_at_exit(&instance.reporter, &traffic);
        }
        let counts =
            |device: &Device| Some((device.instance.clone(), device.poison.as_ref()?.counts()));
        for (instance, counts) in DEVICES.each_unless_busy(counts).into_iter().flatten() {
            if instance.reporter.can_close_file() {
                instance.reporter.record(Record::Poison(counts));
            }
        }
        Instance::all_unless_busy().iter().for_each(|instance| instance.reporter.close_file());
    });
}

pub unsafe extern "system" fn destroy<C: Command>(handle: vk::Instance, allocator: Allocator<'_>) {
    let forget = || {
        // SAFETY: the instance is null, or live until it is destroyed below.
        let instance = Instance::unregister(unsafe { DispatchKey::of(handle) }?)?;
        // A device that the program left behind must not answer for a later one at its address.
        let is_left = |device: &Device| Arc::ptr_eq(&device.instance, &instance);
        // SAFETY: no device is in use while its instance is destroyed.
        while let Some(left) = unsafe { DEVICES.remove(is_left) } {
            device::finish(&left, C::NAME);
        }
        contain(|| instance.reporter.finish());
        // SAFETY: the table has checked this signature against the command in this slot.
        unsafe { instance.next.hooked.get::<vk::PFN_vkDestroyInstance>(C::SLOT) }
    };
    os::uninterrupted(|| {
        if let Some(Some(next)) = contain(forget) {
            // SAFETY: the next layer gets just what the program gave this one.
            unsafe { next(handle, allocator) };
        }
    });
}

#[allow(clippy::extra_unused_type_parameters)]
pub unsafe extern "system" fn enumerate_layers<C>(
    count: *mut u32,
    properties: *mut vk::LayerProperties,
) -> vk::Result {
    let [major, minor, patch] = manifest::API_VERSION;
    let layer = vk::LayerProperties {
        layer_name: ffi::c_array(LAYER_NAME),
        spec_version: vk::make_api_version(0, major, minor, patch),
        implementation_version: manifest::IMPLEMENTATION_VERSION,
        description: ffi::c_array(LAYER_DESCRIPTION),
    };
    // SAFETY: Vulkan has the caller give room for `count` items.
    let layers = unsafe { OutArray::new(count, properties) };
    contain_result(|| Ok(layers.ok_or(BROKEN_CHAIN)?.list(&[layer])))
}

#[allow(clippy::extra_unused_type_parameters)]
pub unsafe extern "system" fn enumerate_extensions<C>(
    layer: *const c_char,
    count: *mut u32,
    properties: *mut vk::ExtensionProperties,
) -> vk::Result {
    // SAFETY: the name is null or a C string, and the caller gives room for `count` items.
    let (layer, extensions) = unsafe { (ffi::c_str(layer), OutArray::new(count, properties)) };
    contain_result(|| {
        if !is_our_name(layer) {
            return Err(vk::Result::ERROR_LAYER_NOT_PRESENT);
        }
        let (name, spec_version) = manifest::LAYER_SETTINGS_EXTENSION;
        let extension =
            vk::ExtensionProperties { extension_name: ffi::c_array(name), spec_version };
        Ok(extensions.ok_or(BROKEN_CHAIN)?.list(&[extension]))
    })
}

/// Whether an enumeration asks about the whole chain. Loaders take an empty name for none.
pub fn is_no_name(layer: Option<&CStr>) -> bool {
    layer.is_none_or(CStr::is_empty)
}

pub fn is_our_name(layer: Option<&CStr>) -> bool {
    layer.is_some_and(|name| name.to_bytes() == LAYER_NAME.as_bytes())
}
