//! What a device answers for its objects, from the profile or by asking the driver.

use ash::vk;
use tilewise_core::internal::{
    geometry::Extent,
    gpu::{Tile, tiling::TilePlan},
    pass::{
        Attachment, Outputs, PerAttachment, ViewMask,
        alignment::{Alignment, Bounds},
        operations::{PerAspect, StoreOp, stores_slowly},
    },
};

use super::{
    driver_answers,
    rendering_info::{Attachments, Rendering, Used},
};
use crate::{
    digest::Digest,
    ffi::handle,
    next::RenderingFormats,
    state::{Device, FramebufferSummary, PassSummary, RenderPass, routing::GranularityFrom},
};

pub fn pass_summary(device: &Device, render_pass: vk::RenderPass) -> Option<PassSummary> {
    device.objects.render_passes.summary(handle(render_pass), |known| known.summary)
}

pub fn framebuffer_summary(
    device: &Device,
    framebuffer: vk::Framebuffer,
) -> Option<FramebufferSummary> {
    device.objects.framebuffers.summary(handle(framebuffer), |known| {
        let pass = known.render_pass.as_ref();
        let layers = pass.map_or(1, |pass| pass.surface(known.size, known.layers).layers);
        FramebufferSummary { size: known.size, layers }
    })
}

/// What our tiles must be multiples of. A GPU's profile keeps its own tiles; the generic one,
/// when it only fills in, follows the granularity that the program is given.
fn tile_grid(device: &Device, granularity: impl FnOnce() -> Extent) -> Extent {
    if device.is_filled_in_generically { granularity() } else { Extent::PIXEL }
}

/// One for each merged subpass: as recorded, or else by the plan `instead`, or else by its own.
pub fn pass_tiles(
    device: &Device,
    known: &RenderPass,
    size: Extent,
    layers: u32,
    instead: Option<TilePlan>,
) -> impl ExactSizeIterator<Item = Tile> {
    let (surface, grid) =
        (known.surface(size, layers), tile_grid(device, || known.plan.granularity));
    let recorded = known.recorded.as_ref().and_then(|answers| answers.tiles_on(surface));
    (0..recorded.map_or(known.plan.tiles.len(), <[_]>::len)).map(move |index| match recorded {
        Some(tiles) => device.gpu.recorded_tile(tiles[index]),
        None => device.gpu.tile(instead.unwrap_or(known.plan.tiles[index]), surface, grid),
    })
}

/// The tile follows the render area, not the attachments: the driver bins up to its far corner.
pub fn rendering_tile(
    device: &Device,
    rendering: &Rendering<'_>,
    attachments: &Attachments,
) -> Tile {
    let (outputs, surface) = (&attachments.outputs, rendering.surface(rendering.far_corner()));
    let recorded = device.gpu.profile.recorded.of_rendering(|| rendering.kind(attachments));
    if let Some(&[tile, ..]) = recorded.and_then(|answers| answers.tiles_on(surface)) {
        return device.gpu.recorded_tile(tile);
    }
    let grid = tile_grid(device, || {
        granularity_of_outputs(device, outputs, rendering.bound_aspects(), rendering.views())
    });
    let reduced =
        device.gpu.profile.reduced_tile.as_ref().filter(|_| takes_slow_stores(device, rendering));
    device.gpu.tile(reduced.unwrap_or(&device.gpu.profile.tile).plan(outputs), surface, grid)
}

fn takes_slow_stores(device: &Device, rendering: &Rendering<'_>) -> bool {
    let (granularity, mut is_slow) = (device.profile_grid, false);
    rendering.for_each_used(device, |Used { operation, summary, .. }| {
        let misses = |size| {
            rendering
                .areas()
                .any(|area| !Alignment { area, granularity, bounds: Bounds::of(size) }.is_optimal())
        };
        is_slow |= stores_slowly(&operation)
            || (operation.store == StoreOp::Store && summary.size.is_some_and(misses));
    });
    is_slow
}

/// `bound` says whether the depth and the stencil of `outputs` are in use.
pub fn granularity_of_outputs(
    device: &Device,
    outputs: &Outputs,
    bound: PerAspect<bool>,
    views: ViewMask,
) -> Extent {
    let format = |attachment: Option<Attachment>| {
        attachment.map_or(vk::Format::UNDEFINED, |used| vk::Format::from_raw(used.format.0))
    };
    let colors: PerAttachment<_> = outputs.colors.iter().copied().map(format).collect();
    let PerAspect { depth, stencil } =
        bound.map(|is_bound| format(outputs.depth_stencil.filter(|_| is_bound)));
    rendering_granularity(device, &RenderingFormats { colors: &colors, depth, stencil, views })
}

/// What `vkGetRenderingAreaGranularity` answers on this device.
pub fn rendering_granularity(device: &Device, formats: &RenderingFormats<'_>) -> Extent {
    device.constant_granularity.unwrap_or_else(|| match device.routing.granularity {
        GranularityFrom::Driver => driver_granularity(device, formats).unwrap_or(Extent::PIXEL),
        _ => device.gpu.rendering_granularity(&formats.outputs(), formats.views),
    })
}

/// `None` if the driver could not say.
fn driver_granularity(device: &Device, formats: &RenderingFormats<'_>) -> Option<Extent> {
    // A driver without the query is asked through a render pass, which takes microseconds.
    device.driver_granularities.get_or_try(Digest::of(formats), || {
        // Unused slots are left out: they crash v3dv, and no driver's answer is known to count them.
        let used = formats.colors.iter().copied().filter(|&color| color != vk::Format::UNDEFINED);
        let asked = RenderingFormats { colors: &PerAttachment::from_iter(used), ..*formats };
        let answer = device.next.rendering_granularity(&asked)?;
        driver_answers::note_rendering_granularity(device, &asked, answer);
        Some(answer)
    })
}
