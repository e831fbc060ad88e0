//! Each kind of finding, with its edit and that edit's precondition.
//!
//! A kind sees every execution of the places that it could edit. Where the precondition fails, it
//! objects. Where the execution is wasteful, it claims the bytes. A byte goes to the first kind that
//! claims it, in the order in which this file asks them.

mod clear_then_load;
mod empty_pass;
mod load_then_clear;
mod never_read;
pub(super) mod separate_resolve;
pub(super) mod split_pass;
mod store_unchanged;
pub(super) mod transient;
pub(super) mod undefined;

use super::{
    contents::{Contents, Fate, ImageState, Judge, PendingWrite, UnseenAccess},
    events::{AttachmentAccess, PassEvent, StepSlot},
    tallies::Tallies,
    waste::Waste,
};
pub(super) use empty_pass::is_empty;

/// A `LOAD_OP_LOAD` of one attachment.
pub(super) struct Load<'a> {
    pub pass: &'a PassEvent,
    pub used: &'a AttachmentAccess,
    pub origin: Option<StepSlot>,
    /// Of one layer.
    pub bytes: u64,
    pub is_pass_empty: bool,
    pub join: Option<split_pass::Join>,
}

/// Judges a load, and has it read what it loads.
pub(super) fn judge_load(load: &Load<'_>, tracked: Option<&mut ImageState>, tallies: &mut Tallies) {
    load_then_clear::check(load, tallies);
    let Some(tracked) = tracked else { return clear_then_load::rule_out_clearing(load, tallies) };
    let (access, area) = (tracked.access(), load.pass.area);
    let earlier_clear = clear_then_load::earlier_clear(load, tracked);
    tracked.each(&load.used.region, |contents: &mut Contents, counts| {
        let is_undefined = !contents.is_defined_in(area) && !access.is_exposed;
        if earlier_clear.is_none() && !is_undefined {
            clear_then_load::rule_out_clearing(load, tallies);
        }
        let split = split_pass::claim(load, contents);
        let fate = match earlier_clear {
            // Two passes that could be one are called that, even if the first only clears.
            Some(clear) if split.is_none() => {
                tallies.add_waste(clear_then_load::claim(load, &clear), 2 * load.bytes, counts);
                empty_pass::rule_out(load.origin, tallies);
                Fate::LoadedInPlaceOfClear
            }
            _ if is_undefined => {
                tallies.add_waste(
                    undefined::finding(load.origin, Waste::LoadOfUndefined, contents.lost_at),
                    load.bytes,
                    counts,
                );
                Fate::Read
            }
            _ if split.is_some() => {
                tallies.add_waste(split, 2 * load.bytes, counts);
                empty_pass::rule_out(load.origin, tallies);
                Fate::LoadedAcrossSplit
            }
            _ => {
                let finding = load_then_clear::claim(load).or_else(|| empty_pass::claim_load(load));
                tallies.add_waste(finding, load.bytes, counts);
                Fate::Read
            }
        };
        contents.read(Some(area), fate, access, tallies);
    });
}

/// Whether nothing in the pass uses what its load operations clear.
pub(super) fn only_clears(pass: &PassEvent, uses: &[AttachmentAccess]) -> bool {
    pass.is_drawless && uses.iter().all(|used| !used.is_resolved_to)
}

/// What a pass rules out by itself, whatever becomes of its stores.
pub(super) fn check_pass(pass: &PassEvent, uses: &[AttachmentAccess], tallies: &mut Tallies) {
    if !is_empty(pass, uses) {
        empty_pass::rule_out(StepSlot::of(pass.step, 0), tallies);
    }
    for (slot, used) in uses.iter().enumerate() {
        store_unchanged::check(used, StepSlot::of(pass.step, slot), tallies);
        clear_then_load::check_clearing_pass(
            only_clears(pass, uses),
            used,
            StepSlot::of(pass.step, slot),
            tallies,
        );
    }
}

pub(super) use store_unchanged::is_unchanged;

impl Judge for Tallies {
    fn judge(&mut self, write: &PendingWrite, fate: Fate, access: UnseenAccess) {
        if fate == Fate::AssumedRead {
            let total = if access.is_exposed {
                &mut self.totals.exposed_bytes
            } else {
                &mut self.totals.sampled_bytes
            };
            *total = total.saturating_add(write.stored_bytes);
        }
        never_read::judge(write, fate, access, self);
        clear_then_load::judge_clear(write, fate, self);
        separate_resolve::judge(write, fate, self);
        if fate == Fate::LoadedAcrossSplit || write.resolve.is_some() {
            // Another fix builds on this pass.
            empty_pass::rule_out(write.origin, self);
        }
        if matches!(fate, Fate::Read | Fate::AssumedRead) {
            let finding = empty_pass::claim_store(write).or_else(|| store_unchanged::claim(write));
            // An empty pass has been counted at its load, if it had one.
            let is_counted = finding.is_some_and(|finding| finding.waste == Waste::EmptyPass)
                && empty_pass::was_loaded(write);
            self.add_waste(finding, write.stored_bytes, write.is_first_layer && !is_counted);
        }
    }
}
