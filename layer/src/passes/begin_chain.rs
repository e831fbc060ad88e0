//! What the structures chained to a begin info do to its area, its samples and its attachments.

use ash::vk;
use tilewise_core::internal::pass::Samples;

use super::tile_chain::TileChain;
use crate::ffi::valid::{Chain, Valid};

#[derive(Clone, Copy, Default)]
pub struct BeginChain<'a> {
    /// A device group's areas, which replace `renderArea`.
    pub device_areas: &'a [vk::Rect2D],
    /// The views' areas, which replace it too.
    pub view_areas: &'a [vk::Rect2D],
    pub transform: Option<vk::SurfaceTransformFlagsKHR>,
    pub has_stripes: bool,
    pub shading_rates: Option<&'a vk::RenderingFragmentShadingRateAttachmentInfoKHR<'a>>,
    /// Attachments of one sample are drawn with this many.
    pub samples: Option<Samples>,
    /// The attachments of an imageless framebuffer.
    pub imageless_views: &'a [vk::ImageView],
    pub tiles: TileChain,
    pub density_map: vk::ImageView,
}

pub fn rasterization_samples(
    info: &vk::MultisampledRenderToSingleSampledInfoEXT<'_>,
) -> Option<Samples> {
    let is_enabled = info.multisampled_render_to_single_sampled_enable != vk::FALSE;
    is_enabled.then(|| Samples::new(info.rasterization_samples.as_raw()))
}

impl<'a> BeginChain<'a> {
    pub fn of(chain: Chain<'a>) -> Self {
        let devices = chain.find::<vk::DeviceGroupRenderPassBeginInfo<'_>>();
        let views = chain.find::<vk::MultiviewPerViewRenderAreasRenderPassBeginInfoQCOM<'_>>();
        let imageless = chain.find::<vk::RenderPassAttachmentBeginInfo<'_>>();
        let turn = chain.find::<vk::RenderPassTransformBeginInfoQCOM<'_>>();
        let samples = chain.find::<vk::MultisampledRenderToSingleSampledInfoEXT<'_>>();
        Self {
            device_areas: devices.map_or(&[], |devices| devices.areas().get()),
            view_areas: views.map_or(&[], |views| views.areas().get()),
            imageless_views: imageless.map_or(&[], |imageless| imageless.views().get()),
            tiles: TileChain::of(chain),
            density_map: (chain.find::<vk::RenderingFragmentDensityMapAttachmentInfoEXT<'_>>())
                .map_or(vk::ImageView::null(), |map| map.image_view),
            transform: turn.map(|turn| turn.transform),
            has_stripes: chain.find::<vk::RenderPassStripeBeginInfoARM<'_>>().is_some(),
            shading_rates: chain.find().map(Valid::get),
            samples: samples.and_then(|samples| rasterization_samples(&samples)),
        }
    }

    /// A transform turns the scissors, and each device of a group may have its own.
    pub fn has_plain_scissors(&self) -> bool {
        let is_identity = |transform| transform == vk::SurfaceTransformFlagsKHR::IDENTITY;
        self.transform.is_none_or(is_identity) && self.device_areas.len() <= 1
    }
}
