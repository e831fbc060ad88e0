//! `tilewise profiles`.

use std::{fmt::Write, path::Path};

use anyhow::Result;
use serde_json::{Value, json};
use tilewise_core::internal::{
    profile::{Granularity, Profile, builtin_names},
    text::printable,
};

use crate::{
    arguments::Profiles,
    status::Status,
    terminal::{self, BOLD, styled},
};

const CAVEAT: &str = "Profiles model open drivers and were not read off hardware. \
                      Vendors' own drivers may differ.\n";

pub fn load(reference: &str) -> Result<Profile> {
    Ok(Profile::load(reference, &[Path::new("")])?)
}

/// Under `run` the layer says this.
pub fn print_warnings(profile: &Profile) {
    profile.warnings.iter().for_each(|warning| terminal::print_warning(warning));
}

pub fn profiles(Profiles { name, output }: Profiles) -> Result<Status> {
    match name.as_deref().map(load).transpose()?.inspect(print_warnings) {
        Some(one) if output.json => terminal::print_json(&one.json),
        Some(one) => terminal::print(&show(&one)),
        None => {
            let all = builtin_names().map(load).collect::<Result<Vec<_>>>()?;
            if output.json {
                return terminal::print_json(&json!(
                    all.iter().map(|one| &one.json).collect::<Vec<_>>()
                ));
            }
            let heading = ["Profile", "Granularity", "Description"];
            let rows = all.iter().map(|profile| {
                [profile.name.clone(), granularity(profile), profile.description.clone()]
            });
            terminal::print(&format!("{}\n{CAVEAT}", terminal::table(heading, rows)))
        }
    }
}

fn granularity(profile: &Profile) -> String {
    match profile.granularity {
        Granularity::Fixed(size) => size.to_string(),
        Granularity::Tile => "its tile".into(),
    }
}

fn plain(value: &Value) -> String {
    match value {
        Value::String(text) => printable(text),
        Value::Array(items) => {
            format!("[{}]", items.iter().map(plain).collect::<Vec<_>>().join(", "))
        }
        Value::Object(fields) => {
            let fields = fields.iter().map(|(key, value)| format!("{key} {}", plain(value)));
            fields.collect::<Vec<_>>().join(", ")
        }
        other => other.to_string(),
    }
}

fn show(profile: &Profile) -> String {
    let mut out = format!("{}: {}\n", styled(BOLD, &profile.name), profile.description);
    for field in tilewise_core::internal::profile::MODEL_FIELDS.into_iter().chain(["identity"]) {
        let Some(value) = profile.json.get(field) else { continue };
        let mark =
            if profile.synthetic.iter().any(|name| name == field) { " (synthetic)" } else { "" };
        let _ = writeln!(out, "\n{}{mark}: {}", styled(BOLD, field), plain(value));
        if let Some((_, source)) = profile.sources.iter().find(|(sourced, _)| sourced == field) {
            let _ = writeln!(out, "  source: {source}");
        }
    }
    format!("{out}\n{CAVEAT}")
}
