//! The kinds of waste, and the edits that would remove each finding.

use smallvec::SmallVec;

use super::events::{StepId, StepSlot};
use crate::internal::{
    findings::{Edit, EditAt},
    message::Id,
};

macro_rules! kinds {
    ($($(#[$comment:meta])* $kind:ident => $id:ident,)*) => {
        /// The kinds of finding that the analysis makes.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum Waste {
            $($(#[$comment])* $kind,)*
        }

        impl Waste {
            const IDS: &[(Self, Id)] = &[$((Self::$kind, Id::$id)),*];
        }
    };
}

// Each kind, with the id of its message. A new one goes at the end.
kinds! {
    /// A store, clear or resolve that is lost unread.
    StoreNeverRead => StoreNeverRead,
    /// A load of undefined contents.
    LoadOfUndefined => LoadOfUndefined,
    /// A clear, and then a load.
    ClearThenLoad => ClearThenLoad,
    /// Samples that are stored only to be resolved.
    SeparateResolve => SeparateResolve,
    /// Two passes that could be one.
    SplitPass => SplitPass,
    /// Subpasses that could have been merged.
    SubpassNotMerged => SubpassNotMerged,
    /// An image that needs no memory.
    CouldBeTransient => CouldBeTransient,
    /// No waste of its own, but its submissions are counted in the same way.
    MisalignedArea => RenderAreaMisaligned,
    /// A load, and then a clear.
    LoadThenClear => LoadThenClear,
    /// A store of what was only read.
    StoreUnchanged => StoreUnchanged,
    /// A pass that does nothing.
    EmptyPass => EmptyPass,
    /// No waste, but a bug: a transfer or a present of undefined contents.
    ReadOfUndefined => ReadOfUndefined,
}

impl Waste {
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
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Finding {
    /// Where it is.
    pub origin: StepSlot,
    /// What it is.
    pub waste: Waste,
    /// Which fix it takes.
    pub form: Form,
    /// All that the fix changes.
    pub edits: SmallVec<[EditAt<StepId>; 3]>,
    /// Of a split pass: the step of the pass before it.
    pub follows: Option<StepId>,
    /// A later `LOAD_OP_DONT_CARE` lost the write, and that may be the real fault.
    pub may_hide_a_bug: bool,
    /// The image could be copied from in a run that asks for it.
    pub is_copyable: bool,
}

impl Finding {
    /// A finding of the plain form, whose fix is this edit at its origin.
    pub(super) fn new(origin: StepSlot, waste: Waste, edit: Edit) -> Self {
        Self::without_edits(origin, waste).and(origin, edit)
    }

    pub(super) fn without_edits(origin: StepSlot, waste: Waste) -> Self {
        let (form, edits) = (Form::Plain, SmallVec::new());
        Self {
            origin,
            waste,
            form,
            edits,
            follows: None,
            may_hide_a_bug: false,
            is_copyable: false,
        }
    }

    /// The same, with a further edit.
    pub(super) fn and(mut self, place: StepSlot, edit: Edit) -> Self {
        self.edits.push(place.edit(edit));
        self
    }

    /// Whether releases that named no edits could not have found it.
    pub fn is_of_a_later_kind(&self) -> bool {
        self.waste > Waste::MisalignedArea
            || (self.form != Form::Plain && self.waste != Waste::SplitPass)
    }
}
