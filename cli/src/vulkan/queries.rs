//! The five queries, with the core's types as their answers.

use std::ptr;

use ash::{prelude::VkResult, vk};
use tilewise_core::internal::{
    geometry::{Extent, Offset},
    gpu::Tile,
    pass::Pass,
};

use super::{
    device::{API_VERSION_1_4, ChosenDevice, LogicalDevice},
    objects::{Owned, aspects, format},
};

const LACKING: vk::Result = vk::Result::ERROR_EXTENSION_NOT_PRESENT;

/// The queries that a device may lack.
pub struct Queries {
    pub rendering_granularity: Option<vk::PFN_vkGetRenderingAreaGranularityKHR>,
    pub framebuffer_tiles: Option<vk::PFN_vkGetFramebufferTilePropertiesQCOM>,
    pub rendering_tile: Option<vk::PFN_vkGetDynamicRenderingTilePropertiesQCOM>,
    pub workgroup: Option<vk::PFN_vkGetDeviceSubpassShadingMaxWorkgroupSizeHUAWEI>,
}

impl Queries {
    pub fn of(physical: &ChosenDevice, device: &ash::Device) -> Self {
        let device = device.handle();
        let has_tiles = physical.has(vk::QCOM_TILE_PROPERTIES_NAME);
        let has_dynamic = physical.has_since(vk::KHR_DYNAMIC_RENDERING_NAME, vk::API_VERSION_1_3);
        let has_maintenance5 = physical.has(vk::KHR_MAINTENANCE5_NAME);
        let is_1_4 = physical.properties.api_version >= API_VERSION_1_4;
        // SAFETY: each field has the type of its command.
        unsafe {
            Self {
                rendering_granularity: physical
                    .command(device, c"vkGetRenderingAreaGranularityKHR", has_maintenance5)
                    .or(physical.command(device, c"vkGetRenderingAreaGranularity", is_1_4)),
                framebuffer_tiles: physical.command(
                    device,
                    c"vkGetFramebufferTilePropertiesQCOM",
                    has_tiles,
                ),
                rendering_tile: physical.command(
                    device,
                    c"vkGetDynamicRenderingTilePropertiesQCOM",
                    has_tiles && has_dynamic,
                ),
                workgroup: physical.command(
                    device,
                    c"vkGetDeviceSubpassShadingMaxWorkgroupSizeHUAWEI",
                    physical.has(vk::HUAWEI_SUBPASS_SHADING_NAME),
                ),
            }
        }
    }
}

fn extent(size: vk::Extent2D) -> Extent {
    Extent::new(size.width, size.height)
}

fn tile(answer: &vk::TilePropertiesQCOM<'_>) -> Tile {
    Tile {
        size: Extent::new(answer.tile_size.width, answer.tile_size.height),
        depth: answer.tile_size.depth,
        apron: extent(answer.apron_size),
        origin: Offset { x: answer.origin.x, y: answer.origin.y },
    }
}

impl LogicalDevice<'_> {
    pub fn granularity(&self, render_pass: &Owned<'_, vk::RenderPass>) -> Extent {
        // SAFETY: the render pass is live.
        extent(unsafe { self.raw.get_render_area_granularity(render_pass.handle) })
    }

    pub fn workgroup(&self, render_pass: &Owned<'_, vk::RenderPass>) -> VkResult<Extent> {
        let (query, mut size) = (self.queries.workgroup.ok_or(LACKING)?, vk::Extent2D::default());
        // SAFETY: the extension is enabled, and the render pass is live.
        unsafe { query(self.raw.handle(), render_pass.handle, &mut size) }.result()?;
        Ok(extent(size))
    }

    pub fn rendering_granularity(&self, pass: &Pass) -> VkResult<Extent> {
        let query = self.queries.rendering_granularity.ok_or(LACKING)?;
        let outputs = pass.outputs_of(&pass.subpasses);
        let having = |aspect| {
            let own = outputs.depth_stencil.filter(|&own| aspects(own).contains(aspect));
            own.map_or(vk::Format::UNDEFINED, format)
        };
        let colors = Vec::from_iter(outputs.used_colors().map(format));
        let info = vk::RenderingAreaInfoKHR::default()
            .view_mask(pass.view_mask().0)
            .color_attachment_formats(&colors)
            .depth_attachment_format(having(vk::ImageAspectFlags::DEPTH))
            .stencil_attachment_format(having(vk::ImageAspectFlags::STENCIL));
        let mut size = vk::Extent2D::default();
        // SAFETY: the command is enabled, and gets only locals.
        unsafe { query(self.raw.handle(), &info, &mut size) };
        Ok(extent(size))
    }

    pub fn tile_count(&self, framebuffer: &Owned<'_, vk::Framebuffer>) -> VkResult<u32> {
        let (query, mut count) = (self.queries.framebuffer_tiles.ok_or(LACKING)?, 0);
        // SAFETY: the extension is enabled, and the framebuffer is live.
        unsafe { query(self.raw.handle(), framebuffer.handle, &mut count, ptr::null_mut()) }
            .result_with_success(count)
    }

    pub fn tiles(
        &self,
        framebuffer: &Owned<'_, vk::Framebuffer>,
        mut count: u32,
    ) -> VkResult<Vec<Tile>> {
        let (query, device) = (self.queries.framebuffer_tiles.ok_or(LACKING)?, self.raw.handle());
        let mut tiles = vec![vk::TilePropertiesQCOM::default(); count as usize];
        if count > 0 {
            // SAFETY: the extension is enabled, the framebuffer is live, and there is room.
            unsafe { query(device, framebuffer.handle, &mut count, tiles.as_mut_ptr()) }
                .result()?;
        }
        Ok(tiles.iter().take(count as usize).map(tile).collect())
    }

    /// # Safety
    /// `info` is valid for this device.
    pub unsafe fn rendering_tile(&self, info: &vk::RenderingInfo<'_>) -> VkResult<Tile> {
        let query = self.queries.rendering_tile.ok_or(LACKING)?;
        let mut answer = vk::TilePropertiesQCOM::default();
        // SAFETY: the extension is enabled, and the caller vouches for `info`.
        unsafe { query(self.raw.handle(), info, &mut answer) }.result()?;
        Ok(tile(&answer))
    }
}
