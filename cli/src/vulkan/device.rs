//! A device with every query enabled that it has, and what it says about itself.

use std::{ffi::CStr, mem};

use anyhow::{Context, Result};
use ash::{khr, vk};
use tilewise_core::internal::{findings::Driver, gpu::profile::Identity};

use super::{queries::Queries, text};

pub const API_VERSION_1_4: u32 = vk::make_api_version(0, 1, 4, 0);

/// Each is enabled if the device has it. These are the extensions with the queries, those that they
/// depend on, and those that the sweep's render passes use.
const WANTED: [&CStr; 10] = [
    vk::QCOM_TILE_PROPERTIES_NAME,
    vk::EXT_SUBPASS_MERGE_FEEDBACK_NAME,
    vk::HUAWEI_SUBPASS_SHADING_NAME,
    vk::KHR_MAINTENANCE5_NAME,
    vk::KHR_DYNAMIC_RENDERING_NAME,
    vk::KHR_DEPTH_STENCIL_RESOLVE_NAME,
    vk::KHR_CREATE_RENDERPASS2_NAME,
    vk::KHR_MULTIVIEW_NAME,
    vk::KHR_MAINTENANCE2_NAME,
    vk::KHR_SYNCHRONIZATION2_NAME,
];

pub struct ChosenDevice {
    entry: ash::Entry,
    properties2: khr::get_physical_device_properties2::Instance,
    pub instance: ash::Instance,
    pub handle: vk::PhysicalDevice,
    /// Its `api_version` is no newer than the instance's.
    pub properties: vk::PhysicalDeviceProperties,
    extensions: Vec<vk::ExtensionProperties>,
}

pub struct LogicalDevice<'a> {
    pub physical: &'a ChosenDevice,
    pub raw: ash::Device,
    /// The graphics queue family, of which it has one queue.
    pub queue_family: u32,
    pub has_multiview: bool,
    pub queries: Queries,
}

impl ChosenDevice {
    /// `handle` is one of the instance's devices, and `version` is what the instance asked for.
    pub fn new(
        entry: ash::Entry,
        instance: ash::Instance,
        version: u32,
        handle: vk::PhysicalDevice,
    ) -> Result<Self> {
        // SAFETY: the instance enumerated it.
        let mut properties = unsafe { instance.get_physical_device_properties(handle) };
        properties.api_version = properties.api_version.min(version);
        // SAFETY: as above.
        let extensions = unsafe { instance.enumerate_device_extension_properties(handle) }?;
        let properties2 = khr::get_physical_device_properties2::Instance::new(&entry, &instance);
        Ok(Self { entry, properties2, instance, handle, properties, extensions })
    }

    pub fn has(&self, name: &CStr) -> bool {
        self.extensions.iter().any(|known| known.extension_name_as_c_str() == Ok(name))
    }

    pub fn has_since(&self, name: &CStr, core_since: u32) -> bool {
        self.properties.api_version >= core_since || self.has(name)
    }

    /// A command of `device`, if it `is_enabled`. Some drivers also hand out disabled commands.
    ///
    /// # Safety
    /// `F` is the type of the command.
    pub unsafe fn command<F>(
        &self,
        device: vk::Device,
        name: &CStr,
        is_enabled: bool,
    ) -> Option<F> {
        // SAFETY: the device is live, and the name is a C string.
        let find = || unsafe { self.instance.get_device_proc_addr(device, name.as_ptr()) };
        // SAFETY: the caller has named its type.
        is_enabled.then(find)?.map(|found| unsafe { mem::transmute_copy(&found) })
    }

    pub fn create_device(&self) -> Result<LogicalDevice<'_>> {
        let mut views = vk::PhysicalDeviceMultiviewFeatures::default();
        let mut tiles = vk::PhysicalDeviceTilePropertiesFeaturesQCOM::default();
        let mut feedback = vk::PhysicalDeviceSubpassMergeFeedbackFeaturesEXT::default();
        let mut shading = vk::PhysicalDeviceSubpassShadingFeaturesHUAWEI::default();
        let mut maintenance5 = vk::PhysicalDeviceMaintenance5FeaturesKHR::default();
        let mut dynamic = vk::PhysicalDeviceDynamicRenderingFeatures::default();
        let mut features = vk::PhysicalDeviceFeatures2::default();
        let optional: [(_, &mut dyn vk::ExtendsPhysicalDeviceFeatures2); 6] = [
            (self.has_since(vk::KHR_MULTIVIEW_NAME, vk::API_VERSION_1_1), &mut views),
            (self.has(vk::QCOM_TILE_PROPERTIES_NAME), &mut tiles),
            (self.has(vk::EXT_SUBPASS_MERGE_FEEDBACK_NAME), &mut feedback),
            (self.has(vk::HUAWEI_SUBPASS_SHADING_NAME), &mut shading),
            (self.has_since(vk::KHR_MAINTENANCE5_NAME, API_VERSION_1_4), &mut maintenance5),
            (self.has_since(vk::KHR_DYNAMIC_RENDERING_NAME, vk::API_VERSION_1_3), &mut dynamic),
        ];
        for (_, part) in optional.into_iter().filter(|(is_there, _)| *is_there) {
            features = features.push_next(part);
        }
        // SAFETY: the chain holds only what this device knows.
        unsafe { self.properties2.get_physical_device_features2(self.handle, &mut features) };
        // Robustness and the like stay off, as they are in most programs.
        features.features = Default::default();

        // SAFETY: the handle is live.
        let families =
            unsafe { self.instance.get_physical_device_queue_family_properties(self.handle) };
        let family =
            families.iter().position(|own| own.queue_flags.contains(vk::QueueFlags::GRAPHICS));
        let queue_family = family.context("the device cannot draw")? as u32;
        let queues = [vk::DeviceQueueCreateInfo::default()
            .queue_family_index(queue_family)
            .queue_priorities(&[1.0])];
        let names =
            Vec::from_iter(WANTED.into_iter().filter(|name| self.has(name)).map(CStr::as_ptr));
        let info = vk::DeviceCreateInfo::default()
            .queue_create_infos(&queues)
            .enabled_extension_names(&names)
            .push_next(&mut features);
        // SAFETY: only what the device offers is enabled.
        let device = unsafe { self.instance.create_device(self.handle, &info, None) };
        let raw = device.context("the driver cannot create a device")?;
        let (queries, has_multiview) = (Queries::of(self, &raw), views.multiview == vk::TRUE);
        Ok(LogicalDevice { physical: self, raw, queue_family, has_multiview, queries })
    }

    pub fn driver(&self) -> Driver {
        let properties = &self.properties;
        let mut driver = vk::PhysicalDeviceDriverProperties::default();
        let mut shading = vk::PhysicalDeviceSubpassShadingPropertiesHUAWEI::default();
        let mut root = vk::PhysicalDeviceProperties2::default();
        if self.has_since(vk::KHR_DRIVER_PROPERTIES_NAME, vk::API_VERSION_1_2) {
            root = root.push_next(&mut driver);
        }
        if self.has(vk::HUAWEI_SUBPASS_SHADING_NAME) {
            root = root.push_next(&mut shading);
        }
        // SAFETY: the handle is live, and the chain holds only what this device knows.
        let memory = unsafe {
            self.properties2.get_physical_device_properties2(self.handle, &mut root);
            self.instance.get_physical_device_memory_properties(self.handle)
        };
        let is_lazy = |known: &vk::MemoryType| {
            known.property_flags.contains(vk::MemoryPropertyFlags::LAZILY_ALLOCATED)
        };
        let identity = Identity {
            vendor_id: properties.vendor_id,
            device_id: properties.device_id,
            device_name: text(properties.device_name_as_c_str()),
            device_type: properties.device_type.as_raw(),
            driver_id: driver.driver_id.as_raw(),
            driver_name: text(driver.driver_name_as_c_str()),
            driver_version: Some(properties.driver_version),
            driver_info: (driver.driver_name[0] != 0).then(|| text(driver.driver_info_as_c_str())),
            lazily_allocated_memory: memory.memory_types_as_slice().iter().any(is_lazy),
        };
        let ratio = shading.max_subpass_shading_workgroup_size_aspect_ratio;
        Driver { identity, workgroup_aspect_ratio: (ratio > 0).then_some(ratio) }
    }

    /// The names of the layers that say that they add or change features.
    pub fn changing_tools(&self) -> Vec<String> {
        use vk::ToolPurposeFlags as Purpose;
        let name = match self.properties.api_version {
            vk::API_VERSION_1_3.. => c"vkGetPhysicalDeviceToolProperties",
            _ if self.has(vk::EXT_TOOLING_INFO_NAME) => c"vkGetPhysicalDeviceToolPropertiesEXT",
            _ => return Vec::new(),
        };
        // SAFETY: the instance is live, and both names are of a command of this type.
        let list: Option<vk::PFN_vkGetPhysicalDeviceToolProperties> = unsafe {
            mem::transmute(self.entry.get_instance_proc_addr(self.instance.handle(), name.as_ptr()))
        };
        let mut tools = [vk::PhysicalDeviceToolProperties::default(); 16];
        if let Some(list) = list {
            // SAFETY: the device has the command, and there is room for so many.
            let _ = unsafe { list(self.handle, &mut (tools.len() as u32), tools.as_mut_ptr()) };
        }
        let changing = Purpose::ADDITIONAL_FEATURES | Purpose::MODIFYING_FEATURES;
        let tools = tools.iter().filter(|tool| tool.purposes.intersects(changing));
        tools.map(|tool| text(tool.name_as_c_str())).collect()
    }
}

impl Drop for LogicalDevice<'_> {
    fn drop(&mut self) {
        // SAFETY: its objects borrow it, so they have all been destroyed.
        unsafe { self.raw.destroy_device(None) };
    }
}
