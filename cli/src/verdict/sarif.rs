//! The causes as SARIF 2.1.0, which sites such as GitHub show beside the code.

use std::{collections::BTreeSet, path::Path};

use indexmap::IndexSet;
use serde_json::{Value, json};
use tilewise_core::internal::{VERSION, findings::StackFrame, message::Id};

use super::{
    card::Card,
    causes::{Cause, CauseKind},
    judging::Verdict,
    sarif_locations::Locations,
};
use crate::status::Status;

const SCHEMA: &str =
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";
/// GitHub refuses a file with more results than this.
const MOST_RESULTS: usize = 25_000;
const MOST_RELATED_LOCATIONS: usize = 20;

/// In a SARIF message, braces mark placeholders and brackets mark links.
fn message(text: &str) -> Value {
    let escapes = [("\\", "\\\\"), ("[", "\\["), ("]", "\\]"), ("{", "{{"), ("}", "}}")];
    let text = escapes.iter().fold(text.to_owned(), |text, (from, to)| text.replace(from, to));
    json!({ "text": text })
}

/// GitHub requires all three texts, even for an id that only another release knows.
fn rule(name: &str) -> Value {
    let id = Id::ALL.iter().find(|id| id.name() == name);
    let (when, fix) = id.map_or(
        ("Another release of Tilewise found this.", "See the message of each result."),
        |id| (id.when(), id.fix()),
    );
    let plain = |markdown: &str| message(&markdown.replace('`', ""));
    let mut rule = json!({
        "id": name,
        "shortDescription": plain(when.split_inclusive(". ").next().unwrap_or(when).trim_end()),
        "fullDescription": plain(when),
        "help": plain(&format!("{when} {fix}")),
    });
    rule["help"]["markdown"] = format!("{when}\n\n**Fix:** {fix}").into();
    if let Some(link) = id.and_then(|id| id.link()) {
        rule["helpUri"] = link.into();
    }
    rule
}

/// Adds the stack twice. SARIF has `stacks` for it, but GitHub shows only `codeFlows`, which start
/// with the outermost call.
fn add_stack(result: &mut Value, stack: &[StackFrame], locations: &mut Locations<'_>) {
    let steps = Vec::from_iter(stack.iter().map(|frame| {
        let mut location = locations.of_frame(frame);
        location["message"] = message(&frame.to_string());
        json!({ "location": location })
    }));
    let outermost_first = Vec::from_iter(steps.iter().rev());
    result["codeFlows"] = json!([{ "threadFlows": [{ "locations": outermost_first }] }]);
    result["stacks"] = json!([{ "frames": steps }]);
}

/// The other calls that the fix changes.
fn related_locations(cause: &Cause, locations: &mut Locations<'_>) -> Vec<Value> {
    let calls = cause.edits.iter().filter_map(|edit| Some((edit.call.as_ref()?, edit.place())));
    let others =
        IndexSet::<_>::from_iter(calls.filter(|&(call, _)| cause.stack.first() != Some(call)));
    let related = others.iter().enumerate().map(|(id, (call, place))| {
        let mut location = locations.of_frame(call);
        location["id"] = id.into();
        location["message"] = message(&format!("The fix also concerns {place}."));
        location
    });
    related.take(MOST_RELATED_LOCATIONS).collect()
}

/// Identifies a cause as a baseline does, without line numbers or sizes.
fn identity(Cause { key, stack, .. }: &Cause) -> String {
    let function =
        |frame: &StackFrame| frame.function.clone().unwrap_or_else(|| frame.module_name().into());
    let functions = Vec::from_iter(stack.iter().take(2).map(function));
    json!([key.id, key.command, functions, key.place.naming, key.place.attachments]).to_string()
}

/// FNV-1a, which unlike the standard library's hashes is the same in every build.
fn digest(text: &str) -> u64 {
    text.bytes().fold(0xcbf2_9ce4_8422_2325, |hash, byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
    })
}

/// Calls with the same identity are numbered in the order of their lines.
fn fingerprints(cards: &[Card<'_>]) -> Vec<String> {
    let calls = Vec::from_iter(cards.iter().map(|card| {
        let call = card.worst.cause.stack.first();
        (identity(card.worst.cause), call.map(|frame| frame.line.map_or(frame.offset, u64::from)))
    }));
    let distinct =
        Vec::from_iter(BTreeSet::from_iter(calls.iter().map(|(identity, line)| (identity, *line))));
    let position = |call| distinct.partition_point(|other| *other < call);
    let fingerprints = calls.iter().map(|(identity, line)| {
        let earlier = position((identity, *line)) - position((identity, None));
        format!("{:016x}:{}", digest(identity), earlier + 1)
    });
    fingerprints.collect()
}

impl Verdict {
    fn result(&self, card: &Card<'_>, fingerprint: String, locations: &mut Locations<'_>) -> Value {
        let (found, cause) = (card.worst, card.worst.cause);
        let level = match cause.kind {
            _ if cause.is_known => "note",
            kind if kind.is_denied(&self.denied) => "error",
            CauseKind::Waste(waste) if !waste.is_traffic() && !waste.is_bug() => "note",
            _ => "warning",
        };
        let labels = if cause.labels.is_empty() {
            String::new()
        } else {
            format!(", in {}", cause.label_path())
        };
        let text = format!(
            "{} ({} on {}{labels}{}) {}",
            found.problem(),
            found.count_and_cost(),
            found.outcome.label,
            found.context(),
            cause.fix()
        );
        let text = format!("{} {}", text.trim(), cause.against_baseline().unwrap_or_default());
        let primary = match locations.primary(&cause.stack) {
            Some(frame) => locations.of_frame(frame),
            None => locations.of_binary(found.outcome.programs.first().map_or("", String::as_str)),
        };
        let mut result = json!({
            "ruleId": cause.key.id,
            "level": level,
            "message": message(text.trim()),
            "locations": [primary],
            // GitHub reads only the first. A hash of the line itself would make one alert of all the
            // causes that an engine records from that line.
            "partialFingerprints": {
                "primaryLocationLineHash": fingerprint,
                "tilewiseCause/v1": fingerprint,
            },
        });
        if !cause.stack.is_empty() {
            add_stack(&mut result, &cause.stack, locations);
        }
        let related = related_locations(cause, locations);
        if !related.is_empty() {
            result["relatedLocations"] = related.into();
        }
        result
    }

    pub fn sarif(&self, folder: &Path) -> Value {
        let (cards, mut locations) = (self.cards(), Locations::new(folder));
        let (mut rules, mut results) = (IndexSet::new(), Vec::new());
        for (card, fingerprint) in cards.iter().zip(fingerprints(&cards)).take(MOST_RESULTS) {
            let mut result = self.result(card, fingerprint, &mut locations);
            result["ruleIndex"] = rules.insert_full(card.worst.cause.key.id.as_str()).0.into();
            results.push(result);
        }
        let gaps = self.gaps.iter().map(|gap| {
            let level = if gap.fails { "error" } else { "warning" };
            json!({ "level": level, "message": message(&gap.sentence()) })
        });
        let cut = (cards.len() > MOST_RESULTS).then(|| {
            let text =
                format!("Only the first {MOST_RESULTS} of {} causes are listed.", cards.len());
            json!({ "level": "warning", "message": message(&text) })
        });
        let is_complete =
            self.gaps.iter().all(|gap| !gap.fails) && !matches!(self.status(), Status::Program(_));
        let mut run = json!({
            "tool": { "driver": {
                "name": "Tilewise",
                "version": VERSION,
                "rules": Vec::from_iter(rules.into_iter().map(rule)),
            }},
            "invocations": [{
                "executionSuccessful": is_complete,
                "toolExecutionNotifications": Vec::from_iter(gaps.chain(cut)),
            }],
            "results": results,
        });
        locations.describe_in(&mut run);
        json!({ "$schema": SCHEMA, "version": "2.1.0", "runs": [run] })
    }
}
