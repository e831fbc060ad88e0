//! The formats that `vkGetRenderingAreaGranularity` is asked about.

use ash::vk;
use tilewise_core::internal::pass::{Attachment, Outputs, ViewMask, format::Format};

/// `VK_FORMAT_UNDEFINED` stands for an attachment that is not used.
#[derive(Clone, Copy, Hash)]
pub struct RenderingFormats<'a> {
    pub colors: &'a [vk::Format],
    pub depth: vk::Format,
    pub stencil: vk::Format,
    pub views: ViewMask,
}

impl<'a> RenderingFormats<'a> {
    pub fn new(info: &vk::RenderingAreaInfoKHR<'_>, colors: &'a [vk::Format]) -> Self {
        Self {
            colors,
            depth: info.depth_attachment_format,
            stencil: info.stencil_attachment_format,
            views: ViewMask(info.view_mask),
        }
    }

    pub fn to_info(self) -> vk::RenderingAreaInfoKHR<'a> {
        vk::RenderingAreaInfoKHR::default()
            .color_attachment_formats(self.colors)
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
