//! Images and their views, through which dynamic rendering names its attachments.

use ash::vk;
use tilewise_core::{
    format::Format,
    geometry::Extent,
    message::Handle,
    pass::{Attachment, Samples},
};

use super::{cache::Words, create_unchanged, destroy, table::Summary};
use crate::{device::Device, ffi::handle};

#[derive(Clone, Copy)]
pub struct Image {
    pub size: Extent,
    pub samples: Samples,
    /// A view of it in an uncompressed format measures in blocks, not texels.
    pub has_block_views: bool,
}

#[derive(Clone, Copy)]
pub struct View {
    pub image: Handle,
    pub summary: ViewSummary,
}

#[derive(Clone, Copy)]
pub struct ViewSummary {
    pub attachment: Attachment,
    /// At the view's mip level. Unknown for a plane, or a view of compressed blocks.
    pub size: Option<Extent>,
}

impl Summary for ViewSummary {
    fn pack(self) -> Words {
        let (Attachment { format, samples }, size) =
            (self.attachment, self.size.unwrap_or_default());
        [format.0.cast_unsigned(), samples.count(), size.width, size.height, 0]
    }

    #[inline]
    fn unpack([format, samples, width, height, _]: Words) -> Self {
        let attachment = Attachment::new(Format(format.cast_signed()), samples);
        Self { attachment, size: (width > 0).then_some(Extent::new(width, height)) }
    }
}

impl Device {
    #[inline]
    pub fn view_summary(&self, view: vk::ImageView) -> Option<ViewSummary> {
        self.objects.views.summary(handle(view), |known| known.summary)
    }

    fn record_image(&self, info: &vk::ImageCreateInfo<'_>, created: vk::Image) {
        let image = Image {
            size: Extent::new(info.extent.width, info.extent.height),
            samples: Samples::new(info.samples.as_raw()),
            has_block_views: info.flags.contains(vk::ImageCreateFlags::BLOCK_TEXEL_VIEW_COMPATIBLE),
        };
        self.objects.images.insert(handle(created), image);
    }

    fn record_view(&self, info: &vk::ImageViewCreateInfo<'_>, created: vk::ImageView) {
        use vk::ImageAspectFlags as Aspect;
        let range = info.subresource_range;
        let is_plane =
            range.aspect_mask.intersects(Aspect::PLANE_0 | Aspect::PLANE_1 | Aspect::PLANE_2);
        let image = self.objects.images.read(handle(info.image), |&image| image);
        let measurable = image.filter(|image| !is_plane && !image.has_block_views);
        let summary = ViewSummary {
            attachment: Attachment {
                format: Format(info.format.as_raw()),
                samples: image.map_or(Samples::ONE, |image| image.samples),
            },
            size: measurable.map(|image| image.size.at_mip_level(range.base_mip_level)),
        };
        self.objects.views.insert(handle(created), View { image: handle(info.image), summary });
    }
}

create_unchanged!(create_image, ImageCreateInfo, Image, Device::record_image);

create_unchanged!(create_image_view, ImageViewCreateInfo, ImageView, Device::record_view);

destroy!(destroy_image, Image, |objects, handle| objects.images.remove(handle));
destroy!(destroy_image_view, ImageView, |objects, handle| objects.views.remove(handle));
