//! Describing a begun pass for people. It runs once for each distinct finding.

use tilewise_core::{
    alignment::Alignment,
    findings::{AttachmentUse, Misaligned, SubpassMerge, Target, TargetShape, TileGrid},
    gpu::Tile,
    message::{MessageId, Object, ObjectKind},
    pass::Role,
};

use super::begun::{Begun, Subject};
use crate::{ffi::handle, queries::answers, state::routing::Answerer};

impl Begun<'_> {
    pub fn misaligned(&self, alignment: &Alignment, device_index: Option<usize>) -> Misaligned {
        let info = match self.subject {
            Subject::RenderPass { .. } => "pRenderPassBegin",
            Subject::Rendering(..) => "pRenderingInfo",
        };
        let known = &self.device.objects;
        let commands = known.object(ObjectKind::CommandBuffer, handle(self.commands));
        Misaligned {
            id: MessageId::RenderAreaMisaligned.name().into(),
            command: self.command.into(),
            parameter: match device_index {
                Some(index) => format!(
                    "{info}->pNext<VkDeviceGroupRenderPassBeginInfo>.pDeviceRenderAreas[{index}]"
                ),
                None => format!("{info}->renderArea"),
            },
            area: alignment.area,
            granularity: self.granularity,
            granularity_source: self.device.granularity_source(),
            edges: alignment.edges_off(),
            suggested: alignment.suggestion(),
            suggested_is_aligned: alignment.suggestion_is_optimal(),
            target: self.shape(),
            labels: known
                .command_buffers
                .read(commands.handle, |c| c.labels.clone())
                .unwrap_or_default(),
            objects: [commands].into_iter().chain(self.objects()).collect(),
            cost: self.device.gpu.profile.misaligned_cost.clone(),
        }
    }

    pub fn target(&self) -> Target {
        let (device, shape) = (self.device, self.shape());
        let tiles = match device.routing.tiles {
            Answerer::Layer => self.our_tiles(),
            Answerer::Driver => self.driver_tiles().unwrap_or_default(),
        };
        let fates = match (&self.subject, device.routing.tiles) {
            (Subject::RenderPass { known, .. }, Answerer::Layer) => {
                &known.plan.merging.subpasses[..]
            }
            _ => &[],
        };
        let subpasses = fates.iter().map(|fate| SubpassMerge {
            status: fate.status,
            reason: fate.reason.into(),
            post_merge_index: fate.post_merge_index,
        });
        Target {
            granularity: self.granularity,
            granularity_source: device.granularity_source(),
            tile_source: (!tiles.is_empty()).then(|| device.source(device.routing.tiles)),
            tiles: tiles.into_iter().map(|tile| TileGrid::new(tile, shape.size)).collect(),
            subpasses: subpasses.collect(),
            objects: self.objects(),
            target: shape,
        }
    }

    fn shape(&self) -> TargetShape {
        let roles: Vec<_> = match &self.subject {
            Subject::RenderPass { known, .. } => known.pass.with_roles().collect(),
            Subject::Rendering(_, attachments) => {
                let resolves = attachments.resolves.iter().map(|&resolve| (Role::Resolve, resolve));
                attachments.outputs.with_roles().chain(resolves).collect()
            }
        };
        let surface = self.surface();
        TargetShape {
            dynamic_rendering: matches!(self.subject, Subject::Rendering(..)),
            size: surface.size,
            layers: surface.layers,
            attachments: roles.into_iter().map(|(role, a)| AttachmentUse::new(role, a)).collect(),
        }
    }

    fn objects(&self) -> Vec<Object> {
        let known = &self.device.objects;
        match &self.subject {
            Subject::RenderPass { info, .. } => vec![
                known.object(ObjectKind::RenderPass, handle(info.render_pass)),
                known.object(ObjectKind::Framebuffer, handle(info.framebuffer)),
            ],
            Subject::Rendering(rendering, _) => {
                let mut objects = Vec::new();
                for view in rendering.used_views().map(handle) {
                    // Programs name their images more often than their views.
                    let image = known.views.read(view, |view| view.image);
                    let image = image.map(|image| known.object(ObjectKind::Image, image));
                    objects.push(known.object(ObjectKind::ImageView, view));
                    objects.extend(image.filter(|image| image.name.is_some()));
                }
                let is_first =
                    |&(index, object): &(usize, &Object)| !objects[..index].contains(object);
                objects
                    .iter()
                    .enumerate()
                    .filter(is_first)
                    .map(|(_, object)| object.clone())
                    .collect()
            }
        }
    }

    fn our_tiles(&self) -> Vec<Tile> {
        let surface = self.surface();
        match &self.subject {
            Subject::RenderPass { known, .. } => {
                answers::pass_tiles(self.device, known, surface.size, surface.layers).collect()
            }
            Subject::Rendering(rendering, attachments) => {
                vec![answers::rendering_tile(
                    self.device,
                    &attachments.outputs,
                    rendering.views(),
                    surface,
                )]
            }
        }
    }

    fn driver_tiles(&self) -> Option<Vec<Tile>> {
        let tiles = (self.driver_tiles)()?.into_iter();
        Some(tiles.filter(|tile| tile.size.pixels() > 0).collect())
    }
}
