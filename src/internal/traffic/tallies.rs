//! What the analysis has found since the layer last took its updates.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::{
    events::{StepId, StepSlot},
    footprint::Footprint,
    forgotten::ForgottenLoad,
    frames::FrameSteps,
    understanding::Understanding,
    waste::Finding,
};
use crate::internal::findings::{
    Check, Edit, EditAt, Reason, Tally, Totals, Unjudged, Withdrawals,
};

/// Something that the analysis has found. The layer adds these up, and writes them down.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Update {
    /// What a finding has gained since its last update, and whether it is withdrawn by now.
    Waste(Finding, Tally),
    /// Pixels that a pass lost have been read once more.
    ForgottenLoad(Box<ForgottenLoad>),
    /// An execution would go wrong under this edit.
    RuledOut(EditAt<StepId>),
    /// A step has run on this area. This stands in for frames until the first one ends.
    Step(StepId, Footprint),
    /// A frame has ended, which took these steps and moved this many bytes.
    Frame(FrameSteps, u64),
    /// The device's totals so far.
    Totals(Totals),
    /// The analysis has given up on something.
    Unjudged(Unjudged),
}

#[derive(Default)]
pub(super) struct Tallies {
    pub totals: Totals,
    /// All the updates but those of waste.
    pub updates: Vec<Update>,
    /// A finding's position here is the number of its fix in `withdrawals`.
    findings: IndexSet<Finding, FxBuildHasher>,
    withdrawals: Withdrawals<StepId>,
    /// By the position of the finding.
    gains: IndexMap<usize, Tally, FxBuildHasher>,
    withdrawals_taken: usize,
    /// The names of the unread things that have been stated.
    unread: FxHashSet<&'static str>,
}

impl Tallies {
    /// Each layer of a write adds its bytes, but only the first one `counts`.
    pub fn add_waste(&mut self, finding: Finding, bytes: u64, counts: bool) {
        let is_known = |step| step != StepId::UNKNOWN;
        if !is_known(finding.origin.step) || !finding.edits.iter().all(|edit| is_known(edit.place))
        {
            return;
        }
        let (index, is_new) = self.findings.insert_full(finding);
        if is_new {
            self.withdrawals.add_fix(&self.findings[index].edits);
        }
        let gain = self.gains.entry(index).or_default();
        gain.count += u64::from(counts || is_new);
        gain.bytes = gain.bytes.saturating_add(bytes);
    }

    /// This execution of the step would go wrong under the edit.
    pub fn rule_out(&mut self, origin: StepSlot, edit: Edit) {
        let edit = origin.edit(edit);
        if origin.step != StepId::UNKNOWN && self.withdrawals.rule_out(edit) {
            self.updates.push(Update::RuledOut(edit));
        }
    }

    pub fn give_up(&mut self, record: Unjudged) {
        self.updates.push(Update::Unjudged(record));
    }

    /// States once that work with this in it is not checked.
    pub fn note_unread(&mut self, name: &'static str) {
        // The layer has stated a newer extension already, by its name.
        if Understanding::Unread(name) != Understanding::NEWER_EXTENSION && self.unread.insert(name)
        {
            let detail = format!(
                "Tilewise does not understand {name}, so it cannot judge the traffic of work that uses it"
            );
            self.give_up(Unjudged::new(Check::Traffic, Reason::NotUnderstood, detail).about(name));
        }
    }

    pub fn take_updates(&mut self) -> Vec<Update> {
        let withdrawn = self.withdrawals.withdrawn();
        for &index in &withdrawn[self.withdrawals_taken..] {
            self.gains.entry(index).or_default();
        }
        self.withdrawals_taken = withdrawn.len();
        for (index, gain) in self.gains.drain(..) {
            let gain = Tally { withdrawn: withdrawn.contains(&index), ..gain };
            self.updates.push(Update::Waste(self.findings[index].clone(), gain));
        }
        std::mem::take(&mut self.updates)
    }
}
