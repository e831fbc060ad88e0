//! `could-be-transient`.
//!
//! - **Edit:** the image gets transient usage, and lazily allocated memory.
//! - **Precondition:** no image from that place is ever loaded, stored, transferred or in a descriptor.
//!
//! The saving is that of the most such images that were alive at once.

use rustc_hash::FxHashMap;

use crate::internal::{
    findings::Edit,
    traffic::{
        events::{ImageInfo, StepId, StepSlot},
        images::ImageState,
        tallies::Tallies,
        waste::{Finding, Waste},
    },
};

#[derive(Default)]
struct Bytes {
    alive: u64,
    most: u64,
    /// The part of `most` that has been counted as waste.
    counted: u64,
}

/// The bytes of the images that could have been transient, by the step that made them.
#[derive(Default)]
pub struct TransientImages(FxHashMap<StepId, Bytes>);

impl TransientImages {
    pub fn add(&mut self, image: &ImageInfo) {
        if let Some((step, bytes)) = image.saving_if_transient {
            let own = self.0.entry(step).or_default();
            own.alive = own.alive.saturating_add(bytes);
            own.most = own.most.max(own.alive);
        }
    }

    pub fn remove(&mut self, image: &ImageInfo) {
        if let Some((step, bytes)) = image.saving_if_transient {
            self.0.entry(step).and_modify(|own| own.alive = own.alive.saturating_sub(bytes));
        }
    }

    /// The image is destroyed.
    pub fn judge(&mut self, state: &ImageState, tallies: &mut Tallies) {
        self.remove(&state.info);
        let Some((step, _)) = state.info.saving_if_transient else { return };
        let origin = StepSlot { step, slot: 0 };
        if state.needs_memory || state.info.may_be_read_unseen(true) {
            tallies.rule_out(origin, Edit::MakeTransient);
        } else if state.was_drawn_to {
            let finding = Finding::new(origin, Waste::CouldBeTransient, Edit::MakeTransient);
            let own = self.0.entry(step).or_default();
            tallies.add_waste(finding, own.most - own.counted, true);
            own.counted = own.most;
        }
    }
}
