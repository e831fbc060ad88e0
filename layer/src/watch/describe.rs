//! Describing a begun pass for people. It runs once for each distinct finding.

use ash::vk;
use tilewise_core::internal::{
    findings::{
        AttachmentUse, CauseRecord, Misaligned, SubpassMerge, TargetRecord, TargetShape, TileGrid,
    },
    gpu::Tile,
    message::{Object, ObjectKind},
    pass::{Role, alignment::Alignment},
};

use super::active_pass::{ActivePass, PassInfo};
use crate::{
    ffi::handle,
    passes::{answers, driver_answers},
    state::{Device, routing::AnsweredBy},
};

/// `index` is the area's place among those of the pass.
pub fn misaligned(active: &ActivePass<'_>, alignment: &Alignment, index: usize) -> Misaligned {
    let info = match active.subject {
        PassInfo::RenderPass { .. } => "pRenderPassBegin",
        PassInfo::Rendering(..) => "pRenderingInfo",
    };
    let device = active.device;
    let commands = device.objects.object(ObjectKind::CommandBuffer, handle(active.commands));
    Misaligned {
        parameter: match active.chained.replacement() {
            (_, []) => format!("{info}->renderArea"),
            (member, _) => format!("{info}->pNext{member}[{index}]"),
        },
        granularity_source: device.granularity_source(),
        labels: active.recorder().labels(),
        objects: [commands].into_iter().chain(objects(active)).collect(),
        cost: device.gpu.profile.misaligned_cost.clone(),
        ..Misaligned::new(active.command, alignment, shape(active))
    }
}

/// All of a cause that comes from where the pass is, but for its stack.
pub fn place(active: &ActivePass<'_>) -> CauseRecord {
    let mut images: Vec<_> =
        active.views().iter().filter_map(|&view| name_of(active.device, view)).collect();
    images.dedup();
    CauseRecord {
        command: active.command.into(),
        target: Some(shape(active)),
        objects: objects(active),
        labels: active.recorder().labels(),
        images,
        ..CauseRecord::default()
    }
}

/// The image's name, or else the view's: engines give all their views one name.
pub fn name_of(device: &Device, view: vk::ImageView) -> Option<String> {
    view_objects(device, view).filter_map(|object| object.name).last()
}

pub fn target(active: &ActivePass<'_>) -> TargetRecord {
    let (device, shape) = (active.device, shape(active));
    let (mut tiles, merged) = match device.routing.tiles {
        AnsweredBy::Layer => (our_tiles(active), active.render_pass()),
        AnsweredBy::Driver => (drivers_tiles(active).unwrap_or_default(), None),
    };
    tiles.retain(|tile| tile.size.pixels() > 0);
    let subpasses =
        merged.iter().flat_map(|known| &known.plan.merging.subpasses).map(|fate| SubpassMerge {
            status: fate.status,
            reason: fate.reason.into(),
            post_merge_index: fate.post_merge_index,
        });
    TargetRecord {
        granularity: active.granularity,
        granularity_source: device.granularity_source(),
        tile_source: (!tiles.is_empty()).then(|| device.source(device.routing.tiles)),
        tiles: tiles.into_iter().map(|tile| TileGrid::new(tile, shape.size)).collect(),
        subpasses: subpasses.collect(),
        objects: objects(active),
        target: shape,
    }
}

pub fn shape(active: &ActivePass<'_>) -> TargetShape {
    let roles: Vec<_> = match &active.subject {
        PassInfo::RenderPass { .. } => {
            active.render_pass().map(|known| known.pass.with_roles().collect()).unwrap_or_default()
        }
        PassInfo::Rendering(_, attachments) => {
            let resolves = attachments.resolves.iter().map(|&resolve| (Role::Resolve, resolve));
            attachments.outputs.with_roles().chain(resolves).collect()
        }
    };
    TargetShape {
        dynamic_rendering: matches!(active.subject, PassInfo::Rendering(..)),
        size: active.surface.size,
        layers: active.surface.layers,
        attachments: roles.into_iter().map(|(role, a)| AttachmentUse::new(role, a)).collect(),
    }
}

/// A view, and its image if that has a name: programs name their images more often.
fn view_objects(device: &Device, view: vk::ImageView) -> impl Iterator<Item = Object> {
    let known = &device.objects;
    let image = known.views.read(handle(view), |view| view.image);
    let image = image.map(|image| known.object(ObjectKind::Image, image));
    [known.object(ObjectKind::ImageView, handle(view))]
        .into_iter()
        .chain(image.filter(|image| image.name.is_some()))
}

pub fn objects(active: &ActivePass<'_>) -> Vec<Object> {
    let device = active.device;
    match &active.subject {
        PassInfo::RenderPass { info, .. } => vec![
            device.objects.object(ObjectKind::RenderPass, handle(info.render_pass)),
            device.objects.object(ObjectKind::Framebuffer, handle(info.framebuffer)),
        ],
        PassInfo::Rendering(rendering, _) => {
            let mut objects = Vec::new();
            for object in
                rendering.used(device).iter().flat_map(|used| view_objects(device, used.view))
            {
                if !objects.contains(&object) {
                    objects.push(object);
                }
            }
            objects
        }
    }
}

pub fn is_off_the_profiles_grid(active: &ActivePass<'_>) -> bool {
    let granularity = active.device.profile_grid;
    !(active.is_on_grid && active.granularity == granularity)
        && active.alignments().any(|alignment| !Alignment { granularity, ..alignment }.is_optimal())
}

fn drivers_tiles(active: &ActivePass<'_>) -> Option<Vec<Tile>> {
    let (device, tiles) = (active.device, (active.driver_tiles)()?);
    match &active.subject {
        PassInfo::RenderPass { info, .. } => {
            driver_answers::note_framebuffer_tiles(device, info.framebuffer, tiles.iter().copied())
        }
        PassInfo::Rendering(rendering, _) => {
            driver_answers::note_rendering_tile(device, rendering, *tiles.first()?)
        }
    }
    Some(tiles)
}

fn our_tiles(active: &ActivePass<'_>) -> Vec<Tile> {
    let (device, surface) = (active.device, active.surface);
    match (&active.subject, active.render_pass()) {
        (PassInfo::Rendering(rendering, attachments), _) => {
            vec![answers::rendering_tile(device, rendering, attachments)]
        }
        (_, Some(known)) => {
            let instead = known.misaligned_plan.filter(|_| is_off_the_profiles_grid(active));
            answers::pass_tiles(device, &known, surface.size, surface.layers, instead).collect()
        }
        (_, None) => Vec::new(),
    }
}
