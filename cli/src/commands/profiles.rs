//! `tilewise profiles`.

use std::{fmt::Write, path::Path};

use anyhow::Result;
use serde_json::Value;
use tilewise_core::internal::{
    gpu::{
        profile::{Granularity, MODEL_FIELDS, Profile, builtin_names},
        recorded::Answers,
    },
    text::printable,
};

use crate::{
    arguments::ProfilesOptions,
    status::Status,
    terminal::{self, BOLD, styled},
    words::{several, shortened},
};

const CAVEAT: &str = "The built-in profiles model open-source drivers. They were not measured on \
                      hardware, and a vendor's own driver may answer differently.\n";

const TILE_TERMS: &str = "A `gmem` bin and its apron fit in what the program's reservation leaves \
                          of GMEM. Any other tile is halved until it has no larger a share of its \
                          pixels than is left of the tile memory heap.";

pub fn load(reference: &str) -> Result<Profile> {
    Ok(Profile::load(reference, &[Path::new("")])?)
}

/// `run` does not call this, because there the layer prints the warnings.
pub fn print_warnings(profile: &Profile) {
    profile.warnings.iter().for_each(|warning| terminal::print_warning(warning));
}

pub fn profiles(ProfilesOptions { name, output }: ProfilesOptions) -> Result<Status> {
    if let Some(name) = name {
        let profile = load(&name)?;
        print_warnings(&profile);
        return match output.json {
            true => terminal::print_json(&profile.json),
            false => terminal::print(&show(&profile)),
        };
    }
    let all = builtin_names().map(load).collect::<Result<Vec<_>>>()?;
    if output.json {
        return terminal::print_json(&Vec::from_iter(all.iter().map(|profile| &profile.json)));
    }
    let rows = all.into_iter().map(|profile| {
        let granularity = match profile.granularity {
            Granularity::Fixed(size) => size.to_string(),
            Granularity::Tile => "the tile size".into(),
        };
        vec![profile.name, granularity, profile.description]
    });
    let table = terminal::table(["Profile", "Granularity", "Description"], rows);
    terminal::print(&format!("{table}\n{CAVEAT}"))
}

/// JSON without its quotes and braces.
fn plain(value: &Value) -> String {
    match value {
        Value::String(text) => printable(text),
        Value::Array(items) => {
            format!("[{}]", items.iter().map(plain).collect::<Vec<_>>().join(", "))
        }
        Value::Object(fields) => {
            let fields =
                fields.iter().map(|(key, value)| format!("{} {}", printable(key), plain(value)));
            fields.collect::<Vec<_>>().join(", ")
        }
        other => other.to_string(),
    }
}

/// Whether the device's own answers were recorded for this field. Returns `None` if the profile
/// is not a recording, or if the field does not answer a query.
fn is_recorded(profile: &Profile, field: &str) -> Option<bool> {
    let has: fn(&Answers) -> bool = match field {
        "granularity" => |answers| answers.granularity.is_some(),
        "tile" => |answers| !answers.tiles.is_empty(),
        "merging" => |answers| !answers.merging.is_empty(),
        "workgroup" => |answers| answers.workgroup.is_some(),
        _ => return None,
    };
    profile.recorded.all().next().map(|_| profile.recorded.all().any(has))
}

fn source<'a>(profile: &'a Profile, field: &str) -> Option<&'a str> {
    profile.sources.iter().find(|(sourced, _)| sourced == field).map(|(_, source)| source.as_str())
}

/// Where a recorded profile's answers come from, one line for each field.
pub fn sources(profile: &Profile) -> String {
    let fields = MODEL_FIELDS.into_iter().filter(|field| is_recorded(profile, field).is_some());
    let lines = fields.filter_map(|field| {
        Some(format!("{}: {}\n", styled(BOLD, field), source(profile, field)?))
    });
    lines.collect()
}

fn show(profile: &Profile) -> String {
    let mut out = format!("{}: {}\n", styled(BOLD, &profile.name), profile.description);
    for field in MODEL_FIELDS.into_iter().chain(["identity"]) {
        let Some(value) = profile.json.get(field) else { continue };
        let is_synthetic = profile.synthetic.iter().any(|name| name == field);
        let mark = match (is_recorded(profile, field), is_synthetic) {
            (Some(true), _) => " (recorded; this rule answers for targets that were not recorded)",
            (Some(false), true) => " (modelled, synthetic)",
            (Some(false), false) => " (modelled)",
            (None, true) => " (synthetic)",
            (None, false) => "",
        };
        let _ = writeln!(out, "\n{}{mark}: {}", styled(BOLD, field), plain(value));
        if let Some(source) = source(profile, field) {
            let _ = writeln!(out, "  source: {source}");
        }
    }
    let heading = styled(BOLD, "tile shading and tile memory");
    let _ = writeln!(out, "\n{heading} (synthetic): {TILE_TERMS}");
    match profile.json["recorded"].as_array().filter(|entries| !entries.is_empty()) {
        Some(entries) => out + &recorded(entries),
        None => format!("{out}\n{CAVEAT}"),
    }
}

fn recorded(entries: &[Value]) -> String {
    const MAX_ENTRIES: usize = 12;
    let mut out = format!("\n{}:\n", styled(BOLD, "recorded"));
    for entry in entries.iter().take(MAX_ENTRIES) {
        let _ = writeln!(out, "  {}", shortened(&plain(entry), 200));
    }
    if entries.len() > MAX_ENTRIES {
        let further = several((entries.len() - MAX_ENTRIES) as u64, "more target");
        let _ = writeln!(
            out,
            "  and {further}; use --json to see them all, or `tilewise explain` to look one up"
        );
    }
    out
}
