//! From what the layer recorded to causes: one for each thing that a person has to fix.

use std::{cmp::Reverse, collections::HashMap};

use indexmap::{IndexMap, IndexSet};
use tilewise_core::internal::{
    findings::{
        self, Counted, FirstArea, Misaligned, Revision, Run, StackFrame, StepAttachment, Tally,
        TargetShape,
    },
    geometry::Rect,
    message::Object,
    pass::alignment::{Alignment, Bounds},
    traffic::Waste,
};

use super::{
    place::{Place, own_frames},
    withdrawal::NamedEdit,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CauseKind {
    Violation,
    Misaligned,
    Waste(Waste),
    /// A later release's, which fails no gate of this one.
    Other,
}

impl CauseKind {
    fn of(cause: &findings::CauseRecord) -> Self {
        match Waste::named(&cause.id) {
            Some(Waste::MisalignedArea) => Self::Misaligned,
            Some(waste) => Self::Waste(waste),
            None if cause.target.is_none() => Self::Violation,
            None => Self::Other,
        }
    }

    pub fn is_undefined(self) -> bool {
        matches!(self, Self::Waste(waste) if waste.is_bug())
    }

    pub fn is_avoidable_traffic(self) -> bool {
        matches!(self, Self::Waste(waste) if waste.is_traffic())
    }
}

/// Equal for the same cause within one build of a program, under any profile.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Key {
    pub id: String,
    pub command: String,
    pub target: Option<TargetShape>,
    pub place: Place,
}

impl Key {
    pub fn of(cause: &findings::CauseRecord) -> Self {
        let findings::CauseRecord { id, command, target, .. } = cause;
        Self {
            id: id.clone(),
            command: command.clone(),
            target: target.clone(),
            place: Place::of(cause),
        }
    }
}

pub struct Cause {
    pub key: Key,
    pub kind: CauseKind,
    pub stack: Vec<StackFrame>,
    pub objects: Vec<Object>,
    pub labels: Vec<String>,
    /// What is wrong: one for each attachment, or the first text of a violation.
    pub messages: IndexSet<String>,
    /// Calls, recordings of a misaligned area, or submissions of waste.
    pub count: u64,
    /// Of a misaligned area, where traffic was followed.
    pub submissions: Option<u64>,
    /// What the fix would save in the whole run.
    pub bytes: u64,
    /// The most frequent first.
    pub areas: Vec<Counted<Misaligned>>,
    pub overwriting: Vec<String>,
    pub is_known: bool,
    pub has_place: bool,
    /// It happened in the first few frames of many, and never again.
    pub is_only_at_start: bool,
    pub images: Vec<String>,
    /// The most cautious of those that the layer gave.
    pub recorded_fix: String,
    pub edits: IndexSet<NamedEdit>,
    /// Whether releases that named no edits could not have found it.
    pub is_of_a_later_kind: bool,
    /// The oldest of the layers that recorded it.
    pub revision: Revision,
}

fn is_only_at_start(run: &Run, cause: &findings::CauseRecord) -> bool {
    /// Enough for each image of a swapchain to be drawn once, and for that store to be judged.
    const FIRST_FRAMES: u64 = 4;
    let frames = run.frame_count();
    let last = run.last_grown_after.get(&cause.finding);
    last.is_some_and(|&last| last <= FIRST_FRAMES && frames >= 4 * (last + 2))
}

#[derive(Default)]
struct Gathering {
    causes: IndexMap<Key, Cause>,
    areas: HashMap<Key, IndexMap<Rect, Counted<Misaligned>>>,
}

impl Gathering {
    fn cause(&mut self, recorded: &findings::CauseRecord, kind: CauseKind) -> &mut Cause {
        let cause = self.causes.entry(Key::of(recorded)).or_insert_with_key(|key| Cause {
            key: key.clone(),
            kind,
            stack: own_frames(&recorded.stack),
            objects: recorded.objects.clone(),
            labels: recorded.labels.clone(),
            messages: IndexSet::new(),
            count: 0,
            submissions: None,
            bytes: 0,
            areas: Vec::new(),
            overwriting: Vec::new(),
            is_known: false,
            images: recorded.images.clone(),
            recorded_fix: String::new(),
            edits: IndexSet::new(),
            is_of_a_later_kind: true,
            is_only_at_start: true,
            revision: Revision::CURRENT,
            has_place: recorded.has_place(),
        });
        if !recorded.message.is_empty()
            && (kind != CauseKind::Violation || cause.messages.is_empty())
        {
            cause.messages.insert(recorded.message.clone());
        }
        if recorded.fix.len() > cause.recorded_fix.len() {
            cause.recorded_fix = recorded.fix.clone();
        }
        cause.is_of_a_later_kind &= recorded.is_of_a_later_kind;
        let mut overwriting = [&cause.overwriting[..], &recorded.overwriting].concat();
        overwriting.sort();
        overwriting.dedup();
        cause.overwriting = overwriting;
        cause
    }

    fn add_area(&mut self, key: Key, area: &Counted<Misaligned>) {
        let known = self.areas.entry(key).or_default().entry(area.what.area);
        known.and_modify(|known| add(&mut known.count, area.count)).or_insert_with(|| area.clone());
    }

    fn add_causes(&mut self, run: &Run) {
        let places = run.places.iter().map(|place| (place.finding, place)).collect();
        // A pass that wastes several attachments counts once.
        let (mut counted_of_step, mut counted_of_slot) = (HashMap::new(), HashMap::new());
        for (recorded, Tally { count, bytes, .. }) in
            run.causes.iter().filter(|(_, tally)| !tally.withdrawn)
        {
            let cause = self.cause(recorded, CauseKind::of(recorded));
            cause.is_only_at_start &= is_only_at_start(run, recorded);
            cause.revision = cause.revision.min(run.revision);
            cause
                .edits
                .extend(recorded.edits.iter().filter_map(|edit| NamedEdit::of(edit, &places)));
            match (cause.kind, recorded.step) {
                (CauseKind::Misaligned, _) if recorded.submitted => {
                    add(cause.submissions.get_or_insert(0), *count)
                }
                (_, Some(StepAttachment { step, slot })) => {
                    let of_slot = counted_of_slot.entry((&recorded.id, step, slot)).or_insert(0);
                    add(of_slot, *count);
                    let counted = counted_of_step.entry((&recorded.id, step)).or_insert(0);
                    add(&mut cause.count, of_slot.saturating_sub(*counted));
                    *counted = *of_slot.max(counted);
                }
                _ => add(&mut cause.count, *count.max(&1)),
            }
            if recorded.submitted || run.traffic.is_empty() {
                add(&mut cause.bytes, *bytes);
            } else if cause.kind == CauseKind::Misaligned {
                cause.submissions.get_or_insert(0);
            }
        }
    }

    /// An area is listed once, under the cause that began it first.
    fn add_areas(&mut self, run: &Run) {
        let keys: HashMap<_, _> =
            run.causes.iter().map(|(cause, _)| (cause.finding, Key::of(cause))).collect();
        for area in &run.misaligned {
            self.add_area(keys[&run.first_cause_of_area[&area.finding]].clone(), area);
        }
        for (cause, _) in &run.causes {
            let key = &keys[&cause.finding];
            if !self.areas.contains_key(key)
                && let Some(what) = first_area(cause)
            {
                self.add_area(key.clone(), &Counted { finding: cause.finding, count: 1, what });
            }
        }
    }
}

fn add(sum: &mut u64, count: u64) {
    *sum = sum.saturating_add(count);
}

/// The file lists an area once, under the first cause that began it. A later cause has only the
/// rectangle and its grid, which is all that a card needs.
fn first_area(cause: &findings::CauseRecord) -> Option<Misaligned> {
    let (FirstArea { area, granularity }, target) = (cause.area?, cause.target.clone()?);
    let alignment = Alignment { area, granularity, bounds: Bounds::of(target.size) };
    Some(Misaligned::new(&cause.command, &alignment, target))
}

/// The causes of all the runs, the costliest first.
pub fn gather(runs: &[Run]) -> Vec<Cause> {
    let mut gathering = Gathering::default();
    for run in runs {
        gathering.add_causes(run);
        gathering.add_areas(run);
    }
    let mut causes: Vec<_> = gathering.causes.into_values().collect();
    for cause in &mut causes {
        cause.areas =
            gathering.areas.remove(&cause.key).unwrap_or_default().into_values().collect();
        cause.areas.sort_by_key(|area| Reverse(area.count));
    }
    causes.sort_by_key(|cause| Reverse((cause.bytes, cause.count)));
    causes
}
