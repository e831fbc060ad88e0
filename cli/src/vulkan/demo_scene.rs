//! The objects that the demo program draws to.

use anyhow::{Context, Result};
use ash::vk;
use tilewise_core::internal::{
    geometry::Extent,
    pass::{Attachment, Samples, Surface, format::Format},
};

use super::{
    device::LogicalDevice,
    objects::{MemoryBlocks, Owned, TargetImages, format, framebuffer},
};

pub const SURFACE: Surface = Surface { size: Extent::new(1920, 1080), layers: 1 };
pub const COLOR: Attachment = Attachment { format: Format::RGBA8, samples: Samples::ONE };
pub const DEPTH: Attachment =
    Attachment { format: Format(vk::Format::D32_SFLOAT.as_raw()), ..COLOR };

/// The fields are in the order in which they have to be destroyed.
pub struct Scene<'a> {
    device: &'a LogicalDevice<'a>,
    pub commands: vk::CommandBuffer,
    _pool: Owned<'a, vk::CommandPool>,
    pub framebuffer: Owned<'a, vk::Framebuffer>,
    pub render_pass: Owned<'a, vk::RenderPass>,
    /// The colour, the depth, and a picture that the colour is copied to.
    target: TargetImages<'a>,
    _memory: MemoryBlocks<'a>,
}

impl<'a> Scene<'a> {
    pub fn new(device: &'a LogicalDevice<'a>) -> Result<Self> {
        use vk::ImageUsageFlags as Usage;
        let wanted = [
            (COLOR, Usage::COLOR_ATTACHMENT | Usage::TRANSFER_SRC),
            (DEPTH, Usage::DEPTH_STENCIL_ATTACHMENT),
            (COLOR, Usage::SAMPLED | Usage::TRANSFER_DST),
        ];
        let (raw, mut memory) = (&device.raw, MemoryBlocks::default());
        let target = TargetImages::new(raw, &mut memory, &wanted, SURFACE)?;
        let render_pass = render_pass(raw)?;
        let framebuffer = framebuffer(&render_pass, &target.views[..2], SURFACE)?;
        let info = vk::CommandPoolCreateInfo::default().queue_family_index(device.queue_family);
        // SAFETY: the device was made with this queue family, and `finish` waits for the queue.
        let pool = unsafe {
            Owned::new(
                raw,
                raw.create_command_pool(&info, None)?,
                ash::Device::destroy_command_pool,
            )
        };
        let info = vk::CommandBufferAllocateInfo::default().command_pool(pool.handle);
        // SAFETY: the pool is live.
        let buffers = unsafe { raw.allocate_command_buffers(&info.command_buffer_count(1)) }?;
        let commands = *buffers.first().context("no command buffer")?;
        Ok(Self {
            device,
            commands,
            _pool: pool,
            framebuffer,
            render_pass,
            target,
            _memory: memory,
        })
    }

    /// Copies `area` of the colour, ends the recording, and runs it.
    ///
    /// # Safety
    /// The command buffer must be recording, after a pass on the framebuffer.
    pub unsafe fn finish(&self, area: vk::Rect2D) -> Result<()> {
        let (device, images) = (&self.device.raw, &self.target.images);
        let (color, picture) = (images[0].handle, images[2].handle);
        let (layout, aspect_mask) = (vk::ImageLayout::GENERAL, vk::ImageAspectFlags::COLOR);
        let range = vk::ImageSubresourceRange::default().aspect_mask(aspect_mask);
        let ready = vk::ImageMemoryBarrier::default()
            .image(picture)
            .subresource_range(range.level_count(1).layer_count(1))
            .new_layout(layout)
            .dst_access_mask(vk::AccessFlags::TRANSFER_WRITE);
        let drawn = vk::MemoryBarrier::default()
            .src_access_mask(vk::AccessFlags::MEMORY_WRITE)
            .dst_access_mask(vk::AccessFlags::TRANSFER_READ);
        let layers =
            vk::ImageSubresourceLayers { aspect_mask, layer_count: 1, ..Default::default() };
        let offset = vk::Offset3D { x: area.offset.x, y: area.offset.y, z: 0 };
        let copy = vk::ImageCopy::default()
            .src_subresource(layers)
            .dst_subresource(layers)
            .src_offset(offset)
            .extent(area.extent.into());
        let (commands, all, flags) =
            (self.commands, vk::PipelineStageFlags::ALL_COMMANDS, Default::default());
        // SAFETY: the buffer is recording, and both images are live and have the usage for a copy.
        unsafe {
            device.cmd_pipeline_barrier(commands, all, all, flags, &[drawn], &[], &[ready]);
            device.cmd_copy_image(commands, color, layout, picture, layout, &[copy]);
            device.end_command_buffer(commands)?;
            let (queue, buffers) =
                (device.get_device_queue(self.device.queue_family, 0), [commands]);
            let submit = vk::SubmitInfo::default().command_buffers(&buffers);
            device.queue_submit(queue, &[submit], vk::Fence::null())?;
            Ok(device.queue_wait_idle(queue)?)
        }
    }
}

/// Unlike the sweep's render passes, it needs only Vulkan 1.0.
pub fn render_pass(device: &ash::Device) -> Result<Owned<'_, vk::RenderPass>> {
    let layout = vk::ImageLayout::GENERAL;
    let attachments = [COLOR, DEPTH].map(|attachment| vk::AttachmentDescription {
        format: format(attachment),
        samples: vk::SampleCountFlags::TYPE_1,
        load_op: vk::AttachmentLoadOp::CLEAR,
        store_op: vk::AttachmentStoreOp::STORE,
        final_layout: layout,
        ..Default::default()
    });
    let [color, depth] = [0, 1].map(|attachment| [vk::AttachmentReference { attachment, layout }]);
    let subpass = [vk::SubpassDescription::default()
        .color_attachments(&color)
        .depth_stencil_attachment(&depth[0])];
    let info = vk::RenderPassCreateInfo::default().attachments(&attachments).subpasses(&subpass);
    // SAFETY: the description above is valid.
    Ok(unsafe {
        Owned::new(
            device,
            device.create_render_pass(&info, None)?,
            ash::Device::destroy_render_pass,
        )
    })
}
