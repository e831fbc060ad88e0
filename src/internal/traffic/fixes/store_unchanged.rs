//! `store-unchanged`.
//!
//! - **Edit:** the store becomes `STORE_OP_NONE`.
//! - **Precondition:** the aspect is loaded, and every subpass only reads it: as an input attachment,
//!   or in a read-only layout.

use crate::internal::{
    findings::Edit,
    pass::operations::{LoadOp, StoreOp},
    traffic::{
        contents::{PassStore, PendingWrite, Writer},
        events::{AttachmentAccess, StepSlot},
        tallies::Tallies,
        waste::{Finding, Waste},
    },
};

pub fn is_unchanged(used: &AttachmentAccess) -> bool {
    used.load == LoadOp::Load && !used.roles.is_drawn_to && !used.is_resolved_to
}

pub fn check(used: &AttachmentAccess, origin: Option<StepSlot>, tallies: &mut Tallies) {
    if used.store == StoreOp::Store && !is_unchanged(used) {
        tallies.rule_out(origin, Edit::StoreNone);
    }
}

pub fn claim(write: &PendingWrite) -> Option<Finding> {
    let Writer::Pass(PassStore { is_unchanged: true, .. }) = write.writer else { return None };
    Finding::new(write.origin, Waste::StoreUnchanged, Some(Edit::StoreNone))
}
