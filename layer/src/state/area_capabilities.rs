//! What a device's extensions demand of render areas.

use ash::vk;
use tilewise_core::internal::geometry::Extent;

use crate::{
    ffi::{self, valid::Valid},
    next::{BothNames, PhysicalDevice},
};

/// A size that the driver does not state is 1x1.
pub struct AreaCapabilities {
    /// The `subpassShading` feature is enabled.
    pub has_subpass_shading: bool,
    pub stripe_granularity: Extent,
    /// The most pixels that one texel of a fragment density map can stand for.
    pub density_texel: Extent,
}

impl AreaCapabilities {
    pub fn of<'a>(
        info: Valid<'a, vk::DeviceCreateInfo<'a>>,
        physical: PhysicalDevice<'_>,
        properties2: BothNames,
    ) -> Self {
        let names = info.extensions().strings();
        let mut stripes = vk::PhysicalDeviceRenderPassStripedPropertiesARM::default();
        if names.contains(&vk::ARM_RENDER_PASS_STRIPED_NAME) {
            physical.fill_properties(properties2, &mut stripes);
        }
        let mut density = vk::PhysicalDeviceFragmentDensityMapPropertiesEXT::default();
        if names.contains(&vk::EXT_FRAGMENT_DENSITY_MAP_NAME) {
            physical.fill_properties(properties2, &mut density);
        }
        let shading = info.chain().find::<vk::PhysicalDeviceSubpassShadingFeaturesHUAWEI<'_>>();
        let stated = |size| ffi::extent(size).max(Extent::PIXEL);
        Self {
            has_subpass_shading: shading.is_some_and(|own| own.subpass_shading != vk::FALSE),
            stripe_granularity: stated(stripes.render_pass_stripe_granularity),
            density_texel: stated(density.max_fragment_density_texel_size),
        }
    }
}
