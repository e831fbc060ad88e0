//! From what the layer recorded to causes: one for each thing that a person has to fix.

use std::{cmp::Reverse, collections::HashMap};

use indexmap::{IndexMap, IndexSet};
use tilewise_core::internal::{
    findings::{
        CauseRecord, Counted, FirstArea, Misaligned, Revision, Run, StackFrame, StepAttachment,
        Tally, TargetShape,
        baseline::{KnownAttachment, Recurrence},
    },
    message::{Id, Object},
    pass::alignment::{Alignment, Bounds},
    traffic::Waste,
};

use super::{
    attachments,
    draws::DrawDetails,
    frame::InFrame,
    outcome::merged,
    place::{Place, own_frames},
    recurrence::RunLength,
    withdrawal::NamedEdit,
};
use crate::arguments::Deny;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum CauseKind {
    Violation,
    Misaligned,
    Waste(Waste),
    DrawOutsideArea,
    ForgottenLoad,
    /// A kind that a later release added. It fails no gate of this one.
    #[default]
    Other,
}

impl CauseKind {
    fn of(cause: &CauseRecord) -> Self {
        match Waste::named(&cause.id) {
            Some(Waste::MisalignedArea) => Self::Misaligned,
            Some(waste) => Self::Waste(waste),
            None if cause.id == Id::DrawOutsideArea.name() => Self::DrawOutsideArea,
            None if cause.id == Id::ForgottenLoad.name() => Self::ForgottenLoad,
            None if cause.target.is_none() => Self::Violation,
            None => Self::Other,
        }
    }

    pub fn is_undefined(self) -> bool {
        matches!(self, Self::Waste(waste) if waste.is_bug())
    }

    pub fn is_of_draws(self) -> bool {
        matches!(self, Self::DrawOutsideArea | Self::ForgottenLoad)
    }

    /// Whether it can show as wrong pixels on a tile-based GPU.
    pub fn is_bug(self) -> bool {
        self.is_undefined() || self.is_of_draws()
    }

    /// Whether it fails a run with these `--deny` words.
    pub fn is_denied(self, denied: &[Deny]) -> bool {
        self == Self::Violation
            || denied.iter().any(|word| match word {
                Deny::Warnings => self == Self::Misaligned,
                Deny::Waste => self.is_avoidable_traffic(),
                Deny::Undefined => self.is_undefined(),
                Deny::Draws => self.is_of_draws(),
                Deny::Growth => false,
            })
    }

    pub fn is_avoidable_traffic(self) -> bool {
        matches!(self, Self::Waste(waste) if waste.is_traffic())
    }
}

/// Equal for the same cause within one build of a program, under any profile.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Key {
    pub id: String,
    pub command: String,
    pub target: Option<TargetShape>,
    pub place: Place,
}

impl Key {
    pub fn of(cause: &CauseRecord) -> Self {
        let CauseRecord { id, command, target, .. } = cause;
        Self {
            id: id.clone(),
            command: command.clone(),
            target: target.clone(),
            place: Place::of(cause),
        }
    }

    /// Its place still has the target's attachments.
    pub fn at_any_size(&self) -> Self {
        Self { target: None, ..self.clone() }
    }
}

#[derive(Clone, Default)]
pub struct Cause {
    pub key: Key,
    pub kind: CauseKind,
    pub stack: Vec<StackFrame>,
    pub objects: Vec<Object>,
    pub labels: Vec<String>,
    /// What is wrong: one for each attachment, or the first text of a violation.
    pub messages: IndexSet<String>,
    /// How often the call was made, the misaligned area recorded, or the waste submitted.
    pub count: u64,
    /// Of a misaligned area, where traffic was followed.
    pub submissions: Option<u64>,
    /// What the fix would save in the whole run.
    pub bytes: u64,
    pub in_frame: InFrame,
    /// Its advice is withdrawn, because the fix would suit only some runs of its line.
    pub is_conditional: bool,
    /// The most frequent first.
    pub areas: Vec<Counted<Misaligned>>,
    pub overwriting: Vec<String>,
    pub draws: Option<DrawDetails>,
    /// Those that it is about. There are none if it is about a whole pass, an image or a query.
    pub attachments: Vec<KnownAttachment>,
    /// An older layer may have left some of `attachments` out.
    pub lacks_attachments: bool,
    /// Whether the baseline has it, and it is no worse.
    pub is_known: bool,
    /// What has grown since the baseline.
    pub worse: Option<String>,
    /// What part of it has been fixed since then.
    pub better: Option<String>,
    /// For a new cause, how it differs from a like one in the baseline.
    pub difference: Option<String>,
    /// Whether both the call and its caller are known.
    pub has_place: bool,
    pub recurrence: Recurrence,
    /// The run has frames, and it happened only in the first few.
    pub is_only_at_start: bool,
    pub images: Vec<String>,
    /// The longest of the fixes that the layer gave. A fix is longer when it carries a warning.
    pub recorded_fix: String,
    pub edits: IndexSet<NamedEdit>,
    /// The first revision of the layer that could have found it.
    pub found_since: Revision,
    /// The oldest of the layers that recorded it.
    pub revision: Revision,
}

impl Cause {
    /// A cause at the place of `record`, with nothing counted yet.
    pub(super) fn new(key: Key, record: &CauseRecord) -> Self {
        Self {
            key,
            kind: CauseKind::of(record),
            stack: own_frames(&record.stack),
            objects: record.objects.clone(),
            labels: record.labels.clone(),
            images: record.images.clone(),
            has_place: record.has_place(),
            found_since: Revision::CURRENT,
            recurrence: Recurrence::OnlyAtStart,
            is_only_at_start: true,
            revision: Revision::CURRENT,
            ..Self::default()
        }
    }

    /// Takes in all of a record but its totals.
    fn describe(&mut self, record: &CauseRecord, run: &Run, recurrence: Recurrence) {
        let wants_message = !self.kind.is_of_draws()
            && (self.kind != CauseKind::Violation || self.messages.is_empty());
        if wants_message && !record.message.is_empty() {
            self.messages.insert(record.message.clone());
        }
        if record.fix.len() > self.recorded_fix.len() {
            self.recorded_fix = record.fix.clone();
        }
        self.overwriting.extend_from_slice(&record.overwriting);
        self.overwriting.sort();
        self.overwriting.dedup();
        self.found_since = self.found_since.min(Revision::first_to_find(record));
        self.recurrence = self.recurrence.max(recurrence);
        self.is_only_at_start &= recurrence == Recurrence::OnlyAtStart && run.frame_count() > 0;
        if let Some(attachment) =
            attachments::of(record).filter(|_| self.kind != CauseKind::Misaligned)
        {
            let (happens, conditional) = (recurrence, self.is_conditional);
            attachments::add(
                &mut self.attachments,
                KnownAttachment { happens, conditional, ..attachment },
            );
        }
        self.lacks_attachments |= run.revision < Revision::EDITS
            || (record.step.is_some() && record.movements.is_empty());
        self.revision = self.revision.min(run.revision);
    }
}

fn add_run(causes: &mut IndexMap<Key, Cause>, run: &Run, is_conditional: bool) {
    let places = run.places.iter().map(|place| (place.finding, place)).collect();
    let wanted = || run.causes.iter().filter(|(_, tally)| tally.withdrawn == is_conditional);
    let (mut index_of, length) = (HashMap::new(), RunLength::of(run));
    // A pass that wastes several attachments counts once: as often as its most frequent one.
    let (mut counted_of_step, mut counted_of_slot) = (HashMap::new(), HashMap::new());
    for &(ref record, Tally { count, bytes, .. }) in wanted() {
        let entry = causes.entry(Key::of(record));
        index_of.insert(record.finding, entry.index());
        let cause = entry.or_insert_with_key(|key| Cause::new(key.clone(), record));
        cause.is_conditional = is_conditional;
        cause.describe(record, run, length.recurrence(run, record, count));
        if cause.kind.is_of_draws() {
            cause.draws.get_or_insert_default().add(record, &places, &mut cause.messages);
        }
        cause.edits.extend(record.edits.iter().filter_map(|edit| NamedEdit::of(edit, &places)));
        match (cause.kind, record.step) {
            (CauseKind::Misaligned, _) if record.submitted => {
                add(cause.submissions.get_or_insert(0), count)
            }
            (_, Some(StepAttachment { step, slot })) => {
                let of_slot = counted_of_slot.entry((&record.id, step, slot)).or_insert(0);
                add(of_slot, count);
                let counted = counted_of_step.entry((&record.id, step)).or_insert(0);
                add(&mut cause.count, of_slot.saturating_sub(*counted));
                *counted = *of_slot.max(counted);
            }
            _ => add(&mut cause.count, count.max(1)),
        }
        // Where traffic was followed, a misaligned area costs bytes only when it is submitted.
        if record.submitted || run.traffic.is_empty() {
            add(&mut cause.bytes, bytes);
        } else if cause.kind == CauseKind::Misaligned {
            cause.submissions.get_or_insert(0);
        }
    }
    for area in &run.misaligned {
        if let Some(&index) = index_of.get(&run.first_cause_of_area[&area.finding]) {
            causes[index].areas.push(area.clone());
        }
    }
    for (record, _) in wanted() {
        let areas = &mut causes[index_of[&record.finding]].areas;
        if areas.is_empty() {
            areas.extend(first_area(record));
        }
    }
}

fn add(sum: &mut u64, count: u64) {
    *sum = sum.saturating_add(count);
}

/// The file lists an area once, under the first cause that began it. A later cause has only the
/// rectangle and its grid, which is all that a card needs.
fn first_area(cause: &CauseRecord) -> Option<Counted<Misaligned>> {
    let (FirstArea { area, granularity }, target) = (cause.area?, cause.target.clone()?);
    let alignment = Alignment { area, granularity, bounds: Bounds::of(target.size) };
    let what = Misaligned::new(&cause.command, &alignment, target).suggesting(cause.suggestion);
    Some(Counted { finding: cause.finding, count: 1, what })
}

/// The causes of all the runs, the costliest first: those that are conditional, or the others.
pub fn gather(runs: &[Run], are_conditional: bool) -> Vec<Cause> {
    let mut causes = IndexMap::new();
    runs.iter().for_each(|run| add_run(&mut causes, run, are_conditional));
    let mut causes: Vec<_> = causes.into_values().collect();
    for cause in &mut causes {
        cause.areas = merged(&cause.areas, |misaligned| misaligned.area);
    }
    causes.sort_by_key(|cause| Reverse((cause.bytes, cause.count)));
    causes
}
