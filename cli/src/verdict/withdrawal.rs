//! Applying the core's [`Withdrawals`] to the places that a person would edit.
//!
//! The layer knows only return addresses, and one process. Here an edit that any stack, size or
//! process of a place has ruled out is ruled out for all of its passes that have the same operations.

use std::collections::HashMap;

use serde::Serialize;
use tilewise_core::internal::{
    findings::{
        AttachmentOperations, CauseRecord, Edit, EditAt, FindingId, Run, StackFrame, Tally,
        Withdrawals,
    },
    text::{printable, quoted},
    traffic::{Waste, loop_fix},
};

use super::{
    place::own_frames,
    variants::{MeantPasses, Variant, Variants},
};

/// An edit, with its place as the summary and the JSON give it.
#[derive(Clone, PartialEq, Eq, Hash, Serialize)]
pub struct NamedEdit {
    pub edit: Edit,
    slot: Option<u32>,
    pub command: String,
    pub call: Option<StackFrame>,
    pub labels: Vec<String>,
    /// The edit is for the passes of its place that have these.
    operations: Vec<AttachmentOperations>,
}

impl NamedEdit {
    pub fn of(at: &EditAt, places: &HashMap<FindingId, &CauseRecord>) -> Option<Self> {
        let place = places.get(&at.place)?;
        let (command, labels) = (place.command.clone(), place.labels.clone());
        let call = own_frames(&place.stack).into_iter().next();
        Some(Self {
            edit: at.edit,
            slot: at.slot,
            command,
            call,
            labels,
            operations: place.operations.clone(),
        })
    }

    /// `vkCmdClearColorImage at draw (main.c:7), in "Sky"`
    pub fn place(&self) -> String {
        let call = self.call.as_ref().map(|call| format!(" at {call}")).unwrap_or_default();
        let label = self.labels.last().map(|label| format!(", in {}", quoted(label)));
        printable(&self.command) + &call + &label.unwrap_or_default()
    }
}

/// A byte belongs to the first kind of waste that fits. If that is withdrawn, a weaker fix of the same
/// load or store may still save it.
fn pass_on_bytes(run: &mut Run) {
    let waste = |cause: &CauseRecord| Waste::named(&cause.id);
    let operation = |cause: &CauseRecord| (cause.edits.first().map(|edit| edit.place), cause.step);
    let positions: HashMap<_, _> = run
        .causes
        .iter()
        .enumerate()
        .filter(|(_, (_, tally))| !tally.withdrawn)
        .map(|(index, (cause, _))| ((waste(cause), operation(cause)), index))
        .collect();
    for index in 0..run.causes.len() {
        let (cause, tally) = &run.causes[index];
        let (weaker, bytes) = match waste(cause).filter(|_| tally.withdrawn) {
            Some(Waste::StoreNeverRead) => (Waste::StoreUnchanged, tally.bytes),
            // Half of these is the load.
            Some(Waste::SplitPass | Waste::ClearThenLoad) => {
                (Waste::LoadThenClear, tally.bytes / 2)
            }
            _ => continue,
        };
        let count = tally.count;
        if let Some(&heir) = positions.get(&(Some(weaker), operation(cause))) {
            run.causes[index].1.bytes -= bytes;
            run.causes[heir].1.add(Tally { count, bytes, ..Tally::default() });
        }
    }
}

/// Sets `withdrawn` on the tallies.
pub fn withdraw(runs: &mut [Run]) {
    mark_withdrawn(runs);
    runs.iter_mut().for_each(pass_on_bytes);
}

/// A compiler that unrolls a loop gives each turn its own return address, so the layer cannot tell
/// that the pass follows itself.
fn find_unrolled_loop(cause: &mut CauseRecord, numbers: &HashMap<FindingId, Variant>) {
    let previous = cause.follows.and_then(|place| numbers.get(&place));
    for at in cause.edits.iter_mut().filter(|at| at.edit == Edit::JoinPrevious) {
        if previous.is_some() && previous == numbers.get(&at.place) {
            at.edit = Edit::JoinItself;
            cause.fix = loop_fix(&cause.fix);
        }
    }
}

fn mark_withdrawn(runs: &mut [Run]) {
    let (mut variants, mut withdrawals) = (Variants::default(), Withdrawals::default());
    // For each edit: the place whose fix first asked for it.
    let mut owners = HashMap::new();
    let mut fixes = Vec::new();
    for Run { places, objections, causes, .. } in runs {
        let numbers: HashMap<_, _> =
            places.iter().map(|place| (place.finding, variants.add(place))).collect();
        let placed = |edit: &EditAt| Some(edit.at(*numbers.get(&edit.place)?));
        for edit in objections.iter().filter_map(placed) {
            withdrawals.rule_out(edit);
        }
        // A bug is never withdrawn.
        let is_waste = |cause: &CauseRecord| !Waste::named(&cause.id).is_some_and(Waste::is_bug);
        for (cause, tally) in causes.iter_mut().filter(|(cause, _)| is_waste(cause)) {
            find_unrolled_loop(cause, &numbers);
            let edits = Vec::from_iter(cause.edits.iter().filter_map(placed));
            withdrawals.add_fix(&edits);
            if tally.withdrawn {
                withdrawals.withdraw(vec![fixes.len()]);
            }
            // A command that serves two places cannot go for the sake of one.
            for &edit in &edits {
                let owner = edits[0].place.place;
                if *owners.entry(edit).or_insert(owner) != owner {
                    withdrawals.rule_out(edit);
                }
            }
            fixes.push(Fix { cause, tally, edits });
        }
    }
    for &fix in withdrawals.withdrawn() {
        fixes[fix].tally.withdrawn = true;
    }
    fixes.retain(|fix| !fix.tally.withdrawn);
    let mut meant = MeantPasses::default();
    fixes.iter().for_each(|fix| meant.add(&fix.edits, &variants, &withdrawals));
    for Fix { cause, edits, .. } in fixes {
        cause.fix += &meant.sentences(&edits);
    }
}

struct Fix<'a> {
    cause: &'a mut CauseRecord,
    tally: &'a mut Tally,
    edits: Vec<EditAt<Variant>>,
}
