//! Offering the emulated extensions, with their features and properties.

use std::ffi::c_char;

use ash::vk::{self, TaggedStructure};
use tilewise_core::settings::{Extension, Keyword};

use super::{
    call::hook,
    instance::{is_no_name, is_our_name},
};
use crate::state::support::{Support, feature_type};

hook!(
    pub fn enumerate_extensions(
        (instance, call): vk::PhysicalDevice,
        #[name] layer: *const c_char,
        count: *mut u32,
        #[enumeration(count)] extensions: *mut vk::ExtensionProperties,
    ) -> vk::Result {
        let is_ours = is_our_name(layer);
        if is_ours || is_no_name(layer) {
            let listed = Support::of(&instance.settings, call.physical_device()?).map(|support| {
                let drivers = support.driver_extensions.iter().copied().filter(|_| !is_ours);
                extensions.list(&Vec::from_iter(drivers.chain(support.added_properties())))
            });
            call.answer(listed.unwrap_or_else(|failure| failure));
        }
    }
);

hook!(
    pub fn features2(
        (instance, call): vk::PhysicalDevice,
        #[output_chain] features: *mut vk::PhysicalDeviceFeatures2<'_>,
    ) {
        // Finding out what the driver has is not free.
        if features.has_any(&Vec::from_iter(Extension::VALUES.iter().copied().map(feature_type))) {
            let support = Support::of(&instance.settings, call.physical_device()?).ok()?;
            features.while_unlinked(&support.added_feature_types(), || call.down());
            for extension in support.added {
                match extension {
                    Extension::TileProperties => features.edit(
                        |tiles: &mut vk::PhysicalDeviceTilePropertiesFeaturesQCOM<'_>| {
                            tiles.tile_properties = vk::TRUE
                        },
                    ),
                    Extension::MergeFeedback => features.edit(
                        |merging: &mut vk::PhysicalDeviceSubpassMergeFeedbackFeaturesEXT<'_>| {
                            merging.subpass_merge_feedback = vk::TRUE
                        },
                    ),
                    // Subpass shading pipelines do not run on a driver that lacks them.
                    Extension::SubpassShading => features.edit(
                        |shading: &mut vk::PhysicalDeviceSubpassShadingFeaturesHUAWEI<'_>| {
                            shading.subpass_shading = vk::FALSE
                        },
                    ),
                }
            }
        }
    }
);

hook!(
    pub fn properties2(
        (instance, call): vk::PhysicalDevice,
        #[output_chain] properties: *mut vk::PhysicalDeviceProperties2<'_>,
    ) {
        type Shading<'a> = vk::PhysicalDeviceSubpassShadingPropertiesHUAWEI<'a>;
        if properties.has_any(&[Shading::STRUCTURE_TYPE]) {
            let support = Support::of(&instance.settings, call.physical_device()?).ok()?;
            let is_added = support.added.contains(&Extension::SubpassShading);
            let hidden = is_added.then_some(Shading::STRUCTURE_TYPE);
            properties.while_unlinked(hidden.as_slice(), || call.down());
            if is_added
                || (support.is_native(Extension::SubpassShading) && instance.settings.emulates())
            {
                let ratio = instance.profile.workgroup.aspect_ratio;
                properties.edit(|shading: &mut Shading<'_>| {
                    shading.max_subpass_shading_workgroup_size_aspect_ratio = ratio
                });
            }
        }
    }
);
