//! Asking a device one of the sweep's questions, if that is valid on it.

use std::ptr;

use anyhow::{Context, Result};
use ash::{prelude::VkResult, vk};
use tilewise_core::internal::{
    geometry::Extent,
    gpu::{
        Tile,
        recorded::{Feedback, Tiles},
    },
    pass::{Attachment, AttachmentIndex, Pass, Surface},
};

use super::render_pass::{self, drawing_layout};
use crate::{
    recording::{DeviceAnswer, Query, Question},
    vulkan::{
        device::{ChosenDevice, LogicalDevice},
        objects::{
            MemoryBlocks, Owned, TargetImages, aspects, format, framebuffer, samples, usage,
        },
        text,
    },
};

/// With multiview, the views are the layers, and the count has to be 1.
fn layer_count(pass: &Pass, surface: Surface) -> u32 {
    if pass.view_mask().0 == 0 { surface.layers } else { 1 }
}

pub struct Sweep<'a> {
    device: &'a LogicalDevice<'a>,
    create_render_pass: vk::PFN_vkCreateRenderPass2,
    memory: MemoryBlocks<'a>,
}

impl<'a> Sweep<'a> {
    pub fn new(device: &'a LogicalDevice<'a>) -> Result<Self> {
        const TOO_OLD: &str = "the sweep needs Vulkan 1.2, or VK_KHR_create_renderpass2; \
                               record a program's findings with --from instead";
        let (physical, handle) = (device.physical, device.raw.handle());
        let is_core = physical.properties.api_version >= vk::API_VERSION_1_2;
        let has_extension = physical.has(vk::KHR_CREATE_RENDERPASS2_NAME);
        // SAFETY: the field has the type of both commands.
        let create = unsafe {
            let core = physical.command(handle, c"vkCreateRenderPass2", is_core);
            core.or(physical.command(handle, c"vkCreateRenderPass2KHR", has_extension))
        };
        Ok(Self {
            device,
            create_render_pass: create.context(TOO_OLD)?,
            memory: Default::default(),
        })
    }

    pub fn can_ask(&self, Question { query, target, surface }: &Question) -> bool {
        let LogicalDevice { physical, queries, has_multiview, .. } = self.device;
        let (pass, limits) = (target.to_pass(), &physical.properties.limits);
        let has_feedback = physical.has(vk::EXT_SUBPASS_MERGE_FEEDBACK_NAME);
        let has_query = match query {
            Query::Granularity => true,
            Query::DynamicRenderingGranularity => queries.rendering_granularity.is_some(),
            Query::Tiles => queries.framebuffer_tiles.is_some(),
            Query::DynamicRenderingTile => queries.rendering_tile.is_some(),
            Query::Merging => has_feedback,
            Query::Workgroup => queries.workgroup.is_some(),
        };
        let Surface { size, layers } =
            surface.unwrap_or(Surface { size: Extent::PIXEL, layers: 1 });
        has_query
            && (*has_multiview || pass.view_mask().0 == 0)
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
        let ChosenDevice { instance, handle, .. } = self.device.physical;
        let (format, flat, optimal) =
            (format(attachment), vk::ImageType::TYPE_2D, vk::ImageTiling::OPTIMAL);
        // SAFETY: the handle is live, and the sweep has only formats of Vulkan 1.0.
        let of_format = unsafe { instance.get_physical_device_format_properties(*handle, format) };
        let flags = vk::ImageCreateFlags::empty();
        // SAFETY: as above.
        let of_image = unsafe {
            instance.get_physical_device_image_format_properties(
                *handle, format, flat, optimal, usage, flags,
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

    /// The question has to be one that [`Self::can_ask`] allows.
    pub fn ask(&mut self, question: &Question) -> VkResult<DeviceAnswer> {
        let (device, pass) = (self.device, &question.target.to_pass());
        Ok(match (question.query, question.surface) {
            (Query::Tiles, Some(surface)) => {
                let images = self.images(pass, surface)?;
                let render_pass = self.render_pass(pass, &mut [])?;
                let surface = Surface { layers: layer_count(pass, surface), ..surface };
                let framebuffer = framebuffer(&render_pass, &images.views, surface)?;
                DeviceAnswer::Tiles(Tiles(
                    device.tiles(&framebuffer, device.tile_count(&framebuffer)?)?,
                ))
            }
            (_, Some(surface)) => {
                DeviceAnswer::Tiles(Tiles(vec![self.rendering_tile(pass, surface)?]))
            }
            (Query::DynamicRenderingGranularity, _) => {
                DeviceAnswer::Granularity(device.rendering_granularity(pass)?)
            }
            (Query::Merging, _) => DeviceAnswer::Merging(self.merging(pass)?),
            (Query::Workgroup, _) => {
                DeviceAnswer::Workgroup(device.workgroup(&self.render_pass(pass, &mut [])?)?)
            }
            (_, None) => {
                DeviceAnswer::Granularity(device.granularity(&self.render_pass(pass, &mut [])?))
            }
        })
    }

    fn images(&mut self, pass: &Pass, surface: Surface) -> VkResult<TargetImages<'a>> {
        let wanted = pass.indexed_attachments().map(|(index, one)| (one, usage(pass, index, one)));
        TargetImages::new(&self.device.raw, &mut self.memory, &Vec::from_iter(wanted), surface)
    }

    fn render_pass(
        &self,
        pass: &Pass,
        feedback: &mut [vk::RenderPassSubpassFeedbackInfoEXT],
    ) -> VkResult<Owned<'a, vk::RenderPass>> {
        render_pass::create(&self.device.raw, self.create_render_pass, pass, feedback)
    }

    fn merging(&self, pass: &Pass) -> VkResult<Vec<Feedback>> {
        // No real index is this high, so only a driver that ignores the request leaves it there.
        let unwritten = vk::RenderPassSubpassFeedbackInfoEXT::default().post_merge_index(u32::MAX);
        let mut all = vec![unwritten; pass.subpasses.len()];
        self.render_pass(pass, &mut all)?;
        if all.iter().any(|given| given.post_merge_index == u32::MAX) {
            return Err(vk::Result::ERROR_FEATURE_NOT_PRESENT);
        }
        let feedback = all.iter().map(|given| Feedback {
            status: given.subpass_merge_status.as_raw(),
            post_merge_index: given.post_merge_index,
            description: text(given.description_as_c_str()),
        });
        Ok(feedback.collect())
    }

    fn rendering_tile(&mut self, pass: &Pass, surface: Surface) -> VkResult<Tile> {
        let (images, subpass) = (self.images(pass, surface)?, &pass.subpasses[0]);
        let attach = |AttachmentIndex(index)| {
            vk::RenderingAttachmentInfo::default()
                .image_view(images.views[index as usize].handle)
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
        // SAFETY: the views are live, and the device supports all that the structure asks for.
        unsafe { self.device.rendering_tile(&info) }
    }
}
