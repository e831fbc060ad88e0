//! The one description of a render pass instance, however it was begun.
//!
//! The render area check, the traffic analysis, poison and the dynamic tile query all read this
//! value. `read_begin.rs` makes it. Whatever else they come to need of a begin belongs here.

use std::sync::Arc;

use ash::vk;
use tilewise_core::internal::{
    geometry::{Extent, Rect},
    gpu::recorded,
    pass::{
        AttachmentIndex, PerAttachment, Samples, Surface,
        alignment::{Alignment, Bounds, StoredBytes},
        area_rules::AreaRules,
        operations::{Aspect, LoadOp, Operation},
    },
    traffic::{Crossing, Region, Understanding},
};

use super::areas::AreasFrom;
use crate::{
    digest::Digest,
    state::{RenderPass, View, tile_capabilities::TileRequest},
};

pub struct PassInstance {
    pub kind: PassKind,
    /// Each aspect of each attachment, resolve attachments included.
    pub attachments: PerAttachment<AttachedAspect>,
    /// The areas that are loaded and stored. Usually that is `renderArea` alone. A view that is
    /// not in the mask has none.
    pub areas: PerAttachment<Rect>,
    pub areas_from: AreasFrom,
    pub area_rules: AreaRules,
    pub surface: Surface,
    /// `None` without attachments, when there is no edge to miss.
    pub bounds: Option<Bounds>,
    /// Equal for targets of the same kind. It holds no handle, since those change every frame.
    pub target: Digest,
    pub tile_request: TileRequest,
    pub resumes: bool,
    pub suspends: bool,
    pub drawing_flags: DrawingFlags,
    /// How well the analysis understands its structures, flags, modes and images.
    pub understanding: Understanding,
    /// Scissors lie on the target as the areas do, and are the same on every device.
    pub has_plain_scissors: bool,
}

#[expect(clippy::large_enum_variant, reason = "a box would make a valid query allocate")]
pub enum PassKind {
    RenderPass { known: Arc<RenderPass>, handle: vk::RenderPass, framebuffer: vk::Framebuffer },
    Rendering(recorded::Rendering),
}

/// The flags that change how a pass draws.
#[derive(Clone, Copy, Hash)]
pub enum DrawingFlags {
    FirstSubpass(vk::SubpassDescriptionFlags),
    Rendering(vk::RenderingFlags),
}

/// One aspect of one attachment, with the view that it is in this time.
#[derive(Clone, Copy)]
pub struct AttachedAspect {
    pub operation: Operation,
    /// `None` if a framebuffer names a view that the layer did not see made.
    pub view: Option<View>,
}

impl AttachedAspect {
    pub fn samples(&self) -> Samples {
        self.view.map_or(Samples::ONE, |view| view.attachment.samples)
    }

    /// Over all samples.
    pub fn pixel_bytes(&self) -> u32 {
        self.operation.sample_bytes * self.samples().count()
    }
}

/// The smallest size that holds all the areas, and at least one pixel.
pub(super) fn far_corner(areas: &[Rect]) -> Extent {
    areas.iter().map(|area| area.far_corner()).fold(Extent::PIXEL, Extent::max)
}

impl PassInstance {
    /// `None` for dynamic rendering.
    pub fn render_pass(&self) -> Option<&RenderPass> {
        match &self.kind {
            PassKind::RenderPass { known, .. } => Some(known),
            PassKind::Rendering(_) => None,
        }
    }

    pub fn operations(&self) -> impl Iterator<Item = &Operation> {
        self.attachments.iter().map(|attached| &attached.operation)
    }

    /// The `colorAttachmentCount` of its first subpass, which also counts slots with no attachment.
    pub fn color_slots(&self) -> usize {
        match &self.kind {
            PassKind::RenderPass { known, .. } => {
                known.pass.subpasses.first().map_or(0, |first| first.colors.len())
            }
            PassKind::Rendering(rendering) => rendering.outputs.colors.len(),
        }
    }

    /// A view with two aspects comes twice.
    pub fn views(&self) -> impl Iterator<Item = &View> {
        self.attachments.iter().filter_map(|attached| attached.view.as_ref())
    }

    /// The attachment at this index, and never the resolve attachment beside it.
    pub fn rendered(&self, index: AttachmentIndex, aspect: Aspect) -> Option<&AttachedAspect> {
        self.attachments.iter().find(|AttachedAspect { operation, .. }| {
            (operation.attachment, operation.aspect, operation.is_resolved_to)
                == (index, aspect, false)
        })
    }

    /// Whether it has an attachment for this aspect, not counting resolve attachments.
    pub fn renders(&self, aspect: Aspect) -> bool {
        self.operations().any(|operation| operation.aspect == aspect && !operation.is_resolved_to)
    }

    pub fn far_corner(&self) -> Extent {
        far_corner(&self.areas)
    }

    /// For dynamic rendering, a driver bins only up to the far corner of the area.
    pub fn binned_surface(&self) -> Surface {
        Surface { size: self.far_corner(), ..self.surface }
    }

    /// What it adds to a finding's count. Resumed rendering is the same pass again.
    pub fn occurrences(&self) -> u64 {
        (!self.resumes).into()
    }

    /// The part of its image that an attachment covers.
    pub fn region(&self, attached: &AttachedAspect) -> Region {
        let view = attached.view.as_ref();
        Region {
            image: view.and_then(|view| view.tracked),
            aspect: attached.operation.aspect,
            level: view.map_or(0, |view| view.level),
            levels: 1,
            layer: view.map_or(0, |view| view.layer),
            layers: self.surface.layers,
            views: attached.operation.roles.views.0,
        }
    }

    /// The most layers that it draws of any attachment.
    pub fn drawn_layers(&self) -> u64 {
        self.attachments.iter().map(|one| self.region(one).layer_count()).max().unwrap_or(1)
    }

    /// Where its subpasses are not merged. They are known only while traffic is followed.
    pub fn crossings(&self) -> &[Crossing] {
        self.render_pass().map_or(&[], |known| &known.crossings)
    }

    /// How each area lies on the grid of this granularity.
    pub fn alignments(&self, granularity: Extent) -> impl Iterator<Item = Alignment> {
        self.areas.iter().map(move |&area| {
            let bounds = self.bounds.unwrap_or(Bounds::of(self.surface.size));
            Alignment { area, granularity, bounds }
        })
    }

    /// The bytes that it stores of each pixel, over all layers.
    pub fn stored_bytes(&self) -> StoredBytes {
        let mut stored = StoredBytes::default();
        for attached in self.attachments.iter().filter(|attached| attached.operation.stores()) {
            let bytes = u64::from(attached.pixel_bytes()) * u64::from(self.surface.layers);
            match attached.operation.load {
                LoadOp::Load => stored.loaded += bytes,
                _ => stored.not_loaded += bytes,
            }
        }
        stored
    }
}
