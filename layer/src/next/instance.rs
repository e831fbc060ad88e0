//! The instance of the layer below.

use std::{ffi::CStr, ptr};

use ash::vk;

use super::{BothNames, Hooked, own_calls};
use crate::ffi::{BROKEN_CHAIN, out::collect};

own_calls! {
    devices: c"vkEnumeratePhysicalDevices" PFN_vkEnumeratePhysicalDevices,
    extensions: c"vkEnumerateDeviceExtensionProperties" PFN_vkEnumerateDeviceExtensionProperties,
    properties: c"vkGetPhysicalDeviceProperties" PFN_vkGetPhysicalDeviceProperties,
    properties2: c"vkGetPhysicalDeviceProperties2" PFN_vkGetPhysicalDeviceProperties2,
    properties2_khr: c"vkGetPhysicalDeviceProperties2KHR" PFN_vkGetPhysicalDeviceProperties2,
    memory: c"vkGetPhysicalDeviceMemoryProperties" PFN_vkGetPhysicalDeviceMemoryProperties,
    format_properties: c"vkGetPhysicalDeviceFormatProperties" PFN_vkGetPhysicalDeviceFormatProperties,
}

pub struct NextInstance {
    pub handle: vk::Instance,
    pub proc_addr: vk::PFN_vkGetInstanceProcAddr,
    pub hooked: Hooked,
    own: Own,
}

impl NextInstance {
    /// # Safety
    /// `handle` is live, and was made through the layer that `proc_addr` belongs to.
    pub unsafe fn load(
        handle: vk::Instance,
        proc_addr: vk::PFN_vkGetInstanceProcAddr,
        hooked: &[&CStr],
    ) -> Self {
        // SAFETY: the instance is live, and the name is a C string.
        let find = |name: &CStr| unsafe { proc_addr(handle, name.as_ptr()) };
        // SAFETY: `find` is the next layer's own lookup.
        let own = unsafe { Own::load(find) };
        Self { handle, proc_addr, hooked: Hooked::load(hooked, find), own }
    }

    /// None if they cannot be listed.
    pub fn physical_devices(&self) -> Vec<PhysicalDevice<'_>> {
        // SAFETY: the instance is live, and `collect` gives room for `count` items.
        let list = |next: vk::PFN_vkEnumeratePhysicalDevices| unsafe {
            let handles = collect(|count, items| next(self.handle, count, items));
            handles.into_iter().flatten().map(|handle| self.physical_device(handle)).collect()
        };
        self.own.devices.map(list).unwrap_or_default()
    }

    /// # Safety
    /// `handle` is a physical device of this instance, which is not destroyed during `'a`.
    pub unsafe fn physical_device<'a>(&self, handle: vk::PhysicalDevice) -> PhysicalDevice<'a> {
        PhysicalDevice { handle, own: self.own, instance: std::marker::PhantomData }
    }
}

/// A live physical device.
#[derive(Clone, Copy)]
pub struct PhysicalDevice<'a> {
    pub handle: vk::PhysicalDevice,
    own: Own,
    instance: std::marker::PhantomData<&'a ()>,
}

impl PhysicalDevice<'_> {
    pub fn properties(self) -> Result<vk::PhysicalDeviceProperties, vk::Result> {
        let mut properties = vk::PhysicalDeviceProperties::default();
        // SAFETY: the handle is live, and the output is a local.
        unsafe { self.own.properties.ok_or(BROKEN_CHAIN)?(self.handle, &mut properties) };
        Ok(properties)
    }

    pub fn memory(self) -> vk::PhysicalDeviceMemoryProperties {
        let mut memory = vk::PhysicalDeviceMemoryProperties::default();
        if let Some(next) = self.own.memory {
            // SAFETY: the handle is live, and the output is a local.
            unsafe { next(self.handle, &mut memory) };
        }
        memory
    }

    /// Leaves `part` as it is if neither name of `vkGetPhysicalDeviceProperties2` is `enabled`.
    pub fn fill_properties(
        self,
        enabled: BothNames,
        part: &mut impl vk::ExtendsPhysicalDeviceProperties2,
    ) {
        let core = self.own.properties2.filter(|_| enabled.core);
        if let Some(next) = core.or(self.own.properties2_khr.filter(|_| enabled.khr)) {
            let mut root = vk::PhysicalDeviceProperties2::default().push_next(part);
            // SAFETY: the handle is live, the command is enabled, and the chain is borrowed.
            unsafe { next(self.handle, &mut root) };
        }
    }

    /// 0 if the driver may not be asked at this `version` of Vulkan.
    pub fn max_views(self, version: u32) -> u32 {
        let mut multiview = vk::PhysicalDeviceMultiviewProperties::default();
        let enabled = BothNames { core: version >= vk::API_VERSION_1_1, khr: false };
        self.fill_properties(enabled, &mut multiview);
        multiview.max_multiview_view_count
    }

    pub fn extensions(self) -> Result<Vec<vk::ExtensionProperties>, vk::Result> {
        let enumerate = self.own.extensions.ok_or(BROKEN_CHAIN)?;
        // SAFETY: the handle is live, and `collect` gives room for `count` items.
        collect(|count, items| unsafe { enumerate(self.handle, ptr::null(), count, items) })
    }

    /// None for a format that not every version of Vulkan has, since the driver may not know it.
    pub(super) fn optimal_features(self, format: vk::Format) -> vk::FormatFeatureFlags {
        let is_in_every_version =
            (1..=vk::Format::D32_SFLOAT_S8_UINT.as_raw()).contains(&format.as_raw());
        let mut properties = vk::FormatProperties::default();
        if let Some(next) = self.own.format_properties.filter(|_| is_in_every_version) {
            // SAFETY: the handle is live, and the format is a valid value.
            unsafe { next(self.handle, format, &mut properties) };
        }
        properties.optimal_tiling_features
    }
}
