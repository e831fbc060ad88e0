//! The kinds of waste, and the edits that would remove each finding.

use super::events::{StepId, StepSlot};
use crate::internal::{
    findings::{Edit, EditAt},
    message::Id,
};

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

    /// Whether its bytes are part of the traffic, and so of the avoidable bytes.
    pub fn is_traffic(self) -> bool {
        !matches!(self, Self::CouldBeTransient | Self::MisalignedArea | Self::ReadOfUndefined)
    }

    /// Whether it can show as wrong pixels on a tiler.
    pub fn is_bug(self) -> bool {
        matches!(self, Self::LoadOfUndefined | Self::ReadOfUndefined)
    }
}

/// Tells apart findings of one kind whose fixes differ.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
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

/// One kind of waste at one attachment of one step.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Finding {
    /// Where it is.
    pub origin: StepSlot,
    /// What it is.
    pub waste: Waste,
    /// Which fix it takes.
    pub form: Form,
    /// All that the fix changes.
    pub edits: [Option<EditAt<StepId>>; 3],
    /// A later `LOAD_OP_DONT_CARE` lost the write, and that may be the real fault.
    pub may_hide_a_bug: bool,
    /// The image could be copied from in a run that asks for it.
    pub is_copyable: bool,
}

impl Finding {
    /// Of the plain form, with one edit at its origin or none.
    pub(super) fn new(origin: Option<StepSlot>, waste: Waste, edit: Option<Edit>) -> Option<Self> {
        let origin = origin?;
        let edits = [edit.map(|edit| origin.edit(edit)), None, None];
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
        *self.edits.iter_mut().find(|own| own.is_none())? = Some(place?.edit(edit));
        Some(self)
    }

    /// Whether releases that named no edits could not have found it.
    pub fn is_of_a_later_kind(&self) -> bool {
        self.waste > Waste::MisalignedArea
            || (self.form != Form::Plain && self.waste != Waste::SplitPass)
    }
}
