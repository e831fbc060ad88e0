//! Creating and destroying instances, and what the layer says about itself.

use std::{
    ffi::{CStr, c_char},
    mem,
    sync::{Arc, Once},
};

use ash::vk;
use tilewise_core::{
    LAYER_DESCRIPTION, LAYER_NAME, manifest,
    os::Environment,
    profile::Profile,
    settings::{self, Resolution},
};

use super::{INSTANCES, Instance, NextInstance, layer_settings};
use crate::{
    device::registry,
    ffi::{
        self, contain, contain_result,
        loader::{DispatchKey, take_link},
        out::enumerate,
    },
    objects::Graveyard,
    os,
    report::{Callback, Reporter},
    sync,
};

pub const BROKEN_CHAIN: vk::Result = vk::Result::ERROR_INITIALIZATION_FAILED;

pub unsafe extern "system" fn create_instance(
    info: *const vk::InstanceCreateInfo<'_>,
    allocator: *const vk::AllocationCallbacks<'_>,
    created: *mut vk::Instance,
) -> vk::Result {
    contain_result(|| {
        // SAFETY: valid usage.
        let info = unsafe { info.as_ref() }.ok_or(BROKEN_CHAIN)?;
        // SAFETY: the loader made the head of this chain.
        let link =
            unsafe { take_link(info.p_next, vk::StructureType::LOADER_INSTANCE_CREATE_INFO) };
        let next_proc_addr =
            link.and_then(|link| link.get_instance_proc_addr).ok_or(BROKEN_CHAIN)?;
        // SAFETY: a global command needs no instance, and this one has this type.
        let next: Option<vk::PFN_vkCreateInstance> = unsafe {
            mem::transmute(next_proc_addr(vk::Instance::null(), c"vkCreateInstance".as_ptr()))
        };
        // SAFETY: the caller's own arguments.
        unsafe { next.ok_or(BROKEN_CHAIN)?(info, allocator, created) }.result()?;

        // SAFETY: the call succeeded, so the handle is written and live.
        let instance = unsafe { describe(info, *created, next_proc_addr) }.ok_or(BROKEN_CHAIN)?;
        if instance.reporter.has_findings_file() {
            static EXIT_HANDLER: Once = Once::new();
            EXIT_HANDLER.call_once(|| os::at_exit(settle_findings));
        }
        sync::write(&INSTANCES).push(Arc::new(instance));
        Ok(vk::Result::SUCCESS)
    })
}

/// # Safety
/// `handle` was just created from `info`, through the layer that `next_proc_addr` belongs to.
unsafe fn describe(
    info: &vk::InstanceCreateInfo<'_>,
    handle: vk::Instance,
    next_proc_addr: vk::PFN_vkGetInstanceProcAddr,
) -> Option<Instance> {
    // SAFETY: valid usage of `info`, here and below.
    let application = unsafe { info.p_application_info.as_ref() };
    // SAFETY: as above.
    let name =
        application.and_then(|application| unsafe { ffi::string(application.p_application_name) });
    // SAFETY: as above.
    let extensions =
        unsafe { ffi::c_strs(info.pp_enabled_extension_names, info.enabled_extension_count) };
    // SAFETY: as above.
    let (chained, requested) =
        unsafe { (Callback::chained(info.p_next), layer_settings::read(info.p_next)) };

    let environment = os::trusted_environment();
    let is_dormant = environment.is_set(manifest::DISABLE_VARIABLE);
    let Resolution { settings, complaints, .. } = if is_dormant {
        // Forwarding adds no extension, so devices are created just as the application asks.
        settings::resolve(&Environment::default(), &[("mode".into(), "forward".into())])
    } else {
        settings::resolve(&environment, &requested)
    };
    let settings = Arc::new(settings);
    Some(Instance {
        handle,
        // SAFETY: the caller's promise.
        key: unsafe { DispatchKey::of(handle) }?,
        next_proc_addr,
        // SAFETY: the caller's promise.
        next: unsafe { NextInstance::load(|name| next_proc_addr(handle, name.as_ptr())) },
        api_version: application.map_or(0, |application| application.api_version),
        has_debug_utils: extensions.contains(&vk::EXT_DEBUG_UTILS_NAME),
        is_dormant,
        profile: settings.profile.clone().unwrap_or_else(Profile::generic),
        reporter: Reporter::start(settings.clone(), complaints, chained, name),
        settings,
        destroyed_devices: Graveyard::default(),
    })
}

/// For programs that exit without destroying their instance.
extern "C" fn settle_findings() {
    contain(|| {
        let instances = INSTANCES.try_read().map(|instances| instances.clone());
        instances.unwrap_or_default().iter().for_each(|instance| instance.reporter.settle());
    });
}

pub unsafe extern "system" fn destroy_instance(
    handle: vk::Instance,
    allocator: *const vk::AllocationCallbacks<'_>,
) {
    let next = contain(|| {
        // SAFETY: valid usage.
        let key = unsafe { DispatchKey::of(handle) }?;
        let instance = sync::take(&INSTANCES, |instance| instance.key == key)?;
        contain(|| instance.reporter.finish());
        registry::remove_leaked(&instance);
        instance.next.destroy_instance
    });
    if let Some(Some(next)) = next {
        // SAFETY: the caller's own arguments.
        unsafe { next(handle, allocator) };
    }
}

pub unsafe extern "system" fn enumerate_layers(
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
    // SAFETY: valid usage.
    contain_result(|| Ok(unsafe { enumerate(&[layer], count, properties) }))
}

pub unsafe extern "system" fn enumerate_instance_extensions(
    layer: *const c_char,
    count: *mut u32,
    properties: *mut vk::ExtensionProperties,
) -> vk::Result {
    contain_result(|| {
        // SAFETY: valid usage.
        if !unsafe { is_our_name(layer) } {
            return Err(vk::Result::ERROR_LAYER_NOT_PRESENT);
        }
        let (name, spec_version) = manifest::LAYER_SETTINGS_EXTENSION;
        let extension =
            vk::ExtensionProperties { extension_name: ffi::c_array(name), spec_version };
        // SAFETY: valid usage.
        Ok(unsafe { enumerate(&[extension], count, properties) })
    })
}

/// Whether an enumeration asks about the whole chain. Loaders take an empty name for none.
///
/// # Safety
/// `layer` is null or a C string.
pub unsafe fn is_no_name(layer: *const c_char) -> bool {
    // SAFETY: the caller's promise.
    unsafe { ffi::c_str(layer) }.is_none_or(CStr::is_empty)
}

/// # Safety
/// `layer` is null or a C string.
pub unsafe fn is_our_name(layer: *const c_char) -> bool {
    // SAFETY: the caller's promise.
    unsafe { ffi::c_str(layer) }.is_some_and(|name| name.to_bytes() == LAYER_NAME.as_bytes())
}
