//! What the layer keeps for each instance, and finding it again.

pub mod debug_callbacks;
mod layer_settings;
pub mod lifecycle;
pub mod physical_device;
mod pre_instance;
pub mod support;

use std::sync::{Arc, RwLock};

use ash::vk;
use tilewise_core::{profile::Profile, settings::Settings};

use crate::{
    ffi::{loader::DispatchKey, next_functions},
    objects::Graveyard,
    report::Reporter,
    sync,
};

next_functions! { NextInstance {
    destroy_instance: c"vkDestroyInstance" PFN_vkDestroyInstance,
    enumerate_extensions: c"vkEnumerateDeviceExtensionProperties" PFN_vkEnumerateDeviceExtensionProperties,
    properties: c"vkGetPhysicalDeviceProperties" PFN_vkGetPhysicalDeviceProperties,
    properties2: c"vkGetPhysicalDeviceProperties2" PFN_vkGetPhysicalDeviceProperties2,
    properties2_khr: c"vkGetPhysicalDeviceProperties2KHR" PFN_vkGetPhysicalDeviceProperties2,
    features2: c"vkGetPhysicalDeviceFeatures2" PFN_vkGetPhysicalDeviceFeatures2,
    features2_khr: c"vkGetPhysicalDeviceFeatures2KHR" PFN_vkGetPhysicalDeviceFeatures2,
    format_properties: c"vkGetPhysicalDeviceFormatProperties" PFN_vkGetPhysicalDeviceFormatProperties,
    create_messenger: c"vkCreateDebugUtilsMessengerEXT" PFN_vkCreateDebugUtilsMessengerEXT,
    destroy_messenger: c"vkDestroyDebugUtilsMessengerEXT" PFN_vkDestroyDebugUtilsMessengerEXT,
    create_report_callback: c"vkCreateDebugReportCallbackEXT" PFN_vkCreateDebugReportCallbackEXT,
    destroy_report_callback: c"vkDestroyDebugReportCallbackEXT" PFN_vkDestroyDebugReportCallbackEXT,
}}

pub struct Instance {
    pub handle: vk::Instance,
    key: DispatchKey,
    pub next_proc_addr: vk::PFN_vkGetInstanceProcAddr,
    pub next: NextInstance,
    pub api_version: u32,
    pub has_debug_utils: bool,
    /// `TILEWISE_DISABLE` is set, but the loader put us in the chain all the same.
    pub is_dormant: bool,
    pub settings: Arc<Settings>,
    /// The named profile, or the generic one that fills in for the driver.
    pub profile: Arc<Profile>,
    pub reporter: Reporter,
    pub destroyed_devices: Graveyard,
}

static INSTANCES: RwLock<Vec<Arc<Instance>>> = RwLock::new(Vec::new());

impl Instance {
    /// The instance of an instance or physical device handle.
    ///
    /// # Safety
    /// `handle` is null or live.
    pub unsafe fn of(handle: impl vk::Handle) -> Option<Arc<Self>> {
        // SAFETY: the caller's promise.
        let key = unsafe { DispatchKey::of(handle) }?;
        sync::read(&INSTANCES).iter().find(|instance| instance.key == key).cloned()
    }

    pub fn all() -> Vec<Arc<Self>> {
        sync::read(&INSTANCES).clone()
    }

    /// Whether the layer looks at the passes that begin.
    pub fn watches_passes(&self) -> bool {
        self.settings.check_render_area || self.reporter.has_findings_file()
    }
}
