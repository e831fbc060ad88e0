//! What the layer adds to a physical device: extensions, features, properties and a tool.

use std::ffi::c_char;

use ash::vk::{self, TaggedStructure};
use tilewise_core::internal::{
    LAYER_NAME, VERSION,
    settings::{Extension, Keyword, Mode},
};

use super::{
    call::hook,
    instance::{is_no_name, is_our_name},
};
use crate::{
    ffi::{c_array, out::collect},
    state::{
        Instance,
        identity::{override_driver, override_properties},
        support::{Support, feature_type, properties_of},
    },
};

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
                let added = support.added.iter().map(properties_of);
                extensions.list(&Vec::from_iter(drivers.chain(added)))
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
        let identity = instance.identity_of(call.handle)?;
        call.down();
        properties.edit(|root: &mut vk::PhysicalDeviceProperties2<'_>| {
            override_properties(identity, &mut root.properties)
        });
        properties.edit(|own: &mut vk::PhysicalDeviceDriverProperties<'_>| {
            override_driver(
                identity,
                &mut own.driver_id,
                &mut own.driver_name,
                &mut own.driver_info,
            )
        });
        properties.edit(|own: &mut vk::PhysicalDeviceVulkan12Properties<'_>| {
            override_driver(
                identity,
                &mut own.driver_id,
                &mut own.driver_name,
                &mut own.driver_info,
            )
        });
    }
);

fn own_tool(
    instance: &Instance,
    device: vk::PhysicalDevice,
) -> vk::PhysicalDeviceToolProperties<'static> {
    use vk::ToolPurposeFlags as Purpose;
    let (settings, profile) = (&instance.settings, &instance.profile.name);
    let (mut purposes, mut description) =
        (Purpose::VALIDATION, "Validates the tile queries and checks render areas".to_owned());
    if settings.mode != Mode::Forward && !settings.extensions.is_empty() {
        purposes |= Purpose::ADDITIONAL_FEATURES;
        description += "; offers tile extensions that the driver lacks";
    }
    let changes = [
        settings.poison_undefined.then(|| "; poisons undefined attachment contents".into()),
        settings.emulates().then(|| format!("; answers as {profile}")),
        settings.granularity_override().map(|size| format!("; sets the granularity to {size}")),
        instance
            .identity_of(device)
            .map(|identity| format!("; reports the device as {}", identity.device_name)),
    ];
    for change in changes.into_iter().flatten() {
        purposes |= Purpose::MODIFYING_FEATURES;
        description += &change;
    }
    vk::PhysicalDeviceToolProperties {
        name: c_array("Tilewise"),
        version: c_array(VERSION),
        purposes,
        description: c_array(&description),
        layer: c_array(LAYER_NAME),
        ..Default::default()
    }
}

hook!(
    pub fn tools(
        (instance, call): vk::PhysicalDevice,
        count: *mut u32,
        #[enumeration(count)] tools: *mut vk::PhysicalDeviceToolProperties<'_>,
    ) -> vk::Result {
        // SAFETY: the handle is the program's, and `collect` gives room for `count` items.
        let below = call
            .next
            .map(|next| collect(|count, items| unsafe { next(call.handle, count, items) }));
        let listed = below.unwrap_or(Ok(Vec::new())).map(|mut all| {
            all.insert(0, own_tool(instance, call.handle));
            tools.fill(&all, |place, tool| place.store(tool))
        });
        call.answer(listed.unwrap_or_else(|failure| failure));
    }
);
