//! The formats that `vkGetRenderingAreaGranularity` is asked about.

use ash::vk;
use tilewise_core::internal::pass::{Attachment, Outputs, PerAttachment, ViewMask, format::Format};

/// `VK_FORMAT_UNDEFINED` stands for an attachment that is not used.
#[derive(Default, Hash)]
pub struct RenderingFormats {
    pub colors: PerAttachment<vk::Format>,
    pub depth: vk::Format,
    pub stencil: vk::Format,
    pub views: ViewMask,
}

impl RenderingFormats {
    pub fn copy_from(&mut self, info: &vk::RenderingAreaInfoKHR<'_>, colors: &[vk::Format]) {
        self.colors.extend(colors.iter().copied());
        (self.depth, self.stencil) = (info.depth_attachment_format, info.stencil_attachment_format);
        self.views = ViewMask(info.view_mask);
    }

    pub fn to_info(&self) -> vk::RenderingAreaInfoKHR<'_> {
        vk::RenderingAreaInfoKHR::default()
            .color_attachment_formats(&self.colors)
            .depth_attachment_format(self.depth)
            .stencil_attachment_format(self.stencil)
            .view_mask(self.views.0)
    }

    pub fn outputs(&self) -> Outputs {
        let attachment = |format: vk::Format| {
            (format != vk::Format::UNDEFINED).then(|| Attachment::new(Format(format.as_raw()), 1))
        };
        Outputs {
            colors: self.colors.iter().copied().map(attachment).collect(),
            depth_stencil: attachment(self.depth).or(attachment(self.stencil)),
        }
    }
}
