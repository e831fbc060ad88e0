//! Asking the driver for a granularity on the layer's own behalf.

use std::ptr;

use ash::vk;
use tilewise_core::{
    format::Format,
    geometry::Extent,
    message::Handle,
    pass::{Attachment, Outputs, PerAttachment, ViewMask},
};

use super::Device;
use crate::{
    ffi::{self, ONE_PIXEL},
    report::Digest,
};

fn vk_format(slot: Option<Attachment>) -> vk::Format {
    slot.map_or(vk::Format::UNDEFINED, |attachment| vk::Format::from_raw(attachment.format.0))
}

impl Device {
    /// The driver's own `vkGetRenderingAreaGranularity`, by the preferred name if it is enabled.
    #[inline(always)]
    pub fn next_rendering_granularity(
        &self,
        khr: bool,
    ) -> Option<vk::PFN_vkGetRenderingAreaGranularityKHR> {
        let enabled = self.routing.driver_rendering_granularity;
        let core = self.next.rendering_granularity.filter(|_| enabled.core);
        let alias = self.next.rendering_granularity_khr.filter(|_| enabled.khr);
        if khr { alias.or(core) } else { core.or(alias) }
    }

    /// # Safety
    /// `render_pass` is a live child of this device.
    pub unsafe fn driver_granularity(&self, render_pass: vk::RenderPass) -> Extent {
        let mut answer = ONE_PIXEL;
        if let Some(next) = self.next.render_area_granularity {
            // SAFETY: the caller's promise.
            unsafe { next(self.handle, render_pass, &mut answer) };
        }
        ffi::extent(answer).max(Extent::PIXEL)
    }

    pub(super) fn driver_rendering_granularity(
        &self,
        outputs: &Outputs,
        views: ViewMask,
    ) -> Extent {
        let colors: PerAttachment<_> = outputs.colors.iter().copied().map(vk_format).collect();
        let depth_stencil = vk_format(outputs.depth_stencil);
        let key = Handle(Digest::of((&colors, depth_stencil, views)).0);
        if let Some([width, height, ..]) = self.driver_granularities.get(key) {
            return Extent::new(width, height);
        }
        let answer = match self.next_rendering_granularity(false) {
            Some(next) => Some(self.ask_directly(next, &colors, depth_stencil, views)),
            None => self.ask_through_render_pass(&colors, depth_stencil),
        };
        if let Some(Extent { width, height }) = answer {
            self.driver_granularities.put(key, [width, height, 0, 0, 0]);
        }
        answer.unwrap_or(Extent::PIXEL)
    }

    fn ask_directly(
        &self,
        next: vk::PFN_vkGetRenderingAreaGranularityKHR,
        colors: &[vk::Format],
        depth_stencil: vk::Format,
        views: ViewMask,
    ) -> Extent {
        use vk::Format as F;
        let mut info =
            vk::RenderingAreaInfoKHR::default().view_mask(views.0).color_attachment_formats(colors);
        if depth_stencil != F::S8_UINT {
            info.depth_attachment_format = depth_stencil;
        }
        if (F::S8_UINT..=F::D32_SFLOAT_S8_UINT).contains(&depth_stencil) {
            info.stencil_attachment_format = depth_stencil;
        }
        let mut answer = ONE_PIXEL;
        // SAFETY: the command is enabled, and its arguments are our own locals.
        unsafe { next(self.handle, &info, &mut answer) };
        ffi::extent(answer).max(Extent::PIXEL)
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
            if !self.can_attach(format, usage) {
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
            .collect();
        let depth = refer_to(depth_stencil, vk::FormatFeatureFlags::DEPTH_STENCIL_ATTACHMENT);
        let subpass = [vk::SubpassDescription::default()
            .color_attachments(&colors)
            .depth_stencil_attachment(&depth)];
        let info =
            vk::RenderPassCreateInfo::default().attachments(&attachments).subpasses(&subpass);

        let (create, destroy) = self.next.create_render_pass.zip(self.next.destroy_render_pass)?;
        let mut render_pass = vk::RenderPass::null();
        // SAFETY: the description is valid for this device, and the pass is used only while it lives.
        unsafe {
            create(self.handle, &info, ptr::null(), &mut render_pass).result().ok()?;
            let granularity = self.driver_granularity(render_pass);
            destroy(self.handle, render_pass, ptr::null());
            Some(granularity)
        }
    }

    /// The query may name any format, but a render pass may not.
    fn can_attach(&self, format: vk::Format, usage: vk::FormatFeatureFlags) -> bool {
        let is_in_every_version = (1..=Format::D32S8.0).contains(&format.as_raw());
        let mut properties = vk::FormatProperties::default();
        if let Some(next) = self.instance.next.format_properties.filter(|_| is_in_every_version) {
            // SAFETY: the physical device outlives this device, and the format is a valid value.
            unsafe { next(self.physical_device, format, &mut properties) };
        }
        properties.optimal_tiling_features.contains(usage)
    }
}
