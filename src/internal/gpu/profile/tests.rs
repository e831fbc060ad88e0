use std::{fs, path::Path};

use serde_json::Value;

use super::*;
use crate::internal::gpu::merging::Condition;

const JSON: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/json");

fn read_json(path: impl AsRef<Path>) -> Value {
    serde_json::from_slice(&fs::read(Path::new(JSON).join(path)).unwrap()).unwrap()
}

fn schema() -> jsonschema::Validator {
    jsonschema::validator_for(&read_json("profile.schema.json")).unwrap()
}

fn extending_generic(fields: &str) -> String {
    format!("{{\"format_version\": 1,\n\"extends\": \"generic\",\n{fields}}}")
}

#[test]
fn every_shipped_file_is_built_in_fits_the_schema_and_accounts_for_its_numbers() {
    assert_eq!(fs::read_dir(format!("{JSON}/profiles")).unwrap().count(), builtin_names().count());
    for name in builtin_names() {
        schema().validate(&read_json(format!("profiles/{name}.json"))).unwrap();
        let profile = Profile::builtin(name).unwrap();
        schema().validate(&profile.json).unwrap();
        assert_eq!(profile.name, name);
        assert_eq!(Profile::from_text("copy", &profile.json.to_string()).unwrap(), profile);
        for field in ["granularity", "tile", "merging", "workgroup"] {
            let has_source = profile.sources.iter().any(|(sourced, _)| sourced == field);
            assert!(has_source || profile.synthetic.iter().any(|f| f == field), "{name}: {field}");
        }
    }
}

#[test]
fn the_schema_knows_every_merge_condition() {
    let listed = &read_json("profile.schema.json")["properties"]["merging"]["properties"];
    let names: Vec<_> = Condition::NAMED.iter().map(|&(name, _)| name).collect();
    assert_eq!(listed["requires"]["items"]["enum"], serde_json::json!(names));
}

#[test]
fn a_mistake_is_named_by_line_field_and_cause_and_the_schema_agrees() {
    for (fields, field, cause) in [
        (r#""granularity": "0x4""#, "granularity", "outside 1 to"),
        (r#""granularty": "4x4""#, "granularty", "nearest: granularity"),
        (r#""tile": {"rule": "gmen"}"#, "tile.rule", "nearest: gmem"),
        (r#""tile": {"bytes": 0}"#, "tile.bytes", "whole number from 1"),
        (r#""tile": {"rule": "fixed", "bytes": 1}"#, "tile.bytes", "no such field"),
        (r#""origin": [1, 0]"#, "origin", "to 0"),
        (r#""apron": [1]"#, "apron", "two numbers"),
        (r#""workgroup": {"aspect_ratio": 3}"#, "workgroup.aspect_ratio", "power of two"),
        (r#""merging": {"requires": ["same_sample"]}"#, "merging.requires", "same_samples"),
        (r#""recorded": [{"target": "rgba8"}]"#, "recorded.0.target", "does not start with"),
        (r#""recorded": [{"target": "pass: any"}, {"tile": 1}]"#, "recorded.1.tile", "tiles"),
        (r#""format_version": 2"#, "format_version", "newer"),
    ] {
        let source = extending_generic(fields);
        let error = Profile::from_text("mine.json", &source).unwrap_err().to_string();
        assert!(error.starts_with(&format!("profile mine.json:3: field {field}: ")), "{error}");
        assert!(error.contains(cause), "{error}");
        assert!(!schema().is_valid(&serde_json::from_str(&source).unwrap()), "{fields}");
    }
}

#[test]
fn sizes_that_contradict_each_other_are_refused() {
    for (fields, cause) in [
        (r#""tile": {"largest": "8x8"}"#, "does not hold"),
        (r#""workgroup": {"largest": "24x8"}"#, "powers of two"),
        (r#""extends": "adreno-740", "granularity": "tile""#, "gmem rule"),
        (r#""extends": "adreno-741""#, "nearest: adreno-740"),
        (r#""recorded": [{"target": "pass: rgba8; color 7"}]"#, "not there"),
        (r#""recorded": [{"target": "rendering: rgba8; color 0, depth 1"}]"#, "not there"),
        (r#""recorded": [{"target": "pass: rgba8 x3"}]"#, "power of two"),
        (r#""recorded": [{"target": "pass: rgba8 x0"}]"#, "0 samples"),
        (r#""recorded": [{"target": "pass: rgba8; color 0, after 5"}]"#, "a later subpass"),
        (r#""recorded": [{"target": "pass: rgba8; depth 0"}]"#, "colour format"),
        (r#""recorded": [{"target": "rendering: rgba8 x4", "granularity": "8x8"}]"#, "no samples"),
        (r#""recorded": [{"target": "rendering: any", "workgroup": "8x8"}]"#, "no workgroup"),
        (
            r#""recorded": [{"target": "pass: none; none; none", "merging": [{"status": 0, "post_merge_index": 0}]}]"#,
            "each subpass",
        ),
        (r#""tile": "#, "not valid JSON"),
    ] {
        let error = Profile::from_text("mine", &extending_generic(fields)).unwrap_err();
        assert!(error.cause.contains(cause) && error.line == Some(3), "{error}");
    }
}

#[test]
fn an_extension_changes_only_what_it_names_and_drops_the_source_of_that() {
    let source = r#"{"format_version": 1, "extends": "adreno-740", "tile": {"gmem_kib": 1024}}"#;
    let mine = Profile::from_text("mine", source).unwrap();
    let TileRule::Gmem(gmem) = &mine.tile else { panic!("{:?}", mine.tile) };
    assert_eq!((gmem.usable_bytes, gmem.alignment), (1 << 20, Extent::new(96, 32)));
    assert_eq!(mine.name, "mine");
    let sourced: Vec<_> = mine.sources.iter().map(|(field, _)| field.as_str()).collect();
    assert_eq!(sourced, ["granularity", "merging", "misaligned_cost", "identity"]);
}

#[test]
fn a_profile_as_people_type_it_is_the_clean_one() {
    let clean = extending_generic(r#""granularity": "24x8", "merging": {"enabled": false}"#);
    let typed = "// mine\n{ “FORMAT_VERSION”:\u{a0}1, 'Extends': 'GENERIC', /* a\nb */\n\
                 \"Granularity\": \"24 × 8\", \"merging\": {\"enabled\": False,},\n}";
    // The document keeps its author's spelling.
    let load = |source| Profile {
        json: Default::default(),
        ..Profile::from_text("mine", source).unwrap()
    };
    assert_eq!(load(typed), load(&clean));
}

#[test]
fn a_shift_jis_letter_that_ends_in_a_backslash_does_not_break_its_string() {
    let bytes =
        b"{\"format_version\": 1, \"extends\": \"stress\", \"description\": \"\x95\x5c\x8e\xa6\"}";
    let profile = Profile::from_text("mine", &crate::internal::text::decode(bytes)).unwrap();
    assert_eq!(profile.apron, Extent::new(3, 1));
}

#[test]
fn cycles_and_long_chains_are_refused() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: usize, parent: &str| {
        let source = format!(r#"{{"format_version": 1, "extends": "{parent}"}}"#);
        fs::write(folder.path().join(format!("{name}.json")), source).unwrap();
    };
    let load = |name: usize| Profile::load(&format!("{name}.json"), &[folder.path()]);
    write(1, "generic");
    (2..=MAX_EXTENDS_DEPTH).for_each(|name| write(name, &format!("{}.json", name - 1)));
    assert_eq!(load(MAX_EXTENDS_DEPTH - 1).unwrap().tile, Profile::generic().tile);
    assert!(load(MAX_EXTENDS_DEPTH).unwrap_err().cause.contains("limit of 32"));
    write(1, "./3.json");
    assert!(load(3).unwrap_err().cause.contains("cycle"));
}

#[test]
fn a_rule_that_an_extension_gives_replaces_the_answers_recorded_for_it() {
    let folder = tempfile::tempdir().unwrap();
    let entry = r#"{"target": "pass: any", "granularity": "8x8", "tiles": {"any": "64x64"}}"#;
    let phone = extending_generic(&format!(r#""recorded": [{entry}]"#));
    fs::write(folder.path().join("phone.json"), phone).unwrap();
    let left = [r#""granularity": "4x4""#, r#""tile": {"bytes": 4096}"#].map(|rule| {
        let mine = format!(r#"{{"format_version": 1, "extends": "phone.json", {rule}}}"#);
        fs::write(folder.path().join("mine.json"), mine).unwrap();
        let mine = Profile::load("mine.json", &[folder.path()]).unwrap();
        mine.recorded.all().map(|own| (own.granularity.is_some(), own.tiles.len())).next()
    });
    assert_eq!(left, [Some((false, 1)), Some((true, 0))]);
}
