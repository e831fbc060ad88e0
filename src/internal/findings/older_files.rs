//! Converting what earlier releases wrote, once, as a run is read.

use std::collections::{HashMap, HashSet};

use serde::{Deserialize, Serialize};

use super::{CauseRecord, Check, FindingId, Reason, Run, Tally, Unjudged};
use crate::internal::message::Id;

/// Says how much the layer that wrote a run knew. Unlike the format's version, a higher one does not
/// keep an older reader from reading the file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Revision(u32);

impl Revision {
    /// It recorded violations, misaligned areas and targets.
    pub const FIRST: Self = Self(1);
    /// It added causes with their stacks, queries and traffic.
    pub const CAUSES: Self = Self(2);
    /// It added edits and more kinds of waste, and told places apart by labels and image names.
    pub const EDITS: Self = Self(3);
    /// It states the work that the analysis does not understand.
    pub const UNDERSTANDING: Self = Self(4);
    /// The one that this release writes.
    pub const CURRENT: Self = Self::UNDERSTANDING;

    /// The first revision that could have found this cause. A baseline from before it accepts the cause.
    pub fn first_to_find(cause: &CauseRecord) -> Self {
        let id = Id::ALL.iter().find(|id| id.name() == cause.id);
        let is_of_tile_shading = id
            .is_some_and(|id| (Id::TileShadingDisabled..=Id::Subpass2Apron).contains(id))
            || (id == Some(&Id::TileShadingFlags) && cause.command.starts_with("vkCreate"));
        let is_of_an_area = id == Some(&Id::RenderAreaMisaligned) && cause.needs_whole_framebuffer;
        let is_of_draws = matches!(id, Some(Id::DrawOutsideArea | Id::ForgottenLoad));
        if is_of_tile_shading || is_of_an_area || is_of_draws {
            return Self::UNDERSTANDING;
        }
        if cause.is_of_a_later_kind { Self::EDITS } else { Self::FIRST }
    }
}

/// Makes a run of any release look like one of this release.
pub fn convert(run: &mut Run) {
    run.revision = run.program.revision.unwrap_or_else(|| guess_revision(run));
    for note in std::mem::take(&mut run.notes) {
        match as_unjudged(&note) {
            Some(record) => run.unjudged.push(record),
            None => run.notes.push(note),
        }
    }
    add_missing_causes(run);
    add_missing_movements(run);
}

/// The first releases did not state their revision, so it has to be told from what they wrote.
fn guess_revision(run: &Run) -> Revision {
    let Run { program, identity, queries, causes, traffic, .. } = run;
    // A process that cannot read `/proc` does not know its executable, so that alone does not tell.
    let knows_edits = program.executable.is_some()
        || program.profile_digest.is_some()
        || !run.places.is_empty()
        || traffic.iter().any(|totals| totals.is_final.is_some());
    if knows_edits {
        Revision::EDITS
    } else if identity.is_none() && queries.is_empty() && causes.is_empty() && traffic.is_empty() {
        Revision::FIRST
    } else {
        Revision::CAUSES
    }
}

/// An earlier layer said in a note that it had given up.
fn as_unjudged(note: &str) -> Option<Unjudged> {
    let unjudged = |reason| Unjudged::new(Check::Traffic, reason, note.trim_end_matches('.'));
    match note.split_once(" may hide which images") {
        Some((extension, _)) => Some(unjudged(Reason::Extension).about(extension)),
        None => note.starts_with("A queue waited for").then(|| unjudged(Reason::UnknownOrder)),
    }
}

/// The first release recorded no causes, and a damaged file may have lost some. Each violation and
/// misaligned area that has no cause gets one with no stack.
fn add_missing_causes(run: &mut Run) {
    let causes = || run.causes.iter().map(|(cause, _)| cause);
    let numbers: HashSet<FindingId> = causes().map(|cause| cause.finding).collect();
    let calls: HashSet<_> = causes().map(|cause| (&cause.id, &cause.command)).collect();
    let mut missing = Vec::new();
    let mut add = |finding, count, cause| {
        missing
            .push((CauseRecord { finding, ..cause }, Tally { finding, count, ..Tally::default() }))
    };
    for violation in &run.violations {
        if !calls.contains(&(&violation.what.id, &violation.what.command)) {
            add(violation.finding, violation.count, violation.what.clone().into());
        }
    }
    for area in &run.misaligned {
        if !run.first_cause_of_area.get(&area.finding).is_some_and(|first| numbers.contains(first))
        {
            run.first_cause_of_area.insert(area.finding, area.finding);
            let what = area.what.clone();
            let cause = CauseRecord {
                id: Id::RenderAreaMisaligned.name().into(),
                command: what.command,
                target: Some(what.target),
                objects: what.objects,
                labels: what.labels,
                ..CauseRecord::default()
            };
            add(area.finding, area.count, cause);
        }
    }
    run.causes.extend(missing);
}

/// Earlier layers described a step's attachments only where they listed the step.
fn add_missing_movements(run: &mut Run) {
    let listed = run.frames.iter().chain(&run.steps).flat_map(|(frame, _)| &frame.steps);
    let steps: HashMap<_, _> =
        listed.filter(|step| step.area.pixels() > 0).map(|step| (step.step, step)).collect();
    for (cause, _) in run.causes.iter_mut().filter(|(cause, _)| cause.movements.is_empty()) {
        let Some(step) = cause.step.and_then(|at| steps.get(&at.step)) else { continue };
        cause.movements = step.attachments.clone();
        for moved in &mut cause.movements {
            moved.loaded_bytes /= step.area.pixels();
            moved.stored_bytes /= step.area.pixels();
        }
    }
}
