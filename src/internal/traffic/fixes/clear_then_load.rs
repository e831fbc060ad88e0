//! `clear-then-load`.
//!
//! - **Edit:** the load becomes `CLEAR`, and the clear goes: a command, or the store of a pass that
//!   draws nothing.
//! - **Precondition of the load:** one execution of one clear wrote just this area of all its layers,
//!   in the view's format, and nothing has touched it since. `CLEAR` is valid for the attachment, and
//!   its store operation is not `NONE`. A load of undefined contents may be cleared too.
//! - **Precondition of the clear:** only such loads read what it writes, and its pass draws and resolves nothing.

use super::Load;
use crate::internal::{
    findings::Edit,
    pass::operations::{LoadOp, StoreOp},
    traffic::{
        contents::{Fate, ImageState, PendingWrite, Writer},
        events::{AttachmentAccess, StepSlot},
        tallies::Tallies,
        waste::{Finding, Form, Waste},
    },
};

fn is_a_clear(write: &PendingWrite) -> bool {
    match write.writer {
        Writer::Pass(store) => store.is_only_cleared,
        writer => writer == Writer::ClearCommand,
    }
}

/// The clear that the load could do itself.
pub fn earlier_clear(
    Load { pass, used, .. }: &Load<'_>,
    tracked: &mut ImageState,
) -> Option<PendingWrite> {
    (used.roles.can_clear && used.store != StoreOp::None).then_some(())?;
    let (access, mut common) = (tracked.access(), None::<PendingWrite>);
    tracked.each(&used.region, |contents, is_first| {
        let own = contents.untouched_write(access).filter(|write| {
            is_a_clear(write) && (write.area, write.format) == (pass.area, used.format)
        });
        common = if is_first {
            own.copied()
        } else {
            common.filter(|first| own.is_some_and(|own| own.at == first.at))
        };
    });
    common
}

pub fn claim(load: &Load<'_>, clear: &PendingWrite) -> Option<Finding> {
    let form = if clear.writer == Writer::ClearCommand { Form::Plain } else { Form::OfClear };
    let finding = Finding::new(load.origin, Waste::ClearThenLoad, Some(Edit::ClearOnLoad))?;
    Finding { form, ..finding }.and(clear.origin, Edit::DropClear)
}

pub fn rule_out_clearing(load: &Load<'_>, tallies: &mut Tallies) {
    tallies.rule_out(load.origin, Edit::ClearOnLoad);
}

pub fn check_clearing_pass(
    is_idle: bool,
    used: &AttachmentAccess,
    origin: Option<StepSlot>,
    tallies: &mut Tallies,
) {
    if used.load == LoadOp::Clear && !is_idle {
        tallies.rule_out(origin, Edit::DropClear);
    }
}

pub fn judge_clear(write: &PendingWrite, fate: Fate, tallies: &mut Tallies) {
    let is_needed =
        !matches!(fate, Fate::Lost { .. } | Fate::LoadedInPlaceOfClear) || write.resolve.is_some();
    if is_needed && write.writer != Writer::Resolve {
        tallies.rule_out(write.origin, Edit::DropClear);
    }
}
