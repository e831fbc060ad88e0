//! `empty-pass`.
//!
//! - **Edit:** the pass goes. Its layout transitions and dependencies stay.
//! - **Precondition:** it is known to have no draw and no query, it clears and resolves nothing, and no
//!   other fix builds on it.

use super::Load;
use crate::internal::{
    findings::Edit,
    pass::operations::LoadOp,
    traffic::{
        contents::{PassStore, PendingWrite, Writer},
        events::{AttachmentAccess, PassEvent, StepSlot},
        tallies::Tallies,
        waste::{Finding, Waste},
    },
};

pub fn is_empty(pass: &PassEvent, uses: &[AttachmentAccess]) -> bool {
    pass.is_drawless && uses.iter().all(|used| used.load != LoadOp::Clear && !used.is_resolved_to)
}

pub fn rule_out(origin: Option<StepSlot>, tallies: &mut Tallies) {
    tallies.rule_out(origin, Edit::LeaveOut);
}

fn finding(origin: Option<StepSlot>) -> Option<Finding> {
    Finding::new(origin, Waste::EmptyPass, Some(Edit::LeaveOut))
}

pub fn claim_load(load: &Load<'_>) -> Option<Finding> {
    finding(load.origin.filter(|_| load.is_pass_empty))
}

pub fn claim_store(write: &PendingWrite) -> Option<Finding> {
    let Writer::Pass(PassStore { is_pass_empty: true, .. }) = write.writer else { return None };
    finding(write.origin)
}

pub fn was_loaded(write: &PendingWrite) -> bool {
    matches!(write.writer, Writer::Pass(PassStore { was_loaded: true, .. }))
}
