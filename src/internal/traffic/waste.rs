//! The kinds of waste, and the words for each finding.

use super::events::{StepId, StepSlot};
use crate::internal::{findings::Edit, message::Id};

/// The kinds of finding that the analysis makes. Each is the [`Id`] of its name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Waste {
    /// A store, clear or resolve that is lost unread.
    StoreNeverRead,
    /// A load of undefined contents.
    LoadOfUndefined,
    /// A clear, and then a load.
    ClearThenLoad,
    /// Samples that are stored only to be resolved.
    SeparateResolve,
    /// Two passes that could be one.
    SplitPass,
    /// Subpasses that could have been merged.
    SubpassNotMerged,
    /// An image that needs no memory.
    CouldBeTransient,
    /// No waste of its own, but its submissions are counted in the same way.
    MisalignedArea,
    /// A load, and then a clear.
    LoadThenClear,
    /// A store of what was only read.
    StoreUnchanged,
    /// A pass that does nothing.
    EmptyPass,
    /// No waste, but a bug: a transfer or a present of undefined contents.
    ReadOfUndefined,
}

impl Waste {
    const IDS: [(Self, Id); 12] = [
        (Self::StoreNeverRead, Id::StoreNeverRead),
        (Self::LoadOfUndefined, Id::LoadOfUndefined),
        (Self::ClearThenLoad, Id::ClearThenLoad),
        (Self::SeparateResolve, Id::SeparateResolve),
        (Self::SplitPass, Id::SplitPass),
        (Self::SubpassNotMerged, Id::SubpassNotMerged),
        (Self::CouldBeTransient, Id::CouldBeTransient),
        (Self::MisalignedArea, Id::RenderAreaMisaligned),
        (Self::LoadThenClear, Id::LoadThenClear),
        (Self::StoreUnchanged, Id::StoreUnchanged),
        (Self::EmptyPass, Id::EmptyPass),
        (Self::ReadOfUndefined, Id::ReadOfUndefined),
    ];

    /// The id of its message.
    pub fn id(self) -> Id {
        Self::IDS[self as usize].1
    }

    /// The kind that has this message id.
    pub fn named(id: &str) -> Option<Self> {
        Self::IDS.iter().find(|(_, known)| known.name() == id).map(|&(waste, _)| waste)
    }

    /// What to change in its plain form, as a sentence.
    pub fn fix(self) -> &'static str {
        self.words(Form::Plain).1
    }

    /// Whether its bytes are part of the traffic, and so of the avoidable bytes.
    pub fn is_traffic(self) -> bool {
        !matches!(self, Self::CouldBeTransient | Self::MisalignedArea | Self::ReadOfUndefined)
    }

    /// Whether it can show as wrong pixels on a tiler.
    pub fn is_bug(self) -> bool {
        matches!(self, Self::LoadOfUndefined | Self::ReadOfUndefined)
    }

    /// What is wrong, as the rest of a sentence about an attachment; and the fix.
    fn words(self, form: Form) -> (&'static str, &'static str) {
        match (self, form) {
            (Self::StoreNeverRead, Form::OfClear) => (" is cleared", "Drop the clear command."),
            (Self::StoreNeverRead, Form::OfResolve) => (" is resolved into", "Drop the resolve."),
            (Self::StoreNeverRead, _) => (" is stored", "Use STORE_OP_DONT_CARE."),
            (Self::LoadOfUndefined, _) => (
                " is loaded while its contents are undefined, which a tile-based GPU may show as garbage",
                "If the old contents are wanted, keep their store and do not leave VK_IMAGE_LAYOUT_UNDEFINED; if not, clear it at that point.",
            ),
            (Self::ClearThenLoad, Form::OfClear) => (
                " is cleared by a pass that draws nothing, and then loaded",
                "Use LOAD_OP_CLEAR, and STORE_OP_DONT_CARE in the pass that clears, which can go once it stores nothing.",
            ),
            (Self::ClearThenLoad, _) => (
                " is cleared by a command, and then loaded",
                "Use LOAD_OP_CLEAR, and drop the clear command.",
            ),
            (Self::SeparateResolve, Form::OfPart) => (
                " is stored with all its samples only for vkCmdResolveImage of a part",
                "Narrow the render area to that part, with its scissors and clear rectangles, and resolve in the pass, with a resolve attachment and STORE_OP_DONT_CARE.",
            ),
            (Self::SeparateResolve, _) => (
                " is stored with all its samples only for vkCmdResolveImage",
                "Resolve in the pass, with a resolve attachment and STORE_OP_DONT_CARE.",
            ),
            (Self::SplitPass, form) => (
                " is loaded just after a pass on the same attachments stored it, with nothing between that needs it",
                match form {
                    Form::OfClear => {
                        "Draw both in one pass, with vkCmdClearAttachments where the second clears."
                    }
                    _ => "Draw both in one pass.",
                },
            ),
            (Self::SubpassNotMerged, _) => ("", "Remove that reason, so that the subpasses merge."),
            (Self::CouldBeTransient, _) => (
                " is never loaded, stored or read, so it needs no memory",
                "Make it with TRANSIENT_ATTACHMENT and attachment usages only, in lazily allocated memory.",
            ),
            (Self::MisalignedArea, _) => ("", ""),
            (Self::ReadOfUndefined, _) => (
                " is read while all of it is undefined, which a tile-based GPU may show as garbage",
                "Store it, or write it first.",
            ),
            (Self::LoadThenClear, _) => (
                " is loaded, and then cleared whole by vkCmdClearAttachments",
                "Use LOAD_OP_CLEAR in place of that clear.",
            ),
            (Self::StoreUnchanged, _) => {
                (" is stored, though the pass cannot have written it", "Use STORE_OP_NONE.")
            }
            (Self::EmptyPass, _) => (
                " is moved by a pass with no draw, clear or resolve",
                "Leave the pass out, but keep its layout transitions and dependencies.",
            ),
        }
    }
}

/// Tells apart findings of one kind whose fixes differ.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// The kind's usual one.
    Plain,
    /// An unread clear command; a pass that only clears; or a second pass that clears.
    OfClear,
    /// An unread resolve.
    OfResolve,
    /// A resolve of only a part of the store.
    OfPart,
}

/// An edit on a step of this run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct StepEdit {
    /// The step.
    pub step: StepId,
    /// Which attachment. `None` for an edit of the whole step.
    pub slot: Option<u32>,
    /// What changes.
    pub edit: Edit,
}

impl StepEdit {
    pub(super) fn new(StepSlot { step, slot }: StepSlot, edit: Edit) -> Self {
        let is_of_the_step = matches!(
            edit,
            Edit::NarrowArea | Edit::JoinPrevious | Edit::LeaveOut | Edit::AllowMerging
        );
        Self { step, slot: (!is_of_the_step).then_some(slot), edit }
    }
}

/// One kind of waste at one attachment of one step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Finding {
    /// Where it is.
    pub origin: StepSlot,
    /// What it is.
    pub waste: Waste,
    /// Which fix it takes.
    pub form: Form,
    /// All that the fix changes.
    pub edits: [Option<StepEdit>; 3],
    /// A later `LOAD_OP_DONT_CARE` lost the write, and that may be the real fault.
    pub may_hide_a_bug: bool,
    /// The image could be copied from in a run that asks for it.
    pub is_copyable: bool,
}

impl Finding {
    /// Of the plain form, with one edit at its origin or none.
    pub(super) fn new(origin: Option<StepSlot>, waste: Waste, edit: Option<Edit>) -> Option<Self> {
        let origin = origin?;
        let edits = [edit.map(|edit| StepEdit::new(origin, edit)), None, None];
        Some(Self {
            origin,
            waste,
            form: Form::Plain,
            edits,
            may_hide_a_bug: false,
            is_copyable: false,
        })
    }

    /// The same, with a further edit. `None` if its place is unknown.
    pub(super) fn and(mut self, place: Option<StepSlot>, edit: Edit) -> Option<Self> {
        *self.edits.iter_mut().find(|own| own.is_none())? = Some(StepEdit::new(place?, edit));
        Some(self)
    }

    /// What is wrong with `subject`, as a sentence.
    pub fn message(&self, subject: &str) -> String {
        let loss = match (self.waste, self.is_copyable) {
            (Waste::StoreNeverRead, true) => ", and not read in this run",
            (Waste::StoreNeverRead, false) => ", and then lost before anything could read it",
            _ => "",
        };
        format!("{subject}{}{loss}.", self.waste.words(self.form).0)
    }

    /// What to change.
    pub fn fix(&self) -> String {
        let fix = self.waste.words(self.form).1;
        let lowered = || fix[..1].to_lowercase() + &fix[1..];
        match (self.may_hide_a_bug, self.is_copyable) {
            (true, _) => format!(
                "The next pass may have meant to keep it: if so, give that one LOAD_OP_LOAD, and make no transition from UNDEFINED. If nothing wants it, {}",
                lowered()
            ),
            (false, true) => format!("Wherever nothing will copy it, {}", lowered()),
            (false, false) => fix.into(),
        }
    }

    /// Whether releases that named no edits could not have found it.
    pub fn is_of_a_later_kind(&self) -> bool {
        self.waste > Waste::MisalignedArea
            || (self.form != Form::Plain && self.waste != Waste::SplitPass)
    }
}
