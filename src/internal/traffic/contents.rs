//! What is known of each aspect of each level and layer of an image.
//!
//! A write stays pending until it meets its [`Fate`], and each meets exactly one.

use smallvec::SmallVec;

use super::events::{ImageInfo, Region, StepId, StepSlot};
use crate::internal::{
    findings::{Check, Limit},
    geometry::Rect,
    pass::{
        format::Format,
        operations::{Aspect, Layout},
    },
};

const EVERYWHERE: Rect = Rect::new(0, 0, u32::MAX, u32::MAX);
pub(super) const PENDING_STORES: Limit =
    Limit { most: 4096, of: "unread areas of one image", check: Check::Traffic };

/// A count of passes and other work, to tell what came between two things.
pub(super) type Time = u64;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Writer {
    Pass(PassStore),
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
    pub has_no_side_effects: bool,
    /// When the pass began, or the first of the passes that it could be joined to.
    pub began: Time,
}

/// A write to one layer that nothing is known to have read.
#[derive(Clone, Copy)]
pub(super) struct PendingWrite {
    pub writer: Writer,
    /// `None` if there was no room for the step.
    pub origin: Option<StepSlot>,
    pub area: Rect,
    pub format: Option<Format>,
    /// The bytes that it stored, and those that only it had to load.
    pub stored_bytes: u64,
    pub loaded_bytes: u64,
    /// How many layers the whole write had, and whether this is the first.
    pub layers: u64,
    pub is_first_layer: bool,
    pub at: Time,
    /// It has been in a layout in which a shader could have read it.
    pub was_open: bool,
    /// A transition from `UNDEFINED` has lost it. The next use shows whether that was meant.
    pub is_discarded: bool,
    /// Since then, it has been in a layout in which a shader could have tried to read it.
    pub was_open_once_discarded: bool,
    /// A command has resolved it, as its pass could have.
    pub resolve: Option<CommandResolve>,
}

#[derive(Clone, Copy)]
pub(super) struct CommandResolve {
    pub step: Option<StepId>,
    pub area: Rect,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Fate {
    /// All of it is gone, and nothing can have read it.
    Lost {
        /// By a `LOAD_OP_DONT_CARE` or a transition from `UNDEFINED` that may not have been meant.
        may_be_a_mistake: bool,
    },
    Read,
    /// It is gone, but a shader or something unseen could have read it.
    AssumedRead,
    /// It is a clear, and a pass has loaded it that could have cleared instead.
    LoadedInPlaceOfClear,
    /// The next pass has loaded it, and could have been the same pass.
    LoadedAcrossSplit,
}

impl Fate {
    pub const OVERWRITTEN: Self = Self::Lost { may_be_a_mistake: false };
}

/// Who but passes and transfers can use an image.
#[derive(Clone, Copy)]
pub(super) struct UnseenAccess {
    pub is_exposed: bool,
    pub is_sampled: bool,
    pub is_written: bool,
    pub is_copyable: bool,
}

impl UnseenAccess {
    pub fn may_have_read(self, was_open: bool) -> bool {
        self.is_exposed || (was_open && self.is_sampled)
    }
}

/// Is told of each write's fate.
pub(super) trait Judge {
    fn judge(&mut self, write: &PendingWrite, fate: Fate, access: UnseenAccess);
}

#[derive(Clone, Default)]
pub(super) struct Contents {
    /// Outside this, nothing is defined.
    defined: Option<Rect>,
    /// Nor is anything inside this, the last area that was lost.
    hole: Option<Rect>,
    /// What last made defined contents undefined. `None` if they were never written.
    pub lost_at: Option<StepSlot>,
    pub is_open: bool,
    /// Oldest first.
    pub pending: SmallVec<[PendingWrite; 1]>,
    last_written: Time,
}

impl Contents {
    pub fn is_defined_in(&self, area: Rect) -> bool {
        self.defined.is_some_and(|defined| defined.overlaps(area))
            && !self.hole.is_some_and(|hole| hole.contains(area))
    }

    /// The last write, if it still stands as it was made and nothing can have read it.
    pub fn untouched_write(&self, access: UnseenAccess) -> Option<&PendingWrite> {
        self.pending.last().filter(|write| {
            write.at == self.last_written
                && !write.is_discarded
                && !self.hole.is_some_and(|hole| hole.overlaps(write.area))
                && write.resolve.is_none()
                && !access.may_have_read(write.was_open)
        })
    }

    pub fn enter(&mut self, layout: Layout, access: UnseenAccess) {
        self.is_open = layout >= Layout::Open;
        if self.is_open {
            for write in &mut self.pending {
                write.was_open |= !write.is_discarded;
                write.was_open_once_discarded |= write.is_discarded;
            }
            if access.is_written {
                (self.defined, self.hole) = (Some(EVERYWHERE), None);
            }
        }
    }

    /// A transition from `UNDEFINED`.
    pub fn discard(&mut self, place: Option<StepSlot>) {
        if self.defined.take().is_some() {
            self.lost_at = place;
        }
        self.pending.iter_mut().for_each(|write| write.is_discarded = true);
    }

    /// The last write meets `fate`, and any other that lies in the area is simply read.
    pub fn read(
        &mut self,
        area: Option<Rect>,
        fate: Fate,
        access: UnseenAccess,
        judge: &mut impl Judge,
    ) {
        let (area, last) = (area.unwrap_or(EVERYWHERE), self.last_written);
        self.pending.retain(|write| {
            let is_read = area.overlaps(write.area);
            if is_read {
                judge.judge(write, if write.at == last { fate } else { Fate::Read }, access);
            }
            !is_read
        });
    }

    /// All that was in `area` is gone. Each write that lay wholly inside it meets `fate`, and so does
    /// each that was discarded.
    pub fn lose(
        &mut self,
        area: Option<Rect>,
        fate: Fate,
        access: UnseenAccess,
        judge: &mut impl Judge,
    ) {
        let area = area.unwrap_or(EVERYWHERE);
        self.defined.take_if(|defined| area.contains(*defined));
        self.hole = Some(area);
        self.pending.retain(|write| {
            let is_gone = write.is_discarded || area.contains(write.area);
            if is_gone {
                // A shader, or the part that is not overwritten, may have wanted what a transition lost.
                let is_missed = (write.was_open_once_discarded && access.is_sampled)
                    || !area.contains(write.area);
                let fate = match fate {
                    _ if access.may_have_read(write.was_open) => Fate::AssumedRead,
                    Fate::Lost { .. } if is_missed => Fate::Lost { may_be_a_mistake: true },
                    fate => fate,
                };
                judge.judge(write, fate, access);
            }
            !is_gone
        });
    }

    /// Something may have written to the area, or to any part if there is none.
    pub fn define(&mut self, area: Option<Rect>, now: Time) {
        let area = area.unwrap_or(EVERYWHERE);
        self.last_written = now;
        self.hole.take_if(|hole| hole.overlaps(area));
        self.defined = Some(self.defined.map_or(area, |defined| defined.around(area)));
    }

    /// A pass has stored the area without writing to it.
    pub fn store_unwritten(&mut self, now: Time) {
        self.last_written = now;
    }

    /// Gives back the oldest write if there is no room for it any more.
    pub fn add(&mut self, write: PendingWrite) -> Option<PendingWrite> {
        self.pending.push(write);
        (self.pending.len() > PENDING_STORES.most).then(|| self.pending.remove(0))
    }
}

pub(super) struct ImageState {
    pub image: ImageInfo,
    pub was_drawn_to: bool,
    /// Whether its contents have ever had to be in memory.
    pub needs_memory: bool,
    /// When a pass or a transfer last used it, and when a shader last could have.
    pub last_used: Time,
    pub last_open: Time,
    /// Of the colour or depth, and of the stencil: by level, then by layer. Made on first use.
    planes: [Vec<Contents>; 2],
}

impl ImageState {
    pub fn new(image: ImageInfo) -> Self {
        let (was_drawn_to, needs_memory, last_used, last_open, planes) = Default::default();
        Self { image, was_drawn_to, needs_memory, last_used, last_open, planes }
    }

    pub fn access(&self) -> UnseenAccess {
        let ImageInfo {
            is_exposed,
            shaders_read,
            shaders_write,
            is_in_descriptor,
            is_copyable,
            ..
        } = self.image;
        UnseenAccess {
            is_exposed,
            is_sampled: (shaders_read || shaders_write) && is_in_descriptor,
            is_written: shaders_write,
            is_copyable,
        }
    }

    /// Whether nothing can have used the region since `time`, nor at that time.
    pub fn is_idle_since(&mut self, region: &Region, time: Time) -> bool {
        let mut was_open = self.last_open >= time;
        self.each(region, |contents, _| was_open |= contents.is_open);
        self.last_used < time && !self.access().may_have_read(was_open)
    }

    /// Each part of the region, and whether it is the first.
    pub fn each(&mut self, region: &Region, mut visit: impl FnMut(&mut Contents, bool)) {
        let is_first_part = (region.level | region.layer | region.views) == 0
            && region.levels.min(region.layers) > 0;
        match &mut self.planes[usize::from(region.aspect == Aspect::Stencil)][..] {
            // Most attachments have one level and one layer.
            [only] if is_first_part => visit(only, true),
            _ => self.each_of_several(region, &mut visit),
        }
    }

    fn each_of_several(&mut self, region: &Region, visit: &mut dyn FnMut(&mut Contents, bool)) {
        let ImageInfo { levels, layers, .. } = self.image;
        let plane = &mut self.planes[usize::from(region.aspect == Aspect::Stencil)];
        if plane.is_empty() {
            plane.resize((levels as usize).saturating_mul(layers as usize), Contents::default());
        }
        let mut is_first = true;
        for level in region.level..region.level.saturating_add(region.levels).min(levels) {
            for layer in region.layer..region.layer.saturating_add(region.layers).min(layers) {
                if region.views == 0
                    || region
                        .views
                        .checked_shr(layer - region.layer)
                        .is_some_and(|views| views & 1 == 1)
                {
                    visit(
                        &mut plane[level as usize * layers as usize + layer as usize],
                        std::mem::take(&mut is_first),
                    );
                }
            }
        }
    }

    /// The image is destroyed.
    pub fn end(&mut self, judge: &mut impl Judge) {
        let access = self.access();
        for contents in self.planes.iter_mut().flatten() {
            contents.lose(None, Fate::OVERWRITTEN, access, judge);
        }
    }
}
