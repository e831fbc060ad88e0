//! The one table of the commands that the layer takes over, and of when it does.

use std::{ffi::CStr, mem};

use tilewise_core::settings::Extension::{SubpassShading, TileProperties};

use super::{
    begin,
    call::Command,
    command_buffers, debug, device, images, instance, passes, physical_device, queries, shading,
    when::When::{self, *},
};
use crate::next::Hooked;

pub type Hook = (When, ash::vk::PFN_vkVoidFunction);

const fn c_name(with_nul: &'static str) -> &'static CStr {
    match CStr::from_bytes_with_nul(with_nul.as_bytes()) {
        Ok(name) => name,
        Err(_) => panic!("a command's name has a NUL in it"),
    }
}

/// A row has a command's names, when it is ours, its hook, and the type that the hook must have.
macro_rules! commands {
    ($level:ident { $($($name:ident)+: $when:expr => $area:ident::$hook:ident, $type:ty;)* }) => {
        #[allow(non_camel_case_types, clippy::enum_variant_names)]
        pub mod $level {
            use super::*;
            use ash::vk::*;

            enum Slot { $($($name,)+)* }
            pub const NAMES: &[&CStr] = &[$($(c_name(concat!(stringify!($name), "\0")),)+)*];
            const _: () = assert!(NAMES.len() <= Hooked::ROOM);

            $($(
                struct $name;

                impl Command for $name {
                    const NAME: &'static str = stringify!($name);
                    const SLOT: usize = Slot::$name as usize;
                    const INSTANCE_COMMANDS: &'static [&'static CStr] = of_instance::NAMES;
                    const DEVICE_COMMANDS: &'static [&'static CStr] = of_device::NAMES;
                }
            )+)*

            pub fn find(name: &str) -> Option<Hook> {
                Some(match name {
                    $($(stringify!($name) => {
                        let hook: $type = $area::$hook::<$name>;
                        // SAFETY: whoever asks casts it back to the type of the command named.
                        ($when, unsafe { mem::transmute::<$type, PFN_vkVoidFunction>(hook) })
                    })+)*
                    _ => return None,
                })
            }
        }
    };
}

commands! { global {
    vkCreateInstance: Global => instance::create, PFN_vkCreateInstance;
    vkEnumerateInstanceLayerProperties: Global => instance::enumerate_layers, PFN_vkEnumerateInstanceLayerProperties;
    vkEnumerateInstanceExtensionProperties: Global => instance::enumerate_extensions, PFN_vkEnumerateInstanceExtensionProperties;
}}

commands! { of_instance {
    vkCreateDevice: Global => device::create, PFN_vkCreateDevice;
    vkDestroyInstance: Plumbing => instance::destroy, PFN_vkDestroyInstance;

    vkEnumerateDeviceExtensionProperties: AddingExtensions => physical_device::enumerate_extensions, PFN_vkEnumerateDeviceExtensionProperties;
    vkGetPhysicalDeviceFeatures2 vkGetPhysicalDeviceFeatures2KHR: AddingExtensions => physical_device::features2, PFN_vkGetPhysicalDeviceFeatures2;
    vkGetPhysicalDeviceProperties2 vkGetPhysicalDeviceProperties2KHR: AddingExtensions => physical_device::properties2, PFN_vkGetPhysicalDeviceProperties2;

    vkCreateDebugUtilsMessengerEXT: Active => debug::create_messenger, PFN_vkCreateDebugUtilsMessengerEXT;
    vkDestroyDebugUtilsMessengerEXT: Active => debug::destroy_messenger, PFN_vkDestroyDebugUtilsMessengerEXT;
    vkCreateDebugReportCallbackEXT: Active => debug::create_report_callback, PFN_vkCreateDebugReportCallbackEXT;
    vkDestroyDebugReportCallbackEXT: Active => debug::destroy_report_callback, PFN_vkDestroyDebugReportCallbackEXT;
}}

commands! { of_device {
    vkDestroyDevice: Plumbing => device::destroy, PFN_vkDestroyDevice;

    vkGetRenderAreaGranularity: Active => queries::render_area_granularity, PFN_vkGetRenderAreaGranularity;
    vkGetRenderingAreaGranularity: RenderingGranularity { khr: false } => queries::rendering_area_granularity, PFN_vkGetRenderingAreaGranularityKHR;
    vkGetRenderingAreaGranularityKHR: RenderingGranularity { khr: true } => queries::rendering_area_granularity, PFN_vkGetRenderingAreaGranularityKHR;
    vkGetFramebufferTilePropertiesQCOM: Enabled(TileProperties) => queries::framebuffer_tiles, PFN_vkGetFramebufferTilePropertiesQCOM;
    vkGetDynamicRenderingTilePropertiesQCOM: Enabled(TileProperties) => queries::rendering_tile, PFN_vkGetDynamicRenderingTilePropertiesQCOM;
    vkGetDeviceSubpassShadingMaxWorkgroupSizeHUAWEI: Enabled(SubpassShading) => queries::workgroup, PFN_vkGetDeviceSubpassShadingMaxWorkgroupSizeHUAWEI;

    vkCreateRenderPass: Active => passes::create_render_pass, PFN_vkCreateRenderPass;
    vkCreateRenderPass2 vkCreateRenderPass2KHR: Active => passes::create_render_pass2, PFN_vkCreateRenderPass2;
    vkDestroyRenderPass: Active => passes::destroy_render_pass, PFN_vkDestroyRenderPass;
    vkCreateFramebuffer: Active => passes::create_framebuffer, PFN_vkCreateFramebuffer;
    vkDestroyFramebuffer: Active => passes::destroy_framebuffer, PFN_vkDestroyFramebuffer;

    vkCreateImage: NeedingViews => images::create_image, PFN_vkCreateImage;
    vkDestroyImage: NeedingViews => images::destroy_image, PFN_vkDestroyImage;
    vkCreateImageView: NeedingViews => images::create_view, PFN_vkCreateImageView;
    vkDestroyImageView: NeedingViews => images::destroy_view, PFN_vkDestroyImageView;
    vkCreateSwapchainKHR: NeedingViews => images::create_swapchain, PFN_vkCreateSwapchainKHR;
    vkCreateSharedSwapchainsKHR: NeedingViews => images::create_shared_swapchains, PFN_vkCreateSharedSwapchainsKHR;
    vkGetSwapchainImagesKHR: NeedingViews => images::swapchain_images, PFN_vkGetSwapchainImagesKHR;
    vkDestroySwapchainKHR: NeedingViews => images::destroy_swapchain, PFN_vkDestroySwapchainKHR;

    vkCmdBeginRenderPass: WatchingPasses => begin::render_pass, PFN_vkCmdBeginRenderPass;
    vkCmdBeginRenderPass2 vkCmdBeginRenderPass2KHR: WatchingPasses => begin::render_pass2, PFN_vkCmdBeginRenderPass2;
    vkCmdBeginRendering vkCmdBeginRenderingKHR: WatchingPasses => begin::rendering, PFN_vkCmdBeginRendering;

    vkSetDebugUtilsObjectNameEXT: Naming => debug::set_object_name, PFN_vkSetDebugUtilsObjectNameEXT;
    vkCmdBeginDebugUtilsLabelEXT: Naming => debug::begin_label, PFN_vkCmdBeginDebugUtilsLabelEXT;
    vkCmdEndDebugUtilsLabelEXT: Naming => debug::end_label, PFN_vkCmdEndDebugUtilsLabelEXT;
    vkAllocateCommandBuffers: Naming => command_buffers::allocate, PFN_vkAllocateCommandBuffers;
    vkBeginCommandBuffer: Naming => command_buffers::begin, PFN_vkBeginCommandBuffer;
    vkFreeCommandBuffers: Naming => command_buffers::free, PFN_vkFreeCommandBuffers;
    vkDestroyCommandPool: Naming => command_buffers::destroy_pool, PFN_vkDestroyCommandPool;

    vkCmdSubpassShadingHUAWEI: ShadingDispatch => shading::dispatch, PFN_vkCmdSubpassShadingHUAWEI;
    vkCreateComputePipelines: HidingShading => shading::create_compute_pipelines, PFN_vkCreateComputePipelines;
    vkCmdBindPipeline: HidingShading => shading::bind_pipeline, PFN_vkCmdBindPipeline;
    vkCmdBindDescriptorSets: HidingShading => shading::bind_descriptor_sets, PFN_vkCmdBindDescriptorSets;
    vkCmdPushDescriptorSet vkCmdPushDescriptorSetKHR: HidingShading => shading::push_descriptor_set, PFN_vkCmdPushDescriptorSetKHR;
}}
