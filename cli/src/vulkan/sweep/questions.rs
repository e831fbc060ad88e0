//! Asking one question, and only one that is valid on the device.

use std::ptr;

use ash::{prelude::VkResult, vk};
use tilewise_core::internal::{
    geometry::{Extent, Offset},
    gpu::{
        Tile,
        recorded::{Entry, Feedback, Tiles},
    },
    pass::{Attachment, AttachmentIndex, Pass, Surface},
};

use super::{
    device::{Device, Physical},
    images::{Images, aspects, format, samples, usage},
    render_pass::{self, RenderPass, drawing_layout},
};
use crate::recording::{Answer, Query, Question};

const LACKING: vk::Result = vk::Result::ERROR_EXTENSION_NOT_PRESENT;

fn extent(size: vk::Extent2D) -> Extent {
    Extent::new(size.width, size.height)
}

fn tile(answer: &vk::TilePropertiesQCOM<'_>) -> Tile {
    Tile {
        size: Extent::new(answer.tile_size.width, answer.tile_size.height),
        depth: answer.tile_size.depth,
        apron: extent(answer.apron_size),
        origin: Offset { x: answer.origin.x, y: answer.origin.y },
    }
}

/// With multiview, the views are the layers, and the count has to be 1.
fn layer_count(pass: &Pass, surface: Surface) -> u32 {
    if pass.view_mask().0 == 0 { surface.layers } else { 1 }
}

impl Device {
    pub fn can_ask(&self, Question { query, target, surface }: &Question) -> bool {
        let (pass, limits) = (target.to_pass(), &self.physical.properties.limits);
        let has_feedback = self.physical.has(vk::EXT_SUBPASS_MERGE_FEEDBACK_NAME);
        let has_query = match query {
            Query::Granularity => true,
            Query::DynamicRenderingGranularity => self.commands.rendering_granularity.is_some(),
            Query::Tiles => self.commands.framebuffer_tiles.is_some(),
            Query::DynamicRenderingTile => self.commands.rendering_tile.is_some(),
            Query::Merging => has_feedback,
            Query::Workgroup => self.commands.workgroup.is_some(),
        };
        let Surface { size, layers } =
            surface.unwrap_or(Surface { size: Extent::PIXEL, layers: 1 });
        has_query
            && (self.has_multiview || pass.view_mask().0 == 0)
            && size.width <= limits.max_framebuffer_width
            && size.height <= limits.max_framebuffer_height
            && layers <= limits.max_framebuffer_layers
            && pass.subpasses.iter().all(|subpass| {
                subpass.colors.len() as u32 <= limits.max_color_attachments
                    && (has_feedback || !subpass.merging_disallowed)
            })
            && pass.indexed_attachments().all(|(index, attachment)| {
                self.supports(attachment, usage(&pass, index, attachment), size, layers)
            })
    }

    fn supports(
        &self,
        attachment: Attachment,
        usage: vk::ImageUsageFlags,
        size: Extent,
        layers: u32,
    ) -> bool {
        use vk::FormatFeatureFlags as Feature;
        let Physical { instance, handle, .. } = &self.physical;
        let (format, flat, optimal) =
            (format(attachment), vk::ImageType::TYPE_2D, vk::ImageTiling::OPTIMAL);
        // SAFETY: the handle is live, and the sweep has only formats of Vulkan 1.0.
        let (of_format, of_image) = unsafe {
            (
                instance.get_physical_device_format_properties(*handle, format),
                instance.get_physical_device_image_format_properties(
                    *handle,
                    format,
                    flat,
                    optimal,
                    usage,
                    Default::default(),
                ),
            )
        };
        of_format
            .optimal_tiling_features
            .intersects(Feature::COLOR_ATTACHMENT | Feature::DEPTH_STENCIL_ATTACHMENT)
            && of_image.is_ok_and(|most| {
                most.sample_counts.contains(samples(attachment))
                    && size.width <= most.max_extent.width
                    && size.height <= most.max_extent.height
                    && layers <= most.max_array_layers
            })
    }

    /// Only what [`Self::can_ask`] allows.
    pub fn ask(&mut self, question: &Question) -> VkResult<Entry> {
        let pass = &question.target.to_pass();
        let answer = match (question.query, question.surface) {
            (Query::Tiles, Some(surface)) => self.framebuffer_tiles(pass, surface)?,
            (_, Some(surface)) => self.rendering_tile(pass, surface)?,
            (Query::DynamicRenderingGranularity, _) => self.rendering_granularity(pass)?,
            (Query::Merging, _) => self.merging(pass)?,
            (Query::Workgroup, _) => self.workgroup(pass)?,
            (_, None) => {
                let render_pass = self.render_pass(pass, &mut [])?;
                // SAFETY: the render pass is live.
                Answer::Granularity(extent(unsafe {
                    self.raw.get_render_area_granularity(render_pass.handle)
                }))
            }
        };
        Ok(Entry {
            target: question.target.clone(),
            answers: answer.for_entry(question.surfaces()),
        })
    }

    fn render_pass(
        &self,
        pass: &Pass,
        feedback: &mut [render_pass::Feedback],
    ) -> VkResult<RenderPass<'_>> {
        RenderPass::new(&self.raw, self.commands.create_render_pass, pass, feedback)
    }

    fn merging(&self, pass: &Pass) -> VkResult<Answer> {
        // No index is this high, so it is left only by a driver that ignores the request.
        let unwritten = render_pass::Feedback::default().post_merge_index(u32::MAX);
        let mut all = vec![unwritten; pass.subpasses.len()];
        self.render_pass(pass, &mut all)?;
        let all = all.iter().map(|given| {
            (given.post_merge_index != u32::MAX).then(|| Feedback {
                status: given.subpass_merge_status.as_raw(),
                post_merge_index: given.post_merge_index,
                description: given
                    .description_as_c_str()
                    .unwrap_or_default()
                    .to_string_lossy()
                    .into(),
            })
        });
        all.collect::<Option<_>>().map(Answer::Merging).ok_or(vk::Result::ERROR_FEATURE_NOT_PRESENT)
    }

    fn workgroup(&self, pass: &Pass) -> VkResult<Answer> {
        let query = self.commands.workgroup.ok_or(LACKING)?;
        let (render_pass, mut size) = (self.render_pass(pass, &mut [])?, vk::Extent2D::default());
        // SAFETY: the extension is enabled, and the render pass is live.
        unsafe { query(self.raw.handle(), render_pass.handle, &mut size) }.result()?;
        Ok(Answer::Workgroup(extent(size)))
    }

    fn rendering_granularity(&self, pass: &Pass) -> VkResult<Answer> {
        let query = self.commands.rendering_granularity.ok_or(LACKING)?;
        let outputs = pass.outputs_of(&pass.subpasses);
        let having = |aspect| {
            let own = outputs.depth_stencil.filter(|&own| aspects(own).contains(aspect));
            own.map_or(vk::Format::UNDEFINED, format)
        };
        let colors = Vec::from_iter(outputs.used_colors().map(format));
        let info = vk::RenderingAreaInfoKHR::default()
            .view_mask(pass.view_mask().0)
            .color_attachment_formats(&colors)
            .depth_attachment_format(having(vk::ImageAspectFlags::DEPTH))
            .stencil_attachment_format(having(vk::ImageAspectFlags::STENCIL));
        let mut size = vk::Extent2D::default();
        // SAFETY: the command is enabled, and gets only locals.
        unsafe { query(self.raw.handle(), &info, &mut size) };
        Ok(Answer::Granularity(extent(size)))
    }

    fn framebuffer_tiles(&mut self, pass: &Pass, surface: Surface) -> VkResult<Answer> {
        let query = self.commands.framebuffer_tiles.ok_or(LACKING)?;
        let images = Images::new(&self.raw, &mut self.arenas, pass, surface)?;
        let render_pass = self.render_pass(pass, &mut [])?;
        let info = vk::FramebufferCreateInfo::default()
            .render_pass(render_pass.handle)
            .attachments(&images.views)
            .width(surface.size.width)
            .height(surface.size.height)
            .layers(layer_count(pass, surface));
        // SAFETY: the views match the render pass.
        let framebuffer = unsafe { self.raw.create_framebuffer(&info, None) }?;
        // SAFETY: the extension is enabled, and `items` is null or has room for `count`.
        let ask =
            |count: &mut u32, items| unsafe { query(self.raw.handle(), framebuffer, count, items) };
        let (mut count, mut tiles) = (0, Vec::new());
        let result = ask(&mut count, ptr::null_mut()).result().and_then(|()| {
            tiles.resize(count as usize, vk::TilePropertiesQCOM::default());
            if count == 0 { Ok(()) } else { ask(&mut count, tiles.as_mut_ptr()).result() }
        });
        // SAFETY: it is live, and no command has used it.
        unsafe { self.raw.destroy_framebuffer(framebuffer, None) };
        result.map(|()| Answer::Tiles(Tiles(tiles.iter().take(count as usize).map(tile).collect())))
    }

    fn rendering_tile(&mut self, pass: &Pass, surface: Surface) -> VkResult<Answer> {
        let query = self.commands.rendering_tile.ok_or(LACKING)?;
        let (images, subpass) =
            (Images::new(&self.raw, &mut self.arenas, pass, surface)?, &pass.subpasses[0]);
        let attach = |AttachmentIndex(index)| {
            vk::RenderingAttachmentInfo::default()
                .image_view(images.views[index as usize])
                .image_layout(drawing_layout(pass.attachments[index as usize]))
                .load_op(vk::AttachmentLoadOp::CLEAR)
                .store_op(vk::AttachmentStoreOp::STORE)
        };
        let mut colors = Vec::from_iter(subpass.used_colors().map(attach));
        for (color, resolve) in colors.iter_mut().zip(subpass.resolves.iter().copied().map(attach))
        {
            *color = color
                .resolve_mode(vk::ResolveModeFlags::AVERAGE)
                .resolve_image_view(resolve.image_view)
                .resolve_image_layout(resolve.image_layout);
        }
        let [depth, stencil] =
            [vk::ImageAspectFlags::DEPTH, vk::ImageAspectFlags::STENCIL].map(|aspect| {
                let has_it = |&index: &_| {
                    pass.attachment(index).is_some_and(|own| aspects(own).contains(aspect))
                };
                subpass.depth_stencil.filter(has_it).map(attach)
            });
        let whole = vk::Extent2D { width: surface.size.width, height: surface.size.height };
        let mut info = vk::RenderingInfo::default()
            .render_area(whole.into())
            .layer_count(layer_count(pass, surface))
            .view_mask(subpass.view_mask.0)
            .color_attachments(&colors);
        info.p_depth_attachment = depth.as_ref().map_or(ptr::null(), ptr::from_ref);
        info.p_stencil_attachment = stencil.as_ref().map_or(ptr::null(), ptr::from_ref);
        let mut answer = vk::TilePropertiesQCOM::default();
        // SAFETY: the extension is enabled, and the structure is valid.
        unsafe { query(self.raw.handle(), &info, &mut answer) }.result()?;
        Ok(Answer::Tiles(Tiles(vec![tile(&answer)])))
    }
}
