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
    pass::operations::StoreOp,
    traffic::{
        contents::{Fate, PendingWrite, Writer},
        events::{AttachmentAccess, PassEvent},
        images::ImageState,
        tallies::Tallies,
        waste::{Finding, Form, Waste},
    },
};

/// Whether nothing in the pass uses what its load operations clear.
pub fn only_clears(pass: &PassEvent, uses: &[AttachmentAccess]) -> bool {
    pass.is_drawless && uses.iter().all(|used| !used.is_resolved_to)
}

fn is_a_clear(write: &PendingWrite) -> bool {
    match write.writer {
        Writer::Pass(store) => store.is_only_cleared,
        writer => writer == Writer::ClearCommand,
    }
}

/// The finding, if the load could do an earlier clear itself.
pub fn claim(
    &Load { pass, used, origin, .. }: &Load<'_>,
    state: &mut ImageState,
) -> Option<Finding> {
    if !used.roles.can_clear || used.store == StoreOp::None {
        return None;
    }
    let image = state.info;
    let mut clears = state.subresources(used.region).map(|contents| {
        let write = contents.untouched_write(&image).filter(is_a_clear)?;
        ((write.area, write.format) == (pass.area, used.format)).then_some(write)
    });
    let clear = clears.next()??;
    let is_one_clear = clears.all(|other| other.is_some_and(|other| other.at == clear.at));
    let form = if clear.writer == Writer::ClearCommand { Form::Plain } else { Form::OfClear };
    let finding = Finding { form, ..Finding::new(origin, Waste::ClearThenLoad, Edit::ClearOnLoad) };
    is_one_clear.then(|| finding.and(clear.origin, Edit::DropClear))
}

pub fn judge_write(write: &PendingWrite, fate: Fate, tallies: &mut Tallies) {
    let is_needed =
        !matches!(fate, Fate::Lost { .. } | Fate::LoadedInPlaceOfClear) || write.resolve.is_some();
    if is_needed && write.writer != Writer::Resolve {
        tallies.rule_out(write.origin, Edit::DropClear);
    }
}
