//! A `VkRenderingInfo` whose pointers have been followed, whether they were trusted or checked.

use ash::vk::{self, Handle};
use tilewise_core::internal::pass::{ViewMask, operations::Aspect};

use super::{begin_chain::BeginChain, understanding};
use crate::ffi::valid::Valid;
use tilewise_core::internal::traffic::Understanding;

pub type AttachmentInfo<'a> = vk::RenderingAttachmentInfo<'a>;

pub struct RenderingInfo<'a> {
    pub info: vk::RenderingInfo<'a>,
    pub chained: BeginChain<'a>,
    pub colors: &'a [AttachmentInfo<'a>],
    pub depth: Option<&'a AttachmentInfo<'a>>,
    pub stencil: Option<&'a AttachmentInfo<'a>>,
    /// Only a begin needs this, so a query leaves it at its default.
    pub understanding: Understanding,
}

/// One of the attachment structures, which may have no view.
#[derive(Clone, Copy)]
pub struct AttachmentSlot<'a> {
    pub aspect: Aspect,
    /// Depth and stencil share the index after the last colour attachment's.
    pub index: u32,
    pub given: &'a AttachmentInfo<'a>,
}

impl<'a> RenderingInfo<'a> {
    pub fn of(info: Valid<'a, vk::RenderingInfo<'a>>) -> Self {
        Self {
            info: *info,
            chained: BeginChain::of(info.chain()),
            colors: info.colors().get(),
            depth: info.depth().map(Valid::get),
            stencil: info.stencil().map(Valid::get),
            understanding: understanding::of_rendering(info),
        }
    }

    pub fn views(&self) -> ViewMask {
        ViewMask(self.info.view_mask)
    }

    pub fn slots(&self) -> impl Iterator<Item = AttachmentSlot<'a>> + use<'a> {
        let slot = |aspect, index, given| AttachmentSlot { aspect, index, given };
        let after_colors = self.colors.len() as u32;
        ((0..).zip(self.colors).map(move |(index, given)| slot(Aspect::Color, index, given)))
            .chain(self.depth.map(|given| slot(Aspect::Depth, after_colors, given)))
            .chain(self.stencil.map(|given| slot(Aspect::Stencil, after_colors, given)))
    }
}

/// The resolve view, or null where the specification says that it is ignored.
pub fn resolve_view(attachment: &AttachmentInfo<'_>) -> vk::ImageView {
    let is_ignored = match attachment.resolve_mode {
        vk::ResolveModeFlags::EXTERNAL_FORMAT_DOWNSAMPLE_ANDROID => false,
        mode => attachment.image_view.is_null() || mode == vk::ResolveModeFlags::NONE,
    };
    if is_ignored { vk::ImageView::null() } else { attachment.resolve_image_view }
}
