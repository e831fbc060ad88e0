//! What is known of each aspect of each level and layer of an image.

use smallvec::SmallVec;

use super::{
    events::{Image, Region},
    tallies::{StepSlot, Waste, WasteTallies},
};
use crate::internal::{
    findings::{Check, Limit},
    geometry::Rect,
    operations::{Aspect, Layout},
};

const EVERYWHERE: Rect = Rect::new(0, 0, u32::MAX, u32::MAX);
const PENDING_STORES: Limit =
    Limit { most: 4096, of: "unread areas of one image", check: Check::Traffic };

/// A count of passes and other work, to tell what came between two things.
pub(super) type Time = u64;

/// A store that nothing is known to have read.
#[derive(Clone, Copy)]
pub(super) struct PendingStore {
    pub area: Rect,
    pub origin: Option<StepSlot>,
    pub bytes: u64,
    pub counts: bool,
    pub at: Time,
    /// It has been in a layout in which a shader could have read it.
    pub was_open: bool,
    /// A command has resolved it, as its pass could have.
    pub was_resolved: bool,
}

#[derive(Clone, Default)]
pub(super) struct Contents {
    /// Outside this, nothing is defined.
    defined: Option<Rect>,
    pub is_open: bool,
    pub pending: SmallVec<[PendingStore; 1]>,
    /// A command cleared it, and since then it has only changed layouts: whether to an open one.
    pub cleared: Option<bool>,
}

/// Who but passes and transfers can get at an image.
#[derive(Clone, Copy)]
pub(super) struct UnseenAccess {
    pub is_exposed: bool,
    pub is_sampled: bool,
    pub is_written: bool,
}

impl UnseenAccess {
    pub fn may_have_read(self, was_open: bool) -> bool {
        self.is_exposed || (was_open && self.is_sampled)
    }
}

fn needed(store: &PendingStore, tallies: &mut WasteTallies) {
    tallies.withdraw(store.origin, Waste::StoreNeverRead);
    tallies.withdraw(store.origin, Waste::SeparateResolve);
}

impl Contents {
    pub fn is_defined_in(&self, area: Rect) -> bool {
        self.defined.is_some_and(|defined| defined.overlaps(area))
    }

    pub fn enter(&mut self, layout: Layout, access: UnseenAccess) {
        self.is_open = layout >= Layout::Open;
        if self.is_open {
            self.pending.iter_mut().for_each(|store| store.was_open = true);
            self.cleared = self.cleared.map(|_| true);
            if access.is_written {
                self.defined = Some(EVERYWHERE);
            }
        }
    }

    pub fn read(&mut self, area: Option<Rect>, tallies: &mut WasteTallies) {
        self.cleared = None;
        self.pending.retain(|store| {
            let is_read = area.is_none_or(|area| area.overlaps(store.area));
            if is_read {
                needed(store, tallies);
            }
            !is_read
        });
    }

    /// All that was in `area` is gone, and each store that lay wholly inside it is judged.
    pub fn lose(&mut self, area: Option<Rect>, access: UnseenAccess, tallies: &mut WasteTallies) {
        let area = area.unwrap_or(EVERYWHERE);
        self.cleared = None;
        self.defined.take_if(|defined| area.contains(*defined));
        self.pending.retain(|store| {
            match (area.contains(store.area), store.was_resolved) {
                (false, _) => return true,
                _ if access.may_have_read(store.was_open) => needed(store, tallies),
                (_, true) => {
                    tallies.withdraw(store.origin, Waste::StoreNeverRead);
                    tallies.prove(
                        store.origin,
                        Waste::SeparateResolve,
                        2 * store.bytes,
                        store.counts,
                    );
                }
                (_, false) => {
                    tallies.prove(store.origin, Waste::StoreNeverRead, store.bytes, store.counts)
                }
            }
            false
        });
    }

    pub fn define(&mut self, area: Option<Rect>) {
        let area = area.unwrap_or(EVERYWHERE);
        self.cleared = None;
        self.defined = Some(self.defined.map_or(area, |defined| defined.around(area)));
    }

    pub fn store(&mut self, store: PendingStore, access: UnseenAccess, tallies: &mut WasteTallies) {
        if self.pending.len() == PENDING_STORES.most {
            let oldest = self.pending.remove(0);
            // A store that may have been read would have counted as needed in any case.
            if !access.may_have_read(oldest.was_open) {
                tallies.give_up(PENDING_STORES.reached());
            }
            needed(&oldest, tallies);
        }
        self.pending.push(store);
    }
}

pub(super) struct TrackedImage {
    pub image: Image,
    pub was_drawn_to: bool,
    /// Whether its contents have ever had to be in memory.
    pub needs_memory: bool,
    /// When a pass or a transfer last used it, and when a shader last could have.
    pub last_used: Time,
    pub last_open: Time,
    /// Of the colour or depth, and of the stencil: by level, then by layer. Made on first use.
    planes: [Vec<Contents>; 2],
}

impl TrackedImage {
    pub fn new(image: Image) -> Self {
        Self {
            image,
            was_drawn_to: false,
            needs_memory: false,
            last_used: 0,
            last_open: 0,
            planes: Default::default(),
        }
    }

    pub fn access(&self) -> UnseenAccess {
        let Image { is_exposed, shaders_read, shaders_write, is_in_descriptor, .. } = self.image;
        UnseenAccess {
            is_exposed,
            is_sampled: (shaders_read || shaders_write) && is_in_descriptor,
            is_written: shaders_write,
        }
    }

    /// Each part of the region, and whether it is the first.
    #[inline]
    pub fn each(&mut self, region: &Region, mut visit: impl FnMut(&mut Contents, bool)) {
        let Image { levels, layers, .. } = self.image;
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

    pub fn end(mut self, tallies: &mut WasteTallies) {
        let access = self.access();
        self.planes.iter_mut().flatten().for_each(|contents| contents.lose(None, access, tallies));
        let Some((step, bytes)) = self.image.saving_if_transient else { return };
        let origin = Some(StepSlot { step, slot: 0 });
        if self.needs_memory || access.is_exposed || access.is_sampled {
            tallies.withdraw(origin, Waste::CouldBeTransient);
        } else if self.was_drawn_to {
            tallies.prove(origin, Waste::CouldBeTransient, bytes, true);
        }
    }
}
