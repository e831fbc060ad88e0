//! What a device answers for its objects, from the profile or by asking the driver.

use ash::vk;
use tilewise_core::internal::{
    geometry::Extent,
    gpu::{Tile, recorded, tiling::TilePlan},
    message::Handle,
    pass::{
        Attachment, Outputs, PerAttachment, ViewMask,
        alignment::{Alignment, Bounds},
        operations::{PerAspect, StoreOp, stores_slowly},
    },
};

use super::{
    driver_answers::{self, DriverAnswer, Subject},
    rendering_info::{Attachments, Rendering, Used},
};
use crate::{
    digest::Digest,
    ffi::handle,
    state::{
        Device, EqualTiles, FramebufferSummary, PassSummary, RenderPass, routing::GranularityFrom,
    },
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
        let tiles = pass.and_then(|pass| {
            EqualTiles::of(pass_tiles(device, pass, known.size, layers, None), &device.gpu, layers)
        });
        FramebufferSummary { size: known.size, layers, tiles: tiles.unwrap_or_default() }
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
        rendering_granularity(device, outputs, rendering.bound_aspects(), rendering.views())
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

/// What `vkGetRenderingAreaGranularity` answers for these attachments. `bound` says whether their
/// depth and their stencil are in use.
pub fn rendering_granularity(
    device: &Device,
    outputs: &Outputs,
    bound: PerAspect<bool>,
    views: ViewMask,
) -> Extent {
    device.constant_granularity.unwrap_or_else(|| match device.routing.granularity {
        GranularityFrom::Driver => driver_granularity(device, outputs, bound, views),
        _ => device.gpu.rendering_granularity(outputs, views),
    })
}

fn driver_granularity(
    device: &Device,
    outputs: &Outputs,
    bound: PerAspect<bool>,
    views: ViewMask,
) -> Extent {
    let format = |attachment: Attachment| vk::Format::from_raw(attachment.format.0);
    // Unused slots are left out: v3dv dies of one, and no driver's answer is known to count it.
    let colors: PerAttachment<_> = outputs.used_colors().map(format).collect();
    let aspects = bound.map(|is_bound| {
        outputs.depth_stencil.filter(|_| is_bound).map_or(vk::Format::UNDEFINED, format)
    });
    let key = Handle(Digest::of((&colors, aspects, views)).0);
    if let Some([width, height, ..]) = device.driver_granularities.get(key) {
        return Extent::new(width, height);
    }
    let answer = device.next.rendering_granularity(&colors, aspects, views);
    if let Some(size @ Extent { width, height }) = answer {
        if device.notes_driver_answers {
            note_asked(device, outputs, views, size);
        }
        device.driver_granularities.put(key, [width, height, 0, 0, 0]);
    }
    answer.unwrap_or(Extent::PIXEL)
}

/// Under the target that the driver was really asked about.
#[cold]
fn note_asked(device: &Device, outputs: &Outputs, views: ViewMask, size: Extent) {
    let kind = recorded::Rendering::of_formats(&outputs.without_unused_slots(), views);
    let answer = DriverAnswer::Granularity(size);
    match device.next.rendering_query(false) {
        Some(_) => driver_answers::note(device, Subject::Rendering(&kind), answer),
        None => {
            let pass = kind.outputs.to_pass(ViewMask::default());
            driver_answers::note(device, Subject::RenderPass(&pass), answer)
        }
    }
}
