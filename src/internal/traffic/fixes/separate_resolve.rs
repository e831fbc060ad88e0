//! `separate-resolve`.
//!
//! - **Edit:** the attachment gets the command's destination as its resolve attachment, and its store
//!   becomes `DONT_CARE`. The command goes. If it resolves only a part, the render area shrinks to that.
//! - **Precondition of the store:** one such command resolves it, and nothing else reads it. The
//!   attachment has no resolve attachment yet.
//! - **Precondition of the command:** it resolves every layer of one such store, in place and in the
//!   view's format. The destination is no smaller than the framebuffer, and nothing can have used it
//!   since the pass began.
//! - **Precondition of shrinking:** nothing else that the pass stores is read, and its draws have no
//!   other effect.

use crate::internal::{
    findings::Edit,
    traffic::{
        contents::{CommandResolve, Fate, PendingWrite, Time, Writer},
        events::ImageArea,
        images::ImageTable,
        tallies::Tallies,
        waste::{Finding, Form, Waste},
    },
};

/// If the pass that stored `source` could have resolved it into `destination`: when it began.
pub fn pass_that_could(
    source: ImageArea,
    destination: ImageArea,
    images: &mut ImageTable,
) -> Option<Time> {
    let size = images.get(destination.region)?.info.size.at_mip_level(destination.region.level);
    let state = images.get(source.region)?;
    let image = state.info;
    let mut stores = state.subresources(source.region).map(|contents| {
        let write = contents.untouched_write(&image).filter(|_| contents.pending.len() == 1)?;
        let Writer::Pass(store) = write.writer else { return None };
        let fits = write.area.contains(source.area)
            && write.layers == source.region.layer_count()
            && size.max(store.framebuffer) == size;
        (store.can_resolve && fits).then_some((store.began, write.at, write.format))
    });
    let first @ (began, _, format) = stores.next()??;
    let is_one_store = stores.into_iter().all(|other| other == Some(first));
    let target = images.get(destination.region)?;
    let could = is_one_store
        && source.area == destination.area
        && target.info.format == format
        && target.is_idle_since(destination.region, began);
    could.then_some(began)
}

pub fn judge_write(write: &PendingWrite, fate: Fate, tallies: &mut Tallies) {
    let is_lost = matches!(fate, Fate::Lost { .. });
    if !is_lost && write.writer != Writer::ClearCommand {
        tallies.rule_out(write.origin, Edit::NarrowArea);
    }
    let Writer::Pass(store) = write.writer else { return };
    let Some(CommandResolve { origin: command, area }) = write.resolve.filter(|_| is_lost) else {
        if let Some(command) = write.resolve {
            // The command serves a pass that could not do without it.
            tallies.rule_out(command.origin, Edit::DropResolve);
        }
        return tallies.rule_out(write.origin, Edit::ResolveInPass);
    };
    let mut finding = Finding::new(write.origin, Waste::SeparateResolve, Edit::ResolveInPass)
        .and(command, Edit::DropResolve);
    if area != write.area {
        finding = Finding { form: Form::OfPart, ..finding }.and(write.origin, Edit::NarrowArea);
    }
    // Another attachment that is resolved whole needs the whole area too.
    if area == write.area || !store.may_shrink {
        tallies.rule_out(write.origin, Edit::NarrowArea);
    }
    let loaded_bytes = write.stored_bytes / write.area.pixels().max(1) * area.pixels();
    tallies.add_waste(finding, write.stored_bytes + loaded_bytes, write.is_first_layer);
}
