//! A render pass or dynamic rendering that is beginning, in one form for both.

use std::sync::Arc;

use ash::vk;
use tilewise_core::internal::{
    geometry::{Extent, Rect},
    gpu::Tile,
    pass::{
        PerAttachment, Surface,
        alignment::{Alignment, Bounds, StoredBytes},
        operations::Operation,
    },
};

use crate::{
    digest::Digest,
    ffi::{self, handle},
    passes::rendering_info::{Attachments, ChainedInfo, Rendering},
    state::{Device, PassSummary, RenderPass},
};

pub enum PassInfo<'a> {
    RenderPass { info: &'a vk::RenderPassBeginInfo<'a>, summary: PassSummary },
    Rendering(&'a Rendering<'a>, &'a Attachments),
}

/// It holds only what can be had without a lock, so that threads share none for a known finding.
pub struct ActivePass<'a> {
    pub device: &'a Device,
    pub command: &'static str,
    pub commands: vk::CommandBuffer,
    pub subject: PassInfo<'a>,
    pub granularity: Extent,
    /// `None` for dynamic rendering without attachments, which has no edge to miss.
    pub bounds: Option<Bounds>,
    pub surface: Surface,
    pub render_area: vk::Rect2D,
    pub chained: &'a ChainedInfo<'a>,
    /// It is known to have no area to warn of.
    pub is_on_grid: bool,
    /// What it adds to a count: 1, or 0 for resumed rendering.
    pub count: u64,
    /// Asks the driver for the tiles of this very pass.
    pub driver_tiles: &'a dyn Fn() -> Option<Vec<Tile>>,
}

/// Whether the area has pixels, and lies within its target and on the grid.
pub fn is_aligned(alignment: &Alignment) -> bool {
    !alignment.area.is_empty()
        && alignment.area.is_within(alignment.bounds.smallest)
        && alignment.is_optimal()
}

/// [`ActivePass::digest`], for a render pass.
pub fn pass_digest(summary: &PassSummary, surface: Surface) -> Digest {
    let Extent { width, height } = summary.granularity;
    Digest::of((summary.attachments, surface, width << 16 | height))
}

impl ActivePass<'_> {
    pub fn recorder(&self) -> super::Recorder<'_> {
        super::Recorder { device: self.device, command: self.command, commands: self.commands }
    }

    pub fn alignments(&self) -> impl Iterator<Item = Alignment> {
        self.chained.areas(self.render_area).map(|area: Rect| {
            let bounds = self.bounds.unwrap_or_else(|| Bounds::of(area.far_corner()));
            Alignment { area, granularity: self.granularity, bounds }
        })
    }

    /// The areas to warn of. A pass with no attachments has no grid to miss.
    pub fn misses(&self) -> impl Iterator<Item = (usize, Alignment)> {
        let has_attachments = match &self.subject {
            PassInfo::RenderPass { summary, .. } => summary.attachments != Digest::default(),
            PassInfo::Rendering(..) => self.bounds.is_some(),
        };
        let is_checked = self.device.checks_render_area;
        self.alignments().enumerate().filter(move |(_, alignment)| {
            is_checked && (alignment.area.is_empty() || (has_attachments && !is_aligned(alignment)))
        })
    }

    /// The views of its attachments. This takes a lock.
    pub fn views(&self) -> PerAttachment<vk::ImageView> {
        match &self.subject {
            PassInfo::Rendering(rendering, _) => {
                rendering.used(self.device).iter().map(|used| used.view).collect()
            }
            PassInfo::RenderPass { info, .. } => {
                let framebuffers = &self.device.objects.framebuffers;
                let own = framebuffers
                    .read(handle(info.framebuffer), |known| known.views.as_deref().map(Into::into));
                own.flatten().unwrap_or_else(|| self.chained.imageless_views.into())
            }
        }
    }

    /// Equal for targets of the same kind. It holds no handle, since those change every frame.
    pub fn digest(&self) -> Digest {
        match &self.subject {
            PassInfo::RenderPass { summary, .. } => pass_digest(summary, self.surface),
            PassInfo::Rendering(_, attachments) => {
                Digest::of((attachments, self.surface, self.granularity))
            }
        }
    }

    /// Equal for commands with the same arguments, handles included. `None` if there is a chain.
    pub fn arguments(&self) -> Option<Digest> {
        let command = (self.command.as_ptr(), ffi::rect(self.render_area));
        match &self.subject {
            PassInfo::RenderPass { info, .. } => info
                .p_next
                .is_null()
                .then(|| Digest::of((command, info.render_pass, info.framebuffer))),
            PassInfo::Rendering(rendering, _) => {
                let vk::RenderingInfo { p_next, flags, layer_count, view_mask, .. } =
                    rendering.info;
                let start = Digest::of((command, flags, layer_count, view_mask));
                let all = rendering.slots().fold(start, |digest, (aspect, _, given)| {
                    let drawn =
                        (given.image_view, given.image_layout, given.load_op, given.store_op);
                    let resolved =
                        (given.resolve_image_view, given.resolve_image_layout, given.resolve_mode);
                    Digest::of((digest, aspect as u8, drawn, resolved))
                });
                p_next.is_null().then_some(all)
            }
        }
    }

    /// This takes a lock.
    pub fn render_pass(&self) -> Option<Arc<RenderPass>> {
        match &self.subject {
            PassInfo::RenderPass { info, .. } => self.device.objects.render_pass(info.render_pass),
            PassInfo::Rendering(..) => None,
        }
    }

    pub fn operations(&self) -> PerAttachment<Operation> {
        match &self.subject {
            PassInfo::Rendering(rendering, _) => {
                rendering.used(self.device).iter().map(|used| used.operation).collect()
            }
            PassInfo::RenderPass { .. } => {
                self.render_pass().map(|known| known.operations[..].into()).unwrap_or_default()
            }
        }
    }

    /// Over all layers.
    pub fn stored_bytes(&self) -> StoredBytes {
        let mut bytes = StoredBytes::default();
        match &self.subject {
            PassInfo::RenderPass { summary, .. } => bytes = summary.stored_bytes,
            PassInfo::Rendering(rendering, _) => rendering.for_each_used(self.device, |used| {
                crate::state::add_stored_bytes(
                    &mut bytes,
                    &used.operation,
                    used.summary.attachment.samples,
                );
            }),
        }
        let layers = u64::from(self.surface.layers);
        StoredBytes { not_loaded: bytes.not_loaded * layers, loaded: bytes.loaded * layers }
    }
}
