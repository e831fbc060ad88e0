//! Images, their views, and swapchains, whose images exist without a `vkCreateImage`.

use ash::vk;
use tilewise_core::internal::{
    findings::Check,
    geometry::Extent,
    pass::{Attachment, Samples, format::Format},
    traffic::{
        Understanding,
        understanding::{IMAGE_FLAGS, IMAGE_STRUCTURES, IMAGE_USAGE, VIEW_FLAGS},
    },
};

use super::traffic;
use crate::{
    ffi::{
        extent, handle, newer,
        valid::{Chain, Valid},
    },
    passes::understanding::of_chain,
    state::{Device, Image, Swapchain, View},
};

/// A chained structure replaces the member.
fn usage_in(chain: Chain<'_>, member: vk::ImageUsageFlags) -> u64 {
    chain
        .find::<newer::ImageUsageFlags2Info<'_>>()
        .map_or(member.as_raw().into(), |info| info.usage)
}

/// All that any aspect of the image may be used for.
pub fn usage_of(info: Valid<'_, vk::ImageCreateInfo<'_>>) -> u64 {
    let chain = info.chain();
    let stencil = chain
        .find::<vk::ImageStencilUsageCreateInfo<'_>>()
        .map_or(0, |info| info.stencil_usage.as_raw());
    let stencil2 = chain.find::<newer::ImageStencilUsage2Info<'_>>().map_or(0, |info| info.usage);
    usage_in(chain, info.usage) | u64::from(stencil) | stencil2
}

pub fn image_created(
    device: &Device,
    info: Valid<'_, vk::ImageCreateInfo<'_>>,
    created: vk::Image,
) {
    let flags2 = info.chain().find::<newer::ImageCreateFlags2Info<'_>>();
    let (flags, usage) =
        (flags2.map_or(info.flags.as_raw().into(), |own| own.flags), usage_of(info));
    let mut image = Image {
        handle: handle(created),
        format: Format(info.format.as_raw()),
        size: Extent::new(info.extent.width, info.extent.height),
        depth: (info.image_type == vk::ImageType::TYPE_3D).then_some(info.extent.depth),
        levels: info.mip_levels,
        layers: info.array_layers,
        samples: Samples::new(info.samples.as_raw()),
        usage,
        flags: vk::ImageCreateFlags::from_raw(flags as u32),
        understanding: Understanding::of([
            of_chain(&IMAGE_STRUCTURES, info.chain()),
            IMAGE_FLAGS.flags(flags),
            IMAGE_USAGE.flags(usage),
        ]),
        tracked: None,
        name: None,
    };
    image.tracked = traffic::images::track_created(device, &image, info);
    device.objects.images.insert(handle(created), image);
}

pub fn image_destroyed(device: &Device, image: vk::Image) {
    let known = device.objects.images.remove(handle(image));
    traffic::images::forget(device, handle(image), known.and_then(|known| known.tracked));
}

/// `None` where that depends on a format that is newer than the layer.
fn size_of_view(image: &Image, info: &vk::ImageViewCreateInfo<'_>) -> Option<Extent> {
    use vk::{ImageAspectFlags as Aspect, ImageCreateFlags as Flags};
    let range = info.subresource_range;
    let size = if image.flags.contains(Flags::CORNER_SAMPLED_NV) {
        let shrink = |side: u32| side.div_ceil(1 << range.base_mip_level.min(31)).max(2);
        Extent::new(shrink(image.size.width), shrink(image.size.height))
    } else {
        image.size.at_mip_level(range.base_mip_level)
    };
    let unit = if range.aspect_mask.intersects(Aspect::PLANE_1 | Aspect::PLANE_2) {
        image.format.chroma_block()?
    } else if image.flags.contains(Flags::BLOCK_TEXEL_VIEW_COMPATIBLE) {
        image.format.block()?
    } else {
        Extent::PIXEL
    };
    Some(Extent::new(size.width.div_ceil(unit.width), size.height.div_ceil(unit.height)))
}

fn layers_of_view(image: &Image, range: vk::ImageSubresourceRange) -> u32 {
    let slices = image.slices_at(range.base_mip_level);
    match range.layer_count {
        vk::REMAINING_ARRAY_LAYERS => {
            slices.unwrap_or(image.layers).saturating_sub(range.base_array_layer)
        }
        count => count,
    }
}

pub fn view_created(
    device: &Device,
    info: Valid<'_, vk::ImageViewCreateInfo<'_>>,
    created: vk::ImageView,
) {
    let image = device.objects.image(info.image);
    let usage = info
        .chain()
        .find::<vk::ImageViewUsageCreateInfo<'_>>()
        .map(|own| own.usage.as_raw().into());
    let usage =
        info.chain().find::<newer::ImageViewUsage2Info<'_>>().map(|own| own.usage).or(usage);
    let (range, tracked) = (info.subresource_range, image.and_then(|image| image.tracked));
    let own = of_chain(&IMAGE_STRUCTURES, info.chain()).max(VIEW_FLAGS.flags(info.flags.as_raw()));
    if own != Understanding::Whole {
        traffic::images::edit(device, info.image, |image| image.is_exposed = true);
    }
    let view = View {
        handle: created,
        image: handle(info.image),
        attachment: Attachment {
            format: Format(info.format.as_raw()),
            samples: image.map_or(Samples::ONE, |image| image.samples),
        },
        size: image.and_then(|image| size_of_view(&image, &info)),
        layers: image.map(|image| layers_of_view(&image, range)),
        level: range.base_mip_level,
        layer: range.base_array_layer,
        // A view of an image that the layer did not see made is taken to have every usage.
        usage: vk::ImageUsageFlags::from_raw(
            usage.or(image.map(|image| image.usage)).unwrap_or(u64::MAX) as u32,
        ),
        name: None,
        tracked: tracked.map(|tracked| tracked.key),
        awaits_descriptor: tracked.is_some(),
        unread: image.map_or(own, |image| image.understanding.max(own)).unread(),
    };
    let attached =
        vk::ImageUsageFlags::COLOR_ATTACHMENT | vk::ImageUsageFlags::DEPTH_STENCIL_ATTACHMENT;
    if view.size.is_none() && view.usage.intersects(attached) {
        // Without its size, an area's far edges cannot be judged.
        device.give_up_on_object(Check::RenderArea, "vkCreateImageView");
    }
    device.objects.views.insert(handle(created), view);
}

pub fn swapchain_created(
    device: &Device,
    info: Valid<'_, vk::SwapchainCreateInfoKHR<'_>>,
    created: vk::SwapchainKHR,
) {
    let usage = usage_in(info.chain(), info.image_usage);
    let image = Image {
        handle: handle(vk::Image::null()),
        format: Format(info.image_format.as_raw()),
        size: extent(info.image_extent),
        depth: None,
        levels: 1,
        layers: info.image_array_layers,
        samples: Samples::ONE,
        usage,
        flags: vk::ImageCreateFlags::empty(),
        understanding: IMAGE_USAGE.flags(usage),
        tracked: None,
        name: None,
    };
    device.objects.swapchains.insert(handle(created), Swapchain { image, fetched: Vec::new() });
}

/// Each swapchain holds its own count on its images, so a successor that reuses the handles keeps
/// them when the old one goes.
pub fn swapchain_images_fetched(
    device: &Device,
    swapchain: vk::SwapchainKHR,
    images: impl Iterator<Item = vk::Image>,
) {
    device.objects.swapchains.update(handle(swapchain), |known| {
        for image in images.skip(known.fetched.len()) {
            known.fetched.push(image);
            let tracked = traffic::images::track_presentable(device, &known.image);
            let handle = handle(image);
            device.objects.images.insert(handle, Image { handle, tracked, ..known.image });
        }
    });
}

pub fn swapchain_destroyed(device: &Device, swapchain: vk::SwapchainKHR) {
    if let Some(known) = device.objects.swapchains.remove(handle(swapchain)) {
        known.fetched.into_iter().for_each(|image| image_destroyed(device, image));
    }
}
