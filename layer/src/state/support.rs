//! What a physical device's driver has, and so what the layer adds.

use std::{collections::BTreeSet, ffi::CStr};

use ash::vk;
use tilewise_core::internal::settings::{Extension, Keyword, Mode, Settings};

use crate::next::PhysicalDevice;

pub const API_VERSION_1_4: u32 = vk::make_api_version(0, 1, 4, 0);

pub struct Support {
    pub properties: vk::PhysicalDeviceProperties,
    pub driver_extensions: Vec<vk::ExtensionProperties>,
    /// The extensions that the layer offers because the driver lacks them.
    pub added: BTreeSet<Extension>,
}

impl Support {
    pub fn of(settings: &Settings, physical: PhysicalDevice<'_>) -> Result<Self, vk::Result> {
        let (properties, driver_extensions) = (physical.properties()?, physical.extensions()?);
        let mut support = Self { properties, driver_extensions, added: BTreeSet::new() };
        if settings.mode != Mode::Forward {
            let wanted = settings.extensions.iter().copied();
            support.added = wanted.filter(|&e| support.can_add(e, settings.emulates())).collect();
        }
        Ok(support)
    }

    fn can_add(&self, extension: Extension, emulates: bool) -> bool {
        let has =
            |name, core_since| self.properties.api_version >= core_since || self.driver_has(name);
        !self.is_native(extension)
            && match extension {
                Extension::TileProperties => true,
                // Our merge indices would not match the driver's tiles.
                Extension::MergeFeedback => emulates || !self.is_native(Extension::TileProperties),
                // A program that enables it has to enable these too.
                Extension::SubpassShading => {
                    has(vk::KHR_CREATE_RENDERPASS2_NAME, vk::API_VERSION_1_2)
                        && has(vk::KHR_SYNCHRONIZATION2_NAME, vk::API_VERSION_1_3)
                }
            }
    }

    fn driver_names(&self) -> impl Iterator<Item = &CStr> {
        self.driver_extensions.iter().filter_map(|known| known.extension_name_as_c_str().ok())
    }

    pub fn driver_has(&self, name: &CStr) -> bool {
        self.driver_names().any(|known| known == name)
    }

    pub fn is_native(&self, extension: Extension) -> bool {
        self.driver_names().any(|name| extension.is_named(name))
    }

    /// Whether it is one of the layer's extensions, and neither the layer nor the driver has it.
    pub fn is_lacking(&self, name: &CStr) -> bool {
        let named = Extension::VALUES.iter().find(|extension| extension.is_named(name));
        named.is_some_and(|&named| !self.is_native(named) && !self.added.contains(&named))
    }

    pub fn has_rendering_granularity(&self) -> bool {
        self.properties.api_version >= API_VERSION_1_4 || self.driver_has(vk::KHR_MAINTENANCE5_NAME)
    }

    /// The feature structures that the driver has never heard of.
    pub fn added_feature_types(&self) -> Vec<vk::StructureType> {
        self.added.iter().copied().map(feature_type).collect()
    }
}

pub fn feature_type(extension: Extension) -> vk::StructureType {
    use vk::StructureType as Type;
    match extension {
        Extension::TileProperties => Type::PHYSICAL_DEVICE_TILE_PROPERTIES_FEATURES_QCOM,
        Extension::MergeFeedback => Type::PHYSICAL_DEVICE_SUBPASS_MERGE_FEEDBACK_FEATURES_EXT,
        Extension::SubpassShading => Type::PHYSICAL_DEVICE_SUBPASS_SHADING_FEATURES_HUAWEI,
    }
}

pub fn properties_of(extension: &Extension) -> vk::ExtensionProperties {
    vk::ExtensionProperties {
        extension_name: crate::ffi::c_array(extension.name()),
        spec_version: extension.spec_version(),
    }
}
