//! What a device was created with, as far as the layer's checks depend on it.

use std::ffi::CStr;

use ash::vk;
use tilewise_core::internal::{geometry::Extent, traffic::Understanding};

use super::{
    area_capabilities::AreaCapabilities, support::API_VERSION_1_4,
    tile_capabilities::TileCapabilities,
};
use crate::{
    ffi::valid::Valid,
    next::{BothNames, PhysicalDevice},
};

/// The device extensions of Vulkan 1.4.359, without their `VK_`.
pub const KNOWN_EXTENSIONS: &str = include_str!("known_extensions.txt");

/// A limit that the driver does not state is `u32::MAX`.
pub struct DeviceCapabilities {
    pub framebuffer: Extent,
    pub max_layers: u32,
    pub max_colors: u32,
    /// `None` without the `multiview` feature.
    pub max_views: Option<u32>,
    pub areas: AreaCapabilities,
    pub tiles: TileCapabilities,
    pub mixes_samples: bool,
    pub renders_to_single_sampled: bool,
    /// An enabled extension or a version of Vulkan that is newer than the layer, and may make any
    /// value a valid one.
    pub unknown_extension: Option<String>,
    /// The best that any of its work can be understood.
    pub understanding: Understanding,
    /// Whether a draw can write to other things than attachments.
    pub has_side_effects: bool,
    /// Advanced blending needs a barrier between two draws that overlap.
    pub has_noncoherent_blending: bool,
    pub has_discard_rectangles: bool,
    pub has_exclusive_scissors: bool,
    pub has_several_queues: bool,
    /// Dynamic rendering may read its attachments as inputs.
    pub has_local_reads: bool,
}

/// With one of these, a draw can write to memory although no feature for stores is enabled.
const DRAWS_THAT_WRITE: &[&CStr] = &[
    c"VK_EXT_transform_feedback",
    c"VK_EXT_mesh_shader",
    c"VK_NV_mesh_shader",
    c"VK_HUAWEI_cluster_culling_shader",
];

fn is_known(name: &CStr) -> bool {
    let name = name.to_str().unwrap_or_default().trim_start_matches("VK_");
    KNOWN_EXTENSIONS.split_whitespace().any(|known| known == name)
}

/// Whether the program has two modes to choose from, and has to end a pass to change the mode.
fn has_a_provoking_vertex_for_each_pass<'a>(
    info: Valid<'a, vk::DeviceCreateInfo<'a>>,
    physical: PhysicalDevice<'_>,
    properties2: BothNames,
) -> bool {
    let features = info.chain().find::<vk::PhysicalDeviceProvokingVertexFeaturesEXT<'_>>();
    if features.is_none_or(|own| own.provoking_vertex_last == vk::FALSE) {
        return false;
    }
    let mut limits = vk::PhysicalDeviceProvokingVertexPropertiesEXT::default();
    physical.fill_properties(properties2, &mut limits);
    limits.provoking_vertex_mode_per_pipeline == vk::FALSE
}

impl DeviceCapabilities {
    /// `version` is that of Vulkan which both the program and the device have.
    pub fn of<'a>(
        info: Valid<'a, vk::DeviceCreateInfo<'a>>,
        physical: PhysicalDevice<'_>,
        limits: &vk::PhysicalDeviceLimits,
        version: u32,
        properties2: BothNames,
    ) -> Self {
        let (chain, names) = (info.chain(), info.extensions().strings());
        let stated = |limit| if limit == 0 { u32::MAX } else { limit };
        let multiview = chain.find::<vk::PhysicalDeviceVulkan11Features<'_>>().map(|f| f.multiview);
        let multiview = multiview
            .or(chain.find::<vk::PhysicalDeviceMultiviewFeatures<'_>>().map(|f| f.multiview));
        let to_single_sampled =
            chain.find::<vk::PhysicalDeviceMultisampledRenderToSingleSampledFeaturesEXT<'_>>();
        let (major, minor) = (vk::api_version_major(version), vk::api_version_minor(version));
        let unknown_extension = match names.iter().find(|name| !is_known(name)) {
            Some(name) => Some(name.to_string_lossy().into_owned()),
            None => ((major, minor) > (1, 4)).then(|| format!("Vulkan {major}.{minor}")),
        };
        let group = chain.find::<vk::DeviceGroupDeviceCreateInfo<'_>>();
        let understanding = if unknown_extension.is_some() {
            Understanding::NEWER_EXTENSION
        } else if group.is_some_and(|group| group.physical_device_count > 1) {
            // Each of them has its own copy of an image.
            Understanding::Unread("a group of several devices")
        } else if has_a_provoking_vertex_for_each_pass(info, physical, properties2) {
            Understanding::Apart
        } else {
            Understanding::Whole
        };
        let features = chain.find::<vk::PhysicalDeviceFeatures2<'_>>().map(|all| all.features);
        let features = features.or(info.features().map(|given| *given)).unwrap_or_default();
        let shaders_write = features.fragment_stores_and_atomics
            | features.vertex_pipeline_stores_and_atomics
            != vk::FALSE;
        let blending = chain.find::<vk::PhysicalDeviceBlendOperationAdvancedFeaturesEXT<'_>>();
        Self {
            framebuffer: Extent::new(
                stated(limits.max_framebuffer_width),
                stated(limits.max_framebuffer_height),
            ),
            max_layers: stated(limits.max_framebuffer_layers),
            max_colors: stated(limits.max_color_attachments),
            max_views: multiview
                .filter(|&on| on != vk::FALSE)
                .map(|_| stated(physical.max_views(version))),
            areas: AreaCapabilities::of(info, physical, properties2),
            tiles: TileCapabilities::of(info, physical, properties2),
            mixes_samples: names.contains(&vk::AMD_MIXED_ATTACHMENT_SAMPLES_NAME)
                || names.contains(&vk::NV_FRAMEBUFFER_MIXED_SAMPLES_NAME),
            renders_to_single_sampled: to_single_sampled
                .is_some_and(|f| f.multisampled_render_to_single_sampled != vk::FALSE),
            has_noncoherent_blending: names.contains(&vk::EXT_BLEND_OPERATION_ADVANCED_NAME)
                && blending.is_none_or(|f| f.advanced_blend_coherent_operations == vk::FALSE),
            has_discard_rectangles: names.contains(&vk::EXT_DISCARD_RECTANGLES_NAME),
            has_exclusive_scissors: names.contains(&vk::NV_SCISSOR_EXCLUSIVE_NAME),
            has_side_effects: shaders_write
                || DRAWS_THAT_WRITE.iter().any(|name| names.contains(name)),
            has_local_reads: version >= API_VERSION_1_4
                || names.contains(&vk::KHR_DYNAMIC_RENDERING_LOCAL_READ_NAME),
            has_several_queues: info.queues().iter().map(|family| family.queue_count).sum::<u32>()
                > 1,
            unknown_extension,
            understanding,
        }
    }
}
