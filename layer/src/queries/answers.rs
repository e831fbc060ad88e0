//! What a device answers for its objects, from the profile or by asking the driver.

use ash::vk;
use tilewise_core::{
    geometry::Extent,
    gpu::Tile,
    message::Handle,
    pass::{Attachment, Outputs, PerAttachment, Surface, ViewMask},
};

use crate::{
    digest::Digest,
    ffi::handle,
    state::{
        Device, EqualTiles, FramebufferSummary, PassSummary, RenderPass, routing::GranularityFrom,
    },
};

#[inline(always)]
pub fn pass_summary(device: &Device, render_pass: vk::RenderPass) -> Option<PassSummary> {
    device.objects.render_passes.summary(handle(render_pass), |known| PassSummary {
        granularity: known.plan.granularity,
        workgroup: known.plan.workgroup,
    })
}

#[inline(always)]
pub fn framebuffer_summary(
    device: &Device,
    framebuffer: vk::Framebuffer,
) -> Option<FramebufferSummary> {
    device.objects.framebuffers.summary(handle(framebuffer), |known| {
        let pass = known.render_pass.as_ref();
        let tiles = pass
            .and_then(|pass| EqualTiles::of(pass_tiles(device, pass, known.size, known.layers)));
        FramebufferSummary { size: known.size, tiles: tiles.unwrap_or_default() }
    })
}

/// What our tiles must be multiples of. A named profile keeps its own tiles; the generic one,
/// when it only fills in, follows the granularity that the program is given.
fn tile_grid(device: &Device, granularity: impl FnOnce() -> Extent) -> Extent {
    if device.instance.settings.profile.is_some() { Extent::PIXEL } else { granularity() }
}

/// One for each merged subpass.
pub fn pass_tiles(
    device: &Device,
    known: &RenderPass,
    size: Extent,
    layers: u32,
) -> impl ExactSizeIterator<Item = Tile> {
    let surface = Surface::new(size, layers, known.pass.view_mask());
    let grid = tile_grid(device, || known.plan.granularity);
    known.plan.tiles.iter().map(move |&plan| device.gpu.tile(plan, surface, grid))
}

pub fn rendering_tile(
    device: &Device,
    outputs: &Outputs,
    views: ViewMask,
    surface: Surface,
) -> Tile {
    let grid = tile_grid(device, || rendering_granularity(device, outputs, views));
    device.gpu.tile(device.gpu.rendering_plan(outputs), surface, grid)
}

/// What `vkGetRenderingAreaGranularity` answers for these attachments.
#[inline]
pub fn rendering_granularity(device: &Device, outputs: &Outputs, views: ViewMask) -> Extent {
    device.constant_granularity.unwrap_or_else(|| match device.routing.granularity {
        GranularityFrom::Driver => driver_granularity(device, outputs, views),
        _ => device.gpu.rendering_granularity(outputs),
    })
}

fn vk_format(slot: Option<Attachment>) -> vk::Format {
    slot.map_or(vk::Format::UNDEFINED, |attachment| vk::Format::from_raw(attachment.format.0))
}

fn driver_granularity(device: &Device, outputs: &Outputs, views: ViewMask) -> Extent {
    let colors: PerAttachment<_> = outputs.colors.iter().copied().map(vk_format).collect();
    let depth_stencil = vk_format(outputs.depth_stencil);
    let key = Handle(Digest::of((&colors, depth_stencil, views)).0);
    if let Some([width, height, ..]) = device.driver_granularities.get(key) {
        return Extent::new(width, height);
    }
    let answer = device.next.rendering_granularity(&colors, depth_stencil, views);
    if let Some(Extent { width, height }) = answer {
        device.driver_granularities.put(key, [width, height, 0, 0, 0]);
    }
    answer.unwrap_or(Extent::PIXEL)
}
