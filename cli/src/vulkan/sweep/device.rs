//! The device that is asked, with every query enabled that it has.

use std::{ffi::CStr, mem};

use anyhow::{Context, Result};
use ash::{khr, prelude::VkResult, vk};
use tilewise_core::internal::{findings::Driver, gpu::profile::Identity};

use super::{choice::choose, images::Arenas};
use crate::vulkan::{no_driver, open_loader};

const API_VERSION_1_4: u32 = vk::make_api_version(0, 1, 4, 0);

/// Each is enabled if the device has it. The first three bring queries, and the rest are what
/// those need or what the sweep uses.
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

/// The commands that a device may lack.
pub struct Commands {
    pub create_render_pass: vk::PFN_vkCreateRenderPass2,
    pub rendering_granularity: Option<vk::PFN_vkGetRenderingAreaGranularityKHR>,
    pub framebuffer_tiles: Option<vk::PFN_vkGetFramebufferTilePropertiesQCOM>,
    pub rendering_tile: Option<vk::PFN_vkGetDynamicRenderingTilePropertiesQCOM>,
    pub workgroup: Option<vk::PFN_vkGetDeviceSubpassShadingMaxWorkgroupSizeHUAWEI>,
}

pub struct Physical {
    entry: ash::Entry,
    pub instance: ash::Instance,
    pub handle: vk::PhysicalDevice,
    /// Its version is no newer than the instance's.
    pub properties: vk::PhysicalDeviceProperties,
    extensions: Vec<vk::ExtensionProperties>,
}

pub struct Device {
    pub physical: Physical,
    pub raw: ash::Device,
    pub commands: Commands,
    pub has_multiview: bool,
    pub arenas: Arenas,
}

/// An instance of this version, and how many devices it has.
fn instance_of(entry: &ash::Entry, version: u32) -> VkResult<(ash::Instance, usize)> {
    let application =
        vk::ApplicationInfo::default().application_name(c"Tilewise record").api_version(version);
    // A device of Vulkan 1.0 tells of its extensions only through this one.
    let names = [vk::KHR_GET_PHYSICAL_DEVICE_PROPERTIES2_NAME.as_ptr()];
    let info = vk::InstanceCreateInfo::default()
        .application_info(&application)
        .enabled_extension_names(&names);
    // SAFETY: the create info is valid.
    let instance = unsafe { entry.create_instance(&info, None) }?;
    // SAFETY: the instance is live.
    let count = unsafe { instance.enumerate_physical_devices() }.map_or(0, |all| all.len());
    Ok((instance, count))
}

/// Of the newest version that loses no device: some drivers refuse one that is newer than theirs.
/// The others last as long as the process, since panvk on its shim crashes once one is destroyed.
fn newest_instance(entry: &ash::Entry) -> VkResult<(ash::Instance, u32)> {
    let (oldest, all) = instance_of(entry, vk::API_VERSION_1_1)?;
    let newer = [API_VERSION_1_4, vk::API_VERSION_1_3, vk::API_VERSION_1_2];
    let newest = newer.into_iter().find_map(|version| {
        let (instance, count) = instance_of(entry, version).ok()?;
        (count >= all).then_some((instance, version))
    });
    Ok(newest.unwrap_or((oldest, vk::API_VERSION_1_1)))
}

impl Physical {
    fn open(wanted: Option<&str>) -> Result<Self> {
        let entry = open_loader()?;
        let (instance, version) = newest_instance(&entry).with_context(no_driver)?;
        let handle = choose(&instance, wanted)?;
        // SAFETY: the instance enumerated it.
        let mut properties = unsafe { instance.get_physical_device_properties(handle) };
        properties.api_version = properties.api_version.min(version);
        // SAFETY: as above.
        let extensions = unsafe { instance.enumerate_device_extension_properties(handle) }?;
        Ok(Self { entry, instance, handle, properties, extensions })
    }

    pub fn has(&self, name: &CStr) -> bool {
        self.extensions.iter().any(|known| known.extension_name_as_c_str() == Ok(name))
    }

    fn properties2(&self) -> khr::get_physical_device_properties2::Instance {
        khr::get_physical_device_properties2::Instance::new(&self.entry, &self.instance)
    }

    fn has_since(&self, name: &CStr, core_since: u32) -> bool {
        self.properties.api_version >= core_since || self.has(name)
    }

    /// Also says whether it has multiview.
    fn create_device(&self) -> Result<(ash::Device, bool)> {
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
        unsafe { self.properties2().get_physical_device_features2(self.handle, &mut features) };
        // Robustness and the like stay off, as they are in most programs.
        features.features = Default::default();

        // SAFETY: the handle is live.
        let families =
            unsafe { self.instance.get_physical_device_queue_family_properties(self.handle) };
        let family =
            families.iter().position(|own| own.queue_flags.contains(vk::QueueFlags::GRAPHICS));
        let queues = [vk::DeviceQueueCreateInfo::default()
            .queue_family_index(family.context("the device cannot draw")? as u32)
            .queue_priorities(&[1.0])];
        let names =
            Vec::from_iter(WANTED.into_iter().filter(|name| self.has(name)).map(CStr::as_ptr));
        let info = vk::DeviceCreateInfo::default()
            .queue_create_infos(&queues)
            .enabled_extension_names(&names)
            .push_next(&mut features);
        // SAFETY: only what the device offers is enabled.
        let device = unsafe { self.instance.create_device(self.handle, &info, None) };
        Ok((device.context("the driver cannot create a device")?, views.multiview == vk::TRUE))
    }

    fn commands(&self, device: vk::Device) -> Option<Commands> {
        let (version, has_tiles) =
            (self.properties.api_version, self.has(vk::QCOM_TILE_PROPERTIES_NAME));
        // Some drivers hand out every command, enabled or not.
        macro_rules! first_of {
            ($($is_enabled:expr => $name:literal),*) => {
                None$(.or_else(|| {
                    // SAFETY: the device is live, and the name is a C string.
                    let found = $is_enabled.then(|| unsafe { self.instance.get_device_proc_addr(device, $name.as_ptr()) })??;
                    // SAFETY: the field that it goes into has the type of this command.
                    Some(unsafe { mem::transmute_copy(&found) })
                }))*
            };
        }
        let has_dynamic = self.has_since(vk::KHR_DYNAMIC_RENDERING_NAME, vk::API_VERSION_1_3);
        Some(Commands {
            create_render_pass: first_of!(
                version >= vk::API_VERSION_1_2 => c"vkCreateRenderPass2",
                self.has(vk::KHR_CREATE_RENDERPASS2_NAME) => c"vkCreateRenderPass2KHR"
            )?,
            rendering_granularity: first_of!(
                self.has(vk::KHR_MAINTENANCE5_NAME) => c"vkGetRenderingAreaGranularityKHR",
                version >= API_VERSION_1_4 => c"vkGetRenderingAreaGranularity"
            ),
            framebuffer_tiles: first_of!(has_tiles => c"vkGetFramebufferTilePropertiesQCOM"),
            rendering_tile: first_of!(has_tiles && has_dynamic => c"vkGetDynamicRenderingTilePropertiesQCOM"),
            workgroup: first_of!(
                self.has(vk::HUAWEI_SUBPASS_SHADING_NAME) => c"vkGetDeviceSubpassShadingMaxWorkgroupSizeHUAWEI"
            ),
        })
    }
}

fn text<E>(name: Result<&CStr, E>) -> String {
    name.unwrap_or_default().to_string_lossy().into_owned()
}

impl Device {
    pub fn open(wanted: Option<&str>) -> Result<Self> {
        const TOO_OLD: &str = "the sweep needs Vulkan 1.2, or VK_KHR_create_renderpass2; \
                               record a program's findings with --from instead";
        let physical = Physical::open(wanted)?;
        let (raw, has_multiview) = physical.create_device()?;
        let commands = physical.commands(raw.handle()).context(TOO_OLD)?;
        Ok(Self { physical, raw, commands, has_multiview, arenas: Arenas::default() })
    }

    pub fn driver(&self) -> Driver {
        let Physical { instance, handle, properties, .. } = &self.physical;
        let mut driver = vk::PhysicalDeviceDriverProperties::default();
        let mut shading = vk::PhysicalDeviceSubpassShadingPropertiesHUAWEI::default();
        let mut root = vk::PhysicalDeviceProperties2::default();
        if self.physical.has_since(vk::KHR_DRIVER_PROPERTIES_NAME, vk::API_VERSION_1_2) {
            root = root.push_next(&mut driver);
        }
        if self.physical.has(vk::HUAWEI_SUBPASS_SHADING_NAME) {
            root = root.push_next(&mut shading);
        }
        // SAFETY: the handle is live, and the chain holds only what this device knows.
        let memory = unsafe {
            self.physical.properties2().get_physical_device_properties2(*handle, &mut root);
            instance.get_physical_device_memory_properties(*handle)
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
        let Physical { entry, instance, handle, properties, .. } = &self.physical;
        let name = match properties.api_version >= vk::API_VERSION_1_3 {
            true => c"vkGetPhysicalDeviceToolProperties",
            false => c"vkGetPhysicalDeviceToolPropertiesEXT",
        };
        // SAFETY: the instance is live, and both names are of a command of this type.
        let list: Option<vk::PFN_vkGetPhysicalDeviceToolProperties> = unsafe {
            mem::transmute(entry.get_instance_proc_addr(instance.handle(), name.as_ptr()))
        };
        let list = list
            .filter(|_| self.physical.has_since(vk::EXT_TOOLING_INFO_NAME, vk::API_VERSION_1_3));
        let mut tools = [vk::PhysicalDeviceToolProperties::default(); 16];
        // SAFETY: the device has the command, and there is room for so many.
        let _ = list
            .map(|list| unsafe { list(*handle, &mut (tools.len() as u32), tools.as_mut_ptr()) });
        let changing = Purpose::ADDITIONAL_FEATURES | Purpose::MODIFYING_FEATURES;
        let tools = tools.iter().filter(|tool| tool.purposes.intersects(changing));
        tools.map(|tool| text(tool.name_as_c_str())).collect()
    }
}

impl Drop for Device {
    fn drop(&mut self) {
        self.arenas.free(&self.raw);
        // SAFETY: each question has destroyed its objects, and nothing is used again.
        unsafe {
            self.raw.destroy_device(None);
            self.physical.instance.destroy_instance(None);
        }
    }
}
