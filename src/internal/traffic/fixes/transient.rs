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
        contents::ImageState,
        events::{ImageInfo, StepId, StepSlot},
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

/// By the step that made the images.
#[derive(Default)]
pub struct Memory(FxHashMap<StepId, Bytes>);

impl Memory {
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

    pub fn judge(&mut self, tracked: &ImageState, tallies: &mut Tallies) {
        self.remove(&tracked.image);
        let Some((step, _)) = tracked.image.saving_if_transient else { return };
        let (origin, access) = (StepSlot::of(Some(step), 0), tracked.access());
        if tracked.needs_memory || access.is_exposed || access.is_sampled {
            tallies.rule_out(origin, Edit::MakeTransient);
        } else if tracked.was_drawn_to {
            let finding = Finding::new(origin, Waste::CouldBeTransient, Some(Edit::MakeTransient));
            let own = self.0.entry(step).or_default();
            tallies.add_waste(finding, own.most - own.counted, true);
            own.counted = own.most;
        }
    }
}
