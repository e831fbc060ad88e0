//! Turning Vulkan's subresource ranges into the regions that the analysis follows.

use ash::vk;
use tilewise_core::internal::{pass::operations::Aspect, traffic::Region};

use crate::state::Image;

pub fn aspects_of(mask: vk::ImageAspectFlags) -> impl Iterator<Item = Aspect> + Clone {
    use vk::ImageAspectFlags as Mask;
    [(Mask::COLOR, Aspect::Color), (Mask::DEPTH, Aspect::Depth), (Mask::STENCIL, Aspect::Stencil)]
        .into_iter()
        .filter_map(move |(bit, aspect)| mask.contains(bit).then_some(aspect))
}

/// One for each aspect.
pub fn of_range(image: Image, range: vk::ImageSubresourceRange) -> impl Iterator<Item = Region> {
    aspects_of(range.aspect_mask).map(move |aspect| Region {
        image: image.tracked.map(|tracked| tracked.key),
        aspect,
        level: range.base_mip_level,
        levels: range.level_count.min(image.levels.saturating_sub(range.base_mip_level)),
        layer: range.base_array_layer,
        layers: range.layer_count.min(image.layers.saturating_sub(range.base_array_layer)),
        views: 0,
    })
}

pub fn of_layers(image: Image, layers: vk::ImageSubresourceLayers) -> impl Iterator<Item = Region> {
    let range = vk::ImageSubresourceRange {
        aspect_mask: layers.aspect_mask,
        base_mip_level: layers.mip_level,
        level_count: 1,
        base_array_layer: layers.base_array_layer,
        layer_count: layers.layer_count,
    };
    of_range(image, range)
}
