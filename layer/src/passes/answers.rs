//! What a device answers for a pass, from the profile or by asking the driver.

use ash::vk;
use tilewise_core::internal::{
    geometry::Extent,
    gpu::{Tile, recorded, tiling::TilePlan},
    pass::{
        Attachment, Surface,
        alignment::{Alignment, Bounds},
        operations::{Aspect, stores_slowly},
    },
};

use super::{AttachedAspect, PassInstance, PassKind, driver_answers};
use crate::{
    digest::Digest,
    next::RenderingFormats,
    state::{Device, RenderPass, routing::GranularityFrom, tile_capabilities::TileRequest},
};

/// The granularity that the program would be given if it asked about this pass.
pub fn granularity(device: &Device, pass: &PassInstance) -> Extent {
    let recorded::Rendering { outputs, views, .. } = match &pass.kind {
        PassKind::RenderPass { known, .. } => return known.plan.granularity,
        PassKind::Rendering(rendering) => rendering,
    };
    let format = |attachment: Option<Attachment>| {
        attachment.map_or(vk::Format::UNDEFINED, |used| vk::Format::from_raw(used.format.0))
    };
    let colors = outputs.colors.iter().copied().map(format).collect();
    let [depth, stencil] = [Aspect::Depth, Aspect::Stencil]
        .map(|aspect| format(outputs.depth_stencil.filter(|_| pass.renders(aspect))));
    rendering_granularity(device, &RenderingFormats { colors, depth, stencil, views: *views })
}

/// What `vkGetRenderingAreaGranularity` answers on this device.
pub fn rendering_granularity(device: &Device, formats: &RenderingFormats) -> Extent {
    device.constant_granularity.unwrap_or_else(|| match device.routing.granularity {
        GranularityFrom::Driver => driver_granularity(device, formats).unwrap_or(Extent::PIXEL),
        _ => profile_granularity(device, formats),
    })
}

/// Working it out takes several times as long as the rest of the query, so it is remembered.
fn profile_granularity(device: &Device, formats: &RenderingFormats) -> Extent {
    let (recent, key) = (&device.profile_granularities, Digest::of(formats));
    recent.get(key).unwrap_or_else(|| {
        let size = device.gpu.rendering_granularity(&formats.outputs(), formats.views);
        recent.put(key, size);
        size
    })
}

/// `None` if the driver could not say.
fn driver_granularity(device: &Device, formats: &RenderingFormats) -> Option<Extent> {
    // Unused slots are left out: they crash v3dv, and no driver's answer is known to count them.
    let used = formats.colors.iter().copied().filter(|&color| color != vk::Format::UNDEFINED);
    let asked = RenderingFormats { colors: used.collect(), ..*formats };
    // A driver without the query is asked through a render pass, which takes microseconds.
    let (memo, key) = (&device.driver_granularities, Digest::of(&asked));
    memo.get(key).or_else(|| {
        let answer = device.next.rendering_granularity(&asked)?;
        driver_answers::note_rendering_granularity(device, &asked, answer);
        Some(memo.remember(key, answer))
    })
}

/// The tiles of a begun pass, as the profile has them.
pub fn tiles(device: &Device, pass: &PassInstance) -> Vec<Tile> {
    match &pass.kind {
        PassKind::RenderPass { known, .. } => {
            framebuffer_tiles(device, known, pass.surface, reduced_plan(device, pass))
        }
        PassKind::Rendering(_) => vec![begun_rendering_tile(device, pass)],
    }
}

/// The smaller tile that a render pass gets when its area misses the profile's own grid.
pub fn reduced_plan(device: &Device, pass: &PassInstance) -> Option<TilePlan> {
    let plan = pass.render_pass()?.misaligned_plan?;
    pass.alignments(device.profile_grid).any(|alignment| !alignment.is_optimal()).then_some(plan)
}

/// What our tiles must be multiples of. A GPU's profile keeps its own tiles. The fallback
/// profile follows the granularity that the program is given.
fn tile_grid(device: &Device, granularity: impl FnOnce() -> Extent) -> Extent {
    if device.uses_fallback_profile { granularity() } else { Extent::PIXEL }
}

/// One for each merged subpass: as recorded, or else by the plan `instead`, or else by its own.
pub fn framebuffer_tiles(
    device: &Device,
    known: &RenderPass,
    surface: Surface,
    instead: Option<TilePlan>,
) -> Vec<Tile> {
    let (gpu, terms) = (&device.gpu, device.capabilities.tiles.terms(known.tile_request));
    let mut tiles: Vec<_> =
        match known.recorded.as_ref().and_then(|answers| answers.tiles_on(surface)) {
            Some(tiles) => tiles.iter().map(|&tile| gpu.recorded_tile_under(terms, tile)).collect(),
            None => {
                let grid = tile_grid(device, || known.plan.granularity);
                let plans = known.plan.tiles.iter().map(|&own| instead.unwrap_or(own));
                plans.map(|plan| gpu.tile_under(terms, plan, surface, grid)).collect()
            }
        };
    // The subpasses share one layout, so the apron takes room even in those that do not have it.
    for (position, tile) in tiles.iter_mut().enumerate() {
        if terms.apron.is_some() && !known.groups_with_apron.contains(&position) {
            tile.apron = Extent::default();
        }
    }
    tiles
}

/// `vkCmdBeginRendering` ignores a `VkTileMemorySizeInfoQCOM`. Only the query reads it.
pub fn begun_rendering_tile(device: &Device, pass: &PassInstance) -> Tile {
    rendering_tile(device, pass, TileRequest { reserved_bytes: 0, ..pass.tile_request })
}

/// The tile follows the render area, not the attachments: the driver bins up to its far corner.
/// For a render pass, whose tiles are those of its framebuffer, this is empty.
pub fn rendering_tile(device: &Device, pass: &PassInstance, request: TileRequest) -> Tile {
    let PassKind::Rendering(rendering) = &pass.kind else { return Tile::default() };
    let (gpu, surface) = (&device.gpu, pass.binned_surface());
    let grid = tile_grid(device, || granularity(device, pass));
    let is_slow = |attached| has_slow_store(device, pass, attached);
    let reduced =
        gpu.profile.reduced_tile.as_ref().filter(|_| pass.attachments.iter().any(is_slow));
    // Choosing a bin takes a microsecond, and a findings file needs the tile at every begin.
    let key = Digest::of((pass.target, rendering.views, surface, grid, reduced.is_some(), request));
    device.rendering_tiles.get(key).unwrap_or_else(|| {
        let terms = device.capabilities.tiles.terms(request);
        let recorded = gpu.profile.recorded.of_rendering(|| rendering.clone());
        let tile = match recorded.and_then(|answers| answers.tiles_on(surface)) {
            Some(&[tile, ..]) => gpu.recorded_tile_under(terms, tile),
            _ => gpu.tile_under(
                terms,
                reduced.unwrap_or(&gpu.profile.tile).plan(&rendering.outputs),
                surface,
                grid,
            ),
        };
        device.rendering_tiles.remember(key, tile)
    })
}

fn has_slow_store(device: &Device, pass: &PassInstance, attached: &AttachedAspect) -> bool {
    let misses_grid = |size| {
        let mut all = pass.alignments(device.profile_grid);
        all.any(|alignment| !Alignment { bounds: Bounds::of(size), ..alignment }.is_optimal())
    };
    stores_slowly(&attached.operation)
        || (attached.operation.stores()
            && attached.view.and_then(|view| view.size).is_some_and(misses_grid))
}
