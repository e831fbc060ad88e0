//! When a command is ours, and so whose function its name resolves to.

use tilewise_core::internal::settings::{Extension, Mode};

use crate::state::{Device, Instance};

/// When a command is ours. Otherwise the application gets the next layer's pointer.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum When {
    /// It needs no instance, or is one that sloppy layers ask for without one.
    Global,
    /// It keeps the chain together, even when `TILEWISE_DISABLE` is set.
    Plumbing,
    /// Always, unless `TILEWISE_DISABLE` is set.
    Active,
    /// The mode lets the layer add extensions that the driver lacks.
    AddingExtensions,
    /// The render area check, the findings file or the traffic analysis needs each begin.
    WatchingPasses,
    /// Something needs to know the images and their views.
    NeedingViews,
    /// The program has enabled `VK_EXT_debug_utils`.
    Naming,
    OverridingIdentity,
    FollowingTraffic,
    FollowingDraws,
    Poisoning,
    /// The layer offers subpass shading, and has to keep it from a driver that lacks it.
    HidingShading,
    /// A command of an extension that the driver may lack.
    Enabled(Extension),
    /// `vkCmdSubpassShadingHUAWEI`, which the layer refuses if the driver lacks it.
    ShadingDispatch,
    /// The two names of `vkGetRenderingAreaGranularity`, which the layer may provide itself.
    OfferingCoreGranularity,
    OfferingKhrGranularity,
}

/// Whose function a name resolves to. Of several conditions, the one that comes last here wins.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub enum Provider {
    Nobody,
    Next,
    /// Ours if the next layer has one, so that we hand out nothing that it would not.
    Wrapped,
    /// Ours, whatever the next layer has.
    Ours,
}

fn wrapped_if(condition: bool) -> Provider {
    if condition { Provider::Wrapped } else { Provider::Next }
}

fn ours_if(condition: bool, otherwise: Provider) -> Provider {
    if condition { Provider::Ours } else { otherwise }
}

impl When {
    /// Without a device, a device command is ours if it could be on any device.
    pub fn on_instance(self, instance: &Instance) -> Provider {
        let may_add = instance.settings.mode != Mode::Forward;
        let offers = |extension| may_add && instance.settings.extensions.contains(&extension);
        match self {
            Self::Global | Self::Plumbing => Provider::Ours,
            _ if instance.is_dormant => Provider::Next,
            Self::Active | Self::NeedingViews => Provider::Wrapped,
            Self::AddingExtensions => wrapped_if(may_add),
            Self::WatchingPasses => wrapped_if(instance.watches_passes()),
            Self::Naming => wrapped_if(instance.has_debug_utils),
            Self::OverridingIdentity => wrapped_if(instance.identity_device.is_some()),
            Self::FollowingTraffic => wrapped_if(instance.follows_traffic),
            Self::FollowingDraws => wrapped_if(instance.follows_draws),
            Self::Poisoning => wrapped_if(instance.settings.poison_undefined),
            Self::HidingShading => wrapped_if(offers(Extension::SubpassShading)),
            Self::Enabled(extension) => ours_if(offers(extension), Provider::Wrapped),
            Self::ShadingDispatch => ours_if(offers(Extension::SubpassShading), Provider::Next),
            Self::OfferingCoreGranularity | Self::OfferingKhrGranularity => {
                ours_if(may_add, Provider::Wrapped)
            }
        }
    }

    /// Some drivers hand out every command, so whether an extension's is null is decided here.
    pub fn on_device(self, Device { instance, routing, .. }: &Device) -> Provider {
        let (hides_shading, names) =
            (routing.hides_shading(), routing.offered_rendering_granularity);
        let is_enabled = |extension| routing.enabled.contains(&extension);
        match self {
            _ if instance.is_dormant => self.on_instance(instance),
            Self::Enabled(extension) => ours_if(is_enabled(extension), Provider::Nobody),
            Self::OfferingCoreGranularity => ours_if(names.core, Provider::Nobody),
            Self::OfferingKhrGranularity => ours_if(names.khr, Provider::Nobody),
            Self::HidingShading => wrapped_if(hides_shading),
            Self::ShadingDispatch if !is_enabled(Extension::SubpassShading) => Provider::Nobody,
            Self::ShadingDispatch => ours_if(hides_shading, wrapped_if(instance.follows_traffic)),
            Self::NeedingViews => wrapped_if(
                instance.watches_passes()
                    || instance.identity_device.is_some()
                    || instance.settings.poison_undefined
                    || is_enabled(Extension::TileProperties),
            ),
            _ => self.on_instance(instance),
        }
    }
}
