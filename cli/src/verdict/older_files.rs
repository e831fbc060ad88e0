//! Findings from a layer that recorded no causes, or from a file that has lost some.

use std::collections::HashSet;

use tilewise_core::internal::{
    findings::{CauseRecord, FindingId, Run, Tally},
    message::Id,
};

/// The first release wrote none of these kinds of line.
pub fn counts_queries(run: &Run) -> bool {
    run.identity.is_some()
        || !(run.queries.is_empty() && run.causes.is_empty() && run.traffic.is_empty())
}

/// Gives each violation and misaligned area that has no cause one with no stack.
pub fn add_missing_causes(run: &mut Run) {
    let tally = |finding, count| Tally { finding, count, ..Tally::default() };
    let standing =
        || run.causes.iter().filter(|(_, tally)| !tally.withdrawn).map(|(cause, _)| cause);
    let numbers: HashSet<FindingId> = standing().map(|cause| cause.finding).collect();
    let calls: HashSet<_> = standing().map(|cause| (&cause.id, &cause.command)).collect();
    let mut missing = Vec::new();
    for violation in &run.violations {
        let what = violation.what.clone();
        if !calls.contains(&(&what.id, &what.command)) {
            let cause = CauseRecord {
                finding: violation.finding,
                id: what.id,
                command: what.command,
                message: what.message,
                objects: what.objects,
                ..CauseRecord::default()
            };
            missing.push((cause, tally(violation.finding, violation.count)));
        }
    }
    for area in &run.misaligned {
        let first = run.first_cause_of_area.entry(area.finding).or_insert(area.finding);
        if !numbers.contains(first) {
            *first = area.finding;
            let what = area.what.clone();
            let cause = CauseRecord {
                finding: area.finding,
                id: Id::RenderAreaMisaligned.name().into(),
                command: what.command,
                target: Some(what.target),
                objects: what.objects,
                labels: what.labels,
                ..CauseRecord::default()
            };
            missing.push((cause, tally(area.finding, area.count)));
        }
    }
    run.causes.extend(missing);
}

/// Releases that did not record the program's path also named no edits and no images.
pub fn has_coarse_places(run: &Run) -> bool {
    run.program.executable.is_none()
}
