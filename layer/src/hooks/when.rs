//! When a command is ours, and so whose function its name resolves to.

use ash::vk;
use tilewise_core::internal::settings::{Extension, Mode};

use crate::state::{Device, Instance};

/// When a command is ours. Otherwise the application gets the next layer's pointer.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum When {
    /// It needs no instance, or is one that sloppy layers ask for without one.
    Global,
    /// It keeps the chain together, even when the layer is dormant.
    Plumbing,
    Active,
    AddingExtensions,
    WatchingPasses,
    NeedingViews,
    Naming,
    OverridingIdentity,
    FollowingTraffic,
    /// Either of the two reasons.
    NamingOrTraffic,
    ShadingOrTraffic,
    HidingShading,
    /// A command of an extension that the driver may lack.
    Enabled(Extension),
    ShadingDispatch,
    RenderingGranularity {
        khr: bool,
    },
}

/// Whose function a name resolves to.
pub enum Resolution {
    Next,
    /// Ours if the next layer has one, so that we hand out nothing that it would not.
    Wrapped,
    /// Ours, whatever the next layer has.
    Ours,
    Null,
}

impl Resolution {
    fn wrapped_if(condition: bool) -> Self {
        if condition { Self::Wrapped } else { Self::Next }
    }

    pub fn pick(
        self,
        ours: vk::PFN_vkVoidFunction,
        next: vk::PFN_vkVoidFunction,
    ) -> vk::PFN_vkVoidFunction {
        match self {
            Self::Next => next,
            Self::Wrapped => next.and(ours),
            Self::Ours => ours,
            Self::Null => None,
        }
    }
}

impl When {
    /// Without a device, a device command is ours if it could be on any device.
    pub fn on_instance(self, instance: &Instance) -> Resolution {
        let may_add = instance.settings.mode != Mode::Forward;
        let offers = |extension| may_add && instance.settings.extensions.contains(&extension);
        match self {
            Self::Global | Self::Plumbing => Resolution::Ours,
            _ if instance.is_dormant => Resolution::Next,
            Self::Enabled(extension) if offers(extension) => Resolution::Ours,
            Self::ShadingDispatch if offers(Extension::SubpassShading) => Resolution::Ours,
            Self::RenderingGranularity { .. } if may_add => Resolution::Ours,
            Self::Active
            | Self::NeedingViews
            | Self::Enabled(_)
            | Self::RenderingGranularity { .. } => Resolution::Wrapped,
            Self::AddingExtensions => Resolution::wrapped_if(may_add),
            Self::WatchingPasses => Resolution::wrapped_if(instance.watches_passes()),
            Self::OverridingIdentity => Resolution::wrapped_if(instance.identity_device.is_some()),
            Self::ShadingOrTraffic if !instance.follows_traffic => {
                Self::HidingShading.on_instance(instance)
            }
            Self::NamingOrTraffic if !instance.follows_traffic => {
                Self::Naming.on_instance(instance)
            }
            Self::FollowingTraffic | Self::ShadingOrTraffic | Self::NamingOrTraffic => {
                Resolution::wrapped_if(instance.follows_traffic)
            }
            Self::Naming => Resolution::wrapped_if(instance.has_debug_utils),
            Self::HidingShading | Self::ShadingDispatch => {
                Resolution::wrapped_if(offers(Extension::SubpassShading))
            }
        }
    }

    /// Some drivers hand out every command, so whether an extension's is null is decided here.
    pub fn on_device(self, Device { instance, routing, .. }: &Device) -> Resolution {
        let ours_if = |condition| if condition { Resolution::Ours } else { Resolution::Null };
        let hides_shading = routing.hides_shading();
        let names = routing.offered_rendering_granularity;
        match self {
            _ if instance.is_dormant => self.on_instance(instance),
            Self::Enabled(extension) => ours_if(routing.enabled.contains(&extension)),
            Self::RenderingGranularity { khr } => ours_if(if khr { names.khr } else { names.core }),
            Self::ShadingDispatch if hides_shading => Resolution::Ours,
            Self::ShadingDispatch if !routing.enabled.contains(&Extension::SubpassShading) => {
                Resolution::Null
            }
            Self::HidingShading => Resolution::wrapped_if(hides_shading),
            Self::ShadingOrTraffic | Self::ShadingDispatch => {
                Resolution::wrapped_if(hides_shading || instance.follows_traffic)
            }
            Self::NeedingViews => Resolution::wrapped_if(
                instance.watches_passes()
                    || instance.identity_device.is_some()
                    || instance.settings.poison_undefined
                    || routing.enabled.contains(&Extension::TileProperties),
            ),
            _ => self.on_instance(instance),
        }
    }
}
