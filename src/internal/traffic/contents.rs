//! What is known of each aspect of each level and layer of an image.

use smallvec::SmallVec;

use super::{
    events::{Image, Region},
    verdicts::{Blame, Verdicts, Waste},
};
use crate::internal::{
    findings::{Check, Limit},
    geometry::Rect,
    operations::{Aspect, Layout},
};

const EVERYWHERE: Rect = Rect::new(0, 0, u32::MAX, u32::MAX);
const UNREAD: Limit = Limit { most: 4096, of: "unread areas of one image", check: Check::Traffic };

/// A count of passes and other work, to tell what came between two things.
pub(super) type Moment = u64;

/// A store that nothing is known to have read.
#[derive(Clone, Copy)]
pub(super) struct Unread {
    pub area: Rect,
    pub blame: Option<Blame>,
    pub bytes: u64,
    pub counts: bool,
    pub at: Moment,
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
    pub unread: SmallVec<[Unread; 1]>,
    /// A command cleared it, and since then it has only changed layouts: whether to an open one.
    pub cleared: Option<bool>,
}

/// Who but passes and transfers can get at an image.
#[derive(Clone, Copy)]
pub(super) struct Reach {
    pub is_exposed: bool,
    pub is_sampled: bool,
    pub is_written: bool,
}

impl Reach {
    pub fn may_have_read(self, was_open: bool) -> bool {
        self.is_exposed || (was_open && self.is_sampled)
    }
}

fn needed(store: &Unread, verdicts: &mut Verdicts) {
    verdicts.withdraw(store.blame, Waste::StoreNeverRead);
    verdicts.withdraw(store.blame, Waste::SeparateResolve);
}

impl Contents {
    pub fn is_defined_in(&self, area: Rect) -> bool {
        self.defined.is_some_and(|defined| defined.overlaps(area))
    }

    pub fn enter(&mut self, layout: Layout, reach: Reach) {
        self.is_open = layout >= Layout::Open;
        if self.is_open {
            self.unread.iter_mut().for_each(|store| store.was_open = true);
            self.cleared = self.cleared.map(|_| true);
            if reach.is_written {
                self.defined = Some(EVERYWHERE);
            }
        }
    }

    pub fn read(&mut self, area: Option<Rect>, verdicts: &mut Verdicts) {
        self.cleared = None;
        self.unread.retain(|store| {
            let is_read = area.is_none_or(|area| area.overlaps(store.area));
            if is_read {
                needed(store, verdicts);
            }
            !is_read
        });
    }

    /// All that was in `area` is gone, and each store that lay wholly inside it is judged.
    pub fn lose(&mut self, area: Option<Rect>, reach: Reach, verdicts: &mut Verdicts) {
        let area = area.unwrap_or(EVERYWHERE);
        self.cleared = None;
        self.defined.take_if(|defined| area.contains(*defined));
        self.unread.retain(|store| {
            match (area.contains(store.area), store.was_resolved) {
                (false, _) => return true,
                _ if reach.may_have_read(store.was_open) => needed(store, verdicts),
                (_, true) => {
                    verdicts.withdraw(store.blame, Waste::StoreNeverRead);
                    verdicts.prove(
                        store.blame,
                        Waste::SeparateResolve,
                        2 * store.bytes,
                        store.counts,
                    );
                }
                (_, false) => {
                    verdicts.prove(store.blame, Waste::StoreNeverRead, store.bytes, store.counts)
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

    pub fn store(&mut self, store: Unread, reach: Reach, verdicts: &mut Verdicts) {
        if self.unread.len() == UNREAD.most {
            let oldest = self.unread.remove(0);
            // A store that may have been read would have counted as needed in any case.
            if !reach.may_have_read(oldest.was_open) {
                verdicts.give_up(UNREAD.reached());
            }
            needed(&oldest, verdicts);
        }
        self.unread.push(store);
    }
}

pub(super) struct Followed {
    pub image: Image,
    pub was_drawn_to: bool,
    /// Whether its contents have ever had to be in memory.
    pub needs_memory: bool,
    /// When a pass or a transfer last used it, and when a shader last could have.
    pub last_used: Moment,
    pub last_open: Moment,
    /// Of the colour or depth, and of the stencil: by level, then by layer. Made on first use.
    planes: [Vec<Contents>; 2],
}

impl Followed {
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

    pub fn reach(&self) -> Reach {
        let Image { is_exposed, shaders_read, shaders_write, is_in_descriptor, .. } = self.image;
        Reach {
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

    pub fn end(mut self, verdicts: &mut Verdicts) {
        let reach = self.reach();
        self.planes.iter_mut().flatten().for_each(|contents| contents.lose(None, reach, verdicts));
        let Some((step, bytes)) = self.image.saving_if_transient else { return };
        let blame = Some(Blame { step, slot: 0 });
        if self.needs_memory || reach.is_exposed || reach.is_sampled {
            verdicts.withdraw(blame, Waste::CouldBeTransient);
        } else if self.was_drawn_to {
            verdicts.prove(blame, Waste::CouldBeTransient, bytes, true);
        }
    }
}
