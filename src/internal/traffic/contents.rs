//! What is known of one subresource: one aspect of one level and one layer of an image.
//!
//! A write stays pending until its [`Fate`] is known. It is then judged, exactly once.

use super::{
    events::{ImageInfo, StepSlot},
    fixes::judge_write,
    forgotten::Pixels,
    tallies::Tallies,
};
use crate::internal::{
    findings::{Check, Limit},
    geometry::{Extent, Rect},
    pass::{format::Format, operations::Layout},
};

pub(super) const EVERYWHERE: Rect = Rect::new(0, 0, u32::MAX, u32::MAX);
const PENDING_STORES: Limit =
    Limit { most: 4096, of: "unread areas of one image", check: Check::Traffic };

/// A count of passes and other work, to tell what came between two things.
pub(super) type Time = u64;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Writer {
    Pass(PassStore),
    #[default]
    ClearCommand,
    /// A resolve attachment that has no other use, or a command.
    Resolve,
}

/// What a pass had done with an attachment when it stored it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct PassStore {
    /// Its load operation cleared it, and the pass drew nothing.
    pub is_only_cleared: bool,
    /// It was loaded, and could not be written.
    pub is_unchanged: bool,
    pub was_loaded: bool,
    /// The pass had no draw, clear or resolve.
    pub is_pass_empty: bool,
    pub can_resolve: bool,
    /// The least size of a resolve attachment.
    pub framebuffer: Extent,
    pub may_shrink: bool,
    /// When the pass began, or the first of the passes that it could be joined to.
    pub began: Time,
}

/// A write to one layer that nothing is known to have read.
#[derive(Clone, Copy, Default)]
pub(super) struct PendingWrite {
    pub writer: Writer,
    pub origin: StepSlot,
    pub area: Rect,
    pub format: Option<Format>,
    pub stored_bytes: u64,
    /// The bytes that were loaded only for this write.
    pub loaded_bytes: u64,
    /// How many layers the whole write had.
    pub layers: u64,
    pub is_first_layer: bool,
    pub at: Time,
    /// It has been in a layout in which a shader could have read it.
    pub was_in_shader_layout: bool,
    /// A transition from `UNDEFINED` has lost it. The next use shows whether that was meant.
    pub is_discarded: bool,
    /// After that, it has been in a layout in which a shader could have tried to read it.
    pub was_in_shader_layout_once_discarded: bool,
    /// A command has resolved it, as its pass could have.
    pub resolve: Option<CommandResolve>,
}

#[derive(Clone, Copy)]
pub(super) struct CommandResolve {
    pub origin: StepSlot,
    pub area: Rect,
}

/// What became of a write.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Fate {
    /// All of it is gone, and nothing can have read it.
    Lost {
        /// By a `LOAD_OP_DONT_CARE` or a transition from `UNDEFINED` that may not have been meant.
        may_be_a_mistake: bool,
    },
    Read,
    /// It is gone, but a shader or something that the layer cannot see could have read it.
    AssumedRead,
    /// It is a clear, and a pass has loaded it that could have cleared instead.
    LoadedInPlaceOfClear,
    /// The next pass has loaded it, and could have been the same pass.
    LoadedAcrossSplit,
}

impl Fate {
    pub const OVERWRITTEN: Self = Self::Lost { may_be_a_mistake: false };
}

#[derive(Clone, Default)]
pub(super) struct Contents {
    /// Outside this, nothing is defined.
    defined: Option<Rect>,
    /// Nor is anything inside this, the last area that was lost.
    hole: Option<Rect>,
    /// What last made defined contents undefined. `None` if they were never written.
    pub lost_at: Option<StepSlot>,
    pub is_in_shader_layout: bool,
    /// Oldest first.
    pub pending: Vec<PendingWrite>,
    pub last_written: Time,
    /// It has to hear of a write or a discard before [`Self::lose`] does.
    pub pixels: Pixels,
}

impl Contents {
    /// Whether no pixel of the area can have been defined, even in ways that the layer cannot see.
    pub fn is_undefined_in(&self, area: Rect, image: &ImageInfo) -> bool {
        !image.is_exposed
            && (self.defined.is_none_or(|defined| !defined.overlaps(area))
                || self.hole.is_some_and(|hole| hole.contains(area)))
    }

    /// The last write, if it still stands as it was made and nothing can have read it.
    pub fn untouched_write(&self, image: &ImageInfo) -> Option<PendingWrite> {
        self.pending.last().copied().filter(|write| {
            write.at == self.last_written
                && !write.is_discarded
                && !self.hole.is_some_and(|hole| hole.overlaps(write.area))
                && write.resolve.is_none()
                && !image.may_be_read_unseen(write.was_in_shader_layout)
        })
    }

    pub fn enter(&mut self, layout: Layout, image: &ImageInfo) {
        self.is_in_shader_layout = layout >= Layout::ShaderAccessible;
        if self.is_in_shader_layout {
            for write in &mut self.pending {
                write.was_in_shader_layout |= !write.is_discarded;
                write.was_in_shader_layout_once_discarded |= write.is_discarded;
            }
            if image.shaders_write {
                (self.defined, self.hole) = (Some(EVERYWHERE), None);
                match image.is_in_descriptor {
                    true => self.pixels.write(EVERYWHERE),
                    false => self.pixels.forget_losses(EVERYWHERE),
                }
            }
        }
    }

    /// A transition from `UNDEFINED`.
    pub fn discard(&mut self, place: StepSlot) {
        if self.defined.take().is_some() {
            self.lost_at = Some(place);
        }
        self.pixels.discard(EVERYWHERE);
        self.pending.iter_mut().for_each(|write| write.is_discarded = true);
    }

    /// Something reads the area. The last write gets `fate`, and any other there is simply read.
    pub fn read(&mut self, area: Rect, fate: Fate, image: &ImageInfo, tallies: &mut Tallies) {
        for write in self.pending.extract_if(.., |write| area.overlaps(write.area)) {
            let fate = if write.at == self.last_written { fate } else { Fate::Read };
            judge_write(&write, fate, image, tallies);
        }
    }

    /// All that was in the area is gone. Each write that lay wholly inside it gets `fate`, and so
    /// does each that was discarded.
    pub fn lose(&mut self, area: Rect, fate: Fate, image: &ImageInfo, tallies: &mut Tallies) {
        self.defined.take_if(|defined| area.contains(*defined));
        self.hole = Some(area);
        let is_gone = |write: &mut PendingWrite| write.is_discarded || area.contains(write.area);
        for write in self.pending.extract_if(.., is_gone) {
            // A shader, or the part that is not overwritten, may have wanted what a transition lost.
            let is_missed = (write.was_in_shader_layout_once_discarded
                && image.is_used_by_shaders())
                || !area.contains(write.area);
            let fate = match fate {
                _ if image.may_be_read_unseen(write.was_in_shader_layout) => Fate::AssumedRead,
                Fate::Lost { .. } if is_missed => Fate::Lost { may_be_a_mistake: true },
                fate => fate,
            };
            self.pixels.judge(write, fate, image, tallies);
        }
        self.pixels.settle(image, tallies);
    }

    /// Something may have written to the area.
    pub fn define(&mut self, area: Rect, now: Time) {
        self.last_written = now;
        self.hole.take_if(|hole| hole.overlaps(area));
        self.defined = Some(self.defined.map_or(area, |defined| defined.around(area)));
    }

    /// If there is no room for another pending write, the oldest is assumed to have been read.
    pub fn add(&mut self, write: PendingWrite, image: &ImageInfo, tallies: &mut Tallies) {
        self.pending.push(write);
        if self.pending.len() > PENDING_STORES.most {
            let oldest = self.pending.remove(0);
            // A write that may have been read would have counted as needed in any case.
            if !image.may_be_read_unseen(oldest.was_in_shader_layout) {
                tallies.give_up(PENDING_STORES.reached());
            }
            judge_write(&oldest, Fate::AssumedRead, image, tallies);
        }
    }
}
