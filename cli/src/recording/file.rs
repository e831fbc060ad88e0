//! The text of a recorded profile.

use anyhow::{Result, ensure};
use serde_json::{Map, Value, json};
use tilewise_core::internal::{
    gpu::profile::{DEVICE_TYPES, FORMAT_VERSION, Identity, MODEL_FIELDS, Profile},
    os::MAX_FILE_BYTES,
    text::printable,
};

use super::{
    entries::{common_answer, entries},
    fit::Fit,
    observations::{DeviceRecording, Query},
};
use crate::words::{number, several};

pub fn profile_text(recording: &DeviceRecording, fit: &Fit) -> Result<String> {
    let (base, fitted) = (fit.base().profile(), fit.fitted.profile());
    let identity = &recording.driver.identity;
    let mut root = json!({
        "format_version": FORMAT_VERSION,
        "description": format!("{}, recorded {}", identity.device_name, recording.method),
        "extends": base.name,
        "identity": identity_fields(identity),
    });
    let (mut sources, mut synthetic) = (Map::new(), Vec::new());
    for field in MODEL_FIELDS {
        let (own, inherited) = (&fitted.json[field], &base.json[field]);
        if own != inherited {
            root[field] = replacing(inherited, own);
        }
        let is_recorded = recording.of_field(field).next().is_some();
        let builtin = builtin_with_rule(fit, field);
        if !own.is_null() {
            sources.insert(field.into(), source(recording, fit, field, builtin).into());
        }
        if !is_recorded
            && builtin.is_some_and(|builtin| builtin.synthetic.iter().any(|f| f == field))
        {
            synthetic.push(field);
        }
    }
    sources.insert("identity".into(), "Recorded.".into());
    root["sources"] = sources.into();
    root["synthetic"] = synthetic.into();
    root["recorded"] = serde_json::to_value(entries(recording, &fit.fitted))?;

    let text = laid_out(&root, 0) + "\n";
    let limit = MAX_FILE_BYTES >> 20;
    ensure!(
        text.len() as u64 <= MAX_FILE_BYTES,
        "the answers do not fit in a profile, which is limited to {limit} MiB"
    );
    Ok(text)
}

/// The built-in profile that has the same rule in this field. A fitted rule has none.
fn builtin_with_rule<'a>(fit: &'a Fit, field: &str) -> Option<&'a Profile> {
    let ranked = fit.ranking.iter().map(|(model, _)| model.profile());
    let mut all = fit.relative.iter().chain(ranked);
    all.find(|profile| profile.json[field] == fit.fitted.profile().json[field])
}

fn source(
    recording: &DeviceRecording,
    fit: &Fit,
    field: &str,
    builtin: Option<&Profile>,
) -> String {
    let rule =
        builtin.map_or("a fitted rule".into(), |builtin| format!("the rule of {}", builtin.name));
    let scores = fit.fitted.agreement(recording.of_field(field)).0;
    let (agreed, of) =
        scores.values().fold((0, 0), |(a, b), score| (a + score.agreed, b + score.of));
    let answers = several(of.into(), "answer");
    let unasked =
        Query::ALL.into_iter().find(|query| query.field() == field && !scores.contains_key(query));
    let gap = unasked.map(|query| format!(" Modelled: the {query}.")).unwrap_or_default();
    if matches!(field, "apron" | "origin") && recording.of_field("tile").next().is_some() {
        "Recorded: this is the value that most tiles had.".into()
    } else if of == 0 {
        let model = builtin.map(|builtin| format!(" on {}", builtin.name)).unwrap_or_default();
        format!("Modelled{model}: the device gave no answers for it.")
    } else if scores.keys().all(|&query| common_answer(recording, &fit.fitted, query).is_some()) {
        format!("Recorded: {answers}. Each query gave the same answer for all targets.{gap}")
    } else {
        let agreed = number(agreed.into());
        format!(
            "Recorded: {answers}. Other targets get {rule}, which agrees with {agreed} of those answers.{gap}"
        )
    }
}

/// The value to write so that `own` replaces `inherited`. Loading merges the two, so each key that
/// only `inherited` has is set to null.
fn replacing(inherited: &Value, own: &Value) -> Value {
    let mut own = own.clone();
    let is_merged = own["rule"] == inherited["rule"];
    if let (Some(inherited), Some(own), true) =
        (inherited.as_object(), own.as_object_mut(), is_merged)
    {
        own.retain(|_, value| !value.is_null());
        inherited.keys().for_each(|key| _ = own.entry(key).or_insert(Value::Null));
    }
    own
}

/// Every key is given, so that nothing of the extended profile's identity is left.
fn identity_fields(identity: &Identity) -> Value {
    // Escaping, or replacing bytes that are not UTF-8, can make a name too long for Vulkan.
    let fitting = |text: String| text[..text.floor_char_boundary(255)].to_owned();
    let hex = |id: u32| format!("{id:#x}");
    let device_type = DEVICE_TYPES.iter().find(|&&(_, value)| value == identity.device_type);
    json!({
        "vendor_id": hex(identity.vendor_id),
        "device_id": hex(identity.device_id),
        "device_name": fitting(printable(&identity.device_name)),
        "device_type": device_type.unwrap_or(&DEVICE_TYPES[0]).0,
        "driver_id": Some(identity.driver_id).filter(|&id| id > 0),
        "driver_name": Some(fitting(printable(&identity.driver_name))).filter(|name| !name.is_empty()),
        "driver_version": identity.driver_version.map(hex),
        "driver_info": identity.driver_info.clone().map(fitting),
        "lazily_allocated_memory": identity.lazily_allocated_memory,
    })
}

/// One line for each field and each entry, so that two recordings make a readable diff.
fn laid_out(value: &Value, depth: usize) -> String {
    let inner = |value| laid_out(value, depth + 1);
    let (items, [open, close]): (Vec<_>, _) = match value {
        Value::Array(items) => (items.iter().map(inner).collect(), ['[', ']']),
        Value::Object(fields) => {
            let fields = fields.iter().map(|(key, value)| format!("\"{key}\": {}", inner(value)));
            (fields.collect(), ['{', '}'])
        }
        plain => return in_ascii(&plain.to_string()),
    };
    if depth < 2 && (value.is_object() || value[0].is_object()) {
        let indent = "  ".repeat(depth);
        format!("{open}\n{indent}  {}\n{indent}{close}", items.join(&format!(",\n{indent}  ")))
    } else {
        format!("{open}{}{close}", items.join(", "))
    }
}

/// Escapes all but ASCII. The profile reader would take a curly quote for the end of the string.
fn in_ascii(json: &str) -> String {
    let units = json.encode_utf16().map(|unit| match u8::try_from(unit) {
        Ok(byte @ ..0x7f) => char::from(byte).to_string(),
        _ => format!("\\u{unit:04x}"),
    });
    units.collect()
}
