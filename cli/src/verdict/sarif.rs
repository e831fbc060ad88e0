//! The causes as SARIF 2.1.0, which sites such as GitHub show beside the code.

use std::{collections::BTreeSet, fmt::Write, path::Path};

use serde_json::{Value, json};
use tilewise_core::internal::{VERSION, findings::StackFrame, message::Id};

use super::{
    card::Card,
    causes::{Cause, CauseKind},
    judging::Verdict,
};

/// In a SARIF message, braces mark placeholders and brackets mark links.
fn message(text: &str) -> Value {
    let escapes = [("\\", "\\\\"), ("[", "\\["), ("]", "\\]"), ("{", "{{"), ("}", "}}")];
    let text = escapes.iter().fold(text.to_owned(), |text, (from, to)| text.replace(from, to));
    json!({ "text": text })
}

/// Splits a path and resolves `.` and `..`, which compilers write for an out-of-tree build.
fn segments(path: &str) -> Vec<&str> {
    let mut kept = Vec::new();
    for segment in path.split(['/', '\\']) {
        match segment {
            "" | "." => {}
            ".." if kept.last().is_some_and(|&last| last != "..") => drop(kept.pop()),
            _ => kept.push(segment),
        }
    }
    kept
}

/// The URI is relative to `folder` if the file is inside that folder.
fn uri(file: &str, folder: &Path) -> String {
    // The compiler may have reached the folder through a link.
    let real = Path::new(file)
        .canonicalize()
        .ok()
        .filter(|real| !Path::new(file).starts_with(folder) && real.starts_with(folder));
    let file = real.as_deref().and_then(Path::to_str).unwrap_or(file);
    let folder = folder.to_string_lossy();
    let (all, is_absolute) =
        (segments(file), file.starts_with(['/', '\\']) || file.get(1..2) == Some(":"));
    let inside =
        if is_absolute { all.strip_prefix(&segments(&folder)[..]) } else { Some(&all[..]) };
    let mut uri = String::from(if inside.is_some() { "" } else { "file:///" });
    for byte in inside.unwrap_or(&all).join("/").bytes() {
        if byte.is_ascii_alphanumeric()
            || b"/-._~".contains(&byte)
            || (byte == b':' && inside.is_none())
        {
            uri.push(byte.into());
        } else {
            let _ = write!(uri, "%{byte:02X}");
        }
    }
    uri
}

fn location(frame: &StackFrame, folder: &Path) -> Option<Value> {
    let (file, line) = (frame.file.as_deref()?, frame.line.filter(|&line| line > 0)?);
    Some(json!({ "physicalLocation": {
        "artifactLocation": { "uri": uri(file, folder) },
        "region": { "startLine": line },
    }}))
}

/// GitHub refuses a result without a file, so a result without source code points to its binary.
fn binary_location(frame: &StackFrame, folder: &Path) -> Value {
    json!({ "physicalLocation": {
        "artifactLocation": { "uri": uri(&frame.module, folder) },
        "address": { "relativeAddress": frame.offset },
    }})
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
    let distinct = BTreeSet::from_iter(calls.iter().map(|(identity, line)| (identity, *line)));
    let fingerprints = calls.iter().map(|(identity, line)| {
        let earlier = distinct.range((identity, None)..(identity, *line)).count();
        format!("{:016x}:{}", digest(identity), earlier + 1)
    });
    fingerprints.collect()
}

impl Verdict {
    fn result(&self, card: &Card<'_>, fingerprint: String, folder: &Path) -> Value {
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
        let mut result = json!({
            "ruleId": cause.key.id,
            "level": level,
            "message": message(text.trim_end()),
            "partialFingerprints": { "tilewiseCause/v1": fingerprint },
        });
        // The call itself may lie in a library that has no debug information.
        let in_source = cause.stack.iter().find_map(|frame| location(frame, folder));
        if let Some(location) =
            in_source.or_else(|| Some(binary_location(cause.stack.first()?, folder)))
        {
            result["locations"] = json!([location]);
        }
        result
    }

    pub fn sarif(&self, folder: &Path) -> Value {
        let cards = self.cards();
        let is_used = |id: &&Id| cards.iter().any(|card| card.worst.cause.key.id == id.name());
        let rules = Id::ALL
            .iter()
            .filter(is_used)
            .map(|id| json!({ "id": id.name(), "shortDescription": message(id.when()) }));
        let results = cards
            .iter()
            .zip(fingerprints(&cards))
            .map(|(card, own)| self.result(card, own, folder));
        let gaps = self.gaps.iter().map(|gap| {
            let level = if gap.fails { "error" } else { "warning" };
            json!({ "level": level, "message": message(&gap.sentence()) })
        });
        json!({
            "version": "2.1.0",
            "runs": [{
                "tool": { "driver": {
                    "name": "Tilewise",
                    "version": VERSION,
                    "rules": Vec::from_iter(rules),
                }},
                "invocations": [{
                    "executionSuccessful": self.gaps.iter().all(|gap| !gap.fails),
                    "toolExecutionNotifications": Vec::from_iter(gaps),
                }],
                "results": Vec::from_iter(results),
            }],
        })
    }
}
