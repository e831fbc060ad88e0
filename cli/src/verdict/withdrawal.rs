//! Withdrawing each finding whose fix some execution of an edited place would not survive.
//!
//! The layer knows only return addresses, and one process. Here a place is what a person would edit,
//! so an objection from any stack, size or process of that place counts.

use std::collections::{HashMap, HashSet};

use serde::Serialize;
use tilewise_core::internal::findings::{Cause, Edit, EditAt, FindingId, Run, StackFrame};

use super::place::{Place, own_frames};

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
    pub fn of(at: &EditAt, places: &HashMap<FindingId, &Cause>) -> Option<Self> {
        let place = places.get(&at.place)?;
        let (command, labels) = (place.command.clone(), place.labels.clone());
        let call = own_frames(&place.stack).into_iter().next();
        Some(Self { edit: at.edit, slot: at.slot, command, call, labels })
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct PlacedEdit {
    /// Numbers the distinct places.
    place: usize,
    slot: Option<u32>,
    edit: Edit,
}

/// Sets `withdrawn` on the tallies.
pub fn withdraw(runs: &mut [Run]) {
    let (mut numbers, mut objected) = (HashMap::new(), HashSet::new());
    // Each finding's edits, with its own first, and its flag.
    let mut fixes = Vec::new();
    for Run { places, objections, causes, .. } in runs {
        let mut number = |place: &Cause| {
            let next = numbers.len();
            *numbers.entry((place.command.clone(), Place::of(place))).or_insert(next)
        };
        let places: HashMap<_, _> =
            places.iter().map(|place| (place.finding, number(place))).collect();
        let placed = |at: &EditAt| {
            Some(PlacedEdit { place: *places.get(&at.place)?, slot: at.slot, edit: at.edit })
        };
        objected.extend(objections.iter().filter_map(placed));
        for (cause, tally) in causes {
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
