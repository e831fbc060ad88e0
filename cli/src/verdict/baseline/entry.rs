//! A cause as a baseline knows it: under every profile, at any size, and with its conditional part.

use indexmap::{IndexMap, IndexSet};
use tilewise_core::internal::{
    findings::{
        CauseRecord, Revision, StackFrame,
        baseline::{Cost, KnownAttachment, KnownCall, KnownCause, Recurrence},
    },
    text::{printable, quoted},
    traffic::Waste,
};

use crate::{
    verdict::{
        attachments,
        causes::{Cause, CauseKind, Key},
        outcome::Outcome,
    },
    words::{shortened, size},
};

#[derive(Clone)]
pub struct Entry {
    pub known: KnownCause,
    /// The first of the causes that it stands for. One from a baseline file has only what its line says.
    pub cause: Cause,
    /// Those of all of them.
    pub keys: IndexSet<Key>,
    /// It has gone, but a new cause is much like it, so it was probably not fixed.
    pub has_successor: bool,
}

fn cost(cause: &Cause, outcome: &Outcome) -> Option<Cost> {
    let has_frames = outcome.traffic.as_ref()?.has_frames();
    match cause.kind {
        _ if cause.is_conditional || cause.bytes == 0 => None,
        CauseKind::Waste(Waste::CouldBeTransient) => Some(Cost::BytesOfMemory(cause.bytes)),
        kind if !kind.is_avoidable_traffic() => None,
        _ if !has_frames => Some(Cost::BytesARun(cause.bytes)),
        _ if cause.in_frame.bytes > 0 => Some(Cost::BytesAFrame(cause.in_frame.bytes)),
        _ => Some(Cost::BytesEachTime(cause.bytes / cause.count.max(1))),
    }
}

impl Entry {
    /// Those that have a safe fix come first.
    pub fn all(outcomes: &[Outcome]) -> Vec<Self> {
        let mut entries = IndexMap::new();
        let standing = outcomes.iter().map(|outcome| (outcome, &outcome.causes));
        let conditional = outcomes.iter().map(|outcome| (outcome, &outcome.conditional));
        for (outcome, causes) in standing.chain(conditional) {
            for cause in causes {
                let number = outcome.number_in_place.get(&cause.key).copied().unwrap_or(0);
                let entry = entries.entry((cause.key.at_any_size(), number));
                entry.or_insert_with(|| Self::new(cause)).add(cause, outcome);
            }
        }
        entries.into_values().collect()
    }

    fn new(cause: &Cause) -> Self {
        let Key { id, command, place, .. } = &cause.key;
        let call = |frame: &StackFrame| match frame.function_name() {
            Some(name) => KnownCall::Function(name.into()),
            None => KnownCall::Module { module: frame.module_name().into() },
        };
        let known = KnownCause {
            id: id.clone(),
            labels: place.naming.labels.clone(),
            command: command.clone(),
            calls: cause.stack.iter().take(2).map(call).collect(),
            place_unknown: !cause.has_place && cause.revision > Revision::FIRST,
            target: place.attachments.clone(),
            images: place.naming.images.clone(),
            happens: Recurrence::OnlyAtStart,
            uncertain: true,
            conditional: cause.is_conditional,
            revision: Some(cause.revision).filter(|&revision| revision < Revision::EDITS),
            ..KnownCause::default()
        };
        Self { known, cause: cause.clone(), keys: IndexSet::new(), has_successor: false }
    }

    fn add(&mut self, cause: &Cause, outcome: &Outcome) {
        // Conditional waste is known however often it happens.
        // An image's memory is judged once, when it is destroyed.
        let has_no_timing =
            cause.is_conditional || cause.kind == CauseKind::Waste(Waste::CouldBeTransient);
        let happens = |own| if has_no_timing { Recurrence::Unclear } else { own };
        let known = &mut self.known;
        for attachment in &cause.attachments {
            let happens = happens(attachment.happens);
            attachments::add(
                &mut known.attachments,
                KnownAttachment { happens, ..attachment.clone() },
            );
        }
        // A part of the list would make the rest look like growth.
        self.cause.lacks_attachments |= cause.lacks_attachments;
        if self.cause.lacks_attachments {
            known.attachments.clear();
        }
        known.happens = known.happens.max(happens(cause.recurrence));
        known.uncertain &= cause.draws.as_ref().is_some_and(|draws| !draws.is_certain);
        known.cost = known.cost.max(cost(cause, outcome));
        if let Err(position) = known.gpus.binary_search(&outcome.label) {
            known.gpus.insert(position, outcome.label.clone());
        }
        self.keys.insert(cause.key.clone());
    }

    /// How much of a place its layer recorded.
    pub fn revision(&self) -> Revision {
        self.known.revision.unwrap_or(Revision::CURRENT)
    }

    /// The call and its caller. Their lines may have moved, so they are left out.
    pub fn place(&self) -> String {
        let names = self.known.calls.iter().map(|call| {
            let (KnownCall::Function(name) | KnownCall::Module { module: name }) = call;
            shortened(&printable(name), 100)
        });
        let place = names.reduce(|call, caller| format!("{call}, called from {caller}"));
        place.unwrap_or_else(|| printable(&self.known.command))
    }

    /// What it wasted, as `65.5 kB a frame`.
    fn waste(&self) -> Option<String> {
        let cost = self.known.cost?;
        let basis = match cost {
            Cost::BytesOfMemory(_) => "of memory",
            Cost::BytesEachTime(_) if self.known.happens == Recurrence::OnlyAtStart => {
                "each time, at start-up"
            }
            Cost::BytesEachTime(_) => "each time",
            Cost::BytesARun(_) => "in the whole run",
            Cost::BytesAFrame(_) => "a frame",
        };
        Some(format!("{} {basis}", size(cost.bytes())))
    }

    /// `store-never-read in "Scene" (it wasted 65.5 kB a frame)`
    pub fn title(&self) -> String {
        let mut text = self.cause.name();
        if !self.cause.labels.is_empty() {
            text += &format!(" in {}", shortened(&self.cause.label_path(), 80));
        } else if let Some(attachment) = self.known.attachments.first() {
            text += &format!(" of {}", shortened(&attachments::described(attachment), 120));
        } else if let Some(image) = self.known.images.first() {
            text += &format!(" of {}", quoted(&shortened(image, 80)));
        }
        text.extend(self.waste().map(|waste| format!(" (it wasted {waste})")));
        text
    }
}

impl From<KnownCause> for Entry {
    fn from(known: KnownCause) -> Self {
        let frame = |call: &KnownCall| match call.clone() {
            KnownCall::Function(name) => {
                StackFrame { function: Some(name), ..StackFrame::default() }
            }
            KnownCall::Module { module } => StackFrame { module, ..StackFrame::default() },
        };
        let names = known.attachments.iter().filter_map(|attachment| attachment.name.clone());
        let record = CauseRecord {
            id: known.id.clone(),
            command: known.command.clone(),
            labels: known.labels.clone(),
            images: known.images.iter().cloned().chain(names).collect(),
            ..CauseRecord::default()
        };
        let mut cause = Cause::new(Key::of(&record), &record);
        cause.stack = known.calls.iter().map(frame).collect();
        cause.is_only_at_start = known.happens == Recurrence::OnlyAtStart;
        cause.bytes = known.cost.map_or(0, Cost::bytes);
        if let Some(Cost::BytesAFrame(bytes)) = known.cost {
            cause.in_frame.bytes = bytes;
        }
        Self { known, cause, keys: IndexSet::new(), has_successor: false }
    }
}
