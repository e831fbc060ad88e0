//! `load-then-clear`.
//!
//! - **Edit:** the load becomes `CLEAR`, in place of the `vkCmdClearAttachments`.
//! - **Precondition:** that command clears the whole render area of every layer, in the first
//!   subpass, before any draw and under no condition. `CLEAR` is valid for the attachment.

use super::Load;
use crate::internal::{
    findings::Edit,
    traffic::{
        tallies::Tallies,
        waste::{Finding, Waste},
    },
};

fn holds(load: &Load<'_>) -> bool {
    load.used.is_cleared_first && load.used.roles.can_clear
}

pub fn check(load: &Load<'_>, tallies: &mut Tallies) {
    if !holds(load) {
        tallies.rule_out(load.origin, Edit::ClearUpFront);
    }
}

pub fn claim(load: &Load<'_>) -> Option<Finding> {
    Finding::new(
        load.origin.filter(|_| holds(load)),
        Waste::LoadThenClear,
        Some(Edit::ClearUpFront),
    )
}
