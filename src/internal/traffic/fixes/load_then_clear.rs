//! `load-then-clear`.
//!
//! - **Edit:** the load becomes `CLEAR`, in place of the `vkCmdClearAttachments`.
//! - **Precondition:** that command clears the whole render area of every layer, in the first
//!   subpass, before any draw and under no condition. `CLEAR` is valid for the attachment.

use super::Load;
use crate::internal::{
    findings::Edit,
    traffic::waste::{Finding, Waste},
};

pub fn claim(load: &Load<'_>) -> Option<Finding> {
    (load.used.is_cleared_first && load.used.roles.can_clear)
        .then(|| Finding::new(load.origin, Waste::LoadThenClear, Edit::ClearUpFront))
}
