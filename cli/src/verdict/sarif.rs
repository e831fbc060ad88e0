//! The causes as SARIF 2.1.0, which a code host shows on their lines.

use std::{collections::BTreeMap, fmt::Write, path::Path};

use indexmap::IndexSet;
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
    json!({ "text": escapes.iter().fold(text.to_owned(), |text, (plain, escaped)| text.replace(plain, escaped)) })
}

/// Without `.` and `..`, which compilers leave in the paths of a build in another folder.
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

/// Relative to `folder`, if it lies inside that.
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
    Some(
        json!({ "physicalLocation": { "artifactLocation": { "uri": uri(file, folder) }, "region": { "startLine": line } } }),
    )
}

/// Code hosts refuse a result that is in no file, so one with no source is put in its binary.
fn binary_location(frame: &StackFrame, folder: &Path) -> Value {
    json!({ "physicalLocation": { "artifactLocation": { "uri": uri(&frame.module, folder) }, "address": { "relativeAddress": frame.offset } } })
}

/// What a baseline knows a cause by: no line, no size and no number.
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

/// As in a baseline, a second call in one function is another cause.
fn fingerprints(cards: &[Card<'_>]) -> Vec<String> {
    let call =
        |cause: &Cause| cause.stack.first().map(|frame| frame.line.map_or(frame.offset, u64::from));
    let mut calls = BTreeMap::<_, Vec<_>>::new();
    cards.iter().for_each(|card| {
        calls.entry(identity(card.worst.cause)).or_default().push(call(card.worst.cause))
    });
    let fingerprint = |card: &Card<'_>| {
        let own = identity(card.worst.cause);
        let earlier: IndexSet<_> =
            calls[&own].iter().filter(|&&other| other < call(card.worst.cause)).collect();
        format!("{:016x}:{}", digest(&own), earlier.len() + 1)
    };
    cards.iter().map(fingerprint).collect()
}

impl Verdict {
    fn result(&self, card: &Card<'_>, fingerprint: String, folder: &Path) -> Value {
        let (found, cause) = (card.worst, card.worst.cause);
        let level = match cause.kind {
            _ if cause.is_known => "note",
            kind if self.denies.covers(kind) => "error",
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
        let ids: IndexSet<_> = cards.iter().map(|card| &card.worst.cause.key.id).collect();
        let known = Id::ALL.iter().filter(|id| ids.iter().any(|used| *used == id.name()));
        let rules =
            known.map(|id| json!({ "id": id.name(), "shortDescription": message(id.when()) }));
        let results = cards
            .iter()
            .zip(fingerprints(&cards))
            .map(|(card, own)| self.result(card, own, folder));
        let gaps = self.gaps.iter().map(|gap| json!({ "level": if gap.fails { "error" } else { "warning" }, "message": message(&gap.sentence()) }));
        json!({
            "version": "2.1.0",
            "runs": [{
                "tool": { "driver": { "name": "Tilewise", "version": VERSION, "rules": Vec::from_iter(rules) } },
                "invocations": [{
                    "executionSuccessful": self.gaps.iter().all(|gap| !gap.fails),
                    "toolExecutionNotifications": Vec::from_iter(gaps),
                }],
                "results": Vec::from_iter(results),
            }],
        })
    }
}
