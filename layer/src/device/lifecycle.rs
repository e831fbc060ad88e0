//! Creating and destroying devices, with the emulated extensions kept from the driver.

use std::{ffi::CStr, mem, sync::Arc};

use ash::vk;
use tilewise_core::{
    findings::{self, Record},
    geometry::Extent,
    gpu::{Gpu, Limits},
    message::MessageId,
    settings::Extension,
};

use super::{
    Device,
    next::NextDevice,
    registry,
    routing::{GranularityFrom, Routing},
};
use crate::{
    ffi::{
        self, chain, contain, contain_result,
        loader::{DispatchKey, take_link},
    },
    instance::{Instance, lifecycle::BROKEN_CHAIN, support::Support},
    objects::{Cache, Objects},
    os, subpass_shading,
};

pub unsafe extern "system" fn create_device(
    physical_device: vk::PhysicalDevice,
    info: *const vk::DeviceCreateInfo<'_>,
    allocator: *const vk::AllocationCallbacks<'_>,
    created: *mut vk::Device,
) -> vk::Result {
    contain_result(|| {
        // SAFETY: valid usage.
        let (instance, info) =
            unsafe { Instance::of(physical_device).zip(info.as_ref()) }.ok_or(BROKEN_CHAIN)?;
        // SAFETY: the loader made the head of this chain.
        let link = unsafe { take_link(info.p_next, vk::StructureType::LOADER_DEVICE_CREATE_INFO) };
        let lookups =
            link.and_then(|link| link.get_instance_proc_addr.zip(link.get_device_proc_addr));
        let (instance_lookup, next_proc_addr) = lookups.ok_or(BROKEN_CHAIN)?;
        // SAFETY: the instance is live, and the command of this name has this type.
        let next: Option<vk::PFN_vkCreateDevice> =
            unsafe { mem::transmute(instance_lookup(instance.handle, c"vkCreateDevice".as_ptr())) };

        // SAFETY: valid usage.
        let support = unsafe { Support::of(&instance, physical_device) }?;
        // SAFETY: valid usage.
        unsafe { refuse_subpass_shading(&instance, &support, info) }?;
        // SAFETY: valid usage.
        let names =
            unsafe { ffi::c_strs(info.pp_enabled_extension_names, info.enabled_extension_count) };
        let is_added = |name: &CStr| support.added.iter().any(|added| added.is_named(name));
        let driver_names: Vec<_> =
            names.iter().filter(|name| !is_added(name)).map(|name| name.as_ptr()).collect();
        let mut copies = chain::Copies::default();
        let mut driver_info = info.enabled_extension_names(&driver_names);
        // SAFETY: valid usage, and `copies` outlives the call.
        driver_info.p_next = unsafe { copies.without(info.p_next, &support.added_feature_types()) };
        // SAFETY: the caller's own arguments, less what the driver does not know.
        unsafe { next.ok_or(BROKEN_CHAIN)?(physical_device, &driver_info, allocator, created) }
            .result()?;

        let routing = Routing::new(&instance.settings, &support, instance.api_version, &names);
        // SAFETY: the call succeeded, so the handle is written and live.
        let device = unsafe {
            describe(instance, physical_device, *created, next_proc_addr, &support, routing)
        };
        let device = device.ok_or(BROKEN_CHAIN)?;
        record(&device, &support.properties);
        registry::add(device);
        Ok(vk::Result::SUCCESS)
    })
}

/// # Safety
/// `info` has a valid chain.
unsafe fn refuse_subpass_shading(
    instance: &Instance,
    support: &Support,
    info: &vk::DeviceCreateInfo<'_>,
) -> Result<(), vk::Result> {
    // SAFETY: the caller's promise.
    let features =
        unsafe { chain::find::<vk::PhysicalDeviceSubpassShadingFeaturesHUAWEI<'_>>(info.p_next) };
    let is_requested = features.is_some_and(|features| features.subpass_shading != vk::FALSE);
    if is_requested && support.added.contains(&Extension::SubpassShading) {
        let cause = "pCreateInfo->pNext enables the subpassShading feature";
        instance.reporter.report(subpass_shading::unsupported("vkCreateDevice", cause));
        return Err(vk::Result::ERROR_FEATURE_NOT_PRESENT);
    }
    Ok(())
}

/// # Safety
/// `handle` was just created through the layer that `next_proc_addr` belongs to.
unsafe fn describe(
    instance: Arc<Instance>,
    physical_device: vk::PhysicalDevice,
    handle: vk::Device,
    next_proc_addr: vk::PFN_vkGetDeviceProcAddr,
    Support { properties, .. }: &Support,
    routing: Routing,
) -> Option<Device> {
    let limits = &properties.limits;
    let [workgroup_width, workgroup_height, _] = limits.max_compute_work_group_size;
    let gpu = Gpu {
        profile: instance.profile.clone(),
        limits: Limits {
            framebuffer: Extent::new(limits.max_framebuffer_width, limits.max_framebuffer_height),
            workgroup: Extent::new(workgroup_width, workgroup_height),
            workgroup_invocations: limits.max_compute_work_group_invocations,
        }
        .where_stated(),
    };
    let (settings, reporter) = (&instance.settings, &instance.reporter);
    if settings.pointer_checks == tilewise_core::settings::PointerChecks::Full {
        os::prepare_probing();
    }
    Some(Device {
        handle,
        // SAFETY: the caller's promise.
        key: unsafe { DispatchKey::of(handle) }?,
        physical_device,
        next_proc_addr,
        // SAFETY: the caller's promise.
        next: unsafe { NextDevice::load(|name| next_proc_addr(handle, name.as_ptr())) },
        constant_granularity: match routing.granularity {
            GranularityFrom::Driver => None,
            GranularityFrom::Profile => gpu.constant_granularity(),
            GranularityFrom::Setting(size) => Some(gpu.within_limits(size)),
        },
        routing,
        gpu,
        pointer_checks: settings.pointer_checks,
        checks_render_area: settings.check_render_area
            && !reporter.is_muted(MessageId::RenderAreaMisaligned),
        records_targets: reporter.has_findings_file(),
        driver_name: properties
            .device_name_as_c_str()
            .unwrap_or_default()
            .to_string_lossy()
            .into_owned(),
        max_color_attachments: limits.max_color_attachments,
        driver_granularities: Cache::new(),
        objects: Objects::new(),
        instance,
    })
}

fn record(device: &Device, properties: &vk::PhysicalDeviceProperties) {
    let parts = [vk::api_version_major, vk::api_version_minor, vk::api_version_patch];
    device.instance.reporter.record(Record::Device(findings::Device {
        name: device.driver_name.clone(),
        api_version: parts.map(|part| part(properties.api_version).to_string()).join("."),
        vendor_id: properties.vendor_id,
        device_id: properties.device_id,
    }));
}

pub unsafe extern "system" fn destroy_device(
    handle: vk::Device,
    allocator: *const vk::AllocationCallbacks<'_>,
) {
    contain(|| {
        let device = registry::remove(handle)?;
        device.instance.destroyed_devices.bury(ffi::handle(handle));
        // SAFETY: the caller's own arguments.
        unsafe { device.next.destroy_device?(handle, allocator) };
        Some(())
    });
}
