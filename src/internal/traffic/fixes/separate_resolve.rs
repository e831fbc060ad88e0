//! `separate-resolve`.
//!
//! - **Edit:** the attachment gets the command's destination as its resolve attachment, and its store
//!   becomes `DONT_CARE`. The command goes. If it resolves only a part, the render area shrinks to that.
//! - **Precondition of the store:** one such command resolves it, and nothing else reads it. The
//!   attachment has no resolve attachment yet.
//! - **Precondition of the command:** it resolves every layer of one such store, in place and in the
//!   view's format. Nothing can have used the destination since the pass began.
//! - **Precondition of shrinking:** nothing else that the pass stores is read, and its draws have no
//!   other effect.

use crate::internal::{
    findings::Edit,
    traffic::{
        contents::{
            CommandResolve, Contents, Fate, PassStore, PendingWrite, Time, UnseenAccess, Writer,
        },
        events::{ImageArea, StepSlot},
        tallies::Tallies,
        waste::{Finding, Form, Waste},
    },
};

/// When the pass began whose store of this layer could have been resolved in that pass.
pub fn pass_of(
    contents: &Contents,
    access: UnseenAccess,
    source: ImageArea,
) -> Option<(Time, &PendingWrite)> {
    let write = contents.untouched_write(access).filter(|_| contents.pending.len() == 1)?;
    let Writer::Pass(PassStore { can_resolve: true, began, .. }) = write.writer else {
        return None;
    };
    (write.area.contains(source.area) && write.layers == source.region.layer_count())
        .then_some((began, write))
}

pub fn judge(write: &PendingWrite, fate: Fate, tallies: &mut Tallies) {
    let is_lost = matches!(fate, Fate::Lost { .. });
    if !is_lost && write.writer != Writer::ClearCommand {
        tallies.rule_out(write.origin, Edit::NarrowArea);
    }
    let Writer::Pass(store) = write.writer else { return };
    let Some(CommandResolve { step, area }) = write.resolve.filter(|_| is_lost) else {
        // The command serves a pass that could not do without it.
        tallies.rule_out(
            write.resolve.and_then(|command| StepSlot::of(command.step, 0)),
            Edit::DropResolve,
        );
        return tallies.rule_out(write.origin, Edit::ResolveInPass);
    };
    let finding = Finding::new(write.origin, Waste::SeparateResolve, Some(Edit::ResolveInPass));
    let mut finding = finding.and_then(|own| own.and(StepSlot::of(step, 0), Edit::DropResolve));
    if area != write.area {
        finding = finding.and_then(|own| {
            Finding { form: Form::OfPart, ..own }.and(write.origin, Edit::NarrowArea)
        });
    }
    // Another attachment that is resolved whole needs the whole area too.
    if area == write.area || !store.has_no_side_effects {
        tallies.rule_out(write.origin, Edit::NarrowArea);
    }
    let loaded_bytes = write.stored_bytes / write.area.pixels().max(1) * area.pixels();
    tallies.add_waste(finding, write.stored_bytes + loaded_bytes, write.is_first_layer);
}
