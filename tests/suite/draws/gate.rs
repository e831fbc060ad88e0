//! Findings about draws in the command's verdict, and the setting that turns them on.

use serde_json::{Value, json};

use super::*;
use crate::causes::{bare, run};

fn record(setup: Setup, work: impl FnOnce(&Studio<'_>)) -> Option<Outcome> {
    setup.set("check_render_area", "true").with_findings().run(|| {
        let app = App::default();
        let device = app.device();
        let studio = Studio::new(&device);
        work(&studio);
        studio.end();
        studio.submit();
    })
}

fn causes(outcome: &Outcome) -> Vec<Value> {
    outcome.verdict()["causes"].as_array().unwrap().clone()
}

fn labelled(s: &Studio<'_>, label: &str, work: impl FnOnce()) {
    s.open_label(label);
    work();
    s.close_label();
}

/// It has no waste.
fn with_both_mistakes(s: &Studio<'_>) {
    s.show();
    labelled(s, "Joined <b>", || s.on_left(|| s.draw_in(RIGHT)));
    s.show();
    labelled(s, "Widget", || s.redraw(Load::DONT_CARE, &[WIDGET]));
    labelled(s, "Screenshot", || s.show());
}

#[test]
fn only_deny_draws_fails_on_them_and_every_output_has_them() {
    let Some(outcome) = record(checking(Driver::Mock), with_both_mistakes) else { return };
    outcome.report(&["--deny", "warnings,waste,undefined"]).exited(0);
    let flags = "--deny draws --sarif s --markdown m --report p --save-baseline known";
    let report = outcome.report(&Vec::from_iter(flags.split(' ')));
    let verdict = report.json();
    assert_eq!(
        verdict["verdict"],
        "Failed: 1 draw that can leave its render area, 1 forgotten load"
    );
    let causes = &verdict["profiles"][0]["causes"];
    let of = |id: &str| causes.as_array().unwrap().iter().find(|one| one["id"] == id).unwrap();
    assert_eq!(
        (&of(OUTSIDE)["command"], &of(OUTSIDE)["draws"]["pixels"]),
        (&json!("vkCmdDraw"), &json!([{"x": 64, "y": 0, "width": 64, "height": 64}]))
    );
    assert_eq!(
        (&of(FORGOTTEN)["labels"], &of(FORGOTTEN)["draws"]["read_at"][0]["labels"]),
        (&json!(["Widget"]), &json!(["Screenshot"]))
    );
    for file in ["s", "m", "p"] {
        let phrases =
            ["draw-outside-area", "forgotten-load", "Grow the render area", "They were read in"];
        expect_in(&report.read(file), &phrases);
    }
    let page = report.read("p");
    // The right half of a picture that is 380 wide.
    expect_in(
        &page,
        &["<path class=\"faulty\" d=\"M193 3H383V193H193Z\"/>", "the lost pixels in red"],
    );
    assert!(!page.contains("Joined <b>"));
    let known = report.path("known");
    outcome.report(&["--deny", "draws", "--baseline", known.to_str().unwrap()]).exited(0);
    report.exited(1);
}

#[test]
fn a_run_that_did_not_follow_draws_does_not_pass_their_gate() {
    let traffic_only = Setup::new(Loader::Current, Driver::Mock).set("check_traffic", "true");
    let [Some(unchecked), Some(checked)] =
        [traffic_only, checking(Driver::Mock)].map(|setup| record(setup, with_both_mistakes))
    else {
        return;
    };
    assert!(unchecked.report(&["--deny", "waste"]).exited(0).json()["unjudged"] == json!([]));
    expect_in(&unchecked.report(&["--deny", "draws"]).exited(3).stdout, &["set check_draws"]);
    let old = unchecked.path("findings.jsonl");
    for (words, status) in [("warnings,waste,undefined", 0), ("draws", 1)] {
        checked.report(&["--deny", words, "--baseline", old.to_str().unwrap()]).exited(status);
    }
    // An earlier release could not have found them, so its baseline accepts them.
    let earlier = unchecked.read("findings.jsonl").replace(r#""revision":4"#, r#""revision":3"#);
    std::fs::write(&old, earlier).unwrap();
    let passed =
        checked.report(&["--deny", "draws", "--baseline", old.to_str().unwrap()]).exited(0);
    expect_in(&passed.stdout, &["The baseline is from an older release"]);
}

#[test]
fn the_earlier_store_is_waste_only_if_its_lost_pixels_are_never_read() {
    let [Some(read), Some(drawn_over)] = [&[][..], &[RIGHT]].map(|later| {
        record(checking(Driver::Mock), |s| {
            s.show();
            labelled(s, "Scene", || s.redraw(Load::CLEAR, &[WHOLE]));
            labelled(s, "Widget", || s.redraw(Load::DONT_CARE, &[LEFT]));
            s.copy_out(&[LEFT]);
            if !later.is_empty() {
                s.redraw(Load::LOAD, later);
            }
            s.show();
        })
    }) else {
        return;
    };
    let found = |outcome| {
        Vec::from_iter(causes(outcome).iter().map(|one| json!([one["id"], one["labels"]])))
    };
    assert_eq!(
        (found(&read), &read.verdict()["conditional"]),
        (vec![json!([FORGOTTEN, ["Widget"]])], &json!([]))
    );
    assert_eq!(found(&drawn_over), [json!(["TILEWISE-store-never-read", ["Scene"]])]);
}

#[test]
fn the_fix_names_every_pass_that_loses_the_pixels() {
    let Some(outcome) = record(checking(Driver::Mock), |s| {
        labelled(s, "First", || s.redraw(Load::DONT_CARE, &[WIDGET]));
        labelled(s, "Second", || s.redraw(Load::DONT_CARE, &[LEFT]));
        s.show();
    }) else {
        return;
    };
    let [cause] = &causes(&outcome)[..] else { panic!("{:#?}", causes(&outcome)) };
    assert_eq!(cause["labels"], json!(["First"]));
    expect_in(cause["fix"].as_str().unwrap(), &["Make the same change in", "in \"Second\""]);
}

#[test]
fn run_finds_the_overlay_examples_bug_and_sends_the_program_no_message() {
    let folder = tempfile::tempdir().unwrap();
    let example = folder.path().join("overlay");
    parts::compile_file("examples/overlay.c", &example, &["-g"]);
    let (flags, example) = ("--profile mali-g610 --deny draws", example.to_str().unwrap());
    let printed = run(&bare(), flags, example, "p").exited(1).stderr;
    expect_in(
        &printed,
        &[
            "forgotten-load: Colour attachment 0",
            "They were read in vkCmdCopyImageToBuffer at main",
        ],
    );
    assert!(!printed.contains("MessageID") && !printed.contains("store-never-read"), "{printed}");
    run(&bare(), flags, example, "p fixed").exited(0);
}

#[test]
fn a_muted_id_is_not_found() {
    let setup = checking(Driver::Mock).set("message_id_filter", &format!("{OUTSIDE},{FORGOTTEN}"));
    record(setup, with_both_mistakes)
        .inspect(|outcome| assert_eq!(causes(outcome), Vec::<Value>::new()));
}

#[test]
fn with_the_check_off_no_further_command_is_hooked() {
    let traffic_only = Setup::lavapipe().set("check_traffic", "true").with_findings();
    for (setup, is_hooked) in [(traffic_only, false), (checking(Driver::Lavapipe), true)] {
        setup.run(|| {
            let app = App::default();
            let device = app.device_with(&[], std::ptr::null()).unwrap();
            for command in [
                c"vkCreateGraphicsPipelines",
                c"vkDestroyPipeline",
                c"vkCmdBindPipeline",
                c"vkCmdSetViewport",
                c"vkCmdSetScissor",
                c"vkCmdSetScissorWithCount",
                c"vkEndCommandBuffer",
            ] {
                let is_ours = memory::is_in_the_layer(device.address_of(command).unwrap());
                assert_eq!(is_ours, is_hooked, "{command:?}");
            }
        });
    }
}

#[test]
fn a_store_whose_lost_pixels_outlast_their_frame_is_judged_in_that_frame() {
    let [Some(unread), Some(read_late)] = [false, true].map(|is_read| {
        record(checking(Driver::Mock), |s| {
            // The window has just been cleared, and no pass draws its right half again.
            for _ in 0..20 {
                s.redraw(Load::DONT_CARE, &[LEFT]);
                s.copy_out(&[LEFT]);
                s.end();
                s.submit_frame();
                s.restart();
            }
            if is_read {
                s.show();
            }
        })
    }) else {
        return;
    };
    let found = |outcome| {
        Vec::from_iter(causes(outcome).iter().map(|one| json!([one["id"], one["only_at_start"]])))
    };
    assert_eq!(found(&unread), [json!(["TILEWISE-store-never-read", true])]);
    assert_eq!(found(&read_late), [json!([FORGOTTEN, false])]);
}

#[test]
fn a_known_draw_that_is_now_sure_to_lie_outside_is_worse() {
    let [Some(may), Some(sure)] = [WHOLE, RIGHT]
        .map(|scissor| record(checking(Driver::Mock), |s| s.on_left(|| s.draw_in(scissor))))
    else {
        return;
    };
    let [before, after] = [&may, &sure].map(|one| one.report(&["--save-baseline", "known"]));
    let against = |run: &Outcome, saved: &Outcome| {
        run.report(&["--deny", "draws", "--baseline", saved.path("known").to_str().unwrap()])
    };
    expect_in(&against(&sure, &before).exited(1).stdout, &["now lies outside"]);
    against(&may, &before).exited(0);
    against(&may, &after).exited(0);
}
