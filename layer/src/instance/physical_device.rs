//! Offering the emulated extensions, with their features and properties.

use std::ffi::{c_char, c_void};

use ash::vk::{self, TaggedStructure};
use tilewise_core::settings::{Extension, Keyword};

use super::{
    Instance,
    lifecycle::{BROKEN_CHAIN, is_no_name, is_our_name},
    support::{Support, feature_type},
};
use crate::ffi::{chain, contain, contain_result, out::enumerate};

pub unsafe extern "system" fn enumerate_device_extensions(
    physical_device: vk::PhysicalDevice,
    layer: *const c_char,
    count: *mut u32,
    properties: *mut vk::ExtensionProperties,
) -> vk::Result {
    contain_result(|| {
        // SAFETY: valid usage.
        let (instance, is_ours, is_unnamed) =
            unsafe { (Instance::of(physical_device), is_our_name(layer), is_no_name(layer)) };
        let instance = instance.ok_or(BROKEN_CHAIN)?;
        if !is_unnamed && !is_ours {
            let next = instance.next.enumerate_extensions.ok_or(BROKEN_CHAIN)?;
            // SAFETY: the caller's own arguments.
            return Ok(unsafe { next(physical_device, layer, count, properties) });
        }
        // SAFETY: valid usage.
        let support = unsafe { Support::of(&instance, physical_device) }?;
        let drivers = support.driver_extensions.iter().copied().filter(|_| !is_ours);
        let listed: Vec<_> = drivers.chain(support.added_properties()).collect();
        // SAFETY: valid usage.
        Ok(unsafe { enumerate(&listed, count, properties) })
    })
}

/// The layout that the structures we fill in share: one 32-bit member.
#[repr(C)]
struct OneValue {
    s_type: vk::StructureType,
    next: *mut c_void,
    value: u32,
}

/// # Safety
/// `root` starts a writable chain, in which a structure of type `s_type` is a [`OneValue`].
unsafe fn store(root: *mut c_void, s_type: vk::StructureType, value: u32) {
    // SAFETY: the caller's promise.
    for node in unsafe { chain::nodes(root) }.filter(|node| node.s_type == s_type) {
        // SAFETY: the caller's promise.
        unsafe { (*node.address.cast::<OneValue>().cast_mut()).value = value };
    }
}

/// What the driver has, but only if the chain asks about one of `types`: finding out is not free.
///
/// # Safety
/// `physical_device` belongs to `instance`, and `root` starts a valid chain.
unsafe fn support_if_asked(
    instance: &Instance,
    physical_device: vk::PhysicalDevice,
    root: *const c_void,
    types: &[vk::StructureType],
) -> Option<Support> {
    // SAFETY: the caller's promise.
    unsafe { chain::nodes(root) }.find(|node| types.contains(&node.s_type))?;
    // SAFETY: the caller's promise.
    unsafe { Support::of(instance, physical_device) }.ok()
}

pub unsafe extern "system" fn get_features2<const KHR: bool>(
    physical_device: vk::PhysicalDevice,
    features: *mut vk::PhysicalDeviceFeatures2<'_>,
) {
    contain(|| {
        // SAFETY: valid usage.
        let instance = unsafe { Instance::of(physical_device) }?;
        let next = if KHR { instance.next.features2_khr } else { instance.next.features2 }?;
        // SAFETY: the caller's own arguments.
        let call_down = || unsafe { next(physical_device, features) };
        let ours: Vec<_> = Extension::VALUES.iter().copied().map(feature_type).collect();
        // SAFETY: valid usage.
        let support =
            unsafe { support_if_asked(&instance, physical_device, features.cast(), &ours) };
        let Some(support) = support else {
            call_down();
            return None;
        };
        // SAFETY: valid usage: an output chain is writable.
        unsafe {
            chain::while_unlinked(features.cast(), &support.added_feature_types(), call_down)
        };
        for &extension in &support.added {
            // Subpass shading pipelines do not run on a driver that lacks them.
            let works = extension != Extension::SubpassShading;
            // SAFETY: each of these feature structures has one `VkBool32`.
            unsafe { store(features.cast(), feature_type(extension), works.into()) };
        }
        Some(())
    });
}

pub unsafe extern "system" fn get_properties2<const KHR: bool>(
    physical_device: vk::PhysicalDevice,
    properties: *mut vk::PhysicalDeviceProperties2<'_>,
) {
    const SHADING: vk::StructureType =
        vk::PhysicalDeviceSubpassShadingPropertiesHUAWEI::STRUCTURE_TYPE;
    contain(|| {
        // SAFETY: valid usage.
        let instance = unsafe { Instance::of(physical_device) }?;
        let next = if KHR { instance.next.properties2_khr } else { instance.next.properties2 }?;
        // SAFETY: the caller's own arguments.
        let call_down = || unsafe { next(physical_device, properties) };
        // SAFETY: valid usage.
        match unsafe { support_if_asked(&instance, physical_device, properties.cast(), &[SHADING]) }
        {
            Some(support) if support.added.contains(&Extension::SubpassShading) => {
                // SAFETY: valid usage: an output chain is writable.
                unsafe { chain::while_unlinked(properties.cast(), &[SHADING], call_down) }
            }
            Some(support)
                if support.is_native(Extension::SubpassShading) && instance.settings.emulates() =>
            {
                call_down()
            }
            _ => {
                call_down();
                return None;
            }
        }
        // SAFETY: the structure's one member is the aspect ratio.
        unsafe { store(properties.cast(), SHADING, instance.profile.workgroup.aspect_ratio) };
        Some(())
    });
}
