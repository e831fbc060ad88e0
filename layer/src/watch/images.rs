//! Images, their views, and swapchains, whose images exist without a `vkCreateImage`.

use ash::vk;
use tilewise_core::{
    format::Format,
    geometry::Extent,
    pass::{Attachment, Samples},
};

use crate::{
    ffi::{extent, handle},
    state::{Image, Objects, Swapchain, View, ViewSummary},
};

pub fn image_created(objects: &Objects, info: &vk::ImageCreateInfo<'_>, created: vk::Image) {
    let image = Image {
        size: Extent::new(info.extent.width, info.extent.height),
        samples: Samples::new(info.samples.as_raw()),
        has_block_views: info.flags.contains(vk::ImageCreateFlags::BLOCK_TEXEL_VIEW_COMPATIBLE),
    };
    objects.images.insert(handle(created), image);
}

pub fn view_created(objects: &Objects, info: &vk::ImageViewCreateInfo<'_>, created: vk::ImageView) {
    use vk::ImageAspectFlags as Aspect;
    let range = info.subresource_range;
    let is_plane =
        range.aspect_mask.intersects(Aspect::PLANE_0 | Aspect::PLANE_1 | Aspect::PLANE_2);
    let image = objects.images.read(handle(info.image), |&image| image);
    let measurable = image.filter(|image| !is_plane && !image.has_block_views);
    let summary = ViewSummary {
        attachment: Attachment {
            format: Format(info.format.as_raw()),
            samples: image.map_or(Samples::ONE, |image| image.samples),
        },
        size: measurable.map(|image| image.size.at_mip_level(range.base_mip_level)),
    };
    objects.views.insert(handle(created), View { image: handle(info.image), summary });
}

pub fn swapchain_created(
    objects: &Objects,
    info: &vk::SwapchainCreateInfoKHR<'_>,
    created: vk::SwapchainKHR,
) {
    let image =
        Image { size: extent(info.image_extent), samples: Samples::ONE, has_block_views: false };
    objects.swapchains.insert(handle(created), Swapchain { image, fetched: Vec::new() });
}

/// Each swapchain holds its own count on its images, so a successor that reuses the handles keeps
/// them when the old one goes.
pub fn swapchain_images_fetched(
    objects: &Objects,
    swapchain: vk::SwapchainKHR,
    images: impl Iterator<Item = vk::Image>,
) {
    objects.swapchains.update(handle(swapchain), |known| {
        for image in images.skip(known.fetched.len()).map(handle) {
            known.fetched.push(image);
            objects.images.insert(image, known.image);
        }
    });
}

pub fn swapchain_destroyed(objects: &Objects, swapchain: vk::SwapchainKHR) {
    for image in
        objects.swapchains.remove(handle(swapchain)).into_iter().flat_map(|known| known.fetched)
    {
        objects.images.remove(image);
    }
}
