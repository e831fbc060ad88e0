//! The summary for a script.

use serde_json::{Value, json};
use tilewise_core::internal::findings::Counted;

use super::{
    causes::{Cause, CauseKind},
    gate::Gap,
    judging::Verdict,
    outcome::Outcome,
    traffic::{StepCost, TrafficSummary},
    unjudged::is_off_by_default,
};
use crate::words::total;

fn cause(cause: &Cause) -> Value {
    json!({
        "id": cause.key.id,
        "count": cause.count,
        "bytes": cause.bytes,
        "frame_bytes": (cause.in_frame.bytes > 0).then_some(cause.in_frame.bytes),
        "stack": cause.stack,
        "command": cause.key.command,
        "target": cause.key.target,
        "known": cause.is_known,
        "worse": cause.worse,
        "better": cause.better,
        "difference": cause.difference,
        "messages": Vec::from_iter(&cause.messages),
        "fix": cause.fix(),
        "reason": cause.reason(),
        "areas": cause.areas.len(),
        "draws": cause.draws,
        "submissions": cause.submissions,
        "objects": cause.objects,
        "labels": cause.labels,
        "images": cause.images,
        "only_at_start": cause.is_only_at_start,
        "edits": Vec::from_iter(&cause.edits),
    })
}

fn frame(traffic: &TrafficSummary) -> Value {
    let steps = traffic.steps.iter().map(|StepCost { step, bytes }| {
        json!({
            "labels": step.label.as_slice(),
            "command": step.command,
            "area": step.area,
            "bytes": bytes,
            "attachments": step.attachments,
        })
    });
    json!({
        "basis": traffic.basis(),
        "bytes": traffic.bytes,
        "avoidable_bytes": traffic.avoidable_bytes,
        "steps": steps.collect::<Vec<_>>(),
    })
}

fn gap(gap: &Gap) -> Value {
    let mut json = json!(gap.record);
    (json["known"], json["fails"]) = (gap.is_known.into(), gap.fails.into());
    json
}

/// Scripts that know only `notes` still hear of what went unjudged.
fn notes(outcome: &Outcome) -> Vec<String> {
    let unjudged = outcome.unjudged.iter().filter(|record| !is_off_by_default(record));
    outcome.notes.iter().cloned().chain(unjudged.map(|record| format!("{record}."))).collect()
}

fn queries(outcome: &Outcome) -> Vec<Value> {
    let commands = outcome.queries_by_command().into_iter().map(|(command, answers)| {
        let count = total(answers.iter().map(|query| query.count));
        let answers = answers.iter().map(|Counted { count, what, .. }| { json!({ "answer": what.answer, "source": what.source, "count": count }) });
        json!({ "command": command, "count": count, "answers": answers.collect::<Vec<_>>() })
    });
    commands.collect()
}

/// Each with the stack of its most frequent cause.
fn violations(outcome: &Outcome) -> Vec<Value> {
    let with_stacks = outcome.violations.iter().map(|violation| {
        let is_its = |cause: &&Cause| {
            (cause.kind, &cause.key.id, &cause.key.command)
                == (CauseKind::Violation, &violation.what.id, &violation.what.command)
        };
        let mut json = json!(violation);
        json["stack"] =
            json!(outcome.causes.iter().find(is_its).map_or(&[][..], |cause| &cause.stack));
        json
    });
    with_stacks.collect()
}

impl Verdict {
    pub fn json(&self) -> Value {
        let profiles = self.outcomes.iter().map(|outcome| {
            json!({
                "profile": outcome.label,
                "layer_loaded": outcome.was_loaded(),
                "program_exit_status": outcome.exit_code,
                "programs": Vec::from_iter(&outcome.programs),
                "devices": Vec::from_iter(&outcome.devices),
                "processes": outcome.processes,
                "passes_begun": outcome.passes_begun(),
                "violations": violations(outcome),
                "warnings": outcome.warnings,
                "misaligned": outcome.misaligned,
                "targets": outcome.targets,
                "dropped": outcome.dropped,
                "notes": notes(outcome),
                "identity": outcome.identity,
                "poison": outcome.poison,
                "queries": queries(outcome),
                "causes": outcome.causes.iter().map(cause).collect::<Vec<_>>(),
                "conditional": outcome.conditional.iter().filter(|one| one.bytes > 0).map(cause).collect::<Vec<_>>(),
                "change": outcome.change,
                "frame": outcome.traffic.as_ref().map(frame),
                "traffic_caveats": outcome.traffic.iter().flat_map(TrafficSummary::caveats).collect::<Vec<_>>(),
                "traffic": outcome.traffic.as_ref().map(|traffic| traffic.totals),
            })
        });
        json!({
            "format_version": tilewise_core::internal::findings::FORMAT_VERSION,
            "exit_status": self.status().code(),
            "verdict": self.headline(),
            "obstacles": self.likely_causes,
            "profiles": profiles.collect::<Vec<_>>(),
            "unjudged": self.gaps.iter().map(gap).collect::<Vec<_>>(),
            "gone": self.gone.iter().map(|old| cause(&old.cause)).collect::<Vec<_>>(),
        })
    }
}
