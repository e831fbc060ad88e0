//! What the structures chained to a begin info do to its area, its samples and its attachments.

use ash::vk;
use tilewise_core::internal::{geometry::Rect, pass::Samples};

use super::tile_chain::TileChain;
use crate::ffi::{self, valid::Chain};

#[derive(Clone, Copy, Default)]
pub struct BeginChain<'a> {
    /// A device group's areas, which replace `renderArea`.
    pub device_areas: &'a [vk::Rect2D],
    /// The views' areas, which replace it too.
    pub view_areas: &'a [vk::Rect2D],
    /// The driver turns the area by a quarter.
    pub is_rotated: bool,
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
        use vk::SurfaceTransformFlagsKHR as Transform;
        let devices = chain.find::<vk::DeviceGroupRenderPassBeginInfo<'_>>();
        let views = chain.find::<vk::MultiviewPerViewRenderAreasRenderPassBeginInfoQCOM<'_>>();
        let imageless = chain.find::<vk::RenderPassAttachmentBeginInfo<'_>>();
        let turn = chain.find::<vk::RenderPassTransformBeginInfoQCOM<'_>>();
        let samples = chain.find::<vk::MultisampledRenderToSingleSampledInfoEXT<'_>>();
        Self {
            device_areas: devices.map_or(&[], |devices| devices.areas().get()),
            view_areas: views.map_or(&[], |views| views.areas().get()),
            imageless_views: imageless.map_or(&[], |imageless| imageless.views().get()),
            is_rotated: turn.is_some_and(|turn| {
                turn.transform.intersects(Transform::ROTATE_90 | Transform::ROTATE_270)
            }),
            tiles: TileChain::of(chain),
            density_map: (chain.find::<vk::RenderingFragmentDensityMapAttachmentInfoEXT<'_>>())
                .map_or(vk::ImageView::null(), |map| map.image_view),
            samples: samples.and_then(|samples| rasterization_samples(&samples)),
        }
    }

    /// The chained member whose areas replace `renderArea`, if there is one.
    pub fn areas_member(&self) -> Option<&'static str> {
        match (self.view_areas, self.device_areas) {
            ([], []) => None,
            ([], _) => Some("<VkDeviceGroupRenderPassBeginInfo>.pDeviceRenderAreas"),
            _ => Some("<VkMultiviewPerViewRenderAreasRenderPassBeginInfoQCOM>.pPerViewRenderAreas"),
        }
    }

    /// The areas that are loaded and stored, as they lie on the target.
    pub fn areas(&self, render_area: &'a vk::Rect2D) -> impl Iterator<Item = Rect> {
        let given = match (self.view_areas, self.device_areas) {
            ([], []) => std::slice::from_ref(render_area),
            ([], areas) | (areas, _) => areas,
        };
        // A turned area has to be the whole target, so either way round gives the same.
        given.iter().copied().map(ffi::rect).map(|area| match self.is_rotated {
            true => Rect::new(area.y, area.x, area.height, area.width),
            false => area,
        })
    }
}
