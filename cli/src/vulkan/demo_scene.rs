//! The objects that the demo program draws to.

use anyhow::{Context, Result};
use ash::vk;

pub const SIZE: vk::Extent2D = vk::Extent2D { width: 1920, height: 1080 };
pub const COLOR: vk::Format = vk::Format::R8G8B8A8_UNORM;
pub const DEPTH: vk::Format = vk::Format::D32_SFLOAT;

struct Image {
    handle: vk::Image,
    memory: vk::DeviceMemory,
    view: vk::ImageView,
}

/// Borrows its device, and destroys its objects when dropped.
pub struct Scene<'a> {
    device: &'a ash::Device,
    color: Image,
    depth: Image,
    /// What the colour is copied to.
    picture: Image,
    pub render_pass: vk::RenderPass,
    pub framebuffer: vk::Framebuffer,
    pool: vk::CommandPool,
    pub commands: vk::CommandBuffer,
    queue: vk::Queue,
}

impl<'a> Scene<'a> {
    pub fn new(device: &'a ash::Device, queue_family: u32) -> Result<Self> {
        use vk::{ImageAspectFlags as Aspect, ImageUsageFlags as Usage};
        let color =
            image(device, COLOR, Usage::COLOR_ATTACHMENT | Usage::TRANSFER_SRC, Aspect::COLOR)?;
        let depth = image(device, DEPTH, Usage::DEPTH_STENCIL_ATTACHMENT, Aspect::DEPTH)?;
        let picture = image(device, COLOR, Usage::SAMPLED | Usage::TRANSFER_DST, Aspect::COLOR)?;
        let render_pass = render_pass(device)?;
        let views = [color.view, depth.view];
        let info =
            vk::FramebufferCreateInfo::default().render_pass(render_pass).attachments(&views);
        let info = info.width(SIZE.width).height(SIZE.height).layers(1);
        // SAFETY: the views match the render pass.
        let framebuffer = unsafe { device.create_framebuffer(&info, None) }?;
        let info = vk::CommandPoolCreateInfo::default().queue_family_index(queue_family);
        // SAFETY: the device was made with this queue family.
        let pool = unsafe { device.create_command_pool(&info, None) }?;
        let info =
            vk::CommandBufferAllocateInfo::default().command_pool(pool).command_buffer_count(1);
        // SAFETY: the pool is live.
        let commands = *unsafe { device.allocate_command_buffers(&info) }?
            .first()
            .context("no command buffer")?;
        // SAFETY: the device was made with one queue of this family.
        let queue = unsafe { device.get_device_queue(queue_family, 0) };
        Ok(Self { device, color, depth, picture, render_pass, framebuffer, pool, commands, queue })
    }

    /// Copies `area` of the colour, ends the recording, and runs it.
    ///
    /// # Safety
    /// The command buffer must be recording, after a pass on the framebuffer.
    pub unsafe fn finish(&self, area: vk::Rect2D) -> Result<()> {
        let (device, color, picture) = (self.device, self.color.handle, self.picture.handle);
        let (layout, aspect_mask) = (vk::ImageLayout::GENERAL, vk::ImageAspectFlags::COLOR);
        let range = vk::ImageSubresourceRange {
            aspect_mask,
            level_count: 1,
            layer_count: 1,
            ..Default::default()
        };
        let ready = vk::ImageMemoryBarrier::default()
            .image(picture)
            .subresource_range(range)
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
        let (all, commands) = (vk::PipelineStageFlags::ALL_COMMANDS, [self.commands]);
        // SAFETY: the buffer is recording, and both images are live and have the usage for a copy.
        unsafe {
            device.cmd_pipeline_barrier(
                self.commands,
                all,
                all,
                Default::default(),
                &[drawn],
                &[],
                &[ready],
            );
            device.cmd_copy_image(self.commands, color, layout, picture, layout, &[copy]);
            device.end_command_buffer(self.commands)?;
            device.queue_submit(
                self.queue,
                &[vk::SubmitInfo::default().command_buffers(&commands)],
                vk::Fence::null(),
            )?;
            Ok(device.queue_wait_idle(self.queue)?)
        }
    }
}

impl Drop for Scene<'_> {
    fn drop(&mut self) {
        // SAFETY: the queue is idle, and each object is destroyed once, after its users.
        unsafe {
            self.device.destroy_command_pool(self.pool, None);
            self.device.destroy_framebuffer(self.framebuffer, None);
            self.device.destroy_render_pass(self.render_pass, None);
            for &Image { handle, memory, view } in [&self.color, &self.depth, &self.picture] {
                self.device.destroy_image_view(view, None);
                self.device.destroy_image(handle, None);
                self.device.free_memory(memory, None);
            }
        }
    }
}

pub fn render_pass(device: &ash::Device) -> Result<vk::RenderPass> {
    let layout = vk::ImageLayout::GENERAL;
    let attachments = [COLOR, DEPTH].map(|format| vk::AttachmentDescription {
        format,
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
    Ok(unsafe { device.create_render_pass(&info, None) }?)
}

fn image(
    device: &ash::Device,
    format: vk::Format,
    usage: vk::ImageUsageFlags,
    aspect_mask: vk::ImageAspectFlags,
) -> Result<Image> {
    let info = vk::ImageCreateInfo::default()
        .image_type(vk::ImageType::TYPE_2D)
        .format(format)
        .usage(usage);
    let info = info
        .extent(SIZE.into())
        .mip_levels(1)
        .array_layers(1)
        .samples(vk::SampleCountFlags::TYPE_1);
    // SAFETY: the description above is valid.
    let image = unsafe { device.create_image(&info, None) }?;
    // SAFETY: the image is live.
    let needs = unsafe { device.get_image_memory_requirements(image) };
    let info = vk::MemoryAllocateInfo::default().allocation_size(needs.size);
    // SAFETY: the type is one that the image accepts.
    let memory = unsafe {
        device
            .allocate_memory(&info.memory_type_index(needs.memory_type_bits.trailing_zeros()), None)
    }?;
    // SAFETY: the memory meets the image's requirements.
    unsafe { device.bind_image_memory(image, memory, 0) }?;
    let range = vk::ImageSubresourceRange {
        aspect_mask,
        level_count: 1,
        layer_count: 1,
        ..Default::default()
    };
    let info =
        vk::ImageViewCreateInfo::default().image(image).view_type(vk::ImageViewType::TYPE_2D);
    // SAFETY: the view covers the whole bound image.
    let view =
        unsafe { device.create_image_view(&info.format(format).subresource_range(range), None) }?;
    Ok(Image { handle: image, memory, view })
}
