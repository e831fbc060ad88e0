//! The examples in the README and the manual work as shown.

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
        assert_eq!(printed.trim_end(), block(&readme, "text").trim_end());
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
    let actions = "ask stale map unread";
    let run = crate::causes::run(
        &bare(),
        "--json --as adreno-740 --findings f",
        parts::renderer(),
        actions,
    );
    let example = page("docs/findings.jsonl");
    let outputs = [
        bare().file("f", &*example).tilewise(&["report", "--json", "f"]),
        bare().tilewise(&["explain", "--json", "--size", "64x64", "--color", "rgba8"]),
        Setup::lavapipe().tilewise(&["doctor", "--json"]),
        Setup::fake("qcom feedback huawei maintenance5 varied")
            .tilewise(&["record", "--json", "--out", "f"]),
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

#[test]
fn the_overlay_example_shows_its_bug_only_under_poison() {
    const MAGENTA: [u8; 3] = [240, 15, 240];
    let folder = tempfile::tempdir().unwrap();
    let example = folder.path().join("overlay");
    parts::compile_file("examples/overlay.c", &example, &["-g", "-Wall", "-Werror"]);
    let runs = [("", "p"), ("", "p fixed"), ("--poison", "p fixed"), ("--poison", "p")];
    let [forgiven, fixed, kept, shown] = runs.map(|(flag, words)| {
        let outcome = crate::causes::run(&bare(), flag, example.to_str().unwrap(), words).exited(0);
        assert_eq!(
            outcome.stderr.contains("Poisoned 1 DONT_CARE operation, and skipped 0"),
            (flag, words) == runs[3]
        );
        fs::read(outcome.path("p")).unwrap()
    });
    assert!(
        forgiven == fixed
            && fixed == kept
            && !kept.ends_with(&MAGENTA)
            && shown.ends_with(&MAGENTA)
    );
}

#[test]
fn the_json_is_a_line_of_its_own() {
    let outcome = bare().tilewise(&["run", "--json", "--", "printf", "abc"]);
    assert_eq!(
        (outcome.stdout.lines().next(), &outcome.json()["exit_status"]),
        (Some("abc"), &3.into())
    );
}

/// The job's own lines, in a project that has the overlay example as its test.
#[test]
fn the_commands_of_the_ci_job_run() {
    let manual = page("docs/ci.md");
    let (_, gate) = block(&manual, "yaml").split_once("run: >").unwrap();
    let gate =
        Vec::from_iter(gate.lines().skip(1).take_while(|line| line.starts_with("          ")))
            .join(" ");
    let build = "cc -g overlay.c -o build/render-test -lvulkan";
    let tools = parts::BUILT.tilewise.parent().unwrap().display();
    let script = format!(
        "PATH={tools}:$PATH; GITHUB_STEP_SUMMARY=summary.md; {build}; : > tilewise-baseline.jsonl; {gate}; echo $?; cp tilewise.sarif new.sarif\n{}\n{gate}; echo $?",
        block(&manual, "sh")
    );
    let setup = bare().file("overlay.c", page("examples/overlay.c")).file("build/empty", "");
    let outcome = setup.execute("sh", &["-c", &script]);
    assert_eq!(outcome.stdout, "1\n0\n", "{}", outcome.stderr);
    let sarif: Value = serde_json::from_str(&outcome.read("new.sarif")).unwrap();
    let place = &sarif["runs"][0]["results"][0]["locations"][0]["physicalLocation"];
    let line = page("examples/overlay.c")
        .lines()
        .position(|line| line.contains("vkCmdBeginRendering("))
        .unwrap()
        + 1;
    assert_eq!(
        (&place["artifactLocation"]["uri"], &place["region"]["startLine"]),
        (&"overlay.c".into(), &line.into())
    );
    expect_in(&outcome.read("tilewise.html"), &["nothing new"]);
    expect_in(&outcome.read("summary.md"), &["## Tilewise passed", "the whole run still moves"]);
}

#[test]
fn the_demo_makes_just_the_three_mistakes_that_it_names() {
    let printed = bare().tilewise(&["demo"]).exited(0).stdout;
    expect_in(
        &printed,
        &["Failed: 1 violation, 1 misaligned render area, 1 cause of wasted traffic\n"],
    );
}
