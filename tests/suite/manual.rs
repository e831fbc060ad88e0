//! What the README and the manual quote is what happens.

use std::{collections::BTreeSet, fs};

use rig::{parts::workspace, *};
use serde_json::Value;

use crate::causes::bare;

pub fn page(path: &str) -> String {
    fs::read_to_string(workspace().join(path)).unwrap()
}

/// The first fenced block in this language.
pub fn block<'a>(page: &'a str, language: &str) -> &'a str {
    page.split_once(&format!("```{language}\n")).unwrap().1.split("```").next().unwrap()
}

#[test]
fn the_example_prints_what_the_readme_shows() {
    let (readme, folder) = (page("README.md"), tempfile::tempdir().unwrap());
    let example = folder.path().join("queries");
    parts::compile_file("examples/queries.c", &example, &["-Wall", "-Werror"]);
    for setup in Setup::each(&[Driver::Lavapipe]) {
        let setup = setup.file("vk_layer_settings.txt", block(&readme, "ini"));
        let printed = setup.execute(&example, &[]).exited(0).stdout;
        assert!(printed.starts_with(block(&readme, "text")), "{printed}");
        expect_in(&setup.not_enabled().execute(&example, &[]).exited(1).stderr, &["not loaded"]);
    }
}

fn add_keys(json: &Value, keys: &mut BTreeSet<String>) {
    json.as_array().into_iter().flatten().for_each(|item| add_keys(item, keys));
    for (key, value) in json.as_object().into_iter().flatten() {
        keys.insert(key.clone());
        add_keys(value, keys);
    }
}

fn lines(findings: &str) -> impl Iterator<Item = Value> {
    findings.lines().map(|line| serde_json::from_str(line).unwrap())
}

#[test]
fn the_example_findings_have_every_kind_of_record() {
    let source = page("src/internal/findings/mod.rs");
    let variants = source.split_once("pub enum Record {").unwrap().1.split("\n}").next().unwrap();
    let variants = variants.lines().filter_map(|line| line.strip_prefix("    "));
    let kinds: BTreeSet<_> = variants
        .filter(|line| line.starts_with(char::is_uppercase) && *line != "Unknown,")
        .map(|line| line.split(|c: char| !c.is_alphabetic()).next().unwrap().to_lowercase())
        .collect();
    let example = page("docs/findings.jsonl");
    assert_eq!(
        lines(&example)
            .map(|line| line["kind"].as_str().unwrap().into())
            .collect::<BTreeSet<String>>(),
        kinds
    );
    let manual = page("docs/findings.md");
    assert!(kinds.iter().all(|kind| manual.contains(&format!("| `{kind}` |"))));
    assert_eq!(bare().file("f", example).tilewise(&["report", "f"]).exited(1).stderr, "");
}

#[test]
fn every_json_field_is_in_the_manual() {
    let deeds = "ask stale map unread";
    let run = crate::causes::run(
        &bare(),
        "--json --as adreno-740 --findings f",
        parts::renderer(),
        deeds,
    );
    let example = page("docs/findings.jsonl");
    let outputs = [
        bare().file("f", &*example).tilewise(&["report", "--json", "f"]),
        bare().tilewise(&["explain", "--json", "--size", "64x64", "--color", "rgba8"]),
        Setup::lavapipe().tilewise(&["doctor", "--json"]),
    ];
    let mut keys = BTreeSet::new();
    outputs.iter().chain([&run]).for_each(|outcome| add_keys(&outcome.json(), &mut keys));
    lines(&(run.read("f") + &example)).for_each(|line| add_keys(&line, &mut keys));

    let manual = page("docs/command.md") + &page("docs/findings.md");
    let code = manual.lines().flat_map(|line| line.split('`').skip(1).step_by(2));
    let words: BTreeSet<_> =
        code.flat_map(|code| code.split(|c: char| !c.is_alphanumeric() && c != '_')).collect();
    keys.retain(|key| !words.contains(key.as_str()));
    assert_eq!(keys, BTreeSet::new());
}
