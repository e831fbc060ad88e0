//! The kinds of waste, and the tally of each place's.

use smallvec::SmallVec;

use super::events::StepId;
use crate::internal::{
    findings::{FindingId, Tally, Unjudged, is_due},
    message::Id,
};

/// The kinds of finding that the analysis makes. Each is the [`Id`] of its name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Waste {
    /// A store that is lost unread.
    StoreNeverRead,
    /// A load of undefined contents.
    LoadOfUndefined,
    /// A clear command, and then a load.
    ClearThenLoad,
    /// Samples that are stored only to be resolved.
    SeparateResolve,
    /// Two passes that could be one.
    SplitPass,
    /// Subpasses that could have been merged.
    SubpassNotMerged,
    /// An image that needs no memory.
    CouldBeTransient,
    /// No waste of its own, but sized and counted in the same way.
    MisalignedArea,
}

impl Waste {
    const TABLE: [(Self, Id, &str); 8] = [
        (Self::StoreNeverRead, Id::StoreNeverRead, "Use STORE_OP_DONT_CARE."),
        (
            Self::LoadOfUndefined,
            Id::LoadOfUndefined,
            "Clear it at that point; or, if the old contents are wanted, keep their store and do \
             not leave VK_IMAGE_LAYOUT_UNDEFINED.",
        ),
        (Self::ClearThenLoad, Id::ClearThenLoad, "Use LOAD_OP_CLEAR, and drop the clear command."),
        (
            Self::SeparateResolve,
            Id::SeparateResolve,
            "Resolve in the pass, with a resolve attachment and STORE_OP_DONT_CARE.",
        ),
        (Self::SplitPass, Id::SplitPass, "Draw both in one pass."),
        (
            Self::SubpassNotMerged,
            Id::SubpassNotMerged,
            "Remove that reason, so that the subpasses merge.",
        ),
        (
            Self::CouldBeTransient,
            Id::CouldBeTransient,
            "Make it with TRANSIENT_ATTACHMENT and attachment usages only, in lazily allocated \
             memory.",
        ),
        (Self::MisalignedArea, Id::RenderAreaMisaligned, ""),
    ];

    /// The id of its message.
    pub fn id(self) -> Id {
        Self::TABLE[self as usize].1
    }

    /// The kind that has this message id.
    pub fn named(id: &str) -> Option<Self> {
        Self::TABLE.iter().find(|(_, known, _)| known.name() == id).map(|&(waste, ..)| waste)
    }

    /// What to change, as a sentence.
    pub fn fix(self) -> &'static str {
        Self::TABLE[self as usize].2
    }

    /// Whether its bytes are part of the traffic, and so of the avoidable bytes.
    pub fn is_traffic(self) -> bool {
        !matches!(self, Self::CouldBeTransient | Self::MisalignedArea)
    }
}

/// One attachment of one step.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct StepSlot {
    /// The step.
    pub step: StepId,
    /// The attachment's position in it.
    pub slot: u32,
}

/// The latest tally of one kind of waste at one attachment of one step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct WasteUpdate {
    /// Where it is.
    pub origin: StepSlot,
    /// What it is.
    pub waste: Waste,
    /// Its count and bytes so far.
    pub tally: Tally,
    /// Whether it has not been told before.
    pub is_first: bool,
}

struct Entry {
    slot: u32,
    waste: Waste,
    tally: Tally,
    /// `None` until it has been in the news.
    written: Option<Tally>,
    is_queued: bool,
    is_disputed: bool,
}

impl Entry {
    /// What was withdrawn before anybody heard of it is never heard of.
    fn has_update(&self) -> bool {
        match self.written {
            None => self.tally.bytes + self.tally.count > 0 && !self.tally.withdrawn,
            Some(written) => written != self.tally,
        }
    }
}

#[derive(Default)]
pub(super) struct WasteTallies {
    by_step: Vec<SmallVec<[Entry; 4]>>,
    due: Vec<(StepId, usize)>,
    /// The steps that have newly been seen both to waste and to do needed work.
    pub disputed: Vec<StepId>,
    given_up: Vec<Unjudged>,
    /// How many of those have been in the news.
    told: usize,
}

impl WasteTallies {
    fn change(&mut self, origin: Option<StepSlot>, waste: Waste, change: impl FnOnce(&mut Tally)) {
        let Some(StepSlot { step, slot }) = origin else { return };
        if self.by_step.len() <= step.0 as usize {
            self.by_step.resize_with(step.0 as usize + 1, SmallVec::new);
        }
        let entries = &mut self.by_step[step.0 as usize];
        let index = entries
            .iter()
            .position(|entry| (entry.slot, entry.waste) == (slot, waste))
            .unwrap_or_else(|| {
                entries.push(Entry {
                    slot,
                    waste,
                    tally: Tally::default(),
                    written: None,
                    is_queued: false,
                    is_disputed: false,
                });
                entries.len() - 1
            });
        let entry = &mut entries[index];
        let mut changed = entry.tally;
        change(&mut changed);
        if changed.withdrawn
            && changed.count > 0
            && !std::mem::replace(&mut entry.is_disputed, true)
        {
            self.disputed.push(step);
        }
        if entry.tally.withdrawn {
            return;
        }
        entry.tally = changed;
        let (written, tally) = (entry.written.unwrap_or_default(), entry.tally);
        let is_due = tally.withdrawn
            || is_due(written.count, tally.count)
            || is_due(written.bytes, tally.bytes);
        if is_due && !std::mem::replace(&mut entry.is_queued, true) {
            self.due.push((step, index));
        }
    }

    /// Each layer brings its bytes, but only the first `counts`.
    pub fn prove(&mut self, origin: Option<StepSlot>, waste: Waste, bytes: u64, counts: bool) {
        self.change(origin, waste, |tally| {
            tally.count = (tally.count + u64::from(counts)).max(1);
            tally.bytes = tally.bytes.saturating_add(bytes);
        });
    }

    /// The same code has done needed work, so the fix would not be safe there.
    pub fn withdraw(&mut self, origin: Option<StepSlot>, waste: Waste) {
        self.change(origin, waste, |tally| tally.withdrawn = true);
    }

    pub fn give_up(&mut self, record: Unjudged) {
        if !self.given_up.contains(&record) {
            self.given_up.push(record);
        }
    }

    pub fn newly_given_up(&mut self) -> &[Unjudged] {
        &self.given_up[std::mem::replace(&mut self.told, self.given_up.len())..]
    }

    pub fn make_all_due(&mut self) {
        let steps = (0..).map(StepId).zip(&self.by_step);
        self.due = steps
            .flat_map(|(step, entries)| (0..entries.len()).map(move |index| (step, index)))
            .collect();
    }

    pub fn take_updates(
        &mut self,
        new_id: &mut impl FnMut() -> FindingId,
        mut tell: impl FnMut(WasteUpdate),
    ) {
        for (step, index) in self.due.drain(..) {
            let entry = &mut self.by_step[step.0 as usize][index];
            entry.is_queued = false;
            if entry.has_update() {
                let is_first = entry.written.is_none();
                if is_first {
                    entry.tally.finding = new_id();
                }
                entry.written = Some(entry.tally);
                tell(WasteUpdate {
                    origin: StepSlot { step, slot: entry.slot },
                    waste: entry.waste,
                    tally: entry.tally,
                    is_first,
                });
            }
        }
    }
}
