//! What the analysis is told.

use super::{footprint::Footprint, understanding::Understanding};
use crate::internal::{
    findings::{Edit, EditAt},
    geometry::{Extent, Rect},
    pass::{
        coverage::{Attached, Coverage},
        format::Format,
        operations::{Aspect, Layout, Layouts, LoadOp, Roles, StoreOp},
    },
};

/// Names an image for its whole life, and no other after it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ImageKey(pub(super) u64);

/// One thing that one place in the program does, however often. They count up from 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct StepId(pub u32);

impl StepId {
    /// Stands for a step that there was no room to remember. No finding or edit names it.
    pub(super) const UNKNOWN: Self = Self(u32::MAX);
}

/// One attachment of one step.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct StepSlot {
    /// The step.
    pub step: StepId,
    /// The attachment's position in it.
    pub slot: u32,
}

impl StepSlot {
    pub(super) fn of(step: Option<StepId>, slot: usize) -> Self {
        Self { step: step.unwrap_or(StepId::UNKNOWN), slot: slot as u32 }
    }

    /// The edit of this attachment, or of its whole step if it is that kind of edit.
    pub(super) fn edit(self, edit: Edit) -> EditAt<StepId> {
        let is_of_the_step = matches!(
            edit,
            Edit::NarrowArea
                | Edit::JoinPrevious
                | Edit::JoinItself
                | Edit::LeaveOut
                | Edit::AllowMerging
        );
        EditAt { place: self.step, slot: (!is_of_the_step).then_some(self.slot), edit }
    }
}

/// A `VkQueue`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Queue(pub u64);

/// An image that can be an attachment.
#[derive(Clone, Copy, Debug, Default)]
pub struct ImageInfo {
    /// The format that commands see it in, whatever its views have.
    pub format: Option<Format>,
    /// Whether its usage lets a command copy from it.
    pub is_copyable: bool,
    /// Of its first level.
    pub size: Extent,
    /// Mip levels.
    pub levels: u32,
    /// Array layers.
    pub layers: u32,
    /// Whether its usage lets shaders sample it.
    pub shaders_read: bool,
    /// Whether its usage lets shaders write it.
    pub shaders_write: bool,
    /// Whether a view of it has been put in a descriptor.
    pub is_in_descriptor: bool,
    /// It can be read or written in ways that the layer cannot see, as by another process.
    pub is_exposed: bool,
    /// Where it was made and its bytes, if it is not transient but could have been.
    pub saving_if_transient: Option<(StepId, u64)>,
}

impl ImageInfo {
    /// Whether a shader can use it, once it is in a layout that allows that.
    pub(super) fn is_used_by_shaders(&self) -> bool {
        (self.shaders_read || self.shaders_write) && self.is_in_descriptor
    }

    /// Whether anything but a pass or a transfer could have read it.
    pub(super) fn may_be_read_unseen(&self, was_in_shader_layout: bool) -> bool {
        self.is_exposed || (was_in_shader_layout && self.is_used_by_shaders())
    }
}

/// One aspect of some levels and layers. Either count may run past the image's end.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Region {
    /// `None` for an image that is not followed, whose bytes count all the same.
    pub image: Option<ImageKey>,
    /// The aspect.
    pub aspect: Aspect,
    /// The first mip level.
    pub level: u32,
    /// How many levels.
    pub levels: u32,
    /// The first array layer.
    pub layer: u32,
    /// How many layers.
    pub layers: u32,
    /// If not 0, only the layers with these bits.
    pub views: u32,
}

impl Region {
    /// The layers that its views select, or else all of them.
    pub fn layer_count(&self) -> u64 {
        if self.views == 0 { self.layers.into() } else { self.views.count_ones().into() }
    }

    /// The bytes of one pixel of all its layers.
    pub(super) fn pixel_bytes(&self, of_a_layer: u32) -> u64 {
        self.layer_count().saturating_mul(of_a_layer.into())
    }

    /// Whether its views select this layer, counted from its first.
    pub(super) fn has_view(&self, view: u32) -> bool {
        self.views == 0 || self.views.checked_shr(view).is_some_and(|views| views & 1 == 1)
    }
}

/// A rectangle of each layer of a region.
#[derive(Clone, Copy, Debug)]
pub struct ImageArea {
    /// Of one level.
    pub region: Region,
    /// In that level's pixels.
    pub area: Rect,
}

/// What a pass does with a region of one level.
#[derive(Clone, Copy, Debug, Default)]
pub struct AttachmentAccess {
    /// The part of the image that the attachment is.
    pub region: Region,
    /// Of one pixel of one layer, with all its samples.
    pub pixel_bytes: u32,
    /// As the pass begins.
    pub load: LoadOp,
    /// As it ends.
    pub store: StoreOp,
    /// Whether another attachment is resolved into it.
    pub is_resolved_to: bool,
    /// The layouts that the pass takes it through.
    pub layouts: Layouts,
    /// That of its view.
    pub format: Option<Format>,
    /// What the subpasses do with it.
    pub roles: Roles,
    /// `vkCmdClearAttachments` is sure to clear all of it before anything uses it.
    pub is_cleared_first: bool,
    /// Such a command may clear less than that.
    pub is_partly_cleared: bool,
}

impl AttachmentAccess {
    pub(super) fn attached(&self) -> Attached {
        let Region { aspect, layers, views, .. } = self.region;
        Attached { aspect, roles: self.roles, layers: if views == 0 { layers } else { 1 } }
    }
}

/// A render pass, or one part of a suspended one.
#[derive(Clone, Copy, Debug, Default)]
pub struct PassEvent {
    /// `None` if there is no room to remember the place, which then gets no findings.
    pub step: Option<StepId>,
    /// The render area, or the box around the areas of its views.
    pub area: Rect,
    /// Those areas, if there are several.
    pub view_areas: Option<Footprint>,
    /// No attachment of it may be smaller. Dynamic rendering has no such size, and leaves this 0x0.
    pub framebuffer: Extent,
    /// Whether it goes on from a suspended part, and so loads nothing.
    pub resumes: bool,
    /// Whether it will be resumed, and so stores nothing.
    pub suspends: bool,
    /// What its render area costs by missing the granularity.
    pub misaligned_bytes: Option<u64>,
    /// It is known to have no draw and no `vkCmdClearAttachments`.
    pub is_drawless: bool,
    /// A smaller area would be valid, and would change only its attachments: no query counts its
    /// draws, and no shader writes.
    pub may_shrink: bool,
    /// It has something that one pass could not share with another, such as several subpasses.
    pub stands_alone: bool,
    /// It executes secondary command buffers, and so may have no commands of its own.
    pub has_secondary_contents: bool,
    /// It begins under conditional rendering, which may skip a clear command but no load operation.
    pub is_conditional: bool,
    /// Equal for passes of one kind whose attachments are in the same slots.
    pub description: u64,
    /// Only an unread pass is replayed differently. The fields above say what a partial one forbids.
    pub understanding: Understanding,
}

impl PassEvent {
    /// The bytes that it loads of an attachment, and those that it stores.
    pub(super) fn moved_bytes(&self, used: &AttachmentAccess) -> [u64; 2] {
        let bytes = self.footprint().bytes(used.region.pixel_bytes(used.pixel_bytes));
        let moves = [
            used.load == LoadOp::Load && !self.resumes,
            used.store == StoreOp::Store && !self.suspends,
        ];
        moves.map(|moves| if moves { bytes } else { 0 })
    }

    /// The pixels that it loads and stores.
    pub fn footprint(&self) -> Footprint {
        self.view_areas.unwrap_or_else(|| self.area.into())
    }
}

/// What a command does to images.
#[derive(Clone, Debug)]
pub enum Event {
    /// A pass, what it does to each attachment, and the pixels that its draws and clears reach.
    Pass(PassEvent, Vec<AttachmentAccess>, Coverage),
    /// The last pass stores these bytes after a subpass and loads them again, for want of a merge.
    Crossing {
        /// The pass.
        step: Option<StepId>,
        /// Its place among the pass's attachments and crossings.
        slot: u32,
        /// Stored, and as many loaded.
        bytes: u64,
        /// Whether the program could have the subpasses merged.
        is_avoidable: bool,
    },
    /// A barrier changes the layout.
    Transition {
        /// The part of the image.
        region: Region,
        /// The old layout.
        from: Layout,
        /// The new one.
        to: Layout,
        /// The command and its place, if it discards the contents.
        step: Option<StepId>,
    },
    /// All that the next command reads. It changes nothing, but is looked at for defined contents.
    Sources {
        /// The command and its place.
        step: Option<StepId>,
        /// Of images that are followed.
        parts: Box<[ImageArea]>,
    },
    /// A copy reads it, or it is presented.
    Read(Region),
    /// A copy writes all of this area, or some unknown part.
    Write(Region, Option<Rect>),
    /// A command clears a whole level.
    Clear {
        /// The command and its place.
        step: Option<StepId>,
        /// Of one level.
        region: Region,
        /// All of that level.
        area: Rect,
        /// Of one pixel of one layer, with all its samples.
        pixel_bytes: u32,
    },
    /// `vkCmdResolveImage`, for one region.
    Resolve {
        /// The command and its place.
        step: Option<StepId>,
        /// The samples that it reads.
        source: ImageArea,
        /// The pixels that it writes.
        destination: ImageArea,
        /// Of one sample.
        sample_bytes: u32,
        /// Samples a pixel of the source.
        samples: u32,
    },
    /// Something outside a pass that may need the one before it to have ended.
    Work,
    /// A timestamp between two passes, which only some passes could hold.
    Timestamp,
    /// From here on the image can be used in ways that the layer cannot see.
    Expose(ImageKey),
    /// A command outside a pass has something that the analysis has not read, which this names.
    Unread(&'static str),
}
