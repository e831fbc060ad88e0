//! Applying the core's [`Withdrawals`] to the places that a person would edit.
//!
//! The layer knows only return addresses, and one process. Here an edit that any stack, size or
//! process of a place has ruled out is ruled out for all of them.

use std::collections::HashMap;

use indexmap::IndexSet;
use serde::Serialize;
use tilewise_core::internal::{
    findings::{CauseRecord, Edit, EditAt, FindingId, Run, StackFrame, Tally, Withdrawals},
    text::{printable, quoted},
    traffic::Waste,
};

use super::place::{Place, own_frames};

/// An edit, with its place as the summary and the JSON give it.
#[derive(Clone, PartialEq, Eq, Hash, Serialize)]
pub struct NamedEdit {
    pub edit: Edit,
    slot: Option<u32>,
    pub command: String,
    pub call: Option<StackFrame>,
    pub labels: Vec<String>,
}

impl NamedEdit {
    pub fn of(at: &EditAt, places: &HashMap<FindingId, &CauseRecord>) -> Option<Self> {
        let place = places.get(&at.place)?;
        let (command, labels) = (place.command.clone(), place.labels.clone());
        let call = own_frames(&place.stack).into_iter().next();
        Some(Self { edit: at.edit, slot: at.slot, command, call, labels })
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

fn mark_withdrawn(runs: &mut [Run]) {
    let (mut all_places, mut withdrawals) = (IndexSet::new(), Withdrawals::default());
    // For each edit: the place whose fix first asked for it.
    let mut owners = HashMap::new();
    let mut tallies = Vec::new();
    for Run { places, objections, causes, .. } in runs {
        let mut number = |place: &CauseRecord| {
            all_places.insert_full((place.command.clone(), Place::of(place))).0
        };
        let numbers: HashMap<_, _> =
            places.iter().map(|place| (place.finding, number(place))).collect();
        let placed = |edit: &EditAt| Some(edit.at(*numbers.get(&edit.place)?));
        for edit in objections.iter().filter_map(placed) {
            withdrawals.rule_out(edit);
        }
        // A bug is never withdrawn.
        let is_waste = |cause: &CauseRecord| !Waste::named(&cause.id).is_some_and(Waste::is_bug);
        for (cause, tally) in causes.iter_mut().filter(|(cause, _)| is_waste(cause)) {
            let edits = Vec::from_iter(cause.edits.iter().filter_map(placed));
            withdrawals.add_fix(&edits);
            if tally.withdrawn {
                withdrawals.withdraw(vec![tallies.len()]);
            }
            tallies.push(tally);
            // A command that serves two places cannot go for the sake of one.
            for &edit in &edits {
                if *owners.entry(edit).or_insert(edits[0].place) != edits[0].place {
                    withdrawals.rule_out(edit);
                }
            }
        }
    }
    for &fix in withdrawals.withdrawn() {
        tallies[fix].withdrawn = true;
    }
}
