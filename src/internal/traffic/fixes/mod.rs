//! Each kind of waste has a file here, which states its edit and that edit's precondition.
//!
//! The replay calls this module at three moments: [`check_pass`] for each pass, [`judge_load`] for
//! each `LOAD_OP_LOAD`, and [`judge_write`] once the fate of a store, clear or resolve is known.
//! Where a precondition fails, the kind rules its edit out at that place. Where the execution is
//! wasteful, it claims the bytes. A byte goes to the first kind that claims it, in the order in which
//! this file asks them.

mod clear_then_load;
mod empty_pass;
mod load_then_clear;
mod never_read;
pub(super) mod separate_resolve;
pub(super) mod split_pass;
mod store_unchanged;
pub(super) mod transient;
pub(super) mod undefined;

pub(super) use clear_then_load::only_clears;
pub(super) use empty_pass::is_empty;
pub(super) use store_unchanged::is_unchanged;

use super::{
    contents::{Fate, PendingWrite},
    events::{AttachmentAccess, ImageInfo, PassEvent, StepSlot},
    images::ImageState,
    tallies::Tallies,
    waste::Waste,
};
use crate::internal::{
    findings::Edit,
    pass::operations::{LoadOp, StoreOp},
};

/// A `LOAD_OP_LOAD` of one attachment.
pub(super) struct Load<'a> {
    pub pass: &'a PassEvent,
    /// All the attachments of the pass.
    pub uses: &'a [AttachmentAccess],
    pub used: &'a AttachmentAccess,
    pub origin: StepSlot,
    /// Of one layer.
    pub bytes: u64,
    pub join: Option<split_pass::Join>,
}

/// What a pass rules out by itself, whatever becomes of its stores.
pub(super) fn check_pass(pass: &PassEvent, uses: &[AttachmentAccess], tallies: &mut Tallies) {
    if !is_empty(pass, uses) {
        tallies.rule_out(StepSlot::of(pass.step, 0), Edit::LeaveOut);
    }
    for (slot, used) in uses.iter().enumerate() {
        let origin = StepSlot::of(pass.step, slot);
        if used.store == StoreOp::Store && !is_unchanged(used) {
            tallies.rule_out(origin, Edit::StoreNone);
        }
        if used.load == LoadOp::Clear && !only_clears(pass, uses) {
            tallies.rule_out(origin, Edit::DropClear);
        }
    }
}

/// Judges a load, and has it read what it loads. `state` is `None` if the image is not followed.
pub(super) fn judge_load(load: &Load<'_>, state: Option<&mut ImageState>, tallies: &mut Tallies) {
    let Load { pass, used, origin, bytes, .. } = *load;
    let cleared_afterwards = load_then_clear::claim(load);
    if cleared_afterwards.is_none() {
        tallies.rule_out(origin, Edit::ClearUpFront);
    }
    let Some(state) = state else { return tallies.rule_out(origin, Edit::ClearOnLoad) };
    let (image, cleared_before) = (state.info, clear_then_load::claim(load, state));
    for (index, contents) in state.subresources(used.region).enumerate() {
        let is_undefined = contents.is_undefined_in(pass.area, &image);
        if cleared_before.is_none() && !is_undefined {
            tallies.rule_out(origin, Edit::ClearOnLoad);
        }
        let split = split_pass::claim(load, contents);
        // Two passes that could be one are called that, even if the first only clears.
        let (finding, fate) = if cleared_before.is_some() && split.is_none() {
            (cleared_before.clone(), Fate::LoadedInPlaceOfClear)
        } else if is_undefined {
            (Some(undefined::claim(origin, Waste::LoadOfUndefined, contents.lost_at)), Fate::Read)
        } else if split.is_some() {
            (split, Fate::LoadedAcrossSplit)
        } else {
            (cleared_afterwards.clone().or_else(|| empty_pass::claim_load(load)), Fate::Read)
        };
        // A fix that also saves the earlier write builds on this pass, which therefore has to stay.
        let saves_the_write = fate != Fate::Read;
        if let Some(finding) = finding {
            tallies.add_waste(finding, if saves_the_write { 2 * bytes } else { bytes }, index == 0);
        }
        if saves_the_write {
            tallies.rule_out(origin, Edit::LeaveOut);
        }
        contents.read(pass.area, fate, &image, tallies);
    }
}

/// Judges one layer of a store, a clear or a resolve, now that its fate is known.
pub(super) fn judge_write(
    write: &PendingWrite,
    fate: Fate,
    image: &ImageInfo,
    tallies: &mut Tallies,
) {
    if fate == Fate::AssumedRead {
        let totals = &mut tallies.totals;
        let total =
            if image.is_exposed { &mut totals.exposed_bytes } else { &mut totals.sampled_bytes };
        *total = total.saturating_add(write.stored_bytes);
    }
    never_read::judge_write(write, fate, image, tallies);
    clear_then_load::judge_write(write, fate, tallies);
    separate_resolve::judge_write(write, fate, tallies);
    empty_pass::judge_write(write, fate, tallies);
    store_unchanged::judge_write(write, fate, tallies);
}
