//! Edited copies of a `VkRenderingInfo`'s attachments, for the driver.

use ash::vk;
use tilewise_core::internal::pass::operations::Aspect;

/// They take the place of those that the program gave.
#[derive(Default)]
pub struct Attachments<'a> {
    colors: Vec<vk::RenderingAttachmentInfo<'a>>,
    depth: Option<vk::RenderingAttachmentInfo<'a>>,
    stencil: Option<vk::RenderingAttachmentInfo<'a>>,
}

impl<'a> Attachments<'a> {
    pub fn add(&mut self, aspect: Aspect, attachment: vk::RenderingAttachmentInfo<'a>) {
        match aspect {
            Aspect::Color => self.colors.push(attachment),
            Aspect::Depth => self.depth = Some(attachment),
            Aspect::Stencil => self.stencil = Some(attachment),
        }
    }

    /// `info`, pointing to these attachments.
    pub fn within<'b>(&'b self, info: vk::RenderingInfo<'b>) -> vk::RenderingInfo<'b> {
        let info = info.color_attachments(&self.colors);
        let info = self.depth.as_ref().map_or(info, |depth| info.depth_attachment(depth));
        self.stencil.as_ref().map_or(info, |stencil| info.stencil_attachment(stencil))
    }
}
