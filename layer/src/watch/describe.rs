//! Describing a begun pass for people. It runs once for each distinct finding.

use ash::vk;
use tilewise_core::internal::{
    alignment::Alignment,
    findings::{AttachmentUse, Misaligned, SubpassMerge, Target, TargetShape, TileGrid},
    geometry::{Extent, Rect},
    gpu::Tile,
    message::{Id, Object, ObjectKind},
    pass::Role,
};

use super::begun::{Begun, Subject};
use crate::{
    ffi::handle,
    queries::answers,
    state::{Device, routing::Answerer},
};

/// `index` is the area's place among those of the pass.
pub fn misaligned(begun: &Begun<'_>, alignment: &Alignment, index: usize) -> Misaligned {
    let info = match begun.subject {
        Subject::RenderPass { .. } => "pRenderPassBegin",
        Subject::Rendering(..) => "pRenderingInfo",
    };
    let device = begun.device;
    let commands = device.objects.object(ObjectKind::CommandBuffer, handle(begun.commands));
    let Extent { width, height } = alignment.bounds.smallest;
    // An area that lies wholly outside has no nearest one.
    let nearest = Some(alignment.suggestion()).filter(|area| area.width > 0 && area.height > 0);
    Misaligned {
        id: Id::RenderAreaMisaligned.name().into(),
        command: begun.command.into(),
        parameter: match begun.extras.replacement() {
            (_, []) => format!("{info}->renderArea"),
            (member, _) => format!("{info}->pNext{member}[{index}]"),
        },
        area: alignment.area,
        granularity: begun.granularity,
        granularity_source: device.granularity_source(),
        edges: alignment.edges_off(),
        suggested: nearest.unwrap_or(Rect::new(0, 0, width, height)),
        suggested_is_aligned: alignment.suggestion_is_optimal(),
        target: shape(begun),
        labels: labels(device, begun.commands),
        objects: [commands].into_iter().chain(objects(begun)).collect(),
        cost: device.gpu.profile.misaligned_cost.clone(),
    }
}

pub fn labels(device: &Device, commands: vk::CommandBuffer) -> Vec<String> {
    device
        .objects
        .command_buffers
        .read(handle(commands), |known| known.labels.clone())
        .unwrap_or_default()
}

pub fn target(begun: &Begun<'_>) -> Target {
    let (device, shape) = (begun.device, shape(begun));
    let (mut tiles, merged) = match device.routing.tiles {
        Answerer::Layer => (our_tiles(begun), begun.render_pass()),
        Answerer::Driver => ((begun.driver_tiles)().unwrap_or_default(), None),
    };
    tiles.retain(|tile| tile.size.pixels() > 0);
    let subpasses =
        merged.iter().flat_map(|known| &known.plan.merging.subpasses).map(|fate| SubpassMerge {
            status: fate.status,
            reason: fate.reason.into(),
            post_merge_index: fate.post_merge_index,
        });
    Target {
        granularity: begun.granularity,
        granularity_source: device.granularity_source(),
        tile_source: (!tiles.is_empty()).then(|| device.source(device.routing.tiles)),
        tiles: tiles.into_iter().map(|tile| TileGrid::new(tile, shape.size)).collect(),
        subpasses: subpasses.collect(),
        objects: objects(begun),
        target: shape,
    }
}

pub fn shape(begun: &Begun<'_>) -> TargetShape {
    let roles: Vec<_> = match &begun.subject {
        Subject::RenderPass { .. } => {
            begun.render_pass().map(|known| known.pass.with_roles().collect()).unwrap_or_default()
        }
        Subject::Rendering(_, attachments) => {
            let resolves = attachments.resolves.iter().map(|&resolve| (Role::Resolve, resolve));
            attachments.outputs.with_roles().chain(resolves).collect()
        }
    };
    TargetShape {
        dynamic_rendering: matches!(begun.subject, Subject::Rendering(..)),
        size: begun.surface.size,
        layers: begun.surface.layers,
        attachments: roles.into_iter().map(|(role, a)| AttachmentUse::new(role, a)).collect(),
    }
}

/// A view, and its image if that has a name: programs name their images more often.
pub fn view_objects(device: &Device, view: vk::ImageView) -> impl Iterator<Item = Object> {
    let known = &device.objects;
    let image = known.views.read(handle(view), |view| view.image);
    let image = image.map(|image| known.object(ObjectKind::Image, image));
    [known.object(ObjectKind::ImageView, handle(view))]
        .into_iter()
        .chain(image.filter(|image| image.name.is_some()))
}

pub fn objects(begun: &Begun<'_>) -> Vec<Object> {
    let device = begun.device;
    match &begun.subject {
        Subject::RenderPass { info, .. } => vec![
            device.objects.object(ObjectKind::RenderPass, handle(info.render_pass)),
            device.objects.object(ObjectKind::Framebuffer, handle(info.framebuffer)),
        ],
        Subject::Rendering(rendering, _) => {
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

/// The profile's own grid decides its layout, whatever granularity the program is given.
pub fn is_off_the_profiles_grid(begun: &Begun<'_>) -> bool {
    let granularity = begun.device.gpu.constant_granularity().unwrap_or(Extent::PIXEL);
    begun.alignments().any(|alignment| !Alignment { granularity, ..alignment }.is_optimal())
}

fn our_tiles(begun: &Begun<'_>) -> Vec<Tile> {
    let (device, surface) = (begun.device, begun.surface);
    match (&begun.subject, begun.render_pass()) {
        (Subject::Rendering(rendering, attachments), _) => {
            vec![answers::rendering_tile(device, rendering, &attachments.outputs)]
        }
        (_, Some(known)) => {
            let instead = known.misaligned_plan.filter(|_| is_off_the_profiles_grid(begun));
            answers::pass_tiles(device, &known, surface.size, surface.layers, instead).collect()
        }
        (_, None) => Vec::new(),
    }
}
