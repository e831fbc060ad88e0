//! Before and after, the gate on growth, and the Markdown that shows them.

use super::{game::*, *};
use crate::causes::{bare, run};

/// The total before and after, and each step that changed.
fn change(verdict: &Value) -> Value {
    let change = &verdict["profiles"][0]["change"];
    let steps = change["steps"].as_array().unwrap().iter();
    let steps =
        steps.map(|step| json!([step["labels"][0], step["before_bytes"], step["after_bytes"]]));
    json!([change["before_bytes"], change["after_bytes"], Value::from_iter(steps)])
}

#[test]
fn a_frame_that_moves_more_fails_only_the_gate_on_growth() {
    let Some([first, longer, bare, shadow, bloom, deeper]) = play_all([
        GAME,
        Game { frames: 40, ..GAME },
        Game { has_labels: false, ..GAME },
        Game { shadow_size: 256, ..GAME },
        Game { has_bloom: true, ..GAME },
        Game { depth: D32, ..GAME },
    ]) else {
        return;
    };
    assert_eq!(first.verdict()["change"], Value::Null);
    let known = baseline_of(&first);
    for (played, status, more, steps) in [
        (&longer, 0, 0, json!([])),
        (&bare, 0, 0, json!([])),
        (&shadow, 1, 15 * 8192, json!([["Shadow", 8192, 16 * 8192]])),
        (&bloom, 1, WHOLE, json!([["Bloom", 0, WHOLE]])),
        (&deeper, 1, SCENE_DEPTH, json!([["Scene", WHOLE + SCENE_DEPTH, 2 * WHOLE]])),
    ] {
        for baseline in [known.clone(), first.read("findings.jsonl")] {
            let verdict = against(baseline, played, "--json --deny growth").exited(status).json();
            assert_eq!(change(&verdict), json!([FRAME, FRAME + more, steps]));
        }
    }
    // Bloom adds 47.06%.
    against(&*known, &bloom, "--deny growth --max-growth 47").exited(1);
    against(&*known, &bloom, "--deny growth --max-growth 47.1%").exited(0);
    against(&*known, &longer, "--deny growth --max-growth 0").exited(0);

    let outcome = against(known, &shadow, "--deny waste --report page --markdown md").exited(0);
    let figures = "a typical frame went from 69.6 kB to 193 kB (+176%)";
    assert!(outcome.stdout.lines().next().unwrap().contains(figures), "{}", outcome.stdout);
    for text in [outcome.stdout.clone(), outcome.read("page"), outcome.read("md")] {
        expect_in(&text, &[figures, "Shadow", "was 64x64", "+123 kB"]);
        assert!(!text.contains("nothing new"), "{text}");
    }
}

#[test]
fn a_fix_is_named_with_what_it_saves() {
    let Some([first, fixed]) = play_all([GAME, Game { depth_store: Store::DONT_CARE, ..GAME }])
    else {
        return;
    };
    let verdict =
        against(baseline_of(&first), &fixed, "--json --deny waste,growth").exited(0).json();
    let gone = verdict["gone"].as_array().unwrap().iter();
    assert_eq!(
        Value::from_iter(gone.map(|cause| json!([cause["labels"][1], cause["frame_bytes"]]))),
        json!([["Scene", SCENE_DEPTH]])
    );
    assert_eq!(
        change(&verdict),
        json!([FRAME, FRAME - SCENE_DEPTH, [["Scene", WHOLE + SCENE_DEPTH, WHOLE]]])
    );
    let outcome = against(baseline_of(&first), &fixed, "--report page --markdown md").exited(0);
    for text in [outcome.stdout.clone(), outcome.read("page"), outcome.read("md")] {
        expect_in(&text, &["o longer found", "Scene", "(it wasted 16.4 kB a frame)"]);
    }
}

#[test]
fn a_cause_that_loses_an_attachment_is_called_better() {
    let Some([first, fixed]) = play_all([Game { shows_map: false, ..GAME }, GAME]) else { return };
    let outcome = against(baseline_of(&first), &fixed, "--deny waste --markdown md").exited(0);
    for text in [outcome.stdout.clone(), outcome.read("md")] {
        expect_in(
            &text,
            &["Better than in the baseline", "colour attachment 0", "4.10 kB less a frame"],
        );
    }
    let json = against(baseline_of(&first), &fixed, "--json").exited(0).json();
    let causes = json["profiles"][0]["causes"].as_array().unwrap();
    assert_eq!(causes.iter().filter(|cause| cause["better"].is_string()).count(), 1);
    let unchanged = against(baseline_of(&first), &first, "--markdown md").exited(0).read("md");
    assert!(!unchanged.contains("Better"), "{unchanged}");
    expect_in(&unchanged, &["The same is true of 1 other attachment"]);
}

/// Gives `run` the findings of these processes, in place of its own.
fn with_findings<'a>(run: &'a Outcome, processes: &[&str]) -> &'a Outcome {
    std::fs::write(run.path("findings.jsonl"), processes.concat()).unwrap();
    run
}

#[test]
fn growth_follows_each_process_whatever_its_length_and_the_figures_of_the_others() {
    let large = Game { shadow_size: 1024, ..GAME };
    let Some([long, short, long_large, short_large]) =
        play_all([GAME, Game { frames: 6, ..GAME }, large, Game { frames: 6, ..large }])
    else {
        return;
    };
    let [long_small, short_small, long_large, short_large] =
        [&long, &short, &long_large, &short_large].map(|run| run.read("findings.jsonl"));
    let of = |processes: &[&str]| with_findings(&long, processes);
    let unequal = baseline_of(of(&[&long_small, &short_large]));
    assert_eq!(baseline_of(of(&[&long_large, &short_small])), unequal);
    against(unequal.clone(), of(&[&short_large]), "--deny growth").exited(0);
    against(unequal, of(&[&long_large, &short_large]), "--deny growth").exited(1);
    let equal = baseline_of(of(&[&long_large, &short_large]));
    against(equal, of(&[&long_large, &short_small]), "--deny growth").exited(0);
}

#[test]
fn growth_takes_in_every_process_but_not_one_that_runs_again() {
    let (brief, headless) = (Game { frames: 6, ..GAME }, Game { presents: false, ..GAME });
    let Some([both, again, small, large, unseen]) = play_all([
        Game { shadow_size: 1024, ..GAME },
        Game { shadow_size: 1024, ..brief },
        Game { shadow_size: 256, ..brief },
        Game { shadow_size: 512, ..brief },
        headless,
    ]) else {
        return;
    };
    let (alone, first) = (baseline_of(&both), both.read("findings.jsonl"));
    let beside = |other: &Outcome| with_findings(&both, &[&first, &other.read("findings.jsonl")]);
    against(alone.clone(), beside(&again), "--deny growth").exited(0);
    against(alone, beside(&unseen), "--deny growth").exited(1);
    let known = baseline_of(beside(&small));
    against(known.clone(), beside(&small), "--deny growth").exited(0);
    expect_in(
        &against(known, beside(&large), "--deny growth").exited(1).stdout,
        &["a typical frame still moves", "with the other processes it went from"],
    );
}

#[test]
fn growth_needs_figures_of_one_kind_on_both_sides() {
    let offscreen = Game { presents: false, ..GAME };
    let Some([frames, whole, longer]) =
        play_all([GAME, offscreen, Game { frames: 13, ..offscreen }])
    else {
        return;
    };
    let verdict = against(baseline_of(&whole), &longer, "--json --deny growth").exited(1).json();
    assert_eq!([0, 1].map(|side| change(&verdict)[side].take()), [12 * FRAME, 13 * FRAME]);
    for (baseline, played, words) in [
        (baseline_of(&frames), &whole, "this run has none"),
        (baseline_of(&whole), &frames, "the baseline has none"),
        (
            baseline_of(&frames).replace("mali-g610", "adreno-740"),
            &frames,
            "no traffic for mali-g610",
        ),
        (String::new(), &frames, "no traffic for mali-g610"),
    ] {
        expect_in(&against(&*baseline, played, "--deny growth").exited(3).stdout, &[words]);
        expect_in(&against(baseline, played, "").exited(0).stdout, &[words]);
    }
    for (flags, words) in [
        ("--deny growth", "needs a --baseline"),
        ("--max-growth 9", "needs --deny growth"),
        ("--max-growth -1", "0 or more"),
        ("--max-growth NaN", "0 or more"),
    ] {
        expect_in(&run(&bare(), flags, "true", "").exited(2).stderr, &[words]);
    }
}

/// Each frame has one pass for each of its labels, and the last of them has this width.
fn frames_of(frames: Vec<Vec<String>>, last_width: u32) -> Option<Outcome> {
    following(Setup::new(Loader::Current, Driver::Mock)).run(|| {
        let app = App::default();
        let device = app.device();
        let [usual, last] =
            [32, last_width].map(|width| device.picture(ImageSpec::new(RGBA8, (width, 32))));
        for labels in frames {
            let commands = device.commands();
            for label in &labels {
                let picture = if Some(label) == labels.last() { last } else { usual };
                commands.open_label(label);
                commands.paint(&[Use(picture, Load::CLEAR, Store::STORE)], &[]);
                commands.close_label();
                commands.download(&picture);
            }
            commands.end();
            commands.submit_frame();
        }
    })
}

/// Labels that differ in more than their numbers.
fn labels(count: u8) -> Vec<String> {
    (0..count)
        .map(|number| {
            String::from_iter([number / 26, number % 26].map(|digit| char::from(b'a' + digit)))
        })
        .collect()
}

#[test]
fn growth_in_the_last_of_many_passes_is_named() {
    let [Some(first), Some(wider)] = [32, 64].map(|width| frames_of(vec![labels(105); 2], width))
    else {
        return;
    };
    let verdict = against(baseline_of(&first), &wider, "--json").json();
    assert_eq!(change(&verdict), json!([105 * 4096, 106 * 4096, [["ea", 4096, 8192]]]));
}

#[test]
fn growth_is_not_passed_when_the_typical_frame_came_too_late_to_be_counted() {
    let loading = |kinds| Vec::from_iter(labels(kinds).into_iter().map(|label| vec![label]));
    let run = |kinds| frames_of([loading(kinds), vec![labels(2); 5]].concat(), 32);
    let [Some(early), Some(late)] = [10, 70].map(run) else { return };
    against(baseline_of(&early), &early, "--deny growth").exited(0);
    expect_in(
        &against(baseline_of(&early), &late, "--deny growth").exited(3).stdout,
        &["too many kinds of frame"],
    );
    against(baseline_of(&late), &early, "--deny growth").exited(3);
}

#[test]
fn a_causes_bytes_and_the_frames_agree_however_short_the_run() {
    let Some([played]) = play_all([Game { frames: 5, ..GAME }]) else { return };
    let verdict = played.verdict();
    let sum = |list: &Value, field: &str| -> u64 {
        list.as_array().unwrap().iter().filter_map(|one| one[field].as_u64()).sum()
    };
    let (frame, wasted) = (&verdict["frame"], SCENE_DEPTH + 32 * 32 * 4);
    assert_eq!(
        json!([frame["basis"], frame["bytes"], frame["avoidable_bytes"]]),
        json!(["frame", FRAME, wasted])
    );
    assert_eq!(
        (sum(&frame["steps"], "bytes"), sum(&verdict["causes"], "frame_bytes")),
        (FRAME, wasted)
    );
    expect_in(
        &against("", &played, "").stdout,
        &["(16.4 kB a frame, 24% of its traffic;", "2.05 kB in the whole run"],
    );
}

#[test]
fn a_label_stays_text_in_markdown() {
    const LABEL: &str = "`a` | <img src=x> \"[b](https://c.test) @team #1 **d**\n# e";
    let Some([first, hostile]) = play_all([GAME, Game { scene_label: LABEL, ..GAME }]) else {
        return;
    };
    for (old, new) in [(&first, &hostile), (&hostile, &first)] {
        let markdown = against(baseline_of(old), new, "--markdown md").exited(0).read("md");
        assert!(markdown.matches("@team").count() >= 2, "{markdown}");
        for line in markdown.lines() {
            let prose = outside_code(line);
            assert!(
                !prose.contains(['<', '[', '@', '`'])
                    && !prose.contains("**d")
                    && !line.starts_with("# "),
                "{line}"
            );
            assert!(
                !line.starts_with('|') || line.replace("\\|", "").matches('|').count() == 5,
                "{line}"
            );
        }
    }
}

/// A code span ends at the next run of as many backticks as it starts with.
fn outside_code(line: &str) -> String {
    let (mut prose, mut fence) = (String::new(), None);
    for run in line.as_bytes().chunk_by(|one, next| (*one == b'`') == (*next == b'`')) {
        match (run[0] == b'`', fence) {
            (true, None) => fence = Some(run),
            (true, Some(open)) if open == run => fence = None,
            (false, None) => prose += &String::from_utf8_lossy(run),
            _ => {}
        }
    }
    assert_eq!(fence, None, "{line}");
    prose
}

#[test]
fn a_failure_is_blamed_only_on_what_the_gate_denies() {
    let Some([first, grown]) =
        play_all([GAME, Game { shadow_size: 512, shows_map: false, ..GAME }])
    else {
        return;
    };
    let verdict = |flags| against(baseline_of(&first), &grown, flags).exited(1).stdout;
    expect_in(
        &verdict("--deny growth"),
        &["Failed: growth of more than 5%; also found: 1 known cause that got worse"],
    );
    expect_in(
        &verdict("--deny waste"),
        &["Failed: 1 known cause that got worse; also found: growth"],
    );
}
