//! A pass that begins, and whether its like has been seen before.

use std::sync::Arc;

use ash::vk;
use tilewise_core::{alignment::Bounds, geometry::Extent, gpu::Tile, pass::Surface};

use crate::{
    digest::Digest,
    ffi::handle,
    queries::rendering::{Attachments, Rendering},
    report::Occurrence,
    state::{Device, RenderPass},
};

pub enum Subject<'a> {
    RenderPass { info: &'a vk::RenderPassBeginInfo<'a>, known: Arc<RenderPass>, layers: u32 },
    Rendering(&'a Rendering<'a>, &'a Attachments),
}

impl<'a> Subject<'a> {
    #[inline(never)]
    pub fn of_render_pass(device: &Device, info: &'a vk::RenderPassBeginInfo<'a>) -> Option<Self> {
        let layers =
            device.objects.framebuffers.read(handle(info.framebuffer), |known| known.layers)?;
        Some(Self::RenderPass {
            info,
            known: device.objects.render_pass(info.render_pass)?,
            layers,
        })
    }
}

pub struct Begun<'a> {
    pub device: &'a Device,
    pub command: &'static str,
    pub commands: vk::CommandBuffer,
    pub subject: Subject<'a>,
    pub granularity: Extent,
    /// `None` for dynamic rendering without attachments, which has no edge to miss.
    pub bounds: Option<Bounds>,
    pub area: vk::Rect2D,
    pub device_areas: &'a [vk::Rect2D],
    pub occurrence: Occurrence,
    /// Asks the driver for the tiles of this very pass.
    pub driver_tiles: &'a dyn Fn() -> Option<Vec<Tile>>,
}

impl Begun<'_> {
    pub fn surface(&self) -> Surface {
        let size = self.bounds.map(|bounds| bounds.smallest);
        match &self.subject {
            Subject::RenderPass { known, layers, .. } => {
                Surface::new(size.unwrap_or_default(), *layers, known.pass.view_mask())
            }
            Subject::Rendering(rendering, _) => {
                rendering.surface(size.unwrap_or_else(|| rendering.far_corner()))
            }
        }
    }

    /// Equal for targets of the same kind. It holds no handle, since those change every frame.
    pub fn digest(&self) -> Digest {
        let (surface, granularity) = (self.surface(), self.granularity);
        match &self.subject {
            Subject::RenderPass { known, .. } => {
                Digest::of((known.attachments_digest, surface, granularity))
            }
            Subject::Rendering(_, attachments) => Digest::of((attachments, surface, granularity)),
        }
    }

    /// The findings file also tells apart targets whose subpasses make other tiles.
    pub fn with_tiling(&self, target: Digest) -> Digest {
        match &self.subject {
            Subject::RenderPass { known, .. } => Digest::of((target, known.plan_digest)),
            Subject::Rendering(..) => target,
        }
    }
}
