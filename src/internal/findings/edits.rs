//! A fix is a set of edits, each at one place in the program.

use serde::{Deserialize, Serialize};

use super::FindingId;
use crate::internal::pass::operations::{Aspect, LoadOp, StoreOp};

/// A change to one attachment of one place. Each is safe only if every execution of that place
/// meets its precondition, which `traffic/fixes` states.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Edit {
    /// The store becomes `DONT_CARE`, or the clear or resolve goes.
    DropWrite,
    /// The clear goes, since a later load will do it.
    DropClear,
    /// The load becomes `CLEAR`, with the value of the clear before the pass.
    ClearOnLoad,
    /// The load becomes `CLEAR`, and the `vkCmdClearAttachments` goes.
    ClearUpFront,
    /// The attachment gets a resolve attachment, and its store becomes `DONT_CARE`.
    ResolveInPass,
    /// The `vkCmdResolveImage` goes.
    DropResolve,
    /// The render area shrinks to what is resolved.
    NarrowArea,
    /// The pass's work moves to the end of the pass before it.
    JoinPrevious,
    /// Where the pass directly follows itself, as in a loop, it stays open.
    JoinItself,
    /// The store becomes `STORE_OP_NONE`.
    StoreNone,
    /// The pass goes, and its layout transitions stay.
    LeaveOut,
    /// The flags that keep subpasses apart go.
    AllowMerging,
    /// The image becomes transient.
    MakeTransient,
    /// This is where the contents were lost, so it keeps them if they are wanted.
    KeepContents,
    /// One that a later release names.
    #[serde(other)]
    Other,
}

impl Edit {
    /// All that can be made to a pass, or to one of its attachments.
    pub const OF_A_PASS: [Self; 11] = [
        Self::DropWrite,
        Self::DropClear,
        Self::ClearOnLoad,
        Self::ClearUpFront,
        Self::ResolveInPass,
        Self::NarrowArea,
        Self::JoinPrevious,
        Self::JoinItself,
        Self::StoreNone,
        Self::LeaveOut,
        Self::AllowMerging,
    ];
}

/// An edit, and where it applies. In a findings file, `P` is the `finding` of a `place` line.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct EditAt<P = FindingId> {
    /// The place that changes.
    pub place: P,
    /// The attachment's position in its step. `None` for an edit of the whole step.
    pub slot: Option<u32>,
    /// What changes.
    pub edit: Edit,
}

impl<P> EditAt<P> {
    /// The same edit, with its place named in another way.
    pub fn at<Q>(self, place: Q) -> EditAt<Q> {
        EditAt { place, slot: self.slot, edit: self.edit }
    }
}

/// How a pass loads and stores one aspect of one attachment. An engine chooses these for each pass
/// that it records from one line, so they tell which of those passes an edit is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct AttachmentOperations {
    /// The attachment's index in its pass.
    pub attachment: u32,
    /// Which aspect of it.
    pub aspect: Aspect,
    /// As the pass begins.
    pub load: LoadOp,
    /// As it ends.
    pub store: StoreOp,
}
