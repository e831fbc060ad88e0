//! Reading a `VkRenderingInfo`, without the members that the specification says are ignored.

use ash::vk::{self, Handle};
use tilewise_core::{
    alignment::Bounds,
    geometry::Extent,
    pass::{Attachment, Outputs, PerAttachment, Surface, ViewMask},
};

use crate::{
    ffi::{
        self,
        valid::{Chain, Valid},
    },
    state::Device,
};

/// The per-device areas of a device group, which replace `renderArea`; usually none.
#[inline]
pub fn device_areas(chain: Chain<'_>) -> &[vk::Rect2D] {
    chain.find::<vk::DeviceGroupRenderPassBeginInfo<'_>>().map_or(&[], |group| group.areas().get())
}

/// The resolve view, or null where it is ignored.
pub fn resolve_view(attachment: &vk::RenderingAttachmentInfo<'_>) -> vk::ImageView {
    let is_ignored =
        attachment.image_view.is_null() || attachment.resolve_mode == vk::ResolveModeFlags::NONE;
    if is_ignored { vk::ImageView::null() } else { attachment.resolve_image_view }
}

pub struct Rendering<'a> {
    pub info: vk::RenderingInfo<'a>,
    pub device_areas: &'a [vk::Rect2D],
    pub colors: &'a [vk::RenderingAttachmentInfo<'a>],
    pub depth_and_stencil: [Option<&'a vk::RenderingAttachmentInfo<'a>>; 2],
}

#[derive(Default, Hash)]
pub struct Attachments {
    pub outputs: Outputs,
    pub resolves: PerAttachment<Attachment>,
    /// `None` if there is no attachment of known size.
    pub bounds: Option<Bounds>,
}

impl<'a> Rendering<'a> {
    #[inline]
    pub fn of(info: Valid<'a, vk::RenderingInfo<'a>>) -> Self {
        Self {
            info: *info,
            device_areas: device_areas(info.chain()),
            colors: info.colors().get(),
            depth_and_stencil: [info.depth(), info.stencil()].map(|slot| slot.map(Valid::get)),
        }
    }

    pub fn views(&self) -> ViewMask {
        ViewMask(self.info.view_mask)
    }

    pub fn far_corner(&self) -> Extent {
        let corners = self.device_areas.iter().map(|&area| ffi::rect(area).far_corner());
        corners.reduce(Extent::max).unwrap_or_else(|| ffi::rect(self.info.render_area).far_corner())
    }

    pub fn surface(&self, size: Extent) -> Surface {
        // With multiview, `layerCount` is ignored.
        let layers = if self.info.view_mask == 0 { self.info.layer_count } else { 1 };
        Surface::new(size, layers, self.views())
    }

    /// Every view that is used, resolve views included.
    pub fn used_views(&self) -> impl Iterator<Item = vk::ImageView> {
        let attachments = self.colors.iter().chain(self.depth_and_stencil.into_iter().flatten());
        let views =
            attachments.flat_map(|attachment| [attachment.image_view, resolve_view(attachment)]);
        views.filter(|view| !view.is_null())
    }

    /// `None` if a view is not a live one of this device.
    #[inline]
    pub fn attachments(&self, device: &Device) -> Option<Attachments> {
        let mut found = Attachments::default();
        for color in self.colors {
            let slot = found.add(device, color.image_view)?;
            found.outputs.colors.push(slot);
            let resolve = found.add(device, resolve_view(color))?;
            found.resolves.extend(resolve);
        }
        // Where both are given, they are the same view.
        let mut depth_resolve = None;
        for aspect in self.depth_and_stencil.into_iter().flatten() {
            found.outputs.depth_stencil =
                found.add(device, aspect.image_view)?.or(found.outputs.depth_stencil);
            depth_resolve = found.add(device, resolve_view(aspect))?.or(depth_resolve);
        }
        found.resolves.extend(depth_resolve);
        Some(found)
    }
}

impl Attachments {
    /// Takes in a view's size. The outer `None` is an unknown view, the inner a null one.
    #[inline]
    fn add(&mut self, device: &Device, view: vk::ImageView) -> Option<Option<Attachment>> {
        if view.is_null() {
            return Some(None);
        }
        let summary = device.objects.view_summary(view)?;
        if let Some(size) = summary.size {
            self.bounds = Some(self.bounds.map_or(Bounds::of(size), |bounds| bounds.with(size)));
        }
        Some(Some(summary.attachment))
    }
}
