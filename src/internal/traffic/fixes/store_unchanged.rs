//! `store-unchanged`.
//!
//! - **Edit:** the store becomes `STORE_OP_NONE`.
//! - **Precondition:** the aspect is loaded, and every subpass only reads it: as an input attachment,
//!   or in a read-only layout.

use crate::internal::{
    findings::Edit,
    pass::operations::LoadOp,
    traffic::{
        contents::{Fate, PendingWrite, Writer},
        events::AttachmentAccess,
        tallies::Tallies,
        waste::{Finding, Waste},
    },
};

pub fn is_unchanged(used: &AttachmentAccess) -> bool {
    used.load == LoadOp::Load && !used.roles.is_drawn_to && !used.is_resolved_to
}

/// The store of an empty pass belongs to `empty-pass`.
pub fn judge_write(write: &PendingWrite, fate: Fate, tallies: &mut Tallies) {
    if let (Writer::Pass(store), Fate::Read | Fate::AssumedRead) = (write.writer, fate)
        && store.is_unchanged
        && !store.is_pass_empty
    {
        let finding = Finding::new(write.origin, Waste::StoreUnchanged, Edit::StoreNone);
        tallies.add_waste(finding, write.stored_bytes, write.is_first_layer);
    }
}
