//! The handshake with the loader, and which commands the layer takes over.

use std::{
    ffi::{CStr, c_char},
    mem,
};

use ash::vk;
use tilewise_core::settings::{Extension, Mode};

use crate::{
    device::{self, Device},
    ffi::{
        self, contain,
        loader::{INTERFACE_VERSION, NEGOTIATE_STRUCTURE, Negotiation},
    },
    instance::{self, Instance, debug_callbacks, physical_device},
    objects::{self, command_buffer, framebuffer, image, render_pass, swapchain},
    queries, render_area, subpass_shading,
};

/// # Safety
/// `negotiation` is null or the loader's structure.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn vkNegotiateLoaderLayerInterfaceVersion(
    negotiation: *mut Negotiation,
) -> vk::Result {
    // SAFETY: the caller's promise.
    match unsafe { negotiation.as_mut() } {
        Some(loader)
            if loader.structure == NEGOTIATE_STRUCTURE && loader.version >= INTERFACE_VERSION =>
        {
            loader.version = INTERFACE_VERSION;
            loader.get_instance_proc_addr = Some(get_instance_proc_addr);
            loader.get_device_proc_addr = Some(get_device_proc_addr);
            // We take over no physical device command that a loader might not know.
            loader.get_physical_device_proc_addr = None;
            vk::Result::SUCCESS
        }
        _ => vk::Result::ERROR_INITIALIZATION_FAILED,
    }
}

/// When a command is ours. Otherwise the application gets the next layer's pointer.
#[derive(Clone, Copy, PartialEq, Eq)]
enum When {
    /// It needs no instance, or is one that sloppy layers ask for without one.
    Global,
    /// It keeps the chain together, even when the layer is dormant.
    Plumbing,
    Active,
    AddingExtensions,
    WatchingPasses,
    NeedingViews,
    Naming,
    HidingShading,
    /// A command of an extension that the driver may lack.
    Enabled(Extension),
    ShadingDispatch,
    RenderingGranularity {
        khr: bool,
    },
}

type Hook = (When, vk::PFN_vkVoidFunction);

/// Declares a lookup by name. Each function is checked against its command's type.
macro_rules! hooks {
    ($lookup:ident { $($name:literal $when:expr => $function:expr, $type:ident;)* }) => {
        fn $lookup(name: &CStr) -> Option<Hook> {
            use When::*;
            Some(match name.to_bytes() {
                // SAFETY: the caller casts the pointer back to the type of the command it named.
                $($name => ($when, unsafe { mem::transmute::<vk::$type, vk::PFN_vkVoidFunction>($function) }),)*
                _ => return None,
            })
        }
    };
}

hooks! { instance_hook {
    b"vkGetInstanceProcAddr" Global => get_instance_proc_addr, PFN_vkGetInstanceProcAddr;
    b"vkCreateInstance" Global => instance::lifecycle::create_instance, PFN_vkCreateInstance;
    b"vkEnumerateInstanceLayerProperties" Global => instance::lifecycle::enumerate_layers, PFN_vkEnumerateInstanceLayerProperties;
    b"vkEnumerateInstanceExtensionProperties" Global => instance::lifecycle::enumerate_instance_extensions, PFN_vkEnumerateInstanceExtensionProperties;
    b"vkCreateDevice" Global => device::lifecycle::create_device, PFN_vkCreateDevice;
    b"vkDestroyInstance" Plumbing => instance::lifecycle::destroy_instance, PFN_vkDestroyInstance;

    b"vkEnumerateDeviceExtensionProperties" AddingExtensions => physical_device::enumerate_device_extensions, PFN_vkEnumerateDeviceExtensionProperties;
    b"vkGetPhysicalDeviceFeatures2" AddingExtensions => physical_device::get_features2::<false>, PFN_vkGetPhysicalDeviceFeatures2;
    b"vkGetPhysicalDeviceFeatures2KHR" AddingExtensions => physical_device::get_features2::<true>, PFN_vkGetPhysicalDeviceFeatures2;
    b"vkGetPhysicalDeviceProperties2" AddingExtensions => physical_device::get_properties2::<false>, PFN_vkGetPhysicalDeviceProperties2;
    b"vkGetPhysicalDeviceProperties2KHR" AddingExtensions => physical_device::get_properties2::<true>, PFN_vkGetPhysicalDeviceProperties2;

    b"vkCreateDebugUtilsMessengerEXT" Active => debug_callbacks::create_messenger, PFN_vkCreateDebugUtilsMessengerEXT;
    b"vkDestroyDebugUtilsMessengerEXT" Active => debug_callbacks::destroy_messenger, PFN_vkDestroyDebugUtilsMessengerEXT;
    b"vkCreateDebugReportCallbackEXT" Active => debug_callbacks::create_report_callback, PFN_vkCreateDebugReportCallbackEXT;
    b"vkDestroyDebugReportCallbackEXT" Active => debug_callbacks::destroy_report_callback, PFN_vkDestroyDebugReportCallbackEXT;
}}

hooks! { device_hook {
    b"vkGetDeviceProcAddr" Plumbing => get_device_proc_addr, PFN_vkGetDeviceProcAddr;
    b"vkDestroyDevice" Plumbing => device::lifecycle::destroy_device, PFN_vkDestroyDevice;

    b"vkGetRenderAreaGranularity" Active => queries::granularity::render_area, PFN_vkGetRenderAreaGranularity;
    b"vkGetRenderingAreaGranularity" RenderingGranularity { khr: false } => queries::granularity::rendering_area::<false>, PFN_vkGetRenderingAreaGranularityKHR;
    b"vkGetRenderingAreaGranularityKHR" RenderingGranularity { khr: true } => queries::granularity::rendering_area::<true>, PFN_vkGetRenderingAreaGranularityKHR;
    b"vkGetFramebufferTilePropertiesQCOM" Enabled(Extension::TileProperties) => queries::tiles::of_framebuffer, PFN_vkGetFramebufferTilePropertiesQCOM;
    b"vkGetDynamicRenderingTilePropertiesQCOM" Enabled(Extension::TileProperties) => queries::tiles::of_rendering, PFN_vkGetDynamicRenderingTilePropertiesQCOM;
    b"vkGetDeviceSubpassShadingMaxWorkgroupSizeHUAWEI" Enabled(Extension::SubpassShading) => queries::workgroup::max_size, PFN_vkGetDeviceSubpassShadingMaxWorkgroupSizeHUAWEI;

    b"vkCreateRenderPass" Active => render_pass::create_render_pass, PFN_vkCreateRenderPass;
    b"vkCreateRenderPass2" Active => render_pass::create_render_pass2::<false>, PFN_vkCreateRenderPass2;
    b"vkCreateRenderPass2KHR" Active => render_pass::create_render_pass2::<true>, PFN_vkCreateRenderPass2;
    b"vkDestroyRenderPass" Active => render_pass::destroy_render_pass, PFN_vkDestroyRenderPass;
    b"vkCreateFramebuffer" Active => framebuffer::create_framebuffer, PFN_vkCreateFramebuffer;
    b"vkDestroyFramebuffer" Active => framebuffer::destroy_framebuffer, PFN_vkDestroyFramebuffer;

    b"vkCreateImage" NeedingViews => image::create_image, PFN_vkCreateImage;
    b"vkDestroyImage" NeedingViews => image::destroy_image, PFN_vkDestroyImage;
    b"vkCreateImageView" NeedingViews => image::create_image_view, PFN_vkCreateImageView;
    b"vkDestroyImageView" NeedingViews => image::destroy_image_view, PFN_vkDestroyImageView;
    b"vkCreateSwapchainKHR" NeedingViews => swapchain::create_swapchain, PFN_vkCreateSwapchainKHR;
    b"vkCreateSharedSwapchainsKHR" NeedingViews => swapchain::create_shared_swapchains, PFN_vkCreateSharedSwapchainsKHR;
    b"vkGetSwapchainImagesKHR" NeedingViews => swapchain::get_swapchain_images, PFN_vkGetSwapchainImagesKHR;
    b"vkDestroySwapchainKHR" NeedingViews => swapchain::destroy_swapchain, PFN_vkDestroySwapchainKHR;

    b"vkCmdBeginRenderPass" WatchingPasses => render_area::begin_render_pass, PFN_vkCmdBeginRenderPass;
    b"vkCmdBeginRenderPass2" WatchingPasses => render_area::begin_render_pass2::<false>, PFN_vkCmdBeginRenderPass2;
    b"vkCmdBeginRenderPass2KHR" WatchingPasses => render_area::begin_render_pass2::<true>, PFN_vkCmdBeginRenderPass2;
    b"vkCmdBeginRendering" WatchingPasses => render_area::begin_rendering::<false>, PFN_vkCmdBeginRendering;
    b"vkCmdBeginRenderingKHR" WatchingPasses => render_area::begin_rendering::<true>, PFN_vkCmdBeginRendering;

    b"vkSetDebugUtilsObjectNameEXT" Naming => objects::set_object_name, PFN_vkSetDebugUtilsObjectNameEXT;
    b"vkCmdBeginDebugUtilsLabelEXT" Naming => command_buffer::begin_label, PFN_vkCmdBeginDebugUtilsLabelEXT;
    b"vkCmdEndDebugUtilsLabelEXT" Naming => command_buffer::end_label, PFN_vkCmdEndDebugUtilsLabelEXT;
    b"vkAllocateCommandBuffers" Naming => command_buffer::allocate_command_buffers, PFN_vkAllocateCommandBuffers;
    b"vkBeginCommandBuffer" Naming => command_buffer::begin_command_buffer, PFN_vkBeginCommandBuffer;
    b"vkFreeCommandBuffers" Naming => command_buffer::free_command_buffers, PFN_vkFreeCommandBuffers;
    b"vkDestroyCommandPool" Naming => command_buffer::destroy_command_pool, PFN_vkDestroyCommandPool;

    b"vkCmdSubpassShadingHUAWEI" ShadingDispatch => subpass_shading::subpass_shading, PFN_vkCmdSubpassShadingHUAWEI;
    b"vkCreateComputePipelines" HidingShading => subpass_shading::create_compute_pipelines, PFN_vkCreateComputePipelines;
    b"vkCmdBindPipeline" HidingShading => subpass_shading::bind_pipeline, PFN_vkCmdBindPipeline;
    b"vkCmdBindDescriptorSets" HidingShading => subpass_shading::bind_descriptor_sets, PFN_vkCmdBindDescriptorSets;
    b"vkCmdPushDescriptorSet" HidingShading => subpass_shading::push_descriptor_set, PFN_vkCmdPushDescriptorSetKHR;
    b"vkCmdPushDescriptorSetKHR" HidingShading => subpass_shading::push_descriptor_set_khr, PFN_vkCmdPushDescriptorSetKHR;
}}

/// Whose function a name resolves to.
enum Resolution {
    Next,
    /// Ours if the next layer has one, so that we hand out nothing that it would not.
    Wrapped,
    /// Ours, whatever the next layer has.
    Ours,
    Null,
}

impl Resolution {
    fn wrapped_if(condition: bool) -> Self {
        if condition { Self::Wrapped } else { Self::Next }
    }

    fn pick(
        self,
        ours: vk::PFN_vkVoidFunction,
        next: vk::PFN_vkVoidFunction,
    ) -> vk::PFN_vkVoidFunction {
        match self {
            Self::Next => next,
            Self::Wrapped => next.and(ours),
            Self::Ours => ours,
            Self::Null => None,
        }
    }
}

impl When {
    /// Without a device, a device command is ours if it could be on any device.
    fn on_instance(self, instance: &Instance) -> Resolution {
        let may_add = instance.settings.mode != Mode::Forward;
        let offers = |extension| may_add && instance.settings.extensions.contains(&extension);
        match self {
            Self::Global | Self::Plumbing => Resolution::Ours,
            _ if instance.is_dormant => Resolution::Next,
            Self::Enabled(extension) if offers(extension) => Resolution::Ours,
            Self::ShadingDispatch if offers(Extension::SubpassShading) => Resolution::Ours,
            Self::RenderingGranularity { .. } if may_add => Resolution::Ours,
            Self::Active
            | Self::NeedingViews
            | Self::Enabled(_)
            | Self::RenderingGranularity { .. } => Resolution::Wrapped,
            Self::AddingExtensions => Resolution::wrapped_if(may_add),
            Self::WatchingPasses => Resolution::wrapped_if(instance.watches_passes()),
            Self::Naming => Resolution::wrapped_if(instance.has_debug_utils),
            Self::HidingShading | Self::ShadingDispatch => {
                Resolution::wrapped_if(offers(Extension::SubpassShading))
            }
        }
    }

    /// Some drivers hand out every command, so whether an extension's is null is decided here.
    fn on_device(self, Device { instance, routing, .. }: &Device) -> Resolution {
        let ours_if = |condition| if condition { Resolution::Ours } else { Resolution::Null };
        let hides_shading = routing.hidden.contains(&Extension::SubpassShading);
        let names = routing.offered_rendering_granularity;
        match self {
            _ if instance.is_dormant => self.on_instance(instance),
            Self::Enabled(extension) => ours_if(routing.enabled.contains(&extension)),
            Self::RenderingGranularity { khr } => ours_if(if khr { names.khr } else { names.core }),
            Self::ShadingDispatch if hides_shading => Resolution::Ours,
            Self::ShadingDispatch if !routing.enabled.contains(&Extension::SubpassShading) => {
                Resolution::Null
            }
            Self::HidingShading | Self::ShadingDispatch => Resolution::wrapped_if(hides_shading),
            Self::NeedingViews => Resolution::wrapped_if(
                instance.watches_passes() || routing.enabled.contains(&Extension::TileProperties),
            ),
            _ => self.on_instance(instance),
        }
    }
}

unsafe extern "system" fn get_instance_proc_addr(
    handle: vk::Instance,
    name: *const c_char,
) -> vk::PFN_vkVoidFunction {
    contain(|| {
        // SAFETY: valid usage.
        let hook = unsafe { ffi::c_str(name) }
            .map(|name| instance_hook(name).or_else(|| device_hook(name)))?;
        if let Some((When::Global, ours)) = hook {
            return ours;
        }
        // SAFETY: valid usage.
        let instance = unsafe { Instance::of(handle) }?;
        // SAFETY: the caller's own arguments.
        let next = unsafe { (instance.next_proc_addr)(handle, name) };
        hook.map_or(next, |(when, ours)| when.on_instance(&instance).pick(ours, next))
    })?
}

unsafe extern "system" fn get_device_proc_addr(
    handle: vk::Device,
    name: *const c_char,
) -> vk::PFN_vkVoidFunction {
    contain(|| {
        // SAFETY: valid usage.
        let (device, hook) = unsafe { (Device::of(handle)?, device_hook(ffi::c_str(name)?)) };
        // SAFETY: the caller's own arguments.
        let next = unsafe { (device.next_proc_addr)(handle, name) };
        hook.map_or(next, |(when, ours)| when.on_device(device).pick(ours, next))
    })?
}
