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
        contents::{Fate, PendingWrite, Writer},
        events::{AttachmentAccess, PassEvent},
        tallies::Tallies,
        waste::{Finding, Waste},
    },
};

pub fn is_empty(pass: &PassEvent, uses: &[AttachmentAccess]) -> bool {
    pass.is_drawless && uses.iter().all(|used| used.load != LoadOp::Clear && !used.is_resolved_to)
}

pub fn claim_load(load: &Load<'_>) -> Option<Finding> {
    is_empty(load.pass, load.uses)
        .then(|| Finding::new(load.origin, Waste::EmptyPass, Edit::LeaveOut))
}

pub fn judge_write(write: &PendingWrite, fate: Fate, tallies: &mut Tallies) {
    if fate == Fate::LoadedAcrossSplit || write.resolve.is_some() {
        // Another fix builds on this pass.
        tallies.rule_out(write.origin, Edit::LeaveOut);
    }
    if let (Writer::Pass(store), Fate::Read | Fate::AssumedRead) = (write.writer, fate)
        && store.is_pass_empty
    {
        // The pass has been counted at its load, if it had one.
        let counts = write.is_first_layer && !store.was_loaded;
        let finding = Finding::new(write.origin, Waste::EmptyPass, Edit::LeaveOut);
        tallies.add_waste(finding, write.stored_bytes, counts);
    }
}
