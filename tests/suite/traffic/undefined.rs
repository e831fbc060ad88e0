//! Reads of undefined contents, and the gate on them.

use super::*;

fn discarded(commands: &Commands<'_>, spec: ImageSpec, store: Store) -> Picture {
    let picture = commands.fresh(spec);
    commands.open_label("Scene");
    commands.paint(&[Use(picture, Load::CLEAR, store)], &marks());
    commands.close_label();
    picture
}

#[test]
fn a_copy_after_a_pass_that_only_discards_is_told_to_load() {
    let Some(outcome) = following(Setup::lavapipe()).run(|| {
        let app = App::default();
        let device = app.device();
        let commands = device.commands();
        let picture = drawn(&commands, color());
        commands.paint(&[Use(picture, Load::DONT_CARE, Store::STORE)], &[]);
        commands.finish_with(&picture);
    }) else {
        return;
    };
    let verdict = outcome.report(&["--deny", "undefined"]).exited(1).json();
    let causes = verdict["profiles"][0]["causes"].as_array().unwrap();
    let read = causes.iter().find(|cause| cause["id"] == "TILEWISE-read-of-undefined").unwrap();
    expect_in(read["fix"].as_str().unwrap(), &["LOAD_OP_LOAD"]);
}

#[test]
fn a_copy_of_what_a_pass_discarded_names_both_places() {
    for (store, status) in [(Store::DONT_CARE, 1), (Store::STORE, 0)] {
        let body = || {
            let app = App::default();
            let device = app.device();
            let commands = device.commands();
            commands.finish_with(&discarded(&commands, color(), store));
            if store == Store::DONT_CARE {
                app.inbox.expect(
                    "TILEWISE-read-of-undefined",
                    &["all of it is undefined", "lost in vkCmdBeginRendering"],
                );
            }
            app.inbox.expect_silence();
        };
        following(Setup::lavapipe()).run_then(body, |outcome| {
            outcome.report(&["--deny", "waste,warnings"]).exited(0);
            let verdict = outcome.report(&["--deny", "undefined"]).exited(status).json();
            let words = match status {
                0 => "no sign of undefined contents, in what could be checked",
                _ => "use of undefined contents",
            };
            expect_in(verdict["verdict"].as_str().unwrap(), &[words]);
            for cause in verdict["profiles"][0]["causes"].as_array().unwrap() {
                assert_eq!(
                    (&cause["command"], &cause["edits"][0]["labels"]),
                    (&json!("vkCmdCopyImageToBuffer"), &json!(["Scene"]))
                );
            }
        });
    }
}

#[test]
fn a_resolve_or_a_copy_is_reported_only_if_all_that_it_reads_is_undefined() {
    let read = json!([["read-of-undefined", 0]]);
    expect_waste(read.clone(), &|_, commands| {
        let picture = commands.fresh(color());
        commands.resolve(
            &discarded(commands, ImageSpec { samples: 4, ..color() }, Store::DONT_CARE),
            &picture,
        );
        picture
    });
    expect_waste(read, &|_, commands| commands.fresh(color()));
    expect_none(&|_, commands| {
        let atlas = commands.fresh(color());
        commands.paint_as(
            &Rendering::of(&[Use(atlas, Load::CLEAR, Store::STORE)]).info(area(0, 0, 64, 64)),
            &marks(),
        );
        atlas
    });
    // A shader could have written it.
    expect_none(&|_, commands| {
        commands.fresh(ImageSpec { usage: Usage::STORAGE | Usage::TRANSFER_SRC, ..color() })
    });
}

#[test]
fn a_load_of_undefined_is_denied_as_a_bug_and_as_waste_and_comes_first() {
    let body = || {
        let app = App::default();
        let device = app.device();
        let commands = device.commands();
        drawn(&commands, ImageSpec { samples: 4, ..transient(RGBA8) });
        let picture = discarded(&commands, color(), Store::DONT_CARE);
        commands.paint(&[Use(picture, Load::LOAD, Store::STORE)], &marks());
        commands.finish_with(&picture);
    };
    following(Setup::lavapipe()).run_then(body, |outcome| {
        outcome.report(&["--deny", "undefined"]).exited(1);
        let summary = Setup::lavapipe()
            .tilewise(&["report", outcome.path("findings.jsonl").to_str().unwrap()])
            .stdout;
        let [bug, waste] =
            ["load-of-undefined:", "store-never-read:"].map(|id| summary.find(id).unwrap());
        assert!(bug < waste, "{summary}");
    });
}

#[test]
fn poison_paints_over_the_store_of_a_transient_image_too() {
    let body = || {
        let app = App::default();
        let device = app.device();
        let commands = device.commands();
        [color(), transient(RGBA8)]
            .into_iter()
            .for_each(|spec| _ = discarded(&commands, spec, Store::DONT_CARE));
    };
    Setup::lavapipe().set("poison_undefined", "true").with_findings().run_then(body, |outcome| {
        assert_eq!(
            outcome.verdict()["poison"],
            json!({ "poisoned": 2, "skipped": 0, "reasons": {} })
        );
    });
}

#[test]
fn a_discarded_part_is_undefined_and_so_is_a_clear_that_is_not_stored() {
    for (loaded, store, is_undefined) in
        [(64, Store::DONT_CARE, true), (64, Store::NONE, true), (128, Store::DONT_CARE, false)]
    {
        let measured = measure(&|_, commands| {
            let picture = drawn(commands, color());
            commands.paint_as(
                &Rendering::of(&[Use(picture, Load::CLEAR, store)]).info(area(0, 0, 64, 64)),
                &marks(),
            );
            commands.paint_as(
                &Rendering::of(&[Use(picture, Load::LOAD, Store::STORE)])
                    .info(area(0, 0, loaded, 64)),
                &marks(),
            );
            picture
        });
        measured.inspect(|one| {
            assert_eq!(one.waste.to_string().contains("load-of-undefined"), is_undefined)
        });
    }
}
