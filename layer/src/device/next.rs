//! The device functions of the layer below.

use crate::ffi::next_functions;

next_functions! { NextDevice {
    render_area_granularity: c"vkGetRenderAreaGranularity" PFN_vkGetRenderAreaGranularity,
    rendering_granularity: c"vkGetRenderingAreaGranularity" PFN_vkGetRenderingAreaGranularityKHR,
    rendering_granularity_khr: c"vkGetRenderingAreaGranularityKHR" PFN_vkGetRenderingAreaGranularityKHR,
    framebuffer_tiles: c"vkGetFramebufferTilePropertiesQCOM" PFN_vkGetFramebufferTilePropertiesQCOM,
    rendering_tile: c"vkGetDynamicRenderingTilePropertiesQCOM" PFN_vkGetDynamicRenderingTilePropertiesQCOM,
    workgroup: c"vkGetDeviceSubpassShadingMaxWorkgroupSizeHUAWEI" PFN_vkGetDeviceSubpassShadingMaxWorkgroupSizeHUAWEI,

    begin_render_pass: c"vkCmdBeginRenderPass" PFN_vkCmdBeginRenderPass,
    begin_render_pass2: c"vkCmdBeginRenderPass2" PFN_vkCmdBeginRenderPass2,
    begin_render_pass2_khr: c"vkCmdBeginRenderPass2KHR" PFN_vkCmdBeginRenderPass2,
    begin_rendering: c"vkCmdBeginRendering" PFN_vkCmdBeginRendering,
    begin_rendering_khr: c"vkCmdBeginRenderingKHR" PFN_vkCmdBeginRendering,

    destroy_device: c"vkDestroyDevice" PFN_vkDestroyDevice,
    create_render_pass: c"vkCreateRenderPass" PFN_vkCreateRenderPass,
    create_render_pass2: c"vkCreateRenderPass2" PFN_vkCreateRenderPass2,
    create_render_pass2_khr: c"vkCreateRenderPass2KHR" PFN_vkCreateRenderPass2,
    destroy_render_pass: c"vkDestroyRenderPass" PFN_vkDestroyRenderPass,
    create_framebuffer: c"vkCreateFramebuffer" PFN_vkCreateFramebuffer,
    destroy_framebuffer: c"vkDestroyFramebuffer" PFN_vkDestroyFramebuffer,
    create_image: c"vkCreateImage" PFN_vkCreateImage,
    destroy_image: c"vkDestroyImage" PFN_vkDestroyImage,
    create_image_view: c"vkCreateImageView" PFN_vkCreateImageView,
    destroy_image_view: c"vkDestroyImageView" PFN_vkDestroyImageView,
    create_swapchain: c"vkCreateSwapchainKHR" PFN_vkCreateSwapchainKHR,
    create_shared_swapchains: c"vkCreateSharedSwapchainsKHR" PFN_vkCreateSharedSwapchainsKHR,
    get_swapchain_images: c"vkGetSwapchainImagesKHR" PFN_vkGetSwapchainImagesKHR,
    destroy_swapchain: c"vkDestroySwapchainKHR" PFN_vkDestroySwapchainKHR,

    set_object_name: c"vkSetDebugUtilsObjectNameEXT" PFN_vkSetDebugUtilsObjectNameEXT,
    begin_label: c"vkCmdBeginDebugUtilsLabelEXT" PFN_vkCmdBeginDebugUtilsLabelEXT,
    end_label: c"vkCmdEndDebugUtilsLabelEXT" PFN_vkCmdEndDebugUtilsLabelEXT,
    allocate_command_buffers: c"vkAllocateCommandBuffers" PFN_vkAllocateCommandBuffers,
    begin_command_buffer: c"vkBeginCommandBuffer" PFN_vkBeginCommandBuffer,
    free_command_buffers: c"vkFreeCommandBuffers" PFN_vkFreeCommandBuffers,
    destroy_command_pool: c"vkDestroyCommandPool" PFN_vkDestroyCommandPool,

    create_compute_pipelines: c"vkCreateComputePipelines" PFN_vkCreateComputePipelines,
    bind_pipeline: c"vkCmdBindPipeline" PFN_vkCmdBindPipeline,
    bind_descriptor_sets: c"vkCmdBindDescriptorSets" PFN_vkCmdBindDescriptorSets,
    push_descriptor_set: c"vkCmdPushDescriptorSet" PFN_vkCmdPushDescriptorSetKHR,
    push_descriptor_set_khr: c"vkCmdPushDescriptorSetKHR" PFN_vkCmdPushDescriptorSetKHR,
    subpass_shading: c"vkCmdSubpassShadingHUAWEI" PFN_vkCmdSubpassShadingHUAWEI,
}}
