//! The count and bytes of each finding, and the edits that executions have ruled out.
//!
//! A finding is withdrawn once any of its edits has an objection, whichever came first, and it goes
//! on counting. That is judged here by step. The command judges again by place, which can join steps.

use smallvec::SmallVec;

use super::{
    events::{StepId, StepSlot},
    waste::{Finding, StepEdit},
};
use crate::internal::findings::{Edit, FindingId, Tally, Unjudged, is_due};

/// The latest tally of a finding.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct WasteUpdate {
    /// What and where it is.
    pub finding: Finding,
    /// Its count and bytes so far.
    pub tally: Tally,
    /// Whether it has not been told before.
    pub is_first: bool,
}

struct Entry {
    finding: Finding,
    tally: Tally,
    /// `None` until it has been in an update.
    written: Option<Tally>,
    is_due: bool,
}

/// A bit for each kind of edit: for the whole step, and then for each of its slots.
#[derive(Default)]
struct Objections(SmallVec<[u32; 8]>);

impl Objections {
    fn position(edit: &StepEdit) -> usize {
        edit.slot.map_or(0, |slot| slot as usize + 1)
    }

    fn contains(&self, edit: &StepEdit) -> bool {
        self.0.get(Self::position(edit)).is_some_and(|bits| bits >> edit.edit as u32 & 1 == 1)
    }

    fn push(&mut self, edit: StepEdit) {
        let position = Self::position(&edit);
        self.0.resize(self.0.len().max(position + 1), 0);
        self.0[position] |= 1 << edit.edit as u32;
    }
}

#[derive(Default)]
struct OfStep {
    entries: Vec<Entry>,
    objections: Objections,
    /// The other steps whose findings edit this one.
    dependents: Vec<StepId>,
}

#[derive(Default)]
pub(super) struct WasteTallies {
    by_step: Vec<OfStep>,
    /// Each entry that `is_due`, by its step and its index there.
    due: Vec<(StepId, usize)>,
    pub new_objections: Vec<StepEdit>,
    /// Stored bytes that were assumed to be read: by a shader, and in unseen ways.
    pub sampled_bytes: u64,
    pub exposed_bytes: u64,
    given_up: Vec<Unjudged>,
    /// How many of those have been in an update.
    told: usize,
}

impl WasteTallies {
    fn of(&mut self, StepId(step): StepId) -> &mut OfStep {
        if self.by_step.len() <= step as usize {
            self.by_step.resize_with(step as usize + 1, OfStep::default);
        }
        &mut self.by_step[step as usize]
    }

    #[cold]
    fn add_entry(&mut self, finding: Finding) -> usize {
        let (step, mut tally) = (finding.origin.step, Tally::default());
        for edit in finding.edits.into_iter().flatten() {
            let edited = self.of(edit.step);
            tally.withdrawn |= edited.objections.contains(&edit);
            if !edited.dependents.contains(&step) {
                edited.dependents.push(step);
            }
        }
        let entries = &mut self.of(step).entries;
        entries.push(Entry { finding, tally, written: None, is_due: false });
        entries.len() - 1
    }

    fn change(&mut self, step: StepId, index: usize, change: impl FnOnce(&mut Tally)) {
        let entry = &mut self.by_step[step.0 as usize].entries[index];
        change(&mut entry.tally);
        let (written, tally) = (entry.written.unwrap_or_default(), entry.tally);
        let has_grown = tally.withdrawn != written.withdrawn
            || is_due(written.count, tally.count)
            || is_due(written.bytes, tally.bytes);
        if has_grown && !std::mem::replace(&mut entry.is_due, true) {
            self.due.push((step, index));
        }
    }

    pub fn change_tally(&mut self, finding: Option<Finding>, change: impl FnOnce(&mut Tally)) {
        let Some(finding) = finding else { return };
        let step = finding.origin.step;
        let index = self.of(step).entries.iter().position(|entry| entry.finding == finding);
        let index = index.unwrap_or_else(|| self.add_entry(finding));
        self.change(step, index, change);
    }

    /// Each layer brings its bytes, but only the first `counts`.
    pub fn prove(&mut self, finding: Option<Finding>, bytes: u64, counts: bool) {
        self.change_tally(finding, |tally| {
            tally.count = (tally.count + u64::from(counts)).max(1);
            tally.bytes = tally.bytes.saturating_add(bytes);
        });
    }

    /// This execution of the step would go wrong under the edit.
    pub fn object(&mut self, origin: Option<StepSlot>, edit: Edit) {
        let Some(edit) = origin.map(|origin| StepEdit::new(origin, edit)) else { return };
        let known = self.by_step.get(edit.step.0 as usize);
        if !known.is_some_and(|step| step.objections.contains(&edit)) {
            self.add_objection(edit);
        }
    }

    #[cold]
    fn add_objection(&mut self, edit: StepEdit) {
        self.new_objections.push(edit);
        self.of(edit.step).objections.push(edit);
        for step in self.of(edit.step).dependents.clone() {
            for index in 0..self.of(step).entries.len() {
                if self.of(step).entries[index].finding.edits.contains(&Some(edit)) {
                    self.change(step, index, |tally| tally.withdrawn = true);
                }
            }
        }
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
            .flat_map(|(step, own)| (0..own.entries.len()).map(move |index| (step, index)))
            .collect();
    }

    pub fn take_updates(
        &mut self,
        new_id: &mut impl FnMut() -> FindingId,
        mut tell: impl FnMut(WasteUpdate),
    ) {
        for (step, index) in self.due.drain(..) {
            let entry = &mut self.by_step[step.0 as usize].entries[index];
            entry.is_due = false;
            if entry.written != Some(entry.tally) {
                let is_first = entry.written.is_none();
                if is_first {
                    entry.tally.finding = new_id();
                }
                entry.written = Some(entry.tally);
                tell(WasteUpdate { finding: entry.finding, tally: entry.tally, is_first });
            }
        }
    }
}
