//! Which areas a begin has, and what its chain and its device demand of them.

use ash::vk::{self, Handle, SurfaceTransformFlagsKHR as Transform};
use tilewise_core::internal::{
    geometry::{Extent, Rect},
    pass::{
        PerAttachment, ViewMask,
        area_rules::{AreaRules, WholeFramebuffer, WholeReason},
    },
    traffic::Understanding,
};

use super::begin_chain::BeginChain;
use crate::{ffi, state::Device};

/// The member that gives the areas which are loaded and stored.
#[derive(Clone, Copy, PartialEq)]
pub enum AreasFrom {
    RenderArea,
    Devices,
    Views(ViewMask),
}

impl AreasFrom {
    /// The path from the begin info to the area at this position among those of the pass.
    pub fn path(self, position: usize) -> String {
        match self {
            Self::RenderArea => "renderArea".into(),
            Self::Devices => {
                format!("pNext<VkDeviceGroupRenderPassBeginInfo>.pDeviceRenderAreas[{position}]")
            }
            Self::Views(mask) => format!(
                "pNext<VkMultiviewPerViewRenderAreasRenderPassBeginInfoQCOM>.pPerViewRenderAreas[{}]",
                mask.indices().nth(position).unwrap_or(position)
            ),
        }
    }
}

impl BeginChain<'_> {
    pub fn areas_from(&self, views: ViewMask) -> AreasFrom {
        match (self.view_areas, self.device_areas) {
            ([_, ..], _) if views.0 != 0 => AreasFrom::Views(views),
            (_, [_, ..]) => AreasFrom::Devices,
            _ => AreasFrom::RenderArea,
        }
    }

    /// The areas that are loaded and stored, as they lie on the target.
    pub fn areas(&self, render_area: vk::Rect2D, views: ViewMask) -> PerAttachment<Rect> {
        let rotated = |&area: &vk::Rect2D| self.rotated(ffi::rect(area));
        match self.areas_from(views) {
            AreasFrom::RenderArea => [render_area].iter().map(rotated).collect(),
            AreasFrom::Devices => self.device_areas.iter().map(rotated).collect(),
            // A transform does not apply to these.
            AreasFrom::Views(mask) => {
                let given = mask.indices().filter_map(|view| self.view_areas.get(view));
                given.copied().map(ffi::rect).collect()
            }
        }
    }

    /// A rotated area has to be the whole framebuffer, so either way round gives the same.
    fn rotated(&self, area: Rect) -> Rect {
        match self.transform {
            Some(Transform::ROTATE_90 | Transform::ROTATE_270) => {
                Rect::new(area.y, area.x, area.height, area.width)
            }
            _ => area,
        }
    }

    /// `framebuffer` is the size of a render pass's, and `None` for dynamic rendering.
    pub fn area_rules(
        &self,
        device: &Device,
        render_area: vk::Rect2D,
        framebuffer: Option<Extent>,
        understanding: Understanding,
    ) -> AreaRules {
        let (capabilities, render_area) = (&device.capabilities.areas, ffi::rect(render_area));
        let reason = (self.transform.map(|_| WholeReason::Transform))
            .or(capabilities.has_subpass_shading.then_some(WholeReason::SubpassShading));
        let whole = reason.zip(framebuffer).map(|(reason, size)| WholeFramebuffer {
            reason,
            area: self.rotated(Rect::new(0, 0, size.width, size.height)),
        });
        AreaRules {
            render_area,
            whole,
            stripe_granularity: self.has_stripes.then_some(capabilities.stripe_granularity),
            room: match understanding {
                // What was not read may be sized for this area, as the counters by region are.
                Understanding::Unread(_) => Some(render_area),
                _ => self
                    .reach_of_maps(device)
                    .map(|reach| Rect::new(0, 0, reach.width, reach.height).around(render_area)),
            },
        }
    }

    /// The pixels that the shading rate attachment and the density map both have texels for.
    fn reach_of_maps(&self, device: &Device) -> Option<Extent> {
        let rates = self
            .shading_rates
            .map(|rates| (rates.image_view, ffi::extent(rates.shading_rate_attachment_texel_size)));
        let maps =
            rates.into_iter().chain([(self.density_map, device.capabilities.areas.density_texel)]);
        let reaches = maps.filter(|(view, _)| !view.is_null()).map(|(view, texel)| {
            let size = device.objects.view(view).and_then(|view| view.size).unwrap_or_default();
            Extent::new(
                size.width.saturating_mul(texel.width),
                size.height.saturating_mul(texel.height),
            )
        });
        reaches.reduce(Extent::min)
    }
}
