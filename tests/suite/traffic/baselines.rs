//! What a baseline knows, what is worse, and the file that holds it.

use super::{game::*, *};
use crate::causes::{bare, run};

const GATE: &str = "--json --deny warnings,waste,undefined";
const HDR: vk::Format = vk::Format::R16G16B16A16_SFLOAT;

/// The innermost label of each cause that is not known, with one of its fields.
fn unknown(verdict: &Value, field: &str) -> Value {
    let causes = verdict["profiles"][0]["causes"].as_array().unwrap().iter();
    causes
        .filter(|cause| cause["known"] == false)
        .map(|cause| json!([cause["labels"][1], cause[field]]))
        .collect()
}

/// The two kinds of file that can be a baseline.
fn baselines(played: &Outcome) -> [String; 2] {
    [baseline_of(played), played.read("findings.jsonl")]
}

#[test]
fn a_longer_run_gives_the_same_file_and_a_fix_changes_only_its_own_lines() {
    let games = [GAME, Game { frames: 40, ..GAME }, Game { depth_store: Store::DONT_CARE, ..GAME }];
    let Some(played) = play_all(games) else { return };
    let [first, longer, fixed] = played.each_ref().map(baseline_of);
    assert_eq!(first, longer);
    assert_eq!(first.lines().count(), 2 + 3 + 4, "{first}");
    let only_in = |one: &str, other: &str| {
        let lines = one.lines().filter(|line| !other.contains(line));
        Value::from_iter(lines.map(|line| {
            let line: Value = serde_json::from_str(line).unwrap();
            json!([line["kind"], line["label"].as_str().or(line["labels"][1].as_str())])
        }))
    };
    assert_eq!(only_in(&first, &fixed), json!([["cause", "Scene"], ["step", "Scene"]]));
    assert_eq!(only_in(&fixed, &first), json!([["step", "Scene"]]));
}

#[test]
fn a_change_that_leaves_a_cause_alone_does_not_make_it_new() {
    let Some([first, changed @ ..]) = play_all([
        GAME,
        Game { frames: 40, ..GAME },
        Game { width: 192, ..GAME },
        Game { later_width: Some(192), ..GAME },
        Game { color: HDR, ..GAME },
        Game { has_map: false, ..GAME },
        Game { has_bloom: true, shadow_size: 256, ..GAME },
    ]) else {
        return;
    };
    for baseline in baselines(&first) {
        changed.iter().for_each(|played| drop(against(&*baseline, played, GATE).exited(0)));
    }
}

#[test]
fn a_known_cause_that_got_worse_fails_and_says_how() {
    let Some([first, hidden, deeper, lost]) = play_all([
        GAME,
        Game { shows_map: false, ..GAME },
        Game { depth: D32, ..GAME },
        Game { loses_trails: true, ..GAME },
    ]) else {
        return;
    };
    for (played, label, how) in [
        (&hidden, "Map", "it now also takes in colour attachment 0 (R8G8B8A8_UNORM)"),
        (&deeper, "Scene", "the depth attachment (D32_SFLOAT) went from 2 to 4 bytes a pixel"),
        (&lost, "Trails", "it happened only at the start, and now goes on"),
    ] {
        for baseline in baselines(&first) {
            let verdict = against(&*baseline, played, GATE).exited(1).json();
            assert_eq!(
                (unknown(&verdict, "worse"), &verdict["gone"]),
                (json!([[label, how]]), &json!([]))
            );
            expect_in(
                &against(baseline, played, "").exited(0).stdout,
                &["(worse)", how, "1 known cause that got worse"],
            );
        }
        // The other way round, it got better.
        against(baseline_of(played), &first, GATE).exited(0);
    }
}

#[test]
fn without_frames_a_bug_of_the_start_that_goes_on_is_worse_too() {
    let game = Game { presents: false, ..GAME };
    let games = [game, Game { frames: 40, ..game }, Game { loses_trails: true, ..game }];
    let Some([first, longer, lost]) = play_all(games) else { return };
    against(baseline_of(&first), &longer, GATE).exited(0);
    against(baseline_of(&first), &lost, GATE).exited(1);
}

#[test]
fn one_known_cause_excuses_one_and_a_new_one_says_what_differs() {
    let games = [GAME, Game { second_view: Some(64), ..GAME }, Game { has_labels: false, ..GAME }];
    let Some([first, twice, bare]) = play_all(games) else { return };
    let verdict = against(baseline_of(&first), &twice, GATE).exited(1).json();
    assert_eq!(unknown(&verdict, "frame_bytes"), json!([["Scene", SCENE_DEPTH / 2]]));
    against(baseline_of(&twice), &twice, GATE).exited(0);

    let summary = against(baseline_of(&first), &bare, "--deny waste").exited(1).stdout;
    expect_in(
        &summary,
        &[r#"(then "Frame " > "Scene", now none)"#, "only the labels differ", "debug labels"],
    );
    assert!(!summary.contains("no longer found"), "{summary}");
}

#[test]
fn conditional_waste_is_listed_and_fails_nothing_and_a_baseline_knows_it() {
    let game = Game { has_map: false, ..GAME };
    let Some([picked, unpicked]) = play_all([Game { picks: true, ..game }, game]) else { return };
    let verdict = picked.verdict();
    let conditional = verdict["conditional"].as_array().unwrap().iter();
    assert_eq!(
        Value::from_iter(conditional.map(|cause| json!([
            cause["labels"][1],
            cause["bytes"],
            cause["frame_bytes"]
        ]))),
        json!([["Scene", 11 * SCENE_DEPTH, SCENE_DEPTH]])
    );
    let outcome =
        against(baseline_of(&unpicked), &picked, "--deny waste --markdown md --report page")
            .exited(0);
    for text in [outcome.stdout.clone(), outcome.read("md"), outcome.read("page")] {
        expect_in(
            &text,
            &["Scene", "also stores passes or layers that are needed", "1 conditional cause"],
        );
        assert!(
            !text.to_lowercase().contains("no waste found") && !text.contains("o longer found"),
            "{text}"
        );
    }
    for baseline in baselines(&picked) {
        against(baseline, &unpicked, GATE).exited(0);
    }
}

#[test]
fn the_findings_of_a_layer_that_described_no_attachments_are_compared_as_closely() {
    let Some([first, hdr, deeper]) =
        play_all([GAME, Game { color: HDR, ..GAME }, Game { depth: D32, ..GAME }])
    else {
        return;
    };
    let findings = first.read("findings.jsonl");
    let older = String::from_iter(findings.lines().map(|line| {
        let mut line: Value = serde_json::from_str(line).unwrap();
        line.as_object_mut().unwrap().retain(|key, _| key != "movements" && key != "revision");
        format!("{line}\n")
    }));
    against(&*older, &hdr, GATE).exited(0);
    expect_in(&against(older, &deeper, GATE).exited(1).stdout, &["from 2 to 4 bytes a pixel"]);
}

#[test]
fn a_cause_of_a_layer_that_knew_no_labels_excuses_every_pass_of_its_line() {
    let games = [
        Game { has_labels: false, ..GAME },
        Game { second_view: Some(64), ..GAME },
        Game { depth: D32, ..GAME },
    ];
    let Some([bare, twice, deeper]) = play_all(games) else { return };
    let older = String::from_iter(bare.read("findings.jsonl").lines().map(|line| {
        let mut line: Value = serde_json::from_str(line).unwrap();
        line["revision"] = 2.into();
        format!("{line}\n")
    }));
    against(&*older, &twice, GATE).exited(0);
    against(older.replace("D32_SFLOAT", "D24_UNORM_S8_UINT"), &deeper, GATE).exited(1);
}

#[test]
fn a_baseline_reads_the_same_however_it_was_saved_and_a_damaged_line_is_named() {
    let Some([played]) = play_all([Game { scene_label: "Sc\u{e8}ne\u{200b}\u{2028}", ..GAME }])
    else {
        return;
    };
    let text = baseline_of(&played);
    let lines = Vec::from_iter(text.lines());
    let verdict =
        |bytes: Vec<u8>| against(bytes, &played, &format!("{GATE},growth")).exited(0).json();
    let right = verdict(text.clone().into());
    for saved in [
        format!("\u{feff}{}", text.replace('\n', "\r\n")).into(),
        String::from_iter(lines.iter().rev().map(|line| format!("{line} \n\n"))).into(),
        format!("# Accepted for now.\n{}", text.trim_end()).into(),
        text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
    ] {
        assert_eq!(verdict(saved), right);
    }
    let with_third =
        |line: &str| [&lines[..2], &[line], &lines[2..]].concat().join("\n").into_bytes();
    for (saved, words) in [
        (with_third("<<<<<<< HEAD"), "line 3 is a conflict marker"),
        (with_third(&lines[2][..40]), "line 3 cannot be read"),
        (with_third(lines[8]), "line 10 repeats a step"),
        (with_third(r#"{"kind":"baseline","format_version":2}"#), "line 3 has format version 2"),
        (text.chars().map(|c| c as u8).collect(), "is not UTF-8"),
        (lines[1..].join("\n").into(), "no line of the kind"),
    ] {
        expect_in(&against(saved, &played, GATE).exited(2).stderr, &["the baseline known", words]);
    }
}

#[test]
fn a_run_that_failed_or_checked_nothing_leaves_the_old_baseline() {
    let setup = bare().file("known", "old").env("R", parts::renderer());
    let save = |script: &str| {
        setup.tilewise(&[
            "run",
            "--profile",
            "mali-g610",
            "--save-baseline",
            "known",
            "--",
            "sh",
            "-c",
            script,
        ])
    };
    for (script, status) in [("$R unread; kill -SEGV $$", 139), ("true", 3), ("$R", 3)] {
        let outcome = save(script).exited(status);
        expect_in(&outcome.stderr, &["no baseline was saved"]);
        assert_eq!(outcome.read("known"), "old");
    }
    let known = save("$R unread menu stale").exited(1).read("known");
    assert!(!known.contains('/'), "{known}");
    let gate = "--profile mali-g610 --deny warnings,waste --baseline known";
    let setup = bare().file("known", known);
    run(&setup, gate, parts::rebuilt_renderer(), "unread menu stale").exited(0);
    run(&setup, gate, parts::rebuilt_renderer(), "unread twice stale").exited(1);
    let refused = run(&setup, "--findings known", parts::renderer(), "unread").exited(2);
    expect_in(&refused.stderr, &["would be added to the baseline"]);

    let findings = run(&bare(), "--findings f", parts::renderer(), "unread").exited(0).read("f");
    let crashed =
        String::from_iter(findings.split_inclusive('\n').filter(|line| !line.contains(r#""end""#)));
    let setup = bare().file("f", crashed).file("known", "old");
    assert_eq!(
        setup.tilewise(&["report", "f", "--save-baseline", "known"]).exited(3).read("known"),
        "old"
    );
    for (flags, words) in [
        (&["--save-baseline", "./f"][..], "would overwrite f"),
        (&["--save-baseline", "missing/known"], "cannot write the new baseline"),
        (&["--save-baseline", "known", "--markdown", "./known"], "name the same file"),
        (&["--save-baseline", "-"], "name a file"),
        (&["--baseline", "known", "--markdown", "known"], "would overwrite known"),
    ] {
        expect_in(&setup.tilewise(&[&["report", "f"], flags].concat()).exited(2).stderr, &[words]);
    }
}

#[test]
fn a_crash_that_a_shell_hides_does_not_replace_a_baseline_that_had_none() {
    let save = |setup: Setup, script| {
        let words =
            ["run", "--profile", "mali-g610", "--save-baseline", "known", "--", "sh", "-c", script];
        setup.env("R", parts::renderer()).tilewise(&words)
    };
    let whole = "$R unread";
    let killed =
        "sh -c 'echo $$ >pid; exec $R unread linger' | (grep -q lingering; kill -KILL $(cat pid))";
    let old = save(bare(), whole).exited(0).read("known");
    let findings = run(&bare(), "--findings f", parts::renderer(), "unread").exited(0).read("f");
    for old in [format!("<<<<<<< ours\n{old}"), old, findings] {
        let refused = save(bare().file("known", old.clone()), killed).exited(3);
        expect_in(&refused.stderr, &["may have crashed"]);
        assert_eq!(refused.read("known"), old);
    }
    // Some programs always kill a process of theirs.
    let first = save(bare(), killed).exited(0).read("known");
    save(bare().file("known", first), killed).exited(0);
}

#[test]
fn thousands_of_causes_are_each_known_again_in_any_order() {
    const COUNT: u32 = 3000;
    let Some([played]) = play_all([GAME]) else { return };
    let (findings, cause) = (played.read("findings.jsonl"), played.findings("cause").remove(0));
    let with = |numbers: &mut dyn Iterator<Item = u32>, size: u32| {
        let lines = numbers.map(|number| {
            let mut line = cause.clone();
            line["finding"] = (1000 + number).into();
            line["target"]["size"]["width"] = size.into();
            line["stack"] = json!([
                { "module": "app", "offset": size + number, "function": format!("pass_{number}") },
                { "module": "app", "offset": 0, "function": "main" },
            ]);
            format!("{line}\n")
        });
        findings.clone() + &String::from_iter(lines)
    };
    let setup =
        bare().file("old", with(&mut (0..COUNT), 64)).file("new", with(&mut (0..=COUNT).rev(), 96));
    let known =
        setup.tilewise(&["report", "old", "--save-baseline", "known"]).exited(0).read("known");
    let verdict = setup
        .file("known", known)
        .tilewise(&["report", "new", "--json", "--baseline", "known"])
        .json();
    let new = unknown(&verdict, "stack");
    assert_eq!(
        (new.as_array().unwrap().len(), &new[0][1][0]["function"]),
        (1, &json!(format!("pass_{COUNT}")))
    );
}
