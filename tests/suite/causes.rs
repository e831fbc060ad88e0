//! Causes, their places and baselines, and the list of queries in the summary.

use rig::{parts::renderer, *};
use serde_json::{Value, json};

pub const STORED_FINDINGS: &str = include_str!("../data/findings-v1.jsonl");

pub fn bare() -> Setup {
    Setup::lavapipe().not_installed()
}

/// `tilewise run` with these flags, on the test renderer with these actions.
pub fn run(setup: &Setup, flags: &str, program: &str, actions: &str) -> Outcome {
    let words = ["run"]
        .into_iter()
        .chain(flags.split_whitespace())
        .chain(["--", program])
        .chain(actions.split_whitespace());
    setup.tilewise(&words.collect::<Vec<_>>())
}

pub fn menu_line() -> usize {
    include_str!("../data/renderer.c")
        .lines()
        .position(|line| line.contains("the menu's line"))
        .unwrap()
        + 1
}

/// Each cause's first function, with one of its fields.
fn by_function(verdict: &Value, field: &str) -> Value {
    let causes = verdict["profiles"][0]["causes"].as_array().unwrap();
    causes.iter().map(|cause| json!([cause["stack"][0]["function"], cause[field]])).collect()
}

#[test]
fn areas_from_one_line_are_one_cause_with_that_line() {
    // Chromium's 32-bit loader has no unwinding tables, so no stack leads past it.
    let has_stacks = |setup: &Setup| usize::BITS == 64 || setup.loader == Loader::System;
    for setup in Setup::each(&[Driver::Lavapipe]).into_iter().filter(has_stacks) {
        let flags = "--json --profile mali-g610,adreno-740 --findings findings.jsonl";
        let outcome =
            run(&setup.not_installed(), flags, renderer(), "menu menu map whole stale").exited(1);
        let verdict = outcome.json();
        assert_eq!(
            verdict["verdict"],
            "Failed: 1 violation, 8 misaligned render areas from 2 causes"
        );
        assert_eq!(
            by_function(&verdict, "count"),
            json!([["draw_menu", 14], ["draw_map", 1], ["ask", 1]])
        );
        let (profile, frame) =
            (&verdict["profiles"][0], &verdict["profiles"][0]["causes"][0]["stack"][0]);
        assert!(
            frame["line"] == menu_line() && frame["file"].as_str().unwrap().ends_with("renderer.c"),
            "{frame}"
        );
        assert_eq!(profile["causes"][0]["stack"][1]["function"], "main");
        assert_eq!(profile["violations"][0]["stack"][0]["function"], "ask");
        assert_eq!(profile["misaligned"].as_array().unwrap().len(), 8);
        assert!(
            outcome.findings("cause").iter().all(|cause| cause["stack"][0]["function"].is_string())
        );
    }
}

#[test]
fn the_summary_tells_a_program_that_asks_from_one_that_does_not() {
    let silent = run(&bare(), "--profile mali-g610", renderer(), "menu whole").exited(0);
    let place = format!("at draw_menu (renderer.c:{})", menu_line());
    expect_in(
        &silent.stderr,
        &[
            "7 of 8 passes recorded on the 640x480 target are not aligned to the 32x32 granularity",
            &place,
            "never asked",
            "queries: none",
        ],
    );
    let asking = run(&bare(), "--profile mali-g610", renderer(), "ask ask menu").exited(0);
    expect_in(
        &asking.stderr,
        &[
            "vkGetRenderAreaGranularity was called 2 times: 32x32, from profile mali-g610",
            "asked for the granularity 2 times",
        ],
    );

    let summary = run(&bare(), "--mode forward", renderer(), "ask ask stale").exited(1).stderr;
    expect_in(&summary, &["3 times: 1x1, from the driver", "; 1 call rejected as invalid"]);
    let forwarded =
        run(&bare(), "--json --mode forward", renderer(), "ask ask stale").exited(1).json();
    let queries = &forwarded["profiles"][0]["queries"];
    assert_eq!(
        (&queries[0]["command"], &queries[0]["count"]),
        (&json!("vkGetRenderAreaGranularity"), &json!(3))
    );
    let answers = queries[0]["answers"]
        .as_array()
        .unwrap()
        .iter()
        .map(|one| json!([one["answer"], one["source"]["from"], one["count"]]));
    assert_eq!(Value::from_iter(answers), json!([["1x1", "driver", 2], ["refused", null, 1]]));
}

#[test]
fn the_summary_fits_a_screen_however_much_is_found() {
    let area: Value = serde_json::from_str(
        STORED_FINDINGS.lines().find(|line| line.contains(r#""misaligned","#)).unwrap(),
    )
    .unwrap();
    let findings = (0..30).map(|profile| {
        let start =
            STORED_FINDINGS.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
        let more = (100..200).map(|number| {
            let mut line = area.clone();
            (line["finding"], line["target"]["size"]["width"]) =
                (number.into(), (number * 20).into());
            line
        });
        let lines = start.chain(more).map(|mut line| {
            (line["run"], line["profile"]) =
                (profile.to_string().into(), format!("gpu-{profile}").into());
            format!("{line}\n")
        });
        lines.collect::<String>()
    });
    let findings: Vec<_> = findings.collect();
    for profiles in [1, 4, 30] {
        let text = bare()
            .file("f.jsonl", findings[..profiles].concat())
            .tilewise(&["report", "f.jsonl"])
            .exited(1)
            .stdout;
        assert!(text.lines().count() <= 24 && text.contains("more causes"), "{text}");
    }
}

#[test]
fn a_baseline_fails_only_what_is_new_and_lists_what_has_gone() {
    let gate = "--json --profile mali-g610 --deny warnings,waste --baseline known.jsonl";
    let first =
        run(&bare(), "--profile mali-g610 --findings known.jsonl", renderer(), "menu stale unread")
            .exited(1);
    let setup = bare().file("known.jsonl", first.read("known.jsonl"));
    let rebuilt = parts::rebuilt_renderer();

    let same = run(&setup, gate, rebuilt, "menu menu stale unread").exited(0).json();
    assert_eq!(
        (&same["verdict"], &same["gone"]),
        (&json!("Passed: nothing new, and 3 known causes"), &json!([]))
    );
    let moved = run(&setup, gate, rebuilt, "map").exited(1).json();
    assert_eq!(
        (by_function(&moved, "known"), moved["gone"].as_array().unwrap().len()),
        (json!([["draw_map", false]]), 3)
    );
    let second_call = run(&setup, gate, rebuilt, "twice").exited(1).json();
    assert_eq!(
        by_function(&second_call, "known"),
        json!([["draw_menu", true], ["draw_menu", false]])
    );
    expect_in(
        &run(&setup, &gate[7..], rebuilt, "whole stale unread").exited(0).stderr,
        &["no longer found: render-area-misaligned at draw_menu", "(known)"],
    );

    for (baseline, phrase) in
        [("missing.jsonl", "does not exist"), ("notes.txt", "not a findings file")]
    {
        let outcome = run(
            &bare().file("notes.txt", "hello"),
            &format!("--baseline {baseline}"),
            renderer(),
            "whole",
        )
        .exited(2);
        expect_in(&outcome.stderr, &[phrase]);
    }
    let stored = bare().file("f.jsonl", STORED_FINDINGS);
    stored
        .tilewise(&["report", "f.jsonl", "--deny", "warnings", "--baseline", "f.jsonl"])
        .exited(0);
}

#[test]
fn the_identity_leads_a_program_onto_its_tiler_path() {
    let desktop =
        run(&bare(), "--profile adreno-740 --deny warnings", renderer(), "whole vendor").exited(0);
    assert_eq!(
        desktop.stderr.lines().filter(|line| line.contains("saw the real device")).count(),
        1
    );
    let tiler =
        run(&bare(), "--as adreno-740 --deny warnings", renderer(), "whole vendor").exited(1);
    assert!(
        tiler.stderr.contains("shown as Turnip Adreno (TM) 740")
            && !tiler.stderr.contains("real device")
    );
    expect_in(&run(&bare(), "--as stress", renderer(), "").exited(2).stderr, &["has no identity"]);
}

#[test]
fn waste_fails_only_the_gate_that_denies_it() {
    for (flags, actions, status) in [
        ("", "unread", 0),
        ("--deny warnings", "unread", 0),
        ("--deny waste", "unread", 1),
        ("--deny waste", "map", 0),
        ("--deny waste --deny warnings", "map", 1),
    ] {
        let outcome =
            run(&bare(), &format!("--as mali-g610 {flags}"), renderer(), actions).exited(status);
        assert!(!outcome.stderr.contains("TILEWISE-store-never-read"), "the program got a message");
    }
    let told =
        run(&bare().set("check_traffic", "true"), "--as mali-g610", renderer(), "unread").exited(0);
    expect_in(&told.stderr, &["TILEWISE-store-never-read", "1228800 bytes"]);
    let unfollowed = bare()
        .file("f.jsonl", STORED_FINDINGS)
        .tilewise(&["report", "f.jsonl", "--deny", "waste", "--baseline", "f.jsonl"])
        .exited(3);
    expect_in(&unfollowed.stdout, &["traffic was not recorded"]);
}

#[test]
fn findings_open_however_they_were_saved_and_lost_lines_never_pass() {
    let text = run(&bare(), "--profile mali-g610 --findings f.jsonl", renderer(), "map")
        .exited(0)
        .read("f.jsonl");
    let report = |bytes: Vec<u8>| {
        bare().file("f.jsonl", bytes).tilewise(&["report", "--deny", "warnings", "f.jsonl"])
    };
    let wide = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for saved in [
        text.replace('\n', "\r").into(),
        text.replace('\n', "\r\n").into(),
        wide(&text),
        wide(&format!("\u{feff}{text}")),
    ] {
        expect_in(&report(saved).exited(1).stdout, &["draw_map"]);
    }

    let legacy = text
        .replace("renderer", "\0")
        .bytes()
        .map(|byte| if byte == 0 { 0xe9 } else { byte })
        .collect();
    expect_in(&report(legacy).exited(1).stderr, &["not UTF-8"]);

    let clean = run(&bare(), "--profile mali-g610 --findings f.jsonl", renderer(), "whole")
        .exited(0)
        .read("f.jsonl");
    let cut = r#"{"format_version":1,"run":"x","kind":"misal"#;
    report(format!("{clean}{cut}").into()).exited(0);
    for damaged in [format!("{cut}\n{clean}"), format!("{clean}no finding\n")] {
        expect_in(
            &report(damaged.into()).exited(3).stdout,
            &["1 line of the findings could not be read"],
        );
    }
}
