//! Who answers each query on a device: the driver or the layer.

use std::{collections::BTreeSet, ffi::CStr};

use ash::vk;
use tilewise_core::internal::{
    geometry::Extent,
    settings::{Extension, Keyword, Mode, Settings},
};

use super::support::{API_VERSION_1_4, Support};
use crate::next::BothNames;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AnsweredBy {
    Driver,
    Layer,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum GranularityFrom {
    Driver,
    Profile,
    Setting(Extent),
}

#[derive(Debug)]
pub struct Routing {
    pub granularity: GranularityFrom,
    /// Tiles and merge feedback index each other, so one party answers both.
    pub tiles: AnsweredBy,
    pub workgroup: AnsweredBy,
    pub enabled: BTreeSet<Extension>,
    /// Enabled, but kept from a driver that lacks them.
    pub hidden: BTreeSet<Extension>,
    /// The names that the driver may be called by.
    pub driver_rendering_granularity: BothNames,
    /// The names that the application gets.
    pub offered_rendering_granularity: BothNames,
}

impl Routing {
    pub fn hides_shading(&self) -> bool {
        self.hidden.contains(&Extension::SubpassShading)
    }

    pub fn new(settings: &Settings, support: &Support, api_version: u32, names: &[&CStr]) -> Self {
        let is_enabled = |extension: &Extension| names.iter().any(|name| extension.is_named(name));
        let enabled: BTreeSet<_> = Extension::VALUES.iter().copied().filter(is_enabled).collect();
        let hidden = &enabled & &support.added;
        let is_native = |extension| support.is_native(extension);
        let may_fill_in = settings.mode != Mode::Forward;
        let layer_if =
            |driver_cannot: bool| match settings.emulates() || (may_fill_in && driver_cannot) {
                true => AnsweredBy::Layer,
                false => AnsweredBy::Driver,
            };

        let driver_rendering_granularity = BothNames {
            core: api_version.min(support.properties.api_version) >= API_VERSION_1_4,
            khr: names.contains(&vk::KHR_MAINTENANCE5_NAME),
        };
        Self {
            granularity: match settings.granularity_override() {
                Some(size) => GranularityFrom::Setting(size),
                None if settings.emulates() => GranularityFrom::Profile,
                None => GranularityFrom::Driver,
            },
            tiles: layer_if(
                !hidden.is_disjoint(&[Extension::TileProperties, Extension::MergeFeedback].into())
                    || !(is_native(Extension::TileProperties)
                        || is_native(Extension::MergeFeedback)),
            ),
            workgroup: layer_if(!is_native(Extension::SubpassShading)),
            enabled,
            hidden,
            driver_rendering_granularity,
            offered_rendering_granularity: match may_fill_in && !support.has_rendering_granularity()
            {
                true => BothNames { core: true, khr: true },
                false => driver_rendering_granularity,
            },
        }
    }
}
