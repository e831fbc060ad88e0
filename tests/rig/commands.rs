//! Recording passes.

use std::ffi::CString;

use ash::{ext, khr, vk};

use crate::{Device, Target};

pub const fn area(x: i32, y: i32, width: u32, height: u32) -> vk::Rect2D {
    vk::Rect2D { offset: vk::Offset2D { x, y }, extent: vk::Extent2D { width, height } }
}

/// The commands that begin a pass.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Begin {
    RenderPass,
    RenderPass2,
    RenderPass2Khr,
    Rendering,
    RenderingKhr,
}

impl Begin {
    pub const ALL: [Self; 5] = [
        Self::RenderPass,
        Self::RenderPass2,
        Self::RenderPass2Khr,
        Self::Rendering,
        Self::RenderingKhr,
    ];
}

/// Owns the attachments that a `VkRenderingInfo` points to.
#[derive(Clone, Default)]
pub struct Rendering {
    pub colors: Vec<vk::RenderingAttachmentInfo<'static>>,
    pub depth: Option<vk::RenderingAttachmentInfo<'static>>,
}

impl Rendering {
    pub fn new(colors: &[vk::ImageView], depth: Option<vk::ImageView>) -> Self {
        let attach = |view| {
            vk::RenderingAttachmentInfo::default()
                .image_view(view)
                .image_layout(vk::ImageLayout::GENERAL)
        };
        Self { colors: colors.iter().copied().map(attach).collect(), depth: depth.map(attach) }
    }

    pub fn info(&self, area: vk::Rect2D) -> vk::RenderingInfo<'_> {
        let info = vk::RenderingInfo::default()
            .render_area(area)
            .layer_count(1)
            .color_attachments(&self.colors);
        self.depth.as_ref().map_or(info, |depth| info.depth_attachment(depth))
    }
}

impl Target {
    pub fn begin_info(&self, area: vk::Rect2D) -> vk::RenderPassBeginInfo<'static> {
        vk::RenderPassBeginInfo::default()
            .render_pass(self.pass)
            .framebuffer(self.framebuffer)
            .render_area(area)
    }
}

/// A command buffer that is recording.
pub struct Commands<'a> {
    pub(crate) device: &'a Device<'a>,
    pub handle: vk::CommandBuffer,
}

impl Device<'_> {
    pub fn commands(&self) -> Commands<'_> {
        self.commands_at(vk::CommandBufferLevel::PRIMARY)
    }

    pub fn commands_at(&self, level: vk::CommandBufferLevel) -> Commands<'_> {
        let info = vk::CommandPoolCreateInfo::default()
            .flags(vk::CommandPoolCreateFlags::RESET_COMMAND_BUFFER);
        // SAFETY: the first queue family is the device's.
        let pool = self.own(unsafe { self.raw.create_command_pool(&info, None) }.unwrap());
        let info = vk::CommandBufferAllocateInfo::default()
            .command_pool(pool)
            .level(level)
            .command_buffer_count(1);
        // SAFETY: the pool is live.
        let handle = unsafe { self.raw.allocate_command_buffers(&info) }.unwrap()[0];
        let commands = Commands { device: self, handle };
        commands.restart();
        commands
    }
}

impl Commands<'_> {
    pub fn restart(&self) {
        let inherited = vk::CommandBufferInheritanceInfo::default();
        // SAFETY: the pool allows a reset, and the buffer is not pending.
        unsafe {
            self.device.raw.reset_command_buffer(self.handle, Default::default()).unwrap();
            self.device
                .raw
                .begin_command_buffer(
                    self.handle,
                    &vk::CommandBufferBeginInfo::default().inheritance_info(&inherited),
                )
                .unwrap();
        }
    }

    /// Begins and ends a pass of one subpass, whose attachments are all colour.
    pub fn draw(&self, begin: Begin, target: &Target, area: vk::Rect2D) {
        let (raw, instance, info) =
            (&self.device.raw, &self.device.app.instance, target.begin_info(area));
        let (rendering, subpass) =
            (Rendering::new(&target.views, None), vk::SubpassBeginInfo::default());
        // SAFETY: the buffer is recording, and the target is this device's.
        unsafe {
            match begin {
                Begin::RenderPass => return self.pass(&info),
                Begin::Rendering => return self.render(&rendering.info(area)),
                Begin::RenderPass2 => raw.cmd_begin_render_pass2(self.handle, &info, &subpass),
                Begin::RenderPass2Khr => khr::create_renderpass2::Device::new(instance, raw)
                    .cmd_begin_render_pass2(self.handle, &info, &subpass),
                Begin::RenderingKhr => {
                    khr::dynamic_rendering::Device::new(instance, raw)
                        .cmd_begin_rendering(self.handle, &rendering.info(area));
                    return raw.cmd_end_rendering(self.handle);
                }
            }
            raw.cmd_end_render_pass(self.handle);
        }
    }

    #[inline]
    pub fn pass(&self, info: &vk::RenderPassBeginInfo<'_>) {
        // SAFETY: the buffer is recording, and the test vouches for `info`.
        unsafe {
            self.device.raw.cmd_begin_render_pass(self.handle, info, vk::SubpassContents::INLINE);
            self.device.raw.cmd_end_render_pass(self.handle);
        }
    }

    #[inline]
    pub fn render(&self, info: &vk::RenderingInfo<'_>) {
        // SAFETY: as for `pass`.
        unsafe {
            self.device.raw.cmd_begin_rendering(self.handle, info);
            self.device.raw.cmd_end_rendering(self.handle);
        }
    }

    fn debug(&self) -> ext::debug_utils::Device {
        ext::debug_utils::Device::new(&self.device.app.instance, &self.device.raw)
    }

    pub fn open_label(&self, name: &str) {
        let name = CString::new(name).unwrap();
        // SAFETY: the extension is enabled, and the buffer is recording.
        unsafe {
            self.debug().cmd_begin_debug_utils_label(
                self.handle,
                &vk::DebugUtilsLabelEXT::default().label_name(&name),
            )
        };
    }

    pub fn close_label(&self) {
        // SAFETY: as for `open_label`.
        unsafe { self.debug().cmd_end_debug_utils_label(self.handle) };
    }
}
