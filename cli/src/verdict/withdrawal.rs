//! Withdrawing each finding whose fix some execution of an edited place would not survive.
//!
//! The layer knows only return addresses, and one process. Here a place is what a person would edit,
//! so an objection from any stack, size or process of that place counts.

use std::collections::{HashMap, HashSet};

use serde::Serialize;
use tilewise_core::internal::{
    findings::{CauseRecord, Edit, EditAt, FindingId, Run, StackFrame},
    text::{printable, quoted},
    traffic::Waste,
};

use super::place::{Place, own_frames};
use crate::words::total;

/// An edit as people and scripts are told it.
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

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct PlacedEdit {
    /// Numbers the distinct places.
    place: usize,
    slot: Option<u32>,
    edit: Edit,
}

/// A byte is blamed on the first kind that fits. If that is withdrawn, a weaker fix of the same
/// operation may still save it.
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
        let (heir, bytes) = match waste(cause).filter(|_| tally.withdrawn) {
            Some(Waste::StoreNeverRead) => (Waste::StoreUnchanged, tally.bytes),
            // Half of these is the load.
            Some(Waste::SplitPass | Waste::ClearThenLoad) => {
                (Waste::LoadThenClear, tally.bytes / 2)
            }
            _ => continue,
        };
        let count = tally.count;
        if let Some(&heir) = positions.get(&(Some(heir), operation(cause))) {
            run.causes[index].1.bytes -= bytes;
            let tally = &mut run.causes[heir].1;
            (tally.bytes, tally.count) = (total([tally.bytes, bytes]), total([tally.count, count]));
        }
    }
}

/// Sets `withdrawn` on the tallies.
pub fn withdraw(runs: &mut [Run]) {
    mark_withdrawn(runs);
    runs.iter_mut().for_each(pass_on_bytes);
}

fn mark_withdrawn(runs: &mut [Run]) {
    let (mut numbers, mut objected) = (HashMap::new(), HashSet::new());
    // Each finding's edits, with its own first, and its flag.
    let mut fixes = Vec::new();
    for Run { places, objections, causes, .. } in runs {
        let mut number = |place: &CauseRecord| {
            let next = numbers.len();
            *numbers.entry((place.command.clone(), Place::of(place))).or_insert(next)
        };
        let places: HashMap<_, _> =
            places.iter().map(|place| (place.finding, number(place))).collect();
        let placed = |at: &EditAt| {
            Some(PlacedEdit { place: *places.get(&at.place)?, slot: at.slot, edit: at.edit })
        };
        objected.extend(objections.iter().filter_map(placed));
        let is_waste = |cause: &CauseRecord| !Waste::named(&cause.id).is_some_and(Waste::is_bug);
        for (cause, tally) in causes.iter_mut().filter(|(cause, _)| is_waste(cause)) {
            fixes.push((
                Vec::from_iter(cause.edits.iter().filter_map(placed)),
                &mut tally.withdrawn,
            ));
        }
    }
    // A command that serves two places cannot go for the sake of one.
    let mut owners = HashMap::new();
    for (edits, _) in &fixes {
        for &edit in edits {
            if *owners.entry(edit).or_insert(edits[0].place) != edits[0].place {
                objected.insert(edit);
            }
        }
    }
    // A fix is made whole or not at all, so a withdrawn one rules out its other edits too.
    loop {
        let before = objected.len();
        for (edits, is_withdrawn) in &mut fixes {
            **is_withdrawn |= edits.iter().any(|edit| objected.contains(edit));
            objected.extend(edits.iter().filter(|_| **is_withdrawn));
        }
        if objected.len() == before {
            return;
        }
    }
}
