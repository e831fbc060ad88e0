//! Listing the kinds of target that a program draws to, with their tiles, in the findings file.

use tilewise_core::internal::{
    findings::{Counted, Record, SubpassMerge, TargetRecord, TileGrid},
    geometry::Extent,
    gpu::Tile,
};

use super::describe;
use crate::{
    digest::Digest,
    passes::{PassInstance, PassKind, answers, driver_answers},
    report::{FindingKind, Sighting},
    state::{Device, routing::AnsweredBy},
};

pub fn list(
    device: &Device,
    pass: &PassInstance,
    granularity: Extent,
    driver_tiles: &dyn Fn() -> Option<Vec<Tile>>,
) {
    let sighting =
        Sighting::new(FindingKind::Target, (pass.target, granularity, tiling(device, pass)));
    device.reporter().count(Sighting { count: pass.occurrences(), ..sighting }, |finding| {
        let tiles = match device.routing.tiles {
            AnsweredBy::Layer => answers::tiles(device, pass),
            AnsweredBy::Driver => {
                let tiles =
                    driver_tiles().inspect(|tiles| driver_answers::note_tiles(device, pass, tiles));
                tiles.unwrap_or_default()
            }
        };
        Record::Target(Counted { finding, count: 1, what: line(device, pass, granularity, tiles) })
    });
}

/// Tells apart passes on one kind of target that get different tiles.
fn tiling(device: &Device, pass: &PassInstance) -> Digest {
    match (&pass.kind, device.routing.tiles) {
        (PassKind::RenderPass { known, .. }, _) => {
            known.tiling_digest.then(answers::reduced_plan(device, pass).is_some())
        }
        (PassKind::Rendering(_), AnsweredBy::Layer) => {
            let Tile { size, apron, .. } = answers::begun_rendering_tile(device, pass);
            Digest::of((size, apron))
        }
        (PassKind::Rendering(_), AnsweredBy::Driver) => {
            Digest::of(device.may_ask_for_tiles().then(|| (pass.far_corner(), pass.tile_request)))
        }
    }
}

fn line(
    device: &Device,
    pass: &PassInstance,
    granularity: Extent,
    mut tiles: Vec<Tile>,
) -> TargetRecord {
    tiles.retain(|tile| tile.size.pixels() > 0);
    let emulated = pass.render_pass().filter(|_| device.routing.tiles == AnsweredBy::Layer);
    let subpasses =
        emulated.iter().flat_map(|known| &known.plan.merging.subpasses).map(|fate| SubpassMerge {
            status: fate.status,
            reason: fate.reason.into(),
            post_merge_index: fate.post_merge_index,
        });
    TargetRecord {
        granularity,
        granularity_source: device.granularity_source(),
        tile_source: (!tiles.is_empty()).then(|| device.source(device.routing.tiles)),
        tiles: tiles.into_iter().map(|tile| TileGrid::new(tile, pass.surface.size)).collect(),
        subpasses: subpasses.collect(),
        objects: describe::objects(device, pass),
        target: describe::shape(pass),
    }
}
