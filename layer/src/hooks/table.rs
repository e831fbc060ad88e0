//! The one table of the commands that the layer takes over, and of when it does.

use std::{
    ffi::{CStr, c_void},
    mem,
};

use tilewise_core::internal::settings::Extension::{SubpassShading, TileProperties};

use super::{
    barriers, begin_end, between_passes,
    call::Command,
    command_buffers, debug, descriptors, device, draw_state, identity, images, in_pass, instance,
    lookup, memory, passes, physical_device, queries, queues, semaphores, shading, transfers,
    waits,
    when::When::{self, *},
};
use crate::{ffi::newer, next::Hooked};

/// A command whose only parameter points to a structure that the layer does not read.
type ByPointer = unsafe extern "system" fn(ash::vk::CommandBuffer, *const c_void);

pub type Hook = (&'static [When], ash::vk::PFN_vkVoidFunction);

const fn c_name(with_nul: &'static str) -> &'static CStr {
    match CStr::from_bytes_with_nul(with_nul.as_bytes()) {
        Ok(name) => name,
        Err(_) => panic!("a command's name has a NUL in it"),
    }
}

/// A row has a command's names, when it is ours, its hook, and the type that the hook must have.
/// With `A | B`, it is ours if either holds.
macro_rules! commands {
    ($level:ident { $($($name:ident)+: $($when:ident $(($extension:ident))?)|+ => $area:ident::$hook:ident, $type:ty;)* }) => {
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
                    $($(stringify!($name))|+ => {
                        let hooks = [$((stringify!($name), $area::$hook::<$name> as $type)),+];
                        let (_, hook) = hooks.into_iter().find(|(own, _)| *own == name)?;
                        // SAFETY: whoever asks casts it back to the type of the command named.
                        let hook = unsafe { mem::transmute::<$type, PFN_vkVoidFunction>(hook) };
                        (&[$($when $(($extension))?),+], hook)
                    })*
                    _ => return None,
                })
            }
        }
    };
}

commands! { global {
    vkGetInstanceProcAddr: Global => lookup::get_instance_proc_addr, PFN_vkGetInstanceProcAddr;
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
    vkGetPhysicalDeviceToolProperties vkGetPhysicalDeviceToolPropertiesEXT: Active => physical_device::tools, PFN_vkGetPhysicalDeviceToolProperties;

    vkGetPhysicalDeviceProperties: OverridingIdentity => identity::properties, PFN_vkGetPhysicalDeviceProperties;
    vkGetPhysicalDeviceMemoryProperties: OverridingIdentity => identity::memory_properties, PFN_vkGetPhysicalDeviceMemoryProperties;
    vkGetPhysicalDeviceMemoryProperties2 vkGetPhysicalDeviceMemoryProperties2KHR: OverridingIdentity => identity::memory_properties2, PFN_vkGetPhysicalDeviceMemoryProperties2;

    vkCreateDebugUtilsMessengerEXT: Active => debug::create_messenger, PFN_vkCreateDebugUtilsMessengerEXT;
    vkDestroyDebugUtilsMessengerEXT: Active => debug::destroy_messenger, PFN_vkDestroyDebugUtilsMessengerEXT;
    vkCreateDebugReportCallbackEXT: Active => debug::create_report_callback, PFN_vkCreateDebugReportCallbackEXT;
    vkDestroyDebugReportCallbackEXT: Active => debug::destroy_report_callback, PFN_vkDestroyDebugReportCallbackEXT;
}}

commands! { of_device {
    vkGetDeviceProcAddr: Plumbing => lookup::get_device_proc_addr, PFN_vkGetDeviceProcAddr;
    vkDestroyDevice: Plumbing => device::destroy, PFN_vkDestroyDevice;

    vkGetRenderAreaGranularity: Active => queries::render_area_granularity, PFN_vkGetRenderAreaGranularity;
    vkGetRenderingAreaGranularity: OfferingCoreGranularity => queries::rendering_area_granularity, PFN_vkGetRenderingAreaGranularityKHR;
    vkGetRenderingAreaGranularityKHR: OfferingKhrGranularity => queries::rendering_area_granularity, PFN_vkGetRenderingAreaGranularityKHR;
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

    vkCmdBeginRenderPass: WatchingPasses | Poisoning => begin_end::begin_render_pass, PFN_vkCmdBeginRenderPass;
    vkCmdBeginRenderPass2 vkCmdBeginRenderPass2KHR: WatchingPasses | Poisoning => begin_end::begin_render_pass2, PFN_vkCmdBeginRenderPass2;
    vkCmdBeginRendering vkCmdBeginRenderingKHR: WatchingPasses | Poisoning => begin_end::begin_rendering, PFN_vkCmdBeginRendering;
    vkCmdEndRenderPass vkCmdEndRendering vkCmdEndRenderingKHR: FollowingTraffic | Poisoning => begin_end::end, PFN_vkCmdEndRenderPass;
    vkCmdEndRenderPass2 vkCmdEndRenderPass2KHR vkCmdEndRendering2KHR vkCmdEndRendering2EXT: FollowingTraffic | Poisoning => begin_end::end2, PFN_vkCmdEndRenderPass2;

    vkSetDebugUtilsObjectNameEXT: Naming => debug::set_object_name, PFN_vkSetDebugUtilsObjectNameEXT;
    vkCmdBeginDebugUtilsLabelEXT: Naming => debug::begin_label, PFN_vkCmdBeginDebugUtilsLabelEXT;
    vkCmdEndDebugUtilsLabelEXT: Naming => debug::end_label, PFN_vkCmdEndDebugUtilsLabelEXT;
    vkAllocateCommandBuffers: Naming | FollowingTraffic | Poisoning => command_buffers::allocate, PFN_vkAllocateCommandBuffers;
    vkBeginCommandBuffer: Naming | FollowingTraffic | Poisoning => command_buffers::begin, PFN_vkBeginCommandBuffer;
    vkFreeCommandBuffers: Naming | FollowingTraffic | Poisoning => command_buffers::free, PFN_vkFreeCommandBuffers;
    vkDestroyCommandPool: Naming | FollowingTraffic | Poisoning => command_buffers::destroy_pool, PFN_vkDestroyCommandPool;

    vkGetImageMemoryRequirements: OverridingIdentity => identity::image_needs, PFN_vkGetImageMemoryRequirements;
    vkGetImageMemoryRequirements2 vkGetImageMemoryRequirements2KHR: OverridingIdentity => identity::image_needs2, PFN_vkGetImageMemoryRequirements2;
    vkGetDeviceImageMemoryRequirements vkGetDeviceImageMemoryRequirementsKHR: OverridingIdentity => identity::future_image_needs, PFN_vkGetDeviceImageMemoryRequirements;
    vkGetBufferMemoryRequirements: OverridingIdentity => identity::buffer_needs, PFN_vkGetBufferMemoryRequirements;
    vkGetBufferMemoryRequirements2 vkGetBufferMemoryRequirements2KHR: OverridingIdentity => identity::buffer_needs2, PFN_vkGetBufferMemoryRequirements2;
    vkGetDeviceBufferMemoryRequirements vkGetDeviceBufferMemoryRequirementsKHR: OverridingIdentity => identity::future_buffer_needs, PFN_vkGetDeviceBufferMemoryRequirements;
    vkGetMemoryFdPropertiesKHR: OverridingIdentity => identity::fd_types, PFN_vkGetMemoryFdPropertiesKHR;
    vkGetMemoryWin32HandlePropertiesKHR: OverridingIdentity => identity::win32_handle_types, PFN_vkGetMemoryWin32HandlePropertiesKHR;
    vkGetMemoryHostPointerPropertiesEXT: OverridingIdentity => identity::host_pointer_types, PFN_vkGetMemoryHostPointerPropertiesEXT;
    vkAllocateMemory: OverridingIdentity => identity::allocate_memory, PFN_vkAllocateMemory;
    vkFreeMemory: OverridingIdentity => identity::free_memory, PFN_vkFreeMemory;
    vkGetDeviceMemoryCommitment: OverridingIdentity => identity::memory_commitment, PFN_vkGetDeviceMemoryCommitment;
    vkGetPipelineCacheData: OverridingIdentity => identity::pipeline_cache_data, PFN_vkGetPipelineCacheData;
    vkCreatePipelineCache: OverridingIdentity => identity::create_pipeline_cache, PFN_vkCreatePipelineCache;

    vkCmdSubpassShadingHUAWEI: ShadingDispatch => shading::dispatch, PFN_vkCmdSubpassShadingHUAWEI;
    vkCreateComputePipelines: HidingShading => shading::create_compute_pipelines, PFN_vkCreateComputePipelines;
    vkCmdBindDescriptorSets: HidingShading => shading::bind_descriptor_sets, PFN_vkCmdBindDescriptorSets;
    vkCmdSetDescriptorBufferOffsetsEXT: HidingShading => shading::set_buffer_offsets, PFN_vkCmdSetDescriptorBufferOffsetsEXT;
    vkCmdBindDescriptorBufferEmbeddedSamplersEXT: HidingShading => shading::bind_embedded_samplers, PFN_vkCmdBindDescriptorBufferEmbeddedSamplersEXT;
    vkCmdBindDescriptorSets2 vkCmdBindDescriptorSets2KHR: HidingShading => shading::bind_descriptor_sets2, PFN_vkCmdBindDescriptorSets2KHR;
    vkCmdSetDescriptorBufferOffsets2EXT: HidingShading => shading::set_buffer_offsets2, PFN_vkCmdSetDescriptorBufferOffsets2EXT;
    vkCmdBindDescriptorBufferEmbeddedSamplers2EXT: HidingShading => shading::bind_embedded_samplers2, PFN_vkCmdBindDescriptorBufferEmbeddedSamplers2EXT;
    vkCmdPushConstants: HidingShading => shading::push_constants, PFN_vkCmdPushConstants;
    vkCmdPushConstants2 vkCmdPushConstants2KHR: HidingShading => shading::push_constants2, PFN_vkCmdPushConstants2KHR;
    vkCreatePipelineLayout: HidingShading => shading::create_pipeline_layout, PFN_vkCreatePipelineLayout;
    vkCreateDescriptorSetLayout: HidingShading => shading::create_set_layout, PFN_vkCreateDescriptorSetLayout;
    vkGetDescriptorSetLayoutSupport vkGetDescriptorSetLayoutSupportKHR: HidingShading => shading::set_layout_support, PFN_vkGetDescriptorSetLayoutSupport;
    vkCreateShadersEXT: HidingShading => shading::create_shaders, PFN_vkCreateShadersEXT;
    vkCmdSetEvent2 vkCmdSetEvent2KHR: HidingShading | FollowingTraffic => barriers::set_event2, PFN_vkCmdSetEvent2;
    vkCmdResetEvent2 vkCmdResetEvent2KHR: HidingShading | FollowingTraffic => barriers::reset_event2, PFN_vkCmdResetEvent2;
    vkCmdWriteTimestamp2 vkCmdWriteTimestamp2KHR: HidingShading | FollowingTraffic => barriers::write_timestamp2, PFN_vkCmdWriteTimestamp2;

    vkCmdPushDescriptorSet vkCmdPushDescriptorSetKHR: HidingShading | FollowingTraffic => descriptors::push, PFN_vkCmdPushDescriptorSetKHR;
    vkCmdPushDescriptorSet2 vkCmdPushDescriptorSet2KHR: HidingShading | FollowingTraffic => descriptors::push2, PFN_vkCmdPushDescriptorSet2KHR;
    vkCreateDescriptorUpdateTemplate vkCreateDescriptorUpdateTemplateKHR: HidingShading | FollowingTraffic => descriptors::create_template, PFN_vkCreateDescriptorUpdateTemplate;
    vkDestroyDescriptorUpdateTemplate vkDestroyDescriptorUpdateTemplateKHR: HidingShading | FollowingTraffic => descriptors::destroy_template, PFN_vkDestroyDescriptorUpdateTemplate;
    vkCmdPushDescriptorSetWithTemplate vkCmdPushDescriptorSetWithTemplateKHR: HidingShading | FollowingTraffic => descriptors::push_with_template, PFN_vkCmdPushDescriptorSetWithTemplateKHR;
    vkCmdPushDescriptorSetWithTemplate2 vkCmdPushDescriptorSetWithTemplate2KHR: HidingShading | FollowingTraffic => descriptors::push_with_template2, PFN_vkCmdPushDescriptorSetWithTemplate2KHR;
    vkCmdPipelineBarrier2 vkCmdPipelineBarrier2KHR: HidingShading | FollowingTraffic => barriers::pipeline_barrier2, PFN_vkCmdPipelineBarrier2;
    vkCmdWaitEvents2 vkCmdWaitEvents2KHR: HidingShading | FollowingTraffic => barriers::wait_events2, PFN_vkCmdWaitEvents2;
    vkQueueSubmit2 vkQueueSubmit2KHR: HidingShading | FollowingTraffic => queues::submit2, PFN_vkQueueSubmit2;

    vkCreateGraphicsPipelines: FollowingDraws => draw_state::create_pipelines, PFN_vkCreateGraphicsPipelines;
    vkDestroyPipeline: FollowingDraws => draw_state::destroy_pipeline, PFN_vkDestroyPipeline;
    vkCmdBindPipeline: HidingShading | FollowingDraws => draw_state::bind_pipeline, PFN_vkCmdBindPipeline;
    vkCmdBindShadersEXT: FollowingDraws => draw_state::bind_shaders, PFN_vkCmdBindShadersEXT;
    vkCmdBindPipelineShaderGroupNV: FollowingDraws => draw_state::bind_shader_group, PFN_vkCmdBindPipelineShaderGroupNV;
    vkCmdSetViewport: FollowingDraws => draw_state::set_viewports, PFN_vkCmdSetViewport;
    vkCmdSetViewportWithCount vkCmdSetViewportWithCountEXT: FollowingDraws => draw_state::set_viewports_with_count, PFN_vkCmdSetViewportWithCount;
    vkCmdSetScissor: FollowingDraws => draw_state::set_scissors, PFN_vkCmdSetScissor;
    vkCmdSetScissorWithCount vkCmdSetScissorWithCountEXT: FollowingDraws => draw_state::set_scissors_with_count, PFN_vkCmdSetScissorWithCount;
    vkCmdSetRasterizerDiscardEnable vkCmdSetRasterizerDiscardEnableEXT: FollowingDraws => draw_state::set_discard, PFN_vkCmdSetRasterizerDiscardEnable;
    vkEndCommandBuffer: FollowingDraws => draw_state::end_commands, PFN_vkEndCommandBuffer;

    vkCmdDraw: FollowingTraffic => in_pass::draw, PFN_vkCmdDraw;
    vkCmdDrawIndexed: FollowingTraffic => in_pass::draw_indexed, PFN_vkCmdDrawIndexed;
    vkCmdDrawIndirect vkCmdDrawIndexedIndirect vkCmdDrawMeshTasksIndirectEXT vkCmdDrawMeshTasksIndirectNV: FollowingTraffic => in_pass::draw_indirect, PFN_vkCmdDrawIndirect;
    vkCmdDrawIndirectCount vkCmdDrawIndirectCountKHR vkCmdDrawIndirectCountAMD vkCmdDrawMeshTasksIndirectCountEXT vkCmdDrawMeshTasksIndirectCountNV: FollowingTraffic => in_pass::draw_indirect_count, PFN_vkCmdDrawIndirectCount;
    vkCmdDrawIndexedIndirectCount vkCmdDrawIndexedIndirectCountKHR vkCmdDrawIndexedIndirectCountAMD: FollowingTraffic => in_pass::draw_indirect_count, PFN_vkCmdDrawIndexedIndirectCount;
    vkCmdDrawIndirectByteCountEXT: FollowingTraffic => in_pass::draw_byte_count, PFN_vkCmdDrawIndirectByteCountEXT;
    vkCmdDrawMultiEXT: FollowingTraffic => in_pass::draw_multi, PFN_vkCmdDrawMultiEXT;
    vkCmdDrawMultiIndexedEXT: FollowingTraffic => in_pass::draw_multi_indexed, PFN_vkCmdDrawMultiIndexedEXT;
    vkCmdDrawMeshTasksEXT vkCmdDrawClusterHUAWEI: FollowingTraffic => in_pass::draw_mesh_tasks, PFN_vkCmdDrawMeshTasksEXT;
    vkCmdDrawMeshTasksNV: FollowingTraffic => in_pass::draw_mesh_tasks_nv, PFN_vkCmdDrawMeshTasksNV;
    vkCmdDrawClusterIndirectHUAWEI: FollowingTraffic => in_pass::draw_cluster_indirect, PFN_vkCmdDrawClusterIndirectHUAWEI;
    vkCmdClearAttachments: FollowingTraffic => in_pass::clear_attachments, PFN_vkCmdClearAttachments;
    vkCmdNextSubpass: FollowingTraffic => in_pass::next_subpass, PFN_vkCmdNextSubpass;
    vkCmdNextSubpass2 vkCmdNextSubpass2KHR: FollowingTraffic => in_pass::next_subpass2, PFN_vkCmdNextSubpass2;
    vkCmdBeginQuery: FollowingTraffic => in_pass::begin_query, PFN_vkCmdBeginQuery;
    vkCmdBeginQueryIndexedEXT: FollowingTraffic => in_pass::begin_indexed_query, PFN_vkCmdBeginQueryIndexedEXT;
    vkCmdEndQuery: FollowingTraffic => in_pass::end_query, PFN_vkCmdEndQuery;
    vkCmdEndQueryIndexedEXT: FollowingTraffic => in_pass::end_indexed_query, PFN_vkCmdEndQueryIndexedEXT;
    vkCmdBeginConditionalRenderingEXT vkCmdBeginConditionalRendering2EXT: FollowingTraffic => in_pass::begin_conditional, PFN_vkCmdBeginConditionalRenderingEXT;
    vkCmdEndConditionalRenderingEXT: FollowingTraffic => in_pass::end_conditional, PFN_vkCmdEndConditionalRenderingEXT;
    vkCmdWriteTimestamp: FollowingTraffic => in_pass::timestamp, PFN_vkCmdWriteTimestamp;
    vkCmdEndTransformFeedbackEXT: FollowingTraffic => in_pass::end_transform_feedback, PFN_vkCmdEndTransformFeedbackEXT;
    vkCmdWriteBufferMarkerAMD: FollowingTraffic => in_pass::write_marker, PFN_vkCmdWriteBufferMarkerAMD;
    vkCmdWriteBufferMarker2AMD: FollowingTraffic => in_pass::write_marker2, PFN_vkCmdWriteBufferMarker2AMD;
    vkCmdResetQueryPool: FollowingTraffic => between_passes::reset_queries, PFN_vkCmdResetQueryPool;
    vkCmdSetEvent vkCmdResetEvent: FollowingTraffic => between_passes::change_event, PFN_vkCmdSetEvent;

    vkQueueSubmit: FollowingTraffic => queues::submit, PFN_vkQueueSubmit;
    vkQueuePresentKHR: FollowingTraffic => queues::present, PFN_vkQueuePresentKHR;
    vkQueueWaitIdle: FollowingTraffic => waits::queue_idle, PFN_vkQueueWaitIdle;
    vkDeviceWaitIdle: FollowingTraffic => waits::device_idle, PFN_vkDeviceWaitIdle;
    vkGetFenceStatus: FollowingTraffic => waits::fence_status, PFN_vkGetFenceStatus;
    vkGetEventStatus: FollowingTraffic => waits::event_status, PFN_vkGetEventStatus;
    vkWaitForFences: FollowingTraffic => waits::fences, PFN_vkWaitForFences;
    vkWaitSemaphores vkWaitSemaphoresKHR: FollowingTraffic => waits::semaphores, PFN_vkWaitSemaphores;
    vkGetSemaphoreCounterValue vkGetSemaphoreCounterValueKHR: FollowingTraffic => waits::semaphore_value, PFN_vkGetSemaphoreCounterValue;
    vkGetQueryPoolResults: FollowingTraffic => waits::query_results, PFN_vkGetQueryPoolResults;
    vkQueueBindSparse: FollowingTraffic => queues::bind_sparse, PFN_vkQueueBindSparse;
    vkCreateSemaphore: FollowingTraffic => semaphores::create, PFN_vkCreateSemaphore;
    vkDestroySemaphore: FollowingTraffic => semaphores::destroy, PFN_vkDestroySemaphore;
    vkSignalSemaphore vkSignalSemaphoreKHR: FollowingTraffic => semaphores::signal, PFN_vkSignalSemaphore;
    vkImportSemaphoreFdKHR: FollowingTraffic => semaphores::import_fd, PFN_vkImportSemaphoreFdKHR;
    vkImportSemaphoreWin32HandleKHR: FollowingTraffic => semaphores::import_win32_handle, PFN_vkImportSemaphoreWin32HandleKHR;
    vkCmdExecuteCommands: FollowingTraffic => command_buffers::execute, PFN_vkCmdExecuteCommands;
    vkUpdateDescriptorSets: FollowingTraffic => descriptors::update, PFN_vkUpdateDescriptorSets;
    vkUpdateDescriptorSetWithTemplate vkUpdateDescriptorSetWithTemplateKHR: FollowingTraffic => descriptors::update_with_template, PFN_vkUpdateDescriptorSetWithTemplate;
    vkCmdPipelineBarrier: FollowingTraffic => barriers::pipeline_barrier, PFN_vkCmdPipelineBarrier;
    vkCmdWaitEvents: FollowingTraffic => barriers::wait_events, PFN_vkCmdWaitEvents;
    vkBindImageMemory: FollowingTraffic => memory::bind_image, PFN_vkBindImageMemory;
    vkBindImageMemory2 vkBindImageMemory2KHR: FollowingTraffic => memory::bind_images, PFN_vkBindImageMemory2;
    vkCmdClearColorImage: FollowingTraffic => transfers::clear_color, PFN_vkCmdClearColorImage;
    vkCmdClearDepthStencilImage: FollowingTraffic => transfers::clear_depth_stencil, PFN_vkCmdClearDepthStencilImage;
    vkCmdResolveImage: FollowingTraffic => transfers::resolve, PFN_vkCmdResolveImage;
    vkCmdResolveImage2 vkCmdResolveImage2KHR: FollowingTraffic => transfers::resolve2, PFN_vkCmdResolveImage2;
    vkCmdCopyImage: FollowingTraffic => transfers::copy, PFN_vkCmdCopyImage;
    vkCmdCopyImage2 vkCmdCopyImage2KHR: FollowingTraffic => transfers::copy2, PFN_vkCmdCopyImage2;
    vkCmdBlitImage: FollowingTraffic => transfers::blit, PFN_vkCmdBlitImage;
    vkCmdBlitImage2 vkCmdBlitImage2KHR: FollowingTraffic => transfers::blit2, PFN_vkCmdBlitImage2;
    vkCmdCopyBufferToImage: FollowingTraffic => transfers::upload, PFN_vkCmdCopyBufferToImage;
    vkCmdCopyBufferToImage2 vkCmdCopyBufferToImage2KHR: FollowingTraffic => transfers::upload2, PFN_vkCmdCopyBufferToImage2;
    vkCmdCopyImageToBuffer: FollowingTraffic => transfers::download, PFN_vkCmdCopyImageToBuffer;
    vkCmdCopyImageToBuffer2 vkCmdCopyImageToBuffer2KHR: FollowingTraffic => transfers::download2, PFN_vkCmdCopyImageToBuffer2;
    vkCmdCopyBuffer: FollowingTraffic => between_passes::copy_buffer, PFN_vkCmdCopyBuffer;
    vkCmdCopyBuffer2 vkCmdCopyBuffer2KHR: FollowingTraffic => between_passes::copy_buffer2, PFN_vkCmdCopyBuffer2;
    vkCmdFillBuffer: FollowingTraffic => between_passes::fill_buffer, PFN_vkCmdFillBuffer;
    vkCmdUpdateBuffer: FollowingTraffic => between_passes::update_buffer, PFN_vkCmdUpdateBuffer;
    vkCmdCopyQueryPoolResults: FollowingTraffic => between_passes::copy_query_results, PFN_vkCmdCopyQueryPoolResults;
    vkCmdDispatch: FollowingTraffic => between_passes::dispatch, PFN_vkCmdDispatch;
    vkCmdDispatchBase vkCmdDispatchBaseKHR: FollowingTraffic => between_passes::dispatch_base, PFN_vkCmdDispatchBase;
    vkCmdDispatchIndirect: FollowingTraffic => between_passes::dispatch_indirect, PFN_vkCmdDispatchIndirect;
    vkCmdDecompressMemoryIndirectCountNV: FollowingTraffic => between_passes::decompress_indirect, PFN_vkCmdDecompressMemoryIndirectCountNV;
    vkCmdUpdatePipelineIndirectBufferNV: FollowingTraffic => between_passes::update_pipeline_buffer, PFN_vkCmdUpdatePipelineIndirectBufferNV;
    vkCmdBindInvocationMaskHUAWEI: FollowingTraffic => between_passes::bind_invocation_mask, PFN_vkCmdBindInvocationMaskHUAWEI;
    vkCmdSetRayTracingPipelineStackSizeKHR: FollowingTraffic => between_passes::set_stack_size, PFN_vkCmdSetRayTracingPipelineStackSizeKHR;
    vkCmdBuildAccelerationStructureNV: FollowingTraffic => between_passes::build_structure_nv, PFN_vkCmdBuildAccelerationStructureNV;
    vkCmdCopyAccelerationStructureNV: FollowingTraffic => between_passes::copy_structure_nv, PFN_vkCmdCopyAccelerationStructureNV;
    vkCmdTraceRaysKHR: FollowingTraffic => between_passes::trace_rays, PFN_vkCmdTraceRaysKHR;
    vkCmdTraceRaysIndirectKHR: FollowingTraffic => between_passes::trace_rays_indirect, PFN_vkCmdTraceRaysIndirectKHR;
    vkCmdTraceRaysIndirect2KHR: FollowingTraffic => between_passes::trace_rays_indirect2, PFN_vkCmdTraceRaysIndirect2KHR;
    vkCmdTraceRaysNV: FollowingTraffic => between_passes::trace_rays_nv, PFN_vkCmdTraceRaysNV;

    // Where `ash` has no type for a command, or one hook serves several types, the type is spelt out
    // from `vk.xml`. A handle that is only passed on is a `u64` there.
    vkGetDescriptorEXT: FollowingTraffic => descriptors::get_for_buffer, PFN_vkGetDescriptorEXT;
    vkWriteResourceDescriptorsEXT: FollowingTraffic => descriptors::write_to_heap, unsafe extern "system" fn(Device, u32, *const newer::ResourceDescriptorInfo<'_>, *const c_void) -> Result;
    vkGetImageViewHandleNVX: FollowingTraffic => descriptors::view_handle, PFN_vkGetImageViewHandleNVX;
    vkGetImageViewHandle64NVX: FollowingTraffic => descriptors::view_handle64, unsafe extern "system" fn(Device, *const ImageViewHandleInfoNVX<'_>) -> u64;
    vkGetImageViewAddressNVX: FollowingTraffic => descriptors::view_address, PFN_vkGetImageViewAddressNVX;
    vkCmdCopyMemoryToImageKHR: FollowingTraffic => transfers::upload_from_address, unsafe extern "system" fn(CommandBuffer, *const newer::CopyDeviceMemoryImageInfo<'_>);
    vkCmdCopyImageToMemoryKHR: FollowingTraffic => transfers::download_to_address, unsafe extern "system" fn(CommandBuffer, *const newer::CopyDeviceMemoryImageInfo<'_>);
    vkCmdCopyMemoryToImageIndirectKHR: FollowingTraffic => transfers::upload_indirect, unsafe extern "system" fn(CommandBuffer, *const newer::CopyMemoryToImageIndirectInfo<'_>);
    vkCmdCopyMemoryToImageIndirectNV: FollowingTraffic => transfers::upload_indirect_nv, PFN_vkCmdCopyMemoryToImageIndirectNV;
    vkCmdCopyMemoryIndirectNV: FollowingTraffic => between_passes::copy_memory_indirect, PFN_vkCmdCopyMemoryIndirectNV;
    vkCmdCopyMemoryKHR vkCmdCopyMemoryIndirectKHR vkCmdDispatchIndirect2KHR: FollowingTraffic => between_passes::by_pointer, ByPointer;
    vkCmdFillMemoryKHR: FollowingTraffic => between_passes::fill_memory, unsafe extern "system" fn(CommandBuffer, *const c_void, u32, u32);
    vkCmdUpdateMemoryKHR: FollowingTraffic => between_passes::update_memory, unsafe extern "system" fn(CommandBuffer, *const c_void, u32, DeviceSize, *const c_void);
    vkCmdCopyQueryPoolResultsToMemoryKHR: FollowingTraffic => between_passes::copy_query_results_to_memory, unsafe extern "system" fn(CommandBuffer, QueryPool, u32, u32, *const c_void, u32, QueryResultFlags);
    vkCmdDrawIndirect2KHR vkCmdDrawIndexedIndirect2KHR vkCmdDrawIndirectCount2KHR vkCmdDrawIndexedIndirectCount2KHR: FollowingTraffic => in_pass::draw_by_address, ByPointer;
    vkCmdDrawMeshTasksIndirect2EXT vkCmdDrawMeshTasksIndirectCount2EXT: FollowingTraffic => in_pass::draw_by_address, ByPointer;
    vkCmdDrawIndirectByteCount2EXT: FollowingTraffic => in_pass::draw_byte_count_by_address, unsafe extern "system" fn(CommandBuffer, u32, u32, *const c_void, u32, u32);
    vkCmdExecuteGeneratedCommandsEXT vkCmdExecuteGeneratedCommandsNV: FollowingTraffic => in_pass::execute_generated, unsafe extern "system" fn(CommandBuffer, Bool32, *const c_void);
    vkCmdEndTransformFeedback2EXT: FollowingTraffic => in_pass::end_transform_feedback2, unsafe extern "system" fn(CommandBuffer, u32, u32, *const c_void);
    vkCmdWriteMarkerToMemoryAMD vkCmdSetCheckpointNV: FollowingTraffic => in_pass::write_marker_by_pointer, ByPointer;
    vkCmdBeginCustomResolveEXT vkCmdDispatchTileQCOM vkCmdCuLaunchKernelNVX vkCmdCudaLaunchKernelNV: FollowingTraffic => in_pass::opaque_by_pointer, ByPointer;
    vkCmdSetRenderingAttachmentLocations vkCmdSetRenderingAttachmentLocationsKHR: FollowingTraffic => in_pass::opaque_by_pointer, ByPointer;
    vkCmdSetRenderingInputAttachmentIndices vkCmdSetRenderingInputAttachmentIndicesKHR: FollowingTraffic => in_pass::opaque_by_pointer, ByPointer;
    vkCmdInitializeGraphScratchMemoryAMDX: FollowingTraffic => in_pass::initialize_graph, unsafe extern "system" fn(CommandBuffer, Pipeline, DeviceAddress, DeviceSize);
    vkCmdDispatchGraphAMDX vkCmdDispatchGraphIndirectAMDX: FollowingTraffic => in_pass::dispatch_graph, unsafe extern "system" fn(CommandBuffer, DeviceAddress, DeviceSize, *const c_void);
    vkCmdDispatchGraphIndirectCountAMDX: FollowingTraffic => in_pass::dispatch_graph_indirect, unsafe extern "system" fn(CommandBuffer, DeviceAddress, DeviceSize, DeviceAddress);
    vkCmdSetPerformanceMarkerINTEL vkCmdSetPerformanceStreamMarkerINTEL: FollowingTraffic => in_pass::mark_performance, unsafe extern "system" fn(CommandBuffer, *const c_void) -> Result;
    vkCmdBeginGpaSessionAMD vkCmdEndGpaSessionAMD: FollowingTraffic => in_pass::change_session, unsafe extern "system" fn(CommandBuffer, u64) -> Result;
    vkCmdBeginGpaSampleAMD: FollowingTraffic => in_pass::begin_sample, unsafe extern "system" fn(CommandBuffer, u64, *const c_void, *mut u32) -> Result;
    vkCmdEndGpaSampleAMD: FollowingTraffic => in_pass::end_sample, unsafe extern "system" fn(CommandBuffer, u64, u32);
    vkCmdCopyGpaSessionResultsAMD vkCmdBeginShaderInstrumentationARM: FollowingTraffic => in_pass::use_session, unsafe extern "system" fn(CommandBuffer, u64);
    vkCmdEndShaderInstrumentationARM: FollowingTraffic => in_pass::opaque, unsafe extern "system" fn(CommandBuffer);
    vkCmdBeginVideoCodingKHR vkCmdControlVideoCodingKHR vkCmdDecodeVideoKHR vkCmdEncodeVideoKHR vkCmdEndVideoCodingKHR: FollowingTraffic => between_passes::by_pointer, ByPointer;
    vkCmdCopyAccelerationStructureKHR vkCmdCopyAccelerationStructureToMemoryKHR vkCmdCopyMemoryToAccelerationStructureKHR: FollowingTraffic => between_passes::by_pointer, ByPointer;
    vkCmdBuildClusterAccelerationStructureIndirectNV vkCmdBuildPartitionedAccelerationStructuresNV: FollowingTraffic => between_passes::by_pointer, ByPointer;
    vkCmdCopyMicromapEXT vkCmdCopyMicromapToMemoryEXT vkCmdCopyMemoryToMicromapEXT vkCmdCopyTensorARM vkCmdDecompressMemoryEXT: FollowingTraffic => between_passes::by_pointer, ByPointer;
    vkCmdPreprocessGeneratedCommandsNV vkCmdBindTileMemoryQCOM vkCmdSetDispatchParametersARM: FollowingTraffic => between_passes::by_pointer, ByPointer;
    vkCmdBuildMicromapsEXT vkCmdDecompressMemoryNV vkCmdConvertCooperativeVectorMatrixNV: FollowingTraffic => between_passes::by_pointers, unsafe extern "system" fn(CommandBuffer, u32, *const c_void);
    vkCmdOpticalFlowExecuteNV vkCmdDispatchDataGraphARM: FollowingTraffic => between_passes::by_object, unsafe extern "system" fn(CommandBuffer, u64, *const c_void);
    vkCmdDecompressMemoryIndirectCountEXT: FollowingTraffic => between_passes::decompress_indirect_count, unsafe extern "system" fn(CommandBuffer, u64, DeviceAddress, DeviceAddress, u32, u32);
    vkCmdPreprocessGeneratedCommandsEXT: FollowingTraffic => between_passes::preprocess_generated, unsafe extern "system" fn(CommandBuffer, *const c_void, CommandBuffer);
    vkCmdBuildAccelerationStructuresKHR: FollowingTraffic => between_passes::build_structures, unsafe extern "system" fn(CommandBuffer, u32, *const c_void, *const c_void);
    vkCmdBuildAccelerationStructuresIndirectKHR: FollowingTraffic => between_passes::build_structures_indirect, unsafe extern "system" fn(CommandBuffer, u32, *const c_void, *const DeviceAddress, *const u32, *const c_void);
    vkCmdWriteAccelerationStructuresPropertiesKHR vkCmdWriteAccelerationStructuresPropertiesNV vkCmdWriteMicromapsPropertiesEXT: FollowingTraffic => between_passes::query_properties, unsafe extern "system" fn(CommandBuffer, u32, *const u64, QueryType, QueryPool, u32);
}}
