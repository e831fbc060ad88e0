//! The device of the layer below.

use std::ffi::CStr;

use ash::vk;
use tilewise_core::internal::{geometry::Extent, gpu::Tile, pass::PerAttachment};

use super::{Hooked, RenderingFormats, allocator, instance::PhysicalDevice, own_calls};
use crate::{
    ffi::{self, ONE_PIXEL, out},
    os,
};

own_calls! {
    render_area_granularity: c"vkGetRenderAreaGranularity" PFN_vkGetRenderAreaGranularity,
    rendering_granularity: c"vkGetRenderingAreaGranularity" PFN_vkGetRenderingAreaGranularityKHR,
    rendering_granularity_khr: c"vkGetRenderingAreaGranularityKHR" PFN_vkGetRenderingAreaGranularityKHR,
    framebuffer_tiles: c"vkGetFramebufferTilePropertiesQCOM" PFN_vkGetFramebufferTilePropertiesQCOM,
    rendering_tile: c"vkGetDynamicRenderingTilePropertiesQCOM" PFN_vkGetDynamicRenderingTilePropertiesQCOM,
    image_needs: c"vkGetImageMemoryRequirements" PFN_vkGetImageMemoryRequirements,
    create_render_pass: c"vkCreateRenderPass" PFN_vkCreateRenderPass,
    destroy_render_pass: c"vkDestroyRenderPass" PFN_vkDestroyRenderPass,
    create_framebuffer: c"vkCreateFramebuffer" PFN_vkCreateFramebuffer,
    destroy_framebuffer: c"vkDestroyFramebuffer" PFN_vkDestroyFramebuffer,
    pipeline_barrier: c"vkCmdPipelineBarrier" PFN_vkCmdPipelineBarrier,
    begin_render_pass: c"vkCmdBeginRenderPass" PFN_vkCmdBeginRenderPass,
    end_render_pass: c"vkCmdEndRenderPass" PFN_vkCmdEndRenderPass,
    begin_rendering: c"vkCmdBeginRendering" PFN_vkCmdBeginRendering,
    begin_rendering_khr: c"vkCmdBeginRenderingKHR" PFN_vkCmdBeginRendering,
    end_rendering: c"vkCmdEndRendering" PFN_vkCmdEndRendering,
    end_rendering_khr: c"vkCmdEndRenderingKHR" PFN_vkCmdEndRendering,
}

/// By which of its two names a command may be called.
#[derive(Clone, Copy, Debug)]
pub struct BothNames {
    pub core: bool,
    pub khr: bool,
}

pub struct NextDevice {
    pub(super) handle: vk::Device,
    physical: PhysicalDevice<'static>,
    max_color_attachments: u32,
    pub(super) own: Own,
    pub proc_addr: vk::PFN_vkGetDeviceProcAddr,
    pub hooked: Hooked,
}

impl NextDevice {
    /// `enabled` has the names by which the driver's dynamic query may be called.
    ///
    /// # Safety
    /// `handle` was made from `physical`, whose `limits` these are, through the layer that
    /// `proc_addr` belongs to. The result is out of reach once the device is destroyed.
    pub unsafe fn load(
        handle: vk::Device,
        proc_addr: vk::PFN_vkGetDeviceProcAddr,
        physical: PhysicalDevice<'static>,
        limits: &vk::PhysicalDeviceLimits,
        enabled: BothNames,
        hooked: &[&CStr],
    ) -> Self {
        // SAFETY: the device is live, and the name is a C string.
        let find = |name: &CStr| unsafe { proc_addr(handle, name.as_ptr()) };
        // SAFETY: `find` is the next layer's own lookup.
        let mut own = unsafe { Own::load(find) };
        // Some drivers hand out every command, enabled or not.
        own.rendering_granularity.take_if(|_| !enabled.core);
        own.rendering_granularity_khr.take_if(|_| !enabled.khr);
        let (hooked, max_color_attachments) =
            (Hooked::load(hooked, find), limits.max_color_attachments);
        Self { handle, physical, max_color_attachments, own, proc_addr, hooked }
    }

    pub fn has_rendering_query(&self) -> bool {
        self.rendering_query(false).is_some()
    }

    /// The driver's own `vkGetRenderingAreaGranularity`, by the preferred name if it is enabled.
    pub fn rendering_query(&self, khr: bool) -> Option<vk::PFN_vkGetRenderingAreaGranularityKHR> {
        let (core, alias) = (self.own.rendering_granularity, self.own.rendering_granularity_khr);
        if khr { alias.or(core) } else { core.or(alias) }
    }

    /// # Safety
    /// `render_pass` is a live child of this device.
    pub unsafe fn granularity(&self, render_pass: vk::RenderPass) -> Extent {
        let mut answer = ONE_PIXEL;
        if let Some(next) = self.own.render_area_granularity {
            // SAFETY: both handles are live, and the output is a local.
            unsafe { next(self.handle, render_pass, &mut answer) };
        }
        ffi::extent(answer).max(Extent::PIXEL)
    }

    /// # Safety
    /// `image` is a live child of this device, has been bound, and is not disjoint.
    pub unsafe fn image_bytes(&self, image: vk::Image) -> Option<vk::DeviceSize> {
        let mut needs = vk::MemoryRequirements::default();
        // SAFETY: such an image may always be asked about, and the output is a local.
        unsafe { self.own.image_needs?(self.handle, image, &mut needs) };
        Some(needs.size)
    }

    /// `None` if the driver could not say.
    pub fn rendering_granularity(&self, formats: &RenderingFormats) -> Option<Extent> {
        let Some(next) = self.rendering_query(false) else {
            let RenderingFormats { ref colors, depth, stencil, .. } = *formats;
            let either = if depth == vk::Format::UNDEFINED { stencil } else { depth };
            return os::uninterrupted(|| self.ask_through_render_pass(colors, either));
        };
        let mut answer = ONE_PIXEL;
        // SAFETY: the command is enabled, and gets only our own locals.
        unsafe { next(self.handle, &formats.to_info(), &mut answer) };
        Some(ffi::extent(answer).max(Extent::PIXEL))
    }

    /// For a driver without the dynamic query: its answer for the render pass that draws the same.
    fn ask_through_render_pass(
        &self,
        colors: &[vk::Format],
        depth_stencil: vk::Format,
    ) -> Option<Extent> {
        let layout = vk::ImageLayout::GENERAL;
        let mut attachments = PerAttachment::new();
        let mut refer_to = |format, usage| {
            // The query may name any format, but a render pass may not.
            if !self.physical.optimal_features(format).contains(usage) {
                return vk::AttachmentReference { attachment: vk::ATTACHMENT_UNUSED, layout };
            }
            attachments.push(vk::AttachmentDescription {
                format,
                samples: vk::SampleCountFlags::TYPE_1,
                initial_layout: layout,
                final_layout: layout,
                ..Default::default()
            });
            vk::AttachmentReference { attachment: attachments.len() as u32 - 1, layout }
        };
        let colors = colors.iter().take(self.max_color_attachments as usize);
        let colors: PerAttachment<_> = colors
            .map(|&format| refer_to(format, vk::FormatFeatureFlags::COLOR_ATTACHMENT))
            .filter(|color| color.attachment != vk::ATTACHMENT_UNUSED)
            .collect();
        let depth = refer_to(depth_stencil, vk::FormatFeatureFlags::DEPTH_STENCIL_ATTACHMENT);
        let subpass = [vk::SubpassDescription::default()
            .color_attachments(&colors)
            .depth_stencil_attachment(&depth)];
        let info =
            vk::RenderPassCreateInfo::default().attachments(&attachments).subpasses(&subpass);

        let (create, destroy) = self.own.create_render_pass.zip(self.own.destroy_render_pass)?;
        let (mut render_pass, allocator) = (vk::RenderPass::null(), allocator::own());
        // SAFETY: the description is valid for this device, and the pass is used only while it lives.
        unsafe {
            create(self.handle, &info, &allocator, &mut render_pass).result().ok()?;
            let granularity = self.granularity(render_pass);
            destroy(self.handle, render_pass, &allocator);
            Some(granularity)
        }
    }

    /// # Safety
    /// `VK_QCOM_tile_properties` is enabled, and `framebuffer` is a live child of this device.
    pub unsafe fn framebuffer_tiles(&self, framebuffer: vk::Framebuffer) -> Option<Vec<Tile>> {
        let next = self.own.framebuffer_tiles?;
        // SAFETY: both handles are live, and `collect` gives room for `count` items.
        let answers =
            out::collect(|count, items| unsafe { next(self.handle, framebuffer, count, items) });
        Some(answers.ok()?.iter().map(out::tile).collect())
    }

    /// # Safety
    /// `VK_QCOM_tile_properties` is enabled, and `info` is valid on this device.
    pub unsafe fn rendering_tiles(&self, info: &vk::RenderingInfo<'_>) -> Option<Vec<Tile>> {
        let mut answer = vk::TilePropertiesQCOM::default();
        // SAFETY: the structure is valid, and the output is a local.
        unsafe { self.own.rendering_tile?(self.handle, info, &mut answer) }.result().ok()?;
        Some(vec![out::tile(&answer)])
    }
}
